"""New sensors for a first plan, without any search."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby

import numpy as np

from rdsim.model import limits
from rdsim.model.geometry.plane import SLACK, Bools, Floats, Ints, directions, lengths
from rdsim.model.problem import Problem, mount_places
from rdsim.planning.drafts import Draft, objects_of
from rdsim.planning.ground import outlook_of
from rdsim.planning.optimizer.routines.needs import NEVER
from rdsim.planning.optimizer.routines.repertoire import Repertoire
from rdsim.planning.optimizer.search.region import crowd
from rdsim.planning.optimizer.stacks import stack_at
from rdsim.planning.optimizer.teams import Team, served_by
from rdsim.planning.optimizer.timing.tours import Scheduler
from rdsim.planning.paper.grsd import grsd
from rdsim.planning.safe_sight import SafeSight
from rdsim.planning.timing import timed

# Pairs of a site and an object that the first plan weighs.
_MOST_VIEWS = 1_000_000

# For pairs of a site and an object, whether the object may be served from there.
_IsFree = Callable[[Floats, Ints], Bools]


def new_teams(problem: Problem, scheduler: Scheduler, points: Floats, items: Ints) -> list[Team]:
    """GRSD's plan where it applies, and else stacks for the `items` that new sensors can serve."""
    repertoire, sight = scheduler.repertoire, scheduler.repertoire.sight
    anywhere = problem.mounts is None and not sight.lines and sight.nearest <= sight.reach
    if repertoire.ideal and anywhere and len(items) == len(points):
        return _grsd_teams(problem)
    teams = served_once(problem, scheduler, points, items)
    twice = np.array([n for n in served_by(teams) if scheduler.needs[n].times > 1], dtype=np.int64)
    if not len(twice):
        return teams
    if not repertoire.by_mount:
        every = len(twice) == len(served_by(teams))
        return teams + (teams if every else served_once(problem, scheduler, points, twice))
    taken = np.full_like(points, np.nan)
    for draft in (draft for team in teams for draft in team):
        taken[objects_of([draft])] = repertoire.mount_at(draft)
    return teams + served_once(problem, scheduler, points, twice, taken)


def served_once(
    problem: Problem, scheduler: Scheduler, points: Floats, items: Ints, taken: Floats | None = None
) -> list[Team]:
    """No object is served from the mount that it has `taken` already."""
    mounts = np.full_like(points, np.nan) if taken is None else taken
    routines, teams = scheduler.repertoire.routines, list[Team]()
    by_sight = defaultdict(list)
    for number in scheduler.repertoire.for_sale:
        by_sight[routines[number].sight].append(number)
    for sight in sorted(by_sight, key=lambda sight: -sight.reach):
        needs = (scheduler.needs[item].dwells for item in items.tolist())
        own = items[np.array([min(n[k] for k in by_sight[sight]) < NEVER for n in needs], bool)]
        free = partial(_is_free, scheduler.repertoire, mounts[own])
        sites = a_site_for_each(points[own], sight, problem, free)
        for (x, y), places in _busiest_first(sites, points[own], sight, free):
            teams += stack_at(Draft(x, y, ()), own[places].tolist(), scheduler)
        items = np.setdiff1d(items, served_by(teams))
    return teams


def _is_free(repertoire: Repertoire, taken: Floats, sites: Floats, items: Ints) -> Bools:
    return np.asarray((repertoire.mounts_at(sites) != taken[items]).any(axis=1))


def a_site_for_each(
    points: Floats, sight: SafeSight, problem: Problem, is_free: _IsFree | None = None
) -> Floats:
    """A place from which a sensor sees each point, or NaN where none is found."""
    found = np.full_like(points, np.nan)

    def offer(items: Ints, sites: Floats, sight: SafeSight = sight) -> None:
        seen = sight.windows(sites, points[items])[1] >= 0
        if is_free:
            seen &= is_free(sites, items)
        found[items[seen]] = sites[seen]

    mounts = outlook_of(problem).hilltops if problem.mounts is None else mount_places(problem)
    if len(mounts) and len(points):
        reach = max(sight.reach, 0) + SLACK
        limits.SIGHT_LINES.check_pairs(mounts, points, reach)
        near, items, _, _ = sight.views(mounts, points)
        # The last offer holds, which is the nearest mount, or the hilltop that sees most.
        merit = (
            -lengths(points[items] - mounts[near]) if problem.mounts else np.bincount(near)[near]
        )
        order = np.argsort(merit, kind="stable")
        offer(items[order], mounts[near[order]], sight.unhindered)
    if problem.mounts is None and sight.nearest <= sight.reach:
        for rings, spokes in ((1, 1), (1, 8), (6, 36), (24, 180)):
            radii = np.linspace(sight.nearest, sight.reach, rings + 2)[1:-1]
            ways = directions(np.linspace(0, 2 * np.pi, spokes, endpoint=False))
            around = np.vstack([(0, 0), (radii[:, None, None] * ways).reshape(-1, 2)])
            waiting = np.flatnonzero(np.isnan(found[:, 0]))
            waiting = waiting[~outlook_of(problem).safe.buried(points[waiting])]
            for items in np.array_split(waiting, len(waiting) * len(around) // 200_000 + 1):
                offer(np.repeat(items, len(around)), (points[items, None] + around).reshape(-1, 2))
    return found


def _busiest_first(
    own: Floats, points: Floats, sight: SafeSight, is_free: _IsFree
) -> Iterator[tuple[list[float], list[int]]]:
    """Of the points' `own` sites, again and again the one that sees most of those that are left."""
    left = ~np.isnan(own[:, 0])
    if not left.any():
        return
    sites = np.unique(own[left], axis=0)
    sites = sites[:: int(len(sites) * crowd(points, sight.reach) / _MOST_VIEWS) + 1]
    site, item, _, _ = sight.views(sites, points)
    free = is_free(sites[site], item)
    seen = np.split(item[free], np.searchsorted(site[free], np.arange(1, len(sites))))
    waiting = sorted((-len(items), number) for number, items in enumerate(seen))
    while waiting:
        known, number = heapq.heappop(waiting)
        items = seen[number][left[seen[number]]]
        if len(items) == -known > 0:
            left[items] = False
            yield sites[number].tolist(), items.tolist()
        elif len(items):
            heapq.heappush(waiting, (-len(items), number))
    for place in np.flatnonzero(left).tolist():
        yield own[place].tolist(), [place]


def _grsd_teams(problem: Problem) -> list[Team]:
    drafts = timed(grsd(problem), problem.hardware)
    return [tuple(disk) for _, disk in groupby(drafts, key=lambda draft: draft[:2])]
