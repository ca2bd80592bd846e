"""Spending a budget: the search for the most weight and its bound, in rounds."""

import math
import time
from collections.abc import Callable, Collection, Container, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate, groupby
from typing import Any

import numpy as np

from rdsim.model.geometry.neighbours import pairs_within
from rdsim.model.geometry.plane import SLACK, Floats, positions
from rdsim.model.plan import Plan, Planning, Purchase, Unserved
from rdsim.model.problem import Problem
from rdsim.planning.drafts import objects_of
from rdsim.planning.optimizer.bound.parts import Places, parts_of, wants_of
from rdsim.planning.optimizer.bound.programs import Ceiling, ceiling
from rdsim.planning.optimizer.first_plan import Start, served_once
from rdsim.planning.optimizer.repertoire import Repertoire, cost_in
from rdsim.planning.optimizer.rounds import GRACE, Rounds, Task, bound_work
from rdsim.planning.optimizer.scheduler import Scheduler
from rdsim.planning.optimizer.search.local_search import (
    Curve,
    improve_spending,
    sweep_spending,
    teams_on,
)
from rdsim.planning.optimizer.search.region import Region
from rdsim.planning.optimizer.stacks import fullest
from rdsim.planning.optimizer.teams import Team, bundles, price_of, served_by
from rdsim.pool import Pool

# Steps for each object: in the first sweep, and in an attempt of each later round.
_SWEEP, _ATTEMPT = 150, 300
_MOST_STEPS = 400_000


def price_within(problem: Problem, repertoire: Repertoire) -> float:
    """The most that a plan may spend."""
    if problem.budget is None:
        return math.inf
    return math.floor(min(problem.budget / repertoire.unit * (1 + 1e-12), 1e15))


def _ceiling(
    problem: Problem, rounds: Rounds, weights: Floats, price: int, work: float, deadline: float
) -> Ceiling:
    wants, places = wants_of(problem, rounds.needs), Places.of(problem, rounds.repertoire)
    return ceiling(
        parts_of(wants, places, work, ample=rounds.ample), weights, price, work, deadline
    )


