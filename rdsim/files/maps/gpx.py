"""The waypoints, routes and tracks of a GPX document."""

from xml.etree.ElementTree import Element

import shapely

from rdsim.files.earth import LONLAT
from rdsim.files.maps.layer import Feature, Layer, feature
from rdsim.files.maps.markup import position, text_of
from rdsim.model.errors import located

_KINDS = (("waypoint", "wpt", "wpt"), ("route", "rte", "rtept"), ("track", "trk", "trkpt"))


def gpx_layer(root: Element) -> Layer:
    """A waypoint is a point. A route or a track is a line, or a polygon if it ends at its start."""
    features = [
        _feature(f"{noun} {number}", element, point_tag)
        for noun, tag, point_tag in _KINDS
        for number, element in enumerate(root.iterfind(tag), 1)
    ]
    return Layer(features, "GPX", LONLAT)


def _feature(place: str, element: Element, point_tag: str) -> Feature:
    fields = [*element.iterfind("extensions//*"), *element]
    found = feature(
        place, None, {item.tag: text for item in fields if (text := text_of(item, "."))}
    )
    with located(found.place):
        points = [position(p.get("lon", ""), p.get("lat", "")) for p in element.iter(point_tag)]
    if len(points) == 1:
        return found._replace(geometry=shapely.Point(points[0]))
    closed = len(points) > 3 and points[0] == points[-1]
    return found._replace(geometry=(shapely.Polygon if closed else shapely.LineString)(points))
