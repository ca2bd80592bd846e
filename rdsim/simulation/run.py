"""Runs a plan, at one go or step by step."""

import gc
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from typing import Any

from rdsim.model import checks, limits
from rdsim.model.clock import seconds, to_seconds, to_ticks
from rdsim.model.dates import AnyDate, is_dated
from rdsim.model.energy import Energy
from rdsim.model.errors import InputError
from rdsim.model.faults import AnyFault, Fault, energy_in, has_dates, scripted_in
from rdsim.model.hardware import period_ticks
from rdsim.model.incidents import NO_INCIDENTS, AnyIncidents, RandomIncident
from rdsim.model.log import AnyLog
from rdsim.model.plan import Plan, unchecked_share
from rdsim.model.results.incidents import per_incident_of
from rdsim.model.results.result import Result
from rdsim.model.scenario import DEFAULT_PERIODS, SimulationOptions
from rdsim.simulation.arguments import (
    happenings,
    log_for,
    periods_with,
    refuse_motor_faults,
    with_charge_read,
)
from rdsim.simulation.calendar import on_one_clock
from rdsim.simulation.faults.checks import (
    check_drifts,
    notify_absent,
    notify_harmless,
    notify_too_short,
)
from rdsim.simulation.faults.conditions import FaultSchedule
from rdsim.simulation.faults.sampling import draw_faults
from rdsim.simulation.framing import notify_tall_stops
from rdsim.simulation.incidents.run import (
    judged,
    notify_few_places,
    notify_out_of_range,
    tracks_of,
)
from rdsim.simulation.live.batteries import Batteries
from rdsim.simulation.live.logs import tape_of
from rdsim.simulation.live.sensors import EventsEngine
from rdsim.simulation.live.world import World
from rdsim.simulation.meters.accounts import Accounts
from rdsim.simulation.meters.recorder import Recorder
from rdsim.simulation.meters.tape import Tape
from rdsim.simulation.periodic.fast import FastEngine, check_drifting, dwells_in
from rdsim.simulation.periodic.prepared_plan import PreparedPlan
from rdsim.simulation.record import Record, Snapshot
from rdsim.simulation.result import result_of
from rdsim.simulation.steering.eye import IncidentPasses
from rdsim.simulation.steering.policies import AnyPolicy, notify_unused_latency, policies_of, steer

Progress = Callable[[int, int], None]

# `auto` executes every event of a run with at most this many dwells, as that takes no time.
_FEW_DWELLS = 10_000


