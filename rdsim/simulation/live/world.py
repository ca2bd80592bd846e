"""What both engines have in common: a SimPy clock on which the faults strike."""

from abc import ABC, abstractmethod

import numpy as np
import simpy

from rdsim.model.clock import SECOND
from rdsim.model.faults import Fault
from rdsim.model.geometry.plane import Ints
from rdsim.model.results.result import PerPeriod, rows_per_period
from rdsim.simulation.faults.conditions import Conditions, FaultSchedule
from rdsim.simulation.meters.accounts import Totals
from rdsim.simulation.meters.outages import Outages
from rdsim.simulation.meters.waits import Waits
from rdsim.simulation.periodic.prepared_plan import PreparedPlan


class Engine(ABC):
    """Runs from the start of period `first`. The network is already running then.

    Unless `keep_outages` is set, the later outages of an object that fails even without any fault
    may only be counted: there is nobody to blame for them, and there may be no end of them.
    """

    def __init__(
        self,
        prepared: PreparedPlan,
        schedule: FaultSchedule,
        first: int,
        keep_rows: bool,
        keep_outages: bool,
    ) -> None:
        start, objects = first * prepared.period, len(prepared.plan.objects)
        self._prepared = prepared
        self._env = simpy.Environment(start)
        self.conditions = Conditions.at(prepared.plan, schedule, start - 1)
        self.watched = Totals(prepared.requirements, first, rows=keep_rows)
        self.delivered = Totals(prepared.requirements, first, rows=keep_rows)
        self.gaps = Waits(prepared.requirements.patience, start)
        """Between any looks."""
        self.waits = Waits(prepared.requirements.patience, start)
        """Between delivered looks. It holds only for objects with a revisit."""
        self.late = Outages(objects, first, None)
        self.unwatched = Outages(objects, first, None)
        """Too little or too seldom, whatever the routes. It is kept only if there are revisits."""
        self.outages = Outages(objects, first, lambda i: keep_outages or prepared.doomed(i) is None)
        for time in schedule.changes:
            if time >= start:
                self._strike_at(time)

    @property
    def now(self) -> int:
        return int(self._env.now)

    def add(self, fault: Fault) -> None:
        """The fault must not start before now."""
        for time in self.conditions.schedule.add(fault):
            self._strike_at(time)

    def run_until(self, time: int) -> None:
        """Stops short of whatever happens at `time` itself."""
        if time > self.now:
            self._env.run(until=time)

    def per_period(self) -> PerPeriod | None:
        """The settled periods, if their rows were to be kept."""
        watched, delivered = self.watched.rows(), self.delivered.rows()
        if watched is None or delivered is None:
            return None
        ids = tuple(item.id for item in self._prepared.plan.objects)
        return rows_per_period(watched / SECOND, delivered / SECOND, ids)

    @abstractmethod
    def settle(self) -> None:
        """Bring the totals up to now, which is a period boundary."""

    @abstractmethod
    def finish(self) -> None:
        """Take in the gaps that are still open, at the end of the run."""

    def _close_periods(self, short: Ints, undelivered: Ints, end: int) -> None:
        """The periods before `end` are over, and all their waits are noted."""
        late = self.waits.late_periods(self._prepared.period)
        if self._prepared.requirements.has_revisits:
            self.late.add(late, end)
            seldom = self.gaps.late_periods(self._prepared.period)
            self.unwatched.add(np.vstack([short, seldom]), end)
        self.outages.add(np.vstack([undelivered, late]), end)

    @abstractmethod
    def _strike(self, now: int) -> None:
        """Apply the schedule's changes of this instant."""

    def _strike_at(self, time: int) -> None:
        self._env.timeout(time - self.now).callbacks.append(lambda _: self._strike(time))
