"""What a map needs to know of a site on which heights count."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import shapely

from rdsim.model.errors import InputError
from rdsim.model.geometry.plane import Floats
from rdsim.model.geometry.relief import Relief
from rdsim.model.geometry.sight_lines import raised, sight_lines_among
from rdsim.model.ground import has_heights, relief_under, sight_lines_of
from rdsim.model.plan import Plan, hardware_of
from rdsim.report.framing import padded, widest_frame
from rdsim.report.land.ground_sight import Eye, sight_over_ground
from rdsim.report.land.obstacle_sight import ObstacleSight


class Land(NamedTuple):
    relief: Relief | None
    corners: Floats
    """Of the box in which the relief is drawn."""
    height: float
    """The commonest height of the objects, for which the viewsheds hold."""
    viewsheds: list[shapely.Geometry]
    """For each sensor, the area that it could see if it faced it. It may go beyond its reach."""


def survey(plan: Plan) -> Land | None:
    """None if only walls block sight, whose shadows are the same at every height."""
    low = has_heights(plan) and any(height is not None for height in plan.obstacle_heights)
    if not plan.terrain and not low:
        return None
    objects = raised(plan.objects)
    counts = Counter(objects[:, 2].tolist())
    height = max(sorted(counts), key=counts.__getitem__)
    corners = np.array(padded(widest_frame(plan)))
    eyes = [
        Eye(sensor.x, sensor.y, sensor.height or 0, own.reach)
        for sensor, own in zip(plan.sensors, hardware_of(plan), strict=True)
    ]
    distinct = tuple(dict.fromkeys(eyes))
    heights = plan.obstacle_heights or [None] * len(plan.obstacles)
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
    obstacles = ObstacleSight(tops)
    cut = {eye: obstacles.cut(area, eye, height) for eye, area in zip(distinct, areas, strict=True)}
    return Land(relief, corners, height, [cut[eye] for eye in eyes])


def height_text(land: Land) -> str:
    return f"{land.height:,.6g} m above the ground" if land.height else "on the ground"


def _relief(plan: Plan, corners: Floats) -> Relief | None:
    try:
        return relief_under(plan, corners, 0)
    except InputError:
        # The margin may pass a limit that the site itself keeps. Any other error comes again.
        return sight_lines_of(plan).relief
