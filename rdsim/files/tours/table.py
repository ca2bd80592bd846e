"""The sensors, the relays and the sink in a table of tours."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from rdsim.files.earth import Plane
from rdsim.files.io.remarks import Caveat, Routine
from rdsim.files.logs import LoggedCameras
from rdsim.files.problem.heights import Heights, height_columns
from rdsim.files.problem.places import layer_rows, places_in, rows_of
from rdsim.files.problem.sources import Content, open_source
from rdsim.files.tables.coordinates import Point
from rdsim.files.tables.table import Column, Subject
from rdsim.files.tours.cameras import Camera, cameras_in, headings_in, sharpest
from rdsim.files.tours.columns import (
    EXACT,
    HEADER,
    has_pixels,
    is_installers,
    tour_roles,
    unread_columns,
)
from rdsim.files.tours.edits import edits_in
from rdsim.files.tours.logs import refuse_log
from rdsim.files.tours.sheet import Node, Sheet
from rdsim.files.tours.sites import place_columns, placed_rows, sites_in
from rdsim.model.clock import to_seconds, to_ticks
from rdsim.model.errors import InputError, counted, located
from rdsim.model.hardware import KEYS, NETWORK_KEYS, Hardware
from rdsim.model.lens import OPTICS
from rdsim.model.nodes import Relay, Sensor, Stop
from rdsim.model.plan import Plan

_PLACES = Subject(
    "place",
    HEADER,
    kinds=("sensor", "relay", "sink"),
    layouts={5: tuple(HEADER.split(","))},
    by_stop=True,
)


class Tours(NamedTuple):
    cameras: list[Camera[Sensor]]
    relays: list[Relay]
    sink: Point | None
    network: dict[str, Any]
    """The settings of the hardware that no camera has for itself."""
    from_plan: bool
    """Whether this is an installer's table, which is silent only on what is the default."""
    logged: bool = False
    """Whether these are the cameras of a log, whose stops only hold a place."""


def open_tours(
    source: object, encoding: str | None, remarks: list[str]
) -> tuple[Content, bool, bool]:
    """Also whether the cameras have heights, and pixels, on which the objects' reading depends."""
    content = open_source(source, _PLACES, remarks, encoding)
    with suppress(InputError):  # `tours_in` reports it
        table = rows_of(content, _PLACES, None, None, []).table
        cells = "".join(cell for at in height_columns(table) for cell in table.cells(at))
        return content, any(map(str.isdigit, cells)), has_pixels(table)
    return content, False, False


def plane_of_tours(content: Content, crs: str | None) -> tuple[list[Point], Plane]:
    """The places in a table of tours, and a plane round them."""
    rows = rows_of(content, _PLACES, None, None, [])
    asked: dict[str, Column | None] = {"x": None, "y": None}
    if not rows.layer:
        placed = placed_rows(rows, place_columns(rows.table, asked))
        rows = replace(rows, table=rows.table.only([at for at, has in enumerate(placed) if has]))
    places = places_in(rows, asked, crs, None, [])
    return places.points, places.plane


