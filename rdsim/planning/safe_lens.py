"""What a planner may count on a camera with a lens to hold in one picture.

An object counts as a disk in the sky, as large as the margins make it. At any heading and angle,
the tilts that hold its disk form a range, so several objects fit a picture if their ranges meet.
"""

import math
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from rdsim.model.geometry.known_lines import Heights
from rdsim.model.geometry.plane import NEAR, SLACK, Bools, Floats, Ints, lengths, polar
from rdsim.model.geometry.sight_lines import SightLines, raised
from rdsim.model.hardware import Hardware, narrowest_of, tilts_of
from rdsim.model.lens import off_face, widest_for
from rdsim.model.nodes import Stop
from rdsim.model.objects import Sharpness
from rdsim.model.problem import Problem, heights_count, objects_aloft

# A camera zooms a little closer than it must, so that rounding or a small shift costs no object.
_CLOSER = 0.98
# So many headings are tried, and then as many round the best.
_HEADINGS = np.linspace(-1, 1, 17)[:, None]


class Pose(NamedTuple):
    heading: float
    tilt: float
    angle: float


class Disks(NamedTuple):
    """Objects as a camera sees them: a unit vector to each, and the sine of its disk's radius."""

    way: Floats
    radius: Floats
    widest: Floats
    """The widest angle at which each is sharp enough. It is 0 where the lens has none."""

    def rows(self, chosen: Any) -> "Disks":
        return Disks(self.way[chosen], self.radius[chosen], self.widest[chosen])


def tilts_holding(
    ahead: Any, aside: Any, up: Any, radius: Any, half: Any, vertical_half: Any
) -> tuple[Any, Any]:
    """The middle of the tilts that hold a disk, and how far they reach to each side.

    That is negative or NaN if none does. All are radians, and a compiled loop uses this too.
    """
    forward = np.hypot(ahead, up)
    between_top_and_bottom = vertical_half - np.arcsin(radius / forward)
    between_the_sides = np.arccos((radius + np.cos(half) * np.abs(aside)) / np.sin(half) / forward)
    return np.arctan2(up, ahead), np.minimum(between_top_and_bottom, between_the_sides)


def told_apart(problem: Problem) -> Problem:
    """The planner knows an object by its place, so those that share one move by a last digit."""
    seen, objects = Counter[tuple[float, float]](), []
    for item in problem.objects:
        step = seen[item.x, item.y] * math.ulp(abs(item.x) + 1)
        seen[item.x, item.y] += 1
        objects.append(replace(item, x=item.x + step) if step else item)
    return problem if len(seen) == len(objects) else replace(problem, objects=objects)


