"""All that the page's script draws, as plain data in columns, which compress well."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import shapely

from rdsim.files.earth import bearings_of, steps
from rdsim.files.export.placement import aims_of, facings_of, lonlat_in, plane_of
from rdsim.model.clock import duration_text, to_seconds
from rdsim.model.dates import start_at
from rdsim.model.errors import InputError
from rdsim.model.faults import subject
from rdsim.model.geometry.plane import Bools, Floats, Ints, positions
from rdsim.model.ground import has_heights
from rdsim.model.lens import MAX_INCIDENCE
from rdsim.model.outlines import polygons
from rdsim.model.plan import Plan, hardware_of, nodes_of, tours_of
from rdsim.model.results.incidents import CAUSES
from rdsim.model.results.records import Outage
from rdsim.model.results.result import Result, Spread
from rdsim.model.sector import Arc, swept_arc
from rdsim.report import whole_run
from rdsim.report.land import (
    DARKEST,
    LIGHTEST,
    Land,
    frame_of_tracks,
    height_text,
    hillshade,
    seen_in_a_lap,
    survey,
    widest_frame,
)
from rdsim.report.page.replay import Packer
from rdsim.report.page.windows import Window, first_violation
from rdsim.report.selection import (
    Shape,
    choose_objects,
    middle_point,
    shapes_of,
    spacing_of,
    split_by_faults,
    worst_point,
)
from rdsim.report.wording import (
    REASON_WORDS,
    reasons_of,
    round_dates,
    round_times,
    unserved_of,
)
from rdsim.simulation import Record

_WORST_LISTED = 50
# Of one object, and of all together.
_MOST_OUTAGES, _OUTAGES_IN_ALL = 50, 100_000
# An outage names so many of the faults behind it, the earliest first.
_MOST_CAUSES = 3


def content(record: Record, result: Result, windows: list[Window]) -> dict[str, Any]:
    plan = record.plan
    network, nodes = record.network, nodes_of(plan)
    packer = Packer(record, result)
    in_part, shapes = len(windows[0].periods) < result.periods, shapes_of(plan, result)
    recorded = [packer.pack(window) for window in windows]
    frame, incidents = widest_frame(plan), None
    if (found := result.incidents) and (outcomes := result._outcomes):
        corners = frame_of_tracks(plan, outcomes.tracks)
        missed, frame = found.count - found.detected, np.vstack([frame, corners])
        incidents = {"missed": missed, "causes": CAUSES, "corners": corners.tolist()}
    return {
        "reach": max((own.reach for own in hardware_of(plan)), default=plan.hardware.reach),
        "wired": network.wired,
        "radioRange": plan.hardware.radio_range,
        "period": result.period,
        "periods": result.periods,
        **({"calendar": _calendar(result.start)} if result.start else {}),
        "objects": _objects(plan, result, shapes, packer),
        "shapes": [_shape(plan, result, shape) for shape in shapes],
        "spacing": spacing_of(plan),
        "reasons": REASON_WORDS,
        "worst": choose_objects(result, None, _WORST_LISTED, shapes) if plan.objects else [],
        "violation": first_violation(result),
        "asAWhole": result.availability is not None,
        "overview": overview(result, shapes) if in_part and varies(result) else None,
        "sensors": len(plan.sensors),
        **_sensors(record, packer.views),
        "compass": compass_content(plan),
        "frame": [frame.min(axis=0).tolist(), frame.max(axis=0).tolist()],
        "incidents": incidents,
        "land": land_content(plan, packer.pictures, steered=bool(record.steered)),
        "distances": {
            sensor: _distances(record, sensor, own) for sensor, own in packer.seen.items()
        },
        "nodes": {
            "id": [node.id for node in nodes],
            "site": network.site_of.tolist(),
            "existing": [int(node.existing) for node in nodes],
        },
        "sites": {**_places(network.sites), "hop": packer.hops.tolist()},
        "sink": network.sink,
        "obstacles": plan.obstacles,
        "views": list(packer.views),
        "faults": packer.faults(),
        "windows": recorded,
    }


def _shape(plan: Plan, result: Result, shape: Shape) -> dict[str, Any]:
    return {
        "name": shape.name,
        "account": shape.account,
        "ok": shape.ok,
        "points": len(shape.points),
        "served": shape.served,
        "worst": worst_point(result, shape),
        "middle": middle_point(plan, shape),
    }


def _sensors(record: Record, views: dict[tuple[int, ...], int]) -> dict[str, Any]:
    """Each model that is in use, and each sensor's tour. Its stops add to the `views`."""
    plan = record.plan
    hardware, tours = hardware_of(plan), tours_of(plan)
    models = {sensor.model: own for sensor, own in zip(plan.sensors, hardware, strict=True)}
    numbers = {name: number for number, name in enumerate(models)}
    return {
        "models": [
            {
                "name": name,
                "reach": own.reach,
                "angle": own.angle,
                "minRange": own.min_range,
                "speed": own.speed,
                "turning": own.turning,
                "panRange": own.pan_range,
                "settle": own.settle,
                "freeRunning": own.free_running,
                "scans": own.sees_while_turning,
                "pixels": own.pixels,
                "aspect": own.aspect,
                "minAngle": own.min_angle,
            }
            for name, own in models.items()
        ],
        "tours": {
            "model": [numbers[sensor.model] for sensor in plan.sensors],
            "facing": [sensor.facing % 360 for sensor in plan.sensors],
            "mount": [sensor.mount for sensor in plan.sensors],
            "height": [sensor.height for sensor in plan.sensors],
            "views": [
                [views.setdefault(view, len(views)) for view in stops]
                for stops in record.planned_views
            ],
            "optics": [tour.optics for tour in tours],
            "lap": [to_seconds(tour.lap) for tour in tours],
            "swept": [
                swept_arc(tour, own.angle)
                if own.sees_while_turning and any(tour.turns) and number not in record.steered
                else None
                for number, (tour, own) in enumerate(zip(tours, hardware, strict=True))
            ],
            "steered": sorted(record.steered),
            "logged": record.logged,
            "planned": record.has_tours,
        },
    }


