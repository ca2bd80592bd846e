"""The damage that each node's loss does, for all nodes in one pass."""

import heapq
from collections import Counter
from functools import partial

from rdsim.model import checks
from rdsim.model.errors import counted, notify
from rdsim.model.mounts import nodes_by_mount
from rdsim.model.plan import Plan, nodes_of
from rdsim.model.results.result import WeakPoint, WeakPoints
from rdsim.model.scenario import DEFAULT_PERIODS, periods_in, periods_to_be_late
from rdsim.simulation.periodic.fast import check_drifting
from rdsim.simulation.periodic.prepared_plan import PreparedPlan
from rdsim.simulation.radio.cut_nodes import Losses


def weak_points(
    plan: Plan,
    periods: int = DEFAULT_PERIODS,
    *,
    duration: float | str | None = None,
    by_mount: bool = False,
) -> WeakPoints:
    """Find what each node's loss would cost, as if by a run with that node down for good.

    Args:
        plan: The plan to examine.
        periods: The length of that run. It matters only for laps that are not the period, and for
            revisits.
        duration: In place of `periods`, as for `simulate`.
        by_mount: Take down each mount with all its nodes. Nodes share a mount if they name the same
            one, or stand less than 1 m apart. A mount without an id has that of its first node.

    Returns:
        A tuple with a `WeakPoint` for every node or mount, the worst first. It has a `to_frame()`.

    Raises:
        InputError: If the plan is past a limit of size.
    """
    periods = periods_in(checks.instance("plan", plan, Plan), periods, duration)
    check_drifting(plan, periods)
    # A unit is what goes down at once.
    if checks.flag("by_mount", by_mount):
        units = nodes_by_mount(plan.sensors, plan.relays)
    else:
        units = {node.id: [number] for number, node in enumerate(nodes_of(plan))}
    unit_of = {node: number for number, nodes in enumerate(units.values()) for node in nodes}
    if any(item.revisit for item in plan.objects) and periods < (least := periods_to_be_late(plan)):
        notify(
            "the run is too short for every object to be late, so some damage may not show; "
            f"give --periods {least} or more"
        )
    prepared = PreparedPlan(plan, periods)
    network = prepared.network
    losses = Losses(network, [*units.values()])
    cut_site, depth, site_of = losses.cut_tree.cut_site, losses.cut_tree.depth, losses.joint_of
    routed: list[bool] = network.routed.tolist()
    short = undelivered = 0
    # Objects lost with a unit's sensors, with a site and all behind it, and with any on the way.
    blinded: Counter[int] = Counter()
    at_site: Counter[int] = Counter()
    on_the_way: Counter[int] = Counter()
    # For each object that is delivered, the watchers that have no route anyway.
    delivered: dict[int, set[int]] = {}

    for item, all_looks in enumerate(prepared.look_table.by_object):
        fails = partial(_fails, prepared, item)

        astray = {sensor for sensor in all_looks if not routed[sensor]}
        if fails(set()):
            short += 1
        else:
            for unit in {unit_of[sensor] for sensor in all_looks}:
                blinded[unit] += fails({sensor for sensor in all_looks if unit_of[sensor] == unit})
        if fails(astray):
            undelivered += 1
            continue
        delivered[item] = astray
        # Follow the watchers toward the sink, the deepest first, until losing a group is fatal.
        groups: dict[int, set[int]] = {}
        for sensor in all_looks.keys() - astray:
            groups.setdefault(site_of[sensor], set()).add(sensor)
        waiting = sorted((-depth[site], site) for site in groups)
        while waiting:
            _, site = heapq.heappop(waiting)
            group = groups.pop(site)
            fatal = fails(astray | group)
            if fatal and not waiting:
                on_the_way[site] += 1
            elif site != losses.sink:
                at_site[site] += fatal
                if cut_site[site] not in groups:
                    heapq.heappush(waiting, (-depth[cut_site[site]], cut_site[site]))
                groups.setdefault(cut_site[site], set()).update(group)

    if undelivered:
        notify(
            f"with no node down, {counted(undelivered, 'object')} would fail too; "
            f"every {'mount' if by_mount else 'node'}'s count includes that"
        )
    for site in reversed(cut_site):
        on_the_way[cut_site[site]] += on_the_way[site]
    cut_off, by_sensor = losses.cut_off(len(plan.sensors)), prepared.look_table.by_sensor
    points = []
    for unit, name in enumerate(units):
        if (joint := losses.joint(unit)) is not None:
            lost = at_site[joint] + on_the_way[joint]
        else:
            silent = losses.silent(unit)
            items = {item for node in silent if node < len(by_sensor) for item in by_sensor[node]}
            lost = sum(_fails(prepared, n, delivered[n] | silent) for n in items if n in delivered)
        points.append(WeakPoint(name, short + blinded[unit], undelivered + lost, cut_off[unit]))
    return WeakPoints(sorted(points, key=lambda p: (-p.undelivered, -p.unwatched, -p.cut_off)))


def _fails(prepared: PreparedPlan, item: int, lost: set[int]) -> bool:
    kept = (
        looks for sensor, looks in prepared.look_table.by_object[item].items() if sensor not in lost
    )
    return prepared.fails(item, kept)
