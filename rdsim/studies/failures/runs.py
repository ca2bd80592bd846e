"""One run of a study, wherever it is made."""

import hashlib
import math
import statistics
import threading
from collections import Counter
from itertools import chain

from rdsim.model.errors import InputError, located
from rdsim.model.faults import Fault, energy_in
from rdsim.model.plan import Plan
from rdsim.model.results.result import darkest, fails_anyway
from rdsim.model.results.tally import Job, Strikes, Tally
from rdsim.model.version import __version__
from rdsim.simulation import Drawn, PreparedPlan, Simulation, Targets, draw_faults

# Each thread of a cluster's worker has its own.
_last = threading.local()


def check_version(wanted: str) -> None:
    if wanted != __version__:
        raise InputError(
            f"a worker has rdsim {__version__}, not {wanted}; install the same version everywhere"
        )


class _Run(Simulation):
    """It shares with the last run all that follows from the plan alone."""

    def _prepare(self, plan: Plan, periods: int) -> PreparedPlan:
        return prepared_for(plan, periods)


def prepared_for(plan: Plan, periods: int) -> PreparedPlan:
    last = getattr(_last, "prepared", None)
    if last is None or last.plan is not plan or last.periods != periods:
        last = _last.prepared = PreparedPlan(plan, periods)
    return last


def forget_prepared() -> None:
    _last.prepared = None


def make_run(job: Job, run: int) -> Tally:
    check_version(job.rdsim_version)
    drawn = drawn_faults(job, run)
    # Not `simulate`, whose notices the study gives once for all its runs.
    faults, energy = chain.from_iterable(drawn), energy_in(job.faults)
    simulation = _Run(
        job.plan,
        job.periods,
        start=job.start,
        faults=faults,
        energy=energy,
        incidents=job.incidents,
        policy=job.policy,
        latency=job.latency,
        seed=job.seed,
        run=run,
        engine=job.engine,
    )
    with located(f"run {run}" if job.policy else None):
        result = simulation.finish()
    found, incidents = result.incidents, None
    if found:
        delays = (found.delay.mean, found.delay.max) if found.delay else (None, None)
        incidents = found.count, found.detected, delays[0], delays[1]
    lost, cut_off = sum(item.periods_lost for item in result.objects), None
    if result.availability:
        cut = result.availability.cut_routes
        cut_off = round(cut.share * lost), round(cut.single_share * lost)
    failed = [(item.failure.period, fails_anyway(item)) for item in result.objects if item.failure]
    gaps = [item.longest_gap for item in result.objects]
    return Tally(
        run,
        len(result.faults),
        min((period for period, _ in failed), default=None),
        [item.periods_unwatched or item.periods_short for item in result.objects],
        [item.periods_lost for item in result.objects],
        {item.node: item.object_periods for item in result.blame},
        [_strikes(job, group) for group in drawn[1:]],
        digest_of(drawn),
        cut_off,
        [battery.empty_at for battery in result.batteries if battery.empty_at is not None],
        [number for number, item in enumerate(result.objects) if fails_anyway(item)],
        min((period for period, anyway in failed if not anyway), default=None),
        (statistics.fmean(gaps), max(gaps)),
        incidents,
        bool(result._tape and result._tape.drew),
        tuple(result._tape.caveats) if result._tape else (),
        _waits(drawn),
        darkest(result) if result.energy and result.energy.charge is not None else None,
    )


def _waits(drawn: list[Drawn]) -> tuple[int, int, float, float] | None:
    if not (crewed := [group.waits for group in drawn if group.waits is not None]):
        return None
    waits = list(chain.from_iterable(crewed))
    return len(waits), sum(map(bool, waits)), math.fsum(waits), max(waits, default=0.0)


def drawn_faults(job: Job, run: int) -> list[Drawn]:
    return draw_faults(job.plan, job.faults, job.periods, job.seed, run)


def digest_of(drawn: list[Drawn]) -> str:
    return hashlib.sha256(repr(drawn).encode()).hexdigest()[:32]


def _strikes(job: Job, faults: list[Fault]) -> Strikes:
    lasting = (
        math.inf if fault.end is None or fault.restart else float(fault.end) - float(fault.start)
        for fault in faults
    )
    periods = min(max(lasting, default=0) / job.plan.hardware.period + 1, job.periods)
    struck = list(filter(None, map(Targets(job.plan).ids_struck_by, faults)))
    by_node = dict(Counter(chain.from_iterable(struck)))
    return Strikes(by_node, math.ceil(periods) * bool(faults), len(struck))
