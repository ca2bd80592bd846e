"""The judge: it runs a plan, and reads nothing but the plan and what happens to it.

This is its only door. The rest of rdsim imports these names, and no module behind them.
"""

from rdsim.simulation.arguments import ENOUGH_FOR_CATCH, happenings, periods_with, with_charge_read
from rdsim.simulation.calendar import on_one_clock
from rdsim.simulation.faults.checks import check_faults, listed, notify_harmless, notify_too_short
from rdsim.simulation.faults.sampling import Drawn, draw_faults
from rdsim.simulation.faults.targets import Targets
from rdsim.simulation.incidents.run import (
    check_incidents,
    judged_alone,
    tracks_of,
)
from rdsim.simulation.meters.recorder import Activity
from rdsim.simulation.meters.tape import Message
from rdsim.simulation.periodic.prepared_plan import PreparedPlan
from rdsim.simulation.periodic.promises import (
    caveats_of,
    is_sure,
    promises_of,
    suffices_alone,
    unguaranteed,
)
from rdsim.simulation.periodic.tolerance import first_beyond, sure_looks, tolerance_of
from rdsim.simulation.periodic.unlucky_starts import unlucky_starts
from rdsim.simulation.periodic.weak_points import weak_points
from rdsim.simulation.radio.cut_nodes import (
    cut_mounts,
    cut_off_with,
    cut_tree_in,
    cut_tree_of,
    is_lone,
    joined,
)
from rdsim.simulation.radio.network import Network
from rdsim.simulation.record import LateWait, Moment, Record, Snapshot, Window
from rdsim.simulation.result import steered_caveats
from rdsim.simulation.run import Simulation, simulate
from rdsim.simulation.sight import Sight
from rdsim.simulation.steering.policies import (
    AnyPolicy,
    LiveSensor,
    notify_unused_latency,
    policies_of,
)

__all__ = [  # noqa: RUF022
    # Running a plan
    "simulate",
    "Simulation",
    "Snapshot",
    "on_one_clock",
    "with_charge_read",
    # The faults of a run
    "listed",
    "check_faults",
    "draw_faults",
    "Drawn",
    "Targets",
    "notify_harmless",
    "notify_too_short",
    # Its incidents
    "happenings",
    "check_incidents",
    "periods_with",
    "tracks_of",
    "judged_alone",
    "ENOUGH_FOR_CATCH",
    # Its policies
    "LiveSensor",
    "AnyPolicy",
    "policies_of",
    "notify_unused_latency",
    "steered_caveats",
    # What happened in a run
    "Record",
    "Window",
    "Moment",
    "Activity",
    "Message",
    "LateWait",
    # What a plan's tours see and promise, without a run
    "Sight",
    "PreparedPlan",
    "promises_of",
    "unguaranteed",
    "is_sure",
    "suffices_alone",
    "caveats_of",
    "first_beyond",
    "sure_looks",
    "tolerance_of",
    "unlucky_starts",
    "weak_points",
    # Its routes
    "Network",
    "cut_mounts",
    "cut_off_with",
    "cut_tree_of",
    "cut_tree_in",
    "is_lone",
    "joined",
]
