"""Many seeded runs of one plan under random faults."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

from rdsim.files.documents.checkpoints import Checkpoint
from rdsim.files.io.input import StrPath
from rdsim.files.io.remarks import Caveat
from rdsim.model import checks, limits
from rdsim.model.dates import AnyDate
from rdsim.model.energy import Energy
from rdsim.model.errors import InputError, counted, notify
from rdsim.model.faults import AnyFault, random_in
from rdsim.model.hardware import period_ticks
from rdsim.model.incidents import AnyIncidents, Incidents, RandomIncident
from rdsim.model.plan import Plan
from rdsim.model.results.study import Study
from rdsim.model.results.tally import Job, Tally
from rdsim.model.scenario import DEFAULT_PERIODS, SimulationOptions
from rdsim.simulation import (
    AnyPolicy,
    check_faults,
    check_incidents,
    happenings,
    notify_harmless,
    notify_too_short,
    notify_unused_latency,
    on_one_clock,
    periods_with,
    policies_of,
    with_charge_read,
)
from rdsim.studies.failures.cluster import on_cluster
from rdsim.studies.failures.rates import Rates, Studied
from rdsim.studies.failures.runs import digest_of, drawn_faults, make_run
from rdsim.studies.failures.workers import on_workers

DEFAULT_RUNS = 20


def study(
    plan: Plan,
    faults: Iterable[AnyFault | RandomIncident] = (),
    *,
    runs: int = DEFAULT_RUNS,
    periods: int = DEFAULT_PERIODS,
    duration: float | str | None = None,
    start: AnyDate = None,
    energy: Energy | None = None,
    incidents: AnyIncidents = None,
    policy: AnyPolicy = None,
    latency: float | str = 0.0,
    seed: int = 0,
    engine: str = "auto",
    workers: int = 1,
    scheduler: str | None = None,
    checkpoint: StrPath | None = None,
    progress: Callable[[int, int], None] | None = None,
    **detection: Any,
) -> Study:
    """Run a plan many times under random faults, and estimate how often objects are served.

    Run k is `simulate(plan, periods, faults=faults, seed=seed, run=k)`. Workers, a cluster and a
    checkpoint do not change the result.

    Args:
        plan: The plan to run.
        faults: As for `simulate`.
        runs: The number of runs.
        periods: The length of each run, in periods.
        duration: In place of `periods`, as for `simulate`.
        start: As for `simulate`.
        energy: As for `simulate`.
        incidents: As for `simulate`.
        policy: As for `simulate`. It should keep no state from one run to the next.
        latency: As for `simulate`.
        seed: It chooses the random faults and incidents.
        engine: As for `simulate`.
        workers: The number of local processes.
        scheduler: The address of a Dask cluster to use in place of `workers`.
        checkpoint: A file, or a folder for one, that keeps finished runs until the study is done.
            The same call goes on from them.
        progress: Called with the runs done and the runs in all.
        **detection: As for `simulate`.

    Returns:
        The rates with their 95 % intervals, and the nodes to blame.

    Raises:
        InputError: If a fault does not fit the plan, the checkpoint is another study's, or workers
            fail.

    Warns:
        Notice: If a fault strikes too seldom to judge.

    Examples:
        >>> plan = rdsim.make_plan(rdsim.Problem([rdsim.Object("gate", 10, 0, demand=0.5)]))
        >>> wear = rdsim.RandomFault(kind="down", mttf="9h", mttr="1h")
        >>> rate = rdsim.study(plan, [wear], periods=10_000).delivery_rate
        >>> round(rate.mean, 1), rate.low < rate.mean < rate.high
        (0.9, True)
    """
    if isinstance(plan, list | tuple | dict):
        raise InputError("plan is several plans; give one, or call study_rivals")
    given = happenings(checks.instance("plan", plan, Plan), faults, energy, incidents, detection)
    job = job_of(plan, *given, periods, duration, seed, engine, policy, latency, start)
    notify_unused_latency(policy, job.latency)
    return run_job(job, runs, workers, scheduler, checkpoint, progress).study


def job_of(
    plan: Plan,
    faults: Iterable[AnyFault],
    incidents: Incidents,
    periods: int,
    duration: float | str | None,
    seed: int,
    engine: str,
    policy: AnyPolicy = None,
    latency: float | str = 0.0,
    start: AnyDate = None,
) -> Job:
    if not plan.objects:
        raise InputError("the plan has no objects, which a study needs; give at least one")
    zero, faults, incidents, _, caveats = on_one_clock(start, faults, incidents)
    periods = periods_with(plan, periods, duration, incidents)
    check_incidents(plan, incidents, periods)
    options = SimulationOptions(
        periods=periods,
        seed=seed,
        engine=engine,
        latency=latency,
        start=str(zero) if zero else None,
    )
    steered = {plan.sensors[n].id: own for n, own in policies_of(plan, policy, engine).items()}
    faults = check_faults(plan, with_charge_read(faults, zero), periods)
    return Job(
        plan, faults, **vars(options), incidents=incidents, policy=steered or None, caveats=caveats
    )


def check_scheduler(scheduler: str | None, workers: int) -> None:
    if scheduler is not None:
        checks.identifier("scheduler", scheduler)
        if workers > 1:
            raise InputError("a cluster has its own workers; give workers or a scheduler, not both")


def run_job(
    job: Job,
    runs: int,
    workers: int,
    scheduler: str | None,
    checkpoint: StrPath | None,
    progress: Callable[[int, int], None] | None,
) -> Studied:
    runs, workers = checks.whole("runs", runs, 1), checks.whole("workers", workers, 1)
    limits.RUNS.check(runs)
    check_scheduler(scheduler, workers)
    if runs > 1 and not (random_in(job.faults) or job.incidents.random or job.policy):
        notify("no fault is random, so every run is the same; add random_faults to vary them")
    notify_harmless(job.plan, job.faults)
    rates = Rates(job)
    with _resumed(checkpoint, job, rates, runs) as saved:
        if progress:
            progress(len(rates.per_run), runs)
        missing = [run for run in range(runs) if run not in rates.per_run]
        with closing(_make_runs(job, missing, workers, scheduler)) as tallies:
            for tally in tallies:
                if saved:
                    saved.add(tally)
                rates.add(tally)
                if progress:
                    progress(len(rates.per_run), runs)
        found = rates.study()
    notify_too_short(job.plan, job.faults, job.periods, rates.drawn, job.start)
    if (rates_found := found.study.incidents) and job.incidents.given:
        whole = job.incidents.given.ends <= job.periods * period_ticks(job.plan.hardware)
        if cut := int((~whole).sum()):
            notify(f"each run's end leaves out {counted(cut, 'given incident')}; give longer runs")
    if rates_found and not rates_found.count:
        notify("no incident ended within any run; give longer runs")
    for rare in found.study.rare_faults:
        notify(rare.message, Caveat(rare.message))
    return found


def _make_runs(
    job: Job, runs: Sequence[int], workers: int, scheduler: str | None
) -> Generator[Tally, None, None]:
    if scheduler is not None and runs:
        return on_cluster(job, runs, scheduler)
    if min(workers, len(runs)) > 1:
        return on_workers(job, runs, workers)
    return (make_run(job, run) for run in runs)


@contextmanager
def _resumed(
    place: StrPath | None, job: Job, rates: Rates, runs: int
) -> Iterator[Checkpoint | None]:
    """Adds the saved runs to `rates`, and removes the file once it has nothing more to give."""
    if place is None:
        yield None
        return
    saved = Checkpoint(place, job)
    holds_more = False
    for tally in saved.tallies():
        # Code has no reliable hash, so a failure model must draw each saved run's faults again.
        if (
            any(map(callable, job.faults))
            and digest_of(drawn_faults(job, tally.run)) != tally.digest
        ):
            raise InputError(
                f"{saved.path}: its runs had another failure model; "
                "choose another name, or delete the file"
            )
        if tally.run < runs:
            rates.add(tally)
        else:
            holds_more = True
    total = counted(runs, "run")
    if rates.per_run:
        notify(f"going on from {len(rates.per_run):,} of {total}, kept in {saved.path}")
    try:
        yield saved
    except BaseException:
        if rates.per_run:
            notify(
                f"kept {len(rates.per_run):,} of {total} in {saved.path}; "
                "start the same study again to go on from them"
            )
        elif not holds_more:
            saved.remove()
        raise
    if not holds_more:
        saved.finish()