class Spender:
    """Each round waits for all its tasks, so the number of workers cannot change the plan."""

    def __init__(
        self,
        problem: Problem,
        rounds: Rounds,
        servable: list[int],
        start: Start,
        deadline: float,
        steps: float,
        workers: int,
    ) -> None:
        """`servable` are the objects that some sensors could serve as asked. No others count."""
        self._servable, self._present = servable, start.present
        self._others = set(rounds.served).difference(servable)
        self._scheduler = start.scheduler(rounds.points)
        self._price = price_within(problem, rounds.repertoire)
        self._problem, self._rounds, self._deadline = problem, rounds, deadline
        self._steps, self._workers = steps, workers
        self._weights = np.array([item.weight for item in problem.objects])
        self._weights[list(self._others)] = 0
        self._most = math.fsum(self._weights[servable])
        self._best: Sequence[Team] | None = None
        self._curve: Curve = {}

    def run(self, pool: Pool[Task, Any], full: Sequence[Team]) -> str:
        """From teams that cost too much, or leave objects out. Returns why it stopped."""
        rounds, price = self._rounds, int(self._price)
        job = self._weights[self._servable], price, rounds.ample
        full = self._begin(full)
        if not self._servable:
            return "optimal"
        halfway = (time.time() + self._deadline) / 2
        work = bound_work(self._steps, self._deadline, self._workers)
        region = self._region(full, 0, _SWEEP)
        bounding = partial(_ceiling, self._problem, rounds, self._weights, price, work, halfway)
        swept, bound = self._all(pool, [partial(sweep_spending, region, *job), bounding])
        if swept:
            self._offer(swept[0])
            self._curve = swept[1]
        if bound:
            self._most = min(self._most, bound.weight)
            if rounds.ample and bound.sites:
                self._offer(teams_on(region, bound.sites))
        number = 0
        while not self._is_best() and self._steps > 0 and time.time() < self._deadline:
            regions = (self._region(self._best or (), number := number + 1, _ATTEMPT) for _ in "ab")
            for teams in self._all(pool, [partial(improve_spending, r, *job) for r in regions]):
                self._offer(teams or self._best or ())
        return "time_limit" if time.time() >= self._deadline else "effort"

    def outcome(self, full: Sequence[Team], record: Planning) -> tuple[Sequence[Team], Planning]:
        full = self._begin(full)
        best = self._best or ()
        price, most, served = int(self._price), price_of(full), self._weight(best)
        curve = {p: (min(w, served) if p < price else w, n) for p, (w, n) in self._curve.items()}
        curve[most] = max((self._weight(full), self._bought(full)), curve.get(most, (0, 0)))
        curve[min(price, most)] = served, self._bought(best)
        weights = accumulate((curve[p][0] for p in sorted(curve)), max)
        unit = self._rounds.repertoire.unit
        purchases = (
            Purchase(curve[p][1], weight, cost_in(p, unit))
            if self._problem.models
            else Purchase(p, weight)
            for p, weight in zip(sorted(curve), weights, strict=True)
        )
        if self._problem.models:
            # Not every sum can be spent, and one that buys nothing more is no point of the curve.
            purchases = (next(same) for _, same in groupby(purchases, lambda own: own.weight))
        return best, replace(
            record,
            stopped_by="optimal" if self._is_best() else record.stopped_by,
            upper_bound=served if self._is_best() else self._most,
            curve=tuple(purchases),
        )

    def _begin(self, full: Sequence[Team]) -> list[Team]:
        """Returns the teams without the objects that do not count."""
        full = self._scheduler.relieved(full, self._others)
        self._offer(self._trimmed(full))
        if self._present and set(served_by(self._present)) <= set(self._servable):
            self._offer(self._present)
        return full

    def _bought(self, teams: Sequence[Team]) -> int:
        routines = self._rounds.repertoire.routines
        return sum(routines[d.routine].copies for team in teams for d in team if d.existing < 0)

    def _region(self, teams: Sequence[Team], number: int, steps_each: int) -> Region:
        served = self._servable
        steps = math.ceil(max(min(steps_each * len(served), _MOST_STEPS, self._steps), 1))
        self._steps -= steps
        return self._rounds.region(teams, served, (number,), steps, self._deadline)

    def _all(self, pool: Pool[Task, Any], works: list[Callable[[], Any]]) -> list[Any]:
        """Their answers, or None for those that did not come in time."""
        answers, waiting = [None] * len(works), list(map(Task, works, range(len(works))))
        while (waiting or pool.pending) and time.time() < self._deadline + GRACE:
            while waiting and pool.has_room:
                pool.submit(waiting.pop(0))
            if finished := pool.collect(0.1):
                answers[finished[0].key] = finished[1]
        return answers

    def _offer(self, teams: Sequence[Team]) -> None:
        fits = price_of(teams) <= self._price
        if self._best is None or (fits and self._weight(teams) > self._weight(self._best)):
            self._best = teams

    def _weight(self, teams: Sequence[Team]) -> float:
        return math.fsum(self._weights[served_by(teams)])

    def _is_best(self) -> bool:
        """To within the allowance that the bound makes for its solver."""
        allowance = 3e-5 * float(self._weights.max()) + 3e-7 * self._most
        return self._weight(self._best or ()) >= self._most - allowance * (self._most % 1 > 0)

    def _trimmed(self, full: Sequence[Team]) -> list[Team]:
        """The teams that serve most for what they cost. Other existing sensors stand idle."""
        left, kept = self._price, []
        for teams in sorted(bundles(full), key=lambda t: -self._weight(t) / (price_of(t) or 1e-9)):
            if price_of(teams) <= left:
                kept += teams
                left -= price_of(teams)
            else:
                idle = (d._replace(visits=()) for team in teams for d in team if d.existing >= 0)
                kept += (self._scheduler.plain((draft,)) or () for draft in idle)
        return kept


def with_leftovers(
    plan: Plan, failing: Container[int], servable: Sequence[int], planned: Container[int]
) -> Plan:
    """The plan, with the objects that are not `planned` listed as left for the budget.

    One that is not `failing` is served by chance, unless it would have to bear margins.
    """
    record = plan.planning or Planning()
    strict = record.aim_margin or record.position_margin
    left = [n for n in servable if n not in planned and (strict or n in failing)]
    served = math.fsum(plan.objects[n].weight for n in set(servable).difference(left))
    message = "the budget is too small to serve it; raise --budget, or give it more weight"
    # Where only existing sensors see an object, no budget helps, and its own reason stays.
    reasons = {item.id: item for item in record.unserved}
    hopeless = sorted(set(range(len(plan.objects))).difference(servable))
    ids = (plan.objects[n].id for n in (*hopeless, *left))
    unserved = tuple(reasons.get(name) or Unserved(name, "budget", message) for name in ids)
    spent = record.cost or sum(not sensor.existing for sensor in plan.sensors)
    curve = tuple(
        replace(point, weight=max(point.weight, served))
        if (point.cost or point.sensors) >= spent
        else point
        for point in record.curve
    )
    # Without a choice to make, all that can be served is.
    most = (
        served
        if record.upper_bound is None or record.stopped_by == "optimal"
        else record.upper_bound
    )
    record = replace(record, unserved=unserved, upper_bound=most, curve=curve)
    return replace(plan, planning=record)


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
