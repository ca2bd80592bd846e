"""From the settings of a site, in the objects' coordinates or in files, to a problem's values."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from rdsim.files.documents.syntax import Document
from rdsim.files.earth import Plane
from rdsim.files.io.remarks import reading
from rdsim.files.problem.existing import NODES, installation_in, placed_nodes
from rdsim.files.problem.heights import Heights
from rdsim.files.problem.mounts import mounts_in
from rdsim.files.problem.obstacles import obstacles_in, placed_polygons
from rdsim.files.problem.places import as_points
from rdsim.files.problem.takeover import Removal, settings_not_kept, taken_over, with_end_stops
from rdsim.files.tables.table import Column
from rdsim.model import checks
from rdsim.model.errors import InputError, notify
from rdsim.model.geometry.obstacles import checked_obstacles
from rdsim.model.nodes import ExistingNode
from rdsim.model.problem import Problem, has_lens

SITE_FILES = ("mounts", "obstacles", "existing")
SITE_COLUMNS = (
    "mounts_x",
    "mounts_y",
    "mounts_id",
    "existing_x",
    "existing_y",
    "existing_id",
    "existing_kind",
)


def read_site(
    settings: Document,
    plane: Plane,
    problem: Problem,
    columns: tuple[Column | None, Column | None],
    encoding: str | None,
    removal: Removal,
    heights: Heights,
) -> Document:
    """Arguments of `Problem`. `columns` are the objects' x and y, which other tables may share."""
    values: Document = {}
    if "sink" in settings:
        sink = np.array([checks.point("sink", settings["sink"])]) * plane.per_unit
        (values["sink"],) = as_points(plane.place(sink, plane.origin, lambda _: "sink"))
    if (mounts := settings.get("mounts")) is not None:
        chosen = _chosen(settings, "mounts")
        values["mounts"] = mounts_in(mounts, plane, *columns, chosen, encoding, heights)
    if (obstacles := settings.get("obstacles")) is not None:
        if isinstance(obstacles, str | os.PathLike) or _is_frame(obstacles):
            polygons, tops = obstacles_in(obstacles, plane, encoding, heights)
            values |= {"obstacles": polygons, "obstacle_heights": tops}
        else:
            listed = [
                [as_points(np.array(ring) * plane.per_unit) for ring in rings]
                for rings in checked_obstacles(obstacles)
            ]
            places = [f"obstacles[{number}]" for number in range(len(listed))]
            values["obstacles"] = placed_polygons(listed, places, plane.origin, plane)
    if (existing := settings.get("existing")) is None:
        return values
    if _are_nodes(existing):
        kept = removal.applied(existing)
        values["reserved_ids"] = _gone(existing, kept)
        return values | {"existing": _listed_nodes(kept, plane, problem)}
    with reading(existing, NODES.noun) as remarks:
        chosen = _chosen(settings, "existing")
        found = installation_in(
            existing, plane, columns, chosen, encoding, heights, remarks, lens=has_lens(problem)
        )
    staying = replace(found, nodes=removal.applied(found.nodes))
    with reading(existing, NODES.noun) as remarks:
        values |= taken_over(staying, problem, values.get("mounts", ()), remarks)
        values["reserved_ids"] = _gone(found.nodes, values["existing"])
        if found.plan:
            remarks += settings_not_kept(found.plan, problem, settings)
    values.setdefault("sink", found.sink)
    if found.plan and found.plan.obstacles and obstacles is None:
        notify(
            "the existing plan gives its nodes and sink, but not its obstacles; "
            "give those with --obstacles"
        )
    return values


def _gone(nodes: Sequence[ExistingNode], kept: Sequence[ExistingNode]) -> list[str]:
    """Their ids stay taken, so that an installer does not mistake a new node for a lost one."""
    ids = {node.id for node in kept}
    return [node.id for node in nodes if node.id not in ids]


def _is_frame(value: object) -> bool:
    return hasattr(value, "geom_type") or hasattr(value, "itertuples")


def _listed_nodes(
    nodes: Sequence[ExistingNode], plane: Plane, problem: Problem
) -> tuple[ExistingNode, ...]:
    scaled = [replace(n, x=n.x * plane.per_unit, y=n.y * plane.per_unit) for n in nodes]
    faced = {*with_end_stops(nodes, problem.hardware, problem.models)}
    return placed_nodes(scaled, plane.origin, plane, faced | {n.id for n in nodes if n.facing})


def check_columns(settings: Document, given: Document, source: str) -> None:
    """Refuse a column that has no table. What is not `given` is written in the file `source`."""
    for key in (key for key in SITE_COLUMNS if key in settings):
        layer, value = key.partition("_")[0], settings[key]
        name = f"--{key.replace('_', '-')}" if key in given else f"{source}: site.{key}"
        if isinstance(value, bool) or not isinstance(value, str | int):
            raise InputError(f"{name} is {value!r}; give a column's name, or its number from 1")
        if layer not in settings or (layer == "existing" and _are_nodes(settings[layer])):
            flag = f"--{layer}" if key in given else f"site.{layer}"
            raise InputError(f"{name} needs a table; give one with {flag}, or leave it out")


def _chosen(settings: Document, layer: str) -> dict[str, Column | None]:
    keys = [key for key in SITE_COLUMNS if key in settings and key.startswith(layer)]
    return {key.partition("_")[2]: settings[key] for key in keys}


def _are_nodes(value: Iterable[object]) -> bool:
    return isinstance(value, list | tuple) and all(isinstance(n, ExistingNode) for n in value)
