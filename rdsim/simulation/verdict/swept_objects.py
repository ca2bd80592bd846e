"""The errors of installation that the objects of scanners bear.

An error shifts a sweep in time. Only the part of each look that every such error leaves is counted,
so the figures are guarantees, and may be cautious.
"""

import math
from bisect import bisect_left
from collections.abc import Callable

import numpy as np

from rdsim.model.geometry.plane import NEAR, half_widths, polar, turn_between
from rdsim.model.plan import tours_of
from rdsim.simulation.engines.prepared_plan import PreparedPlan
from rdsim.simulation.faults.sensor_state import Clock
from rdsim.simulation.verdict.room import room_to_move
from rdsim.simulation.vision.looks import Looks
from rdsim.simulation.vision.sweeps import sweeps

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
    """Unless given, `items` are those that pass as planned, and would fail without their looks."""

    def __init__(self, prepared: PreparedPlan, items: list[int] | None = None) -> None:
        self._prepared = prepared
        self.items = items or [
            item
            for item in sorted(swept_objects(prepared))
            if prepared.doomed(item) is None and prepared.fails(item, ())
        ]
        # By object: each sensor, with the distance, the bearing and the room to move.
        self._watchers: dict[int, list[tuple[int, float, float, float]]] = {}
        if pairs := [(s, item) for item in self.items for s in prepared.delivering(item)]:
            sensors, seen = np.array(pairs).T
            distance, bearing = polar(
                prepared.sight.objects[seen] - prepared.sight.sensors[sensors]
            )
            most = np.where(prepared.sight.angle[sensors] < 360, np.abs(distance - NEAR), np.inf)
            room = room_to_move(prepared, sensors, seen, most)
            for (sensor, item), *facts in zip(pairs, distance, bearing, room, strict=True):
                self._watchers.setdefault(item, []).append((sensor, facts[0], facts[1], facts[2]))

    def least_aim(self, known: Limit) -> Limit:
        return self._least(known, 180, lambda item, error: self.holds(item, error, 0))

    def least_position(self, known: Limit) -> Limit:
        most = self._prepared.sight.reach.max(initial=0)
        return self._least(known, most, lambda item, error: self.holds(item, 0, error))

    def holds(self, item: int, aim: float, position: float) -> bool:
        return not self._prepared.fails(item, self.left_by(item, aim, position).values())

    def left_by(self, item: int, aim: float, position: float) -> dict[int, Looks]:
        sure = {}
        for sensor, distance, bearing, room in self._watchers.get(item, ()):
            if position > room:
                continue
            error = 0.0  # none turns an object out of a full circle
            if self._prepared.sight.angle[sensor] < 360:
                turned = math.degrees(math.asin(position / distance)) if distance > NEAR else 0
                error = aim + turned
            sure[sensor] = self._sure_looks(sensor, distance, bearing, error)
        return {sensor: looks for sensor, looks in sure.items() if looks.spans}

    def _sure_looks(self, sensor: int, distance: float, bearing: float, error: float) -> Looks:
        sight, tour = self._prepared.sight, tours_of(self._prepared.plan)[sensor]
        half = half_widths(np.array(distance), sight.angle[sensor]) - error
        facing = np.flatnonzero(turn_between(np.array(tour.headings), bearing) <= half).tolist()
        spans = [(tour.starts[k], tour.ends[k]) for k in facing if tour.starts[k] < tour.ends[k]]
        for stop in range(len(tour.headings)) if sight.scans[sensor] else ():
            found = sweeps(tour, stop, np.array([bearing]), sight.angle[sensor] / 2 - error)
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
