"""The compiled steps that slide and turn tiles. `tiling.py` says what a tile is."""

import math
from typing import NamedTuple

import numpy as np

from rdsim.model.compiling import compiled, inner
from rdsim.model.geometry.plane import NEAR, Floats, Ints
from rdsim.planning.optimizer.search.dice import roll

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


@inner
def _try(tiling: Tiling, tile: int, commit: bool) -> float:
    """The weight that would be gained if the tile on trial took this one's place. Or do that."""
    trial, near, holds, covers = (
        tiling.tiles[-1],
        tiling.near[tile],
        tiling.holds[tile],
        tiling.covers,
    )
    for sector in range(len(trial) - 2):
        tiling.aims[0, sector], tiling.aims[1, sector] = (
            math.cos(trial[2 + sector]),
            math.sin(trial[2 + sector]),
        )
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
