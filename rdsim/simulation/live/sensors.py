"""The SimPy model, which is the `events` engine. Every sensor is a process with this story:

1. **Dwell.** It faces a stop's heading, and sees the objects in that sector of θ degrees.
2. **Turn.** It turns to the next stop at v degrees a second, and sees nothing on the way unless it
   is a scanner. A real camera then needs a moment to settle. After its last stop it turns to the
   first. The paper's sensor dwells for T in all and turns once round, so its lap is T + 360/v.
3. **Fault.** A fault that starts or ends interrupts it, as does losing or regaining its route.
4. **Resume.** It reads its own clock, and goes on from where its tour then stands.

Meters add up the time in which at least one sensor sees each object, and are read at the end of
every period. An object with the demand δ must get δ·T of it. The letters are those of Wang and
Hsu's paper, and time is whole nanoseconds, called ticks.
"""

from collections.abc import Callable, Generator
from itertools import count
from typing import NamedTuple

import numpy as np
import simpy

from rdsim.model.plan import tours_of
from rdsim.simulation.faults.conditions import FaultSchedule, SensorState
from rdsim.simulation.live.world import Engine
from rdsim.simulation.meters.waits import Meter
from rdsim.simulation.periodic.prepared_plan import PreparedPlan
from rdsim.simulation.sight import changes_of_view

Process = Generator[simpy.Event, None, None]
# Called with the time, the node, the event, the heading and the objects in view. A sensor's events
# are dwell, turn (to the heading), settle and idle; any node's are cut_off and rejoined.
Observer = Callable[[int, int, str, float | None, tuple[int, ...]], None]


# Readings are entered in the totals in blocks of about this many numbers.
_BLOCK = 20_000
# No clock ever shows this, however fast it runs.
_FOR_GOOD = 10**40


class Step(NamedTuple):
    """Until its lap is `end` ticks old, a sensor does one thing and sees the same objects."""

    action: str
    end: int
    heading: float
    seen: tuple[int, ...] = ()


class EventsEngine(Engine):
    """The plain reading of the model, and the reference for the fast engine."""

    def __init__(
        self,
        prepared: PreparedPlan,
        schedule: FaultSchedule,
        *,
        first: int = 0,
        keep_rows: bool = False,
        keep_outages: bool = False,
        observer: Observer | None = None,
    ) -> None:
        super().__init__(prepared, schedule, first, keep_rows, keep_outages)
        self.routed = prepared.network.routed_without(self.conditions.silent)
        self._observer = observer
        self._meters = Meter(self.gaps), Meter(self.waits)  # watched, and delivered
        self._readings = [[meter.reading(self.now) for meter in self._meters]]
        self._read_at = self.now
        self._env.process(self._periods())
        sensors = range(len(prepared.plan.sensors))
        self._sensors = [self._env.process(self._sensor(sensor)) for sensor in sensors]

    def _sensor(self, sensor: int) -> Process:
        """A sensor's life: step after step, until a fault interrupts it and it resumes."""
        wait, observer, (watched, delivered) = self._env.timeout, self._observer, self._meters
        while True:
            # Resume. The tour runs on the sensor's own clock, which a fault may have put wrong.
            state, routed = self.conditions.states[sensor], bool(self.routed[sensor])
            lap, steps = self._lap(sensor, state)
            now, network_time = self.now, state.clock.converter()
            try:
                for lap_start in count(state.clock.reading(now) // lap * lap, lap):
                    for action, end, heading, seen in steps:
                        if (until := network_time(lap_start + end)) <= now:
                            continue
                        if observer:
                            observer(now, sensor, action, heading, seen)
                        if seen:
                            watched.begin(seen, now)
                            delivered.begin(seen if routed else (), now)
                        yield wait(until - now)
                        now = until
                        if seen:
                            watched.end(seen, now)
                            delivered.end(seen if routed else (), now)
            except simpy.Interrupt:
                # Fault. The look in progress ends here.
                watched.end(seen, self.now)
                delivered.end(seen if routed else (), self.now)

    def _lap(self, sensor: int, state: SensorState) -> tuple[int, list[Step]]:
        """The ticks of a sensor's lap, and its steps."""
        sight, tour = self._prepared.sight, tours_of(self._prepared.plan)[sensor]
        if state.down or state.stuck_at is not None:
            # It stands still for good. A stuck sensor watches without a break.
            heading, seen = (
                self.conditions.heading(sensor, self.now),
                sight.while_still(sensor, state),
            )
            return _FOR_GOOD, [Step("idle" if state.down else "dwell", _FOR_GOOD, heading, seen)]
        headings = [
            (heading + state.misaim) % 360 for heading in (*tour.headings, tour.headings[0])
        ]
        next_starts, swept = (*tour.starts[1:], tour.lap), sight.by_move(sensor, state)
        steps = []
        for stop, seen in enumerate(sight.by_stop(sensor, state)):
            steps.append(Step("dwell", tour.ends[stop], headings[stop], seen))
            for end, passed in changes_of_view(swept[stop], tour.arrivals[stop]):
                steps.append(Step("turn", end, headings[stop + 1], passed))
            if next_starts[stop] > tour.arrivals[stop]:
                steps.append(Step("settle", next_starts[stop], headings[stop + 1]))
        return tour.lap, steps

    def _strike(self, now: int) -> None:
        """Faults start or end: interrupt the sensors that they strike, cut off or let back in."""
        struck = self.conditions.apply(now)
        before = self.routed
        self.routed = self._prepared.network.routed_without(self.conditions.silent)
        rerouted = np.flatnonzero(before != self.routed).tolist()
        if self._observer:
            for node in rerouted:
                self._observer(now, node, "rejoined" if self.routed[node] else "cut_off", None, ())
        for node in sorted({*struck, *rerouted}):
            if node < len(self._sensors):
                self._sensors[node].interrupt()

    def _periods(self) -> Process:
        """At the end of each period, the meters are read."""
        while True:
            yield self._env.timeout(self._prepared.period)
            self._read()
            if len(self._readings) * len(self._prepared.plan.objects) > _BLOCK:
                self.settle()

    def _read(self) -> None:
        if (now := self.now) > self._read_at:
            self._readings.append([meter.reading(now) for meter in self._meters])
            self._read_at = now

    def settle(self) -> None:
        self._read()
        readings = np.array(self._readings, dtype=np.int64)
        if len(rows := readings[1:] - readings[:-1]):
            del self._readings[:-1]
            if self._prepared.requirements.has_revisits:
                for meter in self._meters:
                    meter.note_open_waits(self.now)
            short = self.watched.add_rows(rows[:, 0])
            undelivered = self.delivered.add_rows(rows[:, 1])
            self._close_periods(short, undelivered, self.now // self._prepared.period)

    def finish(self) -> None:
        self._meters[0].note_open_waits(self.now)
