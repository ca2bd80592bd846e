"""The search in a crowd, where sensors at different sites share too many objects to be timed.

Its units are stacks of a few sensors. Each serves its objects by itself, so offsets always exist.
On open ground, stacks slide and turn until their sectors tile the crowd. A *tile* is a row with a
stack's x and y, and then the heading of each of its sectors, in radians.
"""

import math
import time
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rdsim.model.compiling import compiled, inner
from rdsim.model.geometry.plane import NEAR, Floats, Ints
from rdsim.planning.drafts import Draft, dwell_of
from rdsim.planning.optimizer.search.local_search import run_descent
from rdsim.planning.optimizer.search.random_numbers import new_dice, roll
from rdsim.planning.optimizer.search.region import Region
from rdsim.planning.optimizer.search.steps import ALLOWED
from rdsim.planning.optimizer.search.units import Units, fresh_layouts
from rdsim.planning.optimizer.stacks import stacked
from rdsim.planning.optimizer.teams import Team, price_of

# The most sensors in a stack.
_TALLEST = 5
# The clock is read after so many steps.
_CHUNK = 20_000

# A tile keeps a list of the objects within so many reaches of where it stood when that was made.
_NEIGHBOURHOOD = 1.15
# The weight that a step may lose by chance, that a bare object gains now and then, and the share of
# its gains that an object then forgets.
_HEAT, _GROWTH, _DECAY = 0.1, 0.2, 0.002


class Tiling(NamedTuple):
    points: Floats
    reach: float
    cosine: float
    """Of half a sector."""
    tiles: Floats
    """The last row is for a tile on trial."""
    anchors: Floats
    near: Ints
    """By tile: how many objects are near its anchor, and then those."""
    holds: Ints
    """Beside `near`: 1 for those that it sees."""
    covers: Ints
    """By object, the tiles that see it."""
    weight: Floats
    aims: Floats
    """Room to work in: the cosine and the sine of each heading on trial."""
    dice: Ints


def _stack_height(need: Ints, total: int) -> int:
    """The fewest sensors whose time is nearly used up by whole dwells for the most demanding."""
    longest = int(need.max())
    return min(range(1, _TALLEST + 1), key=lambda n: round(n * total % longest / (n * total), 1))


