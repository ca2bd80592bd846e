"""The search where time is ample, so that a sensor serves all that it sees: plain set cover."""

import time
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rdsim.model.compiling import compiled, inner
from rdsim.model.geometry.plane import SLACK, Floats, Ints, lengths
from rdsim.planning.drafts import Draft
from rdsim.planning.optimizer.search.layouts import Layouts, joined, layouts_of, uncut, undominated
from rdsim.planning.optimizer.search.random_numbers import new_dice, roll
from rdsim.planning.optimizer.search.region import (
    CROWDED,
    Region,
    ample_half,
    candidate_sites,
    corner_sites,
    crowd,
    hilltops_among,
    sample,
    scattered_sites,
)
from rdsim.planning.optimizer.search.units import existing_first
from rdsim.planning.optimizer.stacks import stack_at
from rdsim.planning.optimizer.teams import Team, price_of

# Pairs of a site and an object that one search prepares.
_MOST_VIEWS = 2_000_000
_CHUNK = 2000

# The places of `Cover.counts`, and the rows of `by_set` and of `by_object`.
_CHOSEN, _BARE, _STEP, _BEST, _NEWEST = range(5)
_SCORE, _CHANGED_AT, _BARRED, _CHOSEN_SETS, _BEST_SETS = range(5)
_WEIGHT, _COVERS, _SUM_OF_COVERS, _BARE_OBJECTS, _PLACE = range(5)
# A step weighs only so many sets for taking out.
_MOST_SETS = 400


def improve_cover(region: Region) -> Sequence[Team]:
    """Teams for the same objects, with no more sensors."""
    rng, objects = np.random.default_rng(region.seed), len(region.objects)
    drafts, owners = existing_first(region.drafts())
    present, existing = present_sets(region, drafts), int((owners >= 0).sum())
    every = joined(present, fresh_sets(region, present.sites[existing:], rng))
    # What existing sensors serve is settled, and the rest is left to the others.
    rows, settled = every.rows(), every.items[: every.heads[existing]]
    wanted = ~np.isin(every.items, settled)
    sets = uncut(every.sites, rows[wanted], every.items[wanted])
    cover = _new_cover(sets, objects, np.arange(existing, len(drafts)), new_dice(rng))
    for done in range(0, region.steps, _CHUNK):
        if time.time() > region.deadline:
            break
        shrink(cover, min(_CHUNK, region.steps - done))
    chosen = every.chosen(np.append(np.arange(existing), _best_of(cover)))
    return min(teams_at(region, chosen, drafts[:existing]), region.teams, key=price_of)


def sets_at(region: Region, sites: Floats) -> Layouts:
    """For each site, the objects that one sensor there can serve together."""
    views = region.sight.views(sites, region.points)
    ample = views.half >= ample_half(region.needs, region.repertoire)
    return uncut(sites, views.site[ample], views.item[ample])


def present_sets(region: Region, drafts: list[Draft]) -> Layouts:
    """For each draft, what it serves now and all else that it could."""
    column = {item: place for place, item in enumerate(region.objects)}
    own = layouts_of(drafts, column, existing_first(drafts)[1])
    seen, size = sets_at(region, own.sites), len(column)
    keys = np.union1d(own.rows() * size + own.items, seen.rows() * size + seen.items)
    return uncut(own.sites, *np.divmod(keys, size))


def fresh_sets(region: Region, present: Floats, rng: np.random.Generator) -> Layouts:
    points, sight = region.points, region.sight
    near = crowd(points, sight.reach)
    most = int(min(_MOST_VIEWS + 100 * len(points), 200_000 + 20 * region.steps) / near) + 1
    if region.mounts is not None:
        return undominated(sets_at(region, sample(region.mounts, 3 * most, rng)), len(points))
    tops, most = hilltops_among(region, most, rng)
    if near > CROWDED and 2 * near * len(points) > 3 * most:
        sites = scattered_sites(points, present, sight.reach, most, rng)
    else:
        sites = sample(corner_sites(points, sight.reach + 0.3 * SLACK), most, rng)
        if not sight.is_disk:
            more = candidate_sites(points, sight, min(most, 60 * len(points)), rng)
            sites = np.vstack(
                [sites, more, scattered_sites(points, present, sight.reach, len(more), rng)]
            )
    return undominated(sets_at(region, np.vstack([tops, sites])), len(points))


