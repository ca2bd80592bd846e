"""What both engines have in common: a SimPy clock on which the faults strike."""

from abc import ABC, abstractmethod

import simpy

from rdsim.model.faults import Fault
from rdsim.model.geometry import Ints
from rdsim.simulation.conditions import Agenda, Conditions
from rdsim.simulation.stage import Stage
from rdsim.simulation.totals import Totals


class Engine(ABC):
    """Runs from `start`, a period boundary. The network is already running then."""

    def __init__(self, stage: Stage, agenda: Agenda, start: int, keep_rows: bool) -> None:
        self._stage = stage
        self._env = simpy.Environment(start)
        self.conditions = Conditions.at(stage.plan, agenda, start - 1)
        self.watched = Totals(stage.required, rows=keep_rows, outages=False)
        self.delivered = Totals(stage.required, rows=keep_rows, outages=True)
        for time in agenda.changes:
            if time >= start:
                self._schedule(time)

    @property
    def now(self) -> int:
        return int(self._env.now)

    def add(self, fault: Fault) -> None:
        """The fault must not start before now."""
        for time in self.conditions.agenda.add(fault):
            self._schedule(time)

    def run_until(self, time: int) -> None:
        """Stops short of whatever happens at `time` itself."""
        if time > self.now:
            self._env.run(until=time)

    @abstractmethod
    def settle(self) -> None:
        """Bring the totals up to now, which is a period boundary."""

    @abstractmethod
    def longest_gaps(self) -> Ints:
        """For each object, at the end of the run."""

    @abstractmethod
    def _strike(self, now: int) -> None:
        """Apply the agenda's changes of this instant."""

    def _schedule(self, time: int) -> None:
        self._env.timeout(time - self.now).callbacks.append(lambda _: self._strike(time))
