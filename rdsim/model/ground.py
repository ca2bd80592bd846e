"""What blocks sight on the site of a problem or a plan, and whether its terrain lies under it."""

from collections.abc import Sequence
from itertools import compress
from typing import Protocol, cast

import numpy as np

from rdsim.model.errors import InputError, counted, listing
from rdsim.model.geometry.mosaic import NO_DATA
from rdsim.model.geometry.neighbours import pairs_within
from rdsim.model.geometry.obstacles import Polygon
from rdsim.model.geometry.plane import SLACK, Bools, Floats, lengths, positions
from rdsim.model.geometry.relief import Relief, box_round, relief_of
from rdsim.model.geometry.sight_lines import SightLines, raised, sight_lines_among
from rdsim.model.objects import Object
from rdsim.model.plan import Plan, hardware_of
from rdsim.model.terrain import Terrain, terrain_name

GAP_CURE = "add a tile with data there to --terrain, or fill the gap, with 0 only for the sea"
# Metres from the objects beyond which no ground is read for a sensor, unless it reaches farther.
_FARTHEST = 50_000


class Site(Protocol):
    """What a problem and a plan both say of the place."""

    @property
    def objects(self) -> Sequence[Object]: ...
    @property
    def obstacles(self) -> Sequence[Polygon]: ...
    @property
    def obstacle_heights(self) -> Sequence[float | None]: ...
    @property
    def terrain(self) -> Terrain | None: ...
    @property
    def crs(self) -> str | None: ...


def has_heights(plan: Plan) -> bool:
    """Whether heights count. If not, every obstacle blocks, whatever its height."""
    return plan.terrain is not None or any(sensor.height is not None for sensor in plan.sensors)


def sight_lines_of(plan: Plan, beyond: float = 0) -> SightLines:
    """For lines among its objects and sensors, and so many metres `beyond` the box round them."""
    relief = None
    if plan.terrain:
        reach = max((own.reach for own in hardware_of(plan)), default=0)
        relief = relief_under(plan, places_in_play(plan, positions(plan.sensors), reach), beyond)
    return sight_lines_among(
        plan.obstacles, plan.obstacle_heights if has_heights(plan) else (), relief
    )


def places_in_play(site: Site, eyes: Floats, reach: float) -> Floats:
    """The objects and the eyes, but for strays, which would stretch the box beyond its limits."""
    if not len(objects := positions(site.objects)):
        return eyes
    low, high = np.reshape(box_round(objects, max(reach + 1, _FARTHEST)), (2, 2))
    return np.vstack([objects, eyes[((low <= eyes) & (eyes <= high)).all(axis=1)]])


def relief_under(site: Site, places: Floats, beyond: float) -> Relief:
    """Also under the whole of each building nearby, whose corners set the height of its roof."""
    left, low, right, high = box_round(places, beyond)
    corners = [(left, low), (right, high)]
    for (ring, *_), height in zip(site.obstacles, site.obstacle_heights, strict=False):
        x, y = zip(*ring, strict=True)
        if (
            height is not None
            and max(x) >= left
            and min(x) <= right
            and max(y) >= low
            and min(y) <= high
        ):
            corners += ring
    objects = box_round(positions(site.objects) if site.objects else places)
    return relief_of(
        cast(Terrain, site.terrain), site.crs, box_round(np.array(corners), 1), objects
    )


def check_ground(relief: Relief, objects: Sequence[Object], mounts: Floats | None = None) -> None:
    """Refuse a terrain that lacks every object, or every one of the only places for sensors."""
    for noun, places in (("object", positions(objects)), ("mount", mounts)):
        if places is not None and len(places) and np.isnan(relief.ground(places)).all():
            raise InputError(
                f"{terrain_name(relief.terrain)}: every {noun} lies outside the raster or on cells "
                "without data; give a raster or tiles that cover the site, and check the systems "
                "of both"
            )


def unknown_ground(lines: SightLines, point: Floats) -> str | None:
    """Why nothing can see an object, if the terrain has no height for it."""
    if not lines.relief or not np.isnan(lines.relief.ground(point)[0]):
        return None
    return f"the terrain has no height at its place; move it, or {GAP_CURE}"


def standing_caveats(plan: Plan) -> tuple[str, ...]:
    """The caveats of any verdict on the plan: its own, and those of the ground under it."""
    if not (plan.terrain and (relief := sight_lines_of(plan).relief)):
        return tuple(plan.caveats)
    found = list(relief.caveats)
    if lost := _lost(relief, [f"object {o.id!r}" for o in plan.objects], positions(plan.objects)):
        found.append(
            f"there is no height for {lost}, which no sensor can therefore see; {GAP_CURE}"
        )
    names = [f"sensor {sensor.id!r}" for sensor in plan.sensors]
    reach = np.array([own.reach for own in hardware_of(plan)])
    return (
        *plan.caveats,
        *(f"{terrain_name(plan.terrain)}: {caveat}" for caveat in found),
        *line_caveats(relief, plan.objects, names, raised(plan.sensors), reach),
    )


def line_caveats(
    relief: Relief,
    objects: Sequence[Object],
    names: Sequence[str],
    eyes: Floats,
    reach: Floats,
    *,
    gaps_only: bool = False,
) -> list[str]:
    """On the lines within `reach` of the `eyes` that cross ground which is unknown or in doubt."""
    fills, lows = relief.has_fills and not gaps_only, relief.has_lows and not gaps_only
    found, points = [], raised(objects)
    grounded = ~np.isnan(relief.ground(eyes))
    if grounded.all() and not (len(eyes) and (relief.has_gaps or fills or lows)):
        return []
    eye, item = pairs_within(eyes[:, :2], points[:, :2], float(reach.max()) + SLACK)
    near = lengths(points[item, :2] - eyes[eye, :2]) <= reach[eye] + SLACK
    in_play = np.unique(eye[near])
    if lost := _lost(relief, [names[number] for number in in_play], eyes[in_play]):
        found.append(
            f"there is no height for {lost}, from which nothing counts as seen; {GAP_CURE}"
        )
    near &= grounded[eye] & ~np.isnan(relief.ground(points))[item]
    eye, item = eye[near], item[near]
    ends = eyes[eye], points[item]

    def tell(which: Bools, what: str) -> None:
        if count := int(which.sum()):
            first = which.argmax()
            line = f"the line from {names[eye[first]]} to object {objects[item[first]].id!r}"
            more = f", like {counted(count - 1, 'other')}," * (count > 1)
            found.append(f"{line}{more} {what}")

    gaps = np.zeros(len(eye), dtype=bool)
    if relief.has_gaps:
        gaps = relief.states(*ends, thorough=True) == NO_DATA
        tell(gaps, f"crosses cells without data, and counts as blocked; {GAP_CURE}")
    if fills:
        tell(
            relief.over_fills(*ends) & ~gaps,
            "crosses a flat patch of exactly 0 m, which was taken as ground but may be a gap that "
            "merging filled; unless it is sea, give the tiles themselves, as --terrain FOLDER",
        )
    if lows:
        tell(
            relief.rest_on_lows(*ends) & ~gaps,
            "depends on ground below 0 m, which was taken as dry land; if water covers it, give "
            "a raster of the water's surface",
        )
    return [f"{terrain_name(relief.terrain)}: {caveat}" for caveat in found]


def _lost(relief: Relief, names: Sequence[str], places: Floats) -> str:
    """Those that lie outside the raster or on cells without data."""
    return listing(compress(names, np.isnan(relief.ground(places))), 3)
