"""Polygons that block sight and in which no node may stand."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from rdsim.model import checks
from rdsim.model.errors import InputError, located
from rdsim.model.geometry import SLACK, Bools, Floats, lengths

# Rings of (x, y): the outer one, then any holes.
Polygon = Sequence[Sequence[tuple[float, float]]]


def checked_obstacles(polygons: object) -> tuple[Polygon, ...]:
    checked = []
    for number, polygon in enumerate(_items("obstacles", polygons)):
        with located(f"obstacles[{number}]"):
            checked.append(checked_polygon(polygon))
    return tuple(checked)


def checked_polygon(polygon: object) -> Polygon:
    rings = tuple(
        tuple(checks.point("a corner", corner) for corner in _items("a ring", ring))
        for ring in _items("the polygon", polygon)
    )
    if not rings or any(len(set(ring)) < 3 for ring in rings):
        raise InputError("a ring has fewer than three corners; give a polygon, not a line")
    reason = shapely.is_valid_reason(shapely.Polygon(rings[0], rings[1:]))
    if reason != "Valid Geometry":
        raise InputError(
            f"the polygon is not valid ({reason}); redraw it so that no edges cross and its holes "
            "lie inside it"
        )
    return rings


def _items(name: str, value: object) -> Iterable[Any]:
    if isinstance(value, str) or not isinstance(value, Iterable):
        raise InputError(f"{name} is {value!r}; a polygon is a list of rings, each of [x, y] pairs")
    return value


class Walls:
    """The insides of obstacles. Like a sector's edge, theirs has a micrometre of slack, so that a
    line which grazes one passes, whatever the rounding.
    """

    def __init__(self, polygons: Sequence[Polygon]) -> None:
        self.polygons = polygons
        self.shapes = np.array([shapely.Polygon(p[0], p[1:]) for p in polygons], dtype=object)
        self._insides = shapely.buffer(self.shapes, -SLACK, join_style="mitre")
        self._tree = shapely.STRtree(self._insides)

    def __bool__(self) -> bool:
        return bool(self.polygons)

    def around(self, points: Floats, distance: float) -> "Walls":
        """Those that may lie within `distance` of the points."""
        (left, low), (right, high) = points.min(axis=0) - distance, points.max(axis=0) + distance
        near = np.sort(self._tree.query(shapely.box(left, low, right, high)))
        return Walls([self.polygons[number] for number in near.tolist()])

    def contain(self, points: Floats, margin: float = 0) -> Bools:
        """Whether each point is inside an obstacle, or within `margin` of one."""
        found = np.zeros(len(points), dtype=bool)
        if self and len(points):
            distance = margin + SLACK if margin else 0
            found[self._tree.query(shapely.points(points), "dwithin", distance)[0]] = True
        return found

    def block(self, sites: Floats, points: Floats) -> Bools:
        """Whether the line from each site to its point passes through an obstacle."""
        found = np.zeros(len(points), dtype=bool)
        if self and len(points):
            found[self._tree.query(_lines(sites, points), "intersects")[0]] = True
        return found

    def clearance(self, sites: Floats, points: Floats, most: Floats) -> Floats:
        """How far each site, which sees its point, can move any way and still see it, up to `most`.

        That is its distance from the shadows that the edges cast, with the point as the lamp.
        """
        found = most.copy()
        if self and len(points):
            edges, tree = self._edges
            line, edge = tree.query(_lines(sites, points), "dwithin", most)
            site, lamp, (first, second) = sites[line], points[line], edges[edge].swapaxes(0, 1)
            for start, way, length in (
                (first, second - first, 1),
                (first, first - lamp, np.inf),
                (second, second - lamp, np.inf),
            ):
                along = ((site - start) * way).sum(axis=1) / np.maximum(lengths(way) ** 2, 1e-30)
                nearest = start + np.clip(along, 0, length)[:, None] * way
                np.minimum.at(found, line, lengths(site - nearest))
        return found

    def outline(self, distance: float, spacing: float) -> Floats:
        """Points just over `distance` outside the obstacles: every corner, and more between."""
        grown = shapely.buffer(self.shapes, distance + spacing / 1000, join_style="mitre")
        points: Floats = shapely.get_coordinates(shapely.segmentize(grown, spacing))
        return points

    @cached_property
    def _edges(self) -> tuple[Floats, shapely.STRtree]:
        rings = shapely.get_rings(shapely.get_parts(self._insides))
        corners, ring = shapely.get_coordinates(rings, return_index=True)
        edges = np.stack([corners[:-1], corners[1:]], axis=1)[ring[:-1] == ring[1:]]
        return edges, shapely.STRtree(_lines(edges[:, 0], edges[:, 1]))


def _lines(starts: Floats, ends: Floats) -> Any:
    return shapely.linestrings(np.stack([starts, ends], axis=1))
