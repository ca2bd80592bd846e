"""Who can talk to whom, and who reaches the sink as nodes fail and return."""

from collections.abc import Container, Iterable
from functools import cached_property

import numpy as np

from rdsim.model import limits
from rdsim.model.geometry.neighbours import pairs_among
from rdsim.model.geometry.plane import SLACK, Bools, Ints, lengths, positions
from rdsim.model.plan import Plan, nodes_of, sink_of


class Network:
    """The radio graph over *sites*, the distinct positions of the nodes and the sink.

    Nodes at one site have the same links, so a thousand of them cost no more than one.
    With a `shift`, only the links count that hold when every node moves by so many metres.
    In a `wired` network, every site has one link, straight to the sink.
    """

    def __init__(self, plan: Plan, shift: float = 0.0) -> None:
        places = np.vstack([positions(nodes_of(plan)), sink_of(plan)])
        self.sites, site_of = np.unique(places, axis=0, return_inverse=True)
        self.site_of: Ints = site_of.reshape(-1)[:-1]
        self.sink = int(site_of.reshape(-1)[-1])
        self.wired = plan.hardware.wired
        if self.wired:
            others = np.delete(np.arange(len(self.sites)), self.sink)
            self.links: Ints = np.column_stack([others, np.full_like(others, self.sink)])
        else:
            self.links = self._in_range(plan.hardware.radio_range + SLACK, shift)

    def _in_range(self, reach: float, shift: float) -> Ints:
        limits.LINKS.check_pairs(self.sites, self.sites, reach)
        links = pairs_among(self.sites, reach)
        if not shift:
            return links
        first, second = self.sites[links].swapaxes(0, 1)
        sure: Bools = lengths(first - second) + (links != self.sink).sum(axis=1) * shift <= reach
        return links[sure]

    @property
    def radio_links(self) -> Ints:
        """The links that a map shows."""
        return self.links[:0] if self.wired else self.links

    @cached_property
    def neighbours(self) -> list[list[int]]:
        linked: list[list[int]] = [[] for _ in self.sites]
        for first, second in self.links.tolist():
            linked[first].append(second)
            linked[second].append(first)
        return linked

    @cached_property
    def nodes_at(self) -> list[list[int]]:
        nodes: list[list[int]] = [[] for _ in self.sites]
        for node, site in enumerate(self.site_of.tolist()):
            nodes[site].append(node)
        return nodes

    @cached_property
    def routed(self) -> Bools:
        """For each node, whether it reaches the sink when nothing has failed."""
        return self._reached(set())

    def routed_without(self, silent: Iterable[int]) -> Bools:
        """For each node, whether it reaches the sink when the `silent` nodes do not forward."""
        working = np.ones(len(self.site_of), dtype=bool)
        working[list(silent)] = False
        dead = set(self.site_of[~working].tolist()) - {self.sink, *self.site_of[working].tolist()}
        if not dead or self.wired:
            return working & self.routed
        return working & self._reached(dead)

    def _reached(self, dead: set[int]) -> Bools:
        """For each node, whether links join it to the sink without passing a `dead` site."""
        front, seen = [self.sink], dead | {self.sink}
        for site in front:
            new = [other for other in self.neighbours[site] if other not in seen]
            seen.update(new)
            front += new
        reached = np.zeros(len(self.sites), dtype=bool)
        reached[front] = True
        return reached[self.site_of]


_UNREACHED = -1


class Routes:
    """Holds a tree from the sink over the sites that it reaches.

    A failure searches only the branch that hung from it, and a repair only what it brings back.
    """

    def __init__(self, network: Network) -> None:
        self._neighbours = network.neighbours
        self._nodes_at = network.nodes_at
        self._site_of: list[int] = network.site_of.tolist()
        self._sink = network.sink
        self._working = [True] * len(self._site_of)
        self._alive = [len(nodes) for nodes in self._nodes_at]
        self._alive[self._sink] += 1
        self._parent = [_UNREACHED] * len(self._alive)
        self._join(self._sink, self._sink)
        self.routed = [self._parent[site] != _UNREACHED for site in self._site_of]

    def update(self, nodes: Iterable[int], silent: Container[int]) -> list[int]:
        """Take in that `nodes` may have fallen silent or returned. Returns those whose `routed`
        has changed.
        """
        sites = []
        for node in nodes:
            if self._working[node] == (node in silent):
                self._working[node] = node not in silent
                site = self._site_of[node]
                self._alive[site] += 1 if self._working[node] else -1
                sites.append(site)
                sites += self._attach(site) if self._alive[site] else self._drop(site)
        changed = []
        routed, working, parent = self.routed, self._working, self._parent
        for site in sites:
            reached = parent[site] != _UNREACHED
            for node in self._nodes_at[site]:
                if routed[node] != (reached and working[node]):
                    routed[node] = not routed[node]
                    changed.append(node)
        return changed

    def island(self, start: int) -> tuple[list[int], list[int], list[int]]:
        """For a working site with no route: the sites that it can still reach, the dead sites
        around them, and those of the dead sites through which a route would go on.
        """
        neighbours, alive = self._neighbours, self._alive
        island, seen = [start], {start}
        rim: list[int] = []
        for site in island:
            for other in neighbours[site]:
                if other not in seen:
                    seen.add(other)
                    (island if alive[other] else rim).append(other)
        barriers = [site for site in rim if self._leads_on(site, seen)] if rim[1:] else rim
        return island, rim, barriers

    def _leads_on(self, start: int, avoided: set[int]) -> bool:
        front, seen = [start], set()
        for site in front:
            for other in self._neighbours[site]:
                if self._parent[other] != _UNREACHED:
                    return True
                if other not in avoided and other not in seen:
                    seen.add(other)
                    front.append(other)
        return False

    def _drop(self, top: int) -> list[int]:
        parent, neighbours = self._parent, self._neighbours
        if parent[top] == _UNREACHED:
            return []
        parent[top] = _UNREACHED
        branch = [top]
        # Sites on another branch, through which this one may find a way round.
        contacts = []
        for site in branch:
            for other in neighbours[site]:
                if parent[other] == site:
                    parent[other] = _UNREACHED
                    branch.append(other)
                elif parent[other] != _UNREACHED and site != top:
                    contacts.append((site, other))
        for site, other in contacts:
            if parent[site] == _UNREACHED and parent[other] != _UNREACHED:
                self._join(site, other)
        return branch

    def _attach(self, site: int) -> list[int]:
        if self._parent[site] == _UNREACHED:
            for other in self._neighbours[site]:
                if self._parent[other] != _UNREACHED:
                    return self._join(site, other)
        return []

    def _join(self, top: int, below: int) -> list[int]:
        parent, alive, neighbours = self._parent, self._alive, self._neighbours
        parent[top] = below
        joined = [top]
        for site in joined:
            for other in neighbours[site]:
                if parent[other] == _UNREACHED and alive[other]:
                    parent[other] = site
                    joined.append(other)
        return joined
