"""What a plan shows, and its tables."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from rdsim.model.clock import to_seconds
from rdsim.model.display import Table, View, clipped, table_of
from rdsim.model.errors import counted
from rdsim.model.views.problem import PLACE, objects_table

if TYPE_CHECKING:
    from rdsim.model.plan import Plan

_NODE = PLACE | {"existing": "bool"}
# The readers take a column `facing` for a compass bearing, which this is not.
_SENSORS = (
    _NODE
    | {"stops": "int64", "offset": "float64", "lap": "float64", "facing_heading": "float64"}
    | {"model": "str", "mount": "str", "height": "float64"}
)
_STOPS = PLACE | {"stop": "int64", "heading": "float64", "dwell": "float64", "start": "float64"}


def _sensors_table(plan: "Plan") -> Table:
    rows = (
        (
            *(s.id, s.x, s.y, s.existing, len(s.stops)),
            *map(to_seconds, (tour.offset, tour.lap)),
            None if hardware.pan_range is None else s.facing,
            *(s.model, s.mount, s.height),
        )
        for s, hardware, tour in zip(plan.sensors, plan._hardware, plan._tours, strict=True)
    )
    return Table(_SENSORS, rows, len(plan.sensors))


def _stops_table(plan: "Plan") -> Table:
    """As the simulator runs them, and as the installer's table gives them."""
    rows = (
        (
            *(sensor.id, sensor.x, sensor.y, number, heading),
            *map(to_seconds, (end - start, (tour.offset + start) % tour.lap)),
        )
        for sensor, tour in zip(plan.sensors, plan._tours, strict=True)
        for number, (heading, start, end) in enumerate(
            zip(tour.headings, tour.starts, tour.ends, strict=True), 1
        )
    )
    return Table(_STOPS, rows, sum(len(sensor.stops) for sensor in plan.sensors))


TABLES: dict[str, Callable[["Plan"], Table]] = {
    "sensors": _sensors_table,
    "stops": _stops_table,
    "relays": lambda plan: table_of(plan.relays, _NODE),
    "objects": lambda plan: objects_table(plan.objects),
}


def plan_view(plan: "Plan") -> View:
    planning = plan.planning
    by = f" by {clipped(planning.method)}" if planning and planning.method else ""
    headline = (
        f"Plan{by}: {counted(len(plan.sensors), 'sensor')} and "
        f"{counted(len(plan.relays), 'relay')} for {counted(len(plan.objects), 'object')}"
    )
    if planning and planning.unserved:
        headline += f", {len(planning.unserved):,} of them unserved"
    return View(headline, _sensors_table(plan), plan.caveats)
