"""The features of GeoJSON and of Esri's JSON, as shapely geometries in the file's coordinates."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely

from rdsim.files.documents.syntax import Document, shown
from rdsim.files.io.remarks import Caveat
from rdsim.files.maps.layer import (
    EMPTY,
    Feature,
    Flaw,
    Layer,
    Piece,
    attempted,
    attempted_lines,
    damaged,
    feature,
    line,
    nested_polygons,
    polygon,
    with_defaults,
    with_pieces,
)
from rdsim.files.maps.systems import is_known, only_system
from rdsim.files.tables.table import cell_text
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

# The key that tells each kind of geometry.
_ESRI_KINDS = {
    "x": "Point",
    "points": "Point",
    "curveRings": "Polygon",
    "rings": "Polygon",
    "xmin": "Polygon",
    "paths": "Line",
    "curvePaths": "Line",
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
            members = _list_of("features", document.get("features"))
            remarks += _cut_short(document, len(members))
            items += members
        else:
            items.append(document)
    alone = len(documents) == len(items) == 1 and items[0] is documents[0]
    features = [
        _geojson_feature("the feature" if alone else f"features[{number}]", item)
        for number, item in enumerate(items)
    ]
    # PostGIS names the system in each geometry.
    records = [item for item in (*documents, *items) if isinstance(item, dict)]
    records += [shape for item in records if isinstance(shape := item.get("geometry"), dict)]
    crs = only_system([_named_crs(item["crs"]) for item in records if item.get("crs") is not None])
    return Layer(features, "GeoJSON", crs, degrees_by_default=True)


def _cut_short(document: Document, count: int) -> list[str]:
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


def _attributes_in(record: object) -> dict[str, str]:
    items = record.items() if isinstance(record, dict) else ()
    return {key: cell_text(value) for key, value in items}


def _list_of(key: str, value: object) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"{key} is {shown(value)}; give a list in [ ]")
    return value


def _point_at(position: object) -> Piece:
    """Programs write a missing place as an empty list, or as a pair of nulls or NaNs."""
    if isinstance(position, list) and all(map(_is_missing, position[:2])):
        return EMPTY
    return shapely.Point(_positions_in(position, 0, "Point"))


def _positions_in(value: object, depth: int, kind: str) -> list[Any]:
    """The coordinates without heights. shapely alone would take text and NaN for numbers."""
    if isinstance(value, list):
        if depth:
            return [_positions_in(item, depth - 1, kind) for item in value]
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


def _geojson_feature(place: str, item: object) -> Feature:
    attributes = {}
    if isinstance(item, dict) and (item.get("type") == "Feature" or "geometry" in item):
        attributes = _attributes_in(item.get("properties"))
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
        members = _list_of("geometries", item.get("geometries") or [])
        return [piece for member in members for piece in pieces_of(member)] or [EMPTY]
    if kind not in _DEPTHS:
        error = f"unknown type of geometry {kind[:60]!r}; {suggestion(kind, _DEPTHS)}"
        return [damaged(kind, error)._replace(what=f"of the unknown type {kind[:60]!r}")]
    if item.get("coordinates") in (None, []):
        return [EMPTY]
    return attempted(kind, lambda: _built(kind, item["coordinates"]))


def _built(kind: str, coordinates: Any) -> Iterator[Piece]:
    for part in _list_of("coordinates", coordinates) if "Multi" in kind else [coordinates]:
        if "Point" in kind:
            yield _point_at(part)
        elif "Line" in kind:
            yield line(_positions_in(part, 1, kind))
        else:
            yield polygon(_positions_in(part, 2, kind))


def is_esri(document: Document) -> bool:
    if "format" in document or document.get("type") in ("FeatureCollection", "Feature"):
        return False
    items = document.get("features")
    first = items[0] if isinstance(items, list) and items else None
    marks = {"geometryType", "spatialReference", "rings", "featureSet", "layers"}
    return bool(marks & document.keys()) or (isinstance(first, dict) and "attributes" in first)


def esri_layer(document: Document, remarks: list[str]) -> Layer:
    """A feature set, a collection of one such set, or a bare geometry."""
    document = _feature_set(document)
    if "features" in document:
        items = _list_of("features", document["features"])
    elif _ESRI_KINDS.keys() & document.keys():
        items = [{"geometry": document}]
    else:
        raise InputError(
            "this describes an ArcGIS layer, but holds no features; save the answer to a query"
        )
    remarks += _cut_short(document, len(items))
    records = [item if isinstance(item, dict) else {} for item in items]
    transform = _transform(document.get("transform"))
    features = [_esri_feature(number, item, transform) for number, item in enumerate(records)]
    holders = [document, *(item.get("geometry") for item in records)]
    references = [item.get("spatialReference") for item in holders if isinstance(item, dict)]
    distinct = {str(reference): reference for reference in references}.values()
    return Layer(
        features, "Esri JSON", only_system(list(filter(None, map(_esri_system, distinct))))
    )


def _feature_set(document: Document) -> Document:
    if "layers" in document and "features" not in document:
        layers = _list_of("layers", document["layers"])
        if len(layers) != 1 or not isinstance(layers[0], dict):
            raise InputError(f"there are {len(layers)} layers; export the one that you need")
        document = layers[0]
    inner = document.get("featureSet")
    return inner if isinstance(inner, dict) else document


def _esri_system(reference: object) -> str | None:
    if not isinstance(reference, dict):
        return None if reference is None else str(reference)
    codes = [code for key in ("latestWkid", "wkid") if (code := reference.get(key))]
    names = [f"{authority}:{code}" for code in codes for authority in ("EPSG", "ESRI")]
    names += [str(text) for key in ("wkt2", "wkt") if (text := reference.get(key))]
    return next(filter(is_known, names), names[-1] if names else None)


def _transform(member: object) -> Any:
    """The scale and the shift that undo a server's quantizing, or None."""
    if member is None:
        return None
    if not isinstance(member, dict):
        raise InputError(f"the transform is {shown(member)}; download the layer again")
    scale, shift = (
        np.array(
            [checks.number(key, value) for value in [*_list_of(key, member.get(key)), 0, 0][:2]]
        )
        for key in ("scale", "translate")
    )
    if not scale.all():
        raise InputError("the transform has a scale of 0; download the layer again")
    downward = member.get("originPosition", "upperLeft") == "upperLeft"
    return scale * (1, -1 if downward else 1), shift


