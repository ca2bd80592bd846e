"""Why an object is not served. The planner knows more of that than the simulator does."""

from rdsim.model.plan import Plan, Unserved
from rdsim.model.results.result import Result

# The reasons that have a mark of their own.
REASON_WORDS = {
    "hidden": "out of sight",
    "inside_obstacle": "inside an obstacle",
    "no_mount": "no mount in reach",
    "budget": "beyond the budget",
}


def unserved_of(plan: Plan) -> dict[int, Unserved]:
    """By the object's number."""
    left = {item.id: item for item in plan.planning.unserved} if plan.planning else {}
    return {number: left[item.id] for number, item in enumerate(plan.objects) if item.id in left}


def reasons_of(plan: Plan, result: Result | None) -> dict[int, str]:
    """By the number of a failed object, its key in `REASON_WORDS`, if it has one.

    The simulator calls an object hidden if the plan's own sensors cannot see it, also where the
    planner had a mount for it and no money.
    """
    items = result.objects if result else ()
    found = {number: item.failure.cause for number, item in enumerate(items) if item.failure}
    for number, left in unserved_of(plan).items():
        if not result or number in found:
            found[number] = left.reason
    return {number: reason for number, reason in found.items() if reason in REASON_WORDS}
