"""The nodes that are installed already, from a plan or a table."""

import os

from rdsim.files.columns import Column, Subject, Table, find_columns, find_table, shared_names
from rdsim.files.grid import Grid, grid_in
from rdsim.files.plans import plan_in
from rdsim.files.points import column_summary, degrees_remark, ids_in, points_in
from rdsim.files.text import StrPath, read_text
from rdsim.model.errors import InputError, located, notify
from rdsim.model.nodes import ExistingNode
from rdsim.model.plan import Plan

_NODES = Subject("existing node", "id,x,y")
_KINDS = ("sensor", "relay")


def read_existing(
    path: StrPath, *, x: Column | None = None, y: Column | None = None
) -> tuple[ExistingNode, ...]:
    """The sensors and relays of a plan, or of a table `id,x,y` in metres.

    A column `kind` or `type` says `sensor` or `relay`; without one, all are sensors. `x` and `y`
    are names of columns to prefer to the usual ones, if the table has both.
    """
    found = read_installation(path, x, y)
    return installed_nodes(found) if isinstance(found, Plan) else found


def read_installation(
    path: StrPath, x: Column | None, y: Column | None
) -> Plan | tuple[ExistingNode, ...]:
    """Told apart by the text, since a pipe has no suffix."""
    text, source = read_text(path), os.fspath(path)
    if text.lstrip().startswith("{"):
        return plan_in(text, source)
    return _nodes_in(grid_in(text, source, _NODES.header), source, x, y)


def installed_nodes(plan: Plan) -> tuple[ExistingNode, ...]:
    return (
        *(ExistingNode(node.id, node.x, node.y, "sensor") for node in plan.sensors),
        *(ExistingNode(node.id, node.x, node.y, "relay") for node in plan.relays),
    )


def _nodes_in(
    grid: Grid, source: str, x: Column | None, y: Column | None
) -> tuple[ExistingNode, ...]:
    remarks: list[str] = []
    with located(source):
        asked = {"id": None, **shared_names(grid, x, y)}
        table = find_table(grid, _NODES, asked["x"], asked["y"])
        if (kind := _kind_column(table)) is None:
            columns = find_columns(table, asked)
        else:
            columns = find_columns(table, asked | {"class": kind + 1})
            columns["kind"] = columns.pop("class")
        points = points_in(table, columns, grid.comma_locale, remarks)
        rows = zip(ids_in(table, columns, "e"), points, _kinds(table, kind), strict=True)
        nodes = tuple(ExistingNode(name, *point, kind) for name, point, kind in rows)
    for remark in [*column_summary(table, columns, "e"), *remarks, *degrees_remark(points)]:
        notify(f"{source}: {remark}")
    return nodes


def _kind_column(table: Table) -> int | None:
    """The one that holds nothing but kinds, whatever its name, or else the one named so.

    Without a header, one with any kind will do, so that a misspelt kind is reported.
    """
    cells = [set(map(str.casefold, table.cells(at))) - {""} for at in range(table.width)]
    some = [at for at, values in enumerate(cells) if values & {*_KINDS}]
    pure = [at for at in some if cells[at] <= {*_KINDS}]
    named = [at for at, name in enumerate(table.header) if name.casefold() in ("kind", "type")]
    return next(iter(pure or (named if table.header else some)), None)


def _kinds(table: Table, column: int | None) -> list[str]:
    if column is None:
        return ["sensor"] * len(table.rows)
    kinds = [cell.casefold() or "sensor" for cell in table.cells(column)]
    for row, kind in enumerate(kinds):
        if kind not in _KINDS:
            raise InputError(
                f"{table.place(row, column)}: the kind is {table.rows[row][column][:60]!r}; "
                "write sensor or relay, or rename the column if all are sensors"
            )
    return kinds
