"""The `events` engine: a SimPy process for each sensor executes every dwell and every turn."""

from bisect import bisect_right
from collections.abc import Callable, Generator

import numpy as np
import simpy

from rdsim.model.geometry import Ints
from rdsim.model.hardware import period_ticks
from rdsim.model.plan import Plan, tours_of
from rdsim.simulation.meter import Meter
from rdsim.simulation.network import Network
from rdsim.simulation.sight import Sight
from rdsim.simulation.totals import Totals, required_ticks

Process = Generator[simpy.Event, None, None]
# Called with the time, the sensor, what it begins to do, the heading and the objects in view.
Observer = Callable[[int, int, str, float, tuple[int, ...]], None]

# Readings are folded into the totals in blocks of about this many numbers.
_BLOCK = 20_000


class EventsEngine:
    """Runs from the start of period `first`. The network is already running then."""

    def __init__(
        self,
        plan: Plan,
        sight: Sight,
        network: Network,
        *,
        first: int = 0,
        keep_rows: bool = False,
        observer: Observer | None = None,
    ) -> None:
        self._period = period_ticks(plan.hardware)
        self._tours = tours_of(plan)
        self._sight = sight
        self._observer = observer
        self.routed: list[bool] = network.routed.tolist()
        start = first * self._period
        self._env = simpy.Environment(start)
        self._watched = Meter(len(plan.objects), start)
        self._delivered = Meter(len(plan.objects), start)
        required = required_ticks(plan)
        self.watched = Totals(required, keep_rows)
        self.delivered = Totals(required, keep_rows)
        self._readings = [(self._watched.reading(start), self._delivered.reading(start))]
        self._env.process(self._bookkeeper(max(1, _BLOCK // len(required))))
        for sensor in range(len(plan.sensors)):
            self._env.process(self._sensor(sensor))

    def run_until(self, time: int) -> None:
        if time > self._env.now:
            self._env.run(until=time)

    def finish(self, end: int) -> Ints:
        """Run to `end`, a period boundary, and return each object's longest gap."""
        self.run_until(end)
        self._read(end)  # SimPy stops short of the events at `end`, the bookkeeper's among them
        self._fold()
        return self._watched.longest_gaps(end)

    def _sensor(self, sensor: int) -> Process:
        tour, observer, timeout = self._tours[sensor], self._observer, self._env.timeout
        watched, delivered, routed = self._watched, self._delivered, self.routed
        views = self._sight.planned[sensor]
        next_starts = (*tour.starts[1:], self._period)
        now = int(self._env.now)
        phase = (now - tour.offset) % self._period
        lap = now - phase
        stop = bisect_right(tour.starts, phase) - 1
        while True:
            if (until := lap + tour.ends[stop]) > now:
                seen = views[stop]
                if observer:
                    observer(now, sensor, "dwell", tour.headings[stop], seen)
                watched.begin(seen, now)
                if routed[sensor]:
                    delivered.begin(seen, now)
                yield timeout(until - now)
                now = until
                watched.end(seen, now)
                if routed[sensor]:
                    delivered.end(seen, now)
            until = lap + next_starts[stop]
            stop += 1
            if stop == len(views):
                stop, lap = 0, until
            if until > now:
                if observer:
                    observer(now, sensor, "turn", tour.headings[stop], ())
                yield timeout(until - now)
                now = until

    def _bookkeeper(self, block: int) -> Process:
        while True:
            yield self._env.timeout(self._period)
            self._read(int(self._env.now))
            if len(self._readings) > block:
                self._fold()

    def _read(self, now: int) -> None:
        self._readings.append((self._watched.reading(now), self._delivered.reading(now)))

    def _fold(self) -> None:
        readings = np.array(self._readings, dtype=np.int64)
        rows = readings[1:] - readings[:-1]
        self.watched.add_rows(rows[:, 0])
        self.delivered.add_rows(rows[:, 1])
        del self._readings[:-1]
