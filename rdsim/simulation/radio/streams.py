"""How many sensors' streams each node sends, which is what forwarding draws on its battery."""

from itertools import accumulate, chain
from typing import Any

import numpy as np

from rdsim.model.compiling import compiled
from rdsim.model.geometry.plane import Bools, Floats
from rdsim.simulation.radio.network import Network

# Links that this process may still go over without the compiler.
_allowance = [2_000_000]


class Streams:
    """The first `sensors` nodes each send one stream, while they work and have a route.

    A stream takes the fewest hops, and at each node it splits evenly among the working neighbours
    that are one hop nearer the sink.
    """

    def __init__(self, network: Network, sensors: int) -> None:
        self._network, self._sensors = network, sensors
        linked = network.neighbours
        self._lists = [0, *accumulate(map(len, linked))], list(chain.from_iterable(linked))
        self._arrays = [np.array(values, dtype=np.int64) for values in self._lists]
        self.work = len(linked) + len(self._lists[1])
        """Of one call of `sent`."""

    def sent(self, working: Bools) -> Floats:
        """For each node, given which of them are neither down nor mute."""
        site_of, sites = self._network.site_of, len(self._network.sites)
        alive = np.bincount(site_of, working, sites)
        own = np.bincount(site_of[: self._sensors], working[: self._sensors], sites)
        state: list[Any] = [alive, own, np.zeros(sites), *np.zeros((2, sites), dtype=np.int64)]
        _allowance[0] -= self.work
        if _allowance[0] > 0:
            state = [values.tolist() for values in state]
            _share_out(self._network.sink, *self._lists, *state)
        else:
            compiled(_share_out)(self._network.sink, *self._arrays, *state)
        sent: Floats = np.asarray(state[2])[site_of]
        sent[: self._sensors] += 1
        sent *= working & (np.asarray(state[3])[site_of] > 0)
        return sent


def _share_out(
    sink: int, heads: Any, linked: Any, alive: Any, own: Any, taken: Any, hops: Any, order: Any
) -> None:
    """By site: fills in the streams `taken` in by each of its nodes, and 1 + its `hops`.

    A site's neighbours are `linked[heads[site]:heads[site + 1]]`. It has `alive` working nodes, of
    which `own` are sensors. Without a route, its `hops` stay 0.
    """
    order[0], hops[sink], reached, place = sink, 1, 1, 0
    while place < reached:
        site, place = order[place], place + 1
        for link in range(heads[site], heads[site + 1]):
            other = linked[link]
            if not hops[other] and alive[other]:
                order[reached], hops[other] = other, hops[site] + 1
                reached += 1
    for place in range(reached - 1, 0, -1):
        site = order[place]
        streams = own[site] + taken[site] * alive[site]
        if hops[site] > 2 and streams:  # nearer nodes send straight to the sink
            nearer = 0.0
            for link in range(heads[site], heads[site + 1]):
                if hops[linked[link]] == hops[site] - 1:
                    nearer += alive[linked[link]]
            for link in range(heads[site], heads[site + 1]):
                if hops[linked[link]] == hops[site] - 1:
                    taken[linked[link]] += streams / nearer
