"""A plan as one GeoJSON layer that follows RFC 7946."""

import json
import os
from collections.abc import Callable, Iterator, Sequence
from itertools import islice, product
from typing import Any

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from rdsim.files.documents.syntax import Document
from rdsim.files.export.placement import (
    BEARING_DIGITS,
    DEGREE_DIGITS,
    METRE_DIGITS,
    Aim,
    aims_of,
    facings_of,
    lonlat_in,
    rounded_points,
    sides_of,
)
from rdsim.files.export.views import View, views_of
from rdsim.files.io.input import StrPath
from rdsim.files.io.output import text_stream
from rdsim.model.errors import InputError, located, notify
from rdsim.model.geometry.obstacles import Polygon
from rdsim.model.geometry.plane import Floats, positions
from rdsim.model.ground import has_heights
from rdsim.model.outlines import Pictures, Shade, outlines, usual_height
from rdsim.model.plan import Plan, hardware_of, nodes_of, sink_of, tours_of
from rdsim.model.sector import Arc
from rdsim.simulation import Network, Sight

_Feature = tuple[Document, BaseGeometry]

# Features converted at once: enough for speed, and no more for memory.
_BATCH = 5_000
# An arc's chords stay within a centimetre of it up to a reach of 260 m.
_ARC_STEP = 1.0
_UNCUT = "outline only: the ground and obstacles with a height hide parts of it"
_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode

# GeoJSON's edges are straight in degrees. Over these metres they stray less than a centimetre
# from the plane's, up to latitude 88.
_LONGEST_EDGE = 100
_TYPES = ("Point", "LineString", "Polygon")


def write_layer(plan: Plan, path: StrPath, plane: str | None) -> None:
    """In longitude and latitude, or in plain metres without a plane. A feature takes one line."""
    features, separator = _features(plan, plane), "\n"
    lonlat = None if plane is None else lonlat_in(plan, plane)
    with text_stream(path) as stream, located(os.fspath(path)):
        stream.write('{"type": "FeatureCollection", "features": [')
        while batch := list(islice(features, _BATCH)):
            drawn = geometries([shape for _, shape in batch], lonlat)
            for properties, _ in batch:
                try:
                    feature = {"type": "Feature", "properties": properties, "geometry": next(drawn)}
                except InputError as error:
                    raise InputError(
                        f"{properties['kind']} {properties['id']!r}: {error}"
                    ) from None
                stream.write(separator + _encode(feature))
                separator = ",\n"
        stream.write("\n]}\n")
    if plan.terrain and plan.sensors:
        notify(
            "on terrain, sectors are drawn as outlines that include ground hidden by hills; the "
            "property objects lists what each one really sees"
        )


def _features(plan: Plan, plane: str | None) -> Iterator[_Feature]:
    """Areas, lines, then points, since viewers draw later features on top."""
    raised = has_heights(plan)
    tops = (plan.obstacle_heights if raised else ()) or [None] * len(plan.obstacles)
    for number, (rings, top) in enumerate(zip(plan.obstacles, tops, strict=True), 1):
        properties: Document = {"kind": "obstacle", "id": f"obstacle{number}"}
        if raised:
            properties["height"] = top
        yield properties, shapely.Polygon(rings[0], rings[1:])
    walls = tuple(rings for rings, top in zip(plan.obstacles, tops, strict=True) if top is None)
    areas = _Areas(plan, walls)
    tours = zip(aims_of(plan, plane), views_of(plan, Sight(plan)), strict=True)
    stops = [stop for aims, views in tours for stop in zip(aims, views, strict=True)]
    yield from areas.sweeps([(a, v) for a, v in stops if a.turn and a.hardware.sees_while_turning])
    yield from areas.sectors([(aim, view) for aim, view in stops if aim.dwell > 0])
    yield from _links(plan)
    sides = iter(sides_of(plan, plane))
    for item in plan.objects:
        properties = {"kind": "object", "id": item.id, "demand": item.demand}
        if item.revisit is not None:
            properties["revisit"] = item.revisit
        if raised:
            properties["height"] = item.height or 0.0
        if item.shape is not None:
            properties["shape"] = item.shape
        if item.density is not None:
            properties["density"] = item.density
        if item.faces is not None:
            properties["faces"], properties["max_incidence"] = next(sides)
        yield properties, shapely.Point(item.x, item.y)
    for relay in plan.relays:
        properties = {"kind": "relay", "id": relay.id, "existing": relay.existing}
        yield properties, shapely.Point(relay.x, relay.y)
    yield from _sensors(plan, plane)
    if not plan.hardware.wired:
        yield {"kind": "sink", "id": "sink"}, shapely.Point(sink_of(plan))


