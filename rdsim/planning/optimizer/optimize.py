"""From a problem to a judged plan with few sensors."""

import math
import time
from collections.abc import Container, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from rdsim.model.compiling import is_on_disk
from rdsim.model.errors import counted, notify, without_notices
from rdsim.model.plan import Plan, Planning
from rdsim.model.problem import (
    Problem,
    existing_sensors,
    hardware_by_model,
    has_lens,
    height_of,
    models_for_sale,
    mounts_of,
    objects_aloft,
    sight_lines_in,
)
from rdsim.model.scenario import PlanningOptions
from rdsim.planning.interrupts import Interrupts
from rdsim.planning.optimizer.budget import (
    Spender,
    price_within,
    with_leftovers,
    with_single_views,
    with_unwatched,
)
from rdsim.planning.optimizer.finish import (
    failing_in,
    plan_of,
    sensors_in,
    with_present_tours,
)
from rdsim.planning.optimizer.first_plan import Start, crowded_out_of, first_plan
from rdsim.planning.optimizer.kept_tours import bounded, is_perfect, rank, ways_to_keep
from rdsim.planning.optimizer.repertoire import cost_in
from rdsim.planning.optimizer.rounds import GRACE, Driver, Progress, Rounds, default_effort, do
from rdsim.planning.optimizer.search.motor_steps import Motors
from rdsim.planning.optimizer.search.steps import anneal, descend
from rdsim.planning.optimizer.solver import own_threads
from rdsim.planning.optimizer.teams import Team, price_of, served_by
from rdsim.planning.safe_lens import told_apart
from rdsim.pool import Pool, available_cores

# Placing relays and judging the plan take about this many times as long as making its sensors.
_FINISH = 36
# With a budget that cannot serve all, this share of the search goes into the fewest sensors.
_BEFORE_SPENDING = 1 / 3


@own_threads()
def optimize(
    problem: Problem,
    options: PlanningOptions,
    record: Planning,
    progress: Progress | None,
    interrupts: Interrupts,
    begun: float,
    single: Container[int] = (),
) -> Plan:
    """Starts from a plan that holds, and only ever lowers its price. It was asked at `begun`.

    The `single` objects of a redundant problem need only one view.
    """
    if has_lens(problem) and (apart := told_apart(problem)) is not problem:
        plan = optimize(apart, options, record, progress, interrupts, begun, single)
        with without_notices():
            return replace(plan, objects=objects_aloft(problem))
    limit = begun + (options.time_limit or math.inf)
    eyes = [(*mount, height_of(problem, mount.height) or 0) for mount in mounts_of(problem)]
    if inside := int(sight_lines_in(problem).buried(np.reshape(eyes, (-1, 3))).sum()):
        notify(f"no sensor can use the {counted(inside, 'mount')} inside obstacles")
    kinds = hardware_by_model(problem)
    cheapest = min(kinds[model].cost for model in models_for_sale(problem))
    if problem.budget and problem.budget < cheapest:
        notify(
            f"a sensor costs {cheapest:,.10g}{' or more' * bool(problem.models)}, so the budget of "
            f"{problem.budget:,.10g} buys none; give both in the same unit"
        )
    start = first_plan(problem, limit, single)
    if any(routine.copies > 1 and routine.price for routine in start.repertoire.routines):
        notify(
            "a motor that goes round once in each period cannot serve every object alone with "
            "short looks, so some sensors may follow each other; with --turning shortest or "
            "--free-running, fewer may do"
        )
    search = partial(_optimized, options=options, record=record, interrupts=interrupts)
    rivals = []
    for kept in ways_to_keep(problem, start, record):
        rest = None
        if left := kept.rest():
            until = (2 * time.time() + limit) / 3
            rest = search(left[0], first_plan(left[0], until, left[1]), until, None)
        if rival := kept.plan(rest):
            if is_perfect(rival):
                return bounded(rival, None)
            rivals.append(rival)
    plan = search(problem, start, limit, progress)
    best = min([plan, *rivals], key=rank) if rivals else plan
    return plan if best is plan else bounded(best, plan.planning)


