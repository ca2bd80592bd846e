"""The search within one region: serve its objects with one sensor fewer, again and again."""

import time
from collections.abc import Sequence

import numpy as np

from rdsim.model.geometry.plane import Ints
from rdsim.planning.drafts import Draft
from rdsim.planning.optimizer.search import steps, walks
from rdsim.planning.optimizer.search.choices import fresh_layouts
from rdsim.planning.optimizer.search.region import Region, crowd
from rdsim.planning.optimizer.search.sites import CROWDED
from rdsim.planning.optimizer.search.steps import ALLOWED, SPENT, STEP
from rdsim.planning.optimizer.search.units import Units, existing_first, room_for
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
CHUNK = 1000


def improve(region: Region) -> Sequence[Team]:
    """Teams for the same objects, at no higher price."""
    return _Search(region).run()


def descend(units: Units, region: Region, until: int, patience: int) -> Ints | None:
    """The last plan that the compiled search saves on its way to that step."""
    counts, growth = units.counts, _GROWTH / float(region.need.mean())
    while counts[STEP] < until and time.time() < region.deadline:
        goal = min(counts[STEP] + CHUNK, until)
        walks.descend(*units.arguments, int(goal), patience, growth)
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
        room = room_for(region, drafts, price_of(region.teams))
        # Real sensors in a crowd would share too many objects to be timed, and have no stacks.
        alone = near > CROWDED and not region.repertoire.ideal
        self._units = Units(region, drafts, fresh, self._rng, room=room, alone=alone)

    def run(self) -> Sequence[Team]:
        region, units, counts = self._region, self._units, self._units.counts
        counts[ALLOWED] = price_of(region.teams) - 1
        until = int(region.steps * (1 - _SIDEWAYS))
        patience = 0 if self._dense else region.steps // 4
        while (
            rows := descend(units, region, until, patience)
        ) is not None and self._misses < _MISSES:
            self._keep(rows)
        counts[ALLOWED] = price_of(self._best)
        # Timing a plan costs as much as some twenty steps for each object.
        for _ in range(1 + min(region.steps // (100 * len(region.objects)), 4)):
            rows = descend(units, region, region.steps, 0)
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
