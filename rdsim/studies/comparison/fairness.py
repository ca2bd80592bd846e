"""Whether a plan answers the problem that was set, and not an easier one."""

import math
from collections.abc import Iterator
from dataclasses import fields, replace
from typing import Any, TypeVar

from rdsim.model.errors import counted, listing, without_notices
from rdsim.model.geometry.plane import SLACK
from rdsim.model.hardware import Hardware, changed, differences
from rdsim.model.lens import MAX_INCIDENCE
from rdsim.model.nodes import Relay, Stop
from rdsim.model.objects import Object
from rdsim.model.plan import Plan, Planning
from rdsim.model.problem import (
    Problem,
    all_models,
    heights_count,
    must_be_independent,
    objects_aloft,
)

_Record = TypeVar("_Record", Hardware, Object, Relay, Stop)


def own_copy(problem: Problem) -> Problem:
    """An equal problem that shares nothing which a method could alter."""
    objects = [_rebuilt(Object, item) for item in problem.objects]
    hardware = _rebuilt(Hardware, problem.hardware)
    existing = [replace(n, stops=[_rebuilt(Stop, s) for s in n.stops]) for n in problem.existing]
    return replace(problem, objects=objects, hardware=hardware, existing=existing)


def revalidated(plan: Plan) -> Plan:
    """The plan built anew, since its maker may have altered it after its checks."""
    with without_notices():
        return Plan(
            _rebuilt(Hardware, plan.hardware),
            [_rebuilt(Object, item) for item in plan.objects],
            [replace(s, stops=[_rebuilt(Stop, stop) for stop in s.stops]) for s in plan.sensors],
            [_rebuilt(Relay, relay) for relay in plan.relays],
            plan.sink,
            plan.planning,
            plan.obstacles,
            plan.crs,
            plan.caveats,
            models=plan.models,
            terrain=plan.terrain,
            shapes=plan.shapes,
            obstacle_heights=plan.obstacle_heights,
        )


def _rebuilt(kind: type[_Record], record: _Record) -> _Record:
    return kind(**{field.name: getattr(record, field.name) for field in fields(kind)})


def departures(problem: Problem, plan: Plan) -> list[str]:
    """A phrase for each way in which the plan changes the problem."""
    found = list(_of_objects(problem, plan))
    for name, used, given in differences(plan.hardware, problem.hardware):
        if name != "turn_time" or plan.hardware.period != problem.hardware.period:
            found.append(f"alters the hardware: {name} is {used}, not {given}")
    known = all_models(problem)
    for model in sorted({sensor.model for sensor in plan.sensors if sensor.model}):
        if model not in known:
            found.append(f"uses the model {model!r}, which the problem does not have")
            continue
        own, wanted = (
            changed(plan.hardware, plan.models[model]),
            changed(problem.hardware, known[model]),
        )
        for name, used, given in differences(own, wanted):
            if name in plan.models[model].keys() | known[model]:
                found.append(f"alters the model {model!r}: {name} is {used}, not {given}")
    if problem.sink and plan.sink and math.dist(problem.sink, plan.sink) > SLACK:
        found.append(f"moves the sink to {plan.sink}, from {problem.sink}")
    return found


def on_the_problem(problem: Problem, plan: Plan) -> Plan:
    """The plan with the problem's own numbers, so that another program's rounding gains nothing."""
    own: dict[str, Any] = {
        "objects": objects_aloft(problem),
        "terrain": problem.terrain,
        "shapes": problem.shapes,
        "obstacle_heights": problem.obstacle_heights if heights_count(problem) else (),
        "sink": problem.sink or plan.sink,
        "obstacles": problem.obstacles,
        "caveats": tuple(dict.fromkeys([*problem.caveats, *plan.caveats])),
    }
    if problem.terrain:
        own["crs"] = problem.crs
    if problem.budget is not None or (plan.planning and plan.planning.budget is not None):
        stay = {node.id for node in problem.existing if node.kind == "sensor"}
        own["sensors"] = tuple(replace(s, existing=s.id in stay) for s in plan.sensors)
        own["planning"] = _for_the_budget(problem, plan)
    changes: dict[str, Any] = {k: value for k, value in own.items() if getattr(plan, k) != value}
    return replace(plan, **changes) if changes else plan


def _for_the_budget(problem: Problem, plan: Plan) -> Planning:
    """A bound that was found for another budget, other weights or other promises does not hold."""
    made, independent = plan.planning or Planning(), must_be_independent(problem)
    if independent and not problem.independent:  # the hardware implies it, whatever the plan says
        made = replace(made, independent=True)
    asked = replace(
        made,
        budget=problem.budget,
        aim_margin=problem.aim_margin,
        position_margin=problem.position_margin,
        independent=independent,
        redundant=problem.redundant,
        by_mount=problem.mounts is not None if problem.redundant else made.by_mount,
    )
    ours, theirs = ({item.id: item.weight for item in x.objects} for x in (problem, plan))
    return made if asked == made and ours == theirs else replace(asked, upper_bound=None, curve=())


def _of_objects(problem: Problem, plan: Plan) -> Iterator[str]:
    given = {item.id: item for item in problem.objects}
    used = {item.id: item for item in plan.objects}
    for verb, names in (
        ("drops", [name for name in given if name not in used]),
        ("adds", [name for name in used if name not in given]),
        ("moves", [name for name in given if name in used and _moved(given[name], used[name])]),
        *(
            (f"changes the {key} of", [n for n in given if _differs(given[n], used.get(n), key)])
            for key in ("demand", "revisit", "density")
        ),
        ("changes the side of", [n for n in given if n in used and _turned(given[n], used[n])]),
    ):
        if names:
            yield f"{verb} {counted(len(names), 'object')} ({listing(names)})"


def _moved(given: Object, used: Object) -> bool:
    return math.dist((given.x, given.y), (used.x, used.y)) > SLACK


def _turned(given: Object, used: Object) -> bool:
    if given.faces is None or used.faces is None:
        return given.faces != used.faces
    leeway = (given.max_incidence or MAX_INCIDENCE) - (used.max_incidence or MAX_INCIDENCE)
    return max(abs(leeway), abs(math.remainder(given.faces - used.faces, 360))) > 1e-6


def _differs(given: Object, used: Object | None, key: str) -> bool:
    return used is not None and abs((getattr(given, key) or 0) - (getattr(used, key) or 0)) > 1e-6
