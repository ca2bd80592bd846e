"""Given incidents, from a table of fixes, a map of points or the tracks of a GPX file."""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import tzinfo
from typing import Any

import numpy as np

from rdsim.files.earth import LOCAL, Plane, checked_crs, described
from rdsim.files.io.input import checked_encoding
from rdsim.files.io.output import unguarded
from rdsim.files.io.remarks import Caveat, collecting_caveats, reading
from rdsim.files.maps.layer import Layer
from rdsim.files.problem.heights import Heights
from rdsim.files.problem.places import Rows, places_in, rows_of
from rdsim.files.problem.sharpness import densities_of_incidents
from rdsim.files.problem.sources import Content, open_source
from rdsim.files.tables.columns import USUAL, plain
from rdsim.files.tables.table import Subject, Table
from rdsim.files.tables.times import MOMENTS, checked_date_order, moment_columns, times_in
from rdsim.model import limits
from rdsim.model.clock import END_OF_TIME, SECOND, duration_text, to_seconds
from rdsim.model.errors import InputError, counted
from rdsim.model.geometry.plane import SLACK, Floats, Ints, lengths, positions
from rdsim.model.geometry.transforms import placed_near
from rdsim.model.ground import has_heights
from rdsim.model.incidents import Tracks
from rdsim.model.plan import Plan
from rdsim.model.problem import Problem, heights_count

_HEADER = ("id", "time", "x", "y")
_FIXES = Subject(
    "row", ",".join(_HEADER), layouts={4: _HEADER, 5: (*_HEADER, "height")}, by_stop=True
)
_WHO = ("incident", "track", "event", "person", "pedestrian", "ped", "agent", "target", "vehicle")
_IDS = (*(f"{who}{end}" for who in _WHO for end in ("id", "name")), *USUAL["id"], *_WHO)
# Metres a second: that of sound. A step that is faster hints at a false fix.
_FASTEST = 340
# A step is a gap if it is so many times as long as is usual in its track, and lasts this long.
_GAP_STEPS, _GAP = 20, 300 * SECOND


def read_incidents(
    source: Any,
    site: Plan | Problem | None = None,
    *,
    date_order: str | None = None,
    crs: str | None = None,
    encoding: str | None = None,
) -> Tracks:
    """Read incidents: things to be noticed, which stand or move along tracks.

    Args:
        source: A table, a workbook, a map of points, a DataFrame or a list, with a row for each
            fix: `id`, `time`, `x` and `y` or longitude and latitude, and perhaps `height` and
            `density`. One that stands may be a single row with `start` and `end`. It may also be a
            GPX file of tracks.
        site: The plan or the problem into whose plane the places come. Without it, they must be
            plain metres.
        date_order: "day-first" or "month-first", for dates such as 03/04/2026.
        crs: The system of x and y, if that is not the plan's own plane, such as "EPSG:32617".
        encoding: The encoding of a file that does not show its own, such as "cp949".

    Returns:
        The incidents, for `simulate`. If the times are dates or Unix times, the earliest is time 0
        unless the run has another start. They have a `len` and a `to_frame()`.

    Raises:
        InputError: If the source cannot be read, an incident is at two places at once or ends
            before it starts, a date can be read in two ways, or the places are in another system.

    Warns:
        Notice: To say how the source was read.

    Examples:
        >>> camera = rdsim.Sensor("cam", 0, 0, [rdsim.Stop(0, 60)])
        >>> plan = rdsim.Plan(rdsim.Hardware(), [], [camera])
        >>> walk = rdsim.read_incidents([("ann", 0, 10, -20), ("ann", 40, 10, 20)], plan)
        >>> rdsim.simulate(plan, incidents=walk).incidents.detected
        1
    """
    if site is not None and not isinstance(site, Plan | Problem):
        raise InputError(f"site has the type {type(site).__name__}; give a Plan or a Problem")
    if isinstance(source, str | os.PathLike) and os.fspath(source).lower().endswith(".toml"):
        raise InputError(
            f"{os.fspath(source)} is no table of incidents; give a scenario's with --faults, or in "
            "Python as read_scenario(...).incidents"
        )
    order, setting = checked_date_order(date_order), checked_crs(crs)
    with collecting_caveats() as caveats, reading(source, "incident") as remarks:
        rows = fixes_in(open_source(source, _FIXES, remarks, checked_encoding(encoding)), remarks)
        tracks = _tracks(rows, site, setting, order, remarks)
    return replace(tracks, caveats=tuple(caveats))


