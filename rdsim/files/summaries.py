"""The short JSON documents that commands print."""

from collections.abc import Sequence

from rdsim.model.comparison import Contender
from rdsim.model.plan import Plan, Planning
from rdsim.model.result import Result


def plan_summary(plan: Plan, result: Result) -> dict[str, object]:
    planning = plan.planning or Planning()
    summary: dict[str, object] = {
        "method": planning.method,
        "sensors": result.sensors,
        "relays": result.relays,
        "ok": result.ok,
    }
    if planning.lower_bound is not None:
        summary["lower_bound"] = planning.lower_bound
    return summary


def comparison_summary(rows: Sequence[Contender]) -> dict[str, object]:
    methods = []
    for row in rows:
        summary: dict[str, object] = {"method": None, "sensors": None, "relays": None}
        if row.plan and row.result:
            summary = plan_summary(row.plan, row.result)
        extra = {"planning_time": row.planning_time, "surplus": row.surplus, "error": row.error}
        methods.append(summary | extra | {"method": row.method, "ok": row.ok})
    return {"methods": methods}
