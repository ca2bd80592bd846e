"""A table's latitudes and longitudes, with all that its header and other columns add to them.

An angle may be spread over columns of degrees, minutes, seconds and a hemisphere, and a column's
name may give a hemisphere or a notation.
"""

import math
import re
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from rdsim.files.io.remarks import Caveat
from rdsim.files.tables.numbers import (
    AXES,
    PART_WORDS,
    SIDE_WORDS,
    Axis,
    axis_named,
    in_range,
    parse_degrees,
    parse_number,
    unpacked,
)
from rdsim.files.tables.table import Table
from rdsim.files.tables.units import words_of
from rdsim.model.errors import InputError

_SIGNS = {"+": 1, "1": 1, "+1": 1, "-": -1, "−": -1, "-1": -1}
_BOTH_SIDES: dict[Axis, str] = {
    "longitude": "ew|we|eo|ow|eorw|eastwest|eastorwest",
    "latitude": "ns|sn|nors|northsouth|northorsouth",
}
_GLUED = re.compile(rf"(lat|long?|lng)({'|'.join(PART_WORDS)})")
_MARKS = ((r"''|[\"″”]", " sec "), (r"['′’](?!s\b)", " min "), ("[°º]", " deg "), (r"['’]s", ""))
# These are not set off as words are.
_OTHER_SCRIPTS = (
    (r"南[纬緯]|남위|(?i:\bю\.? ?ш\b|южная)", " south "),
    (r"西[经經経]|서경|(?i:\bз\.? ?д\b|западная)", " west "),
)
_QUADRANT = re.compile(r"(n|s|north|south)[ /,-]?(e|w|east|west)")


class Parts(NamedTuple):
    """Columns, from 0."""

    degrees: int
    minutes: int | None = None
    seconds: int | None = None
    hemisphere: int | None = None


class Name(NamedTuple):
    """A column's name, taken apart. `stem` is what tells `stop_lat` from `start_lat`."""

    axis: Axis | None
    part: str | None
    stem: tuple[str, ...]
    words: tuple[str, ...]


@lru_cache(maxsize=1024)
def name_of(name: str) -> Name:
    for mark, word in _MARKS + _OTHER_SCRIPTS:
        name = re.sub(mark, word, name)
    words: list[str] = []
    for word in words_of(name):
        glued = None if word == "long" else _GLUED.fullmatch(word)
        words += glued.groups() if glued else [word]
    named = axis_named(" ".join(words))
    rest = [word for word in words if not axis_named(word)]
    for axis, both in _BOTH_SIDES.items():
        if re.fullmatch(f"(?:{both})(?:indicator|hem[a-z]*|dir[a-z]*)?", "".join(rest)):
            return Name(named[0] if named else axis, "hemisphere", (), tuple(words))
    parts = {PART_WORDS[word] for word in rest if word in PART_WORDS}
    if "hemisphere" not in parts and len(parts) > 1:
        parts = {"degrees"} & parts  # as in "latitude (deg min sec)" and "latitude (°S)"
    part = "hemisphere" if "hemisphere" in parts else next(iter(parts), None)
    others = {*PART_WORDS, *SIDE_WORDS["longitude"], *SIDE_WORDS["latitude"], "decimal"}
    stem = tuple(word for word in rest if word not in others)
    return Name(named[0] if named else None, part, stem, tuple(words))


def hemisphere(cell: str, axis: Axis) -> int | None:
    """1 for north or east, and -1 for south or west. A cell such as SW serves both axes."""
    text = cell.casefold().strip("°. ")
    if both := _QUADRANT.fullmatch(text):
        text = both[1 + (axis == "longitude")]
    return SIDE_WORDS[axis].get(text) or _SIGNS.get(text)


