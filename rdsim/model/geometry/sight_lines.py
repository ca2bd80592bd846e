"""Whether one point can be seen from another. All that blocks sight answers here."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Protocol, Self

import numpy as np

from rdsim.model.geometry.mosaic import CLEAR, EARTH
from rdsim.model.geometry.obstacles import Footprints, Polygon, footprints_of
from rdsim.model.geometry.plane import Bools, Floats, lengths
from rdsim.model.geometry.relief import Relief
from rdsim.model.geometry.roofs import Roofs, from_shadows, segments

# A margin over roofs or terrain is found to within so many metres.
_PRECISION = 2e-7


class Raised(Protocol):
    @property
    def x(self) -> float: ...
    @property
    def y(self) -> float: ...
    @property
    def height(self) -> float | None: ...


def raised(items: Iterable[Raised]) -> Floats:
    """One row (x, y, metres above the ground) for each item."""
    return np.array([(i.x, i.y, i.height or 0) for i in items], dtype=np.float64).reshape(-1, 3)


@lru_cache(maxsize=4)
def sight_lines_among(
    obstacles: Sequence[Polygon], heights: Sequence[float | None] = (), relief: Relief | None = None
) -> "SightLines":
    """On terrain, a roof lies at its height above the ground at the building's highest corner."""
    low = [
        (own, height) for own, height in zip(obstacles, heights, strict=False) if height is not None
    ]
    if not low:
        return SightLines(footprints_of(obstacles), None, relief)
    walls = tuple(own for own, height in zip(obstacles, heights, strict=True) if height is None)
    tops = np.array([height for _, height in low])
    if relief:
        counts = np.array([len(own[0]) for own, _ in low])
        ground = relief.ground(np.array([corner for own, _ in low for corner in own[0]]))
        tops += np.nan_to_num(np.fmax.reduceat(ground, np.cumsum(counts) - counts), nan=1e5)
    roofs = Roofs([own for own, _ in low], tops, EARTH if relief else math.inf)
    return SightLines(footprints_of(walls), roofs, relief)


@dataclass(frozen=True, eq=False)
class SightLines:
    """False if nothing on the site blocks sight.

    Sites and points are rows (x, y, metres above the ground). The last may be left out for 0.
    """

    walls: Footprints
    """The obstacles that block at any height."""
    roofs: Roofs | None = None
    relief: Relief | None = None

    def __bool__(self) -> bool:
        return bool(self.walls or self.roofs or self.relief)

    def around(self, points: Floats, distance: float) -> Self:
        """A smaller copy, which answers only for lines within `distance` of the points."""
        return replace(self, walls=self.walls.around(points, distance)) if self.walls else self

    def blocked(self, sites: Floats, points: Floats) -> Bools:
        """Whether the line from each site to its point passes through an obstacle or the ground."""
        found = self.by_ground(sites, points)
        if (self.walls or self.roofs) and not found.all():
            (own,) = (~found).nonzero()
            found[own] = self.by_obstacles(sites[own], points[own])
        return found

    def by_ground(self, sites: Floats, points: Floats) -> Bools:
        """Ground that is not known blocks too."""
        if self.relief and len(points):
            return np.asarray(self.relief.states(sites, points) != CLEAR)
        return np.zeros(len(points), dtype=bool)

    def by_obstacles(self, sites: Floats, points: Floats) -> Bools:
        found = np.zeros(len(points), dtype=bool)
        if self.walls and len(points):
            found[self.walls.tree.query(segments(sites, points), "intersects")[0]] = True
        if self.roofs and len(points):
            found |= self.roofs.block(self.aloft(sites), self.aloft(points))
        return found

    def buried(self, points: Floats) -> Bools:
        """Whether each point is inside an obstacle, and not on or above its roof."""
        found = self.walls.contain(points[:, :2])
        return found | self.roofs.bury(self.aloft(points)) if self.roofs and len(points) else found

    def aloft(self, points: Floats) -> Floats:
        """Rows (x, y, altitude). Without terrain, the ground is at 0."""
        heights = points[:, 2] if points.shape[1] > 2 else np.zeros(len(points))
        ground = self.relief.ground(points) if self.relief else 0
        return np.column_stack([points[:, :2], heights + ground])

    def ways(self, sites: Floats, points: Floats) -> Floats:
        """Metres east, north and up from each site to its point. On terrain the earth curves."""
        way = self.aloft(points) - self.aloft(sites)
        way[:, 2] -= lengths(way) ** 2 / (2 * EARTH) if self.relief else 0
        return way

    def tilts(self, sites: Floats, points: Floats) -> Floats:
        """Degrees above the horizontal at which each site sees its point."""
        way = self.ways(sites, points)
        return np.asarray(np.degrees(np.arctan2(way[:, 2], lengths(way))))

    def slopes(self, sites: Floats, shift: Floats) -> Floats:
        """The steepest that the ground is within the `shift` of each site."""
        shift = np.maximum(shift, 1e-3)
        return np.nan_to_num(self.relief.fall(sites, shift) / shift) if self.relief else 0 * shift

    def clearance(self, sites: Floats, points: Floats, most: Floats) -> Floats:
        """How far each site, which sees its point, can move any way and still see it, up to `most`.

        Among walls, that is its distance from the shadows that they cast with the point as the
        lamp. Over roofs and terrain it is a guarantee, and may be cautious.
        """
        found = self.among_walls(sites, points, most)
        if self.roofs or self.relief:
            (own,) = (~self._holds(sites, points, found)).nonzero()
            low, high = np.zeros(len(own)), found[own]
            while (open_ := np.flatnonzero(high - low > _PRECISION * np.maximum(high, 1))).size:
                middle = (low[open_] + high[open_]) / 2
                holds = self._holds(sites[own[open_]], points[own[open_]], middle)
                low[open_[holds]], high[open_[~holds]] = middle[holds], middle[~holds]
            found[own] = low
        return found

    def bears(self, sites: Floats, points: Floats, shift: float) -> Bools:
        """Whether the `clearance` is at least this, which is quicker to tell."""
        most = np.full(len(sites), shift)
        return (self.among_walls(sites, points, most) >= most) & self._holds(sites, points, most)

    def among_walls(self, sites: Floats, points: Floats, most: Floats) -> Floats:
        """The `clearance`, if there were neither roofs nor terrain."""
        found = most.copy()
        if self.walls and len(points):
            edges, _, tree = self.walls.edges
            line, edge = tree.query(segments(sites, points), "dwithin", most)
            np.minimum.at(found, line, from_shadows(sites[line, :2], points[line, :2], edges[edge]))
        return found

    def _holds(self, sites: Floats, points: Floats, shift: Floats) -> Bools:
        found = np.ones(len(sites), dtype=bool)
        if self.relief and len(sites):
            found &= self.relief.holds(sites, points, shift)
        if self.roofs and len(sites):
            fall = self.relief.fall(sites, shift) if self.relief else np.zeros(len(sites))
            found &= self.roofs.hold(self.aloft(sites), self.aloft(points), shift, fall)
        return found
