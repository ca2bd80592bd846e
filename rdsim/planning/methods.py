"""The planning methods by name."""

import time
from collections.abc import Callable, Container
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from rdsim.model import checks
from rdsim.model.cameras import CAMERAS
from rdsim.model.errors import InputError, joined_with, notify
from rdsim.model.geometry.plane import positions
from rdsim.model.hardware import Hardware
from rdsim.model.incidents import NO_INCIDENTS, AnyIncidents, Incidents
from rdsim.model.plan import Plan, Planning
from rdsim.model.problem import (
    Problem,
    existing_sensors,
    heights_count,
    mounts_of,
    must_be_independent,
    sight_lines_in,
)
from rdsim.model.scenario import SEARCH_OPTIONS, PlanningOptions
from rdsim.model.terrain import terrain_name
from rdsim.planning.baselines import dod, mcd
from rdsim.planning.completion import completed
from rdsim.planning.drafts import Draft, sensors_of
from rdsim.planning.grsd import grsd
from rdsim.planning.ideal import real_settings, site_settings
from rdsim.planning.interrupts import patient_interrupts
from rdsim.planning.safe_sight import SafeSight
from rdsim.planning.timing import timed
from rdsim.planning.unserved import out_of_view
from rdsim.simulation import happenings

_HEURISTICS: dict[str, Callable[[Problem], list[Draft]]] = {
    "grsd": grsd,
    "grsd-ft": partial(grsd, share=False),
    "mcd": mcd,
    "dod": dod,
}
_STEPS_FOR_A_PROBE = 20


def make_plan(
    problem: Problem,
    method: str | None = None,
    *,
    offsets: str = "timed",
    seed: int = 0,
    time_limit: float | None = None,
    effort: int | None = None,
    workers: int | None = None,
    incidents: AnyIncidents = None,
    progress: Callable[[int, int], None] | None = None,
    **detection: Any,
) -> Plan:
    """Plan sensors and relays for a problem. Only `simulate` can say that the plan is good.

    Args:
        problem: What is to be planned.
        method: "grsd", "grsd-ft", "mcd", "dod" or "optimize". The default is "grsd", or "optimize"
            where that cannot honour the problem's settings.
        offsets: "timed" makes sensors take turns at what they share. "ignore-turning" and "none"
            get that wrong on purpose, for experiments.
        seed: For "optimize". Without a `time_limit`, the same seed gives the same plan on any
            number of workers.
        time_limit: For "optimize": wall-clock seconds. It also stops at a proven optimum, and at
            Ctrl-C.
        effort: For "optimize": the most steps of search.
        workers: For "optimize": processes. The default is one for every core.
        incidents: As for `simulate`. The planner reads them only with `catch`.
        progress: For "optimize": called with the fewest sensors so far and the bound so far. With
            `models`, both are costs of the new sensors, rounded.
        **detection: As for `simulate`. With `catch`, "optimize" looks for a cheap plan that also
            detects that share of the incidents, or with a budget as many as it can.

    Returns:
        The plan. Its `planning.unserved` lists the objects that could not be served.

    Raises:
        InputError: If the method is unknown, or cannot honour a setting.

    Examples:
        >>> problem = rdsim.Problem(rdsim.generate("even", objects=100))
        >>> len(rdsim.make_plan(problem).sensors)
        76
    """
    checks.instance("problem", problem, Problem)
    incidents = happenings(problem, (), None, incidents, detection)[1]
    if method is None:
        method = default_method(problem, incidents)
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
    _remark_on_heights(problem)
    _remark_on_terrain(problem)
    if incidents.rule.catch is None:
        return _made(problem, options, progress)
    if method != "optimize":
        raise InputError(f"{method} cannot honour catch; use the method optimize")
    from rdsim.planning.catching import plan_to_catch
    from rdsim.planning.optimizer.rounds import default_effort

    def planner(own: Problem, seconds: float | None) -> Plan:
        # The plans with probes are many, so by default each gets a small part of the usual effort.
        count = len(own.objects)
        usual = default_effort(count) if own is problem else _STEPS_FOR_A_PROBE * count
        # Incidents that must be seen from two places ask that of the probes, not of the objects.
        single = range(0 if problem.redundant else len(problem.objects))
        settings = replace(options, time_limit=seconds, effort=effort or usual)
        return _made(own, settings, progress, single)

    with patient_interrupts() as interrupts:
        return plan_to_catch(
            problem, incidents, planner, options.seed, options.time_limit, interrupts
        )


