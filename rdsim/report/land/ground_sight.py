"""The area that is in sight over terrain, from the simulator's own lines of sight to a grid."""

import math
from functools import lru_cache
from typing import NamedTuple, cast

import numpy as np
import shapely
from contourpy import contour_generator

from rdsim.model.geometry.plane import Bools, Floats, lengths
from rdsim.model.geometry.relief import Relief
from rdsim.model.geometry.sight_lines import SightLines

# Lines of sight for all sensors together, which take a second or two.
_LINES = 320_000
# The grid has at most so many steps across the map, and at least so many within a reach.
_MOST_STEPS, _FEWEST_STEPS = 400, 10
# An outline runs this near to the points that are seen, so that it errs towards hiding.
_CAUTION = 0.95


class Eye(NamedTuple):
    x: float
    y: float
    height: float
    reach: float


# One run's maps and its page all ask for the same.
@lru_cache(maxsize=1)
def sight_over_ground(
    lines: SightLines, eyes: tuple[Eye, ...], height: float, objects: bytes
) -> list[shapely.Geometry]:
    """For each eye, where a thing of this `height` is seen, within the box of the relief.

    `objects` are rows (x, y). None of them that is hidden lies in such an area.
    """
    box = np.reshape(cast(Relief, lines.relief).box, (2, 2))
    places = np.frombuffer(objects).reshape(-1, 2)
    frame = shapely.box(*box.ravel())
    area = sum((shapely.Point(eye.x, eye.y).buffer(eye.reach) & frame).area for eye in eyes)
    step = max(math.sqrt(area / _LINES), float((box[1] - box[0]).max()) / _MOST_STEPS)
    return [
        _in_sight(lines, eye, height, places, box, min(step, eye.reach / _FEWEST_STEPS))
        for eye in eyes
    ]


def _in_sight(
    lines: SightLines, eye: Eye, height: float, objects: Floats, box: Floats, step: float
) -> shapely.Geometry:
    def sees(points: Floats) -> Bools:
        ends = np.column_stack([points, np.full(len(points), height)])
        return ~lines.blocked(np.tile(eye[:3], (len(points), 1)), ends)

    place, far = np.array(eye[:2]), eye.reach + 2 * step
    low, high = np.maximum(place - far, box[0]), np.minimum(place + far, box[1])
    counts = np.maximum(np.ceil((high - low) / step).astype(int), 1) + 1
    x, y = map(np.linspace, low, high, counts)
    grid = np.stack(np.meshgrid(x, y), axis=-1)
    seen = np.hypot(*np.moveaxis(grid - place, -1, 0)) <= far
    seen[seen] = sees(grid[seen])

    # A shadow may be so thin that it slips between the points of the grid.
    probes = np.vstack([objects, _behind_roofs(lines, eye, step)])
    probes = probes[((low <= probes) & (probes <= high)).all(axis=1)]
    cells = np.minimum((probes - low) / (high - low) * (counts - 1), counts - 2).astype(int)
    around = cells[:, None] + [(0, 0), (0, 1), (1, 0), (1, 1)]
    shown = seen[around[..., 1], around[..., 0]].any(axis=1)
    column, row = around[shown][~sees(probes[shown])].reshape(-1, 2).T
    seen[row, column] = False
    return _outlined(x, y, seen)


def _behind_roofs(lines: SightLines, eye: Eye, step: float) -> Floats:
    """Points on the ray through each low obstacle, from that obstacle out to the reach."""
    found = [np.empty((0, 2))]
    if lines.roofs:
        place, footprints = np.array(eye[:2]), lines.roofs.footprints
        near = footprints.tree.query(shapely.Point(place), "dwithin", eye.reach)
        ways = shapely.get_coordinates(shapely.point_on_surface(footprints.insides[near])) - place
        for way, distance in zip(ways, lengths(ways), strict=True):
            if distance:
                found.append(place + np.outer(np.arange(distance, eye.reach, step), way / distance))
    return np.vstack(found)


def _outlined(x: Floats, y: Floats, seen: Bools) -> shapely.Geometry:
    contours = contour_generator(x, y, seen.astype(float), fill_type="OuterOffset")
    corners, starts = cast(tuple[list[Floats], list[list[int]]], contours.filled(_CAUTION, 2))
    rings = (np.split(own, at[1:-1]) for own, at in zip(corners, starts, strict=True))
    return shapely.MultiPolygon([shapely.Polygon(outer, holes) for outer, *holes in rings])
