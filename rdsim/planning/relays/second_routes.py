"""Relays that give every sensor a second route to the sink."""

import heapq
import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.spatial import KDTree

from rdsim.model.geometry.plane import Floats, Ints, lengths, positions
from rdsim.model.mounts import ONE_MOUNT, mounts_under
from rdsim.model.nodes import Sensor
from rdsim.planning.relays.detours import Ground
from rdsim.planning.relays.spanning_tree import (
    link_graph,
    neighbour_pairs,
    numbered_relays,
    relays_needed,
)
from rdsim.simulation import cut_tree_in, joined

# A loop is followed this far toward the sink. A longer one gains enough by then.
_LONGEST_LOOP = 200
_NEIGHBOURS = 8
# Rounds of loops that may free no mount, before the rest are left as they are.
_TRIES = 2


def second_routes(sensors: Floats, relays: Floats, sink: Floats, ground: Ground) -> Floats:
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
    sensors: Sequence[Sensor], relays: Floats, sink: Floats, ground: Ground
) -> Floats:
    """More relays, so that no mount's loss cuts off a sensor on another, as far as there is room.

    A twin would fall with the mount, so only loops help.
    """
    added = best = relays[:0]
    fewest, idle = math.inf, 0
    # Links that are hardly longer than a mount is wide leave no room, and the search would be long.
    while idle < _TRIES and ground.radio_range >= 3 * ONE_MOUNT:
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
        links = link_graph(self._sites, radio_range)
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

    def loops(self, ground: Ground) -> Floats:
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
        pairs = np.vstack([neighbour_pairs(sites), nearby])
        if self._by_mount:
            # A whole second line of relays takes fewer than a loop round each of the first.
            pairs = np.vstack(
                [pairs, self._ends[neighbour_pairs(sites[self._ends])], *self._across()]
            )
        pairs = np.unique(np.sort(pairs, axis=1), axis=0)
        costs = relays_needed(lengths(sites[pairs[:, 0]] - sites[pairs[:, 1]]), radio_range)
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
