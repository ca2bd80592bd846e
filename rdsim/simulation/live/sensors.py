"""The SimPy model, which is the `events` engine. Every sensor is a process with this story:

1. **Dwell.** It faces a heading, and sees the objects in that sector of θ degrees.
2. **Turn.** It turns to another at v degrees a second, and sees nothing on the way unless it is a
   scanner. A real camera then needs a moment to settle.
3. **Interrupt.** A fault that starts or ends interrupts it, as does a command, and losing or
   regaining its route.
4. **Resume.** It goes on with its *course*, as far as its faults allow.

Its course is at first the planned tour, which runs on the sensor's own clock. The paper's sensor
dwells for T in all and turns once round, so its lap is T + 360/v. A command sets another course:
one move from wherever the motor points, after which the sensor dwells until the next command.

Meters add up the time in which at least one sensor sees each object, and are read at the end of
every period. An object with the demand δ must get δ·T of it. The letters are those of Wang and
Hsu's paper, and time is whole nanoseconds, called ticks.
"""

from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import suppress
from itertools import count
from typing import NamedTuple

import simpy

from rdsim.model.clock import END_OF_TIME, to_ticks
from rdsim.model.motor import Motor, Move
from rdsim.model.plan import hardware_of, tours_of
from rdsim.model.sector import Sweep
from rdsim.simulation.faults.conditions import RATE_UNIT, Clock, FaultSchedule, SensorState
from rdsim.simulation.live.batteries import Batteries
from rdsim.simulation.live.world import World
from rdsim.simulation.meters.accounts import Accounts, Meters
from rdsim.simulation.meters.recorder import Activity, Recorder, Tape
from rdsim.simulation.scene import Scene
from rdsim.simulation.sight import changes_of_view

Process = Generator[simpy.Event, object, None]
Policy = Callable[["LiveSensor"], Process]

# No clock ever shows this, however fast it runs.
_FOR_GOOD = 10**40


class Step(NamedTuple):
    """Until its clock shows `end`, a sensor does one thing and sees the same objects."""

    action: str
    end: int
    target: float
    """Where the motor points, or turns to."""
    seen: tuple[int, ...] = ()


def _steps_of(move: Move, swept: list[Sweep]) -> Iterator[Step]:
    if move.start < move.arrival:
        for end, seen in changes_of_view(swept, move.arrival):
            yield Step("turn", end, move.target, seen)
    if move.arrival < move.settled:
        yield Step("settle", move.settled, move.target)


