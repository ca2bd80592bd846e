"""From an XLSX workbook to a grid of cells."""

import io
import re
import warnings
from bisect import bisect_right
from collections.abc import Iterator
from itertools import islice
from typing import Any

from rdsim.files.io import limits
from rdsim.files.io.archives import Archive
from rdsim.files.io.remarks import Caveat
from rdsim.files.tables.cells import Grid
from rdsim.files.tables.grid import is_numeric
from rdsim.files.tables.headers import MOST_TITLE_ROWS
from rdsim.files.tables.names import names_coordinates
from rdsim.files.tables.workbooks.cell_formats import is_scaled, shown, unread_text
from rdsim.files.tables.workbooks.sheets import Markup, markup_of
from rdsim.model.errors import InputError, listing, suggestion

Faults = dict[tuple[int, int], str]

_RECALCULATE = re.compile(rb"fullCalcOnLoad=[\"'](?:1|true)")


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
