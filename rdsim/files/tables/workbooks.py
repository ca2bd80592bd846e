"""From an XLSX workbook to a grid of cells, with the meaning that number formats add."""

import datetime
import io
import re
import warnings
from bisect import bisect_right
from collections.abc import Iterator
from decimal import Decimal
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple

from rdsim.files.io import limits
from rdsim.files.io.input import Archive
from rdsim.files.io.remarks import Caveat
from rdsim.files.tables.columns import MOST_TITLE_ROWS, names_coordinates
from rdsim.files.tables.numbers import is_numeric
from rdsim.files.tables.table import Grid, cell_text
from rdsim.files.tables.units import METRES, unit_spelled
from rdsim.model.errors import InputError, listing, suggestion

Faults = dict[tuple[int, int], str]

_RECALCULATE = re.compile(rb"fullCalcOnLoad=[\"'](?:1|true)")


class Markup(NamedTuple):
    """Rows and columns count from 1."""

    unsaved: dict[tuple[int, int], str]
    """The formulas that have no saved value, by row and column."""
    hidden: set[int]
    merged: list[tuple[int, int, int]]
    """The column, the first row and the last row of each cell that spans rows."""


def workbook_grid(data: bytes, sheet: str | None, remarks: list[str]) -> Grid:
    """The sheet of this name, or else the first visible one that looks like a table of places."""
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
            chosen, archive = _chosen(book, sheet, remarks), Archive(data)
            settings = b"".join(map(archive.read, archive.ending("workbook.xml")))
            # openpyxl has no public name for the part that holds a sheet.
            xml = archive.read(chosen._worksheet_path)
            return _grid(chosen, markup_of(xml, _RECALCULATE.search(settings) is not None))
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever a damaged part causes
        raise InputError(
            "the workbook is damaged, or declares XML entities; save it again, as XLSX or CSV"
        ) from None


def _chosen(book: Any, name: str | None, remarks: list[str]) -> Any:
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if name is not None:
        if name not in sheets:
            raise InputError(f"there is no sheet {name!r}; {suggestion(name, sheets)}")
        return sheets[name]
    ranks = {title: _rank(sheet) for title, sheet in sheets.items()}
    visible = [title for title, sheet in sheets.items() if sheet.sheet_state == "visible"]
    best = max(visible, key=ranks.__getitem__)
    others = [
        title
        for title, (named, numeric) in ranks.items()
        if title != best and (named or (numeric and title in visible))
    ]
    if others:
        remark = (
            f"read the sheet {best!r}, not {listing(map(repr, others))}; to choose another, add "
            f"its name to the file name, as in FILE#{others[0]}"
        )
        rivals = not ranks[best][0] or any(ranks[title][0] for title in others)
        remarks.append(Caveat(remark) if rivals else remark)
    return sheets[best]


def _rank(sheet: Any) -> tuple[bool, bool]:
    top = [row for _, row in islice(_rows(sheet, {}, {}), MOST_TITLE_ROWS)]
    return any(map(names_coordinates, top)), any(sum(map(is_numeric, row)) >= 2 for row in top)


def _grid(sheet: Any, markup: Markup) -> Grid:
    faults: Faults = {}
    printed: Faults = {}
    rows = dict(_rows(sheet, faults, printed))
    for (number, column), formula in markup.unsaved.items():
        _put(rows.setdefault(number, []), column - 1, formula)
        faults[number, column - 1] = (
            f"the formula in {_address(number, column)} has no saved value; "
            "open the workbook in a spreadsheet, and save it from there"
        )
    lines = sorted(rows)
    for column, top, bottom in markup.merged:
        if len(rows.get(top, ())) >= column:
            for number in lines[bisect_right(lines, top) : bisect_right(lines, bottom)]:
                _put(rows[number], column - 1, rows[top][column - 1])
    remarks: list[str] = []
    if hidden := sorted(markup.hidden & rows.keys()):
        remarks.append(
            Caveat(
                f"hidden rows were read like the others ({listing(map(str, hidden))}); "
                "delete those that should not count"
            )
        )
    cells = [tuple(rows[number]) for number in lines]
    return Grid(cells, lines, unit="row", faults=faults, remarks=remarks, printed=printed)


def _rows(sheet: Any, faults: Faults, printed: Faults) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # some programs declare them wrongly
    for number, cells in enumerate(sheet.iter_rows(), 1):
        limits.check_count(number)
        row = list(map(shown, cells))
        for column, cell in enumerate(cells):
            if text := unread_text(cell, row[column]):
                printed[number, column] = text
            if cell.data_type == "e":
                where = _address(number, column + 1)
                faults[number, column] = f"{where} holds the error {cell.value}; correct it"
            elif is_scaled(cell):
                faults[number, column] = Caveat(
                    f"the sheet shows {_address(number, column + 1)} scaled by its number format, "
                    f"but its full value {cell.value} was read"
                )
        if any(row):
            yield number, row


