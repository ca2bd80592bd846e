"""GeoPackages and Shapefiles, read through GDAL by pyogrio, which is the extra `maps`."""

import codecs
import re
import struct
import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import shapely

from rdsim.files.io import limits
from rdsim.files.io.input import read_bytes
from rdsim.files.io.remarks import Caveat
from rdsim.files.maps.layer import Feature, Flaw, Layer, Piece, feature, parts, with_pieces
from rdsim.files.maps.layer_choice import chosen_layer
from rdsim.files.tables.table import cell_text
from rdsim.model.errors import InputError, located

# From version 2.1, shapely can close a ring that is left open.
ON_INVALID: Any = "ignore" if shapely.__version__.startswith("2.0.") else "fix"
_PLACEHOLDER = re.compile(r'\w+\["(GCS_)?Undefined')

GEOPACKAGE_MARK = b"SQLite format 3\x00"
# While a GIS has the file open, SQLite keeps saved edits in the first of these, and in the second
# what undoes a half-written one.
JOURNALS = ("-wal", "-journal")

SHAPEFILE_MARK = b"\x00\x00\x27\x0a"
COMPANIONS = (".shx", ".dbf", ".prj", ".cpg")

# What ArcGIS writes into the .prj for an unknown system.
_NO_SYSTEM = "{B286C06B-0879-11D2-AACA-00C04FA33C20}"

# Each byte becomes the character of that number, so the bytes can be had back.
_BYTES_AS_THEY_ARE = "ISO-8859-1"

# Marks of language in a .dbf's header. Programs write these two whatever the text is in.
_NO_MARK, _WINDOWS_MARK = b"\x00", b"\x57"
_ENCODING_CURE = "name its encoding with --encoding, such as cp1251, cp932 or gbk"
# Bytes. A shorter text that ends in half a letter is in another encoding, such as "café".
_SHORTEST_CUT = 10


class _Records(NamedTuple):
    """A layer as GDAL gives it. `shapes` are WKB, and `columns` hold the values of each name."""

    shapes: Sequence[bytes | None]
    names: list[str]
    columns: list[Sequence[Any]]
    crs: str | None


@contextmanager
def copies(format: str, files: Mapping[str, bytes]) -> Iterator[tuple[Any, Path]]:
    """Yields pyogrio, and a folder that holds `files`. Any failure inside is a damaged file."""
    pyogrio = _pyogrio(format)
    # GDAL takes some names for addresses or drivers, so it gets copies under names of ours.
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for name, data in files.items():
            Path(folder, name).write_bytes(data)
        try:
            yield pyogrio, Path(folder)
        except InputError:
            raise
        except Exception as error:  # pyogrio passes on whatever a damaged file causes
            reason = str(error).replace(folder, "")[:200]
            raise InputError(f"the {format} is damaged ({reason}); export it again") from None


def _records_in(pyogrio: Any, path: Path, layer: str, encoding: str | None = None) -> _Records:
    """Curves come as short straight edges. A table's key becomes its last column."""
    info = pyogrio.read_info(path, layer=layer, encoding=encoding, force_feature_count=True)
    limits.check_count(info["features"])
    meta, keys, shapes, columns = pyogrio.raw.read(
        path,
        layer=layer,
        encoding=encoding,
        force_2d=True,
        return_fids=True,
        datetime_as_string=True,
    )
    names, columns = list(map(str, meta["fields"])), list(columns)
    if info["fid_column"] and info["fid_column"] not in names:
        names.append(info["fid_column"])
        columns.append(keys)
    return _Records(list(shapes), names, columns, _named_system(meta["crs"]))


def _named_system(crs: str | None) -> str | None:
    """None for the placeholders that a GeoPackage has in place of no system."""
    return None if crs is None or _PLACEHOLDER.match(crs) else crs


def _features_from(records: _Records) -> list[Feature]:
    features = []
    for number, (shape, *row) in enumerate(zip(records.shapes, *records.columns, strict=True), 1):
        attributes = dict(zip(records.names, map(cell_text, row), strict=True))
        found = feature(f"feature {number}", None, attributes)
        features.append(found if shape is None else with_pieces(found, [from_wkb(shape)]))
    return features


