"""Cut nodes: those whose failure alone cuts others off from the sink."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from rdsim.model.geometry.plane import Ints
from rdsim.model.mounts import nodes_by_mount
from rdsim.model.plan import Plan
from rdsim.simulation.radio.network import Network

if TYPE_CHECKING:
    import networkx as nx


class CutTree(NamedTuple):
    """By site, for those with a route. Each comes after its `cut_site`, and the sink has none."""

    cut_site: dict[int, int]
    """The nearest site that all its routes pass."""
    depth: dict[int, int]
    """How many such sites there are, the sink included."""
    block: dict[int, int]
    """The number of the biconnected block that it shares with its cut site."""


def cut_tree_of(network: Network) -> CutTree:
    return cut_tree_in(joined(network.links, np.arange(len(network.sites)))[0], network.sink)


def cut_tree_in(graph: "nx.Graph[int]", sink: int) -> CutTree:
    import networkx as nx  # only here, since every run would wait for it to load

    blocks = list(cast(Iterable[set[int]], nx.biconnected_components(graph)))
    blocks_at: dict[int, list[int]] = {}
    for number, block in enumerate(blocks):
        for site in block:
            blocks_at.setdefault(site, []).append(number)
    cut_tree = CutTree({}, {sink: 0}, {})
    order = [sink]
    for site in order:
        for number in blocks_at.get(site, ()):
            if number != cut_tree.block.get(site):
                for other in sorted(blocks[number] - {site}):
                    cut_tree.cut_site[other], cut_tree.block[other] = site, number
                    cut_tree.depth[other] = cut_tree.depth[site] + 1
                    order.append(other)
    return cut_tree


def cut_off_with(network: Network, cut_tree: CutTree, weights: Sequence[int]) -> list[int]:
    """For each node, the weight of the other nodes that lose their route when it alone fails.

    `weights` are those of the first nodes, which are the sensors.
    """
    behind = [0] * len(network.sites)
    site_of: list[int] = network.site_of.tolist()
    at_site = behind.copy()
    for site, weight in zip(site_of, weights, strict=False):
        at_site[site] += weight
    for site, cut_site in reversed(cut_tree.cut_site.items()):
        behind[cut_site] += behind[site] + at_site[site]
    return [behind[site] if is_lone(network, site) else 0 for site in site_of]


def is_lone(network: Network, site: int) -> bool:
    """Whether the failure of one node is enough to take the site out."""
    return site != network.sink and len(network.nodes_at[site]) == 1


class Losses:
    """What is cut off from the sink when any one of some `groups` of nodes is lost.

    Linked sites that are lost together count as one *joint*, so that one cut tree answers for
    nearly all groups. The sink outlasts any group.
    """

    def __init__(self, network: Network, groups: Sequence[Sequence[int]]) -> None:
        self._network, self._groups = network, groups
        site_of: list[int] = network.site_of.tolist()
        lost_with: dict[int, int] = {}
        for number, nodes in enumerate(groups):
            for site, count in Counter(site_of[node] for node in nodes).items():
                if site != network.sink and count == len(network.nodes_at[site]):
                    lost_with[site] = number
        owner = [lost_with.get(site, -1 - site) for site in range(len(network.sites))]
        graph, joint = joined(network.links, np.array(owner))
        self.joint_of: list[int] = joint[network.site_of].tolist()
        self.sink = joint.item(network.sink)
        self.cut_tree = cut_tree_in(graph, self.sink)
        self._joints: list[set[int]] = [set() for _ in groups]
        for site, number in lost_with.items():
            self._joints[number].add(joint.item(site))

    def joint(self, group: int) -> int | None:
        """The joint with a route that is just this group, if there is one."""
        joints = {self.joint_of[node] for node in self._groups[group]}
        if len(joints) == 1 and joints == self._joints[group]:
            return next((own for own in joints if own in self.cut_tree.cut_site), None)
        return None

    def silent(self, group: int) -> set[int]:
        """The nodes that lose their route, the group's own among them."""
        nodes, network = self._groups[group], self._network
        if network.wired or not any(own in self.cut_tree.cut_site for own in self._joints[group]):
            return {node for node in nodes if network.routed[node]}
        return set(np.flatnonzero(network.routed & ~network.routed_without(nodes)).tolist())

    def cut_off(self, sensors: int) -> list[int]:
        """For each group, how many of the first nodes, but for its own, lose their route."""
        at_joint, behind = Counter(self.joint_of[:sensors]), Counter[int]()
        for joint, cut_site in reversed(self.cut_tree.cut_site.items()):
            behind[cut_site] += behind[joint] + at_joint[joint]
        return [
            sum(node < sensors for node in self.silent(group).difference(nodes))
            if (own := self.joint(group)) is None
            else behind[own]
            for group, nodes in enumerate(self._groups)
        ]


def joined(links: Ints, owner: Ints) -> "tuple[nx.Graph[int], Ints]":
    """The graph in which linked sites with one owner are one, and each site's number in it."""
    import networkx as nx

    within = owner[links[:, 0]] == owner[links[:, 1]]
    joint = np.arange(len(owner))
    for sites in nx.connected_components(nx.from_edgelist(links[within].tolist())):
        joint[list(sites)] = min(sites)
    graph: nx.Graph[int] = nx.empty_graph(len(owner))
    graph.add_edges_from(joint[links[~within]].tolist())
    return graph, joint


def cut_mounts(plan: Plan, shift: float = 0.0) -> list[str]:
    """Those whose loss cuts off a sensor on another mount, the worst first."""
    mounts = nodes_by_mount(plan.sensors, plan.relays)
    counts = Losses(Network(plan, shift), [*mounts.values()]).cut_off(len(plan.sensors))
    ranked = sorted(zip(mounts, counts, strict=True), key=lambda pair: -pair[1])
    return [name for name, count in ranked if count]
