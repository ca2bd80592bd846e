"""What a table or a map says of existing sensors beyond their places."""

import math
from collections.abc import Collection
from dataclasses import replace
from functools import partial

import numpy as np

from rdsim.files.earth.bearings import headings_of
from rdsim.files.earth.plane import Plane
from rdsim.files.io.remarks import Caveat
from rdsim.files.io.spreadsheet import unguarded
from rdsim.files.problem.heights import Heights
from rdsim.files.problem.installation import Installation, as_existing
from rdsim.files.problem.sources import Content
from rdsim.files.tables.columns import Column, Table
from rdsim.files.tables.measures import BEARING, measures_in, name_and_unit
from rdsim.files.tours.fleet import modelled
from rdsim.files.tours.table import Tours, tours_in
from rdsim.model.errors import InputError, located
from rdsim.model.geometry.plane import positions
from rdsim.model.geometry.transforms import to_lonlat
from rdsim.model.hardware import Hardware
from rdsim.model.nodes import ExistingNode

# In order of preference, as `name_and_unit` spells them.
_USUAL = {
    "facing": ("facing",),
    "model": ("model", "cameramodel", "sensormodel"),
    "mount": ("mount", "mountid"),
}
# Metres by which the tours' reader may sharpen a place.
_SAME_PLACE = 2e-3


def with_columns(
    found: Installation, table: Table, used: Collection[int], plane: Plane
) -> Installation:
    """With each sensor's facing, model and mount. The `table` has a row for each node."""
    rows = [row for row, node in enumerate(found.nodes) if node.kind == "sensor"]
    table, sensors = table.only(rows), [found.nodes[row] for row in rows]
    columns = {role: _columns(table, role, used) for role in _USUAL}
    if not any(columns.values()):
        return found
    facings: list[float | None] = [None] * len(rows)
    try:
        facings = _facings(table, columns["facing"], sensors, plane) or facings
    except InputError as error:
        found = replace(found, bad_facing=str(error))
    models, mounts = (_names(table, columns[role]) for role in ("model", "mount"))
    nodes = list(found.nodes)
    for row, facing, model, mount in zip(rows, facings, models, mounts, strict=True):
        with located(f"sensor {nodes[row].id!r}"):
            nodes[row] = replace(nodes[row], facing=facing or 0.0, model=model, mount=mount)
    faced = (node.id for node, facing in zip(sensors, facings, strict=True) if facing is not None)
    return replace(found, nodes=tuple(nodes), faced=frozenset(faced))


def is_installers(table: Table) -> bool:
    return {"id", "kind", "stop", "bearing", "dwell"} <= {*table.header}


def with_tours(
    found: Installation,
    content: Content,
    plane: Plane,
    shared: tuple[Column | None, Column | None],
    hardware: Hardware,
    remarks: list[str],
) -> Installation:
    """With the tours and the hardware of an installer's table. Its places do without them."""
    said: list[str] = []
    try:
        tours = tours_in(content, plane, shared, None, (), Heights.on_request(False), said)
        named = [camera for camera in tours.cameras if camera.sensor.model and camera.has_hardware]
        sensors, models = modelled(named, hardware, {}, remarks)
        theirs = _plain_hardware(tours, hardware, remarks)
    except InputError as error:
        remarks.append(f"the table's tours and hardware are not taken over: {error}")
        return found
    remarks += [remark for remark in said if isinstance(remark, Caveat) and remark not in remarks]
    by_id = {sensor.id: sensor for sensor in (*(c.sensor for c in tours.cameras), *sensors)}
    nodes = list(found.nodes)
    for at, node in enumerate(nodes):
        if node.kind != "sensor":
            continue
        sensor = by_id.get(node.id)
        if sensor is None or math.dist((sensor.x, sensor.y), (node.x, node.y)) > _SAME_PLACE:
            remarks.append(
                "the table's tours and hardware are not taken over, since the nodes were read "
                "from other columns than its own"
            )
            return found
        nodes[at] = replace(as_existing(sensor), mount=node.mount, height=node.height)
    return replace(found, nodes=tuple(nodes), hardware=theirs, models=models)


def _plain_hardware(tours: Tours, hardware: Hardware, remarks: list[str]) -> Hardware:
    """That of the cameras without a model. The table is silent on what is the default."""
    cells = [camera.settings for camera in tours.cameras if not camera.sensor.model]
    if not cells:
        return replace(hardware, **tours.network)
    if any(own != cells[0] for own in cells):
        remarks.append(
            "the cameras without a model differ in their hardware, which is not taken over; "
            "to keep it, name each kind in a column model"
        )
    return Hardware(**tours.network | cells[0])


def _columns(table: Table, role: str, used: Collection[int]) -> list[int]:
    names = [name_and_unit(heading, BEARING)[0] for heading in table.header]
    usual = (at for wanted in _USUAL[role] for at, name in enumerate(names) if name == wanted)
    return [at for at in usual if at not in used and any(table.cells(at))]


def _names(table: Table, columns: list[int]) -> list[str | None]:
    cells = table.cells(columns[0]) if columns else [""] * len(table.rows)
    return [name if (name := unguarded(cell)).strip() else None for cell in cells]


def _facings(
    table: Table, columns: list[int], sensors: list[ExistingNode], plane: Plane
) -> list[float | None]:
    """As headings in the plane, from compass bearings. Empty without a column."""
    if not columns:
        return []
    column, *others = columns
    for other in (other for other in others if table.cells(other) != table.cells(column)):
        raise InputError(
            f"columns {column + 1} and {other + 1} both give the facing; remove or rename one"
        )
    table.check_cells([column], [])
    bearings = measures_in(table, column, "facing", BEARING)
    for row, bearing in enumerate(bearings):
        if bearing is not None and abs(bearing) > 360:
            raise InputError(
                f"{table.place(row, column)}: facing is {bearing:g}; "
                "give degrees clockwise from true north, up to 360"
            )
    lonlat = None if plane.crs is None else partial(to_lonlat, plane.crs)
    headings = headings_of(lonlat, positions(sensors), np.array([b or 0.0 for b in bearings]))
    return [None if b is None else h for b, h in zip(bearings, headings.tolist(), strict=True)]
