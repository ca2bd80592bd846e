"""Objects, from a table or a map."""

import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain, count
from types import MappingProxyType
from typing import Any, NamedTuple, cast

import numpy as np

from rdsim.files.earth import LOCAL, Plane, SwappedAxes, degrees_remark, is_degrees
from rdsim.files.io.input import StrPath, checked_encoding
from rdsim.files.io.output import check_target, write_rows, write_text
from rdsim.files.io.remarks import reading, skipping_bad_rows
from rdsim.files.problem.demands import class_demands, column_or_demand, demand_from, demands_in
from rdsim.files.problem.heights import Heights
from rdsim.files.problem.places import Places, Rows, places_in, rows_of
from rdsim.files.problem.revisits import column_or_revisit, revisit_column, revisits_in
from rdsim.files.problem.sharpness import columns_and_needs, needs_in, with_needs
from rdsim.files.problem.sources import Content, from_sound_rows, open_source
from rdsim.files.problem.spacing import checked_spacing, shape_names, with_samples
from rdsim.files.problem.weights import unread_weights, weight_column, weights_in
from rdsim.files.tables.columns import find_roles
from rdsim.files.tables.coordinates import coordinates_in, flags_for, ids_in, scale_of, unit_of
from rdsim.files.tables.table import ANY_SHAPE, Column, Subject
from rdsim.model import checks
from rdsim.model.errors import InputError, listing, notify
from rdsim.model.geometry.plane import positions
from rdsim.model.objects import Object, objects_table
from rdsim.model.shapes import Shape

_HEADER = ("id", "x", "y", "demand")
_OBJECTS = Subject(
    "object",
    ",".join(_HEADER),
    has_flags=True,
    prefix="o",
    kinds=("object",),
    layouts={2: ("x", "y"), 3: ("x", "y", "demand"), 4: _HEADER},
)


class Sited(NamedTuple):
    """Objects in their plane, and the shapes for which some of them stand."""

    objects: tuple[Object, ...]
    plane: Plane
    shapes: Sequence[Shape] = ()
    unfaced: Mapping[str, float] = MappingProxyType({})
    """By id, the max_incidence of each that is to face out of its wall."""


def read_objects(
    path: StrPath,
    *,
    x: Column | None = None,
    y: Column | None = None,
    id: Column | None = None,
    class_: Column | None = None,
    demand: str | float | None = None,
    demands: Mapping[str, str | float] | None = None,
    revisit: str | float | None = None,
    weight: Column | None = None,
    encoding: str | None = None,
    spacing: float | None = None,
    heights: bool = False,
    lens: bool = False,
    skip_bad_rows: bool = False,
) -> tuple[Object, ...]:
    """Read objects alone. Unlike `read_problem`, this keeps neither their plane nor any caveats.

    Args:
        path: A table or a map.
        x: The column of x or longitude, by name or by number from 1. Usual names are found without
            it.
        y: The column of y or latitude.
        id: The column of ids.
        class_: The column of classes, for `demands`.
        demand: The column of demands, or the share for each object that has no other.
        demands: A share for each class, for the objects that have none of their own.
        revisit: The name of the column of revisit times, or the time for each object that has no
            other, in seconds or as text such as "2min". An object with one needs no demand.
        weight: The column of what each object is worth, for a budget. Without it, each weighs 1.
        encoding: The encoding of a file that does not show its own, such as "cp949".
        spacing: Turns a map's lines and areas into points, so that no part of one is more than so
            many metres from a point.
        heights: Whether to read the column `height`, as metres above the ground.
        lens: Whether to read the columns `density`, `faces` and `max_incidence`.
        skip_bad_rows: Whether to leave out a row that cannot be used, with a notice.

    Returns:
        The objects, in metres. Places on the earth become metres from the centre of the objects.

    Raises:
        InputError: If the file cannot be read, or a column or a demand is missing.
    """
    keys = {"x": x, "y": y, "id": id, "class": class_, "demand": demand, "demands": demands}
    keys |= {"revisit": revisit, "weight": weight, "spacing": spacing}
    encoding = checked_encoding(encoding)
    with skipping_bad_rows(skip_bad_rows):
        wanted, lens = Heights.on_request(heights), checks.flag("lens", lens)
        objects, plane, _, unfaced = objects_in(path, None, keys, encoding, wanted, lens=lens)
    if unfaced:
        notify(f"left out the max_incidence of {listing(unfaced)}, as they face no way")
    if plane.crs is not None:
        notify(
            "read_objects gives metres from the site's centre; read_problem also keeps the plane"
        )
    return objects


