"""Whether a plan keeps its promises of independence and redundancy, in words."""

import math
from collections.abc import Iterable, Iterator

from rdsim.model.errors import counted, listing, printable
from rdsim.model.mounts import ONE_MOUNT, nodes_by_mount
from rdsim.model.plan import Plan, Planning, nodes_of, sink_of
from rdsim.model.results.result import Promise

_ANY_START = "no matter when each sensor starts its tour"


def promise_lines(plan: Plan, promises: Iterable[Promise], *, binding: bool) -> list[str]:
    """A line for each. A broken one is called a failure only where it is `binding`."""
    planning = plan.planning or Planning()
    lines = [_line(plan, planning, promise, binding) for promise in promises]
    if planning.by_mount and planning.two_routes and not plan.hardware.wired:
        lines += _shared_mounts(plan)
    return list(map(printable, lines))


def _shared_mounts(plan: Plan) -> Iterator[str]:
    """Two routes are no spares for each other where they meet on a mount."""
    from rdsim.simulation import cut_mounts  # it loads networkx

    if cuts := cut_mounts(plan):
        yield (
            f"Warning: the loss of {'any one of ' * (len(cuts) > 1)}{listing(cuts)} cuts other "
            "sensors off, since all their routes pass that mount; see weak-points --by-mount."
        )
    nodes, sink = nodes_of(plan), sink_of(plan)
    for name, own in nodes_by_mount(plan.sensors, plan.relays).items():
        if any(math.dist((nodes[n].x, nodes[n].y), sink) < ONE_MOUNT for n in own):
            yield f"The sink stands on {name}, and is taken to outlast it; --sink moves it."


def loss_borne(planning: Planning) -> str:
    return f"the loss of any one {'mount' if planning.by_mount else 'sensor'}"


def _line(plan: Plan, planning: Planning, promise: Promise, binding: bool) -> str:
    claim = _ANY_START
    if promise.name == "redundant":
        claim = f"after {loss_borne(planning)}" + f", {_ANY_START}" * planning.independent
    if not promise.holds:
        lead = f"FAILED to be {promise.name}" if binding else f"Not sure to be {promise.name}"
        some = f"{counted(len(promise.unsure), 'object')} ({listing(promise.unsure)})"
        return f"{lead}: {some} {'are' if promise.unsure[1:] else 'is'} not sure to pass {claim}."
    left = listing(item.id for item in planning.unserved)
    every = f"every object but {left}" if left else "every object"
    if promise.name == "redundant" and not plan.hardware.wired:
        routes = "" if planning.two_routes else " A loss may still cut routes; see --two-routes."
        return f"Redundant: {every} is watched enough {claim}.{routes}"
    return f"{promise.name.capitalize()}: {every} passes {claim}."
