"""What a planner may count on a sensor to see, with the margins at their worst."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from rdsim.model.geometry.known_lines import Heights, KnownLines
from rdsim.model.geometry.neighbours import pairs_within, tree_of
from rdsim.model.geometry.plane import NEAR, SLACK, Bools, Floats, Ints, polar, positions
from rdsim.model.geometry.sight_lines import SightLines, raised
from rdsim.model.ground import line_caveats
from rdsim.model.hardware import Hardware
from rdsim.model.nodes import Sensor
from rdsim.model.plan import Planning
from rdsim.model.problem import (
    Problem,
    existing_sensors,
    hardware_by_model,
    has_lens,
    height_of,
    heights_count,
    models_for_sale,
    mounts_by_place,
    objects_aloft,
    sight_lines_in,
)
from rdsim.planning.safe_lens import SafeLens

# Hilltops are proposed up to this number, and up to so many pairs with an object in reach.
_MOST_HILLTOPS, _MOST_PAIRS = 3000, 500_000


class Outlook(NamedTuple):
    """Where several sensors or objects have one place, `safe` takes the lowest of their heights.

    `generous` takes the highest.
    """

    safe: SightLines
    generous: SightLines
    hilltops: Floats
    sites: tuple[Heights, Heights]


def outlook_of(problem: Problem) -> Outlook:
    """It is kept on the problem, so that all who plan for it share the lines that are known."""
    if "_outlook" not in vars(problem):
        vars(problem)["_outlook"] = _outlook(problem)
    outlook: Outlook = vars(problem)["_outlook"]
    return outlook


def idle_mount_caveats(
    problem: Problem, sensors: Sequence[Sensor], planning: Planning | None
) -> list[str]:
    """On mounts that the terrain may have kept from use. The simulator tells of those in use."""
    taken = {(sensor.x, sensor.y) for sensor in sensors}
    idle = [mount for place, mount in mounts_by_place(problem).items() if place not in taken]
    if not (idle and problem.terrain and (relief := sight_lines_in(problem).relief)):
        return []
    eyes = np.array([(m[0], m[1], height_of(problem, m.height)) for m in idle], dtype=float)
    reach = max(hardware_by_model(problem)[model].reach for model in models_for_sale(problem))
    hidden = planning is not None and any(own.reason == "hidden" for own in planning.unserved)
    names = [f"mount {mount.id!r}" for mount in idle]
    return line_caveats(
        relief, objects_aloft(problem), names, eyes, np.full(len(idle), reach), gaps_only=not hidden
    )


def _outlook(problem: Problem) -> Outlook:
    lines, hilltops = sight_lines_in(problem), _hilltops(problem)
    usual = problem.sensor_height or 0.0
    sites = [
        (*place, height_of(problem, m.height) or 0) for place, m in mounts_by_place(problem).items()
    ]
    for node in existing_sensors(problem).values():
        sites.append((node.x, node.y, height_of(problem, node.height) or 0))
    sites += [(x, y, usual) for x, y in hilltops.tolist()]
    tables = np.array(sites, dtype=float).reshape(-1, 3), raised(objects_aloft(problem))
    low, high = ([Heights.of(table, usual, highest=h) for table in tables] for h in (False, True))
    eyes = low[0], high[0]
    if not (lines and heights_count(problem)):
        return Outlook(lines, lines, hilltops, eyes)
    safe = KnownLines(lines.walls, lines.roofs, lines.relief, sites=low[0], objects=low[1])
    if all(np.array_equal(a.metres, b.metres) for a, b in zip(low, high, strict=True)):
        return Outlook(safe, safe, hilltops, eyes)
    generous = KnownLines(lines.walls, lines.roofs, lines.relief, sites=high[0], objects=high[1])
    return Outlook(safe, generous, hilltops, eyes)


def _hilltops(problem: Problem) -> Floats:
    relief = sight_lines_in(problem).relief
    if not relief or problem.mounts is not None:
        return np.empty((0, 2))
    reach = max(hardware.reach for hardware in hardware_by_model(problem).values())
    tops, tree = relief.hilltops[: 20 * _MOST_HILLTOPS], tree_of(positions(problem.objects))
    tops = tops[tree.query(tops, distance_upper_bound=reach)[0] <= reach][:_MOST_HILLTOPS]
    pairs = np.cumsum(tree.query_ball_point(tops, reach, return_length=True))
    return tops[: max(int(np.searchsorted(pairs, _MOST_PAIRS)), 300)]


class Views(NamedTuple):
    """A row for each pair of a site and an object that it can see, by site."""

    site: Ints
    item: Ints
    bearing: Floats
    half: Floats
    """Degrees by which a heading may differ from the bearing."""

    def rows(self, chosen: Bools | slice) -> "Views":
        return Views(self.site[chosen], self.item[chosen], self.bearing[chosen], self.half[chosen])


def side_by_side(sector: Ints, bearing: Floats, half: Floats) -> Floats:
    """Bearings in [0, 360), some a revolution on, so that each sector's windows overlap most.

    `sector` numbers them, and must not fall. In a sector below 180° every bearing lies the short
    way from any other, but in a wider one it may lie either way round.
    """
    order = np.lexsort((bearing, sector))
    opens = np.flatnonzero(np.diff(sector, prepend=-1))
    group = np.repeat(np.arange(len(opens)), np.diff(opens, append=len(sector)))
    # Lifted so far apart, the sectors do not disturb each other's running extremes.
    lifted = bearing[order] + 2000.0 * group
    low, high = lifted - half[order], lifted + half[order]
    # What is left if the bearings before each one go a revolution on.
    before = np.concatenate([[-np.inf], np.maximum.accumulate(low)[:-1]])
    first = np.maximum(np.maximum.reduceat(low, opens)[group], before + 360)
    after = np.minimum.accumulate(high[::-1])[::-1]
    last = np.minimum(after[opens][group] + 360, after)
    cut = np.lexsort((first - last, group))[opens]
    turned = bearing.copy()
    turned[order[np.arange(len(order)) < cut[group]]] += 360
    return turned


@dataclass(frozen=True)
class SafeSight:
    """`reach` and `angle` are what the margins leave of the hardware's. `shift` is the position
    margin, which also narrows the sector, and the more the nearer an object is. Nothing nearer
    than `least` is sure to be seen. A full circle has no sides, so no margin narrows it.

    If any model has pixels, each has a `lens`. Where that is `framed`, a window is only the
    object's bearing, and the lens says which objects fit one picture.
    """

    reach: float
    angle: float
    shift: float = 0.0
    lines: SightLines | None = None
    least: float = 0.0
    lens: SafeLens | None = None

    @classmethod
    def of(cls, problem: Problem, hardware: Hardware | None = None) -> Self:
        """For the problem's own hardware, unless that of a model is given."""
        hardware, lens = hardware or problem.hardware, None
        if has_lens(problem):
            lens = SafeLens.of(
                problem, hardware, sight_lines_in(problem), outlook_of(problem).sites
            )
        return cls(
            hardware.reach - problem.position_margin,
            hardware.angle - 2 * problem.aim_margin * (hardware.angle < 360),
            problem.position_margin,
            cls._lines_in(outlook_of(problem)) or None,
            hardware.min_range and hardware.min_range + problem.position_margin,
            lens,
        )

    @property
    def framed(self) -> SafeLens | None:
        return self.lens if self.lens and self.lens.hardware.pixels else None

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
        if not self.shift or self.all_round or self.framed:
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
        return not (self.lines or self.shift or self.least or self.lens)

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
        if self.framed:
            half = half.clip(max=0)
        elif self.shift and not self.all_round:
            half -= np.degrees(np.arcsin(self.shift / np.maximum(distance, self.shift)))
            half[distance <= self.shift + NEAR + SLACK / 2] = -1
        if self.least:
            half[distance < self.least - SLACK * 0.6] = -1
        if self.lens:
            half[np.any([*self.lens.flaws(sites, points).values()], axis=0)] = -1
        return bearing, self._clear(sites, points, half, self.shift and self.shift + SLACK)

    def _clear(self, sites: Floats, points: Floats, half: Floats, shift: float) -> Floats:
        """`half`, but negative where the line of sight does not hold if a site moves by `shift`."""
        if self.lines:
            sites, points = np.broadcast_arrays(sites, points)
            (seen,) = (half >= 0).nonzero()
            half[seen[self.lines.blocked(sites[seen], points[seen])]] = -1
            if shift:
                (seen,) = (half >= 0).nonzero()
                half[seen[~self._bears(self.lines, sites[seen], points[seen], shift)]] = -1
        return half

    def views(self, sites: Floats, points: Floats) -> Views:
        site, item = pairs_within(sites, points, max(self.reach, 0) + 2 * SLACK)
        bearing, half = self.windows(sites[site], points[item])
        return Views(site, item, bearing, half).rows(half >= 0)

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
