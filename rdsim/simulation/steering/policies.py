"""Policies as users give them, and the sensor as a policy's code knows it."""

import math
import re
import reprlib
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import simpy

from rdsim.model import checks
from rdsim.model.clock import SECOND, TOLERANCE, seconds as as_seconds, to_ticks
from rdsim.model.errors import InputError, notify, suggestion
from rdsim.model.hardware import Hardware, narrowest_of, optics_of, tilts_of
from rdsim.model.lens import widest_for
from rdsim.model.motor import DEGREE
from rdsim.model.nodes import Stop
from rdsim.model.plan import Plan, hardware_of
from rdsim.simulation.faults.sampling import stream_of
from rdsim.simulation.live.sensors import Alarm, EventsEngine, Process
from rdsim.simulation.meters.tape import Tape
from rdsim.simulation.steering.eye import IncidentPasses, Seen
from rdsim.simulation.steering.runner import A_GENERATOR, Mail, Post, Runner, Sighting
from rdsim.user_code import imported

Policy = Callable[["LiveSensor"], Process]
AnyPolicy = Policy | Mapping[str, Policy | None] | str | None


def policies_of(plan: Plan, policy: AnyPolicy, engine: str = "auto") -> dict[int, Policy]:
    """By the sensors' numbers."""
    if policy is None:
        return {}
    if engine == "fast":
        raise InputError(
            "the fast engine runs only fixed tours, not a policy; use the engine events or auto"
        )
    if isinstance(policy, str) and re.match(r"(tour|.*:\w+),", policy):
        raise InputError(f"{policy} names several policies; give one, or study --policies")
    given: Any = imported(policy) if isinstance(policy, str) else policy
    numbers = {sensor.id: number for number, sensor in enumerate(plan.sensors)}
    by_id = given if isinstance(given, Mapping) else dict.fromkeys(numbers, given)
    for name, own in by_id.items():
        if name not in numbers:
            cure = suggestion(str(name), numbers)
            raise InputError(f"policy: the plan has no sensor {name!r}; {cure}")
        if own is not None and not callable(own):
            raise InputError(f"the policy of sensor {name!r} is {reprlib.repr(own)}; {A_GENERATOR}")
    return {number: by_id[name] for name, number in numbers.items() if by_id.get(name) is not None}


def notify_unused_latency(policy: object, latency: float | str) -> None:
    if latency and policy is None:
        notify("there is no policy and so no message, and the latency changes nothing")


def steer(
    world: EventsEngine,
    tape: Tape,
    policies: Mapping[int, Policy],
    sights: IncidentPasses,
    latency: int,
    key: str,
) -> None:
    """Before the run begins. Each `key` gives the sensors other random streams."""
    post = Post(world, tape, latency)
    for number, policy in policies.items():
        runner = post.sensors[number] = Runner(world.steered[number], policy, post, sights)
        runner.sensor = LiveSensor(runner, key)
    world.disturbed = lambda number: post.sensors[number].disturb()


class _Over(simpy.Event):
    """It has happened already."""

    def __init__(self, env: simpy.Environment) -> None:
        self.env, self.callbacks, self._ok, self._value = env, None, True, None  # type: ignore[assignment]


