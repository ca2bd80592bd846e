"""The nodes that are installed already, from a plan, a table or a map."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from rdsim.files.earth import LOCAL, Plane, is_degrees
from rdsim.files.io.input import StrPath, checked_encoding
from rdsim.files.io.remarks import Caveat, reading, skipping_bad_rows
from rdsim.files.problem.heights import Heights, height_columns
from rdsim.files.problem.installation import Installation, as_existing
from rdsim.files.problem.kinds import KINDS, kind_column, kinds_in, unread_kinds
from rdsim.files.problem.places import Columns, Rows, as_points, layer_rows, places_in
from rdsim.files.problem.sources import Content, from_sound_rows, open_source
from rdsim.files.tables.columns import find_roles
from rdsim.files.tables.coordinates import ids_in
from rdsim.files.tables.table import Column, Subject, Table
from rdsim.files.tours.cameras import cameras_in
from rdsim.files.tours.columns import (
    camera_names,
    has_tours,
    inventory_roles,
    is_compass,
    is_installers,
    unread_columns,
)
from rdsim.files.tours.fleet import is_sound
from rdsim.files.tours.sheet import Inventory
from rdsim.files.tours.table import tours_in
from rdsim.model.errors import InputError, counted, listing
from rdsim.model.hardware import Hardware
from rdsim.model.nodes import ExistingNode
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
    skip_bad_rows: bool = False,
) -> tuple[ExistingNode, ...]:
    """Read the nodes that are installed already.

    A column `kind` or `type` says `sensor` or `relay`. Without one, all are sensors. A sensor has
    the `facing`, `model` and `mount` that the file gives, and from a plan or a table of tours
    also its tour. Only `read_problem` keeps its hardware, such as its range or that it is fixed.

    Args:
        path: A plan, a table or a map.
        x: The name of a column to prefer for x, if the table also has `y`.
        y: The same for y.
        encoding: The encoding of a file that does not show its own, such as "cp949".
        models: The names of the problem's models. Any other name in a column `model` is left out
            with a notice, unless the file describes it.
        heights: Whether to read the column `height`, as metres above the ground. The sensors of a
            plan always keep theirs.
        skip_bad_rows: Whether to leave out a row that cannot be used, with a notice.

    Returns:
        The nodes, in plain metres or in the plan's own plane.

    Raises:
        InputError: If the file cannot be read, or holds places on the earth. `read_problem` takes
            those, and lines them up with the objects.
    """
    encoding, wanted = checked_encoding(encoding), Heights.on_request(heights)
    with skipping_bad_rows(skip_bad_rows), reading(path, NODES.noun) as remarks:
        found = installation_in(path, None, (x, y), {}, encoding, wanted, remarks, lens=False)
        remarks += [f"{flaw}. It was left out" for flaw in found.bad_facings.values()][:1]
        own = [camera.sensor for camera in found.cameras.values() if camera.settings]
        if own:
            remarks.append(
                f"left out the hardware of {listing(repr(sensor.id) for sensor in own)}; to keep "
                "it, give the file to read_problem as existing"
            )
        known = {None, *models, *found.models, *(sensor.model for sensor in own if sensor.stops)}
        nodes = tuple(n if n.model in known else replace(n, model=None) for n in found.nodes)
        unknown = dict.fromkeys(node.model for node in found.nodes if node.model not in known)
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
    heights: Heights,
    remarks: list[str],
    *,
    lens: bool,
) -> Installation:
    """`shared` are the objects' x and y, and `chosen` are the nodes' own columns.

    `lens` says whether the job's hardware or models have pixels.
    """
    content = open_source(source, NODES, remarks, encoding)
    if isinstance(content, Plan):
        if chosen:
            flag = NODES.flag(next(iter(chosen)))
            raise InputError(f"this is a plan, which has no columns; leave out {flag}")
        return _of_plan(content, plane or Plane(crs=content.crs))
    into, parted_whole = plane or Plane(), False

    def read(own: Content, remarks: list[str]) -> Installation:
        nonlocal parted_whole
        of_rows: list[str] = []
        rows, asked = layer_rows(own, NODES, into, shared, chosen, of_rows)
        parted_whole |= own is content
        if has_tours(rows.table):
            if not parted_whole:  # a row that could not be parted into cells may be a stop
                raise InputError("--skip-bad-rows leaves out no stop of a tour; correct the table")
            named = {role: column for role, column in chosen.items() if column is not None}
            columns = find_roles(rows.table, dict(named))
            try:
                return _of_tours(own, into, shared, columns, heights, lens, remarks)
            except InputError as error:
                # Read row by row, each stop would become a camera. Nor is a stop a row to skip.
                names = camera_names(rows.table)
                if "" in names or len({*names}) < len(names):
                    raise InputError(str(error)) from None
                remark = f"the table's tours are not taken over: {error}"
                remarks.append(remark if is_installers(rows.table) else Caveat(remark))
        remarks += of_rows
        return _of_rows(rows, {"id": None} | asked, into, heights, lens, remarks)

    return from_sound_rows(content, read, remarks, vital="sink")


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
    stops = [replace(stop, heading=(stop.heading + angle) % 360) for stop in node.stops]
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


def _of_tours(
    content: Content,
    plane: Plane,
    shared: tuple[Column | None, Column | None],
    columns: dict[str, int],
    heights: Heights,
    lens: bool,
    remarks: list[str],
) -> Installation:
    said: list[str] = []
    roles = {"camera" if role == "id" else role: at for role, at in columns.items()}
    tours = tours_in(content, plane, shared, (), heights, said, roles, lens=lens)
    remarks += said
    cameras, hardware = tours.cameras, None
    if tours.from_plan:
        plain = next((camera.settings for camera in cameras if not camera.sensor.model), {})
        hardware = Hardware(**tours.network | plain) if is_sound(tours.network | plain) else None
    else:
        cameras = [camera._replace(settings=tours.network | camera.settings) for camera in cameras]
    nodes = [
        *(as_existing(camera.sensor) for camera in cameras),
        *(ExistingNode(relay.id, relay.x, relay.y, "relay") for relay in tours.relays),
    ]
    return Installation(
        tuple(nodes),
        tours.sink,
        frozenset(camera.sensor.id for camera in cameras if camera.has_facing),
        cameras={camera.sensor.id: camera for camera in cameras},
        hardware=hardware,
    )


def _of_rows(
    rows: Rows,
    asked: dict[str, Column | None],
    plane: Plane,
    heights: Heights,
    lens: bool,
    remarks: list[str],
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
    if not sensors:
        return found
    return _described(
        found, rows.table.only(sensors), places.columns.values(), plane, lens, remarks
    )


def _described(
    found: Installation,
    table: Table,
    used: Collection[int],
    plane: Plane,
    lens: bool,
    remarks: list[str],
) -> Installation:
    """With all that the `table`, which has a row for each sensor, says beyond their places."""
    sensors = [node for node in found.nodes if node.kind == "sensor"]
    roles = inventory_roles(table, used, lens, remarks)
    sheet = Inventory(table, roles, [sensor.id for sensor in sensors])
    cameras = {camera.sensor.id: camera for camera in cameras_in(sheet, sensors, plane)}
    bad_facings = sheet.flaws.pop("facing", {})
    for first, *others in (flaws.values() for flaws in sheet.flaws.values()):
        more = f", as were {counted(len(others), 'more cell')} of the column" * bool(others)
        remarks.append(Caveat(f"{first}. It was taken as empty{more}"))
    remarks += unread_columns(table, roles, {*used, *height_columns(table)}, lens)
    if "direction" in roles and not is_compass(table, roles["direction"]):
        remarks.append(
            Caveat(
                f"{table.name(roles['direction'])} was taken as degrees clockwise from true north; "
                "if that is right, rename it to bearing"
            )
        )
    types = zip(cameras.values(), sheet.cells("type"), strict=True)
    if vague := {
        cell[:60]: 0 for c, cell in types if cell and c.turns is None and not c.has_facing
    }:
        remarks.append(
            Caveat(
                f"cameras of the type {listing(map(repr, vague))} were taken to turn; write ptz "
                f"or fixed in {table.name(roles['type'])}"
            )
        )
    namesakes = Counter((n, s.x, s.y) for n, s in zip(camera_names(table), sensors, strict=False))
    if twice := [repr(name[:60]) for (name, *_), count in namesakes.items() if name and count > 1]:
        remarks.append(
            Caveat(
                f"each row was read as a camera, though {listing(twice)} stands on several; if "
                "they are the stops of a tour, add a column dwell"
            )
        )
    return replace(
        found,
        nodes=tuple(cameras[n.id].sensor if n.kind == "sensor" else n for n in found.nodes),
        faced=frozenset(name for name, camera in cameras.items() if camera.has_facing),
        bad_facings=bad_facings,
        cameras=cameras,
    )
