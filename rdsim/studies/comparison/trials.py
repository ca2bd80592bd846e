"""One method on one field, wherever that is worked out. Only numbers are kept of the plan."""

import random
import statistics
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rdsim.model.errors import Notice, counted, located
from rdsim.model.faults import AnyFault, random_in
from rdsim.model.plan import Plan
from rdsim.model.problem import Problem
from rdsim.model.results.comparison import Contender
from rdsim.model.results.spending import spending_of
from rdsim.model.results.standings import Trial
from rdsim.model.results.study import Estimate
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
    workers: int = 1
    scheduler: str | None = None
    rdsim_version: str = __version__


class Losses(NamedTuple):
    """What random faults cost one plan, as shares of its (object, period) pairs."""

    by_run: tuple[float, ...]
    estimate: Estimate
    missed: float
    """What faults that struck too seldom may add."""


class Outcome(NamedTuple):
    number: int
    trial: Trial
    losses: Losses | None
    notices: list[str]


def make_trial(contest: Contest, number: int) -> Outcome:
    """Trials are numbered field by field, and within a field method by method."""
    check_version(contest.rdsim_version)
    place, entrant = divmod(number, len(contest.planners))
    field, (method, planner) = contest.fields[place], contest.planners[entrant]
    # A field's methods meet the same failures. Fields do not, or they would not be independent.
    seed, losses = contest.seed + place, None
    with _ONE_AT_A_TIME, _notices_kept() as notices, located(f"{method} on {field.name}"):
        with _seeded(seed), _never_cut_short():
            row = contend(method, planner, field.problem, field.periods)
        trial = _measured(row, field, contest.measures)
        if contest.faults and trial.passed and row.plan:
            job = job_of(row.plan, contest.faults, field.periods, None, seed, contest.engine)
            studied = run_job(job, contest.runs, contest.workers, contest.scheduler, None, None)
            found, (mean, longest) = _losses(studied), studied.gaps
            trial = replace(trial, loss=found.estimate.mean, mean_gap=mean, longest_gap=longest)
            losses = found if random_in(contest.faults) else None
    return Outcome(number, trial, losses, notices)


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


def _losses(studied: Studied) -> Losses:
    study, missed, _ = studied
    kept = study.delivery_rate
    return Losses(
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
