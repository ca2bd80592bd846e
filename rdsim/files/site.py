"""From the settings of a site, in the objects' coordinates or in files, to a problem's values."""

import os
from collections.abc import Iterable

import numpy as np

from rdsim.files.documents import Document
from rdsim.files.existing import installation_in, placed_nodes
from rdsim.files.mounts import mounts_in
from rdsim.files.obstacles import obstacles_in, placed_polygons
from rdsim.files.places import as_points
from rdsim.files.plane import Plane
from rdsim.files.tables.columns import Column
from rdsim.model import checks
from rdsim.model.errors import notify
from rdsim.model.hardware import Hardware, differences
from rdsim.model.nodes import ExistingNode
from rdsim.model.obstacles import checked_obstacles

SITE_FILES = ("mounts", "obstacles", "existing")


def read_site(
    settings: Document,
    plane: Plane,
    hardware: Hardware,
    columns: tuple[Column | None, Column | None],
) -> Document:
    """Arguments of `Problem`. `columns` are the objects' x and y, which other tables may share."""
    values = dict(settings)
    if "sink" in settings:
        sink = np.array([checks.point("sink", settings["sink"])])
        (values["sink"],) = as_points(plane.place(sink, plane.origin, lambda _: "sink"))
    if (mounts := settings.get("mounts")) is not None:
        values["mounts"] = mounts_in(mounts, plane, *columns)
    if (obstacles := settings.get("obstacles")) is not None:
        if isinstance(obstacles, str | os.PathLike) or hasattr(obstacles, "geom_type"):
            values["obstacles"] = obstacles_in(obstacles, plane)
        else:
            polygons = checked_obstacles(obstacles)
            places = [f"obstacles[{number}]" for number in range(len(polygons))]
            values["obstacles"] = placed_polygons(polygons, places, plane.origin, plane)
    if (existing := settings.get("existing")) is not None:
        if _are_nodes(existing):
            values["existing"] = placed_nodes(existing, plane.origin, plane)
        else:
            found = installation_in(existing, plane, *columns)
            values["existing"] = found.nodes
            values.setdefault("sink", found.sink)
            if found.has_obstacles and obstacles is None:
                notify(
                    "the existing plan gives its nodes and sink, but not its obstacles; "
                    "give those with --obstacles"
                )
            if found.hardware and found.hardware != hardware:
                notify(_other_hardware(found.hardware, hardware))
    return values


def _other_hardware(theirs: Hardware, ours: Hardware) -> str:
    changes = [f"{name} {had}, not {has}" for name, had, has in differences(theirs, ours)]
    return (
        f"the existing plan's hardware is not taken over: it has {'; '.join(changes)}. "
        "Give those flags to keep it"
    )


def _are_nodes(value: Iterable[object]) -> bool:
    return isinstance(value, list | tuple) and all(isinstance(n, ExistingNode) for n in value)