def fixes_in(content: Content, remarks: list[str]) -> Rows:
    if isinstance(content, Plan):
        raise InputError(f"this is a plan; give a table of incidents, with {_FIXES.header}")
    if isinstance(content, Layer) and content.fixes:
        if not (found := content.fixes()):
            raise InputError("this GPX file has no tracks with times; record or export some")
        labels, cells = map(list, zip(*found, strict=True))
        header, lines = ("id", "time", "lon", "lat"), list(range(len(cells)))
        content = Table(_FIXES, header, cells, lines, len(header), labels=labels)
    rows = rows_of(content, _FIXES, None, None, remarks)
    limits.FIXES.check(len(rows.table.rows))
    if not rows.table.header:
        raise InputError(f"the table has no header; give it one such as {_FIXES.header}")
    return rows


def _tracks(
    rows: Rows, site: Plan | Problem | None, crs: str | None, order: str | None, remarks: list[str]
) -> Tracks:
    table = rows.table
    moments = _moment_columns(table)
    row, times, origin, zone = _times(table, moments, order, remarks)
    used = {at for pair in moments.values() for at in pair if at is not None}
    ids = _ids(table, used, "time" in moments, remarks)
    places = _places(rows, used, site, crs, remarks)[row]
    numbers = {name: number for number, name in enumerate(dict.fromkeys(ids))}
    owner = np.array([numbers[name] for name in ids])[row]
    by_time = np.lexsort((times, owner))
    row, times, places, owner = row[by_time], times[by_time], places[by_time], owner[by_time]
    again = np.append(False, (owner[1:] == owner[:-1]) & (times[1:] == times[:-1]))
    elsewhere = again & (np.abs(places - np.roll(places, 1, axis=0)).max(axis=1) > SLACK)
    for at in np.flatnonzero(elsewhere)[:1].tolist():
        raise InputError(
            f"{table.row(row[at])}: {ids[row[at]][:60]!r} is at another place than on "
            f"{table.row(row[at - 1])}, at the same time; correct a time or an id, or remove a row"
        )
    times, places, owner = times[~again], places[~again], owner[~again]
    for at, doubt in _odd_steps(times, places, owner) if "time" in moments else ():
        remarks.append(Caveat(f"{table.row(row[~again][at])}: {doubt}"))
    counts = np.bincount(owner)
    if (lone := np.flatnonzero(counts == 1)).size:
        remarks.append(
            Caveat(
                f"{counted(len(lone), 'incident')} with only one fix, such as "
                f"{[*numbers][lone[0]][:60]!r}, can be seen only at that instant; add a fix, or "
                "give a start and an end"
            )
        )
        at = counts.cumsum()[lone] - 1
        times, places = (
            np.insert(times, at + 1, times[at] + 1),
            np.insert(places, at + 1, places[at], 0),
        )
    zero = "; the earliest time is time 0 unless the run has another start" * (origin is not None)
    last = duration_text(to_seconds(int(times.max())))
    remarks.insert(0, f"read {counted(len(numbers), 'incident')} over {last}{zero}")
    bounds = np.append(0, np.maximum(counts, 2).cumsum())
    densities = densities_of_incidents(table, ids, site, remarks)
    return Tracks([*numbers], bounds, times, places, origin=origin, densities=densities, zone=zone)


