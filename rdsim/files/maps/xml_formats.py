"""KML, KMZ and GPX, read with no entity expanded and nothing fetched."""

import io
import posixpath
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from urllib.parse import unquote
from xml.etree.ElementTree import Element, ParseError

import numpy as np
import shapely
from defusedxml import DefusedXmlException, ElementTree

from rdsim.files.io import limits
from rdsim.files.io.input import Archive, decoded
from rdsim.files.io.remarks import Caveat
from rdsim.files.maps.layer import (
    EMPTY,
    Feature,
    Flaw,
    Layer,
    Piece,
    Positions,
    attempted,
    attempted_lines,
    feature,
    line,
    nested_polygons,
    polygon,
    with_defaults,
    with_pieces,
)
from rdsim.files.tables.numbers import parse_number
from rdsim.model.errors import InputError, counted, listing, located
from rdsim.model.geometry.transforms import LONLAT

_ROOT = re.compile(r"<!--.*?(?:-->|\Z)|(<[^\s<>/?!]++)([^<>]*+)", re.DOTALL)
_PREFIX = re.compile(r"[<\s]([A-Za-z_][A-Za-z0-9_.-]*+):[A-Za-z_]")


def parse_xml(text: str) -> Element:
    """The root. Tags lose their namespaces, which differ between versions of a format."""
    try:
        try:
            return _tree(text.strip())
        except ParseError as error:
            if "unbound prefix" not in str(error):
                raise
            return _tree(_with_prefixes_declared(text.strip()))
    except DefusedXmlException:
        raise InputError(
            "the XML declares entities, which are never expanded; remove its DOCTYPE"
        ) from None
    except ParseError as error:
        raise InputError(f"not valid XML: {error}; correct it, or export the file again") from None


def _tree(text: str) -> Element:
    depth = 0
    for event, element in ElementTree.iterparse(io.StringIO(text), ("start", "end")):
        depth += 1 if event == "start" else -1
        limits.check_depth(depth)
        element.tag = element.tag.rpartition("}")[2]
    root: Element = element
    return root


def _with_prefixes_declared(text: str) -> str:
    """Some programs use `xsi:` or `gx:` without declaring it, and map viewers do not mind."""
    root = next((found for found in _ROOT.finditer(text) if found[1]), None)
    if root is None:
        return text
    declared = {"xml", "xmlns", *re.findall(r"xmlns:([\w.-]+)", root[2])}
    missing = sorted({*_PREFIX.findall(text)} - declared)
    added = "".join(f' xmlns:{prefix}="urn:{prefix}"' for prefix in missing)
    return text[: root.end(1)] + added + text[root.end(1) :]


def text_of(element: Element, path: str) -> str:
    return element.findtext(path, "").strip()


def position(lon: str, lat: str) -> tuple[float, float]:
    x, y = parse_number(lon), parse_number(lat)
    if x is None or y is None:
        raise InputError(
            f"the longitude is {lon[:40]!r} and the latitude {lat[:40]!r}; give numbers"
        )
    return x, y


KML_ROOTS = ("kml", "Document", "Folder", "Placemark")
_OVERLAYS = {"PhotoOverlay": "a photo overlay", "GroundOverlay": "a ground overlay"}


def kml_layer(root: Element, remarks: list[str]) -> Layer:
    """Attributes are the extended data, the `name`, the `description` and the `folder`."""
    remarks += _not_followed([address for address, _ in _links(root, "")])
    return Layer(_features(root, "", "", remarks), "KML", LONLAT)


def kmz_layer(
    archive: Archive, main: str, is_all: bool, encoding: str | None, remarks: list[str]
) -> Layer:
    """The document `main`, and once each those in the archive that its links lead to.

    `is_all` says that `main` stands for the whole archive, and was not picked out by the user.
    """
    documents = archive.ending(".kml")
    members = {_spelt(name).lower(): name for name in documents}
    members |= {_spelt(name): name for name in documents}
    folders, queue = {main: ""}, [main]
    features: list[Feature] = []
    outside = []
    for name in queue:
        with located(name):
            text = decoded(archive.read(name), name, encoding)
            limits.check_count(len(features) + text.count("<Placemark"))
            root = parse_xml(text)
            if root.tag not in KML_ROOTS:
                raise InputError("this is XML, but not KML; export it again")
        features += _features(root, folders[name], "" if name == main else f" of {name}", remarks)
        for address, folder in _links(root, folders[name]):
            target = _member(address, name, members)
            if target is None:
                outside.append(address)
            elif target not in folders:
                folders[target] = folder
                queue.append(target)
    remarks += _not_followed(outside)
    if is_all and (unread := [repr(name) for name in documents if name not in folders]):
        remarks.append(
            Caveat(
                f"left out {len(unread):,} of {counted(len(documents), 'KML file')}, to which no "
                f"link leads from {main!r}: {listing(unread)}; to read one, write FILE#NAME"
            )
        )
    return Layer(features, "KML", LONLAT)


def _spelt(path: str) -> str:
    return posixpath.normpath(path.replace("\\", "/"))


