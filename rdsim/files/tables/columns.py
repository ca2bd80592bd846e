"""Where a table's header is, and which of its columns holds what."""

import difflib
import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import islice, zip_longest

from rdsim.files.io.remarks import BadRows, Caveat
from rdsim.files.tables.measures import TIME
from rdsim.files.tables.numbers import (
    AXES,
    PART_WORDS,
    SIDE_WORDS,
    Axis,
    axis_named,
    is_numeric,
    parse_number,
    parse_share,
)
from rdsim.files.tables.table import (
    Column as Column,
    Grid,
    Subject as Subject,
    Table as Table,
)
from rdsim.files.tables.units import unit_named, unit_spelled, words_of
from rdsim.model.errors import InputError, counted, listing, suggestion

ROW_NAMES = "row names"
"""For the first column of a table that R wrote, which has no name."""

# In order of preference, as `plain` spells them.
USUAL = {
    "id": ("id", "objectid", "object", "identifier", "name", "label", "rownames"),
    "x": ("x", "easting", "east", "xcoord", "coordx", "xcoordinate", "posx", "xpos", "pointx"),
    "y": ("y", "northing", "north", "ycoord", "coordy", "ycoordinate", "posy", "ypos", "pointy"),
    "class": ("class", "type", "category", "kind", "species"),
    "demand": ("demand", "demands", "delta", "δ"),
}
_PERCENT = re.compile(r"(?:in )?(?:[%％]|(?:per ?cent(?:age)?|pct|(?<![a-z])perc)(?![a-z]))", re.I)
_DEGREES = re.compile(r"[°º]|[ _(\[/]+(?:in |decimal )?(?:deg(?:rees?)?|dd)[)\]]?$", re.I)
# Several letters of another code page in a row, as Windows-1252 shows them.
_GARBLED = re.compile("[\xa1-\xffŒœŠšŸŽžƒˆ˜†‡•…‰‹›€™„‚]{2}")


def plain(name: str) -> str:
    """`X (m)`, `x_m` and `x` are one name."""
    return re.sub(r"[\W_]+", "", re.sub(r"[ _(\[/]+(m|metres|meters)[)\]]?$", "", name.casefold()))


def bare(name: str) -> str:
    """As `plain`, but without any unit: `x (ft)` is `x`, and `demand_pct` is `demand`."""
    if len(name) > 60:
        return plain(name)
    return plain(unit_named(_DEGREES.sub("", _PERCENT.sub("", name)))[1])


def says_percent(name: str) -> bool:
    return _PERCENT.search(name) is not None


def says_degrees(name: str) -> bool:
    return _DEGREES.search(name) is not None


def names_coordinates(row: Sequence[str]) -> bool:
    """Whether this is a header with usual names for x and y, or for longitude and latitude."""
    names = set(map(bare, row))
    axes = {named[0] for cell in row if len(cell) < 40 and (named := axis_named(cell))}
    return len(axes) == 2 or all(names & {*USUAL[role]} for role in "xy")


def if_garbled(header: Sequence[str]) -> str:
    """The end of a message about columns, if their names seem to be in another code page."""
    if not any(map(_GARBLED.search, header)):
        return ""
    return "; if the names are garbled, give the file's encoding, such as --encoding cp949"


MOST_TITLE_ROWS = 100