def improve_crowd(region: Region) -> Sequence[Team]:
    """Teams for the same objects, with no more sensors. There must be no existing ones."""
    rng, scheduler = np.random.default_rng(region.seed), region.scheduler()
    need = {item: own.ticks for item, own in scheduler.needs.items()}
    total = _stack_height(region.need, region.total) * region.total
    present = _stacks_of(region)
    kept = [stack for stack in present if sum(map(dwell_of, stack.visits)) <= total]
    fresh = fresh_layouts(region, present, rng)
    capacity = max(-(-price_of(region.teams) * region.total // total) * 2, len(kept))
    units = Units(region, kept, fresh, rng, capacity=capacity, total=total, whole=True, alone=True)
    units.counts[ALLOWED] = capacity
    rows = run_descent(units, region, region.steps, region.steps)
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


def _stacks_of(region: Region) -> list[Draft]:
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


def tile_crowd(region: Region) -> Sequence[Team]:
    """Teams for the same objects, with no more sensors. There must be no existing ones."""
    rng, sight = np.random.default_rng(region.seed), region.sight
    sectors = _stack_height(region.need, region.total) * region.total // int(region.need.max())
    tiles = _tiles_of(region, sectors, rng)
    count, objects, half = len(tiles), len(region.points), math.radians(sight.angle / 2)
    tiling = Tiling(
        np.ascontiguousarray(region.points),
        sight.reach * (1 - 1e-9),
        math.cos(half * (1 - 1e-9)),
        np.vstack([tiles, tiles[:1]]),
        np.full((count + 1, 2), math.inf),
        np.zeros((count + 1, objects + 1), dtype=np.int64),
        np.zeros((count + 1, objects + 1), dtype=np.int64),
        np.zeros(objects, dtype=np.int64),
        np.ones(objects),
        np.zeros((2, sectors)),
        new_dice(rng),
    )
    best, done = None, 0
    while count > 0 and done < region.steps and time.time() < region.deadline:
        steps = min(_CHUNK, region.steps - done)
        if slide(tiling, count, steps, half):
            done += steps
        else:
            best, count, done = tiling.tiles[:count].copy(), count - 1, done + 100
            drop(tiling, count + 1)
    if best is None:
        return region.teams
    scheduler = region.scheduler()
    drafts = _drafts_of(region, best, tiling)
    teams = [team for draft in drafts for team in stacked(draft, scheduler)]
    return min(teams, region.teams, key=price_of)


def _tiles_of(region: Region, sectors: int, rng: np.random.Generator) -> Floats:
    points, tiles = dict(zip(region.objects, region.points, strict=True)), []
    for stack in _stacks_of(region):
        places = (np.array([points[item] for item, _ in visit]) for visit in stack.visits)
        headings = np.radians(
            sorted(region.sight.heading_for(np.array(stack[:2]), p) for p in places)
        )
        headings = np.append(headings, rng.uniform(0, 2 * np.pi, -len(headings) % sectors))
        tiles += [(stack.x, stack.y, *own) for own in headings.reshape(-1, sectors)]
    return np.array(tiles)


def _drafts_of(region: Region, tiles: Floats, tiling: Tiling) -> list[Draft]:
    """Each object goes to the first sector that holds it."""
    drafts, need, left = [], region.need.tolist(), np.ones(len(region.points), dtype=bool)
    for x, y, *headings in tiles.tolist():
        east, north = (region.points - (x, y)).T
        distance, visits = np.hypot(east, north), []
        near = (distance > 1.5 * NEAR) & (distance <= region.sight.reach)
        for heading in headings:
            along = east * math.cos(heading) + north * math.sin(heading)
            (held,) = np.nonzero(left & near & (along >= distance * (tiling.cosine - 1e-13)))
            left[held] = False
            visits.append(tuple((region.objects[n], need[n]) for n in held.tolist()))
        drafts.append(Draft(x, y, tuple(filter(None, visits))))
    return [draft for draft in drafts if draft.visits]


@inner
def _try(tiling: Tiling, tile: int, commit: bool) -> float:
    """The weight that would be gained if the tile on trial took this one's place. Or do that."""
    trial, covers = tiling.tiles[-1], tiling.covers
    near, holds = tiling.near[tile], tiling.holds[tile]
    for sector in range(len(trial) - 2):
        tiling.aims[0, sector] = math.cos(trial[2 + sector])
        tiling.aims[1, sector] = math.sin(trial[2 + sector])
    gain = 0.0
    for place in range(1, near[0] + 1):
        item = near[place]
        if commit or covers[item] == holds[place]:
            east, north = tiling.points[item, 0] - trial[0], tiling.points[item, 1] - trial[1]
            square, along = east * east + north * north, 0.0
            for sector in range(len(trial) - 2):
                along = max(along, east * tiling.aims[0, sector] + north * tiling.aims[1, sector])
            seen = (
                (square > 4 * NEAR**2)
                & (square <= tiling.reach**2)
                & (along**2 >= square * tiling.cosine**2)
            )
            gain += (seen - holds[place]) * tiling.weight[item]
            if commit:
                covers[item] += seen - holds[place]
                holds[place] = seen
    return gain


@inner
def _move(tiling: Tiling, tile: int) -> None:
    """The tile on trial takes this one's place, however far from it that is."""
    trial, near, holds = tiling.tiles[-1], tiling.near[tile], tiling.holds[tile]
    strayed = math.hypot(trial[0] - tiling.anchors[tile, 0], trial[1] - tiling.anchors[tile, 1])
    if strayed > (_NEIGHBOURHOOD - 1) * tiling.reach / 2:
        for place in range(1, near[0] + 1):
            tiling.covers[near[place]] -= holds[place]
        near[0], tiling.anchors[tile, 0], tiling.anchors[tile, 1] = 0, trial[0], trial[1]
        for item in range(len(tiling.covers)):
            east, north = tiling.points[item, 0] - trial[0], tiling.points[item, 1] - trial[1]
            if east * east + north * north <= (_NEIGHBOURHOOD * tiling.reach) ** 2:
                near[0] += 1
                near[near[0]], holds[near[0]] = item, 0
    _try(tiling, tile, np.True_)
    for column in range(len(trial)):
        tiling.tiles[tile, column] = trial[column]


@inner
def _chance(dice: Ints) -> float:
    """From -1 to 1, and mostly small."""
    value: float = roll(dice, np.int64(2001)) / 1000 - 1
    return value * abs(value)


@compiled
def drop(tiling: Tiling, count: int) -> None:
    """Of so many tiles, the one that is missed least goes, and the last takes its row."""
    cheapest, least = 0, math.inf
    for tile in range(count):
        loss = 0.0
        for place in range(1, tiling.near[tile, 0] + 1):
            loss += tiling.holds[tile, place] * (tiling.covers[tiling.near[tile, place]] == 1)
        if loss < least:
            cheapest, least = tile, loss
    for column in range(tiling.tiles.shape[1]):
        tiling.tiles[-1, column] = tiling.tiles[count - 1, column]
    _move(tiling, np.int64(cheapest))
    for place in range(1, tiling.near[count - 1, 0] + 1):
        tiling.covers[tiling.near[count - 1, place]] -= tiling.holds[count - 1, place]


@compiled
def slide(tiling: Tiling, count: int, steps: int, half: float) -> int:
    """Returns the number of bare objects, after so many steps or as soon as there is none.

    A step shifts or turns a tile a little, or one of its sectors. Bare objects gain weight.
    """
    trial, dice, sectors, bare = tiling.tiles[-1], tiling.dice, tiling.tiles.shape[1] - 2, 0
    for step in range(steps):
        tile = step % count
        for column in range(len(trial)):
            trial[column] = tiling.tiles[tile, column]
        if tiling.anchors[tile, 0] == math.inf:
            _move(tiling, tile)
        if step % (8 * count) == count - 1:
            bare = 0
            for item in range(len(tiling.covers)):
                bare += not tiling.covers[item]
                tiling.weight[item] += _GROWTH * (not tiling.covers[item]) - _DECAY * (
                    tiling.weight[item] - 1
                )
            if not bare:
                return 0
        way, turn = roll(dice, np.int64(10)), half * _chance(dice)
        if way < 5:
            stride = (_NEIGHBOURHOOD - 1) * tiling.reach / 3
            trial[0] += stride * _chance(dice)
            trial[1] += stride * _chance(dice)
        if 3 <= way < 6:
            for sector in range(sectors):
                trial[2 + sector] += turn / 4
        elif way == 9:  # a sector goes beside another
            trial[2 + roll(dice, sectors)] = trial[2 + roll(dice, sectors)] + math.copysign(
                2 * half, turn
            )
        elif way > 5:
            trial[2 + roll(dice, sectors)] += turn / 2
        if _try(tiling, tile, np.False_) >= _HEAT * math.log(
            (1 + roll(dice, np.int64(10**6))) / 10**6
        ):
            _move(tiling, tile)
    return max(bare, 1)
