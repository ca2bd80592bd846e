"""The ground that obstacles with a height hide, on a site without terrain."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from rdsim.model.geometry.plane import SLACK, Floats, lengths
from rdsim.model.geometry.roof_shadow import roof_shadow
from rdsim.model.plan import Plan

# Of an area: a smaller piece is an artefact of rounding.
_SLIVER = 1e-7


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
            corners = [np.array(ring) for ring in rings]
            dark += roof_shadow(corners, top - SLACK, lamp, eye, target, reach)
        if not dark:
            return area
        parts = shapely.get_parts(area.difference(shapely.union_all(dark)))
        return shapely.MultiPolygon([part for part in parts if part.area > _SLIVER * area.area])
