"""The rule of seeing: whether points lie in a sensor's sector, by what margin, and when.

Walls and ground are another matter, for `SightLines`.
"""

from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from rdsim.model.geometry.plane import SLACK, Bools, Floats, half_widths, polar, turn_between
from rdsim.model.motor import Move
from rdsim.model.plan import Plan, hardware_of, tours_of
from rdsim.model.tour import Tour

# A place in a list of points, and the ticks in which it is seen: [start, end).
Sweep = tuple[int, int, int]


class Bearings(NamedTuple):
    """Points as they lie from a sensor. A heading may miss one by its `half_width` and see it."""

    distance: Floats
    bearing: Floats
    half_width: Floats

    @classmethod
    def of(cls, vectors: Floats, angle: Floats | float) -> "Bearings":
        distance, bearing = polar(vectors)
        return cls(distance, bearing, half_widths(distance, angle))

    def part(self, index: object) -> "Bearings":
        return Bearings(*(column[index] for column in self))  # type: ignore[call-overload]

    def spare_range(self, reach: Floats | float, min_range: Floats | float = 0.0) -> Floats:
        """Metres by which each could be nearer or farther. It is negative out of range."""
        near = np.where(min_range > 0, self.distance - min_range + SLACK, np.inf)
        return np.minimum(reach + SLACK - self.distance, near)

    def spare_angle(self, heading: Floats | float) -> Floats:
        """Degrees from each to the side of the sector. It is negative outside, and a full circle
        has no sides.
        """
        spare = self.half_width - turn_between(self.bearing, heading)
        return np.where(self.half_width > 180, np.inf, spare)

    def faced(self, heading: Floats | float) -> Bools:
        return self.spare_angle(heading) >= 0


def sweeps(move: Move, bearings: Floats, half_angle: float) -> list[Sweep]:
    """When a scanner's sector passes over each bearing, in one move.

    A moving edge needs no slack, since a micrometre more or less only shifts its time a little.
    """
    start, ticks = move.start, move.arrival - move.start
    if not ticks or half_angle <= 0:
        return []
    if half_angle >= 180:  # rounding could part the two ends of a full circle by a tick
        return [(place, start, start + ticks) for place in range(len(bearings))]
    ahead = np.sign(move.turn) * (bearings - move.heading) % 360
    # A move of a whole revolution may meet a bearing at its start and again at its end.
    edges = ahead[:, None, None] + np.array([[-360], [0], [360]]) + (-half_angle, half_angle)
    times = np.rint(np.clip(edges / abs(move.turn), 0, 1) * ticks).astype(np.int64) + start
    place, meeting = np.nonzero(times[..., 0] < times[..., 1])
    return list(zip(place.tolist(), *times[place, meeting].T.tolist(), strict=True))


class Arc(NamedTuple):
    """The ground that sensor number `sensor` faces at a stop, or has `swept` as a scanner."""

    sensor: int
    x: float
    y: float
    heading: float
    reach: float
    width: float
    min_range: float
    swept: bool = False


def planned_arcs(plan: Plan) -> Iterator[Arc]:
    every = zip(plan.sensors, tours_of(plan), hardware_of(plan), strict=True)
    for number, (sensor, tour, own) in enumerate(every):
        arc = Arc(number, sensor.x, sensor.y, 0, own.reach, own.angle, own.min_range)
        stops = zip(tour.headings, tour.starts, tour.ends, strict=True)
        headings = [heading for heading, start, end in stops if start < end]
        if own.angle == 360:
            yield from [arc] if headings or own.sees_while_turning else ()
            continue
        yield from (arc._replace(heading=heading) for heading in headings)
        if own.sees_while_turning and any(tour.turns):
            middle, width = swept_arc(tour, own.angle)
            yield arc._replace(heading=middle, width=width, swept=True)


def swept_arc(tour: Tour, angle: float) -> tuple[float, float]:
    """The middle and the width, up to 360°, of all that a sector of `angle` passes in a lap."""
    reached = list(accumulate(tour.turns, initial=tour.headings[0]))
    low, high = min(reached), max(reached)
    return (low + high) / 2 % 360, min(high - low + angle, 360)
