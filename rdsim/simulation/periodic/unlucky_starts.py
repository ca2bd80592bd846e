"""A search for the times at which to start the sensors' tours, so that objects fail.

One failing run proves that a plan needs a common clock. A search that finds none proves nothing.
"""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice

from rdsim.model.plan import tours_of
from rdsim.simulation.faults.conditions import Clock
from rdsim.simulation.periodic.looks import Looks
from rdsim.simulation.periodic.prepared_plan import PreparedPlan
from rdsim.simulation.scene import NEVER

Span = tuple[int, int]
# By sensor: the tick at which its first stop begins, or its looks at one object.
Starts = dict[int, int]
Watchers = Mapping[int, Looks]

# These bound the work for one object, however many looks its sensors have.
_MOST_SPANS = 2_000
_MOST_EDGES = 12
_MOST_WINDOWS = 3
_MOST_PERIODS = 10_000


def periods_to_fail(prepared: PreparedPlan, item: int) -> int:
    """The run's periods, or as many more as it takes for the object to be late."""
    patience = prepared.requirements.patience[item]
    needed = 0 if patience == NEVER else patience // prepared.period + 1
    return needed if prepared.periods < needed <= _MOST_PERIODS else prepared.periods


def unlucky_starts(prepared: PreparedPlan, items: Sequence[int]) -> tuple[Starts, dict[int, int]]:
    """Starts at which many of these objects fail, and for each that does its first failed period.

    A sensor keeps its own offset unless another makes more of them fail.
    """
    search = _Search(prepared, items)
    search.spread()
    search.improve()
    periods = {item: search.first_failure(item, {}) for item in items}
    return search.starts, {item: at for item, at in periods.items() if at is not None}


class _Search:
    def __init__(self, prepared: PreparedPlan, items: Sequence[int]) -> None:
        self._prepared = prepared
        self._watchers = {item: prepared.delivering(item) for item in items}
        self._watched: dict[int, list[int]] = {}
        for item, watchers in self._watchers.items():
            for sensor in watchers:
                self._watched.setdefault(sensor, []).append(item)
        self.starts = {sensor: tour.offset for sensor, tour in enumerate(tours_of(prepared.plan))}

    def first_failure(self, item: int, moved: Starts) -> int | None:
        looks = [
            _started(own, moved.get(sensor, self.starts[sensor]))
            for sensor, own in self._watchers[item].items()
        ]
        periods = range(periods_to_fail(self._prepared, item))
        return self._prepared.first_failure(item, looks, periods)

    def spread(self) -> None:
        """Fail one object after another, without moving a sensor that an earlier failure needs."""
        fixed: set[int] = set()
        for item in self._neighbours_first():
            watchers = self._watchers[item]
            if [looks.lap for looks in watchers.values()] == [self._prepared.period]:
                continue  # every period is alike, whenever its one sensor began
            moved = next(self._witnesses(item, watchers.keys() - fixed), None)
            if moved is not None:
                self.starts |= moved
                fixed |= watchers.keys()

    def improve(self) -> None:
        """Move the sensors of an object that still passes, wherever more then fail than before."""
        failing = {item for item in self._watchers if self.first_failure(item, {}) is not None}
        for item, watchers in self._watchers.items():
            if item in failing:
                continue
            choices = [{sensor} for sensor in watchers] + [set(watchers)] * (len(watchers) > 1)
            for moved in (m for free in choices for m in islice(self._witnesses(item, free), 2)):
                touched = {other for sensor in moved for other in self._watched[sensor]}
                failed = {o for o in touched if self.first_failure(o, moved) is not None}
                if len(failed) > len(touched & failing):
                    self.starts |= moved
                    failing -= touched
                    failing |= failed
                    break

    def _neighbours_first(self) -> Iterator[int]:
        """Objects that share a sensor follow each other, so that most still have one to move."""
        left, unvisited = dict.fromkeys(self._watchers), dict(self._watched)
        for first in self._watchers:
            queue = deque([first])
            while queue:
                if (item := queue.popleft()) in left:
                    del left[item]
                    yield item
                    for sensor in self._watchers[item]:
                        queue += unvisited.pop(sensor, ())

    def _witnesses(self, item: int, free: set[int]) -> Iterator[Starts]:
        """New starts for the `free` sensors, at which the object fails."""
        trials = self._trials(item, free)
        return (moved for moved in trials if self.first_failure(item, moved) is not None)

    def _trials(self, item: int, free: set[int]) -> Iterator[Starts]:
        yield {}
        if not free:
            return
        prepared, watchers = self._prepared, self._watchers[item]
        movable = {sensor: watchers[sensor] for sensor in sorted(free)}
        fixed = [_started(own, self.starts[s]) for s, own in watchers.items() if s not in free]
        if (patience := prepared.requirements.patience[item]) < NEVER:
            end = periods_to_fail(prepared, item) * prepared.period
            yield from _waiting_together(movable, fixed, patience, end)
        if prepared.requirements.ticks[item]:
            yield from _looking_together(movable, fixed, prepared.period, prepared.periods)


