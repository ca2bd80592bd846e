"""The geometries of a KML placemark."""

import re
from collections.abc import Iterator
from functools import partial
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from rdsim.files.maps.layer import Flaw
from rdsim.files.maps.markup import position, text_of
from rdsim.files.maps.shapes import (
    EMPTY,
    Piece,
    attempted,
    attempted_lines,
    nested_polygons,
    polygon,
)
from rdsim.model.errors import InputError

_GROUPS = ("MultiGeometry", "GeometryCollection", "MultiPoint", "MultiPolygon", "MultiLineString")
_UNUSED = {
    "Track": "a track",
    "MultiTrack": "a track",
    "Model": "a 3D model",
}
# Degrees. The corners of one polygon of a site lie closer together than this.
_WIDEST = 1.0


def pieces_in(parent: Element) -> Iterator[Piece]:
    for element in parent:
        if element.tag in _GROUPS:
            yield from pieces_in(element)
        elif element.tag in ("Point", "Polygon"):
            build = _point if element.tag == "Point" else _polygon
            yield from attempted(element.tag, partial(build, element))
        elif element.tag in ("LineString", "LinearRing"):
            yield from attempted_lines(partial(_line, element))
        elif element.tag in _UNUSED:
            yield Flaw(_UNUSED[element.tag])
        elif (parent.tag in _GROUPS and len(element)) or element.find("coordinates") is not None:
            yield Flaw(f"of the unknown type {element.tag[:60]!r}")


def _point(element: Element) -> list[Piece]:
    positions = _positions(_words(element))
    if len(positions) > 1:
        raise InputError("the Point has the wrong number of positions; redraw it, or remove it")
    return [shapely.Point(positions[0]) if positions else EMPTY]


def _line(element: Element) -> list[list[tuple[float, float]]]:
    return [_ring(element)]


def _polygon(element: Element) -> list[Piece]:
    outer, inner = (
        [_ring(ring) for ring in element.iterfind(f"{side}BoundaryIs/LinearRing")]
        for side in ("outer", "inner")
    )
    if not outer and any(text_of(item, ".") for item in element.iter("coordinates")):
        raise InputError("the Polygon has no LinearRing in an outerBoundaryIs; redraw it")
    return nested_polygons(outer + inner) if len(outer) > 1 else [polygon(outer + inner)]


def _ring(element: Element) -> list[tuple[float, float]]:
    words = _words(element)
    if len(words) == 1 and len(numbers := words[0].rstrip(",").split(",")) > 3:
        return _run(numbers)
    return _positions(words)


def _words(element: Element) -> list[str]:
    # The standard forbids spaces within a position, but Google Earth takes them.
    text = re.sub(" ?, ?", ",", " ".join(text_of(element, "coordinates").split()))
    return text.split() if text.strip(",") else []


def _positions(words: list[str]) -> list[tuple[float, float]]:
    for word in words:
        if not 1 <= word.rstrip(",").count(",") <= 2:
            raise InputError(f"the position is {word[:60]!r}; write it as longitude,latitude")
    return [position(*word.split(",")[:2]) for word in words]


def _run(numbers: list[str]) -> list[tuple[float, float]]:
    """Positions with commas between them too. They have heights or not, whichever makes a ring."""
    readings = [
        list(map(position, numbers[::size], numbers[1::size]))
        for size in (2, 3)
        if len(numbers) % size == 0
    ]
    readings = [ring for ring in readings if np.ptp(ring, axis=0).max() < _WIDEST]
    if len(readings) > 1:
        readings = [ring for ring in readings if ring[0] == ring[-1]]
    if len(readings) != 1:
        raise InputError(
            f"cannot tell the positions apart in {','.join(numbers)[:60]!r}; "
            "write each as longitude,latitude, with a space between positions"
        )
    return readings[0]
