"""Points on a shape, so that no part of it is farther than a spacing from one. All is in metres."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from rdsim.files.maps.layer import parts
from rdsim.model import limits
from rdsim.model.errors import InputError
from rdsim.model.geometry.plane import Floats

# A disk is drawn as a polygon of 64 sides, which falls short of it by 0.12 % of the radius.
_QUARTER = 16
_ROUND_UP = 1.002
# The lattice is laid out for a little less than the spacing, which leaves room for that.
_INNER = 0.995
# In square spacings: the hexagon that one point of the thinnest covering of the plane serves.
_HEXAGON = 1.5 * math.sqrt(3)


def check_size(shapes: Sequence[BaseGeometry], spacing: float, others: int) -> None:
    """Refuse too many points, from areas and lengths alone. `others` are objects beside them."""
    every = np.array([part for shape in shapes for part in parts(shape)], dtype=object)
    area, length = shapely.area(every), shapely.length(every)
    # The outline of a sliver runs there and back.
    length[shapely.get_dimensions(every) == 2] /= 2

    def count(metres: float) -> float:
        return float(np.maximum(area / (_HEXAGON * metres**2), length / (2 * metres)).sum())

    if (needed := others + count(spacing)) > (most := limits.OBJECTS.most):
        enough = spacing
        while count(enough) > 0.9 * max(most - others, 1):
            enough *= 1.1
        rounded = float(f"{enough * 1.05:.2g}")
        raise InputError(
            f"--spacing {spacing:g} would make about {needed:,.0f} objects, and the limit is "
            f"{most:,}; give {rounded:g} or more, or check the coordinates' unit"
        )


def sampled(shape: BaseGeometry, spacing: float) -> Floats:
    """Rows of (x, y). The shape may be any collection of points, lines and valid polygons."""
    pieces = list(parts(shape))
    lines: list[Any] = [piece for piece in pieces if isinstance(piece, shapely.LineString)]
    if len(lines) > 1:
        # Joined end to end, they share the points near their ends.
        closed = [line for line in lines if not line.length]
        lines = [*parts(shapely.line_merge(shapely.MultiLineString(lines))), *closed]
    found = [
        *(_over(piece, spacing) for piece in pieces if isinstance(piece, shapely.Polygon)),
        *(_along(line, spacing) for line in lines),
        *(shapely.get_coordinates(piece) for piece in pieces if isinstance(piece, shapely.Point)),
    ]
    return _without_spares(np.vstack(found), pieces, spacing)


def _along(line: BaseGeometry, spacing: float) -> Floats:
    """The middles of equal stretches, each at most twice the spacing long."""
    corners = shapely.get_coordinates(line)
    walked = np.r_[0, np.hypot(*np.diff(corners, axis=0).T).cumsum()]
    count = max(math.ceil(walked[-1] / (2 * spacing)), 1)
    middles = (np.arange(count) + 0.5) * walked[-1] / count
    # shapely would walk the whole line again for each point.
    return np.column_stack([np.interp(middles, walked, axis) for axis in corners.T])


def _over(area: shapely.Polygon, spacing: float) -> Floats:
    """The points of a lattice that lie on it, and others in place of those that just miss it."""
    centres = _lattice_near(area, _INNER * spacing)
    shapely.prepare(area)
    inside = shapely.intersects_xy(area, *centres.T)
    found, missing = [centres[inside]], np.asarray(shapely.points(centres[~inside]))
    left = shapely.intersection(area, _disks(missing, _ROUND_UP * _INNER * spacing))
    # One round is enough where the area is convex. Each new point is a spacing from the last.
    while (open_ := ~shapely.is_empty(left)).any():
        left, missing = left[open_], missing[open_]
        nearest = shapely.get_point(shapely.shortest_line(left, missing), 0)
        found.append(shapely.get_coordinates(nearest))
        left = shapely.difference(left, _disks(nearest, spacing))
    return np.vstack(found)


def _lattice_near(area: shapely.Polygon, radius: float) -> Floats:
    """Staggered rows along the area's length, whose disks cover the rectangle round it."""
    corners = shapely.get_coordinates(area.exterior)
    axes = _axes_of(shapely.Polygon(corners - corners[0]))
    turned = shapely.transform(area, lambda points: (points - corners[0]) @ axes.T)
    left, low, right, high = turned.bounds
    columns, heights = _fitted(right - left, high - low, radius)
    step = max(right - left, 1e-9) / columns
    rows = shapely.linestrings([[(left - step, y), (right + step, y)] for y in low + heights])
    # Only these stretches of the rows, as a thin winding area may fill little of its rectangle.
    near = shapely.intersection(shapely.multilinestrings(rows), turned.buffer(1.1 * radius))
    found = []
    for start, y, end, _ in shapely.bounds(shapely.get_parts(near)).tolist():
        row = int(np.searchsorted(low + heights, y - radius / 4))
        shift = 0.0 if row % 2 else 0.5
        first = max(math.ceil((start - left) / step - shift), 0)
        last = min(math.floor((end - left) / step - shift), columns - 1 + row % 2)
        xs = left + (np.arange(first, last + 1) + shift) * step
        found.append(np.column_stack([xs, np.full(len(xs), y)]))
    return np.asarray(np.vstack(found) @ axes + corners[0])


