"""The SimPy model, which is the `events` engine. Every sensor is a process with this story:

1. **Dwell.** It faces a heading, and sees the objects in that sector of θ degrees.
2. **Turn.** It turns to another at v degrees a second, and sees nothing on the way unless it is a
   scanner. A real camera then needs a moment to settle.
3. **Interrupt.** A fault that starts or ends interrupts it, as does losing or regaining its route.
4. **Resume.** It goes on with its tour, as far as its faults allow.

The tour runs on the sensor's own clock. The paper's sensor dwells for T in all and turns once
round, so its lap is T + 360/v. A *steered* sensor has no tour but a *course*: one move from
wherever its motor points, after which it dwells until a policy or a log gives it the next.

Meters add up the time in which at least one sensor sees each object, and are read at the end of
every period. An object with the demand δ must get δ·T of it. The letters are those of Wang and
Hsu's paper, and time is whole nanoseconds, called ticks.
"""

from collections.abc import Callable, Container, Generator, Iterator
from itertools import count
from typing import Any, NamedTuple

import simpy

from rdsim.model.clock import END_OF_TIME, to_seconds
from rdsim.model.lens import Optics
from rdsim.model.motor import NEVER_SETTLED, Move
from rdsim.model.plan import hardware_of, tours_of
from rdsim.model.sector import Sweep
from rdsim.simulation.faults.conditions import RATE_UNIT, Clock, FaultSchedule, SensorState
from rdsim.simulation.live.batteries import Batteries
from rdsim.simulation.live.world import World
from rdsim.simulation.meters.accounts import Accounts, Meters
from rdsim.simulation.meters.recorder import Activity, Recorder
from rdsim.simulation.meters.tape import Tape
from rdsim.simulation.scene import Scene
from rdsim.simulation.sight import changes_of_view

Process = Generator[simpy.Event, Any, None]

# No clock ever shows this, however fast it runs.
_FOR_GOOD = 10**40
# At one instant SimPy goes by rank. Faults have 1, and each steered sensor has three from _SENSORS.
MESSAGES, _SENSORS = 2, 4
_REMEMBERED = 1_000


class Alarm(simpy.Event):
    """A `Timeout` with a rank. One that lies beyond all time never rings."""

    callbacks: list[Callable[[Any], None]]
    value: Any

    def __init__(self, env: simpy.Environment, delay: int, rank: Any, value: object = None) -> None:
        self.env, self.callbacks, self._ok, self._value = env, [], True, value
        if delay <= END_OF_TIME:
            env.schedule(self, rank, delay)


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
        yield Step("idle" if move.settled == NEVER_SETTLED else "settle", move.settled, move.target)


class _Sensor:
    def __init__(self, world: World, number: int, meters: Meters) -> None:
        self.world, self.number, self._meters = world, number, meters
        self._tour = tours_of(world.scene.plan)[number]
        self.watchers: list[Callable[[Activity], None]] = []

    @property
    def state(self) -> SensorState:
        return self.world.conditions.states[self.number]

    def pose(self, time: int) -> tuple[float, float]:
        """Where the motor points, and its degrees a second, counterclockwise.

        A tour's clock runs on through a fault, so a touring motor jumps when it is free again.
        """
        state = self.state
        if state.stuck_at is not None:
            return state.stuck_at, 0.0
        move, phase = self._tour.move_at(state.clock.reading(time))
        return move.heading_at(phase), move.spin_at(phase) * (1 + state.clock.drift / RATE_UNIT)

    def optics(self, time: int) -> Optics | None:
        if not self._tour.optics or self.state.stuck:
            return self.state.stuck_optics
        move, phase = self._tour.move_at(self.state.clock.reading(time))
        return move.optics_at(phase)

    def heading(self, time: int) -> float:
        """Where it looks, which a misaim turns away from its motor."""
        return (self.pose(time)[0] + self.state.misaim) % 360

    def _tell(
        self, action: str, now: int, until: int, target: float, seen: tuple[int, ...], routed: bool
    ) -> None:
        heading, target = self.heading(now), (target + self.state.misaim) % 360
        spin = self.pose(now)[1] if action == "turn" else 0.0
        done = action, heading, spin, target, seen, routed, (optics := self.optics(now))
        activity = Activity(self.number, now, until, *done)
        if optics and action == "turn" and (after := self.optics(until)):
            tilt, zoom = (
                (b - a) / to_seconds(until - now) for a, b in zip(optics, after, strict=True)
            )
            activity = activity._replace(optics_spin=(tilt, zoom))
        for watcher in self.watchers:
            watcher(activity)


class TouringSensor(_Sensor):
    def __init__(self, world: World, number: int, meters: Meters) -> None:
        super().__init__(world, number, meters)
        self.disturb = world.env.process(self._life()).interrupt

    def _life(self) -> Process:
        """Step after step, until something interrupts the sensor and it resumes."""
        world, watchers = self.world, self.watchers
        wait, watched, delivered = world.env.timeout, self._meters.watched, self._meters.delivered
        while True:
            routed, (clock, lap, steps) = world.routed[self.number], self._resume()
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
        """The sensor's steps, which come round after so many ticks of its clock."""
        number, state, sight, tour = self.number, self.state, self.world.scene.sight, self._tour
        if state.down or state.stuck:
            heading, action = self.pose(self.world.now)[0], "idle" if state.down else "dwell"
            seen = sight.seen(number, heading, state, state.stuck_optics)
            rest = Step(action, _FOR_GOOD, heading, seen)
            return state.clock, _FOR_GOOD, [rest]
        steps, moves = [], tour.moves()
        views = sight.by_stop(number, state), sight.swept(number, moves, state)
        for move, seen, swept in zip(moves, *views, strict=True):
            steps += [Step("dwell", move.start, move.heading, seen), *_steps_of(move, swept)]
        return state.clock, tour.lap, steps


