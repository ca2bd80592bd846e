"""A few periods of a run again, in full detail, for pictures and for inspection."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Container, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from rdsim.model.clock import to_seconds, to_ticks
from rdsim.model.display import Shown, View
from rdsim.model.errors import counted
from rdsim.model.faults import Fault, in_order
from rdsim.model.geometry.plane import Bools
from rdsim.model.plan import Plan, nodes_of, tours_of
from rdsim.model.results.result import Look, PerPeriod, Result
from rdsim.simulation.faults.conditions import Clock, Conditions, FaultSchedule, SensorState
from rdsim.simulation.live.sensors import EventsEngine
from rdsim.simulation.live.world import Engine
from rdsim.simulation.meters.accounts import NEVER
from rdsim.simulation.meters.waits import Meter, Waits
from rdsim.simulation.periodic.fast import FastEngine
from rdsim.simulation.periodic.prepared_plan import PreparedPlan
from rdsim.simulation.radio.network import Network
from rdsim.simulation.sight import Sweep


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


class LateWait(NamedTuple):
    """No look at object number `item` is delivered in [start, end), and from `due` on it is late.

    Times are ticks. Unless it is `whole`, the wait may have begun earlier or go on for longer.
    """

    item: int
    start: int
    due: int
    end: int
    whole: bool

    def periods(self, length: int) -> range:
        """The periods that it makes late."""
        return range(self.due // length, -(-self.end // length))


def late_waits(
    prepared: PreparedPlan, schedule: FaultSchedule, periods: range, moves: Iterable[Move]
) -> list[LateWait]:
    """Those that make one of the `periods` late. `moves` are all that sensors do in these."""
    if not prepared.requirements.has_revisits:
        return []
    patience = prepared.requirements.patience
    opens, closes = periods.start * prepared.period, periods.stop * prepared.period
    horizon, since = _last_looks(prepared, schedule, periods.start)
    found = []

    def wait(item: int, until: int) -> None:
        start = since[item]
        if until > max(start + patience[item], opens):
            whole = until < closes and (start > horizon or not horizon)
            found.append(LateWait(item, start, start + patience[item], until, whole))

    for move in sorted((m for m in moves if m.routed and m.objects), key=lambda m: m.start):
        for item in move.objects:
            if patience[item] < NEVER:
                wait(item, move.start)
                since[item] = max(since[item], move.end)
    for item in range(len(patience)):
        wait(item, closes)
    return found


def _last_looks(
    prepared: PreparedPlan, schedule: FaultSchedule, period: int
) -> tuple[int, list[int]]:
    """How far back it looked, and when each object's last delivered look before `period` ended."""
    longest = max(p for p in prepared.requirements.patience if p < NEVER)
    first = max(period - longest // prepared.period - 2, 0)
    engine = FastEngine(prepared, schedule, first=first)
    engine.run_until(period * prepared.period)
    engine.settle()
    return first * prepared.period, list(engine.waits.since)


# A move is stored as so many numbers, and an object in a view as one.
_NUMBERS_IN_A_MOVE = 6


class Weight(NamedTuple):
    period: int
    """The moves, the objects and the late waits that one period may have."""
    once: int
    """What scanners have in view, as so many moves. All windows share it."""


def weight_of(prepared: PreparedPlan) -> Weight:
    objects, sight = prepared.plan.objects, prepared.sight
    weight, in_view = len(objects), 0
    for sensor, tour in enumerate(tours_of(prepared.plan)):
        settles = zip(tour.arrivals, (*tour.starts[1:], tour.lap), strict=True)
        in_a_lap = 2 * len(tour.starts) + sum(start < end for start, end in settles)
        for sweeps in sight.by_move(sensor, SensorState(Clock(0))):
            if sweeps:
                changes, seen = _changes_of_view(sweeps)
                in_a_lap, in_view = in_a_lap + changes, in_view + seen
        if prepared.requirements.has_revisits:  # any look may end a late wait
            looks = prepared.look_table.by_sensor[sensor].items()
            in_a_lap += sum(len(own.spans) for item, own in looks if objects[item].revisit)
        # All the moves of a long lap may fall into one period.
        weight += max(in_a_lap, -(-in_a_lap * prepared.period // tour.lap))
    return Weight(weight, in_view // _NUMBERS_IN_A_MOVE)


def _changes_of_view(sweeps: list[Sweep]) -> tuple[int, int]:
    """How often the view changes in one turn, and the objects of all those views together."""
    times = sorted({time for _, *both in sweeps for time in both})
    seen = sum(bisect_left(times, end) - bisect_left(times, start) for _, start, end in sweeps)
    return len(times), seen
