"""The sensors, the relays and the sink in a table of tours."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from rdsim.files.earth.bearings import headings_of
from rdsim.files.earth.plane import Plane
from rdsim.files.io.remarks import Caveat
from rdsim.files.problem.heights import Heights, height_columns
from rdsim.files.problem.places import layer_rows
from rdsim.files.problem.sources import open_source
from rdsim.files.tables.columns import Column, Subject
from rdsim.files.tables.coordinates.points import Point
from rdsim.files.tours.columns import EXACT, HEADER, roles_in, unread_columns
from rdsim.files.tours.sheet import Node, Sheet
from rdsim.files.tours.sites import place_columns, placed_rows, sites_in
from rdsim.model.clock import to_seconds, to_ticks
from rdsim.model.errors import InputError, counted, located
from rdsim.model.geometry.plane import Floats
from rdsim.model.geometry.transforms import to_lonlat
from rdsim.model.hardware import KEYS, NETWORK_KEYS, Hardware
from rdsim.model.nodes import Relay, Sensor, Stop
from rdsim.model.plan import Plan

_PLACES = Subject(
    "place",
    HEADER,
    kinds=("sensor", "relay", "sink"),
    layouts={5: tuple(HEADER.split(","))},
    by_stop=True,
)
# In metres or degrees. An exact value counts only while the rounded one beside it is unedited.
_ROUNDING = 1e-5


class Camera(NamedTuple):
    """The sensor's `model` is the table's own word, and `settings` are its cells of hardware."""

    sensor: Sensor
    settings: dict[str, Any]
    rows: list[str]
    """What messages call the row of each stop."""
    has_facing: bool
    has_hardware: bool
    """Whether it has any such cell, even one that a flag overrides."""


class Tours(NamedTuple):
    cameras: list[Camera]
    relays: list[Relay]
    sink: Point | None
    network: dict[str, Any]
    """The settings of the hardware that no camera has for itself."""
    from_plan: bool
    """Whether this is an installer's table, which is silent only on what is the default."""


def tours_in(
    source: object,
    plane: Plane,
    shared: tuple[Column | None, Column | None],
    encoding: str | None,
    overridden: Collection[str],
    heights: Heights,
    remarks: list[str],
) -> Tours:
    """`shared` are the objects' x and y. The columns of `overridden` settings are not read."""
    content = open_source(source, _PLACES, remarks, encoding)
    if isinstance(content, Plan):
        raise InputError(
            "this is a plan, which has its own objects, not a table of tours; "
            "run it by itself with `rdsim simulate`"
        )
    rows, asked = layer_rows(content, _PLACES, plane, shared, {}, remarks)
    roles = roles_in(rows.table, remarks)
    of_place = place_columns(rows.table, asked)
    placed = placed_rows(rows, of_place)
    sheet = Sheet(rows.table, roles, placed, remarks)
    points, metres = sites_in(sheet, rows, asked, placed, plane, remarks)
    sites = list(zip(sheet.nodes, points, strict=True))
    used = {*roles.values(), *of_place}
    aloft = _heights(sheet, heights, used, metres, remarks)
    used |= {*height_columns(rows.table)}
    remarks += unread_columns(rows.table, used, "offset" in roles)
    remarks += [
        f"--{key.replace('_', '-')} overrides {rows.table.name(roles[key])}"
        for key in KEYS
        if key in roles and key in overridden
    ]
    settings = {key: sheet.values(key) for key in KEYS if key in roles and key not in overridden}
    every = range(len(rows.table.rows))
    network: dict[str, Any] = {
        k: sheet.agreed(k, settings.pop(k), every) for k in NETWORK_KEYS if k in settings
    }
    network = {key: value for key, value in network.items() if value is not None}
    for key, value in network.items():
        with located(rows.table.place(list(map(bool, sheet.cells(key))).index(True), roles[key])):
            Hardware(**{key: value})
    _check_others(sheet, settings, remarks)
    exact_x, exact_y = map(sheet.values, EXACT[:2])
    sites = [
        (node, (_exact(x, exact_x[node.rows[0]]), _exact(y, exact_y[node.rows[0]])))
        for node, (x, y) in sites
    ]
    existing = sheet.values("existing")
    relays = [
        Relay(node.id, *site, bool(existing[node.rows[0]]))
        for node, site in sites
        if node.kind == "relay"
    ]
    cameras = _cameras(sheet, sites, settings, aloft, plane)
    remarks.insert(0, _summary(sheet, len(relays), plane))
    return Tours(
        cameras,
        relays,
        next((site for node, site in sites if node.kind == "sink"), None),
        network,
        from_plan={"existing", "offset", "start"} <= {*rows.table.header},
    )


def _heights(
    sheet: Sheet, heights: Heights, used: Collection[int], metres: float, remarks: list[str]
) -> dict[str, float]:
    """By the ids of the cameras that have one. One of a camera's rows is enough."""
    rows = sorted(row for node in sheet.sensors for row in node.rows)
    table = replace(sheet.table.only(rows), subject=replace(sheet.table.subject, noun="camera"))
    by_row = dict(zip(rows, heights.of(table, used, remarks, metres_per_unit=metres), strict=True))
    found: dict[str, float] = {}
    for node in sheet.sensors:
        given = {row: height for row in node.rows if (height := by_row[row]) is not None}
        for row, height in given.items():
            if height != found.setdefault(node.id, height):
                raise InputError(
                    f"{sheet.place(row)}: the height is {height:g} m, but {found[node.id]:g} m on "
                    f"{sheet.table.row(next(iter(given)))}; give one height for the whole camera"
                )
    return found


