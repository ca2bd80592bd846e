"""From a run's outages to each object's failure and each node's blame."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from rdsim.model.errors import listing
from rdsim.model.faults import Fault, describe, in_order
from rdsim.model.geometry.neighbours import members_of
from rdsim.model.geometry.plane import Ints
from rdsim.model.results.records import Outage, OutageRecords
from rdsim.model.results.result import Blame, Failure
from rdsim.simulation.live.world import World
from rdsim.simulation.periodic.blame import BlameFinder, Charges
from rdsim.simulation.periodic.causes import Causes
from rdsim.simulation.periodic.prepared_plan import PreparedPlan


class Findings(NamedTuple):
    failures: dict[int, Failure]
    blame: tuple[Blame, ...]
    outages: tuple[Outage, ...] | None
    cut_off: int
    """Failed periods of objects, behind which there were faults of other nodes than its sensors."""
    cut_off_by_one: int


def findings_of(prepared: PreparedPlan, world: World, keep: bool, zero: str | None) -> Findings:
    """Each failed period is put down to the faults behind that period, if all sensors toured."""
    schedule, outages = world.conditions.schedule, world.accounts.outages.stretches()
    steered = world.tape.sensors if world.tape else frozenset()
    if not len(outages):
        return Findings({}, (), OutageRecords() if keep else None, 0, 0)
    finder = (
        BlameFinder(prepared, schedule, world.now) if schedule.strikes and not steered else None
    )
    charges = finder.charges(outages) if finder else Charges.blameless(outages)
    every, names, items = schedule.strikes, schedule.targets.ids, outages[charges.outage, 1]
    nodes_of = [sorted({every[n].node for n in strikes}) for strikes in charges.causes]
    losses = _losses(prepared, charges, items, nodes_of)

    @cache
    def faults_of(cause: int) -> tuple[Fault, ...]:
        return in_order(_distinct(every[n].fault for n in charges.causes[cause]))

    by_node = defaultdict(list)
    for strike in every if steered else ():
        by_node[strike.node].append(strike)
    causes, failures = Causes(prepared), {}
    for earliest in np.unique(items, return_index=True)[1].tolist():
        item, first, cause = (int(own[earliest]) for own in (items, charges.first, charges.cause))
        if finder and cause:
            ids = tuple(names[sensor] for sensor in finder.sensors(item, first))
            nodes = {names[node] for node in nodes_of[cause]}
            lost = {names[node]: periods for node, periods in losses.by_object[item].items()}
            failures[item] = _by_faults(first, ids, faults_of(cause), nodes, lost, zero)
        elif steered and (
            steered.intersection(prepared.sight.in_reach[item]) or prepared.doomed(item) is None
        ):
            ids = tuple(names[sensor] for sensor in prepared.sight.in_reach[item])
            opens, closes = first * prepared.period, (first + 1) * prepared.period
            near = (own for sensor in prepared.sight.in_reach[item] for own in by_node[sensor])
            then = in_order({own.fault for own in near if own.start < closes and own.end > opens})
            failures[item] = _while_steered(first, ids, then, zero)
            if world.tape and world.tape.from_log:
                logged = _on_the_log(prepared, world.tape.silences, item, first)
                failures[item] = replace(failures[item], message=failures[item].message + logged)
        else:
            failures[item] = prepared.once((item, first), partial(causes.explain, item, first))
    total: Counter[int] = Counter()
    for own in losses.by_object.values():
        total.update(own)
    ranked = sorted(total, key=lambda node: (-total[node], names[node]))
    blame = tuple(Blame(names[node], losses.outages[node], total[node]) for node in ranked)
    kept = None
    if keep:
        rows = np.column_stack([items, charges.first, charges.periods, charges.cause])
        kept = OutageRecords(
            Outage(prepared.plan.objects[item].id, first, periods, faults_of(cause))
            for item, first, periods, cause in rows[np.lexsort((items, charges.first))].tolist()
        )
    cut_off = (
        sum(charges.periods[own].tolist()) for own in (losses.others > 0, losses.others == 1)
    )
    return Findings(failures, blame, kept, *cut_off)


def _on_the_log(
    prepared: PreparedPlan, silences: Mapping[int, list[tuple[int, int]]], item: int, period: int
) -> str:
    opens, closes = period * prepared.period, (period + 1) * prepared.period
    if silent := [
        prepared.plan.sensors[sensor].id
        for sensor in prepared.sight.in_reach[item]
        if any(start < closes and end > opens for start, end in silences[sensor])
    ]:
        return f", and the log has a silence of {listing(silent)} in that period"
    return ", whose logged looks deliver too little"


class _Losses(NamedTuple):
    by_object: dict[int, dict[int, int]]
    """Failed periods, by object and then by the node behind them."""
    outages: list[int]
    """By node, those in which it had a part."""
    others: Ints
    """By charge, the number of the nodes behind it that do not watch its object."""


def _losses(
    prepared: PreparedPlan, charges: Charges, items: Ints, nodes_of: list[list[int]]
) -> _Losses:
    """`items` has each charge's object, and `nodes_of` the nodes of each cause."""
    size = len(prepared.network.site_of) or 1
    charge, node = members_of(nodes_of, charges.cause)
    keys, pair = np.unique(items[charge] * size + node, return_inverse=True)
    periods = np.zeros(len(keys), dtype=np.int64)
    np.add.at(periods, pair, charges.periods[charge])
    pairs = [divmod(key, size) for key in keys.tolist()]
    by_object: dict[int, dict[int, int]] = defaultdict(dict)
    for (item, behind), lost in zip(pairs, periods.tolist(), strict=True):
        by_object[item][behind] = lost
    watchers = prepared.look_table.by_object
    foreign = np.array([behind not in watchers[item] for item, behind in pairs], dtype=bool)
    parts = np.unique(charges.outage[charge] * size + node, return_index=True)[1]
    outages = np.bincount(node[parts], minlength=size).tolist()
    return _Losses(by_object, outages, np.bincount(charge[foreign[pair]], minlength=len(items)))