def _put(row: list[str], column: int, text: str) -> None:
    row += [""] * (column + 1 - len(row))
    row[column] = text


def _address(row: int, column: int) -> str:
    from openpyxl.utils import get_column_letter

    return f"cell {get_column_letter(column)}{row}"


# Quoted text, an escaped character, padding, a colour or condition, or any one character.
_TOKEN = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|.')
# After the last digit, such a mark is feet or inches, or else minutes or seconds. Between digits
# it sets off thousands, or the parts of an angle.
_MARK_AT_END = re.compile(r"[^°º'′’″”\"]*0 ?(''|['′’″”\"]) ?")


class Format(NamedTuple):
    """`code` lays out the digits, and `text` is what is printed round them."""

    code: str
    text: str


def shown(cell: Any) -> str:
    """As the sheet shows it, where that carries meaning: 007, 25%, 12 ft and 33.86 S."""
    value = cell.value
    if isinstance(value, datetime.timedelta):
        # Degrees, minutes and seconds are often kept as hours, minutes and seconds.
        minutes, seconds = divmod(round(abs(value.total_seconds()), 6), 60)
        sign = "-" if value.total_seconds() < 0 else ""
        text = f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
        text = text.rstrip("0").rstrip(".")
    else:
        text = cell_text(value)
    is_number = type(value) in (int, float)
    if not (is_number or isinstance(value, datetime.timedelta | datetime.time)):
        return text
    code, printed = _format(cell.number_format)
    if is_number and "%" in code:
        return f"{Decimal(text) * 100:f}%"
    if printed == "%":
        return f"{text}%"
    if printed in ("S", "W", "O") and not text.startswith("-"):
        return f"{text} {printed}"
    if is_number and printed and unit_spelled(printed) not in (None, METRES):
        return f"{text} {printed}" if printed[0].isalpha() else text + printed
    return text.zfill(len(code)) if re.fullmatch("00+", code) else text


def unread_text(cell: Any, text: str) -> str:
    """What the format prints with a number, if its `text` from `shown` lacks that."""
    printed = _format(cell.number_format).text if type(cell.value) in (int, float) else ""
    return "" if text.endswith(printed) or printed in ("S", "W", "O") else printed


def is_scaled(cell: Any) -> bool:
    """Whether the sheet shows the number in thousands, as after the format `0.0,`."""
    if type(cell.value) not in (int, float):
        return False
    return _format(cell.number_format).code.endswith(",")


@lru_cache(maxsize=256)
def _format(written: str) -> Format:
    """The first section, which is that of positive numbers."""
    code = text = look = ""
    for token in _TOKEN.findall(re.sub("(?i)general", "#", written)):
        if token == ";":
            break
        if token[0] == "\\":
            literal = token[1:]
        elif token[0] == '"':
            literal = token.strip('"')
        elif token.startswith("[$"):  # a currency's symbol, and then its locale
            literal = token[2:-1].partition("-")[0]
        elif len(token) > 1:
            continue
        elif token in " °'′’″”" or (token.isalpha() and token.lower() not in "ehms"):
            literal = token
        else:
            code, look = code + token, look + "0"
            continue
        text, look = text + literal, look + literal
    mark = _MARK_AT_END.fullmatch(look)
    return Format(code, mark[1] if mark else text.strip(" °º'′’″”\""))


_ANY = re.compile(rb"<(?:\w+:)?(?:f[ >/]|mergeCell )|hidden=[\"'](?:1|true)")


def markup_of(xml: bytes, awaits_calculation: bool) -> Markup:
    """In a workbook that `awaits_calculation`, formulas that all give 0 were never worked out."""
    from defusedxml.ElementTree import iterparse
    from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

    found = Markup({}, set(), [])
    if not _ANY.search(xml):
        return found
    zeros: dict[tuple[int, int], str] = {}
    row = 0
    for _, element in iterparse(io.BytesIO(xml)):
        tag = element.tag.rpartition("}")[2]
        if tag == "mergeCell":
            left, top, _, bottom = range_boundaries(element.get("ref"))
            if left and top and bottom and top < bottom:
                found.merged.append((left, top, bottom))
        elif tag == "row":
            row, column = int(float(element.get("r", row + 1))), 0
            if element.get("hidden") in ("1", "true"):
                found.hidden.add(row)
            for cell in element:
                column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
                if (formula := cell.findtext("{*}f")) is None:
                    continue
                value = cell.findtext("{*}v")
                if value == "0":
                    zeros[row, column] = f"={formula}"
                elif value or (value == "" and cell.get("t") == "str"):
                    awaits_calculation = False
                elif cell.find("{*}is") is None:
                    found.unsaved[row, column] = f"={formula}"
            element.clear()
    if awaits_calculation:
        found.unsaved.update(zeros)
    return found
