"""Which two columns hold a table's coordinates, and the ids and points in its rows."""

import math
import re
import shlex
from functools import partial
from typing import NamedTuple

import numpy as np

from rdsim.files.earth import LOCAL, described, is_degrees
from rdsim.files.io.output import unguarded
from rdsim.files.io.remarks import BadRows, Caveat
from rdsim.files.tables import numbers
from rdsim.files.tables.angles import Angles, angles_in, name_of, parts_of
from rdsim.files.tables.columns import find_columns, find_roles, says_degrees
from rdsim.files.tables.numbers import (
    AXES,
    axis_named,
    is_marked_angle,
    parse_degrees,
    parse_number,
)
from rdsim.files.tables.table import Column, Table
from rdsim.files.tables.units import (
    METRES,
    Unit,
    unit_in_cell,
    unit_named,
    unit_spelled,
    units_in,
    unread_brackets,
    words_of,
)
from rdsim.model import checks
from rdsim.model.errors import InputError, listing, located
from rdsim.model.geometry.plane import Floats
from rdsim.model.geometry.transforms import system

Pair = tuple[int, int]
# Two pairs that differ by less than this many degrees, about 10 m, give the same places.
_SAME_PLACE = 1e-4


Point = tuple[float, float]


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


def points_in(
    table: Table, columns: dict[str, int], remarks: list[str], crs: str | None = None
) -> list[Point]:
    """A point for each row, in metres or in the unit of its system. `crs` is the user's `--crs`.

    What the user should know of is added to `remarks`.
    """
    pair = columns["x"], columns["y"]
    table.check_cells(pair, remarks)
    unit = unit_of(table, pair)
    xs, ys = (_numbers(table, columns, role, unit, remarks) for role in "xy")
    refuse_totals(table, xs, ys)
    own = None if crs == LOCAL else crs or table.subject.system
    hints = bracket_hints(table, pair)
    if unit is None and (unit := table.subject.unit) is not None:
        # Values in memory, whose rows count from 0, are in the objects' coordinates by rule.
        if table.lines[0]:
            remarks.append(
                Caveat(
                    f"x and y name no unit, and were read in the objects' {unit.name}; put it in "
                    "their names, as in x (ft) or x (m)"
                )
            )
    elif unit is None and own is None:
        hints = unit_hints(table, pair) or hints
    remarks += hints
    if unit is None or (scale := scale_of(unit, own)) == 1:
        return list(zip(xs, ys, strict=True))
    remarks.append(f"x and y are in {unit.name}, and were converted")
    return [(x * scale, y * scale) for x, y in zip(xs, ys, strict=True)]


def unit_of(table: Table, pair: tuple[int, int]) -> Unit | None:
    """The unit of length that the names or the first cells of x and y give."""
    x, y = (
        unit_named(table.heading(at))[0] or unit_in_cell("".join(table.rows[0][at : at + 1]))[0]
        for at in pair
    )
    if (x or METRES) != (y or METRES):
        said = [
            f"{table.name(at)} {f'is in {unit.name}' if unit else 'names no unit'}"
            for at, unit in zip(pair, (x, y), strict=True)
        ]
        raise InputError(f"{', but '.join(said)}; give x and y the same unit")
    return x or y


def scale_of(unit: Unit, own: str | None) -> float:
    """What turns numbers in `unit` into those of the system `own`, or into plain metres."""
    if own is None:
        return unit.metres
    ratio = unit.metres / system(own).axis_info[0].unit_conversion_factor
    # Kilometres of a grid in metres are usual, and "feet" may be either kind of foot. But a grid's
    # twin in another unit often has another origin.
    power = round(math.log10(ratio))
    if is_degrees(own) or not math.isclose(ratio, 10.0**power, rel_tol=1e-5):
        raise InputError(
            f"x and y are in {unit.name}, but their system has {described(own)}; name a system "
            f"in {unit.name} with --crs, or correct the columns' names"
        )
    return 10.0**power


def check_reach(table: Table, points: Floats) -> None:
    if (np.abs(points) > checks.MAX_COORDINATE).any():
        for name, values in zip("xy", points.T.tolist(), strict=True):
            table.check_values(values, partial(checks.coordinate, name))


