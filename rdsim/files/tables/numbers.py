"""Numbers as people write them in cells: 1.5, 1,5, 1 234,5, −3, 25% and 1/4."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal

from rdsim.model.errors import InputError

_TYPOGRAPHY = str.maketrans("−–‐‑’\u00a0\u202f\u2009⁄－．", "----'   /-.")
_PLAIN = re.compile(r"[+-]?(\d+(\.\d*)?|[.]\d+|\d*,\d+)([eE][+-]?\d{1,3})?")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([., '])\d{3}(?:\2\d{3})*)(?!\2)([.,]\d+)?")
_DOUBTFUL = r"[^\d\n.,]?[1-9]\d{{0,2}}[{mark}]\d{{3}}$"


def parse_number(text: str) -> float | None:
    """None unless `text` is a finite number. A lone point or comma is the decimal mark."""
    if "," not in text and "_" not in text:
        try:
            value = float(text)
        except ValueError:
            pass
        else:
            return value if math.isfinite(value) else None
    text = text.strip() if text.isascii() else text.translate(_TYPOGRAPHY).strip()
    if _PLAIN.fullmatch(text):
        return parse_number(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        return parse_number(grouped[1].replace(grouped[2], "") + (grouped[3] or ""))
    return None


def parse_share(text: str) -> float | None:
    """A number, a percentage or a fraction."""
    text = text.strip().replace("⁄", "/")
    if text.endswith("%"):
        percent = parse_number(text[:-1])
        # In decimal, so that 7% is the very float that 0.07 is.
        return None if percent is None else float(Decimal(repr(percent)) / 100)
    if "/" in text:
        above, below = map(parse_number, text.split("/", 1))
        return above / below if above is not None and below else None
    return parse_number(text)


def doubtful_cells(cells: Sequence[str], mark: str) -> list[str]:
    """Cells such as 1.234, whose `mark` could set off either decimals or thousands."""
    return re.findall("^" + _DOUBTFUL.format(mark=mark), "\n".join(cells), re.MULTILINE)


def marks_thousands(cell: str, mark: str, *witnesses: Sequence[str]) -> bool | None:
    """Whether `mark` sets off thousands in the doubtful `cell`, by the first witness that tells.

    A witness is a list of other cells. None if none of them tells; InputError if one disagrees
    with itself, or shows only that the other mark is decimal.
    """
    other = "," if mark == "." else "."
    for cells in witnesses:
        text = "\n".join(cells)
        decimal, rival = _shows_decimal(text, mark), _shows_decimal(text, other)
        thousands = re.search(rf"[{mark}]\d{{3}}[.,]\d", text) is not None
        if thousands and not decimal:
            return True
        if rival or thousands:
            raise ambiguous(cell, mark)
        if decimal:
            return False
    return None


class Ambiguous(InputError):
    """A doubt about how a whole column writes its numbers, for which no one row is to blame."""


def ambiguous(cell: str, mark: str) -> Ambiguous:
    return Ambiguous(
        f"{cell!r} is ambiguous, as {mark!r} may separate thousands or decimals; write "
        f"{cell.replace(mark, '')} or {cell}0"
    )


def _shows_decimal(text: str, mark: str) -> bool:
    clear = rf"^(?!{_DOUBTFUL.format(mark=mark)})[^{mark}\n]*[{mark}]\d+([eE][+-]?\d+| ?%)?$"
    return re.search(clear, text, re.MULTILINE) is not None
