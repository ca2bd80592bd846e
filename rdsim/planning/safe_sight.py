"""What a planner may count on a sensor to see, with the margins at their worst."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from rdsim.model.geometry.neighbours import pairs_within
from rdsim.model.geometry.plane import NEAR, SLACK, Bools, Floats, Ints, polar
from rdsim.model.geometry.sight_lines import SightLines
from rdsim.model.hardware import Hardware
from rdsim.model.problem import Problem
from rdsim.planning.ground import Outlook, outlook_of


class Views(NamedTuple):
    """A row for each pair of a site and an object that it can see, by site."""

    site: Ints
    item: Ints
    bearing: Floats
    half: Floats
    """Degrees by which a heading may differ from the bearing."""


def side_by_side(sector: Ints, bearing: Floats, half: Floats) -> Floats:
    """Bearings in [0, 360), some a revolution on, so that each sector's windows overlap most.

    `sector` numbers them, and must not fall. In a sector below 180° every bearing lies the short
    way from any other, but in a wider one it may lie either way round.
    """
    order = np.lexsort((bearing, sector))
    opens = np.flatnonzero(np.diff(sector, prepend=-1))
    own = np.repeat(np.arange(len(opens)), np.diff(opens, append=len(sector)))
    # Lifted so far apart, the sectors do not disturb each other's running extremes.
    lifted = bearing[order] + 2000.0 * own
    low, high = lifted - half[order], lifted + half[order]
    # What is left if the bearings before each one go a revolution on.
    before = np.concatenate([[-np.inf], np.maximum.accumulate(low)[:-1]])
    first = np.maximum(np.maximum.reduceat(low, opens)[own], before + 360)
    after = np.minimum.accumulate(high[::-1])[::-1]
    last = np.minimum(after[opens][own] + 360, after)
    cut = np.lexsort((first - last, own))[opens]
    turned = bearing.copy()
    turned[order[np.arange(len(order)) < cut[own]]] += 360
    return turned


@dataclass(frozen=True)
class SafeSight:
    """`reach` and `angle` are what the margins leave of the hardware's. `shift` is the position
    margin, which also narrows the sector, and the more the nearer an object is. Nothing nearer
    than `least` is sure to be seen. A full circle has no sides, so no margin narrows it.
    """

    reach: float
    angle: float
    shift: float = 0.0
    lines: SightLines | None = None
    least: float = 0.0

    @classmethod
    def of(cls, problem: Problem, hardware: Hardware | None = None) -> Self:
        """For the problem's own hardware, unless that of a model is given."""
        hardware = hardware or problem.hardware
        return cls(
            hardware.reach - problem.position_margin,
            hardware.angle - 2 * problem.aim_margin * (hardware.angle < 360),
            problem.position_margin,
            cls._lines_in(outlook_of(problem)) or None,
            hardware.min_range and hardware.min_range + problem.position_margin,
        )

    @staticmethod
    def _lines_in(outlook: Outlook) -> SightLines:
        return outlook.safe

    @staticmethod
    def _bears(lines: SightLines, sites: Floats, points: Floats, shift: float) -> Bools:
        return lines.bears(sites, points, shift)

    @property
    def all_round(self) -> bool:
        return self.angle >= 360

    @property
    def nearest(self) -> float:
        """From nearer than this, an object is too near, or a shift could turn it out of view."""
        if self.angle <= 0:
            return math.inf
        if not self.shift or self.all_round:
            return self.least
        turned_out = self.shift / math.sin(math.radians(min(self.angle / 2, 90)))
        return max(turned_out, self.shift + NEAR, self.least) + SLACK

    def half_at(self, distance: float) -> float:
        """Degrees by which a heading may differ from the bearing of an object at that distance."""
        if self.all_round:
            return 180.0
        return self.angle / 2 - math.degrees(math.asin(min(self.shift / max(distance, 1e-9), 1)))

    @property
    def is_disk(self) -> bool:
        """Whether every site within reach of a point sees it, and in a sector of full width."""
        return not (self.lines or self.shift or self.least)

    @property
    def unhindered(self) -> Self:
        """Quicker, for points that are known to be in view."""
        return replace(self, lines=None)

    def windows(self, sites: Floats, points: Floats) -> tuple[Floats, Floats]:
        """For pairs of a site and a point: the bearing, and the degrees by which a heading may
        differ from it and see the point. These are negative where no heading does.
        """
        distance, bearing = polar(points - sites)
        # Part of the simulator's slack is used against rounding, and the rest is left to it.
        half = np.where(distance <= self.reach + SLACK * 0.6, self.angle / 2 + 4e-10, -1.0)
        if self.shift and not self.all_round:
            half -= np.degrees(np.arcsin(self.shift / np.maximum(distance, self.shift)))
            half[distance <= self.shift + NEAR + SLACK / 2] = -1
        if self.least:
            half[distance < self.least - SLACK * 0.6] = -1
        return bearing, self._clear(sites, points, half, self.shift and self.shift + SLACK)

    def _clear(self, sites: Floats, points: Floats, half: Floats, room: float) -> Floats:
        """`half`, but negative where the line of sight does not hold if a site moves by `room`."""
        if self.lines:
            sites, points = np.broadcast_arrays(sites, points)
            (seen,) = (half >= 0).nonzero()
            half[seen[self.lines.blocked(sites[seen], points[seen])]] = -1
            if room:
                (seen,) = (half >= 0).nonzero()
                half[seen[~self._bears(self.lines, sites[seen], points[seen], room)]] = -1
        return half

    def views(self, sites: Floats, points: Floats) -> Views:
        site, item = pairs_within(sites, points, max(self.reach, 0) + 2 * SLACK)
        bearing, half = self.windows(sites[site], points[item])
        return Views(site[half >= 0], item[half >= 0], bearing[half >= 0], half[half >= 0])

    def around(self, points: Floats) -> Self:
        """A smaller copy, which answers only for these points."""
        return replace(
            self, lines=self.lines and self.lines.around(points, self.reach + self.shift + 1)
        )

    def heading_for(self, site: Floats, points: Floats) -> float:
        """The middle of the headings that see all the points, which must share a sector."""
        origin, first, last = self._headings(site, points)
        return (origin + (first + last) / 2) % 360

    def share_a_sector(self, site: Floats, points: Floats) -> bool:
        """For points that the site can each see."""
        _, first, last = self._headings(site, points)
        return first <= last

    def _headings(self, site: Floats, points: Floats) -> tuple[float, float, float]:
        """The first point's bearing, and from there the first and last heading that see all."""
        bearing, half = SafeSight(self.reach, self.angle, self.shift).windows(site, points)
        turned = (bearing - bearing[0] + 180) % 360 - 180
        if self.angle >= 180:
            turned = side_by_side(np.zeros(len(half), dtype=np.int64), bearing, half) - bearing[0]
        return float(bearing[0]), float((turned - half).max()), float((turned + half).min())
