"""The part of a sector that obstacles leave in sight."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from rdsim.model.geometry.neighbours import batches, pairs_within, spread
from rdsim.model.geometry.obstacles import Footprints, Polygon, footprints_of
from rdsim.model.geometry.plane import SLACK, Floats, Ints, directions, lengths
from rdsim.model.hardware import Hardware

# Of a sector's area: a smaller piece is an artefact of rounding.
_SLIVER = 1e-7
# The disk in which a sensor sees nothing has a corner every 2°.
_QUARTER_STEPS = 45
# The corners of the polygon that holds a disk of the reach, as radians from −π to π.
_RIM = np.linspace(-np.pi, np.pi, 65)
# Pairs of a point and an edge that are worked on at once.
_BATCH = 5000


def sector_outlines(
    apexes: Floats, headings: Floats, hardware: Sequence[Hardware], step: float
) -> Floats:
    """For each sector its apex, then its arc, with a point at least every `step` degrees."""
    reach, angle = np.reshape([(own.reach, own.angle) for own in hardware], (-1, 2)).T
    return fan_outlines(apexes, headings, reach, angle, step)


def fan_outlines(
    apexes: Floats, headings: Floats, reach: Floats, angle: Floats, step: float
) -> Floats:
    """The same, for sectors of any `reach` and `angle`."""
    across = np.linspace(-angle / 2, angle / 2, 2 + int(angle.max(initial=0) / step), axis=1)
    arcs = apexes[:, None] + reach[:, None, None] * directions(
        np.radians(headings[:, None] + across)
    )
    return np.concatenate([apexes[:, None], arcs], axis=1)


def fan(apex: Floats, heading: float, reach: float, angle: float, step: float) -> shapely.Polygon:
    """One sector of up to 360°, which is a disk."""
    row = np.array([[heading], [reach], [angle]], dtype=np.float64)
    (points,) = fan_outlines(apex[None], row[0], row[1], row[2], step)
    return shapely.Polygon(points if angle < 360 - SLACK else points[1:-1])


def in_sight(
    sectors: Floats, obstacles: Sequence[Polygon], near: Floats | None = None
) -> list[Floats]:
    """The outlines of what is seen from each sector's apex, which is its first point.

    Nothing is seen within `near` metres of each apex.
    """
    return [piece for pieces in pieces_in_sight(sectors, obstacles, near) for piece in pieces]


def pieces_in_sight(
    sectors: Floats, obstacles: Sequence[Polygon], near: Floats | None = None
) -> Iterator[list[Floats]]:
    """Those outlines, sector by sector. A sector that is wholly hidden has none."""
    if not obstacles and near is None:
        yield from ([points] for points in sectors)
        return
    shade = Shade(obstacles)
    for points, least in zip(sectors, [0] * len(sectors) if near is None else near, strict=True):
        sector = shapely.Polygon(points)
        parts = shade.cut(sector, points[0], least)
        # What is seen of a sector has no holes, so the outer ring is all of it.
        yield [points if p is sector else shapely.get_coordinates(p.exterior) for p in parts]


class Shade:
    """Obstacles, ready to be cut out of many areas together with their shadows."""

    def __init__(self, obstacles: Sequence[Polygon]) -> None:
        rings = [np.array(ring) for polygon in obstacles for ring in polygon]
        edges = [np.stack([ring, np.roll(ring, -1, axis=0)], axis=1) for ring in rings]
        self._edges = np.concatenate([np.empty((0, 2, 2)), *edges])
        self._edge_tree = shapely.STRtree(np.asarray(shapely.linestrings(self._edges)))
        self._walls = footprints_of(obstacles).shapes
        self._wall_tree = shapely.STRtree(self._walls)

    def cut(self, area: shapely.Polygon, lamp: Floats, near: float) -> list[shapely.Polygon]:
        """The parts of `area` that are seen from `lamp`, and at least `near` metres from it."""
        dark = list(self._walls[self._wall_tree.query(area, "intersects")])
        if dark:
            reach = float(lengths(shapely.get_coordinates(area) - lamp).max())
            dark += shadows_of(lamp, self._edges[self._edge_tree.query(area, "intersects")], reach)
        if near:
            dark.append(shapely.Point(lamp).buffer(near, quad_segs=_QUARTER_STEPS))
        if not dark:
            return [area]
        seen = shapely.difference(area, shapely.union_all(dark))
        return [part for part in shapely.get_parts(seen) if part.area > _SLIVER * area.area]


def shadows_of(lamp: Floats, edges: Floats, reach: float) -> list[shapely.Polygon]:
    """What lies behind each edge, to beyond `reach`."""
    first, second = (edges - lamp).swapaxes(0, 1)
    # An edge in line with the lamp casts none, as when a sensor is fixed to that wall.
    edges = edges[np.abs(_cross(first, second)) > SLACK * lengths(second - first)]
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
        turn = _cross(edges[:, 0], edges[:, 1])
        # As in `shadows_of`, an edge in line with the point hides nothing.
        hides = np.abs(turn) > SLACK * lengths(edges[:, 1] - edges[:, 0])
        edges = np.where(turn[:, None, None] < 0, edges[:, ::-1], edges)[hides]
        first, second = edges.swapaxes(0, 1)
        way, length = _unit(second - first), lengths(second - first)
        offset, foot = _cross(first, way), -(first * way).sum(axis=1)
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
    turn = _cross(ways[one], ways[other])
    one, other, turn = one[turn > 0], other[turn > 0], turn[turn > 0]
    share = _cross(starts[other] - starts[one], ways[other]) / turn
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


def _cross(first: Floats, second: Floats) -> Floats:
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]


def _unit(vectors: Floats) -> Floats:
    return vectors / lengths(vectors)[:, None]
