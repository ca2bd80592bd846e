"""Where the nodes of a table of tours stand."""

import math
from dataclasses import replace

from rdsim.files.earth import Plane
from rdsim.files.io.remarks import Caveat
from rdsim.files.problem.places import Rows, places_in
from rdsim.files.tables.columns import find_roles
from rdsim.files.tables.coordinates import Point
from rdsim.files.tables.numbers import axis_named, parse_number
from rdsim.files.tables.table import Column, Table
from rdsim.files.tours.sheet import Sheet
from rdsim.model.errors import InputError

# Metres within which two places are one. Nine decimals of a degree are a tenth of this.
_SAME_PLACE = 1e-3


def place_columns(table: Table, asked: dict[str, Column | None]) -> set[int]:
    """Every column that may give a part of a place."""
    return {*find_roles(table, asked).values(), *_degree_columns(table)}


def placed_rows(rows: Rows, columns: set[int]) -> list[bool]:
    """Whether each row gives a place. Without such columns all do, so that reading them fails."""
    if rows.layer or not columns:
        return [True] * len(rows.table.rows)
    return list(map(any, zip(*map(rows.table.cells, columns), strict=True)))


def sites_in(
    sheet: Sheet,
    rows: Rows,
    asked: dict[str, Column | None],
    placed: list[bool],
    plane: Plane,
    remarks: list[str],
) -> tuple[list[Point], float]:
    """Each node's place in the plane, and the metres in a unit of the table's coordinates."""
    for node in sheet.nodes:
        if not any(placed[row] for row in node.rows):
            raise InputError(
                f"{sheet.place(min(node.rows))}: there are no coordinates; give them on the first "
                f"row of the {node.kind}, or correct the name if this row belongs to another node"
            )
    kept = [row for row, has_place in enumerate(placed) if has_place]
    table = rows.table.only(kept)
    places = places_in(replace(rows, table=table), asked, plane.setting, plane, remarks)
    found = places.points
    if _degree_columns(table) and {"x", "y"} <= (metres := find_roles(table, asked)).keys():
        if plane.crs is not None:
            found = _sharpened(table, metres, found, remarks)
        else:
            remarks.append(
                Caveat(
                    "the table has latitude and longitude, but the objects are in plain metres, "
                    "so the bearings were taken from +y; for true north, name the system with --crs"
                )
            )
    points = dict(zip(kept, found, strict=True))
    sites = []
    for node in sheet.nodes:
        first, *others = sorted(row for row in node.rows if placed[row])
        for row in others:
            if (apart := math.dist(points[row], points[first])) > _SAME_PLACE:
                raise InputError(
                    f"{sheet.place(row)}: its place is {apart:,.6g} m from that on "
                    f"{sheet.table.row(first)}; correct the place, or use different names if these "
                    "are two cameras"
                )
        sites.append(points[first])
    remarks += _namesakes(sheet, sites)
    return sites, places.metres_per_unit


def _namesakes(sheet: Sheet, sites: list[Point]) -> list[str]:
    """A slip in a camera's name would part its tour between two cameras."""
    first: dict[tuple[str, Point], str] = {}
    for node, site in zip(sheet.nodes, sites, strict=True):
        letters = "".join(node.id.casefold().split())
        if node.kind == "sensor" and first.setdefault((letters, site), node.id) != node.id:
            return [
                Caveat(
                    f"{first[letters, site]!r} and {node.id!r} stand at one place, and were read "
                    "as two cameras; if they are one, spell its name the same on every row"
                )
            ]
    return []


def _degree_columns(table: Table) -> list[int]:
    return [at for at, name in enumerate(table.header) if axis_named(name) and any(table.cells(at))]


def _sharpened(
    table: Table, metres: dict[str, int], points: list[Point], remarks: list[str]
) -> list[Point]:
    """The table's x and y where they are the same places in the plane, as they have more digits."""
    sharp, others = list(points), []
    xs, ys = (map(parse_number, table.cells(metres[axis])) for axis in "xy")
    for row, (x, y) in enumerate(zip(xs, ys, strict=True)):
        if x is not None and y is not None and math.dist((x, y), points[row]) <= _SAME_PLACE:
            sharp[row] = x, y
        elif x is not None:
            others.append(row)
    if others and sharp != points:
        remarks.append(
            Caveat(
                f"on {table.row(others[0])}, x and y disagree with latitude and longitude, so "
                "latitude and longitude were used; correct one pair, or empty x and y"
            )
        )
    return sharp
