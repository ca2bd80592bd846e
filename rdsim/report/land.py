"""The land that a map or the page shows: its extent, its relief, and what of it is in sight."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple, cast

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from rdsim.model.errors import InputError
from rdsim.model.geometry.plane import Bools, Floats, lengths, positions
from rdsim.model.geometry.relief import Relief
from rdsim.model.geometry.sight_lines import SightLines, raised, sight_lines_among
from rdsim.model.ground import has_heights, relief_under, sight_lines_of
from rdsim.model.incidents import Tracks
from rdsim.model.outlines import Pictures, Shade, at_least, outlines, polygons, usual_height
from rdsim.model.plan import Plan, hardware_of, nodes_of, sink_of
from rdsim.model.sector import Arc, planned_arcs

# So few objects and nodes can be told apart even in the middle of their whole sectors.
_HANDFUL = 8
# As shares of the site's longer side: the longest sectors that are shown whole, and the margin.
_WHOLE, _MARGIN = 2.0, 0.02


def site_corners(plan: Plan) -> Floats:
    """The lower left and the upper right corner of the objects, the nodes and the sink."""
    points = np.vstack([positions(plan.objects), positions(nodes_of(plan)), sink_of(plan)])
    return np.array([points.min(axis=0), points.max(axis=0)])


def widest_frame(plan: Plan) -> Floats:
    """The corners beyond which sectors, obstacles and mounts no longer widen a map."""
    low, high = site_corners(plan)
    longest = float((high - low).max())
    reach = max((own.reach for own in hardware_of(plan)), default=plan.hardware.reach)
    few = len(plan.objects) + len(nodes_of(plan)) <= _HANDFUL and not plan.terrain
    whole = not longest or (few and reach <= _WHOLE * longest)
    room = max(reach, longest / 4) if whole else _MARGIN * longest
    return np.array([low - room, high + room])


def frame_of_tracks(plan: Plan, tracks: Tracks) -> Floats:
    """The corners round the tracks, as far as those lie near the site."""
    low, high = site_corners(plan)
    reach = max((own.reach for own in hardware_of(plan)), default=0)
    margin = max(reach, float((high - low).max()) / 4)
    points = np.vstack([np.clip(tracks.places[:, :2], low - margin, high + margin), low, high])
    return np.array([points.min(axis=0), points.max(axis=0)])


def padded(points: Floats) -> tuple[Floats, Floats]:
    """Corners of a box with a margin, never so thin that a row of objects has no room."""
    low, high = points.min(axis=0), points.max(axis=0)
    longest = max(float((high - low).max()), 1.0)
    half = np.maximum(high - low, longest * np.array([0.6, 0.3])) / 2 + 0.05 * longest
    return (low + high) / 2 - half, (low + high) / 2 + half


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
) -> list[BaseGeometry]:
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
) -> BaseGeometry:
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
    return at_least(_CAUTION, x, y, seen.astype(float))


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


# Degrees between the points of an arc.
_STEP = 2


class Land(NamedTuple):
    relief: Relief | None
    corners: Floats
    """Of the box in which the relief is drawn."""
    height: float
    """The commonest height of the objects, for which the viewsheds hold."""
    viewsheds: list[BaseGeometry]
    """For each sensor, the area that it could see if it faced it. It may go beyond its reach."""
    pictures: Pictures

    def faced(self, arcs: Sequence[Arc]) -> list[BaseGeometry]:
        """What the arcs hold at the usual height, hidden or not."""
        framed = dict.fromkeys(arc for arc in arcs if arc.tilt is not None)
        sectors = outlines([arc for arc in arcs if arc.tilt is None], (), _STEP)
        return [*sectors, *(self.pictures.footprint(arc, self.height) for arc in framed)]


def survey(plan: Plan) -> Land | None:
    """None if what is seen is the same at every height: among walls, and without a lens."""
    low = has_heights(plan) and any(height is not None for height in plan.obstacle_heights)
    if not (plan.terrain or low or any(own.pixels for own in hardware_of(plan))):
        return None
    objects, height = raised(plan.objects), usual_height(plan.objects)
    corners = np.array(padded(widest_frame(plan)))
    eyes = [
        Eye(sensor.x, sensor.y, sensor.height or 0, own.reach)
        for sensor, own in zip(plan.sensors, hardware_of(plan), strict=True)
    ]
    distinct = tuple(dict.fromkeys(eyes))
    heights = plan.obstacle_heights if low else [None] * len(plan.obstacles)
    tops = list(zip(plan.obstacles, heights, strict=True))
    relief = _relief(plan, corners) if plan.terrain else None
    if relief:
        roofed = [(own, top) for own, top in tops if top is not None]
        lines = sight_lines_among(
            tuple(own for own, _ in roofed), tuple(top for _, top in roofed), relief
        )
        usual = objects[objects[:, 2] == height, :2]
        areas = sight_over_ground(lines, distinct, height, usual.tobytes())
        tops = [(own, top) for own, top in tops if top is None]
    else:
        areas = [shapely.Point(eye.x, eye.y).buffer(1.01 * eye.reach) for eye in distinct]
    shade = Shade(tops)
    cut = {
        eye: shade.cut(area, np.array(eye[:2]), eye.height, height)
        for eye, area in zip(distinct, areas, strict=True)
    }
    return Land(relief, corners, height, [cut[eye] for eye in eyes], Pictures(plan, _STEP))


def height_text(land: Land) -> str:
    return f"{land.height:,.6g} m above the ground" if land.height else "on the ground"


def _relief(plan: Plan, corners: Floats) -> Relief | None:
    try:
        return relief_under(plan, corners, 0)
    except InputError:
        # The margin may pass a limit that the site itself keeps. Any other error comes again.
        return sight_lines_of(plan).relief


def seen_in_a_lap(
    plan: Plan, land: Land, arcs: Iterable[Arc] | None = None
) -> list[shapely.Polygon]:
    """By any sensor. The `arcs` come sensor by sensor, and are by default the planned ones."""
    seen: list[shapely.Polygon] = []
    every = planned_arcs(plan) if arcs is None else arcs
    for sensor, own in groupby(every, key=lambda arc: arc.sensor):
        faced = shapely.union_all(land.faced(list(own)))
        seen += polygons([shapely.intersection(faced, land.viewsheds[sensor])])
    return polygons([shapely.union_all(seen)])


# Greys from 0 for black to 1 for white. They are pale, so that every mark shows on them.
DARKEST, LIGHTEST = 0.42, 1.0
# Gentle ground is drawn steeper, until its steep parts have this slope, but only so many times.
_STEEP, _MOST_EXAGGERATION = 0.6, 5.0


def hillshade(relief: Relief, corners: Floats, most: int) -> Floats:
    """Light from 0 to 1, or NaN without data, in rows from the north, and at most `most` across."""
    from matplotlib.colors import LightSource

    size = corners[1] - corners[0]
    counts = np.maximum(np.ceil(size / max(size.max() / most, relief.cell / 2)), 2).astype(int)
    dx, dy = size / counts
    x, y = (np.arange(count) + 0.5 for count in counts)
    grid = np.stack(np.meshgrid(corners[0, 0] + dx * x, corners[1, 1] - dy * y), axis=-1)
    ground = relief.ground(grid.reshape(-1, 2)).reshape(grid.shape[:2])
    south, east = np.gradient(ground, dy, dx)
    known = np.isfinite(east + south + ground)
    steep = np.quantile(np.hypot(east, south)[known], 0.95) if known.any() else 0
    scale = np.clip(_STEEP / max(steep, 1e-9), 1, _MOST_EXAGGERATION)
    normals = np.dstack([-scale * east, scale * south, np.ones_like(ground)])
    normals /= np.linalg.norm(normals, axis=2, keepdims=True)
    # LightSource.hillshade would stretch the contrast, and make mountains of a lawn.
    light = np.clip(normals @ LightSource(azdeg=315, altdeg=45).direction, 0, 1)
    return np.where(known, light, np.nan)
