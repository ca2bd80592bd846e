"""What the faults in force make of each node. Only this module knows what a fault does."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

from rdsim.model import limits
from rdsim.model.clock import END_OF_TIME, to_ticks
from rdsim.model.faults import SILENCING, Fault, in_order
from rdsim.model.lens import Optics
from rdsim.model.plan import Plan, tours_of
from rdsim.simulation.faults.targets import Targets

# Rates are whole parts in this many, so that drifting times are exact integers too.
RATE_UNIT = 10**12


class Clock(NamedTuple):
    """A sensor's own time, which is a multiple of its lap whenever its first stop begins."""

    origin: int
    drift: int = 0
    """Parts in RATE_UNIT by which it runs fast."""
    bias: int = 0
    """At the time t it has gained (drift · t − bias) / RATE_UNIT."""

    def reading(self, now: int) -> int:
        return now + (self.drift * now - self.bias) // RATE_UNIT - self.origin

    def moment(self, reading: int) -> int:
        """The first tick at which it shows `reading` or more."""
        return -(-((reading + self.origin) * RATE_UNIT + self.bias) // (RATE_UNIT + self.drift))

    def converter(self) -> Callable[[int], int]:
        """`moment` for single readings, which without drift is only a sum."""
        return self.moment if self.drift else (-self.reading(0)).__add__


class SensorState(NamedTuple):
    """How a sensor behaves between two changes of its faults."""

    clock: Clock
    down: bool = False
    blind: bool = False
    stuck_at: float | None = None
    """Where its tour had the motor when it got stuck, before any misaim."""
    misaim: float = 0.0
    fog: float = math.inf
    """Metres beyond which it sees nothing."""
    stuck_optics: Optics | None = None

    @property
    def stuck(self) -> bool:
        return self.stuck_at is not None

    @property
    def sightless(self) -> bool:
        return self.down or self.blind


HEALTHY = SensorState(Clock(0))


class Strike(NamedTuple):
    """A fault on one node, in the simulator's terms. That of an area makes many."""

    start: int
    end: int
    node: int
    fault: Fault


class FaultSchedule:
    """A run's strikes, numbered as they are added, and the instants at which they start or end."""

    def __init__(self, plan: Plan, faults: Iterable[Fault] = ()) -> None:
        self.targets = Targets(plan)
        self.faults: list[Fault] = []
        self.strikes: list[Strike] = []
        self.changes: dict[int, list[int]] = {}
        for fault in faults:
            self.add(fault)

    def add(self, fault: Fault) -> list[int]:
        """Returns the instants that were not on the schedule before."""
        start, end = _span(fault)
        first = len(self.strikes)
        self.faults.append(fault)
        self.strikes += [Strike(start, end, node, fault) for node in self.targets.struck_by(fault)]
        limits.STRIKES.check(len(self.strikes))
        numbers = range(first, len(self.strikes))
        instants = [t for t in (start, end) if t < END_OF_TIME] if start < end and numbers else []
        new = [time for time in instants if time not in self.changes]
        for time in instants:
            self.changes.setdefault(time, []).extend(numbers)
        return new

    def begun_before(self, end: int) -> tuple[Fault, ...]:
        return in_order(fault for fault in self.faults if to_ticks(float(fault.start)) < end)

    def in_force(self, now: int) -> tuple[Fault, ...]:
        return in_order(f for f in self.faults if now in range(*_span(f)))


def _span(fault: Fault) -> tuple[int, int]:
    end = END_OF_TIME if fault.end is None else min(to_ticks(float(fault.end)), END_OF_TIME)
    return to_ticks(float(fault.start)), end


class Conditions:
    """Takes a schedule's instants in order. All changes of one instant act together."""

    def __init__(self, plan: Plan, schedule: FaultSchedule) -> None:
        self.schedule = schedule
        self._tours = tours_of(plan)
        self.states = [SensorState(Clock(tour.offset)) for tour in self._tours]
        # When each tour would begin a lap, but for drift and skew.
        self.origins = [tour.offset for tour in self._tours]
        self.silent: set[int] = set()
        # These hold numbers of strikes, by node.
        self.active: dict[int, list[int]] = {}
        self.restarted_by: dict[int, list[int]] = {}
        self._restart_due: dict[int, list[int]] = defaultdict(list)

    @classmethod
    def at(cls, plan: Plan, schedule: FaultSchedule, now: int) -> "Conditions":
        """The conditions from `now` on."""
        conditions = cls(plan, schedule)
        for time in sorted(time for time in schedule.changes if time <= now):
            conditions.apply(time)
        return conditions

    def apply(self, now: int) -> list[int]:
        """Start and end the faults of this instant. Returns the nodes that they strike."""
        strikes = self.schedule.strikes
        struck: dict[int, None] = {}
        for number in self.schedule.changes[now]:
            start, _, node, fault = strikes[number]
            struck[node] = None
            if start == now:
                self.active.setdefault(node, []).append(number)
            else:
                self.active[node].remove(number)
                if fault.restart:
                    self._restart_due[node].append(number)
        for node in struck:
            own = [strikes[number] for number in self.active[node]]
            kinds = {strike.fault.kind for strike in own}
            if kinds.isdisjoint(SILENCING):
                self.silent.discard(node)
            else:
                self.silent.add(node)
            if node < len(self.states):
                self.states[node] = self._state(node, now, own, kinds)
            if not own:
                del self.active[node]
        return list(struck)

    def _state(self, sensor: int, now: int, own: list[Strike], kinds: set[str]) -> SensorState:
        """Restart, drift and skew set the clock, and stuck holds the motor where that puts it."""
        before, tour = self.states[sensor], self._tours[sensor]
        # What the clock has gained stays for as long as any drift lasts, in whatever pieces.
        gained = before.clock.drift * now - before.clock.bias if "drift" in kinds else 0
        if "down" not in kinds and sensor in self._restart_due:
            self.restarted_by[sensor] = self._restart_due.pop(sensor)
            self.origins[sensor], gained = now % tour.lap, 0
        drift = skew = 0
        degrees, fog = [], math.inf
        for _, _, _, fault in own:
            if fault.ppm is not None:
                drift += round(fault.ppm * (RATE_UNIT // 10**6))
            elif fault.seconds is not None:
                skew += to_ticks(fault.seconds)
            elif fault.degrees is not None:
                degrees.append(fault.degrees % 360)
            elif fault.range is not None:
                fog = min(fog, fault.range)
        clock = Clock((self.origins[sensor] - skew) % tour.lap, drift, drift * now - gained)
        stuck_at, optics = (
            (before.stuck_at, before.stuck_optics) if "stuck" in kinds else (None, None)
        )
        if "stuck" in kinds and stuck_at is None:
            move, phase = tour.move_at(clock.reading(now))
            stuck_at, optics = move.heading_at(phase), move.optics_at(phase)
        misaim = sum(degrees) % 360
        return SensorState(clock, "down" in kinds, "blind" in kinds, stuck_at, misaim, fog, optics)
