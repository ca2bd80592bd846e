"""The clock counts whole nanoseconds. Files and the public API speak seconds."""

from decimal import Context, Decimal

SECOND = 1_000_000_000
# An object passes when it falls short of its requirement by no more than this.
TOLERANCE = 1_000
# About 126 years: twice this still fits the 64-bit integers that hold times.
END_OF_TIME = 4_000_000_000 * SECOND
# Our own, as a program that uses rdsim may have changed the default.
_DIGITS = Context(prec=30)


def to_ticks(seconds: float) -> int:
    """Nanoseconds nearest to the decimal that `seconds` prints as."""
    if abs(seconds) < 1e5:  # here the float product is right to a small part of a tick
        return round(seconds * SECOND)
    return round(Decimal(repr(float(seconds))).scaleb(9, _DIGITS))


def to_seconds(ticks: int) -> float:
    return ticks / SECOND
