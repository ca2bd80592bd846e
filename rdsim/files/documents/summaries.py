"""The short JSON documents that commands print."""

from collections.abc import Sequence

from rdsim.files.documents.schema import to_document
from rdsim.model.plan import Plan, Planning, nodes_of, serves_all
from rdsim.model.results.comparison import Contender
from rdsim.model.results.result import Promise, Result
from rdsim.model.results.spending import models_bought, new_cost, spending_of

_OF_A_BUDGET = ("budget", "served", "served_weight", "upper_bound")


def plan_summary(plan: Plan, result: Result, promises: Sequence[Promise] = ()) -> dict[str, object]:
    planning = plan.planning or Planning()
    summary: dict[str, object] = {
        "method": planning.method,
        "sensors": result.sensors,
        "relays": result.relays,
        "ok": result.ok and serves_all(plan) and all(promise.holds for promise in promises),
    }
    if planning.lower_bound is not None:
        summary["lower_bound"] = planning.lower_bound
    if planning.cost is not None:
        summary |= {"cost": new_cost(plan), "bought": models_bought(plan)}
    if promises:
        summary["promises"] = {p.name: {"holds": p.holds, "unsure": [*p.unsure]} for p in promises}
    if spending := spending_of(plan, result):
        summary |= {key: getattr(spending, key) for key in _OF_A_BUDGET}
    if any(node.existing for node in nodes_of(plan)):
        summary["new_sensors"] = sum(not sensor.existing for sensor in plan.sensors)
        summary["new_relays"] = sum(not relay.existing for relay in plan.relays)
    if planning.unserved:
        summary["unserved"] = to_document(planning.unserved)
    if result.caveats:
        summary["caveats"] = list(result.caveats)
    return summary


def comparison_summary(rows: Sequence[Contender]) -> dict[str, object]:
    methods = []
    budgets = (
        row.plan.planning.budget for row in rows if row.plan and row.plan.planning and row.result
    )
    budget = next(budgets, None)
    for row in rows:
        summary: dict[str, object] = {"method": None, "sensors": None, "relays": None}
        if budget is not None:
            summary |= dict.fromkeys(_OF_A_BUDGET) | {"budget": budget}
        if row.plan and row.result:
            summary = plan_summary(row.plan, row.result)
        if any(other.cost is not None for other in rows):
            summary["cost"] = row.cost
        extra = {"planning_time": row.planning_time, "surplus": row.surplus, "error": row.error}
        methods.append(summary | extra | _failures(row) | {"method": row.method, "ok": row.ok})
    return {"methods": methods}


def _failures(row: Contender) -> dict[str, object]:
    failed = row.failed
    worst = {"object": failed[0].id, **to_document(failed[0].failure)} if failed else None
    return {"failed_objects": len(failed) if row.result else None, "failure": worst}
