"""Methods side by side on one problem, each plan judged by the simulator."""

import math
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from rdsim.model import checks
from rdsim.model.errors import InputError
from rdsim.model.plan import Plan
from rdsim.model.problem import Problem
from rdsim.model.results.comparison import Comparison, Contender
from rdsim.model.results.spending import spending_of
from rdsim.model.scenario import (
    DEFAULT_PERIODS,
    SEARCH_OPTIONS,
    PlanningOptions,
    SimulationOptions,
    periods_given,
    periods_in,
)
from rdsim.simulation import notify_unused_latency, simulate
from rdsim.studies.comparison.fairness import departures, on_the_problem, own_copy, revalidated
from rdsim.studies.comparison.methods import Method, Planner, entrants
from rdsim.studies.comparison.site_checks import broken_promises, cost_for
from rdsim.user_code import own_frames, place_in


def compare(
    problem: Problem,
    methods: Iterable[Method] | Mapping[str, Method] | None = None,
    *,
    periods: int = DEFAULT_PERIODS,
    duration: float | str | None = None,
    latency: float | str = 0.0,
    progress: Callable[[int, int], None] | None = None,
    **options: Any,
) -> Comparison:
    """Plan with several methods, and have the simulator judge each plan.

    Each method gets its own copy of the problem. One that crashes, or whose plan changes the
    problem, gets an `error` in its row and no result. So does a plan that is over the budget.

    Args:
        problem: What is to be planned.
        methods: Each is a name, a function from a `Problem` to a `Plan`, the text
            "module:function", a `Plan` or a plan's file. A mapping gives the rows their names. The
            default is all of rdsim's own that can honour the problem. A function may return a pair
            of a plan and a policy, which then steers as in `simulate`.
        periods: The periods for which each plan is run.
        duration: In place of `periods`, as for `simulate`.
        latency: For policies, as for `simulate`.
        progress: Called with the methods done and the methods in all.
        **options: `offsets`, `seed`, `time_limit`, `effort` and `workers`, for `make_plan`.

    Returns:
        A row for each method, in the order given. With a budget, those that serve the most
        weight come first, and of those the cheapest. Otherwise, with models, those that fail the
        fewest objects come first, and of those the cheapest.

    Raises:
        InputError: If a method cannot be found, or cannot honour a setting.

    Examples:
        >>> problem = rdsim.Problem(rdsim.generate("even", objects=100))
        >>> [(row.method, row.ok) for row in rdsim.compare(problem, ["grsd", "mcd"])]
        [('grsd', True), ('mcd', True)]
    """
    if isinstance(problem, list | tuple | dict) and problem:
        first = next(iter(problem.values() if isinstance(problem, dict) else problem))
        if isinstance(first, Problem):
            raise InputError("problem holds several problems; give one, or call compare_fields")
    checks.instance("problem", problem, Problem)
    periods = periods_given(problem.hardware, periods, duration)
    for name in options:
        if name == "incidents":
            raise InputError("incidents need many runs; give the problem to compare_fields")
        checks.choice("option", name, ("offsets", "seed", *SEARCH_OPTIONS))
    PlanningOptions(**options)
    run = SimulationOptions(periods=periods, seed=options.get("seed") or 0, latency=latency)
    planners = entrants({None: problem}, methods, options)
    rows = []
    for name, planner in planners.items():
        rows.append(contend(name, planner, problem, run))
        if progress:
            progress(len(rows), len(planners))
    notify_unused_latency(next((row.policy for row in rows if row.policy), None), run.latency)
    return Comparison(sorted(rows, key=_rank))


def _rank(row: Contender) -> tuple[float, float]:
    """Without a budget or models, all rows rank the same."""
    spending = spending_of(row.plan, row.result) if row.plan and row.result else None
    if spending:
        return -spending.served_weight, spending.cost
    return (math.inf, 0) if row.cost is None else (len(row.failed), row.cost)


def contend(
    name: str, planner: Planner | Plan, problem: Problem, run: SimulationOptions
) -> Contender:
    """One method's plan for the problem, checked for fairness and simulated."""
    plan: object = planner
    seconds = policy = None
    if callable(planner):
        copy = own_copy(problem)
        start = time.perf_counter()
        try:
            plan = planner(copy)
        except (Exception, SystemExit) as error:
            return Contender(name, error=_crash(error))
        seconds = time.perf_counter() - start
    if isinstance(plan, tuple) and len(plan) == 2 and isinstance(plan[0], Plan):
        plan, policy = plan
    if not isinstance(plan, Plan):
        what = "nothing" if plan is None else f"a {type(plan).__name__}"
        returned = f"returned {what}, not a Plan; rdsim.complete_plan makes one"
        return Contender(name, planning_time=seconds, error=returned)
    try:
        plan = revalidated(plan)
    except (InputError, AttributeError, TypeError) as error:
        return Contender(name, planning_time=seconds, error=f"the plan is not valid: {error}")
    if changes := departures(problem, plan):
        return Contender(name, plan, None, seconds, f"the plan {'; '.join(changes)}")
    plan = on_the_problem(problem, plan)
    periods = periods_in(plan, run.periods)
    if broken := list(broken_promises(problem, plan, periods)):
        return Contender(name, plan, None, seconds, f"the plan {'; '.join(broken)}")
    cost = cost_for(problem, plan) if problem.models else None
    steering: dict[str, Any] = {"policy": policy, "latency": run.latency, "seed": run.seed}
    try:
        result = simulate(plan, periods, **(steering if policy else {}))
    except InputError as error:
        if policy is None:
            raise
        first, *story = str(error).splitlines()
        return Contender(name, plan, None, seconds, ": ".join([first, *story[-1:]]), policy=policy)
    return Contender(name, plan, result, seconds, cost=cost, policy=policy)


def _crash(error: BaseException) -> str:
    place = place_in(own_frames(error))
    return f"crashed{f' at {place}' * bool(place)}: {type(error).__name__}: {error}"
