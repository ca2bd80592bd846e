"""The planning methods by name."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from rdsim.model import checks
from rdsim.model.errors import InputError, notify
from rdsim.model.plan import Plan, Planning
from rdsim.model.problem import Problem
from rdsim.model.scenario import SEARCH_OPTIONS, PlanningOptions
from rdsim.planning.baselines import dod, mcd
from rdsim.planning.completion import completed
from rdsim.planning.grsd import grsd
from rdsim.planning.optics import Optics
from rdsim.planning.timing import Draft, timed_sensors
from rdsim.planning.unserved import explain

_HEURISTICS: dict[str, Callable[[Problem], list[Draft]]] = {
    "grsd": grsd,
    "grsd-ft": partial(grsd, share=False),
    "mcd": mcd,
    "dod": dod,
}


def make_plan(
    problem: Problem,
    method: str | None = None,
    *,
    offsets: str = "timed",
    seed: int = 0,
    time_limit: float | None = None,
    effort: int | None = None,
    workers: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Plan:
    """Plan sensors and relays for a problem. Only `simulate` can say that the plan is good.

    The `method` is `grsd`, or `optimize` if the problem has mounts, obstacles or existing nodes.
    Objects that cannot be served are listed in the plan's `planning.unserved`.
    `offsets` is `timed`; `ignore-turning` and `none` make them wrong on purpose, for experiments.

    The rest is for `optimize`. It stops after `time_limit` seconds or `effort` steps, at a proven
    optimum, or at Ctrl-C. Without a `time_limit`, the same `seed` gives the same plan on any number
    of `workers` (default: every core). `progress` is called with the best count and the bound.
    """
    checks.instance("problem", problem, Problem)
    if method is None:
        method = "optimize" if _site_settings(problem) else "grsd"
    options = PlanningOptions(
        method=method,
        offsets=offsets,
        seed=seed,
        time_limit=time_limit,
        effort=effort,
        workers=workers,
    )
    if reason := refusal(problem, options):
        raise InputError(reason)
    record = Planning(
        method,
        options.seed,
        aim_margin=problem.aim_margin,
        position_margin=problem.position_margin,
        two_routes=problem.two_routes,
    )
    if method == "optimize":
        from rdsim.planning.optimizer.optimize import optimize  # it loads the solver

        return optimize(problem, options, record, progress)
    if unused := [name for name in SEARCH_OPTIONS if getattr(options, name) is not None]:
        notify(f"{method} does not search, so it has no use for {unused[0]}; optimize does")
    optics = Optics.of(problem)
    if optics.nearest > optics.reach:
        every = range(len(problem.objects))
        record = replace(record, unserved=explain(problem, optics, every, [True] * len(every)))
        return completed(problem, [], record)
    sensors = timed_sensors(_HEURISTICS[method](problem), problem.hardware, options.offsets)
    return completed(problem, sensors, record)


def refusal(problem: Problem, options: PlanningOptions) -> str | None:
    """Why the method cannot honour the settings, if it cannot."""
    if options.method == "optimize" and options.offsets != "timed":
        return f"optimize cannot set offsets to {options.offsets!r}; leave that out, or use grsd"
    if options.method != "optimize" and (settings := _site_settings(problem)):
        return f"{options.method} cannot honour {' or '.join(settings)}; use the method optimize"
    return None


def _site_settings(problem: Problem) -> list[str]:
    return [name for name in ("mounts", "obstacles", "existing") if getattr(problem, name)]