def simulate(
    plan: Plan,
    periods: int = DEFAULT_PERIODS,
    *,
    duration: float | str | None = None,
    start: AnyDate = None,
    faults: Iterable[AnyFault | RandomIncident] = (),
    energy: Energy | None = None,
    incidents: AnyIncidents = None,
    policy: AnyPolicy = None,
    latency: float | str = 0.0,
    log: AnyLog = None,
    seed: int = 0,
    run: int = 0,
    engine: str = "auto",
    per_period: bool = False,
    trace: bool = False,
    outages: bool = False,
    per_incident: bool = False,
    progress: Progress | None = None,
    **detection: Any,
) -> Result:
    """Run a plan, and record what each object gets in each period.

    Args:
        plan: The plan to run.
        periods: The length of the run, in periods. By default it grows past 10 for a long revisit
            or a long lap, until the last given incident has ended, and for 1,000 random ones.
        duration: In place of `periods`: seconds, or text such as "1y". It is rounded up to whole
            periods.
        start: The date and time of time 0: a date, a datetime, or text such as "2026-01-01 00:00
            Europe/Berlin". Timestamps without an offset are in its zone. The default is the first
            row of a log with timestamps, or else the earliest in the faults and the incidents.
        faults: Any of `Fault`, `RandomFault` and failure models. A failure model is a function
            `(random, node_id, seconds) -> faults`, which is called for each node with that node's
            own NumPy random generator and the run's length.
        energy: The nodes' batteries. They may also stand among the `faults`, as `read_faults` gives
            them, and this argument then replaces those.
        incidents: Things to be noticed: anything that `read_incidents` takes or gives, a list of
            `RandomIncident`, or a scenario's `incidents`. Random ones may also stand among the
            `faults`, as `read_faults` gives them.
        policy: A generator function that steers each sensor in place of its tour, and gets a
            `LiveSensor`. A mapping from sensors' ids to such functions leaves the others on their
            tours. The text "FILE.py:NAME" loads either from a file.
        latency: The time that a message from one policy to another takes.
        log: Where the cameras really pointed, in place of their tours: anything that `read_log`
            takes or gives. By default the run is then the whole periods that it spans.
        seed: With `run`, it chooses the random faults and incidents, and the policies' `rng`.
        run: Which run of a study with this `seed` to repeat, from 0.
        engine: "events" executes every dwell and turn, and "fast" only the faults. Both give the
            same result, and "auto" takes the quicker.
        per_period: Keep each object's seconds in each period. Memory then grows with the run.
        trace: Keep every dwell, turn and fault. Memory then grows with the run.
        outages: Keep every outage, with the faults behind it.
        per_incident: Keep each incident's delay, or the cause for which it was missed.
        progress: Called with the periods done and the periods in all.
        **detection: What counts as detecting an incident. It must be seen for `detect_after`
            seconds without a break, from `seen_by` different places, and `within` so many seconds
            of its start. With `catch`, a run that detects a lower share is not `ok`. `density` is
            for the incidents that have none of their own.

    Returns:
        The result.

    Raises:
        InputError: If a fault does not fit the plan, the run is past a limit of size, or a policy
            fails. An exception of the policy's own is then its `__cause__`.

    Warns:
        Notice: If a fault never strikes. If the plan has heights but no `pixels`, and a stop's
            objects would not fit a 16:9 picture.

    Examples:
        >>> plan = rdsim.make_plan(rdsim.Problem([rdsim.Object("gate", 10, 0, demand=0.5)]))
        >>> rdsim.simulate(plan).ok
        True
        >>> result = rdsim.simulate(plan, faults=[rdsim.Fault("blind", "s1", "2min", "5min")])
        >>> result.objects[0].periods_short
        3
    """
    checks.instance("plan", plan, Plan)
    faults, incidents = happenings(plan, faults, energy, incidents, detection)
    simulation = Simulation(
        plan,
        periods,
        duration=duration,
        start=start,
        faults=faults,
        incidents=incidents,
        policy=policy,
        latency=latency,
        log=log,
        per_incident=per_incident,
        seed=seed,
        run=run,
        engine=engine,
        per_period=per_period,
        trace=trace,
        outages=outages,
    )
    result = simulation.finish(progress)
    notify_unused_latency(policy, simulation._options.latency)
    if faults := simulation._faults:
        notify_harmless(plan, faults)
    notify_too_short(plan, faults, result.periods, [sum(simulation._random_strikes)], result.start)
    notify_absent(faults, simulation._random_strikes)
    notify_out_of_range(simulation._prepared, simulation._tracks)
    notify_few_places(plan, incidents.rule)
    if policy is None and log is None:
        notify_tall_stops(plan, simulation._prepared.sight)
    return result


