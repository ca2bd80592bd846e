"""The search for the most weight that new sensors of some price can serve."""

import time
from collections.abc import Sequence

import numpy as np

from rdsim.model.geometry.plane import Floats, Ints
from rdsim.planning.optimizer.search.choices import fresh_layouts
from rdsim.planning.optimizer.search.cover import fresh_sets, present_sets, sets_at, teams_at
from rdsim.planning.optimizer.search.layouts import NEW, joined
from rdsim.planning.optimizer.search.local_search import CHUNK
from rdsim.planning.optimizer.search.region import Region
from rdsim.planning.optimizer.search.steps import ALLOWED, SPENT
from rdsim.planning.optimizer.search.units import Units, existing_first, room_for
from rdsim.planning.optimizer.search.walks import anneal
from rdsim.planning.optimizer.teams import Team

# By price, the weight that is served, and the number of new sensors.
Curve = dict[int, tuple[float, int]]

# The curve has about so many points.
_POINTS = 40
# At first a step may lose about this share of the weight of a mean object.
_HEAT = 0.3
_FEW = 6


class Spending:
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
        room = room_for(region, drafts, price)
        self._units = Units(region, drafts, fresh, rng, room=room, whole=True, ample=ample)
        # Objects of no weight are still served if that costs nothing.
        scaled = weights / (weights.max() or 1)
        self._units.state.weight[:] *= np.maximum(scaled, 1e-7)
        self._heat = _HEAT * float(scaled.mean())

    def improved(self) -> list[Team]:
        """A few sensors are soon stuck, so they are heated anew again and again."""
        count = self._region.steps
        sensors = len(self._existing) + self._price // self._region.repertoire.cheapest
        cycles = max(count // (40 * sensors + 1), 1) if sensors <= _FEW else 1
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
        evenly = np.linspace(0, most // one, _POINTS).round().astype(int) * one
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
        for done in range(0, count, CHUNK):
            if time.time() > self._region.deadline:
                break
            now, cooling = heat * (1 - done / count), heat / count
            anneal(*units.arguments, min(CHUNK, count - done), now, cooling)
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
    return Spending(region, weights, price, ample=ample).improved()


def sweep_spending(
    region: Region, weights: Floats, price: int, ample: bool
) -> tuple[list[Team], Curve]:
    return Spending(region, weights, price, ample=ample).swept()


def teams_on(region: Region, sites: Sequence[tuple[float, float]]) -> list[Team]:
    """Where time is ample: the existing sensors, and a new one at each site."""
    existing = [draft for draft in region.drafts() if draft.existing >= 0]
    new = sets_at(region, np.array(sites, dtype=float).reshape(-1, 2))
    return teams_at(region, joined(present_sets(region, existing), new), existing)
