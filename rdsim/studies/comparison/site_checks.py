"""Whether a plan keeps what a real site asks of it, whoever made it."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from rdsim.model.errors import listing
from rdsim.model.geometry.neighbours import nearest
from rdsim.model.geometry.plane import SLACK, positions
from rdsim.model.geometry.sight_lines import raised
from rdsim.model.ground import sight_lines_of
from rdsim.model.plan import Plan, nodes_of
from rdsim.model.problem import (
    Problem,
    existing_sensors,
    hardware_by_model,
    height_of,
    models_for_sale,
    mounts_by_place,
    must_be_independent,
)
from rdsim.model.results.spending import cost_of, is_within
from rdsim.simulation import (
    Network,
    PreparedPlan,
    cut_mounts,
    cut_off_with,
    cut_tree_of,
    first_beyond,
    unguaranteed,
)

# In degrees. Bearings are written with six decimals.
_SAME_FACING = 2e-6


def broken_promises(problem: Problem, plan: Plan, periods: int) -> Iterator[str]:
    """A phrase for each of the problem's settings that the plan does not honour."""
    nodes = nodes_of(plan)
    kinds = {("sensor", n.id): n for n in plan.sensors} | {("relay", n.id): n for n in plan.relays}
    gone = [
        old.id
        for old in problem.existing
        if not (new := kinds.get((old.kind, old.id)))
        or math.dist((old.x, old.y), (new.x, new.y)) > SLACK
    ]
    if gone:
        yield f"drops or moves the existing nodes {listing(gone)}"
    yield from _other_sensors(problem, plan)
    if problem.budget is not None:
        cost = cost_for(problem, plan)
        if not is_within(cost, problem.budget):
            yield f"costs {cost:,.12g}, which is over the budget of {problem.budget:,.12g}"
    if problem.mounts and plan.sensors:
        stay = {node.id for node in problem.existing}
        gaps, _ = KDTree(np.array(problem.mounts)).query(positions(plan.sensors))
        off = [plan.sensors[k].id for k in np.flatnonzero(gaps > SLACK).tolist()]
        if off := [name for name in off if name not in stay]:
            yield f"has sensors on no mount ({listing(off)})"
    yield from _too_high(problem, plan)
    places = np.vstack([raised(plan.sensors), np.pad(positions(plan.relays), [(0, 0), (0, 1)])])
    inside = np.flatnonzero(sight_lines_of(plan).buried(places))
    if len(inside):
        yield f"has nodes inside obstacles ({listing(nodes[k].id for k in inside)})"
    margins = problem.aim_margin, problem.position_margin
    promised = any(margins) or problem.redundant or must_be_independent(problem)
    if promised and (claimed := _claimed(problem, plan)):
        prepared = PreparedPlan(claimed, periods)
        if any(margins) and (weak := first_beyond(prepared, *margins)):
            yield f"is not sure to bear the margins (object {weak})"
        yield from _without_guarantees(problem, prepared)
    if problem.two_routes:
        yield from _without_second_routes(plan, problem.position_margin)
        if problem.redundant and problem.mounts and (cuts := cut_mounts(plan, margins[1])):
            yield f"has no route round the mount{'s' * (len(cuts) > 1)} {listing(cuts)}"


def cost_for(problem: Problem, plan: Plan) -> float:
    """Only the problem says which sensors stand there already, and so are free."""
    return cost_of(plan, (node.id for node in existing_sensors(problem).values()))


def _other_sensors(problem: Problem, plan: Plan) -> Iterator[str]:
    """Existing sensors stay as they are, and new ones are of the models for sale."""
    old = {node.id: node for node in existing_sensors(problem).values()}
    kept = [(old[sensor.id], sensor) for sensor in plan.sensors if sensor.id in old]
    if swapped := [sensor.id for node, sensor in kept if sensor.model != node.model]:
        yield f"changes the model of the existing sensors {listing(swapped)}"
    kinds = hardware_by_model(problem)
    # Without end stops, a facing means nothing.
    turned = [
        sensor.id
        for node, sensor in kept
        if kinds[node.model].pan_range is not None
        and abs(math.remainder(sensor.facing - node.facing, 360)) > _SAME_FACING
    ]
    if turned:
        yield f"changes the facing of the existing sensors {listing(turned)}"
    for_sale = models_for_sale(problem)
    if odd := [s.id for s in plan.sensors if s.id not in old and s.model not in for_sale]:
        wanted = f"none of the models {listing(problem.models)}"
        if not problem.models:
            wanted = "a model that only existing ones may have"
        yield f"has new sensors of {wanted} ({listing(odd)})"


def _too_high(problem: Problem, plan: Plan) -> Iterator[str]:
    """A sensor may stand no higher than it did, or than its mount or the sensor_height allow."""
    old = {node.id: node.height for node in existing_sensors(problem).values()}
    mounts, high = list(mounts_by_place(problem).values()), []
    places = nearest(positions(plan.sensors), np.array(mounts)).tolist() if mounts else []
    for number, sensor in enumerate(plan.sensors):
        most = height_of(
            problem, old.get(sensor.id, mounts[places[number]].height if mounts else None)
        )
        if most is not None and (sensor.height or 0) > most + SLACK:
            high.append(sensor.id)
    if high:
        yield f"has sensors higher than the problem allows ({listing(high)})"


def _without_guarantees(problem: Problem, prepared: PreparedPlan) -> Iterator[str]:
    """An object that fails the run anyway is left to the verdict, which says why."""
    independent, by_mount = must_be_independent(problem), problem.mounts is not None
    claims = {}
    if independent:
        claims["no matter when each sensor starts its tour"] = False
    if problem.redundant:
        claims[f"after the loss of any one {'mount' if by_mount else 'sensor'}"] = True
    for claim, redundant in claims.items():
        items = unguaranteed(
            prepared, independent=independent, redundant=redundant, by_mount=by_mount
        )
        if ids := [prepared.plan.objects[k].id for k in items if prepared.doomed(k) is None]:
            yield f"is not sure to pass {claim} (object{'s' * (len(ids) > 1)} {listing(ids)})"


def _claimed(problem: Problem, plan: Plan) -> Plan | None:
    """With a budget, a plan promises nothing for the objects that it lists as unserved."""
    if problem.budget is None or plan.planning is None:
        return plan
    left = {item.id for item in plan.planning.unserved}
    objects = [item for item in plan.objects if item.id not in left]
    return replace(plan, objects=objects) if objects else None


def _without_second_routes(plan: Plan, margin: float) -> Iterator[str]:
    """Only those links count that are sure to hold within the position `margin`."""
    network, nodes = Network(plan, margin), nodes_of(plan)
    sure = " that is sure to hold within the position margin" if margin else ""
    cut_off = cut_off_with(network, cut_tree_of(network), [1] * len(plan.sensors))
    if cuts := sorted((n for n, count in enumerate(cut_off) if count), key=lambda n: -cut_off[n]):
        yield f"has no second route round {listing(nodes[n].id for n in cuts)}{sure}"
    if margin:
        lost = np.flatnonzero((Network(plan).routed & ~network.routed)[: len(plan.sensors)])
        if len(lost):
            yield f"has no route from {listing(nodes[n].id for n in lost)}{sure}"
