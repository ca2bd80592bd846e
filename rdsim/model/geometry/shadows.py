"""The shadows that obstacles cast, and the areas from which a point is seen among them."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from rdsim.model.geometry.neighbours import batches, pairs_within, spread
from rdsim.model.geometry.obstacles import Footprints
from rdsim.model.geometry.plane import SLACK, Floats, Ints, cross, directions, lengths

# The corners of the polygon that holds a disk of the reach, as radians from −π to π.
_RIM = np.linspace(-np.pi, np.pi, 65)
# Pairs of a point and an edge that are worked on at once.
_BATCH = 5000


def shadows_of(lamp: Floats, edges: Floats, reach: float) -> list[shapely.Polygon]:
    """What lies behind each edge, to beyond `reach`."""
    first, second = (edges - lamp).swapaxes(0, 1)
    # An edge in line with the lamp casts none, as when a sensor is fixed to that wall.
    edges = edges[np.abs(cross(first, second)) > SLACK * lengths(second - first)]
    if not len(edges):
        return []
    first, second = (edges - lamp).swapaxes(0, 1)
    far = 2 * max(reach, float(lengths(edges - lamp).max()))
    # The ray between keeps the far side of a wide shadow out of the sector.
    rays = [_unit(second), _unit(_unit(first) + _unit(second)), _unit(first)]
    corners = np.concatenate([edges, lamp + far * np.stack(rays, axis=1)], axis=1)
    return list(shapely.convex_hull(np.asarray(shapely.multipoints(corners))))


def areas_that_see(points: Floats, walls: Footprints, reach: float) -> Any:
    """For each point, a polygon that holds every site within `reach` from which it is seen.

    The directions round a point are cut into wedges, and each is closed by the nearest edge that
    spans it. Any edge that does would be safe, so rounding can only make an area too large.
    """
    edges, _, tree = walls.edges
    point, edge = tree.query(shapely.points(points), "dwithin", reach)
    areas = [np.empty(0, dtype=object)]
    for own in batches(np.bincount(point, minlength=len(points)) + len(_RIM), _BATCH):
        if len(own):
            pairs = slice(*np.searchsorted(point, [own[0], own[-1] + 1]))
            seen = edges[edge[pairs]] - points[point[pairs], None]
            near = _Edges.of(point[pairs] - own[0], edge[pairs], seen, reach).unhidden(len(own))
            crossings = _crossings(edges[np.unique(near.number)])
            areas.append(_areas(points[own], near, crossings, reach))
    return np.concatenate(areas)


class _Edges(NamedTuple):
    """A row for each point and each edge that it faces, as far as that lies within the reach."""

    point: Ints
    number: Ints
    begin: Floats
    """Radians, from which it runs counterclockwise to its `end`."""
    end: Floats
    normal: Floats
    offset: Floats
    """Metres from the point to its line, along the `normal`."""
    gap: Floats
    """Metres from the point to the edge itself."""

    @classmethod
    def of(cls, point: Ints, number: Ints, edges: Floats, reach: float) -> "_Edges":
        """The `edges` are as seen from their points."""
        turn = cross(edges[:, 0], edges[:, 1])
        # As in `shadows_of`, an edge in line with the point hides nothing.
        hides = np.abs(turn) > SLACK * lengths(edges[:, 1] - edges[:, 0])
        edges = np.where(turn[:, None, None] < 0, edges[:, ::-1], edges)[hides]
        first, second = edges.swapaxes(0, 1)
        way, length = _unit(second - first), lengths(second - first)
        offset, foot = cross(first, way), -(first * way).sum(axis=1)
        half = np.sqrt(np.maximum(reach**2 - offset**2, 0))

        def at(metres: Floats) -> Floats:
            inner = first + np.maximum(metres, 0)[:, None] * way
            return np.asarray(np.where((metres < length)[:, None], inner, second))

        ends = _angles(at(foot - half)), _angles(at(foot + half))
        normal = way[:, ::-1] * (1, -1)
        return cls(point[hides], number[hides], *ends, normal, offset, lengths(at(foot)))

    def wedges(self, begin: Ints, end: Ints, size: Ints | int) -> tuple[Ints, Ints]:
        """Pairs of an edge and each of its point's `size` wedges, from its `begin` to its `end`."""
        # Rounding may swap the ends of an edge that only touches the rim.
        counts = np.where(self.begin - self.end > 3, size, 0) + end - begin
        edge, step = spread(np.maximum(counts, 0))
        return edge, (begin[edge] + step) % np.broadcast_to(size, counts.shape)[edge]

    def nearness(self, edge: Ints, rays: Floats) -> Floats:
        """1 over the metres along each ray to the line of its edge."""
        return np.asarray((self.normal[edge] * rays).sum(axis=1) / self.offset[edge])

    def unhidden(self, points: int) -> "_Edges":
        """Without those that lie wholly behind others, which among many walls is most of them."""
        size, rays = len(_RIM) - 1, directions(_RIM)
        begin, end = np.searchsorted(_RIM, self.begin), np.searchsorted(_RIM, self.end)
        edge, wedge = self.wedges(begin, end - 1, size)
        closed = np.zeros((points, size))
        ends = (self.nearness(edge, rays[wedge + side]) for side in (0, 1))
        np.maximum.at(closed, (self.point[edge], wedge), np.minimum(*ends))
        edge, wedge = self.wedges(begin - 1, end, size)
        kept = np.unique(edge[self.gap[edge] * closed[self.point[edge], wedge] <= 1 + SLACK])
        columns: list[Any] = [column[kept] for column in self]
        return _Edges(*columns)


