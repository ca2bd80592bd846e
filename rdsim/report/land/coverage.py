"""The planned sectors, cut down to what is in sight."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import shapely

from rdsim.model.geometry.shadows import fan
from rdsim.model.plan import Plan, hardware_of, tours_of
from rdsim.report.land.survey import Land
from rdsim.report.scanning import swept_arc

# Degrees between the points of an arc.
_STEP = 2


def seen_in_a_lap(
    plan: Plan, land: Land, reaches: Mapping[str, float] | None = None
) -> list[shapely.Polygon]:
    """By any sensor. With `reaches`, only by the sensors there, each out to so many metres."""
    seen: list[shapely.Polygon] = []
    for sensor, tour, own, viewshed in zip(
        plan.sensors, tours_of(plan), hardware_of(plan), land.viewsheds, strict=True
    ):
        reach = own.reach if reaches is None else reaches.get(sensor.id, 0)
        if reach <= own.min_range:
            continue
        stops = zip(tour.headings, tour.starts, tour.ends, strict=True)
        arcs = [(heading, own.angle) for heading, start, end in stops if end > start]
        if own.sees_while_turning and any(tour.turns):
            arcs = [swept_arc(tour, own.angle)]
        apex = np.array([sensor.x, sensor.y])
        faced = shapely.union_all([fan(apex, way, reach, width, _STEP) for way, width in arcs])
        if own.min_range:
            faced = shapely.difference(faced, shapely.Point(apex).buffer(own.min_range, 45))
        seen += polygons([shapely.intersection(faced, viewshed)])
    return list(polygons([shapely.union_all(seen)]))


def polygons(areas: Iterable[shapely.Geometry]) -> Iterator[shapely.Polygon]:
    """Without the lines and points that are left where two areas only touch."""
    for part in shapely.get_parts(shapely.get_parts(list(areas))):
        if isinstance(part, shapely.Polygon) and not part.is_empty:
            yield part
