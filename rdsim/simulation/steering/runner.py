"""A policy at work: it is resumed, stopped and told of messages and incidents, and may fail."""

import reprlib
import traceback
from collections import deque
from collections.abc import Callable, Generator
from typing import Any, NamedTuple, NoReturn

import simpy

from rdsim.model import limits
from rdsim.model.clock import SECOND
from rdsim.model.errors import InputError, suggestion
from rdsim.simulation.live.sensors import MESSAGES, Alarm, EventsEngine, Process, SteeredSensor
from rdsim.simulation.meters.tape import Tape
from rdsim.simulation.steering.driver import Driver
from rdsim.simulation.steering.eye import Eye, IncidentPasses
from rdsim.user_code import own_frames, place_in

A_GENERATOR = "give a function of a sensor that yields events, such as sensor.dwell(10)"
_MOST_STEPS = limits.POLICY_STEPS.most


class Received(NamedTuple):
    sender: str
    message: Any


class Post:
    def __init__(self, world: EventsEngine, tape: Tape, latency: int) -> None:
        self.world, self.tape, self._latency = world, tape, latency
        self.sensors: dict[int, Runner] = {}
        self._numbers = {own.id: number for number, own in enumerate(world.scene.plan.sensors)}
        self._under_way = 0

    def remark(self, caveat: str) -> None:
        self.tape.caveats += [caveat] * (caveat not in self.tape.caveats)

    def send(self, sender: int, message: object, to: str | None) -> None:
        if to is not None and not (isinstance(to, str) and to in self._numbers):
            cure = suggestion(str(to), self._numbers)
            raise InputError(f"there is no sensor {reprlib.repr(to)} to send to; {cure}")
        others = [n for n in self.sensors if n != sender] if to is None else [self._numbers[to]]
        self._under_way += 1
        limits.MESSAGES.check(self._under_way)
        letter = self.world.now, sender, self.world.routed[sender], others, message
        Alarm(self.world.env, self._latency, MESSAGES, letter).callbacks.append(self._arrive)

    def _arrive(self, alarm: Alarm) -> None:
        """The sender needs a route when it sends, and the receiver when the message arrives."""
        (sent, sender, left, others, message), routed = alarm.value, self.world.routed
        self._under_way -= 1
        reached = tuple(number for number in others if left and routed[number])
        missed = tuple(number for number in others if not (left and routed[number]))
        self.tape.messages.add((self.world.now, sent, sender, reached, missed, _words(message)))
        received = Received(self.sensors[sender].id, message)
        for number in filter(self.sensors.__contains__, reached):
            self.sensors[number].deliver(received)


def _words(message: object) -> str:
    """For pictures. The repr of a user's object may differ from run to run."""
    if isinstance(message, tuple | list) and message and isinstance(message[0], str):
        return f"{message[0][:60]}, …"
    return str(message)[:60] if type(message) in (str, int, float) else type(message).__name__


class Mail(simpy.Event):
    """What `receive` gives."""


class Sighting(simpy.Event):
    """What `detection` gives."""


def _awaited_in(event: Any, kind: type[simpy.Event]) -> simpy.Event | None:
    """The first of a kind that has yet to happen, perhaps inside `|` and `&`."""
    if isinstance(event, simpy.events.Condition) and not event.triggered:
        return next(filter(None, (_awaited_in(part, kind) for part in event._events)), None)
    return event if isinstance(event, kind) and not event.triggered else None


