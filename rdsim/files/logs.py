"""A log of where cameras pointed, from its rows to the stretches in which each one watched."""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from statistics import median, median_high, median_low
from typing import NamedTuple

from rdsim.files.earth import Plane
from rdsim.files.io.remarks import Caveat, collecting_caveats, reading
from rdsim.files.problem.places import rows_of
from rdsim.files.problem.sources import open_source
from rdsim.files.tables.columns import find_table
from rdsim.files.tables.table import Grid, Subject, Table
from rdsim.files.tables.times import moment_columns, times_in
from rdsim.files.tours.cameras import headings_in
from rdsim.files.tours.columns import LOG_HEADER, optics_roles, tour_roles
from rdsim.files.tours.sheet import Sheet
from rdsim.model import limits
from rdsim.model.clock import END_OF_TIME, SECOND, duration_text, to_seconds, to_ticks
from rdsim.model.errors import InputError, counted, listing, located, suggestion
from rdsim.model.hardware import Hardware, narrowest_of, optics_of, period_ticks, tilts_of
from rdsim.model.lens import OPTICS, Optics
from rdsim.model.log import (
    AT_A_STOP,
    MISSED_STEPS,
    Log,
    SensorLog,
    Watch,
    longest_move,
    same_optics,
    signed_turn,
)
from rdsim.model.motor import Motor
from rdsim.model.plan import Plan, hardware_of, has_pixels, tours_of
from rdsim.model.tour import Tour

_HEADER = tuple(LOG_HEADER.split(","))
_ROWS = Subject("row", LOG_HEADER, layouts={3: _HEADER, 4: (*_HEADER, "dwell")}, by_stop=True)
_JITTER = 0.5 + 1e-9
# Times may have been rounded by so much.
_ROUNDING = SECOND // 1000
_FORGIVEN_OVERLAP = SECOND // 10
_LONGEST_HOLE = 100 * 86_400 * SECOND


@dataclass(frozen=True)
class LoggedCameras(Table):
    """A log without its times, to be read as a table of tours under the name of its `source`."""

    source: str = "the logs"

    def __fspath__(self) -> str:
        return self.source


class _Row(NamedTuple):
    time: int
    end: int | None
    """Of its dwell, if it has one."""
    heading: float
    number: int
    optics: tuple[float | None, float | None] = (None, None)
    """Its tilt and its angle, as far as it has them."""


def log_in(
    source: object,
    plan: Plan | Callable[[LoggedCameras], Plan],
    order: str | None = None,
    encoding: str | None = None,
) -> Log:
    """In place of a plan, a function may make one of the log's own cameras."""
    with collecting_caveats() as caveats:
        with reading(source, "log") as remarks:
            sheet, clocks = _sheet(source, encoding, remarks)
            if isinstance(plan, Plan):
                sheet.roles |= optics_roles(sheet.table, remarks) if has_pixels(plan) else {}
                remarks += _unread(sheet, clocks)
        made = plan if isinstance(plan, Plan) else plan(_cameras(source, sheet, clocks))
        with reading(source, "log") as remarks:
            if made is not plan and has_pixels(made):
                sheet.roles |= optics_roles(sheet.table, [])
            log = _log(sheet, clocks, made, made is plan, order, remarks)
    return replace(log, caveats=tuple(caveats))


Clocks = list[tuple[int | None, int]]
"""The columns of the date and the time of each row, and perhaps those of its end."""


def _sheet(source: object, encoding: str | None, remarks: list[str]) -> tuple[Sheet, Clocks]:
    content = open_source(source, _ROWS, remarks, encoding)
    if isinstance(content, Plan):
        raise InputError(f"this is a plan; give a log, which is a table with {LOG_HEADER}")
    if isinstance(content, Grid):  # it may have too few numbers to tell its titles from its rows
        content = find_table(content, _ROWS, "bearing", "bearing")
    table = rows_of(content, _ROWS, None, None, remarks).table
    limits.LOG_ROWS.check(len(table.rows))
    chosen = {}
    if {"time", "node", "event", "heading"} <= {*table.header}:  # rdsim's own trace
        chosen = {role: table.header.index(role) for role in ("event", "heading")}
        chosen["bearing"] = chosen["heading"]
    roles = tour_roles(table, chosen, remarks, logged=True)
    moments = moment_columns(table, roles.values())
    if not (begins := moments.get("start") or moments.get("time")):
        raise InputError(
            f"there is no column time with any values among {listing(table.header, 30)}; add one "
            f"as in {LOG_HEADER}, or if these are tours that repeat, give them without --log"
        )
    ends = [moments["end"]] if "end" in moments and "dwell" not in roles else []
    return Sheet(table, roles, [True] * len(table.rows), remarks, ordered=False), [begins, *ends]


