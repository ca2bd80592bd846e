"""A look into a simulation that stands at some time."""

from dataclasses import dataclass, field

from rdsim.model.clock import to_seconds
from rdsim.model.display import Shown, View
from rdsim.model.errors import counted
from rdsim.model.faults import Fault
from rdsim.model.plan import nodes_of
from rdsim.simulation.engines.base import Engine
from rdsim.simulation.engines.meter import Meter
from rdsim.simulation.engines.prepared_plan import PreparedPlan
from rdsim.simulation.engines.waits import Waits
from rdsim.simulation.faults.conditions import Conditions
from rdsim.simulation.replay import Replay, state_of


@dataclass(frozen=True, repr=False)
class Snapshot(Shown):
    """The network at one moment of a `Simulation`.

    Args:
        time: Seconds since the start.
        period: The number of the present period, from 0.
        faults: The faults in force.
        cut_off: The ids of the nodes that have no route to the sink.
        headings: By sensor: degrees counterclockwise from +x.
        seeing: By sensor: the ids of the objects in view.
        watched: By object: seconds watched so far in this period.
        delivered: By object: seconds delivered so far in this period.
        periods_short: By object: the earlier periods with too little watched.
        periods_undelivered: By object: the earlier periods with too little delivered.
        periods_late: By object, for those with a revisit: the earlier periods that were late.
    """

    time: float
    period: int
    faults: tuple[Fault, ...]
    cut_off: tuple[str, ...]
    headings: dict[str, float]
    seeing: dict[str, tuple[str, ...]]
    watched: dict[str, float]
    delivered: dict[str, float]
    periods_short: dict[str, int]
    periods_undelivered: dict[str, int]
    periods_late: dict[str, int] = field(default_factory=dict)

    def _view(self) -> View:
        seen = len(set().union(*self.seeing.values()))
        return View(
            f"Snapshot at {self.time:,.12g} s, in period {self.period:,}: {seen:,} of "
            f"{counted(len(self.watched), 'object')} in view, {counted(len(self.faults), 'fault')} "
            f"in force, {counted(len(self.cut_off), 'node')} cut off"
        )


def snapshot(prepared: PreparedPlan, engine: Engine) -> Snapshot:
    """The engine must be settled to the start of its present period. It is left as it is."""
    plan, schedule, now = prepared.plan, engine.conditions.schedule, engine.now
    period = now // prepared.period
    ids = [item.id for item in plan.objects]
    conditions = Conditions.at(plan, schedule, now)
    network = state_of(conditions, prepared.network, now)
    so_far = Replay(prepared, schedule, period, now + 1).moves
    edges = sorted((time, time == move.end, move) for move in so_far for time in move[1:3])
    watched, delivered = (Meter(Waits(prepared.requirements.patience, 0)) for _ in range(2))
    for time, ends, move in edges:
        for meter in (watched, delivered) if move.routed else (watched,):
            (meter.end if ends else meter.begin)(move.objects, min(time, now))
    late = engine.late.figures().periods.tolist()
    return Snapshot(
        to_seconds(now),
        period,
        network.faults,
        tuple(node.id for node, ok in zip(nodes_of(plan), network.routed, strict=True) if not ok),
        {sensor.id: conditions.heading(s, now) for s, sensor in enumerate(plan.sensors)},
        {
            plan.sensors[m.sensor].id: tuple(ids[i] for i in m.objects)
            for m in so_far
            if m.end > now
        },
        dict(zip(ids, map(to_seconds, watched.reading(now)), strict=True)),
        dict(zip(ids, map(to_seconds, delivered.reading(now)), strict=True)),
        dict(zip(ids, engine.watched.failed.tolist(), strict=True)),
        dict(zip(ids, engine.delivered.failed.tolist(), strict=True)),
        {item.id: count for item, count in zip(plan.objects, late, strict=True) if item.revisit},
    )
