"""The planned sectors, cut down to what is in sight."""

from collections.abc import Iterable, Iterator
from itertools import groupby

import numpy as np
import shapely

from rdsim.model.geometry.shadows import fan
from rdsim.model.plan import Plan
from rdsim.model.sector import Arc, planned_arcs
from rdsim.report.land.survey import Land

# Degrees between the points of an arc.
_STEP = 2


def seen_in_a_lap(
    plan: Plan, land: Land, arcs: Iterable[Arc] | None = None
) -> list[shapely.Polygon]:
    """By any sensor. The `arcs` come sensor by sensor, and are by default the planned ones."""
    seen: list[shapely.Polygon] = []
    every = planned_arcs(plan) if arcs is None else arcs
    for sensor, (first, *others) in groupby(every, key=lambda arc: arc.sensor):
        apex = np.array([first.x, first.y])
        fans = [fan(apex, arc.heading, arc.reach, arc.width, _STEP) for arc in (first, *others)]
        faced = shapely.union_all(fans)
        if first.min_range:
            faced = shapely.difference(faced, shapely.Point(apex).buffer(first.min_range, 45))
        seen += polygons([shapely.intersection(faced, land.viewsheds[sensor])])
    return list(polygons([shapely.union_all(seen)]))


def polygons(areas: Iterable[shapely.Geometry]) -> Iterator[shapely.Polygon]:
    """Without the lines and points that are left where two areas only touch."""
    for part in shapely.get_parts(shapely.get_parts(list(areas))):
        if isinstance(part, shapely.Polygon) and not part.is_empty:
            yield part