def _unread(sheet: Sheet, clocks: Clocks) -> list[str]:
    roles = ("camera", "bearing", "dwell", "kind", *OPTICS)
    read = {sheet.roles.get(role) for role in roles}.union(*clocks)
    names = [
        repr(name[:60]) for at, name in enumerate(sheet.table.header) if name and at not in read
    ]
    if not names or "event" in sheet.roles:
        return []
    return [f"ignored {listing(names, 12)}, as the plan gives the places and the hardware"]


def _cameras(source: object, sheet: Sheet, clocks: Clocks) -> LoggedCameras:
    """Only the rows that say something new of a camera, all with its first bearing."""
    table, roles, bearings = sheet.table, sheet.roles, sheet.cells("bearing")
    blank = {roles.get(role) for role in ("dwell", "stop", "offset")}.union(*clocks)
    found: dict[tuple[str, ...], int] = {}
    for node in sheet.nodes:
        changes = dict.fromkeys(blank, "")
        changes[roles["bearing"]] = next((bearings[row] for row in node.rows if bearings[row]), "")
        for row in node.rows:
            found.setdefault(tuple(changes.get(*cell) for cell in enumerate(table.rows[row])), row)
    cameras = LoggedCameras(**vars(replace(table.only([*found.values()]), rows=[*found])))
    is_file = isinstance(source, str | os.PathLike)
    return replace(cameras, source=str(source)) if is_file else cameras


