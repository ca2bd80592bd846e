"""Relays that join the sensors to the sink.

Step 5 of GRSD lays them along a minimum spanning tree. Beyond that, they may join three sites at
once, keep out of obstacles, and give every sensor a second route.
"""

import heapq
import math
from collections import Counter
from collections.abc import Container, Iterator, Sequence
from copy import copy
from itertools import combinations, product

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, minimum_spanning_tree
from scipy.spatial import Delaunay, KDTree

from rdsim.model import limits
from rdsim.model.geometry.neighbours import pair_graph, spread
from rdsim.model.geometry.obstacles import Footprints
from rdsim.model.geometry.plane import (
    SLACK,
    Floats,
    Ints,
    circle_crossings,
    directions,
    lengths,
    positions,
)
from rdsim.model.mounts import ONE_MOUNT, mounts_under
from rdsim.model.nodes import Relay, Sensor, fresh_ids
from rdsim.simulation import cut_tree_in, joined

# Junctions are sought where the tree spends up to this many relays on an edge.
_MOST_ON_AN_EDGE = 3
_STARS_AT_ONCE = 20_000

# A detour is sought among about this many places at the most.
_MOST_PLACES = 20_000
# Metres from other nodes, so that no rounding puts a relay on their mount.
_APART = 1.5 * ONE_MOUNT

# A loop is followed this far toward the sink. A longer one gains enough by then.
_LONGEST_LOOP = 200
_NEIGHBOURS = 8
# Rounds of loops that may free no mount, before the rest are left as they are.
_IDLE_ROUNDS = 2


def central_site(sites: Floats) -> tuple[float, float]:
    """The site nearest to the centroid."""
    x, y = sites[np.argmin(lengths(sites - sites.mean(axis=0)))].tolist()
    return x, y


def spanning_relays(sites: Floats, radio_range: float) -> Floats:
    """⌈q/r_c⌉ - 1 places, evenly spaced, on each tree edge of length q."""
    sites = np.unique(sites, axis=0)
    edges = spanning_tree(sites)
    return _along(sites[edges[:, 0]], sites[edges[:, 1]], radio_range)


def _relays_needed(length: Floats, radio_range: float) -> Floats:
    needed: Floats = np.maximum(np.ceil((length - SLACK / 2) / radio_range) - 1, 0)
    return needed


def _along(starts: Floats, ends: Floats, radio_range: float) -> Floats:
    """The places of the relays that link each start to its end."""
    needed = _relays_needed(lengths(ends - starts), radio_range)
    limits.RELAYS.check(needed.sum())
    counts = needed.astype(np.int64)
    edge, step = spread(counts)
    step += 1
    places: Floats = starts[edge] + (ends - starts)[edge] * (step / (counts[edge] + 1))[:, None]
    return places


def numbered_relays(places: Floats, taken: Container[str]) -> list[Relay]:
    ids = fresh_ids("r", taken)
    return [Relay(next(ids), x, y) for x, y in places.tolist()]


def _link_graph(nodes: Floats, radio_range: float) -> "coo_array[np.float64]":
    """Each link once."""
    tree, reach = KDTree(nodes), radio_range + SLACK * 0.6
    limits.LINKS.check_pairs(nodes, nodes, reach)
    return pair_graph(tree.query_pairs(reach, output_type="ndarray"), len(nodes))


def without_idle(sites: Floats, standing: Floats, relays: Floats, radio_range: float) -> Floats:
    """The `relays` that a spanning tree needs to link the `sites`, helped by `standing` nodes."""
    nodes = np.vstack([sites, standing, relays])
    first = len(sites) + len(standing)
    links = _link_graph(nodes, radio_range)
    links.data = 1e-6 + (links.row >= first) + (links.col >= first)
    _, parent = breadth_first_order(minimum_spanning_tree(links), 0, directed=False)
    used = np.zeros(len(nodes), dtype=bool)
    for node in range(len(sites)):
        while node >= 0 and not used[node]:
            used[node] = True
            node = parent[node]
    return relays[used[first:]]


def spanning_tree(sites: Floats) -> Ints:
    """The edges of a Euclidean minimum spanning tree of distinct sites."""
    pairs = _neighbour_pairs(sites)
    # SciPy reads a weight near 0 as no edge; adding a constant leaves the tree as it is.
    weight = _gaps(sites, pairs) + 1
    tree = minimum_spanning_tree(pair_graph(pairs, len(sites), weight)).tocoo()
    return np.column_stack([tree.row, tree.col]).astype(np.int64)


def _gaps(sites: Floats, pairs: Ints) -> Floats:
    return lengths(sites[pairs[:, 0]] - sites[pairs[:, 1]])


