"""The tiles of a terrain as one grid of heights, under a box of the plane.

The grid has the cells of one tile, the base, carried on beyond its edges. Tiles that share those
cells are copied into it, and others are resampled. Nothing in it depends on the box or on the order
of the tiles, so a planner and the simulator stand on the same ground.
"""

import math
from typing import NamedTuple

import numpy as np

from rdsim.model import limits
from rdsim.model.errors import located
from rdsim.model.geometry.plane import Bools, Floats, Ints
from rdsim.model.geometry.rasters import Cells, Raster, raster_of
from rdsim.model.geometry.transforms import Anchor, anchor_of
from rdsim.model.terrain import Terrain, terrain_name, tiles_of

# Left, low, right and high, in metres.
Box = tuple[float, float, float, float]
# The plane is tied to the grid at points so many metres apart. Between them, the error of
# interpolating is a few millimetres.
KNOT_SPACING = 250.0
# What a line of sight over the ground can be.
CLEAR, BLOCKED, NO_DATA = range(3)
# Refraction bends light as if the earth were larger by a sixth.
EARTH = 6_371_000 * 7 / 6
# Cells beyond the box that are read too, for the slopes near its edge.
_BORDER = 18
# The base is the finest tile within so many metres of the objects.
_NEAR = 20_000
# One raster is tied to another at every so many cells, and resampled in so many rows at a time.
_TIED, _STRIP = 16, 512
# Metres by which tiles may differ where they overlap, without a caveat.
_AGREEING = 2.0
# The edge of a fill is a step of so many metres, all round it or for so many cells in a line.
_STEP, _LINE = 5.0, 16


class Grid(NamedTuple):
    """Places in it are (column, row), with whole numbers at the centres of `heights`."""

    heights: Cells
    knots: Floats
    """By steps east and north from the `origin`, the place of that point of the plane."""
    origin: Floats
    limits: Floats
    """The first and the last column and row that the outer cells reach to."""
    filled: Bools
    """The cells of 0 that seem to stand for missing data."""
    unit_assumed: bool
    """Whether nothing said that its heights are metres."""
    caveats: list[str]


def read_grid(terrain: Terrain, crs: str | None, box: Box, objects: Box) -> Grid:
    """The box of the `objects` settles the base and the change of datum."""
    # Their own datum was changed by the operation for their middle, so the same must lead back.
    anchor = anchor_of(crs, np.reshape(objects, (2, 2))) if crs else (0.0, 0.0)
    tiles = sorted(tiles_of(terrain), key=lambda tile: tile.sha256)
    rasters = sorted((raster_of(t.file, terrain, crs) for t in tiles), key=lambda own: own.cell)
    near = _spread(np.reshape(objects, (2, 2)) + np.array([[-_NEAR], [_NEAR]]))
    base = next((r for r in rasters if _window(r, r.places_of(near, crs, anchor), 0)), rasters[0])
    with located(terrain_name(terrain)):
        origin, knots = _knots(base, crs, box, anchor)
        corners = np.nan_to_num(places_in(knots, origin, _spread(np.reshape(box, (2, 2)))))
        wanted = np.floor(corners.min(axis=0)) - _BORDER, np.ceil(corners.max(axis=0)) + _BORDER
        around = base.points_at(_spread(np.array(wanted)))
        used = [r for r in rasters if _window(r, r.places_of(around, base.crs, anchor), 1)]
        spans = np.array([_span(own, base, anchor) for own in used or [base]])
        ends = spans[:, 0].min(axis=0), spans[:, 1].max(axis=0)
        first, last = (np.clip(own, *ends).astype(int) for own in wanted)
        limits.TERRAIN_CELLS.check(float(np.prod(last - first + 1.0)))
    heights, caveats = _joined(used, base, first, last, anchor)
    filled = _fills(heights)
    if not np.any(np.abs(heights) > 0) and not all(own.is_all_zero() for own in used):
        filled = heights == 0  # its edges are out of sight
    if any(own.crs_assumed for own in used):
        taken = "plain metres" if crs is None else (terrain.crs or "")[:60]
        caveats.append(f"a raster that names no coordinate system was taken to be in {taken}")
    # A single row or column still needs two to lie between.
    widths = [(0, int(count == 1)) for count in heights.shape]
    heights, filled = np.pad(heights, widths, "edge"), np.pad(filled, widths, "edge")
    reach = np.array([first - 0.5, last + 0.5]) - first
    assumed = any(own.metres is None for own in used)
    return Grid(heights, knots - first, origin, reach, filled, assumed, caveats)