def _log(
    sheet: Sheet, clocks: Clocks, plan: Plan, has_tours: bool, order: str | None, remarks: list[str]
) -> Log:
    table, period = sheet.table, period_ticks(plan.hardware)
    numbers = {sensor.id: number for number, sensor in enumerate(plan.sensors)}
    if "event" in sheet.roles:  # a trace also tells of relays
        relays = {relay.id for relay in plan.relays}
        sheet.sensors = [node for node in sheet.sensors if node.id not in relays]
    for node in (node for node in sheet.sensors if node.id not in numbers):
        raise InputError(
            f"{table.place(node.rows[0], sheet.roles['camera'])}: the plan has no sensor "
            f"{node.id[:60]!r}; {suggestion(node.id, numbers)}"
        )
    sensors = [plan.sensors[numbers[node.id]] for node in sheet.sensors]
    (times, *finishes), stamped, zone = times_in(table, clocks, order, remarks)
    every = [row for node in sheet.sensors for row in node.rows]
    empty = [row for row in every if times[row] is None]
    table.refuse(dict.fromkeys(empty, "the time is empty; fill it in"), clocks[0][1])
    first = min((times[row] or 0 for row in every), default=0)
    origin = first if stamped or first >= period else 0
    starts = [(time or 0) - origin for time in times]
    if "event" in sheet.roles:
        # A trace does not say when it ends, so its last period does.
        span = (max(starts) // period + 1) * period
        headings, ends = _traced(sheet, starts, span, remarks)
    else:
        sites, span = [(sensor.x, sensor.y) for sensor in sensors], max(starts)
        headings = headings_in(sheet, "bearing", sites, Plane(crs=plan.crs))
        dwells = zip(starts, sheet.values("dwell"), strict=True)
        ends = [None if dwell is None else start + to_ticks(dwell) for start, dwell in dwells]
        if finishes:
            ends = [None if time is None else time - origin for time in finishes[0]]
        if blank := sum(headings[row] is None for row in every):
            remarks.append(Caveat(f"left out {counted(blank, 'row')} without a bearing"))
    _refuse_holes(sheet, sorted((starts[row], ends[row] or starts[row], row) for row in every))
    found, guessed = {}, set[str]()
    optics = list(zip(*map(sheet.values, OPTICS), strict=True)) if has_pixels(plan) else []
    for node in sheet.sensors:
        hardware, tour = hardware_of(plan)[numbers[node.id]], tours_of(plan)[numbers[node.id]]
        aimed = ((row, headings[row]) for row in node.rows)
        if rows := [_Row(starts[n], ends[n], way, n) for n, way in aimed if way is not None]:
            lens = _Lens(sheet, hardware, tour if has_tours else None)
            if hardware.pixels:
                rows = [row._replace(optics=optics[row.number]) for row in rows]
            own = found[node.id] = _sensor_log(sheet, rows, hardware, lens, period)
            guessed |= {node.id} if lens.guessed else set()
            # A list of dwells does not show the move in which a period ends.
            unlisted = 0 if own.step or "event" in sheet.roles else longest_move(hardware)
            span = max(span, own.watches[-1].end + unlisted)
    if guessed:
        remarks.append(
            Caveat(
                f"took the tilt or the zoom of {listing(sorted(guessed))} from the plan's stop at "
                "each bearing; to judge the real ones, add the columns tilt and stop_angle"
            )
        )
    last = max((own.watches[-1].end for own in found.values()), default=0)
    remarks.insert(
        0,
        f"read {counted(len(every), 'row')} of {counted(len(sheet.sensors), 'camera')} over "
        f"{duration_text(to_seconds(last))}"
        + f"; its first time{f', {to_seconds(origin):,.12g} s,' * (not stamped)} is time 0"
        * bool(origin)
        + " unless a start is given" * stamped,
    )
    return Log(plan, has_tours, found, span, origin, stamped, zone=zone)


def _refuse_holes(sheet: Sheet, rows: list[tuple[int, int, int]]) -> None:
    """Of starts, ends and numbers, in order. The side with fewer rows has the wrong clock."""
    for at, reached in enumerate(accumulate((end for _, end, _ in rows[:-1]), max), 1):
        if (hole := rows[at][0] - reached) > _LONGEST_HOLE:
            odd, side = (at - 1, "before") if 2 * at <= len(rows) else (at, "after")
            raise InputError(
                f"{sheet.place(rows[odd][2])}: this row lies {duration_text(to_seconds(hole))} "
                f"{side} the rest of the log, as if a clock was reset; correct or remove it, or "
                "split the log"
            )


def _traced(
    sheet: Sheet, starts: list[int], end: int, remarks: list[str]
) -> tuple[list[float | None], list[int | None]]:
    """The heading and the end of each row that is a dwell."""
    events, targets = sheet.cells("event"), sheet.values("heading")
    headings: list[float | None] = [None] * len(events)
    ends: list[int | None] = [None] * len(events)
    for node in sheet.sensors:
        rows = [row for row in node.rows if targets[row] is not None or events[row] == "down"]
        rows.sort(key=starts.__getitem__)
        for row, until in zip(rows, [*(starts[row] for row in rows[1:]), end], strict=False):
            if events[row] == "dwell":
                headings[row], ends[row] = targets[row], until
    if faults := sorted(e for e in {*events} - {"dwell", "turn", "settle"} if "_end" not in e):
        remarks.append(Caveat(f"only the dwells of this trace count, not its {listing(faults)}"))
    return headings, ends


@dataclass
class _Lens:
    """Gives one camera's watches their optics: from the log, or else from its planned `tour`."""

    sheet: Sheet
    hardware: Hardware
    tour: Tour | None
    guessed: bool = False

    def optics(self, row: _Row, lasts: bool) -> Optics | None:
        """A row that is no part of a watch that `lasts` may have been polled during a move."""
        if not self.hardware.pixels:
            return None
        (low, high), widest = tilts_of(self.hardware), self.hardware.angle
        narrowest, (tilt, angle) = narrowest_of(self.hardware), row.optics
        tilt = low if tilt is None and low == high else tilt
        angle = widest if angle is None and narrowest == widest else angle
        if lasts and (tilt is None or angle is None):
            planned = self._planned(row, "tilt" if tilt is None else "stop_angle")
            tilt, angle = (
                planned[0] if tilt is None else tilt,
                planned[1] if angle is None else angle,
            )
        tilt, angle = tilt or 0.0, widest if angle is None else angle
        reached = min(max(low, tilt), high), min(max(narrowest, angle), widest)
        if not lasts or (angle and same_optics((tilt, angle), reached, _JITTER)):
            return reached
        with located(self.sheet.place(row.number)):
            return optics_of(self.hardware, tilt, angle)

    def _planned(self, row: _Row, lacking: str) -> Optics:
        stops = zip(self.tour.headings, self.tour.optics, strict=True) if self.tour else ()
        near = {
            optics
            for heading, optics in stops
            if abs(signed_turn(heading, row.heading)) <= AT_A_STOP
            and same_optics(optics, row.optics, AT_A_STOP)
        }
        if len(near) != 1:
            stop = "stops that differ in tilt or zoom" if near else "no such stop"
            raise InputError(
                f"{self.sheet.place(row.number)}: the camera has pixels, but the row has no "
                f"{lacking}{f', and the plan has {stop} at this bearing' * bool(self.tour)}; "
                f"give it in a column {lacking}"
            )
        self.guessed = True
        return near.pop()


def _sensor_log(
    sheet: Sheet, rows: list[_Row], hardware: Hardware, lens: _Lens, period: int
) -> SensorLog:
    rows.sort(key=lambda row: (row.time, row.end or 0))
    _check(sheet, rows)
    polls = [(a, b) for a, b in pairwise(rows) if a.end is None and a.time < b.time]
    if _are_ends_of_dwells(rows, hardware):
        rows = [a._replace(end=b.time) for a, b in zip(rows[::2], rows[1::2], strict=True)]
        step = 0
    else:
        step = _usual_step([b.time - a.time for a, b in polls], period)
    patience, rests = MISSED_STEPS * step, (b.time - a.time for a, b in polls if _alike(a, b))
    trusted = max((rest for rest in rests if rest <= patience or not step), default=0)
    return SensorLog(list(_watches(rows, patience, lens)), step, trusted)


def _usual_step(steps: list[int], period: int) -> int:
    """The median by time, so that bursts do not set it. Nor may silences, so those are left out."""
    local = sorted(median_low(steps[max(at - 2, 0) : at + 3]) for at in range(len(steps)))
    local = [step for step in local if step <= period] or local
    half = sum(local) / 2
    return next((own for own, by in zip(local, accumulate(local), strict=True) if by >= half), 0)


def _alike(one: _Row, other: _Row) -> bool:
    turn = abs(signed_turn(one.heading, other.heading))
    return turn <= _JITTER and same_optics(one.optics, other.optics, _JITTER)


def _check(sheet: Sheet, rows: list[_Row]) -> None:
    for last, row in pairwise([rows[0], *rows]):
        if row.end is not None and row.end < row.time:
            flaw = f"the dwell is {to_seconds(row.end - row.time):g} s; give 0 or more"
        elif (row.end or row.time) > END_OF_TIME // 2:
            flaw = "this is more than 63 years after the log begins; correct its time or its dwell"
        elif row.time == last.time and not _alike(last, row):
            other = sheet.table.row(last.number)
            what = "bearing" if same_optics(last.optics, row.optics, _JITTER) else "tilt or zoom"
            cure = "log finer timestamps, or correct or remove a row"
            flaw = f"it has another {what} on {other}, at the same time; {cure}"
        elif row[:2] != last[:2] and (over := (last.end or 0) - row.time) > _FORGIVEN_OVERLAP:
            flaw = (
                f"this row overlaps the dwell on {sheet.table.row(last.number)} by "
                f"{to_seconds(over):g} s; shorten that dwell, or correct a time"
            )
        else:
            continue
        raise InputError(f"{sheet.place(row.number)}: {flaw}")


def _are_ends_of_dwells(rows: list[_Row], hardware: Hardware) -> bool:
    """Whether all rows pair up, with a move between two pairs. A long step is then no silence."""
    if len(rows) % 2 or any(row.end is not None for row in rows):
        return False
    pairs, move = list(pairwise(rows)), longest_move(hardware)

    def is_revolution(one: _Row, other: _Row) -> bool:
        revolution = to_ticks(360 / hardware.speed) + to_ticks(hardware.settle)
        return abs(other.time - one.time - revolution) <= _ROUNDING

    # A motor that turns only one way comes round to the same bearing, but polls are all alike.
    rounds = Motor.of(hardware).goes_round and not any(is_revolution(*own) for own in pairs[::2])
    return (
        all(_alike(*pair) for pair in pairs[::2])
        and any(a.time < b.time or not _alike(a, b) for a, b in pairs[1::2])
        and all(
            a.time == b.time or not _alike(a, b) or (rounds and is_revolution(a, b))
            for a, b in pairs[1::2]
        )
        and median([b.time - a.time for a, b in pairs[1::2]]) <= move + _ROUNDING
    )


def _middle(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return median_high(known) if known else None


def _watches(rows: list[_Row], patience: int, lens: _Lens) -> Iterator[Watch]:
    """Rows are one watch while they stay by the first of them, so that a creep begins another."""
    group: list[_Row] = []
    for row, after in zip(rows, [*rows[1:], None], strict=True):
        group.append(row)
        end = row.time if row.end is None else row.end
        if after and row.end is None and after.time - end <= patience and _alike(row, after):
            end = after.time
        if not (after and end >= after.time and _alike(group[0], after)):
            by_bearing = sorted(group, key=lambda own: signed_turn(group[0].heading, own.heading))
            start, end = group[0].time, min(end, after.time) if after else end
            typical = by_bearing[len(group) // 2]
            tilt, angle = map(_middle, zip(*(own.optics for own in group), strict=True))
            typical = typical._replace(optics=(tilt, angle))
            yield Watch(start, end, typical.heading, lens.optics(typical, start < end))
            group = []
