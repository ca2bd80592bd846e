"""The faults of one run: those that are scripted, and those drawn at random."""

import hashlib
from collections.abc import Generator, Iterable, Iterator, Sequence
from itertools import chain, islice

import numpy as np
import simpy

from rdsim.model import checks, limits
from rdsim.model.errors import InputError, located
from rdsim.model.faults import (
    AnyFault,
    FailureModel,
    Fault,
    RandomFault,
    random_in,
    scripted_in,
    values_of,
    weibull_scale,
)
from rdsim.model.geometry.areas import Area
from rdsim.model.geometry.plane import positions
from rdsim.model.plan import Plan
from rdsim.simulation.faults.checks import check_drifts, check_faults
from rdsim.simulation.faults.targets import Targets

# Drawn times are whole microseconds, which keeps saved faults readable.
_DIGITS = 6


class Drawn(list[Fault]):
    """The faults of one source. With crews, `waits` has the seconds that each waited for one."""

    waits: Sequence[float] | None = None


def draw_faults(
    plan: Plan, faults: Iterable[AnyFault], periods: int, seed: int, run: int
) -> list[Drawn]:
    """The faults that start within the run: the scripted ones, then those of each random fault.

    Each (seed, run, random fault, node id) has a stream of its own, so that nothing else in the
    plan or the run alters a node's failures. Storms have one stream, which depends on no node.
    """
    given = check_faults(plan, faults, periods)
    horizon = periods * plan.hardware.period
    groups = [Drawn(own for own in scripted_in(given) if float(own.start) < horizon)]
    if models := random_in(given):
        targets = Targets(plan)
        for number, model in enumerate(models):
            earlier = sum(map(len, groups))
            key, room = f"{seed} {run} {number}", limits.FAULTS.most + 1 - earlier
            if isinstance(model, RandomFault) and model.crews:
                groups.append(_with_crews(targets.at_risk(model), model, key, horizon, room))
            else:
                groups.append(Drawn(islice(_drawn(plan, targets, model, key, horizon), room)))
            limits.FAULTS.check(earlier + len(groups[-1]))
            groups[-1][:] = (own for own in groups[-1] if float(own.start) < horizon)
        check_drifts(targets, chain.from_iterable(groups))
    return groups


def _with_crews(
    nodes: Sequence[str], model: RandomFault, key: str, horizon: float, most: int
) -> Drawn:
    """Each node draws the same times to failure and the same work, however many crews there are."""
    env, found, waits = simpy.Environment(), Drawn(), []
    crews, values = simpy.Resource(env, model.crews or 1), values_of(model)

    def life(node: str) -> Generator[simpy.Event, None, None]:
        rng, shape, scale = stream_of(f"{key} {node}"), model.shape or 1.0, weibull_scale(model)
        end = 0.0
        while (
            len(found) < most
            and (start := round(end + scale * rng.weibull(shape), _DIGITS)) < horizon
        ):
            yield env.timeout(max(start - env.now, 0))
            with crews.request() as crew:
                yield crew
                begun = max(round(env.now, _DIGITS), start)
                end = round(begun + rng.exponential(float(model.mttr or 0)), _DIGITS)
                found.append(Fault(model.kind, node, start, end, model.restart, *values))
                waits.append(round(begun - start, _DIGITS))
                yield env.timeout(max(end - env.now, 0))

    for node in sorted(nodes):
        env.process(life(node))
    env.run()
    found.waits = waits
    return found


def _drawn(
    plan: Plan, targets: Targets, model: RandomFault | FailureModel, key: str, horizon: float
) -> Iterator[Fault]:
    if not isinstance(model, RandomFault):
        for node in targets.ids:
            yield from _checked(model(stream_of(f"{key} {node}"), node, horizon), targets)
        return
    values = values_of(model)
    if model.radius is None:
        for node in targets.at_risk(model):
            for start, end in _renewals(model, stream_of(f"{key} {node}"), horizon):
                yield Fault(model.kind, node, start, end, model.restart, *values)
        return
    rng, places = stream_of(key), positions(plan.objects)
    box = places.min(axis=0), places.max(axis=0)
    for start, end in _renewals(model, rng, horizon):
        x, y = rng.uniform(*box).round(_DIGITS).tolist()
        area = Area(x=x, y=y, radius=model.radius)
        yield Fault(model.kind, None, start, end, model.restart, *values, area=area)


def stream_of(key: str) -> "np.random.Generator":
    return np.random.default_rng(int.from_bytes(hashlib.sha256(key.encode()).digest()))


def _renewals(
    fault: RandomFault, rng: "np.random.Generator", horizon: float
) -> Iterator[tuple[float, float | None]]:
    """The start and the end of each failure. The time to the next one counts from the repair."""
    shape, scale = fault.shape or 1.0, weibull_scale(fault)
    end: float | None = 0.0
    while end is not None:
        start = round(end + scale * rng.weibull(shape), _DIGITS)
        if start >= horizon:
            return
        end = None
        if fault.mttr is not None:
            end = round(start + rng.exponential(float(fault.mttr)), _DIGITS)
        yield start, end


def _checked(drawn: Iterable[Fault], targets: Targets) -> Iterator[Fault]:
    with located("a failure model"):
        if not isinstance(drawn, Iterable):
            raise InputError(f"it returned {drawn!r}; return a list of faults, or yield them")
        for fault in drawn:
            yield targets.checked(checks.instance("what it gave", fault, Fault))
