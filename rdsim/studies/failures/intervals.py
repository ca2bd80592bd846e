"""The 95 % intervals of rates and means that were measured several times."""

import math
import statistics
from collections.abc import Sequence

from scipy.special import betaincinv, ndtri, stdtrit

from rdsim.model.results.study import Estimate

_TAIL = 0.025
# With this many effective trials on each side, the beta distribution is as good as normal.
_NORMAL = 1e7
# With so many strikes, the runs' own scatter tells what a fault costs.
ENOUGH_STRIKES = 10
# What is seen no times may yet be due so many times: the 97.5 % limit of a Poisson mean.
UNSEEN_STRIKES = -math.log(0.025)


def estimate(lost: int, squares: int, runs: int, pairs: int) -> Estimate:
    """The share of pairs kept, from the sum and the sum of squares of the pairs lost in each run.

    This is the interval of Korn and Graubard: Clopper and Pearson's, for the number of independent
    trials that would vary as much as the runs do, p(1 − p) / var(mean) · (z / t)². It is Student's
    where every run has losses, and leans towards loss where few have. Runs that do not vary tell
    nothing of how pairs fail together, so then each run counts as one trial.
    """
    kept = runs * pairs - lost
    mean, loss = kept / (runs * pairs), lost / (runs * pairs)
    trials = float(runs)
    if scatter := runs * squares - lost**2:
        widening = float(stdtrit(runs - 1, _TAIL) / ndtri(_TAIL))
        trials = kept * lost * (runs - 1) / scatter / widening**2
    good, bad = trials * mean, trials * loss
    if min(good, bad) > _NORMAL:
        half = -float(ndtri(_TAIL)) * math.sqrt(mean * loss / trials)
        return Estimate(mean, mean - half, mean + half)
    low, high = clopper_pearson(good, bad)
    return Estimate(mean, min(low, mean), max(high, mean))


def clopper_pearson(good: float, bad: float) -> tuple[float, float]:
    """The exact interval of the share of good ones among independent trials."""
    low = 1 - float(betaincinv(bad + 1, good, 1 - _TAIL)) if good else 0.0
    high = 1 - float(betaincinv(bad, good + 1, _TAIL)) if bad else 1.0
    return low, high


def student_half_width(values: Sequence[float]) -> float:
    """Half the width of Student's interval for the mean of two or more values."""
    count = len(values)
    return -float(stdtrit(count - 1, _TAIL)) * statistics.stdev(values) / math.sqrt(count)


def paired(
    first: Sequence[float], second: Sequence[float], *, steady: bool = False
) -> Estimate | None:
    """The mean of `second` less `first`, run by run, with Student's interval.

    Where few runs differ, their scatter says too little, so the interval also allows for the
    differences that may have been missed. Each is taken to be as large as the largest seen, or as
    the scatter of either series. None if nothing varies, so that nothing tells their size.
    If the series have a `steady` difference even without faults, only departures from that count.
    """
    gains = [after - before for before, after in zip(first, second, strict=True)]
    runs, mean = len(gains), statistics.fmean(gains)
    scatter = max(map(statistics.stdev, (first, second))) if runs > 1 else 0
    if not scatter:
        return None
    half = student_half_width(gains)
    usual = statistics.median_low(gains) if steady else 0
    departures = [abs(gain - usual) for gain in gains]
    unseen = UNSEEN_STRIKES * max(1 - sum(map(bool, departures)) / ENOUGH_STRIKES, 0)
    half += unseen * max(scatter, *departures) / runs
    return Estimate(mean, mean - half, mean + half)
