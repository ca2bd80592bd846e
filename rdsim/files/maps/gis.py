"""GeoPackages and Shapefiles, through pyogrio, which is the extra `maps`."""

import tempfile
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import shapely

from rdsim.files import limits
from rdsim.files.earth import system
from rdsim.files.maps.layer import Layer, feature
from rdsim.files.tables.cells import cell_text
from rdsim.model.errors import InputError, listing, suggestion

GEOPACKAGE_MARK = b"SQLite format 3\x00"
SHAPEFILE_MARK = b"\x00\x00\x27\x0a"
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def geopackage_layer(data: bytes, name: str | None, shape: str) -> Layer:
    """The layer of this `name`, or else the only one of this `shape`: Point or Polygon."""
    return _read("GeoPackage", {"layer.gpkg": data}, lambda found: _chosen(found, name, shape))


def shapefile_layer(
    files: Mapping[str, Mapping[str, bytes]], name: str | None, shape: str
) -> Layer:
    """`files` holds each Shapefile's parts by suffix. One is chosen as in a GeoPackage."""
    chosen = _chosen(
        {stem: _shape_type(parts[".shp"]) for stem, parts in files.items()}, name, shape
    )
    parts = files[chosen]
    if not parts[".shp"].startswith(SHAPEFILE_MARK):
        raise InputError(f"{chosen}.shp is no Shapefile; export the layer again")
    if ".shx" not in parts:
        raise InputError(f"{chosen}.shx is missing; keep the .shx, .dbf and .prj with the .shp")
    return _read(
        "Shapefile", {f"layer{end}": data for end, data in parts.items()}, lambda _: "layer"
    )


def _shape_type(data: bytes) -> str:
    # The header's code; those of shapes with heights or measures end in the same digit.
    code = int.from_bytes(data[32:36], "little") % 10
    return {1: "Point", 8: "Point", 5: "Polygon"}.get(code, "Line")


def _chosen(shapes: dict[str, str], name: str | None, shape: str) -> str:
    if name is not None:
        if name not in shapes:
            raise InputError(f"there is no layer {name!r}; {suggestion(name, shapes)}")
        return name
    fitting = [layer for layer, kind in shapes.items() if shape in kind] or list(shapes)
    if not fitting:
        raise InputError("there is no layer with shapes; export the layer again")
    if len(fitting) > 1:
        raise InputError(
            f"there are several layers: {listing(map(repr, fitting), 12)}; "
            f"choose one by adding its name to the file's: #{fitting[0]}"
        )
    return fitting[0]


def _read(format: str, files: dict[str, bytes], choose: Callable[[dict[str, str]], str]) -> Layer:
    pyogrio = _pyogrio(format)
    # GDAL takes some names for addresses or drivers, so it gets copies under names of ours.
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for name, data in files.items():
            Path(folder, name).write_bytes(data)
        path = Path(folder, "layer.gpkg" if format == "GeoPackage" else "layer.shp")
        try:
            layer = choose({name: kind for name, kind in pyogrio.list_layers(path) if kind})
            info = pyogrio.read_info(path, layer=layer, force_feature_count=True)
            limits.check_count(info["features"])
            meta, _, shapes, columns = pyogrio.raw.read(
                path, layer=layer, force_2d=True, datetime_as_string=True
            )
            geometries = shapely.from_wkb(shapes)
        except InputError:
            raise
        except Exception as error:  # pyogrio passes on whatever a damaged file causes
            reason = str(error).replace(folder, "")[:200]
            raise InputError(f"the {format} is damaged ({reason}); export it again") from None
    names = list(map(str, meta["fields"]))
    features = [
        feature(f"feature {number}", geometry, dict(zip(names, map(cell_text, row), strict=True)))
        for number, (geometry, *row) in enumerate(zip(geometries, *columns, strict=True), 1)
    ]
    return Layer(features, format, _on_the_earth(meta["crs"]))


def _on_the_earth(crs: str | None) -> str | None:
    """None for the placeholders that a GeoPackage has in place of no system."""
    try:
        return None if crs is None or system(crs).name.startswith("Undefined") else crs
    except InputError:
        return None


def _pyogrio(format: str) -> Any:
    try:
        import pyogrio  # type: ignore[import-untyped]
    except ImportError:
        raise InputError(
            f"a {format} needs the extra `maps`; in rdsim's folder, run "
            '`pip install ".[maps]"`, or export the layer as GeoJSON'
        ) from None
    return pyogrio
