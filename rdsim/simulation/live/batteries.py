"""What each node draws from its battery, and when that runs out. It is then `down` for good."""

import math
from itertools import accumulate, chain
from typing import Any

import numpy as np

from rdsim.model import limits
from rdsim.model.clock import to_seconds, to_ticks
from rdsim.model.compiling import compiled
from rdsim.model.energy import DRAWS, Energy
from rdsim.model.faults import SILENCING, Fault
from rdsim.model.geometry.plane import Bools, Floats
from rdsim.model.plan import tours_of
from rdsim.model.results.result import Battery
from rdsim.simulation.faults.conditions import FaultSchedule
from rdsim.simulation.radio.network import Network
from rdsim.simulation.scene import Scene

_HOUR = 3600
# The kinds that alter a draw.
_KINDS = (*SILENCING, "stuck")
# A node runs out on a whole microsecond, like a drawn fault.
_MICROSECOND = 1000


class Batteries:
    """For a run that ends at the time `end`. The faults of empty ones go into its `schedule`."""

    def __init__(self, scene: Scene, schedule: FaultSchedule, energy: Energy, end: int) -> None:
        plan, nodes = scene.plan, len(schedule.targets.ids)
        self.energy, self._schedule, self._end = energy, schedule, end
        self._streams = Streams(scene.network, len(plan.sensors))
        changes = {time for s in schedule.strikes if s.fault.kind in _KINDS for time in s[:2]}
        limits.REROUTINGS.check(sum(time < end for time in changes) * self._streams.work)
        # The share of its lap for which each sensor dwells. A relay neither dwells nor turns.
        dwelling = [(sum(tour.ends) - sum(tour.starts)) / tour.lap for tour in tours_of(plan)]
        self._dwelling = np.array(dwelling + [0.0] * len(plan.relays))
        self._turning = (np.arange(nodes) < len(plan.sensors)) - self._dwelling
        # The number of faults in force, by kind and node, and the watt-seconds used, by draw.
        self._faults = np.zeros((len(_KINDS), nodes), dtype=np.int64)
        self._used = np.zeros((len(DRAWS), nodes))
        self._empty_at: dict[int, float] = {}
        self._now = self.due = 0
        self._draw(rerouted=True)

    def reach(self, now: int) -> None:
        """Take in this instant's faults, and empty the batteries that are due."""
        strikes = self._schedule.strikes
        every = (strikes[number] for number in self._schedule.changes.get(now, ()))
        changes = [strike for strike in every if strike.fault.kind in _KINDS]
        if not changes and now < self.due:
            return
        self._drain(now)
        for start, _, node, fault in changes:
            self._faults[_KINDS.index(fault.kind), node] += 1 if start == now else -1
        self._draw(rerouted=True)
        while self.due == now < self._end:
            self._drain(now)
            self._draw(rerouted=True)

    def set_action(self, now: int, sensor: int, action: str) -> None:
        shares = action == "dwell", action in ("turn", "settle")
        changed = shares != (self._dwelling[sensor], self._turning[sensor])
        self._dwelling[sensor], self._turning[sensor] = shares
        if changed and now < self.due:
            self._drain(now, emptying=False)
            self._draw(rerouted=False)
            self.due = max(self.due, now + 1)

    def running_out(self, now: int) -> list[Fault]:
        """The faults of those that are due at this very time, which the run has not yet reached."""
        ids = self._schedule.targets.ids
        return [Fault("down", ids[node], to_seconds(now)) for node in self._empty_by(now)]

    def report(self) -> tuple[Battery, ...]:
        """At the run's end. Those that ran out first come first, and then those with least left."""
        self._drain(self._end)
        # Ten digits leave out the noise of the sums.
        rows = ([float(f"{v:.10g}") for v in own] for own in (self._used / _HOUR).T.tolist())
        batteries = [
            Battery(name, **dict(zip(DRAWS, own, strict=True)), empty_at=self._empty_at.get(node))
            for node, (name, own) in enumerate(zip(self._schedule.targets.ids, rows, strict=True))
        ]
        batteries.sort(key=lambda b: (math.inf, -b.used) if b.empty_at is None else (b.empty_at, 0))
        return tuple(batteries)

    def _draw(self, *, rerouted: bool) -> None:
        """Work out the watts from now on, and when the next battery is `due` to run out."""
        energy, (down, mute, stuck) = self.energy, self._faults > 0
        if rerouted:
            self._sent = self._streams.sent(~down & ~mute) if energy.forwarding else 0.0
        dwelling = np.where(stuck, 1.0, self._dwelling)  # a stuck sensor only dwells
        watts = self._watts = np.empty_like(self._used)
        watts[0] = energy.idle
        watts[1] = energy.watching * dwelling
        watts[2] = energy.turning * self._turning * ~stuck
        watts[3] = energy.forwarding * self._sent
        watts *= ~down
        total, left = watts.sum(axis=0), energy.capacity * _HOUR - self._used.sum(axis=0)
        with np.errstate(over="ignore"):
            self._lasts = np.divide(left, total, out=np.full_like(left, math.inf), where=total > 0)
        self.due = _moment(self._now, self._lasts.min(initial=math.inf), self._end)

    def _drain(self, until: int, *, emptying: bool = True) -> None:
        for node in self._empty_by(until) if emptying else ():
            self._empty_at[node] = to_seconds(until)
            self._faults[_KINDS.index("down"), node] += 1
            self._schedule.add(Fault("down", self._schedule.targets.ids[node], to_seconds(until)))
        self._used += self._watts * np.minimum(self._lasts, to_seconds(until - self._now))
        self._now = until

    def _empty_by(self, time: int) -> list[int]:
        near = self._lasts <= to_seconds(time - self._now) + 1e-6
        nodes = np.flatnonzero(near).tolist() if time < self._end else []
        return [n for n in nodes if _moment(self._now, self._lasts[n], self._end) <= time]


def _moment(now: int, seconds: float, end: int) -> int:
    """So many seconds after `now`, on a whole microsecond, and at the latest the run's `end`."""
    time = now + to_ticks(min(max(seconds, 0), to_seconds(end)))
    return min(max((time + _MICROSECOND // 2) // _MICROSECOND * _MICROSECOND, now), end)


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
