"""From a finished run to its result: what the meters measured, and what explains it."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import repeat
from typing import Any

from rdsim.model.clock import END_OF_TIME, LONG, SECOND, to_seconds
from rdsim.model.errors import listing
from rdsim.model.ground import standing_caveats
from rdsim.model.plan import Plan, hardware_of
from rdsim.model.results.result import (
    Availability,
    CutRoutes,
    ObjectResult,
    Result,
    ShapeResult,
    Spread,
    fails_anyway,
)
from rdsim.model.version import __version__
from rdsim.simulation.faults.conditions import Conditions, FaultSchedule
from rdsim.simulation.live.world import World
from rdsim.simulation.meters.accounts import Totals
from rdsim.simulation.periodic.findings import findings_of
from rdsim.simulation.periodic.prepared_plan import PreparedPlan
from rdsim.simulation.periodic.promises import caveats_of
from rdsim.simulation.periodic.tolerance import tolerance_of


def result_of(
    prepared: PreparedPlan,
    world: World,
    *,
    seed: int,
    run: int,
    outages: bool,
    start: str | None,
) -> Result:
    plan, schedule, accounts = prepared.plan, world.conditions.schedule, world.accounts
    steered = tuple(plan.sensors[n].id for n in sorted(world.tape.sensors)) if world.tape else ()
    periods = world.now // prepared.period
    unseen = _never_seen(prepared, world)
    accounts.outages.fail_throughout(unseen)
    accounts.unwatched.fail_throughout([item for item in unseen if not accounts.watched.sum[item]])
    findings = findings_of(prepared, world, outages, start)
    world.finish()
    figures = accounts.outages.figures()
    as_a_whole = bool(findings.failures) and bool(world.batteries or to_seconds(world.now) >= LONG)

    def for_revisits(values: Iterable[Any]) -> list[Any]:
        return [v if item.revisit else None for item, v in zip(plan.objects, values, strict=True)]

    columns = (
        [item.id for item in plan.objects],
        map(to_seconds, prepared.requirements.ticks.tolist()),
        _spreads(accounts.watched, periods),
        _spreads(accounts.delivered, periods),
        accounts.watched.failed.tolist(),
        accounts.delivered.failed.tolist(),
        map(to_seconds, accounts.gaps.longest().tolist()),
        _lowest_probabilities(prepared, world),
        map(findings.failures.get, range(len(plan.objects))),
        [item.revisit for item in plan.objects],
        for_revisits(accounts.late.figures().periods.tolist()),
        for_revisits(map(to_seconds, accounts.waits.longest().tolist())),
        for_revisits(figures.periods.tolist()),
    )
    longest = (to_seconds(count * prepared.period) for count in figures.longest.tolist())
    of_outages = (figures.outages.tolist(), longest) if as_a_whole else (repeat(None),) * 2
    shapes = (item.shape for item in plan.objects)
    unwatched = for_revisits(accounts.unwatched.figures().periods.tolist())
    objects = tuple(map(ObjectResult, *columns, *of_outages, shapes, unwatched))
    others = [number for number, item in enumerate(objects) if not fails_anyway(item)]

    def availability(items: Sequence[int]) -> Availability | None:
        firsts = [findings.failures[item].period for item in items if item in findings.failures]
        if not (as_a_whole and firsts):
            return None
        failed, outages, longest = (column[items].tolist() for column in figures)
        lost, pairs = sum(failed), periods * len(items)
        return Availability(
            rate=(pairs - lost) / pairs,
            outages=sum(outages),
            mean_outage=to_seconds(lost * prepared.period) / sum(outages),
            longest_outage=to_seconds(max(longest) * prepared.period),
            lifetime=to_seconds(min(firsts) * prepared.period),
            cut_routes=CutRoutes(findings.cut_off / lost, findings.cut_off_by_one / lost),
        )

    return Result(
        ok=not findings.failures,
        periods=periods,
        period=to_seconds(prepared.period),
        start=start,
        sensors=len(plan.sensors),
        relays=len(plan.relays),
        connected=bool(prepared.network.routed[: len(plan.sensors)].all()),
        wired=plan.hardware.wired,
        objects=objects,
        shapes=_shapes(objects),
        availability=availability(range(len(objects))),
        availability_of_others=availability(others) if len(others) < len(objects) else None,
        energy=world.batteries.energy if world.batteries else None,
        batteries=world.batteries.report() if world.batteries else (),
        faults=schedule.begun_before(world.now),
        tolerance=None if steered else prepared.once("tolerance", lambda: tolerance_of(prepared)),
        blame=findings.blame,
        caveats=(*steered_caveats(plan, steered, world.tape.from_log), *world.tape.caveats)
        if world.tape
        else caveats_of(prepared, passed=not findings.failures, strikes=schedule.strikes),
        steered=steered,
        _tape=world.tape,
        _levels=world.batteries and world.batteries.levels(),
        seed=seed,
        run=run,
        rdsim_version=__version__,
        outages=findings.outages,
        per_period=accounts.per_period() if accounts.watched.keeps_rows else None,
    )


def steered_caveats(plan: Plan, steered: Sequence[str], logged: bool = False) -> tuple[str, ...]:
    why = f"a policy steered {listing(steered)}"
    return (
        *standing_caveats(plan),
        f"{'the looks come from a log' if logged else why}, so this holds only for the time "
        "that was run, and leaves out what rests on tours: tolerance, promises and blame",
    )


def _shapes(objects: Sequence[ObjectResult]) -> tuple[ShapeResult, ...]:
    points = Counter(item.shape for item in objects if item.shape)
    served = Counter(item.shape for item in objects if item.shape and item.ok)
    return tuple(ShapeResult(name, count, served[name]) for name, count in points.items())


def _never_seen(prepared: PreparedPlan, world: World) -> list[int]:
    """The objects with a revisit that got no delivered look, and have none to come.

    They fail in every period, since otherwise any run would pass that ends within their revisit.
    """
    plan, strikes, accounts = prepared.plan, world.conditions.schedule.strikes, world.accounts
    steered = world.tape.sensors if world.tape else frozenset()
    dark = [n for n, o in enumerate(plan.objects) if o.revisit and not accounts.delivered.sum[n]]
    lasting = {s.fault: None for s in strikes if s.start < prepared.period and s.end == END_OF_TIME}
    if not (dark and lasting):
        return [item for item in dark if steered.issuperset(prepared.delivering(item))]
    conditions = Conditions.at(plan, FaultSchedule(plan, lasting), world.now)
    routed = prepared.network.routed_without(conditions.silent)
    to_come = (
        prepared.look_table.of(s, own)
        for s, own in enumerate(conditions.states)
        if routed[s] and s not in steered
    )
    return sorted(set(dark).difference(*to_come))


def _spreads(totals: Totals, periods: int) -> list[Spread]:
    columns = zip(totals.least.tolist(), totals.sum.tolist(), totals.most.tolist(), strict=True)
    return [
        Spread(to_seconds(least), total / (periods * SECOND), to_seconds(most))
        for least, total, most in columns
    ]


def _lowest_probabilities(prepared: PreparedPlan, world: World) -> list[float | None]:
    """With fading: the chance of detection by the farthest sensor that ever sees each object."""
    plan, schedule, end = prepared.plan, world.conditions.schedule, world.now
    lowest: list[float | None] = [None] * len(plan.objects)
    decays = [hardware.decay for hardware in hardware_of(plan)]
    if not any(decays):
        return lowest
    conditions, sightings = Conditions(plan, schedule), set(world.accounts.sightings)
    held = [(0, state) for state in conditions.states]

    def close(sensor: int, now: int) -> None:
        since, state = held[sensor]
        held[sensor] = now, conditions.states[sensor]
        if since < now and not (world.tape and sensor in world.tape.sensors):
            for item, looks in prepared.look_table.of(sensor, state).items():
                if looks.first_within(since, now) is not None:
                    sightings.add((sensor, item))

    for now in sorted(time for time in schedule.changes if time < end):
        for node in conditions.apply(now):
            if node < len(held):
                close(node, now)
    for sensor in range(len(held)):
        close(sensor, end)
    for sensor, item in sorted(sightings):
        distance = math.dist(prepared.sight.sensors[sensor], prepared.sight.objects[item])
        lowest[item] = min(lowest[item] or 1.0, math.exp(-(decays[sensor] or 0) * distance))
    return lowest
