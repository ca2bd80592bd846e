"""The exact shadows of obstacles on level ground, at a given height above it."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from rdsim.model.geometry.obstacles import Polygon
from rdsim.model.geometry.plane import SLACK
from rdsim.model.geometry.roof_shadow import roof_shadow
from rdsim.report.land.ground_sight import Eye


class ObstacleSight:
    """Each obstacle comes with its height, or with None if it blocks at any."""

    def __init__(self, obstacles: Sequence[tuple[Polygon, float | None]]) -> None:
        self._rings = [[np.array(ring) for ring in own] for own, _ in obstacles]
        self._tops = [math.inf if top is None else top - SLACK for _, top in obstacles]
        self._tree = shapely.STRtree([shapely.Polygon(own[0], own[1:]) for own, _ in obstacles])

    def cut(self, area: shapely.Geometry, eye: Eye, height: float) -> shapely.Geometry:
        """The part of `area` in which no obstacle hides a thing of this `height` from the eye."""
        lamp, dark = np.array(eye[:2]), []
        for number in self._tree.query(shapely.Point(eye[:2]), "dwithin", eye.reach).tolist():
            rings, top = self._rings[number], self._tops[number]
            dark += roof_shadow(rings, top, lamp, eye.height, height, 1.1 * eye.reach)
        return shapely.difference(area, shapely.union_all(dark)) if dark else area