def _esri_feature(number: int, item: Document, transform: Any) -> Feature:
    found = feature(f"features[{number}]", None, _attributes_in(item.get("attributes")))
    shape = item.get("geometry")
    if not isinstance(shape, dict) or not shape:
        return found
    key = next((key for key in _ESRI_KINDS if key in shape), None)
    if key is None:
        return with_pieces(found, [Flaw("a shape of an unknown kind")])
    if _ESRI_KINDS[key] == "Line":
        return with_pieces(found, attempted_lines(lambda: _paths(key, shape, transform)))
    if shape[key] in (None, "NaN", []):
        return with_pieces(found, [EMPTY])
    return with_pieces(
        found, attempted(_ESRI_KINDS[key], lambda: _esri_pieces(key, shape, transform))
    )


def _esri_pieces(key: str, shape: Document, transform: Any) -> Iterator[Piece]:
    if key in ("x", "points"):
        places = [[shape["x"], shape.get("y")]] if key == "x" else shape[key]
        if transform is not None:
            places = _restored(_positions_in(places, 1, "MultiPoint"), transform)
        yield from map(_point_at, _list_of(key, places))
    elif key == "xmin":
        sides = ("xmin", "ymin", "xmax", "ymax")
        left, low, right, high = (checks.number(side, shape.get(side)) for side in sides)
        yield shapely.box(left, low, right, high)
    else:
        yield from nested_polygons(_paths(key, shape, transform))


def _paths(key: str, shape: Document, transform: Any) -> list[list[Any]]:
    """The rings of a polygon, or the parts of a line."""
    paths = [_list_of(key, path) for path in _list_of(key, shape[key])]
    if any(isinstance(step, dict) for path in paths for step in path):
        raise InputError(
            f"the {_ESRI_KINDS[key].lower()} has curved edges; densify the layer, export it as "
            "GeoJSON, or query it with returnTrueCurves=false"
        )
    kind = "MultiLineString" if _ESRI_KINDS[key] == "Line" else "Polygon"
    return [_restored(path, transform) for path in _positions_in(paths, 2, kind)]


def _restored(places: list[Any], transform: Any) -> list[Any]:
    """Quantized, each position after the first is a step from the one before."""
    if transform is None or not places:
        return places
    scale, shift = transform
    with np.errstate(all="ignore"):  # positions_in reports a number that is not finite
        return _positions_in((np.cumsum(places, axis=0) * scale + shift).tolist(), 1, "MultiPoint")
