"""The ground that obstacles with a height hide, on a site without terrain."""

import math

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from rdsim.model.geometry.plane import SLACK, Floats, lengths
from rdsim.model.geometry.shadows import shadows_of
from rdsim.model.plan import Plan

# Of an area: a smaller piece is an artefact of rounding.
_SLIVER = 1e-7
# A shadow that ends so many times farther away than its obstacle has no end worth drawing.
_ENDLESS = 1e6


class RoofShadows:
    def __init__(self, plan: Plan) -> None:
        pairs = zip(plan.obstacles, plan.obstacle_heights, strict=False)
        self._roofs = [(rings, top) for rings, top in pairs if top is not None]
        self._tree = shapely.STRtree([shapely.Polygon(own[0], own[1:]) for own, _ in self._roofs])

    def cut(self, area: BaseGeometry, lamp: Floats, eye: float, target: float) -> BaseGeometry:
        """The part of `area` in which a point at the height `target` is seen from `eye`."""
        if area.is_empty:
            return area
        reach = float(lengths(shapely.get_coordinates(area) - lamp).max())
        dark: list[BaseGeometry] = []
        # An obstacle nearer than the sector's min_range casts a shadow too.
        for roof in self._tree.query(area.union(shapely.Point(lamp)).convex_hull, "intersects"):
            rings, top = self._roofs[roof]
            if scales := _scales(eye, target, top - SLACK):
                dark += _shadow([np.array(ring) - lamp for ring in rings], *scales, lamp, reach)
        if not dark:
            return area
        parts = shapely.get_parts(area.difference(shapely.union_all(dark)))
        return shapely.MultiPolygon([part for part in parts if part.area > _SLIVER * area.area])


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


def _shadow(
    rings: list[Floats], first: float, last: float, lamp: Floats, reach: float
) -> list[BaseGeometry]:
    """`rings` are counted from the `lamp`."""
    outer, *holes = (lamp + first * ring for ring in rings)
    start = shapely.make_valid(shapely.Polygon(outer, holes))
    edges = np.concatenate([np.stack([ring, np.roll(ring, -1, axis=0)], axis=1) for ring in rings])
    if last == math.inf:
        return [start, *shadows_of(lamp, lamp + first * edges, reach)]
    corners = lamp + np.concatenate([first * edges, last * edges], axis=1)
    swept = shapely.convex_hull(np.asarray(shapely.multipoints(corners)))
    return [start, *swept[shapely.area(swept) > 0]]
