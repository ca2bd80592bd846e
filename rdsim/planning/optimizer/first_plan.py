"""A first plan that holds, made without any search, and why it leaves an object if it does."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from rdsim.model import limits
from rdsim.model.clock import to_seconds
from rdsim.model.geometry.neighbours import pairs_within
from rdsim.model.geometry.plane import SLACK, Bools, Floats, Ints, directions, lengths, positions
from rdsim.model.plan import Unserved
from rdsim.model.problem import Problem, existing_sensors, mount_places
from rdsim.planning.drafts import Draft, Site, objects_of
from rdsim.planning.grsd import grsd
from rdsim.planning.optimizer.existing import present_teams, serve_by_existing
from rdsim.planning.optimizer.laps import seen_from
from rdsim.planning.optimizer.repertoire import Repertoire, repertoire_of
from rdsim.planning.optimizer.routines import NEVER, Need, Routine
from rdsim.planning.optimizer.scheduler import Scheduler
from rdsim.planning.optimizer.search.region import crowd
from rdsim.planning.optimizer.stacks import stack_at
from rdsim.planning.optimizer.teams import Team, price_of, served_by
from rdsim.planning.safe_lens import sharpest
from rdsim.planning.safe_sight import SafeSight, outlook_of
from rdsim.planning.timing import timed
from rdsim.planning.unserved import out_of_view

# Pairs of a site and an object that the first plan weighs.
_MOST_VIEWS = 1_000_000

# For pairs of a site and an object, whether the object may be served from there.
_IsFree = Callable[[Floats, Ints], Bools]

ONE_VIEW = "it is served from one place, and no other sees it; add a second mount near it"


class Start(NamedTuple):
    repertoire: Repertoire
    needs: list[Need]
    teams: list[Team]
    unserved: tuple[Unserved, ...]
    present: list[Team]
    """The existing sensors with what their present tours serve, if any are known."""
    once: set[int]
    """The objects that are to be served twice, and for which only one view was found."""

    def scheduler(self, points: Floats) -> Scheduler:
        return Scheduler(dict(enumerate(points)), dict(enumerate(self.needs)), self.repertoire)


def first_plan(problem: Problem, deadline: float, halved: Container[int] = ()) -> Start:
    """The `halved` objects of a redundant problem have one of their views already."""
    repertoire, needs = repertoire_of(problem)
    needs = [need._replace(times=1) if n in halved else need for n, need in enumerate(needs)]
    points, every = positions(problem.objects), np.arange(len(problem.objects))
    scheduler = Scheduler(dict(enumerate(points)), dict(enumerate(needs)), repertoire)
    teams = _new_teams(problem, scheduler, points, every)
    idle = list(repertoire.idle(problem))
    old = serve_by_existing(idle, scheduler, points, _lacking(teams, scheduler), deadline)
    teams += old.teams
    lacking, undecided, present = _lacking(teams, scheduler), old.undecided, []
    if any(node.stops for node in existing_sensors(problem).values()):
        present = present_teams(problem, scheduler, points)
        rest = np.setdiff1d(every, served_by(present))
        warm = (
            present + _new_teams(problem, scheduler, points, rest) if served_by(present) else teams
        )
        left = _lacking(warm, scheduler)
        if (_shortfall(left), price_of(warm)) <= (_shortfall(lacking), price_of(teams)):
            teams, lacking, undecided = warm, left, undecided | (left.keys() - lacking.keys())
    unserved = tuple(reasons(problem, scheduler, points, lacking, undecided))
    once = {item for item, site in lacking.items() if site}
    # What cannot be served twice is still served once. A budget's search shares out the time of
    # full sensors anew, so it begins without the objects that they have no time for.
    crowded = set() if problem.budget is None else once & crowded_out_of(problem, unserved)
    single = once - crowded
    needs = [need._replace(times=1) if n in single else need for n, need in enumerate(needs)]
    return Start(repertoire, needs, scheduler.relieved(teams, crowded), unserved, present, once)


def crowded_out_of(problem: Problem, unserved: Iterable[Unserved]) -> set[int]:
    """The objects that existing sensors see, but have no time for."""
    ids = {item.id for item in unserved if item.reason == "existing_full"}
    return {number for number, item in enumerate(problem.objects) if item.id in ids}


def _lacking(teams: Iterable[Team], scheduler: Scheduler) -> dict[int, Site | None]:
    """The objects that are not served as often as they need, each with a mount that serves it."""
    needs = scheduler.needs
    sites: list[list[Site]] = [[] for _ in needs]
    for draft in (draft for team in teams for draft in team):
        for item in objects_of([draft]):
            sites[item].append(scheduler.repertoire.mount_at(draft))
    return {n: own[0] if own else None for n, own in enumerate(sites) if len(own) < needs[n].times}


def _shortfall(lacking: dict[int, Site | None]) -> tuple[int, int]:
    return len(lacking), sum(site is None for site in lacking.values())


def _new_teams(problem: Problem, scheduler: Scheduler, points: Floats, items: Ints) -> list[Team]:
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
        sites = _a_site_for_each(points[own], sight, problem, free)
        for (x, y), places in _busiest_first(sites, points[own], sight, free):
            teams += stack_at(Draft(x, y, ()), own[places].tolist(), scheduler)
        items = np.setdiff1d(items, served_by(teams))
    return teams


def _is_free(repertoire: Repertoire, taken: Floats, sites: Floats, items: Ints) -> Bools:
    return np.asarray((repertoire.mounts_at(sites) != taken[items]).any(axis=1))


def _a_site_for_each(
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
    homes: Floats, points: Floats, sight: SafeSight, is_free: _IsFree
) -> Iterator[tuple[list[float], list[int]]]:
    """Of the points' `homes`, again and again the one that sees most of those that are left."""
    left = ~np.isnan(homes[:, 0])
    if not left.any():
        return
    sites = np.unique(homes[left], axis=0)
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
        yield homes[place].tolist(), [place]


