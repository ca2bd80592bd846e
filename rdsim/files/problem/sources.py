"""From a file of any format, or a value in memory, to a table, a layer or a plan.

Formats are told apart by their content, since a pipe has no suffix.
"""

import os
import re
from collections.abc import Callable, Collection
from pathlib import Path
from typing import TypeVar

from rdsim.files.documents.plans import plan_from
from rdsim.files.documents.syntax import json_in, json_records
from rdsim.files.io import limits
from rdsim.files.io.input import Archive, StrPath, companions_among, decoded, read_bytes
from rdsim.files.io.remarks import BadRows, Caveat, skips_bad_rows
from rdsim.files.maps import gdal
from rdsim.files.maps.json_formats import esri_layer, geojson_layer, is_esri
from rdsim.files.maps.layer import Layer
from rdsim.files.maps.layer_choice import chosen_member
from rdsim.files.maps.wkt import grid_with_shapes, has_shapes, wkt_layer
from rdsim.files.maps.xml_formats import KML_ROOTS, gpx_layer, kml_layer, kmz_layer, parse_xml
from rdsim.files.problem.frames import in_memory
from rdsim.files.tables.grid import grid_in
from rdsim.files.tables.numbers import is_numeric
from rdsim.files.tables.table import Grid, Subject, Table
from rdsim.files.tables.workbooks import workbook_grid
from rdsim.model.errors import InputError, counted, listing
from rdsim.model.plan import Plan

T = TypeVar("T")

Content = Grid | Table | Layer | Plan

_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{])')
_JSON_LINES = re.compile(r'\s*\{[^\r\n]*\}[ \t]*[\r\n]\s*\{\s*"')
_PREFACED_JSON = re.compile(r'\s*(//|/\*|#|```).*\n\s*\{\s*"')
_XML = re.compile(r"\s*<([?!]|(\w+:)?(kml|gpx|html|Document|Folder|Placemark)\b)")
_BEFORE_PART = re.compile(r".\.(?:gpkg|zip|kmz|xlsx|xlsm)(?=#.)", re.IGNORECASE)
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_MOST_EXPLAINED = 5
_FORMATS = "CSV, XLSX, GeoJSON, Esri JSON, KML, KMZ, GPX, GeoPackage or a Shapefile"


def file_and_part(path: StrPath) -> tuple[Path, str | None]:
    """`site.gpkg#trees` names a layer or a sheet, unless a file has that very name."""
    text = os.fspath(path)
    ends = [found.end() for found in _BEFORE_PART.finditer(text)]
    if not ends or os.path.exists(text):
        return Path(text), None
    end = next((end for end in ends if os.path.isfile(text[:end])), ends[-1])
    return Path(text[:end]), text[end + 1 :]


def open_source(
    source: object, subject: Subject, remarks: list[str], encoding: str | None = None
) -> Content:
    """What the user should know of is added to `remarks`. `encoding` is the user's `--encoding`."""
    if isinstance(source, Content):
        return source
    if not isinstance(source, str | os.PathLike):
        return in_memory(source, subject)
    path, part = file_and_part(source)
    data = read_bytes(path)
    if data.startswith(gdal.SHAPEFILE_MARK):
        parts = _beside(path, *gdal.COMPANIONS) | {".shp": data}
        return gdal.shapefile_layer(path.stem, parts, encoding, remarks)
    if data.startswith(gdal.GEOPACKAGE_MARK):
        journals = gdal.journals_beside(path, data)
        return gdal.geopackage_layer(data, journals, part, subject.shape, remarks)
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        archive = Archive(data)
        if "[Content_Types].xml" in archive.names:
            return workbook_grid(data, part, remarks)
        return _in_archive(archive, os.fspath(source), part, subject, remarks, encoding)
    content = _in_bytes(data, os.fspath(source), remarks, encoding)
    if isinstance(content, Grid) and has_shapes(content):
        return _with_prj(content, _beside(path, ".prj", ".shp"), subject, remarks)
    return content