def ids_in(table: Table, columns: dict[str, int]) -> list[str]:
    """Without a column of ids, the rows are numbered from 1, after the subject's prefix."""
    if "id" not in columns:
        return [f"{table.subject.prefix}{number}" for number in range(1, len(table.rows) + 1)]
    ids = list(map(unguarded, table.ids(columns["id"])))
    first: dict[str, int] = {}
    faults = {}
    for row, name in enumerate(ids):
        if not name or first.setdefault(name, row) != row:
            fault = f"{name!r} is also on {table.row(first[name])}" if name else "is empty"
            flag = table.subject.flag("id")
            other = f", or name another column with {flag}" if table.subject.has_flags else ""
            faults[row] = f"the id {fault}; give each {table.subject.noun} its own{other}"
    table.refuse(faults, columns["id"])
    return ids


def _numbers(
    table: Table, columns: dict[str, int], role: str, unit: Unit | None, remarks: list[str]
) -> list[float]:
    column = columns[role]
    cells = table.cells(column)
    if unit and unit_in_cell(cells[0])[0]:
        parted = zip(cells, map(unit_in_cell, cells), strict=True)
        cells = [number if own == unit else cell for cell, (own, number) in parted]
    without_thousands: dict[str, str] = {}
    for mark in ".,":
        if not (doubtful := numbers.doubtful_cells(cells, mark)):
            continue
        cell = doubtful[0]
        others = [c for r in ("x", "y", "demand") if r in columns for c in table.cells(columns[r])]
        place = table.place(next(at for at, text in enumerate(cells) if cell in text), column)
        with located(place):
            thousands = numbers.marks_thousands(cell, mark, cells, others)
            if thousands is None and mark == ",":
                raise numbers.ambiguous(cell, mark)
        if thousands:
            without_thousands |= {text: text.replace(mark, "") for text in doubtful}
        elif thousands is None and table.comma_locale:
            remarks.append(
                Caveat(
                    f"{place}: the point in {cell} was read as a decimal point; if it separates "
                    "thousands, remove it"
                )
            )
    values, faults = [], {}
    for row, cell in enumerate(cells):
        value = numbers.parse_number(without_thousands.get(cell, cell))
        if value is None:
            shown = repr(cell[:60]) if cell else "empty"
            faults[row] = f"{role} is {shown}; give a finite number, or remove the row"
        else:
            values.append(value)
    table.refuse(faults, column)
    return values


def refuse_totals(table: Table, xs: list[float], ys: list[float]) -> None:
    for kind, (labels, count) in {
        "totals": (("total", "sum", "grand total"), 1),
        "averages": (("average", "mean"), len(xs) - 1),
    }.items():
        labelled = len(xs) > 2 and any(cell.lower().startswith(labels) for cell in table.rows[-1])
        if labelled and all(math.isclose(sum(v[:-1]) / count, v[-1]) for v in (xs, ys)):
            last = table.row(-1)
            raise BadRows({last: f"{last} is a row of {kind}, not a place; remove it"})


_SYSTEM_COLUMN = re.compile(r"epsg(code)?|crs|srid|srs|wkid|(geodetic)?datum|(utm)?(zone|huso)")
_SYSTEM = re.compile(r"epsg\W*\d+|nad\W?27|ed\W?50|osgb|tokyo|agd\W?[68]|sad\W?69", re.IGNORECASE)
_WGS84 = re.compile(r"4326|4979|wgs\W?(19)?84", re.IGNORECASE)
_ABOUT_PLACES = re.compile(r"coord|position|\bunits?\b|\b(in|x|y)\b", re.IGNORECASE)
_NO_LENGTHS = {"px", "pixel", "pixels", "nm", "um", "μm", "chains", "links", "paces"}
# Words that say which axis or system a number belongs to, and nothing of its unit or its sign.
_HARMLESS = re.compile(
    r"[xyenm]|m[en]|(?:east|north)(?:ing)?|lat(?:itude)?|lon(?:g|gitude)?|deg(?:rees?)?"
    r"|local|site|grid|map|gps|projected|coord\w*|zone|huso|in"
)
_GRID = re.compile(
    r"\b(?:epsg|utm|wgs|etrs|nad|osgb|bng|gda|mga|itrf|sirgas|lambert|rd|lv|ed)(?![a-z])[\W\d]*"
    r"(?:zone ?\d+)?(?:(?<=\d)[a-z]\b)?",
    re.IGNORECASE,
)