def parts_of(table: Table, pair: tuple[int, int]) -> tuple[Parts, Parts]:
    """For these columns of longitude and latitude, the columns that complete them.

    One that names no axis belongs to the angle beside it, if the other angle has its like.
    """
    found = [_named_parts(table, axis, at, pair) for axis, at in zip(AXES, pair, strict=True)]
    for part, before in (("minutes", "degrees"), ("seconds", "minutes")):
        beside = [parts.get(before, table.width) + 1 for parts in found]
        if all(_is_unnamed(table, at, part) and at not in pair for at in beside):
            for parts, at in zip(found, beside, strict=True):
                parts.setdefault(part, at)
    for parts in found:
        if "minutes" not in parts or not _adds_minutes(table, parts):
            parts.pop("minutes", None)
            parts.pop("seconds", None)
    for beside in ([max(p.values()) + 1 for p in found], [min(p.values()) - 1 for p in found]):
        if all(_holds_sides(table, at, axis) for at, axis in zip(beside, AXES, strict=True)):
            for parts, at in zip(found, beside, strict=True):
                parts.setdefault("hemisphere", at)
    return Parts(**found[0]), Parts(**found[1])


def side_named(table: Table, axis: Axis, column: int) -> bool:
    """Whether the column's name says that it counts to the south or the west."""
    heading = table.heading(column)
    sides = [word for word in name_of(heading).words if word in SIDE_WORDS[axis]]
    if re.search(r"\+ ?[sw]\b|\b[sw] ?\+|positive\W+(south|west)", heading, re.IGNORECASE):
        return bool(sides)
    if {SIDE_WORDS[axis][word] for word in sides} != {-1}:
        return False
    if re.search(r"neg|minus|[(\[ ]-[sw]|\b[sw]\w* ?[-<] ?0?[)\]]", heading, re.IGNORECASE):
        return False
    # In lat_s and lon_s the letter is a label, and lat_s beside lat_n is the edge of a box.
    for other in map(name_of, table.header):
        if other.axis == axis:
            if other.part != "hemisphere" and {SIDE_WORDS[axis].get(w) for w in other.words} >= {1}:
                return False
        elif other.axis and sides[0] in other.words and other.part == name_of(heading).part:
            return False
    return True


def stray_hemispheres(table: Table, axis: Axis, pair: tuple[Parts, Parts]) -> list[int]:
    """Unused columns that could put this axis in the south or the west.

    They may as well say which way a camera faces, so one counts only beside its angle, or if the
    other axis has such a column too.
    """
    own = pair[AXES.index(axis)]
    if own.hemisphere is not None:
        return []
    free = [at for at in range(table.width) if at not in (*pair[0], *pair[1])]
    held = {each: [at for at in free if _holds_sides(table, at, each)] for each in AXES}
    return [
        at
        for at in held[axis]
        if (all(held.values()) or at - 1 in own or at + 1 in own)
        and any(hemisphere(cell, axis) == -1 for cell in set(table.cells(at)))
    ]


def stray_quadrants(table: Table, axis: Axis, own: Parts, values: list[float]) -> list[int]:
    """Unused columns of cells such as SW that could put this axis in the south or the west.

    Away from the edges of its hemisphere a site lies in only one, so there, cells that differ are
    the quarters of a plot or the ways that cameras face.
    """
    at_edge = min(values) < 2 or max(values) > 178
    found = []
    for at in range(table.width) if own.hemisphere is None else ():
        cells = set(table.cells(at)) - {""}
        if all(_QUADRANT.fullmatch(cell.casefold()) for cell in cells):
            sides = {hemisphere(cell, axis) for cell in cells}
            if -1 in sides and (at_edge or len(sides) == 1):
                found.append(at)
    return found


def side_in_titles(table: Table, axis: Axis) -> bool:
    """Whether a title names the south or the west, alone or in speaking of coordinates."""
    every = {*SIDE_WORDS["longitude"], *SIDE_WORDS["latitude"]}
    for line in table.preamble.splitlines():
        words = name_of(line).words
        # In a sentence, single letters are too easily something else.
        if not {*words} <= every:
            about = re.search(
                r"coord|hemisph|\bdeg|\blat(itud|\b)|\blong?(itud|\b)", " ".join(words)
            )
            words = tuple(word for word in words if about and len(word) > 1)
        if {SIDE_WORDS[axis].get(word) for word in words} - {None} == {-1}:
            return not re.search("neg|minus", line, re.IGNORECASE)
    return False


