"""Which two columns hold a table's coordinates, and whether they are degrees."""

import math
import re
import shlex
from typing import NamedTuple

from rdsim.files.earth.crs import LOCAL, is_degrees
from rdsim.files.io.remarks import Caveat
from rdsim.files.tables.columns import find_columns, find_roles
from rdsim.files.tables.coordinates.angle_columns import name_of, parts_of
from rdsim.files.tables.coordinates.angles import Angles, angles_in
from rdsim.files.tables.coordinates.degrees import AXES, axis_named, is_marked_angle, parse_degrees
from rdsim.files.tables.coordinates.hints import format_hints, layout_hints, system_hints
from rdsim.files.tables.coordinates.points import Point, points_in, refuse_totals, unit_of
from rdsim.files.tables.names import says_degrees
from rdsim.files.tables.table import Column, Table
from rdsim.model.errors import InputError, listing

Pair = tuple[int, int]
# Two pairs that differ by less than this many degrees, about 10 m, give the same places.
_SAME_PLACE = 1e-4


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
    remarks += table.remarks
    found = _coordinates(table, asked, crs, remarks, prefer_metres)
    columns = found.columns
    table.check_cells([at for role, at in columns.items() if role not in ("x", "y")], remarks)
    remarks += system_hints(table, (columns["x"], columns["y"]), crs)
    remarks += format_hints(table, (columns["x"], columns["y"]))
    if asked["x"] is None and asked.get("id") is None:
        remarks += layout_hints(table, columns)
    return found


def flags_for(table: Table, pair: Pair) -> str:
    """The flags that choose these columns as x and y."""
    return " ".join(
        f"{table.subject.flag(role)} {shlex.quote(table.heading(at) or str(at + 1))}"
        for role, at in zip("xy", pair, strict=True)
    )


def _coordinates(
    table: Table,
    asked: dict[str, Column | None],
    crs: str | None,
    remarks: list[str],
    prefer_metres: bool,
) -> Coordinates:
    pairs = _degree_pairs(table) if asked["x"] is None and asked["y"] is None else []
    if pairs and (crs == LOCAL or prefer_metres) and {"x", "y"} <= find_roles(table, asked).keys():
        pairs = []
    if pairs and crs == LOCAL:
        raise InputError(
            f"latitude and longitude ({_names(table, pairs[0])}) are degrees, not metres; leave "
            "out --crs local, or "
            + table.cure(f"name two columns of metres with {table.subject.flags_xy}")
        )
    if pairs:
        return _from_first_sound(table, asked, pairs, remarks)
    columns = find_columns(table, asked)
    pair = columns["x"], columns["y"]
    axes = [named[0] for at in pair if (named := axis_named(table.heading(at)))]
    if axes == ["latitude", "longitude"]:
        raise InputError(f"x is east and y is north, so give {flags_for(table, pair[::-1])}")
    # Some tables keep a projection's numbers under the names of degrees.
    named_so = bool(axes or all(says_degrees(table.heading(at)) for at in pair)) and (
        crs is None or parse_degrees(table.cells(pair[0])[0], AXES[0]) is not None
    )
    marked = any(is_marked_angle(table.cells(at)[0]) for at in pair)
    in_lengths = not axes and unit_of(table, pair) is not None
    if crs != LOCAL and (named_so or marked or is_degrees(crs)) and not in_lengths:
        return Coordinates(columns, _points(_angles(table, pair), remarks), True)
    if named_so:
        remarks.append(
            Caveat(f"{_names(table, pair)} are named as degrees, but were read as metres")
        )
    return Coordinates(columns, points_in(table, columns, remarks, crs), False)


