"""The rule of seeing: whether points lie in a sensor's sector, by what margin, and when.

Walls and ground are another matter, for `SightLines`.
"""

from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from rdsim.model.geometry.neighbours import spread
from rdsim.model.geometry.plane import (
    SLACK,
    Bools,
    Floats,
    Ints,
    directions,
    half_widths,
    lengths,
    polar,
    turn_between,
)
from rdsim.model.lens import Optics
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


class Paths(NamedTuple):
    """Points that move in straight lines, as they lie from a sensor. Times are seconds from now.

    Each heads in a `direction` at its `speed`. It is so many metres `ahead` of the place where it
    is nearest, and passes `aside` to the left. Its bearing thus changes only one way.
    """

    direction: Floats
    speed: Floats
    ahead: Floats
    aside: Floats
    half_width: Floats

    @classmethod
    def of(cls, vectors: Floats, velocities: Floats, angle: Floats) -> "Paths":
        now, speed = Bearings.of(vectors, angle), lengths(velocities)
        moves = speed > 0
        radians = np.arctan2(velocities[:, 1], velocities[:, 0])
        cos, sin = directions(radians).T
        ahead, aside = (vectors[:, 0] * a + vectors[:, 1] * b for a, b in ((cos, sin), (-sin, cos)))
        # One that goes right through the sensor passes it by a hair, so that it has no jump.
        aside = np.copysign(np.maximum(np.abs(aside), 1e-9), aside)
        return cls(
            np.where(moves, np.degrees(radians), now.bearing),
            speed,
            np.where(moves, ahead, 1),
            np.where(moves, aside, 0),
            now.half_width,
        )

    def part(self, index: object) -> "Paths":
        return Paths(*(column[index] for column in self))  # type: ignore[call-overload]

    def bearing(self, time: Floats | float) -> Floats:
        return self.direction + np.degrees(np.arctan2(self.aside, self.ahead + self.speed * time))

    def span(self, lasting: Floats) -> tuple[Floats, Floats]:
        """The middle and half the width of the headings that see each at some time."""
        first, last = self.bearing(0), self.bearing(lasting)
        return (first + last) / 2, np.abs(last - first) / 2 + self.half_width

    def faced(self, heading: Floats, spin: Floats, lasting: Floats) -> tuple[Ints, Floats, Floats]:
        """Each time that one is in a sector which turns from `heading` at `spin` degrees a second:
        its number, and when it enters and leaves.
        """
        # Point and sector turn equally fast at two times at most. Between those, one gains.
        with np.errstate(divide="ignore", invalid="ignore"):
            even = np.sqrt(-self.aside * self.speed / np.radians(spin) - self.aside**2)
            cuts = [np.nan_to_num((side * even - self.ahead) / self.speed) for side in (-1, 1)]
        times = np.clip([0 * lasting, *cuts, lasting], 0, lasting)
        piece, row = np.nonzero(times[:-1] < times[1:])
        start, end, paths = times[piece, row], times[piece + 1, row], self.part(row)
        before, after = (paths.bearing(t) - heading[row] - spin[row] * t for t in (start, end))
        half = np.where(paths.half_width < 180, paths.half_width, np.inf)
        # The sector comes round again after each 360°.
        first = np.ceil((np.minimum(before, after) - paths.half_width) / 360)
        last = np.floor((np.maximum(before, after) + paths.half_width) / 360)
        at, more = spread(np.where(half < 180, last - first + 1, 1).astype(np.int64))
        row, (start, end, before, after) = row[at], (a[at] for a in (start, end, before, after))
        middle, way, paths = (
            360 * (first[at] + more),
            np.where(before > after, -1, 1),
            paths.part(at),
        )
        found = [start.copy(), end.copy()]
        for moments, side in zip(
            found, (middle - way * half[at], middle + way * half[at]), strict=True
        ):
            (own,) = ((way * before < way * side) & (way * side < way * after)).nonzero()
            edge = heading[row[own]] + side[own]
            moments[own] = paths.part(own)._meeting(
                edge, spin[row[own]], way[own], start[own], end[own]
            )
        return row, found[0], found[1]

    def _meeting(
        self, edge: Floats, spin: Floats, way: Floats, low: Floats, high: Floats
    ) -> Floats:
        """When a side of the sector, now at the heading `edge`, meets each."""
        with np.errstate(divide="ignore", invalid="ignore"):
            ahead = self.aside / np.tan(np.radians(edge - self.direction))
            found = np.where(
                spin == 0, (ahead - self.ahead) / self.speed, (self.direction - edge) / spin
            )
        found = np.clip(found, low, high)
        (both,) = ((spin != 0) & (self.speed > 0)).nonzero()  # where both move, there is no formula
        paths, (edge, spin, way, low, high) = (
            self.part(both),
            (a[both] for a in (edge, spin, way, low, high)),
        )
        for _ in range(int((high - low).max(initial=0) * 1e9).bit_length()):
            middle = (low + high) / 2
            early = way * (paths.bearing(middle) - edge - spin * middle) < 0
            low, high = np.where(early, middle, low), np.where(early, high, middle)
        found[both] = high
        return np.asarray(found)


class Arc(NamedTuple):
    """The ground that sensor number `sensor` faces at a stop, or has `swept` as a scanner.

    With a lens it has a `tilt`, and `width` is the angle of its zoom.
    """

    sensor: int
    x: float
    y: float
    heading: float
    reach: float
    width: float
    min_range: float
    swept: bool = False
    tilt: float | None = None

    def with_optics(self, optics: Optics | None) -> "Arc":
        return self._replace(tilt=optics[0], width=optics[1]) if optics else self


def planned_arcs(plan: Plan) -> Iterator[Arc]:
    every = zip(plan.sensors, tours_of(plan), hardware_of(plan), strict=True)
    for number, (sensor, tour, own) in enumerate(every):
        arc = Arc(number, sensor.x, sensor.y, 0, own.reach, own.angle, own.min_range)
        stops = [k for k, start in enumerate(tour.starts) if start < tour.ends[k]]
        if own.angle == 360:
            yield from [arc] if stops or own.sees_while_turning else ()
            continue
        for stop in stops:
            yield arc._replace(heading=tour.headings[stop]).with_optics(tour.optics_at(stop))
        if own.sees_while_turning and any(tour.turns):
            middle, width = swept_arc(tour, own.angle)
            yield arc._replace(heading=middle, width=width, swept=True)


def swept_arc(tour: Tour, angle: float) -> tuple[float, float]:
    """The middle and the width, up to 360°, of all that a sector of `angle` passes in a lap."""
    reached = list(accumulate(tour.turns, initial=tour.headings[0]))
    low, high = min(reached), max(reached)
    return (low + high) / 2 % 360, min(high - low + angle, 360)
