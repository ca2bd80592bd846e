"""Plan networks of rotating directional sensors, and run the plans.

The names in `__all__` are the public API; the modules behind them are not. Each name loads when
it is first used, so `import rdsim` brings in no plotting library or solver.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from rdsim.model.version import __version__

if TYPE_CHECKING:
    from rdsim.files.existing import read_existing
    from rdsim.files.export.formats import export
    from rdsim.files.faults import read_faults, write_faults
    from rdsim.files.mounts import read_mounts
    from rdsim.files.objects import read_objects, write_objects
    from rdsim.files.obstacles import read_obstacles
    from rdsim.files.plans import read_plan, write_plan
    from rdsim.files.results import (
        read_result,
        write_outages,
        write_per_period,
        write_result,
        write_trace,
    )
    from rdsim.files.scenarios import read_problem, read_scenario
    from rdsim.files.studies import read_study, write_study
    from rdsim.model.comparison import Contender
    from rdsim.model.errors import InputError, Notice
    from rdsim.model.faults import Fault, RandomFault
    from rdsim.model.fields import generate
    from rdsim.model.hardware import Hardware
    from rdsim.model.nodes import ExistingNode, Relay, Sensor, Stop
    from rdsim.model.objects import Object
    from rdsim.model.plan import Plan
    from rdsim.model.problem import Problem
    from rdsim.model.result import ObjectResult, Result
    from rdsim.model.scenario import Scenario
    from rdsim.model.study import Study
    from rdsim.planning.completion import complete_plan
    from rdsim.planning.methods import make_plan
    from rdsim.report.comparison_chart import plot_comparison
    from rdsim.report.damage_map import plot_weak_points
    from rdsim.report.figures import save_figure
    from rdsim.report.map import plot_map
    from rdsim.report.page.document import write_report
    from rdsim.report.study_chart import plot_study
    from rdsim.report.timeline import plot_timeline
    from rdsim.report.verdict import verdict
    from rdsim.simulation.run import Simulation, simulate
    from rdsim.studies.comparison import compare
    from rdsim.studies.study import study
    from rdsim.studies.sweep import sweep
    from rdsim.studies.weak_points import weak_points

__all__ = [
    "Contender",
    "ExistingNode",
    "Fault",
    "Hardware",
    "InputError",
    "Notice",
    "Object",
    "ObjectResult",
    "Plan",
    "Problem",
    "RandomFault",
    "Relay",
    "Result",
    "Scenario",
    "Sensor",
    "Simulation",
    "Stop",
    "Study",
    "__version__",
    "compare",
    "complete_plan",
    "export",
    "generate",
    "make_plan",
    "plot_comparison",
    "plot_map",
    "plot_study",
    "plot_timeline",
    "plot_weak_points",
    "read_existing",
    "read_faults",
    "read_mounts",
    "read_objects",
    "read_obstacles",
    "read_plan",
    "read_problem",
    "read_result",
    "read_scenario",
    "read_study",
    "save_figure",
    "simulate",
    "study",
    "sweep",
    "verdict",
    "weak_points",
    "write_faults",
    "write_objects",
    "write_outages",
    "write_per_period",
    "write_plan",
    "write_report",
    "write_result",
    "write_study",
    "write_trace",
]

_MODULES = {
    "files.existing": ("read_existing",),
    "files.export.formats": ("export",),
    "files.faults": ("read_faults", "write_faults"),
    "files.mounts": ("read_mounts",),
    "files.objects": ("read_objects", "write_objects"),
    "files.obstacles": ("read_obstacles",),
    "files.plans": ("read_plan", "write_plan"),
    "files.results": (
        "read_result",
        "write_outages",
        "write_per_period",
        "write_result",
        "write_trace",
    ),
    "files.scenarios": ("read_problem", "read_scenario"),
    "files.studies": ("read_study", "write_study"),
    "model.comparison": ("Contender",),
    "model.errors": ("InputError", "Notice"),
    "model.faults": ("Fault", "RandomFault"),
    "model.fields": ("generate",),
    "model.hardware": ("Hardware",),
    "model.nodes": ("ExistingNode", "Relay", "Sensor", "Stop"),
    "model.objects": ("Object",),
    "model.plan": ("Plan",),
    "model.problem": ("Problem",),
    "model.result": ("ObjectResult", "Result"),
    "model.scenario": ("Scenario",),
    "model.study": ("Study",),
    "planning.completion": ("complete_plan",),
    "planning.methods": ("make_plan",),
    "report.comparison_chart": ("plot_comparison",),
    "report.damage_map": ("plot_weak_points",),
    "report.figures": ("save_figure",),
    "report.map": ("plot_map",),
    "report.page.document": ("write_report",),
    "report.study_chart": ("plot_study",),
    "report.timeline": ("plot_timeline",),
    "report.verdict": ("verdict",),
    "simulation.run": ("Simulation", "simulate"),
    "studies.comparison": ("compare",),
    "studies.study": ("study",),
    "studies.sweep": ("sweep",),
    "studies.weak_points": ("weak_points",),
}

if not TYPE_CHECKING:  # so that type checkers still report a misspelt name

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(f"rdsim.{module}"), name)
        raise AttributeError(f"module 'rdsim' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
