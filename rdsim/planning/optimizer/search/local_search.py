"""The searches within one region: for one sensor fewer, and for the most weight at some price."""

import time
from collections.abc import Sequence

import numpy as np

from rdsim.model.geometry.plane import Floats, Ints
from rdsim.planning.drafts import Draft
from rdsim.planning.optimizer.search import steps
from rdsim.planning.optimizer.search.cover import fresh_sets, present_sets, sets_at, teams_at
from rdsim.planning.optimizer.search.layouts import NEW, joined
from rdsim.planning.optimizer.search.region import CROWDED, Region, crowd
from rdsim.planning.optimizer.search.steps import ALLOWED, SPENT, STEP, anneal
from rdsim.planning.optimizer.search.units import Units, capacity_for, existing_first, fresh_layouts
from rdsim.planning.optimizer.stacks import stack_at
from rdsim.planning.optimizer.teams import Team, price_of, untimed

# The share of the steps that is kept for finding another plan with as many sensors as the best.
_SIDEWAYS = 0.15
# The share of its first weight that an object with nothing gains in a step.
_GROWTH = 0.05
# With so many objects in reach of a mean one, many plans cannot be timed. So each is tried as it is
# found, and none is mended. The search gives up after so many failures in a row.
_DENSE, _MISSES = 7, 25
# Mending a larger team, or timing it, would take longer than the search.
_MENDED, _TIMED = 12, 40
# The clock is read after so many steps.
_CHUNK = 1000

# By price, the weight that is served, and the number of new sensors.
Curve = dict[int, tuple[float, int]]

# The curve has about so many points.
_CURVE_POINTS = 40
# In spending a budget, a step may at first lose about this share of the weight of a mean object.
_HEAT = 0.3
_FEW_SENSORS = 6


def improve(region: Region) -> Sequence[Team]:
    """Teams for the same objects, at no higher price."""
    return _Search(region).run()


def run_descent(units: Units, region: Region, until: int, patience: int) -> Ints | None:
    """The last plan that the compiled search saves on its way to that step."""
    counts, growth = units.counts, _GROWTH / float(region.need.mean())
    while counts[STEP] < until and time.time() < region.deadline:
        goal = min(counts[STEP] + _CHUNK, until)
        steps.descend(*units.arguments, int(goal), patience, growth)
        if counts[STEP] < goal:
            break
    return units.take_saved()