def find_table(grid: Grid, subject: Subject, x: Column | None, y: Column | None) -> Table:
    """Part the titles and the header from the data. The names `x` and `y` help to find it."""
    top = grid.rows[:MOST_TITLE_ROWS]
    start, headed = _first_data_row(top, x, y)
    header = top[start - 1] if headed else ()
    rows, lines = grid.rows[start:], grid.lines[start:]
    titles = top[: start - headed]
    # A formula without a value may be a column's name, or belong to a row that is no title.
    for (line, _), fault in grid.faults.items():
        in_doubt = line == grid.lines[start - 1] if headed else line in grid.lines[:start]
        if in_doubt and not isinstance(fault, Caveat):
            raise InputError(fault)
    if header and rows and (_is_subheader(rows[0]) or _gives_sides(header, rows[0])):
        header, rows, lines = _joined(header, rows[0]), rows[1:], lines[1:]
    if titles and _gives_sides(header, titles[-1]):
        pairs = zip_longest(header, titles[-1][: len(header)], fillvalue="")
        header = tuple(f"{name} ({more})" if _axis_of(name, more) else name for name, more in pairs)
        titles = titles[:-1]
    if not rows:
        raise subject.none_found()
    remarks = [*grid.remarks, *_rows_among_titles(grid, titles, len(rows[0]))]
    if header[:1] == ("#",) and len(header) == len(rows[0]) + 1:
        header = header[1:]  # a header written as a comment
    if header and _has_row_names(grid, header, rows):
        header = (ROW_NAMES, *header)
        if not grid.quotes_first:
            remarks.append(
                Caveat(
                    "the header has one name fewer than the rows have cells, so the first column "
                    "was taken as the rows' names; give every column a name"
                )
            )
    width = len(header or rows[0])
    if ragged := {
        f"{grid.unit} {line}": f"{grid.unit} {line} has {len(row)} cells, but the table has "
        f"{width} columns; put quotes round a cell that holds the separator"
        for line, row in zip(lines, rows, strict=True)
        if len(row) > width and any(row[width:])
    }:
        raise BadRows(ragged)
    table = Table(subject, header, rows, lines, width, len(titles), grid.comma_locale, grid.unit)
    preamble = "\n".join(" ".join(row)[:500] for row in titles)
    return replace(
        table, faults=grid.faults, remarks=remarks, preamble=preamble, printed=grid.printed
    )


def _is_subheader(row: Sequence[str]) -> bool:
    """Whether a row under the header gives only units, or the parts of angles."""
    cells = [cell.strip("()[] ") for cell in row if cell]
    known = [
        cell in ("°", "'", '"') or unit_spelled(cell) or {*PART_WORDS} >= {*words_of(cell)} > set()
        for cell in cells
    ]
    # A dash stands for no unit.
    only = all(
        is_known or cell in ("-", "–", "%") for cell, is_known in zip(cells, known, strict=True)
    )
    return (only or sum(map(bool, known)) >= 2) and not any(map(str.isdigit, "".join(cells)))


def _gives_sides(header: Sequence[str], row: Sequence[str]) -> bool:
    """Whether a row next to the header gives the hemispheres of both latitude and longitude."""
    return {*map(_axis_of, header, row)} >= {*AXES}


def _axis_of(name: str, cell: str) -> Axis | None:
    """The axis that a column's name gives, if `cell` is a hemisphere of it, such as `deg S`."""
    named = axis_named(name)
    if not named or any(PART_WORDS.get(word) == "hemisphere" for word in words_of(name)):
        return None
    words = [w for w in words_of(cell) if PART_WORDS.get(w) != "degrees" and w != "decimal"]
    return named[0] if len(words) == 1 and words[0] in SIDE_WORDS[named[0]] else None


def _joined(header: Sequence[str], below: Sequence[str]) -> tuple[str, ...]:
    """One name for each column. A name above several columns stands only in the first."""
    names, above = [], ""
    for name, more in zip_longest(header, below, fillvalue=""):
        above, more = name or above, more.strip("()[] ")
        is_unit = more in ("%", "°", "'", '"') or unit_spelled(more) or plain(more) in PART_WORDS
        is_unit = is_unit or bool(name and more != "y" and TIME.factor(more))
        names.append(f"{above} ({more})" if is_unit or _axis_of(name, more) else name or more)
    return tuple(names)


def _rows_among_titles(grid: Grid, titles: Sequence[Sequence[str]], width: int) -> list[str]:
    lines = [
        str(line)
        for line, row in zip(grid.lines, titles, strict=False)
        if len(row) == width and sum(map(is_numeric, row)) >= max(2, sum(map(bool, row)) - 1)
    ]
    if not lines:
        return []
    return [
        Caveat(
            f"the rows above the header were left out, though they look like data ({grid.unit} "
            f"{listing(lines)}); put the header first"
        )
    ]


def _has_row_names(grid: Grid, header: Sequence[str], rows: Sequence[Sequence[str]]) -> bool:
    """R writes no name for the column of its rows' names. A decimal comma may look the same."""
    if any(len(row) != len(header) + 1 for row in rows) or not any(row[-1] for row in rows):
        return False
    names = {row[0] for row in rows}
    numbered = grid.separator not in ("", ",") and all(map(str.isdecimal, names))
    return len(names) == len(rows) and (grid.quotes_first or numbered)


