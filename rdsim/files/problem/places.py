"""The points of any source, each with a row of attributes, brought into a problem's plane."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from rdsim.files.earth import LOCAL, Plane, degrees_remark, described, is_degrees, plane_round
from rdsim.files.io import limits
from rdsim.files.io.remarks import Caveat, Routine, skips_bad_rows
from rdsim.files.maps.layer import Feature, Layer, parts
from rdsim.files.maps.selection import repairs, wanted_shapes
from rdsim.files.maps.systems import footing_of, metres_per_unit
from rdsim.files.maps.wkt import wkt_layer
from rdsim.files.tables.columns import find_roles, find_table, shared_names
from rdsim.files.tables.coordinates import Coordinates, Point, check_reach, coordinates_in, unit_of
from rdsim.files.tables.table import ANY_SHAPE, Column, Grid, Subject, Table
from rdsim.files.tables.units import Unit
from rdsim.model.errors import InputError, counted
from rdsim.model.geometry.plane import Floats
from rdsim.model.plan import Plan

# The values of `kind` in the files that `rdsim export` writes.
_EXPORTED = {"sensor", "relay", "sink", "object", "sector", "sweep", "link", "obstacle"}
# An edge that is straight in its file bends in the plane, but by under a millimetre along a piece
# of so many degrees, or units of a projection.
_STRAIGHT_DEGREES, _STRAIGHT_UNITS = 0.001, 100.0
_MOST_PIECES = 10_000


# The columns that the user chose, by their roles.
Columns = Mapping[str, Column | None]


@dataclass(frozen=True)
class Rows:
    """A source's table. `layer` and `points` are there if it is a map.

    `shapes` has the lines and areas by their rows, for each of which `points` has only a corner.
    """

    table: Table
    layer: Layer | None = None
    points: Sequence[Point] = ()
    shapes: Mapping[int, BaseGeometry] = field(default_factory=dict)


@dataclass(frozen=True)
class Places:
    """`points` are metres in `plane`, one for each row. `columns` are those of the roles.

    `shapes` are in the plane too. `metres_per_unit` is for the file's coordinates, or 1 in degrees.
    """

    columns: dict[str, int]
    points: list[Point]
    plane: Plane
    shapes: Mapping[int, BaseGeometry]
    metres_per_unit: float


def rows_of(
    content: Grid | Table | Layer | Plan,
    subject: Subject,
    x: Column | None,
    y: Column | None,
    remarks: list[str],
) -> Rows:
    """`x` and `y` help to find a table's header."""
    if isinstance(content, Plan):
        raise InputError(
            "this is a plan, not a table; run it with `rdsim simulate`, "
            "or keep its nodes with --existing"
        )
    if not isinstance(content, Layer) and x is None and y is None:
        content = wkt_layer(content, subject, remarks) or content
    if isinstance(content, Layer):
        return _layer_rows(content, subject, x, y, remarks)
    table = find_table(content, subject, x, y) if isinstance(content, Grid) else content
    if "kind" in table.header:
        table = table.only(_of_kinds(table.cells(table.header.index("kind")), subject))
    if {"id", "kind", "stop"} <= {*table.header} and not subject.by_stop:
        # The installer's table repeats a sensor for each of its stops.
        ids = table.cells(table.header.index("id"))
        table = table.only([at for at, name in enumerate(ids) if not at or name != ids[at - 1]])
    if not table.rows:
        raise subject.none_found()
    return Rows(table)


def _of_kinds(kinds: Sequence[str], subject: Subject) -> list[int]:
    """The indices of the rows to read: all, unless these are the kinds of an exported plan."""
    wanted = [at for at, kind in enumerate(kinds) if kind in subject.kinds]
    # A wired plan has no sink, but what its sensors see.
    whole = "object" in kinds and not {"sink", "sector", "sweep"}.isdisjoint(kinds)
    exported = {*kinds} <= _EXPORTED and (wanted or whole)
    return wanted if exported else list(range(len(kinds)))