def from_wkb(shape: bytes | str) -> Piece:
    try:
        geometry = shapely.from_wkb(shape, on_invalid=ON_INVALID)
        if isinstance(geometry, shapely.GeometryCollection):
            list(parts(geometry))  # a curve in a collection shows only here
    except (NotImplementedError, shapely.errors.ShapelyError):
        geometry = None
    return Flaw("a 3D surface or a damaged shape") if geometry is None else geometry


def straightened(text: str) -> Piece:
    """WKT with curves, as short straight edges."""
    table = 'WKT,id\n"{}",1\n'.format(" ".join(text.replace('"', "?").split()))
    with copies("shape with curves", {"layer.csv": table.encode()}) as (pyogrio, folder):
        (shape,) = pyogrio.raw.read(folder / "layer.csv", force_2d=True)[2]
    if shape is None:
        raise InputError(f"{text[:60]!r} is not valid WKT; correct it, or remove the row")
    return from_wkb(shape)


def _pyogrio(format: str) -> Any:
    try:
        import pyogrio  # type: ignore[import-untyped]
    except ImportError:
        raise InputError(
            f"a {format} needs the extra `maps`; in rdsim's folder, run "
            '`pip install ".[maps]"`, or export the layer as GeoJSON'
        ) from None
    return pyogrio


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
        records = _records_in(pyogrio, path, layer)
        crs = records.crs or _unread_system(path, layer)
    if journals.get("-wal"):
        remarks.append("it was read with the edits in its -wal file")
    return Layer(_features_from(records), "GeoPackage", crs)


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


def shapefile_layer(
    stem: str, parts: Mapping[str, bytes], encoding: str | None, remarks: list[str]
) -> Layer:
    """`parts` holds the files by suffix. `encoding` is the user's, for the .dbf."""
    _check_parts(stem, parts)
    prj = prj_text(parts.get(".prj", b""))
    files = {f"layer{end}": parts[end] for end in (".shp", ".shx", ".dbf") if end in parts}
    by_gdal = _is_left_to_gdal(parts, encoding)
    with copies("Shapefile", files) as (pyogrio, folder):
        path = folder / "layer.shp"
        records = _records_in(pyogrio, path, "layer", None if by_gdal else _BYTES_AS_THEY_ARE)
        if prj:
            # GDAL knows older forms of a .prj than PROJ does, but fails on a damaged one.
            path.with_suffix(".prj").write_bytes(prj.encode())
            with suppress(Exception):
                prj = pyogrio.read_info(path, encoding=_BYTES_AS_THEY_ARE)["crs"] or prj
    if not by_gdal:
        records = _decoded_records(records, parts, encoding, remarks)
    if ".dbf" not in parts:
        remarks.append(Caveat(f"left out all attributes, as {stem}.dbf is missing"))
    if (total := _shape_count(parts)) > len(records.shapes):
        remarks.append(
            Caveat(
                f"left out {total - len(records.shapes):,} of {total:,} features, "
                "which the .dbf marks as deleted"
            )
        )
    return Layer(_features_from(records), "Shapefile", _named_system(prj))


def prj_text(data: bytes) -> str | None:
    """None if the file names no system."""
    is_wide = data.startswith((b"\xff\xfe", b"\xfe\xff"))
    text = data.decode("utf-16" if is_wide else "utf-8-sig", "replace").replace("\0", "").strip()
    return None if text in ("", _NO_SYSTEM) else text


def _check_parts(stem: str, parts: Mapping[str, bytes]) -> None:
    """GDAL reads what it can of parts that are cut short or do not belong together."""
    if not parts[".shp"].startswith(SHAPEFILE_MARK):
        raise InputError(f"{stem}.shp is not a Shapefile; export the layer again")
    if ".shx" not in parts:
        raise InputError(f"{stem}.shx is missing; keep the .shx, .dbf and .prj with the .shp")
    if parts[".shp"] == parts[".shx"] and _shape_count(parts):
        raise InputError(f"this is the index of a Shapefile; give {stem}.shp")
    # An index entry gives a record's start and its length after 8 bytes, in words of 2 bytes.
    entries = struct.iter_unpack(">II", parts[".shx"][100 : 100 + 8 * _shape_count(parts)])
    needed = {
        ".shp": max((2 * (start + size) + 8 for start, size in entries), default=100),
        ".shx": 2 * int.from_bytes(parts[".shx"][24:28], "big"),
    }
    rows = _shape_count(parts)
    if ".dbf" in parts:
        rows, header, width = struct.unpack_from("<IHH", parts[".dbf"].ljust(12, b"\xff"), 4)
        needed[".dbf"] = header + rows * width
    for suffix, size in needed.items():
        if len(parts[suffix]) < size:
            raise InputError(f"{stem}{suffix} is cut short; copy or export the layer again")
    if rows != _shape_count(parts):
        raise InputError(
            f"{stem}.dbf has {rows:,} rows for {_shape_count(parts):,} shapes, so they cannot be "
            "matched; export the layer again"
        )


