"""How much error of installation a plan bears before its first object fails."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from rdsim.model.geometry.neighbours import FEW_PAIRS, pair_graph
from rdsim.model.geometry.plane import (
    NEAR,
    SLACK,
    Bools,
    Floats,
    Ints,
    lengths,
)
from rdsim.model.lens import Picture
from rdsim.model.plan import tours_of
from rdsim.model.results.result import Tolerance
from rdsim.model.sector import Bearings, sweeps
from rdsim.simulation.faults.conditions import Clock
from rdsim.simulation.periodic.looks import Looks
from rdsim.simulation.periodic.prepared_plan import PreparedPlan
from rdsim.simulation.radio.network import Network

# An object's sensors are misaimed in at most this many combinations at one angle.
_MOST_COMBINATIONS = 2000


class _Sightings(NamedTuple):
    """A row for each stop of a sensor with a route and each object that it sees.

    The objects that a scanner sees are left to `SweptObjects`.
    """

    sensor: Ints
    stop: Ints
    item: Ints
    distance: Floats
    spare_angle: Floats
    """It is infinite for a sensor that sees all round, whose sector has no sides."""


def tolerance_of(prepared: PreparedPlan) -> Tolerance | None:
    """None if no object both passes as planned and could fail."""
    sightings = _sightings(prepared)
    spare = _spare_distances(prepared, sightings, 0.0)
    position = next(_first_losses(prepared, sightings, spare), (math.inf, 0))
    aim = math.inf, 0
    for at_least, item in _first_losses(prepared, sightings, sightings.spare_angle.clip(max=180)):
        if at_least >= aim[0] - 1e-9:
            break
        aim = min(aim, (_aim_borne(prepared, item, at_least), item))
    swept = SweptObjects(prepared)
    aim, position = swept.least_aim(aim), swept.least_position(position)
    if position[0] == math.inf:
        return None
    ids = (prepared.plan.objects[item].id for _, item in (aim, position))
    return Tolerance(
        _rounded(aim[0]),
        next(ids),
        _rounded(position[0]),
        next(ids),
        cautious=aim[1] in swept.items,
    )


def first_beyond(prepared: PreparedPlan, aim: float, position: float) -> str | None:
    """An object that is not sure to hold with both errors at once."""
    sightings = _sightings(prepared)
    unsure = sightings.spare_angle < aim - 1e-9
    if position:
        unsure |= _spare_distances(prepared, sightings, aim) < position - SLACK
    spare, item = next(_first_losses(prepared, sightings, np.where(unsure, 0.0, 1.0)), (1, 0))
    swept = SweptObjects(prepared)
    weak = (own for own in swept.items if not swept.holds(own, aim, position))
    found = next(weak, None) if spare else item
    return None if found is None else prepared.plan.objects[found].id


def _rounded(value: float) -> float:
    return max(math.floor(value * 1e4 + 1e-3), 0) / 1e4


def _sightings(prepared: PreparedPlan) -> _Sightings:
    tours, swept = tours_of(prepared.plan), swept_objects(prepared)
    rows = [
        (sensor, stop, item, tours[sensor].headings[stop])
        for sensor in np.flatnonzero(prepared.network.routed[: len(tours)]).tolist()
        for stop, seen in enumerate(prepared.sight.planned[sensor])
        for item in seen
        if item not in swept
    ]
    table = np.array(rows, dtype=float).reshape(-1, 4)
    sensor, stop, item = table[:, :3].astype(np.int64).T
    near = prepared.sight.between(sensor, item)
    spare, (framed,) = near.spare_angle(table[:, 3]), prepared.sight.pixels[sensor].nonzero()
    if len(framed):
        pictures = _pictures(prepared, sensor[framed], stop[framed])
        edges = pictures.pan_edges(prepared.sight.ways(sensor[framed], item[framed]))
        spare[framed] = np.fmin.reduce(np.abs(edges), axis=1, initial=np.inf)
    return _Sightings(sensor, stop, item, near.distance, spare)


def _pictures(prepared: PreparedPlan, sensors: Ints, stops: Ints) -> Picture:
    tours, pairs = tours_of(prepared.plan), zip(sensors.tolist(), stops.tolist(), strict=True)
    poses = np.array([(tours[s].headings[k], *tours[s].optics[k]) for s, k in pairs])
    return prepared.sight.picture(sensors, poses[:, 0], poses[:, 1:])


def _in_picture(
    prepared: PreparedPlan, sensors: Ints, stops: Ints, items: Ints, aim: float
) -> Floats:
    """The metres by which each camera can move, and a stop keep its object sharp and in frame."""
    sight, pictures = prepared.sight, _pictures(prepared, sensors, stops)
    shift = partial(
        pictures.spare_shift, sight.ways(sensors, items), sight.sharpness.density[items], aim
    )
    on_level_ground = shift(np.zeros(len(sensors)))
    return shift(sight.lines.slopes(sight.raised_sensors[sensors], on_level_ground))


def _spare_distances(prepared: PreparedPlan, sightings: _Sightings, aim: float) -> Floats:
    """How far the nodes can move before a look may leave its sector, a sight line or its route."""
    distance, spare = sightings.distance, sightings.spare_angle - aim
    # With a right angle to spare, a sensor loses an object only by moving past it.
    sideways = np.where(
        spare < 90, distance * np.sin(np.radians(spare.clip(0, 90))), _to_near(distance)
    )
    most = np.where(distance <= NEAR, _to_near(distance), sideways)
    most[np.isinf(spare)] = np.inf
    if len(framed := prepared.sight.pixels[sightings.sensor].nonzero()[0]):
        sensors, stops, items = (own[framed] for own in sightings[:3])
        most[framed] = _in_picture(prepared, sensors, stops, items, aim)
    return allowed_shifts(prepared, sightings.sensor, sightings.item, most)


def _to_near(distance: Floats) -> Floats:
    """Metres until an object's bearing becomes 0 by rule, or ceases to, less room for rounding."""
    return np.maximum(np.abs(distance - NEAR) - SLACK, 0)


