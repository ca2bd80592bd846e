"""From the lines and areas of a map of objects to the points that stand for them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import shapely
from shapely.geometry.base import BaseGeometry

from rdsim.files.io.output import unguarded
from rdsim.files.io.remarks import Caveat
from rdsim.files.maps.layer import parts
from rdsim.files.maps.selection import mended
from rdsim.files.problem.sampling import check_size, sampled
from rdsim.files.tables.table import Table
from rdsim.model import checks, limits
from rdsim.model.errors import InputError, counted
from rdsim.model.objects import Object
from rdsim.model.shapes import Shape

NO_SHAPES = "there are no lines or areas among the objects, so --spacing changes nothing"
# Metres. Below this, rounding would use up the room that the sampling leaves for it.
_FINEST = 0.001


def checked_spacing(value: object) -> float | None:
    if value is None:
        return None
    spacing = checks.coordinate("spacing", checks.positive("spacing", value))
    if spacing < _FINEST:
        raise InputError(f"spacing is {spacing:g}; give metres, {_FINEST:g} or more")
    return spacing


def with_samples(
    objects: Sequence[Object],
    shapes: Mapping[int, BaseGeometry],
    spacing: float,
    table: Table,
    remarks: list[str],
) -> tuple[list[Object], list[Shape]]:
    """There is an object for each row. Those of the rows with `shapes` give way to their points."""
    if not shapes:
        remarks.append(NO_SHAPES)
        return list(objects), []
    sound = {row: _sound(shape) for row, shape in shapes.items()}
    others = {item.id: row for row, item in enumerate(objects) if row not in shapes}
    check_size([*sound.values()], spacing, len(others))
    samples = {row: sampled(shape, spacing) for row, shape in sound.items()}
    count = sum(map(len, samples.values()))
    limits.OBJECTS._replace(cure="give a larger --spacing").check(count + len(others))
    found = []
    for row, item in enumerate(objects):
        if row not in samples:
            found.append(item)
            continue
        for number, (x, y) in enumerate(samples[row].tolist(), 1):
            if (name := f"{item.id}/{number}") in others:
                raise InputError(
                    f"{table.row(others[name])}: the id {name!r} is also that of a point of "
                    f"{table.row(row)}; rename one of them"
                )
            found.append(replace(item, id=name, x=x, y=y, shape=item.id))
    remarks.append(
        Caveat(
            f"{counted(len(shapes), 'shape')} became {counted(count, 'point')}, and only those are "
            f"checked; no part of a shape is more than {spacing:g} m from one"
        )
    )
    kept = (_kept(objects[row].id, shape) for row, shape in sound.items())
    return found, [shape for shape in kept if shape]


def _kept(name: str, shape: BaseGeometry) -> Shape | None:
    """As a plan keeps it. None if it has no length."""
    pieces = [piece for piece in parts(shape) if piece.length]
    lines = [own.coords for own in pieces if isinstance(own, shapely.LineString)]
    areas = [
        [ring.coords[:-1] for ring in (own.exterior, *own.interiors)]
        for own in pieces
        if isinstance(own, shapely.Polygon)
    ]
    return Shape(name, cast(Any, lines), cast(Any, areas)) if pieces else None


def shape_names(table: Table, ids: Sequence[str]) -> list[str | None]:
    """From a column `shape`, where it fits the id. Any other may say round, or Point."""
    names = [heading.casefold() for heading in table.header]
    if "shape" not in names:
        return [None] * len(ids)
    cells = map(unguarded, table.cells(names.index("shape")))
    pairs = zip(cells, (re.fullmatch(r"(.+)/\d+", name, re.DOTALL) for name in ids), strict=True)
    return [cell if found and found[1] == cell else None for cell, found in pairs]


def _sound(shape: BaseGeometry) -> BaseGeometry:
    pieces: list[BaseGeometry] = []
    for part in parts(shape):
        if isinstance(part, shapely.Polygon) and not part.is_valid:
            pieces += mended(part) or [shapely.LineString(part.exterior)]
        else:
            pieces.append(part)
    return shapely.GeometryCollection(pieces)