def _sensors(plan: Plan, plane: str | None) -> Iterator[_Feature]:
    mixed, raised = any(sensor.model for sensor in plan.sensors), has_heights(plan)
    for sensor, hardware, facing in zip(
        plan.sensors, hardware_of(plan), facings_of(plan, plane), strict=True
    ):
        properties: Document = {"kind": "sensor", "id": sensor.id, "existing": sensor.existing}
        if mixed:
            properties |= {"model": sensor.model, "reach": hardware.reach}
            properties |= {"angle": hardware.angle, "speed": hardware.speed}
        if hardware.pixels:
            properties["pixels"] = hardware.pixels
        if facing is not None:
            properties["facing"] = facing
        if sensor.mount is not None:
            properties["mount"] = sensor.mount
        if raised:
            properties["height"] = sensor.height or 0.0
        yield properties, shapely.Point(sensor.x, sensor.y)


class _Areas:
    """Sectors and sweeps. The `walls` are the obstacles that block at any height."""

    def __init__(self, plan: Plan, walls: Sequence[Polygon]) -> None:
        self._plan, self._walls = plan, walls
        has_roofs = len(walls) < len(plan.obstacles) and not plan.terrain
        tops = zip(plan.obstacles, plan.obstacle_heights, strict=False)
        self._roofs = Shade([roof for roof in tops if roof[1] is not None]) if has_roofs else None
        self._lowest = min((item.height or 0.0 for item in plan.objects), default=0.0)
        self._numbers = {sensor.id: number for number, sensor in enumerate(plan.sensors)}
        self._pictures, self._usual = Pictures(plan, _ARC_STEP), usual_height(plan.objects)
        self._shade = Shade([(wall, None) for wall in walls])

    def sectors(self, stops: list[tuple[Aim, View]]) -> Iterator[_Feature]:
        areas = outlines([_arc(aim, False) for aim, _ in stops], self._walls, _ARC_STEP)
        for (aim, view), area in zip(stops, areas, strict=True):
            properties = _of_stop("sector", aim) | {"dwell": aim.dwell, "start": aim.start}
            yield from self._seen(properties, area, aim, view, view.items)

    def sweeps(self, stops: list[tuple[Aim, View]]) -> Iterator[_Feature]:
        areas = outlines([_arc(aim, True) for aim, _ in stops], self._walls, _ARC_STEP)
        for (aim, view), area in zip(stops, areas, strict=True):
            properties = _of_stop("sweep", aim) | {
                "id": f"{aim.sensor.id}/{aim.number}/sweep",
                "turn": round(-aim.turn, BEARING_DIGITS),  # clockwise, as a bearing is
                "start": round(aim.start + aim.dwell, 9) % aim.lap,
            }
            yield from self._seen(properties, area, aim, view, view.swept)

    def _seen(
        self, properties: Document, area: BaseGeometry, aim: Aim, view: View, items: Sequence[int]
    ) -> Iterator[_Feature]:
        objects, sensor = [self._plan.objects[item] for item in items], aim.sensor
        if sensor.mount is not None:
            properties["mount"] = sensor.mount
        properties["objects"] = [item.id for item in objects]
        if tilt := view.tilt:
            properties |= {"tilt": tilt.middle, "tilt_low": tilt.low, "tilt_high": tilt.high}
        if aim.optics:
            properties["tilt"], properties["angle"] = (round(v, BEARING_DIGITS) for v in aim.optics)
        if self._plan.terrain:
            properties |= {"uncut": True, "note": _UNCUT}
        # Whatever is higher is seen there too, so the area claims too much for none of them.
        height = min((item.height or 0.0 for item in objects), default=self._lowest)
        eye = positions([sensor])[0], sensor.height or 0.0
        if aim.hardware.pixels:  # but a picture has a top
            height = usual_height(objects) if objects else self._usual
            area = self._shade.cut(self._footprint(aim, height), *eye, height)
        if self._roofs:
            area = self._roofs.cut(area, *eye, height)
        if self._roofs or (aim.hardware.pixels and has_heights(self._plan)):
            properties["object_height"] = height
        if not area.is_empty:
            yield properties, area

    def _footprint(self, aim: Aim, height: float) -> BaseGeometry:
        number = self._numbers[aim.sensor.id]
        optics = tours_of(self._plan)[number].optics_at(aim.number - 1)
        arc = _arc(aim, False)._replace(sensor=number).with_optics(optics)
        return self._pictures.footprint(arc, height)


