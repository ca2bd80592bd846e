"""The outline of what a sensor sees, for maps, the page and exports."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from rdsim.model.geometry.obstacles import Polygon, footprints_of
from rdsim.model.geometry.plane import SLACK, Floats, directions, lengths
from rdsim.model.geometry.shadows import roof_shadow, shadows_of
from rdsim.model.sector import Arc

# Of an area: a smaller piece is an artefact of rounding.
_SLIVER = 1e-7
# One outline from the apex cannot close a circle, so a sweep is made of wedges of up to this angle.
_WEDGE = 90


def outlines(arcs: Sequence[Arc], walls: Sequence[Polygon], step: float) -> Iterator[BaseGeometry]:
    """What the `walls` leave of each arc, which may be nothing.

    A rim has a point at least every `step` degrees.
    """
    shade = _Walls(walls)
    whole = iter(fans([arc for arc in arcs if not _in_wedges(arc)], step))
    for arc in arcs:
        if _in_wedges(arc):
            area = shapely.union_all(
                [part for own in _wedges(arc, step) for part in shade.cut(own)]
            )
        else:
            area = shapely.MultiPolygon(shade.cut(next(whole)))
        if arc.min_range:
            near = shapely.Point(arc.x, arc.y).buffer(arc.min_range, quad_segs=round(90 / step))
            area = area.difference(near)
        yield area


def fans(arcs: Sequence[Arc], step: float) -> Floats:
    """For each arc its apex and then its rim, as on open ground without a `min_range`."""
    table = np.reshape([(a.x, a.y, a.heading, a.reach, a.width) for a in arcs], (-1, 5))
    apexes, (heading, reach, width) = table[:, None, :2], table[:, 2:].T
    across = np.linspace(-width / 2, width / 2, 2 + int(width.max(initial=0) / step), axis=1)
    rims = apexes + reach[:, None, None] * directions(np.radians(heading[:, None] + across))
    return np.concatenate([apexes, rims], axis=1)


def polygons(areas: Sequence[BaseGeometry]) -> list[shapely.Polygon]:
    """Without the lines and points that are left where two areas only touch."""
    parts = shapely.get_parts(shapely.get_parts(np.array(areas, dtype=object)))
    return [part for part in parts if isinstance(part, shapely.Polygon) and not part.is_empty]


def _in_wedges(arc: Arc) -> bool:
    return arc.swept or arc.width == 360


def _wedges(arc: Arc, step: float) -> list[Floats]:
    """Outlines from the apex. Neighbours share an edge to the last digit, and so join up."""
    count, steps = math.ceil(arc.width / _WEDGE), round(_WEDGE / step)
    across = np.linspace(-arc.width / 2, arc.width / 2, count * steps + 1)
    apex = np.array([[arc.x, arc.y]])
    rim = apex + arc.reach * directions(np.radians(arc.heading + across))
    if arc.width == 360:
        rim[-1] = rim[0]
    return [np.vstack([apex, rim[at * steps : (at + 1) * steps + 1]]) for at in range(count)]


class _Walls:
    """Obstacles that block at any height."""

    def __init__(self, obstacles: Sequence[Polygon]) -> None:
        rings = [np.array(ring) for polygon in obstacles for ring in polygon]
        edges = [np.stack([ring, np.roll(ring, -1, axis=0)], axis=1) for ring in rings]
        self._edges = np.concatenate([np.empty((0, 2, 2)), *edges])
        self._edge_tree = shapely.STRtree(np.asarray(shapely.linestrings(self._edges)))
        self._walls = footprints_of(obstacles).shapes
        self._wall_tree = shapely.STRtree(self._walls)

    def cut(self, fan: Floats) -> list[shapely.Polygon]:
        """The parts of a fan that are seen from its apex, which is its first point."""
        area, lamp = shapely.Polygon(fan), fan[0]
        if not (dark := list(self._walls[self._wall_tree.query(area, "intersects")])):
            return [area]
        edges = self._edges[self._edge_tree.query(area, "intersects")]
        dark += shadows_of(lamp, edges, float(lengths(fan - lamp).max()))
        # What is seen from one point has no holes.
        return [shapely.Polygon(part.exterior) for part in _without(area, dark)]


class Shade:
    """Obstacles on level ground, each with its height, or with None if it blocks at any."""

    def __init__(self, obstacles: Sequence[tuple[Polygon, float | None]]) -> None:
        self._rings = [[np.array(ring) for ring in own] for own, _ in obstacles]
        self._tops = [math.inf if top is None else top - SLACK for _, top in obstacles]
        self._tree = shapely.STRtree([shapely.Polygon(own[0], own[1:]) for own, _ in obstacles])

    def cut(self, area: BaseGeometry, lamp: Floats, eye: float, target: float) -> BaseGeometry:
        """The part of `area` in which a point at the height `target` is seen from the `lamp`,
        which is at the height `eye`.
        """
        if area.is_empty:
            return area
        corners = np.vstack([shapely.get_coordinates(area), lamp])
        reach, dark = float(lengths(corners - lamp).max()), []
        # An obstacle between the lamp and the area casts a shadow too.
        for at in self._tree.query(shapely.LineString(corners).convex_hull, "intersects"):
            dark += roof_shadow(self._rings[at], self._tops[at], lamp, eye, target, reach)
        return shapely.MultiPolygon(_without(area, dark)) if dark else area


def _without(area: BaseGeometry, dark: Sequence[BaseGeometry]) -> list[shapely.Polygon]:
    parts = shapely.get_parts(area.difference(shapely.union_all(dark)))
    return [part for part in parts if part.area > _SLIVER * area.area]
