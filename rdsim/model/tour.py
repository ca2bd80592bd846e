"""A sensor's list of stops, laid out on the clock. Only this module knows how a motor moves."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

from rdsim.model.clock import END_OF_TIME, SECOND, TOLERANCE, to_seconds, to_ticks
from rdsim.model.errors import InputError, counted
from rdsim.model.hardware import Hardware, monitor_ticks, period_ticks
from rdsim.model.nodes import Sensor

# Headings are compared in whole billionths of a degree, so that 0.1 and 360.1 are one heading.
_DEGREE = 10**9
_REVOLUTION = 360 * _DEGREE
# A stop may lie so far beyond an end stop, since bearings are written with six decimals.
_PAN_SLACK = 2 * _DEGREE // 10**6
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

    def stop_at(self, phase: int) -> int:
        """The last stop that has begun, `phase` ticks into a lap."""
        return bisect_right(self.starts, phase) - 1

    def spin_at(self, time: int) -> float:
        """Degrees a second, counterclockwise, `time` ticks after a lap began."""
        stop = self.stop_at(time % self.lap)
        if not self.ends[stop] <= time % self.lap < self.arrivals[stop]:
            return 0.0
        return self.speed if self.turns[stop] > 0 else -self.speed

    def heading_at(self, time: int) -> float:
        """Where the motor points, `time` ticks after a lap began, also in the middle of a turn."""
        stop = self.stop_at(phase := time % self.lap)
        if phase >= self.arrivals[stop]:
            return self.headings[(stop + 1) % len(self.headings)]
        return (self.headings[stop] + (phase - self.ends[stop]) * self.spin_at(time) / SECOND) % 360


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
    turns = _turns(sensor, headings, hardware)
    turned, settle = _times_turned(turns, hardware.speed), to_ticks(hardware.settle)
    moving = turned[-1] + settle * sum(map(bool, turns))
    dwells = [to_ticks(stop.dwell) for stop in sensor.stops]
    lap = _lap(sensor, hardware, sum(dwells), moving)
    padding = max(lap - moving - sum(dwells), 0)
    dwells[-1] += padding
    starts, ends, arrivals = [], [], []
    dwelt = moved = settled = 0
    for dwell, turn, total in zip(dwells, turns, turned, strict=True):
        starts.append(min(dwelt + moved + settled, lap))
        dwelt = min(dwelt + dwell, max(lap - moving, 0))  # a slight excess comes off the end
        ends.append(min(dwelt + moved + settled, lap))
        moved = total
        arrivals.append(min(dwelt + moved + settled, lap))
        settled += settle if turn else 0
    degrees = tuple(turn / _DEGREE for turn in turns)
    times = tuple(starts), tuple(ends), degrees, tuple(arrivals)
    return Tour(headings, *times, lap, to_ticks(sensor.offset) % lap, hardware.speed, padding)


def waits_needlessly(sensor: Sensor, hardware: Hardware, tour: Tour) -> bool:
    """Whether the last stop gets time that the firmware would let the dwells have instead."""
    if tour.padding <= TOLERANCE or not any(tour.turns):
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


def _turns(sensor: Sensor, headings: Sequence[float], hardware: Hardware) -> list[int]:
    """The move after each stop, in billionths of a degree, counterclockwise if positive."""
    units = [round(heading * _DEGREE) for heading in headings]
    if hardware.pan_range is not None:
        pans = [_short_way(unit - round(sensor.facing % 360 * _DEGREE)) for unit in units]
        for number, pan in enumerate(pans, 1):
            if 2 * (abs(pan) - _PAN_SLACK) > hardware.pan_range * _DEGREE:
                raise InputError(
                    f"sensor {sensor.id!r}, stop {number}: it lies {abs(pan) / _DEGREE:.9g}° from "
                    f"where the sensor faces, but a pan_range of {hardware.pan_range:g} reaches "
                    f"{hardware.pan_range / 2:g}° each way; change the stop or the sensor's facing"
                )
        return [after - before for before, after in pairwise([*pans, pans[0]])]
    if hardware.turning == "shortest":
        return [_short_way(after - before) for before, after in pairwise([*units, units[0]])]
    way = 1 if hardware.turning == "counterclockwise" else -1
    angles = [way * (after - before) % _REVOLUTION for before, after in pairwise(units)]
    if sum(angles) > _REVOLUTION:
        late = next(n for n, total in enumerate(accumulate(angles), 2) if total > _REVOLUTION)
        raise InputError(
            f"sensor {sensor.id!r} needs {-(-sum(angles) // _REVOLUTION)} revolutions for its "
            f"stops, as stop {late} lies beyond the first; list them in {hardware.turning} order, "
            "once round, or give --turning shortest"
        )
    return [way * angle for angle in (*angles, _REVOLUTION - sum(angles))]


def _times_turned(turns: Sequence[int], speed: float) -> list[int]:
    """Ticks of turning up to the end of each move. Rounding the sums lets no error add up."""
    angles = list(accumulate(map(abs, turns)))
    # One revolution takes the very ticks that the period has for it.
    whole = angles[-1] == _REVOLUTION
    ticks, parts = (to_ticks(360 / speed), 1) if whole else _revolution(speed)
    return [(angle * ticks + parts * _REVOLUTION // 2) // (parts * _REVOLUTION) for angle in angles]


@lru_cache(maxsize=64)
def _revolution(speed: float) -> tuple[int, int]:
    return (360 * SECOND / Fraction(repr(speed))).as_integer_ratio()


def _short_way(angle: int) -> int:
    """Half a revolution goes counterclockwise."""
    return _REVOLUTION // 2 - (_REVOLUTION // 2 - angle) % _REVOLUTION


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
