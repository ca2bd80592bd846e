"""Measures the union of the looks at each object as a run goes."""

from collections.abc import Iterable

import numpy as np

from rdsim.model.geometry import Ints


class Meter:
    """Time during which at least one sensor looks, for each object.

    A look of no length counts for nothing, so the order of events at one instant cannot matter.
    """

    def __init__(self, objects: int, start: int) -> None:
        self._lookers = [0] * objects
        self._total = [0] * objects
        self._lit_since = [start] * objects
        self._dark_since = [start] * objects
        self._longest_gap = [0] * objects

    def begin(self, objects: Iterable[int], now: int) -> None:
        lookers = self._lookers
        for item in objects:
            if not lookers[item]:
                self._lit_since[item] = now
            lookers[item] += 1

    def end(self, objects: Iterable[int], now: int) -> None:
        lookers = self._lookers
        for item in objects:
            lookers[item] -= 1
            if not lookers[item] and (since := self._lit_since[item]) < now:
                self._total[item] += now - since
                if (gap := since - self._dark_since[item]) > self._longest_gap[item]:
                    self._longest_gap[item] = gap
                self._dark_since[item] = now

    def reading(self, now: int) -> list[int]:
        """Ticks since the start, looks in progress included."""
        return [
            total + now - since if lookers else total
            for total, since, lookers in zip(
                self._total, self._lit_since, self._lookers, strict=True
            )
        ]

    def longest_gaps(self, now: int) -> Ints:
        gap_end = np.where(np.array(self._lookers) > 0, self._lit_since, now)
        gaps: Ints = np.maximum(self._longest_gap, gap_end - np.array(self._dark_since))
        return gaps
