"""Moments in a table: seconds from a run's start, Unix times, or dates with the time of day."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import cache
from typing import NamedTuple

from rdsim.files.io.remarks import Caveat
from rdsim.files.tables.measures import TIME, measures_in, name_and_unit
from rdsim.files.tables.numbers import is_numeric
from rdsim.files.tables.table import Table
from rdsim.model import checks
from rdsim.model.clock import END_OF_TIME, SECOND, to_ticks
from rdsim.model.errors import InputError

DATE_ORDERS = ("day-first", "month-first")
# A number from this on counts seconds since 1970, or from 1,000 times this on milliseconds, etc.
_UNIX = 1e9
# A spreadsheet counts days from its own epoch. These are the years 2000 to 2100.
_SHEET_EPOCH, _SHEET_DAYS = date(1899, 12, 30), range(36_526, 73_051)
_DAY = 86_400 * SECOND
_EPOCH = date(1970, 1, 1)
_DATE = (
    r"\d{1,4}[-./]\d\d?[-./]\d{1,4}"
    r"|\d\d?\.?[- ][^\W\d]{3,9}\.?[- ]\d{2,4}|[^\W\d]{3,9}\.? \d\d?,? \d{4}"
)
_STAMP = re.compile(rf"(?:[^\W\d]{{3,9}},? )?({_DATE}|\d{{8}}(?=T))(?:(?:T|,? +|_)(.+))?")
# A date without separators, perhaps with its time. As a Unix time it would lie centuries ahead.
_PACKED = re.compile(r"(20\d\d)(0[1-9]|1[0-2])([0-3]\d)(\d{4}|\d{6})?")
_CLOCK = re.compile(
    r"(\d\d?)[:.]?(\d\d)(?:[:.]?(\d\d)(?:[.,](\d{1,9})\d*)?)? ?([ap]\.?m\.?)? ?"
    r"(z|utc|gmt|(?:utc|gmt)?([-+])(\d\d?):?(\d\d)?)?",
    re.IGNORECASE,
)
# The names of a column of times, and of one that may hold their dates.
_TIME = ("time", "timestamp", "datetime", "t", "ts", "unixtime", "unix", "epoch", "seconds", "utc")
MOMENTS = {
    "time": ((*_TIME, "uhrzeit", "zeit", "heure", "hora"), ()),
    "start": (("start", "starttime", "begin", "from", "since"), ("startdate",)),
    "end": (("end", "endtime", "stop", "finish", "to", "until"), ("enddate",)),
}
_DATES = ("date", "day", "datum", "fecha")
_IN_UTC = re.compile(r"(?i)(utc|gmt)\W*$")
_CURE = "give seconds, a time such as 2min, or a date and a time such as 2026-03-31 14:05:00"


class Times(NamedTuple):
    """For each column, each row's ticks, or None for an empty cell.

    If they are `stamped`, they count from 1970, and otherwise from the start of the run.
    """

    columns: list[list[int | None]]
    stamped: bool
    zone: tzinfo | None = None
    """That of the earliest, if they name any. They then count in UTC."""


class _Stamp(NamedTuple):
    day: str
    ticks: int
    """Since that day began in UTC, or in its own zone if it names none."""
    zone: tzinfo | None


def checked_date_order(order: object) -> str | None:
    return None if order is None else checks.choice("date_order", order, DATE_ORDERS)


def column_named(table: Table, names: Sequence[str], used: Collection[int] = ()) -> int | None:
    """The first of the `names` that a column with any cells has, whatever its unit."""
    known = {
        re.sub("utc$|gmt$|local$", "", name_and_unit(heading, TIME)[0]) or "utc": at
        for at, heading in reversed(list(enumerate(table.header)))
        if at not in used and any(table.cells(at))
    }
    return next((known[name] for name in names if name in known), None)


def moment_columns(table: Table, used: Collection[int] = ()) -> dict[str, tuple[int | None, int]]:
    """For `time`, `start` and `end`: the column of the dates if they stand apart, and its own."""
    found: dict[str, tuple[int | None, int]] = {}
    for role, (names, dates) in MOMENTS.items():
        if (at := column_named(table, names, used)) is not None:
            found[role] = column_named(table, (*dates, *_DATES), used), at
        elif (at := column_named(table, dates, used)) is not None:
            found[role] = None, at
    if not found and (at := column_named(table, _DATES, used)) is not None:
        found["time"] = None, at
    return found


def times_in(
    table: Table, columns: Sequence[tuple[int | None, int]], order: str | None, remarks: list[str]
) -> Times:
    """Each of the `columns` is that of the dates, if they stand apart, and that of the times."""
    table.check_cells([at for pair in columns for at in pair if at is not None], remarks)
    cells = [_joined(table, *pair) for pair in columns]
    if not any(_STAMP.fullmatch(cell) for own in cells for cell in set(own)):
        numbers = _numbers(table, [at for _, at in columns])
        for dates, _ in columns:
            if dates is not None and not numbers.stamped and len({*table.cells(dates)}) > 1:
                raise InputError(
                    f"{table.place(0, dates)}: {table.cells(dates)[0][:60]!r} is no date; write it "
                    "as 2026-03-31, or remove the column if the times count from the run's start"
                )
        remarks += _doubts(table, [at for _, at in columns], numbers)
        return numbers
    stamps = []
    for (_, at), own in zip(columns, cells, strict=True):
        stamps.append([_stamp(cell) if cell else None for cell in own])
        if _IN_UTC.search(table.heading(at)):
            stamps[-1] = [s and s._replace(zone=s.zone or UTC) for s in stamps[-1]]
        odd = (row for row, cell in enumerate(own) if cell and not stamps[-1][row])
        fault = "give a date and a time such as 2026-03-31 14:05:00, and any zone as +01:00"
        table.refuse({row: f"the time is {own[row].strip()[:60]!r}; {fault}" for row in odd}, at)
    found = [
        (stamp, row, at)
        for (_, at), own in zip(columns, stamps, strict=True)
        for row, stamp in enumerate(own)
        if stamp
    ]
    if len(zones := {bool(stamp.zone): (row, at) for stamp, row, at in reversed(found)}) > 1:
        raise InputError(
            f"{table.place(*zones[False])}: this time names no zone, but that on "
            f"{table.row(zones[True][0])} does; give all a zone such as +01:00, or none"
        )
    days = _days(table, {s.day: (row, at) for s, row, at in reversed(found)}, order, remarks)
    zone = min((stamp for stamp, _, _ in found), key=lambda s: days[s.day] + s.ticks).zone
    return Times([[s and days[s.day] + s.ticks for s in own] for own in stamps], True, zone)


def _joined(table: Table, dates: int | None, times: int) -> list[str]:
    cells, (name, unit) = table.cells(times), name_and_unit(table.heading(times), TIME)
    if dates is None:
        # Eight digits alone may be seconds.
        packed = (_PACKED.fullmatch(cell) for cell in cells if cell)
        if not unit and all(found and (found[4] or "date" in name) for found in packed):
            return list(map(_spelled, cells))
        return cells
    return [
        time
        if re.fullmatch(r"|\d{10,}([.,]\d*)?", time) or _STAMP.fullmatch(time)
        else f"{re.sub(r'[ T]00:00(:00)?$', '', _spelled(day))} {time}"
        for day, time in zip(table.cells(dates), cells, strict=True)
    ]


@cache
def _spelled(cell: str) -> str:
    """20260331, or a spreadsheet's 46112, as 2026-03-31."""
    if packed := _PACKED.fullmatch(cell):
        return f"{packed[1]}-{packed[2]}-{packed[3]} {packed[4] or ''}".rstrip()
    is_serial = re.fullmatch(r"[0-9]{5}", cell) and int(cell) in _SHEET_DAYS
    return str(_SHEET_EPOCH + timedelta(int(cell))) if is_serial else cell