def teams_at(region: Region, sets: Layouts, existing: Sequence[Draft]) -> list[Team]:
    """A sensor for each set, the first being the `existing`. An object goes to the nearest."""
    rows, items = sets.rows(), sets.items
    order = np.lexsort((lengths(region.points[items] - sets.sites[rows]), items))
    served = defaultdict(list)
    for entry in order[np.diff(items[order], prepend=-1) > 0].tolist():
        served[int(rows[entry])].append(int(items[entry]))
    scheduler, teams = region.scheduler(), []
    for row in sorted({*served, *range(len(existing))}):
        x, y = sets.sites[row].tolist()
        base = existing[row] if existing[row:] else Draft(x, y, ())
        teams += stack_at(base, [region.objects[item] for item in served[row]], scheduler)
    return teams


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


def _new_cover(sets: Layouts, objects: int, chosen: Ints, dice: Ints) -> Cover:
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


def _best_of(cover: Cover) -> Ints:
    return cover.by_set[_BEST_SETS, : cover.counts[_BEST]]


@inner
def _flip(cover: Cover, flipped: int, sign: int) -> None:
    """Put a set in (1) or take it out (-1). Its own score stays: its gain becomes its loss."""
    counts, by_set, by_object = cover.counts, cover.by_set, cover.by_object
    for entry in range(cover.heads[flipped], cover.heads[flipped + 1]):
        item = cover.items[entry]
        weight, others = by_object[_WEIGHT, item], by_object[_COVERS, item] - (sign < 0)
        if others == 1:
            by_set[_SCORE, by_object[_SUM_OF_COVERS, item] - flipped * (sign < 0)] -= sign * weight
        elif not others:
            for place in range(cover.holder_heads[item], cover.holder_heads[item + 1]):
                other = cover.holders[place]
                if other != flipped:
                    by_set[_SCORE, other] -= sign * weight
                    by_set[_BARRED, other] = 0
            counts[_BARE] -= sign
            moved = by_object[_BARE_OBJECTS, counts[_BARE]] if sign > 0 else item
            place = by_object[_PLACE, item] if sign > 0 else counts[_BARE] - 1
            by_object[_BARE_OBJECTS, place], by_object[_PLACE, moved] = moved, place
        by_object[_COVERS, item] += sign
        by_object[_SUM_OF_COVERS, item] += sign * flipped
    by_set[_CHANGED_AT, flipped], by_set[_BARRED, flipped] = counts[_STEP], sign < 0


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
                candidate, rival = chosen[place], chosen[max(cheapest, 0)]
                if (
                    cheapest < 0
                    or rival == counts[_NEWEST]
                    or (
                        candidate != counts[_NEWEST]
                        and (score[candidate], changed_at[candidate])
                        < (score[rival], changed_at[rival])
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
            candidate = cover.holders[place]
            if best < 0 or (
                by_set[_BARRED, candidate],
                -score[candidate],
                changed_at[candidate],
            ) < (
                by_set[_BARRED, best],
                -score[best],
                changed_at[best],
            ):
                best = candidate
        _flip(cover, best, 1)
        chosen[counts[_CHOSEN]] = counts[_NEWEST] = best
        counts[_CHOSEN] += 1
        for bare in range(counts[_BARE]):
            item = by_object[_BARE_OBJECTS, bare]
            by_object[_WEIGHT, item] += 1
            for place in range(cover.holder_heads[item], cover.holder_heads[item + 1]):
                score[cover.holders[place]] += 1
