"""What a sensor could do at each site: its objects, cut into sectors."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rdsim.model.compiling import compiled
from rdsim.model.geometry.neighbours import spread
from rdsim.model.geometry.plane import Bools, Floats, Ints
from rdsim.planning.drafts import Draft
from rdsim.planning.optimizer.search.pictures import cut_into_pictures
from rdsim.planning.optimizer.search.random_numbers import new_dice, roll
from rdsim.planning.safe_lens import Disks, SafeLens
from rdsim.planning.safe_sight import Views

NEW = -1
_CUTS = 3
# A layout is kept once its likely rivals have taken so many comparisons of objects.
_MOST_COMPARED = 4000


class Layouts(NamedTuple):
    """Layout k holds the objects `items[heads[k]:heads[k + 1]]`, sector after sector."""

    sites: Floats
    owners: Ints
    """The number of the existing sensor that alone can have the layout, or NEW."""
    heads: Ints
    items: Ints
    sectors: Ints
    """Beside `items`. They count from 0 in each layout."""
    routines: Ints

    def rows(self) -> Ints:
        """Beside `items`: the number of the layout."""
        return np.repeat(np.arange(len(self.sites)), np.diff(self.heads))

    def opens(self) -> Ints:
        """The places in `items` at which a sector begins."""
        return np.flatnonzero(np.diff(self.rows(), prepend=-1) | np.diff(self.sectors, prepend=-1))

    def chosen(self, numbers: Ints) -> "Layouts":
        counts = np.diff(self.heads)[numbers]
        row, step = spread(counts)
        entries = self.heads[numbers][row] + step
        return Layouts(
            self.sites[numbers],
            self.owners[numbers],
            _heads_of(counts),
            self.items[entries],
            self.sectors[entries],
            self.routines[numbers],
        )

    def holders(self, objects: int) -> tuple[Ints, Ints]:
        """By object, the layouts that hold it, as heads and numbers. Those of new sensors lead."""
        rows = self.rows()
        order = np.argsort(2 * self.items + (self.owners[rows] != NEW), kind="stable")
        return _heads_of(np.bincount(self.items, minlength=objects)), rows[order]


def _heads_of(counts: Ints | Sequence[int]) -> Ints:
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def joined(*parts: Layouts) -> Layouts:
    sites, owners, _, items, sectors, routines = map(np.concatenate, zip(*parts, strict=True))
    counts = np.concatenate([np.diff(part.heads) for part in parts])
    return Layouts(sites, owners, _heads_of(counts), items, sectors, routines)


def layouts_of(
    drafts: Sequence[Draft], column: Mapping[int, int], owners: Iterable[int]
) -> Layouts:
    """One for each draft, with its objects numbered by `column`."""
    entries = [
        (column[item], sector)
        for draft in drafts
        for sector, visit in enumerate(draft.visits)
        for item, _ in visit
    ]
    items, sectors = np.array(entries, dtype=np.int64).reshape(-1, 2).T.copy()
    heads = _heads_of([sum(map(len, draft.visits)) for draft in drafts])
    sites = np.array([draft[:2] for draft in drafts], dtype=float).reshape(-1, 2)
    routines = np.array([draft.routine for draft in drafts], dtype=np.int64)
    return Layouts(sites, np.array([*owners], dtype=np.int64), heads, items, sectors, routines)


def uncut(sites: Floats, site: Ints, item: Ints) -> Layouts:
    """Each site's objects as if they shared one sector. The pairs must come by site."""
    heads = _heads_of(np.bincount(site, minlength=len(sites)))
    owners = np.full(len(sites), NEW)
    return Layouts(sites, owners, heads, item.copy(), np.zeros_like(item), np.zeros_like(owners))


def cut_layouts(
    sites: Floats,
    owners: Ints,
    views: Views,
    routine: int,
    rng: np.random.Generator,
    lens: tuple[SafeLens, Disks] | None = None,
) -> Layouts:
    """Three cuts of each site's objects: both ways round from the widest gap, and one by chance.

    A `lens`, with the disk of each view, cuts them into pictures.
    """
    counts = np.bincount(views.site, minlength=len(sites))
    if lens:
        rows, sectors = cut_into_pictures(*lens, _heads_of(counts), _CUTS, rng)
        items = views.item[rows]
    else:
        order = np.argsort(views.site * 512 + views.bearing, kind="stable")
        items, sectors = np.empty((2, _CUTS * len(order)), dtype=np.int64)
        seen = (column[order] for column in views[1:])
        _cut(_heads_of(counts), *seen, new_dice(rng), items, sectors)
    site = np.repeat(np.arange(len(sites)), _CUTS)
    routines = np.full(len(site), routine)
    return Layouts(sites[site], owners[site], _heads_of(counts[site]), items, sectors, routines)


