"""The state of a compiled search, its choice of layouts, and its ways to and from drafts."""

from collections.abc import Sequence

import numpy as np

from rdsim.model.geometry.plane import Bools, Floats, Ints, positions
from rdsim.model.motor import Motor
from rdsim.planning.drafts import Draft, Visit, dwell_of
from rdsim.planning.optimizer.routines import NEVER, Routine
from rdsim.planning.optimizer.search import steps
from rdsim.planning.optimizer.search.layouts import (
    NEW,
    Layouts,
    cut_layouts,
    joined,
    layouts_of,
    undominated,
)
from rdsim.planning.optimizer.search.motor_steps import RULES, TURNING, Motors
from rdsim.planning.optimizer.search.random_numbers import new_dice
from rdsim.planning.optimizer.search.region import Region, sites_for
from rdsim.planning.optimizer.search.steps import ENTRIES, LAYOUT, SAVED, SIZE, UNITS
from rdsim.planning.safe_sight import SafeSight, Views, side_by_side

_ENDLESS = 2**61


def fresh_layouts(region: Region, drafts: Sequence[Draft], rng: np.random.Generator) -> Layouts:
    """At places worth trying, and at those of the `drafts`, whose existing sensors come first."""
    present, repertoire = positions(drafts), region.repertoire
    existing = [draft for draft in drafts if draft.existing >= 0]
    facings = np.array([draft.facing for draft in existing])
    seen: dict[tuple[SafeSight, bool], tuple[Floats, Views]] = {}
    found = []
    for number, routine in enumerate(repertoire.routines):
        key = routine.sight, bool(routine.price)
        if key not in seen:
            more = sites_for(region, routine.sight, present, rng) if routine.price else present[:0]
            sites = np.vstack([present, more])
            seen[key] = sites, routine.sight.views(sites, region.points)
        sites, views = seen[key]
        owners = np.where(np.arange(len(sites)) < len(existing), np.arange(len(sites)), NEW)
        allowed = np.full(len(sites), bool(routine.price))
        allowed[: len(existing)] = [number in repertoire.open_to(draft) for draft in existing]
        servable = np.array([need.dwells[number] < NEVER for need in region.needs])
        if routine.hardware.pan_range is not None:
            views = _within_pan(routine, views, facings)
        views = views.rows(allowed[views.site] & servable[views.item] & (views.half >= 0))
        lens = routine.sight.framed
        disks = (lens, lens.disks(sites[views.site], region.points[views.item])) if lens else None
        layouts = cut_layouts(sites, owners, views, number, rng, disks)
        classes = _classes(layouts, region, routine)
        found.append(undominated(layouts, len(region.points), classes))
    return joined(*found)


def _within_pan(routine: Routine, views: Views, facings: Floats) -> Views:
    """For the first sites, whose sensors stand with these `facings`."""
    bearing, half, fixed = views.bearing.copy(), views.half.copy(), views.site < len(facings)
    pan, half[fixed] = routine.within_pan(bearing[fixed], half[fixed], facings[views.site[fixed]])
    bearing[fixed] = pan + 180
    return views._replace(bearing=bearing, half=half)


def _classes(layouts: Layouts, region: Region, routine: Routine) -> Ints:
    """A layout that serves more does not replace one that has something else to offer."""
    classes = layouts.owners
    if region.repertoire.by_mount:  # the lesser mount may be needed as the second
        place = np.unique(layouts.sites, axis=0, return_inverse=True)[1].reshape(-1)
        classes = np.where(classes == NEW, -1 - place, classes)
    if not (routine.per_degree or routine.hardware.pan_range) or not len(layouts.items):
        return classes
    # So may a site from which all its objects lie in a narrow arc, as the motor then turns less.
    rows = layouts.rows()
    east, north = (region.points[layouts.items] - layouts.sites[rows]).T
    bearing = np.degrees(np.arctan2(north, east))
    turned = (bearing - bearing[layouts.heads[rows]] + 180) % 360 - 180
    low, high = np.zeros((2, len(classes)))
    np.minimum.at(low, rows, turned)
    np.maximum.at(high, rows, turned)
    limit = min(routine.widest, 180)
    widths = np.digitize(high - low - routine.sight.angle, [limit / 4, limit * 0.99])
    return np.asarray(3 * classes + widths, dtype=np.int64)