class LiveSensor:
    def __init__(self, world: World, number: int, meters: Meters) -> None:
        plan = world.scene.plan
        self._world, self._number, self._meters = world, number, meters
        self._tour = tours_of(plan)[number]
        self._motor = Motor.of(hardware_of(plan)[number], plan.sensors[number].facing)
        # The move that the motor makes or has made, or None while it keeps its tour.
        self._course: Move | None = None
        # The last move that was asked for. It differs from the course while the motor is stuck.
        self._command: Move | None = None
        self._policy: Policy | None = None
        self._obeying: simpy.Process | None = None
        self.watchers: list[Callable[[Activity], None]] = []
        self._process = world.env.process(self._life())

    def _life(self) -> Process:
        """Step after step, until something interrupts the sensor and it resumes."""
        world, watchers = self._world, self.watchers
        wait, watched, delivered = world.env.timeout, self._meters.watched, self._meters.delivered
        while True:
            routed, (clock, lap, steps) = world.routed[self._number], self._resume()
            now, network_time = world.now, clock.converter()
            try:
                for lap_start in count(clock.reading(now) // lap * lap, lap):
                    for action, end, target, seen in steps:
                        if (until := network_time(lap_start + end)) <= now:
                            continue
                        if watchers:
                            self._tell(action, now, until, target, seen, routed)
                        if seen:
                            watched.begin(seen, now)
                            delivered.begin(seen if routed else (), now)
                        yield wait(until - now) if until <= END_OF_TIME else world.env.event()
                        now = until
                        if seen:
                            watched.end(seen, now)
                            delivered.end(seen if routed else (), now)
            except simpy.Interrupt:
                # The look in progress ends here.
                watched.end(seen, world.now)
                delivered.end(seen if routed else (), world.now)

    def _resume(self) -> tuple[Clock, int, list[Step]]:
        """The steps of the sensor's course, which come round after so many ticks of a clock."""
        number, state, sight, tour = self._number, self._state, self._world.scene.sight, self._tour
        move, now = self._course, self._world.now
        if move is None and (state.down or state.stuck):
            move = Move.standing(now, self.pose(now)[0])
        if move is not None:
            (swept,), seen = (
                sight.swept(number, [move], state),
                sight.seen(number, move.target, state),
            )
            rest = Step("idle" if state.down else "dwell", _FOR_GOOD, move.target, seen)
            clock = state.clock if self._course is None else Clock(0)
            return clock, _FOR_GOOD, [*_steps_of(move, swept), rest]
        steps, moves = [], tour.moves()
        views = sight.by_stop(number, state), sight.swept(number, moves, state)
        for move, seen, swept in zip(moves, *views, strict=True):
            steps += [Step("dwell", move.start, move.heading, seen), *_steps_of(move, swept)]
        return state.clock, tour.lap, steps

    # Its pose

    @property
    def _state(self) -> SensorState:
        return self._world.conditions.states[self._number]

    def pose(self, time: int) -> tuple[float, float]:
        """Where the motor points, and its degrees a second, counterclockwise.

        A tour's clock runs on through a fault, so a touring motor jumps when it is free again.
        """
        state = self._state
        if self._course is not None:
            return self._course.heading_at(time), self._course.spin_at(time)
        if state.stuck_at is not None:
            return state.stuck_at, 0.0
        move, phase = self._tour.move_at(state.clock.reading(time))
        return move.heading_at(phase), move.spin_at(phase) * (1 + state.clock.drift / RATE_UNIT)

    def heading(self, time: int) -> float:
        """Where it looks, which a misaim turns away from its motor."""
        return (self.pose(time)[0] + self._state.misaim) % 360

    def _tell(
        self, action: str, now: int, until: int, target: float, seen: tuple[int, ...], routed: bool
    ) -> None:
        heading, target = self.heading(now), (target + self._state.misaim) % 360
        spin = self.pose(now)[1] if action == "turn" else 0.0
        activity = Activity(self._number, now, until, action, heading, spin, target, seen, routed)
        for watcher in self.watchers:
            watcher(activity)

    # Its commands

    def steer(self, policy: Policy) -> None:
        """From now on it stands where it is, and moves only as the `policy` commands."""
        now = self._world.now
        self._policy, self._command = policy, Move.standing(now, self.pose(now)[0])
        self.take(self._command)
        self._obeying = self._world.env.process(self._obey(policy))

    def turn_to(self, heading: float) -> simpy.Event:
        """Cuts the last move short. A stuck motor does not follow, but the time passes alike."""
        assert self._command is not None
        now = self._world.now
        self._command = self._motor.move(now, self._command.heading_at(now), heading % 360)
        if not self._state.stuck:
            self.take(self._command)
        return self._world.env.timeout(self._command.settled - now)

    def dwell(self, seconds: float) -> simpy.Event:
        return self._world.env.timeout(to_ticks(seconds))

    def take(self, course: Move) -> None:
        self._course = course
        if self._world.tape:
            self._world.tape.add(self._world.now, self._number, course)
        self._process.interrupt()

    def _obey(self, policy: Policy) -> Process:
        with suppress(simpy.Interrupt):
            yield self._world.env.timeout(0)  # the faults of this instant come first
            yield from policy(self)

    # Its faults

    def disturb(self) -> None:
        """Its faults or its route have changed."""
        if self._policy is None or self._command is None:
            return self._process.interrupt()
        state, now = self._state, self._world.now
        heading, _ = self.pose(now)
        if state.down:
            self._command = Move.standing(now, heading)
            if self._obeying and self._obeying.is_alive:
                self._obeying.interrupt()
            self._obeying = None
        elif self._obeying is None:
            self._obeying = self._world.env.process(self._obey(self._policy))
        if state.down or state.stuck:
            self.take(Move.standing(now, heading))
        elif self._course is not self._command:  # the motor is free again, and catches up
            self._command = self._motor.move(now, heading, self._command.target)
            self.take(self._command)
        else:
            self._process.interrupt()


class EventsEngine(World):
    """A world with a `LiveSensor` for each sensor. It is the reference for the fast engine."""

    def __init__(
        self,
        scene: Scene,
        schedule: FaultSchedule,
        accounts: Accounts,
        batteries: Batteries | None = None,
        recorder: Recorder | None = None,
    ) -> None:
        super().__init__(scene, schedule, accounts, batteries)
        self._meters, self._recorder = Meters(accounts, self.now), recorder
        self.env.process(self._periods())
        self.sensors = [LiveSensor(self, n, self._meters) for n in range(len(scene.plan.sensors))]
        if recorder:
            for sensor in self.sensors:
                sensor.watchers.append(recorder.add)

    def steer(self, policies: Mapping[int, Policy]) -> None:
        """Hand these sensors to their policies, and put their moves on a tape."""
        self.tape = Tape(policies)
        for number, policy in policies.items():
            sensor = self.sensors[number]
            sensor.watchers += [self.draw_for] if self.batteries else []
            if any(own.decay for own in hardware_of(self.scene.plan)):
                sensor.watchers.append(self.accounts.note_sightings)
            sensor.steer(policy)

    def play_back(self, tape: Tape) -> None:
        """The steered sensors of an earlier run make the moves that they made then."""

        def moves() -> Process:
            for time, number, course in tape.since(self.now):
                if time > self.now:
                    yield self.env.timeout(time - self.now)
                self.sensors[number].take(course)

        self.env.process(moves())

    def _periods(self) -> Process:
        while True:
            yield self.env.timeout(self.scene.period)
            self._meters.read(self.now)

    def _changed(self, now: int, struck: list[int], rerouted: list[int]) -> None:
        if self._recorder:
            self._recorder.routes += [(now, node, self.routed[node]) for node in rerouted]
        for node in sorted({*struck, *rerouted}):
            if node < len(self.sensors):
                self.sensors[node].disturb()

    def settle(self) -> None:
        self._meters.settle(self.now)

    def finish(self) -> None:
        self._meters.watched.note_open_waits(self.now)
