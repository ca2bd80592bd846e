"""Which two columns hold a table's coordinates, and whether they are degrees."""

import re
import shlex
from typing import NamedTuple

from rdsim.files.crs import LOCAL, is_degrees
from rdsim.files.tables.columns import Column, Table, find_columns, find_roles
from rdsim.files.tables.degrees import Axis, axis_named, is_marked_angle, parse_degrees
from rdsim.files.tables.points import Point, points_in, refuse_totals
from rdsim.model.errors import InputError, listing

_AXES: tuple[Axis, Axis] = ("longitude", "latitude")
Pair = tuple[int, int]


class Coordinates(NamedTuple):
    """`columns` are those of every role. `note` says what was passed over, if anything."""

    columns: dict[str, int]
    points: list[Point]
    in_degrees: bool
    note: str = ""


def coordinates_in(
    table: Table,
    asked: dict[str, Column | None],
    crs: str | None,
    remarks: list[str],
    prefer_metres: bool = False,
) -> Coordinates:
    """From the columns that were asked for, or else latitude and longitude, or else x and y."""
    pairs = _degree_pairs(table) if asked["x"] is None and asked["y"] is None else []
    if pairs and (crs == LOCAL or prefer_metres) and {"x", "y"} <= find_roles(table, asked).keys():
        pairs = []
    if pairs and crs == LOCAL:
        raise InputError(
            f"latitude and longitude ({_names(table, pairs[0])}) are degrees, not metres; leave "
            "out --crs local, or " + table.cure("name two columns of metres with --x and --y")
        )
    if pairs:
        return _from_first_sound(table, asked, pairs, remarks)
    columns = find_columns(table, asked)
    pair = columns["x"], columns["y"]
    axes = [named[0] for at in pair if table.header and (named := axis_named(table.header[at]))]
    if axes == ["latitude", "longitude"]:
        raise InputError(f"x is east and y is north, so give {_flags(table, pair[::-1])}")
    # Some tables keep a projection's numbers under the names of degrees.
    named_so = bool(axes) and (crs is None or parse_degrees(table.cells(pair[0])[0], _AXES[0]))
    marked = any(is_marked_angle(table.cells(at)[0]) for at in pair)
    if crs != LOCAL and (named_so or marked or is_degrees(crs)):
        return Coordinates(columns, _degrees(table, pair), True)
    if named_so:
        remarks.append(f"{_names(table, pair)} are named as degrees, but were read as metres")
    return Coordinates(columns, points_in(table, columns, remarks), False)


def _from_first_sound(
    table: Table, asked: dict[str, Column | None], pairs: list[Pair], remarks: list[str]
) -> Coordinates:
    sound: dict[Pair, list[Point]] = {}
    damaged: dict[Pair, InputError] = {}
    for pair in pairs:
        try:
            sound[pair] = _degrees(table, pair)
        except InputError as error:
            damaged[pair] = error
    if not sound:
        raise damaged[pairs[0]]
    for pair, damage in damaged.items():
        remarks.append(
            f"the columns {_names(table, pair)} are damaged, and were passed over: "
            + str(damage).rpartition("; ")[0]
        )
    chosen, *others = [*sound, *_plane_pairs(table)]
    note = ""
    if others and table.subject.has_flags:
        note = (
            "latitude and longitude were preferred to "
            f"{listing('/'.join(table.header[at] for at in pair) for pair in others)}, "
            "which --x and --y would choose"
        )
    columns = find_columns(table, asked | {"x": chosen[0] + 1, "y": chosen[1] + 1})
    return Coordinates(columns, sound[chosen], True, note)


def _degrees(table: Table, pair: Pair) -> list[Point]:
    values: tuple[list[float], list[float]] = [], []
    for axis, column, found in zip(_AXES, pair, values, strict=True):
        for row, cell in enumerate(table.cells(column)):
            value = parse_degrees(cell, axis)
            if value is None:
                fault = f"{cell[:60]!r} is no {axis}" if cell else f"the {axis} is empty"
                flags = ", or name other columns with --x and --y (and their system with --crs)"
                raise InputError(
                    f"{table.place(row, column)}: {fault}; write degrees such as 40.4239 or "
                    f"40°25'26\"{'N' if axis == 'latitude' else 'E'}"
                    + (flags if table.subject.has_flags else ", or check --crs")
                )
            found.append(value)
    refuse_totals(table, *values)
    return list(zip(*values, strict=True))


def _degree_pairs(table: Table) -> list[Pair]:
    """Columns of longitude with their latitude. Empty columns do not count."""
    named = {
        at: found
        for at, name in enumerate(table.header)
        if (found := axis_named(name)) and any(table.cells(at))
    }
    lons, lats = ([at for at in named if named[at][0] == axis] for axis in _AXES)
    partners = {named[at][1]: at for at in reversed(lats)}
    pairs = [(at, partners[named[at][1]]) for at in lons if named[at][1] in partners]
    return pairs or list(zip(lons, lats, strict=False))[:1]


def _plane_pairs(table: Table) -> list[Pair]:
    """Columns whose names differ as x from y, or as east from north."""
    names = {name.casefold(): at for at, name in enumerate(table.header)}
    partners = {name: re.sub("east", "north", name).replace("x", "y") for name in names}
    return [(names[x], names[y]) for x, y in partners.items() if x != y and y in names]


def _names(table: Table, pair: Pair) -> str:
    return " and ".join(repr(table.header[at]) for at in pair)


def _flags(table: Table, pair: Pair) -> str:
    return "--x {} --y {}".format(*(shlex.quote(table.header[at]) for at in pair))
