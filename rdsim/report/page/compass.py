"""Places and directions on the earth, as the installer's table gives them."""

from typing import Any

import numpy as np

from rdsim.files.earth import steps
from rdsim.files.export.placement import aims_of, facings_of, lonlat_in, plane_of
from rdsim.model.errors import InputError
from rdsim.model.geometry.plane import Floats, positions
from rdsim.model.plan import Plan, nodes_of


def compass_content(plan: Plan) -> dict[str, Any]:
    try:
        return _in_plane(plan, plane_of(plan, None, needed=False))
    except InputError:
        # The simulator needs no place on the earth, so neither does its page. It then says so.
        return _in_plane(plan, None)


def _in_plane(plan: Plan, plane: str | None) -> dict[str, Any]:
    nodes = positions(nodes_of(plan))
    placed = plane is not None and len(nodes) > 0
    return {
        "stops": [
            [[aim.heading, round(aim.bearing, 1) % 360, aim.dwell] for aim in aims]
            for aims in (aims_of(plan, plane) if plan.sensors else ())
        ],
        "facing": facings_of(plan, plane),
        "lonlat": lonlat_in(plan, plane)(nodes).round(6).tolist() if plane and placed else None,
        "axes": _axes(plan, plane).round(6).tolist() if plane and plan.sensors else None,
    }


def _axes(plan: Plan, plane: str) -> Floats:
    """At each sensor, the metres truly east and north of a metre along +x, and of one along +y.

    They give the bearing of any heading in between stops, also in a plane that bends angles.
    """
    sites, columns = positions(plan.sensors), []
    for heading in (0.0, 90.0):
        bearing, metres = steps(lonlat_in(plan, plane), sites, np.full(len(sites), heading))
        columns += [metres * np.sin(np.radians(bearing)), metres * np.cos(np.radians(bearing))]
    return np.column_stack(columns)