class LiveSensor:
    """What a policy gets: one sensor during a run. You do not make one yourself.

    A policy is a generator that yields the events of this class. They combine with `|` and `&`, as
    in SimPy. Headings are degrees counterclockwise from +x. Whatever it sees comes as a record of
    `id`, `x`, `y` and the `heading` and the `tilt` at which that lies.

    Args:
        runner: The simulator's own.
        key: The same.

    Examples:
        >>> def back_and_forth(sensor):
        ...     while True:
        ...         for heading in (0, 180):
        ...             yield sensor.turn_to(heading)
        ...             yield sensor.dwell(30)
        >>> plan = rdsim.make_plan(rdsim.Problem([rdsim.Object("gate", 10, 0, demand=0.5)]))
        >>> rdsim.simulate(plan, policy=back_and_forth).steered
        ('s1',)
    """

    def __init__(self, runner: Runner, key: str) -> None:
        self._runner, self._key, self._count = runner, key, runner.count
        self._body, self._driver, self._world = runner.body, runner.driver, runner.body.world
        self._env = self._world.env

    # What it knows

    @cached_property
    def id(self) -> str:
        """The sensor's id."""
        return self.plan.sensors[self._body.number].id

    @property
    def plan(self) -> Plan:
        """The plan that is run."""
        return self._world.scene.plan

    @cached_property
    def hardware(self) -> Hardware:
        """The sensor's own hardware, with the changes of its model."""
        return hardware_of(self.plan)[self._body.number]

    @property
    def now(self) -> float:
        """The network's time in seconds."""
        return self._env.now / SECOND

    @property
    def heading(self) -> float:
        """Where its commands have brought it. It knows of no `stuck` or `misaim` fault."""
        return self._driver.command.heading_at(self._world.now)

    @property
    def tilt(self) -> float:
        """Degrees above the horizontal, like `heading`. It is 0 without `pixels`."""
        return (self._driver.command.optics_at(self._world.now) or (0.0,))[0]

    @property
    def angle(self) -> float:
        """The horizontal angle to which it has zoomed."""
        return (self._driver.command.optics_at(self._world.now) or (0, self.hardware.angle))[1]

    @cached_property
    def rng(self) -> np.random.Generator:
        """The sensor's own NumPy random generator, which follows the run's seed."""
        self._runner.post.tape.drew = True
        return stream_of(f"policy {self._key} {self.id}")

    @property
    def objects(self) -> list[Seen]:
        """The objects that it sees now."""
        body, now = self._body, self._world.now
        if not (now >= body.course.settled or (body.scans and now < body.course.arrival)):
            return []
        sight = self._world.scene.sight
        seen = sight.seen(body.number, body.pose(now)[0], body.state, body.optics(now))
        return [self._around[item] for item in seen]

    @property
    def in_reach(self) -> list[Seen]:
        """The objects that it could see by turning, if it had no fault."""
        sight, number, own = self._world.scene.sight, self._body.number, self.hardware
        items, near = sight.around(number)
        best = np.array([self.clamp(bearing) for bearing in near.bearing.tolist()])
        seen = near.faced(best)
        if own.pixels:
            ways, density = sight.ways(number, items), sight.sharpness.density[items]
            tilts = np.clip([self._around[item].tilt for item in items.tolist()], *tilts_of(own))
            widest = widest_for(own.pixels, density, np.linalg.norm(ways, axis=1))
            optics = np.column_stack([tilts, widest.clip(narrowest_of(own), own.angle)])
            seen = sight.picture(number, best, optics).holds(ways, density)
        return [self._around[item] for item in items[seen].tolist()]

    @property
    def incidents(self) -> list[Seen]:
        """The incidents that it sees now."""
        return self._runner.eye.in_view(self._world.now) if self._runner.eye else []

    @cached_property
    def _around(self) -> dict[int, Seen]:
        sight, number = self._world.scene.sight, self._body.number
        items, _ = sight.around(number)
        pairs = zip(items.tolist(), sight.ways(number, items), strict=True)
        return {n: Seen.at(self.plan.objects[n].id, sight.objects[n], way) for n, way in pairs}

    def clamp(self, heading: float) -> float:
        """Keep a heading within the sensor's end stops.

        Args:
            heading: Any heading.

        Returns:
            The same, or the end stop that is nearer to it.
        """
        motor = self._driver.motor
        if motor.reaches(heading := checks.number("heading", heading)):
            return heading % 360
        pan = math.copysign((motor.pan_range or 0) / 2, motor.pan(heading) / DEGREE)
        return (motor.facing + pan) % 360

    def turning_time(self, headings: Iterable[float]) -> float:
        """Tell how much of a lap its motor would take.

        Args:
            headings: Those of a tour's stops, in their order.

        Returns:
            The seconds of turning and settling in one lap, with the move back to the first.
        """
        ways = [checks.number("heading", heading) % 360 for heading in headings]
        return sum(self._driver.motor.move_times(ways)) / SECOND if ways else 0.0

    # What it can do

    def turn_to(self, heading: float, tilt: Any = ..., angle: Any = ...) -> simpy.Event:
        """Turn as fast as the motor can. This cuts the last move short, and ends a tour.

        Args:
            heading: Where to. The present heading takes no time.
            tilt: For hardware with `pixels`, as in a `Stop`. If it is left out, it stays as it is.
            angle: The same.

        Returns:
            An event for when the sensor has arrived and settled, or would have if nothing cut the
            move short.
        """
        self._count()
        if type(heading) is not float or not math.isfinite(heading):
            heading = checks.number("heading", heading)
        now: Any = self._env.now
        optics = None
        if tilt is not ... or angle is not ... or self._driver.command.optics:
            stop = Stop(
                0,
                0,
                tilt=self.tilt if tilt is ... else tilt,
                angle=self.angle if angle is ... else angle,
            )
            optics = optics_of(self.hardware, stop.tilt, stop.angle)
        if (over := self._driver.turn_to(heading, optics, now)) == now:
            return _Over(self._env)
        body = self._body
        return (
            body.alarm
            if body.alarm and body.until == over
            else Alarm(self._env, over - now, body.rank)
        )

    def dwell(self, seconds: float | str) -> simpy.Event:
        """Let time pass. A move or a tour that is under way goes on, so it serves as a timer too.

        Args:
            seconds: How long, perhaps as text such as "2min".

        Returns:
            An event for when that time is over.
        """
        self._count()
        if type(seconds) is float and 0 <= seconds < 1e5:  # the usual case, made quick
            return Alarm(self._env, round(seconds * SECOND), self._body.rank)
        if seconds == math.inf:
            return self._env.event()
        # The rest of a wait, such as `deadline - sensor.now`, may be a hair below 0.
        if (ticks := to_ticks(seconds := as_seconds("dwell", seconds))) < -TOLERANCE:
            checks.not_negative("dwell", seconds)
        return Alarm(self._env, max(ticks, 0), self._body.rank)

    def tour(self, stops: Iterable[Stop | tuple[float, float]] | None = None) -> simpy.Event:
        """Keep a tour until the next `turn_to` or `tour`.

        Args:
            stops: `Stop`s or pairs of a heading and a dwell, which it runs from the first, lap
                after lap. Without them it rejoins its planned tour, at the first stop that it can
                reach before the tour leaves there.

        Returns:
            An event that never happens.
        """
        self._count()
        if stops is None:
            self._driver.rejoin(self._world.now)
            return self._env.event()
        given = list(stops) if isinstance(stops, Iterable) else []
        if not given or not all(isinstance(own, Stop) or np.shape(own) == (2,) for own in given):
            raise InputError(
                f"stops is {reprlib.repr(stops)}; give a list of (heading, dwell) with at least one"
            )
        self._driver.tour([s if isinstance(s, Stop) else Stop(*s) for s in given], self._world.now)
        return self._env.event()

    def detection(self) -> simpy.Event:
        """Wait until this sensor has itself seen an incident for the run's `detect_after`.

        Each incident comes once. One that came while the policy waited for something else counts
        only if it is still in view.

        Returns:
            An event whose value is the incident.
        """
        self._count()
        if not self._runner.eye:
            self._runner.post.remark("a policy waits for detections, but there are no incidents")
        return Sighting(self._env)

    def send(self, message: object, to: str | None = None) -> None:
        """Send at once. It arrives after the run's `latency` if both have a route, or is lost.

        Args:
            message: Anything. It is not copied.
            to: A sensor's id. By default it goes to all others.
        """
        self._count()
        self._runner.post.send(self._body.number, message, to)

    def receive(self) -> simpy.Event:
        """Wait for the oldest unread message. It takes none while the policy does not wait for it.

        Returns:
            An event whose value has the `sender`'s id and the `message`.
        """
        self._count()
        return Mail(self._env)