def from_sound_rows(
    content: Content,
    read: Callable[[Content, list[str]], T],
    remarks: list[str],
    vital: str | None = None,
) -> T:
    """What `read` makes of the content, without its bad rows if the user asks for that.

    Each try starts afresh, so that a bad row has no say in how the others are read. A row
    with the word `vital` in a cell is never left out.
    """
    left_out: dict[str, str] = {}
    whole = content
    while True:
        said: list[str] = []
        try:
            found = read(content, said)
        except BadRows as error:
            rows, faults = (
                _rows_in(whole),
                {_bare(name): text for name, text in error.faults.items()},
            )
            # A header is no row to count, and seldom has a digit.
            total = sum(
                name in faults or name in left_out or is_data for name, (_, is_data) in rows.items()
            )
            if not faults.keys() <= rows.keys() - left_out.keys():
                raise InputError(str(error)) from None
            if any(vital and vital in map(str.casefold, rows[name][0]) for name in faults):
                raise InputError(str(error)) from None
            left_out |= faults
            if len(left_out) == total or 2 * (len(faults) - error.blank) > total:
                why = ". Too many rows are bad for --skip-bad-rows, so check the file as a whole"
                raise InputError(f"{error}{why * skips_bad_rows()}") from None
            if not skips_bad_rows():
                others = f" and {len(faults) - 1:,} more like it" * (len(faults) > 1)
                raise InputError(
                    f"{error}. To go on without this row{others}, give --skip-bad-rows"
                ) from None
            content = _without(whole, left_out)
        else:
            remarks += said
            if left_out:
                remarks.append(_left_out(left_out, rows, total))
            return found


def _bare(name: str) -> str:
    """A table's line becomes a feature with its name in brackets, if it has a shape."""
    return re.sub(r" \((?:name|id) ['\"].*", "", name)


def _rows_in(content: Content) -> dict[str, tuple[tuple[str, ...], bool]]:
    """By each row's name in messages: its cells, and whether it looks like data."""
    if isinstance(content, Plan):
        return {}
    if isinstance(content, Layer):
        return {_bare(own.place): ((*own.attributes.values(),), True) for own in content.features}
    return {
        f"{content.unit} {line}": (
            row,
            any(is_numeric(c) or re.search(r"\d[\s,]+-?\d", c) for c in row),
        )
        for line, row in zip(content.lines, content.rows, strict=True)
    }


def _without(content: Content, names: Collection[str]) -> Content:
    if isinstance(content, Plan):
        return content
    if isinstance(content, Layer):
        return content._replace(
            features=[f for f in content.features if _bare(f.place) not in names]
        )
    kept = [at for at, line in enumerate(content.lines) if f"{content.unit} {line}" not in names]
    if isinstance(content, Table):
        return content.only(kept)
    faults = {at: f for at, f in content.faults.items() if f"{content.unit} {at[0]}" not in names}
    rows, lines = [content.rows[at] for at in kept], [content.lines[at] for at in kept]
    return content._replace(rows=rows, lines=lines, faults=faults)


def _left_out(
    faults: dict[str, str], rows: dict[str, tuple[tuple[str, ...], bool]], total: int
) -> Caveat:
    """Names them in the file's order, each by its first word, and says why for the first few."""
    told: list[str] = []
    for name in filter(faults.__contains__, rows):
        word = next((cell for cell in rows[name][0][:1] if cell and not is_numeric(cell)), "")
        named = f"{name} ({word[:30]!r})" if word else name
        fault = faults[name].partition("; ")[0]
        if len(told) >= _MOST_EXPLAINED:
            told.append(named)
        else:
            told.append(fault if fault.startswith(f"{name} (") else fault.replace(name, named, 1))
    rest = f"; {listing(told[_MOST_EXPLAINED:], 30)}" * (len(told) > _MOST_EXPLAINED)
    return Caveat(
        f"left out {len(faults):,} of {counted(total, 'row')} as bad: "
        + "; ".join(told[:_MOST_EXPLAINED])
        + rest
    )


