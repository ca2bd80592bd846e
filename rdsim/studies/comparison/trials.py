"""One method on one field, wherever that is worked out. Only numbers are kept of the plan."""

import random
import statistics
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from rdsim.model.errors import Notice, counted, located
from rdsim.model.faults import AnyFault
from rdsim.model.incidents import Incidents
from rdsim.model.plan import Plan
from rdsim.model.problem import Problem
from rdsim.model.results.comparison import Contender
from rdsim.model.results.spending import spending_of
from rdsim.model.results.standings import Trial
from rdsim.model.results.study import Estimate, IncidentRates
from rdsim.model.scenario import SimulationOptions
from rdsim.model.version import __version__
from rdsim.planning.interrupts import patient_interrupts
from rdsim.studies.comparison.compare import contend
from rdsim.studies.comparison.methods import Planner
from rdsim.studies.comparison.site_checks import cost_for
from rdsim.studies.failures.rates import Studied
from rdsim.studies.failures.runs import check_version
from rdsim.studies.failures.study import job_of, run_job

# The threads of a Dask worker share the filters of warnings and the global random generators.
_ONE_AT_A_TIME = threading.RLock()


class Field(NamedTuple):
    name: str
    group: float | None
    problem: Problem
    periods: int
    incidents: Incidents


@dataclass(frozen=True)
class Contest:
    """All that a trial depends on but its number. `workers` and `scheduler` are for its runs."""

    fields: tuple[Field, ...]
    planners: tuple[tuple[str, Planner | Plan], ...]
    measures: tuple[str, ...]
    faults: tuple[AnyFault, ...]
    runs: int
    seed: int
    engine: str
    latency: float = 0.0
    start: str | None = None
    workers: int = 1
    scheduler: str | None = None
    rdsim_version: str = __version__


class OverRuns(NamedTuple):
    """A measure of one plan that varies from run to run."""

    by_run: tuple[float, ...]
    estimate: Estimate
    missed: float = 0.0
    """What faults that struck too seldom may add."""


class Outcome(NamedTuple):
    number: int
    trial: Trial
    over_runs: dict[str, OverRuns]
    notices: list[str]


def make_trial(contest: Contest, number: int) -> Outcome:
    """Trials are numbered field by field, and within a field method by method."""
    check_version(contest.rdsim_version)
    place, entrant = divmod(number, len(contest.planners))
    field, (method, planner) = contest.fields[place], contest.planners[entrant]
    # A field's methods meet the same failures. Fields do not, or they would not be independent.
    seed, found = contest.seed + place, {}
    with _ONE_AT_A_TIME, _notices_kept() as notices, located(f"{method} on {field.name}"):
        with _seeded(seed), _never_cut_short():
            run = SimulationOptions(periods=field.periods, seed=seed, latency=contest.latency)
            row = contend(method, planner, field.problem, run)
        trial = _measured(row, field, contest.measures)
        if (contest.faults or field.incidents) and trial.passed and row.plan:
            given = contest.faults, field.incidents
            job = job_of(
                row.plan,
                *given,
                field.periods,
                None,
                seed,
                contest.engine,
                row.policy,
                run.latency,
                contest.start,
            )
            studied = run_job(job, contest.runs, contest.workers, contest.scheduler, None, None)
            found = _of_incidents(studied.study.incidents)
            if contest.faults:
                found["loss"], (mean, longest) = _losses(studied), studied.gaps
                trial = replace(trial, mean_gap=mean, longest_gap=longest)
            means: dict[str, Any] = {name: own.estimate.mean for name, own in found.items()}
            trial = _caught(replace(trial, **means), field.incidents.rule.catch)
    varies = {"loss": bool(found) and studied.by_chance}
    usually = varies["loss"] or field.incidents.random
    return Outcome(number, trial, {n: found[n] for n in found if varies.get(n, usually)}, notices)


def _caught(trial: Trial, catch: float | None) -> Trial:
    if catch is None or (trial.share or 0) >= catch:
        return trial
    error = f"it detects {100 * (trial.share or 0):.4g} % of the incidents, not {100 * catch:g} %"
    return replace(trial, passed=False, error=error)


def _of_incidents(rates: IncidentRates | None) -> dict[str, OverRuns]:
    """A run that has no value counts with the mean of the others."""
    found = {}
    for name in ("share", "delay"):
        if rates and (whole := getattr(rates, name)):
            values = (getattr(run, name) for run in rates.per_run)
            found[name] = OverRuns(tuple(whole.mean if v is None else v for v in values), whole)
    return found


def _measured(row: Contender, field: Field, measures: tuple[str, ...]) -> Trial:
    trial = Trial(field.name, field.group, row.method, False, seconds=row.planning_time)
    if row.plan is None or row.result is None:
        return replace(trial, error=row.error)
    result, spending, failed = row.result, spending_of(row.plan, row.result), row.failed
    # A budget is not meant to reach to every object, so there the weight served is what counts.
    passed, error = row.ok or spending is not None, None
    if not passed:
        why = failed[0].failure
        error = f"{counted(len(failed), 'object')} failed; {failed[0].id}: {why and why.message}"
    gaps = [item.longest_gap for item in result.objects]
    return replace(
        trial,
        passed=passed,
        sensors=result.sensors,
        relays=result.relays,
        nodes=result.sensors + result.relays,
        cost=cost_for(field.problem, row.plan) if "cost" in measures else None,
        served=spending.served_weight if spending else None,
        mean_gap=statistics.fmean(gaps),
        longest_gap=max(gaps),
        failed_objects=len(failed),
        error=error,
    )


def _losses(studied: Studied) -> OverRuns:
    study, missed = studied[:2]
    kept = study.delivery_rate
    return OverRuns(
        tuple(1 - run.delivery_rate for run in study.per_run),
        Estimate(1 - kept.mean, 1 - kept.high, 1 - kept.low),
        float(missed.delivery[-1]),
    )


@contextmanager
def _notices_kept() -> Iterator[list[str]]:
    """Notices go back with the trial, since nobody reads what a worker prints."""
    notices: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", Notice)
        yield notices
    for item in caught:
        own = issubclass(item.category, Notice)
        notices.append(str(item.message) if own else f"{item.category.__name__}: {item.message}")


@contextmanager
def _seeded(seed: int) -> Iterator[None]:
    """A heuristic that draws from the global generators then plans alike on any worker."""
    plain, legacy = random.getstate(), np.random.get_state()  # noqa: NPY002
    random.seed(seed)
    np.random.seed(seed % 2**32)  # noqa: NPY002
    try:
        yield
    finally:
        random.setstate(plain)
        np.random.set_state(legacy)  # noqa: NPY002


@contextmanager
def _never_cut_short() -> Iterator[None]:
    """At Ctrl-C the optimiser gives its best plan so far, which must not be ranked."""
    with patient_interrupts() as interrupts:
        interrupts.searching = True
        yield
    if interrupts.pressed:
        raise KeyboardInterrupt
