"""The compiled steps that take units out of a plan and put others in.

There are two searches: for the least price, and for the most weight.

A *unit* is a sensor with a layout and a dwell on some of its sectors. Each is a row of a table: its
layout, its number of entries, the step that placed it, and then for each entry its place in the
layouts and its ticks. The existing sensors have the first rows, and keep them.

`motors` is None for ideal sensors. numba then compiles none of the branches that need it.
"""

import math
from typing import Any, NamedTuple, cast

import numpy as np

from rdsim.model.compiling import compiled, inner
from rdsim.model.geometry.plane import Floats, Ints
from rdsim.planning.optimizer.search.layouts import NEW
from rdsim.planning.optimizer.search.motor_steps import (
    PRICE,
    SHARES,
    Motors,
    begin,
    extend,
    extension,
)
from rdsim.planning.optimizer.search.random_numbers import roll

LAYOUT, SIZE, BORN, ENTRIES = range(4)
# The places of `State.counts`. SPENT and ALLOWED are prices of new units. SAVED is the number of
# saved units, or -1. A WHIM other than 0 makes a new unit misjudge each object's weight, by a
# factor that depends on that number.
UNITS, LACKING, STEP, SPENT, ALLOWED, SAVED, SAVED_AT, WHIM = range(8)
# The rows of `State.levels`. A level is a dwell that would satisfy some of a sector's objects.
_SECTOR, _GOAL, _DWELL, _RIGID, _ENTRY = range(5)
# A step weighs only so many units for taking out.
_MOST_UNITS = 256
# NumPy's own types, since numba would compile a function anew for each plain constant.
GIVE, TAKE, ANYWHERE = cast(list[int], list(np.array([1, -1, -1])))
_YES, _NO = np.True_, np.False_

# A step weighs only so many layouts for adding.
_MOST_LAYOUTS: Any = np.int64(48)


class Fixed(NamedTuple):
    """What does not change during a search. The first four are as in `Layouts`."""

    owners: Ints
    heads: Ints
    items: Ints
    sectors: Ints
    holder_heads: Ints
    holders: Ints
    need: Ints
    """By object, the most that one unit can give it."""
    sites: Floats
    points: Floats
    reach: float
    total: int
    """The ticks that a unit has."""
    existing: int
    whole: bool
    """Whether time is worth anything only to an object that it leaves wholly served."""
    alone: bool
    """Whether an object must have all its time from one unit."""


class State(NamedTuple):
    counts: Ints
    units: Ints
    saved: Ints
    lack: Ints
    """By object, the ticks that it still needs. Negative if it has more."""
    weight: Floats
    """By object, the worth of one tick."""
    lacking: Ints
    """The objects that lack, and by object its place among them."""
    place: Ints
    dice: Ints
    levels: Ints
    """Room to work in."""
    worth: Floats


@inner
def _price_of(motors: Motors | None, layout: int) -> int:
    if motors is None:
        return 1
    price: int = motors.rules[motors.routines[layout], PRICE]
    return price


@inner
def _cheapest(motors: Motors | None) -> int:
    return 1 if motors is None else motors.cheapest


@inner
def _may_divide(motors: Motors, layout: int, item: int) -> bool:
    return bool(motors.divisible[item] and motors.rules[motors.routines[layout], SHARES])


@inner
def _given(fixed: Fixed, motors: Motors | None, layout: int, item: int, ticks: int) -> int:
    need: int = fixed.need[item]
    if motors is None:
        return need if ticks >= need else 0 if fixed.alone else ticks
    if ticks >= motors.dwells[motors.routines[layout], item]:
        return need
    return ticks if not fixed.alone and _may_divide(motors, layout, item) else 0


@inner
def _counted(
    motors: Motors | None, entry: int, item: int, need: int, given: int, booked: bool
) -> int:
    """The change for an object, if a unit gives it so much more, or less.

    One that is served twice must have all that it needs from one holder: a sensor, or a mount.
    What others give in parts counts only once, since more turns than that could seldom be timed.
    """
    if motors is None or not len(motors.parts):
        return given
    before = motors.held[motors.pairs[entry]] if len(motors.pairs) else max(-given, 0)
    after, parts = before + given, motors.parts[item]
    parts += after * (after < need) - before * (before < need)
    wholes = int(after >= need) - int(before >= need)
    change: int = wholes * need + min(parts, need) - min(motors.parts[item], need)
    if booked:
        motors.parts[item] = parts
        if len(motors.pairs):
            motors.held[motors.pairs[entry]] = after
    return change