def _first_losses(
    prepared: PreparedPlan, sightings: _Sightings, spare: Floats
) -> Iterator[tuple[float, int]]:
    """(error, object) in rising order, if each look is lost once the error exceeds its `spare`."""
    by_item = np.argsort(sightings.item, kind="stable")
    bounds = np.searchsorted(sightings.item[by_item], np.arange(len(prepared.plan.objects) + 1))
    kept: dict[int, set[int]] = {}

    def fails(item: int) -> bool:
        return _fails(
            prepared, item, [(int(sightings.sensor[k]), int(sightings.stop[k])) for k in kept[item]]
        )

    for row in map(int, np.argsort(spare, kind="stable")):
        item = int(sightings.item[row])
        if item not in kept:
            kept[item] = set(by_item[bounds[item] : bounds[item + 1]].tolist())
            if fails(item):
                kept[item].clear()
        if kept[item]:
            kept[item].remove(row)
            if fails(item):
                kept[item].clear()
                yield float(spare[row]), item


def _fails(prepared: PreparedPlan, item: int, stops: list[tuple[int, int]]) -> bool:
    tours = tours_of(prepared.plan)
    all_looks = (
        Looks(Clock(tours[s].offset), tours[s].lap, ((tours[s].starts[k], tours[s].ends[k]),))
        for s, k in stops
    )
    return prepared.fails(item, all_looks)


def _aim_borne(prepared: PreparedPlan, item: int, at_least: float) -> float:
    """A misaim that takes one stop off an object may bring another onto it, so try each error at
    which something changes, with the other sensors misaimed by no more.
    """
    sensors = [
        sensor for sensor in prepared.sight.in_reach[item] if prepared.network.routed[sensor]
    ]
    changes = []
    options: dict[int, set[tuple[tuple[int, int], ...]]] = {}
    for sensor in sensors:
        edges, seeing = _under_misaim(prepared, sensor, item)
        for error in [0.0, *(edges + np.copysign(1e-7, edges)).tolist()]:
            stops = np.flatnonzero(seeing(error)).tolist()
            changes.append((abs(error), sensor, tuple((sensor, stop) for stop in stops)))
    for error, sensor, looks in sorted(changes):
        own = options.setdefault(sensor, set())
        if any(set(known) <= set(looks) for known in own):
            continue
        options[sensor] = {looks, *(known for known in own if not set(looks) <= set(known))}
        if error and error >= at_least:
            if math.prod(map(len, options.values())) > _MOST_COMBINATIONS:
                return error
            for chosen in product(*options.values()):
                if _fails(prepared, item, [stop for stops in chosen for stop in stops]):
                    return error
    return 180.0


