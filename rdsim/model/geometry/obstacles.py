"""Obstacles: polygons in which no node may stand. `sight_lines.py` has what they hide."""

from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from rdsim.model import checks
from rdsim.model.errors import InputError, located
from rdsim.model.geometry.plane import SLACK, Bools, Floats, Ints

# shapely is imported where it is used, as a site without obstacles need not wait for it.
if TYPE_CHECKING:
    from shapely import STRtree

# Rings of (x, y): the outer one, then any holes.
Polygon = Sequence[Sequence[tuple[float, float]]]


class _Checked(tuple[Polygon, ...]):
    """Every copy of a problem or a plan passes these on, and need not check or hash them again."""

    @cached_property
    def _hash(self) -> int:
        return super().__hash__()

    def __hash__(self) -> int:
        return self._hash


def checked_obstacles(polygons: object) -> tuple[Polygon, ...]:
    if isinstance(polygons, _Checked):
        return polygons
    checked = []
    for number, polygon in enumerate(_items("obstacles", polygons)):
        with located(f"obstacles[{number}]"):
            checked.append(checked_polygon(polygon))
    return _Checked(checked) if checked else ()


def checked_polygon(polygon: object) -> Polygon:
    rings = tuple(
        tuple(checks.point("a corner", corner) for corner in _items("a ring", ring))
        for ring in _items("the polygon", polygon)
    )
    if not rings or any(len(set(ring)) < 3 for ring in rings):
        raise InputError("a ring has fewer than three corners; give a polygon, not a line")
    import shapely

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


@lru_cache(maxsize=4)
def footprints_of(polygons: Sequence[Polygon]) -> "Footprints":
    """For checked obstacles, so that a problem, its plan and their pictures share one index."""
    return Footprints(polygons)


class Footprints:
    """The ground that obstacles take up. Like a sector's edge, theirs has a micrometre of slack, so
    that a node may stand on a wall and a line may graze it, whatever the rounding.
    """

    def __init__(self, polygons: Sequence[Polygon]) -> None:
        self.polygons = polygons

    @cached_property
    def shapes(self) -> Any:
        import shapely

        return np.array([shapely.Polygon(p[0], p[1:]) for p in self.polygons], dtype=object)

    @cached_property
    def insides(self) -> Any:
        import shapely

        return shapely.buffer(self.shapes, -SLACK, join_style="mitre")

    @cached_property
    def tree(self) -> "STRtree":
        import shapely

        return shapely.STRtree(self.insides)

    @cached_property
    def edges(self) -> "tuple[Floats, Ints, STRtree]":
        """Pairs of corners, the number of the polygon of each, and an index of them."""
        import shapely

        parts, owners = shapely.get_parts(self.insides, return_index=True)
        rings, part = shapely.get_rings(parts, return_index=True)
        corners, ring = shapely.get_coordinates(rings, return_index=True)
        same = ring[:-1] == ring[1:]
        edges = np.stack([corners[:-1], corners[1:]], axis=1)[same]
        return (
            edges,
            owners[part][ring[1:][same]],
            shapely.STRtree(np.asarray(shapely.linestrings(edges))),
        )

    def __bool__(self) -> bool:
        return bool(self.polygons)

    def around(self, points: Floats, distance: float) -> "Footprints":
        """Those that may lie within `distance` of the points."""
        (left, low), (right, high) = points.min(axis=0) - distance, points.max(axis=0) + distance
        import shapely

        near = np.sort(self.tree.query(shapely.box(left, low, right, high)))
        if len(near) == len(self.polygons):
            return self
        fewer = Footprints([self.polygons[number] for number in near.tolist()])
        fewer.shapes, fewer.insides = self.shapes[near], self.insides[near]
        return fewer

    def contain(self, points: Floats, margin: float = 0) -> Bools:
        """Whether each point is inside an obstacle, or within `margin` of one."""
        found = np.zeros(len(points), dtype=bool)
        if self and len(points):
            import shapely

            distance = margin + SLACK if margin else 0
            found[self.tree.query(shapely.points(points), "dwithin", distance)[0]] = True
        return found

    def depths(self, points: Floats) -> Floats:
        """Metres by which each point lies inside the obstacles, or 0."""
        found = np.zeros(len(points))
        for number in np.flatnonzero(self.contain(points)).tolist():
            import shapely

            point = shapely.Point(points[number])
            found[number] = self._outlines.distance(point)
        return found

    @cached_property
    def _outlines(self) -> Any:
        import shapely

        return shapely.union_all(self.shapes).boundary

    def outline(self, distance: float, spacing: float) -> Floats:
        """Points just over `distance` outside the obstacles: every corner, and more between."""
        import shapely

        grown = shapely.buffer(self.shapes, distance + spacing / 1000, join_style="mitre")
        points: Floats = shapely.get_coordinates(shapely.segmentize(grown, spacing))
        return points


def checked_heights(heights: object, obstacles: Sequence[Polygon]) -> tuple[float | None, ...]:
    """One for each obstacle, or none at all."""
    if isinstance(heights, str) or not isinstance(heights, Iterable):
        raise InputError(f"obstacle_heights is {heights!r}; give a list of metres")
    checked = tuple(checks.height(f"obstacle_heights[{n}]", own) for n, own in enumerate(heights))
    if len(checked) not in (0, len(obstacles)):
        raise InputError(
            f"there are {len(checked)} obstacle_heights for {len(obstacles)} obstacles; give one "
            "for each, or null for one that blocks at any height"
        )
    return checked if any(own is not None for own in checked) else ()
