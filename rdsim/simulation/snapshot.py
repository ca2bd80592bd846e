"""A look into a simulation that stands at some time."""

from dataclasses import dataclass

from rdsim.model.clock import to_seconds
from rdsim.model.faults import Fault
from rdsim.model.plan import nodes_of
from rdsim.simulation.conditions import Conditions
from rdsim.simulation.engine import Engine
from rdsim.simulation.meter import Meter
from rdsim.simulation.replay import moves, state_of
from rdsim.simulation.stage import Stage


@dataclass(frozen=True)
class Snapshot:
    """The network at `time`, in `period`.

    `faults` are those in force, and `cut_off` the nodes with no route. `headings` and `seeing` are
    by sensor. The others are by object: seconds so far in this period, and failed periods before.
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


def snapshot(stage: Stage, engine: Engine) -> Snapshot:
    """The engine must be settled to the start of its present period. It is left as it is."""
    plan, agenda, now = stage.plan, engine.conditions.agenda, engine.now
    period = now // stage.period
    ids = [item.id for item in plan.objects]
    conditions = Conditions.at(plan, agenda, now)
    state = state_of(conditions, stage.network)
    so_far = moves(stage, agenda, period, now + 1)
    edges = sorted((time, time == move.end, move) for move in so_far for time in move[1:3])
    watched, delivered = Meter(len(ids), 0), Meter(len(ids), 0)
    for time, ends, move in edges:
        for meter in (watched, delivered) if move.routed else (watched,):
            (meter.end if ends else meter.begin)(move.objects, min(time, now))
    return Snapshot(
        to_seconds(now),
        period,
        state.faults,
        tuple(node.id for node, ok in zip(nodes_of(plan), state.routed, strict=True) if not ok),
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
    )
