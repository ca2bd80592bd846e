"""What may join a comparison: a method's name, a callable, `module:function`, or a plan."""

import os
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from rdsim.files.documents.plans import read_plan
from rdsim.model.errors import InputError, suggestion
from rdsim.model.plan import Plan
from rdsim.model.problem import Problem
from rdsim.model.scenario import METHOD_NAMES, SEARCH_OPTIONS, PlanningOptions
from rdsim.planning.methods import make_plan, refusal
from rdsim.simulation import AnyPolicy
from rdsim.user_code import imported, named_apart

Planner = Callable[[Problem], Plan | tuple[Plan, AnyPolicy]]
Method = str | os.PathLike[str] | Plan | Planner


class _BuiltIn(partial[Plan]):
    """One of rdsim's own methods, with the options of the comparison."""


def entrants(
    problems: Mapping[Any, Problem],
    methods: Iterable[Method] | Mapping[str, Method] | None,
    options: Mapping[str, Any],
) -> dict[str, Planner | Plan]:
    """Planners and plans by name; by default, all of rdsim's own that can honour the settings.

    The keys of `problems` name them in errors, unless None. `options` go to rdsim's own methods.
    """
    methods = ["all"] if methods is None else methods
    if isinstance(methods, str) or not isinstance(methods, Iterable):
        raise InputError(f"methods is {methods!r}; give a list, such as ['grsd', 'mcd']")
    if not isinstance(methods, Mapping):
        methods = [own for m in methods for own in (_all(problems, options) if m == "all" else [m])]
    named = methods.items() if isinstance(methods, Mapping) else [(_name(m), m) for m in methods]
    found = named_apart((name, _resolve(problems, method, options)) for name, method in named)
    if not found:
        raise InputError("there are no methods to compare; give at least one")
    return found


def _all(problems: Mapping[Any, Problem], options: Mapping[str, Any]) -> list[str]:
    """If none can honour the settings, the optimiser's refusal says why."""
    return [name for name in METHOD_NAMES if not _refusal(problems, name, options)] or ["optimize"]


def _name(method: Method) -> str:
    if isinstance(method, str | os.PathLike):
        return os.fspath(method)
    if isinstance(method, Plan):
        return (method.planning and method.planning.method) or "plan"
    return str(getattr(method, "__name__", type(method).__name__))


def _refusal(
    problems: Mapping[Any, Problem], method: str, options: Mapping[str, Any]
) -> str | None:
    settings = PlanningOptions(method=method, **options)
    for name, problem in problems.items():
        if reason := refusal(problem, settings):
            return reason if name is None else f"{name}: {reason}"
    return None


def _resolve(
    problems: Mapping[Any, Problem], method: Method, options: Mapping[str, Any]
) -> Planner | Plan:
    if isinstance(method, Plan) or callable(method):
        return method
    if isinstance(method, str) and method in METHOD_NAMES:
        if reason := _refusal(problems, method, options):
            raise InputError(reason)
        own = {k: v for k, v in options.items() if method == "optimize" or k not in SEARCH_OPTIONS}
        return _BuiltIn(make_plan, method=method, **own)
    if isinstance(method, os.PathLike) or str(method).lower().endswith(".json"):
        return read_plan(method)
    if isinstance(method, str) and ":" in method:
        return _imported(method)
    raise InputError(
        f"unknown method {method!r}; {suggestion(str(method), METHOD_NAMES)} "
        "(your own is module:function, or a plan's .json file)"
    )


def _imported(spec: str) -> Planner:
    planner: Planner = imported(spec)
    if not callable(planner):
        name = spec.rpartition(":")[2]
        raise InputError(f"{spec}: {name!r} is not callable; give a function of a problem")
    return planner


def built_in(planner: Planner | Plan) -> str | None:
    """Which of rdsim's own methods it is, if it was given by that name."""
    return planner.keywords["method"] if isinstance(planner, _BuiltIn) else None
