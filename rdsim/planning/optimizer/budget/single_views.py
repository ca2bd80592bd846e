"""What is left of a budget watches the objects that no plan can serve twice."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from rdsim.model.geometry.neighbours import pairs_within
from rdsim.model.geometry.plane import SLACK, positions
from rdsim.model.plan import Plan, Planning
from rdsim.model.problem import Problem
from rdsim.planning.drafts import objects_of
from rdsim.planning.optimizer.stacks import fullest
from rdsim.planning.optimizer.start.new_sensors import served_once
from rdsim.planning.optimizer.teams import Team, price_of, served_by
from rdsim.planning.optimizer.timing.tours import Scheduler


def with_single_views(
    problem: Problem,
    scheduler: Scheduler,
    teams: Sequence[Team],
    once: Collection[int],
    price: float,
) -> list[Team]:
    """First in the spare time of the `teams`, and then with new sensors, up to a `price` in all."""
    points, found = positions(problem.objects), list(teams)
    wanted = sorted(set(once).difference(served_by(teams)))
    wanted.sort(key=lambda item: -problem.objects[item].weight)
    sites, reach = positions(team[0] for team in teams), scheduler.repertoire.sight.reach + SLACK
    left = set(wanted)
    for place, number in zip(*pairs_within(points[wanted], sites, reach), strict=True):
        item, team = wanted[place], found[number]
        if item in left and len(team) == 1:
            items = sorted([*objects_of(team), item])
            fuller = (fullest(team[0], items, scheduler),)
            fits = objects_of(fuller) == items and price_of([fuller]) <= price_of([team])
            if fits and (timed := scheduler.plain(fuller)):
                found[number] = timed
                left.remove(item)

    def worth(team: Team) -> float:
        return math.fsum(problem.objects[n].weight for n in objects_of(team)) / price_of([team])

    price -= price_of(found)
    offers = served_once(problem, scheduler, points, np.array(sorted(left), dtype=np.int64))
    for team in sorted(offers, key=worth, reverse=True):
        if price_of([team]) <= price:
            found.append(team)
            price -= price_of([team])
    return found


def with_unwatched(plan: Plan, unwatched: Collection[int]) -> Plan:
    """The plan, which no longer says of these objects that they are served from one place."""
    record, ids = plan.planning or Planning(), {plan.objects[item].id for item in unwatched}
    message = (
        "only one place sees it, and the budget is too small to watch it from there; raise "
        "--budget, and add a second mount near it"
    )
    unserved = (
        replace(item, message=message) if item.id in ids and item.reason == "one_mount" else item
        for item in record.unserved
    )
    return replace(plan, planning=replace(record, unserved=tuple(unserved))) if ids else plan
