"""The moment of a run that a map shows, and what is broken then."""

import math
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from rdsim.model.clock import seconds, to_seconds, to_ticks
from rdsim.model.errors import InputError, counted
from rdsim.model.faults import Fault
from rdsim.model.geometry.plane import Bools
from rdsim.model.plan import nodes_of
from rdsim.model.results.result import Result
from rdsim.report.selection import severity
from rdsim.report.wording import battery_faults
from rdsim.simulation import Record


class Damage(NamedTuple):
    """`failed` has a flag for each object, `faulty` and `cut_off` for each node, and `dead_sites`
    for each of the network's sites. Without a `time`, it holds for the whole run.
    """

    failed: Bools
    faulty: Bools
    cut_off: Bools
    dead_sites: Bools | None = None
    faults: tuple[Fault, ...] = ()
    time: float | None = None
    period: int = 0
    by_node: Mapping[str, Sequence[Fault]] = MappingProxyType({})
    """The `faults` that act on each node, which may be those of areas."""
    empty: frozenset[Fault] = frozenset()
    """Those of the `faults` that stand for an empty battery."""


def damage_at(record: Record, result: Result, time: float | str | None) -> Damage:
    """At `time` seconds, or else at the most telling moment of a run with faults."""
    length, network = record.period, record.network
    moment = _telling(result, length) if time is None else _checked(time, result, length)
    if moment is None:
        failed = np.array([not item.ok for item in result.objects])
        return Damage(failed, np.zeros_like(network.routed), ~network.routed)
    now = to_ticks(moment)
    state, faults = record.moment(now), record.in_force(now)
    period, ids = min(now // length, result.periods - 1), [n.id for n in nodes_of(record.plan)]
    struck, silent = state.by_node, np.isin(np.arange(len(ids)), list(state.silent))
    dead = np.ones(len(network.sites), dtype=bool)
    dead[network.site_of[~silent]] = dead[network.sink] = False
    return Damage(
        _failing(record, result, period, set(faults)),
        np.array([name in struck for name in ids], dtype=bool),
        ~state.routed & ~silent,
        dead,
        faults,
        moment,
        period,
        state.by_node,
        battery_faults(result).intersection(faults),
    )


def end_of(fault: Fault) -> float:
    return math.inf if fault.end is None else float(fault.end)


def _checked(time: float | str, result: Result, length: int) -> float:
    moment, end = seconds("time", time), to_seconds(result.periods * length)
    if not 0 <= moment < end:
        raise InputError(
            f"time is {moment:,.12g} s, but the run has {counted(result.periods, 'period')}; "
            f"give 0 or more and less than {end:,.12g} s"
            + (", or make the run longer, with --periods" if moment >= end else "")
        )
    return moment


def _telling(result: Result, length: int) -> float | None:
    """When most of the faults behind the worst object's first failure are active in its period."""
    if result.steered and (failed := [item for item in result.objects if item.failure]):
        # Nothing is blamed, so it is when the last fault of that period has begun.
        failure = min(failed, key=severity).failure
        assert failure
        opens, closes = (to_seconds((failure.period + step) * length) for step in (0, 1))
        return max([opens, *(float(f.start) for f in result.faults if float(f.start) < closes)])
    blamed = (item for item in result.objects if item.failure and item.failure.faults)
    worst = min(blamed, key=severity, default=None)
    if worst is None or worst.failure is None:
        end = to_seconds(result.periods * length)
        return min((float(f.start) for f in result.faults if float(f.start) < end), default=None)
    faults = worst.failure.faults
    opens = to_seconds(worst.failure.period * length)

    def active(moment: float) -> int:
        return sum(float(fault.start) <= moment < end_of(fault) for fault in faults)

    best = max(sorted(max(float(fault.start), opens) for fault in faults), key=active)
    # A restart does its harm after it has ended.
    return best if active(best) else min(float(fault.start) for fault in faults)


def _failing(record: Record, result: Result, period: int, active: set[Fault]) -> Bools:
    """In a long run every object fails at some time, so rings on all would say nothing."""
    failing = set() if result.ok else set(record.window(range(period, period + 1)).failing[0])
    return np.array(
        [
            bool(number in failing or (item.failure and active.intersection(item.failure.faults)))
            for number, item in enumerate(result.objects)
        ]
    )
