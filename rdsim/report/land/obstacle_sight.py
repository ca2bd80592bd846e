"""The exact shadows of obstacles on level ground, at a given height above it."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from rdsim.model.geometry.obstacles import Polygon
from rdsim.model.geometry.plane import SLACK, Floats
from rdsim.model.geometry.shadows import shadows_of
from rdsim.report.land.ground_sight import Eye

# A shadow that ends so many times as far off as its obstacle is taken to have no end.
_ENDLESS = 1e5


class ObstacleSight:
    """Each obstacle comes with its height, or with None if it blocks at any."""

    def __init__(self, obstacles: Sequence[tuple[Polygon, float | None]]) -> None:
        self._rings = [[np.array(ring) for ring in own] for own, _ in obstacles]
        self._tops = [math.inf if top is None else top - SLACK for _, top in obstacles]
        self._tree = shapely.STRtree([shapely.Polygon(own[0], own[1:]) for own, _ in obstacles])

    def cut(self, area: shapely.Geometry, eye: Eye, height: float) -> shapely.Geometry:
        """The part of `area` in which no obstacle hides a thing of this `height` from the eye."""
        dark = []
        for number in self._tree.query(shapely.Point(eye[:2]), "dwithin", eye.reach).tolist():
            if scales := _scales(eye.height, self._tops[number], height):
                dark.append(_shadow(self._rings[number], eye, *scales))
        return shapely.difference(area, shapely.union_all(dark)) if dark else area


def _scales(eye: float, top: float, target: float) -> tuple[float, float] | None:
    """A shadow is its obstacle, enlarged about the eye by each factor between these two.

    That follows from similar triangles, where the line of sight passes the roof's height.
    """
    if min(eye, target) >= top:
        return None
    if target > top:
        return (target - eye) / (top - eye), math.inf
    return 1, (eye - target) / (eye - top) if eye > top else math.inf


def _shadow(rings: Sequence[Floats], eye: Eye, first: float, last: float) -> shapely.Geometry:
    lamp = np.array(eye[:2])
    outer, *holes = (lamp + first * (ring - lamp) for ring in rings)
    edges = np.concatenate([np.stack([r, np.roll(r, -1, axis=0)], axis=1) for r in (outer, *holes)])
    if last > _ENDLESS:
        swept = np.array(shadows_of(lamp, edges, 1.1 * eye.reach), dtype=object)
    else:
        corners = np.concatenate([edges, lamp + last * (edges - lamp)], axis=1)
        swept = shapely.convex_hull(np.asarray(shapely.multipoints(corners)))
    body = shapely.make_valid(shapely.Polygon(outer, holes))
    return shapely.union_all([body, *swept[shapely.area(swept) > 0]])
