"""Numbers and degrees as people write them: 1,5, 1 234,5, 25%, 1/4, 3,71 W and 3°42'43.9"O."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Literal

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


Axis = Literal["longitude", "latitude"]
AXES: tuple[Axis, Axis] = ("longitude", "latitude")
PART_WORDS = {
    word: part
    for part, words in {
        "degrees": "d deg degs degree degrees grad grado grados graus gradi degrés",
        "minutes": "m min mins minute minutes minuto minutos minuti minuten",
        "seconds": "s sec secs second seconds seg segundo segundos secondi secondes sek sekunden",
        "hemisphere": "h hem hemi hemis hemisphere hemisferio dir direction ref sign ns ew",
    }.items()
    for word in words.split()
}
"""The words by which a column's name says which part of an angle it holds."""
SIDE_WORDS: dict[Axis, dict[str, int]] = {
    "longitude": dict.fromkeys(("e", "east", "este", "est", "ost", "leste"), 1)
    | dict.fromkeys(("w", "o", "west", "oeste", "ouest", "ovest"), -1),
    "latitude": dict.fromkeys(("n", "north", "norte", "nord"), 1)
    | dict.fromkeys(("s", "south", "sur", "sud", "sul", "süd"), -1),
}
"""The words for each hemisphere, with its sign."""

# O is west, as in Spanish, French, Italian and Portuguese.
_SIGNS = {"longitude": {"E": 1, "W": -1, "O": -1}, "latitude": {"N": 1, "S": -1}}
_RANGES = {"longitude": (-180, 360), "latitude": (-90, 90)}
_ANGLE_TYPOGRAPHY = str.maketrans("º˚′’‘´″”“−–\u00a0\u202f,", "°°''''\"\"\"--  .")
_PART = r"(\d{1,3}(?:\.\d+)?)"
_ANGLE = re.compile(
    rf"([NSEWO]?) ?([-+]?){_PART}"
    rf"(?:(?: ?[°D:] ?| ){_PART}(?:(?: ?[':M] ?| ){_PART} ?(?:\"|'')?| ?'?)| ?°?) ?([NSEWO]?)"
)
# In 50d10m11s the last letter marks the seconds, and is not south.
_LETTERED_SECONDS = re.compile(r"(m ?[\d.,]+)s|(M ?[\d.,]+)S(?= ?[NSEWO])")
_MARKED = re.compile(r"\d ?[°º˚]|\d[.,: ]\d+ ?[NSEWO]$|^[NSEWO] ?\d+[.,: ]\d")
_WORD = r"(?<![^\W\d_])(decimal|gps)?({})(dd?|deg|dms)?(?![^\W\d_])"
_NAMES: dict[Axis, re.Pattern[str]] = {
    "longitude": re.compile(_WORD.format("lon|lng|long|longitude?|longitudine|längengrad")),
    "latitude": re.compile(_WORD.format("lat|latitude?|latitudine|breitengrad")),
}


def parse_degrees(text: str, axis: Axis) -> float | None:
    """None unless `text` is an angle that this axis can have."""
    value = parse_number(text)
    if value is None:
        value = _sexagesimal(text, axis)
    return value if value is not None and in_range(value, axis) else None


def in_range(value: float, axis: Axis) -> bool:
    low, high = _RANGES[axis]
    return low <= value <= high


def unpacked(number: float, pattern: str) -> float | None:
    """The degrees of a number whose digits follow a pattern such as DDMM or DD.MMSS."""
    before, _, after = pattern.upper().partition(".")
    digits = Decimal(repr(abs(number))).scaleb(len(after))
    if digits >= 10**7:
        return None
    digits, seconds = divmod(digits, 100) if "S" in before + after else (digits, Decimal(0))
    if digits % 100 >= 60 or seconds >= 60:
        return None
    return math.copysign(digits // 100 + digits % 100 / 60 + seconds / 3600, number)


def is_marked_angle(text: str) -> bool:
    """Whether a degree sign or a hemisphere's letter shows the cell to be a coordinate."""
    return _MARKED.search(text) is not None and any(
        _sexagesimal(text, axis) is not None for axis in _NAMES
    )


def axis_named(name: str) -> tuple[Axis, str] | None:
    """The axis that a column's name gives, and the rest of the name, which its partner shares."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()
    found = [(axis, rest) for axis, p in _NAMES.items() if (rest := p.sub("", words)) != words]
    return found[0] if len(found) == 1 else None


def _sexagesimal(text: str, axis: Axis) -> float | None:
    text = _LETTERED_SECONDS.sub(r'\1\2"', text)
    found = _ANGLE.fullmatch(" ".join(text.translate(_ANGLE_TYPOGRAPHY).upper().split()))
    if not found:
        return None
    before, sign, *written, after = found.groups()
    parts, letter = [float(part) for part in written if part], before + after
    direction = _SIGNS[axis].get(letter) if letter else -1 if sign == "-" else 1
    if direction is None or (sign == "-" and direction > 0):
        return None
    if any(part >= 60 for part in parts[1:]) or not all(part.is_integer() for part in parts[:-1]):
        return None
    return direction * sum(part / 60.0**place for place, part in enumerate(parts))


def is_numeric(cell: str) -> bool:
    return parse_share(cell) is not None or is_marked_angle(cell)
