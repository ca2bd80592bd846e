"""The tours that existing sensors have now: a start for the search, and what to keep of them."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from rdsim.model.clock import to_ticks
from rdsim.model.errors import InputError
from rdsim.model.geometry.neighbours import pairs_within
from rdsim.model.geometry.plane import SLACK, Floats, Ints, positions, turn_between
from rdsim.model.problem import Problem
from rdsim.planning.drafts import Draft, Visit, objects_of
from rdsim.planning.optimizer.routines.repertoire import Repertoire
from rdsim.planning.optimizer.stacks import cut_to_fit
from rdsim.planning.optimizer.teams import Team
from rdsim.planning.optimizer.timing.aiming import is_fixed, seen_from
from rdsim.planning.optimizer.timing.tours import Scheduler
from rdsim.planning.timing import tour_of


def present_teams(problem: Problem, scheduler: Scheduler, points: Floats) -> list[Team]:
    """All existing sensors, timed anew for the objects that their present tours serve."""
    drafts = list(scheduler.repertoire.idle(problem))
    reach = scheduler.repertoire.sight.reach + SLACK
    sensor, item = pairs_within(positions(drafts), points, reach)
    near = np.split(item, np.searchsorted(sensor, np.arange(1, len(drafts))))
    drafts = [
        _as_it_tours(problem, scheduler, *pair, points) for pair in zip(drafts, near, strict=True)
    ]
    return scheduler.untangled(scheduler.teams_of(scheduler.wholly_served(drafts)))[0]


def _as_it_tours(
    problem: Problem, scheduler: Scheduler, idle: Draft, near: Ints, points: Floats
) -> Draft:
    """Under the routine in which its dwells are worth most."""
    repertoire, node = scheduler.repertoire, problem.existing[idle.existing]
    dwells: Counter[float] = Counter()
    for stop in node.stops:
        dwells[stop.heading % 360] += to_ticks(stop.dwell)
    best, most = idle, 0.0
    for number in repertoire.open_to(idle):
        routine, visits, worth = repertoire.routines[number], list[Visit](), dict[int, float]()
        bearing, half = seen_from(routine, idle, points[near])
        bearing += idle.facing * is_fixed(routine, idle)
        offers = [*dwells.most_common(), *((own, 1) for own in bearing.tolist() * routine.sweeps)]
        for heading, ticks in offers:
            ticks = max(ticks // routine.repeats, 1)
            if len(dwells) == 1 and routine.holds:
                ticks = routine.total - routine.moving(1, 0)
            visit = []
            for item in near[turn_between(bearing, heading) <= half + 1e-9].tolist():
                need = scheduler.needs[item]
                if item not in worth and (given := need.given(number, routine, ticks)):
                    visit.append((item, min(ticks, need.dwells[number])))
                    worth[item] = given / need.ticks
            visits += [tuple(visit)] * bool(visit)
        draft = cut_to_fit(repertoire.draft(idle, number, tuple(visits)), scheduler)
        if node.stops and (total := sum(worth[item] for item in objects_of([draft]))) > most:
            best, most = draft, total
    return best


def least_changed(present: Sequence[Team], found: Sequence[Team]) -> tuple[list[Team], list[Team]]:
    """The `present` teams that can stay, and the teams that were `found` for the other sensors.

    Between them they serve all that was found.
    """
    every = [*present, *found]
    together, first = DisjointSet(range(len(every))), dict[int, int]()
    for number, team in enumerate(every):
        for draft in (draft for draft in team if draft.existing >= 0):
            together.merge(first.setdefault(draft.existing, number), number)
    # By object, the groups of sensors on which it depends, before and after.
    before, after = defaultdict[int, set[int]](set), defaultdict[int, set[int]](set)
    for number, team in enumerate(every):
        for item in objects_of(team):
            (before if number < len(present) else after)[item].add(together[number])
    changed = {together[n] for n, team in enumerate(every) if any(d.existing < 0 for d in team)}
    while needed := {
        group
        for item, groups in after.items()
        if item not in before or before[item] & changed
        for group in groups - changed
    }:
        changed |= needed
    return (
        [team for n, team in enumerate(present) if together[n] not in changed],
        [team for n, team in enumerate(found, len(present)) if together[n] in changed],
    )


def as_they_are(team: Team, problem: Problem, repertoire: Repertoire) -> Team:
    """With the very tours that they have now, if their hardware can run them."""
    nodes = (problem.existing[draft.existing] for draft in team)
    old = [
        d._replace(stops=tuple(n.stops), offset=n.offset) for d, n in zip(team, nodes, strict=True)
    ]
    with suppress(InputError):
        for draft in old:
            tour_of(draft, repertoire.routines[draft.routine].hardware)
        return tuple(old)
    return team
