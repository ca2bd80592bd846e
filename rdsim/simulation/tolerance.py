"""How much error of installation a plan bears before its first object fails."""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from rdsim.model.geometry import (
    NEAR,
    SLACK,
    Floats,
    Ints,
    half_widths,
    lengths,
    polar,
    turn_between,
)
from rdsim.model.nearness import pair_graph
from rdsim.model.plan import tours_of
from rdsim.model.result import Tolerance
from rdsim.simulation.posture import Clock
from rdsim.simulation.stage import Stage
from rdsim.simulation.views import View

# An object's sensors are misaimed in at most this many combinations at one angle.
_MOST_COMBINATIONS = 2000


class _Looks(NamedTuple):
    """A row for each stop of a sensor with a route and each object that it sees."""

    sensor: Ints
    stop: Ints
    item: Ints
    distance: Floats
    spare_angle: Floats


def tolerance_of(stage: Stage) -> Tolerance | None:
    """None if no object both passes as planned and could fail."""
    looks = _looks(stage)
    position = next(_first_losses(stage, looks, _spare_distances(stage, looks, 0)), None)
    if position is None:
        return None
    aim = math.inf, 0
    for at_least, item in _first_losses(stage, looks, looks.spare_angle):
        if at_least >= aim[0] - 1e-9:
            break
        aim = min(aim, (_aim_borne(stage, item, at_least), item))
    ids = (stage.plan.objects[item].id for _, item in (aim, position))
    return Tolerance(_rounded(aim[0]), next(ids), _rounded(position[0]), next(ids))


def first_beyond(stage: Stage, aim: float, position: float) -> str | None:
    """An object that is not sure to hold with both errors at once."""
    looks = _looks(stage)
    unsure = looks.spare_angle < aim - 1e-9
    if position:
        unsure |= _spare_distances(stage, looks, aim) < position - SLACK
    spare, item = next(_first_losses(stage, looks, np.where(unsure, 0.0, 1.0)), (1, 0))
    return None if spare else stage.plan.objects[item].id


def _rounded(value: float) -> float:
    return max(math.floor(value * 1e4 + 1e-3), 0) / 1e4


def _looks(stage: Stage) -> _Looks:
    tours = tours_of(stage.plan)
    rows = [
        (sensor, stop, item, tours[sensor].headings[stop])
        for sensor in np.flatnonzero(stage.network.routed[: len(tours)]).tolist()
        for stop, seen in enumerate(stage.sight.planned[sensor])
        for item in seen
    ]
    table = np.array(rows, dtype=float).reshape(-1, 4)
    sensor, stop, item = table[:, :3].astype(np.int64).T
    distance, bearing = polar(stage.sight.objects[item] - stage.sight.sensors[sensor])
    spare = half_widths(distance, stage.plan.hardware.angle) - turn_between(bearing, table[:, 3])
    return _Looks(sensor, stop, item, distance, spare)


def _spare_distances(stage: Stage, looks: _Looks, aim: float) -> Floats:
    """How far the nodes can move before a look may leave its sector, a sight line or its route."""
    sideways = looks.distance * np.sin(np.radians(np.maximum(looks.spare_angle - aim, 0)))
    spare = np.minimum.reduce(
        [
            stage.plan.hardware.reach + SLACK - looks.distance,
            np.where(looks.distance <= NEAR, NEAR - looks.distance, sideways),
            _spare_routes(stage)[stage.network.site_of[looks.sensor]],
        ]
    )
    sites, points = stage.sight.sensors[looks.sensor], stage.sight.objects[looks.item]
    return stage.sight.walls.clearance(sites, points, np.maximum(spare, 0))


def _spare_routes(stage: Stage) -> Floats:
    """For each site, the shift that its best route's weakest link bears. The sink stays put."""
    network, radio = stage.network, stage.plan.hardware.radio_range + SLACK
    first, second = network.links.T
    spare = radio - lengths(network.sites[first] - network.sites[second])
    spare /= np.where((first == network.sink) | (second == network.sink), 1, 2)
    size = len(network.sites)
    tree = minimum_spanning_tree(pair_graph(network.links, size, 2 * radio - spare)).tocoo()
    order, parent = breadth_first_order(tree, network.sink, directed=False)
    upward = np.full(size, radio)
    upward[np.where(parent[tree.row] == tree.col, tree.row, tree.col)] = 2 * radio - tree.data
    weakest, parents = upward.tolist(), parent.tolist()
    for site in order[1:].tolist():
        weakest[site] = min(weakest[site], weakest[parents[site]])
    return np.array(weakest)


def _first_losses(stage: Stage, looks: _Looks, spare: Floats) -> Iterator[tuple[float, int]]:
    """(error, object) in rising order, if each look is lost once the error exceeds its `spare`."""
    by_item = np.argsort(looks.item, kind="stable")
    bounds = np.searchsorted(looks.item[by_item], np.arange(len(stage.required) + 1))
    kept: dict[int, set[int]] = {}

    def fails(item: int) -> bool:
        return _fails(stage, item, [(int(looks.sensor[k]), int(looks.stop[k])) for k in kept[item]])

    for look in map(int, np.argsort(spare, kind="stable")):
        item = int(looks.item[look])
        if item not in kept:
            kept[item] = set(by_item[bounds[item] : bounds[item + 1]].tolist())
            if fails(item):
                kept[item].clear()
        if kept[item]:
            kept[item].remove(look)
            if fails(item):
                kept[item].clear()
                yield float(spare[look]), item


def _fails(stage: Stage, item: int, stops: list[tuple[int, int]]) -> bool:
    tours = tours_of(stage.plan)
    views = (
        View(Clock(tours[s].offset), ((tours[s].starts[k], tours[s].ends[k]),)) for s, k in stops
    )
    return stage.falls_short(item, views)


def _aim_borne(stage: Stage, item: int, at_least: float) -> float:
    """A misaim that takes one stop off an object may bring another onto it, so try each error at
    which something changes, with the other sensors misaimed by no more.
    """
    sensors = [sensor for sensor in stage.sight.in_reach[item] if stage.network.routed[sensor]]
    changes = []
    options: dict[int, set[tuple[tuple[int, int], ...]]] = {}
    for sensor in sensors:
        near = stage.sight.around(sensor)
        place = np.searchsorted(near.objects, item)
        off = near.bearing[place] - np.array(tours_of(stage.plan)[sensor].headings)
        half = near.half_width[place]
        edges = (np.concatenate([off - half, off + half]) + 180) % 360 - 180
        for error in [0.0, *(edges + np.copysign(1e-7, edges)).tolist()]:
            stops = np.flatnonzero(turn_between(off, error) <= half).tolist()
            changes.append((abs(error), sensor, tuple((sensor, stop) for stop in stops)))
    for error, sensor, view in sorted(changes):
        own = options.setdefault(sensor, set())
        if any(set(known) <= set(view) for known in own):
            continue
        options[sensor] = {view, *(known for known in own if not set(view) <= set(known))}
        if error and error >= at_least:
            if math.prod(map(len, options.values())) > _MOST_COMBINATIONS:
                return error
            for chosen in product(*options.values()):
                if _fails(stage, item, [stop for stops in chosen for stop in stops]):
                    return error
    return 180.0
