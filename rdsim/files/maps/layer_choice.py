"""Which layer of a GeoPackage, or which file of an archive, to read."""

from collections.abc import Iterable, Mapping
from pathlib import PurePosixPath

from rdsim.files.io.input import Archive
from rdsim.files.io.remarks import Caveat
from rdsim.model.errors import InputError, counted, listing, suggestion

_MULTIPATCH = 31
_MAPS = (".gpkg", ".geojson", ".geojsonl", ".geojsons", ".gpx", ".wkt")
_OTHERS = (*_MAPS, ".json", ".csv", ".tsv")


def chosen_layer(
    shapes: Mapping[str, str], name: str | None, shape: str, remarks: list[str]
) -> str:
    """The layer of this `name`, or else the only one of this `shape`: Point or Polygon.

    `shapes` gives each layer's type of geometry.
    """
    if name is not None:
        if name not in shapes:
            raise InputError(f"there is no layer {name!r}; {suggestion(name, shapes)}")
        return name
    mixed = [layer for layer, kind in shapes.items() if kind.startswith(("Unknown", "Geometry"))]
    fitting = [layer for layer, kind in shapes.items() if shape in kind] or mixed or list(shapes)
    if not fitting:
        raise InputError("there is no layer with shapes; export the layer again")
    if len(fitting) > 1:
        raise InputError(
            f"there are several layers: {listing(map(repr, fitting), 12)}; choose one by adding "
            f"its name to the file name, as in FILE#{fitting[0]}"
        )
    remarks += _unread(fitting[0], (layer for layer in shapes if layer != fitting[0]), "layer")
    return fitting[0]


def chosen_member(
    archive: Archive, part: str | None, shape: str, remarks: list[str]
) -> tuple[str, str | None]:
    """The file to read, and what is left of `part`: a GeoPackage's layer, or a KML file's name."""
    if part is not None and (named := _named(archive, part)):
        return named
    shapefiles, documents = archive.ending(".shp"), archive.ending(".kml")
    others = archive.ending(*_OTHERS)
    if shapefiles:
        stems = {name[:-4]: name for name in shapefiles}
        shapes = {stem: _shape_type(archive.read(name)) for stem, name in stems.items()}
        name, others = stems[chosen_layer(shapes, part, shape, remarks)], documents + others
    elif documents:
        # By the standard, a KMZ's document is its first KML file, at the top if there is one.
        name = min(documents, key=lambda n: (len(PurePosixPath(n).parts), n.lower() != "doc.kml"))
    elif len(others) == 1:
        name = others.pop()
    elif others:
        raise InputError(
            f"the archive holds {listing(map(repr, others))}; choose one by adding its name to the "
            f"file name, as in FILE#{others[0]}"
        )
    else:
        raise InputError(
            "the archive holds no table or map that can be read from it; unpack it, or give CSV, "
            "GeoJSON, KML, GPX, GeoPackage or a Shapefile"
        )
    if part is not None and not name.lower().endswith(".gpkg"):
        raise InputError(f"the archive has no file {part!r}; {suggestion(part, archive.names)}")
    remarks += _unread(name, others + archive.ending(".kmz", ".zip", ".xlsx"), "file")
    return name, part


def _named(archive: Archive, part: str) -> tuple[str, str | None] | None:
    """A name may lack its folder, and a Shapefile's its suffix, if it is clear all the same."""
    file, _, layer = part.partition("#")
    for wanted, rest in ((part, None), (f"{part}.shp", None), (file, layer)):
        found = [name for name in archive.names if name == wanted] or [
            name for name in archive.names if f"/{name}".lower().endswith(f"/{wanted}".lower())
        ]
        if len(found) == 1:
            return found[0], found[0] if found[0].lower().endswith(".kml") else rest
    return None


def _unread(chosen: str, others: Iterable[str], noun: str) -> list[str]:
    if not (names := list(map(repr, others))):
        return []
    return [
        Caveat(
            f"read {chosen!r} and left out {counted(len(names), f'other {noun}')}: "
            f"{listing(names)}; to read another, write FILE#NAME"
        )
    ]


def _shape_type(data: bytes) -> str:
    """Point, Polygon or Line, by the header of a .shp."""
    code = int.from_bytes(data[32:36], "little")
    if code == _MULTIPATCH:
        return "Unknown"
    # The codes of shapes with heights or measures end in the same digit.
    return {1: "Point", 8: "Point", 5: "Polygon"}.get(code % 10, "Line")
