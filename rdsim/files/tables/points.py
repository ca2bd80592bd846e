"""The ids and points in a table's rows, in the file's own coordinates."""

import math

import numpy as np

from rdsim.files.spreadsheet import unguarded
from rdsim.files.tables import numbers
from rdsim.files.tables.columns import Table
from rdsim.model import checks
from rdsim.model.errors import InputError, located
from rdsim.model.geometry import Floats

Point = tuple[float, float]


def points_in(table: Table, columns: dict[str, int], remarks: list[str]) -> list[Point]:
    """A point for each row. What the user should know of is added to `remarks`."""
    xs, ys = (_numbers(table, columns, role, remarks) for role in "xy")
    refuse_totals(table, xs, ys)
    return list(zip(xs, ys, strict=True))


def check_reach(table: Table, points: Floats) -> None:
    for row in np.flatnonzero(np.abs(points).max(axis=1) > checks.MAX_COORDINATE)[:1].tolist():
        with located(table.row(row)):
            checks.coordinate("x", points[row, 0])
            checks.coordinate("y", points[row, 1])


def ids_in(table: Table, columns: dict[str, int]) -> list[str]:
    """Without a column of ids, the rows are numbered from 1, after the subject's prefix."""
    if "id" not in columns:
        return [f"{table.subject.prefix}{number}" for number in range(1, len(table.rows) + 1)]
    ids = list(map(unguarded, table.cells(columns["id"])))
    first: dict[str, int] = {}
    for row, name in enumerate(ids):
        if not name or first.setdefault(name, row) != row:
            fault = f"{name!r} is also on {table.row(first[name])}" if name else "is empty"
            other = ", or name another column with --id" if table.subject.has_flags else ""
            raise InputError(
                f"{table.place(row, columns['id'])}: the id {fault}; "
                f"give each {table.subject.noun} its own{other}"
            )
    return ids


def _numbers(table: Table, columns: dict[str, int], role: str, remarks: list[str]) -> list[float]:
    column = columns[role]
    cells = table.cells(column)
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
            remarks.append(f"{place}: the point in {cell} was read as decimal, not as thousands")
    values = []
    for row, cell in enumerate(cells):
        value = numbers.parse_number(without_thousands.get(cell, cell))
        if value is None:
            raise InputError(
                f"{table.place(row, column)}: {role} is {repr(cell[:60]) if cell else 'empty'}; "
                "give a finite number, or remove the row"
            )
        values.append(value)
    return values


def refuse_totals(table: Table, xs: list[float], ys: list[float]) -> None:
    labelled = any(cell.lower().startswith(("total", "sum")) for cell in table.rows[-1])
    if labelled and len(xs) > 2 and all(math.isclose(sum(v[:-1]), v[-1]) for v in (xs, ys)):
        raise InputError(f"{table.row(-1)} is a row of totals, not a place; remove it")