def _named_parts(table: Table, axis: Axis, column: int, pair: tuple[int, int]) -> dict[str, int]:
    names = list(map(name_of, table.header))
    stem = name_of(table.heading(column)).stem
    has_box = any(name.axis == axis and "max" in name.words for name in names)
    found = {"degrees": column}
    for at in sorted(range(len(names)), key=lambda at: abs(at - column - 0.5)):
        name = names[at]
        if at in pair or name.part is None or not any(table.cells(at)):
            continue
        mine = name.axis == axis and name.stem in (stem, ())
        if name.part != "hemisphere":
            if mine and not (has_box and "min" in name.words):
                found.setdefault(name.part, at)
        elif mine:
            # "Latitude (N/S)" may well hold a whole angle.
            if any(hemisphere(cell, axis) or cell.isalpha() for cell in set(table.cells(at))):
                found.setdefault(name.part, at)
        elif name.axis is None and name.words[0].startswith("hem"):
            cells = set(table.cells(at)) - {""}
            if any(hemisphere(cell, axis) for cell in cells - {*_SIGNS}):
                found.setdefault(name.part, at)
    return found


def _is_unnamed(table: Table, column: int, part: str) -> bool:
    """Whether the column has no name, or only that of the part, and begins with a number."""
    if not table.header or column >= table.width:
        return False
    name = name_of(table.heading(column))
    # pandas writes min.1 for a second min, and "Unnamed: 2" for no name.
    stem = [word for word in name.stem if not word.isdecimal() and word != "unnamed"]
    if name.axis or stem or name.part not in (part, None):
        return False
    return parse_number(table.cells(column)[0].rstrip("'\"′″’” ")) is not None


def _adds_minutes(table: Table, parts: dict[str, int]) -> bool:
    """Beside decimal degrees, minutes only repeat what those say."""
    finer = [table.cells(parts[part]) for part in ("minutes", "seconds") if part in parts]
    after_whole = [
        rest
        for cell, *rest in zip(table.cells(parts["degrees"]), *finer, strict=True)
        if re.fullmatch(r"\D*\d+([.,]0*)?\D*", cell)
    ]
    return 2 * len(after_whole) >= len(table.rows) and any(
        cell and parse_number(cell) != 0 for rest in after_whole for cell in rest
    )


def _holds_sides(table: Table, column: int, axis: Axis) -> bool:
    if not 0 <= column < table.width or re.search(r"\d", "".join(table.rows[0][column:][:1])):
        return False
    cells = set(table.cells(column)) - {""}
    return bool(cells) and all(cell.casefold().strip("°. ") in SIDE_WORDS[axis] for cell in cells)


_PACKED = re.compile(r"(?<![a-z])d{2,3}\.?mm(?:\.?ss)?", re.IGNORECASE)
_PER_UNIT = {"rad": 180 / math.pi, "radian": 180 / math.pi, "radians": 180 / math.pi, "gon": 0.9}
_SIDES = {"longitude": "west", "latitude": "south"}


class Angles(NamedTuple):
    """`remarks` matter only if these angles are the ones that are used."""

    longitudes: list[float]
    latitudes: list[float]
    remarks: list[str]


def angles_in(table: Table, pair: tuple[Parts, Parts]) -> Angles:
    remarks: list[str] = []
    used = [at for parts in pair for at in parts if at is not None]
    table.check_cells(used, remarks)
    lons, lats = (_axis(table, *both, remarks) for both in zip(AXES, pair, strict=True))
    for axis, parts, values in zip(AXES, pair, (lons, lats), strict=True):
        if added := [table.name(at) for at in parts[1:] if at is not None]:
            remarks.append(
                f"the {axis} was read from {table.name(parts.degrees)} together with "
                f"{' and '.join(added)}"
            )
        if min(values) >= 0:
            remarks += [r for r in _unread_sides(table, axis, pair, values) if r not in remarks]
    if table.width > len(used) + 1 and all(map(float.is_integer, lons + lats)):
        remarks.append(
            Caveat(
                "every place is in whole degrees; if other columns hold minutes and seconds, "
                "name them lat_min, lat_sec, lon_min and lon_sec"
            )
        )
    return Angles(lons, lats, remarks)