def _numbers(table: Table, columns: Sequence[int]) -> Times:
    found, kinds = [], dict[bool, tuple[int, int]]()
    for at in columns:
        try:
            values = [float(cell) if cell else None for cell in table.cells(at)]
            if name_and_unit(table.heading(at), TIME)[1] or table.printed or table.comma_locale:
                raise ValueError
        except ValueError:
            values = measures_in(table, at, "the time", TIME._replace(cure=_CURE))
        odd = (row for row, v in enumerate(values) if v is not None and not 0 <= v < 4e18)
        table.refuse({row: _out_of_range(values[row] or 0) for row in odd}, at)
        _refuse_days(table, at, [value for value in values if value is not None])
        kinds |= {v > _UNIX: (row, at) for row, v in enumerate(values) if v is not None}
        found.append([value if value is None else _ticks(value) for value in values])
    if len(kinds) > 1:
        raise InputError(
            f"{table.place(*kinds[False])}: this time counts from the start of the run, but that "
            f"on {table.row(kinds[True][0])} is a Unix time; give all times in one way"
        )
    return Times(found, True in kinds, UTC if True in kinds else None)


def _out_of_range(seconds: float) -> str:
    if seconds < 0:
        return f"the time is {seconds:g}; give 0 or more, counted from the start of the run"
    return f"the time is {seconds:g}, which is too large even for a Unix time; {_CURE}"


def _doubts(table: Table, columns: Sequence[int], read: Times) -> Iterator[Caveat]:
    """About times that were taken to count from the run's start, and may mean something else."""
    bare = [at for at in columns if not name_and_unit(table.heading(at), TIME)[1]]
    cells = [cell for at in bare for cell in table.cells(at) if cell]
    if cells and not read.stamped and all(map(_PACKED.fullmatch, cells)):
        yield Caveat(
            f"times such as {cells[0]} were read as seconds; if they are dates, write them as "
            f"{_spelled(cells[0])}, and if not, add (s) to the column's name"
        )
    days = [time / SECOND for own in read.columns for time in own if time is not None]
    as_days = days and all(int(day) in _SHEET_DAYS for day in days) and max(days) - min(days) < 400
    if as_days and any(map(is_numeric, cells)):
        yield Caveat(
            f"times such as {cells[0]} were read as seconds; if they are a spreadsheet's days, "
            "format the cells as dates, and if not, add (s) to the column's name"
        )
    ticks = [time for own in read.columns for time in own if time is not None]
    of_day = any(":" in cell for cell in cells) and max(ticks) <= _DAY
    if of_day and max(ticks) - min(ticks) > _DAY / 2:
        yield Caveat(
            "the times of day have no date, so all were taken to lie in one day; if they pass "
            "midnight, add a column date"
        )