def existing_first(drafts: Sequence[Draft]) -> tuple[list[Draft], Ints]:
    """The drafts in the order of the rows, and the owner of each one's layout."""
    ordered = sorted(drafts, key=lambda draft: draft.existing < 0)
    owners = [NEW if draft.existing < 0 else row for row, draft in enumerate(ordered)]
    return ordered, np.array(owners, dtype=np.int64)


class Units:
    """Begins with a unit for each of `drafts`, which come as from `existing_first`.

    It may then use the `fresh` layouts too, and holds up to `capacity` units. Those of ideal
    sensors have `total` ticks. So have any where time is `ample`, as their motors do not matter.
    """

    def __init__(
        self,
        region: Region,
        drafts: list[Draft],
        fresh: Layouts,
        rng: np.random.Generator,
        *,
        capacity: int,
        total: int = 0,
        whole: bool = False,
        alone: bool = False,
        ample: bool = False,
    ) -> None:
        self._region, objects, need = region, len(region.objects), region.need
        self._existing = [draft for draft in drafts if draft.existing >= 0]
        column = {item: place for place, item in enumerate(region.objects)}
        self._layouts = own = joined(layouts_of(drafts, column, existing_first(drafts)[1]), fresh)
        ideal = ample or region.repertoire.ideal
        self.motors = None if ideal else _motors_of(region, own, self._existing)
        places = own.sites, np.ascontiguousarray(region.points), float(region.sight.reach)
        fixed = *own[1:5], *own.holders(objects), need, *places
        total = total or (region.total if region.repertoire.ideal else _ENDLESS)
        self.fixed = steps.Fixed(*fixed, total, len(self._existing), whole, alone)
        width = int(np.diff(own.heads).max(initial=1))
        units, saved = np.zeros((2, max(capacity, len(drafts)) + 1, ENTRIES + 2 * width), np.int64)
        lacking, place = np.arange(objects), np.arange(objects)
        self.counts = np.array([0, objects, 0, 0, 0, -1, 0, 0], dtype=np.int64)
        self.state = steps.State(
            self.counts,
            units,
            saved,
            need * np.array([own.times for own in region.needs]),
            1 / need,
            lacking,
            place,
            new_dice(rng),
            np.zeros((5, width), dtype=np.int64),
            np.zeros(width),
        )
        for row, draft in enumerate(drafts):
            visits = draft.visits
            if ample:
                visits = tuple(tuple((i, need[column[i]]) for i, _ in visit) for visit in visits)
            ticks = [own for visit in visits for own in [dwell_of(visit)] * len(visit)]
            entries = np.column_stack([np.arange(len(ticks)) + own.heads[row], ticks])
            saved[row, : ENTRIES + entries.size] = row, len(ticks), -9, *entries.reshape(-1)
        self.load(saved[: len(drafts)])

    @property
    def arguments(self) -> tuple[steps.Fixed, Motors | None, steps.State]:
        """The first of every compiled step."""
        return self.fixed, self.motors, self.state

    def load(self, rows: Ints) -> None:
        """These units, in place of the present ones."""
        for row in range(self.counts[UNITS]):
            steps.book(*self.arguments, row, -1)
        self.state.units[: len(rows)], self.counts[UNITS] = rows, len(rows)
        for row in range(len(rows)):
            steps.book(*self.arguments, row, 1)

    def present(self) -> Ints:
        return self.state.units[: self.counts[UNITS]].copy()

    def take_saved(self) -> Ints | None:
        count, self.counts[SAVED] = self.counts[SAVED], -1
        return None if count < 0 else self.state.saved[:count].copy()

    def bought(self) -> int:
        """The number of new sensors."""
        new = self.state.units[len(self._existing) : self.counts[UNITS], LAYOUT]
        routines = self._region.repertoire.routines
        return sum(routines[number].copies for number in self._layouts.routines[new].tolist())

    def served(self, weights: Floats) -> float:
        return float(weights[self.state.lack <= 0].sum())

    def drafts(self, rows: Ints) -> list[Draft]:
        """Their visits offer each object the whole of a stop."""
        found = []
        for row, unit in enumerate(rows):
            entries, ticks = unit[ENTRIES : ENTRIES + 2 * unit[SIZE]].reshape(-1, 2).T
            columns = self._layouts.sectors[entries], self._layouts.items[entries], ticks
            visits: dict[int, Visit] = {}
            for sector, item, dwell in zip(*(own.tolist() for own in columns), strict=True):
                visits[sector] = (*visits.get(sector, ()), (self._region.objects[item], dwell))
            x, y = self._layouts.sites[unit[LAYOUT]].tolist()
            base = self._existing[row] if row < len(self._existing) else Draft(x, y, ())
            routine = int(self._layouts.routines[unit[LAYOUT]])
            found.append(self._region.repertoire.draft(base, routine, tuple(visits.values())))
        return found


