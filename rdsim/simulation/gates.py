"""The sites that every route from a site to the sink must pass."""

from collections.abc import Iterable
from typing import NamedTuple, cast

import networkx as nx


class Gates(NamedTuple):
    """By site, for those with a route. Sites come after their gates, and the sink has none."""

    gate: dict[int, int]
    """The nearest site that all its routes pass."""
    depth: dict[int, int]
    """How many such sites there are, the sink included."""
    block: dict[int, int]
    """The number of the biconnected block that it shares with its gate."""


def gates_of(graph: "nx.Graph[int]", sink: int) -> Gates:
    blocks = list(cast(Iterable[set[int]], nx.biconnected_components(graph)))
    blocks_at: dict[int, list[int]] = {}
    for number, block in enumerate(blocks):
        for site in block:
            blocks_at.setdefault(site, []).append(number)
    gates = Gates({}, {sink: 0}, {})
    order = [sink]
    for site in order:
        for number in blocks_at.get(site, ()):
            if number != gates.block.get(site):
                for other in sorted(blocks[number] - {site}):
                    gates.gate[other], gates.block[other] = site, number
                    gates.depth[other] = gates.depth[site] + 1
                    order.append(other)
    return gates
