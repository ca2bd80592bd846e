"""Everything that a sensor could see from anywhere in the plane, as a short list of families.

A *family* is the sets of objects that one site can hold in a sector. The plane is cut into square
cells, and each cell is given a family that is at least as good as that of any site in it. A cell
whose family is no better than one already listed is done with; the others are quartered. Stopping
early lists families that no real site has, which weakens a bound and never breaks it.
"""

import math
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial, reduce
from itertools import pairwise
from operator import or_
from typing import Any

import numpy as np
import shapely

from rdsim.model.geometry.neighbours import pairs_within
from rdsim.model.geometry.plane import NEAR, SLACK, Floats, Ints, lengths, turn_between
from rdsim.planning.safe_sight import SafeSight

# Sectors, each a bit mask of objects.
Family = tuple[int, ...]

# A circle of twice the reach may hold this many objects. A first cell, with the reach around it,
# lies within three such circles, so its objects fit the bits of an integer.
MOST_NEIGHBOURS = 20
_FIRST_SIDE = 1 / 5
_LEVELS = 8
# Degrees: the simulator's slack as seen from NEAR, the nearest that a bearing is taken from.
_SLACK_ANGLE = math.degrees(math.asin(SLACK / NEAR)) + 1e-6
# An object whose bearing varies by more degrees than this over a cell is tried bearing by bearing.
_WIDE = 10.0
_BATCH = 1_000_000


class Catalogue:
    """Families, of which none is needed twice."""

    def __init__(self) -> None:
        self._holding: dict[int, list[tuple[int, Family]]] = defaultdict(list)
        self._covered: set[Family] = set()
        self._listed: list[Family] = []

    def covers(self, family: Family) -> bool:
        """Whether each sector of `family` lies within a sector of one listed family."""
        if family in self._covered:
            return True
        members = reduce(or_, family)
        for others, listed in self._holding[members.bit_length() - 1]:
            if members & others == members and all(
                any(sector & larger == sector for larger in listed) for sector in family
            ):
                self._covered.add(family)
                return True
        return False

    def add(self, families: Iterable[Family]) -> None:
        for family in sorted(set(families) - self._covered, key=_best_first):
            if not self.covers(family):
                members = reduce(or_, family)
                for item in bits(members):
                    self._holding[item].insert(0, (members, family))
                self._listed.append(family)

    def best(self) -> list[Family]:
        pruned = Catalogue()
        pruned.add(self._listed)
        return pruned._listed


def bits(mask: int) -> Iterator[int]:
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1


def families_anywhere(
    points: Floats,
    reach: float,
    angle: float,
    most_cells: int,
    deadline: float = math.inf,
    areas: Any = None,
) -> list[Family]:
    """Every site in the plane has a family that one of these covers.

    If there are `areas`, each point is seen only from within its own.
    """
    families_of = partial(_families_of, areas=areas)
    catalogue = Catalogue()
    side = reach * _FIRST_SIDE
    across = math.ceil((reach + SLACK) / side) + 1
    around = np.mgrid[-across : across + 1, -across : across + 1].reshape(2, -1).T
    corners = np.unique((np.floor(points / side)[:, None] + around).reshape(-1, 2), axis=0)
    centres = (corners + 0.5) * side
    # Sites right beside an object are real at every bearing, and settle the cells around it.
    catalogue.add(families_of(points, 0, points, reach, angle)[0])
    for level in range(_LEVELS):
        catalogue.add(families_of(centres, 0, points, reach, angle)[0])
        families, cell, kind = families_of(centres, side / math.sqrt(2), points, reach, angle)
        unsettled = np.array([not catalogue.covers(family) for family in families], dtype=bool)
        most_cells -= len(centres)
        centres = centres[np.unique(cell[unsettled[kind]])]
        last = level == _LEVELS - 1 or 4 * len(centres) > most_cells or time.time() > deadline
        if last or not len(centres):
            catalogue.add(families)
            break
        side /= 2
        centres = centres[:, None] + side / 2 * np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)])
        centres = centres.reshape(-1, 2)
    return catalogue.best()


def families_at(sites: Floats, points: Floats, sight: SafeSight) -> list[Family]:
    """Each site's own, which is empty if it sees nothing."""
    views, families = sight.views(sites, points), []
    bounds = np.searchsorted(views.site, np.arange(len(sites) + 1)).tolist()
    for first, end in pairwise(bounds):
        _, items, bearing, half = views.rows(slice(first, end))
        # Turning counterclockwise loses nothing until some window ends.
        held = np.zeros((len(items), len(points)), dtype=bool)
        held[:, items] = turn_between(bearing, (bearing + half)[:, None]) <= half + 1e-9
        masks = {int.from_bytes(row, "little") for row in np.packbits(held, 1, "little")}
        largest: list[int] = []
        for mask in sorted(masks, key=lambda own: (-own.bit_count(), own)):
            if not any(mask & larger == mask for larger in largest):
                largest.append(mask)
        families.append(tuple(sorted(largest)))
    return families


