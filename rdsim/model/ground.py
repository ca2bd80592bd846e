"""What blocks sight on the site of a problem or a plan, and whether its terrain lies under it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

import numpy as np

from rdsim.model.errors import InputError, counted, listing
from rdsim.model.geometry.neighbours import pairs_within
from rdsim.model.geometry.plane import SLACK, Floats, lengths, positions
from rdsim.model.geometry.relief import NO_DATA, Relief, box_round, relief_of
from rdsim.model.geometry.sight_lines import SightLines, raised, sight_lines_among
from rdsim.model.objects import Object
from rdsim.model.terrain import Terrain

if TYPE_CHECKING:
    from rdsim.model.plan import Plan
    from rdsim.model.problem import Problem

_FILL = "fill them in, as with `gdal_fillnodata`, or with 0 for the sea"


def has_heights(plan: "Plan") -> bool:
    """Whether heights count. If not, every obstacle blocks, whatever its height."""
    return plan.terrain is not None or any(sensor.height is not None for sensor in plan.sensors)


def sight_lines_of(plan: "Plan", beyond: float = 0) -> SightLines:
    """For lines among its objects and sensors, and so many metres `beyond` the box round them."""
    relief = None
    if plan.terrain:
        places = raised([*plan.objects, *plan.sensors])
        relief = relief_under(plan, places, beyond)
    return sight_lines_among(
        plan.obstacles, plan.obstacle_heights if has_heights(plan) else (), relief
    )


def relief_under(site: "Plan | Problem", places: Floats, beyond: float) -> Relief:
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
    return relief_of(cast(Terrain, site.terrain), site.crs, box_round(np.array(corners), 1))


def check_ground(
    lines: SightLines, objects: Sequence[Object], names: Sequence[str], sites: Floats, reach: Floats
) -> None:
    """Refuse places that the raster lacks, and lines within `reach` of a site over such ground."""
    if not (relief := lines.relief):
        return
    points = positions(objects)
    every, called = np.vstack([points, sites]), [*(f"object {o.id!r}" for o in objects), *names]
    file = relief.terrain.file
    for bad, where, cure in (
        (~relief.covers(every), "outside the raster", "give one that covers the whole site"),
        (np.isnan(relief.ground(every)), "on cells without data", _FILL),
    ):
        if bad.any():
            first = listing((called[number] for number in np.flatnonzero(bad).tolist()), 3)
            lie = "lies" if bad.sum() == 1 else "lie"
            hint = ", and check the systems of both" * bool(bad.all())
            raise InputError(f"{file}: {first} {lie} {where}; {cure}{hint}")
    if relief.has_gaps and len(sites):
        site, item = pairs_within(sites, points, float(reach.max()) + SLACK)
        near = lengths(points[item] - sites[site]) <= reach[site] + SLACK
        site, item = site[near], item[near]
        (gaps,) = (relief.states(sites[site], points[item], thorough=True) == NO_DATA).nonzero()
        if len(gaps):
            more = f", and so do {counted(len(gaps) - 1, 'other')}" * (len(gaps) > 1)
            raise InputError(
                f"{file}: the line from {names[site[gaps[0]]]} to {called[item[gaps[0]]]} crosses "
                f"cells without data{more}; {_FILL}"
            )