def _distances(record: Record, sensor: int, seen: Iterable[int]) -> dict[int, float]:
    """Metres in space, by object."""
    items = np.array(sorted(seen), dtype=np.int64)
    metres = np.linalg.norm(record.ways(sensor, items), axis=1).round(6)
    return dict(zip(items.tolist(), metres.tolist(), strict=True))


def _places(points: Floats) -> dict[str, Any]:
    x, y = points.round(6).T.tolist()
    return {"x": x, "y": y}


def _spreads(spreads: list[Spread]) -> list[list[float]]:
    return [[s.min for s in spreads], [s.mean for s in spreads], [s.max for s in spreads]]


def _calendar(start: str) -> dict[str, Any]:
    """Time 0 in milliseconds, for a zone that a browser knows. A fixed offset is added to it."""
    zero = start_at(start)
    zone = getattr(zero.zone, "key", None)
    ahead = None if zone else zero.after().utcoffset()
    return {"zero": zero.ticks / 1e6 + (ahead.total_seconds() * 1e3 if ahead else 0), "zone": zone}


def _outages(result: Result, packer: Packer) -> dict[str, dict[str, Any]]:
    """By id: (first period, periods, the first faults behind it, all of them) of each outage."""
    found: dict[str, list[list[Outage]]] = defaultdict(list)
    for part in result.outages or ():
        own = found[part.object]
        if own and own[-1][-1].first_period + own[-1][-1].periods == part.first_period:
            own[-1].append(part)  # the outage goes on, through other faults
        else:
            own.append([part])

    def packed(parts: list[Outage]) -> tuple[int, int, list[int], int]:
        faults = list(dict.fromkeys(fault for part in parts for fault in part.faults))
        periods = sum(part.periods for part in parts)
        return parts[0].first_period, periods, packer.numbered(faults[:_MOST_CAUSES]), len(faults)

    most = min(_MOST_OUTAGES, 1 + _OUTAGES_IN_ALL // max(len(found), 1))
    return {
        name: {"outages": list(map(packed, own[:most])), "allOutages": len(own)}
        for name, own in found.items()
    }


def _objects(plan: Plan, result: Result, shapes: list[Shape], packer: Packer) -> dict[str, Any]:
    numbers: dict[str | None, int] = {shape.name: number for number, shape in enumerate(shapes)}
    unserved = {number: left.message for number, left in unserved_of(plan).items()}
    items, outages = result.objects, _outages(result, packer)
    return {
        "id": [item.id for item in items],
        **_places(positions(plan.objects)),
        "shape": [numbers.get(item.shape) for item in plan.objects],
        "reason": reasons_of(plan, result),
        "unserved": unserved,
        "demand": [item.demand for item in plan.objects],
        "density": {n: item.density for n, item in enumerate(plan.objects) if item.density},
        "faces": {
            n: [item.faces, item.max_incidence or MAX_INCIDENCE]
            for n, item in enumerate(plan.objects)
            if item.faces is not None
        },
        "required": [item.required for item in items],
        "watched": _spreads([item.watched for item in items]),
        "delivered": _spreads([item.delivered for item in items]),
        "gap": [item.longest_gap for item in items],
        "probability": [item.lowest_probability for item in items],
        "revisit": [item.revisit for item in items],
        "wait": [item.longest_wait for item in items],
        "failed": [item.periods_lost for item in items],
        "short": [item.periods_undelivered for item in items],
        "late": [item.periods_late or 0 for item in items],
        "failure": [
            item.failure
            and {
                "period": item.failure.period,
                "message": item.failure.message,
                "kind": item.failure.cause,
                "faults": packer.numbered(item.failure.faults),
                **outages.get(item.id, {"outages": [], "allOutages": 0}),
            }
            for item in items
        ],
    }


def compass_content(plan: Plan) -> dict[str, Any]:
    try:
        return _in_plane(plan, plane_of(plan, None, needed=False))
    except InputError:
        # The simulator needs no place on the earth, so neither does its page. It then says so.
        return _in_plane(plan, None)


def _in_plane(plan: Plan, plane: str | None) -> dict[str, Any]:
    places = {"node": positions(nodes_of(plan)), "object": positions(plan.objects)}
    faced = {n: item for n, item in enumerate(plan.objects) if item.faces is not None}
    faces = bearings_of(
        lonlat_in(plan, plane) if plane and faced else None,
        positions(faced.values()),
        np.array([item.faces for item in faced.values()]),
    )
    return {
        "stops": [
            [[aim.heading, round(aim.bearing, 1) % 360, aim.dwell] for aim in aims]
            for aims in (aims_of(plan, plane) if plan.sensors else ())
        ],
        "facing": facings_of(plan, plane),
        "faces": dict(zip(faced, faces.round(1).tolist(), strict=True)),
        "lonlat": plane
        and {
            kind: lonlat_in(plan, plane)(own).round(6).tolist()
            for kind, own in places.items()
            if len(own)
        },
        "axes": _axes(plan, plane).round(6).tolist() if plane and plan.sensors else None,
    }


def _axes(plan: Plan, plane: str) -> Floats:
    """At each sensor, the metres truly east and north of a metre along +x, and of one along +y.

    They give the bearing of any heading in between stops, also in a plane that bends angles.
    """
    sites, columns = positions(plan.sensors), []
    for heading in (0.0, 90.0):
        bearing, metres = steps(lonlat_in(plan, plane), sites, np.full(len(sites), heading))
        columns += [metres * np.sin(np.radians(bearing)), metres * np.cos(np.radians(bearing))]
    return np.column_stack(columns)


_PIXELS, _GREYS = 420, 24
# An outline's corners are whole numbers of this share of the shortest reach, or of the map.
_GRAIN = 1 / 3000


def land_content(
    plan: Plan, pictures: Iterable[Arc] = (), *, steered: bool = False
) -> dict[str, Any] | None:
    if (land := survey(plan)) is None:
        return None
    raised = has_heights(plan)
    longest = float(np.ptp(land.corners, axis=0).max())
    unit = _GRAIN * min([longest, *(own.reach for own in hardware_of(plan))])
    numbers = {area: number for number, area in enumerate(dict.fromkeys(land.viewsheds))}
    return {
        "corners": land.corners.tolist(),
        "height": height_text(land),
        "relief": _relief(land),
        "unit": unit,
        "seen": [] if steered else _rings(seen_in_a_lap(plan, land), land, unit),
        "viewsheds": [_rings(polygons([area]), land, unit) for area in numbers],
        "pictures": [_picture(land, arc, unit) for arc in pictures],
        "drops": [(sensor.height or 0) - land.height if raised else 0 for sensor in plan.sensors],
        "viewshedOf": [numbers[area] for area in land.viewsheds],
    }


def _picture(land: Land, arc: Arc, unit: float) -> dict[str, Any]:
    """Its footprint as far as the relief is drawn, and the metres from the camera to that."""
    area = land.pictures.footprint(arc, land.height) & shapely.box(*land.corners.ravel())
    near = 0 if area.is_empty else area.distance(shapely.Point(arc.x, arc.y))
    return {"rings": _rings(polygons([area]), land, unit), "near": near}


def _relief(land: Land) -> dict[str, Any] | None:
    """A letter for each pixel, from A for the darkest grey. A space has no data."""
    if not land.relief:
        return None
    light = hillshade(land.relief, land.corners, _PIXELS)
    letters = np.nan_to_num(ord("A") + np.rint(light * (_GREYS - 1)), nan=ord(" "))
    return {
        "columns": light.shape[1],
        "greys": np.rint(255 * np.linspace(DARKEST, LIGHTEST, _GREYS)).tolist(),
        "pixels": letters.astype(np.uint8).tobytes().decode(),
    }


def _rings(areas: Iterable[shapely.Polygon], land: Land, unit: float) -> list[list[int]]:
    """Each is x, y, x, y, …: the steps from corner to corner, the first from the map's own."""
    rings = []
    for area in areas:
        for ring in shapely.get_rings(area.simplify(unit / 2)):
            corners = np.rint((shapely.get_coordinates(ring)[:-1] - land.corners[0]) / unit)
            rings.append(np.diff(corners.astype(np.int64), axis=0, prepend=0).ravel().tolist())
    return rings


# So few that a row is a pixel high. Columns overlap where the screen has too few pixels.
_ROWS, _COLUMNS = 72, 600
_CULPRITS = 3
_LEVELS = 9


def varies(result: Result) -> bool:
    """Without faults, objects that fail to the end of the run would make one solid block."""
    ends = (outage.first_period + outage.periods for outage in result.outages or ())
    return any(result.faults or end < result.periods for end in ends)


def overview(result: Result, shapes: Sequence[Shape]) -> dict[str, Any]:
    """A row of cells is text, with a digit for each column. Only a cell with no loss has a 0."""
    failed, others = whole_run.failed_objects(result, shapes), split_by_faults(result)[1]
    rows, culprits = whole_run.grouped(failed, _ROWS), whole_run.find_culprits(others, _CULPRITS)
    grid = whole_run.outage_grid(
        result, whole_run.with_whole_shapes(result, rows, shapes), culprits, _COLUMNS
    )
    length = result.periods * result.period
    ticks = [(tick, duration_text(tick) if tick else "0") for tick in round_times(0, length, 8)]
    ticks = round_dates(result.start, length, 8) if result.start else ticks
    return {
        "step": grid.step,
        "failed": len(failed),
        "worstOfRow": [row[0] for row in rows],
        "levels": [_digits(row) for row in np.ceil(_LEVELS * grid.share)],
        "blame": [_digits(row) for row in grid.culprit],
        "faintest": whole_run.FAINTEST,
        "culprits": [
            {
                "name": culprit.name,
                "area": any(own.area and subject(own) == culprit.name for own in culprit.faults),
                "colour": culprit.colour,
                "account": whole_run.culprit_account(culprit, others),
                "struck": _digits(whole_run.columns_struck(culprit.faults, result, grid.step)),
            }
            for culprit in culprits
        ],
        "ticks": [(tick / result.period, label) for tick, label in ticks],
    }


def _digits(row: Floats | Ints | Bools) -> str:
    return "".join(map(str, row.astype(int).tolist()))