def _best_first(family: Family) -> tuple[int, int, Family]:
    sizes = [sector.bit_count() for sector in family]
    return -reduce(or_, family).bit_count(), -sum(size * size for size in sizes), family


def _families_of(
    centres: Floats, radius: float, points: Floats, reach: float, angle: float, areas: Any
) -> tuple[list[Family], Ints, Ints]:
    """Families that cover every site within `radius` of each centre.

    Returns the distinct families, and pairs of a centre's number and a family's.
    """
    radius += SLACK / 10  # against rounding
    cell, item = pairs_within(centres, points, reach + radius + SLACK)
    if areas is not None:
        shapely.prepare(areas)
        seen = shapely.dwithin(
            areas[item], np.asarray(shapely.points(centres))[cell], radius + SLACK
        )
        cell, item = cell[seen], item[seen]
    counts = np.bincount(cell, minlength=len(centres))
    numbers: dict[Family, int] = {}
    cells, kinds = [cell[:0]], [cell[:0]]
    for count in np.unique(counts[counts > 0]).tolist():
        own = np.flatnonzero(counts == count)
        members = item[counts[cell] == count].reshape(-1, count)
        step = max(_BATCH // count**3, 16)
        for first in range(0, len(own), step):
            these, items = own[first : first + step], members[first : first + step]
            row, low, width = _windows(points[items] - centres[these, None], radius, angle)
            rows = np.ascontiguousarray(np.hstack([items[row], _sectors(low, width)]))
            _, firsts, kind = np.unique(
                rows.view(f"V{rows.shape[1] * 8}").reshape(-1),
                return_index=True,
                return_inverse=True,
            )
            found = [
                numbers.setdefault(_named(packed[:count], packed[count:]), len(numbers))
                for packed in rows[firsts].tolist()
            ]
            cells.append(these[row])
            kinds.append(np.array(found)[kind])
    return list(numbers), np.concatenate(cells), np.concatenate(kinds)


def _windows(vectors: Floats, radius: float, angle: float) -> tuple[Ints, Floats, Floats]:
    """The headings [low, low + width] that may see each object from somewhere in a cell.

    A near object could lie almost any way, but from one site it lies one way only. Turning it
    counterclockwise loses nothing until its window leaves the end of another's, so a cell with such
    an object gets a row for each of those bearings. Also returns the cell of each row.
    """
    distance = lengths(vectors)
    bearing = np.degrees(np.arctan2(vectors[..., 1], vectors[..., 0]))
    spread = np.degrees(np.arcsin(radius / np.maximum(distance, radius)))
    spread[distance <= radius + NEAR] = 180
    sector = angle + 2 * _SLACK_ANGLE
    low, width = bearing - spread - sector / 2, 2 * spread + sector
    count = vectors.shape[1]
    wide = spread.max(axis=1) > _WIDE
    row = np.repeat(np.arange(len(vectors)), np.where(wide, count, 1))
    low, width = low[row], width[row]
    (split,) = wide[row].nonzero()
    nearest, other = spread.argmax(axis=1)[row[split]], np.arange(len(split)) % count
    leeway = width[split, nearest] - sector
    turn = (low[split, other] + width[split, other] - low[split, nearest]) % 360
    low[split, nearest] += np.where(other == nearest, leeway, np.minimum(turn, leeway))
    width[split, nearest] = sector
    return row, low, width


def _sectors(low: Floats, width: Floats) -> Ints:
    """Each row's largest sets of windows that share a heading, as sorted masks after zeros."""
    inside = (low[:, :, None] - low[:, None, :] + 1e-7) % 360 <= width[:, None, :] + 2e-7
    masks = np.sort(inside @ (1 << np.arange(low.shape[1], dtype=np.int64)), axis=1)
    within = masks[:, :, None] & masks[:, None, :] == masks[:, :, None]
    masks[np.triu(within, 1).any(axis=2)] = 0
    sorted_masks: Ints = np.sort(masks, axis=1)
    return sorted_masks


def _named(items: list[int], masks: list[int]) -> Family:
    return tuple(sum(1 << items[bit] for bit in bits(mask)) for mask in masks if mask)
