"""The compiled steps of the search for a small set cover, with scores that are kept up to date."""

from typing import NamedTuple

import numpy as np

from rdsim.model.compiling import compiled, inner
from rdsim.model.geometry.plane import Ints
from rdsim.planning.optimizer.search.dice import roll
from rdsim.planning.optimizer.search.layouts import Layouts

# The places of `Cover.counts`, and the rows of `by_set` and of `by_object`.
_CHOSEN, _BARE, _STEP, _BEST, _NEWEST = range(5)
_SCORE, _CHANGED_AT, _BARRED, _CHOSEN_SETS, _BEST_SETS = range(5)
_WEIGHT, _COVERS, _SUM_OF_COVERS, _BARE_OBJECTS, _PLACE = range(5)
# A step weighs only so many sets for taking out.
_MOST_SETS = 400


class Cover(NamedTuple):
    """A chosen set's score is the weight that only it covers, and another's what it could add.

    A set is barred from coming back until something about its objects has changed.
    """

    heads: Ints
    items: Ints
    holder_heads: Ints
    holders: Ints
    counts: Ints
    by_set: Ints
    by_object: Ints
    dice: Ints


def new_cover(sets: Layouts, objects: int, chosen: Ints, dice: Ints) -> Cover:
    """The `chosen` sets must cover every object that any set holds."""
    by_set, by_object = (np.zeros((5, size), np.int64) for size in (len(sets.sites), objects))
    rows = sets.rows()
    held = np.isin(rows, chosen)
    by_object[_WEIGHT] = 1
    np.add.at(by_object[_COVERS], sets.items[held], 1)
    np.add.at(by_object[_SUM_OF_COVERS], sets.items[held], rows[held])
    np.add.at(by_set[_SCORE], by_object[_SUM_OF_COVERS, by_object[_COVERS] == 1], 1)
    by_set[_CHOSEN_SETS, : len(chosen)] = by_set[_BEST_SETS, : len(chosen)] = chosen
    counts = np.array([len(chosen), 0, 0, len(chosen), -1], dtype=np.int64)
    return Cover(sets.heads, sets.items, *sets.holders(objects), counts, by_set, by_object, dice)


def best_of(cover: Cover) -> Ints:
    return cover.by_set[_BEST_SETS, : cover.counts[_BEST]]


@inner
def _flip(cover: Cover, own: int, sign: int) -> None:
    """Put a set in (1) or take it out (-1). Its own score stays: its gain becomes its loss."""
    counts, by_set, by_object = cover.counts, cover.by_set, cover.by_object
    for entry in range(cover.heads[own], cover.heads[own + 1]):
        item = cover.items[entry]
        weight, others = by_object[_WEIGHT, item], by_object[_COVERS, item] - (sign < 0)
        if others == 1:
            by_set[_SCORE, by_object[_SUM_OF_COVERS, item] - own * (sign < 0)] -= sign * weight
        elif not others:
            for place in range(cover.holder_heads[item], cover.holder_heads[item + 1]):
                other = cover.holders[place]
                if other != own:
                    by_set[_SCORE, other] -= sign * weight
                    by_set[_BARRED, other] = 0
            counts[_BARE] -= sign
            moved = by_object[_BARE_OBJECTS, counts[_BARE]] if sign > 0 else item
            place = by_object[_PLACE, item] if sign > 0 else counts[_BARE] - 1
            by_object[_BARE_OBJECTS, place], by_object[_PLACE, moved] = moved, place
        by_object[_COVERS, item] += sign
        by_object[_SUM_OF_COVERS, item] += sign * own
    by_set[_CHANGED_AT, own], by_set[_BARRED, own] = counts[_STEP], sign < 0


@compiled
def shrink(cover: Cover, steps: int) -> None:
    """With one set fewer than the best cover, swap the cheapest for the best that covers some bare
    object. Objects that stay bare gain weight. Of equal sets, the one longest unchanged is taken.
    """
    counts, by_set, by_object = cover.counts, cover.by_set, cover.by_object
    score, changed_at, chosen = by_set[_SCORE], by_set[_CHANGED_AT], by_set[_CHOSEN_SETS]
    for _ in range(steps):
        counts[_STEP] += 1
        while counts[_CHOSEN] and (not counts[_BARE] or counts[_CHOSEN] >= counts[_BEST] - 1):
            if not counts[_BARE]:
                counts[_BEST] = counts[_CHOSEN]
                for place in range(counts[_BEST]):
                    by_set[_BEST_SETS, place] = chosen[place]
            cheapest, place = -1, roll(cover.dice, counts[_CHOSEN])
            for _ in range(min(counts[_CHOSEN], _MOST_SETS)):
                place = place + 1 if place + 1 < counts[_CHOSEN] else 0
                own, rival = chosen[place], chosen[max(cheapest, 0)]
                if (
                    cheapest < 0
                    or rival == counts[_NEWEST]
                    or (
                        own != counts[_NEWEST]
                        and (score[own], changed_at[own]) < (score[rival], changed_at[rival])
                    )
                ):
                    cheapest = place
            _flip(cover, chosen[cheapest], -1)
            counts[_CHOSEN] -= 1
            chosen[cheapest] = chosen[counts[_CHOSEN]]
        if not counts[_BARE] or counts[_BEST] == 1:
            counts[_BEST] *= counts[_BARE] > 0
            return
        item, best = by_object[_BARE_OBJECTS, roll(cover.dice, counts[_BARE])], -1
        for place in range(cover.holder_heads[item], cover.holder_heads[item + 1]):
            own = cover.holders[place]
            if best < 0 or (by_set[_BARRED, own], -score[own], changed_at[own]) < (
                by_set[_BARRED, best],
                -score[best],
                changed_at[best],
            ):
                best = own
        _flip(cover, best, 1)
        chosen[counts[_CHOSEN]] = counts[_NEWEST] = best
        counts[_CHOSEN] += 1
        for bare in range(counts[_BARE]):
            item = by_object[_BARE_OBJECTS, bare]
            by_object[_WEIGHT, item] += 1
            for place in range(cover.holder_heads[item], cover.holder_heads[item + 1]):
                score[cover.holders[place]] += 1