def layer_rows(
    content: Grid | Table | Layer | Plan,
    subject: Subject,
    plane: Plane,
    shared: tuple[Column | None, Column | None],
    chosen: Columns,
    remarks: list[str],
) -> tuple[Rows, dict[str, Column | None]]:
    """For mounts and existing nodes: the rows, and the columns to ask for.

    `shared` are the objects' x and y.
    """
    asked = shared_names(content, *shared)
    asked |= {role: column for role, column in chosen.items() if column is not None}
    subject = replace(subject, system=plane.origin, unit=plane.unit)
    rows = rows_of(content, subject, asked["x"], asked["y"], remarks)
    return replace(rows, table=replace(rows.table, subject=subject)), asked


def places_in(
    rows: Rows,
    asked: dict[str, Column | None],
    setting: str | None,
    plane: Plane | None,
    remarks: list[str],
) -> Places:
    """In `plane`, or without one in a new plane round them. `setting` is the user's `--crs`.

    The line that says what was read goes to the front of `remarks`.
    """
    table, layer = rows.table, rows.layer
    if layer and asked["x"] is None and asked["y"] is None:
        columns = find_roles(table, {role: asked[role] for role in asked if role not in ("x", "y")})
        found = Coordinates(columns, list(rows.points), layer.degrees_by_default)
    else:
        layer = None
        in_metres = plane is not None and plane.crs is None
        found = coordinates_in(table, asked, setting, remarks, in_metres)
    points = np.array(found.points)
    own, unit = footing_of(points, layer, found.in_degrees, setting, plane, remarks)
    shapes = _densified(rows.shapes, own)
    corners, owners = shapely.get_coordinates(shapes, return_index=True)
    row_of = np.r_[np.arange(len(points)), np.array([*rows.shapes], dtype=int)[owners]]
    points = np.vstack([points, corners]) * unit

    def name(at: int) -> str:
        return table.row(row_of.item(at))

    if plane is None:
        plane, placed = plane_round(points, own, setting, name, remarks)
        if unit != 1:
            plane = Plane(setting, unit=Unit(f"units of {unit:.7g} m", unit), per_unit=unit)
    else:
        placed = plane.place(points, own, name)
        if not table.subject.by_stop and (strays := plane.strays(points, placed, name)):
            if skips_bad_rows():
                raise strays
            remarks.append(Caveat(f"{strays}, or leave out all such rows with --skip-bad-rows"))
    check_reach(table, placed[: len(found.points)])
    if setting != LOCAL or layer:
        remarks += degrees_remark(points, own)
    if own or layer or not _is_plain(table, found.columns):
        remarks.insert(0, _summary(rows, layer, found, f"{described(own)}; {plane.extent(placed)}"))
    placed, corners = np.split(placed, [len(found.points)])
    if len(corners):
        shapes = shapely.set_coordinates(shapes, corners)
    metres = metres_per_unit(layer, own, unit)
    if not layer and not found.in_degrees:
        named = unit_of(table, (found.columns["x"], found.columns["y"])) or table.subject.unit
        metres = named.metres if named else metres
    by_row = dict(zip(rows.shapes, shapes, strict=True))
    return Places(found.columns, as_points(placed), plane, by_row, metres)


def _densified(shapes: Mapping[int, BaseGeometry], own: str | None) -> Any:
    """With more corners, so that long edges keep their course in the plane."""
    found = np.array([shapely.force_2d(shape) for shape in shapes.values()], dtype=object)
    if own is None:
        return found
    step = _STRAIGHT_DEGREES if is_degrees(own) else _STRAIGHT_UNITS
    for at, shape in enumerate(found):
        if is_degrees(own) and shape.bounds[2] - shape.bounds[0] > 180:  # across the date line
            shape = shapely.transform(shape, lambda p: np.c_[p[:, 0] % 360, p[:, 1]])
        longest = max(step, shape.length / _MOST_PIECES)
        # shapely would mend a faulty polygon in its own way, and cannot divide a line of no length.
        found[at] = shapely.GeometryCollection(
            [part.segmentize(longest) if part.is_valid else part for part in parts(shape)]
        )
    return found


def as_points(array: Floats) -> list[Point]:
    return [(x, y) for x, y in array.tolist()]


