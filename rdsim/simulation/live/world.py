"""What happens to the sensors: a SimPy clock on which faults strike, routes break and batteries
run out. Both engines are such a world.
"""

from abc import ABC, abstractmethod

import simpy

from rdsim.model.faults import Fault
from rdsim.simulation.faults.conditions import Conditions, FaultSchedule
from rdsim.simulation.live.batteries import Batteries
from rdsim.simulation.meters.accounts import Accounts
from rdsim.simulation.meters.recorder import Activity
from rdsim.simulation.meters.tape import Tape
from rdsim.simulation.radio.network import Routes
from rdsim.simulation.scene import Scene


class World(ABC):
    """Runs from the first period of its `accounts`. The network is already running then."""

    def __init__(
        self,
        scene: Scene,
        schedule: FaultSchedule,
        accounts: Accounts,
        batteries: Batteries | None = None,
    ) -> None:
        start = accounts.first * scene.period
        self.scene, self.accounts, self.batteries = scene, accounts, batteries
        self.env = simpy.Environment(start)
        self.conditions = Conditions.at(scene.plan, schedule, start - 1)
        self._routes = Routes(scene.network)
        self._routes.update(sorted(self.conditions.silent), self.conditions.silent)
        self.routed = self._routes.routed
        """For each node, whether it reaches the sink now."""
        self.tape: Tape | None = None
        """The moves of the steered sensors, if there are any."""
        self._alarms: set[int] = set()
        self._battery_alarm = start - 1
        for time in schedule.changes:
            if time >= start:
                self._wake_at(time)
        self._mind_batteries()

    @property
    def now(self) -> int:
        return int(self.env.now)

    def add(self, fault: Fault) -> None:
        """The fault must not start before now."""
        for time in self.conditions.schedule.add(fault):
            self._wake_at(time)

    def run_until(self, time: int) -> None:
        """Stops short of whatever happens at `time` itself."""
        if time > self.now:
            self.env.run(until=time)

    def draw_for(self, activity: Activity) -> None:
        """A steered sensor has no lap, so its battery pays for each thing that it does."""
        assert self.batteries
        self.batteries.set_action(activity.start, activity.sensor, activity.action)
        self._mind_batteries()

    def _wake_at(self, time: int) -> None:
        if time not in self._alarms:
            self._alarms.add(time)
            self.env.timeout(time - self.now).callbacks.append(lambda _: self._strike(time))

    def _strike(self, now: int) -> None:
        """All that starts, ends or runs out at one instant acts together."""
        self._alarms.remove(now)
        if self.batteries:
            self.batteries.reach(now)
            self._mind_batteries()
        if now in self.conditions.schedule.changes:
            struck = self.conditions.apply(now)
            self._changed(now, struck, self._routes.update(struck, self.conditions.silent))

    def _mind_batteries(self) -> None:
        """Wake up for the next to run out. If it lasts longer after all, that does no harm."""
        if self.batteries and not self.now < self._battery_alarm <= self.batteries.due:
            self._battery_alarm = self.batteries.due
            self._wake_at(self._battery_alarm)

    @abstractmethod
    def _changed(self, now: int, struck: list[int], rerouted: list[int]) -> None:
        """Faults of the `struck` nodes began or ended, and others lost or regained their route."""

    @abstractmethod
    def settle(self) -> None:
        """Bring the accounts up to now, which is a period boundary."""

    @abstractmethod
    def finish(self) -> None:
        """Take in the gaps that are still open, at the end of the run."""
