"""A sensor's list of stops, laid out on the clock."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from rdsim.model.clock import END_OF_TIME, SECOND, TOLERANCE, to_seconds, to_ticks
from rdsim.model.errors import InputError, counted, located
from rdsim.model.hardware import Hardware, monitor_ticks, optics_of, period_ticks
from rdsim.model.lens import Optics
from rdsim.model.motor import DEGREE, REVOLUTION, Motor, Move
from rdsim.model.nodes import Sensor

_LARGEST_EXCESS = SECOND // 1000
_SHORTEST_LAP = SECOND // 1000


class Tour(NamedTuple):
    """Times are ticks after the first stop begins.

    The sensor faces `headings[i]` in [starts[i], ends[i]). It then turns by `turns[i]` degrees,
    counterclockwise if positive, until `arrivals[i]`, and settles until its next stop begins.
    """

    headings: tuple[float, ...]
    starts: tuple[int, ...]
    ends: tuple[int, ...]
    turns: tuple[float, ...]
    arrivals: tuple[int, ...]
    lap: int
    """Ticks until the first stop begins again. The verdict's period is another matter."""
    offset: int
    """Within one lap."""
    speed: float
    padding: int
    """Ticks for which the sensor waits at its last stop until the period is full."""
    optics: tuple[Optics, ...] = ()
    """The tilt and the angle at each stop, if the hardware has pixels."""

    def optics_at(self, stop: int) -> Optics | None:
        return self.optics[stop] if self.optics else None

    def stop_at(self, phase: int) -> int:
        """The last stop that has begun, `phase` ticks into a lap."""
        return bisect_right(self.starts, phase) - 1

    def move(self, stop: int) -> Move:
        """The move after a stop."""
        after = (stop + 1) % len(self.starts)
        times = self.ends[stop], self.arrivals[stop], self.starts[after] if after else self.lap
        way = self.headings[stop], self.headings[after], self.turns[stop]
        if not self.optics:
            return Move(*times, *way, self.speed)
        speed = abs(way[2]) * SECOND / max(times[1] - times[0], 1)
        return Move(*times, *way, speed, (self.optics[stop], self.optics[after]))

    def moves(self) -> list[Move]:
        return list(map(self.move, range(len(self.starts))))

    def move_at(self, time: int) -> tuple[Move, int]:
        """`time` ticks after a lap began: the move under way or to come, and the lap's age."""
        return self.move(self.stop_at(time % self.lap)), time % self.lap


class LongLap(InputError):
    """A lap that is `ticks` long does not fit the period."""

    ticks = 0


def make_tours(sensors: Sequence[Sensor], hardware: Sequence[Hardware]) -> tuple[Tour, ...]:
    """Of several laps that are too long, the longest is refused, so that its cure serves all."""
    tours, refusals = [], []
    for sensor, own in zip(sensors, hardware, strict=True):
        try:
            tours.append(make_tour(sensor, own))
        except LongLap as refusal:
            refusals.append(refusal)
    if refusals:
        raise max(refusals, key=lambda refusal: refusal.ticks)
    return tuple(tours)


def make_tour(sensor: Sensor, hardware: Hardware) -> Tour:
    """Raises InputError if the hardware cannot run the sensor's stops."""
    _check_firmware(sensor, hardware)
    headings = tuple(stop.heading % 360 for stop in sensor.stops)
    motor = Motor.of(hardware, sensor.facing)
    turns = _checked_turns(sensor, headings, motor)
    optics = _checked_optics(sensor, hardware)
    legs = motor.legs(turns, optics)
    moving = sum(map(sum, legs))
    dwells = [to_ticks(stop.dwell) for stop in sensor.stops]
    lap = _lap(sensor, hardware, sum(dwells), moving)
    padding = max(lap - moving - sum(dwells), 0)
    dwells[-1] += padding
    starts, ends, arrivals = [], [], []
    dwelt = moved = 0
    for dwell, (move, settle) in zip(dwells, legs, strict=True):
        starts.append(min(dwelt + moved, lap))
        dwelt = min(dwelt + dwell, max(lap - moving, 0))  # a slight excess comes off the end
        ends.append(min(dwelt + moved, lap))
        arrivals.append(min(dwelt + moved + move, lap))
        moved += move + settle
    degrees = tuple(turn / DEGREE for turn in turns)
    times = tuple(starts), tuple(ends), degrees, tuple(arrivals)
    offset = to_ticks(sensor.offset) % lap
    return Tour(headings, *times, lap, offset, hardware.speed, padding, optics)


def _checked_optics(sensor: Sensor, hardware: Hardware) -> tuple[Optics, ...]:
    found = []
    for number, stop in enumerate(sensor.stops, 1):
        if hardware.pixels or stop.tilt or stop.angle:
            with located(f"sensor {sensor.id!r}, stop {number}"):
                found.append(optics_of(hardware, stop.tilt, stop.angle))
    return tuple(filter(None, found))