def undominated(layouts: Layouts, objects: int, classes: Ints | None = None) -> Layouts:
    """Without each layout whose every sector lies within a sector of another.

    That other must have the same owner, or if there are `classes`, the same class.
    """
    rows, opens = layouts.rows(), layouts.opens()
    held = np.diff(opens, append=len(rows))
    # A layout can dominate only those with no more pairs of objects that share a sector.
    pairs = np.bincount(rows[opens], held * (held + 1) // 2, len(layouts.sites))
    order = np.argsort(-pairs, kind="stable")[: np.count_nonzero(pairs)]
    kept = np.zeros(len(pairs), dtype=bool)
    slots = _heads_of(np.bincount(layouts.items, minlength=objects))
    blank = (np.zeros(size, dtype=np.int64) for size in (len(rows), len(pairs)))
    marks = np.full((5, max(objects, 1)), -1, dtype=np.int64)
    classes = layouts.owners if classes is None else classes
    _keep_undominated(classes, *layouts[2:5], order, slots, *blank, marks, kept)
    return layouts.chosen(np.flatnonzero(kept))


@compiled
def _cut(
    heads: Ints,
    seen: Ints,
    bearings: Floats,
    halves: Floats,
    dice: Ints,
    items: Ints,
    sectors: Ints,
) -> None:
    """Each site's objects come by rising bearing. A sector takes them in while it can."""
    filled = 0
    for site in range(len(heads) - 1):
        first, count = heads[site], heads[site + 1] - heads[site]
        after_gap, widest = 0, -1.0
        for place in range(count):
            gap = bearings[first + place] - bearings[first + (place + count - 1) % count]
            gap += 360 * (place == 0)
            if gap > widest:
                after_gap, widest = place, gap
        for cut in range(_CUTS if count else 0):
            way = -1 if cut == 1 else 1
            start = roll(dice, count) if cut == 2 else (after_gap + count - cut) % count
            sector, low, high = -1, 1e9, -1e9
            for step in range(count):
                place = start + way * step
                entry = first + place % count
                bearing = bearings[entry] + 360 * (place // count)
                low, high = max(low, bearing - halves[entry]), min(high, bearing + halves[entry])
                if low > high:
                    sector, low, high = sector + 1, bearing - halves[entry], bearing + halves[entry]
                items[filled], sectors[filled] = seen[entry], sector
                filled += 1


@compiled
def _keep_undominated(
    classes: Ints,
    heads: Ints,
    items: Ints,
    sectors: Ints,
    order: Ints,
    slots: Ints,
    holding: Ints,
    signs: Ints,
    marks: Ints,
    kept: Bools,
) -> None:
    """`holding[slots[o]:]` lists the kept layouts with object o, and `signs` hash their objects."""
    # By object: the last layout that had it, its sector there, and the last used of its slots.
    # By sector of the layout: the rival's sector that holds it, and which trial found that.
    marked, sector_of, last, image, found_in = marks[0], marks[1], marks[2], marks[3], marks[4]
    trial = 0
    for layout in order:
        rarest, size = items[heads[layout]], heads[layout + 1] - heads[layout]
        for entry in range(heads[layout], heads[layout + 1]):
            item = items[entry]
            marked[item], sector_of[item] = layout, sectors[entry]
            signs[layout] |= 1 << (item % 63)
            if last[item] < last[rarest]:
                rarest = item
        dominated, tried = False, 0
        for slot in range(slots[rarest], slots[rarest] + last[rarest] + 1):
            rival = holding[slot]
            if signs[layout] & ~signs[rival] or classes[rival] != classes[layout]:
                continue
            trial, tried, spare = trial + 1, tried + 1, heads[rival + 1] - heads[rival] - size
            for entry in range(heads[rival], heads[rival + 1]):
                item = items[entry]
                if marked[item] != layout:
                    spare -= 1
                elif found_in[sector_of[item]] != trial:
                    found_in[sector_of[item]], image[sector_of[item]] = trial, sectors[entry]
                elif image[sector_of[item]] != sectors[entry]:
                    spare = -1
                if spare < 0:
                    break
            dominated = spare >= 0
            if dominated or tried * size > _MOST_COMPARED:
                break
        if not dominated:
            kept[layout] = True
            for entry in range(heads[layout], heads[layout + 1]):
                last[items[entry]] += 1
                holding[slots[items[entry]] + last[items[entry]]] = layout