def _grsd_teams(problem: Problem) -> list[Team]:
    drafts = timed(grsd(problem), problem.hardware)
    return [tuple(disk) for _, disk in groupby(drafts, key=lambda draft: draft[:2])]


def reasons(
    problem: Problem,
    scheduler: Scheduler,
    points: Floats,
    lacking: Mapping[int, Site | None],
    undecided: Container[int],
) -> Iterator[Unserved]:
    """For the `undecided` objects, it is not proved that the existing sensors lack the time."""
    repertoire, items = scheduler.repertoire, np.array(list(lacking), dtype=np.int64)
    existing = list(repertoire.idle(problem))
    watchers: dict[int, list[Draft]] = {item: [] for item in lacking}
    reach = repertoire.sight.reach + repertoire.sight.shift + SLACK
    for place, number in zip(*pairs_within(points[items], positions(existing), reach), strict=True):
        watchers[items.item(place)].append(existing[number])
    able = {item: _for_sale(scheduler, item) for item in lacking}
    sights = {
        item: max(own, key=lambda r: (sharpest(r.hardware), r.sight.reach)).sight
        for item, own in able.items()
        if own
    }
    possible = set()
    for sight in dict.fromkeys(sights.values()):
        own = np.array([item for item in sights if sights[item] == sight])
        sites = _a_site_for_each(points[own], _without_margins(problem, sight), problem)
        possible.update(own[~np.isnan(sites[:, 0])].tolist())
    for item, site in lacking.items():
        name, point = problem.objects[item].id, points[[item]]
        others = [
            d for d in watchers[item] if repertoire.mount_at(d) != site or not repertoire.by_mount
        ]
        if any(_could_serve(scheduler, draft, item, point) for draft in others):
            full = "no tours with time for it were found" if item in undecided else "they are full"
            who = (
                "a second view could come only from existing sensors"
                if site
                else "only existing sensors see it"
            )
            yield Unserved(name, "existing_full", f"{who}, and {full}; add a mount near it")
        elif site:
            yield Unserved(name, "one_mount", ONE_VIEW)
        elif item not in sights:
            yield Unserved(name, "no_tour", _no_tour(scheduler))
        else:
            own_sights = (repertoire.routines[draft.routine].sight for draft in others)
            seen = any(
                _without_margins(problem, sight).windows(np.array(draft[:2]), point)[1] >= 0
                and sight.windows(np.array(draft[:2]), point)[1] < 0
                for draft, sight in zip(others, own_sights, strict=True)
            )
            yield out_of_view(problem, sights[item], item, but_for_margins=seen or item in possible)


def _for_sale(scheduler: Scheduler, item: int) -> list[Routine]:
    """Those with which a new sensor could serve the object alone."""
    pairs = zip(scheduler.repertoire.routines, scheduler.needs[item].dwells, strict=True)
    return [
        routine
        for routine, dwell in pairs
        if routine.price and dwell < NEVER and routine.fits([dwell], 0)
    ]


def _could_serve(scheduler: Scheduler, draft: Draft, item: int, point: Floats) -> bool:
    repertoire = scheduler.repertoire
    return any(
        scheduler.needs[item].dwells[number] < NEVER
        and seen_from(repertoire.routines[number], draft, point)[1, 0] >= 0
        for number in repertoire.open_to(draft)
    )


def _without_margins(problem: Problem, sight: SafeSight) -> SafeSight:
    reach, angle = sight.reach + sight.shift, min(sight.angle + 2 * problem.aim_margin, 360)
    least, lens = max(sight.least - sight.shift, 0), sight.lens and sight.lens.without_margins()
    return replace(sight, reach=reach, angle=angle, shift=0.0, least=least, lens=lens)


def _no_tour(scheduler: Scheduler) -> str:
    """A motor that can stand still serves any object, so this one goes round."""
    routines = (scheduler.repertoire.routines[number] for number in scheduler.repertoire.for_sale)
    away = to_seconds(min(routine.revolution + routine.settle for routine in routines))
    return (
        f"no tour serves it, since the motor spends {away:.6g} s of every lap on going round; give "
        "--turning shortest, which lets a sensor stand still, or ask less of it"
    )