def places_in(knots: Floats, origin: Floats, points: Floats) -> Floats:
    """The place in the grid of each point of the plane. NaN beyond the knots."""
    from scipy.ndimage import map_coordinates

    steps = ((points[:, :2] - origin) / KNOT_SPACING).T
    own = (map_coordinates(knots[..., n], steps, order=1, cval=np.nan) for n in (0, 1))
    return np.column_stack([*own])


def _knots(base: Raster, crs: str | None, box: Box, anchor: Anchor) -> tuple[Floats, Floats]:
    """They lie on the same lattice for every box, so that no answer depends on the box."""
    steps = [
        np.arange(math.floor(low / KNOT_SPACING) - 1, math.ceil(high / KNOT_SPACING) + 2)
        for low, high in (box[::2], box[1::2])
    ]
    limits.TERRAIN_AREA.check(len(steps[0]) * len(steps[1]) * KNOT_SPACING**2 / 1e6)
    plane = np.stack(np.meshgrid(*steps, indexing="ij"), axis=-1).astype(float) * KNOT_SPACING
    return plane[0, 0], base.places_of(plane.reshape(-1, 2), crs, anchor).reshape(plane.shape)


def _spread(corners: Floats) -> Floats:
    """Points all over the box between two corners, whose edges bend in another system."""
    x, y = np.meshgrid(*np.linspace(corners[0], corners[1], 33).T)
    return np.column_stack([x.ravel(), y.ravel()])


def _window(raster: Raster, places: Floats, border: int) -> tuple[Ints, Ints] | None:
    """The first and the last of its cells in the box round these places, if it has any there."""
    if not len(places := places[np.isfinite(places).all(axis=1)]):
        return None
    first = np.maximum(np.floor(places.min(axis=0)) - border, 0)
    last = np.minimum(np.ceil(places.max(axis=0)) + border, raster.size - 1)
    return (first.astype(int), last.astype(int)) if (first <= last).all() else None


def _span(raster: Raster, base: Raster, anchor: Anchor) -> Floats:
    """The first and the last cell of the base whose centres the raster may cover."""
    outline = raster.points_at(_spread(np.array([(0, 0), raster.size]) - 0.5))
    places = base.places_of(outline, raster.crs, anchor)
    if raster.crs != base.crs and raster.size.max() * raster.cell > 2e6:
        return np.array([(-1e9, -1e9), (1e9, 1e9)])  # a continent has no outline in a local system
    return np.array(
        [np.ceil(np.nanmin(places, axis=0) - 1e-6), np.floor(np.nanmax(places, axis=0) + 1e-6)]
    )


def _shift(raster: Raster, base: Raster, anchor: Anchor) -> Ints | None:
    """The place of its first cell among the base's, if the two have their cells in common."""
    own = np.array([(0, 0), (1, 0), (0, 1), (1, 1)]) * raster.size.astype(float)
    shifts = base.places_of(raster.points_at(own), raster.crs, anchor) - own
    whole = np.round(shifts[0])
    return whole.astype(int) if (np.abs(shifts - whole) < 0.01).all() else None


def _joined(
    rasters: list[Raster], base: Raster, first: Ints, last: Ints, anchor: Anchor
) -> tuple[Cells, list[str]]:
    """The finest tile with data holds, and of equally fine ones the highest, which hides most."""
    heights = np.full((last - first + 1)[::-1], np.nan, np.float32)
    settled, cell = np.zeros(heights.shape, bool), rasters[0].cell if rasters else 0
    apart, resampled = 0.0, False
    for raster in rasters:
        if raster.cell > cell:
            # A 0 may be the margin round a tile's data.
            settled, cell = np.abs(heights) > 0, raster.cell
        shift = np.zeros(2, int) if raster is base else _shift(raster, base, anchor)
        span = _span(raster, base, anchor) if shift is None else (shift, shift + raster.size - 1)
        low, high = np.maximum(span[0], first).astype(int), np.minimum(span[1], last).astype(int)
        if (low > high).any():
            continue
        for top in range(low[1], high[1] + 1, _STRIP if shift is None else len(heights)):
            start = np.array([low[0], top])
            end = np.minimum(high, (high[0], top + _STRIP - 1)) if shift is None else high
            part = tuple(map(slice, (start - first)[::-1], (end - first + 1)[::-1]))
            if shift is None:
                new = _resampled(raster, base, start, end, anchor)
            else:
                new = raster.read(start - shift, end - shift)
            old, counts = heights[part], ~settled[part] & ~np.isnan(new)
            resampled |= shift is None and bool(counts.any())
            if shift is not None and (both := counts & (np.abs(old) > 0) & (new != 0)).any():
                apart = max(apart, float(np.abs(old[both] - new[both]).max()))
            np.fmax(old, new, out=old, where=counts)
    caveats = {
        f"where tiles overlap they differ by up to {apart:,.0f} m, and the higher was taken": (
            apart > _AGREEING
        ),
        "the tiles differ in their cells or systems, so some were resampled, which keeps every "
        "crest but may raise the ground beside it": resampled,
    }
    return heights, [caveat for caveat, holds in caveats.items() if holds]