def _under_misaim(
    prepared: PreparedPlan, sensor: int, item: int
) -> tuple[Floats, Callable[[float], Bools]]:
    """The errors at which a stop gains or loses the object, and the stops that see it at any."""
    sight, tour = prepared.sight, tours_of(prepared.plan)[sensor]
    headings = np.array(tour.headings)
    if tour.optics:
        way, density = sight.ways(sensor, item), sight.sharpness.density[item]
        edges = sight.picture(sensor, headings, tour.optics).pan_edges(way)
        return edges[~np.isnan(edges)], lambda error: sight.picture(
            sensor, headings + error, tour.optics
        ).holds(way, density)
    near = sight.between(sensor, item)
    off, half = near.bearing - headings, near.half_width
    edges = (np.concatenate([off - half, off + half]) + 180) % 360 - 180
    return edges, lambda error: near.faced(headings + error)


# An error, and the number of the object that sets it.
Limit = tuple[float, int]
# Errors are tried in steps of a ten-thousandth of a degree or a metre.
_STEPS = 10_000


def swept_objects(prepared: PreparedPlan) -> set[int]:
    scanners = (s for s, scans in enumerate(prepared.sight.scans) if scans)
    return {item for sensor in scanners for item in prepared.look_table.by_sensor[sensor]}


def sure_looks(prepared: PreparedPlan, aim: float, position: float) -> list[dict[int, Looks]]:
    """For every object, by sensor, the looks that both errors leave."""
    every = range(len(prepared.plan.objects))
    if not (aim or position):
        return [prepared.delivering(item) for item in every]
    objects = SweptObjects(prepared, list(every))
    return [objects.left_by(item, aim, position) for item in every]


class SweptObjects:
    """The errors that the objects of scanners bear. Unless given, the `items` are those that
    pass as planned, and would fail without their looks.

    An error shifts a sweep in time. Only the part of each look that every such error leaves is
    counted, so the figures are guarantees, and may be cautious.
    """

    def __init__(self, prepared: PreparedPlan, items: list[int] | None = None) -> None:
        self._prepared = prepared
        self.items = items or [
            item
            for item in sorted(swept_objects(prepared))
            if prepared.doomed(item) is None and prepared.fails(item, ())
        ]
        # By object: each sensor, how the object lies from it, and the room to move.
        self._watchers: dict[int, list[tuple[int, Bearings, float]]] = {}
        if pairs := [(s, item) for item in self.items for s in prepared.delivering(item)]:
            sensors, seen = np.array(pairs).T
            near = prepared.sight.between(sensors, seen)
            sided = (prepared.sight.angle[sensors] < 360) & (prepared.sight.pixels[sensors] == 0)
            most = np.where(
                sided, _to_near(near.distance), near.distance + prepared.sight.reach[sensors]
            )
            room = allowed_shifts(prepared, sensors, seen, most)
            for row, (sensor, item) in enumerate(pairs):
                self._watchers.setdefault(item, []).append((sensor, near.part([row]), room[row]))

    def least_aim(self, known: Limit) -> Limit:
        return self._least(known, 180, lambda item, error: self.holds(item, error, 0))

    def least_position(self, known: Limit) -> Limit:
        most = self._prepared.sight.reach.max(initial=0)
        return self._least(known, most, lambda item, error: self.holds(item, 0, error))

    def holds(self, item: int, aim: float, position: float) -> bool:
        return not self._prepared.fails(item, self.left_by(item, aim, position).values())

    def left_by(self, item: int, aim: float, position: float) -> dict[int, Looks]:
        sure = {}
        for sensor, near, room in self._watchers.get(item, ()):
            distance = near.distance.item()
            if position > room:
                continue
            if self._prepared.sight.pixels[sensor]:
                sure[sensor] = self._framed_looks(sensor, item, aim, position)
                continue
            error = 0.0  # none turns an object out of a full circle
            if self._prepared.sight.angle[sensor] < 360:
                turned = math.degrees(math.asin(position / distance)) if distance > NEAR else 0
                error = aim + turned
            sure[sensor] = self._sure_looks(sensor, near, error)
        return {sensor: looks for sensor, looks in sure.items() if looks.spans}

    def _framed_looks(self, sensor: int, item: int, aim: float, position: float) -> Looks:
        tour = tours_of(self._prepared.plan)[sensor]
        (stops,) = (np.array(tour.starts) < tour.ends).nonzero()
        room = _in_picture(self._prepared, 0 * stops + sensor, stops, 0 * stops + item, aim)
        spans = ((tour.starts[k], tour.ends[k]) for k in stops[room >= position].tolist())
        return Looks(Clock(tour.offset), tour.lap, tuple(spans))

    def _sure_looks(self, sensor: int, near: Bearings, error: float) -> Looks:
        sight, tour = self._prepared.sight, tours_of(self._prepared.plan)[sensor]
        facing = np.flatnonzero(near.spare_angle(np.array(tour.headings)) >= error).tolist()
        spans = [(tour.starts[k], tour.ends[k]) for k in facing if tour.starts[k] < tour.ends[k]]
        for move in tour.moves() if sight.scans[sensor] else ():
            found = sweeps(move, near.bearing, sight.angle[sensor] / 2 - error)
            spans += [(start, end) for _, start, end in found]
        return Looks(Clock(tour.offset), tour.lap, tuple(spans))

    def _least(self, known: Limit, most: float, holds: Callable[[int, float], bool]) -> Limit:
        def borne(item: int, steps: range) -> float:
            return (
                bisect_left(steps, True, key=lambda k: not holds(item, k / _STEPS)) - 1
            ) / _STEPS

        for item in self.items:
            if known[0] > most or not holds(item, known[0]):
                known = min(
                    known, (borne(item, range(int(min(known[0], most) * _STEPS) + 1)), item)
                )
        return known


