"""From sensors to a whole plan: the sink and the relays."""

from collections.abc import Iterable, Sequence

import numpy as np

from rdsim.model import checks
from rdsim.model.errors import InputError, notify
from rdsim.model.geometry import lengths, positions
from rdsim.model.nodes import Sensor
from rdsim.model.plan import Plan
from rdsim.model.problem import Problem
from rdsim.planning.junctions import thrifty_relays
from rdsim.planning.relays import central_site, numbered_relays, spanning_relays


def complete_plan(problem: Problem, sensors: Iterable[Sensor]) -> Plan:
    """The plan of these sensors, with the sink and the relays that GRSD's step 5 gives them."""
    checks.instance("problem", problem, Problem)
    placed = checks.instances("sensors", sensors, Sensor)
    if not placed:
        raise InputError("there are no sensors; give at least one")
    return completed(problem, placed)


def completed(problem: Problem, sensors: Sequence[Sensor], *, thrifty: bool = False) -> Plan:
    sites = np.unique(positions(sensors), axis=0)
    sink = central_site(sites) if problem.sink is None else problem.sink
    link = thrifty_relays if thrifty else spanning_relays
    places = link(np.vstack([sites, sink]), problem.hardware.radio_range)
    _remark_on_strays(problem, len(places))
    relays = numbered_relays(places, {sensor.id for sensor in sensors})
    return Plan(problem.hardware, problem.objects, sensors, relays, sink)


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
