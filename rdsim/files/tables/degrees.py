"""Latitudes and longitudes as people write them: -3.71, 3,71 W, 3°42'43.9"O, N 40 25.43."""

import re
from typing import Literal

from rdsim.files.tables.numbers import parse_number

Axis = Literal["longitude", "latitude"]

# O is west, as in Spanish, French, Italian and Portuguese.
_SIGNS = {"longitude": {"E": 1, "W": -1, "O": -1}, "latitude": {"N": 1, "S": -1}}
_RANGES = {"longitude": (-180, 360), "latitude": (-90, 90)}
_TYPOGRAPHY = str.maketrans("º˚′’‘´″”“−–\u00a0\u202f,", "°°''''\"\"\"--  .")
_PART = r"(\d{1,3}(?:\.\d+)?)"
_ANGLE = re.compile(
    rf"([NSEWO]?) ?([-+]?){_PART}"
    rf"(?:(?: ?[°D:] ?| ){_PART}(?:(?: ?[':M] ?| ){_PART} ?(?:\"|'')?| ?'?)| ?°?) ?([NSEWO]?)"
)
_MARKED = re.compile(r"\d ?[°º˚]|\d[.,: ]\d+ ?[NSEWO]$|^[NSEWO] ?\d+[.,: ]\d")
_WORD = r"(?<![^\W\d_])(decimal|gps)?({})(dd|deg|dms)?(?![^\W\d_])"
_NAMES: dict[Axis, re.Pattern[str]] = {
    "longitude": re.compile(_WORD.format("lon|lng|long|longitude?|longitudine|längengrad")),
    "latitude": re.compile(_WORD.format("lat|latitude?|latitudine|breitengrad")),
}


def parse_degrees(text: str, axis: Axis) -> float | None:
    """None unless `text` is an angle that this axis can have."""
    value = parse_number(text)
    if value is None:
        value = _sexagesimal(text, axis)
    low, high = _RANGES[axis]
    return value if value is not None and low <= value <= high else None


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
    found = _ANGLE.fullmatch(" ".join(text.translate(_TYPOGRAPHY).upper().split()))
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
