"""What a table hints about its coordinates, beyond what the reader can act on."""

import re

from rdsim.files.io.remarks import Caveat
from rdsim.files.tables.numbers import parse_number
from rdsim.files.tables.table import Table
from rdsim.files.tables.units import METRES, unit_spelled, units_in, unread_brackets, words_of
from rdsim.model.errors import listing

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
