"""When a sensor in some state sees each object."""

from collections.abc import Iterable
from functools import cached_property, lru_cache
from typing import NamedTuple

from rdsim.model.hardware import period_ticks
from rdsim.model.plan import Plan, tours_of
from rdsim.simulation.faults.conditions import Clock, SensorState
from rdsim.simulation.sight import Sight

Spans = tuple[tuple[int, int], ...]


class Looks(NamedTuple):
    """One sensor's looks at one object: while its clock, modulo its `lap`, is within `spans`."""

    clock: Clock
    lap: int
    spans: Spans

    def repeats(self, period: int) -> bool:
        """Whether they lie alike in every period."""
        return self.lap == period and not self.clock.drift

    def longest_wait(self) -> int:
        """On its own clock."""
        spans = sorted(self.spans)
        starts = [*(start for start, _ in spans[1:]), spans[0][0] + self.lap]
        return max(start - end for start, (_, end) in zip(starts, spans, strict=True))

    def first_within(self, since: int, until: int) -> int | None:
        """The first tick of [since, until) at which the sensor sees the object."""
        now = self.clock.reading(since)
        start = min(start for start, end in self._around(now) if end > now)
        return time if (time := max(self.clock.moment(start), since)) < until else None

    def last_within(self, since: int, until: int) -> int | None:
        """The end of the last look within [since, until)."""
        now = self.clock.reading(until - 1)
        end = max(end for start, end in self._around(now) if start <= now)
        return time if (time := min(self.clock.moment(end), until)) > since else None

    def _around(self, reading: int) -> list[tuple[int, int]]:
        """The spans of the lap that holds a reading, and of those before and after."""
        laps = (reading - reading % self.lap + shift for shift in (-self.lap, 0, self.lap))
        return [(lap + start, lap + end) for lap in laps for start, end in self.spans]

    def ticks_within(self, since: int, until: int) -> int:
        """For how long, on its own clock, the sensor sees the object in [since, until)."""
        return self._ticks_before(until) - self._ticks_before(since)

    def _ticks_before(self, time: int) -> int:
        laps, phase = divmod(self.clock.reading(time), self.lap)
        return sum(
            laps * (end - start) + min(max(phase - start, 0), end - start)
            for start, end in self.spans
        )


@lru_cache(maxsize=4096)
def merged(all_looks: tuple[Looks, ...]) -> tuple[Looks, ...]:
    """The same times in fewer looks: those with one lap and no drift become one."""
    steady = [looks for looks in all_looks if not looks.clock.drift]
    by_lap = (
        Looks(Clock(0), lap, _united((looks for looks in steady if looks.lap == lap), lap))
        for lap in sorted({looks.lap for looks in steady})
    )
    return *by_lap, *(looks for looks in all_looks if looks.clock.drift)


def _united(all_looks: Iterable[Looks], lap: int) -> Spans:
    pieces = []
    for clock, _, spans in all_looks:
        shift = -clock.reading(0)
        for start, end in spans:
            first = (start + shift) % lap
            last = first + end - start
            pieces.append((first, min(last, lap)))
            if last > lap:
                pieces.append((0, last - lap))
    union: list[tuple[int, int]] = []
    for start, end in sorted(pieces):
        if union and start <= union[-1][1]:
            union[-1] = union[-1][0], max(union[-1][1], end)
        else:
            union.append((start, end))
    return tuple(union)


class LookTable:
    def __init__(self, plan: Plan, sight: Sight) -> None:
        self.period = period_ticks(plan.hardware)
        self._tours = tours_of(plan)
        self._sight = sight
        self._always = Looks(Clock(0), self.period, ((0, self.period),))

    def of(self, sensor: int, state: SensorState) -> dict[int, Looks]:
        """By object, for those that it sees at some time."""
        if state.sightless:
            return {}
        if state.stuck_at is not None:
            seen = self._sight.seen(sensor, state.stuck_at, state, state.stuck_optics)
            return dict.fromkeys(seen, self._always)
        tour, scans = self._tours[sensor], self._sight.scans[sensor]
        spans: dict[int, list[tuple[int, int]]] = {}
        stops = zip(tour.starts, tour.ends, self._sight.by_stop(sensor, state), strict=True)
        for start, end, seen in stops:
            if start < end:
                for item in seen:
                    spans.setdefault(item, []).append((start, end))
        for swept in self._sight.swept(sensor, tour.moves(), state) if scans else ():
            for item, start, end in swept:
                spans.setdefault(item, []).append((start, end))
        found = {item: Looks(state.clock, tour.lap, tuple(own)) for item, own in spans.items()}
        if tour.lap != self.period:  # a look that never ends repeats, whatever the lap
            for item, own in spans.items():
                if sum(end - start for start, end in own) == tour.lap:
                    found[item] = self._always
        return found

    @cached_property
    def by_sensor(self) -> list[dict[int, Looks]]:
        """Each sensor's looks when nothing has failed."""
        return [self.of(s, SensorState(Clock(tour.offset))) for s, tour in enumerate(self._tours)]

    @cached_property
    def by_object(self) -> list[dict[int, Looks]]:
        """The same, for each object by sensor."""
        all_looks: list[dict[int, Looks]] = [{} for _ in self._sight.objects]
        for sensor, own in enumerate(self.by_sensor):
            for item, looks in own.items():
                all_looks[item][sensor] = looks
        return all_looks

    def in_a_period(self, all_looks: Iterable[Looks]) -> Spans:
        """The union of looks that repeat, as it lies in every period."""
        return _united(all_looks, self.period)

    def total(self, all_looks: Iterable[Looks]) -> int:
        """The ticks in a period, of looks that repeat."""
        own = tuple(all_looks)
        spans = own[0].spans if len(own) == 1 else self.in_a_period(own)
        return sum(end - start for start, end in spans)