def _resampled(raster: Raster, base: Raster, first: Ints, last: Ints, anchor: Anchor) -> Cells:
    """Its ground at these cells of the base."""
    from scipy.ndimage import map_coordinates

    # The cells beside these bear on them, through the crests between.
    places = _places_among(raster, base, first - 1, last + 1, anchor)
    found = np.full(places.shape[1:], np.nan, np.float32)
    if window := _window(raster, places.reshape(2, -1).T, 1):
        cells = raster.read(*window)
        inside = (np.abs(places.T - (raster.size - 1) / 2) <= raster.size / 2 + 1e-6).all(axis=2).T
        at = (places[:, inside] - window[0][:, None])[::-1]
        found[inside] = map_coordinates(cells, at, order=1, mode="nearest")
        # A crest between two cells of the base would be cut off. Both rise by what it would lose.
        back = _places_among(base, raster, *window, anchor) - (first - 1)[:, None, None]
        within = ((back.T >= 0) & (last - first + 2 > back.T)).all(axis=2).T
        back, cells = back[::-1, within], cells[within]
        # At a tile's edge there is only one of the two, which then has to reach the crest alone.
        kept = map_coordinates(found, back, order=1)
        rise = np.zeros_like(found)
        for step in ((0, 0), (0, 1), (1, 0), (1, 1)):
            corner = tuple(back.astype(int) + np.array(step)[:, None])
            lost = cells - np.where(np.isnan(kept), found[corner], kept)
            np.fmax.at(rise, corner, lost)
            rise[tuple(own[np.isnan(cells)] for own in corner)] = np.inf
        found = np.where(np.isinf(rise), np.nan, found + rise)
    return found[1:-1, 1:-1]


def _places_among(target: Raster, own: Raster, first: Ints, last: Ints, anchor: Anchor) -> Floats:
    """The column and the row in the `target` of these cells of another, by row and column."""
    from scipy.ndimage import map_coordinates

    start = first // _TIED
    ties = np.meshgrid(*map(np.arange, start, last // _TIED + 2))
    points = own.points_at(np.column_stack([axis.ravel() * float(_TIED) for axis in ties]))
    tied = target.places_of(points, own.crs, anchor).T.reshape(2, *ties[0].shape)
    steps = np.mgrid[first[1] : last[1] + 1, first[0] : last[0] + 1] / _TIED
    return np.array([map_coordinates(a, steps - start[::-1, None, None], order=1) for a in tied])


def _fills(heights: Cells) -> Bools:
    """Patches of exactly 0 that end in a step, where a shore would rise by degrees."""
    from scipy.ndimage import label, minimum_filter1d

    zero: Bools = heights == 0
    if not zero.any():
        return zero
    patches, count = label(zero)
    rim, steps, straight = np.zeros((3, count + 1))
    for turns in range(4):
        ground, patch = np.rot90(heights, turns), np.rot90(patches, turns)[:-2]
        beside, beyond = ground[1:-1], ground[2:]
        edge = (patch > 0) & (np.abs(beside) > 0)
        step = edge & (np.abs(beside) >= _STEP) & (np.abs(beside) > 3 * np.abs(beyond - beside))
        line = minimum_filter1d(step, _LINE, axis=1, mode="constant")
        for tally, cells in ((rim, edge), (steps, step), (straight, line)):
            tally += np.bincount(patch[cells], minlength=count + 1)
    return np.asarray(((steps > 0.75 * rim) | (straight > 0))[patches])
