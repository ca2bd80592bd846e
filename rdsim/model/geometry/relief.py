"""The ground under a box of the plane: its heights, and the lines of sight that it blocks."""

import hashlib
import math
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdsim.model.geometry.mosaic import (
    CLEAR,
    KNOT_SPACING,
    NO_DATA,
    Box,
    places_in,
    read_grid,
)
from rdsim.model.geometry.plane import Bools, Floats
from rdsim.model.geometry.rasters import Cells
from rdsim.model.terrain import Terrain, checked_version

# A site may be moved by so many cells, at most, in the judging of its margins.
_RADII = (1, 2, 4, 8, 16)
_REMEMBERED = 16
# Cells among which hilltops are looked for.
_MOST_SEARCHED = 4e6


def box_round(points: Floats, distance: float = 0) -> Box:
    (left, low), (right, high) = points[:, :2].min(axis=0), points[:, :2].max(axis=0)
    return (
        float(left - distance),
        float(low - distance),
        float(right + distance),
        float(high + distance),
    )


def relief_of(terrain: Terrain, crs: str | None, box: Box, objects: Box | None = None) -> "Relief":
    """Boxes have the same ground if the box of their `objects` is the same.

    Raises InputError if a raster is gone, has changed, or cannot be used.
    """
    return _relief_of(terrain, crs, box, objects or box, checked_version(terrain))


@lru_cache(maxsize=4)
def _relief_of(
    terrain: Terrain, crs: str | None, box: Box, objects: Box, _version: str
) -> "Relief":
    return Relief(terrain, crs, box, objects)


