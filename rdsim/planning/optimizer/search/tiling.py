"""The search in a crowd on open ground: stacks slide and turn until their sectors tile it.

A *tile* is a row with a stack's x and y, and then the heading of each of its sectors, in radians.
"""

import math
import time
from collections.abc import Sequence

import numpy as np

from rdsim.model.geometry.plane import NEAR, Floats
from rdsim.planning.drafts import Draft
from rdsim.planning.optimizer.search.crowds import stack_height, stacks_of
from rdsim.planning.optimizer.search.dice import new_dice
from rdsim.planning.optimizer.search.region import Region
from rdsim.planning.optimizer.search.tile_steps import Tiling, drop, slide
from rdsim.planning.optimizer.stacks import stacked
from rdsim.planning.optimizer.teams import Team, price_of

_CHUNK = 20_000


def tile_crowd(region: Region) -> Sequence[Team]:
    """Teams for the same objects, with no more sensors. There must be no existing ones."""
    rng, sight = np.random.default_rng(region.seed), region.sight
    sectors = stack_height(region.need, region.total) * region.total // int(region.need.max())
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
    for stack in stacks_of(region):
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
