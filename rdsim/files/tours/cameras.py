"""What the rows of a table or a map say of each camera, be it with a tour or without."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from rdsim.files.earth import Plane, headings_of
from rdsim.files.tables.coordinates import Point
from rdsim.files.tours.sheet import Sheet
from rdsim.model.datasheets import in_numbers
from rdsim.model.errors import InputError, located
from rdsim.model.geometry.transforms import to_lonlat
from rdsim.model.hardware import KEYS, NETWORK_KEYS
from rdsim.model.nodes import ExistingNode, Sensor

AnySensor = TypeVar("AnySensor", Sensor, ExistingNode)

# A fixed camera is one whose end stops are as close as a bearing's last written digit.
FIXED = {"pan_range": 1e-6}
# In metres or degrees. An exact value counts only while the rounded one beside it is unedited.
_ROUNDING = 1e-5


class Camera(NamedTuple, Generic[AnySensor]):
    """The sensor's `model` is the table's own word, and `settings` are its cells of hardware."""

    sensor: AnySensor
    settings: dict[str, Any]
    rows: list[str]
    """What messages call the row of each stop."""
    has_facing: bool
    has_hardware: bool
    """Whether it has any such cell, even one that a flag overrides."""
    turns: bool | None
    """None if its type does not say."""
    has_direction: bool
    """Whether it has no tour, and is said to look one way."""
    tilt: float | None
    """That of its first row."""


def cameras_in(
    sheet: Sheet, sensors: Sequence[AnySensor], plane: Plane, skipped: Collection[str] = ()
) -> list[Camera[AnySensor]]:
    """The `sensors` of the sheet, with all else that it says. `skipped` settings are not read."""
    keys = [key for key in KEYS if key in sheet.roles]
    settings = {key: sheet.values(key) for key in keys if key not in skipped}
    own = {role: sheet.values(role) for role in ("offset", "model", "mount", "existing")}
    sites = [(sensor.x, sensor.y) for sensor in sensors]
    own["facing"] = headings_in(sheet, "facing", sites, plane)
    types, tilts, cameras = sheet.values("type"), sheet.values("tilt"), []
    looks = [headings_in(sheet, role, sites, plane) for role in ("bearing", "direction")]
    of_hardware = [sheet.cells(key) for key in keys if key not in NETWORK_KEYS]
    for node, sensor in zip(sheet.sensors, sensors, strict=True):
        said, hardware = sheet.all_agreed(own, node), in_numbers(sheet.all_agreed(settings, node))
        hardware = {key: value for key, value in hardware.items() if key not in skipped}
        rows, turns = list(map(sheet.table.row, node.rows)), sheet.agreed("type", types, node.rows)
        look = next((each[node.rows[0]] for each in looks if each[node.rows[0]] is not None), None)
        if turns is False or hardware.get("pan_range") == 0:
            turns, hardware = False, hardware | FIXED
            _check_fixed(sheet, node.rows, looks[0])
        if look is not None and (turns is False or not (sensor.stops or "facing" in said)):
            said["facing"] = look
        with located(f"{rows[0]}: sensor {node.id!r}"):
            sensor = replace(sensor, **said)
        described = any(cells[row] for cells in of_hardware for row in node.rows)
        aimed = look is not None and not sensor.stops
        known = "facing" in said, described, turns, aimed, tilts[node.rows[0]]
        cameras.append(Camera(sensor, hardware, rows, *known))
    return cameras


def headings_in(
    sheet: Sheet, role: str, sites: Sequence[Point], plane: Plane
) -> list[float | None]:
    """For each row, its compass bearing as a heading in the plane. `sites` are the sensors'."""
    bearings = sheet.values(role)
    if role not in sheet.roles:
        return bearings
    points = np.zeros((len(bearings), 2))
    for node, site in zip(sheet.sensors, sites, strict=True):
        points[node.rows] = site
    lonlat = None if plane.crs is None else partial(to_lonlat, plane.crs)
    headings = headings_of(lonlat, points, np.array([b or 0.0 for b in bearings])).tolist()
    exact = sheet.values("exact_facing" if role == "facing" else "exact_heading")
    return [
        None if bearing is None else sharpest(heading, sharp, turn=360)
        for bearing, heading, sharp in zip(bearings, headings, exact, strict=True)
    ]


def sharpest(rounded: float, exact: float | None, turn: float = np.inf) -> float:
    if exact is None:
        return rounded
    apart = abs(exact - rounded) % turn
    return exact if min(apart, turn - apart) <= _ROUNDING else rounded


def _check_fixed(sheet: Sheet, rows: Sequence[int], headings: Sequence[float | None]) -> None:
    for row in (row for row in rows if headings[row] != headings[rows[0]]):
        raise InputError(
            f"{sheet.place(row, sheet.roles['bearing'])}: the camera is fixed, but has another "
            f"bearing on {sheet.table.row(rows[0])}; give it one bearing, or correct its type"
        )