@compiled
def book(fixed: Fixed, motors: Motors | None, state: State, row: int, sign: int) -> float:
    """Give (1) or take back (-1) a unit's time. Returns the change in the weight served."""
    unit, lack, lacking, counts = state.units[row], state.lack, state.lacking, state.counts
    change = 0.0
    if row >= fixed.existing:
        counts[SPENT] += sign * _price_of(motors, unit[LAYOUT])
    for at in range(ENTRIES, ENTRIES + 2 * unit[SIZE], 2):
        item = fixed.items[unit[at]]
        before, given = lack[item], sign * _given(fixed, motors, unit[LAYOUT], item, unit[at + 1])
        lack[item] -= _counted(motors, unit[at], item, fixed.need[item], given, _YES)
        if (before > 0) != (lack[item] > 0):
            change += sign * state.weight[item] * fixed.need[item]
            counts[LACKING] -= sign
            if sign > 0:
                lacking[state.place[item]] = lacking[counts[LACKING]]
                state.place[lacking[counts[LACKING]]] = state.place[item]
            else:
                lacking[counts[LACKING] - 1], state.place[item] = item, counts[LACKING] - 1
    return change


@inner
def _copy(source: Ints, target: Ints) -> None:
    for at in range(ENTRIES + 2 * source[SIZE]):
        target[at] = source[at]


@compiled
def take_out(fixed: Fixed, motors: Motors | None, state: State, row: int) -> float:
    """A new unit goes, and the last takes its row. An existing one only falls idle."""
    change: float = book(fixed, motors, state, row, TAKE)
    state.units[row, SIZE] = 0
    if row >= fixed.existing:
        state.counts[UNITS] -= 1
        _copy(state.units[state.counts[UNITS]], state.units[row])
    return change


@inner
def _least_missed(
    fixed: Fixed, motors: Motors | None, state: State, near: int, spared_since: int
) -> int:
    """The row of a new unit: an old one, and one `near` that object, if there is such a one."""
    count = state.counts[UNITS] - fixed.existing
    best, least, row = fixed.existing, math.inf, fixed.existing + roll(state.dice, count)
    for _ in range(min(count, _MOST_UNITS)):
        row = row + 1 if row + 1 < state.counts[UNITS] else fixed.existing
        layout = state.units[row, LAYOUT]
        loss = 1e200 if state.units[row, BORN] >= spared_since else 0.0
        if near >= 0:
            east = fixed.sites[layout, 0] - fixed.points[near, 0]
            north = fixed.sites[layout, 1] - fixed.points[near, 1]
            loss += 1e100 if east**2 + north**2 > (3 * fixed.reach) ** 2 else 0
        for at in range(ENTRIES, ENTRIES + 2 * state.units[row, SIZE], 2):
            if loss >= least:
                break
            entry, item = state.units[row, at], fixed.items[state.units[row, at]]
            given = _given(fixed, motors, layout, item, state.units[row, at + 1])
            lost = -_counted(motors, entry, item, fixed.need[item], -given, _NO)
            lost += min(state.lack[item], 0)
            if fixed.whole:
                lost = fixed.need[item] if lost > 0 >= state.lack[item] else 0
            loss += max(lost, 0) * state.weight[item] / _price_of(motors, layout)
        if loss < least:
            best, least = row, loss
    return best