def _shape_count(parts: Mapping[str, bytes]) -> int:
    index = parts[".shx"]
    return max(min(len(index), 2 * int.from_bytes(index[24:28], "big")) - 100, 0) // 8


def _is_left_to_gdal(parts: Mapping[str, bytes], asked: str | None) -> bool:
    """Whether only the mark of language tells the encoding. GDAL knows what each one means."""
    return not (asked or _declared(parts)) and _mark(parts) not in (b"", _NO_MARK, _WINDOWS_MARK)


def _decoded_records(
    records: _Records, parts: Mapping[str, bytes], asked: str | None, remarks: list[str]
) -> _Records:
    """By the user's word, or the .cpg, or else as UTF-8 if it is that, or as Windows-1252."""
    # The user's word serves every file of a job, so it yields to UTF-8 that is declared and sound.
    if asked and codecs.lookup(_declared(parts) or "ascii").name == "utf-8":
        with suppress(InputError):
            return _decoded(records, "utf-8", may_be_cut=False)
    if encoding := asked or _declared(parts):
        return _decoded(records, encoding)
    try:
        return _decoded(records, "utf-8", may_be_cut=False)
    except InputError:
        pass
    texts = [value for column in records.columns for value in column if isinstance(value, str)]
    # Text that is cut within its last letter is still UTF-8, if there are whole letters too.
    if any(not text.encode("latin-1").decode("utf-8", "ignore").isascii() for text in texts):
        with suppress(InputError):
            return _decoded(records, "utf-8")
    remark = (
        "the .dbf names no code page, and was read as Windows-1252; "
        f"if that is wrong, {_ENCODING_CURE}"
    )
    remarks.append(remark if _mark(parts) == _WINDOWS_MARK else Caveat(remark))
    return _decoded(records, "cp1252")


def _mark(parts: Mapping[str, bytes]) -> bytes:
    return parts.get(".dbf", b"")[29:30]


def _declared(parts: Mapping[str, bytes]) -> str | None:
    """A .cpg holds a name, or a code page's number such as `ANSI 1251` or `88595`."""
    name = parts.get(".cpg", b"").decode("ascii", "ignore").replace("\0", "").strip()
    if found := re.fullmatch(r"(?:ISO)?[ _-]?(?:8859[ _-]?|2859)(\d+)", name, re.IGNORECASE):
        name = f"iso8859-{found[1]}"
    elif found := re.fullmatch(r"(?:ANSI|OEM|Windows)?[ -]?(\d+)", name, re.IGNORECASE):
        name = f"cp{found[1]}"
    try:
        return name if b"a".decode(name) == "a" else None
    except (LookupError, ValueError):
        return None


def _decoded(records: _Records, encoding: str, may_be_cut: bool = True) -> _Records:
    def text(value: str, place: str) -> str:
        if value.isascii():
            return value
        try:
            # A field has a fixed number of bytes, so its last letter may be cut in two.
            decoder = codecs.getincrementaldecoder(encoding)()
            found = decoder.decode(value.encode("latin-1"), not may_be_cut)
            if found.isascii() and len(found) < len(value) < _SHORTEST_CUT:
                found += decoder.decode(b"", True)
            return found
        except (UnicodeError, LookupError):
            raise InputError(
                f"{place}: the .dbf's text is not {encoding}; {_ENCODING_CURE}"
            ) from None

    names = [text(name, f"the name of field {at}") for at, name in enumerate(records.names, 1)]
    columns: list[Sequence[object]] = [
        [
            text(value, f"feature {number}, field {name!r}") if isinstance(value, str) else value
            for number, value in enumerate(column, 1)
        ]
        for name, column in zip(names, records.columns, strict=True)
    ]
    return records._replace(names=names, columns=columns)
