"""What an object needs of a sensor, under each routine."""

from collections.abc import Sequence
from typing import NamedTuple

from rdsim.model.clock import SECOND, to_ticks
from rdsim.model.hardware import Hardware, period_ticks
from rdsim.model.objects import Object
from rdsim.planning.optimizer.routines.routine import SWEPT, Routine
from rdsim.planning.shares import needs_of

# The dwell that an object would need under a routine that cannot serve it.
NEVER = 2**62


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
        dwell = dwell_for(wish, routine)
        partly = divisible and routine.shares
        dwells.append(dwell if partly or routine.fits([dwell], 0) else NEVER)
    return Need(wish.demand or SECOND, tuple(dwells), divisible, times, wish.revisit is not None)


def shortest_look(hardware: Hardware) -> int:
    """At an object that has only a revisit."""
    return to_ticks(hardware.min_dwell or 1)


def dwell_for(wish: Wish, routine: Routine) -> int:
    """With which one sensor serves an object, whenever its tour begins."""
    cycle, swept = routine.cycle, 0
    if routine.sweeps:
        swept = max(int(2 * swept_half(routine) / routine.hardware.speed * SECOND) - 2, 0)
    # The poorest period has `cycles` looks, and perhaps the end of one more.
    cycles, rest = divmod(period_ticks(routine.hardware), cycle)
    dwell = -(-(wish.demand + cycle - rest) // (cycles + 1)) if wish.demand else 0
    dwell = (min(dwell, -(-wish.demand // cycles)) if cycles else dwell) - swept
    if wish.revisit is not None:
        late = routine.grain if routine.repeats > 1 else 0
        look = max(
            cycle + late - wish.revisit, 0 if wish.demand else shortest_look(routine.hardware)
        )
        # Between end stops, a sweep may come in two halves.
        unbroken = swept if routine.hardware.pan_range is None else swept // 2
        dwell = max(dwell, look - unbroken)
    if routine.sweeps:
        return SWEPT if dwell <= 0 else max(dwell, SWEPT + 1)
    stands_still = not routine.goes_round and routine.repeats == 1
    return max(min(dwell, cycle) if stands_still else dwell, 1)


def swept_half(routine: Routine) -> float:
    """Degrees to each side that the margins leave of the sector, for all that a scanner sweeps."""
    sight = routine.sight
    half = sight.half_at(sight.nearest)
    return max(half if routine.hardware.pan_range is None else min(half, routine.widest), 0)
