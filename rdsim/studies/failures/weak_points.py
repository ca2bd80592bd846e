"""The damage that each node's loss does, for all nodes in one pass."""

import heapq
from collections import Counter
from functools import partial

from rdsim.model import checks
from rdsim.model.errors import counted, notify
from rdsim.model.plan import Plan, nodes_of
from rdsim.model.results.result import WeakPoint, WeakPoints
from rdsim.model.scenario import DEFAULT_PERIODS, periods_in, periods_to_be_late
from rdsim.simulation.engines.prepared_plan import PreparedPlan
from rdsim.simulation.radio.cut_nodes import cut_off_with, cut_tree_of, is_lone
from rdsim.simulation.size_checks import check_drifting


def weak_points(
    plan: Plan, periods: int = DEFAULT_PERIODS, *, duration: float | str | None = None
) -> WeakPoints:
    """Find what each node's loss would cost, as if by a run with that node down for good.

    Args:
        plan: The plan to examine.
        periods: The length of that run. It matters only for laps that are not the period, and for
            revisits.
        duration: In place of `periods`, as for `simulate`.

    Returns:
        A tuple with a `WeakPoint` for every node, the worst first. It has a `to_frame()`.

    Raises:
        InputError: If the plan is past a limit of size.
    """
    periods = periods_in(checks.instance("plan", plan, Plan), periods, duration)
    check_drifting(plan, periods)
    if any(item.revisit for item in plan.objects) and periods < (least := periods_to_be_late(plan)):
        notify(
            "the run is too short for every object to be late, so some damage may not show; "
            f"give --periods {least} or more"
        )
    prepared = PreparedPlan(plan, periods)
    network = prepared.network
    cut_tree = cut_tree_of(network)
    cut_site, depth = cut_tree.cut_site, cut_tree.depth
    site_of: list[int] = network.site_of.tolist()
    routed: list[bool] = network.routed.tolist()
    short = undelivered = 0
    # Objects lost with a sensor alone, with a site and all behind it, and with any site on the way.
    blinded: Counter[int] = Counter()
    silenced: Counter[int] = Counter()
    at_site: Counter[int] = Counter()
    on_the_way: Counter[int] = Counter()

    for item, all_looks in enumerate(prepared.look_table.by_object):
        fails = partial(_fails, prepared, item)

        astray = {sensor for sensor in all_looks if not routed[sensor]}
        if fails(set()):
            short += 1
        else:
            blinded.update(sensor for sensor in all_looks if fails({sensor}))
        if fails(astray):
            undelivered += 1
            continue
        silenced.update(sensor for sensor in all_looks if fails(astray | {sensor}))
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
            elif site != network.sink:
                at_site[site] += fatal
                if cut_site[site] not in groups:
                    heapq.heappush(waiting, (-depth[cut_site[site]], cut_site[site]))
                groups.setdefault(cut_site[site], set()).update(group)

    if undelivered:
        notify(
            f"with no node down, {counted(undelivered, 'object')} would fail too; "
            "every node's count includes that"
        )
    for site in reversed(cut_site):
        on_the_way[cut_site[site]] += on_the_way[site]
    cut_off = cut_off_with(network, cut_tree, [1] * len(plan.sensors))
    points = []
    for number, node in enumerate(nodes_of(plan)):
        site, lost = site_of[number], silenced[number]
        if site in cut_site and is_lone(network, site):
            lost = at_site[site] + on_the_way[site]
        points.append(
            WeakPoint(node.id, short + blinded[number], undelivered + lost, cut_off[number])
        )
    return WeakPoints(sorted(points, key=lambda p: (-p.undelivered, -p.unwatched, -p.cut_off)))


def _fails(prepared: PreparedPlan, item: int, lost: set[int]) -> bool:
    kept = (
        looks for sensor, looks in prepared.look_table.by_object[item].items() if sensor not in lost
    )
    return prepared.fails(item, kept)
