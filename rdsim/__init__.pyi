# The public API. `__init__.py` reads this list, and loads each name when it is first used.
from .files.documents.faults import read_faults as read_faults, write_faults as write_faults
from .files.documents.plans import read_plan as read_plan, write_plan as write_plan
from .files.documents.results import (
    read_result as read_result,
    read_rivalry as read_rivalry,
    read_study as read_study,
    write_outages as write_outages,
    write_per_incident as write_per_incident,
    write_per_period as write_per_period,
    write_result as write_result,
    write_study as write_study,
    write_trace as write_trace,
)
from .files.export.cameras import as_preset_tours as as_preset_tours
from .files.incidents import read_incidents as read_incidents
from .files.problem.existing import read_existing as read_existing
from .files.problem.mounts import read_mounts as read_mounts
from .files.problem.objects import read_objects as read_objects, write_objects as write_objects
from .files.problem.obstacles import read_obstacles as read_obstacles
from .files.scenarios import (
    read_log as read_log,
    read_problem as read_problem,
    read_scenario as read_scenario,
    read_tours as read_tours,
)
from .model.energy import Energy as Energy
from .model.errors import InputError as InputError, Notice as Notice
from .model.faults import Fault as Fault, RandomFault as RandomFault
from .model.geometry.areas import Area as Area
from .model.hardware import Hardware as Hardware
from .model.incidents import RandomIncident as RandomIncident
from .model.mounts import Mount as Mount
from .model.nodes import (
    ExistingNode as ExistingNode,
    Relay as Relay,
    Sensor as Sensor,
    Stop as Stop,
)
from .model.objects import Object as Object
from .model.plan import Plan as Plan
from .model.problem import Problem as Problem
from .model.random_fields import generate as generate, generate_fields as generate_fields
from .model.results.comparison import Contender as Contender
from .model.results.incidents import IncidentResult as IncidentResult
from .model.results.ranking import Ranking as Ranking
from .model.results.result import (
    Availability as Availability,
    Battery as Battery,
    Failure as Failure,
    ObjectResult as ObjectResult,
    Result as Result,
    ShapeResult as ShapeResult,
    WeakPoint as WeakPoint,
)
from .model.results.study import (
    Difference as Difference,
    Estimate as Estimate,
    Rivalry as Rivalry,
    Study as Study,
)
from .model.scenario import Scenario as Scenario
from .model.shapes import Shape as Shape
from .model.terrain import Terrain as Terrain
from .model.version import __version__ as __version__
from .planning.completion import complete_plan as complete_plan
from .planning.methods import make_plan as make_plan
from .report.charts.budget import plot_budget as plot_budget
from .report.charts.charge import plot_charge as plot_charge
from .report.charts.comparison import plot_comparison as plot_comparison
from .report.charts.ranking import plot_ranking as plot_ranking
from .report.charts.study import plot_study as plot_study
from .report.drawing.figures import save_figure as save_figure
from .report.export import export as export
from .report.incidents import plot_delays as plot_delays, plot_incidents as plot_incidents
from .report.maps.nodes import (
    plot_batteries as plot_batteries,
    plot_weak_points as plot_weak_points,
)
from .report.maps.plan import plot_map as plot_map
from .report.page.document import show_report as show_report, write_report as write_report
from .report.text.verdict import verdict as verdict
from .report.timeline.outages import plot_outages as plot_outages
from .report.timeline.plot import plot_timeline as plot_timeline
from .simulation import (
    LiveSensor as LiveSensor,
    Simulation as Simulation,
    Snapshot as Snapshot,
    simulate as simulate,
    weak_points as weak_points,
)
from .studies.comparison.compare import compare as compare
from .studies.comparison.fields import compare_fields as compare_fields
from .studies.failures.rivals import study_rivals as study_rivals
from .studies.failures.study import study as study
from .studies.failures.sweep import SweepRow as SweepRow, sweep as sweep