class _Search:
    """The compiled steps know nothing of offsets, so a plan counts only once it has been timed."""

    def __init__(self, region: Region) -> None:
        self._region, self._best = region, region.teams
        self._rng = np.random.default_rng(region.seed)
        self._scheduler, near = region.scheduler(), crowd(region.points, region.sight.reach)
        self._dense = near > _DENSE
        self._misses, self._known = 0, set(map(untimed, region.teams))
        drafts, _ = existing_first(region.drafts())
        fresh = fresh_layouts(region, drafts, self._rng)
        capacity = capacity_for(region, drafts, price_of(region.teams))
        # Real sensors in a crowd would share too many objects to be timed, and have no stacks.
        alone = near > CROWDED and not region.repertoire.ideal
        self._units = Units(region, drafts, fresh, self._rng, capacity=capacity, alone=alone)

    def run(self) -> Sequence[Team]:
        region, units, counts = self._region, self._units, self._units.counts
        counts[ALLOWED] = price_of(region.teams) - 1
        until = int(region.steps * (1 - _SIDEWAYS))
        patience = 0 if self._dense else region.steps // 4
        while (
            rows := run_descent(units, region, until, patience)
        ) is not None and self._misses < _MISSES:
            self._keep(rows)
        counts[ALLOWED] = price_of(self._best)
        # Timing a plan costs as much as some twenty steps for each object.
        for _ in range(1 + min(region.steps // (100 * len(region.objects)), 4)):
            rows = run_descent(units, region, region.steps, 0)
            if rows is None or self._keep(rows):
                break
        return self._best

    def _keep(self, rows: Ints) -> bool:
        """Whether the plan could be timed. If not, the search goes on from it, less what cannot."""
        drafts = self._units.drafts(rows)
        teams = self._scheduler.teams_of(drafts)
        tangled = [team for team in teams if not self._can_time(team)]
        if max(map(len, tangled), default=0) <= (0 if self._dense else _MENDED):
            self._mend(drafts, teams)
        self._misses = self._misses + 1 if tangled else 0
        counts = self._units.counts
        if not tangled:
            counts[ALLOWED] = min(counts[ALLOWED], price_of(teams) - 1)
            return True
        self._units.load(rows)
        counts[ALLOWED] = counts[SPENT]
        row_of = {(*draft[:2], draft.existing): row for row, draft in enumerate(drafts)}
        broken = (team[self._rng.integers(len(team))] for team in tangled)
        for row in sorted({row_of[*draft[:2], draft.existing] for draft in broken}, reverse=True):
            steps.take_out(*self._units.arguments, row)
        return False

    def _can_time(self, team: Team) -> bool:
        return (len(team) <= _TIMED or team in self._known) and bool(self._scheduler.plain(team))

    def _mend(self, drafts: list[Draft], teams: list[Team]) -> None:
        """An object that hinders the timing gets a new sensor of its own, if one sees it."""
        timed, left_out = self._scheduler.untangled(teams)
        sites = {item: draft for draft in drafts for visit in draft.visits for item, _ in visit}
        for item in sorted(left_out):
            site = Draft(*sites[item][:2], ())
            if sites[item].existing >= 0 or self._region.repertoire.redundant:
                return
            if not (lone := stack_at(site, [item], self._scheduler)):
                return
            timed += lone
        if price_of(timed) <= price_of(self._best):
            self._best = timed


class _Spending:
    """Begins from the region's teams, which need not serve all its objects."""

    def __init__(self, region: Region, weights: Floats, price: int, *, ample: bool) -> None:
        self._region, self._weights, self._price, self._ample = region, weights, price, ample
        self._rng = rng = np.random.default_rng(region.seed)
        drafts, owners = existing_first(region.drafts())
        self._existing = drafts[: (owners != NEW).sum()]
        if ample:
            present = present_sets(region, drafts)._replace(owners=owners)
            fresh = joined(present, fresh_sets(region, present.sites[len(self._existing) :], rng))
        else:
            fresh = fresh_layouts(region, drafts, rng)
        capacity = capacity_for(region, drafts, price)
        self._units = Units(region, drafts, fresh, rng, capacity=capacity, whole=True, ample=ample)
        # Objects of no weight are still served if that costs nothing.
        scaled = weights / (weights.max() or 1)
        self._units.state.weight[:] *= np.maximum(scaled, 1e-7)
        self._heat = _HEAT * float(scaled.mean())

    def improved(self) -> list[Team]:
        """A few sensors are soon stuck, so they are heated anew again and again."""
        count = self._region.steps
        sensors = len(self._existing) + self._price // self._region.repertoire.cheapest
        cycles = max(count // (40 * sensors + 1), 1) if sensors <= _FEW_SENSORS else 1
        for _ in range(cycles):
            heat = self._heat * (10 ** self._rng.uniform(0, 1.3) if cycles > 1 else 1)
            if time.time() < self._region.deadline:
                self._anneal(self._price, count // cycles, heat)
        return self._teams(self._units.present())

    def swept(self) -> tuple[list[Team], Curve]:
        """Takes new sensors away down to none. Also returns what was served on the way."""
        units, one = self._units, self._region.repertoire.cheapest
        most = int(units.counts[SPENT])
        near = range(self._price - 2 * one, min(self._price + 2 * one, most) + 1, one)
        evenly = np.linspace(0, most // one, _CURVE_POINTS).round().astype(int) * one
        prices = {*evenly.tolist(), most, *(price for price in near if price >= 0)}
        curve, rows = {}, None
        for price in sorted(prices, reverse=True):
            self._anneal(price, self._region.steps // len(prices) + 1, self._heat / 2)
            curve[price] = units.served(self._weights), units.bought()
            if price == min(self._price, most):
                rows = units.present()
        return self._teams(units.present() if rows is None else rows), curve

    def _anneal(self, price: int, count: int, heat: float) -> None:
        """It keeps what it began with, if that served more."""
        units = self._units
        units.counts[ALLOWED] = price
        anneal(*units.arguments, 1, 0.0, 0.0)
        best = units.served(self._weights), units.present()
        for done in range(0, count, _CHUNK):
            if time.time() > self._region.deadline:
                break
            now, cooling = heat * (1 - done / count), heat / count
            anneal(*units.arguments, min(_CHUNK, count - done), now, cooling)
            if (weight := units.served(self._weights)) >= best[0]:
                best = weight, units.present()
        if units.served(self._weights) < best[0]:
            units.load(best[1])

    def _teams(self, rows: Ints) -> list[Team]:
        region, drafts = self._region, self._units.drafts(rows)
        if self._ample:
            return teams_at(region, present_sets(region, drafts), self._existing)
        scheduler = region.scheduler()
        return scheduler.untangled(scheduler.teams_of(scheduler.wholly_served(drafts)))[0]


def improve_spending(region: Region, weights: Floats, price: int, ample: bool) -> list[Team]:
    return _Spending(region, weights, price, ample=ample).improved()


def sweep_spending(
    region: Region, weights: Floats, price: int, ample: bool
) -> tuple[list[Team], Curve]:
    return _Spending(region, weights, price, ample=ample).swept()


def teams_on(region: Region, sites: Sequence[tuple[float, float]]) -> list[Team]:
    """Where time is ample: the existing sensors, and a new one at each site."""
    existing = [draft for draft in region.drafts() if draft.existing >= 0]
    new = sets_at(region, np.array(sites, dtype=float).reshape(-1, 2))
    return teams_at(region, joined(present_sets(region, existing), new), existing)
