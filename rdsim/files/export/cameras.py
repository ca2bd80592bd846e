"""The tours that cameras are given for a plan, and which objects they are sure to serve."""

import math
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from rdsim.files.export.pans import PAN_SPACES, Pans, pans_of
from rdsim.files.export.stays import Stays, ways_to_stay
from rdsim.model import checks
from rdsim.model.clock import to_seconds
from rdsim.model.errors import Notice
from rdsim.model.nodes import Stop
from rdsim.model.plan import Plan, hardware_of, tours_of
from rdsim.model.tour import Tour
from rdsim.simulation import PreparedPlan, suffices_alone

_MOTOR: dict[str, Any] = {"turning": "shortest", "free_running": True}
# No camera tells a move within these degrees of 180 from the same move the other way round.
_HALF_TURN_SLACK = 1e-3


class Cameras(NamedTuple):
    """What is written for a plan. The XML and the verdict both come from this."""

    planned: Plan
    plan: Plan
    """As cameras run it, with a stop for each tour spot, and still with the planned offsets."""
    space: str
    pans: list[Pans]
    stays: list[Stays]
    at_risk: list[int]
    """The objects that no one camera serves whenever its tour began."""


def cameras_for(plan: Plan, plane: str | None, space: str | None) -> Cameras:
    """Pad each sensor's stays to keep the period, unless other stays serve more objects."""
    space = checks.choice("pan_space", "degrees" if space is None else space, PAN_SPACES)
    pans = list(pans_of(plan, plane, space))
    sensors = zip(plan.sensors, hardware_of(plan), tours_of(plan), pans, strict=True)
    ways = [ways_to_stay(sensor, own, tour, at.headings) for sensor, own, tour, at in sensors]
    served: list[dict[Stays, set[int]]] = [{} for _ in ways]
    # A camera serves an object alone or not at all, so one trial tries a way for each of them.
    while any(len(known) < len(set(own)) for own, known in zip(ways, served, strict=True)):
        trial = [
            next((way for way in own if way not in known), own[0])
            for own, known in zip(ways, served, strict=True)
        ]
        found = _served_alone(_on_cameras(plan, pans, trial))
        for known, way, items in zip(served, trial, found, strict=True):
            known[way] = items
    stays = _best(ways, served)
    safe = set().union(*(known[way] for known, way in zip(served, stays, strict=True)))
    at_risk = [item for item in range(len(plan.objects)) if item not in safe]
    return Cameras(plan, _on_cameras(plan, pans, stays), space, pans, stays, at_risk)


def lost_to_rounding(cameras: Cameras, digits: int) -> list[int]:
    """The objects that lose their guarantee if pans are set to so many decimals of a degree."""
    plan, pans = cameras.planned, []
    for sensor, hardware, own in zip(plan.sensors, hardware_of(plan), cameras.pans, strict=True):
        half, rounded = (hardware.pan_range or 360) / 2, []
        pointing: dict[float, float] = {}  # spots with one pan have no move between them
        for pan, heading in zip(own.values, own.headings, strict=True):
            # The motor halts at its end stop.
            degrees = min(max(round(pan * own.unit, digits), -half), half)
            turned = heading + pan * own.unit - degrees
            if hardware.pan_range is not None and abs(degrees) == half:
                turned = sensor.facing - math.copysign(min(half, 180 - _HALF_TURN_SLACK), degrees)
            rounded.append(pointing.setdefault(degrees, turned % 360))
        pans.append(own._replace(headings=tuple(rounded)))
    kept = set(cameras.at_risk).union(*_served_alone(_on_cameras(plan, pans, cameras.stays)))
    return [item for item in range(len(plan.objects)) if item not in kept]


def half_turns(plan: Plan) -> Iterator[tuple[int, int]]:
    """(sensor, stop) before each sweep that a camera may make either way round."""
    for sensor, (own, tour) in enumerate(zip(hardware_of(plan), tours_of(plan), strict=True)):
        if own.sees_while_turning and own.pan_range is None:
            for stop, turn in enumerate(tour.turns):
                if abs(turn) > 180 - _HALF_TURN_SLACK:
                    yield sensor, stop


def quietly_replaced(plan: Plan, **changes: Any) -> Plan:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Notice)  # given when the plan was first built
        return replace(plan, **changes)


def _on_cameras(plan: Plan, pans: Sequence[Pans], stays: Sequence[Stays]) -> Plan:
    sensors = []
    for sensor, own, looks in zip(plan.sensors, pans, stays, strict=True):
        stops = zip(own.headings, looks, strict=True)
        spots = [Stop(heading, to_seconds(stay)) for heading, look in stops for stay in look]
        sensors.append(replace(sensor, stops=spots))
    models = {
        name: {key: value for key, value in changes.items() if key not in _MOTOR}
        for name, changes in plan.models.items()
    }
    hardware = replace(plan.hardware, **_MOTOR)
    return quietly_replaced(plan, hardware=hardware, models=models, sensors=sensors)


def _served_alone(plan: Plan) -> Iterator[set[int]]:
    """For each sensor, the objects for which its delivered looks are enough in every window."""
    prepared, unsure = PreparedPlan(plan), set(half_turns(plan))
    sweepers = {sensor for sensor, _ in unsure}

    def is_sure(sensor: int, tour: Tour, start: int) -> bool:
        stop = tour.stop_at(start)
        return (sensor, stop) not in unsure or start < tour.ends[stop]

    for sensor, tour in enumerate(tours_of(plan)):
        seen = prepared.look_table.by_sensor[sensor] if prepared.network.routed[sensor] else {}
        if sensor in sweepers:
            seen = {
                item: looks._replace(spans=spans)
                for item, looks in seen.items()
                if (spans := tuple(s for s in looks.spans if is_sure(sensor, tour, s[0])))
            }
        yield {item for item, looks in seen.items() if suffices_alone(prepared, item, looks)}


def _best(ways: Sequence[list[Stays]], served: Sequence[dict[Stays, set[int]]]) -> list[Stays]:
    """Each sensor's first way among those that serve most objects which no other serves."""

    def servers_with(stays: list[Stays]) -> Counter[int]:
        return Counter(item for own, way in zip(served, stays, strict=True) for item in own[way])

    # No step below loses ground, so padding never serves fewer objects than bare stays do.
    padded, bare = [own[0] for own in ways], [own[-1] for own in ways]
    stays = max(padded, bare, key=lambda start: len(servers_with(start)))
    servers, settled = servers_with(stays), False
    while not settled:
        settled = True
        for sensor, (own, known) in enumerate(zip(ways, served, strict=True)):
            servers.subtract(known[stays[sensor]])
            gains = [sum(not servers[item] for item in known[way]) for way in own]
            way = own[gains.index(max(gains))]
            settled &= way == stays[sensor]
            stays[sensor] = way
            servers.update(known[way])
    return stays
