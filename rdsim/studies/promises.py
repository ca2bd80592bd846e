"""Whether a plan keeps what a real site asks of it, whoever made it."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from rdsim.model.errors import listing
from rdsim.model.geometry import SLACK, positions
from rdsim.model.obstacles import Walls
from rdsim.model.plan import Plan, nodes_of
from rdsim.model.problem import Problem
from rdsim.simulation.stage import Stage
from rdsim.simulation.tolerance import first_beyond
from rdsim.studies.weak_points import weak_points


def broken_promises(problem: Problem, plan: Plan) -> Iterator[str]:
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
    if problem.mounts and plan.sensors:
        stay = {node.id for node in problem.existing}
        gaps, _ = KDTree(np.array(problem.mounts)).query(positions(plan.sensors))
        off = [plan.sensors[k].id for k in np.flatnonzero(gaps > SLACK).tolist()]
        if off := [name for name in off if name not in stay]:
            yield f"has sensors on no mount ({listing(off)})"
    inside = np.flatnonzero(Walls(problem.obstacles).contain(positions(nodes)))
    if len(inside):
        yield f"has nodes inside obstacles ({listing(nodes[k].id for k in inside)})"
    margins = problem.aim_margin, problem.position_margin
    if any(margins) and (weak := first_beyond(Stage(plan), *margins)):
        yield f"is not sure to bear the margins (object {weak})"
    if problem.two_routes and (cuts := [point.id for point in weak_points(plan) if point.cut_off]):
        yield f"has no second route round {listing(cuts)}"