def system_hints(table: Table, pair: tuple[int, int], crs: str | None) -> list[str]:
    """Caveats for a system that a title, a name or a column gives, and for several in one table."""
    said = [table.preamble, *map(table.heading, pair)]
    named = [found[0] for text in said if (found := _SYSTEM.search(text))]
    for at, name in enumerate(table.header):
        if not _SYSTEM_COLUMN.fullmatch(word := "".join(words_of(name))):
            continue
        values = sorted(set(table.cells(at)) - {""})
        if word.endswith(("zone", "huso")):
            # Zones of any other kind are common, so these must stand beside a grid's eastings.
            easting = parse_number(table.cells(pair[0])[0]) or 0
            zones = [re.fullmatch(r"0?(\d\d?) ?[A-Za-z]?", value) for value in values]
            values = sorted({z[1] for z in zones if z}) if all(zones) and easting > 1e5 else []
        elif word.endswith("datum") and not any(map(_SYSTEM.search, values)):
            continue  # the German word for a date
        else:
            named += values
        if len(values) > 1:
            return [
                Caveat(
                    f"{table.name(at)} names several systems ({listing(values)}), but all rows "
                    "were read in one; convert them to one system"
                )
            ]
    unused = [] if crs else [name for name in named if not _WGS84.search(name)]
    return [
        Caveat(f"the table names the system {name[:60]!r}, which was not used; give it with --crs")
        for name in unused[:1]
    ]


def unit_hints(table: Table, pair: tuple[int, int]) -> list[str]:
    """For x and y that were read as metres, a caveat if the table speaks of another unit."""
    said = [
        f"a title mentions {unit.name}"
        for line in table.preamble.splitlines()
        if _ABOUT_PLACES.search(line)
        for unit in units_in(line)
        if unit != METRES
    ]
    for at, name in enumerate(table.header):
        words = words_of(name)
        if at in pair:
            said += [f"{table.name(at)} is in {word}" for word in words if word in _NO_LENGTHS]
        elif re.fullmatch("(xy|coord[a-z]*|map|length)?(units?|uom)", "".join(words)):
            units = filter(None, map(unit_spelled, sorted(set(table.cells(at)))))
            said += [f"{table.name(at)} mentions {unit.name}" for unit in units if unit != METRES]
    return [
        Caveat(
            f"{text}, but x and y were read as metres; put their unit of length in their names, "
            "as in x (ft) or x (m)"
        )
        for text in said[:1]
    ]


def bracket_hints(table: Table, pair: tuple[int, int]) -> list[str]:
    """A caveat for text in brackets, in the name of x or y, that may be an unknown unit."""
    caveats: list[str] = [
        Caveat(
            f"{text[:60]!r} in the name of {table.name(at)} is not a known unit, and was ignored; "
            "write the unit as in x (ft), x (100 m) or x (m)"
        )
        for at in pair
        for text in unread_brackets(table.heading(at))
        if not _is_harmless(text)
    ]
    return caveats[:1]


def format_hints(table: Table, pair: tuple[int, int]) -> list[str]:
    """A caveat for text that a sheet shows with the coordinates, and that was not understood."""
    caveats: list[str] = [
        Caveat(
            f"the number format of {table.name(at)} shows {text[:60]!r}, which was ignored; take "
            "it out, and put any unit or hemisphere in the column's name, as in x (ft) or lat (S)"
        )
        for at in (pair if table.printed else ())
        for text in dict.fromkeys(table.printed.get((line, at), "") for line in table.lines)
        if not _is_harmless(text)
    ]
    return caveats[:1]


def _is_harmless(text: str) -> bool:
    words = words_of(_GRID.sub(" ", text))
    return unit_spelled(text) == METRES or all(map(_HARMLESS.fullmatch, words))


def layout_hints(table: Table, columns: dict[str, int]) -> list[str]:
    """Without a header, whole numbers in front may be x and not ids, unless they count the rows."""
    if table.header or "id" not in columns:
        return []
    cells = table.cells(columns["id"])[:1000]
    if not all(cell.lstrip("-").isdecimal() and len(cell) < 19 for cell in cells):
        return []
    numbers = [parse_number(cell) or 0 for cell in cells]
    if numbers == sorted(numbers) and numbers[-1] - numbers[0] < 2 * len(numbers):
        return []
    x, y = columns["x"] + 1, columns["y"] + 1
    return [
        Caveat(
            f"the table has no header, and {table.name(columns['id'])} was taken for ids and not "
            f"for x; if that is right, give {table.subject.flag('x')} {x} "
            f"{table.subject.flag('y')} {y}"
        )
    ]