def _unread_sides(
    table: Table, axis: Axis, pair: tuple[Parts, Parts], values: list[float]
) -> list[Caveat]:
    """For angles without a minus, what else in the table could put them in the south or west."""
    own, side = pair[AXES.index(axis)], _SIDES[axis]
    said = [
        f"{table.name(at)} was not taken as the hemisphere of the {axis}; if it is that, "
        f"name it {'E/W' if axis == 'longitude' else 'N/S'}"
        for at in stray_hemispheres(table, axis, pair)
    ]
    said += [
        f"{table.name(at)} was not taken as the hemispheres; if it holds them, name it hemisphere"
        for at in stray_quadrants(table, axis, own, values)
    ]
    lettered = own.hemisphere is not None or _has_letter(table.cells(own.degrees)[0])
    if not lettered and side_in_titles(table, axis):
        said.append(
            f"a title mentions the {side}, but the {axis} was read as positive; if it counts to "
            f"the {side}, put ({side[0].upper()}) in the name of {table.name(own.degrees)}"
        )
    return list(map(Caveat, said))


def _axis(table: Table, axis: Axis, parts: Parts, remarks: list[str]) -> list[float]:
    column = parts.degrees
    cells, parse = table.cells(column), _notation(table, axis, column, remarks)
    values, faults = [], {}
    for row, cell in enumerate(cells):
        value = parse(cell)
        if value is None:
            fault = f"{cell[:60]!r} is not a {axis}" if cell else f"the {axis} is empty"
            faults[row] = f"{fault}; {_cure(table, axis, cell)}"
        else:
            values.append(value)
    table.refuse(faults, column)
    if parts.minutes is not None:
        values = _with_minutes(table, axis, parts, values)
    if axis == "longitude":
        _refuse_german_east(table, parts)
    if parts.hemisphere is not None:
        return _with_hemispheres(table, axis, column, parts.hemisphere, values)
    return _with_named_side(table, axis, column, values, remarks)


def _cure(table: Table, axis: Axis, cell: str) -> str:
    cure = f"write degrees such as 40.4239 or 40°25'26\"{'N' if axis == 'latitude' else 'E'}"
    flags = table.subject.flags_xy
    if abs(parse_number(cell) or 0) >= 100:
        cure += (
            ", or put the notation in the names of both columns, as in lat (DDMM.MM) for NMEA, "
            "lat (DDMMSS) or lat_E7"
        )
        if table.subject.has_flags:
            return (
                f"{cure}. If the numbers are not angles, name their system with --crs and their "
                f"columns with {flags}"
            )
    if table.subject.has_flags:
        return f"{cure}, or name other columns with {flags} (and their system with --crs)"
    return f"{cure}, or check --crs"


def _notation(
    table: Table, axis: Axis, column: int, remarks: list[str]
) -> Callable[[str], float | None]:
    """How to read a cell. A column's name may say that its plain numbers are no decimal degrees."""
    name = table.heading(column)
    words = name_of(name).words
    packed = _PACKED.search(name)
    factor = next((_PER_UNIT[word] for word in words if word in _PER_UNIT), None)
    power = next((int(word[-1]) for word in words if re.fullmatch("1?e[5-7]", word)), None)
    if power and any(abs(parse_number(cell) or 0) > 360 for cell in table.cells(column)):
        factor = 10.0**-power
    if not packed and "dms" in words and parse_number(table.cells(column)[0]) is not None:
        remarks.append(
            Caveat(
                f"{table.name(column)} was read as decimal degrees; if 50.1011 means 50°10'11\", "
                "put (DD.MMSS) in its name"
            )
        )

    def parse(cell: str) -> float | None:
        number = parse_number(cell) if packed or factor else None
        if number is None:
            return parse_degrees(cell, axis)
        value = unpacked(number, packed[0]) if packed else number * (factor or 1)
        return value if value is not None and in_range(value, axis) else None

    return parse


