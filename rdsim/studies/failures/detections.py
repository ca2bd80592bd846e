"""The share of incidents detected and their mean delay, over many runs, with 95 % intervals."""

import math
from collections.abc import Sequence

from scipy.special import ndtri, stdtrit

from rdsim.model.results.study import Estimate, IncidentGain, IncidentRates, RunIncidents
from rdsim.studies.failures.intervals import clopper_pearson, paired


def incident_rates(
    runs: Sequence[RunIncidents], *, random_incidents: bool, random_faults: bool, missed: float
) -> IncidentRates:
    """`missed` is the share that faults which struck too seldom may cost."""
    count, detected = sum(run.count for run in runs), sum(run.detected for run in runs)
    share = delay = None
    if count:
        mean, variance = _ratio([run.detected for run in runs], [run.count for run in runs])
        # One fault hides many incidents, so the runs' scatter says how many trials they are.
        trials = float(len(runs) if random_faults else count)
        if variance and random_faults:
            widening = float(stdtrit(len(runs) - 1, 0.975) / ndtri(0.975))
            trials = mean * (1 - mean) / variance / widening**2
            trials = min(trials, count) if random_incidents else trials
        low, high = clopper_pearson(trials * mean, trials * (1 - mean))
        share = Estimate(mean, max(min(low, mean) - missed * bool(variance), 0.0), max(high, mean))
    if detected:
        sums = [(run.delay or 0) * run.detected for run in runs]
        longest = max(run.longest_delay or 0 for run in runs)
        delay = mean_over_runs(sums, [run.detected for run in runs], longest)
    if not (random_incidents or random_faults):
        share, delay = (own and Estimate(own.mean, own.mean, own.mean) for own in (share, delay))
    return IncidentRates(count, detected, share, delay, tuple(runs))


def mean_over_runs(sums: Sequence[float], counts: Sequence[int], longest: float) -> Estimate:
    """Of times, of which each run has a count and their sum."""
    mean, variance = _ratio(sums, counts)
    if sum(map(bool, counts)) < 2:  # one run has no scatter, and a mean cannot exceed the longest
        return Estimate(mean, 0.0, longest)
    half = float(stdtrit(len(counts) - 1, 0.975)) * math.sqrt(variance)
    return Estimate(mean, max(mean - half, 0.0), mean + half)


def incident_gain(before: IncidentRates, after: IncidentRates, *, exact: bool) -> IncidentGain:
    """Run by run, since both met the same incidents."""

    def gain(name: str) -> Estimate | None:
        old, new = getattr(before, name), getattr(after, name)
        if old is None or new is None:
            return None
        mean, low, high = new.mean - old.mean, new.low - old.high, new.high - old.low
        if exact:
            return Estimate(mean, mean, mean)
        both = zip(before.per_run, after.per_run, strict=True)
        pairs = [(getattr(one, name), getattr(other, name)) for one, other in both]
        pairs = [pair for pair in pairs if None not in pair]
        if pairs and (runs := paired(*zip(*pairs, strict=True), steady=True)):
            low, high = runs.low, runs.high
        most = 1.0 if name == "share" else math.inf
        return Estimate(mean, max(min(low, mean), -most), min(max(high, mean), most))

    return IncidentGain(gain("share"), gain("delay"))


def _ratio(tops: Sequence[float], bottoms: Sequence[int]) -> tuple[float, float]:
    """The ratio of the sums, and its variance as the runs' scatter has it."""
    runs, mean = len(tops), math.fsum(tops) / sum(bottoms)
    squares = math.fsum(
        (top - mean * bottom) ** 2 for top, bottom in zip(tops, bottoms, strict=True)
    )
    scatter = squares > 1e-18 * mean**2 * sum(bottoms) ** 2 and runs > 1
    return mean, squares * runs / (runs - 1) / sum(bottoms) ** 2 if scatter else 0.0
