"""A Shapefile, from the bytes of its parts."""

import struct
from collections.abc import Mapping
from contextlib import suppress

from rdsim.files.io.remarks import Caveat
from rdsim.files.maps.gdal.codepages import BYTES_AS_THEY_ARE, decoded_records, is_left_to_gdal
from rdsim.files.maps.gdal.reading import copies, features_from, named_system, records_in
from rdsim.files.maps.layer import Layer
from rdsim.model.errors import InputError

MARK = b"\x00\x00\x27\x0a"
COMPANIONS = (".shx", ".dbf", ".prj", ".cpg")

_MULTIPATCH = 31
# What ArcGIS writes into the .prj for an unknown system.
_NO_SYSTEM = "{B286C06B-0879-11D2-AACA-00C04FA33C20}"


def shapefile_layer(
    stem: str, parts: Mapping[str, bytes], encoding: str | None, remarks: list[str]
) -> Layer:
    """`parts` holds the files by suffix. `encoding` is the user's, for the .dbf."""
    _check_parts(stem, parts)
    prj = prj_text(parts.get(".prj", b""))
    files = {f"layer{end}": parts[end] for end in (".shp", ".shx", ".dbf") if end in parts}
    by_gdal = is_left_to_gdal(parts, encoding)
    with copies("Shapefile", files) as (pyogrio, folder):
        path = folder / "layer.shp"
        records = records_in(pyogrio, path, "layer", None if by_gdal else BYTES_AS_THEY_ARE)
        if prj:
            # GDAL knows older forms of a .prj than PROJ does, but fails on a damaged one.
            path.with_suffix(".prj").write_bytes(prj.encode())
            with suppress(Exception):
                prj = pyogrio.read_info(path, encoding=BYTES_AS_THEY_ARE)["crs"] or prj
    if not by_gdal:
        records = decoded_records(records, parts, encoding, remarks)
    if ".dbf" not in parts:
        remarks.append(Caveat(f"left out all attributes, as {stem}.dbf is missing"))
    if (total := _shape_count(parts)) > len(records.shapes):
        remarks.append(
            Caveat(
                f"left out {total - len(records.shapes):,} of {total:,} features, "
                "which the .dbf marks as deleted"
            )
        )
    return Layer(features_from(records), "Shapefile", named_system(prj))


def shape_type(data: bytes) -> str:
    """Point, Polygon or Line, by the header of a .shp."""
    code = int.from_bytes(data[32:36], "little")
    if code == _MULTIPATCH:
        return "Unknown"
    # The codes of shapes with heights or measures end in the same digit.
    return {1: "Point", 8: "Point", 5: "Polygon"}.get(code % 10, "Line")


def prj_text(data: bytes) -> str | None:
    """None if the file names no system."""
    is_wide = data.startswith((b"\xff\xfe", b"\xfe\xff"))
    text = data.decode("utf-16" if is_wide else "utf-8-sig", "replace").replace("\0", "").strip()
    return None if text in ("", _NO_SYSTEM) else text


def _check_parts(stem: str, parts: Mapping[str, bytes]) -> None:
    """GDAL reads what it can of parts that are cut short or do not belong together."""
    if not parts[".shp"].startswith(MARK):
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