def _with_minutes(table: Table, axis: Axis, parts: Parts, degrees: list[float]) -> list[float]:
    finer = {at: table.cells(at) for at in (parts.minutes, parts.seconds) if at is not None}
    values = []
    faults: dict[int | None, dict[int, str]] = {at: {} for at in (*finer, None)}
    for row, whole in enumerate(degrees):
        # The sign of -0° 30' is on a zero, or else on the first part that is not zero.
        sign, size, last = math.copysign(1, whole), abs(whole), whole
        for place, (at, cells) in enumerate(finer.items(), 1):
            part = parse_number(cells[row].rstrip("'\"′″’” ")) if cells[row] else None
            if not cells[row] and (place == 2 or not last.is_integer()):
                continue
            if part is None or abs(part) > 60 or (part < 0 < sign and size):
                faults[at][row] = (
                    f"the {('minutes', 'seconds')[place - 1]} are "
                    f"{repr(cells[row][:60]) if cells[row] else 'empty'}; write a number from 0 "
                    "to 60"
                )
                break
            if part and not last.is_integer():
                faults[at][row] = (
                    f"{cells[row]!r} follows {last:g}, which has decimals "
                    "of its own; keep one of the two"
                )
            sign, size, last = -1 if part < 0 else sign, size + abs(part) / 60**place, part
        if not in_range(sign * size, axis):
            faults[None][row] = f"{sign * size:g} is not a {axis}; correct it"
        values.append(sign * size)
    for column, own in faults.items():
        table.refuse(own, column)
    return values


def _with_hemispheres(
    table: Table, axis: Axis, column: int, letters: int, values: list[float]
) -> list[float]:
    signed, faults = [], {}
    rows = zip(values, table.cells(column), table.cells(letters), strict=True)
    for row, (value, cell, letter) in enumerate(rows):
        own = math.copysign(1, value) if value < 0 or _has_letter(cell) else None
        side = hemisphere(letter, axis) if letter else own if value else 1
        if side is None:
            faults[row] = (
                f"the hemisphere is {repr(letter[:60]) if letter else 'empty'}; "
                f"write {'E or W' if axis == 'longitude' else 'N or S'}"
            )
        elif value and own not in (None, side):
            faults[row] = f"{letter!r} contradicts the {axis} {cell!r}; correct one of them"
        else:
            signed.append(side * abs(value))
    table.refuse(faults, letters)
    return signed


def _with_named_side(
    table: Table, axis: Axis, column: int, values: list[float], remarks: list[str]
) -> list[float]:
    """Under a name such as `Longitude (W)`, numbers count to the west."""
    if not side_named(table, axis, column):
        return values
    side, name = _SIDES[axis], table.name(column)
    lettered = list(map(_has_letter, table.cells(column)))
    plain = [value for value, has in zip(values, lettered, strict=True) if not has]
    if min(plain, default=0) < 0 and not re.search(r"\+|positive", name, re.IGNORECASE):
        if max(plain) > 0:
            row = values.index(min(plain))
            raise InputError(
                f"{table.place(row, column)}: {table.rows[row][column]!r} is ambiguous, as the "
                f"name says {side} and other rows have no minus; name the column {axis}, and give "
                f"a minus to every place in the {side}"
            )
        remarks.append(Caveat(f"{name} says {side} and has minus signs too; it was read as {side}"))
        return values
    remarks.append(f"{name} counts degrees to the {side}")
    turned = [value if has else -value for value, has in zip(values, lettered, strict=True)]
    return [value + 360 if value < -180 else value for value in turned]


def _refuse_german_east(table: Table, parts: Parts) -> None:
    """O is west, unless the table shows that it may stand for Ost."""
    columns = [at for at in (parts.degrees, parts.hemisphere) if at is not None]
    text = "\n".join(
        table.heading(at) + "\n" + "\n".join(table.cells(at)) for at in columns
    ).upper()
    letters = set(re.findall("[A-ZÄ]+", text))
    if "O" in letters and ("W" in letters or "LÄNGE" in text):
        raise InputError(
            f"{table.name(columns[-1])}: O may be east (Ost) or west (Oeste) in this table; "
            "write E or W"
        )


def _has_letter(cell: str) -> bool:
    return cell[:1].isalpha() or (cell[-1:].isalpha() and not re.search(r"m ?[\d.,]+s$", cell))
