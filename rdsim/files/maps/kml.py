"""The placemarks of a KML document."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

import shapely
from shapely.geometry.base import BaseGeometry

from rdsim.files.earth import LONLAT
from rdsim.files.maps.layer import Feature, Layer, feature, with_defaults
from rdsim.files.maps.markup import position, text_of
from rdsim.model.errors import InputError, located


def kml_layer(root: Element, remarks: list[str]) -> Layer:
    """Attributes are the extended data, the `name`, the `description` and the `folder`."""
    if root.find(".//NetworkLink") is not None:
        remarks.append("its network links were not followed; save their content into the file")
    marks = enumerate(_placemarks(root, ""), 1)
    return Layer([_feature(number, *mark) for number, mark in marks], "KML", LONLAT)


def _placemarks(element: Element, folder: str) -> Iterator[tuple[Element, str]]:
    if element.tag == "Placemark":
        yield element, folder
        return
    inner = text_of(element, "name") if element.tag == "Folder" else folder
    for child in element:
        yield from _placemarks(child, inner)


def _feature(number: int, mark: Element, folder: str) -> Feature:
    data = {item.get("name", ""): text_of(item, "value") for item in mark.iter("Data")}
    data |= {item.get("name", ""): text_of(item, ".") for item in mark.iter("SimpleData")}
    own = {key: text_of(mark, key) for key in ("name", "description")}
    found = feature(f"placemark {number}", None, with_defaults(data, **own, folder=folder))
    with located(found.place):
        shapes = list(_shapes(mark))
    return found._replace(geometry=shapely.GeometryCollection(shapes) if shapes else None)


def _shapes(parent: Element) -> Iterator[BaseGeometry]:
    for element in parent:
        try:
            if element.tag == "MultiGeometry":
                yield from _shapes(element)
            elif element.tag == "Point":
                yield shapely.Point(*_positions(element))
            elif element.tag in ("LineString", "LinearRing"):
                yield shapely.LineString(_positions(element))
            elif element.tag == "Track":
                coordinates = (text_of(item, ".").split() for item in element.iter("coord"))
                yield shapely.LineString([position(*words[:2]) for words in coordinates])
            elif element.tag == "Polygon":
                (outer,) = map(_positions, element.iterfind("outerBoundaryIs/LinearRing"))
                holes = map(_positions, element.iterfind("innerBoundaryIs/LinearRing"))
                yield shapely.Polygon(outer, [hole for hole in holes if hole])
        except InputError:
            raise
        except (ValueError, TypeError, shapely.errors.ShapelyError):
            raise InputError(
                f"the {element.tag} has the wrong number of positions; redraw it, or remove it"
            ) from None


def _positions(element: Element) -> list[tuple[float, float]]:
    # The standard forbids spaces within a position, but Google Earth takes them.
    text = re.sub(" ?, ?", ",", " ".join(text_of(element, "coordinates").split()))
    positions = [word.split(",") for word in text.split()]
    for numbers in positions:
        if not 2 <= len(numbers) <= 3:
            raise InputError(
                f"the position is {','.join(numbers)[:60]!r}; write it as longitude,latitude"
            )
    return [position(*numbers[:2]) for numbers in positions]
