"""Cuts what a camera with a lens sees from each site into pictures, which are then its sectors."""

import math

import numpy as np

from rdsim.model.compiling import compiled, inner
from rdsim.model.geometry.plane import Floats, Ints
from rdsim.model.hardware import narrowest_of, tilts_of
from rdsim.planning.optimizer.search.random_numbers import new_dice, roll
from rdsim.planning.safe_lens import Disks, SafeLens, tilts_holding

_tilts_holding = inner(tilts_holding)

# Each picture is the best of so many headings and tilts round one object, at up to so many zooms.
_HEADINGS, _TILTS, _ZOOMS = 9, 7, 4
# It is cut a little smaller than it is, so that the pose for any part of it is easily found.
_INSET = 0.985


def cut_into_pictures(
    lens: SafeLens, disks: Disks, heads: Ints, cuts: int, rng: np.random.Generator
) -> tuple[Ints, Ints]:
    """Site k has the rows from `heads[k]` on. For each cut of each site, its rows in the order of
    their pictures, and the number of the picture of each.
    """
    own = lens.hardware
    rows, sectors = np.empty((2, cuts * heads[-1]), dtype=np.int64)
    table = np.column_stack([disks.way, disks.radius, np.radians(disks.widest) / 2])
    limits = np.array([*np.radians([*tilts_of(own), narrowest_of(own) / 2]), own.aspect])
    _cut(heads, table, limits, cuts, new_dice(rng), np.zeros(_TILTS, np.int64), rows, sectors)
    return rows, sectors


@inner
def _window(
    table: Floats, row: int, cos: float, sin: float, half: float, vertical: float
) -> tuple[float, float]:
    ahead, aside = (
        table[row, 0] * cos + table[row, 1] * sin,
        table[row, 0] * sin - table[row, 1] * cos,
    )
    if table[row, 4] < half or abs(aside) > half:
        return 1.0, -1.0
    middle, reach = _tilts_holding(
        ahead, aside, table[row, 2], table[row, 3], half * _INSET, vertical
    )
    return (middle - reach, middle + reach) if reach >= 0 else (1.0, -1.0)


@compiled
def _cut(
    heads: Ints,
    table: Floats,
    limits: Floats,
    cuts: int,
    dice: Ints,
    held: Ints,
    rows: Ints,
    sectors: Ints,
) -> None:
    """Each picture holds one object that is left, and as many others as it can. That object is the
    one that needs most zoom, or in later cuts the best of a few that are taken by chance.
    """
    done = 0
    for site in range(len(heads) - 1):
        for cut in range(cuts):
            end, sector = done + heads[site + 1] - heads[site], 0
            for place in range(done, end):
                rows[place] = heads[site] + place - done
            while done < end:
                most, first, best = 0, rows[done], (0.0, 0.0, 0.0, 0.0, 0.0)
                for _ in range(1 + 2 * (cut == 1)):
                    anchor = rows[done + roll(dice, end - done)]
                    for place in range(done, end if cut == 0 else done):
                        if table[rows[place], 4] < table[anchor, 4]:
                            anchor = rows[place]
                    bearing = math.atan2(table[anchor, 1], table[anchor, 0])
                    level = max(math.hypot(table[anchor, 0], table[anchor, 1]), 0.3)
                    half = table[anchor, 4]
                    for _ in range(_ZOOMS if cut else 1):
                        vertical = math.atan(math.tan(half) / limits[3]) * _INSET
                        aside = (half * 0.97 - table[anchor, 3]) / level
                        for step in range(_HEADINGS):
                            heading = bearing + aside * (2 * step / (_HEADINGS - 1) - 1)
                            cos, sin = math.cos(heading), math.sin(heading)
                            low, high = _window(table, anchor, cos, sin, half, vertical)
                            low, high = max(low, limits[0]), min(high, limits[1])
                            apart = (high - low) / _TILTS
                            for tilt in range(_TILTS):
                                held[tilt] = 0
                            for place in range(done, end if low <= high else done):
                                down, up = _window(table, rows[place], cos, sin, half, vertical)
                                for tilt in range(_TILTS if down <= up else 0):
                                    held[tilt] += down <= low + apart * (tilt + 0.5) <= up
                            for tilt in range(_TILTS):
                                if held[tilt] > most:
                                    most, first = held[tilt], anchor
                                    best = cos, sin, half, vertical, low + apart * (tilt + 0.5)
                        if half <= limits[2]:
                            break
                        half = max(half * (0.55 + roll(dice, 30) / 100), limits[2])
                for place in range(done, end):
                    row = rows[place]
                    down, up = _window(table, row, best[0], best[1], best[2], best[3])
                    if row == first or (most and down <= best[4] <= up):
                        rows[place], rows[done], sectors[done] = rows[done], row, sector
                        done += 1
                sector += 1
