"""Means over fields, and paired differences, with their 95 % intervals."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import replace

from rdsim.model.results.standings import Mean
from rdsim.model.results.study import Estimate
from rdsim.studies.comparison.trials import Outcome, OverRuns
from rdsim.studies.failures.intervals import clopper_pearson, paired, student_half_width


def pass_rate(passed: int, fields: int) -> Mean:
    low, high = clopper_pearson(passed, fields - passed) if fields > 1 else (None, None)
    return Mean(passed / fields, low, high, fields)


def value_of(outcome: Outcome, measure: str) -> float | None:
    """None where it does not count: a plan that fails must not look cheap."""
    counts = outcome.trial.passed or measure == "failed_objects"
    return getattr(outcome.trial, measure) if counts else None


def mean_of(outcomes: Sequence[Outcome], measure: str) -> Mean | None:
    values = [value for own in outcomes if (value := value_of(own, measure)) is not None]
    if not values:
        return None
    found = _student(values)
    runs = [own.over_runs[measure] for own in outcomes if measure in own.over_runs]
    if runs and len(outcomes) == 1:
        found = _widened(found, runs[0].estimate)
    elif len(runs) > 1:
        nothing = OverRuns((0.0,) * len(runs[0].by_run), Estimate(0, 0, 0))
        found = _widened(found, _over_runs([nothing] * len(runs), runs, measure))
    return _within(found, 0, _most(measure))


def _most(measure: str) -> float:
    return 1 if measure in ("loss", "share") else math.inf


def difference_of(
    baseline: Sequence[Outcome], outcomes: Sequence[Outcome], measure: str
) -> Mean | None:
    """Both have an outcome for each field. Only those fields count that count for both."""
    values, before, after = [], [], []
    for theirs, ours in zip(baseline, outcomes, strict=True):
        old, new = value_of(theirs, measure), value_of(ours, measure)
        if old is not None and new is not None:
            values.append(new - old)
            if measure in theirs.over_runs and measure in ours.over_runs:
                before.append(theirs.over_runs[measure])
                after.append(ours.over_runs[measure])
    if not values:
        return None
    found = _student(values)
    if before and (len(values) > 1 or len(outcomes) == 1):
        found = _widened(found, _over_runs(before, after, measure))
    return _within(found, -_most(measure), _most(measure))


def _student(values: Sequence[float]) -> Mean:
    mean = statistics.fmean(values)
    if len(values) == 1:
        return Mean(mean, None, None, 1)
    half = student_half_width(values)
    return Mean(mean, mean - half, mean + half, len(values))


def _over_runs(before: Sequence[OverRuns], after: Sequence[OverRuns], measure: str) -> Estimate:
    """The rise in a measure, run by run, as `study_rivals` finds it for one field.

    Fields may agree only because the faults seldom struck, and then this is the wider interval.
    """
    pairs = list(zip(before, after, strict=True))
    series = ([value for own in side for value in own.by_run] for side in (before, after))
    runs = paired(*series, steady=measure != "loss")
    if runs is None:
        return Estimate(
            statistics.fmean(new.estimate.mean - old.estimate.mean for old, new in pairs),
            statistics.fmean(new.estimate.low - old.estimate.high for old, new in pairs),
            statistics.fmean(new.estimate.high - old.estimate.low for old, new in pairs),
        )
    # What one field's runs may have missed is spread over the runs of all fields.
    theirs, ours = (
        statistics.fmean(own.missed for own in side) / len(pairs) for side in (before, after)
    )
    return Estimate(runs.mean, runs.low - theirs, runs.high + ours)


def _widened(found: Mean, other: Estimate) -> Mean:
    ends = [x for x in (found.mean, found.low, found.high, other.low, other.high) if x is not None]
    return replace(found, low=min(ends), high=max(ends))


def _within(found: Mean, least: float, most: float) -> Mean:
    if found.low is None or found.high is None:
        return found
    return replace(found, low=float(max(found.low, least)), high=float(min(found.high, most)))
