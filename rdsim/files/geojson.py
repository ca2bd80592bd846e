"""The features of a GeoJSON file, as shapely geometries in the file's own coordinates."""

import os
from typing import Any, NamedTuple

import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from rdsim.files.documents import Document, json_in, shown
from rdsim.files.text import StrPath, read_text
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


class Feature(NamedTuple):
    """`place` names it in a message, such as `features[2] (name 'shed')`."""

    place: str
    geometry: BaseGeometry


def read_features(path: StrPath) -> list[Feature]:
    """Those of a FeatureCollection, or the one Feature or bare geometry. Heights are dropped."""
    text = read_text(path)
    with located(os.fspath(path)):
        document = json_in(text, "GeoJSON", _CURE)
        if "type" not in document:
            raise InputError(f'this is not GeoJSON, as it has no "type"; {_CURE}')
        if document["type"] != "FeatureCollection":
            return [_feature("the feature", document)]
        items = _list("features", document.get("features"))
        return [_feature(f"features[{number}]", item) for number, item in enumerate(items)]


def _feature(place: str, item: object) -> Feature:
    if isinstance(item, dict) and item.get("type") == "Feature":
        place, item = place + _name(item), item.get("geometry")
    with located(place):
        try:
            return Feature(place, _geometry(item))
        except RecursionError:
            raise InputError("the collections are nested too deeply; flatten them") from None


def _name(feature: Document) -> str:
    properties = feature.get("properties")
    known = {k.lower(): v for k, v in properties.items()} if isinstance(properties, dict) else {}
    names = (("name", known.get("name")), ("id", feature.get("id")), ("id", known.get("id")))
    return next((f" ({key} {shown(name)})" for key, name in names if name not in (None, "")), "")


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
