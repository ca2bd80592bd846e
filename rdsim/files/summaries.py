"""The short JSON documents that commands print."""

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
