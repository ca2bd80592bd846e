"""The routines that are worth trying for one model of sensor."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from rdsim.model.clock import SECOND
from rdsim.model.errors import InputError
from rdsim.planning.optimizer.routines.needs import Wish, dwell_for, shortest_look
from rdsim.planning.optimizer.routines.routine import Routine

# Cycles are fitted to so many different revisits. Any other object makes do with a shorter cycle.
_MOST_REVISITS = 4
_MOST_REPEATS, _MOST_COPIES = 200, 12
_LONGEST_CYCLE = 10**6 * SECOND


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
    useful = (own for own in found[1:] if any(own.fits([dwell_for(w, own)], 0) for w in wishes))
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
        rounds = -(-kind.cycle // (revisit + max(shortest_look(kind.hardware) - kind.grain, 1)))
        yield from (rounds - 1, rounds)


def _cycles(kind: Routine, wishes: Collection[Wish]) -> Iterator[int]:
    """For a sensor whose lap is its own."""
    for revisit in _revisits(wishes):
        yield min(revisit + shortest_look(kind.hardware), _LONGEST_CYCLE)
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
        room = max(kind.total - kind.moving(1, 0), 1)
        counts = {n for n in rounds if 1 < n <= _MOST_COPIES}
        for wish in wishes:
            if (dwell := dwell_for(wish, kind)) > room:
                counts.add(min(-(-dwell // room), _MOST_COPIES))
        for count in sorted(counts):
            yield replace(alone, cycle=kind.cycle // count, copies=count, price=kind.price * count)
