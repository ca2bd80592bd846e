"""What a problem and a scenario show, and a problem's tables."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from rdsim.model.display import Table, View, some, table_of
from rdsim.model.mounts import Mount
from rdsim.model.objects import Object

if TYPE_CHECKING:
    from rdsim.model.problem import Problem
    from rdsim.model.scenario import Scenario

PLACE = {"id": "str", "x": "float64", "y": "float64"}
_EXISTING = PLACE | {"kind": "str", "model": "str", "mount": "str", "height": "float64"}


def objects_table(objects: Sequence[Object]) -> Table:
    """A column that no object uses is left out, so that the table reads back without a remark."""
    columns = PLACE | {"demand": "float64"}
    for name, unset in (("revisit", None), ("weight", 1), ("height", None), ("shape", None)):
        if any(getattr(item, name) != unset for item in objects):
            columns[name] = "str" if name == "shape" else "float64"
    return table_of(objects, columns)


def _mounts_table(problem: "Problem") -> Table:
    mounts = [mount for mount in problem.mounts or () if isinstance(mount, Mount)]
    rows = ((mount.id, *mount, mount.height) for mount in mounts)
    return Table(PLACE | {"height": "float64"}, rows, len(mounts))


TABLES: dict[str, Callable[["Problem"], Table]] = {
    "objects": lambda problem: objects_table(problem.objects),
    "mounts": _mounts_table,
    "existing": lambda problem: table_of(problem.existing, _EXISTING),
}


def problem_view(problem: "Problem") -> View:
    return View(f"Problem: {_contents(problem)}", objects_table(problem.objects), problem.caveats)


def scenario_view(scenario: "Scenario") -> View:
    tours = scenario.tours
    counts = {
        "touring sensor": len(tours.sensors) if tours else 0,
        "fault": len(scenario.faults),
        "random fault": len(scenario.random_faults),
    }
    method = scenario.planning.method
    job = [*some(counts), *["batteries"] * bool(scenario.energy), *[f"by {method}"] * bool(method)]
    headline = "; ".join(filter(None, [_contents(scenario.problem), ", ".join(job)]))
    return View(f"Scenario: {headline}", caveats=(tours or scenario.problem).caveats)


def _contents(problem: "Problem") -> str:
    counts = {
        "object": len(problem.objects),
        "mount": len(problem.mounts or ()),
        "obstacle": len(problem.obstacles),
        "existing node": len(problem.existing),
        "model": len(problem.models),
    }
    parts = [*some(counts), *["terrain"] * bool(problem.terrain)]
    if problem.budget is not None:
        parts.append(f"a budget of {problem.budget:,.10g}")
    hardware = problem.hardware
    # Each model has a sector of its own.
    sector = "" if problem.models else f"range {hardware.range:g} m, angle {hardware.angle:g}°, "
    return f"{', '.join(parts)}; {sector}period {hardware.period:g} s"