def _axes_of(area: shapely.Polygon) -> Floats:
    """Unit vectors along and across the smallest rectangle round it."""
    sides = np.diff(shapely.get_coordinates(shapely.oriented_envelope(area)), axis=0)
    x, y = max(sides.tolist(), key=lambda side: math.hypot(*side), default=(1, 0))
    angle = math.atan2(y, x) % math.pi
    return np.array([(math.cos(angle), math.sin(angle)), (-math.sin(angle), math.cos(angle))])


def _fitted(width: float, height: float, radius: float) -> tuple[int, Floats]:
    """The number of points in the first row, and the height of each row, for the fewest points.

    A row of disks covers a band of some half-width b. The next may lie b + radius away, if its
    disks stand over the gaps, for which it needs one more.
    """
    rows = np.arange(int(height / (2 * radius)) + 1, int(height / radius) + 2)
    bands = np.maximum((height - (rows - 1) * radius) / (rows + 1), 0)
    steps = 2 * np.sqrt(np.maximum(radius**2 - bands**2, 1e-30))
    columns = np.maximum(np.ceil(width / steps), 1)
    best = int((rows * columns + rows // 2).argmin())
    return int(columns[best]), bands[best] + np.arange(rows[best]) * (radius + bands[best])


def _without_spares(points: Floats, pieces: Sequence[BaseGeometry], spacing: float) -> Floats:
    """Drop each point, the last first, whose part of the shape the others cover."""
    if len(points) == 1:
        return points
    from scipy.spatial import KDTree

    near, index = KDTree(points), shapely.STRtree(pieces)
    kept = np.ones(len(points), dtype=bool)
    # A point is a part of the shape itself, so only one with another in reach can be spare.
    crowded = np.asarray(near.query(points, k=2)[0])[:, 1] < spacing
    for at in np.flatnonzero(crowded)[::-1].tolist():
        others = [n for n in near.query_ball_point(points[at], 2 * spacing) if kept[n] and n != at]
        others.sort(key=lambda n: math.dist(points[n], points[at]))
        if not others or math.dist(points[others[0]], points[at]) >= spacing:
            continue
        disk = _disks(shapely.Point(points[at]), _ROUND_UP * spacing)
        left = shapely.intersection(index.geometries[index.query(disk)], disk)
        left = shapely.get_parts(left)
        for other in _disks(shapely.points(points[others]), spacing):
            left = shapely.difference(left, other)
            if not len(left := left[~shapely.is_empty(left)]):
                kept[at] = False
                break
    return points[kept]


def _disks(centres: Any, radius: float) -> Any:
    return shapely.buffer(centres, radius, quad_segs=_QUARTER)
