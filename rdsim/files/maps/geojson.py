"""The features of a GeoJSON file, as shapely geometries in the file's own coordinates."""

from typing import Any

import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from rdsim.files.documents import Document, shown
from rdsim.files.earth import system
from rdsim.files.maps.layer import Feature, Layer, feature, with_defaults
from rdsim.files.tables.cells import cell_text
from rdsim.model import checks
from rdsim.model.errors import InputError, located

_CURE = "export the layer as GeoJSON"
# How many lists lie round a position.
_DEPTHS = {
    "Point": 0,
    "MultiPoint": 1,
    "LineString": 1,
    "MultiLineString": 2,
    "Polygon": 2,
    "MultiPolygon": 3,
}


def geojson_layer(document: Document) -> Layer:
    """A FeatureCollection, or one Feature or bare geometry. Heights are dropped."""
    if "type" not in document:
        raise InputError(f'this is not GeoJSON, as it has no "type"; {_CURE}')
    if document["type"] == "FeatureCollection":
        items = _list("features", document.get("features"))
        features = [_feature(f"features[{number}]", item) for number, item in enumerate(items)]
    else:
        features = [_feature("the feature", document)]
    return Layer(features, "GeoJSON", _named_crs(document.get("crs")), degrees_by_default=True)


def _named_crs(member: Any) -> str | None:
    """From the `crs` of the format's first edition, which GDAL and QGIS still write."""
    if member is None:
        return None
    properties = member.get("properties") if isinstance(member, dict) else None
    name = properties.get("name") if isinstance(properties, dict) else member
    if not isinstance(name, str):
        raise InputError(f"the crs is {shown(member)}; remove it, and name the system with --crs")
    system(name)
    return name


def _feature(place: str, item: object) -> Feature:
    attributes = {}
    if isinstance(item, dict) and item.get("type") == "Feature":
        if isinstance(properties := item.get("properties"), dict):
            attributes = {key: cell_text(value) for key, value in properties.items()}
        attributes = with_defaults(attributes, id=cell_text(item.get("id")))
        item = item.get("geometry")
    found = feature(place, None, attributes)
    with located(found.place):
        return found if item is None else found._replace(geometry=_geometry(item))


def _geometry(item: object) -> BaseGeometry:
    if not isinstance(item, dict):
        raise InputError(f"the geometry is {shown(item)}; give it one, or remove the feature")
    kind = checks.choice("type of geometry", item.get("type"), [*_DEPTHS, "GeometryCollection"])
    if kind == "GeometryCollection":
        parts = _list("geometries", item.get("geometries"))
        return shapely.GeometryCollection([_geometry(part) for part in parts])
    coordinates = _flat(item.get("coordinates"), _DEPTHS[kind], kind)
    try:
        return shape({"type": kind, "coordinates": coordinates})
    except (ValueError, IndexError, ShapelyError):
        raise InputError(f"the {kind} has too few corners; redraw it, or remove it") from None


def _flat(value: object, depth: int, kind: str) -> list[Any]:
    """The coordinates without heights. shapely alone would take text and NaN for numbers."""
    if isinstance(value, list):
        if depth:
            return [_flat(item, depth - 1, kind) for item in value]
        if len(value) >= 2 and not isinstance(value[0], list):
            return [checks.number("x", value[0]), checks.number("y", value[1])]
    raise InputError(
        f"the coordinates hold {shown(value)}; "
        f"give those of a {kind} as {'[' * _DEPTHS[kind]}[x, y]{', ...]' * _DEPTHS[kind]}"
    )


def _list(key: str, value: object) -> list[object]:
    if not isinstance(value, list):
        raise InputError(f"{key} is {shown(value)}; give a list in [ ]")
    return value
