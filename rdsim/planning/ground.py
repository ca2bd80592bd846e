"""The lines of sight that a planner may count on, and the hilltops that it proposes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rdsim.model.geometry.known_lines import Heights, KnownLines
from rdsim.model.geometry.neighbours import tree_of
from rdsim.model.geometry.plane import Floats, positions
from rdsim.model.geometry.sight_lines import SightLines, raised
from rdsim.model.ground import line_caveats
from rdsim.model.nodes import Sensor
from rdsim.model.plan import Planning
from rdsim.model.problem import (
    Problem,
    existing_sensors,
    hardware_by_model,
    height_of,
    heights_count,
    models_for_sale,
    mounts_by_place,
    objects_aloft,
    sight_lines_in,
)

# Hilltops are proposed up to this number, and up to so many pairs with an object in reach.
_MOST_HILLTOPS, _MOST_PAIRS = 3000, 500_000


class Outlook(NamedTuple):
    """Where several sensors or objects have one place, `safe` takes the lowest of their heights.

    `generous` takes the highest.
    """

    safe: SightLines
    generous: SightLines
    hilltops: Floats


def outlook_of(problem: Problem) -> Outlook:
    """It is kept on the problem, so that all who plan for it share the lines that are known."""
    if "_outlook" not in vars(problem):
        vars(problem)["_outlook"] = _outlook(problem)
    outlook: Outlook = vars(problem)["_outlook"]
    return outlook


def idle_mount_caveats(
    problem: Problem, sensors: Sequence[Sensor], planning: Planning | None
) -> list[str]:
    """On mounts that the terrain may have kept from use. The simulator tells of those in use."""
    taken = {(sensor.x, sensor.y) for sensor in sensors}
    idle = [mount for place, mount in mounts_by_place(problem).items() if place not in taken]
    if not (idle and problem.terrain and (relief := sight_lines_in(problem).relief)):
        return []
    eyes = np.array([(m[0], m[1], height_of(problem, m.height)) for m in idle], dtype=float)
    reach = max(hardware_by_model(problem)[model].reach for model in models_for_sale(problem))
    hidden = planning is not None and any(own.reason == "hidden" for own in planning.unserved)
    names = [f"mount {mount.id!r}" for mount in idle]
    return line_caveats(
        relief, objects_aloft(problem), names, eyes, np.full(len(idle), reach), gaps_only=not hidden
    )


def _outlook(problem: Problem) -> Outlook:
    lines, hilltops = sight_lines_in(problem), _hilltops(problem)
    if not (lines and heights_count(problem)):
        return Outlook(lines, lines, hilltops)
    usual = problem.sensor_height or 0.0
    sites = [
        (*place, height_of(problem, m.height)) for place, m in mounts_by_place(problem).items()
    ]
    for node in existing_sensors(problem).values():
        sites.append((node.x, node.y, height_of(problem, node.height)))
    sites += [(x, y, usual) for x, y in hilltops.tolist()]
    tables = np.array(sites, dtype=float).reshape(-1, 3), raised(objects_aloft(problem))
    low, high = ([Heights.of(own, usual, highest=h) for own in tables] for h in (False, True))
    safe = KnownLines(lines.walls, lines.roofs, lines.relief, sites=low[0], objects=low[1])
    if all(np.array_equal(a.metres, b.metres) for a, b in zip(low, high, strict=True)):
        return Outlook(safe, safe, hilltops)
    generous = KnownLines(lines.walls, lines.roofs, lines.relief, sites=high[0], objects=high[1])
    return Outlook(safe, generous, hilltops)


def _hilltops(problem: Problem) -> Floats:
    relief = sight_lines_in(problem).relief
    if not relief or problem.mounts is not None:
        return np.empty((0, 2))
    reach = max(own.reach for own in hardware_by_model(problem).values())
    tops, tree = relief.hilltops[: 20 * _MOST_HILLTOPS], tree_of(positions(problem.objects))
    tops = tops[tree.query(tops, distance_upper_bound=reach)[0] <= reach][:_MOST_HILLTOPS]
    pairs = np.cumsum(tree.query_ball_point(tops, reach, return_length=True))
    return tops[: max(int(np.searchsorted(pairs, _MOST_PAIRS)), 300)]
