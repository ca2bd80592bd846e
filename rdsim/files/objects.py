"""Tables of objects."""

import io
import os
import shlex
from collections.abc import Iterable, Mapping

from rdsim.files.columns import Column, Subject, Table, find_columns, find_table, near_miss
from rdsim.files.demands import class_demands, column_or_demand, demand_from
from rdsim.files.grid import Grid, read_grid
from rdsim.files.output import check_target, write_text
from rdsim.files.points import column_summary, degrees_remark, ids_in, points_in
from rdsim.files.spreadsheet import write_rows
from rdsim.files.text import StrPath
from rdsim.model import checks
from rdsim.model.errors import InputError, listing, located, notify, suggestion
from rdsim.model.objects import Object

_HEADER = ("id", "x", "y", "demand")
_OBJECTS = Subject("object", ",".join(_HEADER), has_flags=True)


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
    grid = read_grid(path, _OBJECTS.header)
    return _objects_in(grid, os.fspath(path), asked, by_class, default)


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
        table = find_table(grid, _OBJECTS, asked["x"], asked["y"])
    if isinstance(number := asked["demand"], int):
        # `--demand 25` is more likely a percentage than a column, unless such a column is free.
        with located(source):
            taken = find_columns(table, asked | {"demand": None})
        if number > table.width or number - 1 in (taken["x"], taken["y"]):
            demand_from(number)
    remarks: list[str] = []
    with located(source):
        columns = find_columns(table, asked)
        points = points_in(table, columns, grid.comma_locale, remarks)
        shares = _demands(table, columns, by_class, default, remarks)
        objects = []
        ids = ids_in(table, columns, "o")
        for row, (name, point, share) in enumerate(zip(ids, points, shares, strict=True)):
            try:
                objects.append(Object(name, *point, share))
            except InputError as error:
                raise InputError(f"line {table.lines[row]}: {error}") from None
    for remark in [*column_summary(table, columns, "o"), *remarks, *degrees_remark(points)]:
        notify(f"{source}: {remark}")
    return tuple(objects)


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
                raise InputError(f"{table.place(row, columns['demand'])}: {error}") from None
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
