"""Runs a plan and gives the verdict."""

import math
from collections.abc import Callable

from rdsim.model import checks
from rdsim.model.clock import END_OF_TIME, SECOND, to_seconds
from rdsim.model.errors import InputError
from rdsim.model.hardware import period_ticks
from rdsim.model.plan import Plan
from rdsim.model.result import ObjectResult, PerPeriod, Result, Spread, TraceEvent
from rdsim.model.scenario import DEFAULT_PERIODS
from rdsim.model.version import __version__
from rdsim.simulation.causes import Causes
from rdsim.simulation.events import EventsEngine
from rdsim.simulation.network import Network
from rdsim.simulation.sight import Sight
from rdsim.simulation.totals import Totals, required_ticks


def simulate(
    plan: Plan,
    periods: int = DEFAULT_PERIODS,
    *,
    per_period: bool = False,
    trace: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Result:
    """Execute a plan, and record what each object gets in each period.

    Memory does not grow with `periods`, unless `per_period` or `trace` asks to keep those.
    `progress` is called now and then with the periods done and the periods in all.
    """
    checks.instance("plan", plan, Plan)
    periods = checks.whole("periods", periods, 1)
    period = period_ticks(plan.hardware)
    if periods * period > END_OF_TIME:
        raise InputError(
            f"periods is {periods:,}, past the limit of 126 years; "
            f"give at most {END_OF_TIME // period:,}"
        )
    events: list[TraceEvent] = []

    def record(now: int, sensor: int, event: str, heading: float, seen: tuple[int, ...]) -> None:
        ids = tuple(plan.objects[item].id for item in seen)
        events.append(TraceEvent(now, plan.sensors[sensor].id, event, heading, ids))

    sight, network = Sight(plan), Network(plan)
    engine = EventsEngine(
        plan, sight, network, keep_rows=per_period, observer=record if trace else None
    )
    if progress:
        for done in range(0, periods, max(1, periods // 200)):
            engine.run_until(done * period)
            progress(done, periods)
    gaps = engine.finish(periods * period).tolist()
    causes = Causes(plan, sight, network)
    required = required_ticks(plan).tolist()
    watched, delivered = _spreads(engine.watched, periods), _spreads(engine.delivered, periods)
    short, undelivered = engine.watched.failed.tolist(), engine.delivered.failed.tolist()

    def lowest_probability(item: int) -> float | None:
        if plan.hardware.decay is None or not (watchers := causes.dwells_on(item)):
            return None
        farthest = max(math.dist(sight.sensors[s], sight.objects[item]) for s in watchers)
        return math.exp(-plan.hardware.decay * farthest)

    objects = tuple(
        ObjectResult(
            item.id,
            to_seconds(required[i]),
            watched[i],
            delivered[i],
            short[i],
            undelivered[i],
            to_seconds(gaps[i]),
            lowest_probability(i),
            causes.explain(i, 0, required[i], int(engine.watched.least[i]))
            if undelivered[i]
            else None,
        )
        for i, item in enumerate(plan.objects)
    )
    watched_rows, delivered_rows = engine.watched.rows(), engine.delivered.rows()
    return Result(
        ok=not any(undelivered),
        periods=periods,
        period=to_seconds(period),
        sensors=len(plan.sensors),
        relays=len(plan.relays),
        connected=bool(network.routed[: len(plan.sensors)].all()),
        objects=objects,
        rdsim_version=__version__,
        per_period=None
        if watched_rows is None or delivered_rows is None
        else PerPeriod(watched_rows / SECOND, delivered_rows / SECOND),
        trace=tuple(events) if trace else None,
    )


def _spreads(totals: Totals, periods: int) -> list[Spread]:
    columns = zip(totals.least.tolist(), totals.sum.tolist(), totals.most.tolist(), strict=True)
    return [
        Spread(to_seconds(least), total / (periods * SECOND), to_seconds(most))
        for least, total, most in columns
    ]
