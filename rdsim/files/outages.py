"""Faults from a log of outages, as people keep one in a table."""

from typing import Any

from rdsim.files.io.remarks import reading
from rdsim.files.problem.sources import open_source
from rdsim.files.tables.columns import find_table
from rdsim.files.tables.measures import ANGLE, LENGTH, NUMBER, TIME, measures_in, name_and_unit
from rdsim.files.tables.numbers import is_numeric
from rdsim.files.tables.table import Grid, Subject, Table
from rdsim.files.tables.times import MOMENTS, column_named, moment_columns, times_in
from rdsim.model import limits
from rdsim.model.clock import to_seconds
from rdsim.model.dates import Timestamp
from rdsim.model.errors import InputError, counted, listing, located
from rdsim.model.faults import KINDS, VALUES, Fault

_HEADER = ("node", "start", "end")
_OUTAGES = Subject("outage", ",".join(_HEADER), layouts={3: _HEADER, 4: (*_HEADER, "kind")})
_WHO = ("node", "sensor", "camera", "cam", "tower", "device", "station", "relay", "site")
_NODES = (*(who + end for who in _WHO for end in ("", "id", "name")), "name", "id")
_STARTS = ("started", "down", "downat", "downsince", "failed", "failedat", "outagestart", "offline")
_ENDS = ("ended", "up", "upat", "restored", "restoredat", "repaired", "outageend", "online", "back")
_LENGTHS = ("duration", "length", "downtime", "lasted", "lasts")
_MEASURES = {"degrees": ANGLE, "ppm": NUMBER, "seconds": TIME, "range": LENGTH}


def outages_in(source: Any, order: str | None, encoding: str | None) -> tuple[Fault, ...]:
    with reading(source, "outage") as remarks:
        table = _table(open_source(source, _OUTAGES, remarks, encoding))
        limits.FAULTS.check(len(table.rows))
        remarks += table.remarks
        kind = column_named(table, ("kind",))
        if kind is None and (other := column_named(table, ("type", "fault"))) is not None:
            kind = other if {*map(str.lower, table.cells(other))} & {*KINDS} else None
        kinds = [""] * len(table.rows) if kind is None else table.cells(kind)
        kinds = [own.lower() or "down" for own in kinds]
        columns = {n: column_named(table, (n, "value")) for n in VALUES if VALUES[n] in kinds}
        valued = {name: at for name, at in columns.items() if at is not None}
        if (node := column_named(table, _NODES)) is None:
            raise _lacks(table, "node")
        used = {node, kind, *valued.values()}
        table.check_cells([at for at in used if at is not None], remarks)
        spans, ids = _spans(table, used, order, remarks), table.cells(node)
        table.refuse({row: "it is empty; name a node" for row, n in enumerate(ids) if not n}, node)
        values = {n: measures_in(table, at, n, _MEASURES[n]) for n, at in valued.items()}
        faults = []
        for row, span in enumerate(spans):
            own: Any = {n: values[n][row] for n in values if VALUES[n] == kinds[row]}
            with located(table.row(row)):
                faults.append(Fault(kinds[row], ids[row], *span, **own, _row=table.row(row)))
        unread = [
            repr(name[:60]) for at, name in enumerate(table.header) if name and at not in used
        ]
        ignored = f"; ignored {listing(unread, 12)}" if unread else ""
        remarks.insert(0, f"read {counted(len(faults), 'outage')}{ignored}")
        if instants := [own._row or "" for own in faults if own.start == own.end]:
            remarks.append(f"{listing(instants)}: it ends as it starts; give the times of day")
    return tuple(faults)


def _table(content: object) -> Table:
    """It may have no numbers to tell its titles from its rows, so its header is found by name."""
    if isinstance(content, Grid):
        for row in content.rows[:100]:
            named = [cell for cell in row if name_and_unit(cell, TIME)[0] in _NODES]
            if named and sum(map(bool, row)) > 2:
                return find_table(content, _OUTAGES, named[0], named[0])
        return find_table(content, _OUTAGES, None, None)
    if not isinstance(content, Table):
        raise InputError(f"this is no table; give one with {_OUTAGES.header}")
    if not content.rows:
        raise _OUTAGES.none_found()
    return content


def _lacks(table: Table, name: str) -> InputError:
    return InputError(
        f"there is no column {name} among {listing(table.header, 30) or 'the names'}; give the "
        f"table the header {_OUTAGES.header}, where an empty end means never"
    )


def _spans(
    table: Table, used: set[int | None], order: str | None, remarks: list[str]
) -> list[tuple[Any, Any]]:
    """Each row's start and end, as `Fault` takes them. Their columns join those `used`."""
    moments = moment_columns(table, [at for at in used if at is not None])
    for role, names in (("start", _STARTS), ("end", _ENDS)):
        if role not in moments and (at := column_named(table, names)) is not None:
            moments[role] = column_named(table, ("date", "day")), at
    if not (begins := moments.get("start") or moments.get("time")):
        raise _lacks(table, "start")
    clocks, length = [begins, *filter(None, [moments.get("end")])], column_named(table, _LENGTHS)
    endings = {*MOMENTS["end"][0], *MOMENTS["end"][1], *_ENDS, *_LENGTHS}
    blank = {at for at, own in enumerate(table.header) if name_and_unit(own, TIME)[0] in endings}
    if not (blank or clocks[1:] or length is not None):
        raise _lacks(table, "end or duration")
    used.update(blank, *clocks)
    (starts, *ends), stamped, zone = times_in(table, clocks, order, remarks)
    empty = (row for row, start in enumerate(starts) if start is None)
    table.refuse(dict.fromkeys(empty, "the start is empty; fill it in"), begins[1])
    lengths: list[float | None] = [None] * len(starts)
    if length is not None and not (ends and None not in ends[0]):
        table.check_cells([length], remarks)
        lengths = measures_in(table, length, "the duration", TIME)
        below = (row for row, own in enumerate(lengths) if (own or 0) < 0)
        table.refuse(dict.fromkeys(below, "the duration is negative; give 0 or more"), length)
        if not name_and_unit(table.heading(length), TIME)[1] and any(
            map(is_numeric, table.cells(length))
        ):
            remarks.append("durations were read as seconds; if not, name the column duration (h)")

    def time(ticks: int) -> float | str:
        return str(Timestamp(ticks, zone)) if stamped else to_seconds(ticks)

    spans = []
    for row, (start, lasts) in enumerate(zip(starts, lengths, strict=True)):
        since, until = time(start or 0), None
        if ends and (end := ends[0][row]) is not None:
            until = time(end)
        elif lasts is not None:
            until = f"+{lasts!r}" if isinstance(since, str) else since + lasts
        spans.append((since, until))
    return spans