@inner
def _levels(fixed: Fixed, motors: Motors | None, state: State, layout: int) -> tuple[int, float]:
    """Lists the levels of a layout's lacking objects. Returns their number and their worth."""
    rows, worth = state.levels, state.worth
    levels, opens, most = 0, 0, 0.0
    for entry in range(fixed.heads[layout], fixed.heads[layout + 1]):
        item, sector = fixed.items[entry], fixed.sectors[entry]
        rows[_DWELL, sector] = 0
        lack = goal = state.lack[item]
        if lack <= 0:
            continue
        value, rigid = state.weight[item] * (fixed.need[item] if fixed.whole else lack), False
        if motors is not None:
            need = fixed.need[item]
            gain = min(lack, _counted(motors, entry, item, need, need, _NO))
            if gain <= 0:
                continue
            value *= gain / lack
            held = motors.held[motors.pairs[entry]] if len(motors.pairs) else 0
            rigid, goal = True, motors.dwells[motors.routines[layout], item]
            if not fixed.alone and _may_divide(motors, layout, item):
                rigid = len(motors.parts) > 0 and lack + min(motors.parts[item], need) > need
                goal = need - held if rigid else min(lack, need - held)
        opens = opens if levels and rows[_SECTOR, levels - 1] == sector else levels
        level = opens
        while level < levels and (rows[_GOAL, level] != goal or rows[_RIGID, level] != rigid):
            level += 1
        if level == levels:
            rows[_SECTOR, level], rows[_GOAL, level], worth[level] = sector, goal, 0.0
            rows[_RIGID, level], rows[_ENTRY, level] = rigid, entry
            levels += 1
        if state.counts[WHIM]:
            value *= (1 + ((state.counts[WHIM] * (2 * item + 1)) >> 12 & 15)) ** 3
        worth[level] += value
        most += value
    return levels, most


@inner
def _gain(
    fixed: Fixed, motors: Motors | None, state: State, layout: int, to_beat: float, finish: bool
) -> float:
    """What a unit could make up with this layout. It leaves its dwells in `levels`.

    Time goes again and again to the level that earns most for each tick. To `finish`, even time
    that serves no object wholly is spent.
    """
    rows = state.levels
    levels, most = _levels(fixed, motors, state, layout)
    gain, left, whole = 0.0, fixed.total, fixed.whole
    if motors is not None:
        begin(motors)
    while left and most > to_beat:
        best, best_ticks, best_cost, best_gain, opens = -1, 0, 1, 0.0, 0
        for level in range(levels):
            sector = rows[_SECTOR, level]
            opens = opens if rows[_SECTOR, opens] == sector else level
            dwell, goal = rows[_DWELL, sector], rows[_GOAL, level]
            ticks = cost = min(goal - dwell, left)
            if motors is not None and goal > dwell:
                partly = not (whole or rows[_RIGID, level])
                ticks, cost = extension(motors, layout, rows[_ENTRY, level], dwell, goal, partly)
            more, other = 0.0, opens
            while ticks > 0 and other < levels and rows[_SECTOR, other] == sector:
                wanted, rigid = rows[_GOAL, other] - dwell, whole or rows[_RIGID, other] > 0
                if wanted > 0 and not (rigid and wanted > ticks):
                    part = 1 if rigid else min(wanted, ticks) / rows[_GOAL, other]
                    more += state.worth[other] * part
                other += 1
            if ticks > 0 and more * best_cost > best_gain * cost:
                best, best_ticks, best_cost, best_gain = level, ticks, cost, more
        if best >= 0:
            sector = rows[_SECTOR, best]
            if motors is None:
                left -= best_ticks
            else:
                extend(motors, layout, rows[_ENTRY, best], rows[_DWELL, sector], best_ticks)
            rows[_DWELL, sector] += best_ticks
            gain += best_gain
        elif whole and finish and not fixed.alone:
            whole = False
        else:
            break
    return gain


@inner
def _spend_the_rest(fixed: Fixed, motors: Motors | None, state: State, layout: int) -> None:
    """Time to spare goes to objects that others serve now, so that those others can move on."""
    first, count = fixed.heads[layout], fixed.heads[layout + 1] - fixed.heads[layout]
    dwells, left, start = state.levels[_DWELL], fixed.total, roll(state.dice, count)
    for sector in range(fixed.sectors[first + count - 1] + 1):
        left -= dwells[sector]
    for step in range(count):
        entry = first + (start + step) % count
        item, dwell = fixed.items[entry], dwells[fixed.sectors[entry]]
        if motors is None:
            more = fixed.need[item] - dwell
            more = 0 if fixed.alone and more > left else max(min(more, left), 0)
            left -= more
        else:
            goal = motors.dwells[motors.routines[layout], item]
            partly = not fixed.alone and _may_divide(motors, layout, item)
            more, _ = extension(motors, layout, entry, dwell, goal, partly)
            if more:
                extend(motors, layout, entry, dwell, more)
        dwells[fixed.sectors[entry]] += more