def objects_in(
    source: object,
    crs: str | None,
    keys: Mapping[str, Any],
    encoding: str | None,
    heights: Heights,
    *,
    for_budget: bool = False,
    lens: bool = False,
    plane: Plane | None = None,
) -> Sited:
    """`keys` are those of a scenario's [objects], and `crs` is checked.

    `lens` says whether any hardware has pixels. `plane` is that of any objects before these.
    """
    of_lens, usual = columns_and_needs(keys, lens)
    demand_name, default = column_or_demand(keys.get("demand"))
    revisit_name, revisit = column_or_revisit(keys.get("revisit"))
    by_class = class_demands(keys.get("demands"))
    chosen: dict[str, Column | None] = {role: keys.get(role) for role in ("id", "x", "y")}
    if by_class or keys.get("class") is not None:
        chosen["class"] = keys.get("class")
    spacing = checked_spacing(keys.get("spacing"))
    if spacing and (chosen["x"] is not None or chosen["y"] is not None):
        raise InputError(
            "--spacing takes the places from a map's shapes, and --x and --y take them from "
            "columns; leave out one or the other"
        )
    subject = replace(_OBJECTS, shape=ANY_SHAPE) if spacing else _OBJECTS
    if plane:
        subject = replace(subject, system=plane.origin, unit=plane.unit)

    def read(content: Content, remarks: list[str]) -> Sited | None:
        rows = rows_of(content, subject, chosen["x"], chosen["y"], remarks)
        table, asked, demand_column = rows.table, dict(chosen), demand_name
        # `--demand 25` is more likely a percentage than a column, unless such a column is free.
        if isinstance(demand_column, int):
            taken = find_roles(table, asked)
            if demand_column > table.width or demand_column - 1 in (taken.get("x"), taken.get("y")):
                return None
        if (column := revisit_column(table, revisit_name)) is not None:
            asked["revisit"] = column + 1
        if (weighing := weight_column(table, keys.get("weight"))) is not None:
            asked["weight"] = weighing + 1
            # The demands may serve as weights too.
            if table.header and find_roles(table, {"demand": demand_column}) == {
                "demand": weighing
            }:
                demand_column = weighing + 1
        places = _places(rows, asked | {"demand": demand_column}, crs, plane, remarks)
        weights = weights_in(table, weighing, remarks)
        if for_budget and weighing is None:
            remarks += unread_weights(table, places.columns.values())
        revisits = revisits_in(table, places.columns, revisit, remarks)
        shares = demands_in(table, places.columns, by_class, default, revisits, remarks)
        objects, faults = [], {}
        ids = ids_in(table, places.columns)
        # The heights may serve as weights too.
        used = [at for role, at in places.columns.items() if role != "weight"]
        aloft = heights.of(
            table, used, remarks, metres_per_unit=places.metres_per_unit, on_map=bool(rows.layer)
        )
        shapes = shape_names(table, ids)
        for row, (name, point) in enumerate(zip(ids, places.points, strict=True)):
            try:
                objects.append(
                    Object(
                        name,
                        *point,
                        shares[row],
                        revisits[row],
                        weight=weights[row],
                        height=aloft[row],
                        shape=shapes[row],
                    )
                )
            except InputError as error:
                faults[row] = error
        table.refuse(faults)
        cells = needs_in(table, of_lens, places.columns.values(), lens, remarks)
        by_id = {name: {**usual, **own} for name, own in zip(ids, cells, strict=True)}
        kept: list[Shape] = []
        if spacing:
            objects, kept = with_samples(objects, places.shapes, spacing, table, remarks)
        needs = [by_id[o.id if o.id in by_id else o.shape or ""] for o in objects]
        needing, unfaced = with_needs(objects, needs, places.plane)
        return Sited(needing, places.plane, kept, unfaced)

    with reading(source, _OBJECTS.noun) as remarks:
        found = from_sound_rows(open_source(source, subject, remarks, encoding), read, remarks)
    if found is None:
        demand_from(cast(int, demand_name))  # which refuses it, and does not blame the file
    return cast(Sited, found)


