"""The ids and points in a table's rows, in the file's own coordinates."""

import math
from functools import partial

import numpy as np

from rdsim.files.earth.crs import LOCAL, described, is_degrees
from rdsim.files.io.remarks import BadRows, Caveat
from rdsim.files.io.spreadsheet import unguarded
from rdsim.files.tables import numbers
from rdsim.files.tables.coordinates.hints import bracket_hints, unit_hints
from rdsim.files.tables.table import Table
from rdsim.files.tables.units import METRES, Unit, unit_in_cell, unit_named
from rdsim.model import checks
from rdsim.model.errors import InputError, located
from rdsim.model.geometry.plane import Floats
from rdsim.model.geometry.transforms import system

Point = tuple[float, float]


def points_in(
    table: Table, columns: dict[str, int], remarks: list[str], crs: str | None = None
) -> list[Point]:
    """A point for each row, in metres or in the unit of its system. `crs` is the user's `--crs`.

    What the user should know of is added to `remarks`.
    """
    pair = columns["x"], columns["y"]
    table.check_cells(pair, remarks)
    unit = unit_of(table, pair)
    xs, ys = (_numbers(table, columns, role, unit, remarks) for role in "xy")
    refuse_totals(table, xs, ys)
    own = None if crs == LOCAL else crs or table.subject.system
    hints = bracket_hints(table, pair)
    if unit is None and (unit := table.subject.unit) is not None:
        # Values in memory, whose rows count from 0, are in the objects' coordinates by rule.
        if table.lines[0]:
            remarks.append(
                Caveat(
                    f"x and y name no unit, and were read in the objects' {unit.name}; put it in "
                    "their names, as in x (ft) or x (m)"
                )
            )
    elif unit is None and own is None:
        hints = unit_hints(table, pair) or hints
    remarks += hints
    if unit is None or (scale := scale_of(unit, own)) == 1:
        return list(zip(xs, ys, strict=True))
    remarks.append(f"x and y are in {unit.name}, and were converted")
    return [(x * scale, y * scale) for x, y in zip(xs, ys, strict=True)]


def unit_of(table: Table, pair: tuple[int, int]) -> Unit | None:
    """The unit of length that the names or the first cells of x and y give."""
    x, y = (
        unit_named(table.heading(at))[0] or unit_in_cell("".join(table.rows[0][at : at + 1]))[0]
        for at in pair
    )
    if (x or METRES) != (y or METRES):
        said = [
            f"{table.name(at)} {f'is in {unit.name}' if unit else 'names no unit'}"
            for at, unit in zip(pair, (x, y), strict=True)
        ]
        raise InputError(f"{', but '.join(said)}; give x and y the same unit")
    return x or y


def scale_of(unit: Unit, own: str | None) -> float:
    """What turns numbers in `unit` into those of the system `own`, or into plain metres."""
    if own is None:
        return unit.metres
    ratio = unit.metres / system(own).axis_info[0].unit_conversion_factor
    # Kilometres of a grid in metres are usual, and "feet" may be either kind of foot. But a grid's
    # twin in another unit often has another origin.
    power = round(math.log10(ratio))
    if is_degrees(own) or not math.isclose(ratio, 10.0**power, rel_tol=1e-5):
        raise InputError(
            f"x and y are in {unit.name}, but their system has {described(own)}; name a system "
            f"in {unit.name} with --crs, or correct the columns' names"
        )
    return 10.0**power


def check_reach(table: Table, points: Floats) -> None:
    if (np.abs(points) > checks.MAX_COORDINATE).any():
        for name, values in zip("xy", points.T.tolist(), strict=True):
            table.check_values(values, partial(checks.coordinate, name))


def ids_in(table: Table, columns: dict[str, int]) -> list[str]:
    """Without a column of ids, the rows are numbered from 1, after the subject's prefix."""
    if "id" not in columns:
        return [f"{table.subject.prefix}{number}" for number in range(1, len(table.rows) + 1)]
    ids = list(map(unguarded, table.ids(columns["id"])))
    first: dict[str, int] = {}
    faults = {}
    for row, name in enumerate(ids):
        if not name or first.setdefault(name, row) != row:
            fault = f"{name!r} is also on {table.row(first[name])}" if name else "is empty"
            flag = table.subject.flag("id")
            other = f", or name another column with {flag}" if table.subject.has_flags else ""
            faults[row] = f"the id {fault}; give each {table.subject.noun} its own{other}"
    table.refuse(faults, columns["id"])
    return ids


def _numbers(
    table: Table, columns: dict[str, int], role: str, unit: Unit | None, remarks: list[str]
) -> list[float]:
    column = columns[role]
    cells = table.cells(column)
    if unit and unit_in_cell(cells[0])[0]:
        parted = zip(cells, map(unit_in_cell, cells), strict=True)
        cells = [number if own == unit else cell for cell, (own, number) in parted]
    without_thousands: dict[str, str] = {}
    for mark in ".,":
        if not (doubtful := numbers.doubtful_cells(cells, mark)):
            continue
        cell = doubtful[0]
        others = [c for r in ("x", "y", "demand") if r in columns for c in table.cells(columns[r])]
        place = table.place(next(at for at, text in enumerate(cells) if cell in text), column)
        with located(place):
            thousands = numbers.marks_thousands(cell, mark, cells, others)
            if thousands is None and mark == ",":
                raise numbers.ambiguous(cell, mark)
        if thousands:
            without_thousands |= {text: text.replace(mark, "") for text in doubtful}
        elif thousands is None and table.comma_locale:
            remarks.append(
                Caveat(
                    f"{place}: the point in {cell} was read as a decimal point; if it separates "
                    "thousands, remove it"
                )
            )
    values, faults = [], {}
    for row, cell in enumerate(cells):
        value = numbers.parse_number(without_thousands.get(cell, cell))
        if value is None:
            shown = repr(cell[:60]) if cell else "empty"
            faults[row] = f"{role} is {shown}; give a finite number, or remove the row"
        else:
            values.append(value)
    table.refuse(faults, column)
    return values


def refuse_totals(table: Table, xs: list[float], ys: list[float]) -> None:
    for kind, (labels, count) in {
        "totals": (("total", "sum", "grand total"), 1),
        "averages": (("average", "mean"), len(xs) - 1),
    }.items():
        labelled = len(xs) > 2 and any(cell.lower().startswith(labels) for cell in table.rows[-1])
        if labelled and all(math.isclose(sum(v[:-1]) / count, v[-1]) for v in (xs, ys)):
            last = table.row(-1)
            raise BadRows({last: f"{last} is a row of {kind}, not a place; remove it"})
