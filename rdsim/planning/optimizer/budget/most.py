"""A weight that no plan within a budget can beat."""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

from rdsim.model.geometry.plane import Floats
from rdsim.planning.optimizer.bound.fewest import affordable
from rdsim.planning.optimizer.bound.offers import alike, offer, options_for, serve
from rdsim.planning.optimizer.bound.parts import Part
from rdsim.planning.optimizer.bound.places import FEW_MOUNTS
from rdsim.planning.optimizer.solver import Program

# Branching is tried on programs with up to so many entries, without a time limit and with one.
_SMALL, _TIMED = {"cover": 15_000, "shadows": 15_000, "time": 2500}, 100_000


class Ceiling(NamedTuple):
    weight: float
    sites: list[tuple[float, float]]
    """Those that the best solution of a cover program chose, if there is one."""


def ceiling(
    parts: Sequence[Part], weights: Floats, price: int, work: float, deadline: float
) -> Ceiling:
    """For new sensors of this `price`. An object in no program counts as served for nothing."""
    best = Ceiling(math.fsum(weights), [])
    chosen = [parts[number]._replace(deadline=deadline) for number in affordable(parts, work)]
    for kind in dict.fromkeys(part.kind for part in chosen):
        if time.time() < deadline:
            found = _solved(
                [part for part in chosen if part.kind == kind], weights, price, deadline
            )
            best = Ceiling(min(best.weight, found.weight), best.sites or found.sites)
    if (weights % 1 == 0).all():
        return best._replace(weight=float(math.floor(best.weight)))
    return best


def _solved(parts: list[Part], weights: Floats, price: int, deadline: float) -> Ceiling:
    program, bought, free, unit = Program(), {}, weights.copy(), float(weights.max()) or 1.0
    for part in parts:
        part = part._replace(places=part.places.around(part.points))
        offers = offer(program, options_for(part), part.shares, cost=0)
        bought.update(offers.sensors)
        free[part.numbers] = 0
        for item, *others in alike(offers, part.times):
            # Where time is shared out, a part of a demand is worth nothing.
            cost, whole = -weights[part.numbers[[item, *others]]].sum() / unit, part.kind == "time"
            whole |= bool(part.times[item] > 1)
            served = program.variable(cost=cost, high=1, whole=whole)
            serve(program, offers, item, part.times[item], served)
    if not program.entries:
        return Ceiling(math.fsum(free), [])
    cheapest = parts[0].places.cheapest
    program.require([(v, own.price / cheapest) for v, own in bought.items()], high=price / cheapest)
    values, bound = None, program.solve(seconds=deadline - time.time(), method="ipm").bound
    easy = parts[0].kind == "cover" and len(bought) <= FEW_MOUNTS
    if program.entries <= (_SMALL[parts[0].kind] if deadline == math.inf and not easy else _TIMED):
        values, tighter = program.solve(nodes=300, seconds=deadline - time.time())
        bound = max(bound, tighter)
    sites = (
        [] if values is None else [o.site for v, o in bought.items() if o.site and values[v] > 0.5]
    )
    # The allowance is wider than the solver's tolerances.
    return Ceiling(math.fsum(free) + unit * (1e-5 - bound * (1 + 1e-7)), sites)
