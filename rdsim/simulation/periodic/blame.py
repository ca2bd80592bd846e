"""Which faults are behind each period in which an object fails."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from functools import lru_cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rdsim.model.geometry.plane import Ints
from rdsim.model.plan import tours_of
from rdsim.simulation.faults.conditions import Clock, FaultSchedule
from rdsim.simulation.periodic.fault_effects import (
    NO_TROUBLE,
    TANGLED,
    Strikes,
    Trouble,
    Troubles,
    for_a_lone_sensor,
    plain_causes,
)
from rdsim.simulation.periodic.looks import Looks
from rdsim.simulation.periodic.prepared_plan import PreparedPlan
from rdsim.simulation.scene import NEVER

# Objects by how they are watched: by one sensor in step, by others, or for a revisit.
_LONE, _SHARED, _WAITING = 1, 2, 3


class Charge(NamedTuple):
    """The same faults are behind `periods` failed periods in a row."""

    first: int
    periods: int
    strikes: Strikes


class Charges(NamedTuple):
    """The charges of many outages, as columns, in the order of the outages and then of time."""

    outage: Ints
    first: Ints
    periods: Ints
    cause: Ints
    causes: list[Strikes]
    """What the numbers in `cause` stand for. Number 0 is no fault at all."""

    @classmethod
    def blameless(cls, outages: Ints) -> "Charges":
        return cls(np.arange(len(outages)), outages[:, 0], outages[:, 2], 0 * outages[:, 0], [()])


class BlameFinder:
    """For a run that ends at the time `end`."""

    def __init__(self, prepared: PreparedPlan, schedule: FaultSchedule, end: int) -> None:
        self._prepared = prepared
        self._troubles = Troubles(prepared, schedule, end)
        self._weigher = FaultWeigher(prepared, self._troubles)
        self._watchers = [tuple(own) for own in prepared.look_table.by_object]
        # Objects with the same sensors mostly have the same outages, one after the other.
        self._survey = lru_cache(maxsize=1024)(self._surveyed)

    def charges(self, outages: Ints) -> Charges:
        """For rows (first period, object, periods). An object that fails anyway blames nobody."""
        prepared = self._prepared
        numbers: dict[Strikes, int] = {(): 0}

        def number_of(strikes: Strikes) -> int:
            return numbers.setdefault(strikes, len(numbers))

        kinds = np.zeros(len(self._watchers), dtype=np.int64)
        for item in set(outages[:, 1].tolist()):
            if prepared.doomed(item) is None:
                lone = self._is_lone(self._watchers[item])
                kinds[item] = _WAITING if self._weigher.memory(item) else _LONE if lone else _SHARED
        kind = kinds[outages[:, 1]]
        cause = np.where(kind == 0, 0, TANGLED)
        plain = partial(plain_causes, self._troubles, self._watchers, period=prepared.period)
        for own in (_LONE, _SHARED):
            if (kind == own).any():
                cause[kind == own] = plain(outages[kind == own], number_of, lone=own == _LONE)
        (tangled,) = np.nonzero(cause == TANGLED)
        parts = [
            (outage, since, periods, number_of(strikes))
            for outage, (first, item, length) in zip(
                tangled.tolist(), outages[tangled].tolist(), strict=True
            )
            for since, periods, strikes in self._weighed(item, first, length)
        ]
        whole = np.column_stack([np.arange(len(outages)), outages[:, 0], outages[:, 2], cause])
        rows = np.vstack([whole[cause != TANGLED], np.array(parts, dtype=np.int64).reshape(-1, 4)])
        outage, first, periods, cause = rows[np.argsort(rows[:, 0], kind="stable")].T
        return Charges(outage, first, periods, cause, list(numbers))

    def _is_lone(self, sensors: tuple[int, ...]) -> bool:
        return (
            len(sensors) == 1
            and tours_of(self._prepared.plan)[sensors[0]].lap == self._prepared.period
        )

    def _weighed(self, item: int, first: int, periods: int) -> list[Charge]:
        """An outage of an object, cut into parts wherever the faults behind it change."""
        plain, bounds, varies = self._survey(
            self._watchers[item], first, periods, self._weigher.memory(item)
        )
        if plain:
            return plain
        charges: list[Charge] = []
        for start, end in pairwise(bounds):
            for since, until, strikes in self._parts(item, start, end, varies):
                if charges and charges[-1].strikes == strikes:
                    since = charges.pop().first
                charges.append(Charge(since, until - since, strikes))
        return charges

    def _surveyed(
        self, sensors: tuple[int, ...], first: int, periods: int, memory: int
    ) -> tuple[list[Charge], list[int], bool]:
        """The charge, if there is nothing to weigh. Or else the periods at which the faults on the
        sensors change, and whether the blame may also change in between.
        """
        period, last = self._prepared.period, first + periods
        troubled: set[Trouble] = set()
        changes, shifted = [], 0
        since = max(first * period - memory, 0)
        lone = not memory and self._is_lone(sensors)
        for sensor in sensors:
            times, troubles = self._troubles.during(sensor, since, last * period)
            changes += times[1:]
            troubled.update(map(for_a_lone_sensor, troubles) if lone else troubles)
            shifted += any(trouble.shifting for trouble in troubles)
        troubled.discard(NO_TROUBLE)
        if len(troubled) == 1 and (only := troubled.pop()).state is None:
            return [Charge(first, periods, only.losing)], [], False
        changes += [time + memory for time in changes] if memory else ()
        bounds = {first, last, *(t // period for t in changes), *(-(-t // period) for t in changes)}
        return [], sorted(k for k in bounds if first <= k <= last), shifted > 1 or bool(memory)

    def _parts(
        self, item: int, first: int, end: int, varies: bool
    ) -> Iterator[tuple[int, int, Strikes]]:
        """For periods with the same faults, in which a drift may grow or a wait end."""

        def behind(period: int) -> Strikes:
            return self._weigher.weigh(item, period * self._prepared.period)[0]

        while first < end:
            strikes, until = behind(first), end
            if varies and end - first > 1 and behind(end - 1) != strikes:
                until = bisect_left(range(end), True, first, key=lambda k: behind(k) != strikes)
            yield first, until, strikes
            first = until

    def sensors(self, item: int, period: int) -> tuple[int, ...]:
        """Those on which the faults behind a failed period act."""
        return self._weigher.weigh(item, period * self._prepared.period)[1]


class FaultWeigher:
    def __init__(self, prepared: PreparedPlan, troubles: Troubles) -> None:
        self._prepared = prepared
        self._troubles = troubles

    def memory(self, item: int) -> int:
        """Ticks before a period in which a lost look can still make it late."""
        patience = self._prepared.requirements.patience[item]
        return patience if patience < NEVER else 0

    def weigh(self, item: int, start: int) -> tuple[Strikes, tuple[int, ...]]:
        """The faults behind the failed period that begins at `start`, and the sensors concerned.

        A fault that took a look is always to blame. One that only put looks off time is to blame
        unless the looks that are left would be too few even on time.
        """
        prepared, end = self._prepared, start + self._prepared.period
        since, memory = self._wait_start(item, start), self.memory(item)
        planned = prepared.delivering(item)
        if not memory and (found := self._only_losses(planned, start, end)):
            return found
        taking: dict[int, set[int]] = {}
        shifting: dict[int, set[int]] = {}
        left: dict[int, Looks] = {}
        clocks: dict[int, Clock] = {}
        dwell_left = 0
        for sensor, looks in planned.items():
            dwell, gone = looks.ticks_within(start, end), False
            for trouble, first, until in self._stretches(sensor, since, end):
                lost, strikes = self._taken(sensor, item, trouble, first, until)
                if lost:
                    taking.setdefault(sensor, set()).update(strikes)
                    dwell -= lost if since == start else 0
                gone |= bool(trouble.losing) and until - first == end - since
                if trouble.shifting and trouble.state:
                    shifting.setdefault(sensor, set()).update(trouble.shifting)
                    clocks[sensor] = Clock(until - trouble.state.clock.reading(until))
            if not gone and (dwell > 0 or memory or not looks.repeats(prepared.period)):
                left[sensor] = looks
                dwell_left += max(dwell, 0)
        period = range(start // prepared.period, end // prepared.period)
        spared = taking and (
            prepared.requirements.falls_short(dwell_left, item)
            or prepared.fails(item, left.values(), period)
        )
        blamed = [taking]
        if clocks.keys() & left.keys() and not spared:
            off_time = self._off_time(item, left, clocks, period, bool(taking))
            blamed.append({sensor: shifting[sensor] for sensor in off_time})
        if not any(blamed):  # the harm is too tangled to trace, so every fault at work has a part
            blamed = [self._at_work(planned, max(start - memory, 0), end)]
        numbers = {number for by_sensor in blamed for own in by_sensor.values() for number in own}
        return tuple(sorted(numbers)), tuple(sorted({s for by_sensor in blamed for s in by_sensor}))

    def _only_losses(
        self, planned: dict[int, Looks], start: int, end: int
    ) -> tuple[Strikes, tuple[int, ...]] | None:
        """The quick answer for a period in which looks were taken, and no tour was disturbed."""
        numbers: set[int] = set()
        sensors = []
        for sensor, looks in planned.items():
            times, troubles = self._troubles.during(sensor, start, end)
            whole = len(times) == 1 and looks.lap == end - start
            for place, trouble in enumerate(troubles):
                if trouble.state:
                    return None
                until = times[place + 1] if place + 1 < len(times) else end
                if trouble.losing and (
                    whole or looks.ticks_within(max(times[place], start), until)
                ):
                    numbers.update(trouble.losing)
                    sensors.append(sensor)
        return (tuple(sorted(numbers)), tuple(sorted(set(sensors)))) if numbers else None

    def _at_work(self, sensors: Iterable[int], since: int, until: int) -> dict[int, set[int]]:
        found: dict[int, set[int]] = {}
        for sensor in sensors:
            for trouble, _, _ in self._stretches(sensor, since, until):
                found.setdefault(sensor, set()).update(*trouble[:3])
        return found

    def _wait_start(self, item: int, start: int) -> int:
        """`start`, or the earlier time from which a wait makes the period that begins then late."""
        if not (memory := self.memory(item)):
            return start
        since, end = max(start - memory, 0), start + self._prepared.period
        last, following = since, end
        for sensor in self._prepared.delivering(item):
            for looks, first, until in self._delivered(sensor, item, since, end):
                if first < start:
                    last = max(last, looks.last_within(first, min(until, start)) or 0)
                if (
                    until > start
                    and (time := looks.first_within(max(first, start), until)) is not None
                ):
                    following = min(following, time)
        return last if following > start and following - last > memory else start

    def _delivered(
        self, sensor: int, item: int, since: int, until: int
    ) -> Iterator[tuple[Looks, int, int]]:
        """The looks that a sensor really delivered, each with the stretch in which they held."""
        table = self._prepared.look_table
        for trouble, first, end in self._stretches(sensor, since, until, healthy=True):
            own = table.of(sensor, trouble.state) if trouble.state else table.by_sensor[sensor]
            if item in own and not trouble.losing:
                yield own[item], first, end

    def _off_time(
        self,
        item: int,
        left: dict[int, Looks],
        clocks: dict[int, Clock],
        period: range,
        taken: bool,
    ) -> list[int]:
        """Of the sensors with these `clocks`, those whose error is large or does harm alone.

        If looks were `taken` from the only sensor, its error counts only if it does harm alone.
        """
        errors = {}
        for sensor in clocks.keys() & left.keys():
            planned, lap, _ = left[sensor]
            error = (clocks[sensor].origin - planned.origin) % lap
            errors[sensor] = min(error, lap - error)

        def harms_alone(sensor: int) -> bool:
            alone = left | {sensor: left[sensor]._replace(clock=clocks[sensor])}
            return self._prepared.fails(item, alone.values(), period)

        slight = (
            math.inf
            if taken and len(self._prepared.look_table.by_object[item]) == 1
            else max(errors.values()) / 10
        )
        return [
            sensor for sensor, error in errors.items() if error >= slight or harms_alone(sensor)
        ]

    def _stretches(
        self, sensor: int, since: int, until: int, *, healthy: bool = False
    ) -> Iterator[tuple[Trouble, int, int]]:
        times, troubles = self._troubles.during(sensor, since, until)
        for trouble, first, end in zip(
            troubles, [since, *times[1:]], [*times[1:], until], strict=True
        ):
            if first < end and (healthy or trouble != NO_TROUBLE):
                yield trouble, first, end

    def _taken(
        self, sensor: int, item: int, trouble: Trouble, since: int, until: int
    ) -> tuple[int, Strikes]:
        """The ticks of planned looks that a trouble takes from the object, and by which faults."""
        table, state = self._prepared.look_table, trouble.state
        planned = table.by_object[item][sensor]
        if state is None:
            return planned.ticks_within(since, until), trouble.losing
        planned = planned._replace(clock=state.clock)
        missed = 0
        if trouble.aiming:
            seen = table.of(sensor, state._replace(down=False, blind=False)).get(item)
            if seen and self._prepared.sight.scans[sensor]:  # a misaim only shifts a sweep
                missed = max(
                    planned.ticks_within(since, until) - seen.ticks_within(since, until), 0
                )
            elif seen is None or state.stuck_at is None:
                spans = tuple(span for span in planned.spans if not seen or span not in seen.spans)
                missed = planned._replace(spans=spans).ticks_within(since, until)
        lost = planned.ticks_within(since, until) if trouble.losing else missed
        return lost, trouble.losing + (trouble.aiming if missed else ())
