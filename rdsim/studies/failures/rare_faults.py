"""How much loss a study may have missed, because a random fault struck too seldom.

An interval over runs knows only the losses that it saw. A fault that is rare and costly may be
absent from all runs while frequent faults make them look alike, and then the interval is narrow and
wrong. So its lower end allows for the strikes that may have been missed.
"""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rdsim.model.faults import (
    SILENCING,
    FailureModel,
    RandomFault,
    random_fault_names,
    random_in,
    weibull_scale,
)
from rdsim.model.geometry.plane import Floats
from rdsim.model.results.study import RareFault
from rdsim.model.results.tally import Job, Strikes
from rdsim.simulation import PreparedPlan, Targets, cut_off_with, cut_tree_of, is_lone
from rdsim.studies.failures.intervals import ENOUGH_STRIKES, UNSEEN_STRIKES


class Allowances(NamedTuple):
    """The shares of periods by which to lower each object's interval, and last that of them all."""

    coverage: Floats
    delivery: Floats
    rare: tuple[RareFault, ...]

    def overall(self, objects: int) -> tuple[float, float]:
        """For the coverage and the delivery of so many objects, which may bear all of the loss."""
        scale = (len(self.coverage) - 1) / objects
        return float(self.coverage[-1]) * scale, float(self.delivery[-1]) * scale


class _Cost(NamedTuple):
    """In shares of a run's periods."""

    of_a_strike: float
    of_a_node: float
    """No less than what all strikes on one node last, in a mean run."""


def allowances(
    prepared: PreparedPlan, job: Job, runs: int, strikes: Sequence[Strikes]
) -> Allowances:
    """`strikes` holds what each random fault did in all `runs` together."""
    exposure = _Exposure(prepared)
    models = random_in(job.faults)
    coverage, delivery = np.zeros((2, len(job.plan.objects) + 1))
    rare = []
    for model, name, seen in zip(models, random_fault_names(models), strikes, strict=True):
        kind = model.kind if isinstance(model, RandomFault) else "down"
        cost = _cost(job, model, seen)
        nodes = exposure.targets.at_risk(model)
        if kind != "mute":
            coverage += exposure.missed(nodes, seen, cost, runs, cutting=False)
        missed = exposure.missed(nodes, seen, cost, runs, cutting=kind in SILENCING)
        delivery += missed
        if missed[-1]:
            rare.append(RareFault(name, seen.hits))
    return Allowances(coverage, np.maximum(delivery, coverage), tuple(rare))


def _cost(job: Job, model: RandomFault | FailureModel, seen: Strikes) -> _Cost:
    if not isinstance(model, RandomFault):  # of code, only what it drew is known
        return _Cost(seen.longest / job.periods or 1.0, math.inf)
    period, shape = job.plan.hardware.period, model.shape or 1.0
    # The cumulative hazard bounds the chance of a first strike, and for shape ≥ 1 the count of all.
    hazard = math.exp(min(shape * math.log(job.periods * period / weibull_scale(model)), 5))
    if model.mttr is None or model.restart:
        return _Cost(1.0, hazard * (1 / (shape + 1) + 1 / job.periods))
    lasting = min((float(model.mttr) / period + 1) / job.periods, 1)
    lasting = max(lasting, seen.longest / job.periods) if model.crews else lasting
    return _Cost(lasting, lasting * (hazard if shape >= 1 else math.expm1(hazard)))


class _Exposure:
    """Which nodes each object depends on: its sensors, and any node that alone cuts one off."""

    def __init__(self, prepared: PreparedPlan) -> None:
        self.targets = Targets(prepared.plan)
        self._network = network = prepared.network
        self._cut_tree = cut_tree_of(network)
        self._watchers = [list(all_looks) for all_looks in prepared.look_table.by_object]
        self._site_of: list[int] = network.site_of.tolist()
        seen = [len(all_looks) for all_looks in prepared.look_table.by_sensor]
        self._seen = np.array(seen + [0] * len(prepared.plan.relays))
        self._cut_off = np.array(cut_off_with(network, self._cut_tree, seen))

    def missed(
        self, nodes: Sequence[str], seen: Strikes, cost: _Cost, runs: int, *, cutting: bool
    ) -> Floats:
        """The allowances for one fault on these `nodes`. If it is `cutting`, routes matter too."""
        objects, listed = len(self._watchers), {*nodes, *seen.by_node}
        at_risk = np.array([name in listed for name in self.targets.ids], dtype=float)
        counts = np.array([seen.by_node.get(name, 0) for name in self.targets.ids], dtype=float)
        exposed, struck = (self._by_object(values, cutting) for values in (at_risk, counts))
        damage = np.minimum(self._seen + cutting * self._cut_off, objects) * at_risk
        # For all objects together, a strike counts by its share of the worst damage.
        worst = damage.max(initial=0)
        overall = counts @ damage / worst if worst else counts.sum()
        if cutting:  # any node may matter, together with others
            struck[exposed == 0] = counts.sum()
            exposed[:] = at_risk.sum()
        struck, exposed = np.append(struck, overall), np.append(exposed, exposed.mean())
        if seen.hits < counts.sum():  # a storm is one piece of evidence, and may cost any object
            struck, worst = np.minimum(struck, seen.hits), objects
        unseen = UNSEEN_STRIKES * np.maximum(1 - struck / ENOUGH_STRIKES, 0)
        unseen[-1] *= worst / objects or 1
        most = np.where(exposed > 0, cost.of_a_node, 0) * exposed
        missed: Floats = np.minimum(unseen * cost.of_a_strike / runs, most)
        return missed

    def _by_object(self, values: Floats, cutting: bool) -> Floats:
        """For each object, the sum of `values` over its sensors and the nodes on one's route."""
        network, own = self._network, values.tolist()
        on_route: Counter[int] = Counter()
        for site, cut_site in self._cut_tree.cut_site.items() if cutting else ():
            lone = own[network.nodes_at[cut_site][0]] if is_lone(network, cut_site) else 0
            on_route[site] = on_route[cut_site] + lone
        return np.array(
            [
                sum(own[s] for s in sensors)
                + max((on_route[self._site_of[s]] for s in sensors), default=0)
                for sensors in self._watchers
            ],
            dtype=float,
        )