def _member(address: str, document: str, members: dict[str, str]) -> str | None:
    """Programs write an address from the linking document's folder, or from the archive's top."""
    paths = [
        _spelt(posixpath.join(folder, path))
        for folder in (posixpath.dirname(_spelt(document)), "")
        for path in (address, unquote(address.partition("#")[0]))
    ]
    return next((members[p] for p in (*paths, *map(str.lower, paths)) if p in members), None)


def _not_followed(addresses: Sequence[str]) -> list[str]:
    if not addresses:
        return []
    # A query may hold a key, and a caveat is stored in the plan.
    shown = listing(repr(address.partition("?")[0][:80]) for address in addresses)
    return [
        Caveat(
            f"left out {counted(len(addresses), 'network link')}, as links out of the file are "
            f"not followed: {shown}; save their content into the file"
        )
    ]


def _links(root: Element, folder: str) -> Iterator[tuple[str, str]]:
    for link, inner in _found("NetworkLink", root, folder):
        yield text_of(link, ".//href"), inner


def _features(root: Element, folder: str, suffix: str, remarks: list[str]) -> list[Feature]:
    marks = enumerate(_found("Placemark", root, folder), 1)
    features = [_placemark(f"placemark {number}{suffix}", *mark) for number, mark in marks]
    overlays = (element for element in root.iter() if element.tag in _OVERLAYS)
    for number, overlay in enumerate(overlays, 1):
        found = feature(f"overlay {number}{suffix}", None, {"name": text_of(overlay, "name")})
        features.append(with_pieces(found, [Flaw(_OVERLAYS[overlay.tag])]))
    if screens := len(root.findall(".//ScreenOverlay")):
        remarks.append(
            f"left out {counted(screens, 'screen overlay')}{suffix}, since screen overlays have no "
            "place on the earth"
        )
    return features


def _found(tag: str, element: Element, folder: str) -> Iterator[tuple[Element, str]]:
    """The elements with this tag, each with the name of the folder that holds it."""
    if element.tag == tag:
        yield element, folder
    elif element.tag != "Placemark":
        inner = text_of(element, "name") if element.tag == "Folder" else folder
        for child in element:
            yield from _found(tag, child, inner)


def _placemark(place: str, mark: Element, folder: str) -> Feature:
    data = {item.get("name", ""): text_of(item, "value") for item in mark.iter("Data")}
    data |= {item.get("name", ""): text_of(item, ".") for item in mark.iter("SimpleData")}
    for item in mark.iterfind("ExtendedData/*"):
        if text := text_of(item, "."):
            data.setdefault(item.tag, text)
    own = {key: text_of(mark, key) for key in ("name", "description")}
    attributes = with_defaults(data, **own, folder=folder)
    if key := mark.get("id"):
        attributes.setdefault("placemark", key)
    return with_pieces(feature(place, None, attributes), pieces_in(mark))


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


_GPX_NOUNS = {"wpt": "waypoint", "rte": "route", "trk": "track"}


def gpx_layer(root: Element) -> Layer:
    """A waypoint is a point. A route or a track is a line, or a polygon if it ends at its start."""
    features = [
        _gpx_feature(f"{noun} {number}", element)
        for tag, noun in _GPX_NOUNS.items()
        for number, element in enumerate(root.iterfind(tag), 1)
    ]
    return Layer(features, "GPX", LONLAT, fixes=partial(_gpx_fixes, root))


def _gpx_fixes(root: Element) -> list[tuple[str, tuple[str, ...]]]:
    tracks = [] if root.find("trk//time") is None else root.findall("trk")
    names = [text_of(track, "name") for track in tracks]
    return [
        (
            f"track {number}, point {at}",
            (
                name if name and names.count(name) == 1 else f"{name or 'track'} {number}",
                *(text_of(point, "time"), point.get("lon", ""), point.get("lat", "")),
            ),
        )
        for number, (track, name) in enumerate(zip(tracks, names, strict=True), 1)
        for at, point in enumerate(track.iter("trkpt"), 1)
    ]


def _gpx_feature(place: str, element: Element) -> Feature:
    fields = [*element.iterfind("extensions//*"), *element]
    found = feature(
        place, None, {item.tag: text for item in fields if (text := text_of(item, "."))}
    )
    kind, build = ("Point", _waypoint) if element.tag == "wpt" else ("Polygon", _path)
    return with_pieces(found, attempted(kind, partial(build, element)))


def _waypoint(element: Element) -> list[Piece]:
    if not element.get("lon") and not element.get("lat"):
        return [EMPTY]
    return [shapely.Point(*_gpx_positions([element]))]


def _path(element: Element) -> list[Piece]:
    tag = f"{element.tag}pt"
    whole = _gpx_positions(element.iter(tag))
    segments = [_gpx_positions(segment.iter(tag)) for segment in element.iterfind("trkseg")]
    segments = list(filter(None, segments)) or [whole]
    # A walk round one building may have pauses, and one track may also go round several.
    if _is_closed(whole) and not all(map(_is_closed, segments)):
        segments = [whole]
    return [polygon([points]) if _is_closed(points) else line(points) for points in segments]


def _gpx_positions(points: Iterable[Element]) -> Positions:
    return [position(point.get("lon", ""), point.get("lat", "")) for point in points]


def _is_closed(points: Positions) -> bool:
    return len(points) > 3 and points[0] == points[-1]
