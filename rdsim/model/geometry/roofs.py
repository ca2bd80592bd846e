"""Obstacles that have a height, so that a line of sight may pass over them."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from rdsim.model.geometry.obstacles import Footprints, Polygon
from rdsim.model.geometry.plane import SLACK, Bools, Floats, Ints, lengths


def segments(starts: Floats, ends: Floats) -> Any:
    import shapely

    lines = np.asarray(shapely.linestrings(np.stack([starts[:, :2], ends[:, :2]], axis=1)))
    # shapely's index finds nothing near a line of no length, as from a mast to its own foot.
    upright = (starts[:, :2] == ends[:, :2]).all(axis=1)
    lines[upright] = shapely.points(starts[upright, :2])
    return lines


class Roofs:
    """Each roof is flat, at its altitude in `tops`. Points are rows (x, y, altitude).

    Over terrain, a line of length d sags against the earth by d² / (2 · `radius`) · t · (1 − t).
    """

    def __init__(self, polygons: Sequence[Polygon], tops: Floats, radius: float) -> None:
        self.footprints, self._tops, self._radius = Footprints(polygons), tops, radius

    def bury(self, points: Floats) -> Bools:
        return self.depths(points) > SLACK

    def depths(self, points: Floats) -> Floats:
        """The metres by which each point lies below the highest roof over it, or 0."""
        import shapely

        found = np.zeros(len(points))
        point, roof = self.footprints.tree.query(shapely.points(points[:, :2]), "dwithin", 0)
        np.maximum.at(found, point, self._tops[roof] - points[point, 2])
        return found

    def block(self, sites: Floats, points: Floats) -> Bools:
        import shapely

        found = np.zeros(len(sites), dtype=bool)
        line, roof = self.footprints.tree.query(segments(sites, points), "intersects")
        low, parts = self._below(sites[line], points[line], roof)
        found[line[low][shapely.intersects(self._prepared[roof[low]], parts)]] = True
        return found

    def hold(self, sites: Floats, points: Floats, shift: Floats, fall: Floats) -> Bools:
        """Whether each line stays clear if its site moves by its `shift`, and sinks by its `fall`.

        It does if what lies below a roof keeps that far from it, or if it would clear the walls
        whatever their height.
        """
        import shapely

        lines, found = segments(sites, points), np.isfinite(fall)
        line, roof = self.footprints.tree.query(lines, "dwithin", shift)
        sunk = sites[line] - np.outer(np.nan_to_num(fall, posinf=0)[line], (0, 0, 1))
        low, parts = self._below(sunk, points[line], roof)
        line, roof = line[low], roof[low]
        near = shapely.dwithin(self._prepared[roof], parts, shift[line])
        line, roof = line[near], roof[near]
        found[line[shapely.intersects(self._prepared[roof], lines[line])]] = False
        edges, owners, tree = self.footprints.edges
        pair, edge = tree.query(lines[line], "dwithin", shift[line])
        own = owners[edge] == roof[pair]
        line, edge = line[pair[own]], edge[own]
        room = from_shadows(sites[line, :2], points[line, :2], edges[edge])
        found[line[room < shift[line]]] = False
        return found

    @cached_property
    def _prepared(self) -> Any:
        import shapely

        shapely.prepare(self.footprints.insides)
        return self.footprints.insides

    def _below(self, sites: Floats, points: Floats, roof: Ints) -> tuple[Bools, Any]:
        """Whether some part of each line is lower than its roof, and those parts."""
        way = points - sites
        a = np.maximum(lengths(way) ** 2 / (2 * self._radius), 1e-30)
        b, c = way[:, 2] - a, sites[:, 2] - self._tops[roof] + SLACK
        with np.errstate(invalid="ignore", divide="ignore"):
            # This form of the roots stays exact where the earth is flat, and `a` nearly 0.
            q = -(b + np.copysign(np.sqrt(b * b - 4 * a * c), b)) / 2
            first, last = np.clip(np.sort([q / a, c / q], axis=0), 0, 1)
        low = first < last
        ends = (sites[low] + way[low] * share[low, None] for share in (first, last))
        return low, segments(*ends)


def from_shadows(sites: Floats, lamps: Floats, edges: Floats) -> Floats:
    """The distance of each site from the shadow that its edge casts, with its own lamp."""
    (first, second), found = edges.swapaxes(0, 1), np.full(len(sites), np.inf)
    for start, way, length in (
        (first, second - first, 1),
        (first, first - lamps, np.inf),
        (second, second - lamps, np.inf),
    ):
        along = ((sites - start) * way).sum(axis=1) / np.maximum(lengths(way) ** 2, 1e-30)
        found = np.minimum(found, lengths(sites - start - np.clip(along, 0, length)[:, None] * way))
    return found
