"""Stacks: sensors at one site, which serve some objects without any others' help."""

from collections.abc import Iterable, Sequence

import numpy as np

from rdsim.model.geometry.plane import Floats
from rdsim.planning.drafts import Draft, Visit, dwell_of, objects_of
from rdsim.planning.optimizer.laps import is_fixed, lens_ticks, narrowest, seen_from, span_of
from rdsim.planning.optimizer.routines import NEVER
from rdsim.planning.optimizer.scheduler import Scheduler
from rdsim.planning.optimizer.search.pictures import cut_into_pictures
from rdsim.planning.optimizer.teams import Team


def _visits_from(seen: Floats, items: Sequence[int], dwells: Sequence[int]) -> tuple[Visit, ...]:
    """Few sectors for objects that a site sees. `seen` has their bearings and half widths."""
    bearing, half = seen
    ordered = np.sort(bearing)
    after_gap = ordered[np.diff(ordered, prepend=ordered[-1] - 360).argmax()]
    turned = (bearing - after_gap) % 360
    visits: list[list[tuple[int, int]]] = []
    heading = -np.inf
    for high, low, item, dwell in sorted(
        zip((turned + half).tolist(), (turned - half).tolist(), items, dwells, strict=True)
    ):
        if low > heading:
            heading = high
            visits.append([])
        visits[-1].append((item, dwell))
    return tuple(map(tuple, visits))


def stack_at(base: Draft, items: Sequence[int], scheduler: Scheduler) -> list[Team]:
    """Timed sensors that serve the objects once, from the site of `base`, which sees them.

    The first is `base` itself, if that exists.
    """
    if scheduler.repertoire.ideal:
        return stacked(base._replace(visits=_visits(base, 0, items, scheduler)), scheduler)
    drafts, left = list[Draft](), list(items)
    while left or (base.existing >= 0 and not drafts):
        drafts.append(fullest(base, left, scheduler))
        if not drafts[-1].visits and base.existing < 0:
            drafts.pop()
            break
        taken, base = set(objects_of(drafts[-1:])), Draft(base.x, base.y, ())
        left = [item for item in left if item not in taken]
    return [timed for draft in drafts if (timed := scheduler.plain((draft,)))]


def fullest(base: Draft, items: Sequence[int], scheduler: Scheduler) -> Draft:
    """The sensor in the place of `base` that serves most of the objects alone, for its price."""
    repertoire, best = scheduler.repertoire, list[Draft]()
    for number in repertoire.open_to(base):
        draft = repertoire.draft(base, number, _visits(base, number, items, scheduler))
        draft = cut_to_fit(draft, scheduler)
        if draft.visits or not best:
            best.append(draft)
    return max(best, key=lambda draft: sum(map(len, draft.visits)) / (draft.price or 1))


def _visits(
    base: Draft, number: int, items: Sequence[int], scheduler: Scheduler
) -> tuple[Visit, ...]:
    """For those of the objects that a sensor with this routine could serve."""
    repertoire = scheduler.repertoire
    points = np.array([scheduler.points[item] for item in items]).reshape(-1, 2)
    seen = seen_from(repertoire.routines[number], base, points, in_view=repertoire.ideal)
    dwells = np.array([scheduler.needs[item].dwells[number] for item in items])
    (own,) = ((seen[1] >= 0) & (dwells < NEVER)).nonzero()
    if not len(own):
        return ()
    if lens := repertoire.routines[number].sight.framed:
        disks, heads = lens.disks(np.array(base[:2]), points[own]), np.array([0, len(own)])
        rows, sectors = cut_into_pictures(lens, disks, heads, 1, np.random.default_rng(0))
        pictures = (own[rows[sectors == sector]].tolist() for sector in range(sectors[-1] + 1))
        return tuple(tuple((items[n], dwells.item(n)) for n in held) for held in pictures)
    return _visits_from(seen[:, own], np.array(items)[own].tolist(), dwells[own].tolist())


def cut_to_fit(draft: Draft, scheduler: Scheduler) -> Draft:
    """With as many of its visits as fit, those first that serve most for their time."""
    if not draft.visits:
        return draft
    routine = scheduler.repertoire.routines[draft.routine]
    windows, optics = scheduler.windows(draft)
    if (odd := len(windows)) < len(draft.visits):  # no picture holds that visit, so it is halved
        visit, others = draft.visits[odd], draft.visits[:odd] + draft.visits[odd + 1 :]
        halves = (visit[::2], visit[1::2]) if visit[1:] else ()
        return cut_to_fit(draft._replace(visits=others + halves), scheduler)
    dwells = list(map(dwell_of, draft.visits))

    def fits(visits: list[int]) -> bool:
        own = narrowest(routine, [windows[n] for n in visits], is_fixed(routine, draft))
        lens = lens_ticks(routine, optics and [optics[n] for n in visits])
        return routine.fits([dwells[n] for n in visits], span_of(own), lens)

    every, kept = list(range(len(dwells))), list[int]()
    if fits(every):
        return draft
    for number in sorted(every, key=lambda n: dwells[n] / len(draft.visits[n])):
        kept += [number] * fits([*kept, number])
    if not kept and (crowded := [visit for visit in draft.visits if visit[1:]]):
        singles = tuple((own,) for visit in crowded for own in visit)
        return cut_to_fit(draft._replace(visits=singles), scheduler)
    return draft._replace(visits=tuple(draft.visits[number] for number in kept))


def stacked(draft: Draft, scheduler: Scheduler) -> list[Team]:
    """Timed ideal sensors at the draft's site, as many as its visits take.

    Each sensor takes up where the last ran out of time, so they share sectors only along a chain.
    """
    total = scheduler.repertoire.routines[0].total
    if sum(map(dwell_of, draft.visits)) <= total:
        return [scheduler.plain((draft,)) or ()]
    for splitting in (True, False):
        tours = _filled(draft.visits, total, splitting=splitting)
        drafts = [Draft(draft.x, draft.y, tuple(own)) for own in tours]
        drafts[0] = draft._replace(visits=drafts[0].visits)
        teams = [scheduler.plain(team) or () for team in scheduler.teams_of(drafts)]
        if all(teams):
            break
    return teams


def _filled(visits: Iterable[Visit], total: int, *, splitting: bool) -> list[list[Visit]]:
    tours: list[list[Visit]] = []
    left = 0
    for visit in visits:
        wanted = dwell_of(visit)
        while wanted:
            if left < (1 if splitting else wanted):
                tours.append([])
                left = total
            ticks = min(wanted, left)
            tours[-1].append(tuple((item, ticks) for item, _ in visit))
            wanted, left = wanted - ticks, left - ticks
    return tours
