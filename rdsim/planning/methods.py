"""The planning methods by name, and the steps that finish a plan for all of them."""

from collections.abc import Callable

import numpy as np

from rdsim.model import checks
from rdsim.model.geometry import positions
from rdsim.model.plan import Plan, Planning
from rdsim.model.problem import Problem
from rdsim.model.scenario import PlanningOptions
from rdsim.planning.grsd import grsd
from rdsim.planning.relays import central_site, numbered_relays, spanning_relays
from rdsim.planning.timing import Draft, timed_sensors

METHODS: dict[str, Callable[[Problem], list[Draft]]] = {"grsd": grsd}


def make_plan(
    problem: Problem, method: str = "grsd", *, offsets: str = "timed", seed: int = 0
) -> Plan:
    """Plan sensors and relays for a problem. Only `simulate` can say that the plan is good.

    `offsets` is `timed`; `ignore-turning` and `none` make them wrong on purpose, for experiments.
    """
    checks.instance("problem", problem, Problem)
    options = PlanningOptions(method=method, offsets=offsets, seed=seed)
    drafts = METHODS[checks.choice("method", method, METHODS)](problem)
    sensors = timed_sensors(drafts, problem.hardware, options.offsets)
    sites = np.unique(positions(sensors), axis=0)
    sink = central_site(sites) if problem.sink is None else problem.sink
    relays = spanning_relays(np.vstack([sites, sink]), problem.hardware.radio_range)
    return Plan(
        problem.hardware,
        problem.objects,
        sensors,
        numbered_relays(relays),
        sink,
        Planning(method, options.seed),
    )
