"""Adds up runs, in any order, into a study."""

import math
import statistics
from collections import Counter
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from rdsim.model.clock import to_seconds
from rdsim.model.faults import energy_in, random_in
from rdsim.model.hardware import period_ticks
from rdsim.model.results.result import CutRoutes
from rdsim.model.results.study import (
    CrewWaits,
    EmptyBatteries,
    Estimate,
    FirstViolation,
    IncidentRates,
    NodeShare,
    ObjectRates,
    Others,
    RunIncidents,
    RunSummary,
    Study,
)
from rdsim.model.results.tally import Job, Strikes, Tally
from rdsim.simulation import caveats_of, steered_caveats
from rdsim.studies.failures.detections import incident_rates, mean_over_runs
from rdsim.studies.failures.intervals import estimate
from rdsim.studies.failures.rare_faults import Allowances, allowances
from rdsim.studies.failures.runs import forget_prepared, prepared_for


class Studied(NamedTuple):
    study: Study
    missed: Allowances
    gaps: tuple[float, float]
    """Of a mean run: the mean and the most of the objects' longest gaps."""
    by_chance: bool
    """Whether chance has a part in what the objects get."""


class _Run(NamedTuple):
    """What some of the objects lost in one run, in periods."""

    short: int
    undelivered: int
    faults: int
    first_failed_period: int | None


class _Losses:
    """For each object, the sum and the sum of squares of its failed periods over the runs."""

    def __init__(self, objects: int) -> None:
        self.sums, self.squares = [0] * objects, [0] * objects

    def add(self, counts: list[int]) -> None:
        for index, count in enumerate(counts):
            self.sums[index] += count
            self.squares[index] += count * count


