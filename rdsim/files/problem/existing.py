"""The nodes that are installed already, from a plan, a table or a map."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from rdsim.files.earth.crs import LOCAL, is_degrees
from rdsim.files.earth.plane import Plane
from rdsim.files.io.remarks import reading
from rdsim.files.io.text import StrPath, checked_encoding
from rdsim.files.problem.heights import Heights
from rdsim.files.problem.installation import Installation, as_existing
from rdsim.files.problem.kinds import KINDS, kind_column, kinds_in, unread_kinds
from rdsim.files.problem.places import Columns, Rows, as_points, layer_rows, places_in
from rdsim.files.problem.sensor_columns import is_installers, with_columns, with_tours
from rdsim.files.problem.sources import open_source
from rdsim.files.tables.columns import Column, Subject, find_roles
from rdsim.files.tables.coordinates.points import ids_in
from rdsim.model.errors import InputError, listing
from rdsim.model.hardware import Hardware
from rdsim.model.nodes import ExistingNode, Stop
from rdsim.model.plan import Plan, hardware_of, sink_of

_LAYOUTS = {2: ("x", "y"), 3: ("id", "x", "y"), 4: ("id", "x", "y", "kind")}
NODES = Subject(
    "existing node",
    "id,x,y",
    has_flags=True,
    prefix="e",
    kinds=KINDS,
    layouts=_LAYOUTS,
    flag_prefix="existing-",
)
# About a metre.
_STEP_IN_DEGREES = 1e-5


def read_existing(
    path: StrPath,
    *,
    x: Column | None = None,
    y: Column | None = None,
    encoding: str | None = None,
    models: Collection[str] = (),
    heights: bool = False,
) -> tuple[ExistingNode, ...]:
    """Read the nodes that are installed already.

    A column `kind` or `type` says `sensor` or `relay`. Without one, all are sensors. A sensor has
    the `facing`, `model` and `mount` that the file gives, and from a plan or the installer's table
    also its tour. `read_problem` also keeps what such a file says of the models themselves.

    Args:
        path: A plan, a table or a map.
        x: The name of a column to prefer for x, if the table also has `y`.
        y: The same for y.
        encoding: The encoding of a file that does not show its own, such as "cp949".
        models: The names of the problem's models. Any other name in a column `model` is left out
            with a notice, unless the file describes it.
        heights: Whether to read the column `height`, as metres above the ground. The sensors of a
            plan always keep theirs.

    Returns:
        The nodes, in plain metres or in the plan's own plane.

    Raises:
        InputError: If the file cannot be read, or holds places on the earth. `read_problem` takes
            those, and lines them up with the objects.
    """
    encoding, wanted = checked_encoding(encoding), Heights.on_request(heights)
    with reading(path, NODES.noun) as remarks:
        found = installation_in(path, None, (x, y), {}, encoding, Hardware(), wanted, remarks)
        if found.bad_facing:
            remarks.append(f"{found.bad_facing}. The column was left out")
        nodes, unknown = found.described(models)
        if unknown:
            remarks.append(
                f"left out the models {listing(map(repr, unknown))}; to keep them, name them in "
                "the argument models"
            )
    return nodes


def installation_in(
    source: object,
    plane: Plane | None,
    shared: tuple[Column | None, Column | None],
    chosen: Columns,
    encoding: str | None,
    hardware: Hardware,
    heights: Heights,
    remarks: list[str],
) -> Installation:
    """`shared` are the objects' x and y, and `chosen` are the nodes' own columns.

    The models that a table's cells describe become changes to the problem's `hardware`.
    """
    content = open_source(source, NODES, remarks, encoding)
    if isinstance(content, Plan):
        if chosen:
            flag = NODES.flag(next(iter(chosen)))
            raise InputError(f"this is a plan, which has no columns; leave out {flag}")
        return _of_plan(content, plane or Plane(crs=content.crs))
    plane = plane or Plane()
    rows, asked = layer_rows(content, NODES, plane, shared, chosen, remarks)
    found = _of_rows(rows, {"id": None} | asked, plane, heights, remarks)
    if is_installers(rows.table):
        return with_tours(found, content, plane, shared, hardware, remarks)
    return found


def placed_nodes(
    nodes: Sequence[ExistingNode], own: str | None, plane: Plane, faced: Collection[str]
) -> tuple[ExistingNode, ...]:
    """In the plane, from their `own` system, and looking at the same places on the earth.

    Only the sensors whose ids are `faced` have a facing that means a direction.
    """
    points = np.array([(node.x, node.y) for node in nodes])
    placed = plane.place(points, own, lambda at: f"node {nodes[at].id!r}")
    moved = [replace(n, x=x, y=y) for n, (x, y) in zip(nodes, as_points(placed), strict=True)]
    if own == plane.crs or not (faced or any(node.stops for node in nodes)):
        return tuple(moved)
    step = (0, _STEP_IN_DEGREES if is_degrees(own) else 1)
    east, north = (plane.place(points + step, own, lambda at: f"node {nodes[at].id!r}") - placed).T
    angles = np.degrees(np.arctan2(-east, north)).round(9).tolist()
    pairs = zip(moved, angles, strict=True)
    return tuple(_turned(node, angle, node.id in faced) for node, angle in pairs)


def _turned(node: ExistingNode, angle: float, faced: bool) -> ExistingNode:
    """All by one angle, so that the moves between the stops stay as they were."""
    stops = [Stop((stop.heading + angle) % 360, stop.dwell) for stop in node.stops]
    return replace(node, stops=stops, facing=(node.facing + angle) % 360 if faced else node.facing)


def _of_plan(plan: Plan, plane: Plane) -> Installation:
    # A plan without a plane was made from plain numbers, which may be a projection's.
    unnamed = next(
        (crs for crs in (plane.setting, plane.origin) if crs and not is_degrees(crs)), None
    )
    own = None if plane.setting == LOCAL else plan.crs or unnamed
    nodes = [
        *map(as_existing, plan.sensors),
        *(ExistingNode(node.id, node.x, node.y, "relay") for node in plan.relays),
    ]
    (sink,) = as_points(plane.place(np.array([sink_of(plan)]), own, lambda _: "the sink"))
    pairs = zip(plan.sensors, hardware_of(plan), strict=True)
    faced = frozenset(s.id for s, kind in pairs if s.facing or kind.pan_range is not None)
    return Installation(
        placed_nodes(nodes, own, plane, faced),
        sink,
        faced,
        plan=plan,
        hardware=plan.hardware,
        models=plan.models,
    )


def _of_rows(
    rows: Rows, asked: dict[str, Column | None], plane: Plane, heights: Heights, remarks: list[str]
) -> Installation:
    if (kind := asked.get("kind")) is None:
        column = kind_column(rows.table)
    else:
        column = find_roles(rows.table, {"kind": kind})["kind"]
    if column is not None:
        asked = asked | {"kind": column + 1}
    places = places_in(rows, asked, plane.setting, plane, remarks)
    kinds, points = kinds_in(rows.table, column), places.points
    if kind is None and {*kinds} == {"sensor"}:
        stated = column is not None and any(rows.table.cells(column))
        remarks += unread_kinds(rows.table, places.columns.values(), stated)
    sinks = [at for at, kind in enumerate(kinds) if kind == "sink"]
    if len(sinks) > 1:
        raise InputError(f"{rows.table.row(sinks[1])} is a second sink; keep one")
    keep = [at for at, kind in enumerate(kinds) if kind != "sink"]
    table = rows.table.only(keep)
    ids = ids_in(table, places.columns)
    sensors = [at for at in keep if kinds[at] == "sensor"]
    aloft = heights.of(
        rows.table.only(sensors),
        places.columns.values(),
        remarks,
        metres_per_unit=places.metres_per_unit,
        on_map=bool(rows.layer and sensors),
    )
    by_row = dict(zip(sensors, aloft, strict=True))
    nodes = (
        ExistingNode(name, *points[at], kinds[at], height=by_row.get(at))
        for name, at in zip(ids, keep, strict=True)
    )
    found = Installation(tuple(nodes), points[sinks[0]] if sinks else None)
    return with_columns(found, table, places.columns.values(), plane)
