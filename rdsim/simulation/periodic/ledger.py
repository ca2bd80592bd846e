"""The fast engine's books: the patterns of watched time that repeat in every period, and a ledger
that turns each object's changes of pattern into its time in every period, many at once.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from rdsim.model.geometry.plane import Ints
from rdsim.simulation.meters.waits import Outline, Waits
from rdsim.simulation.periodic.look_by_look import Walk
from rdsim.simulation.periodic.looks import Looks, LookTable, Spans

DARK = 0


class Patterns:
    """Numbers each distinct pattern. DARK is never watched."""

    def __init__(self, look_table: LookTable) -> None:
        self._look_table = look_table
        self.period = look_table.period
        self._by_looks: dict[tuple[Looks, ...], int] = {}
        self._by_spans: dict[Spans, int] = {}
        self._spans: list[Spans] = []
        self._longest_gap: list[int] = []
        # A row (start, length, ticks before) for each span, after a row of zeros for each pattern.
        self._rows: list[tuple[int, int, int]] = []
        self._bounds = [0]
        self._arrays: tuple[Ints, Ints] | None = None
        self._add(())

    def number(self, all_looks: tuple[Looks, ...]) -> int | None:
        """None if some of the looks do not repeat."""
        number = self._by_looks.get(all_looks)
        if number is None and all(looks.repeats(self.period) for looks in all_looks):
            spans = self._look_table.in_a_period(all_looks)
            number = self._by_spans[spans] if spans in self._by_spans else self._add(spans)
            self._by_looks[all_looks] = number
        return number

    def ticks_before(self, patterns: Ints, phases: Ints | int) -> Ints:
        """The watched ticks of each pattern in [0, phase)."""
        if self._arrays is None:
            self._arrays = np.array(self._rows, dtype=np.int64).T.copy(), np.array(self._bounds)
        (starts, lengths, before), bounds = self._arrays
        low, high = bounds[patterns], bounds[patterns + 1]
        for _ in range(int((high - low).max() - 1).bit_length()):  # bisect all patterns at once
            middle = (low + high) // 2
            begun = starts[middle] <= phases
            low, high = np.where(begun, middle, low), np.where(begun, high, middle)
        ticks: Ints = before[low] + np.minimum(phases - starts[low], lengths[low])
        return ticks

    def outline(self, pattern: int, since: int, until: int, patience: int) -> Outline | None:
        """Of the looks within [since, until). None if there are none."""
        spans, period = self._spans[pattern], self.period
        if not spans:
            return None
        # Span n is spans[n % count] in period n // count. These are the first and last in range.
        count = len(spans)
        first = since // period * count + bisect_right(spans, since % period, key=lambda s: s[1])
        last = until // period * count + bisect_left(spans, until % period, key=lambda s: s[0]) - 1
        if first > last:
            return None

        def edge(number: int, side: int) -> int:
            return number // count * period + spans[number % count][side]

        if last - first >= count:
            gap = self._longest_gap[pattern]
        else:
            gap = max((edge(n + 1, 0) - edge(n, 1) for n in range(first, last)), default=0)
        late = []
        if gap > patience:
            # A wait recurs in every period, so all are late from the first such wait to the last.
            head, tail = (
                next(n for n in numbers if edge(n + 1, 0) - edge(n, 1) > patience)
                for numbers in (range(first, last), reversed(range(first, last)))
            )
            late.append((edge(head, 1) + patience, edge(tail + 1, 0)))
        return Outline(max(edge(first, 0), since), min(edge(last, 1), until), gap, late)

    def _add(self, spans: Spans) -> int:
        self._rows.append((0, 0, 0))
        total = 0
        for start, end in spans:
            self._rows.append((start, end - start, total))
            total += end - start
        self._bounds.append(len(self._rows))
        self._arrays = None
        around = (*spans, *((start + self.period, 0) for start, _ in spans[:1]))
        self._longest_gap.append(max((b[0] - a[1] for a, b in pairwise(around)), default=0))
        self._by_spans[spans] = len(self._spans)
        self._spans.append(spans)
        return len(self._spans) - 1


# A pattern's number, or else the looks themselves, while they do not repeat.
Regime = int | tuple[Looks, ...]
# Called with an object, its looks, and the start and end of a stretch of time.
Walker = Callable[[int, tuple[Looks, ...], int, int], Walk]

_WALKED = -1


class Ledger:
    """One measure, watched or delivered, from the time `start`.

    `waits` gets the time between the looks at the `followed` objects.
    """

    def __init__(
        self,
        patterns: Patterns,
        walker: Walker,
        regimes: list[Regime],
        start: int,
        waits: Waits,
        followed: list[bool],
    ) -> None:
        self._patterns = patterns
        self._walker = walker
        self.regimes = regimes
        self.walking = {item for item, regime in enumerate(regimes) if type(regime) is not int}
        self._waits = waits
        self._followed = followed
        self._since = [start] * len(regimes)
        # Entries (object, time, pattern), flat, in the order of time for each object.
        self._entries: list[int] = []
        self._walks: list[tuple[int, Ints]] = []
        self._opening = regimes.copy()
        self.settled = start

    def __len__(self) -> int:
        """The changes that wait to be settled."""
        return len(self._entries) // 3

    def change(self, item: int, now: int, regime: Regime) -> None:
        before = self.regimes[item]
        if regime != before:
            if type(before) is not int:
                self._close(item, now)
                self.walking.remove(item)
            elif self._followed[item]:
                self._close(item, now)
            self.regimes[item] = regime
            self._since[item] = now
            if type(regime) is int:
                self._entries += (item, now, regime)
            else:
                self._entries += (item, now, _WALKED)
                self.walking.add(item)

    def settle(self, end: int) -> Ints:
        """Runs for the totals of every period up to `end`, a boundary with no change beyond it."""
        for item in self.walking:
            self._close(item, end)
        opening = np.full((len(self.regimes), 3), self.settled, dtype=np.int64)
        opening[:, 0] = np.arange(len(opening))
        opening[:, 2] = [regime if type(regime) is int else _WALKED for regime in self._opening]
        entries = np.vstack([opening, np.array(self._entries, dtype=np.int64).reshape(-1, 3)])
        # The sort is stable, so of an object's entries at one time the latest holds.
        items, starts, patterns = entries[np.argsort(entries[:, 0], kind="stable")].T
        ends = np.append(np.where(items[1:] == items[:-1], starts[1:], end), end)
        runs = self._runs(
            *(column[patterns != _WALKED] for column in (items, starts, ends, patterns))
        )
        if self._walks:
            owners, walks = zip(*self._walks, strict=True)
            walked = np.vstack([np.repeat(owners, list(map(len, walks))), np.vstack(walks).T])
            runs = np.hstack([runs, walked])
            runs = runs[:, np.lexsort((runs[1], runs[0]))]
        self._entries, self._walks = [], []
        self._opening = self.regimes.copy()
        self.settled = end
        return _parts_joined(runs)

    def note_open_waits(self, end: int) -> None:
        for item, followed in enumerate(self._followed):
            if followed:
                self._close(item, end)
                self._waits.note(item, end)

    def _runs(self, items: Ints, starts: Ints, ends: Ints, patterns: Ints) -> Ints:
        """A stretch has a head in its first period, whole periods, and a tail in its last."""
        if not len(items):
            return np.empty((6, 0), dtype=np.int64)
        period = self._patterns.period
        first, start_phase = np.divmod(starts, period)
        last, end_phase = np.divmod(ends, period)
        whole = self._patterns.ticks_before(patterns, period)
        tail = self._patterns.ticks_before(patterns, end_phase)
        before = self._patterns.ticks_before(patterns, start_phase)
        head = np.where(last > first, whole, tail) - before
        counts = np.column_stack(
            [ends > starts, last - first - 1, (last > first) & (end_phase > 0)]
        ).reshape(-1)
        used = np.flatnonzero(counts > 0)
        begins = np.column_stack([first, first + 1, last]).reshape(-1)[used]
        ticks = np.column_stack([head, whole, tail]).reshape(-1)[used]
        return np.array(
            [items[used // 3], begins, counts[used], ticks, ticks, ticks * counts[used]]
        )

    def _close(self, item: int, now: int) -> None:
        """Account for the object's present regime up to `now`."""
        regime, since = self.regimes[item], self._since[item]
        if since == now:
            return
        self._since[item] = now
        if isinstance(regime, int):
            outline = self._patterns.outline(regime, since, now, self._waits.patience[item])
        else:
            runs, outline = self._walker(item, regime, since, now)
            self._walks.append((item, runs))
        if outline and self._followed[item]:
            self._waits.take(item, outline)


def _parts_joined(runs: Ints) -> Ints:
    """Runs of one object that begin with the same period are parts of that period."""
    new = np.flatnonzero(np.diff(runs[:2], prepend=-1).any(axis=0))
    return np.vstack([runs[:3, new], np.add.reduceat(runs[3:], new, axis=1)])
