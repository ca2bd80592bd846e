"""What happened in a run. The snapshot, the timeline, the maps and the page all read it here.

Times are ticks, and nodes and objects are numbered as in the plan.
"""

from bisect import bisect_left
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from rdsim.model.clock import to_seconds
from rdsim.model.display import Shown, View
from rdsim.model.errors import InputError, counted, listing
from rdsim.model.faults import Fault, in_order
from rdsim.model.geometry.plane import Bools, Ints
from rdsim.model.plan import Plan, hardware_of, nodes_of, tours_of
from rdsim.model.results.records import PerPeriod
from rdsim.model.results.result import Look, Result
from rdsim.model.sector import Arc, planned_arcs
from rdsim.simulation.faults.conditions import Conditions, FaultSchedule, SensorState
from rdsim.simulation.live.sensors import EventsEngine
from rdsim.simulation.live.world import World
from rdsim.simulation.meters.accounts import Accounts
from rdsim.simulation.meters.recorder import Activity, Recorder
from rdsim.simulation.meters.tape import Message, Tape
from rdsim.simulation.meters.waits import Meter, Waits
from rdsim.simulation.periodic.fast import FastEngine
from rdsim.simulation.periodic.prepared_plan import PreparedPlan
from rdsim.simulation.radio.network import Routes
from rdsim.simulation.result import result_of
from rdsim.simulation.scene import NEVER


class Moment(NamedTuple):
    """What the faults make of the network from some `time` on."""

    time: int
    by_node: dict[str, list[Fault]]
    """By a node's id, the faults that act on it, which may be those of areas."""
    states: Sequence[SensorState]
    silent: frozenset[int]
    """The nodes that do not forward."""
    routed: Bools


class LateWait(NamedTuple):
    """No look at object number `item` is delivered in [start, end), and from `due` on it is late.

    Unless it is `whole`, the wait may have begun earlier or go on for longer.
    """

    item: int
    start: int
    due: int
    end: int
    whole: bool


class Window(NamedTuple):
    """A few `periods` in full detail. The last four have a list of objects for each of them."""

    periods: range
    activities: list[Activity]
    seconds: PerPeriod
    waits: list[LateWait]
    short: list[list[int]]
    undelivered: list[list[int]]
    late: list[list[int]]
    failing: list[list[int]]

    def looks(self, objects: Container[int]) -> list[Look]:
        return sorted(
            Look(own.sensor, item, to_seconds(own.start), to_seconds(own.end), own.routed)
            for own in self.activities
            for item in own.objects
            if item in objects
        )


