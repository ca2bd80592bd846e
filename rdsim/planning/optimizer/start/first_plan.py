"""A plan that holds, from new sensors and from those that exist."""

from collections.abc import Container, Iterable
from typing import NamedTuple

import numpy as np

from rdsim.model.geometry.plane import Floats, positions
from rdsim.model.plan import Unserved
from rdsim.model.problem import Problem, existing_sensors
from rdsim.planning.drafts import Site, objects_of
from rdsim.planning.optimizer.routines.needs import Need
from rdsim.planning.optimizer.routines.repertoire import Repertoire, repertoire_of
from rdsim.planning.optimizer.start.existing import serve_by_existing
from rdsim.planning.optimizer.start.new_sensors import new_teams
from rdsim.planning.optimizer.start.present_tours import present_teams
from rdsim.planning.optimizer.start.reasons import reasons
from rdsim.planning.optimizer.teams import Team, price_of, served_by
from rdsim.planning.optimizer.timing.tours import Scheduler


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
    teams = new_teams(problem, scheduler, points, every)
    idle = list(repertoire.idle(problem))
    old = serve_by_existing(idle, scheduler, points, _lacking(teams, scheduler), deadline)
    teams += old.teams
    lacking, undecided, present = _lacking(teams, scheduler), old.undecided, []
    if any(node.stops for node in existing_sensors(problem).values()):
        present = present_teams(problem, scheduler, points)
        rest = np.setdiff1d(every, served_by(present))
        warm = (
            present + new_teams(problem, scheduler, points, rest) if served_by(present) else teams
        )
        left = _lacking(warm, scheduler)
        if (_shortfall(left), price_of(warm)) <= (_shortfall(lacking), price_of(teams)):
            teams, lacking, undecided = warm, left, undecided | (left.keys() - lacking.keys())
    unserved = tuple(reasons(problem, scheduler, points, lacking, undecided))
    once = {item for item, site in lacking.items() if site}
    # What cannot be served twice is still served once. A budget's search shares out the time of
    # full sensors anew, so it begins without the objects that they have no time for.
    full = {item.id for item in unserved if item.reason == "existing_full"}
    crowded = {n for n in once if problem.budget is not None and problem.objects[n].id in full}
    single = once - crowded
    needs = [need._replace(times=1) if n in single else need for n, need in enumerate(needs)]
    return Start(repertoire, needs, scheduler.relieved(teams, crowded), unserved, present, once)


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