def _arc(aim: Aim, swept: bool) -> Arc:
    """What the sensor faces at a stop, or passes over in the move after it."""
    hardware, at = aim.hardware, (0, aim.sensor.x, aim.sensor.y)
    turn = aim.turn if swept or hardware.angle == 360 else 0
    width = min(abs(turn) + hardware.angle, 360)
    return Arc(*at, aim.heading + turn / 2, hardware.reach, width, hardware.min_range, swept)


def _of_stop(kind: str, aim: Aim) -> Document:
    return {
        "kind": kind,
        "id": f"{aim.sensor.id}/{aim.number}",
        "sensor": aim.sensor.id,
        "stop": aim.number,
        "bearing": aim.bearing,
    }


def _links(plan: Plan) -> Iterator[_Feature]:
    """Between nodes at different sites. Those at one site are linked too, but by no line."""
    network = Network(plan)
    ids = [*(node.id for node in nodes_of(plan)), "sink"]
    sink = len(ids) - 1
    at = [list(nodes) for nodes in network.nodes_at]
    at[network.sink].append(sink)
    places = network.sites[[*network.site_of, network.sink]]
    pairs = (
        pair for a, b in sorted(network.radio_links.tolist()) for pair in product(at[a], at[b])
    )
    for number, (first, second) in enumerate(map(sorted, pairs), 1):
        properties = {"kind": "link", "id": f"link{number}", "from": ids[first], "to": ids[second]}
        yield properties, shapely.LineString(places[[first, second]])


def geometries(
    shapes: Sequence[BaseGeometry], lonlat: Callable[[Floats], Floats] | None
) -> Iterator[Document | None]:
    """In degrees, or in metres without `lonlat`. None for an area too small for the digits."""
    placed = np.array(shapes, dtype=object)
    if lonlat is None:
        return (_geometry([shape], METRE_DIGITS) for shape in placed)
    placed = shapely.transform(shapely.segmentize(placed, _LONGEST_EDGE), lonlat)
    west, _, east, _ = shapely.bounds(placed).T
    return (
        _geometry(_cut(shape) if crosses else [shape], DEGREE_DIGITS)
        for shape, crosses in zip(placed, east - west > 180, strict=True)
    )


def _cut(shape: BaseGeometry) -> list[BaseGeometry]:
    """The parts on either side of the antimeridian."""
    joined = shapely.transform(shape, lambda points: points + (points < 0) * (360, 0))
    west, _, east, _ = joined.bounds
    if east - west > 180:
        raise InputError(
            "it reaches round a pole, where longitude and latitude cannot draw it; "
            "give --crs local for plain metres"
        )
    joined = shapely.make_valid(joined)
    sides = [
        joined.intersection(shapely.box(0, -90, 180, 90)),
        translate(joined.intersection(shapely.box(180, -90, 360, 90)), -360),
    ]
    return _parts(sides, int(shapely.get_dimensions(shape))) or sides


def _geometry(shapes: list[BaseGeometry], digits: int) -> Document | None:
    dimension = int(shapely.get_dimensions(shapes[0]))
    parts = _parts(shapes, dimension)
    if dimension == 2:
        areas = _parts([_rounded_area(part, digits) for part in parts], dimension)
        drawn: list[Any] = [_rings(area, digits) for area in areas]
    else:
        lines = [rounded_points(shapely.get_coordinates(part), digits).tolist() for part in parts]
        drawn = lines if dimension else lines[0]
    if len(drawn) == 1:
        return {"type": _TYPES[dimension], "coordinates": drawn[0]}
    return {"type": f"Multi{_TYPES[dimension]}", "coordinates": drawn} if drawn else None


def _parts(shapes: list[BaseGeometry], dimension: int) -> list[BaseGeometry]:
    """Without the stray points and lines that a cut leaves where a shape only touches it."""
    parts = shapely.get_parts(shapely.get_parts(shapes))
    return list(parts[(shapely.get_dimensions(parts) == dimension) & ~shapely.is_empty(parts)])


def _rounded_area(area: BaseGeometry, digits: int) -> BaseGeometry:
    rounded = shapely.transform(area, lambda points: rounded_points(points, digits))
    if rounded.is_valid:
        return rounded
    # Rounding has made the edges of a thin part cross. Snapping is slower, but stays valid.
    whole = shapely.union_all(_parts([shapely.make_valid(area)], 2))
    return shapely.set_precision(whole, 10.0**-digits)


def _rings(area: BaseGeometry, digits: int) -> list[Any]:
    """The outer ring counterclockwise, and holes clockwise."""
    rings = []
    for number, ring in enumerate(shapely.get_rings(area)):
        points = rounded_points(shapely.get_coordinates(ring), digits).tolist()
        rings.append(points if shapely.is_ccw(ring) == (number == 0) else points[::-1])
    return rings
