"""What each object requires. Only this module decides whether a period passes."""

from typing import Any

import numpy as np

from rdsim.model.clock import END_OF_TIME, TOLERANCE, to_ticks
from rdsim.model.geometry.plane import Ints
from rdsim.model.hardware import monitor_ticks
from rdsim.model.objects import exact_share
from rdsim.model.plan import Plan

# Longer than any run, and still small enough to add a time to.
NEVER = END_OF_TIME + 2 * TOLERANCE


class Requirements:
    """By object: `ticks` is δ·T, and `enough` the fewest ticks that pass in a period.

    A wait of more than `patience` ticks for a delivered look makes a period late.
    """

    def __init__(self, plan: Plan) -> None:
        total = monitor_ticks(plan.hardware)
        demands = {item.demand for item in plan.objects}
        by_demand = {demand: round(exact_share(demand, total)) for demand in demands}
        self.ticks: Ints = np.array([by_demand[o.demand] for o in plan.objects], dtype=np.int64)
        self.enough = self.ticks - TOLERANCE
        self.patience = [
            NEVER if item.revisit is None else to_ticks(item.revisit) + TOLERANCE
            for item in plan.objects
        ]
        self.has_revisits = min(self.patience) < NEVER

    def falls_short(self, ticks: Ints | int, items: Ints | int | slice = slice(None)) -> Any:
        """Whether so many ticks in a period are too few, for one object or for each of many."""
        return ticks < self.enough[items]


class Totals:
    """One measure (watched or delivered ticks) of every object, over the periods so far.

    Both ways to add periods return those that fall short, as rows (object, first period, end).
    """

    def __init__(self, requirements: Requirements, first: int, *, rows: bool) -> None:
        self._falls_short = requirements.falls_short
        self.least = np.full_like(requirements.ticks, NEVER)
        self.most, self.sum, self.failed = np.zeros((3, len(self.least)), dtype=np.int64)
        self.keeps_rows = rows
        self._kept: list[Ints] = []
        self._next = first

    def add_rows(self, rows: Ints) -> Ints:
        """The next periods: a row for each, and a column for each object."""
        np.minimum(self.least, rows.min(axis=0), out=self.least)
        np.maximum(self.most, rows.max(axis=0), out=self.most)
        self.sum += rows.sum(axis=0)
        periods, items = np.nonzero(self._falls_short(rows))
        self.failed += np.bincount(items, minlength=len(self.failed))
        if self.keeps_rows:
            self._kept.append(rows)
        periods += self._next
        self._next += len(rows)
        return np.column_stack([items, periods, periods + 1])

    def add_runs(self, runs: Ints) -> Ints:
        """The next periods, as columns (object, first period, periods, least, most, sum).

        The runs come by object, then in order, with no period left out. The periods of one run all
        pass or all fail, and are equal if rows are kept.
        """
        items, firsts, counts, least, most, sums = runs
        heads = np.flatnonzero(np.diff(items, prepend=-1))
        np.minimum(self.least, np.minimum.reduceat(least, heads), out=self.least)
        np.maximum(self.most, np.maximum.reduceat(most, heads), out=self.most)
        self.sum += np.add.reduceat(sums, heads)
        short = self._falls_short(least, items)
        self.failed += np.add.reduceat(short * counts, heads)
        if self.keeps_rows:
            self._kept.append(np.repeat(least, counts).reshape(len(heads), -1).T)
        return np.column_stack([items[short], firsts[short], (firsts + counts)[short]])

    def rows(self) -> Ints | None:
        return np.vstack(self._kept) if self.keeps_rows else None
