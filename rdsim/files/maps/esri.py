"""Esri's JSON, as ArcGIS servers and tools write a set of features."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from rdsim.files.documents.syntax import Document, shown
from rdsim.files.maps.geojson import attributes_in, cut_short, list_of, point_at, positions_in
from rdsim.files.maps.layer import Feature, Flaw, Layer, feature
from rdsim.files.maps.shapes import (
    EMPTY,
    Piece,
    attempted,
    attempted_lines,
    nested_polygons,
    with_pieces,
)
from rdsim.files.maps.systems import is_known, only_system
from rdsim.model import checks
from rdsim.model.errors import InputError

# The key that tells each kind of geometry.
_KINDS = {
    "x": "Point",
    "points": "Point",
    "curveRings": "Polygon",
    "rings": "Polygon",
    "xmin": "Polygon",
    "paths": "Line",
    "curvePaths": "Line",
}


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
        items = list_of("features", document["features"])
    elif _KINDS.keys() & document.keys():
        items = [{"geometry": document}]
    else:
        raise InputError(
            "this describes an ArcGIS layer, but holds no features; save the answer to a query"
        )
    remarks += cut_short(document, len(items))
    records = [item if isinstance(item, dict) else {} for item in items]
    transform = _transform(document.get("transform"))
    features = [_feature(number, item, transform) for number, item in enumerate(records)]
    holders = [document, *(item.get("geometry") for item in records)]
    references = [item.get("spatialReference") for item in holders if isinstance(item, dict)]
    distinct = {str(reference): reference for reference in references}.values()
    return Layer(features, "Esri JSON", only_system(list(filter(None, map(_system, distinct)))))


def _feature_set(document: Document) -> Document:
    if "layers" in document and "features" not in document:
        layers = list_of("layers", document["layers"])
        if len(layers) != 1 or not isinstance(layers[0], dict):
            raise InputError(f"there are {len(layers)} layers; export the one that you need")
        document = layers[0]
    inner = document.get("featureSet")
    return inner if isinstance(inner, dict) else document


def _system(reference: object) -> str | None:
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
            [checks.number(key, value) for value in [*list_of(key, member.get(key)), 0, 0][:2]]
        )
        for key in ("scale", "translate")
    )
    if not scale.all():
        raise InputError("the transform has a scale of 0; download the layer again")
    downward = member.get("originPosition", "upperLeft") == "upperLeft"
    return scale * (1, -1 if downward else 1), shift


def _feature(number: int, item: Document, transform: Any) -> Feature:
    found = feature(f"features[{number}]", None, attributes_in(item.get("attributes")))
    shape = item.get("geometry")
    if not isinstance(shape, dict) or not shape:
        return found
    key = next((key for key in _KINDS if key in shape), None)
    if key is None:
        return with_pieces(found, [Flaw("a shape of an unknown kind")])
    if _KINDS[key] == "Line":
        return with_pieces(found, attempted_lines(lambda: _paths(key, shape, transform)))
    if shape[key] in (None, "NaN", []):
        return with_pieces(found, [EMPTY])
    return with_pieces(found, attempted(_KINDS[key], lambda: _pieces(key, shape, transform)))


def _pieces(key: str, shape: Document, transform: Any) -> Iterator[Piece]:
    if key in ("x", "points"):
        places = [[shape["x"], shape.get("y")]] if key == "x" else shape[key]
        if transform is not None:
            places = _restored(positions_in(places, 1, "MultiPoint"), transform)
        yield from map(point_at, list_of(key, places))
    elif key == "xmin":
        sides = ("xmin", "ymin", "xmax", "ymax")
        left, low, right, high = (checks.number(side, shape.get(side)) for side in sides)
        yield shapely.box(left, low, right, high)
    else:
        yield from nested_polygons(_paths(key, shape, transform))


def _paths(key: str, shape: Document, transform: Any) -> list[list[Any]]:
    """The rings of a polygon, or the parts of a line."""
    paths = [list_of(key, path) for path in list_of(key, shape[key])]
    if any(isinstance(step, dict) for path in paths for step in path):
        raise InputError(
            f"the {_KINDS[key].lower()} has curved edges; densify the layer, export it as GeoJSON, "
            "or query it with returnTrueCurves=false"
        )
    kind = "MultiLineString" if _KINDS[key] == "Line" else "Polygon"
    return [_restored(path, transform) for path in positions_in(paths, 2, kind)]


def _restored(places: list[Any], transform: Any) -> list[Any]:
    """Quantized, each position after the first is a step from the one before."""
    if transform is None or not places:
        return places
    scale, shift = transform
    with np.errstate(all="ignore"):  # positions_in reports a number that is not finite
        return positions_in((np.cumsum(places, axis=0) * scale + shift).tolist(), 1, "MultiPoint")