def _first_data_row(
    rows: list[tuple[str, ...]], x: Column | None, y: Column | None
) -> tuple[int, bool]:
    """Its index, and whether the row before it is a header."""
    wanted = [
        {*USUAL[role], *([plain(name)] if isinstance(name, str) and not name.isdecimal() else [])}
        for role, name in (("x", x), ("y", y))
    ]
    numbers = [sum(map(is_numeric, row)) for row in rows]
    filled = [sum(map(bool, row)) for row in rows]
    # A title may hold numbers too, but then it is mostly words and unlike the rows below.
    first = next(
        (
            at
            for at, count in enumerate(numbers)
            if count >= 2 and (count >= filled[at] - 2 or len(rows[at]) == len(rows[-1]))
        ),
        None,
    )
    for at, row in enumerate(rows):
        names = {*map(plain, row), *map(bare, row)}
        is_header = all(names & known for known in wanted) or names_coordinates(row)
        if is_header and (numbers[at] < 2 or at == first):
            return at + 1, True
    if first is None:
        first = next((at for at, count in enumerate(numbers) if count >= 2), None)
    if first is None:
        return (1, True) if rows and not numbers[0] else (0, False)
    # A damaged first row must be reported, not dropped as a title.
    while first and numbers[first - 1] and filled[first - 1] >= max(2, filled[first] - 1):
        first -= 1
    above = rows[first - 1] if first else ()
    # A comment is a header only if it names x and y, and then it was found above.
    is_comment = any(cell.startswith("#") for cell in above[:1]) and not isinstance(x, str)
    return first, sum(map(bool, above)) >= 2 and len(above) >= len(rows[first]) and not is_comment


# Names may well repeat, and then they are no ids.
_LABELS = ("name", "label", "rownames")
# The keys that a GIS adds. They stand in for a column of ids that does not tell the rows apart.
_KEYS = ("fid", "oid", "gid", "ogcfid", "osmid", "globalid", "guid", "uuid")


def find_roles(table: Table, asked: dict[str, Column | None]) -> dict[str, int]:
    """The column, from 0, of each role in `asked` that has one."""
    found = {role: _find(table, role, name) for role, name in asked.items() if name is not None}
    usual = _by_name(table, asked) if table.header else _by_place(table, found)
    found |= {role: at for role, at in usual.items() if at not in found.values()}
    return {role: found[role] for role in asked if role in found}


def find_columns(table: Table, asked: dict[str, Column | None]) -> dict[str, int]:
    """As `find_roles`, but there are always `x` and `y`."""
    found = find_roles(table, asked)
    if "x" not in found or "y" not in found:
        among = listing(map(repr, filter(None, table.header)), 30) or counted(table.width, "column")
        raise InputError(
            f"cannot tell x and y among {among}{_with_numbers(table)}; "
            + table.cure(f"give their names or numbers with {table.subject.flags_xy}")
            + if_garbled(table.header)
        )
    if found["x"] == found["y"]:
        flags = " or ".join(map(table.subject.flag, "xy"))
        raise InputError(f"x and y are both {table.name(found['x'])}; change {flags}")
    return found


def shared_names(content: object, x: Column | None, y: Column | None) -> dict[str, Column | None]:
    """Another table's names for x and y, if they are unusual and this is a table that has both."""
    top = content.rows[:MOST_TITLE_ROWS] if isinstance(content, Grid) else []
    top = [content.header] if isinstance(content, Table) else top
    if isinstance(x, str) and isinstance(y, str) and not (x.isdecimal() or y.isdecimal()):
        wanted = {x.strip().casefold(), y.strip().casefold()}
        if wanted != {"x", "y"} and any(wanted <= set(map(str.casefold, row)) for row in top):
            return {"x": x, "y": y}
    return {"x": None, "y": None}


def near_miss(table: Table, role: str, taken: Collection[int]) -> str | None:
    """The name of a free column that looks like a misspelling of `role`."""
    free = {plain(name): name for at, name in enumerate(table.header) if at not in taken}
    close = difflib.get_close_matches(role, free, n=1, cutoff=0.7)
    return free[close[0]] if close else None


def _with_numbers(table: Table) -> str:
    numeric = []
    for at in range(table.width):
        cells = [row[at] for row in table.rows[:100] if at < len(row) and row[at]]
        if sum(parse_number(cell) is not None for cell in cells) > len(cells) / 2:
            numeric.append(table.name(at).removeprefix("column "))
    return f" (the columns of numbers: {listing(numeric, 30) or 'none'})"


