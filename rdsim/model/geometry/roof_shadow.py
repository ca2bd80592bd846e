"""The shadow that an obstacle with a flat roof casts on level ground, at a height above it."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from rdsim.model.geometry.plane import Floats
from rdsim.model.geometry.shadows import shadows_of

# A shadow that ends so many times farther away than its obstacle has no end worth drawing.
_ENDLESS = 1e6


def roof_shadow(
    rings: Sequence[Floats], top: float, lamp: Floats, eye: float, target: float, reach: float
) -> list[BaseGeometry]:
    """Pieces that together cover where a point at the height `target` is hidden from the `lamp`.

    The lamp is at the height `eye`. `top` is infinite for an obstacle that blocks at any height.
    """
    scales = _scales(eye, target, top)
    if scales is None:
        return []
    first, last = scales
    rings = [ring - lamp for ring in rings]
    outer, *holes = (lamp + first * ring for ring in rings)
    start = shapely.make_valid(shapely.Polygon(outer, holes))
    edges = np.concatenate([np.stack([ring, np.roll(ring, -1, axis=0)], axis=1) for ring in rings])
    if last == math.inf:
        return [start, *shadows_of(lamp, lamp + first * edges, reach)]
    corners = lamp + np.concatenate([first * edges, last * edges], axis=1)
    swept = shapely.convex_hull(np.asarray(shapely.multipoints(corners)))
    return [start, *swept[shapely.area(swept) > 0]]


def _scales(eye: float, target: float, top: float) -> tuple[float, float] | None:
    """A line is below the roof for a fixed part of its length, whatever that length is.

    So the shadow is the footprint, enlarged from the sensor by every factor between these two.
    """
    if min(eye, target) >= top:
        return None
    if max(eye, target) < top:
        return 1, math.inf
    crossing = max((top - eye) / (target - eye), 1 / _ENDLESS)
    return (1, 1 / crossing) if eye >= top else (1 / crossing, math.inf)
