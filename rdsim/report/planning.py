"""What the planner has to add to the verdict."""

from rdsim.model.errors import counted
from rdsim.model.plan import Plan

_STOPS = {
    "effort": "A larger --effort, or a --time-limit, may find fewer.",
    "time_limit": "A longer --time-limit may find fewer.",
    "interrupted": "The search was interrupted.",
}


def planning_lines(plan: Plan) -> list[str]:
    if plan.planning is None or (bound := plan.planning.lower_bound) is None:
        return []
    sensors = counted(len(plan.sensors), "sensor")
    if bound == len(plan.sensors):
        return [f"{sensors} is optimal: no plan has fewer."]
    advice = _STOPS.get(plan.planning.stopped_by or "", "")
    return [f"{sensors}; no plan has fewer than {bound:,}. {advice}".rstrip()]
