"""The placemarks of a KML document, or of the documents that a KMZ links together."""

import posixpath
from collections.abc import Iterator, Sequence
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from rdsim.files.io import limits
from rdsim.files.io.archives import Archive
from rdsim.files.io.remarks import Caveat
from rdsim.files.io.text import decoded
from rdsim.files.maps.kml_shapes import pieces_in
from rdsim.files.maps.layer import Feature, Flaw, Layer, feature, with_defaults
from rdsim.files.maps.markup import parse_xml, text_of
from rdsim.files.maps.shapes import with_pieces
from rdsim.model.errors import InputError, counted, listing, located
from rdsim.model.geometry.transforms import LONLAT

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
    features = [_feature(f"placemark {number}{suffix}", *mark) for number, mark in marks]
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


def _feature(place: str, mark: Element, folder: str) -> Feature:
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
