"""The search in a crowd, where sensors at different sites share too many objects to be timed.

Its units are stacks of a few sensors. Each serves its objects by itself, so offsets always exist.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from rdsim.model.geometry.plane import Ints
from rdsim.planning.drafts import Draft, dwell_of
from rdsim.planning.optimizer.search.choices import fresh_layouts
from rdsim.planning.optimizer.search.local_search import descend
from rdsim.planning.optimizer.search.region import Region
from rdsim.planning.optimizer.search.steps import ALLOWED
from rdsim.planning.optimizer.search.units import Units
from rdsim.planning.optimizer.stacks import stacked
from rdsim.planning.optimizer.teams import Team, price_of

_TALLEST = 5


def stack_height(need: Ints, total: int) -> int:
    """The fewest sensors whose time is nearly used up by whole dwells for the most demanding."""
    longest = int(need.max())
    return min(range(1, _TALLEST + 1), key=lambda n: round(n * total % longest / (n * total), 1))


def improve_crowd(region: Region) -> Sequence[Team]:
    """Teams for the same objects, with no more sensors. There must be no existing ones."""
    rng, scheduler = np.random.default_rng(region.seed), region.scheduler()
    need = {item: own.ticks for item, own in scheduler.needs.items()}
    total = stack_height(region.need, region.total) * region.total
    present = stacks_of(region)
    kept = [stack for stack in present if sum(map(dwell_of, stack.visits)) <= total]
    fresh = fresh_layouts(region, present, rng)
    room = max(-(-price_of(region.teams) * region.total // total) * 2, len(kept))
    units = Units(region, kept, fresh, rng, room=room, total=total, whole=True, alone=True)
    units.counts[ALLOWED] = room
    rows = descend(units, region, region.steps, region.steps)
    if rows is None:
        return region.teams
    offers = scheduler.teams_of(_whole(units.drafts(rows), need))
    teams = [team for stack in offers for draft in stack for team in stacked(draft, scheduler)]
    return min(teams, region.teams, key=price_of)


def _whole(drafts: list[Draft], need: dict[int, int]) -> list[Draft]:
    """Without the objects for which a stop is too short."""
    return [
        draft._replace(
            visits=tuple(tuple(o for o in visit if o[1] >= need[o[0]]) for visit in draft.visits)
        )
        for draft in drafts
    ]


def stacks_of(region: Region) -> list[Draft]:
    """One draft for each site, in which each object has one visit for all that it needs."""
    by_site: dict[tuple[float, float], list[set[int]]] = defaultdict(list)
    need = dict(zip(region.objects, region.need.tolist(), strict=True))
    for draft in region.drafts():
        by_site[draft.x, draft.y] += ({item for item, _ in visit} for visit in draft.visits)
    stacks = []
    for site, sectors in by_site.items():
        visits, taken = [], set[int]()
        for sector in sorted(sectors, key=len, reverse=True):
            if own := sorted(sector - taken):
                visits.append(tuple((item, need[item]) for item in own))
                taken |= sector
        stacks.append(Draft(*site, tuple(visits)))
    return stacks
