"""Which columns belong to one angle: its degrees, minutes, seconds and hemisphere."""

import re
from functools import lru_cache
from typing import NamedTuple

from rdsim.files.tables.coordinates.degrees import AXES, PART_WORDS, SIDE_WORDS, Axis, axis_named
from rdsim.files.tables.numbers import parse_number
from rdsim.files.tables.table import Table
from rdsim.files.tables.units import words_of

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
