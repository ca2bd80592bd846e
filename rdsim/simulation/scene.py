"""All that follows from a plan alone, whatever happens in a run of it."""

from typing import Any

import numpy as np

from rdsim.model.clock import END_OF_TIME, TOLERANCE, to_ticks
from rdsim.model.geometry.plane import Ints
from rdsim.model.hardware import monitor_ticks, period_ticks
from rdsim.model.objects import exact_share
from rdsim.model.plan import Plan
from rdsim.simulation.radio.network import Network
from rdsim.simulation.sight import Sight

# Longer than any run, and still small enough to add a time to.
NEVER = END_OF_TIME + 2 * TOLERANCE


class Scene:
    """What the objects need, who can talk to whom, and who can see what."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.period = period_ticks(plan.hardware)
        self.requirements = Requirements(plan)
        self.network = Network(plan)
        self.sight = Sight(plan)


class Requirements:
    """By object: `ticks` is δ·T, and `enough` the fewest ticks that pass in a period.

    A wait of more than `patience` ticks for a delivered look makes a period late.
    """

    def __init__(self, plan: Plan) -> None:
        total = monitor_ticks(plan.hardware)
        demands = {item.demand for item in plan.objects}
        by_demand = {demand: round(exact_share(demand, total)) for demand in demands}
        self.ticks: Ints = np.array([by_demand[o.demand] for o in plan.objects], dtype=np.int64)
        self.enough = self.ticks - TOLERANCE
        self.patience = [
            NEVER if item.revisit is None else to_ticks(item.revisit) + TOLERANCE
            for item in plan.objects
        ]
        self.has_revisits = min(self.patience, default=NEVER) < NEVER

    def falls_short(self, ticks: Ints | int, items: Ints | int | slice = slice(None)) -> Any:
        """Whether so many ticks in a period are too few, for one object or for each of many."""
        return ticks < self.enough[items]
