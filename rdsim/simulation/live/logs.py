"""From a log to the courses that its sensors took, and what a verdict must say of it.

Times are ticks.
"""

import heapq
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import inf

from rdsim.model.clock import END_OF_TIME, SECOND, duration_text, to_seconds
from rdsim.model.errors import counted, listing
from rdsim.model.hardware import Hardware, period_ticks
from rdsim.model.lens import Optics
from rdsim.model.log import (
    AT_A_STOP,
    MISSED_STEPS,
    Log,
    SensorLog,
    Watch,
    longest_move,
    same_optics,
    signed_turn,
)
from rdsim.model.motor import DEGREE, Motor, Move
from rdsim.model.plan import Plan, hardware_of, tours_of
from rdsim.model.tour import Tour
from rdsim.simulation.meters.tape import Tape

# A time may be off by this share, and a second more.
_LEEWAY = 0.1
# So small a share of the dwells, by number and by time, is no straying.
_FEW = 0.05
_ABSENT = "the log has no bearing of {}, which so saw nothing"
_SWEEPS = "sweeps do not count in a log, so {} saw nothing while turning"
_TRUSTED = (
    "looks of {} rest on rows that are a period or more apart, and nothing shows what happened "
    "between them; poll more often, or give each row its dwell"
)
_UNREAD = (
    "much of the time of {} counts as unseen, since a look needs two rows in turn within 0.5°; "
    "poll ten times in a dwell, or if each row is an arrival, give its seconds in a column dwell"
)
_QUICK = "{} moved more quickly than the hardware can; check the log's times, speed and settle"


def tape_of(plan: Plan, log: Log, end: int) -> Tape:
    """For a run that ends at `end`."""
    tape, courses = Tape(range(len(plan.sensors))), []
    doubts, strays = dict[str, list[str]](), []
    for number, (sensor, hardware) in enumerate(zip(plan.sensors, hardware_of(plan), strict=True)):
        watches, step, trusted = log.sensors.get(sensor.id, SensorLog((), 0))
        motor = Motor.of(hardware, sensor.facing)
        applies = {_ABSENT: not watches, _SWEEPS: hardware.sees_while_turning}
        applies[_TRUSTED] = trusted >= period_ticks(plan.hardware)
        for doubt in (*filter(applies.get, applies), *_odd_moves(watches, step, motor)):
            doubts.setdefault(doubt, []).append(sensor.id)
        patience = MISSED_STEPS * step or 2 * longest_move(hardware)
        edges = [0, *(time for watch in watches for time in watch[:2]), end]
        gaps = [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < end]
        silences = [(a, min(b, end)) for a, b in gaps if b - a > patience or not watches]
        tape.silences[number], tape.from_log = silences, True
        tour, silent_from = tours_of(plan)[number], {start for start, _ in silences}
        first = watches[0] if watches else Watch(0, 0, sensor.facing, tour.optics_at(0))
        moves = _courses(first, watches, silent_from, motor, hardware)
        courses.append([(move.start, number, move) for move in moves if move.start < end])
        if log.has_tours and watches:
            watches = [watch for watch in watches if watch.start < end]
            keeps_time = not (hardware.free_running or log.origin)
            how = next(_strayings(tour, watches, step, patience, keeps_time), None)
            strays += [f"{sensor.id} ({how})"] if how else []
    for course in heapq.merge(*courses, key=lambda course: course[0]):
        tape.add(*course)
    tape.has_tours = log.has_tours
    tape.caveats += log.caveats
    tape.caveats += [doubt.format(listing(names)) for doubt, names in doubts.items()]
    if lengths := [
        (until - since, -since, sensor.id)
        for sensor, own in zip(plan.sensors, tape.silences.values(), strict=True)
        for since, until in own
        if sensor.id in log.sensors
    ]:
        length, since, name = max(lengths, key=lambda own: own[:2])
        tape.caveats.append(
            f"the log has {counted(len(lengths), 'silence')}, in which nothing counts as seen; "
            f"{'at the longest, ' * (len(lengths) > 1)}{name} is silent for {_text(length)} from "
            f"{_text(-since)} on"
        )
    if strays:
        count = counted(len(strays), "camera")
        tape.caveats.append(f"{count} strayed from the plan: {listing(strays, 10)}")
    return tape


def _text(ticks: int) -> str:
    return duration_text(to_seconds(int(ticks)))


def _odd_moves(watches: Sequence[Watch], step: int, motor: Motor) -> list[str]:
    """Whether the gaps between watches are far longer than their moves, or any is shorter."""
    unread, quick = 0, False
    for last, watch in pairwise(watches):
        gap, turn = watch.start - last.end, abs(signed_turn(last.heading, watch.heading))
        lens = motor.lens_ticks(last.optics, watch.optics) if last.optics and watch.optics else 0
        if gap <= MISSED_STEPS * step:
            way = motor.turning_ticks(motor.turn(last.heading, watch.heading))
            unread += max(gap - max(way, lens) - motor.settle, 0)
        least = max(motor.turning_ticks(round(turn * DEGREE)), lens)
        least += motor.settle if turn > AT_A_STOP and not step else 0
        quick |= gap + step / 2 + SECOND / 10 < least * (1 - _LEEWAY)
    watched = sum(watch.end - watch.start for watch in watches)
    return [_UNREAD] * (unread > _LEEWAY * (watched + unread)) + [_QUICK] * quick


