"""Tables of the watts that charge the batteries, such as the hourly files of PVGIS and PVWatts."""

import os
import re
from bisect import bisect_right
from calendar import isleap
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from itertools import pairwise
from statistics import median
from typing import Any

from rdsim.files.documents.syntax import read_json_or_toml
from rdsim.files.io.remarks import reading
from rdsim.files.problem.sources import open_source
from rdsim.files.tables.columns import MOST_TITLE_ROWS
from rdsim.files.tables.measures import Measure, measures_in, name_and_unit
from rdsim.files.tables.numbers import is_numeric
from rdsim.files.tables.table import Grid, Subject, Table
from rdsim.files.tables.times import column_named, moment_columns, times_in
from rdsim.model.clock import duration_text
from rdsim.model.energy import checked_watts
from rdsim.model.errors import InputError

_SUBJECT = Subject("row", "time,watts", layouts={2: ("time", "watts")})
_UNITS = {"w": Fraction(1), "watt": Fraction(1), "watts": Fraction(1), "kw": Fraction(1000)}
_WATTS = Measure(lambda unit: _UNITS.get(unit.casefold()), "give watts, such as 12.5")
# In order of preference. A battery has no inverter before it, so DC comes before AC.
_NAMES = ("watts", "watt", "w", "charge", "power", "p", "dcarrayoutput", "acsystemoutput", "kw")
_FOOTER = re.compile(r"(?i)total|sum|PVGIS|#|[^\W\d]\S*:( |$)")
_PVGIS_TIME = re.compile(r"(\d{8}):(\d{4})")
_DAY, _YEAR = timedelta(days=1), timedelta(days=365.25)
_EPOCH, _SHORTEST = datetime(1970, 1, 1), timedelta(milliseconds=4)

Rows = tuple[tuple[float, float], ...]