def tours_in(
    content: Content,
    plane: Plane,
    shared: tuple[Column | None, Column | None],
    overridden: Collection[str],
    heights: Heights,
    remarks: list[str],
    chosen: Mapping[str, int] | None = None,
    *,
    lens: bool,
) -> Tours:
    """`shared` are the objects' x and y. The columns of `overridden` settings are not read.

    `chosen` are the columns, from 0, that the user has named for some roles. `lens` says whether
    the job's hardware or models have pixels.
    """
    if isinstance(content, Plan):
        raise InputError(
            "this is a plan, which has its own objects, not a table of tours; "
            "run it by itself with `rdsim simulate`"
        )
    chosen, logged = dict(chosen or {}), isinstance(content, LoggedCameras)
    axes = {axis: chosen.pop(axis) + 1 for axis in "xy" if axis in chosen}
    rows, asked = layer_rows(content, _PLACES, plane, shared, axes, remarks)
    roles = tour_roles(rows.table, chosen, remarks, logged=logged, lens=lens)
    of_place = place_columns(rows.table, asked)
    placed = placed_rows(rows, of_place)
    sheet = Sheet(rows.table, roles, placed, remarks)
    points, metres = sites_in(sheet, rows, asked, placed, plane, remarks)
    sites = list(zip(sheet.nodes, points, strict=True))
    used = {*roles.values(), *of_place}
    aloft = _heights(sheet, heights, used, metres, remarks)
    used |= {*height_columns(rows.table)}
    used |= set() if logged else refuse_log(sheet, used, remarks)
    remarks += unread_columns(rows.table, roles, used, lens)
    remarks += [
        f"--{key.replace('_', '-')} overrides {rows.table.name(roles[key])}"
        for key in KEYS
        if key in roles and key in overridden
    ]
    read = [key for key in KEYS if key in roles and key not in overridden]
    every = range(len(rows.table.rows))
    agreed = {k: sheet.agreed(k, sheet.values(k), every) for k in NETWORK_KEYS if k in read}
    network = {key: value for key, value in agreed.items() if value is not None}
    for key, value in network.items():
        with located(rows.table.place(list(map(bool, sheet.cells(key))).index(True), roles[key])):
            Hardware(**{key: value})
    _check_others(sheet, [key for key in read if key not in NETWORK_KEYS], remarks)
    exact_x, exact_y = map(sheet.values, EXACT[:2])
    sites = [
        (node, (sharpest(x, exact_x[node.rows[0]]), sharpest(y, exact_y[node.rows[0]])))
        for node, (x, y) in sites
    ]
    existing = sheet.values("existing")
    relays = [
        Relay(node.id, *site, bool(existing[node.rows[0]]))
        for node, site in sites
        if node.kind == "relay"
    ]
    sensors = _sensors(sheet, sites, aloft, plane, logged)
    cameras = cameras_in(sheet, sensors, plane, {*overridden, *NETWORK_KEYS})
    if not logged:
        remarks += edits_in(sheet, cameras, network)
        remarks.insert(0, _summary(sheet, len(relays), plane))
    return Tours(
        cameras,
        relays,
        next((site for node, site in sites if node.kind == "sink"), None),
        network,
        from_plan=is_installers(rows.table),
        logged=logged,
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


def _sensors(
    sheet: Sheet,
    sites: list[tuple[Node, Point]],
    heights: dict[str, float],
    plane: Plane,
    logged: bool,
) -> list[Sensor]:
    """With their places, heights and stops."""
    placed = [(node, site) for node, site in sites if node.kind == "sensor"]
    headings = headings_in(sheet, "bearing", [site for _, site in placed], plane)
    dwells, waits = sheet.values("dwell"), sheet.values("period_wait")
    optics = list(zip(*map(sheet.values, OPTICS), strict=True))
    sensors = []
    for node, site in placed:
        given = (
            _aimed(
                sheet, row, _stop(sheet, row, headings[row], dwells[row], waits[row]), *optics[row]
            )
            for row in node.rows
        )
        stops = [Stop(0, 0)] if logged else list(given)
        with located(f"{sheet.table.row(node.rows[0])}: sensor {node.id!r}"):
            sensors.append(Sensor(node.id, *site, stops, height=heights.get(node.id)))
    return sensors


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


def _aimed(sheet: Sheet, row: int, stop: Stop, tilt: float | None, angle: float | None) -> Stop:
    if tilt is angle is None:
        return stop
    with located(sheet.place(row, sheet.roles.get("stop_angle"))):
        return replace(stop, tilt=tilt or 0.0, angle=angle)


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
    return Routine(
        f"read {counted(len(sheet.sensors), 'camera')} with {counted(stops, 'stop')}"
        + (f", and {counted(relays, 'relay')}" if relays else "")
        + "".join(renamed)
        + f"; bearings are clockwise from {'+y' if plane.crs is None else 'true north'}"
    ).of(len(sheet.sensors), "camera")
