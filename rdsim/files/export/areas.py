"""The ground that a sensor sees: at a stop, and for a scanner also during a move."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from rdsim.files.export.placement import Aim
from rdsim.model.geometry.obstacles import Polygon
from rdsim.model.geometry.plane import Floats, directions, positions
from rdsim.model.geometry.shadows import pieces_in_sight, sector_outlines

# An arc's chords stay within a centimetre of it up to a reach of 260 m.
_ARC_STEP = 1.0
# One outline from the apex cannot close a circle, so a sweep is made of wedges of up to this angle.
_WEDGE = 90


def sectors_of(aims: Sequence[Aim], obstacles: Sequence[Polygon]) -> Iterator[BaseGeometry]:
    """Each stop's sector. It is empty where nothing is in sight."""
    # A full circle has no apex in its outline, and is the same whether it turns or not.
    disks = sweeps_of([aim for aim in aims if aim.hardware.angle == 360], obstacles)
    fans = [aim for aim in aims if aim.hardware.angle < 360]
    apexes, headings = positions(aim.sensor for aim in fans), np.array([a.heading for a in fans])
    whole = sector_outlines(apexes, headings, [aim.hardware for aim in fans], _ARC_STEP)
    seen = pieces_in_sight(whole, obstacles)
    for aim in aims:
        if aim.hardware.angle == 360:
            yield next(disks)
        else:
            yield _without_near(shapely.MultiPolygon(list(map(shapely.Polygon, next(seen)))), aim)


def sweeps_of(aims: Sequence[Aim], obstacles: Sequence[Polygon]) -> Iterator[BaseGeometry]:
    """All that the sector passes over in the move after each stop."""
    wedges = list(map(_wedges, aims))
    every = np.array([wedge for own in wedges for wedge in own])
    seen = pieces_in_sight(every, obstacles)
    for aim, own in zip(aims, wedges, strict=True):
        parts = [shapely.Polygon(ring) for _ in own for ring in next(seen)]
        yield _without_near(shapely.union_all(parts), aim)


def _wedges(aim: Aim) -> list[Floats]:
    """Outlines from the apex. Neighbours share an edge to the last digit, and so join up."""
    width, steps = min(abs(aim.turn) + aim.hardware.angle, 360), round(_WEDGE / _ARC_STEP)
    count = math.ceil(width / _WEDGE)
    across = np.linspace(-width / 2, width / 2, count * steps + 1)
    apex = positions([aim.sensor])
    arc = apex + aim.hardware.reach * directions(np.radians(aim.heading + aim.turn / 2 + across))
    if width == 360:
        arc[-1] = arc[0]
    return [np.vstack([apex, arc[at * steps : (at + 1) * steps + 1]]) for at in range(count)]


def _without_near(area: BaseGeometry, aim: Aim) -> BaseGeometry:
    if not aim.hardware.min_range:
        return area
    site = shapely.Point(aim.sensor.x, aim.sensor.y)
    return area.difference(site.buffer(aim.hardware.min_range, quad_segs=round(90 / _ARC_STEP)))