def _neighbour_pairs(sites: Floats) -> Ints:
    """Edges of the Delaunay triangulation, which hold the spanning tree."""
    if len(sites) < 5:
        return np.column_stack(np.triu_indices(len(sites), 1)).astype(np.int64)
    centred = sites - sites.mean(axis=0)
    # Three far corners keep sites on one line or circle from being a special case. They lie
    # outside every circle that has a tree edge for its diameter, so those edges survive.
    angles = np.array([0.1, 0.1 + 2 * math.pi / 3, 0.1 + 4 * math.pi / 3])
    corners = 6 * lengths(centred).max() * directions(angles)
    mesh = Delaunay(np.vstack([centred, corners]))
    sides = mesh.simplices[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    # Qhull leaves out a site that all but coincides with another, and names that other.
    pairs = np.sort(np.vstack([sides, mesh.coplanar[:, [0, 2]]]), axis=1).astype(np.int64)
    pairs = pairs[pairs[:, 1] < len(sites)]
    return np.column_stack(np.divmod(np.unique(pairs[:, 0] * len(sites) + pairs[:, 1]), len(sites)))


def thrifty_relays(sites: Floats, radio_range: float) -> Floats:
    """Places of relays that link all sites: never more than the spanning tree takes.

    Edges are taken by rising cost, as in Kruskal's method. Before the edges of c relays, any star
    that joins three groups with fewer than 2c relays is a gain.
    """
    sites = np.unique(sites, axis=0)
    pairs = _neighbour_pairs(sites)
    costs = _relays_needed(_gaps(sites, pairs), radio_range)
    triples = _triples(pairs[costs <= _MOST_ON_AN_EDGE + 1])
    groups = DisjointSet(range(len(sites)))
    junctions = []
    for cost in range(1, _MOST_ON_AN_EDGE + 1):
        for first, second in pairs[costs == cost - 1].tolist():
            groups.merge(first, second)
        held = np.sort(np.array([groups[site] for site in range(len(sites))])[triples], axis=1)
        triples = triples[(held[:, 0] < held[:, 1]) & (held[:, 1] < held[:, 2])]
        stars: list[tuple[float, list[int], list[float]]] = []
        for batch in np.array_split(triples, len(triples) // _STARS_AT_ONCE + 1):
            places, prices = _cheapest_stars(sites[batch], radio_range, min(cost, 2))
            good = prices < 2 * cost
            stars += zip(
                prices[good].tolist(), batch[good].tolist(), places[good].tolist(), strict=True
            )
        for _, ends, place in sorted(stars):
            if len({groups[end] for end in ends}) == 3:
                groups.merge(ends[0], ends[1])
                groups.merge(ends[0], ends[2])
                junctions.append(place)
    hubs = np.array(junctions).reshape(-1, 2)
    starred = np.vstack([hubs, spanning_relays(np.vstack([sites, hubs]), radio_range)])
    return min(spanning_relays(sites, radio_range), starred, key=len)


def _triples(pairs: Ints) -> Ints:
    """Every site with two of its neighbours."""
    both = np.vstack([pairs, pairs[:, ::-1]])
    both = both[np.argsort(both[:, 0], kind="stable")]
    found = [np.empty((0, 3), dtype=np.int64)]
    for step in range(1, 9):
        same = both[step:, 0] == both[:-step, 0]
        found.append(np.column_stack([both[step:][same], both[:-step, 1][same]]))
    return np.vstack(found)


def _cheapest_stars(corners: Floats, radio_range: float, hops: int) -> tuple[Floats, Floats]:
    """For each three corners: the best junction a whole number of hops from two, and its relays."""
    best, price = corners[:, 0].copy(), np.full(len(corners), np.inf)
    radii = [radio_range * (1 - 1e-9) * (hop + 1) for hop in range(hops)]
    for (a, b), (near, far) in product(combinations(range(3), 2), product(radii, repeat=2)):
        for places in circle_crossings(corners[:, a], near, corners[:, b], far):
            prices = 1 + _relays_needed(lengths(corners - places[:, None]), radio_range).sum(axis=1)
            better = prices < price
            best[better], price[better] = places[better], prices[better]
    return best, price


class FreeGround:
    """Where relays may stand: `margin` metres or more from every obstacle."""

    def __init__(self, footprints: Footprints, margin: float, radio_range: float) -> None:
        self._taken: KDTree | None = None
        self._footprints = footprints
        self._margin = margin
        self.radio_range = radio_range

    def apart_from(self, nodes: Floats) -> "FreeGround":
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
        straight = _along(start[None], end[None], self.radio_range)
        if len(self.free(straight)) == len(straight):
            return straight
        for beside in self._beside(start, end, len(straight)) if self._taken is not None else ():
            if len(self.free(beside)) == len(beside):
                return beside
        for hops in (1, 4, 16):
            if (found := self._detour(np.array([start, end]), hops * self.radio_range)) is not None:
                return found
        return None

    def mended(self, sites: Floats, relays: Floats) -> Floats:
        """The relays that may stand, and others that close the gaps. The sink is `sites[0]`."""
        relays = self.free(relays)
        nodes = np.unique(np.vstack([sites, relays]), axis=0)
        count, island = connected_components(_link_graph(nodes, self.radio_range), directed=False)
        if count == 1:
            return relays
        pairs = _neighbour_pairs(nodes)
        pairs = pairs[island[pairs[:, 0]] != island[pairs[:, 1]]]
        pairs = pairs[np.argsort(_gaps(nodes, pairs), kind="stable")]
        linked, tried, added = DisjointSet(range(count)), set(), [relays]

        def join(first: int, second: int) -> None:
            ends = frozenset((linked[island[first]], linked[island[second]]))
            if len(ends) == 2 and ends not in tried:
                tried.add(ends)
                if (chain := self.chain(nodes[first], nodes[second])) is not None:
                    linked.merge(*ends)
                    added.append(chain)

        for pair in pairs.tolist():
            join(*pair)
        # Groups may be neighbours only by way of one that is walled in, and link up round it.
        group = np.array([linked[own] for own in island.tolist()])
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

    def _detour(self, ends: Floats, distance: float) -> Floats | None:
        """The fewest hops over a grid and the obstacles' outlines, `distance` round the ends."""
        low, high = ends.min(axis=0) - distance, ends.max(axis=0) + distance
        step = max(self.radio_range / 4, float(np.sqrt((high - low).prod() / _MOST_PLACES)))
        grid = np.mgrid[low[0] : high[0] : step, low[1] : high[1] : step].reshape(2, -1).T
        outline = self._footprints.around(ends, distance).outline(self._margin, step / 4)
        outline = outline[((low <= outline) & (outline <= high)).all(axis=1)]
        # Finely drawn obstacles have far more corners than a radio can tell apart.
        outline = outline[np.unique(outline // (step / 8), axis=0, return_index=True)[1]]
        places = np.vstack([ends, self.free(np.vstack([grid, outline]))])
        _, previous = breadth_first_order(_link_graph(places, self.radio_range), 0, directed=False)
        if previous[1] < 0:
            return None
        path = [previous[1]]
        while path[-1]:
            path.append(previous[path[-1]])
        return places[path[:-1]]


def second_routes(sensors: Floats, relays: Floats, sink: Floats, ground: FreeGround) -> Floats:
    """More relays, so that no node's failure cuts off another sensor.

    A twin beside every cut node would do. Loops take the place of twins wherever they are cheaper,
    so this never adds more relays than there are cut nodes.
    """
    cuts = _Cuts(sensors, relays, sink, ground.radio_range)
    best = cuts.twins()
    added = relays[:0]
    for _ in range(3):  # new loops offer new places to close others
        loops = cuts.loops(ground)
        if not len(loops):
            break
        added = np.vstack([added, loops])
        cuts = _Cuts(sensors, np.vstack([relays, added]), sink, ground.radio_range)
        best = min(best, np.vstack([added, cuts.twins()]), key=len)
    return best


def routes_round_mounts(
    sensors: Sequence[Sensor], relays: Floats, sink: Floats, ground: FreeGround
) -> Floats:
    """More relays, so that no mount's loss cuts off a sensor on another, as far as there is room.

    A twin would fall with the mount, so only loops help.
    """
    added = best = relays[:0]
    fewest, idle = math.inf, 0
    # Links that are hardly longer than a mount is wide leave no room, and the search would be long.
    while idle < _IDLE_ROUNDS and ground.radio_range >= 3 * ONE_MOUNT:
        every = np.vstack([relays, added])
        mounts = np.array(mounts_under(sensors, numbered_relays(every, ())))
        cuts = _Cuts(positions(sensors), every, sink, ground.radio_range, mounts)
        idle += 1
        if (left := len(cuts.twins())) < fewest:
            best, fewest, idle = added, left, 0
        loops = cuts.loops(ground.apart_from(np.vstack([positions(sensors), every])))
        if not len(loops):
            break
        added = np.vstack([added, loops])
    return best


class _Cuts:
    """A *branch* is a block of sites that hangs from one site, its cut site, with all beyond it.

    Given the numbers of the nodes' `mounts`, the sites of one mount count as one.
    """

    def __init__(
        self,
        sensors: Floats,
        relays: Floats,
        sink: Floats,
        radio_range: float,
        mounts: Ints | None = None,
    ) -> None:
        nodes = np.vstack([sink, sensors, relays])
        self._sites, site_of, held = np.unique(
            nodes, axis=0, return_inverse=True, return_counts=True
        )
        site_of = site_of.reshape(-1)
        owner, self._by_mount = np.arange(len(self._sites)), mounts is not None
        if mounts is not None:
            owner[site_of[1:]], owner[site_of[0]] = mounts, -1
        links = _link_graph(self._sites, radio_range)
        graph, joint = joined(np.column_stack([links.row, links.col]), owner)
        self._graph, self._joint = graph, joint
        self._ends = np.unique(site_of[: len(sensors) + 1])
        self._cut_tree = cut_tree = cut_tree_in(graph, int(site_of[0]))
        needed = set(joint[site_of[1 : len(sensors) + 1]].tolist())
        # The cut site of each branch that has sensors, and whose cut site can be lost at once.
        self._hanging: dict[int, int] = {}
        for site, cut_site in reversed(cut_tree.cut_site.items()):
            if site in needed:
                needed.add(cut_site)
                if (self._by_mount or held[cut_site] == 1) and cut_site != site_of[0]:
                    self._hanging[cut_tree.block[site]] = cut_site

    def twins(self) -> Floats:
        return self._sites[sorted(set(self._hanging.values()))]

    def loops(self, ground: FreeGround) -> Floats:
        """Greedily, the chains that free the most cut nodes for each relay, while that pays."""
        if not self._hanging:
            return self._sites[:0]
        hanging = self._hanging.copy()
        branches_at = Counter(hanging.values())

        def worth(branches: set[int]) -> float:
            return sum(1 / branches_at[hanging[branch]] for branch in branches if branch in hanging)

        def pays(gain: float, cost: float) -> bool:
            """Whether it is cheaper than twins, where those would do."""
            return gain > (0 if self._by_mount else cost)

        heap = []
        for cost, first, second in self._candidates(ground.radio_range):
            if pays(gain := worth(self._bypassed(first, second)), cost):
                heap.append((-gain / cost, cost, first, second))
        heapq.heapify(heap)
        chains = [self._sites[:0]]
        while heap:
            _, cost, first, second = heapq.heappop(heap)
            branches = self._bypassed(first, second)
            if not pays(gain := worth(branches), cost):
                continue
            if heap and -gain / cost > heap[0][0]:
                heapq.heappush(heap, (-gain / cost, cost, first, second))
                continue
            chain = ground.chain(self._sites[first], self._sites[second])
            if chain is not None and pays(gain, len(chain)):
                chains.append(chain)
                for branch in branches & hanging.keys():
                    branches_at[hanging.pop(branch)] -= 1
        return np.vstack(chains)

    def _candidates(self, radio_range: float) -> list[tuple[float, int, int]]:
        sites = self._sites
        _, near = KDTree(sites).query(sites, list(range(1, min(_NEIGHBOURS + 1, len(sites)) + 1)))
        nearby = np.column_stack(
            [np.repeat(np.arange(len(sites)), near.shape[1]), near.reshape(-1)]
        )
        pairs = np.vstack([_neighbour_pairs(sites), nearby])
        if self._by_mount:
            # A whole second line of relays takes fewer than a loop round each of the first.
            pairs = np.vstack(
                [pairs, self._ends[_neighbour_pairs(sites[self._ends])], *self._across()]
            )
        pairs = np.unique(np.sort(pairs, axis=1), axis=0)
        costs = _relays_needed(_gaps(sites, pairs), radio_range)
        reached, joint = self._cut_tree.depth, self._joint.tolist()
        return [
            (cost, first, second)
            for cost, (first, second) in zip(costs.tolist(), pairs.tolist(), strict=True)
            if cost and joint[first] in reached and joint[second] in reached
        ]

    def _across(self) -> Iterator[tuple[int, int]]:
        """Round each cut site, pairs of a neighbour in a branch and one toward the sink."""
        _, depth, block = self._cut_tree
        for cut in sorted(set(self._hanging.values())):
            inner = [site for site in self._graph[cut] if depth[site] <= depth[cut]]
            for site in self._graph[cut]:
                if depth[site] > depth[cut] and block[site] in self._hanging:
                    yield site, inner[lengths(self._sites[inner] - self._sites[site]).argmin()]

    def _bypassed(self, first: int, second: int) -> set[int]:
        """The branches that a link between two sites gives a way round their cut sites."""
        cut_site, depth, block = self._cut_tree
        first, second = self._joint.item(first), self._joint.item(second)
        passed: list[int] = []
        while first != second and len(passed) < _LONGEST_LOOP:
            if depth[first] < depth[second]:
                first, second = second, first
            passed.append(first)
            first = cut_site[first]
        return {block[site] for site in passed if cut_site[site] not in (first, second)}
