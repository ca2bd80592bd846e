"""Several plans or policies for the same objects, under the same failures."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import compress, product
from typing import Any, NamedTuple

from rdsim.files.documents.checkpoints import kept_together, numbered
from rdsim.files.io.input import StrPath
from rdsim.model import checks
from rdsim.model.dates import AnyDate
from rdsim.model.energy import Energy
from rdsim.model.errors import InputError, counted, listing, located, notices_from
from rdsim.model.faults import AnyFault, with_crews
from rdsim.model.geometry.plane import lengths, positions
from rdsim.model.incidents import AnyIncidents, RandomIncident
from rdsim.model.plan import Plan
from rdsim.model.results.study import Difference, Estimate, Rival, Rivalry, Study, others_in
from rdsim.model.results.tally import Job
from rdsim.model.scenario import DEFAULT_PERIODS, is_given
from rdsim.simulation import (
    AnyPolicy,
    happenings,
    notify_unused_latency,
    on_one_clock,
    periods_with,
    with_charge_read,
)
from rdsim.studies.failures.detections import incident_gain
from rdsim.studies.failures.intervals import paired
from rdsim.studies.failures.rare_faults import Allowances
from rdsim.studies.failures.study import DEFAULT_RUNS, job_of, run_job
from rdsim.user_code import named_apart

# Metres by which the same object may lie apart in two plans, as after a table's rounding.
_SAME_PLACE = 0.01


class _Entrant(NamedTuple):
    plan: Plan
    policy: AnyPolicy
    crews: int | None


class _Side(NamedTuple):
    name: str
    job: Job
    study: Study
    missed: Allowances
    by_chance: bool


def study_rivals(
    plans: Mapping[str, Plan] | Iterable[Plan] | Plan,
    faults: Iterable[AnyFault | RandomIncident] = (),
    *,
    runs: int = DEFAULT_RUNS,
    periods: int = DEFAULT_PERIODS,
    duration: float | str | None = None,
    start: AnyDate = None,
    energy: Energy | None = None,
    incidents: AnyIncidents = None,
    policy: AnyPolicy = None,
    policies: Mapping[str, AnyPolicy] | Iterable[AnyPolicy] | None = None,
    latency: float | str = 0.0,
    crews: Iterable[int] | None = None,
    seed: int = 0,
    engine: str = "auto",
    workers: int = 1,
    scheduler: str | None = None,
    checkpoint: StrPath | None = None,
    progress: Callable[[int, int], None] | None = None,
    **detection: Any,
) -> Rivalry:
    """Make a `study` of each plan under the same seeds, and set each later plan against the first.

    In each run, all plans meet the same storms and incidents, and nodes with the same id fail at
    the same times.

    Args:
        plans: Two or more plans for the same objects. A mapping gives them names. With
            `policies` or `crews`, one is enough.
        faults: As for `study`.
        runs: The number of runs of each plan.
        periods: The length of each run, in periods.
        duration: In place of `periods`. Plans whose periods differ need it.
        start: As for `simulate`.
        energy: As for `study`.
        incidents: As for `simulate`.
        policy: As for `study`, for every plan.
        policies: In place of `policy`: several, each of which is a rival on each plan. None and
            "tour" stand for the planned tours. A mapping gives them names.
        latency: As for `simulate`.
        crews: Numbers of repair crews, each of which is a rival. It replaces the `crews` of each
            random fault that is repaired.
        seed: It chooses the random faults and incidents.
        engine: As for `study`.
        workers: The number of local processes.
        scheduler: The address of a Dask cluster to use in place of `workers`.
        checkpoint: As for `study`. A file FILE serves the first plan, FILE.2 the second and so on.
        progress: Called with the runs done and the runs in all.
        **detection: As for `simulate`.

    Returns:
        The studies, and the differences with their 95 % intervals.

    Raises:
        InputError: If the plans have different objects, or as for `study`.

    Examples:
        >>> gate = [rdsim.Object("gate", 10, 0, demand=0.5)]
        >>> one, spare = (rdsim.Sensor(name, 0, 0, [rdsim.Stop(0, 60)]) for name in "ab")
        >>> plans = [rdsim.Plan(rdsim.Hardware(), gate, own) for own in ([one], [one, spare])]
        >>> wear = rdsim.RandomFault(kind="down", mttf="9h", mttr="1h")
        >>> gain = rdsim.study_rivals(plans, [wear], duration="7d").differences[0].delivery_rate
        >>> round(gain.mean, 1), gain.low > 0
        (0.1, True)
    """
    rivals = _rivals(plans, policy, policies, crews)
    named = {name: rival.plan for name, rival in rivals.items()}
    given, incidents = happenings(next(iter(named.values())), faults, energy, incidents, detection)
    _check_rivals(named, same_period=duration is None)
    timed = on_one_clock(start, given, incidents)
    given = with_charge_read(given, timed.start)
    if not is_given(periods, duration):
        periods = max(periods_with(plan, periods, None, timed.incidents) for plan in named.values())
    jobs = {}
    for name, (plan, policy_used, count) in rivals.items():
        with located(name):
            how = periods, duration, seed, engine, policy_used, latency, start
            jobs[name] = job_of(plan, with_crews(given, count), incidents, *how)
    notify_unused_latency(policies or policy, jobs[name].latency)
    sides: list[_Side] = []

    def advance(done: int, each: int) -> None:
        if progress:
            progress(len(sides) * each + done, len(jobs) * each)

    with kept_together():
        for name, job in jobs.items():
            place = checkpoint and numbered(checkpoint, len(sides) + 1)
            with notices_from(name), located(name if job.policy else None):
                found = run_job(job, runs, workers, scheduler, place, advance)
            sides.append(_Side(name, job, found.study, found.missed, found.by_chance))
    alike = len({frozenset(side.study.fail_anyway) for side in sides}) == 1
    others = [s._replace(study=others_in(s.study)) for s in sides if alike and s.study.others]
    return Rivalry(
        rivals=tuple(Rival(name, len(p.sensors), len(p.relays)) for name, p in named.items()),
        plans=tuple(side.study for side in sides),
        differences=tuple(_difference(sides[0], side) for side in sides[1:]),
        differences_of_others=tuple(_difference(others[0], side) for side in others[1:]),
    )


def _rivals(plans: Any, policy: AnyPolicy, policies: Any, crews: Any) -> dict[str, _Entrant]:
    """Each plan with each policy and each number of crews. A name says what differs."""
    if not isinstance(plans, Mapping):
        every = [plans] if isinstance(plans, Plan) else checks.instances("plans", plans, Plan)
        plans = {f"plan {number}": plan for number, plan in enumerate(every, 1)}
    for name, plan in plans.items():
        checks.instance(checks.identifier("a plan's name", name), plan, Plan)
    if policy is not None and policies is not None:
        raise InputError("policy and policies both say what steers; leave out one of them")
    for name, given, such in (("policies", policies, "None, my_policy"), ("crews", crews, "1, 2")):
        if given is not None and (isinstance(given, str) or not isinstance(given, Iterable)):
            raise InputError(f"{name} is {given!r}; give a list, such as [{such}]")
    ways = policies
    if not isinstance(ways, Mapping):
        ways = named_apart((_name_of(own), own) for own in ([policy] if ways is None else ways))
    counts = named_apart((counted(checks.whole("crews", n, 1), "crew"), n) for n in crews or ())
    choices = (
        plans,
        {str(n): None if own == "tour" else own for n, own in ways.items()},
        counts or {"": None},
    )
    if math.prod(map(len, choices)) < 2:
        if policies is None and crews is None:
            raise InputError(f"plans has {counted(len(plans), 'plan')}; give two or more")
        raise InputError("there is no rival; give two or more policies or numbers of crews")
    rivals = {}
    for parts in product(*(own.items() for own in choices)):
        names, values = zip(*parts, strict=True)
        rivals[", ".join(compress(names, (len(own) > 1 for own in choices)))] = _Entrant(*values)
    return rivals


def _name_of(policy: AnyPolicy) -> str:
    if policy is None or isinstance(policy, str):
        return (policy or "tour").rpartition(":")[2]
    return str(getattr(getattr(policy, "func", policy), "__name__", "policy"))


def _check_rivals(plans: dict[str, Plan], *, same_period: bool) -> None:
    (leader, first), *others = plans.items()
    for name, plan in others:
        if flaw := _other_objects(first, plan):
            raise InputError(
                f"{name} and {leader} have different objects, so they are no rivals: {flaw}; "
                "make both plans from the same objects"
            )
        if same_period and plan.hardware.period != first.hardware.period:
            raise InputError(
                f"{name} has a period of {plan.hardware.period:.9g} s and {leader} one of "
                f"{first.hardware.period:.9g} s; give --duration, so that their runs are as long"
            )


def _other_objects(first: Plan, second: Plan) -> str | None:
    """How the objects differ, in whatever order they come."""
    ours, theirs = ({item.id: item for item in plan.objects} for plan in (first, second))
    if lone := [repr(name) for name in ours | theirs if (name in ours) != (name in theirs)]:
        return f"only one of them has {listing(lone, 3)}"
    matched = [theirs[name] for name in ours]
    apart = lengths(positions(first.objects) - positions(matched))
    for one, other, metres in zip(first.objects, matched, apart.tolist(), strict=True):
        if metres > _SAME_PLACE:
            return f"the places of {one.id!r} are {metres:,.4g} m apart"
        for key in ("demand", "revisit"):
            if (own := getattr(other, key)) != getattr(one, key):
                values = f"{own or 'none'} in one and {getattr(one, key) or 'none'} in the other"
                return f"{one.id!r} has the {key} {values}"
    return None


def _difference(first: _Side, second: _Side) -> Difference:
    def column(key: str) -> list[list[float]]:
        return [[getattr(run, key) for run in side.study.per_run] for side in (first, second)]

    same = replace(second.job.plan, planning=first.job.plan.planning) == first.job.plan
    same &= (first.job.policy, first.job.faults) == (second.job.policy, second.job.faults)
    exact = same or not (first.by_chance or second.by_chance)

    def gain(rate: str) -> Estimate:
        before, after = (getattr(side.study, f"{rate}_rate") for side in (first, second))
        mean = after.mean - before.mean
        if exact:
            return Estimate(mean, mean, mean)
        low, high = after.low - before.high, after.high - before.low
        if runs := paired(*column(f"{rate}_rate")):
            # Either plan may have losses that a rare fault did not show.
            theirs, ours = (
                side.missed.overall(len(side.study.objects))[rate == "delivery"]
                for side in (first, second)
            )
            low, high = max(runs.low - ours, -1.0), min(runs.high + theirs, 1.0)
        return Estimate(mean, min(low, mean), max(high, mean))

    before, after = column("first_violation")
    later = None
    if None not in (*before, *after):
        later = Estimate(*[after[0] - before[0]] * 3) if exact else paired(before, after)
    rates = list(zip(*column("delivery_rate"), strict=True))
    detected = None
    if (old := first.study.incidents) and (new := second.study.incidents):
        detected = incident_gain(old, new, exact=same or (exact and not first.job.incidents.random))
    return Difference(
        plan=second.name,
        against=first.name,
        coverage_rate=gain("coverage"),
        delivery_rate=gain("delivery"),
        runs_better=sum(theirs < ours for theirs, ours in rates),
        runs_worse=sum(theirs > ours for theirs, ours in rates),
        first_violation=later,
        incidents=detected,
    )
