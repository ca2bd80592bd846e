"""Running figures for each object, in memory that does not grow with the periods."""

import numpy as np

from rdsim.model.clock import TOLERANCE
from rdsim.model.geometry import Ints
from rdsim.model.hardware import monitor_ticks
from rdsim.model.objects import exact_share
from rdsim.model.plan import Plan

NEVER = np.iinfo(np.int64).max


def required_ticks(plan: Plan) -> Ints:
    total = monitor_ticks(plan.hardware)
    by_demand = {
        demand: round(exact_share(demand, total))
        for demand in {item.demand for item in plan.objects}
    }
    return np.array([by_demand[item.demand] for item in plan.objects], dtype=np.int64)


class Totals:
    """One measure (watched or delivered ticks) of every object, over the periods so far."""

    def __init__(self, required: Ints, keep: bool) -> None:
        self._enough = required - TOLERANCE
        self.least = np.full_like(required, NEVER)
        self.most = np.zeros_like(required)
        self.sum = np.zeros_like(required)
        self.failed = np.zeros_like(required)
        self._kept: list[Ints] | None = [] if keep else None

    def add_rows(self, rows: Ints) -> None:
        """The next periods: a row for each, and a column for each object."""
        np.minimum(self.least, rows.min(axis=0), out=self.least)
        np.maximum(self.most, rows.max(axis=0), out=self.most)
        self.sum += rows.sum(axis=0)
        self.failed += (rows < self._enough).sum(axis=0)
        if self._kept is not None:
            self._kept.append(rows)

    def rows(self) -> Ints | None:
        return None if self._kept is None else np.vstack(self._kept)
