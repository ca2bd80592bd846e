"""A few periods of a run again, in full detail, for pictures and for inspection."""

from collections.abc import Iterable
from typing import NamedTuple

from rdsim.model.clock import to_seconds, to_ticks
from rdsim.model.faults import Fault
from rdsim.model.geometry import Bools
from rdsim.model.plan import Plan
from rdsim.model.result import Look, Result
from rdsim.simulation.conditions import Agenda, Conditions
from rdsim.simulation.events import EventsEngine
from rdsim.simulation.network import Network
from rdsim.simulation.outcome import in_order
from rdsim.simulation.stage import Stage


class Move(NamedTuple):
    """What a sensor does in [start, end), in ticks: `dwell`, `turn` or `idle`.

    `heading` is where it points at the start, and `target` where the dwell or the turn leaves it.
    """

    sensor: int
    start: int
    end: int
    action: str
    heading: float
    target: float | None
    objects: tuple[int, ...]
    routed: bool


class State(NamedTuple):
    """The faults in force at one time, and whether each node reaches the sink."""

    faults: tuple[Fault, ...]
    routed: Bools


def moves(stage: Stage, agenda: Agenda, first: int, end: int) -> list[Move]:
    """Execute the run from the start of period `first` to the tick `end`."""
    begun: list[list[Move]] = [[] for _ in stage.plan.sensors]

    def observe(
        now: int, node: int, event: str, target: float | None, seen: tuple[int, ...]
    ) -> None:
        if event not in ("cut_off", "rejoined"):
            own = begun[node]
            if own and (last := own.pop()).start < now:
                own.append(last._replace(end=now))
            heading, routed = engine.conditions.heading(node, now), bool(engine.routed[node])
            own.append(Move(node, now, end, event, heading, target, seen, routed))

    engine = EventsEngine(stage, agenda, first=first, observer=observe)
    engine.run_until(end)
    return [move for own in begun for move in own]


def looks(
    plan: Plan, result: Result, first: int, count: int, objects: Iterable[int] | None = None
) -> list[Look]:
    """The looks at `objects` in `count` periods from period `first`."""
    wanted = range(len(plan.objects)) if objects is None else set(objects)
    stage = Stage(plan)
    return sorted(
        Look(move.sensor, item, to_seconds(move.start), to_seconds(move.end), move.routed)
        for move in moves(stage, Agenda(plan, result.faults), first, (first + count) * stage.period)
        for item in move.objects
        if item in wanted
    )


def state_at(plan: Plan, result: Result, seconds: float) -> State:
    conditions = Conditions.at(plan, Agenda(plan, result.faults), to_ticks(seconds))
    return state_of(conditions, Network(plan))


def state_of(conditions: Conditions, network: Network) -> State:
    strikes = conditions.agenda.strikes
    faults = [strikes[number].fault for own in conditions.active.values() for number in own]
    return State(in_order(faults), network.routed_without(conditions.silent))
