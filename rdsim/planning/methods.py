"""The planning methods by name, and the steps that finish a plan for all of them."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from rdsim.model import checks
from rdsim.model.errors import InputError, notify
from rdsim.model.geometry import lengths, positions
from rdsim.model.nodes import Sensor
from rdsim.model.plan import Plan, Planning
from rdsim.model.problem import Problem
from rdsim.model.scenario import PlanningOptions
from rdsim.planning.baselines import dod, mcd
from rdsim.planning.grsd import grsd
from rdsim.planning.relays import central_site, numbered_relays, spanning_relays
from rdsim.planning.timing import Draft, timed_sensors

METHODS: dict[str, Callable[[Problem], list[Draft]]] = {
    "grsd": grsd,
    "grsd-ft": partial(grsd, share=False),
    "mcd": mcd,
    "dod": dod,
}


def make_plan(
    problem: Problem, method: str = "grsd", *, offsets: str = "timed", seed: int = 0
) -> Plan:
    """Plan sensors and relays for a problem. Only `simulate` can say that the plan is good.

    `offsets` is `timed`; `ignore-turning` and `none` make them wrong on purpose, for experiments.
    """
    checks.instance("problem", problem, Problem)
    options = PlanningOptions(method=method, offsets=offsets, seed=seed)
    drafts = METHODS[options.method](problem)
    sensors = timed_sensors(drafts, problem.hardware, options.offsets)
    return replace(complete_plan(problem, sensors), planning=Planning(method, options.seed))


def complete_plan(problem: Problem, sensors: Iterable[Sensor]) -> Plan:
    """The plan of these sensors, with the sink and the relays that GRSD's step 5 gives them."""
    checks.instance("problem", problem, Problem)
    placed = checks.instances("sensors", sensors, Sensor)
    if not placed:
        raise InputError("there are no sensors; give at least one")
    sites = np.unique(positions(placed), axis=0)
    sink = central_site(sites) if problem.sink is None else problem.sink
    places = spanning_relays(np.vstack([sites, sink]), problem.hardware.radio_range)
    relays = numbered_relays(places, {sensor.id for sensor in placed})
    _remark_on_strays(problem, len(relays))
    return Plan(problem.hardware, problem.objects, placed, relays, sink)


def _remark_on_strays(problem: Problem, relays: int) -> None:
    """One mistyped coordinate is enough to buy thousands of relays."""
    if relays < max(200, 5 * len(problem.objects)):
        return
    points = positions(problem.objects)
    distance = lengths(points - np.median(points, axis=0))
    notify(
        f"the sites lie so far apart that they need {relays:,} relays: object "
        f"{problem.objects[int(distance.argmax())].id!r} is {distance.max():,.0f} m from the "
        "middle. Check the coordinates, the sink and the radio_range"
    )
