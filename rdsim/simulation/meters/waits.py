"""The looks at each object as a run goes, and the waits between them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from rdsim.model.geometry.plane import Ints


class Outline(NamedTuple):
    """Of an object's looks in some stretch of time."""

    first: int
    last: int
    """The start of the first look, and the end of the last."""
    longest_wait: int
    late: Sequence[tuple[int, int]]
    """Stretches of time, such that the periods which they touch are late by waits in between."""


class Waits:
    """For each object, from the time `start`. A wait beyond the object's `patience` is late."""

    def __init__(self, patience: Sequence[int], start: int) -> None:
        self.patience = patience
        self.since = [start] * len(patience)
        """When the last look ended."""
        self.notable = [0] * len(patience)
        """A wait no longer than this is neither a record nor late, and needs no `note`."""
        self._longest = [0] * len(patience)
        self._late: list[int] = []

    def __len__(self) -> int:
        """The late waits that nobody has asked for yet."""
        return len(self._late) // 3

    def note(self, item: int, until: int) -> None:
        """The object has waited from its last look until this time."""
        wait, patience = until - self.since[item], self.patience[item]
        if wait > patience:
            self._late += (item, self.since[item] + patience, until)
        self._record(item, wait)

    def take(self, item: int, outline: Outline) -> None:
        """The object's next looks."""
        if outline.first - self.since[item] > self.notable[item]:
            self.note(item, outline.first)
        if outline.longest_wait > self.notable[item]:
            self._record(item, outline.longest_wait)
            for start, end in outline.late:
                self._late += (item, start, end)
        self.since[item] = outline.last

    def longest(self) -> Ints:
        return np.array(self._longest, dtype=np.int64)

    def late_periods(self, period: int) -> Ints:
        """Rows (object, first period, end) for the late waits noted since the last call."""
        items, starts, ends = np.array(self._late, dtype=np.int64).reshape(-1, 3).T
        self._late = []
        return np.column_stack([items, starts // period, -(-ends // period)])

    def _record(self, item: int, wait: int) -> None:
        if wait > self._longest[item]:
            self._longest[item] = wait
            self.notable[item] = min(wait, self.patience[item])


class Meter:
    """Time during which at least one sensor looks, for each object. `waits` gets the time between.

    A look of no length counts for nothing, so the order of events at one instant cannot matter.
    """

    def __init__(self, waits: Waits) -> None:
        self._waits = waits
        self._lookers = [0] * len(waits.since)
        self._total = self._lookers.copy()
        self._lit_since = waits.since.copy()

    def begin(self, objects: Iterable[int], now: int) -> None:
        lookers = self._lookers
        for item in objects:
            if not lookers[item]:
                self._lit_since[item] = now
            lookers[item] += 1

    def end(self, objects: Iterable[int], now: int) -> None:
        lookers, waits = self._lookers, self._waits
        for item in objects:
            lookers[item] -= 1
            if not lookers[item] and (since := self._lit_since[item]) < now:
                self._total[item] += now - since
                if since - waits.since[item] > waits.notable[item]:
                    waits.note(item, since)
                waits.since[item] = now

    def reading(self, now: int) -> list[int]:
        """Ticks since the start, looks in progress included."""
        return [
            total + now - since if lookers else total
            for total, since, lookers in zip(
                self._total, self._lit_since, self._lookers, strict=True
            )
        ]

    def note_open_waits(self, now: int) -> None:
        """Those that go on, and those before a look that goes on."""
        for item, (since, lookers) in enumerate(zip(self._lit_since, self._lookers, strict=True)):
            self._waits.note(item, since if lookers else now)