def _odd_steps(times: Ints, places: Floats, owner: Ints) -> Iterator[tuple[int, str]]:
    """The fix that ends the worst jump, and the worst gap, each with its caveat."""
    ends = np.flatnonzero(owner[1:] == owner[:-1]) + 1
    steps, track = times[ends] - times[ends - 1], owner[ends]
    speeds = lengths(places[ends, :2] - places[ends - 1, :2]) / (steps / SECOND)
    if jumps := int((speeds > _FASTEST).sum()):
        doubt = (
            f"the track jumps at {speeds.max():,.0f} m/s ({counted(jumps, 'such step')} in all), "
            "and counts as passing all places between; remove false fixes, or check the units"
        )
        yield ends[speeds.argmax()], doubt
    # The lower median, so that one gap stands out even among two steps.
    middle = (np.searchsorted(track, track) + np.searchsorted(track, track, "right") - 1) // 2
    usual = steps[np.lexsort((steps, track))][middle]
    gaps = steps * ((steps // _GAP_STEPS > usual) & (steps > _GAP))
    if gaps.any():
        doubt = (
            f"the track goes on after {duration_text(to_seconds(int(gaps.max())))} without a fix "
            f"({counted(int((gaps > 0).sum()), 'such gap')} in all), and can be seen on a straight "
            "line meanwhile; if these are two incidents, give each its own id or track"
        )
        yield ends[gaps.argmax()], doubt


def _moment_columns(table: Table) -> dict[str, tuple[int | None, int]]:
    found = moment_columns(table)
    if "start" not in found and "end" in found and "time" in found:
        found["start"] = found.pop("time")
    if ("start" in found) != ("end" in found) or not found:
        lack = "time" if not found else "end" if "start" in found else "start"
        raise InputError(
            f"there is no column {lack} with any values among {', '.join(table.header[:30])}; give "
            "each fix a time, or each incident that stands a start and an end"
        )
    return found


def _times(
    table: Table, moments: dict[str, tuple[int | None, int]], order: str | None, remarks: list[str]
) -> tuple[Ints, Ints, int | None, tzinfo | None]:
    """The row and the ticks of each fix, and if those came from dates, time 0 and its zone."""
    read = times_in(table, list(moments.values()), order, remarks)
    by_role, empty = dict(zip(moments, read.columns, strict=True)), [None] * len(table.rows)
    fixes, faults = [], {}
    for row, (time, start, end) in enumerate(
        zip(*(by_role.get(r, empty) for r in MOMENTS), strict=True)
    ):
        if start is None and end is None and time is not None:
            fixes.append((row, time))
        elif "start" not in moments:
            faults[row] = "the time is empty; fill it in, or remove this fix"
        elif start is None or end is None or time not in (None, start):
            faults[row] = "give this row either a time, or both a start and an end"
        elif end < start:
            faults[row] = "the end is before the start; give the time at which the incident ends"
        else:
            fixes += (row, start), (row, end)
    table.refuse(faults)
    zero = min(time for _, time in fixes) * read.stamped
    late = (row for row, time in fixes if time - zero > END_OF_TIME // 2)
    table.refuse(dict.fromkeys(late, "it is more than 63 years after the first; correct its time"))
    rows, times = np.array([(row, time - zero) for row, time in fixes], dtype=np.int64).T
    return rows, times, zero if read.stamped else None, read.zone


def _ids(table: Table, used: set[int], moving: bool, remarks: list[str]) -> Sequence[str]:
    names = list(map(plain, table.header))
    at = next((names.index(name) for name in _IDS if name in names), None)
    if at is None:
        if not moving:
            return [f"i{number}" for number in range(1, len(table.rows) + 1)]
        remarks.append(Caveat("there is no column id, so all rows were taken as one track"))
        return ["i1"] * len(table.rows)
    used.add(at)
    cells = (unicodedata.normalize("NFC", unguarded(cell)) for cell in table.cells(at))
    ids = [cell.encode(errors="backslashreplace").decode() for cell in cells]
    table.refuse(
        {row: "the id is empty; fill it in" for row, name in enumerate(ids) if not name}, at
    )
    if not moving and len(rows := Counter(ids)) < len(ids):
        name, count = rows.most_common(1)[0]
        remarks.append(
            Caveat(
                f"rows with the same id, such as the {count:,} of {name[:60]!r}, are one incident "
                "from its first start to its last end; to count them apart, give each its own id"
            )
        )
    if names[at] != "id":
        remarks.append(f"ids from {table.name(at)}")
    return ids


def _places(
    rows: Rows, used: set[int], site: Plan | Problem | None, crs: str | None, remarks: list[str]
) -> Floats:
    """Rows of x, y and the height."""
    own = site.crs if site and crs != LOCAL else None
    known = [*site.objects, *getattr(site, "sensors", ())] if site else []
    around = positions(known)
    plane = Plane(crs, own, own, float(np.hypot(*around.T).max(initial=0)))
    said: list[str] = []
    try:
        places = places_in(rows, {"x": None, "y": None}, crs, plane, said)
    except InputError as error:
        if own is not None or "but the objects are in" not in str(error):
            raise
        if site is None:
            raise InputError(f"{str(error).partition(', but')[0]}; give the plan as site") from None
        raise InputError(
            f"{str(error).partition(', but')[0]}, but the plan is in {described(None)} and does "
            "not say where it lies; give the incidents in its metres, or make the plan with --crs"
        ) from None
    points = np.array(places.points)
    if (placed := placed_near(points, own, around)) is not points:
        said = ["x and y were read as longitude and latitude, as only those lie on the site"]
    # The first remark on the places counts rows, not incidents.
    remarks += [r if isinstance(r, Caveat) else re.sub(r"^read \S+ rows?: ", "", r) for r in said]
    counts = site is None or (has_heights(site) if isinstance(site, Plan) else heights_count(site))
    heights = Heights(counts).of(
        rows.table,
        {*used, *places.columns.values()},
        remarks,
        metres_per_unit=places.metres_per_unit,
        on_map=bool(rows.layer),
    )
    if site and counts and None in heights:
        remarks.append("incidents without a height are on the ground; a column height raises them")
    return np.column_stack([placed, [height or 0.0 for height in heights]])