def _courses(
    first: Watch, watches: Sequence[Watch], silent_from: set[int], motor: Motor, hardware: Hardware
) -> Iterator[Move]:
    """Each lasts until the next. A move fills its gap, as the log tells no more of it."""
    now, heading, optics = 0, first.heading, first.optics
    for start, end, target, aim in watches:
        if now < start and now in silent_from:
            yield Move.idle(now, heading)._replace(optics=optics and (optics, optics))
        elif now < start and hardware.sees_while_turning:  # it would see on its way
            yield Move(now, now, start, target, target)
        elif now < start:
            way = motor.turn(heading, target)
            fits = motor.turning_ticks(way) <= start - now
            turn = way / DEGREE if fits else signed_turn(heading, target)
            speed, lens = abs(turn) * SECOND / (start - now), optics and aim and (optics, aim)
            yield Move(now, start, start, heading, target, turn, speed, lens)
        if start < end:
            yield Move.standing(start, target, aim)
        now, heading, optics = end, target, aim
    held = optics and (optics, optics)
    if now in silent_from or hardware.sees_while_turning:
        yield Move.idle(now, heading)._replace(optics=held)
    else:  # the run ends before the move does
        yield Move(now, END_OF_TIME, END_OF_TIME, heading, heading, optics=held)


def _strayings(
    tour: Tour, watches: Sequence[Watch], step: int, patience: int, keeps_time: bool
) -> Iterator[str]:
    """How a sensor left its tour, beginning with the plainest. Only what the log proves counts."""

    def apart(heading: float, other: float) -> float:
        return abs(signed_turn(heading, other))

    def is_at(stop: int, heading: float, optics: Optics | None) -> bool:
        lens = optics is None or same_optics(optics, tour.optics[stop], AT_A_STOP)
        return lens and apart(heading, tour.headings[stop]) <= AT_A_STOP

    stays = _stays(tour)
    poses = {(watch.heading, watch.optics) for watch in watches}
    near = {pose: [stay for stay in stays if is_at(stay, *pose)] for pose in poses}
    dwells: list[Watch] = []
    for watch in watches:  # noise cuts a dwell into pieces
        goes_on = dwells and watch.start - dwells[-1].end <= MISSED_STEPS * step
        if goes_on and {*near[watch[2:]]} & {*near[dwells[-1][2:]]}:
            dwells[-1] = dwells[-1]._replace(end=watch.end)
        else:
            dwells.append(watch)
    astray, mistimed = dict[Watch, str](), dict[Watch, str]()
    # A dwell may have taken up any part of the gaps beside it.
    before, after = [-inf, *(w.end for w in dwells)], [*(w.start for w in dwells[1:]), inf]
    for dwell, earliest, latest in zip(dwells, before, after, strict=False):
        start, end, heading, optics = dwell
        planned, length = [stays[stay] for stay in near[heading, optics]], end - start
        least, most = length * (1 - _LEEWAY) - SECOND, (latest - earliest) * (1 + _LEEWAY) + SECOND
        leeway = round(_LEEWAY * length) + SECOND
        if length and not planned:
            off = min(apart(heading, stop) for stop in tour.headings)
            astray[dwell] = f"stood {off:.3g}° from its nearest stop"
            if optics and off <= AT_A_STOP:
                astray[dwell] = f"had a tilt of {optics[0]:.3g}° and an angle of {optics[1]:.3g}°"
        elif not length or len(stays) == 1:
            continue
        elif not any(least <= own <= most for own in (*planned, sum(planned))):
            mistimed[dwell] = f"dwelt {_text(length)} for a planned {_text(planned[0])}"
        elif keeps_time and length > 2 * leeway:
            for time in (start + leeway, end - leeway):
                move, phase = tour.move_at(time - tour.offset)
                due = move.optics_at(phase)
                aimed = not (optics and due) or same_optics(optics, due, AT_A_STOP)
                if not (aimed and apart(heading, move.heading_at(phase)) <= AT_A_STOP):
                    mistimed[dwell] = "was out of step"
    odd, every = (
        [w.end - w.start for w in own if w.start < w.end] for own in (astray | mistimed, dwells)
    )
    if len(odd) <= _FEW * len(every) and sum(odd) <= _FEW * sum(every):
        astray = mistimed = {}
    yield from (f"{how} at {_text(dwell.start)}" for dwell, how in astray.items())
    unbroken = since = 0
    for last, watch in pairwise([*watches[:1], *watches]):
        since = watch.start if watch is last or watch.start - last.end > patience else since
        unbroken = max(unbroken, watch.end - since)
    for stop in sorted(stays.keys() - {stay for own in near.values() for stay in own}):
        if stays[stop] > step and unbroken > tour.lap - stays[stop] + step:
            yield f"missed stop {stop + 1}"
    yield from (f"{how} at {_text(dwell.start)}" for dwell, how in mistimed.items())


def _stays(tour: Tour) -> dict[int, int]:
    """By its first stop, the length of each stay. Stops with no move between them are one."""
    count, stays = len(tour.turns), dict[int, int]()
    moved = [tour.turns[n - 1] or tour.optics_at(n - 1) != tour.optics_at(n) for n in range(count)]
    first = stay = next((stop for stop in range(count) if moved[stop]), 0)
    for stop in (*range(first, count), *range(first)):
        stay = stop if moved[stop] else stay
        stays[stay] = stays.get(stay, 0) + tour.ends[stop] - tour.starts[stop]
    return stays
