"""Moving what was drawn just inside an obstacle, such as a door, onto the obstacle's surface."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient

from rdsim.files.io.remarks import Caveat
from rdsim.files.tables.coordinates import Point
from rdsim.model.errors import counted, joined_with, listing
from rdsim.model.geometry.obstacles import Polygon, footprints_of
from rdsim.model.geometry.plane import Floats
from rdsim.model.geometry.relief import Relief
from rdsim.model.geometry.sight_lines import SightLines, sight_lines_among
from rdsim.model.ground import relief_under
from rdsim.model.hardware import Hardware
from rdsim.model.objects import Object
from rdsim.model.plan import Plan
from rdsim.model.terrain import Terrain

DEFAULT_SNAP = 0.25
# Metres outside the wall, so that the rounding of an export does not put it back inside.
_OFF_THE_WALL = 0.001
# Metres. A narrower gap between two obstacles is a flaw of the drawing, and nothing sees into it.
_SLIT = 0.2
# Metres. A wall that is only so much farther than the nearest may as well be the one that is meant.
_AS_NEAR = 0.1
# Walls whose normals have a larger product than this are one wall, or the two sides of one.
_PARALLEL = math.cos(math.radians(30))


class Spot(NamedTuple):
    """`room` is the metres that it needs round it, as a node with a position margin does."""

    noun: str
    id: str
    x: float
    y: float
    height: float | None = None
    room: float = 0.0


class Outwards(NamedTuple):
    heading: float
    at_a_corner: bool


@dataclass
class Snapper:
    """`heights` are those of the obstacles, and are empty unless they count."""

    most: float
    obstacles: Sequence[Polygon]
    heights: Sequence[float | None]
    terrain: Terrain | None
    crs: str | None
    _moved: list[tuple[Spot, float]] = field(default_factory=list)
    buried: list[Spot] = field(default_factory=list)
    """Those that lie too deep inside an obstacle to be moved."""

    def places(self, spots: Sequence[Spot]) -> list[Point]:
        """Where each is to stand."""
        found = [(spot.x, spot.y) for spot in spots]
        if not (self.obstacles and spots):
            return found
        points = np.array([(spot.x, spot.y, spot.height or 0) for spot in spots])
        (inside,) = footprints_of(self.obstacles).contain(points[:, :2]).nonzero()
        if not len(inside):
            return found
        reach = self.most + 3 * max(spot.room for spot in spots) + 2 * _SLIT
        relief = self._relief(points[inside], reach)
        lines = sight_lines_among(self.obstacles, self.heights, relief)
        solids = _Solids(self.obstacles, self.heights, relief)
        for at in inside[lines.buried(points[inside])].tolist():
            solid = solids.around(found[at], lines.aloft(points[[at]])[0, 2], reach)
            for place in _ways_out(solid, found[at], self.most, spots[at].room):
                if not lines.buried(np.array([(*place, points[at, 2])]))[0]:
                    self._moved.append((spots[at], math.dist(place, found[at])))
                    found[at] = place
                    break
            else:
                self.buried.append(spots[at])
        return found

    def outwards(self, spots: Sequence[Spot]) -> dict[str, Outwards]:
        """By id, the way out of its wall for each that is within twice the snap of one."""
        if not (self.obstacles and spots):
            return {}
        reach = 2 * max(self.most, DEFAULT_SNAP)
        points = np.array([(spot.x, spot.y, spot.height or 0) for spot in spots])
        boxes = shapely.box(*(points[:, :2] - reach).T, *(points[:, :2] + reach).T)
        near = np.unique(footprints_of(self.obstacles).tree.query(boxes, "intersects")[0])
        if not len(near):
            return {}
        relief = self._relief(points[near], reach + _SLIT)
        altitudes = sight_lines_among(self.obstacles, self.heights, relief).aloft(points[near])
        solids, found = _Solids(self.obstacles, self.heights, relief), {}
        for at, altitude in zip(near.tolist(), altitudes[:, 2], strict=True):
            point = spots[at].x, spots[at].y
            if way := _out_of(solids.around(point, altitude, reach), point, reach):
                found[spots[at].id] = way
        return found

    def remarks(self) -> list[str]:
        """A caveat, as it is a guess that they belong on the outside of the wall."""
        if not self._moved:
            return []
        nouns = [spot.noun for spot, _ in self._moved]
        counts = (counted(nouns.count(noun), noun) for noun in dict.fromkeys(nouns))
        farthest = math.ceil(max(distance for _, distance in self._moved) * 100) / 100
        room = ", and nodes clear of it by the position margin" * any(
            spot.room and distance > spot.room for spot, distance in self._moved
        )
        return [
            Caveat(
                f"moved {joined_with('and', counts)} from just inside an "
                f"obstacle to its surface{room}, by up to {farthest:g} m "
                f"({listing((spot.id for spot, _ in self._moved), 3)}); --snap 0 moves nothing"
            )
        ]

    def _relief(self, points: Floats, beyond: float) -> Relief | None:
        """The ground matters only for the altitude of a roof."""
        if not (self.terrain and self.heights):
            return None
        site = Plan(
            Hardware(),
            [Object("any", 0, 0, 1)],
            [],
            sink=(0, 0),
            obstacles=self.obstacles,
            crs=self.crs,
            terrain=self.terrain,
            obstacle_heights=self.heights,
        )
        return relief_under(site, points, beyond)


class _Solids:
    """The obstacles as they are at one altitude: a tower's wall is in the open above its podium."""

    def __init__(
        self, obstacles: Sequence[Polygon], heights: Sequence[float | None], relief: Relief | None
    ) -> None:
        self._footprints = footprints_of(obstacles)

        @cache
        def alone(number: int) -> SightLines:
            return sight_lines_among((obstacles[number],), heights[number : number + 1], relief)

        self._alone = alone

    def around(self, point: Point, altitude: float, reach: float) -> BaseGeometry:
        box = shapely.Point(point).buffer(reach + _SLIT, cap_style="square")
        near = [n for n in self._footprints.tree.query(box).tolist() if self._rises(n, altitude)]
        return shapely.union_all(shapely.intersection(self._footprints.shapes[near], box))

    def _rises(self, number: int, altitude: float) -> bool:
        if (roofs := self._alone(number).roofs) is None:
            return True
        within = self._footprints.insides[number].representative_point()
        return bool(roofs.bury(np.array([(within.x, within.y, altitude)]))[0])