class Runner:
    """Runs one sensor's policy."""

    sensor: Any

    def __init__(
        self,
        body: SteeredSensor,
        policy: Callable[[Any], Process],
        post: Post,
        sights: IncidentPasses,
    ) -> None:
        self.body, self._policy, self.post = body, policy, post
        self._world, self._env = post.world, post.world.env
        self.id = self._world.scene.plan.sensors[body.number].id
        self.driver = Driver(body, post.tape)
        self.eye = Eye(body, sights) if sights.sources else None
        if self.eye:
            self.driver.on_move = self._look_out
        self._down = False
        self._steps, self._counted_at = 0, 0
        self._running: Process | None = None
        self._awaited: Any = None
        self._begin()

    def _begin(self) -> None:
        self._inbox: deque[Received] = deque(maxlen=limits.UNREAD.most)
        self._lookout: Alarm | None = None
        self._awaited = Alarm(self._env, 0, self.body.rank)
        self._awaited.callbacks.append(self._resume)

    def _resume(self, event: Any) -> None:
        """As a SimPy process would, but this can be stopped at once, and name a user's line."""
        try:
            running = self._running or self._start()
            while True:
                event = running.send(event._value)
                if not isinstance(event, simpy.Event) or event.env is not self._env:
                    hint = ", and send() is not yielded" * (event is None)
                    hint += ", and a generator with `yield from`" * isinstance(event, Generator)
                    raise InputError(
                        f"the policy yields {reprlib.repr(event)}; yield an event, such as "
                        f"sensor.dwell(10){hint}"
                    )
                if event.callbacks is not None:
                    break
                self.count()
        except StopIteration:
            self.driver.leave_tour()
            self._inbox, self._awaited = deque(maxlen=0), None
            return
        except (Exception, SystemExit) as error:
            self._fail(error)
        self._awaited = event
        event.callbacks.append(self._resume)
        if self._inbox:
            self._ring()
        if self.eye:
            self._await_detection()

    def _start(self) -> Process:
        running = self._policy(self.sensor)
        if not isinstance(running, Generator):
            raise InputError(f"the policy is no generator, as it has no yield; {A_GENERATOR}")
        self._running = running
        return running

    def count(self) -> None:
        self._steps += 1
        if self._steps > _MOST_STEPS:
            if self._world.now - self._counted_at < SECOND:
                _, what, cure = limits.POLICY_STEPS
                raise InputError(
                    f"the policy does not let time pass, and is past {_MOST_STEPS:,} {what}; {cure}"
                )
            self._steps, self._counted_at = 0, self._world.now

    def _fail(self, error: BaseException) -> NoReturn:
        frames, running = own_frames(error), self._running
        while not own_frames(error) and (frame := getattr(running, "gi_frame", None)):
            frames += traceback.extract_stack(frame, 1)
            running = getattr(running, "gi_yieldfrom", None)
        if not frames and (code := getattr(self._policy, "__code__", None)):
            frames = [traceback.FrameSummary(code.co_filename, code.co_firstlineno, code.co_name)]
        place = f"sensor {self.id!r} at {self.sensor.now:,.12g} s, {place_in(frames)}".removesuffix(
            ", "
        )
        if isinstance(error, InputError):
            raise InputError(f"{place}: {error}") from None
        story = "".join([*traceback.format_list(frames), *traceback.format_exception_only(error)])
        raise InputError(
            f"{place}: the policy failed\nTraceback (most recent call last):\n{story.rstrip()}"
        ) from error

    def disturb(self) -> None:
        was_down, self._down = self._down, self.body.state.down
        if self._down and not was_down:
            self._stop()
        self.driver.disturb(self._world.now)
        if was_down and not self._down:
            self._begin()
        if self.eye:
            self._look_out()

    def _stop(self) -> None:
        if self._awaited:
            self._awaited.callbacks.remove(self._resume)
        try:
            if self._running:
                self._running.throw(GeneratorExit)
                raise InputError(
                    "its sensor is down, but the policy goes on; use no bare `except:`"
                )
        except (GeneratorExit, StopIteration):
            pass
        except (Exception, SystemExit) as error:
            self._fail(error)
        self._running = self._awaited = None

    # An event takes a message or an incident only while the policy is waiting for it.

    def deliver(self, received: Received) -> None:
        if len(self._inbox) == limits.UNREAD.most:
            self.post.remark(
                f"more than {len(self._inbox):,} messages lay unread, so the oldest were dropped"
            )
        self._inbox.append(received)
        if len(self._inbox) == 1:
            self._ring()

    def _ring(self) -> None:
        if _awaited_in(self._awaited, Mail):
            Alarm(self._env, 0, self.body.rank - 1).callbacks.append(self._hand_over)

    def _hand_over(self, _: Alarm) -> None:
        if self._inbox and (event := _awaited_in(self._awaited, Mail)):
            event.succeed(self._inbox.popleft())
            if self._inbox:
                self._ring()

    def _look_out(self) -> None:
        assert self.eye
        self.eye.note()
        self._await_detection()

    def _await_detection(self) -> None:
        if self.eye and _awaited_in(self._awaited, Sighting):
            found = self.eye.next_detection(now := self._world.now)
            if not (self._lookout and self._lookout.value == found):
                self._lookout = Alarm(self._env, found[0] - now, self.body.rank - 1, found)
                self._lookout.callbacks.append(self._detect)
        else:
            self._lookout = None

    def _detect(self, alarm: Alarm) -> None:
        if alarm is self._lookout:
            (now, incident), self._lookout = alarm.value, None
            if (
                incident is not None
                and self.eye
                and (event := _awaited_in(self._awaited, Sighting))
            ):
                self.post.tape.detections.add((self.body.number, now))
                event.succeed(self.eye.detect(incident, now))
            self._await_detection()