class Record:
    """Any part of a run, worked out when it is asked for.

    Tours need only the run's faults for that. Steered sensors have their moves on a `tape`.
    """

    def __init__(self, prepared: PreparedPlan, schedule: FaultSchedule, tape: Tape | None) -> None:
        self._prepared, self._schedule, self._tape = prepared, schedule, tape
        self.plan, self.period, self.network = prepared.plan, prepared.period, prepared.network
        self.steered = tape.sensors if tape else frozenset[int]()
        self.silences = tape.silences if tape else {}
        self.logged, self.has_tours = bool(tape and tape.from_log), not tape or tape.has_tours
        self.struck_by = schedule.targets.struck_by
        self.in_force = schedule.in_force
        self.ways = prepared.sight.ways
        self._always_failing: list[int] = []

    @classmethod
    def of(cls, plan: Plan, result: Result) -> "Record":
        if result.steered and result._tape is None:
            raise InputError(
                f"{listing(result.steered)} did not keep to the plan's tours, and a stored result "
                "does not hold the moves; simulate again, and use that result"
            )
        prepared = PreparedPlan(plan, result.periods)
        record = cls(prepared, FaultSchedule(plan, result.faults), result._tape)
        lost = [item.periods_failed for item in result.objects]
        # Only the whole run tells that an object is never seen.
        record._always_failing = [n for n, count in enumerate(lost) if count == result.periods]
        return record

    @property
    def planned_views(self) -> list[list[tuple[int, ...]]]:
        """For each sensor and each stop of its tour, the objects that it sees without faults."""
        return self._prepared.sight.planned

    def with_outages(self, result: Result) -> Result:
        """If the run did not keep its outages, it is repeated to find them."""
        if result.outages is not None or all(item.ok for item in result.objects):
            return replace(result, outages=result.outages or ())
        world = self._ran(0, result.periods * self.period, keep_outages=True)
        world.settle()
        again = result_of(self._prepared, world, seed=0, run=0, outages=True, start=result.start)
        if [o.periods_lost for o in again.objects] != [o.periods_lost for o in result.objects]:
            raise InputError(
                "the result kept no outages, and its faults do not give the same run with this "
                "plan; simulate this plan with outages=True"
            )
        return replace(result, outages=again.outages)

    def moments(self, start: int, end: int) -> Iterator[Moment]:
        """At `start`, and at each time before `end` at which a fault begins or ends."""
        schedule, routes = self._schedule, Routes(self.network)
        conditions = Conditions.at(self.plan, schedule, start)
        for now in (start, *sorted(t for t in schedule.changes if start < t < end)):
            struck = conditions.apply(now) if now > start else sorted(conditions.silent)
            routes.update(struck, conditions.silent)
            by_node = {
                schedule.targets.ids[node]: list(in_order(schedule.strikes[n].fault for n in own))
                for node, own in sorted(conditions.active.items())
            }
            states, silent = tuple(conditions.states), frozenset(conditions.silent)
            yield Moment(now, by_node, states, silent, np.array(routes.routed, dtype=bool))

    def messages(self, periods: range) -> list[Message]:
        """Those between policies that arrived in these periods, or were lost in them."""
        times = periods.start * self.period, periods.stop * self.period
        return self._tape.messages_in(*times) if self._tape else []

    def moment(self, time: int) -> Moment:
        return next(self.moments(time, time))

    def window(self, periods: range) -> Window:
        end, recorder = periods.stop * self.period, Recorder(self.plan)
        world = self._ran(periods.start, end, recorder, keep_rows=True)
        world.settle()
        accounts, activities = world.accounts, recorder.activities(end)
        waits = self._late_waits(periods, activities)
        late: list[set[int]] = [set() for _ in periods]
        for wait in waits:
            for period in range(max(wait.due // self.period, periods.start), periods.stop):
                if period * self.period < wait.end:
                    late[period - periods.start].add(wait.item)
        short, undelivered = (
            self._too_few(own.rows()) for own in (accounts.watched, accounts.delivered)
        )
        failing = [
            sorted(own.union(lost, self._always_failing))
            for own, lost in zip(late, undelivered, strict=True)
        ]
        seconds, in_turn = accounts.per_period(), list(map(sorted, late))
        return Window(periods, activities, seconds, waits, short, undelivered, in_turn, failing)

    def arcs(self, time: int) -> tuple[list[Arc], list[Arc]]:
        """The ground that is watched as things stand at this time, and what faults take of it.

        A steered sensor has the headings at which it saw in that period. A camera with a lens
        that is stuck or misaimed has the pictures that it then takes.
        """
        states, watched, lost = self.moment(time).states, [], []
        for arc in planned_arcs(self.plan):
            if arc.sensor not in self.steered:
                state = states[arc.sensor]
                astray = arc.width < 360 or arc.swept
                off = state.sightless or (astray and (state.stuck or state.misaim))
                reach = 0 if off else min(arc.reach, state.fog)
                watched += [arc._replace(reach=reach)] * (reach > arc.min_range)
                lost += [arc] * (reach < arc.reach)
                if off and arc.tilt is not None and not state.sightless:
                    watched += _astray(arc, state)
        return watched + list(self._steered_arcs(time // self.period, states)), lost

    def _steered_arcs(self, period: int, states: Sequence[SensorState]) -> Iterator[Arc]:
        for own in self.window(range(period, period + 1)).activities if self.steered else ():
            hardware, place = hardware_of(self.plan)[own.sensor], self.plan.sensors[own.sensor]
            reach = 0 if states[own.sensor].sightless else states[own.sensor].fog
            reach = min(reach, hardware.reach)
            sees = own.action == "dwell" or (own.action == "turn" and hardware.sees_while_turning)
            if own.sensor in self.steered and sees and reach > hardware.min_range:
                turn = own.spin * to_seconds(own.end - own.start)
                middle, width = own.heading + turn / 2, min(hardware.angle + abs(turn), 360)
                at = own.sensor, place.x, place.y
                arc = Arc(*at, middle, reach, width, hardware.min_range, swept=bool(turn))
                yield arc.with_optics(own.optics)

    def size(self) -> tuple[int, int]:
        """About how many activities and late waits a period has, and how many objects all the
        views of scanners hold together.
        """
        prepared, objects = self._prepared, self.plan.objects
        size = 3 * self._tape.moves // prepared.periods if self._tape else 0
        in_view = 0
        for sensor, tour in enumerate(tours_of(self.plan)):
            moves = tour.moves()
            in_a_lap = sum(2 + (move.arrival < move.settled) for move in moves)
            for swept in prepared.sight.swept(sensor, moves):
                times = sorted({time for _, *both in swept for time in both})
                in_a_lap += len(times)
                in_view += sum(bisect_left(times, b) - bisect_left(times, a) for _, a, b in swept)
            if prepared.requirements.has_revisits:  # any look may end a late wait
                looks = prepared.look_table.by_sensor[sensor].items()
                in_a_lap += sum(len(own.spans) for item, own in looks if objects[item].revisit)
            # All the moves of a long lap may fall into one period.
            size += max(in_a_lap, -(-in_a_lap * self.period // tour.lap))
        return size, in_view

    def snapshot(self, accounts: Accounts, now: int) -> "Snapshot":
        """The `accounts` are those of the run, settled to the start of the present period."""
        plan, period, recorder = self.plan, now // self.period, Recorder(self.plan)
        ids, moment = [item.id for item in plan.objects], self.moment(now)
        world = self._ran(period, now + 1, recorder)
        assert isinstance(world, EventsEngine)
        so_far = recorder.activities(now + 1)
        edges = sorted((time, time == own.end, own) for own in so_far for time in own[1:3])
        watched, delivered = (Meter(Waits([NEVER] * len(ids), 0)) for _ in range(2))
        for time, ends, own in edges:
            for meter in (watched, delivered) if own.routed else (watched,):
                (meter.end if ends else meter.begin)(own.objects, min(time, now))
        present = {plan.sensors[own.sensor].id: own for own in so_far if own.end > now}
        late = zip(plan.objects, accounts.late.figures().periods.tolist(), strict=True)
        return Snapshot(
            to_seconds(now),
            period,
            self.in_force(now),
            tuple(n.id for n, ok in zip(nodes_of(plan), moment.routed, strict=True) if not ok),
            {name: world.sensors[own.sensor].heading(now) for name, own in present.items()},
            {name: tuple(ids[i] for i in own.objects) for name, own in present.items()},
            dict(zip(ids, map(to_seconds, watched.reading(now)), strict=True)),
            dict(zip(ids, map(to_seconds, delivered.reading(now)), strict=True)),
            dict(zip(ids, accounts.watched.failed.tolist(), strict=True)),
            dict(zip(ids, accounts.delivered.failed.tolist(), strict=True)),
            {item.id: count for item, count in late if item.revisit},
        )

    def _ran(self, first: int, end: int, recorder: Recorder | None = None, **kept: Any) -> World:
        """The run again, from period `first` to the time `end`, by the quickest engine that can."""
        accounts = Accounts(self._prepared, first, **kept)
        world: World
        if recorder or self._tape:
            world = EventsEngine(
                self._prepared, self._schedule, accounts, None, recorder, self._tape
            )
            if self._tape:
                world.play_back(self._tape)
        else:
            world = FastEngine(self._prepared, self._schedule, accounts)
        world.run_until(end)
        return world

    def _too_few(self, ticks: Ints) -> list[list[int]]:
        short = self._prepared.requirements.falls_short(ticks)
        return [np.flatnonzero(row).tolist() for row in short]

    def _late_waits(self, periods: range, activities: Iterable[Activity]) -> list[LateWait]:
        """Those that make one of the `periods` late."""
        patience = self._prepared.requirements.patience
        if not self._prepared.requirements.has_revisits:
            return []
        opens, closes = periods.start * self.period, periods.stop * self.period
        # A wait may have begun earlier, so go back as far as any can matter.
        first = max(periods.start - max(p for p in patience if p < NEVER) // self.period - 2, 0)
        before = self._ran(first, opens)
        before.settle()
        since, found = list(before.accounts.waits.since), []

        def wait(item: int, until: int) -> None:
            start = since[item]
            if until > max(start + patience[item], opens):
                whole = until < closes and (start > first * self.period or not first)
                found.append(LateWait(item, start, start + patience[item], until, whole))

        for own in sorted((a for a in activities if a.routed and a.objects), key=lambda a: a.start):
            for item in own.objects:
                if patience[item] < NEVER:
                    wait(item, own.start)
                    since[item] = max(since[item], own.end)
        for item in range(len(patience)):
            wait(item, closes)
        return found


def _astray(arc: Arc, state: SensorState) -> list[Arc]:
    heading = (arc.heading if state.stuck_at is None else state.stuck_at) + state.misaim
    arc = arc._replace(heading=heading, reach=min(arc.reach, state.fog))
    return [arc.with_optics(state.stuck_optics)] * (arc.reach > arc.min_range)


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
