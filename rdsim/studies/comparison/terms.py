"""The terms of a comparison over many fields: its fields, groups, measures and faults."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import fields
from typing import Any

from rdsim.model import checks
from rdsim.model.errors import InputError, listing, suggestion
from rdsim.model.faults import AnyFault, Fault, RandomFault
from rdsim.model.hardware import Hardware
from rdsim.model.plan import Plan
from rdsim.model.problem import Problem
from rdsim.model.results.standings import MEASURES
from rdsim.studies.comparison.methods import Planner, built_in

_NEEDS = {
    "share": "incidents",
    "delay": "incidents",
    "loss": "faults",
    "served": "a budget",
    "cost": "models or a budget",
}


def named_problems(
    problems: Problem | Iterable[Problem] | Mapping[str, Problem],
) -> dict[str, Problem]:
    if not isinstance(problems, Mapping):
        given = [problems] if isinstance(problems, Problem) else problems
        every = checks.instances("problems", given, Problem)
        problems = {f"field {number}": problem for number, problem in enumerate(every)}
    if not problems:
        raise InputError("problems is empty; give at least one")
    return {
        checks.identifier("a field's name", name): checks.instance(name, problem, Problem)
        for name, problem in problems.items()
    }


def grouping(by: str | None, problems: Collection[Problem]) -> str | None:
    """Sites of all kinds of sizes make one group, since a group of one has no interval."""
    if by == "auto":
        sizes = Counter(len(problem.objects) for problem in problems)
        return "objects" if min(sizes.values()) > 1 else None
    # Cost is also a measure, and a table cannot have that column twice.
    settings = [field.name for field in fields(Hardware) if field.name != "cost"]
    return None if by is None else checks.choice("grouping", by, ["objects", *settings])


def group_of(problem: Problem, by: str | None) -> float | None:
    if by is None:
        return None
    value = len(problem.objects) if by == "objects" else getattr(problem.hardware, by)
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError(f"its {by} is {value!r}; group by a setting that is a number")
    return value


def measures_of(
    problems: Mapping[str, Problem], under_faults: bool, with_incidents: bool
) -> tuple[str, ...]:
    budgeted = [name for name, problem in problems.items() if problem.budget is not None]
    if budgeted and (free := [name for name in problems if name not in budgeted]):
        raise InputError(
            f"{budgeted[0]} has a budget and {free[0]} has none, so their plans have different "
            "goals; give all fields a budget, or none"
        )
    priced = bool(budgeted) or any(problem.models for problem in problems.values())
    applies = {"loss": under_faults, "served": bool(budgeted), "cost": priced}
    applies |= dict.fromkeys(("share", "delay"), with_incidents)
    return tuple(name for name in MEASURES if applies.get(name, True))


def chosen_measure(measure: str | None, measures: Sequence[str]) -> str:
    if measure is None:
        return next((name for name in _NEEDS if name in measures), "sensors")
    if checks.choice("measure", measure, MEASURES) not in measures:
        raise InputError(
            f"the measure {measure!r} needs {_NEEDS[measure]}; add that, or use another"
        )
    return measure


def chosen_baseline(baseline: str | None, methods: Sequence[str]) -> str:
    if baseline is not None and baseline not in methods:
        cure = suggestion(str(baseline), methods)
        raise InputError(f"the baseline {baseline!r} is none of the methods' names; {cure}")
    return baseline or methods[0]


def check_planners(
    planners: Mapping[str, Planner | Plan], fields: int, options: Mapping[str, Any]
) -> None:
    for name, planner in planners.items():
        checks.identifier("a method's name", name)
        if isinstance(planner, Plan) and fields > 1:
            raise InputError(
                f"the method {name!r} is a finished plan, which fits only one field; give a "
                "function that returns the plan for each problem"
            )
    used = set(map(built_in, planners.values())) - {None}
    for name in ("effort", "time_limit"):
        if options.get(name) is not None and "optimize" not in used:
            raise InputError(f"{name} is for optimize, which is not compared; leave it out")
    if options.get("offsets", "timed") != "timed" and not used:
        raise InputError("offsets is for rdsim's own methods, and none is compared; leave it out")


def check_shared_nodes(
    faults: Sequence[AnyFault], problems: Mapping[str, Problem], places: Sequence[str] = ()
) -> None:
    """Only an existing node is the same node in every method's plan."""
    for number, fault in enumerate(faults):
        named: Sequence[str] = ()
        if isinstance(fault, Fault) and fault.node is not None:
            named = [fault.node]
        elif isinstance(fault, RandomFault) and not isinstance(fault.nodes, str):
            named = fault.nodes
        for name, problem in problems.items():
            existing = {node.id for node in problem.existing}
            if others := [repr(node) for node in named if node not in existing]:
                place = places[number] if places else f"faults[{number}]"
                raise InputError(
                    f"{getattr(fault, '_row', None) or place} names {listing(others)}, "
                    f"but each method places and names its own nodes, and {name} has no such "
                    'existing node; give an area, a storm, or nodes = "all", "sensors" or "relays"'
                )
