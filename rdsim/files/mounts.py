"""Tables of the places where sensors may stand."""

import os

from rdsim.files.columns import Column, Subject, find_columns, find_table, shared_names
from rdsim.files.grid import read_grid
from rdsim.files.points import Point, column_summary, degrees_remark, points_in
from rdsim.files.text import StrPath
from rdsim.model.errors import located, notify

_MOUNTS = Subject("mount", "x,y")


def read_mounts(
    path: StrPath, *, x: Column | None = None, y: Column | None = None
) -> tuple[Point, ...]:
    """The (x, y) of each row, in metres. Other columns are passed over.

    `x` and `y` are names of columns to prefer to the usual ones, if the table has both.
    """
    grid, source = read_grid(path, _MOUNTS.header), os.fspath(path)
    remarks: list[str] = []
    with located(source):
        asked = shared_names(grid, x, y)
        table = find_table(grid, _MOUNTS, asked["x"], asked["y"])
        columns = find_columns(table, asked)
        points = points_in(table, columns, grid.comma_locale, remarks)
    for remark in [*column_summary(table, columns), *remarks, *degrees_remark(points)]:
        notify(f"{source}: {remark}")
    return tuple(points)