def _out_of(solid: BaseGeometry, point: Point, reach: float) -> Outwards | None:
    # With the solid on the left of each edge.
    areas = [orient(own) for own in shapely.get_parts(solid) if isinstance(own, shapely.Polygon)]
    rings = shapely.get_rings(np.array(areas, dtype=object))
    edges = np.array([pair for own in rings for pair in pairwise(own.coords) if pair[0] != pair[1]])
    if not len(edges):
        return None
    apart = shapely.distance(shapely.linestrings(edges), shapely.Point(point))
    if apart.min() > reach:
        return None
    along = edges[:, 1] - edges[:, 0]
    normals = along[:, ::-1] * (1, -1) / np.hypot(*along.T)[:, None]
    own = normals[apart.argmin()]
    others = normals[(apart <= apart.min() + _AS_NEAR) & (abs(normals @ own) < _PARALLEL)]
    x, y = own + others[:1].sum(axis=0)
    return Outwards(round(math.degrees(math.atan2(y, x)), 6) % 360, bool(len(others)))


def _ways_out(solid: BaseGeometry, point: Point, most: float, room: float) -> Iterator[Point]:
    """Places on the surface, the best first: with room round them, and not in a slit."""
    start = shapely.Point(point)
    areas = [part for part in shapely.get_parts(solid) if isinstance(part, shapely.Polygon)]
    solid = shapely.MultiPolygon(areas)
    if solid.is_empty or not solid.boundary.distance(start) < most:
        return
    closed = solid.buffer(_SLIT / 2, join_style="mitre").buffer(-_SLIT / 2, join_style="mitre")
    # Round corners are drawn as chords, which cut off up to 0.12 % of the distance.
    for apart in dict.fromkeys((1.01 * room + _OFF_THE_WALL, _OFF_THE_WALL)):
        for shape in (closed.union(solid), solid):
            way = shapely.shortest_line(start, shape.buffer(apart).boundary)
            if way.length <= most + 3 * apart:
                x, y = way.coords[1]
                yield x, y