def _refuse_days(table: Table, at: int, values: Sequence[float]) -> None:
    """A spreadsheet's dates that have lost their format must not pass for seconds."""
    name, unit = name_and_unit(table.heading(at), TIME)
    if unit or not all(int(value) in _SHEET_DAYS for value in values):
        return
    if "date" in name or any(round(value, 3) != value for value in values):
        raise InputError(
            f"{table.place(0, at)}: {values[0]:.12g} may be a spreadsheet's count of days; format "
            "the cells as dates, or if they are seconds, name the column time (s)"
        )


@cache
def _ticks(seconds: float) -> int:
    while seconds > 1000 * _UNIX:
        seconds /= 1000
    # A float holds a Unix time only to a quarter of a microsecond.
    return to_ticks(round(seconds, 6) if seconds > _UNIX else seconds)


def _stamp(cell: str) -> _Stamp | None:
    if not (found := _STAMP.fullmatch(cell)) or not (clock := _CLOCK.fullmatch(found[2] or "0:00")):
        return None
    hour, minute, second = (int(part or 0) for part in clock.group(1, 2, 3))
    if minute > 59 or second > 60 or hour > (12 if clock[5] else 24):
        return None
    if clock[5]:
        hour = hour % 12 + 12 * (clock[5][0] in "pP")
    zone = (60 * int(clock[8] or 0) + int(clock[9] or 0)) * (-1 if clock[7] == "-" else 1)
    seconds = 3600 * hour + 60 * (minute - zone) + second
    if abs(zone) >= 24 * 60:
        return None
    named = timezone(timedelta(minutes=zone)) if clock[6] else None
    return _Stamp(found[1], seconds * SECOND + int((clock[4] or "").ljust(9, "0")), named)


def _days(
    table: Table, places: dict[str, tuple[int, int]], order: str | None, remarks: list[str]
) -> dict[str, int]:
    """The ticks from 1970 to each date. One date such as 31/03 tells how to read all others."""
    readings = {way: {day: _day(day, way) for day in places} for way in DATE_ORDERS}
    sound = [way for way in ([order] if order else DATE_ORDERS) if all(readings[way].values())]
    if not sound:
        way = order or max(DATE_ORDERS, key=lambda way: sum(map(bool, readings[way].values())))
        day = min((day for day in places if not readings[way][day]), key=places.__getitem__)
        other_way = any(own[day] for own in readings.values())
        why = f"if it is read {way}" if other_way else "between 1970 and 2200"
        raise InputError(
            f"{table.place(*places[day])}: {day!r} is no date {why}; correct it, or write all "
            "dates as 2026-03-31"
        )
    if not order and all(re.fullmatch(r"\d\d-(0\d|1[0-2])-[0-3]\d", day) for day in places):
        day = min(places, key=places.__getitem__)
        raise InputError(
            f"{table.place(*places[day])}: {day!r} may begin or end with its year; write years in "
            "full, or give --date-order day-first or --date-order month-first"
        )
    doubtful = [day for day in places if len({readings[way][day] for way in sound}) > 1]
    if doubtful:
        day = min(doubtful, key=places.__getitem__)
        one, other = (f"{readings[way][day]:%d %B}".lstrip("0") for way in DATE_ORDERS)
        if "." not in day:  # nobody who writes the month first parts it with dots
            raise InputError(
                f"{table.place(*places[day])}: {day!r} may be {one} or {other}; say which with "
                "--date-order day-first or --date-order month-first"
            )
        remarks.append(f"{day!r} was read as {one}; if not, give --date-order month-first")
    return {day: (own - _EPOCH).days * _DAY for day, own in readings[sound[0]].items() if own}


def _day(text: str, order: str) -> date | None:
    day, month = ("%d", "%m") if order == "day-first" else ("%m", "%d")
    forms = ["%Y %m %d", "%Y%m%d", f"{day} {month} %Y", f"{day} {month} %y"]
    forms += [
        f"{start} {year}" for start in ("%d %b", "%d %B", "%b %d", "%B %d") for year in ("%Y", "%y")
    ]
    for form in forms:
        with suppress(ValueError):
            found = datetime.strptime(" ".join(re.findall(r"\w+", text)), form).date()
            if timedelta() <= found - _EPOCH <= timedelta(seconds=2 * END_OF_TIME // SECOND):
                return found
    return None