class Simulation:
    """A run that can stop, be inspected and take new faults.

    Its result is that of an unbroken run with the same faults. With a policy it cannot go on after
    an exception such as Ctrl-C, since that would run the policy's code a second time.

    Args:
        plan: The plan to run.
        periods: As for `simulate`.
        duration: As for `simulate`.
        start: As for `simulate`.
        faults: As for `simulate`.
        energy: As for `simulate`.
        incidents: As for `simulate`.
        policy: As for `simulate`.
        latency: As for `simulate`.
        log: As for `simulate`.
        seed: As for `simulate`.
        run: As for `simulate`.
        engine: As for `simulate`.
        per_period: As for `simulate`.
        trace: As for `simulate`.
        outages: As for `simulate`.
        per_incident: As for `simulate`.
        **detection: As for `simulate`.

    Raises:
        InputError: If a fault does not fit the plan, or the run is past a limit of size.

    Examples:
        >>> plan = rdsim.make_plan(rdsim.Problem([rdsim.Object("gate", 10, 0, demand=0.5)]))
        >>> simulation = rdsim.Simulation(plan, periods=100)
        >>> simulation.run_until("10min")
        >>> simulation.inspect().seeing
        {'s1': ('gate',)}
        >>> fault = rdsim.Fault("blind", "s1", start=simulation.time, end="1h")
        >>> simulation.add_fault(fault)
        >>> simulation.finish() == rdsim.simulate(plan, 100, faults=[fault])
        True
    """

    def __init__(
        self,
        plan: Plan,
        periods: int = DEFAULT_PERIODS,
        *,
        duration: float | str | None = None,
        start: AnyDate = None,
        faults: Iterable[AnyFault | RandomIncident] = (),
        energy: Energy | None = None,
        incidents: AnyIncidents = None,
        policy: AnyPolicy = None,
        latency: float | str = 0.0,
        log: AnyLog = None,
        seed: int = 0,
        run: int = 0,
        engine: str = "auto",
        per_period: bool = False,
        trace: bool = False,
        outages: bool = False,
        per_incident: bool = False,
        **detection: Any,
    ) -> None:
        checks.instance("plan", plan, Plan)
        faults, incidents = happenings(plan, faults, energy, incidents, detection)
        if per_incident and not incidents:
            raise InputError("there are no incidents to list; give some, or leave out per_incident")
        if not (plan.objects or incidents):
            raise InputError("the plan has no objects; give at least one, or incidents")
        timed = on_one_clock(start, faults, incidents, log_for(plan, log, policy, engine))
        self._start, faults, incidents, log, self._caveats = timed
        self._faults = faults = with_charge_read(faults, self._start)
        periods = periods_with(plan, periods, duration, incidents, log)
        self._options = SimulationOptions(
            periods=periods, seed=seed, engine=engine, latency=latency
        )
        self._policies = policies_of(plan, policy, engine)
        self._run = checks.whole("run", run, 0)
        self._outages = outages
        self._end = periods * period_ticks(plan.hardware)
        if trace and engine == "fast":
            raise InputError(
                "the fast engine has no events to trace; use the engine events or auto"
            )
        by_events = engine == "events" or bool(self._policies or log)
        _check_work(plan, periods, events=by_events, trace=trace, per_period=per_period)
        self._tracks = tracks_of(plan, incidents, self._end, f"{self._options.seed} {self._run}")
        self._rule, self._lists_incidents = incidents.rule, per_incident
        drawn = draw_faults(plan, faults, periods, self._options.seed, self._run)
        self._struck = [fault for group in drawn for fault in group]
        refuse_motor_faults([*faults, *self._struck] if log else ())
        self._logged = tape_of(plan, log, self._end) if log else None
        self._energy = energy_in(faults)
        self._prepared = self._prepare(plan, periods)
        schedule = FaultSchedule(plan, self._struck)
        check_drifting(plan, periods, schedule.strikes)
        self._targets = schedule.targets
        struck_by = self._targets.struck_by
        self._random_strikes = [sum(bool(struck_by(f)) for f in group) for group in drawn[1:]]
        small = dwells_in(plan, periods) <= _FEW_DWELLS and len(schedule.strikes) <= 10
        self._by_events = by_events or (engine == "auto" and (trace or small))
        self._keeps_rows, self._traces = per_period, trace
        self._now = 0
        self._recorder: Recorder | None = None
        self._world: World | None = self._new_world(schedule)

    def _prepare(self, plan: Plan, periods: int) -> PreparedPlan:
        return PreparedPlan(plan, periods)

    @property
    def time(self) -> float:
        """Seconds since the start."""
        return to_seconds(self._now)

    def run_until(self, time: float | str) -> None:
        """Go on to a later time.

        Args:
            time: Seconds since the start, text such as "4h", or a date if the run has a start.

        Raises:
            InputError: If that time has passed, or lies after the run's end.
        """
        moment = self._in_seconds(Fault("down", "any", time)).start if is_dated(time) else time
        target = to_ticks(seconds("time", moment))
        if not self._now <= target <= self._end:
            raise InputError(
                f"time is {time!r}; give seconds from {self.time:.12g}, where the run stands, "
                f"to {to_seconds(self._end):.12g}, where it ends"
            )
        self._advance(target)

    def inspect(self) -> Snapshot:
        """Look at the network as it is now.

        Returns:
            Its state. The run is not changed.
        """
        world = self._advance(self._now)
        schedule = world.conditions.schedule
        if world.batteries and (empty := world.batteries.running_out(self._now)):
            schedule = FaultSchedule(self._prepared.plan, [*schedule.faults, *empty])
        return Record(self._prepared, schedule, world.tape).snapshot(world.accounts, self._now)

    def add_fault(self, fault: Fault) -> None:
        """Add a fault to the run.

        Args:
            fault: A fault that starts now or later.

        Raises:
            InputError: If its start has passed, or it does not fit the plan.
        """
        fault = self._targets.checked(checks.instance("fault", fault, Fault))
        if has_dates(fault):
            fault = self._in_seconds(fault)
        if to_ticks(float(fault.start)) < self._now:
            raise InputError(
                f"the fault starts at {float(fault.start):.12g} s, which has passed; "
                f"give a start of {self.time:.12g} or later"
            )
        limits.FAULTS.check(len(self._struck) + 1)
        refuse_motor_faults([fault] if self._logged else ())
        if fault.area:
            notify_harmless(self._prepared.plan, [fault])
        if fault.kind == "drift":
            check_drifts(self._targets, [*self._struck, fault])
            plan, every = self._prepared.plan, [*self._struck, fault]
            check_drifting(plan, self._options.periods, FaultSchedule(plan, every).strikes)
        self._advance(self._now).add(fault)
        self._struck.append(fault)

    def _in_seconds(self, fault: Fault) -> Fault:
        if not self._start:
            raise InputError("that is a date, but the run has no start; give one, or seconds")
        for timed in scripted_in(on_one_clock(self._start, [fault], NO_INCIDENTS).faults):
            return timed
        raise InputError(f"that is before the run's start of {self._start}; give a later date")

    def finish(self, progress: Progress | None = None) -> Result:
        """Run to the end.

        Args:
            progress: Called with the periods done and the periods in all.

        Returns:
            The result.
        """
        with nullcontext() if self._by_events else _without_collection():
            return self._finished(progress)

    def _finished(self, progress: Progress | None) -> Result:
        periods, period = self._options.periods, self._prepared.period
        if progress:
            for done in range(self._now // period + 1, periods, max(1, periods // 200)):
                self._advance(done * period, settled=False)
                progress(done, periods)
        world = self._advance(self._end)
        self._world = None  # reading the gaps off it is work that an interruption could tear
        seed, outages = self._options.seed, self._outages
        start = str(self._start) if self._start else None
        result = result_of(
            self._prepared, world, seed=seed, run=self._run, outages=outages, start=start
        )
        self._world = world
        if self._tracks:
            result = self._with_incidents(result, world)
        if more := (*unchecked_share(self._prepared.plan, self._rule.catch), *self._caveats):
            result = replace(result, caveats=(*result.caveats, *more))
        if self._recorder:
            return replace(result, trace=self._recorder.trace(world.conditions.schedule, self._end))
        return result

    def _with_incidents(self, result: Result, world: World) -> Result:
        found = judged(world, self._tracks, self._rule)
        ids = [sensor.id for sensor in self._prepared.plan.sensors]
        return replace(
            result,
            ok=result.ok and found.result.ok,
            incidents=found.result,
            caveats=(*result.caveats, *found.caveats),
            per_incident=per_incident_of(found.outcomes, ids) if self._lists_incidents else None,
            _outcomes=found.outcomes,
        )

    def _advance(self, target: int, *, settled: bool = True) -> World:
        """The world, brought to `target`, and with its accounts `settled` to the last boundary.

        An exception such as Ctrl-C leaves a world torn, so it is kept only once it has arrived.
        A new one starts from the beginning, and gives the same run.
        """
        world, self._world = self._world, None
        if world is None and self._policies:
            raise InputError(
                "this run was broken off, and going on would run its policy from the start again; "
                "make a new Simulation"
            )
        world = world or self._new_world(FaultSchedule(self._prepared.plan, self._struck))
        boundary = target - target % self._prepared.period
        if settled and boundary >= world.now:
            world.run_until(boundary)
            world.settle()
        world.run_until(target)
        self._now, self._world = target, world
        return world

    def _new_world(self, schedule: FaultSchedule) -> World:
        prepared, energy = self._prepared, self._energy
        tape = Tape(self._policies) if self._policies else self._logged
        batteries = Batteries(prepared, schedule, energy, self._end) if energy else None
        accounts = Accounts(
            prepared,
            keep_rows=self._keeps_rows,
            keep_outages=self._outages,
            # Blame needs all the outages of an object that faults alone can fail.
            wanted=lambda item: not tape and prepared.doomed(item) is None,
        )
        if not self._by_events:
            return FastEngine(prepared, schedule, accounts, batteries)
        self._recorder = Recorder(prepared.plan) if self._traces else None
        world = EventsEngine(prepared, schedule, accounts, batteries, self._recorder, tape)
        if self._logged:
            world.play_back(self._logged)
        elif tape:
            tracks, key = [*self._tracks.values()], f"{self._options.seed} {self._run}"
            sights = IncidentPasses(prepared, tracks, to_ticks(self._rule.detect_after))
            steer(world, tape, self._policies, sights, to_ticks(float(self._options.latency)), key)
        return world


@contextmanager
def _without_collection() -> Iterator[None]:
    """The fast engine makes many records and no cycles. Searching them would cost a third more."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def _check_work(plan: Plan, periods: int, *, events: bool, trace: bool, per_period: bool) -> None:
    dwells = dwells_in(plan, periods)
    if trace:
        limits.TRACE_ROWS.check(2 * dwells)
    if per_period:
        limits.PERIOD_ROWS.check(periods * len(plan.objects))
    if events:
        limits.DWELLS.check(dwells)
