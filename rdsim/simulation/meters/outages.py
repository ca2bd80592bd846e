"""Joins each object's failed periods into outages, which are unbroken stretches of them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rdsim.model import limits
from rdsim.model.geometry.plane import Ints

# When so many outages are kept, it pays to find out which of them nobody will ask for.
_MANY = 100_000


class OutageFigures(NamedTuple):
    """By object: the failed periods, the outages, and the periods of the longest."""

    periods: Ints
    outages: Ints
    longest: Ints


class Outages:
    """Counts outages from period `first` on. With `wanted`, it also keeps them.

    Of an object for which `wanted` is false, only the first outage is sure to be kept.
    """

    def __init__(self, objects: int, first: int, wanted: Callable[[int], bool] | None) -> None:
        self._figures = np.zeros((3, objects), dtype=np.int64)
        self._reached = first
        self._wanted = wanted
        # Rows (object, first period, end). The open ones last to the present.
        self._open = np.empty((0, 3), dtype=np.int64)
        self._kept = [self._open]
        self._kept_count = 0

    def add(self, failed: Ints, end: int) -> None:
        """The periods up to `end`. Rows (object, first period, end) may overlap, in any order."""
        failed = np.column_stack([failed[:, 0], failed[:, 1:].clip(self._reached, end)])
        rows = _joined(np.vstack([self._open, failed[failed[:, 1] < failed[:, 2]]]), end)
        closed, self._open, self._reached = rows[rows[:, 2] < end], rows[rows[:, 2] == end], end
        if self._wanted is not None:
            self._keep(closed, self._wanted)
        _count(closed, self._figures)

    def fail_throughout(self, items: list[int]) -> None:
        """These objects have one outage, from period 0 to the present."""
        self._figures[:, items] = 0
        self._open, *self._kept = (
            rows[~np.isin(rows[:, 0], items)] for rows in (self._open, *self._kept)
        )
        self._open = np.vstack([self._open, *([item, 0, self._reached] for item in items)])

    def figures(self) -> OutageFigures:
        figures = self._figures.copy()
        _count(self._open, figures)
        return OutageFigures(*figures)

    def stretches(self) -> Ints:
        """Rows (first period, object, periods) of those that were kept, in order."""
        items, firsts, ends = np.vstack([*self._kept, self._open]).T
        return np.column_stack([firsts, items, ends - firsts])[np.lexsort((items, firsts))]

    def _keep(self, rows: Ints, wanted: Callable[[int], bool]) -> None:
        if self._kept_count + len(rows) > _MANY:
            items, heads, counts = np.unique(rows[:, 0], return_index=True, return_counts=True)
            kept = np.repeat(
                np.array([wanted(item) for item in items.tolist()], dtype=bool), counts
            )
            kept[heads] |= self._figures[1, items] == 0
            rows = rows[kept]
        if len(rows):
            self._kept.append(rows)
            self._kept_count += len(rows)
            limits.OUTAGES.check(self._kept_count)


def _joined(rows: Ints, end: int) -> Ints:
    """Without overlapping or touching rows, by object and then in order."""
    if not len(rows):
        return rows
    # On one axis for all objects, the starts and the ends can be sorted each by themselves.
    base = rows[:, 0] * (end + 1)
    starts, ends = (np.sort(base + rows[:, side], kind="stable") for side in (1, 2))
    apart = starts[1:] > ends[:-1]
    items, firsts = np.divmod(starts[np.append(True, apart)], end + 1)
    return np.column_stack([items, firsts, ends[np.append(apart, True)] - items * (end + 1)])


def _count(rows: Ints, figures: Ints) -> None:
    items, lengths = rows[:, 0], rows[:, 2] - rows[:, 1]
    np.add.at(figures[0], items, lengths)
    np.add.at(figures[1], items, 1)
    np.maximum.at(figures[2], items, lengths)
