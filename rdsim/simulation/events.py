"""The `events` engine: a SimPy process for each sensor executes every dwell and every turn."""

from bisect import bisect_right
from collections.abc import Callable, Generator

import numpy as np
import simpy

from rdsim.model.geometry import Ints
from rdsim.model.plan import tours_of
from rdsim.simulation.conditions import Agenda
from rdsim.simulation.engine import Engine
from rdsim.simulation.meter import Meter
from rdsim.simulation.stage import Stage

Process = Generator[simpy.Event, None, None]
# Called with the time, the node, the event, the heading and the objects in view. A sensor's events
# are dwell, turn (to the heading) and idle; any node's are cut_off and rejoined.
Observer = Callable[[int, int, str, float | None, tuple[int, ...]], None]

# Readings are folded into the totals in blocks of about this many numbers.
_BLOCK = 20_000


class EventsEngine(Engine):
    """The plain reading of the model, and the reference for the fast engine."""

    def __init__(
        self,
        stage: Stage,
        agenda: Agenda,
        *,
        first: int = 0,
        keep_rows: bool = False,
        observer: Observer | None = None,
    ) -> None:
        start = first * stage.period
        super().__init__(stage, agenda, start, keep_rows)
        self._observer = observer
        self.routed = stage.network.routed_without(self.conditions.silent)
        self._watched = Meter(len(stage.required), start)
        self._delivered = Meter(len(stage.required), start)
        self._readings: list[tuple[list[int], list[int]]] = []
        self._read_at = -1
        self._read()
        self._env.process(self._bookkeeper(max(1, _BLOCK // len(stage.required))))
        self._sensors = [self._env.process(self._sensor(s)) for s in range(len(stage.plan.sensors))]

    def settle(self) -> None:
        self._read()
        if len(self._readings) > 1:
            readings = np.array(self._readings, dtype=np.int64)
            rows = readings[1:] - readings[:-1]
            self.watched.add_rows(rows[:, 0])
            self.delivered.add_rows(rows[:, 1])
            del self._readings[:-1]

    def longest_gaps(self) -> Ints:
        return self._watched.longest_gaps(self.now)

    def _strike(self, now: int) -> None:
        struck = self.conditions.apply(now)
        before = self.routed
        self.routed = self._stage.network.routed_without(self.conditions.silent)
        rerouted = np.flatnonzero(before != self.routed).tolist()
        if self._observer:
            for node in rerouted:
                self._observer(now, node, "rejoined" if self.routed[node] else "cut_off", None, ())
        for node in sorted({*struck, *rerouted}):
            if node < len(self._sensors):
                self._sensors[node].interrupt()

    def _sensor(self, sensor: int) -> Process:
        """A fault interrupts whatever the sensor does. It then finds its place again."""
        while True:
            posture = self.conditions.postures[sensor]
            try:
                if posture.down:
                    yield from self._hold(sensor, "idle", None, ())
                elif posture.stuck_at is not None:
                    heading = self.conditions.heading(sensor, self.now)
                    aim = posture.stuck_at + posture.misaim
                    seen = () if posture.blind else self._stage.sight.seen(sensor, aim)
                    yield from self._hold(sensor, "dwell", heading, seen)
                else:
                    yield from self._tour(sensor)
            except simpy.Interrupt:
                continue

    def _hold(
        self, sensor: int, event: str, heading: float | None, seen: tuple[int, ...]
    ) -> Process:
        if self._observer:
            self._observer(self.now, sensor, event, heading, seen)
        sent = seen if self.routed[sensor] else ()
        self._watched.begin(seen, self.now)
        self._delivered.begin(sent, self.now)
        try:
            yield self._env.event()
        except simpy.Interrupt:
            self._break_off(seen, sent)

    def _tour(self, sensor: int) -> Process:
        period, observer, timeout = self._stage.period, self._observer, self._env.timeout
        watched, delivered, routed = self._watched, self._delivered, bool(self.routed[sensor])
        tour = tours_of(self._stage.plan)[sensor]
        clock, _, blind, _, misaim = self.conditions.postures[sensor]
        headings = [(heading + misaim) % 360 for heading in tour.headings]
        views = [()] * len(headings) if blind else self._stage.sight.by_stop(sensor, misaim)
        ends, next_starts = tour.ends, (*tour.starts[1:], period)
        moment = clock.moment if clock.drift else (-clock.reading(0)).__add__
        now = self.now
        phase = clock.reading(now) % period
        lap = clock.reading(now) - phase
        stop = bisect_right(tour.starts, phase) - 1
        while True:
            if (until := moment(lap + ends[stop])) > now:
                seen = views[stop]
                sent = seen if routed else ()
                if observer:
                    observer(now, sensor, "dwell", headings[stop], seen)
                watched.begin(seen, now)
                delivered.begin(sent, now)
                try:
                    yield timeout(until - now)
                except simpy.Interrupt:
                    self._break_off(seen, sent)
                    return
                now = until
                watched.end(seen, now)
                delivered.end(sent, now)
            until = moment(lap + next_starts[stop])
            stop += 1
            if stop == len(views):
                stop, lap = 0, lap + period
            if until > now:
                if observer:
                    observer(now, sensor, "turn", headings[stop], ())
                yield timeout(until - now)
                now = until

    def _break_off(self, seen: tuple[int, ...], sent: tuple[int, ...]) -> None:
        self._watched.end(seen, self.now)
        self._delivered.end(sent, self.now)

    def _bookkeeper(self, block: int) -> Process:
        while True:
            yield self._env.timeout(self._stage.period)
            self._read()
            if len(self._readings) > block:
                self.settle()

    def _read(self) -> None:
        if (now := self.now) > self._read_at:
            self._readings.append((self._watched.reading(now), self._delivered.reading(now)))
            self._read_at = now