def _find(table: Table, role: str, asked: Column) -> int:
    text = str(asked).strip()
    role = table.subject.flag(role) if table.subject.flag_prefix else role
    if isinstance(asked, str) and text:
        for spell in (str, str.casefold, plain, bare):
            # Asked for with a unit, as x (m), a column is not the one with another, x (ft).
            wanted = text.casefold() if spell is bare else spell(text)
            if wanted and (at := _only(table, [spell(n) == wanted for n in table.header])):
                return at - 1
    if text.isdecimal():
        if len(text) > 9 or not 1 <= int(text) <= table.width:
            raise InputError(f"there is no column {text} for {role}; give 1 to {table.width}")
        return int(text) - 1
    cure = (
        suggestion(text, filter(None, table.header))
        if table.header
        else f"the table has no header, so give a number from 1 to {table.width}"
    )
    raise InputError(f"there is no column {asked!r} for {role}; {cure}{if_garbled(table.header)}")


def _only(table: Table, matches: list[bool]) -> int | None:
    """The number, from 1, of the one column that matches."""
    numbers = [number for number, match in enumerate(matches, 1) if match]
    if len(numbers) > 1:
        raise InputError(
            f"columns {numbers[0]} and {numbers[1]} are both named "
            f"{table.header[numbers[0] - 1]!r}; rename one"
            + (", or choose one by its number" if table.subject.has_flags else "")
        )
    return numbers[0] if numbers else None


def _by_name(table: Table, asked: dict[str, Column | None]) -> dict[str, int]:
    found = {}
    for role in (role for role in asked if asked[role] is None and role != "id"):
        for spell in (plain, bare):
            names = list(map(spell, table.header))
            usual = next((name for name in USUAL.get(role, ()) if name in names), None)
            if number := _only(table, [name == usual for name in names]):
                found[role] = number - 1
                break
    if "id" in asked and asked["id"] is None and (column := _id_column(table)) is not None:
        found["id"] = column
    return found


def _id_column(table: Table) -> int | None:
    """The first by a usual name that tells the rows apart, or else one to report as faulty."""
    names = list(map(plain, table.header))

    def called(usual: Sequence[str]) -> list[int]:
        columns = [at for at, name in enumerate(names) if name in usual]
        return sorted(columns, key=lambda at: (usual.index(names[at]), len(table.header[at])))

    meant = [at for at in called(USUAL["id"]) if names[at] not in _LABELS]
    faulty = {column for _, column in table.faults}
    for at in [*meant, *(called(_KEYS) if meant else ()), *called(_LABELS)]:
        cells = table.ids(at)
        # A sink needs no id.
        blanks = int(at in meant and "sink" in table.subject.kinds and len(cells) > 1)
        sound = at in meant or at not in faulty
        if sound and len(set(cells)) == len(cells) and cells.count("") <= blanks:
            return at
    return meant[0] if meant else None


def _by_place(table: Table, given: dict[str, int]) -> dict[str, int]:
    """Without a header: `x y`, `id x y`, `x y demand` or `id x y demand`, where the cells agree."""
    labels = given.get("class"), given.get("kind"), given.get("weight")
    used = [at for at in range(table.width) if at not in labels and any(table.cells(at))]
    if not 2 <= len(used) <= 4:
        return {}
    first = [parse_number(cell) for cell in islice(table.cells(used[0]), 1000)]
    last = [parse_share(cell) for cell in islice(filter(None, table.cells(used[-1])), 1000)]
    shares = [value is not None and 0 < value <= 1 for value in last]
    named = None in first or given.get("id") == used[0] or given.get("x") == used[1]
    counting = all(value is None or value.is_integer() for value in first)
    roles: tuple[str, ...] = ()
    if len(used) == 2:
        roles = ("x", "y")
    elif len(used) == 3 and not named and all(shares):
        # Whole numbers in front could be ids as well as x.
        if not counting or given.get("x") == used[0] or given.get("demand") == used[2]:
            roles = ("x", "y", "demand")
    elif named or counting:
        demands = all(shares) if "x" in given else any(shares)
        roles = ("id", "x", "y", "demand") if demands else ("id", "x", "y")
    layout = dict(zip(roles, used, strict=False))
    if any(layout.get(role) != given[role] for role in ("x", "y") if role in given):
        return {}
    return {role: at for role, at in layout.items() if role not in given}
