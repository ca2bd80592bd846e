"""Why the first plan leaves an object, and what would cure that."""

from collections.abc import Container, Iterator, Mapping
from dataclasses import replace

import numpy as np

from rdsim.model.clock import to_seconds
from rdsim.model.geometry.neighbours import pairs_within
from rdsim.model.geometry.plane import SLACK, Floats, positions
from rdsim.model.plan import Unserved
from rdsim.model.problem import Problem
from rdsim.planning.drafts import Draft, Site
from rdsim.planning.optimizer.routines.needs import NEVER
from rdsim.planning.optimizer.routines.routine import Routine
from rdsim.planning.optimizer.start.new_sensors import a_site_for_each
from rdsim.planning.optimizer.timing.aiming import seen_from
from rdsim.planning.optimizer.timing.tours import Scheduler
from rdsim.planning.safe_sight import SafeSight
from rdsim.planning.unserved import out_of_view

ONE_VIEW = "it is served from one place, and no other sees it; add a second mount near it"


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
        item: max(own, key=lambda r: r.sight.reach).sight for item, own in able.items() if own
    }
    possible = set()
    for sight in dict.fromkeys(sights.values()):
        own = np.array([item for item in sights if sights[item] == sight])
        sites = a_site_for_each(points[own], _without_margins(problem, sight), problem)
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
    return [own for own, dwell in pairs if own.price and dwell < NEVER and own.fits([dwell], 0)]


def _could_serve(scheduler: Scheduler, draft: Draft, item: int, point: Floats) -> bool:
    repertoire = scheduler.repertoire
    return any(
        scheduler.needs[item].dwells[number] < NEVER
        and seen_from(repertoire.routines[number], draft, point)[1, 0] >= 0
        for number in repertoire.open_to(draft)
    )


def _without_margins(problem: Problem, sight: SafeSight) -> SafeSight:
    reach, angle = sight.reach + sight.shift, min(sight.angle + 2 * problem.aim_margin, 360)
    return replace(
        sight, reach=reach, angle=angle, shift=0.0, least=max(sight.least - sight.shift, 0)
    )


def _no_tour(scheduler: Scheduler) -> str:
    """A motor that can stand still serves any object, so this one goes round."""
    routines = (scheduler.repertoire.routines[number] for number in scheduler.repertoire.for_sale)
    away = to_seconds(min(routine.revolution + routine.settle for routine in routines))
    return (
        f"no tour serves it, since the motor spends {away:.6g} s of every lap on going round; give "
        "--turning shortest, which lets a sensor stand still, or ask less of it"
    )
