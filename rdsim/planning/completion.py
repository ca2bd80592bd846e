"""From sensors to a whole plan: the sink and the relays."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from rdsim.model import checks
from rdsim.model.errors import InputError, notify
from rdsim.model.geometry.obstacles import footprints_of
from rdsim.model.geometry.plane import Floats, lengths, positions
from rdsim.model.nodes import Relay, Sensor
from rdsim.model.plan import Plan, Planning
from rdsim.model.problem import (
    Problem,
    all_models,
    existing_sensors,
    height_of,
    heights_count,
    mounts_by_place,
    objects_aloft,
)
from rdsim.planning.relays import (
    FreeGround,
    central_site,
    numbered_relays,
    routes_round_mounts,
    second_routes,
    spanning_relays,
    thrifty_relays,
    without_idle,
)
from rdsim.planning.safe_sight import idle_mount_caveats


def complete_plan(problem: Problem, sensors: Iterable[Sensor]) -> Plan:
    """Add the sink and the relays to sensors of your own.

    Args:
        problem: The problem, whose settings for the sink and the relays are honoured.
        sensors: Your sensors, with their tours. Where heights count, one that has none gets that
            of its mount, or the problem's `sensor_height`.

    Returns:
        The whole plan.

    Raises:
        InputError: If there are no sensors, or a tour does not fit the hardware.
    """
    checks.instance("problem", problem, Problem)
    placed = checks.instances("sensors", sensors, Sensor)
    if not placed:
        raise InputError("there are no sensors; give at least one")
    mounts = mounts_by_place(problem)
    known = {node.id: node.height for node in existing_sensors(problem).values()}

    def aloft(sensor: Sensor) -> Sensor:
        mount = mounts.get((sensor.x, sensor.y))
        height = height_of(problem, known.get(sensor.id, mount.height if mount else None))
        return (
            replace(sensor, height=height)
            if sensor.height is None and height is not None
            else sensor
        )

    return completed(problem, list(map(aloft, placed)))


def completed(
    problem: Problem,
    sensors: Sequence[Sensor],
    planning: Planning | None = None,
    *,
    thrifty: bool = False,
) -> Plan:
    sites = np.unique(positions(sensors), axis=0)
    sink = problem.sink or central_site(sites if sensors else positions(problem.objects))
    old = [Relay(n.id, n.x, n.y, existing=True) for n in problem.existing if n.kind == "relay"]
    places = (
        sites[:0] if problem.hardware.wired else _relay_places(problem, sensors, sink, old, thrifty)
    )
    taken = {sensor.id for sensor in sensors} | {node.id for node in problem.existing}
    relays = [*old, *numbered_relays(places, taken.union(problem.reserved_ids))]
    return Plan(
        problem.hardware,
        objects_aloft(problem),
        sensors,
        relays,
        sink,
        planning,
        obstacles=problem.obstacles,
        crs=problem.crs,
        caveats=(*problem.caveats, *idle_mount_caveats(problem, sensors, planning)),
        models=all_models(problem),
        terrain=problem.terrain,
        shapes=problem.shapes,
        obstacle_heights=problem.obstacle_heights if heights_count(problem) else (),
    )


def _relay_places(
    problem: Problem,
    sensors: Sequence[Sensor],
    sink: tuple[float, float],
    old: Sequence[Relay],
    thrifty: bool,
) -> Floats:
    # Both ends of a link may move apart.
    radio_range = problem.hardware.radio_range - 2 * problem.position_margin
    ground = FreeGround(footprints_of(problem.obstacles), problem.position_margin, radio_range)
    link = thrifty_relays if thrifty else spanning_relays
    sites, standing = np.vstack([sink, np.unique(positions(sensors), axis=0)]), positions(old)
    if old or problem.obstacles:
        # Existing relays may help, but none has to be reached.
        ends = [sites, np.vstack([sites, standing])] if old else [sites]
        options = (ground.mended(own, link(own, radio_range)) for own in ends)
        places = min((without_idle(sites, standing, own, radio_range) for own in options), key=len)
    else:
        places = link(sites, radio_range)
    _remark_on_strays(problem, len(places))
    if problem.two_routes and problem.redundant and problem.mounts is not None:
        more = routes_round_mounts(sensors, np.vstack([standing, places]), sites[0], ground)
        places = np.vstack([places, more])
    if problem.two_routes:
        more = second_routes(positions(sensors), np.vstack([standing, places]), sites[0], ground)
        places = np.vstack([places, more])
    return places


def _remark_on_strays(problem: Problem, relays: int) -> None:
    """A forgotten radio range or one mistyped coordinate is enough to buy thousands of relays."""
    if relays < max(200, 2 * len(problem.objects)):
        return
    points = positions(problem.objects)
    distance = lengths(points - np.median(points, axis=0))
    notify(
        f"with links of {problem.hardware.radio_range:g} m, these sites need {relays:,} relays. "
        "If your radios reach farther, give --radio-range, or for cables --wired. Else check the "
        "coordinates: the "
        f"farthest object, {problem.objects[int(distance.argmax())].id!r}, is "
        f"{distance.max():,.0f} m from the middle"
    )