def _crossings(edges: Floats) -> Floats:
    lines = np.asarray(shapely.linestrings(edges))
    one, other = shapely.STRtree(lines).query(lines, "intersects")
    starts, ways = edges[:, 0], edges[:, 1] - edges[:, 0]
    turn = cross(ways[one], ways[other])
    one, other, turn = one[turn > 0], other[turn > 0], turn[turn > 0]
    share = cross(starts[other] - starts[one], ways[other]) / turn
    points: Floats = starts[one] + share[:, None] * ways[one]
    return points[np.flatnonzero((share > 1e-9) & (share < 1 - 1e-9))]


def _areas(points: Floats, edges: _Edges, crossings: Floats, reach: float) -> Any:
    # Wedges begin at the edges' ends, where edges cross, and at the rim's corners.
    beside, crossing = pairs_within(points, crossings, reach)
    owners = [edges.point, edges.point, beside, np.arange(len(points)).repeat(len(_RIM))]
    angles = [edges.begin, edges.end, _angles(crossings[crossing] - points[beside])]
    # Complex numbers sort by point, and then by angle.
    keys = np.concatenate(owners) + 1j * np.concatenate([*angles, np.tile(_RIM, len(points))])
    cuts, place = np.unique(keys, return_inverse=True)
    owner, angle = cuts.real.astype(np.int64), cuts.imag
    head, size = np.searchsorted(owner, edges.point), np.bincount(owner)[edges.point]
    begin, end = place[: 2 * len(head)].reshape(2, len(head)) - head
    edge, wedge = edges.wedges(begin, end, size)
    wedge += head[edge]

    # Each is closed by a side of the rim, which count from -1 down, unless an edge spans it.
    middle = (angle + np.roll(angle, -1)) / 2
    side = np.minimum(np.searchsorted(_RIM, angle, "right") - 1, len(_RIM) - 2)
    closer, normal = -1 - side, directions((_RIM[side] + _RIM[side + 1]) / 2)
    offset, nearest = np.full(len(angle), float(reach)), np.zeros(len(angle))
    nearness = edges.nearness(edge, directions(middle)[wedge])
    np.maximum.at(nearest, wedge, nearness)
    closer[wedge[nearness == nearest[wedge]]] = edge[nearness == nearest[wedge]]
    walled = closer >= 0
    normal[walled], offset[walled] = edges.normal[closer[walled]], edges.offset[closer[walled]]

    # Neighbours with the same closer make one side of the polygon.
    (wedges,) = (owner[:-1] == owner[1:]).nonzero()
    fresh = (np.diff(closer[wedges], prepend=0) != 0) | (np.diff(owner[wedges], prepend=-1) != 0)
    opening, closing = wedges[fresh], wedges[np.roll(fresh, -1)] + 1
    rays = directions(angle)[np.column_stack([opening, closing])]
    distance = offset[opening, None] / (rays * normal[opening, None]).sum(axis=2)
    corners = (points[owner[opening], None] + rays * distance[..., None]).reshape(-1, 2)
    owner = owner[opening].repeat(2)
    # Where two sides meet, each has brought the same corner.
    new = np.append(True, (lengths(np.diff(corners, axis=0)) > 1e-9) | (np.diff(owner) != 0))
    return shapely.polygons(shapely.linearrings(corners[new], indices=owner[new]))


def _angles(vectors: Floats) -> Floats:
    return np.arctan2(vectors[:, 1], vectors[:, 0])


def _unit(vectors: Floats) -> Floats:
    return vectors / lengths(vectors)[:, None]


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
