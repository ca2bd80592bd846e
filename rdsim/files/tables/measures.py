"""Columns of times, lengths and angles, with a unit in the column's name or in its cells."""

import math
import re
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from rdsim.files.io.remarks import BadRows
from rdsim.files.tables import numbers
from rdsim.files.tables.table import Table
from rdsim.files.tables.units import unit_spelled, words_of
from rdsim.model import checks
from rdsim.model.errors import InputError, located
from rdsim.model.lens import LEVELS, level_named

_SECONDS = {
    "ms|msecs?|milliseconds?": Fraction(1, 1000),
    "s|secs?|seconds?": Fraction(1),
    "mins?|minutes?": Fraction(60),
    "h|hrs?|hours?": Fraction(3600),
    "d|days?": Fraction(86400),
    "weeks?": Fraction(7 * 86400),
    "y|years?": Fraction(365 * 86400),
}
_DEGREES = "[°º]|deg|degs|degrees?"
_SPLIT = re.compile(r"(.*[\d.,]) ?([^\d.,][^\d]*)")
_BRACKETS = re.compile(r"(.*?)[(\[{]([^()\[\]{}]*)[)\]}]\W*")
# As a workbook, pandas or Python shows a time, and as ISO 8601 and ONVIF write one.
_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_ISO = re.compile(r"P(?=.*\d)(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:[.,]\d+)?)S)?)?")
_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_POINT_WORDS = {"north": "N", "east": "E", "south": "S", "west": "W"}
_LONGEST_CELL = 60
_ABOUT = re.compile(r"^(?:[~≈]|ca?\b\.?|circa|about|approx\w*\.?|est\w*\.?|env\w*\.?) ?| ?\?$")
_AT_MOST = re.compile(r"^(?:<=?|≤|up to|under|below|max\w*\.?) ?")
_AT_LEAST = re.compile(r"^(?:>=?|≥|over|above|at least|min\w*\.?) ?| ?\+(?=\D*$)")
_GIVE_OR_TAKE = re.compile(r" ?(?:±|\+/?-) ?")
_SEVERAL = re.compile(r"(?<=[^\s;|/]) ?(?:[;|/~–—-]|\.\.+|, | (?:to|or|bis|à) ) ?")


class Measure(NamedTuple):
    """What a column holds."""

    factor: Callable[[str], Fraction | None]
    """For a unit as it is written, what turns it into rdsim's own. None for any other text."""
    cure: str
    worded: Callable[[str], float | None] = lambda _: None
    """The value of a cell that is no number with a unit."""
    below_thousand: bool = False


def _of_time(unit: str) -> Fraction | None:
    unit = unit.casefold().removesuffix(".")
    return next((size for names, size in _SECONDS.items() if re.fullmatch(names, unit)), None)


def _of_length(unit: str) -> Fraction | None:
    found = unit_spelled(unit)
    return Fraction(repr(found.metres)) if found else None


def _only(spellings: str) -> Callable[[str], Fraction | None]:
    return lambda unit: Fraction(1) if re.fullmatch(spellings, unit.casefold()) else None


def _clock_time(cell: str) -> float | None:
    found = _CLOCK.fullmatch(cell) or _ISO.fullmatch(cell)
    if not found:
        return None
    parts = (Fraction((part or "0").replace(",", ".")) for part in found.groups())
    return float(sum(part * size for part, size in zip(parts, (86400, 3600, 60, 1), strict=True)))


def _compass_point(cell: str) -> float | None:
    letters = re.sub("|".join(_POINT_WORDS), lambda word: _POINT_WORDS[word[0]], cell.casefold())
    point, points = re.sub("[ -]", "", letters).upper(), _POINTS.split()
    return 22.5 * points.index(point) if point in points else None


TIME = Measure(_of_time, "give seconds, or a time such as 30 s, 2min or 0:01:30", _clock_time)
LENGTH = Measure(_of_length, "give metres, or a length such as 120 ft")
ANGLE = Measure(_only(_DEGREES), "give degrees", below_thousand=True)
BEARING = Measure(
    _only(f"(?:{_DEGREES})(?:,? ?(?:t|true))?|true|true north"),
    "give degrees clockwise from true north, or a point such as NE",
    _compass_point,
    below_thousand=True,
)
SPEED = Measure(_only(f"(?:{_DEGREES})(?: ?/ ?| per | )(?:s|sec|second)|dps"), "give degrees/s")
DENSITY = Measure(
    _only("(?:px|pixels?)(?: ?/ ?| per | )(?:m|metre|meter)|ppm"),
    f"give pixels per metre, or a level: {', '.join(LEVELS)}",
    level_named,
)
PIXELS = Measure(_only("px"), "give the picture's width in pixels")
NUMBER = Measure(lambda _: None, "give a number")


