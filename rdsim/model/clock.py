"""Time. The clock counts whole nanoseconds, and files and the public API speak seconds.

People may also write a length of time with a unit: 2min, 4h, 30d, 1y.
"""

import re
from decimal import Context, Decimal
from fractions import Fraction

from rdsim.model import checks
from rdsim.model.errors import InputError

SECOND = 1_000_000_000
# An object passes when it falls short of its requirement by no more than this.
TOLERANCE = 1_000
# About 126 years: twice this still fits the 64-bit integers that hold times.
END_OF_TIME = 4_000_000_000 * SECOND
# Our own, as a program that uses rdsim may have changed the default.
_DIGITS = Context(prec=30)
# From this many seconds on, a run counts as long, and times are told in days, hours and minutes.
LONG = 7200
_UNITS = {"s": 1, "min": 60, "h": 3600, "d": 86400, "y": 365 * 86400}
_DURATION = re.compile(
    r"([-+]?(?:\d{1,30}\.?\d{0,30}|\.\d{1,30})(?:e[-+]?\d\d?)?)\s*(s|min|h|d|y)?"
)


def to_ticks(seconds: float) -> int:
    """Nanoseconds nearest to the decimal that `seconds` prints as."""
    if abs(seconds) < 1e5:  # here the float product is right to a small part of a tick
        return round(seconds * SECOND)
    return round(Decimal(repr(float(seconds))).scaleb(9, _DIGITS))


def to_seconds(ticks: int) -> float:
    return ticks / SECOND


def exact_seconds(ticks: int) -> str:
    """As text, since a float would lose the nanoseconds after about 100 days."""
    return f"{ticks // SECOND}.{ticks % SECOND:09}".rstrip("0").rstrip(".")


def seconds(name: str, value: object) -> float:
    """A number of seconds, or text with the unit s, min, h, d or y, which is 365 days."""
    if not isinstance(value, str):
        return checks.number(name, value)
    match = _DURATION.fullmatch(value.strip().lower())
    if not match:
        raise InputError(
            f'{name} is {value!r}; give seconds, or a number with s, min, h or d, such as "30d", '
            "or with y for 365 days"
        )
    return float(Fraction(match[1]) * _UNITS[match[2] or "s"])


def duration_text(length: float, *, exact: bool = False) -> str:
    """`77 d 0 h 43 min`, `4 h`, `25 min 30 s`, `64 s`. A promise must be `exact`."""
    if length < 120 or (exact and length % 1):
        return f"{length:.{12 if exact else 6}g} s"
    size = 1 if length < 3600 or exact else 60
    left = round(length / size) * size
    parts: list[str] = []
    for unit in ("d", "h", "min", "s"):
        count, left = divmod(left, _UNITS[unit])
        if count or parts:
            parts.append(f"{count:,} {unit}")
        if not left:
            break
    return " ".join(parts)