@inner
def _put_in(
    fixed: Fixed,
    motors: Motors | None,
    state: State,
    item: int,
    owner: int,
    tries: int,
    prices: tuple[int, int],
) -> float:
    """The best of some layouts with the object goes to a new unit, or to its idle `owner`.

    A new unit is best for its price, which lies between the two `prices`. There may be none.
    """
    first = fixed.holder_heads[item]
    count = fixed.holder_heads[item + 1] - first
    # Those of existing sensors are few, so all are tried.
    stride = max(count // tries, 1) if owner == NEW else 1
    layout, most, place, tried, ties = -1, -1.0, roll(state.dice, count), 0, 0
    for _ in range(count):
        place = (place + (stride if layout >= 0 else 1)) % count
        candidate = fixed.holders[first + place]
        price = _price_of(motors, candidate) if owner == NEW else 1
        if fixed.owners[candidate] == owner and (owner != NEW or prices[0] <= price <= prices[1]):
            gain = _gain(fixed, motors, state, candidate, most * price, _NO) / price
            if gain > most:
                ties = 1 if gain > most * (1 + 3e-9) or layout < 0 else ties + 1
                if not roll(state.dice, ties):
                    layout, most = candidate, gain * (1 - 1e-9)
            tried += 1
            if tried == tries:
                break
    row = state.counts[UNITS] if owner == NEW else owner
    if layout < 0 or row == len(state.units):
        return 0.0
    _gain(fixed, motors, state, layout, -1.0, _YES)
    _spend_the_rest(fixed, motors, state, layout)
    state.counts[UNITS] += owner == NEW
    unit, dwells = state.units[row], state.levels[_DWELL]
    unit[LAYOUT], unit[SIZE], unit[BORN] = layout, 0, state.counts[STEP]
    for entry in range(fixed.heads[layout], fixed.heads[layout + 1]):
        if dwells[fixed.sectors[entry]]:
            at = ENTRIES + 2 * unit[SIZE]
            unit[at], unit[at + 1] = entry, dwells[fixed.sectors[entry]]
            unit[SIZE] += 1
    change: float = book(fixed, motors, state, row, GIVE)
    return change


@inner
def _owner_for(fixed: Fixed, motors: Motors | None, state: State, item: int) -> int:
    """Who is to serve the object in this step: NEW, an existing sensor, or else -2 for nobody."""
    first, end = fixed.holder_heads[item], fixed.holder_heads[item + 1]
    owned = end
    while owned > first and fixed.owners[fixed.holders[owned - 1]] != NEW:
        owned -= 1
    by_new = owned > first and state.counts[ALLOWED] >= _cheapest(motors)
    if owned == end or (by_new and roll(state.dice, 5) > 1):
        return NEW if by_new else -2
    owner: int = fixed.owners[fixed.holders[owned + roll(state.dice, end - owned)]]
    return owner


@compiled
def descend(
    fixed: Fixed, motors: Motors | None, state: State, until: int, patience: int, growth: float
) -> None:
    """Local search with weights, until that step, or `patience` steps after a plan was saved.

    With too little to spend, some objects lack time. Each step takes out the unit that is missed
    least and puts in the best one for a lacking object. Objects that go on lacking gain weight,
    until they outweigh those that are served. When none lacks, the plan is saved, and the next
    must cost less.
    """
    counts, dice, least = state.counts, state.dice, _cheapest(motors)
    while counts[STEP] < until and (
        counts[SAVED] < 0 or counts[STEP] < counts[SAVED_AT] + patience
    ):
        counts[STEP] += 1
        near, spared_since = ANYWHERE, counts[STEP] - 1
        if not counts[LACKING] and counts[SPENT] <= counts[ALLOWED]:
            for row in range(counts[UNITS]):
                _copy(state.units[row], state.saved[row])
            counts[SAVED], counts[SAVED_AT] = counts[UNITS], counts[STEP]
            counts[ALLOWED] = counts[SPENT] - 1
        if counts[ALLOWED] < 0:
            return
        while counts[SPENT] > counts[ALLOWED]:
            take_out(fixed, motors, state, _least_missed(fixed, motors, state, near, until + 1))
        if not counts[LACKING]:
            continue
        item = state.lacking[roll(dice, counts[LACKING])]
        owner = _owner_for(fixed, motors, state, item)
        full = counts[SPENT] + least > counts[ALLOWED] or counts[UNITS] == len(state.units)
        if owner >= 0:
            take_out(fixed, motors, state, owner)
        elif owner == NEW and full:
            # Taking from nearby rearranges a neighbourhood; taking from anywhere feeds it.
            near = ANYWHERE if roll(dice, 4) else item
            take_out(fixed, motors, state, _least_missed(fixed, motors, state, near, spared_since))
            other = state.lacking[roll(dice, counts[LACKING])]
            if roll(dice, 2) and _owner_for(fixed, motors, state, other) == NEW:
                item = other
        if owner >= NEW:
            dearest = counts[ALLOWED]
            if motors is not None and motors.mixed and roll(dice, 2):
                dearest -= counts[SPENT]
            _put_in(fixed, motors, state, item, owner, _MOST_LAYOUTS, (least, dearest))
        # A dear unit may take the place of several.
        while counts[SPENT] > counts[ALLOWED]:
            row = _least_missed(fixed, motors, state, ANYWHERE, counts[STEP])
            take_out(fixed, motors, state, row)
        for place in range(counts[LACKING]):
            item = state.lacking[place]
            state.weight[item] += growth * state.lack[item] / fixed.need[item]


@compiled
def anneal(
    fixed: Fixed, motors: Motors | None, state: State, steps: int, heat: float, cooling: float
) -> None:
    """Serve more weight for the price allowed. The weights stay as they are.

    A step replaces units, and is undone if it loses more than chance allows at this `heat`.
    """
    counts, dice, units, least = state.counts, state.dice, state.units, _cheapest(motors)
    for _ in range(steps):
        counts[STEP] += 1
        heat -= cooling
        while counts[SPENT] > counts[ALLOWED]:
            row = _least_missed(fixed, motors, state, ANYWHERE, counts[STEP] + 1)
            take_out(fixed, motors, state, row)
        if not counts[LACKING]:
            return
        item = state.lacking[roll(dice, counts[LACKING])]
        owner = _owner_for(fixed, motors, state, item)
        if owner < NEW:
            continue
        price, taken, change = least, 0, 0.0
        if motors is not None and motors.mixed and owner == NEW:
            first = fixed.holder_heads[item]
            layout = fixed.holders[first + roll(dice, fixed.holder_heads[item + 1] - first)]
            price = (
                _price_of(motors, layout)
                if least < _price_of(motors, layout) <= counts[ALLOWED]
                else least
            )
        while counts[SPENT] + price > counts[ALLOWED] if owner == NEW else not taken:
            row = owner
            if owner == NEW:
                near = item if roll(dice, 3) else ANYWHERE
                row = _least_missed(fixed, motors, state, near, counts[STEP] + 1)
                # Any unit may look for a better place among its own objects.
                if not taken and not roll(dice, 3):
                    row = fixed.existing + roll(dice, counts[UNITS] - fixed.existing)
                    if units[row, SIZE]:
                        item = fixed.items[units[row, ENTRIES + 2 * roll(dice, units[row, SIZE])]]
            _copy(units[row], state.saved[taken])
            change, taken = change + take_out(fixed, motors, state, row), taken + 1
        # Filling a unit greedily may miss its best use, so now and then it follows a whim.
        counts[WHIM], kept = 0 if roll(dice, 4) else roll(dice, 10**6), counts[UNITS]
        change += _put_in(fixed, motors, state, item, owner, 1 + roll(dice, 12), (price, price))
        if motors is not None and motors.mixed and owner == NEW and taken:
            # Several cheap units may take the place of a dear one.
            for at in range(ENTRIES, ENTRIES + 2 * state.saved[0, SIZE], 2):
                item, left = fixed.items[state.saved[0, at]], counts[ALLOWED] - counts[SPENT]
                if state.lack[item] > 0 and left >= least:
                    change += _put_in(
                        fixed, motors, state, item, owner, roll(dice, 12) + 1, (least, left)
                    )
        if taken and change < heat * math.log((1 + roll(dice, 10**6)) / 10**6) - 1e-9:
            while counts[UNITS] > kept:
                take_out(fixed, motors, state, counts[UNITS] - 1)
            if owner >= 0:
                book(fixed, motors, state, owner, TAKE)
            for saved in range(taken):
                row = counts[UNITS] if owner == NEW else owner
                counts[UNITS] += owner == NEW
                _copy(state.saved[saved], units[row])
                book(fixed, motors, state, row, GIVE)
