"""The features of a GeoJSON file, as shapely geometries in the file's own coordinates."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import shapely

from rdsim.files.documents.syntax import Document, shown
from rdsim.files.io.remarks import Caveat
from rdsim.files.maps.layer import Feature, Flaw, Layer, feature, with_defaults
from rdsim.files.maps.shapes import EMPTY, Piece, attempted, damaged, line, polygon, with_pieces
from rdsim.files.maps.systems import only_system
from rdsim.files.tables.cells import cell_text
from rdsim.model import checks
from rdsim.model.errors import InputError, located, suggestion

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


def geojson_layer(documents: Sequence[Document], remarks: list[str]) -> Layer:
    """Each document is a FeatureCollection, a Feature or a bare geometry. Heights are dropped."""
    items: list[object] = []
    for document in documents:
        if "type" not in document:
            raise InputError(f'this is not GeoJSON, as it has no "type"; {_CURE}')
        if document["type"] == "Topology":
            raise InputError(f"this is TopoJSON; {_CURE}")
        if document["type"] == "FeatureCollection":
            members = list_of("features", document.get("features"))
            remarks += cut_short(document, len(members))
            items += members
        else:
            items.append(document)
    alone = len(documents) == len(items) == 1 and items[0] is documents[0]
    features = [
        _feature("the feature" if alone else f"features[{number}]", item)
        for number, item in enumerate(items)
    ]
    # PostGIS names the system in each geometry.
    records = [item for item in (*documents, *items) if isinstance(item, dict)]
    records += [shape for item in records if isinstance(shape := item.get("geometry"), dict)]
    crs = only_system([_named_crs(item["crs"]) for item in records if item.get("crs") is not None])
    return Layer(features, "GeoJSON", crs, degrees_by_default=True)


def cut_short(document: Document, count: int) -> list[str]:
    """A caveat if a server says that it sent only the first page of the features."""
    properties = document.get("properties")
    flagged = [document, properties] if isinstance(properties, dict) else [document]
    total = document.get("numberMatched", document.get("totalFeatures"))
    if isinstance(total, int) and total > count:
        rest = f"{total - count:,} of {total:,} features"
    elif any(record.get("exceededTransferLimit") is True for record in flagged):
        rest = f"the features after the first {count:,}"
    else:
        return []
    return [Caveat(f"the server that wrote it left out {rest}; download the whole layer")]


def attributes_in(record: object) -> dict[str, str]:
    items = record.items() if isinstance(record, dict) else ()
    return {key: cell_text(value) for key, value in items}


def list_of(key: str, value: object) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"{key} is {shown(value)}; give a list in [ ]")
    return value


def point_at(position: object) -> Piece:
    """Programs write a missing place as an empty list, or as a pair of nulls or NaNs."""
    if isinstance(position, list) and all(map(_is_missing, position[:2])):
        return EMPTY
    return shapely.Point(positions_in(position, 0, "Point"))


def positions_in(value: object, depth: int, kind: str) -> list[Any]:
    """The coordinates without heights. shapely alone would take text and NaN for numbers."""
    if isinstance(value, list):
        if depth:
            return [positions_in(item, depth - 1, kind) for item in value]
        if len(value) >= 2 and not isinstance(value[0], list):
            return [checks.number("x", value[0]), checks.number("y", value[1])]
    raise InputError(
        f"the coordinates hold {shown(value)}; "
        f"give those of a {kind} as {'[' * _DEPTHS[kind]}[x, y]{', ...]' * _DEPTHS[kind]}"
    )


def _is_missing(value: object) -> bool:
    return value in (None, "", "NaN") or (isinstance(value, float) and math.isnan(value))


def _named_crs(member: Any) -> str:
    """From the `crs` of the format's first edition, which GDAL and QGIS still write."""
    properties = member.get("properties") if isinstance(member, dict) else None
    name = member
    if isinstance(properties, dict):
        name = properties.get("name") or properties.get("urn")
        if "code" in properties:
            name = f"{member.get('type')}:{properties['code']}"
    if not isinstance(name, str):
        raise InputError(f"the crs is {shown(member)}; remove it, and name the system with --crs")
    return name


def _feature(place: str, item: object) -> Feature:
    attributes = {}
    if isinstance(item, dict) and (item.get("type") == "Feature" or "geometry" in item):
        attributes = attributes_in(item.get("properties"))
        attributes = with_defaults(attributes, id=cell_text(item.get("id")))
        item = item.get("geometry")
    found = feature(place, None, attributes)
    with located(found.place):
        return found if item is None else with_pieces(found, pieces_of(item))


def pieces_of(item: object) -> list[Piece]:
    if not item:
        return [EMPTY]
    if not isinstance(item, dict):
        return [Flaw(f"{shown(item)} in place of a geometry")]
    kind = str(item.get("type"))
    if kind == "GeometryCollection":
        members = list_of("geometries", item.get("geometries") or [])
        return [piece for member in members for piece in pieces_of(member)] or [EMPTY]
    if kind not in _DEPTHS:
        error = f"unknown type of geometry {kind[:60]!r}; {suggestion(kind, _DEPTHS)}"
        return [damaged(kind, error)._replace(what=f"of the unknown type {kind[:60]!r}")]
    if item.get("coordinates") in (None, []):
        return [EMPTY]
    return attempted(kind, lambda: _built(kind, item["coordinates"]))


def _built(kind: str, coordinates: Any) -> Iterator[Piece]:
    for part in list_of("coordinates", coordinates) if "Multi" in kind else [coordinates]:
        if "Point" in kind:
            yield point_at(part)
        elif "Line" in kind:
            yield line(positions_in(part, 1, kind))
        else:
            yield polygon(positions_in(part, 2, kind))
