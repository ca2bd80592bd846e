"""Arrays, DataFrames and GeoDataFrames, known by their methods so that pandas is never loaded."""

from collections.abc import Iterable, Mapping, Sized
from typing import Any

from rdsim.files.io import limits
from rdsim.files.maps.layer import Layer, feature
from rdsim.files.tables.table import Subject, Table, cell_text
from rdsim.model.errors import InputError


def in_memory(value: Any, subject: Subject) -> Table | Layer:
    if isinstance(value, Sized) and getattr(value, "ndim", None) != 0:
        limits.check_count(len(value))
    if hasattr(value, "geom_type") and hasattr(value, "to_frame"):
        value = value.to_frame("geometry")
    if hasattr(value, "itertuples"):
        return _frame(value, subject)
    names = getattr(getattr(value, "dtype", None), "names", None)
    if isinstance(value, list | tuple) and value and all(isinstance(r, Mapping) for r in value):
        names = tuple(dict.fromkeys(key for row in value for key in row))
        return _table(subject, _cells(names), [_cells(map(row.get, names)) for row in value])
    try:
        rows = [_cells(row) for row in value]
    except TypeError:
        rows = None
    widths = {len(row) for row in rows or ()}
    if rows is None or len(widths) > 1 or not (names or widths <= subject.layouts.keys()):
        layouts = " or ".join(f"({', '.join(roles)})" for roles in subject.layouts.values())
        raise InputError(f"give a path, a DataFrame, or an array whose rows are {layouts}")
    return _table(
        subject, names or subject.layouts[max(widths, default=min(subject.layouts))], rows
    )


def _frame(frame: Any, subject: Subject) -> Table | Layer:
    if named := [n for n in frame.index.names if n is not None and n not in frame.columns]:
        frame = frame.reset_index(level=named)
    shapes = frame.geometry if hasattr(frame, "geom_type") else None
    if shapes is not None:
        frame = frame.drop(columns=shapes.name)
    header = _cells(frame.columns)
    # With the index, so that a frame without columns still has rows.
    rows = [_cells(row[1:]) for row in frame.itertuples(name=None)]
    if shapes is None:
        return _table(subject, header, rows)
    features = [
        feature(f"row {number}", shape, dict(zip(header, row, strict=True)))
        for number, (shape, row) in enumerate(zip(shapes, rows, strict=True))
    ]
    return Layer(features, "GeoDataFrame", None if shapes.crs is None else shapes.crs.to_wkt())


def _cells(values: Iterable[object]) -> tuple[str, ...]:
    if isinstance(values, str):
        raise TypeError("text is no row")
    return tuple(map(cell_text, values))


def _table(subject: Subject, header: tuple[str, ...], rows: list[tuple[str, ...]]) -> Table:
    if not rows:
        raise subject.none_found()
    return Table(subject, header, rows, list(range(len(rows))), len(header), unit="row")