def _made(
    problem: Problem,
    options: PlanningOptions,
    progress: Callable[[int, int], None] | None,
    single: Container[int] = (),
) -> Plan:
    method = options.method or default_method(problem)
    record = Planning(
        method,
        options.seed,
        aim_margin=problem.aim_margin,
        position_margin=problem.position_margin,
        two_routes=problem.two_routes,
        budget=problem.budget,
        independent=must_be_independent(problem),
        redundant=problem.redundant,
        by_mount=problem.redundant and problem.mounts is not None,
    )
    if method == "optimize":
        begun = time.time()
        with patient_interrupts() as interrupts:
            from rdsim.planning.optimizer.optimize import optimize  # it loads solver and compiler

            return optimize(problem, options, record, progress, interrupts, begun, single)
    if unused := [name for name in SEARCH_OPTIONS if getattr(options, name) is not None]:
        notify(f"{method} does not search, so it has no use for {unused[0]}; optimize does")
    sight = SafeSight.of(problem)
    if sight.nearest > sight.reach:
        every = range(len(problem.objects))
        unserved = (out_of_view(problem, sight, item, but_for_margins=True) for item in every)
        return completed(problem, [], replace(record, unserved=tuple(unserved)))
    drafts = timed(_HEURISTICS[method](problem), problem.hardware, options.offsets)
    return completed(problem, sensors_of(drafts, problem), record)


def _remark_on_heights(problem: Problem) -> None:
    eyes = [mount.height for mount in mounts_of(problem)]
    eyes += (node.height for node in existing_sensors(problem).values())
    anywhere = problem.mounts is None and problem.budget != 0
    if not heights_count(problem):
        heights = (*eyes, *problem.obstacle_heights, *(item.height for item in problem.objects))
        if any(height is not None for height in heights):
            notify("heights count only with --sensor-height or --terrain, so these are not used")
    elif problem.sensor_height is None and (None in eyes or anywhere):
        notify(
            "sensors without a height stand at ground level, where they see little; "
            "give --sensor-height"
        )


def _remark_on_terrain(problem: Problem) -> None:
    """The figures let a user notice a raster that is in feet."""
    if problem.terrain and (relief := sight_lines_in(problem).relief) and relief.unit_assumed:
        ground = relief.ground(positions(problem.objects))
        notify(
            f"{terrain_name(problem.terrain)}: no unit is named, so heights are taken as metres: "
            f"{np.nanmin(ground):,.0f} to {np.nanmax(ground):,.0f} m under the objects. "
            "If they are feet, give --terrain-unit ft"
        )


def default_method(problem: Problem, incidents: Incidents = NO_INCIDENTS) -> str:
    beyond_the_paper = site_settings(problem) or real_settings(problem) or incidents.rule.catch
    return "optimize" if beyond_the_paper else "grsd"


def refusal(problem: Problem, options: PlanningOptions) -> str | None:
    """Why the method cannot honour the settings, if it cannot."""
    if options.method == "optimize":
        if options.offsets == "timed":
            return None
        return f"optimize cannot set offsets to {options.offsets!r}; leave that out, or use grsd"
    if settings := site_settings(problem) + real_settings(problem):
        listed = joined_with("or", _by_camera(settings, problem.hardware))
        return f"{options.method} cannot honour {listed}; use the method optimize"
    return None


def _by_camera(settings: list[str], hardware: Hardware) -> list[str]:
    """With a ready-made camera in place of its settings, if the hardware has most of them."""
    for name, ready in CAMERAS.items():
        own = [key for key in settings if key in ready and getattr(hardware, key) == ready[key]]
        if len(own) > len(ready) / 2:
            camera = f"the settings of --camera {name} ({', '.join(own)})"
            return [*(key for key in settings if key not in own), camera]
    return settings