def waits_needlessly(sensor: Sensor, hardware: Hardware, tour: Tour) -> bool:
    """Whether the last stop gets time that the firmware would let the dwells have instead."""
    if tour.padding <= TOLERANCE or not (any(tour.turns) or len({*tour.optics}) > 1):
        return False
    step = to_ticks(hardware.dwell_step or 0) or 1
    dwelt = sum(to_ticks(stop.dwell) for stop in sensor.stops)
    room = (tour.padding + TOLERANCE) // step * step
    missing = min(monitor_ticks(hardware) - dwelt, room)
    if missing <= TOLERANCE:
        return False
    if hardware.max_dwell is None:
        return True
    longest = max((to_ticks(hardware.max_dwell) + TOLERANCE) // step * step, 1)
    stops = -(-(dwelt + missing - TOLERANCE) // longest)
    # A further stop at the same heading takes no move, but it must last the least dwell.
    further = (stops - len(sensor.stops)) * to_ticks(hardware.min_dwell or 0)
    return stops <= (hardware.max_stops or stops) and further <= room


def _checked_turns(sensor: Sensor, headings: Sequence[float], motor: Motor) -> list[int]:
    for number, heading in enumerate(headings, 1):
        if motor.pan_range is not None and not motor.reaches(heading):
            off = abs(motor.pan(heading)) / DEGREE
            raise InputError(
                f"sensor {sensor.id!r}, stop {number}: it lies {off:.9g}° from "
                f"where the sensor faces, but a pan_range of {motor.pan_range:g} reaches "
                f"{motor.pan_range / 2:g}° each way; change the stop or the sensor's facing"
            )
    turns = motor.turns(headings)
    if motor.goes_round and abs(sum(turns)) > REVOLUTION:
        late = next(n for n, total in enumerate(accumulate(turns), 2) if abs(total) > REVOLUTION)
        raise InputError(
            f"sensor {sensor.id!r} needs {abs(sum(turns)) // REVOLUTION} revolutions for its "
            f"stops, as stop {late} lies beyond the first; list them in {motor.turning} order, "
            "once round, or give --turning shortest"
        )
    return turns


def _lap(sensor: Sensor, hardware: Hardware, dwelling: int, moving: int) -> int:
    lap, period = dwelling + moving, period_ticks(hardware)
    if hardware.free_running:
        if not _SHORTEST_LAP <= lap <= END_OF_TIME // 8:
            cure = (
                "lengthen stop 1, or add another" if lap < _SHORTEST_LAP else "shorten its dwells"
            )
            raise InputError(
                f"sensor {sensor.id!r} is free-running, and its lap takes {to_seconds(lap):.9g} s; "
                f"{cure}, for a lap of 1 ms to 15 years"
            )
        return lap
    if lap <= period + _LARGEST_EXCESS:
        return period
    if moving == period - monitor_ticks(hardware):
        raise InputError(
            f"sensor {sensor.id!r} dwells for {sum(stop.dwell for stop in sensor.stops):.9g} s, "
            f"more than the monitor_time of {hardware.monitor_time:g} s; shorten its dwells, or "
            "give --free-running"
        )
    needed = math.ceil((lap - monitor_ticks(hardware)) / 1e6) / 1e3
    refusal = LongLap(
        f"sensor {sensor.id!r} has a lap of {to_seconds(lap):.9g} s ({to_seconds(dwelling):.9g} s "
        f"at {counted(len(sensor.stops), 'stop')} and {to_seconds(moving):.9g} s in moves), longer "
        f"than the period of {hardware.period:.9g} s; shorten its dwells, give --turn-time "
        f"{needed:.12g} or more, or give --free-running"
    )
    refusal.ticks = lap
    raise refusal


def _check_firmware(sensor: Sensor, hardware: Hardware) -> None:
    most, step = hardware.max_stops, to_ticks(hardware.dwell_step or 0)
    if most is not None and len(sensor.stops) > most:
        raise InputError(
            f"sensor {sensor.id!r}, stop {most + 1}: the tour has {len(sensor.stops)} stops, but "
            f"max_stops is {most}; merge or drop some"
        )
    if hardware.min_dwell is hardware.max_dwell is hardware.dwell_step is None:
        return
    for number, stop in enumerate(sensor.stops, 1):
        dwell = to_ticks(stop.dwell)
        if dwell < to_ticks(hardware.min_dwell or 0) - TOLERANCE:
            flaw = f"below the min_dwell of {hardware.min_dwell:g} s; lengthen it"
        elif hardware.max_dwell is not None and dwell > to_ticks(hardware.max_dwell) + TOLERANCE:
            flaw = (
                f"above the max_dwell of {hardware.max_dwell:g} s; shorten it, or make it two "
                "stops at one heading"
            )
        elif step and min(dwell % step, -dwell % step) > TOLERANCE:
            flaw = f"no multiple of the dwell_step of {hardware.dwell_step:g} s; round it"
        else:
            continue
        raise InputError(
            f"sensor {sensor.id!r}, stop {number}: the dwell of {stop.dwell:.9g} s is {flaw}"
        )
