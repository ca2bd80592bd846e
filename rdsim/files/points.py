"""The ids and points in a table's rows, in the file's own coordinates."""

import math
from collections.abc import Sequence

from rdsim.files import numbers
from rdsim.files.columns import Table
from rdsim.files.spreadsheet import unguarded
from rdsim.model import checks
from rdsim.model.errors import InputError, counted, located

Point = tuple[float, float]


def points_in(
    table: Table, columns: dict[str, int], comma_locale: bool, remarks: list[str]
) -> list[Point]:
    """A point for each row. What the user should know of is added to `remarks`."""
    xs, ys = (_numbers(table, columns, role, comma_locale, remarks) for role in "xy")
    _refuse_totals(table, xs, ys)
    points = list(zip(xs, ys, strict=True))
    for line, (x, y) in zip(table.lines, points, strict=True):
        if max(abs(x), abs(y)) > checks.MAX_COORDINATE:
            with located(f"line {line}"):
                checks.coordinate("x", x)
                checks.coordinate("y", y)
    return points


def ids_in(table: Table, columns: dict[str, int], prefix: str) -> list[str]:
    """Without a column of ids, the rows are numbered from 1, after `prefix`."""
    if "id" not in columns:
        return [f"{prefix}{number}" for number in range(1, len(table.rows) + 1)]
    ids = list(map(unguarded, table.cells(columns["id"])))
    first: dict[str, int] = {}
    for row, name in enumerate(ids):
        if not name or first.setdefault(name, row) != row:
            fault = f"{name!r} is also on line {table.lines[first[name]]}" if name else "is empty"
            other = ", or name another column with --id" if table.subject.has_flags else ""
            raise InputError(
                f"{table.place(row, columns['id'])}: the id {fault}; "
                f"give each {table.subject.noun} its own{other}"
            )
    return ids


def column_summary(table: Table, columns: dict[str, int], prefix: str | None = None) -> list[str]:
    """A remark on which columns were read, unless each bears the name of its role."""
    plain = {*columns} >= {*table.subject.header.split(",")} and all(
        table.name(at).lower() == f"column {role!r}" for role, at in columns.items()
    )
    if plain and "class" not in columns:
        return []
    parts = [f"{role} from {table.name(at)}" for role, at in columns.items()]
    if prefix and "id" not in columns:
        parts.append(f"ids {prefix}1, {prefix}2, ... in the order of the rows")
    skipped = f"; skipped {counted(table.titles, 'title row')}" if table.titles else ""
    return [f"read {counted(len(table.rows), table.subject.noun)}: {', '.join(parts)}{skipped}"]


def degrees_remark(points: Sequence[Point]) -> list[str]:
    """A remark if all lie within a fraction of a metre, away from the origin but within ±180."""
    extent = max(max(values) - min(values) for values in zip(*points, strict=True))
    if 0 < extent < 0.5 and 1 < max(map(abs, points[0])) <= 180:
        return ["x and y look like degrees, but were read as metres; convert them if so"]
    return []


def _numbers(
    table: Table, columns: dict[str, int], role: str, comma_locale: bool, remarks: list[str]
) -> list[float]:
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
        elif thousands is None and comma_locale:
            remarks.append(f"{place}: the point in {cell} was read as decimal, not as thousands")
    values = []
    for row, cell in enumerate(cells):
        value = numbers.parse_number(without_thousands.get(cell, cell))
        if value is None:
            raise InputError(
                f"{table.place(row, column)}: {role} is {repr(cell[:60]) if cell else 'empty'}; "
                "give a finite number of metres, or remove the row"
            )
        values.append(value)
    return values


def _refuse_totals(table: Table, xs: list[float], ys: list[float]) -> None:
    labelled = any(cell.lower().startswith(("total", "sum")) for cell in table.rows[-1])
    if labelled and len(xs) > 2 and all(math.isclose(sum(v[:-1]), v[-1]) for v in (xs, ys)):
        raise InputError(f"line {table.lines[-1]} is a row of totals, not a place; remove it")
