"""The outline of what a sensor sees, for maps, the page and exports."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import cast

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from rdsim.model.errors import InputError
from rdsim.model.geometry.obstacles import Polygon, footprints_of
from rdsim.model.geometry.plane import SLACK, Floats, directions, lengths
from rdsim.model.geometry.shadows import roof_shadow, shadows_of
from rdsim.model.geometry.sight_lines import SightLines, raised
from rdsim.model.ground import has_heights, sight_lines_of
from rdsim.model.lens import Picture
from rdsim.model.objects import Object
from rdsim.model.plan import Plan, hardware_of
from rdsim.model.sector import Arc

# Of an area: a smaller piece is an artefact of rounding.
_SLIVER = 1e-7
# One outline from the apex cannot close a circle, so a sweep is made of wedges of up to this angle.
_WEDGE = 90
# On terrain a picture is tried at up to so many places ahead of its camera, and to each side.
_AHEAD, _ASIDE = 200, 50


def outlines(arcs: Sequence[Arc], walls: Sequence[Polygon], step: float) -> Iterator[BaseGeometry]:
    """What the `walls` leave of each arc, which may be nothing. One with a tilt is for `Pictures`.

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


def usual_height(objects: Iterable[Object]) -> float:
    """The commonest, or the lowest of those."""
    counts = Counter(item.height or 0.0 for item in objects)
    return max(sorted(counts), key=counts.__getitem__, default=0.0)


def at_least(level: float, x: Floats, y: Floats, values: Floats) -> BaseGeometry:
    """Where `values`, which change steadily between the points of a grid, reach a level."""
    from contourpy import contour_generator

    found = contour_generator(x, y, values, fill_type="OuterOffset").filled(level, math.inf)
    corners, starts = cast(tuple[list[Floats], list[list[int]]], found)
    rings = (np.split(own, at[1:-1]) for own, at in zip(corners, starts, strict=True))
    return shapely.MultiPolygon([shapely.Polygon(outer, holes) for outer, *holes in rings])


class Pictures:
    """Where the pictures of a plan's cameras meet the ground."""

    def __init__(self, plan: Plan, step: float) -> None:
        self._plan, self._step = plan, step
        self._eyes, self._level = raised(plan.sensors), not has_heights(plan)
        self._known: dict[tuple[Arc, float], BaseGeometry] = {}

    @cached_property
    def _lines(self) -> SightLines:
        try:
            return sight_lines_of(self._plan, max(own.reach for own in hardware_of(self._plan)))
        except InputError:
            # The reach may pass a limit that the site itself keeps. Any other error comes again.
            return sight_lines_of(self._plan)

    def footprint(self, arc: Arc, height: float) -> BaseGeometry:
        """Where a point at this `height` is in range and in the picture, hidden or not."""
        if (arc, height) not in self._known:
            self._known[arc, height] = self._footprint(arc, height)
        return self._known[arc, height]

    def _footprint(self, arc: Arc, height: float) -> BaseGeometry:
        own = hardware_of(self._plan)[arc.sensor]
        picture = Picture(arc.heading, arc.tilt, arc.width, own.aspect, own.pixels)
        grid = self._grid(arc, picture)
        x, y = grid[..., 0], grid[..., 1]
        points = np.insert(grid.reshape(-1, 2), 2, height, axis=1)
        ways = self._lines.ways(self._eyes[[arc.sensor]], points) * (1, 1, not self._level)
        camera, segments = shapely.Point(arc.x, arc.y), round(90 / self._step)
        area: BaseGeometry = camera.buffer(arc.reach, quad_segs=segments)
        # Side by side, since a grid would round the corners, and miss a picture thinner than it.
        for side in picture.sides():
            inside = at_least(-SLACK, x, y, (ways @ side).reshape(x.shape))
            parts = polygons([area.intersection(shapely.make_valid(inside))])
            area = shapely.MultiPolygon(parts)
        return area.difference(camera.buffer(arc.min_range, quad_segs=segments))

    def _grid(self, arc: Arc, picture: Picture) -> Floats:
        """Rows of places that span the picture's bearings. Level ground needs only the corners."""
        tilt, wide, tall = np.radians([picture.tilt, picture.angle / 2, picture.vertical_angle / 2])
        # How far the picture's steeper edge leads forward. Past the vertical it leads back.
        lead = max(math.cos(tilt) - math.tan(tall) * abs(math.sin(tilt)), 0)
        far, relief = 1.01 * arc.reach, self._lines.relief

        def ticks(metres: float, most: int) -> Floats:
            """Both ways, and closer near the camera, where footprints are small."""
            count = min(math.ceil(4 * metres / relief.cell) + 8, most) if relief else 1
            shares = np.linspace(-1, 1, 2 * count + 1)
            return metres * shares * abs(shares)

        ahead = ticks(far, _AHEAD)
        ahead = ahead[len(ahead) // 2 :] if lead else ahead
        aside = ticks(far * math.sin(math.atan2(math.tan(wide), lead)), _ASIDE)
        forward, left = directions(np.radians([arc.heading, arc.heading + 90]))
        return np.asarray((arc.x, arc.y) + ahead[:, None] * forward + aside[:, None, None] * left)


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
