"""Goes through looks that do not repeat, one by one: those of drifting and free-running sensors.

The loop is plain Python that numba can compile. Loading numba takes most of a second, so it is left
alone until the loop has had about that much work.
"""

import math
import sys
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from rdsim.model.compiling import compiled
from rdsim.model.geometry.plane import Ints
from rdsim.simulation.faults.conditions import RATE_UNIT
from rdsim.simulation.meters.waits import Outline
from rdsim.simulation.periodic.looks import Looks, merged

# A cursor stands on the next look of one span. Its times are fractions, held as a whole part and
# a remainder over the divisor, so that a drifting clock's every tick is exact.
_START, _START_REST, _END, _END_REST, _STEP, _STEP_REST, _DIVISOR, _CURSOR = range(8)
_RUN = 5
# Looks and periods that this process may still walk through without the compiler.
_allowance = [500_000]


class Rule(NamedTuple):
    """How one object's periods are judged."""

    period: int
    enough: int
    patience: int
    every_period: bool = False
    """Whether a run may hold only periods with the very same ticks."""


class Walk(NamedTuple):
    runs: Ints
    """Rows (first period, periods, least, most, sum). A part of a period is a run by itself."""
    outline: Outline | None
    """None if there is no look."""


def walk(all_looks: Iterable[Looks], since: int, until: int, rule: Rule) -> Walk:
    """The union of an object's looks in [since, until). Memory grows with that stretch.

    If the looks come round again after some periods, most rounds are left out and counted in.
    """
    all_looks, period = merged(tuple(all_looks)), rule.period
    round_ = math.lcm(period, *(looks.lap for looks in all_looks))
    skipped = ((until - since - 4 * period) // round_ - 2) * round_
    if skipped < 2 * round_ or rule.every_period or any(own.clock.drift for own in all_looks):
        return _walk(all_looks, since, until, rule)
    runs, outline = _walk(all_looks, since, until - skipped, rule)
    late = outline.late if outline else ()
    # That is right only if all periods of a round pass alike, or all are late.
    if len(runs) > 3 or (late and (late[1:] or late[0][1] - late[0][0] < round_ + period)):
        return _walk(all_looks, since, until, rule)
    runs[1, [1, 4]] += skipped // period, skipped // round_ * _ticks_in(all_looks, round_, period)
    runs[2, 0] += skipped // period
    if outline:
        late = [(start, end + skipped) for start, end in late]
        outline = outline._replace(last=outline.last + skipped, late=late)
    return Walk(runs, outline)


@lru_cache(maxsize=4096)
def _ticks_in(all_looks: tuple[Looks, ...], round_: int, period: int) -> int:
    return int(_walk(all_looks, 0, round_, Rule(period, 0, round_)).runs[:, 4].sum())


def _walk(all_looks: Iterable[Looks], since: int, until: int, rule: Rule) -> Walk:
    periods = (until - 1) // rule.period - since // rule.period + 1
    cursors, looks = _cursors(all_looks, since, until)
    _allowance[0] -= (looks + periods) * (10 if "numba" in sys.modules else 1)
    heap = sorted(range(0, len(cursors), _CURSOR), key=cursors.__getitem__)
    given: tuple[Any, ...]
    arrays: tuple[Any, ...]
    if _allowance[0] > 0:
        loop, given = _loop, (cursors, heap)
        arrays = [0] * periods, [0] * (_RUN * periods), [0] * (2 * periods)
    else:
        loop, given = compiled(_loop), (np.array(cursors, np.int64), np.array(heap, np.int64))
        arrays = np.zeros(periods, np.int64), *(np.empty(n * periods, np.int64) for n in (_RUN, 2))
    first, last, longest, run_count, late_count = loop(since, until, *rule, *given, *arrays)
    runs = np.array(arrays[1][:run_count], dtype=np.int64).reshape(-1, _RUN)
    late = np.reshape(arrays[2][:late_count], (-1, 2)).tolist() if late_count else ()
    return Walk(runs, Outline(first, last, longest, late) if first < last else None)


def _cursors(all_looks: Iterable[Looks], since: int, until: int) -> tuple[list[int], int]:
    """Also about how many looks they will pass."""
    cursors, looks = [until, 0, until, 0, 0, 0, 1], 0
    for clock, lap, spans in all_looks:
        laps = range(clock.reading(since) // lap, clock.reading(until) // lap + 1)
        looks += len(laps) * len(spans)
        divisor = RATE_UNIT + clock.drift
        for span in spans:
            if len(laps) > 3:
                for edge in span:
                    scaled = (laps[0] * lap + edge + clock.origin) * RATE_UNIT + clock.bias
                    cursors += divmod(scaled + divisor - 1, divisor)
                cursors += (*divmod(lap * RATE_UNIT, divisor), divisor)
                continue
            # The lap of a very slow clock would not fit 64 bits, so a few looks get a cursor each.
            for number in laps:
                start, end = (min(max(clock.moment(number * lap + t), since), until) for t in span)
                cursors += (start, 0, end, 0, until, 0, 1)
    return cursors[_CURSOR:] or cursors, looks


def _loop(
    since: int,
    until: int,
    period: int,
    enough: int,
    patience: int,
    every_period: bool,
    cursors: Any,
    heap: Any,
    ticks: Any,
    runs: Any,
    late: Any,
) -> tuple[int, int, int, int, int]:
    """Fills the last three. Returns an outline's times, and the used part of `runs` and `late`.

    `heap` is a binary heap of the cursors, with the one whose look starts first at its top.
    """
    first, last, longest, late_count = until, since, 0, 0
    number, boundary, size = 0, (since // period + 1) * period, len(heap)
    while True:
        at = heap[0]
        if cursors[at] >= until:
            break
        start, end = max(cursors[at + _START], last), min(cursors[at + _END], until)
        for edge in (at + _START, at + _END):
            rest = cursors[edge + 1] + cursors[at + _STEP_REST]
            carry = rest >= cursors[at + _DIVISOR]
            cursors[edge] += cursors[at + _STEP] + carry
            cursors[edge + 1] = rest - carry * cursors[at + _DIVISOR]
        place, child, following = 0, 1, cursors[at]
        while child < size:
            other = heap[child]
            if child + 1 < size and cursors[heap[child + 1]] < cursors[other]:
                child += 1
                other = heap[child]
            if cursors[other] >= following:
                break
            heap[place], heap[child] = other, at
            place, child = child, 2 * child + 1
        if start >= end:
            continue
        if first == until:
            first = start
        else:
            longest = max(longest, start - last)
            if start - last > patience:
                # Waits in one period or in neighbouring ones make one stretch.
                if not late_count or (last + patience) // period > -(
                    -late[late_count - 1] // period
                ):
                    late[late_count] = last + patience
                    late_count += 2
                late[late_count - 1] = start
        last = end
        while end > boundary:
            ticks[number] += max(boundary - start, 0)
            start = max(start, boundary)
            number, boundary = number + 1, boundary + period
        ticks[number] += end - start

    run_count, head, periods = 0, 0, len(ticks)
    while head < periods:
        least = most = total = ticks[head]
        after = head + 1
        # The first period and the last may be only parts, which other stretches will complete.
        while head and after < periods - 1:
            own = ticks[after]
            if (own < enough) != (least < enough) or (every_period and own != least):
                break
            least, most, total, after = min(least, own), max(most, own), total + own, after + 1
        for value in (since // period + head, after - head, least, most, total):
            runs[run_count] = value
            run_count += 1
        head = after
    return first, last, longest, run_count, late_count
