"""What a plan for a budget costs, and what the simulator finds that it serves."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from rdsim.model.plan import Plan, Purchase, hardware_of
from rdsim.model.results.result import Result, fails_anyway

# Three sensors at 0.1 fit a budget of 0.3, though not in floating point.
_ROUNDING = 1e-9


class Spending(NamedTuple):
    """`sensors` are the new ones. `weighted` tells whether any object's weight is not 1."""

    budget: float
    sensors: int
    cost: float
    served: int
    served_weight: float
    total_weight: float
    weighted: bool
    upper_bound: float | None

    @property
    def is_optimal(self) -> bool:
        return self.upper_bound is not None and is_within(self.upper_bound, self.served_weight)


def spending_of(plan: Plan, result: Result, *, but_for_faults: bool = False) -> Spending | None:
    """None for a plan without a budget."""
    planning = plan.planning
    if planning is None or planning.budget is None:
        return None
    passed = {o.id for o in result.objects if o.ok or (but_for_faults and not fails_anyway(o))}
    if (
        planning.aim_margin
        or planning.position_margin
        or planning.independent
        or planning.redundant
    ):
        # A run has no errors of installation, keeps the offsets and loses no sensor, so it also
        # passes objects that are seen without these promises.
        passed -= {item.id for item in planning.unserved}
    # A short run passes an object that is seen too seldom, until it has waited for its revisit.
    shown = (result.periods - 1) * result.period
    untried = {item.id for item in plan.objects if item.revisit and item.revisit > shown}
    passed -= untried & {item.id for item in planning.unserved}
    return Spending(
        planning.budget,
        sum(not sensor.existing for sensor in plan.sensors),
        new_cost(plan),
        len(passed),
        math.fsum(item.weight for item in plan.objects if item.id in passed),
        math.fsum(item.weight for item in plan.objects),
        any(item.weight != 1 for item in plan.objects),
        planning.upper_bound,
    )


def cost_of(plan: Plan, free: Iterable[str]) -> float:
    """Of all sensors but those whose ids are `free`."""
    kept, pairs = set(free), zip(plan.sensors, hardware_of(plan), strict=True)
    return math.fsum(own.cost for sensor, own in pairs if sensor.id not in kept)


def new_cost(plan: Plan) -> float:
    """Of the sensors that did not stand there before the plan."""
    return cost_of(plan, (sensor.id for sensor in plan.sensors if sensor.existing))


def models_bought(plan: Plan) -> dict[str, int]:
    """The number of new sensors of each model that has any, in the order of the plan's models."""
    counts = Counter(sensor.model for sensor in plan.sensors if not sensor.existing)
    return {name: counts[name] for name in plan.models if counts[name]}


def price_of(purchase: Purchase, plan: Plan) -> float:
    return purchase.sensors * plan.hardware.cost if purchase.cost is None else purchase.cost


def is_within(amount: float, most: float) -> bool:
    return amount <= most * (1 + _ROUNDING)


def left_for_budget(plan: Plan | None) -> set[str]:
    """The ids of the objects that the planner left because the budget did not reach to them."""
    unserved = plan.planning.unserved if plan and plan.planning else ()
    return {item.id for item in unserved if item.reason == "budget"}