class Rates:
    """Keeps sums for each object and node, and only a few numbers for each run."""

    def __init__(self, job: Job) -> None:
        self.per_run: dict[int, _Run] = {}
        self.drawn: list[int] = []
        """For each run, the random faults that struck a node."""
        self._job = job
        self._period = period_ticks(job.plan.hardware)
        self._of_others: dict[int, _Run] = {}
        self._anyway: set[int] = set()
        self._short = _Losses(len(job.plan.objects))
        self._undelivered = _Losses(len(job.plan.objects))
        self._blame: Counter[str] = Counter()
        random = len(random_in(job.faults))
        self._struck: list[Counter[str]] = [Counter() for _ in range(random)]
        self._longest, self._hits = [0] * random, [0] * random
        self._emptied, self._first_empty = 0, math.inf
        self._cut_off: list[tuple[int, int]] = []
        self._incidents: dict[int, RunIncidents] = {}
        self._gaps: list[tuple[float, float]] = []
        self._by_chance = bool(random or (job.policy and job.incidents.random))
        self._waits: dict[int, tuple[int, int, float, float]] = {}
        self._dark: list[tuple[float, float]] = []
        self._caveats: dict[int, tuple[str, ...]] = {}

    def add(self, tally: Tally) -> None:
        if tally.run in self.per_run:
            return
        self._short.add(tally.short)
        self._undelivered.add(tally.undelivered)
        self._blame.update(tally.blame)
        for number, (by_node, longest, hits) in enumerate(tally.strikes):
            self._struck[number].update(by_node)
            self._longest[number] = max(self._longest[number], longest)
            self._hits[number] += hits
        self.drawn.append(sum(strikes.hits for strikes in tally.strikes))
        self._emptied += len(tally.emptied)
        self._first_empty = min([self._first_empty, *tally.emptied])
        if tally.cut_off is not None:
            self._cut_off.append(tally.cut_off)
        self._gaps.append(tally.gaps)
        # A policy may also draw from a generator of its own.
        self._by_chance |= tally.drew or (bool(self._job.policy) and tally.gaps != self._gaps[0])
        if tally.waits:
            self._waits[tally.run] = tally.waits
        self._dark += [tally.dark] if tally.dark else []
        if tally.caveats:
            self._caveats[tally.run] = tally.caveats
        if tally.incidents:
            self._incidents[tally.run] = RunIncidents(*tally.incidents)
        self._anyway.update(tally.anyway)
        for runs, apart, first in (
            (self.per_run, [], tally.first_failed_period),
            (self._of_others, tally.anyway, tally.first_of_others),
        ):
            short, undelivered = (
                sum(own) - sum(own[item] for item in apart)
                for own in (tally.short, tally.undelivered)
            )
            runs[tally.run] = _Run(short, undelivered, tally.faults, first)

    def study(self) -> Studied:
        job, runs, objects = self._job, len(self.per_run), self._job.plan.objects
        prepared = prepared_for(job.plan, job.periods)
        forget_prepared()
        strikes = list(map(Strikes, self._struck, self._longest, self._hits))
        missed = allowances(prepared, job, runs, strikes)
        coverage, delivery = (
            map(partial(self._estimate, job.periods), own.sums, own.squares, shares.tolist())
            for own, shares in (
                (self._short, missed.coverage),
                (self._undelivered, missed.delivery),
            )
        )
        ranked = sorted((+self._blame).items(), key=lambda item: (-item[1], item[0]))
        blamed, others = self._blame.total(), len(objects) - len(self._anyway)
        first_empty, dark = (
            self._first_empty if self._emptied else None,
            zip(*self._dark, strict=True),
        )
        empty = EmptyBatteries(self._emptied / runs, first_empty, *map(max, dark))
        given, caveats = job.incidents.given, caveats_of(prepared, passed=False)
        if job.policy:
            first = self._caveats[min(self._caveats)] if self._caveats else ()
            caveats = *steered_caveats(job.plan, [*job.policy]), *first
        found = Study(
            runs=runs,
            periods=job.periods,
            period=to_seconds(self._period),
            start=job.start,
            seed=job.seed,
            **vars(self._together(self.per_run, len(objects), missed)),
            blame=tuple(NodeShare(node, lost / runs, lost / blamed) for node, lost in ranked),
            objects=tuple(map(ObjectRates, (item.id for item in objects), coverage, delivery)),
            rare_faults=missed.rare,
            empty_batteries=empty if energy_in(job.faults) else None,
            crew_waits=self._crew_waits() if self._waits else None,
            fail_anyway=tuple(objects[item].id for item in sorted(self._anyway)),
            others=self._together(self._of_others, others, missed)
            if self._anyway and others
            else None,
            incidents=self._of_incidents(missed) if job.incidents else None,
            steered=tuple(job.policy or ()),
            caveats=(*caveats, *(given.caveats if given else ()), *job.caveats),
            rdsim_version=job.rdsim_version,
        )
        mean_gap, longest_gap = map(statistics.fmean, zip(*self._gaps, strict=True))
        return Studied(found, missed, (mean_gap, longest_gap), self._by_chance)

    def _crew_waits(self) -> CrewWaits:
        repairs, waited, sums, longest = zip(
            *(self._waits[run] for run in sorted(self._waits)), strict=True
        )
        mean = mean_over_runs(sums, repairs, max(longest)) if any(repairs) else None
        return CrewWaits(sum(repairs), sum(waited), mean, max(longest))

    def _of_incidents(self, missed: Allowances) -> IncidentRates:
        rates = incident_rates(
            [self._incidents[run] for run in sorted(self._incidents)],
            random_incidents=bool(self._job.incidents.random),
            random_faults=self._by_chance,
            missed=missed.overall(len(self._job.plan.objects))[1],
        )
        return replace(rates, rule=self._job.incidents.rule)

    def _together(self, by_number: dict[int, _Run], objects: int, missed: Allowances) -> Others:
        """The figures of so many `objects` as a whole."""
        runs, pairs = [by_number[n] for n in sorted(by_number)], objects * self._job.periods
        short, undelivered, _, periods = zip(*runs, strict=True)
        firsts = [None if k is None else to_seconds(k * self._period) for k in periods]
        seen = [time for time in firsts if time is not None]
        median = statistics.median(math.inf if time is None else time for time in firsts)
        coverage, delivery = (
            self._estimate(pairs, sum(lost), sum(n * n for n in lost), share)
            for lost, share in zip((short, undelivered), missed.overall(objects), strict=True)
        )
        lost = sum(undelivered)
        cut_shares = [sum(own) / lost for own in zip(*self._cut_off, strict=True) if lost]
        return Others(
            coverage,
            delivery,
            FirstViolation(
                len(seen), min(seen, default=None), median if math.isfinite(median) else None
            ),
            tuple(
                RunSummary(
                    (pairs - run.short) / pairs,
                    (pairs - run.undelivered) / pairs,
                    run.faults,
                    first,
                )
                for run, first in zip(runs, firsts, strict=True)
            ),
            CutRoutes(*cut_shares) if cut_shares else None,
        )

    def _estimate(self, pairs: int, lost: int, squares: int, missed: float) -> Estimate:
        runs = len(self.per_run)
        found = estimate(lost, squares, runs, pairs)
        if not self._by_chance:  # the rates are exact
            return Estimate(found.mean, found.mean, found.mean)
        # Runs that all agree have the interval of one trial each, which allows for anything.
        return (
            replace(found, low=max(found.low - missed, 0.0)) if runs * squares > lost**2 else found
        )