def name_and_unit(heading: str, measure: Measure) -> tuple[str, str]:
    """The letters of a column's name without its unit, and the unit.

    Whatever is in brackets is a unit. The last words are one only if the `measure` knows them.
    """
    if found := _BRACKETS.fullmatch(heading[:200]):
        return "".join(words_of(found[1])), found[2].strip().removeprefix("in ")
    words = words_of(heading[:200])
    for at in range(1, len(words)):
        if measure.factor(unit := " ".join(words[at:]).removeprefix("in ")):
            return "".join(words[:at]), unit
    return "".join(words), ""


def measure_of(text: str, measure: Measure) -> float | None:
    """The value of one text by itself, or None if it has none."""
    number, unit = _parted(text)
    value, factor = numbers.parse_number(number), measure.factor(unit) if unit else Fraction(1)
    if len(text) > _LONGEST_CELL:
        return None
    return measure.worded(text) if value is None or factor is None else _scaled(value, factor)


def bounds_of(text: str, measure: Measure, unit: str) -> tuple[float, float] | None:
    """The least and the most that a cell such as `9`, `3;4`, `10-12 ft`, `~10` or `>8` may mean.

    `unit` is for a cell that names none. None if the cell is unreadable, ambiguous or negative.
    """
    if not text or len(text) > _LONGEST_CELL:
        return None
    text = _ABOUT.sub("", text.casefold())
    text, at_most = _AT_MOST.subn("", text)
    text, at_least = _AT_LEAST.subn("", text)
    parts = _GIVE_OR_TAKE.split(text)
    if not (give_or_take := len(parts) == 2):
        parts = (
            [text] if measure_of(text, measure) is not None else _SEVERAL.split(text.rstrip(";"))
        )
    # The unit at the end of `10-12 ft` is that of both.
    unit = _parted(parts[-1])[1] or unit
    values = []
    for part in parts:
        value = measure_of(
            part if numbers.parse_number(part) is None else f"{part} {unit}".strip(), measure
        )
        if value is None or value < 0 or numbers.doubtful_cells([_parted(part)[0]], ","):
            return None
        values.append(value)
    if give_or_take:
        values = [max(values[0] - values[1], 0), sum(values)]
    return 0.0 if at_most else min(values), math.inf if at_least else max(values)


def measures_in(
    table: Table,
    column: int,
    name: str,
    measure: Measure,
    place: Callable[[int, int], str] | None = None,
) -> list[float | None]:
    """Each row's value in rdsim's own unit, or None for an empty cell.

    A cell's own unit comes before the column's. `place` names a row and a column in a message.
    """
    cells, named = table.cells(column), name_and_unit(table.heading(column), measure)[1]
    if named and not measure.factor(named) and any(cells):
        raise InputError(
            f"{table.name(column)}: {named[:60]!r} is not a unit that rdsim knows for {name}; take "
            f"it out of the name, and {measure.cure}"
        )
    bare = [_parted(cell)[0] for cell in cells]

    @cache
    def marks_thousands(mark: str) -> bool:
        cell = numbers.doubtful_cells(bare, mark)[0]
        told = numbers.marks_thousands(cell, mark, bare)
        if told is None and (mark == ",") != table.comma_locale:
            raise numbers.ambiguous(cell, mark)
        return bool(told)

    @cache
    def value_of(cell: str, shown: str) -> float:
        number, unit = _parted(cell)
        for mark in "" if measure.below_thousand else ".,":
            if numbers.doubtful_cells([number], mark) and marks_thousands(mark):
                number = number.replace(mark, "")
        unit = unit or (shown if measure is not NUMBER else "") or named
        value, factor = numbers.parse_number(number), measure.factor(unit) if unit else Fraction(1)
        if value is not None and factor is not None:
            return checks.number(name, _scaled(value, factor))
        if len(cell) <= _LONGEST_CELL and (worded := measure.worded(cell)) is not None:
            return worded
        raise InputError(f"{name} is {f'{cell[:60]} {shown}'.strip()!r}; {measure.cure}")

    values: list[float | None] = []
    faults, place = {}, place or table.place
    for row, (cell, line) in enumerate(zip(cells, table.lines, strict=True)):
        try:
            values.append(value_of(cell, table.printed.get((line, column), "")) if cell else None)
        except numbers.Ambiguous:
            with located(place(row, column)):
                raise
        except InputError as error:
            faults[table.row(row)] = f"{place(row, column)}: {error}"
    if faults:
        raise BadRows(faults)
    return values


def _parted(cell: str) -> tuple[str, str]:
    found = _SPLIT.fullmatch(cell) if len(cell) <= _LONGEST_CELL else None
    return (found[1], found[2].strip()) if found else (cell, "")


def _scaled(value: float, factor: Fraction) -> float:
    """In decimal, so that 0.1 min is the very float that 6 s is."""
    return value * float(factor) if abs(value) > 1e100 else float(Fraction(repr(value)) * factor)