def _from_first_sound(
    table: Table, asked: dict[str, Column | None], pairs: list[Pair], remarks: list[str]
) -> Coordinates:
    sound: dict[Pair, Angles] = {}
    damaged: dict[Pair, InputError] = {}
    for pair in pairs:
        try:
            sound[pair] = _angles(table, pair)
        except InputError as error:
            damaged[pair] = error
    if not sound:
        raise damaged[pairs[0]]
    chosen, *others = [*sound, *_plane_pairs(table)]
    for pair, damage in damaged.items():
        remark = (
            f"the columns {_names(table, pair)} are damaged, and were not used: "
            + str(damage).rpartition("; ")[0]
        )
        remarks.append(Caveat(remark) if pair < chosen else remark)
    # A plain lat and lon outrank a pair such as town_lat and town_lon.
    labelled = {pair for pair in sound if name_of(table.heading(pair[0])).stem}
    rivals = [
        pair
        for pair in sound
        if (chosen in labelled or pair not in labelled)
        and not _is_part(table, pair[0])
        and _differ(sound[pair], sound[chosen])
    ]
    if rivals:
        remarks.append(
            Caveat(
                f"{_names(table, rivals[0])} give other places than {_names(table, chosen)}, "
                f"which were read; choose with {table.subject.flags_xy}"
            )
        )
    note = ""
    if others and table.subject.has_flags:
        note = (
            "latitude and longitude were preferred to "
            f"{listing('/'.join(table.header[at] for at in pair) for pair in others)}, "
            f"which {table.subject.flags_xy} would choose"
        )
    columns = find_columns(table, asked | {"x": chosen[0] + 1, "y": chosen[1] + 1})
    return Coordinates(columns, _points(sound[chosen], remarks), True, note)


def _angles(table: Table, pair: Pair) -> Angles:
    angles = angles_in(table, parts_of(table, pair))
    refuse_totals(table, angles.longitudes, angles.latitudes)
    return angles


def _points(angles: Angles, remarks: list[str]) -> list[Point]:
    remarks += angles.remarks
    return list(zip(angles.longitudes, angles.latitudes, strict=True))


def _differ(one: Angles, other: Angles) -> bool:
    return one is not other and any(
        not math.isclose(a, b, abs_tol=_SAME_PLACE)
        for axis in (0, 1)
        for a, b in zip(one[:2][axis], other[:2][axis], strict=True)
    )


def _degree_pairs(table: Table) -> list[Pair]:
    """Columns of longitude with their latitude, without those that only complete another."""
    named = {
        at: found
        for at, name in enumerate(table.header)
        if (found := axis_named(name)) and any(table.cells(at))
    }
    lons, lats = ([at for at in named if named[at][0] == axis] for axis in AXES)
    partners = {named[at][1]: at for at in reversed(lats)}
    pairs = [(at, partners[named[at][1]]) for at in lons if named[at][1] in partners]
    wholes = [[at for at in axis if not _is_part(table, at)] for axis in (lons, lats)]
    # lat_S and lon_W differ by more than their axes, but not in what they are the place of.
    paired = {at for pair in pairs for at in pair}
    stems = {name_of(table.header[at]).stem: at for at in reversed(wholes[1]) if at not in paired}
    for at in wholes[0]:
        if at not in paired and (stem := name_of(table.header[at]).stem) in stems:
            pairs.append((at, stems.pop(stem)))
    if all(_is_part(table, lon) for lon, _ in pairs) and all(wholes):
        pairs.append((wholes[0][0], wholes[1][0]))
    pairs = pairs or list(zip(lons, lats, strict=False))[:1]
    taken = {
        at
        for pair in pairs
        if not _is_part(table, pair[0])
        for parts in parts_of(table, pair)
        for at in parts[1:]
    }
    free = [pair for pair in pairs if not taken & {*pair}]
    return sorted(free, key=lambda pair: (_is_part(table, pair[0]), pair))


def _is_part(table: Table, column: int) -> bool:
    """Whether the name is that of minutes, seconds, a hemisphere or the edge of a box."""
    name = name_of(table.heading(column))
    if name.part == "seconds":  # without minutes, an s is south or a label
        return any(name_of(other).part == "minutes" for other in table.header)
    return name.part not in (None, "degrees") or "max" in name.words


def _plane_pairs(table: Table) -> list[Pair]:
    """Columns whose names differ as x from y, or as east from north."""
    names = {name.casefold(): at for at, name in enumerate(table.header)}
    partners = {name: re.sub("east", "north", name).replace("x", "y") for name in names}
    return [(names[x], names[y]) for x, y in partners.items() if x != y and y in names]


def _names(table: Table, pair: Pair) -> str:
    return " and ".join(repr(table.header[at]) for at in pair)
