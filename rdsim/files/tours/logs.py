"""Telling a log, which says when a camera was where, from a tour, which repeats for ever."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from itertools import pairwise

from rdsim.files.io.remarks import Caveat
from rdsim.files.tables.measures import TIME, measure_of, name_and_unit
from rdsim.files.tables.table import Table
from rdsim.files.tours.sheet import Sheet
from rdsim.model.errors import InputError

_MOMENT = re.compile(
    r"(?:(?:start|begin|end|arriv|depart|finish|stop|log|event|record|observ)(?:e?d|al|ure)?|local"
    r"|utc|gps|unix|epoch|posix|elapsed|date|time|stamp|ts|at|from|since|until|when|clock|ms|us|ns"
    r"|iso|datum|uhr|zeit|stempel|heure|horodatage|fecha|hora)+|t"
)
# These may tell when a row was written, or a camera looked after, and not when a stop began.
_BOOKKEEPING = re.compile("creat|modif|updat|edit|chang|export|install|calibrat|inspect|check")
_CLOCK = re.compile(r"(?<![\d:])(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)?", re.IGNORECASE)
_DATE = re.compile(r"\d{1,4}[-./]\d\d?[-./]\d{1,4}|\d\d?[- ][A-Za-z]{3,9}[- ]\d{2,4}")
# From 2008 to 2039.
_UNIX_SECONDS = 1.2e9, 2.2e9
_DAY = 86_400
# Seconds. A slow motor turns half round and settles in the first, and clocks round to the second.
_LONGEST_MOVE, _ROUNDING = 15.0, 1.0

Times = list[float | None]


def refuse_log(sheet: Sheet, used: Collection[int], remarks: list[str]) -> set[int]:
    """Returns the columns of times, which may stay if each stop follows at once on the last."""
    table, dwells, found = sheet.table, sheet.values("dwell"), set()
    for column, times in _time_columns(sheet, used):
        doubted = _BOOKKEEPING.search(table.heading(column).casefold())
        if doubted and not _mostly_in_step(sheet, times, dwells):
            continue
        # A time may be that of a stop's start or of its end.
        starts = [t and t - (dwell or 0) for t, dwell in zip(times, dwells, strict=True)]
        flaw = next(_flaws(sheet, times, dwells), None)
        if flaw and next(_flaws(sheet, starts, dwells), None):
            raise InputError(
                f"{sheet.place(flaw[0], column)}: this is a log, not a tour that repeats: "
                f"{flaw[1]}; judge it with `rdsim simulate --log`, or to judge a tour, keep the "
                f"stops of one lap and remove {table.name(column)}"
            )
        found.add(column)
        remarks.append(
            Caveat(
                f"{table.name(column)} holds times, as in a log, but each camera's rows were taken "
                "as a tour that repeats, and timed by their dwells; if that is right, remove it, "
                "and else give the table with --log"
            )
        )
    return found


def _time_columns(sheet: Sheet, used: Collection[int]) -> Iterator[tuple[int, Times]]:
    table = sheet.table
    for at in (at for at in range(table.width) if at not in used):
        name, unit = name_and_unit(table.heading(at), TIME)
        cells, named = table.cells(at), _MOMENT.fullmatch(name) is not None
        if len({*cells} - {""}) < 2:
            continue
        if not named and all(len({cells[r] for r in n.rows} - {""}) < 2 for n in sheet.sensors):
            continue
        if any(map(_CLOCK.search, cells)):
            times = _clock_times(cells, _dates(table))
            # No time that belongs to a stop, such as that of its move, is as long as an hour.
            if named or any((time or 0) >= 3600 for time in times):
                yield at, times
            continue
        numbers = [measure_of(cell, TIME) for cell in cells]
        low, high = _UNIX_SECONDS
        known = [number for number in numbers if number is not None]
        sizes = (s for s in (1, 1e3, 1e6, 1e9) if known and all(low < n / s < high for n in known))
        if size := next(sizes, None):
            yield at, [number and number / size for number in numbers]
        # The installer's table gives each stop's start, which follows from the offset.
        elif named and known and not (name == "start" and "offset" in sheet.roles):
            yield at, [n and n * float(TIME.factor(unit) or 1) for n in numbers]
        elif any(map(_DATE.fullmatch, cells)) and not _has_clock(table):
            yield at, _clock_times([cell and "0:00" for cell in cells], cells)


def _has_clock(table: Table) -> bool:
    return any(_CLOCK.match(cell) for row in table.rows for cell in row)


def _dates(table: Table) -> list[str]:
    """The cells of a column that holds the days to another's times of day."""
    for at, heading in enumerate(table.header):
        cells = [cell.removesuffix(" 00:00:00") for cell in table.cells(at)]
        dated = any(cells) and all(map(_DATE.fullmatch, filter(None, cells)))
        if dated and not _BOOKKEEPING.search(heading.casefold()):
            return cells
    return [""] * len(table.rows)


def _clock_times(cells: Sequence[str], dates: Sequence[str]) -> Times:
    """In seconds. As 01/02 may be either month, such dates count only as one day after another."""
    days: dict[str, int] = {}
    times: Times = []
    for cell, date in zip(cells, dates, strict=True):
        time = None
        if clock := _CLOCK.search(cell):
            day = cell[: clock.start()].strip() or date
            hours = int(clock[1]) % 12 + 12 * (clock[4][0] in "pP") if clock[4] else int(clock[1])
            time = 3600 * hours + 60 * int(clock[2]) + float((clock[3] or "0").replace(",", "."))
            time += _DAY * days.setdefault(day, len(days))
            with suppress(ValueError):
                moment = datetime.fromisoformat(cell if clock.start() else f"{date} {cell}")
                time = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        times.append(time)
    return times


def _mostly_in_step(sheet: Sheet, starts: Times, dwells: Times) -> bool:
    pairs = [pair for node in sheet.sensors for pair in pairwise(node.rows)]
    gaps = [(starts[b] or 0) - (starts[a] or 0) - (dwells[a] or 0) for a, b in pairs]
    return 2 * sum(-_ROUNDING <= gap <= _LONGEST_MOVE for gap in gaps) > len(gaps)


def _flaws(sheet: Sheet, starts: Times, dwells: Times) -> Iterator[tuple[int, str]]:
    """Each row at which the stops do not follow each other, and how."""
    spans = []
    for node in sheet.sensors:
        stops, end = [], None
        for row in node.rows:
            # A row without a time follows on the last.
            if (start := end if starts[row] is None else starts[row]) is not None:
                stops.append((row, start, end := start + (dwells[row] or 0)))
        for (before, _, end), (row, start, _) in pairwise(stops):
            other = sheet.table.row(before)
            if start - end > _LONGEST_MOVE:
                yield row, f"it has a hole of {start - end:,.0f} s after the stop on {other}"
            elif end - start > _ROUNDING:
                yield row, f"this stop overlaps that on {other} by {end - start:,.0f} s"
        spans += [(stops[0][0], stops[0][1], stops[-1][2])] if stops else []
    whole = max(end for *_, end in spans) - min(start for _, start, _ in spans) if spans else 0
    # The laps of a timetable differ in length, and may start a lap apart.
    longest = max((end - start for _, start, end in spans), default=0)
    if whole > 2 * longest + _LONGEST_MOVE:
        row, start, end = max(spans, key=lambda span: span[1])
        yield (
            row,
            f"it has a hole, as this camera's rows cover {end - start:,.0f} of {whole:,.0f} s",
        )
