"""How far the nodes can stand from their places before a sensor may lose an object."""

import numpy as np

from rdsim.model.geometry.neighbours import FEW_PAIRS, pair_graph
from rdsim.model.geometry.plane import (
    SLACK,
    Floats,
    Ints,
    lengths,
)
from rdsim.simulation.engines.prepared_plan import PreparedPlan
from rdsim.simulation.radio.network import Network


def room_to_move(prepared: PreparedPlan, sensors: Ints, items: Ints, most: Floats) -> Floats:
    """For pairs of a sensor and an object: the metres, up to `most`, within which the object stays
    in range and in sight, and the sensor keeps its route.
    """
    sight = prepared.sight
    sites, points, least = (
        sight.raised_sensors[sensors],
        sight.raised_objects[items],
        sight.min_range[sensors],
    )
    distance = lengths(points - sites)
    limits = [
        most,
        sight.reach[sensors] + SLACK - distance,
        np.where(least > 0, distance - least + SLACK, np.inf),
    ]
    if not prepared.network.wired:
        limits.append(_spare_routes(prepared)[prepared.network.site_of[sensors]])
    return sight.lines.clearance(sites, points, np.maximum(np.minimum.reduce(limits), 0))


def _spare_routes(prepared: PreparedPlan) -> Floats:
    """For each site, the shift that its best route's weakest link bears. The sink stays put."""
    network, radio = prepared.network, prepared.plan.hardware.radio_range + SLACK
    first, second = network.links.T
    spare = radio - lengths(network.sites[first] - network.sites[second])
    spare /= np.where((first == network.sink) | (second == network.sink), 1, 2)
    widest = _by_passes if len(network.sites) * len(spare) <= FEW_PAIRS else _by_spanning_tree
    return widest(network, spare, radio)


def _by_passes(network: Network, spare: Floats, radio: float) -> Floats:
    """For a small network, which is not worth loading SciPy. Each pass goes one hop farther."""
    best = np.full(len(network.sites), -np.inf)
    best[network.sink] = radio
    while True:
        before = best.copy()
        for near, far in (network.links.T, network.links.T[::-1]):
            np.maximum.at(best, far, np.minimum(best[near], spare))
        if (best == before).all():
            return np.where(best > -np.inf, best, radio)


def _by_spanning_tree(network: Network, spare: Floats, radio: float) -> Floats:
    from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

    size = len(network.sites)
    tree = minimum_spanning_tree(pair_graph(network.links, size, 2 * radio - spare)).tocoo()
    order, parent = breadth_first_order(tree, network.sink, directed=False)
    upward = np.full(size, radio)
    upward[np.where(parent[tree.row] == tree.col, tree.row, tree.col)] = 2 * radio - tree.data
    weakest, parents = upward.tolist(), parent.tolist()
    for site in order[1:].tolist():
        weakest[site] = min(weakest[site], weakest[parents[site]])
    return np.array(weakest)
