"""The compiled arithmetic of a real sensor's tour, as it grows visit by visit.

It follows `Routine.fits`, but never finds a shorter arc than that does.
"""

import math
from typing import NamedTuple

from rdsim.model.compiling import inner
from rdsim.model.geometry.plane import Bools, Floats, Ints
from rdsim.planning.optimizer.routines import SWEPT

# The columns of `Motors.rules`, and of `Motors.turning`. All are attributes of a `Routine`.
RULES = (
    *("price", "total", "settle", "step", "least", "most", "stops", "longest_turning"),
    *("shares", "sweeps", "holds", "goes_round"),
)
PRICE, _TOTAL, _SETTLE, _STEP, _LEAST, _MOST, _STOPS, _LONGEST_TURNING = range(8)
SHARES, _SWEEPS, _HOLDS, _GOES_ROUND = range(8, 12)
TURNING = ("per_degree", "widest")
_PER_DEGREE, _WIDEST = range(2)
# The places of `Motors.tour`.
_DWELT, _USED_STOPS, _VISITS, _MOVING = range(4)


class Motors(NamedTuple):
    """What a search must know beyond the ideal sensor."""

    routines: Ints
    """By layout."""
    fixed: Bools
    """By layout: whether its end stops cannot be turned."""
    rules: Ints
    turning: Floats
    dwells: Ints
    """By routine and object, the dwell that serves it once."""
    divisible: Bools
    windows: Floats
    """By entry of the layouts, the `Window` of its sector. With a lens, there follow its tilt
    and its angle, as the ticks that it takes to get there from 0.
    """
    pairs: Ints
    """By entry, a number for its site and its object. It is empty if mounts do not matter."""
    held: Ints
    """By such a number, the ticks that the site gives the object."""
    parts: Ints
    """By object, the ticks from holders that give it less than all. Empty without redundancy."""
    cheapest: int
    mixed: bool
    """Whether prices differ."""
    tour: Ints
    """Room to work in, for the tour that is being made up."""
    arc: Floats
    """Its first and last heading, and likewise for its tilts and its angles."""


@inner
def begin(motors: Motors) -> None:
    for place in range(len(motors.tour)):
        motors.tour[place] = 0


@inner
def _arc_with(motors: Motors, layout: int, entry: int) -> tuple[float, float]:
    low, high = motors.windows[entry, 0], motors.windows[entry, 1]
    if not motors.tour[_VISITS]:
        return high, low
    first, last = motors.arc[0], motors.arc[1]
    shift = 0 if motors.fixed[layout] else math.floor((first + last - low - high) / 720 + 0.5) * 360
    return min(first, high + shift), max(last, low + shift)


@inner
def _moving_with(motors: Motors, layout: int, entry: int) -> int:
    """Ticks of moving if the tour also visits this entry's sector, or -1 if it cannot."""
    routine, visits = motors.routines[layout], motors.tour[_VISITS] + 1
    first, last = _arc_with(motors, layout, entry)
    if last - first > motors.turning[routine, _WIDEST] - 1e-9:
        return -1
    ticks: int = motors.rules[routine, _SETTLE] * visits
    if visits == 1 and not motors.rules[routine, _GOES_ROUND]:
        return 0
    lens = 0
    for axis in range(2, motors.windows.shape[1] if visits > 1 else 0):
        place, low, high = (
            motors.windows[entry, axis],
            motors.arc[2 * axis - 2],
            motors.arc[2 * axis - 1],
        )
        lens = max(lens, int(max(high, place) - min(low, place)))
    if last > first - 1e-9 and motors.turning[routine, _PER_DEGREE]:
        turning = (last - first + 2e-9) * motors.turning[routine, _PER_DEGREE] + 3
        ticks += max(int(min(turning, motors.rules[routine, _LONGEST_TURNING])) - 2 * lens, 0)
    return ticks + lens * int(visits)


@inner
def _paid(motors: Motors, routine: int, dwell: int) -> int:
    return 0 if dwell == SWEPT and motors.rules[routine, _SWEEPS] else dwell


@inner
def extension(
    motors: Motors, layout: int, entry: int, dwell: int, goal: int, partly: bool
) -> tuple[int, int]:
    """The ticks to add to a sector's `dwell` to reach the `goal`, and their cost to the tour.

    There are none if the goal is out of reach, unless getting there `partly` is of use.
    """
    routine, tour = motors.routines[layout], motors.tour
    step, least, most = (
        motors.rules[routine, _STEP],
        motors.rules[routine, _LEAST],
        motors.rules[routine, _MOST],
    )
    moving = tour[_MOVING] if dwell else _moving_with(motors, layout, entry)
    paid = _paid(motors, routine, dwell)
    available = motors.rules[routine, _TOTAL] - moving - tour[_DWELT] + paid
    if goal <= dwell or moving < 0 or available < 0:
        return 0, 1
    if not _paid(motors, routine, goal):
        return SWEPT, 1
    stops = (paid + most - 1) // most
    ticks = (goal + step - 1) // step * step
    ticks = max(ticks, (ticks + most - 1) // most * least)
    if tour[_VISITS] == (dwell > 0) and motors.rules[routine, _HOLDS]:
        ticks = min(ticks, available)
    else:
        free = motors.rules[routine, _STOPS] - tour[_USED_STOPS] + stops
        available = free * most if free * float(most) < available else available
        if ticks > available:
            ticks = available // step * step
            count = (ticks + most - 1) // most
            ticks = ticks if ticks >= count * least else (count - 1) * most
    if ticks <= dwell or (ticks < goal and not partly):
        return 0, 1
    # Where stops are scarcer than time, each costs its share of the whole.
    share = motors.rules[routine, _TOTAL] // max(motors.rules[routine, _STOPS], 1)
    more = min((ticks + most - 1) // most - stops, motors.rules[routine, _STOPS])
    return ticks - dwell, max(ticks - paid + moving - tour[_MOVING], more * share, 1)


@inner
def extend(motors: Motors, layout: int, entry: int, dwell: int, ticks: int) -> None:
    """Add the ticks that `extension` has found."""
    routine, tour = motors.routines[layout], motors.tour
    if not dwell:
        tour[_MOVING] = _moving_with(motors, layout, entry)
        motors.arc[0], motors.arc[1] = _arc_with(motors, layout, entry)
        for axis in range(2, motors.windows.shape[1]):
            place, low = motors.windows[entry, axis], 2 * axis - 2
            motors.arc[low] = min(motors.arc[low], place) if tour[_VISITS] else place
            motors.arc[low + 1] = max(motors.arc[low + 1], place) if tour[_VISITS] else place
        tour[_VISITS] += 1
    before, after = _paid(motors, routine, dwell), _paid(motors, routine, dwell + ticks)
    most = motors.rules[routine, _MOST]
    tour[_DWELT] += after - before
    tour[_USED_STOPS] += (after + most - 1) // most - (before + most - 1) // most
