"""From a policy's commands to the moves that a motor really makes. Times are ticks."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import count, cycle, repeat
from typing import Any

from rdsim.model.clock import SECOND, TOLERANCE, to_ticks
from rdsim.model.errors import InputError
from rdsim.model.hardware import optics_of
from rdsim.model.lens import Optics
from rdsim.model.motor import DEGREE, Motor, Move
from rdsim.model.nodes import Stop
from rdsim.model.plan import hardware_of, tours_of
from rdsim.simulation.faults.conditions import RATE_UNIT, Clock
from rdsim.simulation.live.sensors import Alarm, SteeredSensor
from rdsim.simulation.meters.tape import Tape

_SHORTEST_LAP = SECOND // 1000
_REMEMBERED = 1_000
_Way = tuple[float, float, tuple[Optics, Optics] | None]
# A third of the time of `Move(...)`.
_move: Callable[[tuple[object, ...]], Move] = partial(tuple.__new__, Move)


class Driver:
    """`command` is the last move that was asked for. A stuck motor does not follow it."""

    def __init__(self, sensor: SteeredSensor, tape: Tape) -> None:
        plan, number = sensor.world.scene.plan, sensor.number
        self._sensor, self._tape, self._env = sensor, tape, sensor.world.env
        self._tour = tours_of(plan)[number]
        self._hardware = hardware_of(plan)[number]
        self.motor = Motor.of(self._hardware, plan.sensors[number].facing)
        self.command = sensor.course
        self._settled_before, self._stuck = 0, False
        # The tour's own moves take the very ticks that it has for them, however those were rounded.
        planned: dict[_Way, list[Move]] = defaultdict(list)
        for move in self._tour.moves():
            if move.heading != move.target:
                planned[move.heading, move.target, move.optics].append(_shifted(move, 0))
        self._known: dict[_Way, Iterator[Move]] = {way: cycle(own) for way, own in planned.items()}
        # The moves to come on a tour, the alarm for the next, and the clock if it is the planned.
        self._route: Iterator[Move] = iter(())
        self._departure: Alarm | None = None
        self._clock: Clock | None = None
        self.on_move: Callable[[], None] | None = None
        tape.add(0, number, sensor.course)

    def _checked(self, heading: float) -> float:
        if not self.motor.reaches(heading):
            raise InputError(
                f"the heading {heading:g}° lies past an end stop, as the sensor faces "
                f"{self.motor.facing:g}° and has a pan_range of {self.motor.pan_range:g}; "
                "sensor.clamp(heading) gives the nearest that it can reach"
            )
        return heading % 360

    def turn_to(self, heading: float, optics: Optics | None, now: int) -> int:
        """Returns when the move is over."""
        self._departure = self._clock = None
        heading = heading % 360 if self.motor.pan_range is None else self._checked(heading)
        if heading == self.command.target and not optics and now >= self.command.arrival:
            return now
        self._order(move := self._towards(heading, optics, now), now)
        return move.settled if move.arrival > now or move.turn else now

    def leave_tour(self) -> None:
        self._departure = self._clock = None

    def rejoin(self, now: int) -> None:
        if self._clock is None:
            self._clock = self._sensor.state.clock
            self._follow(self._planned(self._clock, now), now)

    def tour(self, stops: Sequence[Stop], now: int) -> None:
        headings = [self._checked(stop.heading) for stop in stops]
        optics = [own for s in stops if (own := optics_of(self._hardware, s.tilt, s.angle))]
        dwells, turns = [to_ticks(stop.dwell) for stop in stops], self.motor.turns(headings)
        legs, size = self.motor.legs(turns, optics), len(stops)
        if sum(dwells) + sum(map(sum, legs)) < _SHORTEST_LAP:
            raise InputError("a lap of these stops takes no time; give one of them a dwell")

        def moves() -> Iterator[Move]:
            yield self._towards(headings[0], optics[0] if optics else None, now)
            for stop in cycle(range(size)):
                (ticks, settle), after, turn = legs[stop], (stop + 1) % size, turns[stop] / DEGREE
                rate = RATE_UNIT + self._sensor.state.clock.drift
                start = self.command.settled + dwells[stop] * RATE_UNIT // rate
                times = start, start + ticks, start + ticks + settle
                speed = abs(turn) * SECOND / max(ticks, 1) if optics else self.motor.speed
                lens = (optics[stop], optics[after]) if optics else None
                yield Move(*times, headings[stop], headings[after], turn, speed, lens)

        self._clock = None
        self._follow(moves(), now)

    def _planned(self, clock: Clock, now: int) -> Iterator[Move]:
        """A clock that drifts shifts the departures, but makes no motor faster."""
        tour, size = self._tour, len(self._tour.starts)
        laps, phase = divmod(clock.reading(now), tour.lap)
        first = laps * size + tour.stop_at(phase)

        def leaving(stop: int) -> int:
            return clock.moment(stop // size * tour.lap + tour.ends[stop % size])

        def towards(stop: int) -> Move:
            return self._towards(tour.headings[stop % size], tour.optics_at(stop % size), now)

        def in_time(stop: int) -> bool:
            there = towards(stop).settled
            passing = tour.starts[stop % size] == tour.ends[stop % size]
            return there < leaving(stop) + TOLERANCE * passing

        # At time 0 the tour may be in the middle of a move, which the sensor then takes over.
        way = _shifted(tour.move(first % size), leaving(first))
        if now == 0 and way.start <= 0 and way.halted(0) == self.command.halted(0):
            first += 1
        else:
            first = next(filter(in_time, count(first)))
            way = towards(first)
        yield way
        for stop in count(first):
            yield _shifted(tour.move(stop % size), max(leaving(stop), self.command.settled))

    def _follow(self, route: Iterator[Move], now: int) -> None:
        self._route = route
        self._go(next(route), now)

    def _go(self, move: Move, now: int) -> None:
        self._order(move, now)
        following = next(self._route)
        # After the policy, which may want to stay at this very moment.
        self._departure = Alarm(self._env, following.start - now, self._sensor.rank + 1, following)
        self._departure.callbacks.append(self._depart)

    def _depart(self, alarm: Alarm) -> None:
        if alarm is self._departure:
            move = alarm.value
            behind = move.start < self.command.settled  # after it was stuck
            if behind:
                move = self._towards(move.target, move.optics_at(), move.start)
            self._go(move, move.start)

    def _towards(self, target: float, optics: Optics | None, now: int) -> Move:
        last = self.command
        heading = last.target if now >= last.arrival else last.heading_at(now)
        way: Any = heading, target, optics and (last.optics_at(now), optics)
        if (known := self._known.get(way)) is None:
            known = repeat(self.motor.move(0, *way))
            if len(self._known) < _REMEMBERED:
                self._known[way] = known
        _, arrival, settled, heading, _, turn, speed, lens = next(known)
        if not (turn or arrival):
            settled = max(self._settled_if_halted(now) - now, 0)
        return _move((now, now + arrival, now + settled, heading, target, turn, speed, lens))

    def _settled_if_halted(self, now: int) -> int:
        if now >= self.command.arrival:
            return self.command.settled
        return self._settled_before if now == self.command.start else now + self.motor.settle

    def _order(self, move: Move, now: int) -> None:
        last = self.command
        self._settled_before = last.settled if now >= last.arrival else self._settled_if_halted(now)
        self.command = move
        if (move.turn or now < move.arrival or now < last.arrival) and not self._stuck:
            self._take(move, now)

    def _take(self, course: Move, now: int) -> None:
        self._tape.add(now, self._sensor.number, course)
        self._sensor.take(course, now)
        if self.on_move:
            self.on_move()

    def disturb(self, now: int) -> None:
        """Its faults have changed."""
        state, course = self._sensor.state, self._sensor.course
        here = course.halted(now)
        was_stuck, self._stuck = self._stuck, state.stuck
        if state.down:
            self.leave_tour()
            self.command = here
        if state.down or state.stuck:
            if now < course.settled:
                self._take(here, now)
        elif was_stuck:  # the motor is free again, and catches up
            meant, self.command = self.command, here
            self._order(self._towards(meant.target, meant.optics_at(), now), now)
        if self._clock and ((was_stuck and not state.stuck) or self._clock != state.clock):
            self._clock = None
            self.rejoin(now)


def _shifted(move: Move, start: int) -> Move:
    by = start - move.start
    return Move(start, move.arrival + by, move.settled + by, *move[3:])
