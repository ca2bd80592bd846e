"""Methods side by side on many fields, and ranked."""

import re
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

from rdsim.model import checks, limits
from rdsim.model.dates import AnyDate, timestamp
from rdsim.model.energy import Energy
from rdsim.model.errors import InputError, counted, listing, located, notify
from rdsim.model.faults import AnyFault, random_in
from rdsim.model.incidents import DETECTION_KEYS, AnyIncidents, Incidents, RandomIncident
from rdsim.model.problem import Problem
from rdsim.model.results.ranking import Ranking
from rdsim.model.scenario import DEFAULT_PERIODS, PlanningOptions, SimulationOptions, periods_given
from rdsim.simulation import happenings, listed, on_one_clock, with_charge_read
from rdsim.studies.comparison import terms
from rdsim.studies.comparison.methods import Method, entrants
from rdsim.studies.comparison.ranks import standings
from rdsim.studies.comparison.trials import Contest, Field, Outcome, make_trial
from rdsim.studies.failures.cluster import map_on_cluster
from rdsim.studies.failures.study import DEFAULT_RUNS, check_scheduler
from rdsim.studies.failures.workers import map_on_workers, reaches_workers


def compare_fields(
    problems: Problem | Iterable[Problem] | Mapping[str, Problem],
    methods: Iterable[Method] | Mapping[str, Method] | None = None,
    *,
    baseline: str | None = None,
    measure: str | None = None,
    by: str | None = "auto",
    faults: Iterable[AnyFault | RandomIncident] = (),
    runs: int | None = None,
    periods: int = DEFAULT_PERIODS,
    duration: float | str | None = None,
    start: AnyDate = None,
    energy: Energy | None = None,
    incidents: AnyIncidents = None,
    latency: float | str = 0.0,
    seed: int = 0,
    engine: str = "auto",
    workers: int = 1,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    **options: Any,
) -> Ranking:
    """Plan many fields with several methods, judge each plan as `compare` does, and rank them.

    The methods whose plans pass most often come first, and among those the `measure` decides.
    With a budget, any plan passes that keeps to the problem and the budget. Workers and a cluster
    do not change the result, unless a method depends on the clock, as with `time_limit`.

    Args:
        problems: The fields, such as those of `generate_fields`. A mapping gives them names.
        methods: As for `compare`. A ready plan can join only if there is one field.
        baseline: The name of the method against which the others are set. The default is the first.
        measure: One of those in `Ranking.measures`. The default is "share" with incidents, or else
            "loss" under faults, "served" with a budget, "cost" with models, and last "sensors".
        by: What groups the fields: "objects" for their size, a setting of the hardware such as
            "angle", or None for one group. "auto" is "objects" if every size has several fields.
        faults: As for `study`. Each plan that passes without them is then studied under them. Its
            loss is 1 less its delivery rate, and its gaps are those of a mean run. They may name
            only nodes that exist already.
        runs: The runs of each plan under faults. The default is 20, or 1 if nothing is random.
        periods: The length of each run, in periods.
        duration: In place of `periods`, as for `simulate`.
        start: As for `simulate`.
        energy: As for `study`.
        incidents: As for `study`, or a mapping with those of each field. Each plan that passes is
            studied with them. With `catch`, one that detects a lower share has failed.
        latency: For the policies that methods bring, as for `simulate`.
        seed: The seed of "optimize". Field k, counted from 0, has `seed + k` for its faults, and
            for the global generators of `random` and `numpy.random` while a method plans.
        engine: For the runs under faults, as for `study`.
        workers: The number of local processes. "optimize" uses one of them for each plan.
        scheduler: The address of a Dask cluster to use in place of `workers`.
        progress: Called with the plans done and the plans in all.
        **options: `offsets`, `time_limit` and `effort` for `make_plan`, and what counts as
            detecting an incident, as for `simulate`.

    Returns:
        The ranking. It keeps numbers, and no plans.

    Raises:
        InputError: If a method cannot be found or cannot honour a setting, no method has a use for
            an option, a fault names a new node, or workers fail.

    Warns:
        Notice: If a function cannot be sent to local workers, so that one process does the work.

    Examples:
        >>> fields = rdsim.generate_fields("even", sizes=[50, 100], seeds=3)
        >>> ranking = rdsim.compare_fields(fields, ["mcd", "grsd"])
        >>> [(row.group, row.method) for row in ranking.standings if row.rank == 1]
        [(50, 'grsd'), (100, 'grsd')]
    """
    named, faults, watched = terms.named_problems(problems), listed(faults), {}
    detection = {
        key: options.pop(key)
        for key in (*DETECTION_KEYS, "random_incidents", "density")
        if key in options
    }
    for name, problem in named.items():
        theirs = incidents.get(name) if isinstance(incidents, Mapping) else incidents
        with located(name if len(named) > 1 else None):
            given, watched[name] = happenings(problem, faults, energy, theirs, detection)
            for caveat in (timed := on_one_clock(start, given, watched[name])).caveats:
                notify(caveat)
    if len(by_kind := {bool(own): name for name, own in watched.items()}) > 1:
        raise InputError(f"{by_kind[True]} has incidents and {by_kind[False]} none; give all some")
    for name in options:
        checks.choice("option", name, ("offsets", "time_limit", "effort"))
    run = SimulationOptions(
        seed=seed,
        engine=engine,
        latency=latency,
        start=None if start is None else str(timestamp("start", start)),
    )
    seed, latency = run.seed, float(run.latency)
    PlanningOptions(**options)
    planners = entrants(named, methods, options | {"seed": seed, "workers": 1})
    terms.check_planners(planners, len(named), options)
    terms.check_shared_nodes(given, named)
    measures = terms.measures_of(named, bool(given), True in by_kind)
    measure = terms.chosen_measure(measure, measures)
    baseline = terms.chosen_baseline(baseline, list(planners))
    by, fields = terms.grouping(by, named.values()), []
    for name, problem in named.items():
        with located(name):
            length = periods_given(problem.hardware, periods, duration)
            fields.append(Field(name, terms.group_of(problem, by), problem, length, watched[name]))
    runs = _runs(given, list(watched.values()), runs, engine)
    how = measures, with_charge_read(given, timed.start), runs, seed, engine, latency, run.start
    contest = Contest(tuple(fields), tuple(planners.items()), *how)
    outcomes: list[Outcome] = []
    with closing(_make_trials(contest, workers, scheduler)) as made:
        for outcome in made:
            outcomes.append(outcome)
            if progress:
                progress(len(outcomes), len(fields) * len(planners))
    outcomes.sort(key=lambda outcome: outcome.number)
    _pass_on_notices(outcomes)
    return Ranking(
        methods=tuple(planners),
        baseline=baseline,
        measure=measure,
        measures=measures,
        by=by,
        runs=runs if given or True in by_kind else None,
        seed=seed,
        standings=tuple(standings(outcomes, measures, measure, baseline)),
        trials=tuple(outcome.trial for outcome in outcomes),
    )


