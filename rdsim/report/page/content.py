"""All that the page's script draws, as plain data in columns, which compress well."""

from collections import defaultdict
from typing import Any

from rdsim.model.clock import to_seconds
from rdsim.model.geometry.plane import Floats, positions
from rdsim.model.plan import Plan, hardware_of, nodes_of, tours_of
from rdsim.model.results.result import Result, Spread
from rdsim.model.sector import swept_arc
from rdsim.report.fault_words import battery_faults, fault_text
from rdsim.report.framing import widest_frame
from rdsim.report.page.compass import compass_content
from rdsim.report.page.land import land_content
from rdsim.report.page.overview import overview, varies
from rdsim.report.page.recording import Packer
from rdsim.report.page.windows import Window, first_violation
from rdsim.report.selection import choose_objects, worst_point
from rdsim.report.shapes import Shape, middle_point, shapes_of, spacing_of
from rdsim.report.unserved import REASON_WORDS, reasons_of, unserved_of
from rdsim.simulation import Record

_WORST_LISTED = 50
_OUTAGES_LISTED = 5


def content(record: Record, result: Result, windows: list[Window]) -> dict[str, Any]:
    plan = record.plan
    network, nodes = record.network, nodes_of(plan)
    packer = Packer(record, result)
    in_part, shapes = len(windows[0].periods) < result.periods, shapes_of(plan, result)
    recorded = [packer.pack(window) for window in windows]
    return {
        "reach": max((own.reach for own in hardware_of(plan)), default=plan.hardware.reach),
        "wired": network.wired,
        "radioRange": plan.hardware.radio_range,
        "period": result.period,
        "periods": result.periods,
        "objects": _objects(plan, result, shapes),
        "shapes": [_shape(plan, result, shape) for shape in shapes],
        "spacing": spacing_of(plan),
        "reasons": REASON_WORDS,
        "worst": choose_objects(result, None, _WORST_LISTED, shapes),
        "violation": first_violation(result),
        "asAWhole": result.availability is not None,
        "overview": overview(result, shapes) if in_part and varies(result) else None,
        "sensors": len(plan.sensors),
        **_sensors(record, packer.views),
        "compass": compass_content(plan),
        "frame": widest_frame(plan).tolist(),
        "land": land_content(plan),
        "nodes": {
            "id": [node.id for node in nodes],
            "site": network.site_of.tolist(),
            "existing": [int(node.existing) for node in nodes],
        },
        "sites": {**_places(network.sites), "hop": packer.hops.tolist()},
        "sink": network.sink,
        "obstacles": plan.obstacles,
        "views": list(packer.views),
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
            "lap": [to_seconds(tour.lap) for tour in tours],
            "swept": [
                swept_arc(tour, own.angle)
                if own.sees_while_turning and any(tour.turns) and number not in record.steered
                else None
                for number, (tour, own) in enumerate(zip(tours, hardware, strict=True))
            ],
            "steered": sorted(record.steered),
        },
    }


def _places(points: Floats) -> dict[str, Any]:
    x, y = points.round(6).T.tolist()
    return {"x": x, "y": y}


def _spreads(spreads: list[Spread]) -> list[list[float]]:
    return [[s.min for s in spreads], [s.mean for s in spreads], [s.max for s in spreads]]


def _objects(plan: Plan, result: Result, shapes: list[Shape]) -> dict[str, Any]:
    numbers: dict[str | None, int] = {shape.name: number for number, shape in enumerate(shapes)}
    unserved = {number: left.message for number, left in unserved_of(plan).items()}
    items, empty = result.objects, battery_faults(result)
    outages: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for outage in result.outages or ():
        own, first = outages[outage.object], outage.first_period
        if own and sum(own[-1]) == first:  # the outage goes on, through other faults
            first = own.pop()[0]
        own.append((first, outage.first_period + outage.periods - first))
    return {
        "id": [item.id for item in items],
        **_places(positions(plan.objects)),
        "shape": [numbers.get(item.shape) for item in plan.objects],
        "reason": reasons_of(plan, result),
        "unserved": unserved,
        "demand": [item.demand for item in plan.objects],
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
                "faults": [fault_text(fault, empty) for fault in item.failure.faults],
                "outages": outages[item.id][:_OUTAGES_LISTED],
                "moreOutages": max(0, len(outages[item.id]) - _OUTAGES_LISTED),
            }
            for item in items
        ],
    }