def allowed_shifts(prepared: PreparedPlan, sensors: Ints, items: Ints, most: Floats) -> Floats:
    """For pairs of a sensor and an object: the metres, up to `most`, within which the object stays
    in range and in sight, and the sensor keeps its route.
    """
    sight = prepared.sight
    sites, points = sight.raised_sensors[sensors], sight.raised_objects[items]
    near = sight.between(sensors, items)
    limits = [most, near.spare_range(sight.reach[sensors], sight.min_range[sensors])]
    if sight.has_lens:
        limits.append(sight.spare_side(points - sites, items))
    if not prepared.network.wired:
        limits.append(_spare_routes(prepared)[prepared.network.site_of[sensors]])
    return sight.lines.clearance(sites, points, np.maximum(np.minimum.reduce(limits), 0))


def _spare_routes(prepared: PreparedPlan) -> Floats:
    """For each site, the shift that its best route's weakest link bears. The sink stays put."""
    network, radio = prepared.network, prepared.plan.hardware.radio_range + SLACK
    first, second = network.links.T
    spare = radio - lengths(network.sites[first] - network.sites[second])
    spare /= np.where((first == network.sink) | (second == network.sink), 1, 2)
    widest = _by_passes if len(network.sites) * len(spare) <= FEW_PAIRS else _by_spanning_tree
    return widest(network, spare, radio)


def _by_passes(network: Network, spare: Floats, radio: float) -> Floats:
    """For a small network, which is not worth loading SciPy. Each pass goes one hop farther."""
    best = np.full(len(network.sites), -np.inf)
    best[network.sink] = radio
    while True:
        before = best.copy()
        for near, far in (network.links.T, network.links.T[::-1]):
            np.maximum.at(best, far, np.minimum(best[near], spare))
        if (best == before).all():
            return np.where(best > -np.inf, best, radio)


def _by_spanning_tree(network: Network, spare: Floats, radio: float) -> Floats:
    from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

    size = len(network.sites)
    tree = minimum_spanning_tree(pair_graph(network.links, size, 2 * radio - spare)).tocoo()
    order, parent = breadth_first_order(tree, network.sink, directed=False)
    upward = np.full(size, radio)
    upward[np.where(parent[tree.row] == tree.col, tree.row, tree.col)] = 2 * radio - tree.data
    weakest, parents = upward.tolist(), parent.tolist()
    for site in order[1:].tolist():
        weakest[site] = min(weakest[site], weakest[parents[site]])
    return np.array(weakest)