def _runs(
    faults: Sequence[AnyFault], incidents: Sequence[Incidents], runs: int | None, engine: str
) -> int:
    if not (faults or any(incidents)) and (runs is not None or engine != "auto"):
        name = "engine" if runs is None else "runs"
        raise InputError(f"{name} is for a ranking under faults; give faults, or leave it out")
    if runs is None:
        return DEFAULT_RUNS if random_in(faults) or any(own.random for own in incidents) else 1
    limits.RUNS.check(runs := checks.whole("runs", runs, 1))
    return runs


def _make_trials(
    contest: Contest, workers: int, scheduler: str | None
) -> Generator[Outcome, None, None]:
    workers = checks.whole("workers", workers, 1)
    check_scheduler(scheduler, workers)
    numbers = range(len(contest.fields) * len(contest.planners))
    if len(contest.fields) == 1 and contest.runs > 1:
        # The few plans are made here, and it is their many runs that are shared out.
        contest = replace(contest, workers=workers, scheduler=scheduler)
    elif scheduler is not None:
        work = partial(make_trial, contest)
        return map_on_cluster(work, numbers, scheduler, "heuristic or failure model")
    elif min(workers, len(numbers)) > 1 and _all_reach_workers(contest):
        return map_on_workers(partial(make_trial, contest), numbers, workers)
    return (make_trial(contest, number) for number in numbers)


def _all_reach_workers(contest: Contest) -> bool:
    models = [("a failure model", model) for model in contest.faults]
    code = [(name, own) for name, own in (*contest.planners, *models) if callable(own)]
    if stuck := [name for name, own in code if not reaches_workers(own)]:
        notify(
            f"{listing(stuck)} cannot be sent to workers on this system, so one process does all "
            "the work; define it with def at the top of a module, and name it as module:function"
        )
    return not stuck


def _pass_on_notices(outcomes: Sequence[Outcome]) -> None:
    """Notices that differ only in their numbers are given once."""
    alike: dict[str, dict[int, str]] = {}
    for outcome in outcomes:
        for notice in outcome.notices:
            plans = alike.setdefault(re.sub(r"\d[\d,.]*", "", notice), {})
            plans.setdefault(outcome.number, notice)
    for plans in alike.values():
        (number, notice), *others = plans.items()
        trial = outcomes[number].trial
        more = f" (and {counted(len(others), 'more plan')}, of any method)" if others else ""
        notify(f"{trial.method} on {trial.field}{more}: {notice}")
