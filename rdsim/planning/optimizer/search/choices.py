"""The layouts among which a search chooses, for every routine."""

from collections.abc import Sequence

import numpy as np

from rdsim.model.geometry.plane import Floats, Ints, positions
from rdsim.planning.drafts import Draft
from rdsim.planning.optimizer.routines.needs import NEVER
from rdsim.planning.optimizer.routines.routine import Routine
from rdsim.planning.optimizer.search.layouts import NEW, Layouts, cut_layouts, joined, undominated
from rdsim.planning.optimizer.search.region import Region
from rdsim.planning.optimizer.search.sites import sites_for
from rdsim.planning.safe_sight import SafeSight, Views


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
        kept = allowed[views.site] & servable[views.item] & (views.half >= 0)
        views = Views(views.site[kept], views.item[kept], views.bearing[kept], views.half[kept])
        layouts = cut_layouts(sites, owners, views, number, rng)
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