class SteeredSensor(_Sensor):
    """It starts where its tour has it.

    Each command would interrupt a process, at twice the cost of all else. So it sets alarms.
    """

    def __init__(self, world: World, number: int, meters: Meters) -> None:
        super().__init__(world, number, meters)
        self.rank = _SENSORS + 3 * number
        self.course = Move.standing(
            world.now, super().pose(world.now)[0], super().optics(world.now)
        )
        self.scans = world.scene.sight.scans[number]
        self.alarm: Alarm | None = None
        self.until = 0
        """The end of its present step, for which the alarm is set."""
        self._steps: list[Step] = []
        self._seen: tuple[int, ...] = ()
        self._routed = False
        self._views: dict[object, tuple[int, ...]] = {}

    def pose(self, time: int) -> tuple[float, float]:
        return self.course.heading_at(time), self.course.spin_at(time)

    def optics(self, time: int) -> Optics | None:
        return self.course.optics_at(time)

    def take(self, course: Move, now: int) -> None:
        self.course = course
        if self.scans or self.watchers:
            sight = self.world.scene.sight
            swept = sight.swept(self.number, [course], self.state)[0] if self.scans else []
            self._steps = [*_steps_of(course, swept)][::-1]
        self._step(now)

    def disturb(self) -> None:
        """Its faults or its route have changed."""
        self._views.clear()
        self.take(self.course, self.world.now)

    def _step(self, now: int) -> None:
        meters, course, steps = self._meters, self.course, self._steps
        if seen := self._seen:
            meters.watched.end(seen, now)
            meters.delivered.end(seen if self._routed else (), now)
        if now >= course.settled:
            action, until, self.alarm = "dwell", _FOR_GOOD, None
            pose = (course.target, course.optics[1]) if course.optics else course.target
            if (view := self._views.get(pose)) is None:
                view = self._views[pose] = self._view()
        else:  # if nobody is told, turning and settling are one step
            while steps and steps[-1].end <= now:
                steps.pop()
            action, until, _, view = steps[-1] if steps else ("", course.settled, 0, ())
            self.alarm, self.until = Alarm(self.world.env, until - now, self.rank), until
            self.alarm.callbacks.append(self._wake)
        self._seen, self._routed = view, self.world.routed[self.number]
        if self.watchers:
            action = "idle" if self.state.down else action
            self._tell(action, now, until, course.target, view, self._routed)
        if view:
            meters.watched.begin(view, now)
            meters.delivered.begin(view if self._routed else (), now)

    def _wake(self, alarm: Alarm) -> None:
        if alarm is self.alarm:
            self._step(self.until)

    def _view(self) -> tuple[int, ...]:
        if len(self._views) > _REMEMBERED:
            self._views.clear()
        course, sight = self.course, self.world.scene.sight
        return sight.seen(self.number, course.target, self.state, course.optics_at())


class EventsEngine(World):
    """A world in which each sensor lives. It is the reference for the fast engine."""

    def __init__(
        self,
        scene: Scene,
        schedule: FaultSchedule,
        accounts: Accounts,
        batteries: Batteries | None = None,
        recorder: Recorder | None = None,
        tape: Tape | None = None,
    ) -> None:
        super().__init__(scene, schedule, accounts, batteries)
        self._meters, self._recorder = Meters(accounts, self.now), recorder
        self.env.process(self._periods())
        self.tape, plan = tape, scene.plan
        steered: Container[int] = tape.sensors if tape else ()
        self.sensors: list[TouringSensor | SteeredSensor] = [
            (SteeredSensor if n in steered else TouringSensor)(self, n, self._meters)
            for n in range(len(plan.sensors))
        ]
        self.steered = {own.number: own for own in self.sensors if isinstance(own, SteeredSensor)}
        self.disturbed: Callable[[int], None] = lambda _: None
        """It is told the number of each steered sensor whose faults or route have changed."""
        for sensor in self.sensors:
            sensor.watchers += [recorder.add] if recorder else []
        for sensor in self.steered.values():
            sensor.watchers += [self.draw_for] if batteries else []
            if hardware_of(plan)[sensor.number].decay:
                sensor.watchers.append(accounts.note_sightings)
            if tape and tape.from_log:  # a log does not start where the tour does
                sensor.course = Move.idle(self.now, sensor.course.heading)
            sensor.disturb()

    def play_back(self, tape: Tape) -> None:
        """The steered sensors make the moves that are on a tape."""

        def moves() -> Process:
            for time, number, course in tape.since(self.now):
                if time > self.now:
                    yield self.env.timeout(time - self.now)
                self.steered[number].take(course, self.now)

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
            if node in self.steered:
                self.disturbed(node)

    def settle(self) -> None:
        self._meters.settle(self.now)

    def finish(self) -> None:
        self._meters.watched.note_open_waits(self.now)