def read_charge(source: Any, start: datetime | None = None) -> Rows:
    """The rows of an `Energy`, for a run that begins at `start`."""
    with reading(source, "charge") as remarks:
        table = _with_plain_times(_table(source, remarks))
        watts, moments = _watts_in(table, remarks), moment_columns(table)
        if not (columns := moments.get("time") or moments.get("start")):
            raise InputError(f"there is no column of times; give a header of {_SUBJECT.header}")
        try:
            read = times_in(table, [columns], None, remarks)
        except InputError as error:
            raise InputError(_without_flag(str(error))) from None
        remarks[:] = map(_without_flag, remarks)
        blank = (row for row, time in enumerate(read.columns[0]) if time is None)
        table.refuse(dict.fromkeys(blank, "there is no time; give one"), columns[1])
        times = [timedelta(microseconds=(ticks or 0) // 1000) for ticks in read.columns[0]]
        if times[0] > times[-1]:
            table, times, watts = table.only(range(len(times))[::-1]), times[::-1], watts[::-1]
        if not times[1:]:
            return ((0.0, watts[0]),)
        _check_steps(table, times, columns[1], remarks)
        times.append(2 * times[-1] - times[-2])
        pieces = [(times[0] if read.stamped else timedelta(), times[-1] - times[0])]
        if read.stamped and start:
            clock = _on_its_clock(start, bool(read.zone), remarks)
            pieces = _by_time_of_year(_EPOCH + times[0], _EPOCH + times[-1], clock, remarks)
        elif read.stamped:
            remarks.append("its first row is time 0; to go by the time of year, give --start")
        else:
            late = f", which is {start:%H:%M}" if start and (start.hour or start.minute) else ""
            every = duration_text(pieces[0][1].total_seconds())
            remarks.append(
                f"its times count from the run's start{late}, and it repeats every {every}"
            )
    return _joined(times, watts, pieces)


def _without_flag(message: str) -> str:
    """--date-order is not for this table, since a fortnight of dates settles their order."""
    return re.sub("(say which with|give) --date-order.*", "write dates as 2026-03-31", message)


def _table(source: Any, remarks: list[str]) -> Table:
    if isinstance(source, str) and source.lower().endswith(".json") and os.path.isfile(source):
        outputs = read_json_or_toml(source).get("outputs")
        if not isinstance(outputs, dict) or not (source := outputs.get("hourly")):
            raise InputError("this JSON is no hourly file of PVGIS; give one, or time,watts as CSV")
    elif getattr(source, "ndim", None) == 1:
        source = [(str(time), watts) for time, watts in source.items()]
    elif hasattr(getattr(source, "index", None), "inferred_freq") and not source.index.name:
        source = source.rename_axis("time")
    grid = open_source(source, _SUBJECT, remarks)
    if isinstance(grid, Table):
        return grid
    if not isinstance(grid, Grid) or not grid.rows:
        raise _SUBJECT.none_found()
    rows, top = grid.rows, grid.rows[:MOST_TITLE_ROWS]
    # The header is the first line that names watts, or else the last line without a number.
    named = (n for n, row in enumerate(top) if row[1:] and {*map(_name, row)} & {*_NAMES})
    worded = (n for n, row in reversed([*enumerate(top)]) if row[1:] and _is_header(row))
    first = 1 + next(named, next(worded, -1))
    end = len(rows)
    while end > first and _FOOTER.match(rows[end - 1][0]):
        end -= 1
    if end == first:
        raise _SUBJECT.none_found()
    header = rows[first - 1] if first else _SUBJECT.layouts[2]
    table = Table(_SUBJECT, header, rows[first:end], grid.lines[first:end], len(header))
    wide = (n for n, row in enumerate(table.rows) if any(row[len(header) :]))
    table.refuse(dict.fromkeys(wide, "it has too many cells; name each column, and quote commas"))
    kept = {key: getattr(grid, key) for key in ("comma_locale", "unit", "faults", "printed")}
    return replace(table, **kept)


def _is_header(row: tuple[str, ...]) -> bool:
    return not (any(map(is_numeric, row)) or row[0][:1].isdigit() or _FOOTER.match(row[0]))


def _name(heading: str) -> str:
    return name_and_unit(heading, _WATTS)[0]


def _with_plain_times(table: Table) -> Table:
    """PVWatts's three columns and PVGIS's 20200101:0010, as any other table has its times."""
    year, month, day, hour = (column_named(table, [n]) for n in ("year", "month", "day", "hour"))
    if month is not None and day is not None and hour is not None:
        dates = list(zip(*map(table.cells, (month, day, hour)), strict=True))
        usual = 2000 if any(date[:2] in (("2", "29"), ("02", "29")) for date in dates) else 2001
        years = [str(usual)] * len(dates) if year is None else table.cells(year)
        at, times = (
            month,
            [f"{y}-{m}-{d} {h}:00" for y, (m, d, h) in zip(years, dates, strict=True)],
        )
    elif _PVGIS_TIME.fullmatch(table.rows[0][0]):
        at, times = 0, [_PVGIS_TIME.sub(r"\1T\2Z", cell) for cell in table.cells(0)]
    else:
        return table
    rows = [(*row[:at], time, *row[at + 1 :]) for time, row in zip(times, table.rows, strict=True)]
    header = ("time" if n == at else "" if n == day else h for n, h in enumerate(table.header))
    return replace(table, header=tuple(header), rows=rows)


def _watts_in(table: Table, remarks: list[str]) -> list[float]:
    names = list(map(_name, table.header))
    at = next((names.index(name) for name in _NAMES if name in names), None)
    if at is None and any(re.match(r"G[bd]?\(", heading) for heading in table.header):
        raise InputError(
            "this file of PVGIS has irradiance, but no column P of watts; download the hourly data "
            "with 'PV power' ticked (pvcalculation=1), and your panel's peak power"
        )
    if at is None:
        raise InputError(f"there is no column of watts; give a header of {_SUBJECT.header}")
    table.check_cells([at], remarks)
    values = measures_in(table, at, "the power", _WATTS)
    blank = (row for row, value in enumerate(values) if value is None)
    table.refuse(dict.fromkeys(blank, "there are no watts; give them, or 0 for none"), at)
    watts = [(value or 0.0) * (1000 if names[at] == "kw" else 1) for value in values]
    table.check_values(watts, lambda value: checked_watts("the power", value), at)
    usual = table.heading(at) == "P" or names[at].endswith("output")
    remarks.append(
        f"each node gains the watts of {table.name(at)}, at most {max(watts):,.6g} W"
        + "; check that the file is for one node's panel, not for an array of 1 kW or more" * usual
    )
    return watts


def _check_steps(table: Table, times: list[timedelta], column: int, remarks: list[str]) -> None:
    steps = [(after - before).total_seconds() for before, after in pairwise(times)]
    fault = (
        "this time does not follow the one before; sort the rows and give each time once, with a "
        "zone such as +01:00 if the clocks change"
    )
    table.refuse({row: fault for row, step in enumerate(steps, 1) if step < 0.01}, column)
    if (longest := max(steps)) > max(86_400, 3 * median(steps)):
        remarks.append(
            f"the watts of {table.row(steps.index(longest))} hold for {duration_text(longest)}; "
            "check that no rows are missing after it"
        )


def _on_its_clock(start: datetime, zoned: bool, remarks: list[str]) -> datetime:
    """A table that names no zone is in the place's standard time, as that of PVWatts is."""
    if zoned and start.tzinfo:
        return start.astimezone(UTC).replace(tzinfo=None)
    if zoned:
        remarks.append("its times have a zone, so the start was taken as UTC; give that one too")
    return start.replace(tzinfo=None) - (start.dst() or timedelta())


def _by_time_of_year(
    first: datetime, end: datetime, start: datetime, remarks: list[str]
) -> list[tuple[timedelta, timedelta]]:
    """The pieces of a table that follow one another in the run: their times and their lengths."""
    years = round((end - first) / _YEAR)
    shifts = (0, *range(first.year - start.year, end.year - start.year + 1))
    shift = next((own for own in shifts if first <= _moved(start, own) < end), shifts[1])
    if not years or abs(end - _moved(first, years)) > _DAY:
        lacks = "" if first - _DAY < _moved(start, shift) < end else f" and lacks {start:%d %B}"
        span = duration_text((end - first).total_seconds())
        remarks.append(f"it spans {span}{lacks}, so it repeats out of season; give whole years")
        return [(_moved(start, shift) - _EPOCH, end - first)]

    # Day by day, so that a leap day on either side moves no other.
    def days(now: datetime, last: datetime) -> Iterator[tuple[timedelta, timedelta]]:
        while now < last:
            there = _moved(now, shift if _moved(now, shift) < end else shift - years)
            until = min(datetime(now.year, now.month, now.day) + _DAY, last)
            yield there - _EPOCH, until - now
            now = until

    return list(days(start, _moved(start, years)))


def _moved(moment: datetime, years: int) -> datetime:
    year = moment.year + years
    lost = (moment.month, moment.day) == (2, 29) and not isleap(year)
    return moment.replace(year, day=moment.day - lost)


def _joined(
    times: list[timedelta], watts: list[float], pieces: list[tuple[timedelta, timedelta]]
) -> Rows:
    """`times` ends with the table's end, where it begins again."""
    rows, now = [(timedelta(), -1.0)], timedelta()
    for time, length in pieces:
        until = now + length
        while now < until:
            time = times[0] + (time - times[0]) % (times[-1] - times[0])
            row = bisect_right(times, time) - 1
            step = min(times[row + 1] - time, until - now)
            if watts[row] != rows[-1][1] and step >= _SHORTEST:
                rows.append((now if len(rows) > 1 else timedelta(), watts[row]))
            now, time = now + step, time + step
    # The last of an Energy's rows is as long as the one before, so two halves end where it should.
    rows.append(((rows[-1][0] + now) / 2, rows[-1][1]))
    return tuple((time.total_seconds(), own) for time, own in rows[1:])
