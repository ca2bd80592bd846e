"""All the routines of a problem, with their prices."""

import math
from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Self

import numpy as np

from rdsim.model.geometry.plane import Floats
from rdsim.model.hardware import period_ticks
from rdsim.model.mounts import mount_numbers
from rdsim.model.problem import (
    Problem,
    existing_sensors,
    hardware_by_model,
    models_for_sale,
    mounts_of,
)
from rdsim.planning.drafts import Draft, Site, Visit
from rdsim.planning.ideal import real_settings
from rdsim.planning.optimizer.routines import Need, Routine, need_of, routines_for, wishes_of
from rdsim.planning.safe_sight import SafeSight

_HIGHEST_PRICE = 10**9


@dataclass(frozen=True)
class Repertoire:
    routines: tuple[Routine, ...]
    unit: float
    """The cost for which a price of 1 stands."""
    ideal: bool
    """Whether all sensors are the paper's, and all objects have only a demand."""
    redundant: bool
    by_mount: bool
    """Whether the sensors on one mount can serve an object only once between them."""
    followers: Mapping[int, Sequence[int]]
    """By an existing sensor's number, those that follow it on its tour. They have no drafts."""
    same_mount: Mapping[Site, Site]
    """For a place that shares its mount with an earlier one, the first of them."""

    def mount_at(self, draft: Draft) -> Site:
        """The one place that stands for all on the sensor's mount."""
        return self.same_mount.get(draft[:2], draft[:2])

    def mounts_at(self, sites: Floats) -> Floats:
        """The same, for rows (x, y)."""
        if not self.same_mount:
            return sites
        firsts = [self.same_mount.get((x, y), (x, y)) for x, y in sites.tolist()]
        return np.array(firsts, dtype=float).reshape(-1, 2)

    @cached_property
    def for_sale(self) -> list[int]:
        return [number for number, routine in enumerate(self.routines) if routine.price]

    @cached_property
    def cheapest(self) -> int:
        return min(self.routines[number].price for number in self.for_sale)

    @cached_property
    def sight(self) -> SafeSight:
        """That which reaches farthest."""
        return max((routine.sight for routine in self.routines), key=lambda sight: sight.reach)

    def open_to(self, draft: Draft) -> list[int]:
        """The routines that a sensor could have. An existing one keeps its model."""
        if draft.existing < 0:
            return self.for_sale
        own, most = enumerate(self.routines), 1 + len(self.followers.get(draft.existing, ()))
        return [n for n, routine in own if routine.model == draft.model and routine.copies <= most]

    def draft(self, base: Draft, number: int, visits: tuple[Visit, ...]) -> Draft:
        """An untimed sensor in the place of `base`, with this routine and these visits."""
        routine, facing = self.routines[number], base.facing if base.existing >= 0 else 0.0
        own = number, routine.price, facing, routine.model
        return Draft(base.x, base.y, visits, base.existing, (), 0.0, *own)

    def idle(self, problem: Problem) -> Iterator[Draft]:
        """The existing sensors, with nothing to do."""
        following = {number for own in self.followers.values() for number in own}
        for number, node in existing_sensors(problem).items():
            if number in following:
                continue
            draft = Draft(node.x, node.y, (), number, facing=node.facing, model=node.model)
            yield self.draft(draft, self.open_to(draft)[0], ())

    def around(self, points: Floats) -> Self:
        """A smaller copy, which answers only for these points."""
        if not (lines := self.sight.around(points).lines) and not self.sight.lines:
            return self
        own = (replace(r, sight=replace(r.sight, lines=lines)) for r in self.routines)
        return replace(self, routines=tuple(own))


def repertoire_of(problem: Problem) -> tuple[Repertoire, list[Need]]:
    """Also what each object needs."""
    kinds, wishes = hardware_by_model(problem), wishes_of(problem.objects, problem.hardware)
    bought, distinct = models_for_sale(problem), dict.fromkeys(wishes)
    unit, prices = _whole_prices([kinds[model].cost for model in bought])
    routines: list[Routine] = []
    for model, hardware in kinds.items():
        price = prices[bought.index(model)] if model in bought else 0
        shares = not (problem.independent or hardware.free_running)
        sight, period = SafeSight.of(problem, hardware), period_ticks(hardware)
        base = Routine(model, hardware, sight, price, period, shares=shares)
        routines += routines_for(base, distinct, independent=problem.independent)
    needs = {wish: need_of(wish, routines, 1 + problem.redundant) for wish in distinct}
    by_mount = problem.redundant and problem.mounts is not None
    ideal = not real_settings(problem)
    followers = _followers(problem, {own.model for own in routines if own.copies > 1})
    same = _same_mount(problem) if by_mount else {}
    repertoire = Repertoire(
        tuple(routines), unit, ideal, problem.redundant, by_mount, followers, same
    )
    return repertoire, [needs[wish] for wish in wishes]


def _same_mount(problem: Problem) -> dict[Site, Site]:
    mounts, nodes = mounts_of(problem), existing_sensors(problem).values()
    places = [*((x, y) for x, y in mounts), *((node.x, node.y) for node in nodes)]
    names = [*(mount.id for mount in mounts), *(node.mount for node in nodes)]
    firsts = zip(places, mount_numbers(np.array(places), names).tolist(), strict=True)
    return {place: places[first] for place, first in firsts if place != places[first]}


def _followers(problem: Problem, models: Container[str | None]) -> dict[int, list[int]]:
    """Sensors of these models that make the same stops from one place, at different times."""
    alike, seen = defaultdict(list), Counter[object]()
    for number, node in existing_sensors(problem).items():
        if node.stops and node.model in models:
            tour = node.x, node.y, node.model, node.stops
            # A second sensor with the same offset belongs to a second, redundant row of them.
            alike[tour, seen[tour, node.offset]].append((node.offset, number))
            seen[tour, node.offset] += 1
    rows = ([number for _, number in sorted(own)] for own in alike.values())
    return {lead: others for lead, *others in rows if others}


def _whole_prices(costs: Sequence[float]) -> tuple[float, list[int]]:
    """The largest unit in which all are whole. If that is too fine, they are rounded up."""
    exact = [Fraction(repr(cost)) for cost in costs]
    unit = Fraction(
        math.gcd(*(cost.numerator for cost in exact)),
        math.lcm(*(cost.denominator for cost in exact)),
    )
    unit = max(unit, max(exact) / _HIGHEST_PRICE)
    return float(unit), [math.ceil(cost / unit) for cost in exact]


def cost_in(price: int, unit: float) -> float:
    """Three times 0.1 is 0.3."""
    return float(price * Fraction(repr(unit)))
