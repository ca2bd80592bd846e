"""The search where time is ample, so that a sensor serves all that it sees: plain set cover."""

import time
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from rdsim.model.geometry.plane import SLACK, Floats, lengths
from rdsim.planning.drafts import Draft
from rdsim.planning.optimizer.search import cover_steps
from rdsim.planning.optimizer.search.dice import new_dice
from rdsim.planning.optimizer.search.layouts import Layouts, joined, layouts_of, uncut, undominated
from rdsim.planning.optimizer.search.region import Region, ample_half, crowd
from rdsim.planning.optimizer.search.sites import (
    CROWDED,
    candidate_sites,
    corner_sites,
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
    cover = cover_steps.new_cover(sets, objects, np.arange(existing, len(drafts)), new_dice(rng))
    for done in range(0, region.steps, _CHUNK):
        if time.time() > region.deadline:
            break
        cover_steps.shrink(cover, min(_CHUNK, region.steps - done))
    chosen = every.chosen(np.append(np.arange(existing), cover_steps.best_of(cover)))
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
