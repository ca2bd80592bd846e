"""Tables of objects."""

import io
import math
import os
import shlex
from collections.abc import Iterable, Mapping

from rdsim.files import numbers
from rdsim.files.columns import Column, Table, find_columns, find_table, near_miss
from rdsim.files.demands import class_demands, column_or_demand, demand_from
from rdsim.files.grid import Grid, read_grid
from rdsim.files.output import check_target, write_text
from rdsim.files.spreadsheet import unguarded, write_rows
from rdsim.files.text import StrPath
from rdsim.model import checks
from rdsim.model.errors import InputError, counted, listing, located, notify, suggestion
from rdsim.model.objects import Object

_HEADER = ("id", "x", "y", "demand")


def read_objects(
    path: StrPath,
    *,
    x: Column | None = None,
    y: Column | None = None,
    id: Column | None = None,
    class_: Column | None = None,
    demand: str | float | None = None,
    demands: Mapping[str, str | float] | None = None,
) -> tuple[Object, ...]:
    """The objects of a text table whose coordinates are metres.

    `x`, `y`, `id` and `class_` are columns, by name or by number from 1; usual names are found
    without them. An object's demand is its own cell, or else that of its class in `demands`, or
    else the number `demand`. `demand` may instead name the column.
    """
    demand_column, default = column_or_demand(demand)
    by_class = class_demands(demands)
    asked: dict[str, Column | None] = {"id": id, "x": x, "y": y}
    if by_class or class_ is not None:
        asked["class"] = class_
    asked["demand"] = demand_column
    return _objects_in(read_grid(path), os.fspath(path), asked, by_class, default)


def objects_csv(objects: Iterable[Object]) -> str:
    stream = io.StringIO(newline="")
    write_rows(stream, _HEADER, ((item.id, item.x, item.y, item.demand) for item in objects))
    return stream.getvalue()


def write_objects(objects: Iterable[Object], path: StrPath) -> None:
    check_target(path)
    write_text(path, objects_csv(checks.instances("objects", objects, Object)))


def _objects_in(
    grid: Grid,
    source: str,
    asked: dict[str, Column | None],
    by_class: dict[str, float],
    default: float | None,
) -> tuple[Object, ...]:
    with located(source):
        table = find_table(grid, asked["x"], asked["y"])
    if isinstance(number := asked["demand"], int):
        # `--demand 25` is more likely a percentage than a column, unless such a column is free.
        with located(source):
            taken = find_columns(table, asked | {"demand": None})
        if number > table.width or number - 1 in (taken["x"], taken["y"]):
            demand_from(number)
    remarks: list[str] = []
    with located(source):
        columns = find_columns(table, asked)
        xs, ys = (_metres(table, columns, role, grid.comma_locale, remarks) for role in "xy")
        _refuse_totals(table, xs, ys)
        shares = _demands(table, columns, by_class, default, remarks)
        objects = []
        for row, values in enumerate(zip(_ids(table, columns), xs, ys, shares, strict=True)):
            try:
                objects.append(Object(*values))
            except InputError as error:
                raise InputError(f"line {table.lines[row]}: {error}") from None
    if _look_like_degrees(xs, ys):
        remarks.append("x and y look like degrees, but were read as metres; convert them if so")
    plain = all(
        role in columns and table.name(columns[role]).lower() == f"column {role!r}"
        for role in _HEADER
    )
    if not plain or "class" in columns:
        remarks.insert(0, _summary(table, columns))
    for remark in remarks:
        notify(f"{source}: {remark}")
    return tuple(objects)


def _summary(table: Table, columns: dict[str, int]) -> str:
    parts = [f"{role} from {table.name(at)}" for role, at in columns.items()]
    if "id" not in columns:
        parts.append("ids o1, o2, ... in the order of the rows")
    skipped = f"; skipped {counted(table.titles, 'title row')}" if table.titles else ""
    return f"read {counted(len(table.rows), 'object')}: {', '.join(parts)}{skipped}"


def _place(table: Table, row: int, column: int) -> str:
    return f"line {table.lines[row]}, {table.name(column)}"


def _ids(table: Table, columns: dict[str, int]) -> list[str]:
    if "id" not in columns:
        return [f"o{number}" for number in range(1, len(table.rows) + 1)]
    ids = list(map(unguarded, table.cells(columns["id"])))
    first: dict[str, int] = {}
    for row, name in enumerate(ids):
        if not name or first.setdefault(name, row) != row:
            fault = f"{name!r} is also on line {table.lines[first[name]]}" if name else "is empty"
            raise InputError(
                f"{_place(table, row, columns['id'])}: the id {fault}; "
                "give each object its own, or name another column with --id"
            )
    return ids


def _metres(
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
        place = _place(table, next(at for at, text in enumerate(cells) if cell in text), column)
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
                f"{_place(table, row, column)}: {role} is {repr(cell[:60]) if cell else 'empty'}; "
                "give a finite number of metres, or remove the row"
            )
        values.append(value)
    return values


def _refuse_totals(table: Table, xs: list[float], ys: list[float]) -> None:
    labelled = any(cell.lower().startswith(("total", "sum")) for cell in table.rows[-1])
    if labelled and len(xs) > 2 and all(math.isclose(sum(v[:-1]), v[-1]) for v in (xs, ys)):
        raise InputError(f"line {table.lines[-1]} is a row of totals, not an object; remove it")


def _demands(
    table: Table,
    columns: dict[str, int],
    by_class: dict[str, float],
    default: float | None,
    remarks: list[str],
) -> list[float]:
    if by_class and "class" not in columns:
        raise InputError("demands are given by class, but no column is; name it with --class")
    if "demand" not in columns and not by_class and default is None:
        if name := near_miss(table, "demand", columns.values()):
            raise InputError(
                f"the objects have no demand; did you mean the column {name!r}? Rename it to "
                f"demand or give --demand {shlex.quote(name)}; or else give one for all, "
                "such as --demand 0.25"
            )
        raise InputError(
            "the objects have no demand; give one for all, such as --demand 0.25, "
            "or name their column with --demand"
        )
    blank = [""] * len(table.rows)
    cells = table.cells(columns["demand"]) if "demand" in columns else blank
    classes = table.cells(columns["class"]) if "class" in columns else blank
    in_percent = "demand" in columns and "%" in table.name(columns["demand"])
    known: dict[str, float] = {}
    shares = []
    for row, (cell, kind) in enumerate(zip(cells, classes, strict=True)):
        if cell and cell not in known:
            try:
                known[cell] = demand_from(cell.removesuffix("%") + "%" if in_percent else cell)
            except InputError as error:
                raise InputError(f"{_place(table, row, columns['demand'])}: {error}") from None
        share = known[cell] if cell else by_class.get(kind, default)
        if share is None:
            cure = f"add its class {kind!r} to --demands" if kind else "fill one in"
            raise InputError(
                f"line {table.lines[row]} has no demand; {cure}, or give --demand for the rest"
            )
        shares.append(share)
    present = dict.fromkeys(filter(None, classes))
    if absent := [name for name in by_class if name not in present]:
        names = listing(map(repr, absent))
        remarks.append(f"no object has the class {names}; {suggestion(absent[0], present)}")
    if all(cells) and (by_class or default is not None):
        remarks.append("every row has its own demand, so --demand and --demands change nothing")
    return shares


def _look_like_degrees(xs: list[float], ys: list[float]) -> bool:
    """A whole site within a fraction of a metre, away from the origin but within ±180."""
    extent = max(max(xs) - min(xs), max(ys) - min(ys))
    return 0 < extent < 0.5 and 1 < max(abs(xs[0]), abs(ys[0])) <= 180
