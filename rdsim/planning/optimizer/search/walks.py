"""The two compiled searches over units: for the least price, and for the most weight."""

import math
from typing import Any

import numpy as np

from rdsim.model.compiling import compiled
from rdsim.planning.optimizer.search.dice import roll
from rdsim.planning.optimizer.search.layouts import NEW
from rdsim.planning.optimizer.search.motor_steps import Motors
from rdsim.planning.optimizer.search.steps import (
    ALLOWED,
    ANYWHERE,
    ENTRIES,
    GIVE,
    LACKING,
    SAVED,
    SAVED_AT,
    SIZE,
    SPENT,
    STEP,
    TAKE,
    UNITS,
    WHIM,
    Ground,
    State,
    book,
    cheapest,
    copy,
    least_missed,
    owner_for,
    price_of,
    put_in,
    take_out,
)

# A step weighs only so many layouts for adding.
_MOST_LAYOUTS: Any = np.int64(48)


@compiled
def descend(
    ground: Ground, motors: Motors | None, state: State, until: int, patience: int, growth: float
) -> None:
    """Local search with weights, until that step, or `patience` steps after a plan was saved.

    With too little to spend, some objects lack time. Each step takes out the unit that is missed
    least and puts in the best one for a lacking object. Objects that go on lacking gain weight,
    until they outweigh those that are served. When none lacks, the plan is saved, and the next
    must cost less.
    """
    counts, dice, least = state.counts, state.dice, cheapest(motors)
    while counts[STEP] < until and (
        counts[SAVED] < 0 or counts[STEP] < counts[SAVED_AT] + patience
    ):
        counts[STEP] += 1
        near, spared_since = ANYWHERE, counts[STEP] - 1
        if not counts[LACKING] and counts[SPENT] <= counts[ALLOWED]:
            for row in range(counts[UNITS]):
                copy(state.units[row], state.saved[row])
            counts[SAVED], counts[SAVED_AT] = counts[UNITS], counts[STEP]
            counts[ALLOWED] = counts[SPENT] - 1
        if counts[ALLOWED] < 0:
            return
        while counts[SPENT] > counts[ALLOWED]:
            take_out(ground, motors, state, least_missed(ground, motors, state, near, until + 1))
        if not counts[LACKING]:
            continue
        item = state.lacking[roll(dice, counts[LACKING])]
        owner = owner_for(ground, motors, state, item)
        full = counts[SPENT] + least > counts[ALLOWED] or counts[UNITS] == len(state.units)
        if owner >= 0:
            take_out(ground, motors, state, owner)
        elif owner == NEW and full:
            # Taking from nearby rearranges a neighbourhood; taking from anywhere feeds it.
            near = ANYWHERE if roll(dice, 4) else item
            take_out(ground, motors, state, least_missed(ground, motors, state, near, spared_since))
            other = state.lacking[roll(dice, counts[LACKING])]
            if roll(dice, 2) and owner_for(ground, motors, state, other) == NEW:
                item = other
        if owner >= NEW:
            dearest = counts[ALLOWED]
            if motors is not None and motors.mixed and roll(dice, 2):
                dearest -= counts[SPENT]
            put_in(ground, motors, state, item, owner, _MOST_LAYOUTS, (least, dearest))
        # A dear unit may take the place of several.
        while counts[SPENT] > counts[ALLOWED]:
            row = least_missed(ground, motors, state, ANYWHERE, counts[STEP])
            take_out(ground, motors, state, row)
        for place in range(counts[LACKING]):
            item = state.lacking[place]
            state.weight[item] += growth * state.lack[item] / ground.need[item]


@compiled
def anneal(
    ground: Ground, motors: Motors | None, state: State, steps: int, heat: float, cooling: float
) -> None:
    """Serve more weight for the price allowed. The weights stay as they are.

    A step replaces units, and is undone if it loses more than chance allows at this `heat`.
    """
    counts, dice, units, least = state.counts, state.dice, state.units, cheapest(motors)
    for _ in range(steps):
        counts[STEP] += 1
        heat -= cooling
        while counts[SPENT] > counts[ALLOWED]:
            row = least_missed(ground, motors, state, ANYWHERE, counts[STEP] + 1)
            take_out(ground, motors, state, row)
        if not counts[LACKING]:
            return
        item = state.lacking[roll(dice, counts[LACKING])]
        owner = owner_for(ground, motors, state, item)
        if owner < NEW:
            continue
        price, taken, change = least, 0, 0.0
        if motors is not None and motors.mixed and owner == NEW:
            first = ground.holder_heads[item]
            own = ground.holders[first + roll(dice, ground.holder_heads[item + 1] - first)]
            price = (
                price_of(motors, own) if least < price_of(motors, own) <= counts[ALLOWED] else least
            )
        while counts[SPENT] + price > counts[ALLOWED] if owner == NEW else not taken:
            row = owner
            if owner == NEW:
                near = item if roll(dice, 3) else ANYWHERE
                row = least_missed(ground, motors, state, near, counts[STEP] + 1)
                # Any unit may look for a better place among its own objects.
                if not taken and not roll(dice, 3):
                    row = ground.existing + roll(dice, counts[UNITS] - ground.existing)
                    if units[row, SIZE]:
                        item = ground.items[units[row, ENTRIES + 2 * roll(dice, units[row, SIZE])]]
            copy(units[row], state.saved[taken])
            change, taken = change + take_out(ground, motors, state, row), taken + 1
        # Filling a unit greedily may miss its best use, so now and then it follows a whim.
        counts[WHIM], kept = 0 if roll(dice, 4) else roll(dice, 10**6), counts[UNITS]
        change += put_in(ground, motors, state, item, owner, 1 + roll(dice, 12), (price, price))
        if motors is not None and motors.mixed and owner == NEW and taken:
            # Several cheap units may take the place of a dear one.
            for at in range(ENTRIES, ENTRIES + 2 * state.saved[0, SIZE], 2):
                item, left = ground.items[state.saved[0, at]], counts[ALLOWED] - counts[SPENT]
                if state.lack[item] > 0 and left >= least:
                    change += put_in(
                        ground, motors, state, item, owner, roll(dice, 12) + 1, (least, left)
                    )
        if taken and change < heat * math.log((1 + roll(dice, 10**6)) / 10**6) - 1e-9:
            while counts[UNITS] > kept:
                take_out(ground, motors, state, counts[UNITS] - 1)
            if owner >= 0:
                book(ground, motors, state, owner, TAKE)
            for saved in range(taken):
                row = counts[UNITS] if owner == NEW else owner
                counts[UNITS] += owner == NEW
                copy(state.saved[saved], units[row])
                book(ground, motors, state, row, GIVE)