def capacity_for(region: Region, drafts: Sequence[Draft], price: float) -> int:
    """The most units that a search could want for that price, beside the existing ones."""
    existing = sum(draft.existing >= 0 for draft in drafts)
    new = min(price // region.repertoire.cheapest, len(drafts) + 4 * len(region.objects))
    return existing + int(new)


def _motors_of(region: Region, layouts: Layouts, existing: Sequence[Draft]) -> Motors:
    repertoire, rows = region.repertoire, layouts.rows()
    routines = repertoire.routines
    has_pan = np.array([routine.hardware.pan_range is not None for routine in routines])
    fixed = has_pan[layouts.routines] & (layouts.owners != NEW)
    wide = np.array([routine.sight.angle >= 180 for routine in routines])[layouts.routines] & ~fixed
    facings = np.array([*(draft.facing for draft in existing), 0])[layouts.owners]
    bearing, half, tilting, zooming = np.zeros((4, len(rows)))
    opens = layouts.opens()
    for number, routine in enumerate(routines):
        (own,) = (layouts.routines[rows] == number).nonzero()
        ends = layouts.sites[rows[own]], region.points[layouts.items[own]]
        bearing[own], half[own] = routine.sight.unhindered.windows(*ends)
        if len(held := own[fixed[rows[own]]]):
            seen = bearing[held], half[held], facings[rows[held]]
            bearing[held], half[held] = routine.within_pan(*seen)
        if routine.sweeps and has_pan[number]:
            half[own] = 0
        if (lens := routine.sight.framed) and len(own):
            (firsts,), motor = np.isin(own, opens).nonzero(), Motor.of(routine.hardware)
            poses = np.repeat(
                lens.rough_poses(lens.disks(*ends), firsts),
                np.diff(firsts, append=len(own)),
                axis=1,
            )
            tilting[own], zooming[own] = poses[0] * motor.per_tilt, poses[1] * motor.per_zoom
    windows = _windows(opens, bearing, half, wide[rows])
    if repertoire.sight.lens:
        # With a lens, a sector has one heading, in the middle of its objects.
        framed = np.array([bool(own.sight.framed) for own in routines])[layouts.routines[rows]]
        windows[framed] = windows[framed].mean(axis=1, keepdims=True)
        windows = np.column_stack([windows, tilting, zooming])
    pairs = np.empty(0, dtype=np.int64)
    if repertoire.by_mount:
        mounts = repertoire.mounts_at(layouts.sites)
        place = np.unique(mounts, axis=0, return_inverse=True)[1].reshape(-1)
        pairs = np.unique(place[rows] * len(region.objects) + layouts.items, return_inverse=True)[1]
    return Motors(
        layouts.routines,
        fixed,
        np.array([[getattr(own, name) for name in RULES] for own in routines], dtype=np.int64),
        np.array([[getattr(own, name) for name in TURNING] for own in routines], dtype=float),
        np.array([need.dwells for need in region.needs], dtype=np.int64).T.copy(),
        np.array([need.divisible for need in region.needs]),
        windows,
        pairs,
        np.zeros(len(pairs), dtype=np.int64),
        np.zeros(len(region.objects) * repertoire.redundant, dtype=np.int64),
        repertoire.cheapest,
        len({routines[number].price for number in repertoire.for_sale}) > 1,
        np.zeros(4, dtype=np.int64),
        np.zeros(6),
    )


def _windows(opens: Ints, bearing: Floats, half: Floats, wide: Bools) -> Floats:
    """For each entry, the first and the last heading that see its whole sector."""
    if not len(opens):
        return np.empty((0, 2))
    sector = np.repeat(np.arange(len(opens)), np.diff(opens, append=len(bearing)))
    origin = bearing[opens][sector]
    turned = origin + (bearing - origin + 180) % 360 - 180
    if wide.any():
        turned[wide] = side_by_side(sector[wide], bearing[wide], half[wide])
    ends = np.maximum.reduceat(turned - half, opens), np.minimum.reduceat(turned + half, opens)
    return np.column_stack(ends)[sector]
