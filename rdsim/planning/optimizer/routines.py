"""A routine is a model of sensor, with the rhythm in which it goes through its stops.

Here are the routines that are worth trying, and what an object needs of a sensor under each.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rdsim.model import limits
from rdsim.model.clock import SECOND, to_ticks
from rdsim.model.errors import InputError
from rdsim.model.geometry.plane import Floats
from rdsim.model.hardware import Hardware, period_ticks
from rdsim.model.objects import Object
from rdsim.planning.drafts import needs_of
from rdsim.planning.safe_sight import SafeSight

# The dwell of a sector that a scanner serves in passing, without a stop.
SWEPT = 1
# Degrees by which headings keep off the end stops, so that rounding takes none beyond.
_INSET = 1e-5

# The dwell that an object would need under a routine that cannot serve it.
NEVER = 2**62

# Cycles are fitted to so many different revisits. Any other object makes do with a shorter cycle.
_MOST_REVISITS = 4
_MOST_REPEATS, _MOST_COPIES = 200, 12
_LONGEST_CYCLE = 10**6 * SECOND


@dataclass(frozen=True)
class Routine:
    """Times are ticks. Each sector is visited once in every `cycle`, or sooner."""

    model: str | None
    hardware: Hardware
    sight: SafeSight
    price: int
    """Of all its `copies`. It is 0 if only existing sensors can have the routine."""
    cycle: int
    repeats: int = 1
    """How often the stops are listed in a lap that must last a whole period."""
    copies: int = 1
    """Sensors at one site that have the same tour, and follow each other evenly."""
    sweeps: bool = False
    """Whether a scanner passes over all that it can face, wherever it stops."""
    shares: bool = False
    """Whether its time on an object can be added to that of other sensors."""

    @cached_property
    def goes_round(self) -> bool:
        """Whether the motor makes one revolution in every lap, whatever its stops."""
        return self.hardware.turning != "shortest" and self.hardware.pan_range is None

    @cached_property
    def holds(self) -> bool:
        """Whether a single stop is watched for all the time there is, however short its dwell."""
        return not self.sweeps and not (self.goes_round and self.hardware.free_running)

    @cached_property
    def step(self) -> int:
        return to_ticks(self.hardware.dwell_step or 0) or 1

    @cached_property
    def least(self) -> int:
        """The shortest stop that the firmware takes."""
        return -(-to_ticks(self.hardware.min_dwell or 0) // self.step) * self.step

    @cached_property
    def most(self) -> int:
        """The longest."""
        ample = 2 * (self.cycle * self.copies + self.least + self.step)
        ticks = ample if self.hardware.max_dwell is None else to_ticks(self.hardware.max_dwell)
        return min(ticks, ample) // self.step * self.step

    @cached_property
    def grain(self) -> int:
        """The widest gap between two lengths that a visit of one or more stops can have."""
        return max(self.step, 2 * self.least - self.most)

    @cached_property
    def settle(self) -> int:
        return to_ticks(self.hardware.settle)

    @cached_property
    def revolution(self) -> int:
        return to_ticks(360 / self.hardware.speed)

    @cached_property
    def widest(self) -> float:
        """Degrees over which the headings may spread."""
        pan = self.hardware.pan_range
        return math.inf if pan is None else pan - min(2 * _INSET, pan / 2)

    @cached_property
    def waypoints(self) -> tuple[float, ...]:
        """Headings, from the sensor's facing, of the stops that make a scanner sweep all round."""
        if not self.sweeps:
            return ()
        if self.hardware.pan_range is not None:
            return -self.widest / 2, self.widest / 2
        return (0.0,) if self.goes_round else (0.0, 120.0, 240.0)

    @cached_property
    def overhead(self) -> int:
        """The part of a round of the stops that does not depend on them."""
        turning = self.revolution if self.goes_round or self.sweeps else 0
        if self.sweeps and self.hardware.pan_range is not None:
            turning = math.ceil(2 * self.widest / self.hardware.speed * SECOND) + 2
        return turning + self.least * len(self.waypoints)

    @cached_property
    def total(self) -> int:
        """What a round has for its dwells, and for the moves that depend on them."""
        lap = self.cycle if self.copies == 1 else period_ticks(self.hardware)
        return lap - self.overhead

    @cached_property
    def per_degree(self) -> float:
        """Ticks of turning for each degree over which the headings spread, there and back."""
        return 0.0 if self.goes_round or self.sweeps else 2 * SECOND / self.hardware.speed

    @cached_property
    def longest_turning(self) -> int:
        """Without end stops, going round is never longer than going there and back."""
        return self.revolution if self.hardware.pan_range is None else 2 * self.revolution + 4

    @cached_property
    def most_stops(self) -> int:
        """In a round, beside the waypoints."""
        most = min(self.hardware.max_stops or limits.STOPS.most, limits.STOPS.most)
        return most // self.repeats - len(self.waypoints)

    @cached_property
    def stops(self) -> int:
        """Those that the visits may take. A round that repeats needs others to fill its cycle."""
        return self.most_stops - (self.repeats > 1) * ((self.cycle + self.grain) // self.most)

    def rounded_up(self, ticks: int) -> int:
        """The shortest visit of at least these ticks, in one or more stops at one heading."""
        if self.sweeps and ticks == SWEPT:
            return 0
        ticks = -(-ticks // self.step) * self.step
        return max(ticks, self.stops_for(ticks) * self.least)

    def rounded_down(self, ticks: int) -> int:
        ticks = ticks // self.step * self.step
        count = self.stops_for(ticks)
        return ticks if ticks >= count * self.least else (count - 1) * self.most

    def stops_for(self, ticks: int) -> int:
        return -(-ticks // self.most)

    def moving(self, visits: int, span: float, lens: int = 0) -> int:
        """Ticks of moving and settling beyond the `overhead`, for headings over `span` degrees.

        No move tilts or zooms for longer than `lens` ticks. At worst, all panning falls into two.
        """
        settling = self.settle * visits if visits > 1 or self.goes_round else 0
        if span <= 0 or not self.per_degree:
            return settling + lens * visits
        turning = min(math.ceil(span * self.per_degree) + 1, self.longest_turning)
        return settling + lens * visits + max(turning - 2 * lens, 0)

    def fits(self, dwells: list[int], span: float, lens: int = 0) -> bool:
        """Whether a round has time and stops for visits of at least these lengths."""
        available = self.total - self.moving(len(dwells), span, lens)
        if len(dwells) == 1 and self.holds:
            return dwells[0] <= available
        dwells = list(map(self.rounded_up, dwells))
        stops = sum(map(self.stops_for, dwells))
        return span <= self.widest and sum(dwells) <= available and stops <= self.stops

    def within_pan(self, bearing: Floats, half: Floats, facing: Floats | float) -> Floats:
        """The windows of headings that are left between the end stops of a sensor that stands.

        Returns rows of their middles, as degrees from the `facing`, and of their half widths.
        """
        pan, end = (bearing - facing + 180) % 360 - 180, self.widest / 2
        low, high = np.maximum(pan - half, -end), np.minimum(pan + half, end)
        lost = (half < 0) | (np.abs(pan) > end) & self.sweeps
        return np.array([(low + high) / 2, np.where(lost, -1, (high - low) / 2)])


class Wish(NamedTuple):
    """An object's demand in ticks, which is 0 if it has none, and its revisit."""

    demand: int
    revisit: int | None


class Need(NamedTuple):
    """An object is served once for every `ticks` that it is given, and must be served `times`."""

    ticks: int
    dwells: tuple[int, ...]
    """By routine, the dwell with which one sensor serves it once."""
    divisible: bool
    """Whether sensors that share may each give it a part."""
    times: int
    waits: bool
    """Whether it has a revisit."""

    def given(self, number: int, routine: Routine, dwell: int) -> int:
        """What a dwell is worth to it, under the routine with that number."""
        if dwell >= self.dwells[number]:
            return self.ticks
        return dwell if self.divisible and routine.shares else 0


def wishes_of(objects: Sequence[Object], hardware: Hardware) -> list[Wish]:
    keys = [(item.demand, item.revisit) for item in objects]
    kinds = dict(zip(keys, objects, strict=True))
    wishes = {
        (demand, revisit): Wish(ticks if demand else 0, revisit and to_ticks(revisit))  # type: ignore[arg-type]
        for (demand, revisit), ticks in zip(
            kinds, needs_of([*kinds.values()], hardware).tolist(), strict=True
        )
    }
    return [wishes[key] for key in keys]


def need_of(wish: Wish, routines: Sequence[Routine], times: int) -> Need:
    period = period_ticks(routines[0].hardware)
    # Any look that comes in every period meets a revisit of a period or more.
    divisible = wish.demand > 0 and (wish.revisit is None or wish.revisit >= period)
    dwells = []
    for routine in routines:
        dwell = _dwell_for(wish, routine)
        partly = divisible and routine.shares
        dwells.append(dwell if partly or routine.fits([dwell], 0) else NEVER)
    return Need(wish.demand or SECOND, tuple(dwells), divisible, times, wish.revisit is not None)


def _shortest_look(hardware: Hardware) -> int:
    """At an object that has only a revisit."""
    return to_ticks(hardware.min_dwell or 1)


def _dwell_for(wish: Wish, routine: Routine) -> int:
    """With which one sensor serves an object, whenever its tour begins."""
    cycle, swept = routine.cycle, 0
    if routine.sweeps:
        swept = max(int(2 * _swept_half(routine) / routine.hardware.speed * SECOND) - 2, 0)
    # The poorest period has `cycles` looks, and perhaps the end of one more.
    cycles, rest = divmod(period_ticks(routine.hardware), cycle)
    dwell = -(-(wish.demand + cycle - rest) // (cycles + 1)) if wish.demand else 0
    dwell = (min(dwell, -(-wish.demand // cycles)) if cycles else dwell) - swept
    if wish.revisit is not None:
        late = routine.grain if routine.repeats > 1 else 0
        look = max(
            cycle + late - wish.revisit, 0 if wish.demand else _shortest_look(routine.hardware)
        )
        # Between end stops, a sweep may come in two halves.
        unbroken = swept if routine.hardware.pan_range is None else swept // 2
        dwell = max(dwell, look - unbroken)
    if routine.sweeps:
        return SWEPT if dwell <= 0 else max(dwell, SWEPT + 1)
    stands_still = not routine.goes_round and routine.repeats == 1
    return max(min(dwell, cycle) if stands_still else dwell, 1)


def _swept_half(routine: Routine) -> float:
    """Degrees to each side that the margins leave of the sector, for all that a scanner sweeps."""
    sight = routine.sight
    half = sight.half_at(sight.nearest)
    return max(half if routine.hardware.pan_range is None else min(half, routine.widest), 0)


def routines_for(base: Routine, wishes: Collection[Wish], *, independent: bool) -> list[Routine]:
    """The first is `base`, which visits each stop once in a period."""
    _check(base)
    kinds = [base]
    if base.hardware.sees_while_turning:
        # A position margin narrows the sector most for near objects, which then do not count.
        sight = base.sight
        sight = replace(sight, least=max(sight.least, sight.reach / 3)) if sight.shift else sight
        kinds.append(replace(base, sight=sight, sweeps=True, shares=False))
    found = list(kinds)
    for kind in kinds:
        if base.hardware.free_running:
            found += (replace(kind, cycle=cycle) for cycle in sorted(set(_cycles(kind, wishes))))
        else:
            found += _in_step(kind, wishes, independent)
    useful = (
        routine
        for routine in found[1:]
        if any(routine.fits([_dwell_for(w, routine)], 0) for w in wishes)
    )
    return list(dict.fromkeys([base, *useful]))


def _check(base: Routine) -> None:
    hardware = base.hardware
    model = f"model {base.model!r}: " if base.model else ""
    if max(base.least, base.step) > base.most:
        raise InputError(
            f"{model}no multiple of the dwell_step of {base.step / SECOND:g} s lies between "
            f"{hardware.min_dwell or 0:g} s and the max_dwell of {hardware.max_dwell:g} s; "
            "change one of them"
        )
    lap = base.overhead + base.moving(1, 0) + base.least
    if lap > base.cycle and not hardware.free_running:
        raise InputError(
            f"{model}even a tour of one stop takes {lap / SECOND:.9g} s, longer than the period "
            f"of {hardware.period:.9g} s; give a longer --monitor-time or --turn-time, or give "
            "--free-running"
        )


def _revisits(wishes: Collection[Wish]) -> list[int]:
    every = sorted({wish.revisit for wish in wishes if wish.revisit is not None})
    return every[:: -(-len(every) // _MOST_REVISITS) or 1]


def _rounds(kind: Routine, wishes: Collection[Wish]) -> Iterator[int]:
    """Rounds in a period: as many as the shortest looks take, and one fewer with longer looks."""
    for revisit in _revisits(wishes):
        rounds = -(-kind.cycle // (revisit + max(_shortest_look(kind.hardware) - kind.grain, 1)))
        yield from (rounds - 1, rounds)


def _cycles(kind: Routine, wishes: Collection[Wish]) -> Iterator[int]:
    """For a sensor whose lap is its own."""
    for revisit in _revisits(wishes):
        yield min(revisit + _shortest_look(kind.hardware), _LONGEST_CYCLE)
        if kind.sweeps:
            yield max(min(revisit, _LONGEST_CYCLE), 1)
    if any(wish.demand for wish in wishes):
        yield from (kind.cycle // n for n in _rounds(kind, wishes) if 1 < n <= _MOST_REPEATS)
    if kind.sweeps:
        yield max(kind.overhead, SECOND // 1000)
    # The firmware may not allow a lap as long as the period.
    longest = kind.overhead + kind.moving(1, 0) + kind.stops * kind.most
    if kind.goes_round and 0 < longest < kind.cycle:
        yield longest


def _in_step(kind: Routine, wishes: Collection[Wish], independent: bool) -> Iterator[Routine]:
    """For a sensor whose lap is the period."""
    rounds = set(_rounds(kind, wishes))
    alone = replace(kind, shares=False)
    if not kind.goes_round:
        for count in sorted(n for n in rounds if 1 < n <= _MOST_REPEATS):
            yield replace(alone, cycle=kind.cycle // count, repeats=count)
    elif not independent:
        # Such a motor cannot come back within a lap, but another sensor can follow it.
        available = max(kind.total - kind.moving(1, 0), 1)
        counts = {n for n in rounds if 1 < n <= _MOST_COPIES}
        for wish in wishes:
            if (dwell := _dwell_for(wish, kind)) > available:
                counts.add(min(-(-dwell // available), _MOST_COPIES))
        for count in sorted(counts):
            yield replace(alone, cycle=kind.cycle // count, copies=count, price=kind.price * count)
