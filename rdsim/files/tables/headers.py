"""Parting a grid of cells into titles, a header and data."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

from rdsim.files.io.remarks import BadRows, Caveat
from rdsim.files.tables.cells import Grid
from rdsim.files.tables.coordinates.degrees import AXES, PART_WORDS, SIDE_WORDS, Axis, axis_named
from rdsim.files.tables.grid import is_numeric
from rdsim.files.tables.measures import TIME
from rdsim.files.tables.names import ROW_NAMES, USUAL, bare, names_coordinates, plain
from rdsim.files.tables.table import Column, Subject, Table
from rdsim.files.tables.units import unit_spelled, words_of
from rdsim.model.errors import InputError, listing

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
