"""From a finished engine to the result."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import repeat
from typing import Any

from rdsim.model.clock import END_OF_TIME, SECOND, to_seconds
from rdsim.model.durations import LONG
from rdsim.model.plan import hardware_of
from rdsim.model.results.margins import fails_anyway
from rdsim.model.results.result import (
    Availability,
    CutRoutes,
    ObjectResult,
    Result,
    ShapeResult,
    Spread,
)
from rdsim.model.version import __version__
from rdsim.simulation.faults.conditions import Conditions, FaultSchedule
from rdsim.simulation.live.batteries import Drained
from rdsim.simulation.live.world import Engine
from rdsim.simulation.meters.accounts import Totals
from rdsim.simulation.periodic.findings import findings_of
from rdsim.simulation.periodic.prepared_plan import PreparedPlan
from rdsim.simulation.periodic.promises import caveats_of
from rdsim.simulation.periodic.tolerance import tolerance_of


def result_of(
    prepared: PreparedPlan,
    engine: Engine,
    drained: Drained | None,
    *,
    seed: int,
    run: int,
    outages: bool,
) -> Result:
    plan, schedule = prepared.plan, engine.conditions.schedule
    periods = engine.now // prepared.period
    unseen = _never_seen(prepared, engine)
    engine.outages.fail_throughout(unseen)
    engine.unwatched.fail_throughout([item for item in unseen if not engine.watched.sum[item]])
    findings = findings_of(prepared, schedule, engine, outages)
    engine.finish()
    figures = engine.outages.figures()
    as_a_whole = bool(findings.failures) and bool(drained or to_seconds(engine.now) >= LONG)

    def for_revisits(values: Iterable[Any]) -> list[Any]:
        return [v if item.revisit else None for item, v in zip(plan.objects, values, strict=True)]

    columns = (
        [item.id for item in plan.objects],
        map(to_seconds, prepared.requirements.ticks.tolist()),
        _spreads(engine.watched, periods),
        _spreads(engine.delivered, periods),
        engine.watched.failed.tolist(),
        engine.delivered.failed.tolist(),
        map(to_seconds, engine.gaps.longest().tolist()),
        lowest_probabilities(prepared, schedule, engine.now),
        map(findings.failures.get, range(len(plan.objects))),
        [item.revisit for item in plan.objects],
        for_revisits(engine.late.figures().periods.tolist()),
        for_revisits(map(to_seconds, engine.waits.longest().tolist())),
        for_revisits(figures.periods.tolist()),
    )
    longest = (to_seconds(count * prepared.period) for count in figures.longest.tolist())
    of_outages = (figures.outages.tolist(), longest) if as_a_whole else (repeat(None),) * 2
    shapes = (item.shape for item in plan.objects)
    unwatched = for_revisits(engine.unwatched.figures().periods.tolist())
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
        sensors=len(plan.sensors),
        relays=len(plan.relays),
        connected=bool(prepared.network.routed[: len(plan.sensors)].all()),
        wired=plan.hardware.wired,
        objects=objects,
        shapes=_shapes(objects),
        availability=availability(range(len(objects))),
        availability_of_others=availability(others) if len(others) < len(objects) else None,
        energy=drained.energy if drained else None,
        batteries=drained.batteries if drained else (),
        faults=schedule.begun_before(engine.now),
        tolerance=tolerance_of(prepared),
        blame=findings.blame,
        caveats=caveats_of(prepared, passed=not findings.failures, strikes=schedule.strikes),
        seed=seed,
        run=run,
        rdsim_version=__version__,
        outages=findings.outages,
        per_period=engine.per_period(),
    )


def _shapes(objects: Sequence[ObjectResult]) -> tuple[ShapeResult, ...]:
    points = Counter(item.shape for item in objects if item.shape)
    served = Counter(item.shape for item in objects if item.shape and item.ok)
    return tuple(ShapeResult(name, count, served[name]) for name, count in points.items())


def _never_seen(prepared: PreparedPlan, engine: Engine) -> list[int]:
    """The objects with a revisit that got no delivered look, and have none to come.

    They fail in every period, since otherwise any run would pass that ends within their revisit.
    """
    plan, strikes = prepared.plan, engine.conditions.schedule.strikes
    dark = [n for n, o in enumerate(plan.objects) if o.revisit and not engine.delivered.sum[n]]
    lasting = {s.fault: None for s in strikes if s.start < prepared.period and s.end == END_OF_TIME}
    if not (dark and lasting):
        return [item for item in dark if not prepared.delivering(item)]
    conditions = Conditions.at(plan, FaultSchedule(plan, lasting), engine.now)
    routed = prepared.network.routed_without(conditions.silent)
    to_come = (
        prepared.look_table.of(s, own) for s, own in enumerate(conditions.states) if routed[s]
    )
    return sorted(set(dark).difference(*to_come))


def _spreads(totals: Totals, periods: int) -> list[Spread]:
    columns = zip(totals.least.tolist(), totals.sum.tolist(), totals.most.tolist(), strict=True)
    return [
        Spread(to_seconds(least), total / (periods * SECOND), to_seconds(most))
        for least, total, most in columns
    ]


def lowest_probabilities(
    prepared: PreparedPlan, schedule: FaultSchedule, end: int
) -> list[float | None]:
    """With fading: the chance of detection by the farthest sensor that ever sees each object."""
    plan, table = prepared.plan, prepared.look_table
    lowest: list[float | None] = [None] * len(plan.objects)
    decays = [hardware.decay for hardware in hardware_of(plan)]
    if not any(decays):
        return lowest
    conditions = Conditions(plan, schedule)
    held = [(0, state) for state in conditions.states]

    def close(sensor: int, now: int) -> None:
        since, state = held[sensor]
        held[sensor] = now, conditions.states[sensor]
        for item, looks in table.of(sensor, state).items():
            if since < now and looks.first_within(since, now) is not None:
                distance = math.dist(prepared.sight.sensors[sensor], prepared.sight.objects[item])
                lowest[item] = min(lowest[item] or 1.0, math.exp(-(decays[sensor] or 0) * distance))

    for now in sorted(time for time in schedule.changes if time < end):
        for node in conditions.apply(now):
            if node < len(held):
                close(node, now)
    for sensor in range(len(held)):
        close(sensor, end)
    return lowest
