"""From the tours in a table, and the problem that they answer, to a plan."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from rdsim.files.documents.plans import (
    mount_caveats,
    on_one_mount_apart,
)
from rdsim.files.io.remarks import Caveat, reading
from rdsim.files.tours.cameras import Camera
from rdsim.files.tours.fleet import check_model, modelled
from rdsim.files.tours.table import Tours
from rdsim.model.cameras import expanded
from rdsim.model.datasheets import in_numbers
from rdsim.model.errors import InputError, counted, listing, without_notices
from rdsim.model.hardware import Hardware, changed, tilts_of
from rdsim.model.nodes import Sensor, Stop
from rdsim.model.plan import Plan, kept_by_models
from rdsim.model.problem import Problem, height_of, heights_count, objects_aloft
from rdsim.model.tour import make_tour
from rdsim.simulation import Network

_MOTOR = {"turning", "pan_range", "free_running", "camera"}


def plan_of(
    source: object,
    tours: Tours,
    problem: Problem,
    described: Mapping[str, Mapping[str, Any]],
    written: Mapping[str, Any],
    given: Mapping[str, Any],
    caveats: list[str],
    *,
    bare: bool,
) -> Plan:
    """`written` is a scenario's hardware, and `given` the flags'. `caveats` is still collecting.

    A `bare` plan has none of the problem's objects. `described` are the job's models.
    """
    with reading(source, "tour") as remarks:
        for camera in tours.cameras:
            check_model(camera, described)
        sensors, models = modelled(tours.cameras, problem.hardware, described, remarks)
        kinds = {name: changed(problem.hardware, changes) for name, changes in models.items()}
        hardware = [kinds.get(sensor.model or "", problem.hardware) for sensor in sensors]
        if tours.logged:
            sensors = list(map(_parked, sensors, hardware))
        for camera, sensor, own in zip(tours.cameras, sensors, hardware, strict=True):
            _check_tour(camera, sensor, own)
        if heights_count(problem) and not problem.sensor_height:
            remarks += _on_the_ground(sensors)
        sensors = [replace(own, height=height_of(problem, own.height)) for own in sensors]
        remarks += mount_caveats(on_one_mount_apart(sensors))
        remarks += _on_facing(tours.cameras, hardware)
        remarks += _on_precedence(tours, problem, described, written, given)
        remarks += [] if tours.logged else _on_tilts(tours.cameras, hardware)
        stated = {*written, *given, *(key for model in models.values() for key in model)}
        if not (tours.from_plan or tours.logged) and _MOTOR.isdisjoint(
            stated.union(tours.cameras[0].settings)
        ):
            remarks.append(
                "nothing says how the cameras move, so they turn counterclockwise and keep the "
                "network's time; for a usual preset tour, give --turning shortest --free-running, "
                "or --camera preset-tour, which also sets a settling time and firmware limits"
            )
    quiet = without_notices() if tours.logged else nullcontext()  # on tours that nobody gave
    with reading(source, "tour") as remarks, quiet:
        plan = Plan(
            problem.hardware,
            () if bare else objects_aloft(problem),
            sensors,
            tours.relays,
            problem.sink or tours.sink,
            obstacles=problem.obstacles,
            crs=problem.crs,
            caveats=caveats,
            models=models,
            terrain=problem.terrain,
            shapes=problem.shapes,
            obstacle_heights=problem.obstacle_heights if heights_count(problem) else (),
        )
        remarks += _on_routes(plan)
    return plan


def _parked(sensor: Sensor, hardware: Hardware) -> Sensor:
    """A log takes the place of the tour, but a plan needs one that the firmware allows."""
    least = hardware.min_dwell or hardware.dwell_step or min(hardware.max_dwell or 1, 1)
    step = hardware.dwell_step or least
    dwell, (low, high) = math.ceil(least / step - 1e-9) * step, tilts_of(hardware)
    return replace(sensor, stops=[Stop(sensor.facing, dwell, tilt=min(max(low, 0), high))])


def _check_tour(camera: Camera[Sensor], sensor: Sensor, hardware: Hardware) -> None:
    """A plan would refuse the tour too, but without its row."""
    try:
        make_tour(sensor, hardware)
    except InputError as error:
        stop = re.search(r"\bstop (\d+)", str(error).removeprefix(f"sensor {sensor.id!r}"))
        row = camera.rows[int(stop[1]) - 1 if stop else 0]
        unfaced = hardware.pan_range is not None and not camera.has_facing
        more = ", which is east unless a column facing gives it" * unfaced
        raise InputError(f"{row}: {error}{more * str(error).endswith('facing')}") from None


def _on_the_ground(sensors: Sequence[Sensor]) -> list[str]:
    if not (low := [repr(sensor.id) for sensor in sensors if sensor.height is None]):
        return []
    return [
        f"cameras without a height stand at ground level, where they see little: {listing(low)}; "
        "give a column height, or --sensor-height"
    ]


def _on_facing(cameras: Sequence[Camera[Sensor]], hardware: Sequence[Hardware]) -> list[str]:
    limited = [c for c, own in zip(cameras, hardware, strict=True) if own.pan_range is not None]
    if unfaced := [repr(camera.sensor.id) for camera in limited if not camera.has_facing]:
        return [
            Caveat(
                f"took the middle of the pan_range as east for {listing(unfaced)}; "
                "give its bearing in a column facing"
            )
        ]
    if not limited and any(camera.has_facing for camera in cameras):
        return ["no camera has a pan_range, so facing changes nothing"]
    return []


def _on_tilts(cameras: Sequence[Camera[Sensor]], hardware: Sequence[Hardware]) -> list[str]:
    level = [
        repr(camera.sensor.id)
        for camera, own in zip(cameras, hardware, strict=True)
        if own.pixels and camera.tilt is None and not any(stop.tilt for stop in camera.sensor.stops)
    ]
    if not level:
        return []
    return [Caveat(f"took {listing(level)} as level; give degrees above that in a column tilt")]


def _on_precedence(
    tours: Tours,
    problem: Problem,
    described: Mapping[str, Mapping[str, Any]],
    written: Mapping[str, Any],
    given: Mapping[str, Any],
) -> list[str]:
    remarks = []
    cells = [tours.network | camera.settings for camera in tours.cameras]
    stated = in_numbers(written).items()
    if both := [k for k, value in stated if any(c.get(k, value) != value for c in cells)]:
        remarks.append(f"the table's cells override the scenario's {listing(both, 20)}")
    used = {camera.sensor.model for camera in tours.cameras}
    sensors = [camera.sensor for camera in tours.cameras]
    remarks += kept_by_models(described, sensors, expanded(given, written))
    if described and used == {None}:
        remarks.append("no camera names a model, so the models change nothing; add a column model")
    if problem.sink and tours.sink and problem.sink != tours.sink:
        remarks.append("the sink that was set overrides the one in the table")
    return remarks


def _on_routes(plan: Plan) -> list[str]:
    if plan.hardware.wired:
        return []
    remarks = []
    if plan.sink is None and len(plan.sensors) > 1:
        remarks.append(f"there is no sink, so it stands at {plan.sensors[0].id!r}; --sink moves it")
    if not plan.relays and (lost := int((~Network(plan).routed).sum())):
        remarks.append(
            f"there are no relays, and links of {plan.hardware.radio_range:g} m leave "
            f"{counted(lost, 'camera')} without a route to the sink; if the cameras are on "
            "cables, give --wired"
        )
    return remarks
