"""The installer's table: where each node stands, and where and when each sensor looks.

A planner may put an object on the very rim of a sector, and a relay at the very end of a link. So
the table's digits are checked to give the plan back.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np

from rdsim.files.earth import headings_of
from rdsim.files.export.cameras import has_pixels, quietly_replaced
from rdsim.files.export.placement import (
    DEGREE_DIGITS,
    METRE_DIGITS,
    Aim,
    aims_of,
    facings_of,
    lonlat_in,
    nodes_and_sink,
    rounded_points,
)
from rdsim.files.export.settings import Settings, links_of, settings_for
from rdsim.files.export.views import Target, View, views_of
from rdsim.files.export.wording import about, metres, number, the_rest, tilt_remarks, too_wide
from rdsim.files.io.input import StrPath
from rdsim.files.io.output import Row, write_csv
from rdsim.files.problem.heights import TERRAIN_COLUMN
from rdsim.files.tours.columns import EXACT, PLANNED_MOUNT
from rdsim.model.clock import TOLERANCE
from rdsim.model.errors import InputError, notify
from rdsim.model.geometry.plane import positions
from rdsim.model.ground import has_heights
from rdsim.model.hardware import KEYS, Hardware, differences
from rdsim.model.plan import Plan, hardware_of, sink_of, tours_of
from rdsim.model.scenario import default_periods
from rdsim.model.terrain import terrain_name
from rdsim.simulation import Network, PreparedPlan, Sight

_PLACE = ("id", "kind", "existing", "x", "y", "latitude", "longitude")
_STOP = ("stop", "bearing", "dwell", "offset", "start")
# A spreadsheet's cell holds 32,767 units of UTF-16. This leaves room to count what is left out.
_LONGEST_CELL = 32_000


def write_installer_table(plan: Plan, path: StrPath, plane: str | None) -> None:
    """A row for each stop, then for each relay, then for the sink unless the plan is wired."""
    tours, facings = list(aims_of(plan, plane)), facings_of(plan, plane)
    prepared = PreparedPlan(plan, default_periods(plan))
    views, settings = views_of(plan, prepared.sight), settings_for(prepared, plane)
    header = (*_PLACE, *_STOP, *_further_columns(plan, plane, tours, facings))
    header += tuple(_columns_for_people(plan, views, facings))
    # Read back without its terrain, the table would pass what the hills hide.
    ground = {TERRAIN_COLUMN: terrain_name(plan.terrain)} if plan.terrain else {}
    header += tuple(ground)
    parts = _rows(plan, plane, tours, facings), _for_people(plan, plane, views, settings)
    rows = (exact | plain | ground for exact, plain in zip(*parts, strict=True))
    write_csv(path, header, [[row.get(name) for name in header] for row in rows])
    for remark in filter(None, [settings.warning, *tilt_remarks(plan, views)]):
        notify(remark)


def _further_columns(
    plan: Plan, plane: str | None, tours: list[list[Aim]], facings: list[float | None]
) -> list[str]:
    """Those without which the table would read back as another plan."""
    kinds = set(hardware_of(plan))
    settings = {key for hardware in kinds for key, _, _ in differences(hardware, Hardware())}
    columns = []
    if used := {sensor.model for sensor in plan.sensors if sensor.model}:
        columns.append("model")
        settings |= {key for name in used for key in plan.models[name]} | {"range"}
    if faced := any(facing is not None for facing in facings):
        columns.append("facing")
    columns += [key for key in KEYS if key in settings]
    columns += ("tilt", "stop_angle") * has_pixels(plan)
    if any(aim.wait and aim.has_dwell_limits for aims in tours for aim in aims):
        columns.append("period_wait")
    if not _survives_rounding(plan, plane, tours, facings):
        columns += (name for name in EXACT if faced or name != "exact_facing")
    return columns


def _rows(
    plan: Plan, plane: str | None, tours: list[list[Aim]], facings: list[float | None]
) -> Iterator[dict[str, Any]]:
    places = _places(plan, plane)

    def node(id: str, kind: str, existing: bool | None, x: float, y: float) -> dict[str, Any]:
        cells = zip(_PLACE, [id, kind, _cell(existing), *next(places)], strict=True)
        return dict(cells, exact_x=x, exact_y=y)

    for sensor, hardware, aims, facing in zip(
        plan.sensors, hardware_of(plan), tours, facings, strict=True
    ):
        shared = node(sensor.id, "sensor", sensor.existing, sensor.x, sensor.y)
        shared |= {key: _cell(getattr(hardware, key)) for key in KEYS}
        shared |= {"model": sensor.model, "turn_time": _turn_time(plan)}
        if facing is not None:
            shared |= {"facing": facing, "exact_facing": sensor.facing}
        for aim in aims:
            stop = zip(
                _STOP, (aim.number, aim.bearing, aim.dwell, aim.offset, aim.start), strict=True
            )
            # With every digit, so that they need no exact columns.
            lens = dict(zip(("tilt", "stop_angle"), aim.optics or (), strict=False))
            yield (
                shared | lens | dict(stop, period_wait=aim.wait or None, exact_heading=aim.heading)
            )
    for relay in plan.relays:
        yield node(relay.id, "relay", relay.existing, relay.x, relay.y)
    if not plan.hardware.wired:
        yield node("sink", "sink", None, *sink_of(plan))


def _columns_for_people(
    plan: Plan, views: list[list[View]], facings: list[float | None]
) -> Iterator[str]:
    """These come last, so that every other column keeps its place."""
    every, raised = [view for own in views for view in own], has_heights(plan)
    yield from ["mount"] * any(sensor.mount for sensor in plan.sensors)
    yield from ["height"] * raised
    yield "set_place"
    yield from ["set_facing"] * any(facing is not None for facing in facings)
    yield from ("set_bearing", "set_dwell", "set_offset")
    yield from ("set_tilt", "set_stop_angle") if has_pixels(plan) else ["tilt"] * raised
    yield from ("tilt_low", "tilt_high") * raised
    yield from ("nearest", "farthest", "objects")
    yield from ["swept_objects"] * any(view.on_the_way for view in every)
    yield from ["warning"] * any(view.tilt and view.tilt.too_wide for view in every)
    yield from [PLANNED_MOUNT] * any(sensor.mount for sensor in plan.sensors)


def _for_people(
    plan: Plan, plane: str | None, views: list[list[View]], settings: Settings
) -> Iterator[dict[str, Any]]:
    """The cells of those columns, row by row."""
    places, digits = (_place_text(place, plane) for place in settings.places), settings.digits
    sensors = zip(plan.sensors, hardware_of(plan), views, settings.sensors, strict=True)
    for sensor, hardware, stops, setting in sensors:
        shared = {"mount": sensor.mount, "height": sensor.height, "set_place": next(places)}
        shared[PLANNED_MOUNT] = sensor.mount
        shared["set_facing"] = setting.facing
        shared["set_offset"] = number(setting.sensor.offset, digits.time)
        rounded = zip(stops, setting.bearings, setting.dwells, setting.optics, strict=True)
        for view, bearing, dwell, optics in rounded:
            row = shared | {"set_bearing": bearing, "set_dwell": number(dwell, digits.time)}
            row |= {"objects": _listed(view.targets), "swept_objects": _listed(view.on_the_way)}
            if view.targets:
                row["nearest"] = metres(view.targets[0].nearest)
                row["farthest"] = metres(max(target.farthest for target in view.targets))
            if optics:
                row["set_tilt"], row["set_stop_angle"] = optics
            elif view.tilt:
                row["tilt"] = view.tilt.middle
            if tilt := view.tilt:
                row |= {"tilt_low": tilt.low, "tilt_high": tilt.high}
                row["warning"] = too_wide(tilt, hardware.angle) if tilt.too_wide else None
            yield row
    for _ in range(len(plan.relays) + (not plan.hardware.wired)):
        yield {"set_place": next(places)}


def _place_text(place: tuple[str, str], plane: str | None) -> str:
    """Never with a minus in front, which a spreadsheet would take for a formula."""
    if plane is None:
        return f"x {place[0]}, y {place[1]}"
    signed = zip(place, ("NS", "EW"), strict=True)
    return ", ".join(f"{text.lstrip('-')} {sides[text[0] == '-']}" for text, sides in signed)


def _listed(targets: list[Target]) -> str:
    names, length = [], 0
    for at, target in enumerate(targets):
        name = f"{target.name} ({about(target)})"
        length += len(name.encode("utf-16-le")) // 2 + len(", ")
        if length > _LONGEST_CELL:
            names.append(f"and {the_rest(targets[at:])}")
            break
        names.append(name)
    return ", ".join(names)


def _turn_time(plan: Plan) -> float:
    return 360 / plan.hardware.speed if plan.hardware.turn_time is None else plan.hardware.turn_time


def _cell(value: object) -> object:
    if isinstance(value, tuple):
        return ",".join(repr(part).removesuffix(".0") for part in value)
    return str(value).lower() if isinstance(value, bool) else value


def _places(plan: Plan, plane: str | None) -> Iterator[Row]:
    points = nodes_and_sink(plan)
    metres = rounded_points(points, METRE_DIGITS).tolist()
    if plane is None:
        return ([x, y, None, None] for x, y in metres)
    degrees = rounded_points(lonlat_in(plan, plane)(points), DEGREE_DIGITS).tolist()
    # As decimals, so that a place near Greenwich gets no exponent, which a GPS would not take.
    return (
        [x, y, Decimal(repr(lat)), Decimal(repr(lon))]
        for (x, y), (lon, lat) in zip(metres, degrees, strict=True)
    )


def _survives_rounding(
    plan: Plan, plane: str | None, tours: Sequence[list[Aim]], facings: Sequence[float | None]
) -> bool:
    """Whether the rounded plan has the same views, moves and links.

    A plan in a plane that rdsim did not lay is read back into another, so more digits are no use.
    """
    if not plan.sensors or (plane is not None and not plane.startswith("+proj=tmerc")):
        return True
    try:
        rounded = _rounded(plan, plane, tours, facings)
        return _same_moves(plan, rounded) and _facts(plan) == _facts(rounded)
    except InputError:
        return False


def _rounded(
    plan: Plan, plane: str | None, tours: Sequence[list[Aim]], facings: Sequence[float | None]
) -> Plan:
    lonlat = None if plane is None else lonlat_in(plan, plane)
    sites = positions(plan.sensors).round(METRE_DIGITS)
    bearings = np.array([aim.bearing for aims in tours for aim in aims])
    at_stops = np.repeat(sites, list(map(len, tours)), axis=0)
    headings = iter(headings_of(lonlat, at_stops, bearings).tolist())
    middles = headings_of(lonlat, sites, np.array([facing or 0.0 for facing in facings])).tolist()
    sensors = [
        replace(
            s, x=x, y=y, facing=way, stops=[replace(at, heading=next(headings)) for at in s.stops]
        )
        for s, (x, y), way in zip(plan.sensors, sites.tolist(), middles, strict=True)
    ]
    places = zip(plan.relays, positions(plan.relays).round(METRE_DIGITS).tolist(), strict=True)
    relays = [replace(relay, x=x, y=y) for relay, (x, y) in places]
    x, y = np.round(sink_of(plan), METRE_DIGITS).tolist()
    return quietly_replaced(plan, sensors=sensors, relays=relays, sink=(x, y))


def _same_moves(plan: Plan, rounded: Plan) -> bool:
    """An error in a free-running lap adds up, and a scanner's view changes all through a move."""
    for ours, theirs, hardware in zip(
        tours_of(plan), tours_of(rounded), hardware_of(plan), strict=True
    ):
        slack = 0 if hardware.free_running or hardware.sees_while_turning else TOLERANCE // 10
        times = zip((*ours.starts, ours.lap), (*theirs.starts, theirs.lap), strict=True)
        if any(abs(a - b) > slack for a, b in times):
            return False
        if any(a * b < 0 for a, b in zip(ours.turns, theirs.turns, strict=True)):
            return False
    return True


def _facts(plan: Plan) -> tuple[Any, ...]:
    sight = Sight(plan)
    return sight.planned, sight.in_reach, links_of(Network(plan))
