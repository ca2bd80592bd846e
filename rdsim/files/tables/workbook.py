"""From an XLSX workbook to a grid of cells."""

import io
import re
import warnings
from collections.abc import Iterator
from decimal import Decimal
from itertools import islice
from typing import Any

from rdsim.files import limits
from rdsim.files.tables.cells import cell_text
from rdsim.files.tables.columns import MOST_TITLE_ROWS, names_coordinates
from rdsim.files.tables.grid import Grid, is_numeric
from rdsim.model.errors import InputError, listing, suggestion


def workbook_grid(data: bytes, sheet: str | None, remarks: list[str]) -> Grid:
    """The sheet of this name, or else the first visible one that looks like a table of places."""
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
            rows = list(_rows(_chosen(book, sheet, remarks)))
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever a damaged part causes
        raise InputError(
            "the workbook is damaged, or declares XML entities; save it again, as XLSX or CSV"
        ) from None
    return Grid([row for _, row in rows], [number for number, _ in rows], unit="row")


def _chosen(book: Any, name: str | None, remarks: list[str]) -> Any:
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if name is not None:
        if name not in sheets:
            raise InputError(f"there is no sheet {name!r}; {suggestion(name, sheets)}")
        return sheets[name]
    ranks = {title: _rank(s) for title, s in sheets.items() if s.sheet_state == "visible"}
    best = max(ranks, key=ranks.__getitem__)
    if others := [title for title, rank in ranks.items() if any(rank) and title != best]:
        remarks.append(
            f"read the sheet {best!r}, not {listing(map(repr, others))}; "
            f"to choose another, add its name to the file's: #{others[0]}"
        )
    return sheets[best]


def _rank(sheet: Any) -> tuple[bool, bool]:
    top = [row for _, row in islice(_rows(sheet), MOST_TITLE_ROWS)]
    return any(map(names_coordinates, top)), any(sum(map(is_numeric, row)) >= 2 for row in top)


def _rows(sheet: Any) -> Iterator[tuple[int, tuple[str, ...]]]:
    sheet.reset_dimensions()  # some programs declare them wrongly
    for number, cells in enumerate(sheet.iter_rows(), 1):
        limits.check_count(number)
        row = tuple(map(_text, cells))
        if any(row):
            yield number, row


def _text(cell: Any) -> str:
    """As the sheet shows it, where that carries meaning: 007 and 25%."""
    text = cell_text(cell.value)
    if type(cell.value) in (int, float):
        if re.fullmatch("00+", cell.number_format):
            return text.zfill(len(cell.number_format))
        if cell.number_format.endswith(("0%", "0 %")):
            return f"{Decimal(text) * 100:f}%"
    return text
