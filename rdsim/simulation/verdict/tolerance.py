"""How much error of installation a plan bears before its first object fails."""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from rdsim.model.geometry.plane import (
    NEAR,
    SLACK,
    Floats,
    Ints,
    half_widths,
    polar,
    turn_between,
)
from rdsim.model.plan import tours_of
from rdsim.model.results.result import Tolerance
from rdsim.simulation.engines.prepared_plan import PreparedPlan
from rdsim.simulation.faults.sensor_state import Clock
from rdsim.simulation.verdict.room import room_to_move
from rdsim.simulation.verdict.swept_objects import SweptObjects, swept_objects
from rdsim.simulation.vision.looks import Looks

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
    spare = _spare_distances(prepared, sightings, 0)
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
    distance, bearing = polar(prepared.sight.objects[item] - prepared.sight.sensors[sensor])
    angle = prepared.sight.angle[sensor]
    spare = half_widths(distance, angle) - turn_between(bearing, table[:, 3])
    return _Sightings(sensor, stop, item, distance, np.where(angle < 360, spare, np.inf))


def _spare_distances(prepared: PreparedPlan, sightings: _Sightings, aim: float) -> Floats:
    """How far the nodes can move before a look may leave its sector, a sight line or its route."""
    distance, spare = sightings.distance, sightings.spare_angle - aim
    # With a right angle to spare, a sensor loses an object only by moving past it.
    sideways = np.where(
        spare < 90, distance * np.sin(np.radians(spare.clip(0, 90))), distance - NEAR
    )
    most = np.where(distance <= NEAR, NEAR - distance, sideways)
    most[np.isinf(spare)] = np.inf
    return room_to_move(prepared, sightings.sensor, sightings.item, most)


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
        near = prepared.sight.around(sensor)
        place = np.searchsorted(near.objects, item)
        off = near.bearing[place] - np.array(tours_of(prepared.plan)[sensor].headings)
        half = near.half_width[place]
        edges = (np.concatenate([off - half, off + half]) + 180) % 360 - 180
        for error in [0.0, *(edges + np.copysign(1e-7, edges)).tolist()]:
            stops = np.flatnonzero(turn_between(off, error) <= half).tolist()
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
