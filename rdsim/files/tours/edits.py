"""The installer's table says some things twice, and an edit may have reached only one of them."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from rdsim.files.documents.plans import mount_caveats, renamed_mount
from rdsim.files.io.output import unguarded
from rdsim.files.io.remarks import Caveat
from rdsim.files.tables.measures import TIME, measure_of
from rdsim.files.tables.numbers import parse_number
from rdsim.files.tours.cameras import Camera
from rdsim.files.tours.columns import MEASURES, PLANNED_MOUNT
from rdsim.files.tours.sheet import Sheet
from rdsim.model.clock import to_seconds
from rdsim.model.errors import InputError, counted
from rdsim.model.hardware import Hardware
from rdsim.model.lens import OPTICS
from rdsim.model.nodes import Sensor
from rdsim.model.tour import make_tour

# The coarsest rounding of an export, in degrees of bearing, metres or seconds, and a little more.
_ROUNDING = 0.0501
# The same in degrees of latitude, with room for a spreadsheet that has dropped digits.
_ROUNDING_ON_EARTH = 2e-6
# Seconds by which an export may delay a start, so that rounded tours still take turns.
_DELAY = 1.0
_IN_METRES = re.compile(r"x (\S+), y (\S+)")
_ON_EARTH = re.compile(r"(\S+) ([NS]), (\S+) ([EW])")


def edits_in(
    sheet: Sheet, cameras: Sequence[Camera[Sensor]], network: Mapping[str, Any]
) -> list[str]:
    """A caveat for each column for the installer that disagrees with the one that is read."""
    found = {role: list(_turned(sheet, role)) for role in ("bearing", "facing", *OPTICS)}
    found["dwell"] = list(_other_dwells(sheet, cameras))
    found["offset"] = list(_other_offsets(sheet, cameras, network))
    found["place"] = list(_moved(sheet))
    caveats: list[str] = []
    for role, rows in found.items():
        for row in rows[:1]:
            column = sheet.table.header.index(f"set_{role}")
            more = f", as on {counted(len(rows) - 1, 'more row')}" * (len(rows) > 1)
            read = "the coordinates, which were" if role == "place" else f"the {role}, which was"
            caveats.append(
                Caveat(
                    f"{sheet.place(row, column)}: {sheet.table.rows[row][column][:60]!r} disagrees "
                    f"with {read} used{more}; change both, or empty set_{role}"
                )
            )
    planned = list(map(unguarded, _cells(sheet, PLANNED_MOUNT)))
    unmoved = {*range(len(planned))} - {*found["place"]}
    renamed = {
        node.id: renamed_mount(mount, planned[row])
        for node, camera in zip(sheet.sensors, cameras, strict=True)
        for row in node.rows
        if (mount := camera.sensor.mount) and planned[row] not in ("", mount) and row in unmoved
    }
    return caveats + [Caveat(f"{text}, and {PLANNED_MOUNT}") for text in mount_caveats(renamed)]


def _cells(sheet: Sheet, name: str) -> list[str]:
    table = sheet.table
    return table.cells(table.header.index(name)) if name in table.header else [""] * len(table.rows)


def _near(one: float | None, other: float | None, most: float, turn: float = math.inf) -> bool:
    if one is None or other is None:
        return False
    apart = abs(one - other) % turn
    return min(apart, turn - apart) <= most


def _turned(sheet: Sheet, role: str) -> Iterator[int]:
    for row, (cell, read) in enumerate(
        zip(_cells(sheet, f"set_{role}"), sheet.values(role), strict=True)
    ):
        if cell and not _near(measure_of(cell, MEASURES[role]), read, _ROUNDING, 360):
            yield row


def _other_dwells(sheet: Sheet, cameras: Sequence[Camera[Sensor]]) -> Iterator[int]:
    cells = _cells(sheet, "set_dwell")
    for node, camera in zip(sheet.sensors, cameras, strict=True):
        waits = not ("period_wait" in sheet.roles or camera.settings.get("free_running"))
        for row, stop in zip(node.rows, camera.sensor.stops, strict=True):
            # One dwell may give up what rounding adds to all, and the last may hold a wait.
            less = math.inf if waits and row == node.rows[-1] else _ROUNDING * (len(node.rows) + 2)
            dwell = measure_of(cells[row], TIME)
            if cells[row] and (dwell is None or not -less <= dwell - stop.dwell <= _ROUNDING):
                yield row


def _other_offsets(
    sheet: Sheet, cameras: Sequence[Camera[Sensor]], network: Mapping[str, Any]
) -> Iterator[int]:
    cells = _cells(sheet, "set_offset")
    for node, camera in zip(sheet.sensors, cameras, strict=True):
        if rows := [row for row in node.rows if cells[row]]:
            lap, offset = math.inf, camera.sensor.offset
            with suppress(InputError):
                lap = to_seconds(
                    make_tour(camera.sensor, Hardware(**network, **camera.settings)).lap
                )
            yield from (
                r for r in rows if not _near(measure_of(cells[r], TIME), offset, _DELAY, lap)
            )


def _moved(sheet: Sheet) -> Iterator[int]:
    columns = [_cells(sheet, name) for name in ("set_place", "x", "y", "latitude", "longitude")]
    for row, (cell, *numbers) in enumerate(zip(*columns, strict=True)):
        x, y, latitude, longitude = map(parse_number, numbers)
        pairs: list[tuple[float | None, float | None]] = [(None, None)] * bool(cell)
        most = _ROUNDING
        if found := _IN_METRES.fullmatch(cell):
            pairs = [(parse_number(found[1]), x), (parse_number(found[2]), y)]
        elif found := _ON_EARTH.fullmatch(cell):
            north, east = (parse_number("-" * (found[n + 1] in "SW") + found[n]) for n in (1, 3))
            pairs, most = [(north, latitude), (east, longitude)], _ROUNDING_ON_EARTH
        if any(numbers) and not all(_near(*pair, most) for pair in pairs):
            yield row
