"""From aimed visits to the stops of a lap, as the firmware takes them."""

from collections.abc import Sequence
from typing import NamedTuple

from rdsim.model.clock import SECOND, to_seconds
from rdsim.model.hardware import monitor_ticks, period_ticks
from rdsim.model.nodes import Sensor, Stop
from rdsim.model.tour import make_tour
from rdsim.planning.optimizer.routines.routine import Routine
from rdsim.planning.optimizer.timing.aiming import Aim
from rdsim.planning.shares import split_evenly


class Lap(NamedTuple):
    stops: tuple[Stop, ...]
    firsts: dict[int, int]
    """By visit, the number of its first stop."""


def _lone_stop(routine: Routine, heading: float) -> Lap:
    """For a sensor that has no other stop to go to."""
    room = min(monitor_ticks(routine.hardware), routine.total - routine.moving(1, 0), routine.most)
    ticks = max(routine.rounded_down(max(room, 0)), routine.least)
    ticks = ticks or routine.step * routine.hardware.free_running
    return Lap((Stop(heading, to_seconds(ticks)),), {0: 0})


def lap_of(routine: Routine, aim: Aim, dwells: Sequence[int], *, hurried: bool) -> Lap:
    """The visits last as long as `dwells` at least, and share the spare time evenly.

    A single dwell of 0 is that of an idle sensor. A free-running sensor that is `hurried` by a
    revisit spends only half of that time.
    """
    if len(dwells) == 1 and not routine.sweeps and (routine.holds or not dwells[0]):
        if (
            not (routine.goes_round and routine.holds)
            or routine.stops_for(routine.total) > routine.stops
        ):
            return _lone_stop(routine, aim.headings[0])
        dwells = [1]
    needed = [*map(routine.rounded_up, dwells), *[routine.least] * len(routine.waypoints)]
    # A sector that is swept needs no stop. A waypoint does, even if it has no dwell.
    order = [visit for visit in aim.order if needed[visit] or visit >= len(dwells)]
    takers = [visit for visit in range(len(dwells)) if needed[visit]] or order
    moving, period = _moving(routine, aim, order), period_ticks(routine.hardware)
    stops: list[Stop] = []
    firsts: dict[int, int] = {}
    spent = 0
    for number in range(1, routine.repeats + 1):
        spare = number * period // routine.repeats - spent - moving - sum(needed)
        if routine.hardware.free_running:
            spare = max(min(routine.cycle, period) - moving - sum(needed), 0) // (1 + hurried)
        lengths = _filled(routine, needed, takers, max(spare, 0))
        spent += moving + sum(lengths)
        for visit in order:
            firsts.setdefault(visit, len(stops))
            parts = split_evenly(
                lengths[visit] // routine.step, routine.stops_for(lengths[visit]) or 1
            )
            stops += (Stop(aim.headings[visit], to_seconds(n * routine.step)) for n in parts)
    return Lap(tuple(stops), firsts)


def _moving(routine: Routine, aim: Aim, order: list[int]) -> int:
    """Ticks of turning and settling in one round."""
    if routine.goes_round and not routine.settle:
        return routine.revolution
    stops = [Stop(aim.headings[visit], 1) for visit in order]
    lap = make_tour(Sensor("draft", 0, 0, stops, facing=aim.facing), routine.probe).lap
    return lap - SECOND * len(stops) + (routine.repeats > 1)


def _filled(routine: Routine, needed: list[int], takers: list[int], spare: int) -> list[int]:
    lengths = needed.copy()
    used = sum(map(routine.stops_for, needed[: len(needed) - len(routine.waypoints)]))
    # Only a lap that must last the period is worth further stops.
    further = 0 if routine.hardware.free_running else routine.most_stops - used
    # What one visit cannot take goes to the next, and in a second pass to those before.
    for place, visit in [*enumerate(takers), *((len(takers) - 1, visit) for visit in takers)]:
        if not spare:
            break
        before, stops = lengths[visit], routine.stops_for(lengths[visit]) or 1
        share = -(-spare // (len(takers) - place))
        longest = min(before + share, (stops + further) * routine.most)
        lengths[visit] = max(routine.rounded_down(longest), before)
        spare -= lengths[visit] - before
        further -= (routine.stops_for(lengths[visit]) or 1) - stops
    return lengths
