"""One route to draw for each site of the network. In the model, any route serves."""

from collections.abc import Collection

import numpy as np
from scipy.sparse.csgraph import dijkstra

from rdsim.model.geometry.neighbours import pair_graph
from rdsim.model.geometry.plane import Ints
from rdsim.simulation import Network

NOWHERE = -1


def next_hops(network: Network, silent: Collection[int] = (), usual: Ints | None = None) -> Ints:
    """For each site, the next on a route of fewest hops to the sink, or NOWHERE.

    The `silent` nodes do not forward. A site keeps its `usual` hop if that is as good as any, so
    that a fault changes no more of the picture than it must.
    """
    alive = np.zeros(len(network.sites), dtype=bool)
    alive[np.delete(network.site_of, list(silent))] = alive[network.sink] = True
    links = network.radio_links
    graph = pair_graph(links[alive[links].all(axis=1)], len(alive))
    (depth,), (before,) = dijkstra(
        graph, directed=False, indices=[network.sink], unweighted=True, return_predecessors=True
    )
    hops: Ints = np.maximum(before, NOWHERE).astype(np.int64)
    if usual is None:
        return hops
    return np.where((hops != NOWHERE) & (depth[usual] == depth - 1), usual, hops)
