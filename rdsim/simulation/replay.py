"""A few periods of a run again, in full detail, for pictures and for inspection."""

from collections import defaultdict
from collections.abc import Container
from typing import NamedTuple

from rdsim.model.clock import to_seconds, to_ticks
from rdsim.model.faults import Fault, in_order
from rdsim.model.geometry.plane import Bools
from rdsim.model.plan import Plan
from rdsim.model.results.result import Look, PerPeriod, Result
from rdsim.simulation.engines.base import Engine
from rdsim.simulation.engines.events import EventsEngine
from rdsim.simulation.engines.fast import FastEngine
from rdsim.simulation.engines.prepared_plan import PreparedPlan
from rdsim.simulation.engines.requirements import NEVER
from rdsim.simulation.faults.conditions import Conditions, FaultSchedule
from rdsim.simulation.radio.network import Network


class Move(NamedTuple):
    """What a sensor does in [start, end), in ticks: `dwell`, `turn`, `settle` or `idle`.

    `heading` is where it points at the start, and `spin` its degrees a second, counterclockwise.
    """

    sensor: int
    start: int
    end: int
    action: str
    heading: float
    spin: float
    objects: tuple[int, ...]
    routed: bool


class NetworkState(NamedTuple):
    """The faults in force at one time, and whether each node reaches the sink."""

    faults: tuple[Fault, ...]
    by_node: dict[str, list[Fault]]
    """Each with the faults that act on it, which may be those of areas."""
    routed: Bools


class Replay:
    """Executes a run from the start of period `first` to the tick `end`."""

    def __init__(
        self, prepared: PreparedPlan, schedule: FaultSchedule, first: int, end: int
    ) -> None:
        self._prepared, self._first, self._end = prepared, first, end
        self._begun: list[list[Move]] = [[] for _ in prepared.plan.sensors]
        self._engine = EventsEngine(
            prepared,
            schedule,
            first=first,
            keep_rows=True,
            keep_outages=True,
            observer=self._observe,
        )
        self._engine.run_until(end)
        self.moves = [move for own in self._begun for move in own]

    @classmethod
    def of(cls, plan: Plan, result: Result, periods: range) -> "Replay":
        prepared, schedule = PreparedPlan(plan), FaultSchedule(plan, result.faults)
        return cls(prepared, schedule, periods.start, periods.stop * prepared.period)

    def looks(self, objects: Container[int]) -> list[Look]:
        return sorted(
            Look(move.sensor, item, to_seconds(move.start), to_seconds(move.end), move.routed)
            for move in self.moves
            for item in move.objects
            if item in objects
        )

    def per_period(self) -> PerPeriod | None:
        """Like `failing`, only for a replay that ends with a period."""
        self._engine.settle()
        return self._engine.per_period()

    def failing(self, result: Result) -> dict[int, list[int]]:
        """By period, the objects that fail in it. Only the whole run tells which are never seen."""
        engine: Engine = self._engine
        if revisits := [p for p in self._prepared.requirements.patience if p < NEVER]:
            # A wait may have begun before the replay, so go back as far as any can matter.
            first = max(self._first - max(revisits) // self._prepared.period - 1, 0)
            schedule = engine.conditions.schedule
            engine = FastEngine(self._prepared, schedule, first=first, keep_outages=True)
            engine.run_until(self._end)
        engine.settle()
        always = [n for n, o in enumerate(result.objects) if o.periods_failed == result.periods]
        engine.outages.fail_throughout(always)
        found = defaultdict(list)
        for since, item, periods in engine.outages.stretches().tolist():
            for period in range(max(since, self._first), since + periods):
                found[period].append(item)
        return found

    def _observe(
        self, now: int, node: int, event: str, _: float | None, seen: tuple[int, ...]
    ) -> None:
        if event not in ("cut_off", "rejoined"):
            own, conditions = self._begun[node], self._engine.conditions
            if own and (last := own.pop()).start < now:
                own.append(last._replace(end=now))
            heading, routed = conditions.heading(node, now), bool(self._engine.routed[node])
            spin = conditions.spin(node, now) if event == "turn" else 0
            own.append(Move(node, now, self._end, event, heading, spin, seen, routed))


def state_at(plan: Plan, result: Result, seconds: float) -> NetworkState:
    now = to_ticks(seconds)
    return state_of(
        Conditions.at(plan, FaultSchedule(plan, result.faults), now), Network(plan), now
    )


def state_of(conditions: Conditions, network: Network, now: int) -> NetworkState:
    schedule = conditions.schedule
    by_node = {
        schedule.targets.ids[node]: list(in_order(schedule.strikes[n].fault for n in own))
        for node, own in sorted(conditions.active.items())
    }
    return NetworkState(schedule.in_force(now), by_node, network.routed_without(conditions.silent))
