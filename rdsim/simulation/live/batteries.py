"""What each node draws from its battery, when that runs out, and when it has charged again."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from dataclasses import replace
from heapq import heappop, heappush
from itertools import accumulate, pairwise
from operator import mul
from typing import Any, NamedTuple

import numpy as np

from rdsim.model import limits
from rdsim.model.clock import END_OF_TIME, to_seconds, to_ticks
from rdsim.model.energy import DRAWS, Energy
from rdsim.model.errors import located
from rdsim.model.faults import SILENCING, Fault
from rdsim.model.geometry.plane import Floats
from rdsim.model.plan import tours_of
from rdsim.model.results.result import Battery
from rdsim.simulation.faults.conditions import FaultSchedule
from rdsim.simulation.radio.streams import Streams
from rdsim.simulation.scene import Scene

_HOUR = 3600
# The kinds that alter a draw.
_KINDS = (*SILENCING, "stuck")
# A node runs out on a whole microsecond, like a drawn fault.
_MICROSECOND = 1000
# For a picture, the charge of so many nodes is kept, in so many steps if memory allows.
_SHOWN, _STEPS, _MOST_LEVELS = 12, 730, 4_000_000


class Levels(NamedTuple):
    """For some nodes by id: the fewest and the most watt-hours in each `step` seconds of a run."""

    step: float
    ranges: dict[str, Floats]


class _Charge:
    """The watts that every node gains. Times are ticks."""

    def __init__(self, given: Any, end: int) -> None:
        rows = given if isinstance(given, tuple) else [(0, given or 0.0)]
        self._watts, self._starts = [w for _, w in rows], [to_ticks(time) for time, _ in rows]
        self._starts.append(2 * self._starts[-1] - self._starts[-2] if rows[1:] else END_OF_TIME)
        limits.CHARGES.check(len(rows) * end / self._starts[-1])
        lengths = (to_seconds(after - start) for start, after in pairwise(self._starts))
        self._sums = [0.0, *accumulate(map(mul, self._watts, lengths))]

    def at(self, now: int) -> tuple[float, int]:
        """Also until when that holds."""
        row = bisect_right(self._starts, phase := now % self._starts[-1]) - 1
        return self._watts[row], now - phase + self._starts[row + 1]

    def seconds_for(self, joules: float, now: int) -> float:
        if not self._sums[-1]:
            return math.inf
        row = bisect_right(self._starts, phase := now % self._starts[-1]) - 1
        goal = self._sums[row] + self._watts[row] * to_seconds(phase - self._starts[row]) + joules
        # What is just enough at dusk must not wait for dawn because of rounding.
        rounds = max(math.ceil(goal * (1 - 1e-12) / self._sums[-1]) - 1, 0)
        rest = goal - rounds * self._sums[-1]
        row = bisect_left(self._sums, min(rest - 1e-12 * goal, self._sums[-1])) - 1
        start = to_seconds(rounds * self._starts[-1] + self._starts[row] - phase)
        return start + (rest - self._sums[row]) / self._watts[row]


class Batteries:
    """For a run that ends at the time `end`. The faults of empty ones go into its `schedule`."""

    def __init__(self, scene: Scene, schedule: FaultSchedule, energy: Energy, end: int) -> None:
        plan, nodes = scene.plan, len(schedule.targets.ids)
        self.energy, self._schedule, self._end = energy, schedule, end
        self._scene, self._charge = scene, _Charge(energy.charge, end)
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
        self._spells: dict[int, list[Fault]] = defaultdict(list)
        self._returns = [END_OF_TIME]
        # With a charge: the watt-seconds gained, and the most and the least that were lacking in
        # each step of the run.
        self._gained, self._charges = np.zeros(nodes), energy.charge is not None
        steps = (
            max(min(_STEPS, 2 * end // scene.period, _MOST_LEVELS // max(nodes, 1)), 1)
            if self._charges
            else 1
        )
        self._step = -(-end // steps)
        self._lacking = np.zeros((2, -(-end // self._step), nodes * self._charges))
        self._lacking[1, 1:] = math.inf
        self._now = self.due = 0
        self._sent: Floats | float = 0.0
        self._routed_for = b""
        self._draw()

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
        self._draw()
        while self.due == now < self._end:
            self._drain(now)
            self._draw()

    def set_action(self, now: int, sensor: int, action: str) -> None:
        shares = action == "dwell", action in ("turn", "settle")
        changed = shares != (self._dwelling[sensor], self._turning[sensor])
        self._dwelling[sensor], self._turning[sensor] = shares
        if changed and now < self.due:
            self._drain(now, emptying=False)
            self._draw()
            self.due = max(self.due, now + 1)

    def running_out(self, now: int) -> list[Fault]:
        """The faults of those that are due at this very time, which the run has not yet reached."""
        return [self._spell(node, now) for node in self._empty_by(now)]

    def report(self) -> tuple[Battery, ...]:
        """At the run's end. Those that ran out first come first, and then those with least left."""
        self._drain(self._end)
        ids, capacity = self._schedule.targets.ids, self.energy.capacity
        # Ten digits leave out the noise of the sums.
        rows = ([float(f"{v:.10g}") for v in own] for own in (self._used / _HOUR).T.tolist())
        batteries = [
            Battery(name, idle, watching, turning, forwarding, self._empty_at(node))
            for node, (name, (idle, watching, turning, forwarding)) in enumerate(
                zip(ids, rows, strict=True)
            )
        ]
        if self._charges:
            lacked, needed = self._lacking[0].max(axis=0) / _HOUR, self._needed() / _HOUR
            batteries = [
                replace(
                    battery,
                    spells=tuple((f.start, f.end) for f in self._spells.get(node, ())),  # type: ignore[misc]
                    lowest=0.0 if node in self._spells else round(capacity - lacked.item(node), 6),
                    needed=round(needed.item(node), 6),
                )
                for node, battery in enumerate(batteries)
            ]
        batteries.sort(
            key=lambda b: (
                (math.inf, b.lowest or 0, -b.used) if b.empty_at is None else (b.empty_at,)
            )
        )
        return tuple(batteries)

    def levels(self) -> Levels | None:
        """Of the nodes that were dark for longest, or else came nearest to it."""
        if not self._charges:
            return None
        dark = np.zeros(len(self._gained))
        for node, spells in self._spells.items():
            dark[node] = sum(
                min(float(f.end or math.inf), to_seconds(self._end)) - float(f.start)
                for f in spells
            )
        worst = np.lexsort((-self._lacking[0].max(axis=0), -dark))[:_SHOWN].tolist()
        held = (self.energy.capacity - self._lacking / _HOUR).clip(0)
        ids = self._schedule.targets.ids
        return Levels(
            to_seconds(self._step), {ids[node]: held[:, :, node].copy() for node in worst}
        )

    def _empty_at(self, node: int) -> float | None:
        return float(self._spells[node][0].start) if node in self._spells else None

    def _needed(self) -> Floats:
        """The most that each lacks if none runs out, since a node that does shifts the load."""
        run = self
        if self._spells:
            own = {id(fault) for spells in self._spells.values() for fault in spells}
            others = (fault for fault in self._schedule.faults if id(fault) not in own)
            schedule, endless = (
                FaultSchedule(self._scene.plan, others),
                replace(self.energy, capacity=1e12),
            )
            run = Batteries(self._scene, schedule, endless, self._end)
            for time in sorted({*(t for t in schedule.changes if t < self._end), self._end}):
                while run.due < time:
                    run.reach(run.due)
                run.reach(time)
        return np.asarray(run._lacking[0].max(axis=0))

    def _draw(self) -> None:
        """Work out the watts from now on, and when the next battery is `due` to run out."""
        energy, (down, mute, stuck) = self.energy, self._faults > 0
        if energy.forwarding and (silent := down | mute).tobytes() != self._routed_for:
            self._routed_for, self._sent = silent.tobytes(), self._streams.sent(~silent)
        dwelling = np.where(stuck, 1.0, self._dwelling)  # a stuck sensor only dwells
        watts = self._watts = np.empty_like(self._used)
        watts[0] = energy.idle
        watts[1] = energy.watching * dwelling
        watts[2] = energy.turning * self._turning * ~stuck
        watts[3] = energy.forwarding * self._sent
        watts *= ~down
        self._gain, until = self._charge.at(self._now)
        total = watts.sum(axis=0) - self._gain
        left = energy.capacity * _HOUR - self._used.sum(axis=0) + self._gained
        with np.errstate(over="ignore"):
            self._lasts = np.divide(left, total, out=np.full_like(left, math.inf), where=total > 0)
        self._soonest = float(self._lasts.min(initial=math.inf))
        self.due = _moment(self._now, self._soonest, self._end)
        if self._charges:
            while self._returns[0] <= self._now:
                heappop(self._returns)
            step = self._now - self._now % self._step + self._step
            self.due = min(self.due, until, step, self._returns[0])

    def _drain(self, until: int, *, emptying: bool = True) -> None:
        for node in self._empty_by(until) if emptying else ():
            self._spells[node].append(spell := self._spell(node, until))
            if (count := len(self._spells[node])) > limits.SPELLS.most:
                with located(f"node {spell.node!r}"):
                    limits.SPELLS.check(count * self._end / until)
            self._faults[_KINDS.index("down"), node] += 1
            self._schedule.add(spell)
            if spell.end is not None:
                heappush(self._returns, to_ticks(float(spell.end)))
        seconds = np.minimum(self._lasts, to_seconds(until - self._now))
        self._used += self._watts * seconds
        if self._charges and until > self._now:
            used = self._used.sum(axis=0)
            np.minimum(self._gained + self._gain * seconds, used, out=self._gained)
            # The end of one step is the start of the next.
            for step in {self._now // self._step, min(until, self._end - 1) // self._step}:
                most, least = self._lacking[:, step]
                np.maximum(most, lacking := used - self._gained, out=most)
                np.minimum(least, lacking, out=least)
        self._now = until

    def _spell(self, node: int, now: int) -> Fault:
        """A node that is down draws nothing, so it is known at once when it returns."""
        seconds = self._charge.seconds_for(self.energy.resume * self.energy.capacity * _HOUR, now)
        end = max(_moment(now, seconds, END_OF_TIME), now + _MICROSECOND)
        name = self._schedule.targets.ids[node]
        return Fault("down", name, to_seconds(now), to_seconds(end) if end < END_OF_TIME else None)

    def _empty_by(self, time: int) -> list[int]:
        seconds = to_seconds(time - self._now) + 1e-6
        if time >= self._end or seconds < self._soonest:
            return []
        nodes = np.flatnonzero(self._lasts <= seconds).tolist()
        return [n for n in nodes if _moment(self._now, self._lasts[n], self._end) <= time]


def _moment(now: int, seconds: float, end: int) -> int:
    """So many seconds after `now`, on a whole microsecond, and at the latest the run's `end`."""
    time = now + to_ticks(min(max(seconds, 0), to_seconds(end)))
    return min(max((time + _MICROSECOND // 2) // _MICROSECOND * _MICROSECOND, now), end)