def _distinct(faults: Iterable[Fault]) -> Iterable[Fault]:
    """The fault of an area comes once, however many of its nodes had a part."""
    return {id(fault) if fault.area else -n: fault for n, fault in enumerate(faults)}.values()


def _ranked(lost: Mapping[str, int]) -> list[str]:
    return sorted(lost, key=lambda node: (-lost[node], node))


def _while_steered(
    period: int, ids: tuple[str, ...], faults: tuple[Fault, ...], zero: str | None
) -> Failure:
    """The `faults` act in that period on the sensors `ids`, and may or may not be to blame."""
    during = f", with {listing((describe(own, zero) for own in faults), 3)}" if faults else ""
    sensors = f"{'only ' * (len(ids) == 1)}{listing(ids)}"
    message = f"first in period {period:,}{during}; {sensors} can turn to it"
    return Failure("steered", period, ids, message)


def _by_faults(
    period: int,
    ids: tuple[str, ...],
    faults: tuple[Fault, ...],
    nodes: set[str],
    lost: Mapping[str, int],
    zero: str | None,
) -> Failure:
    """`faults` on these `nodes` act on the sensors `ids`, and are behind the first failure.

    `lost` counts failed periods by node.
    """
    shown = "; ".join(describe(own, zero) for own in faults[:3])
    more = f"; {len(faults) - 3} more" if faults[3:] else ""
    message = f"first in period {period:,}: {shown}{more}"
    if cut_off := [name for name in ids if name not in nodes]:
        message += f", which cut {listing(cut_off)} off from the sink"
    if lost.keys() != nodes or len(set(lost.values())) > 1:
        shares = (f"{node} ({lost[node]:,})" for node in _ranked(lost))
        message += f". In the whole run, its failed periods are due to {listing(shares, 3)}"
    return Failure("fault", period, ids, message, faults)