def _cameras(
    sheet: Sheet,
    sites: list[tuple[Node, Point]],
    settings: dict[str, list[Any]],
    heights: dict[str, float],
    plane: Plane,
) -> list[Camera]:
    by_row = {row: site for node, site in sites for row in node.rows}
    points = np.array([by_row[row] for row in range(len(by_row))])
    headings = _headings(sheet, "bearing", "exact_heading", points, plane)
    own = {role: sheet.values(role) for role in ("offset", "model", "mount", "existing")}
    own["facing"] = _headings(sheet, "facing", "exact_facing", points, plane)
    dwells, waits = sheet.values("dwell"), sheet.values("period_wait")
    of_hardware = [
        sheet.cells(key) for key in KEYS if key in sheet.roles and key not in NETWORK_KEYS
    ]
    cameras = []
    for node in sheet.sensors:
        stops = [_stop(sheet, row, headings[row], dwells[row], waits[row]) for row in node.rows]
        said, hardware = (
            {
                role: value
                for role, values in columns.items()
                if (value := sheet.agreed(role, values, node.rows)) is not None
            }
            for columns in (own, settings)
        )
        rows = list(map(sheet.table.row, node.rows))
        with located(f"{rows[0]}: sensor {node.id!r}"):
            sensor = Sensor(
                node.id, *by_row[node.rows[0]], stops, height=heights.get(node.id), **said
            )
        described = any(cells[row] for cells in of_hardware for row in node.rows)
        cameras.append(Camera(sensor, hardware, rows, "facing" in said, described))
    return cameras


def _stop(
    sheet: Sheet, row: int, heading: float | None, dwell: float | None, wait: float | None
) -> Stop:
    if heading is None or dwell is None:
        role = "bearing" if heading is None else "dwell"
        raise InputError(
            f"{sheet.place(row, sheet.roles[role])}: the {role} is empty; fill it in, or for a "
            "node that is not a camera write relay or sink in a column kind"
        )
    if wait and wait > dwell:
        raise InputError(
            f"{sheet.place(row, sheet.roles['period_wait'])}: the period_wait of {wait:g} s is a "
            f"part of the dwell, which is only {dwell:g} s; correct it, or empty it"
        )
    try:
        return Stop(heading, to_seconds(to_ticks(dwell) - to_ticks(wait)) if wait else dwell)
    except InputError as error:
        raise InputError(f"{sheet.place(row, sheet.roles['dwell'])}: {error}") from None


def _headings(
    sheet: Sheet, role: str, exact: str, points: Floats, plane: Plane
) -> list[float | None]:
    bearings = sheet.values(role)
    for row, bearing in enumerate(bearings):
        if bearing is not None and abs(bearing) > 360:
            raise InputError(
                f"{sheet.place(row, sheet.roles[role])}: {role} is {bearing:g}; "
                "give degrees clockwise from true north, up to 360"
            )
    lonlat = None if plane.crs is None else partial(to_lonlat, plane.crs)
    headings = headings_of(lonlat, points, np.array([b or 0.0 for b in bearings])).tolist()
    return [
        None if bearing is None else _exact(heading, sharp, turn=360)
        for bearing, heading, sharp in zip(bearings, headings, sheet.values(exact), strict=True)
    ]


def _exact(rounded: float, exact: float | None, turn: float = np.inf) -> float:
    if exact is None:
        return rounded
    apart = abs(exact - rounded) % turn
    return exact if min(apart, turn - apart) <= _ROUNDING else rounded


def _check_others(sheet: Sheet, settings: Collection[str], remarks: list[str]) -> None:
    """Relays and the sink have no tours, and no hardware of their own."""
    others = [node.rows[0] for node in sheet.nodes if node.kind != "sensor"]
    for role in ("bearing", "dwell", "offset", "facing", "model", *settings):
        cells = sheet.cells(role)
        for row in [row for row in others if cells[row]][:1]:
            fault = f"{sheet.place(row, sheet.roles[role])}: only a camera has a {role}"
            if role in ("bearing", "dwell"):
                raise InputError(f"{fault}; empty the cell, or make the kind sensor")
            remarks.append(Caveat(f"{fault}, so it was left out"))


def _summary(sheet: Sheet, relays: int, plane: Plane) -> str:
    stops = sum(len(node.rows) for node in sheet.sensors)
    renamed = [
        f"; {role} from {sheet.table.name(at)}"
        for role, at in sheet.roles.items()
        if sheet.table.heading(at).casefold() != role
    ]
    return (
        f"read {counted(len(sheet.sensors), 'camera')} with {counted(stops, 'stop')}"
        + (f", and {counted(relays, 'relay')}" if relays else "")
        + "".join(renamed)
        + f"; bearings are clockwise from {'+y' if plane.crs is None else 'true north'}"
    )