def features_of(layer: Layer, subject: Subject) -> list[Feature]:
    kinds = {at: item.attributes.get("kind", "") for at, item in enumerate(layer.features)}
    # What has neither a kind nor a shape, such as an overlay, does not tell if this is an export.
    told = [at for at, kind in kinds.items() if kind or layer.features[at].geometry is not None]
    unwanted = {*told} - {told[at] for at in _of_kinds([kinds[at] for at in told], subject)}
    return [item for at, item in enumerate(layer.features) if at not in unwanted]


def _layer_rows(
    layer: Layer, subject: Subject, x: Column | None, y: Column | None, remarks: list[str]
) -> Rows:
    features = features_of(layer, subject)
    if isinstance(x, str) and isinstance(y, str):
        features = [_placed_by_columns(item, x, y) for item in features]
    kept = wanted_shapes(features, subject, remarks)
    limits.check_count(len(kept))
    if subject.shape == ANY_SHAPE:
        remarks += repairs(kept)
        kept = _gathered(kept)
    table = table_of([item for item, _ in kept], subject)
    # The points of one feature follow each other.
    sizes = Counter(id(item) for item, _ in kept).values()
    suffixes = [f"/{at + 1}" if size > 1 else "" for size in sizes for at in range(size)]
    table = replace(table, suffixes=suffixes)
    corners, owners = shapely.get_coordinates([shape for _, shape in kept], return_index=True)
    shapes = {at: own for at, (_, own) in enumerate(kept) if not isinstance(own, shapely.Point)}
    return Rows(table, layer, as_points(corners[np.unique(owners, return_index=True)[1]]), shapes)


def table_of(features: Sequence[Feature], subject: Subject) -> Table:
    """Their attributes, with a row for each."""
    header = tuple({name: None for item in features for name in item.attributes})
    rows = [tuple(item.attributes.get(name, "") for name in header) for item in features]
    places = [item.place for item in features]
    return Table(subject, header, rows, list(range(len(rows))), len(header), labels=places)


def _gathered(kept: list[tuple[Feature, BaseGeometry]]) -> list[tuple[Feature, BaseGeometry]]:
    """A feature with a line or an area is one shape, with all its parts."""
    found: list[tuple[Feature, BaseGeometry]] = []
    for _, group in groupby(kept, key=lambda pair: id(pair[0])):
        pairs = list(group)
        if all(isinstance(shape, shapely.Point) for _, shape in pairs):
            found += pairs
        else:
            found.append((pairs[0][0], shapely.GeometryCollection([shape for _, shape in pairs])))
    return found


def _placed_by_columns(item: Feature, x: str, y: str) -> Feature:
    """A feature whose attributes give its place needs no point, so any will stand in for it."""
    filled = {name.casefold() for name, cell in item.attributes.items() if cell}
    if {x.casefold(), y.casefold()} <= filled:
        return item._replace(geometry=shapely.Point(0, 0), flaws=())
    return item


def _is_plain(table: Table, columns: dict[str, int]) -> bool:
    """Whether every column bears the name of its role, so that there is nothing to tell."""
    return (
        {*columns} >= {*table.subject.header.split(",")}
        and "class" not in columns
        and all(table.name(at).lower() == f"column {role!r}" for role, at in columns.items())
    )


def _summary(rows: Rows, layer: Layer | None, found: Coordinates, where: str) -> str:
    table, drawn = rows.table, "shapes" if rows.shapes else "points"
    roles = {"x": "longitude", "y": "latitude"} if found.in_degrees else {}
    sources = [
        f"{roles.get(role, role)} from {table.name(at)}" for role, at in found.columns.items()
    ]
    if layer:
        sources.insert(0, f"places from the {layer.format}'s {drawn}")
    if (prefix := table.subject.prefix) and "id" not in found.columns:
        sources.append(f"ids {prefix}1, {prefix}2, ... in the order of the rows")
        if table.subject.noun == "object":
            sources[-1] += " (--id names a column)"
    noun = "feature" if rows.shapes else table.subject.noun
    read = f"read {counted(len(table.rows), noun)}: {', '.join(sources)}"
    skipped = f"skipped {counted(table.titles, 'title row')}" if table.titles else ""
    text = "; ".join(filter(None, [read, skipped, where, found.note]))
    if found.note:
        return text
    return Routine(text) if table.subject.by_stop else Routine(text).of(len(table.rows), noun)