def at_a_height(sited: Sited, height: object, heights: Heights) -> Sited:
    """For those that have none."""
    if not heights.count:
        raise InputError(
            "height has no effect, since heights count only with --sensor-height or --terrain; "
            "give one of those too"
        )
    metres = checks.height("height", height)
    raised = (replace(o, height=metres) if o.height is None else o for o in sited.objects)
    return sited._replace(objects=tuple(raised))


def joined(first: Sited, more: Sited, name: str, remarks: list[str]) -> Sited:
    """If any ids clash, all those of `more` begin with its `name`. It is in the same plane."""
    taken, own = (
        {*(o.id for o in s.objects), *(o.shape for o in s.objects if o.shape)}
        for s in (first, more)
    )
    prefixes = chain(["", f"{name}:"], (f"{name}-{number}:" for number in count(2)))
    prefix = next(p for p in prefixes if taken.isdisjoint(p + each for each in own))
    if prefix:
        remarks.append(
            f"two tables of objects have the id {min(taken & own)!r}, so the ids of the later one "
            f"now begin with {prefix!r}"
        )
    objects = [
        replace(o, id=prefix + o.id, shape=o.shape and prefix + o.shape) for o in more.objects
    ]
    radius = max(first.plane.radius, float(np.hypot(*positions(objects).T).max()))
    return Sited(
        (*first.objects, *objects),
        replace(first.plane, radius=radius),
        [*first.shapes, *(replace(shape, name=prefix + shape.name) for shape in more.shapes)],
        {**first.unfaced, **{prefix + key: value for key, value in more.unfaced.items()}},
    )


def _places(
    rows: Rows,
    asked: dict[str, Column | None],
    crs: str | None,
    into: Plane | None,
    remarks: list[str],
) -> Places:
    """With the table's unit in the plane, as the rest of the site is given in that too."""
    table = rows.table
    try:
        places = places_in(rows, asked, crs, into, remarks)
    except SwappedAxes as error:
        if rows.layer and asked["x"] is None:
            raise InputError(f"{error}, so swap them in the file, or correct its system") from None
        columns = coordinates_in(table, asked, crs, []).columns
        flags = flags_for(table, (columns["y"], columns["x"]))
        raise InputError(f"{error}, so give {flags}, or correct --crs") from None
    if into:
        return places
    plane, columns = places.plane, places.columns
    unit = unit_of(table, (columns["x"], columns["y"])) if "x" in columns else None
    if unit is None and plane.crs is None and crs != LOCAL:
        remarks += [
            r for r in degrees_remark(np.array(places.points), None, True) if r not in remarks
        ]
    if unit is None or is_degrees(plane.origin) or (scale := scale_of(unit, plane.origin)) == 1:
        return places
    return replace(places, plane=replace(plane, unit=unit, per_unit=scale))


def objects_csv(objects: Sequence[Object]) -> str:
    stream = io.StringIO(newline="")
    table = objects_table(objects)
    write_rows(stream, list(table.columns), table.rows)
    return stream.getvalue()


def write_objects(objects: Iterable[Object], path: StrPath) -> None:
    """Write objects as CSV, with the columns id, x, y and demand, and revisit if any has one.

    If any weight is not 1, there is also the column weight, which `weight="weight"` reads back.
    The columns height and shape are there if any object has one. `heights=True` reads the heights.
    So are density, max_incidence and faces, as a compass bearing, which `lens=True` reads.

    Args:
        objects: The objects.
        path: The file to write.

    Raises:
        InputError: If the file cannot be written. An earlier file then stays whole.
    """
    check_target(path)
    write_text(path, objects_csv(checks.instances("objects", objects, Object)))
