"""From a policy's commands to the moves that a motor really makes. Times are ticks."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import count, cycle, repeat

from rdsim.model.clock import SECOND, TOLERANCE, to_ticks
from rdsim.model.errors import InputError
from rdsim.model.motor import DEGREE, Motor, Move
from rdsim.model.nodes import Stop
from rdsim.model.plan import hardware_of, tours_of
from rdsim.simulation.faults.conditions import RATE_UNIT, Clock
from rdsim.simulation.live.sensors import Alarm, SteeredSensor
from rdsim.simulation.meters.recorder import Tape

_SHORTEST_LAP = SECOND // 1000
_REMEMBERED = 1_000
# A third of the time of `Move(...)`.
_move: Callable[[tuple[float, ...]], Move] = partial(tuple.__new__, Move)


class Driver:
    """`command` is the last move that was asked for. A stuck motor does not follow it."""

    def __init__(self, sensor: SteeredSensor, tape: Tape) -> None:
        plan, number = sensor.world.scene.plan, sensor.number
        self._sensor, self._tape, self._env = sensor, tape, sensor.world.env
        self._tour = tours_of(plan)[number]
        self.motor = Motor.of(hardware_of(plan)[number], plan.sensors[number].facing)
        self.command = sensor.course
        self._settled_before, self._stuck = 0, False
        # The tour's own moves take the very ticks that it has for them, however those were rounded.
        planned: dict[tuple[float, float], list[tuple[int, float]]] = defaultdict(list)
        for start, arrival, _, heading, target, turn, _ in self._tour.moves():
            planned[heading, target].append(
                (arrival - start, turn) if heading != target else (0, 0)
            )
        self._known: dict[tuple[float, float], Iterator[tuple[int, float]]] = {
            pair: cycle(own) for pair, own in planned.items()
        }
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

    def turn_to(self, heading: float, now: int) -> int:
        """Returns when the move is over."""
        self._departure = self._clock = None
        heading = heading % 360 if self.motor.pan_range is None else self._checked(heading)
        if heading == self.command.target and now >= self.command.arrival:
            return now
        self._order(move := self._towards(heading, now), now)
        return move.settled if move.turn else now

    def leave_tour(self) -> None:
        self._departure = self._clock = None

    def rejoin(self, now: int) -> None:
        if self._clock is None:
            self._clock = self._sensor.state.clock
            self._follow(self._planned(self._clock, now), now)

    def tour(self, stops: Sequence[Stop], now: int) -> None:
        headings = [self._checked(stop.heading) for stop in stops]
        dwells, turns = [to_ticks(stop.dwell) for stop in stops], self.motor.turns(headings)
        if sum(dwells) + sum(self.motor.move_times(headings)) < _SHORTEST_LAP:
            raise InputError("a lap of these stops takes no time; give one of them a dwell")

        def moves() -> Iterator[Move]:
            yield self._towards(headings[0], now)
            after = [*headings[1:], headings[0]]
            legs = zip(dwells, headings, after, turns, self.motor.turning_times(turns), strict=True)
            for dwell, heading, target, turn, ticks in cycle(legs):
                rate = RATE_UNIT + self._sensor.state.clock.drift
                start = self.command.settled + dwell * RATE_UNIT // rate
                times = start, start + ticks, start + ticks + self.motor.settle * bool(turn)
                yield Move(*times, heading, target, turn / DEGREE, self.motor.speed)

        self._clock = None
        self._follow(moves(), now)

    def _planned(self, clock: Clock, now: int) -> Iterator[Move]:
        """A clock that drifts shifts the departures, but makes no motor faster."""
        tour, size = self._tour, len(self._tour.starts)
        laps, phase = divmod(clock.reading(now), tour.lap)
        first = laps * size + tour.stop_at(phase)

        def leaving(stop: int) -> int:
            return clock.moment(stop // size * tour.lap + tour.ends[stop % size])

        def in_time(stop: int) -> bool:
            there = self._towards(tour.headings[stop % size], now).settled
            passing = tour.starts[stop % size] == tour.ends[stop % size]
            return there < leaving(stop) + TOLERANCE * passing

        # At time 0 the tour may be in the middle of a move, which the sensor then takes over.
        way = _shifted(tour.move(first % size), leaving(first))
        if now == 0 and way.start <= 0 and way.heading_at(0) == self.command.heading_at(0):
            first += 1
        else:
            first = next(filter(in_time, count(first)))
            way = self._towards(tour.headings[first % size], now)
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
            self._go(self._towards(move.target, move.start) if behind else move, move.start)

    def _towards(self, target: float, now: int) -> Move:
        last, motor = self.command, self.motor
        heading = last.target if now >= last.arrival else last.heading_at(now)
        if (known := self._known.get((heading, target))) is None:
            move = motor.move(0, heading, target)
            known = repeat((move.arrival, move.turn))
            if len(self._known) < _REMEMBERED:
                self._known[heading, target] = known
        ticks, turn = next(known)
        if not turn:
            return Move(now, now, max(self._settled_if_halted(now), now), target, target)
        arrival = now + ticks
        return _move((now, arrival, arrival + motor.settle, heading, target, turn, motor.speed))

    def _settled_if_halted(self, now: int) -> int:
        if now >= self.command.arrival:
            return self.command.settled
        return self._settled_before if now == self.command.start else now + self.motor.settle

    def _order(self, move: Move, now: int) -> None:
        last = self.command
        self._settled_before = last.settled if now >= last.arrival else self._settled_if_halted(now)
        self.command = move
        if (move.turn or now < last.arrival) and not self._stuck:
            self._take(move, now)

    def _take(self, course: Move, now: int) -> None:
        self._tape.add(now, self._sensor.number, course)
        self._sensor.take(course, now)
        if self.on_move:
            self.on_move()

    def disturb(self, now: int) -> None:
        """Its faults have changed."""
        state, course = self._sensor.state, self._sensor.course
        here = Move.standing(now, course.heading_at(now))
        was_stuck, self._stuck = self._stuck, state.stuck
        if state.down:
            self.leave_tour()
            self.command = here
        if state.down or state.stuck:
            if now < course.settled:
                self._take(here, now)
        elif was_stuck:  # the motor is free again, and catches up
            target, self.command = self.command.target, here
            self._order(self._towards(target, now), now)
        if self._clock and (was_stuck > state.stuck or self._clock != state.clock):
            self._clock = None
            self.rejoin(now)


def _shifted(move: Move, start: int) -> Move:
    by = start - move.start
    return Move(start, move.arrival + by, move.settled + by, *move[3:])
