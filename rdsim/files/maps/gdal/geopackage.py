"""A layer of a GeoPackage."""

from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from rdsim.files.io.remarks import Caveat
from rdsim.files.io.text import read_bytes
from rdsim.files.maps.gdal.reading import copies, features_from, records_in
from rdsim.files.maps.layer import Layer
from rdsim.files.maps.layer_choice import chosen_layer
from rdsim.model.errors import InputError, located

MARK = b"SQLite format 3\x00"
# While a GIS has the file open, SQLite keeps saved edits in the first of these, and in the second
# what undoes a half-written one.
JOURNALS = ("-wal", "-journal")


def journals_beside(path: Path, data: bytes) -> dict[str, bytes]:
    """By suffix. `data` is what was read from `path` just before."""
    journals = {}
    for suffix in JOURNALS:
        if (other := Path(f"{path.resolve()}{suffix}")).is_file():
            with located(other.name):
                journals[suffix] = read_bytes(other)
    if journals and read_bytes(path) != data:
        raise InputError("the file changed while it was read; let the GIS finish, and try again")
    return journals


def geopackage_layer(
    data: bytes, journals: Mapping[str, bytes], name: str | None, shape: str, remarks: list[str]
) -> Layer:
    """The layer of this `name`, or else the only one of this `shape`: Point or Polygon."""
    files = {f"layer.gpkg{suffix}": content for suffix, content in {"": data, **journals}.items()}
    with copies("GeoPackage", files) as (pyogrio, folder):
        path = folder / "layer.gpkg"
        if journals:
            _settle(path)
        _forget_counts(path, remarks)
        shapes = {layer: kind for layer, kind in pyogrio.list_layers(path) if kind}
        layer = chosen_layer(shapes, name, shape, remarks)
        records = records_in(pyogrio, path, layer)
        crs = records.crs or _unread_system(path, layer)
    if journals.get("-wal"):
        remarks.append("it was read with the edits in its -wal file")
    return Layer(features_from(records), "GeoPackage", crs)


def _settle(copy: Path) -> None:
    """Work the journals into the copy. GDAL opens it only to read, and so could not undo."""
    _query(copy, "PRAGMA journal_mode = DELETE")


def _forget_counts(copy: Path, remarks: list[str]) -> None:
    """GDAL stops at a layer's stored count of rows, which other programs may leave stale."""
    try:
        _query(copy, "DROP TABLE IF EXISTS gpkg_ogr_contents")
    except ImportError:
        remarks.append(
            Caveat(
                "rows may be missing, since this Python has no sqlite3 module to check the file's "
                "stored count of rows"
            )
        )


def _unread_system(copy: Path, layer: str) -> str | None:
    """GDAL gives no system both for a layer that has none and for one that it cannot read."""
    rows = _query(
        copy,
        "SELECT srs_id, srs_name FROM gpkg_geometry_columns "
        "LEFT JOIN gpkg_spatial_ref_sys USING (srs_id) WHERE table_name = ? AND srs_id > 0",
        layer,
    )
    named = (f"srs_id {key}" for key, name in rows if not str(name).startswith("Undefined"))
    return next(named, None)


def _query(copy: Path, statement: str, *values: str) -> list[Any]:
    import sqlite3  # here, since some builds of Python lack it

    with closing(sqlite3.connect(copy)) as database:
        return database.execute(statement, values).fetchall()
