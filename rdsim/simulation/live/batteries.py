"""When each node's battery runs out.

A draw changes only when a fault starts or ends, or a node runs out. So the batteries are worked out
from the faults alone, and an engine meets an empty one as a `down` fault that never ends.
"""

import math
from itertools import accumulate, chain
from typing import Any, NamedTuple

import numpy as np

from rdsim.model import limits
from rdsim.model.clock import to_seconds, to_ticks
from rdsim.model.compiling import compiled
from rdsim.model.energy import DRAWS, Energy
from rdsim.model.faults import SILENCING, Fault
from rdsim.model.geometry.plane import Bools, Floats
from rdsim.model.plan import Plan, tours_of
from rdsim.model.results.result import Battery
from rdsim.simulation.faults.conditions import FaultSchedule
from rdsim.simulation.radio.network import Network

_HOUR = 3600
# The kinds that alter a draw.
_KINDS = (*SILENCING, "stuck")
# A node runs out on a whole microsecond, like a drawn fault.
_MICROSECOND = 1000


class Drained(NamedTuple):
    energy: Energy
    batteries: tuple[Battery, ...]
    """Those that ran out first come first, and then those that have least left."""

    @property
    def faults(self) -> list[Fault]:
        return [Fault("down", b.node, b.empty_at) for b in self.batteries if b.empty_at is not None]


def drain(
    plan: Plan, network: Network, schedule: FaultSchedule, energy: Energy, end: int
) -> Drained:
    """Over a run that has the `schedule`'s faults and ends at the time `end`."""
    network_draw = _Draw(plan, network, energy)
    steps = _steps(schedule, end)
    limits.REROUTINGS.check(len(steps) * network_draw.work)
    nodes = len(schedule.targets.ids)
    # The number of faults in force, by kind and node, and the watt-seconds used, by draw and node.
    faults, used = np.zeros((len(_KINDS), nodes), dtype=np.int64), np.zeros((4, nodes))
    empty_at: dict[int, float] = {}
    now = 0
    for instant, changes in [*sorted(steps.items()), (end, [])]:
        while now < instant:
            watts = network_draw.watts(*(faults > 0))
            total, left = watts.sum(axis=0), energy.capacity * _HOUR - used.sum(axis=0)
            with np.errstate(over="ignore"):
                lasts = np.divide(left, total, out=np.full(nodes, math.inf), where=total > 0)
            until = min(_moment(now, lasts.min(initial=math.inf), end), instant)
            step = to_seconds(until - now)
            used += watts * np.minimum(lasts, step)
            for node in np.flatnonzero(lasts <= step + 1e-6).tolist() if until < end else ():
                if _moment(now, lasts[node], end) <= until:
                    empty_at[node] = to_seconds(until)
                    faults[_KINDS.index("down"), node] += 1
            now = until
        for kind, node, change in changes:
            faults[kind, node] += change
    # Ten digits leave out the noise of the sums.
    rows = ([float(f"{value:.10g}") for value in own] for own in (used / _HOUR).T.tolist())
    batteries = [
        Battery(name, **dict(zip(DRAWS, own, strict=True)), empty_at=empty_at.get(node))
        for node, (name, own) in enumerate(zip(schedule.targets.ids, rows, strict=True))
    ]
    batteries.sort(key=lambda b: (math.inf, -b.used) if b.empty_at is None else (b.empty_at, 0))
    return Drained(energy, tuple(batteries))


def _moment(now: int, seconds: float, end: int) -> int:
    """So many seconds after `now`, on a whole microsecond, and at the latest the run's `end`."""
    time = now + to_ticks(min(max(seconds, 0), to_seconds(end)))
    return min(max((time + _MICROSECOND // 2) // _MICROSECOND * _MICROSECOND, now), end)


def _steps(schedule: FaultSchedule, end: int) -> dict[int, list[tuple[int, int, int]]]:
    """By instant: a kind, a node, and whether such a fault starts (1) or ends (-1) on it."""
    steps: dict[int, list[tuple[int, int, int]]] = {}
    for start, stop, node, fault in schedule.strikes:
        for time, change in ((start, 1), (stop, -1)) if fault.kind in _KINDS else ():
            if time < end:
                steps.setdefault(time, []).append((_KINDS.index(fault.kind), node, change))
    return steps


class _Draw:
    def __init__(self, plan: Plan, network: Network, energy: Energy) -> None:
        self._energy = energy
        self._streams = Streams(network, len(plan.sensors))
        self.work = self._streams.work
        # The share of its lap for which each sensor dwells. A relay neither dwells nor turns.
        dwelling = [(sum(tour.ends) - sum(tour.starts)) / tour.lap for tour in tours_of(plan)]
        self._dwelling = np.array(dwelling + [0.0] * len(plan.relays))
        self._is_sensor = np.arange(len(self._dwelling)) < len(plan.sensors)

    def watts(self, down: Bools, mute: Bools, stuck: Bools) -> Floats:
        """A row for each of the draws, and a column for each node. A stuck sensor only dwells."""
        energy, up = self._energy, ~down
        dwelling = np.where(stuck, 1.0, self._dwelling)
        watts = np.zeros((4, len(up)))
        watts[0] = energy.idle
        watts[1] = energy.watching * dwelling
        watts[2] = energy.turning * (self._is_sensor - dwelling)
        if energy.forwarding:
            watts[3] = energy.forwarding * self._streams.sent(up & ~mute)
        watts *= up
        return watts


# Links that this process may still go over without the compiler.
_allowance = [2_000_000]


class Streams:
    """The first `sensors` nodes each send one stream, while they work and have a route."""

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