def _in_archive(
    archive: Archive,
    source: str,
    part: str | None,
    subject: Subject,
    remarks: list[str],
    encoding: str | None,
) -> Content:
    name, part = chosen_member(archive, part, subject.shape, remarks)
    data, stem = archive.read(name), name.rpartition(".")[0]
    if name.lower().endswith(".shp"):
        parts = archive.companions(stem, *gdal.COMPANIONS) | {".shp": data}
        return gdal.shapefile_layer(stem, parts, encoding, remarks)
    if data.startswith(gdal.GEOPACKAGE_MARK):
        journals = archive.companions(name, *gdal.JOURNALS)
        return gdal.geopackage_layer(data, journals, part, subject.shape, remarks)
    if name.lower().endswith(".kml"):
        return kmz_layer(archive, name, part is None, encoding, remarks)
    content = _in_bytes(data, source, remarks, encoding)
    if isinstance(content, Grid) and has_shapes(content):
        return _with_prj(content, archive.companions(stem, ".prj", ".shp"), subject, remarks)
    return content


def _in_bytes(data: bytes, source: str, remarks: list[str], encoding: str | None) -> Content:
    if data.startswith(_OLD_OFFICE):
        raise InputError("this is an old XLS file, or it has a password; save it as XLSX or CSV")
    return _in_text(decoded(data, source, encoding), source, remarks)


def _in_text(text: str, source: str, remarks: list[str]) -> Content:
    if _JSON.match(text):
        return _in_json(text, source, remarks)
    if _XML.match(text):
        limits.check_count(text.count("<Placemark") + text.count("<wpt"))
        root = parse_xml(text)
        if root.tag == "gpx":
            return gpx_layer(root)
        if root.tag in KML_ROOTS:
            return kml_layer(root, remarks)
        raise InputError(f"this is XML, but neither KML nor GPX; give {_FORMATS}")
    if _PREFACED_JSON.match(text):
        raise InputError("something stands before the JSON's first brace; remove it")
    return grid_with_shapes(text) or grid_in(text)


def _in_json(text: str, source: str, remarks: list[str]) -> Layer | Plan:
    limits.check_count(max(text.count('"Feature"'), text.count('"attributes"')))
    if _JSON_LINES.match(text):
        return geojson_layer(json_records(text), remarks)
    # A sequence of one feature may still begin with the record separator.
    document = json_in(text.lstrip("\x1e"), "GeoJSON", "export the layer as GeoJSON")
    if is_esri(document):
        return esri_layer(document, remarks)
    if "format" in document and "type" not in document:
        return plan_from(document, source)
    return geojson_layer([document], remarks)


def _with_prj(
    grid: Grid, others: dict[str, bytes], subject: Subject, remarks: list[str]
) -> Grid | Layer:
    """GDAL keeps the system of a table's WKT in a .prj. One beside a .shp is the Shapefile's."""
    if others.keys() != {".prj"} or not (layer := wkt_layer(grid, subject, remarks)):
        return grid
    return layer._replace(crs=layer.crs or gdal.prj_text(others[".prj"]))


def _beside(path: Path, *suffixes: str) -> dict[str, bytes]:
    """The files that differ from `path` only in having one of these suffixes, in any case."""
    try:
        names = sorted(os.listdir(path.parent))
    except OSError:
        names = [path.stem + end for suffix in suffixes for end in (suffix.upper(), suffix)]
    found = companions_among(names, path.stem, suffixes)
    # Where letter case counts, `Site.shp` and `site.shp` are two Shapefiles.
    rivals = [name for name in names if name.lower() == path.name.lower()]
    return {
        suffix: read_bytes(other)
        for suffix, name in found.items()
        if (other := path.parent / name).is_file() and (len(rivals) < 2 or other.stem == path.stem)
    }