def _optimized(
    problem: Problem,
    start: Start,
    limit: float,
    progress: Progress | None,
    *,
    options: PlanningOptions,
    record: Planning,
    interrupts: Interrupts,
) -> Plan:
    clock = time.process_time()
    sensors_in(start.teams, problem, start.repertoire)
    finish = _FINISH * (time.process_time() - clock)
    steps: float = options.effort or math.inf
    if options.effort is None and options.time_limit is None:
        steps = default_effort(len(problem.objects))
    rounds = Rounds(problem, start, options.seed, steps)
    # Some time is kept for the tasks that are running, and for sharing out spare time.
    deadline = limit - finish - min(2 * GRACE + finish / 4, (options.time_limit or 0) / 10)
    servable = sorted({*rounds.served} - start.once | crowded_out_of(problem, start.unserved))
    teams, record = _searched(
        problem, rounds, servable, start, options, record, deadline, progress, interrupts
    )
    scheduler, planned = start.scheduler(rounds.points), set(served_by(teams))
    if problem.budget is not None and start.once:
        price = price_within(problem, start.repertoire)
        teams = with_single_views(problem, scheduler, teams, start.once, price)
    known = set(start.teams)
    teams = [
        team
        if len(team) == 1 or team in known or time.time() > limit - finish
        else scheduler.generous(team)
        for team in teams
    ]
    teams = with_present_tours(problem, start, teams, record)
    plan = plan_of(problem, start, teams, record)
    failing = failing_in(plan, start)
    if not failing.isdisjoint(planned):
        notify("the simulator rejected the optimiser's plan, which is a bug; this is its first one")
        return plan_of(problem, start, start.teams, replace(record, stopped_by="rejected"))
    if problem.budget is None:
        return plan
    plan = with_unwatched(plan, (start.once & failing).difference(served_by(teams)))
    return with_leftovers(plan, failing, servable, planned)


def _searched(
    problem: Problem,
    rounds: Rounds,
    servable: list[int],
    start: Start,
    options: PlanningOptions,
    record: Planning,
    deadline: float,
    progress: Progress | None,
    interrupts: Interrupts,
) -> tuple[Sequence[Team], Planning]:
    workers, steps, begun = options.workers or available_cores(), rounds.steps, time.time()
    driver = Driver(problem, rounds, start.teams, deadline, workers)
    allowed, spending = price_within(problem, start.repertoire), steps * (1 - _BEFORE_SPENDING)
    spender = Spender(problem, rounds, servable, start, deadline, spending, workers)
    existing = len(existing_sensors(problem))
    crowded_out = problem.budget is not None and not {*servable} <= {*rounds.served}

    def told(price: int) -> float:
        """With models, users hear of the new sensors' cost, and else of the number of all."""
        return cost_in(price, start.repertoire.unit) if problem.models else existing + price

    def report(price: int, least: int) -> None:
        if progress:
            progress(round(told(price)), round(told(least)))

    def must_choose() -> bool:
        """Whether some objects must be left, so that their weights matter."""
        return crowded_out or price_of(driver.best) > allowed

    def give_up() -> bool:
        if not must_choose() or not rounds.made:
            return False
        if deadline == math.inf:
            return rounds.steps <= spending
        return driver.least > allowed or time.time() > begun + (deadline - begun) * _BEFORE_SPENDING

    stopped_by = "interrupted" if interrupts.pressed else "time_limit"
    if not interrupts.pressed and time.time() < deadline:
        motors = None if start.repertoire.ideal or rounds.ample else Motors
        loops = [(rounds.loop, rounds.loop is descend), (anneal, True)][: 1 + must_choose()]
        ready = all(is_on_disk(loop, *[motors] * varies) for loop, varies in loops)
        if not ready:
            notify(
                "compiling the search for this kind of problem, which takes some seconds and "
                "counts towards a time limit; "
                "later runs find it on disk"
            )
        # Processes cost more than a small problem does, but only they can be stopped in mid-task.
        small = workers == 1 or len(problem.objects) <= 30
        processes = 0 if small and (ready or deadline == math.inf) else workers
        try:
            interrupts.searching = True
            with Pool(do, processes) as pool:
                stopped_by = driver.run(pool, report, give_up)
            driver.close_round()
            if must_choose():
                with Pool(do, processes) as pool:
                    stopped_by = spender.run(pool, driver.best)
            interrupts.searching = False
        except KeyboardInterrupt:
            interrupts.searching, interrupts.pressed, stopped_by = False, True, "interrupted"
        if (
            not ready
            and stopped_by == "time_limit"
            and price_of(driver.close_round()) == price_of(start.teams)
        ):
            notify(
                "the time ran out while the search was being compiled, so this is the first plan; "
                "run it again, this once without a --time-limit"
            )
    driver.close_round()
    if must_choose():
        return spender.outcome(driver.best, replace(record, stopped_by=stopped_by))
    stopped_by = "optimal" if price_of(driver.best) == driver.least else stopped_by
    return driver.best, replace(record, lower_bound=told(driver.least), stopped_by=stopped_by)
