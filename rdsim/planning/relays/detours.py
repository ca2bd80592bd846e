"""Relays that keep out of obstacles."""

import math
from collections.abc import Iterator
from copy import copy
from itertools import product

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse.csgraph import breadth_first_order, connected_components
from scipy.spatial import KDTree

from rdsim.model.geometry.obstacles import Footprints
from rdsim.model.geometry.plane import Floats, lengths
from rdsim.model.mounts import ONE_MOUNT
from rdsim.planning.relays.spanning_tree import along, link_graph, neighbour_pairs

# A detour is sought among about this many places at the most.
_MOST_PLACES = 20_000
# Metres from other nodes, so that no rounding puts a relay on their mount.
_APART = 1.5 * ONE_MOUNT


class Ground:
    """Where relays may stand: `margin` metres or more from every obstacle."""

    def __init__(self, footprints: Footprints, margin: float, radio_range: float) -> None:
        self._taken: KDTree | None = None
        self._footprints = footprints
        self._margin = margin
        self.radio_range = radio_range

    def apart_from(self, nodes: Floats) -> "Ground":
        """That on which no relay shares a mount with any of these nodes."""
        ground = copy(self)
        ground._taken = KDTree(nodes)
        return ground

    def free(self, places: Floats) -> Floats:
        if self._taken is not None and len(places):
            places = places[np.asarray(self._taken.query(places)[0]) >= _APART]
        return places[~self._footprints.contain(places, self._margin)]

    def chain(self, start: Floats, end: Floats) -> Floats | None:
        """Relays that link two places, or None if no way round the obstacles is found."""
        straight = along(start[None], end[None], self.radio_range)
        if len(self.free(straight)) == len(straight):
            return straight
        for beside in self._beside(start, end, len(straight)) if self._taken is not None else ():
            if len(self.free(beside)) == len(beside):
                return beside
        for room in (1, 4, 16):
            if (found := self._detour(np.array([start, end]), room * self.radio_range)) is not None:
                return found
        return None

    def mended(self, sites: Floats, relays: Floats) -> Floats:
        """The relays that may stand, and others that close the gaps. The sink is `sites[0]`."""
        relays = self.free(relays)
        nodes = np.unique(np.vstack([sites, relays]), axis=0)
        count, island = connected_components(link_graph(nodes, self.radio_range), directed=False)
        if count == 1:
            return relays
        pairs = neighbour_pairs(nodes)
        pairs = pairs[island[pairs[:, 0]] != island[pairs[:, 1]]]
        pairs = pairs[np.argsort(lengths(nodes[pairs[:, 0]] - nodes[pairs[:, 1]]), kind="stable")]
        joined, tried, added = DisjointSet(range(count)), set(), [relays]

        def join(first: int, second: int) -> None:
            ends = frozenset((joined[island[first]], joined[island[second]]))
            if len(ends) == 2 and ends not in tried:
                tried.add(ends)
                if (chain := self.chain(nodes[first], nodes[second])) is not None:
                    joined.merge(*ends)
                    added.append(chain)

        for pair in pairs.tolist():
            join(*pair)
        # Groups may be neighbours only by way of one that is walled in, and link up round it.
        group = np.array([joined[own] for own in island.tolist()])
        home = np.flatnonzero(group == group[lengths(nodes - sites[0]).argmin()])
        gaps, nearest = KDTree(nodes[home]).query(nodes)
        for node in np.argsort(gaps, kind="stable")[len(home) :].tolist():
            join(node, home[np.asarray(nearest)[node]])
        return np.vstack(added)

    def _beside(self, start: Floats, end: Floats, least: int) -> Iterator[Floats]:
        """Chains that run along the straight line, but far enough to one side for own mounts."""
        sideways = (end - start)[::-1] * (-1, 1) / math.dist(start, end) * _APART * 1.01
        for count, side in product((least, least + 1), (1, -1)):
            places = np.linspace(start, end, count + 2)
            places[1:-1] += side * sideways
            if lengths(np.diff(places, axis=0)).max() <= self.radio_range:
                yield places[1:-1]

    def _detour(self, ends: Floats, room: float) -> Floats | None:
        """The fewest hops over a grid and the obstacles' outlines, within `room` of the ends."""
        low, high = ends.min(axis=0) - room, ends.max(axis=0) + room
        step = max(self.radio_range / 4, float(np.sqrt((high - low).prod() / _MOST_PLACES)))
        grid = np.mgrid[low[0] : high[0] : step, low[1] : high[1] : step].reshape(2, -1).T
        outline = self._footprints.around(ends, room).outline(self._margin, step / 4)
        outline = outline[((low <= outline) & (outline <= high)).all(axis=1)]
        # Finely drawn obstacles have far more corners than a radio can tell apart.
        outline = outline[np.unique(outline // (step / 8), axis=0, return_index=True)[1]]
        places = np.vstack([ends, self.free(np.vstack([grid, outline]))])
        _, previous = breadth_first_order(link_graph(places, self.radio_range), 0, directed=False)
        if previous[1] < 0:
            return None
        path = [previous[1]]
        while path[-1]:
            path.append(previous[path[-1]])
        return places[path[:-1]]