class Relief:
    """Points are rows (x, y), or (x, y, metres above the ground)."""

    def __init__(self, terrain: Terrain, crs: str | None, box: Box, objects: Box) -> None:
        self.terrain, self._crs, self.box, self._objects = terrain, crs, box, objects
        self._grid = read_grid(terrain, crs, box, objects)
        self.unit_assumed, self.caveats = self._grid.unit_assumed, self._grid.caveats
        self.has_gaps = bool(np.isnan(self._grid.heights).any())
        self.has_fills = bool(self._grid.filled.any())
        self.has_lows = bool((self._grid.heights < 0).any())
        self._slopes: dict[int, NDArray[np.float32]] = {}
        self._walked: dict[tuple[bytes, int, bool], NDArray[np.int8]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker reads the raster for itself, unless it has inherited it."""
        return relief_of, (self.terrain, self._crs, self.box, self._objects)

    @cached_property
    def cell(self) -> float:
        """The fewest metres in which a place in the raster changes by one."""
        knots = self._grid.knots
        steps = np.stack([np.diff(knots, axis=0)[:, 1:], np.diff(knots, axis=1)[1:]], axis=-1)
        steps = steps[np.isfinite(steps).all(axis=(2, 3))]
        return KNOT_SPACING / float(np.linalg.norm(steps, 2, axis=(1, 2)).max(initial=1e-9))

    def covers(self, points: Floats) -> NDArray[np.bool_]:
        """Whether each lies within the box and the raster."""
        return self._covers(points, places_in(self._grid.knots, self._grid.origin, points))

    def ground(self, points: Floats) -> Floats:
        """Metres of altitude. NaN outside the box or the raster, and where that has no data."""
        from scipy.ndimage import map_coordinates

        places = places_in(self._grid.knots, self._grid.origin, points)
        rows_and_columns = np.nan_to_num(places).T[::-1]
        found = map_coordinates(
            self._grid.heights, rows_and_columns, float, order=1, mode="nearest"
        )
        return np.where(self._covers(points, places), found, np.nan)

    def states(self, sites: Floats, points: Floats, *, thorough: bool = False) -> NDArray[np.int8]:
        """Of each line: CLEAR, BLOCKED or NO_DATA. The last is sure to be found if `thorough`."""
        return self._states(self._lines(sites, points, 0), self._grid.heights, thorough)

    def over_fills(self, sites: Floats, points: Floats) -> Bools:
        """Whether each line, if it crosses no gap, crosses zeros that seem to fill one."""
        return np.asarray(
            self._states(self._lines(sites, points, 0), self._unfilled, True) == NO_DATA
        )

    def rest_on_lows(self, sites: Floats, points: Floats) -> Bools:
        """Whether each line would fare otherwise, if ground below 0 were the bed of a sea."""
        lines = self._lines(sites, points, 0)
        clear = self._states(lines, self._grid.heights, False) == CLEAR
        drowned = self._states(lines, self._flooded, False) != CLEAR
        for column, ends in ((2, sites), (5, points)):
            lines[:, column] -= np.minimum(self.ground(ends), 0)
        clear_afloat = self._states(lines, self._flooded, False) == CLEAR
        return np.asarray((clear & drowned) | (clear != clear_afloat))

    def holds(self, sites: Floats, points: Floats, shift: Floats) -> NDArray[np.bool_]:
        """Whether each line is sure to stay clear, wherever its site moves within its `shift`."""
        found, level = np.zeros(len(sites), dtype=bool), np.searchsorted(_RADII, shift / self.cell)
        for number in np.unique(level[level < len(_RADII)]).tolist():
            own = level == number
            lines = self._lines(sites[own], points[own], shift[own])
            slopes = self._slopes_within(_RADII[number])
            found[own] = self._walk(lines, self._grid.heights, slopes, False) == CLEAR
        return found

    def fall(self, sites: Floats, shift: Floats) -> Floats:
        """The most metres by which the ground lies lower within the `shift` of each site."""
        found, level = np.full(len(sites), np.inf), np.searchsorted(_RADII, shift / self.cell)
        places = np.nan_to_num(places_in(self._grid.knots, self._grid.origin, sites))
        column, row = np.clip(places, 0, np.array(self._grid.heights.shape[::-1]) - 2).astype(int).T
        for number in np.unique(level[level < len(_RADII)]).tolist():
            own = level == number
            found[own] = shift[own] * self._slopes_within(_RADII[number])[row[own], column[own]]
        return found

    @cached_property
    def hilltops(self) -> Floats:
        """Places that are higher than all near them, those first that command the widest ground."""
        from scipy.ndimage import maximum_filter

        stride = math.ceil(math.sqrt(self._grid.heights.size / _MOST_SEARCHED))
        heights = self._grid.heights[::stride, ::stride].astype(float)
        # Of equal places, as on a plateau, one must win.
        heights += np.random.default_rng(0).uniform(0, 1e-4, heights.shape)
        heights = np.nan_to_num(heights, nan=-np.inf)
        rank = np.zeros(heights.shape)
        for size in (3, 5, 9, 17, 33, 65, 129):
            rank += (heights == maximum_filter(heights, size)) & (heights > -np.inf)
        order = np.lexsort((-heights[rank > 0], -rank[rank > 0]))
        tops = self._in_the_plane(np.argwhere(rank > 0)[order, ::-1].astype(np.float64) * stride)
        return tops[self.covers(tops)]

    def _in_the_plane(self, places: Floats) -> Floats:
        """The way back from the raster. Its scale changes so slowly that a few corrections do."""
        knots, origin = self._grid.knots, self._grid.origin
        middle = np.reshape(self.box, (2, 2)).mean(axis=0)
        here, *beside = places_in(knots, origin, middle + np.array([(0, 0), (1, 0), (0, 1)]))
        metres = np.linalg.pinv(np.nan_to_num(np.array(beside) - here))
        points = np.tile(middle, (len(places), 1))
        for _ in range(6):
            points += np.nan_to_num(places - places_in(knots, origin, points)) @ metres
        return points

    def _covers(self, points: Floats, places: Floats) -> NDArray[np.bool_]:
        first, last = self._grid.limits
        in_box = (self.box[:2] <= points[:, :2]) & (points[:, :2] <= self.box[2:])
        return np.asarray((in_box & (first <= places) & (places <= last)).all(axis=1))

    def _lines(self, sites: Floats, points: Floats, shift: Floats | float) -> Floats:
        lines = np.empty((len(sites), 7))
        for first, ends in ((0, sites), (3, points)):
            # Many lines in a row have the same site.
            opens = np.flatnonzero(np.diff(ends[:, :2], axis=0, prepend=np.nan).any(axis=1))
            ground = np.repeat(self.ground(ends[opens]), np.diff(opens, append=len(ends)))
            lines[:, first : first + 2] = ends[:, :2] - self._grid.origin
            lines[:, first + 2] = ground + (ends[:, 2] if ends.shape[1] > 2 else 0)
        lines[:, 6] = shift
        return lines

    @cached_property
    def _unfilled(self) -> Cells:
        return np.where(self._grid.filled, np.float32("nan"), self._grid.heights)

    @cached_property
    def _flooded(self) -> Cells:
        return np.maximum(self._grid.heights, 0)

    def _states(self, lines: Floats, heights: Cells, thorough: bool) -> NDArray[np.int8]:
        # A plan is looked at several times over: for its verdict, its promises and its pictures.
        key = hashlib.sha256(lines.data).digest(), id(heights), thorough
        if key not in self._walked:
            self._walked = dict(list(self._walked.items())[1 - _REMEMBERED :])
            self._walked[key] = self._walk(lines, heights, heights, thorough)
        return self._walked[key]

    def _walk(
        self, lines: Floats, heights: Cells, slopes: Cells, thorough: bool
    ) -> NDArray[np.int8]:
        from rdsim.model.geometry.relief_steps import walk_lines  # it loads the compiler

        known = np.isfinite(lines).all(axis=1)
        found, own = np.full(len(lines), NO_DATA, np.int8), np.empty(known.sum(), np.int8)
        if len(own):
            walk_lines(heights, slopes, self._grid.knots, lines[known], thorough, own)
        found[known] = own
        return found

    def _slopes_within(self, radius: int) -> NDArray[np.float32]:
        """By cell between four centres, the steepest slope within so many cells of it."""
        from scipy.ndimage import maximum_filter

        if radius not in self._slopes:
            across, down = (np.abs(np.diff(self._grid.heights, axis=axis)) for axis in (1, 0))
            rises = np.maximum(across[1:], across[:-1]), np.maximum(down[:, 1:], down[:, :-1])
            slopes = np.nan_to_num(np.hypot(*rises) / self.cell, nan=1e6)
            self._slopes[radius] = maximum_filter(slopes.astype(np.float32), 2 * radius + 1)
        return self._slopes[radius]