@dataclass(frozen=True, eq=False)
class SafeLens:
    """For one model. One without pixels still minds an object's side, and serves no density."""

    hardware: Hardware
    aim: float
    shift: float
    ground: SightLines
    sites: tuple[Heights, Heights]
    """The lowest and the highest of those at each place."""
    objects: Heights
    sharpness: Sharpness
    """In the order of `objects`."""

    @classmethod
    def of(
        cls,
        problem: Problem,
        hardware: Hardware,
        ground: SightLines,
        sites: tuple[Heights, Heights],
    ) -> Self:
        points = raised(objects_aloft(problem)) * (1, 1, heights_count(problem))
        objects = Heights.of(points, 0, highest=False)
        order = np.unique(objects.numbers(points), return_index=True)[1]
        needs = Sharpness(*(own[order] for own in Sharpness.of(problem.objects)))
        margins = problem.aim_margin, problem.position_margin
        return cls(hardware, *margins, ground, sites, objects, needs)

    def without_margins(self) -> Self:
        return replace(self, aim=0.0, shift=0.0)

    def lying(self, sites: Floats, points: Floats) -> tuple[Floats, Floats, Sharpness]:
        """For pairs: the way, the metres by which the camera may be elsewhere, and the needs."""
        sites, points = (np.reshape(own, (-1, 2)) for own in np.broadcast_arrays(sites, points))
        (low, high), numbers = (
            (own.raised(sites) for own in self.sites),
            self.objects.numbers(points),
        )
        ways = self.ground.ways((low + high) / 2, self.objects.raised(points, numbers))
        slope = self.ground.slopes(low, np.full(len(low), self.shift)) if self.shift else 0
        doubt = self.shift * np.hypot(1, slope) + (high - low)[:, 2] / 2
        return ways, doubt, Sharpness(*(own[numbers] for own in self.sharpness))

    def disks(self, sites: Floats, points: Floats) -> Disks:
        (ways, doubt, needs), own = self.lying(sites, points), self.hardware
        distance = np.maximum(np.linalg.norm(ways, axis=1), SLACK)
        radius = np.arcsin(np.minimum(doubt / distance, 1)) + math.radians(self.aim + 1e-5)
        limit, narrowest = (
            widest_for(own.pixels, needs.density, distance + doubt),
            narrowest_of(own),
        )
        widest = np.clip(_CLOSER * limit, narrowest, own.angle) * (limit >= narrowest)
        widest[distance <= doubt + 2 * NEAR] = 0
        return Disks(ways / distance[:, None], np.sin(np.minimum(radius, np.pi / 2)), widest)

    def flaws(self, sites: Floats, points: Floats) -> dict[str, Bools]:
        """Why a camera that is turned right at each point does not see it."""
        ways, _, needs = self.lying(sites, points)
        turned = np.degrees(np.arcsin(np.minimum(self.shift / np.maximum(lengths(ways), NEAR), 1)))
        off = off_face(ways, needs.faces) + turned
        found = {
            "wrong_side": ~np.isnan(needs.faces) & (np.minimum(off, 180) > needs.max_incidence)
        }
        if not self.hardware.pixels:
            return found | {"too_small": needs.density > 0}
        disks = self.disks(sites, points)
        low, high = self._tilts(disks, polar(disks.way)[1], disks.widest)
        return found | {"too_small": disks.widest == 0, "out_of_frame": ~(low <= high)}

    def holds(self, site: Floats, points: Floats, stop: Stop) -> Bools:
        disks, angle = self.disks(site, points), stop.angle or self.hardware.angle
        low, high = self._tilts(disks, stop.heading, angle)
        sharp = (angle <= disks.widest) | (
            (angle * _CLOSER < disks.widest) & (disks.widest > narrowest_of(self.hardware))
        )
        return np.asarray((low <= stop.tilt) & (stop.tilt <= high) & sharp)

    def pose(self, disks: Disks) -> Pose | None:
        """The one that leaves most room round them all, or None if no picture holds them."""
        angle, bearings = float(disks.widest.min()), polar(disks.way)[1]
        middle = polar(disks.way.sum(axis=0))[1]
        turns = (bearings - middle + 180) % 360 - 180
        best, reach = middle + (turns.min() + turns.max()) / 2, np.ptp(turns) / 2
        for _ in range(3 if reach else 1):
            headings = best + reach * _HEADINGS
            low, high = self._tilts(disks, headings, angle)
            low, high = low.max(axis=1), high.min(axis=1)
            # Of those that leave as many tilts, or none, the one that is nearest the middle.
            room = np.nan_to_num(high - low, nan=-360) - abs(_HEADINGS[:, 0]) * max(reach / 4, 1e-9)
            place = np.lexsort((room, low <= high))[-1]
            best, reach = headings[place, 0], reach / 8
        if not low[place] <= high[place]:
            return None
        return Pose(float(best % 360), float(low[place] + high[place]) / 2, angle)

    def rough_poses(self, disks: Disks, opens: Ints) -> tuple[Floats, Floats]:
        """The tilt and the angle for each of many sectors, which begin at the rows `opens`."""
        tilt = np.degrees(np.arcsin(disks.way[:, 2].clip(-1, 1)))
        middle = (np.minimum.reduceat(tilt, opens) + np.maximum.reduceat(tilt, opens)) / 2
        return middle.clip(*tilts_of(self.hardware)), np.minimum.reduceat(disks.widest, opens)

    def _tilts(self, disks: Disks, heading: Any, angle: Any) -> tuple[Floats, Floats]:
        """The lowest and the highest that hold each. Where there is none, they cross or are NaN."""
        (x, y, up), half = disks.way.T, np.radians(angle) / 2
        cos, sin = np.cos(np.radians(heading)), np.sin(np.radians(heading))
        halves = half, np.arctan(np.tan(half) / self.hardware.aspect)
        with np.errstate(divide="ignore", invalid="ignore"):
            found = tilts_holding(x * cos + y * sin, x * sin - y * cos, up, disks.radius, *halves)
        (middle, reach), (lowest, highest) = np.degrees(found), tilts_of(self.hardware)
        return np.maximum(middle - reach, lowest), np.minimum(middle + reach, highest)

    def generous_halves(self, sites: Floats, points: Floats) -> Floats:
        """For a bound: degrees by which any heading that sees a point differs from its bearing."""
        (ways, doubt, needs), own = self.without_margins().lying(sites, points), self.hardware
        hopeless = off_face(ways, needs.faces) > needs.max_incidence + 0.1
        if not own.pixels:
            return np.where(hopeless | (needs.density > 0), -1, 180)
        level, rise = lengths(ways), np.abs(ways[:, 2])
        nearest = np.hypot(level, np.maximum(rise - doubt, 0)) - 2 * SLACK
        widest = np.minimum(widest_for(own.pixels, needs.density, nearest.clip(0)), own.angle)
        corner = np.arctan(np.tan(np.radians(widest) / 2) * math.hypot(1, 1 / own.aspect))
        sine = (np.sin(corner) * np.hypot(level, rise + doubt) + 4 * SLACK) / np.maximum(
            level, SLACK
        )
        half = np.where(sine < 1, np.degrees(np.arcsin(sine.clip(0, 1))), 180)
        # No picture holds what lies farther beyond the tilt range than its corners reach.
        low, high = (np.degrees(np.arctan2(ways[:, 2] + way * doubt, level)) for way in (-1, 1))
        beyond = np.maximum(tilts_of(own)[0] - high, low - tilts_of(own)[1])
        hopeless |= (widest < narrowest_of(own) - 1e-5) | (beyond > np.degrees(corner) + 0.1)
        return np.where(hopeless, -1, half)


def sharpest(hardware: Hardware) -> float:
    """The pixels per metre that it can give at a metre."""
    return (hardware.pixels or 0) / 2 / math.tan(math.radians(narrowest_of(hardware)) / 2)