def _waiting_together(
    movable: Watchers, fixed: Sequence[Looks], patience: int, end: int
) -> Iterator[Starts]:
    """Begin each sensor's longest wait just as the fixed ones leave the object for too long."""
    lead = {}
    for sensor, looks in movable.items():
        spans = sorted(looks.spans)
        following = [*(start for start, _ in spans[1:]), spans[0][0] + looks.lap]
        _, lead[sensor] = max((b - a, a) for (_, a), b in zip(spans, following, strict=True))
    edges = [0, *(edge for span in _union(fixed, 0, end) for edge in span), end]
    waits = (a for a, b in zip(edges[::2], edges[1::2], strict=True) if b - a > patience)
    for moment in islice(waits, _MOST_WINDOWS):
        yield {sensor: (moment - lead[sensor]) % own.lap for sensor, own in movable.items()}


def _looking_together(
    movable: Watchers, fixed: Sequence[Looks], period: int, periods: int
) -> Iterator[Starts]:
    """Hide each sensor's looks behind the others', in the periods where the fixed give least."""

    def watched(all_looks: Iterable[Looks], since: int) -> int:
        return sum(end - start for start, end in _union(all_looks, since, since + period))

    def best_start(looks: Looks, others: list[Looks], since: int) -> int:
        # The watched time is piecewise linear in the start, so it is least where two edges meet.
        theirs = _longest(_union(others, since, since + period))
        own = _longest(looks.spans)
        starts = [since - end for _, end in own] + [since + period - start for start, _ in own]
        starts += [a[side] - b[side] for a in theirs for b in own for side in (0, 1)]
        choices = dict.fromkeys(start % looks.lap for start in starts)
        return min(choices, key=lambda start: watched([*others, _started(looks, start)], since))

    alike = all(looks.repeats(period) for looks in fixed)
    windows = range(0, period if alike else periods * period, period)
    largest = sorted(movable, key=lambda s: -movable[s].ticks_within(0, period * periods))
    for since in sorted(windows, key=lambda since: watched(fixed, since))[:_MOST_WINDOWS]:
        moved: Starts = {}
        # In the second round, the sensors that came first answer to the later ones.
        for _ in range(min(len(movable), 2)):
            for sensor in largest:
                others = [_started(movable[s], at) for s, at in moved.items() if s != sensor]
                moved[sensor] = best_start(movable[sensor], [*fixed, *others], since)
            yield dict(moved)


def _started(looks: Looks, start: int) -> Looks:
    return looks._replace(clock=Clock(start))


def _longest(spans: Iterable[Span]) -> list[Span]:
    return sorted(spans, key=lambda span: span[0] - span[1])[:_MOST_EDGES]


def _union(all_looks: Iterable[Looks], since: int, until: int) -> list[Span]:
    """The watched stretches of [since, until). Of very many looks, only the first count."""
    pieces: list[Span] = []
    for clock, lap, spans in all_looks:
        laps = range(since - clock.reading(since) % lap, until, lap)
        pieces += islice(((at + a, at + b) for at in laps for a, b in spans), _MOST_SPANS)
    union: list[Span] = []
    for start, end in sorted((max(a, since), min(b, until)) for a, b in pieces):
        if start >= end:
            continue
        if union and start <= union[-1][1]:
            union[-1] = union[-1][0], max(union[-1][1], end)
        else:
            union.append((start, end))
    return union
