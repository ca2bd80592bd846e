"""A table with a column of shapes, as WKT, EWKT, hexadecimal WKB, or GeoJSON's coordinates."""

import csv
import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import numpy as np
import shapely

from rdsim.files.io import limits
from rdsim.files.io.remarks import BadRows, Caveat
from rdsim.files.maps.gdal import ON_INVALID, from_wkb, straightened
from rdsim.files.maps.json_formats import pieces_of
from rdsim.files.maps.layer import Flaw, Layer, Piece, attempted, damaged, feature, with_pieces
from rdsim.files.maps.systems import only_system
from rdsim.files.tables.columns import MOST_TITLE_ROWS, names_coordinates
from rdsim.files.tables.grid import grid_in
from rdsim.files.tables.table import ANY_SHAPE, Grid, Subject, Table
from rdsim.model.errors import InputError, counted, listing

_WKT = re.compile(
    r"(?:SRID=(-?\d{1,9}) ?; ?)?\b((?:MULTI)?(?:POINT|LINESTRING|POLYGON|CURVE|SURFACE)"
    r"|GEOMETRYCOLLECTION|CIRCULARSTRING|COMPOUNDCURVE|CURVEPOLYGON|POLYHEDRALSURFACE|TIN|TRIANGLE)"
    r" {0,2}(?:ZM|Z|M)? {0,2}(?:EMPTY\b|\(\s*(?:[-+.\d(]|NAN|[A-Z]{5,} ?[ZM]{0,2} ?(?:\(|EMPTY)))",
    re.IGNORECASE,
)
# The byte order, the code of a type with its flags, and the rest.
_WKB = re.compile(
    r"(?:\\x|0x)?(01(?:0[1-7]0000[02468ace]0|(?:e[9a-f]03|d[1-7]07|b[9a-f]0b)0000)[0-9a-f]{8,})",
    re.IGNORECASE,
)
# GeoJSON's coordinates, alone or in their geometry.
_LIST = re.compile(
    r"(?:\[\s*){1,4}[-+]?[\d.]+(?:e[-+]?\d+)?[\s,]+[-+.\d]|\{[^{}]{0,80}coordinates\W+\["
)
# A list of numbers may be a size or a colour, so it is a place only under a name that says so.
_OF_PLACES = re.compile(
    "[ck]oord|geo|shape|posi|(?<![a-z])(?:pos|loc|xyz?)(?![a-z])|location|point|place|cent(?:er|re|roid)"
    "|polygon|outline|footprint|l(?:on|ng).*lat|lat.*l(?:on|ng)",
    re.IGNORECASE,
)
_LATITUDE_FIRST = re.compile(r"lat(?:itude)?[\W_]*l(?:on|ng)", re.IGNORECASE)
_IN_DEGREES = re.compile(
    rf"l(?:ong?|ng|ongitude)[\W_]*lat|{_LATITUDE_FIRST.pattern}", re.IGNORECASE
)
_BY_DEPTH = {1: "Point", 2: "LineString", 3: "Polygon", 4: "MultiPolygon"}
_CURVED = re.compile("CURVE|CIRCULAR|MULTISURFACE", re.IGNORECASE)
_USUAL = ("wkt", "geometry", "geom", "the_geom", "wkt_geom", "shape", "geog", "geography", "ewkt")
_MISSING = ("", "null", "none", "na", "n/a", "nan", "\\n")
_SAMPLE_ROWS = 1000
_SAMPLE_CHARACTERS = 500_000


def grid_with_shapes(text: str) -> Grid | None:
    """None for a text without shapes, whose spaces and commas would pass for separators."""
    listed = _LIST.search(text, 0, _SAMPLE_CHARACTERS)
    if not (
        _WKT.search(text, 0, _SAMPLE_CHARACTERS)
        or (listed and _OF_PLACES.search(text, 0, listed.start()))
    ):
        return None
    if _WKT.match(text.lstrip()) and _is_whole(alone := " ".join(text.split())):
        return Grid([(alone,)], [1])
    sample = text[: text.find("\n", _SAMPLE_CHARACTERS) + 1 or None]
    with _long_cells():
        # On a tie the separator that any table would get wins.
        separator = max((None, *"\t;|,"), key=lambda separator: _fit(sample, separator))
        return _split(text, separator)


def has_shapes(content: Grid | Table) -> bool:
    return bool(_shape_columns(content))


def wkt_layer(content: Grid | Table, subject: Subject, remarks: list[str]) -> Layer | None:
    """None if the table has no shapes, or if points are wanted and it has columns of x and y."""
    if not (columns := _shape_columns(content)):
        return None
    start = 0 if isinstance(content, Table) else _first_data_row(content.rows, min(columns))
    header = (
        content.header if isinstance(content, Table) else (*content.rows[:start], ())[start - 1]
    )
    titles = [header, *content.rows[: min(start, MOST_TITLE_ROWS)]]
    of_points = subject.shape == "Point" or (
        subject.shape == ANY_SHAPE and _has_only_points(content.rows[start:], columns)
    )
    if of_points and any(map(names_coordinates, titles)):
        return None
    for fault in content.faults.values():
        if not isinstance(fault, Caveat):
            raise InputError(fault)
    remarks += [*content.remarks, *dict.fromkeys(content.faults.values())]
    rows, lines = content.rows[start:], content.lines[start:]
    names = _names(header, len(header) or len(rows[0]))
    if ragged := {
        f"{content.unit} {line}": f"{content.unit} {line} has more cells than the table's "
        f"{counted(len(names), 'column')}; put quotes round each shape"
        for line, row in zip(lines, rows, strict=True)
        if any(row[len(names) :])
    }:
        raise BadRows(ragged)
    column = _chosen(columns, names, rows, subject.shape)
    if len(columns) > 1:
        remarks.append(f"the shapes were read from column {names[column]!r}")
    listed = any(_LIST.match(row[column]) for row in rows if column < len(row))
    swapped = listed and bool(_LATITUDE_FIRST.search(names[column]))
    if listed:
        order = (
            "latitude first, as its name says" if swapped else "x or longitude first, as in GeoJSON"
        )
        remarks.append(f"the lists in column {names[column]!r} were read with {order}")
    features, systems = [], []
    for line, row in zip(lines, rows, strict=True):
        cells = dict(zip(names, row + ("",) * len(names), strict=False))
        pieces, srid = _pieces(cells[names[column]])
        if swapped:
            pieces = [p if isinstance(p, Flaw) else shapely.transform(p, np.fliplr) for p in pieces]
        # The column keeps its place, so that the others keep their numbers.
        cells[names[column]] = ""
        features.append(with_pieces(feature(f"{content.unit} {line}", None, cells), pieces))
        if srid > 0:
            systems.append(srid)
    crs = only_system([_system(srid) for srid in dict.fromkeys(systems)])
    in_degrees = listed and bool(_IN_DEGREES.search(names[column]))
    return Layer(features, "table" if listed else "WKT", crs, in_degrees)


@contextmanager
def _long_cells() -> Iterator[None]:
    """One polygon may be longer than the csv module lets a cell be."""
    before = csv.field_size_limit(limits.MOST_BYTES)
    try:
        yield
    finally:
        csv.field_size_limit(before)


def _split(text: str, separator: str | None) -> Grid:
    if separator is None:
        return grid_in(text)
    grid = grid_in(f"sep={separator}\n{text}")
    return grid._replace(lines=[line - 1 for line in grid.lines])


def _fit(sample: str, separator: str | None) -> tuple[int, bool]:
    """How many characters lie in cells of one whole shape, and whether a header announces one."""
    with suppress(InputError):
        rows = _split(sample, separator).rows[:_SAMPLE_ROWS]
        whole = sum(len(cell) for row in rows for cell in row if _is_whole(cell))
        return whole, any(cell.lower() in _USUAL for row in rows[:1] for cell in row)
    return 0, False


def _is_whole(cell: str) -> bool:
    if _LIST.match(cell):
        return cell.count("[") == cell.count("]") and cell.endswith(("]", "}"))
    if not (found := _WKT.match(cell)):
        return False
    depth = 0
    for bracket in re.finditer(r"[()]", cell):
        depth += 1 if bracket[0] == "(" else -1
        if not depth:
            return bracket.end() == len(cell)
    return found.end() == len(cell)


def _is_shape(cell: str) -> bool:
    # A name such as `Point (3)` has no position in it.
    if found := _WKT.match(cell):
        return bool(re.search(r"[\d.n]\s+[-+.\dn]|empty", cell[found.start(2) :], re.IGNORECASE))
    return bool(_WKB.fullmatch(cell))


def _shape_columns(content: Grid | Table) -> list[int]:
    sample = content.rows[:_SAMPLE_ROWS]
    shapes, lists, named = set(), set(), set()
    for row in [content.header, *sample] if isinstance(content, Table) else sample:
        for at, cell in enumerate(row):
            if _is_shape(cell):
                shapes.add(at)
            elif _LIST.match(cell):
                lists.add(at)
            elif not lists and _OF_PLACES.search(cell[:60]):
                named.add(at)
    return sorted(shapes or lists & named)


def _has_only_points(rows: Sequence[Sequence[str]], columns: list[int]) -> bool:
    cells = (row[at] for row in rows for at in columns if at < len(row))
    pieces = (piece for cell in cells for piece in _pieces(cell)[0])
    return all(isinstance(piece, Flaw) or not piece.length for piece in pieces)


def _first_data_row(rows: Sequence[Sequence[str]], column: int) -> int:
    """The row after the header. Rows without a shape may lie between that and the first shape."""
    cells = [row[column] if column < len(row) else "" for row in rows[:_SAMPLE_ROWS]]
    first = next(at for at, cell in enumerate(cells) if _is_shape(cell) or _LIST.match(cell))
    above = [cell.lower() for cell in cells[:first]]
    usual = [at for at, cell in enumerate(above) if cell in _USUAL]
    named = [
        at for at, cell in enumerate(above) if cell not in _MISSING and not {*"(["} & {*cell[:20]}
    ]
    if _LIST.match(cells[first]):
        usual = [at for at, cell in enumerate(above) if _OF_PLACES.search(cell)]
    return max(usual or named or [0 if above and above[0] and not _WKT.match(above[0]) else -1]) + 1


def _names(header: Sequence[str], width: int) -> list[str]:
    names = [(header[at] if header else "") or str(at + 1) for at in range(width)]
    for at, name in enumerate(names):
        if name in names[:at]:
            raise InputError(
                f"columns {names.index(name) + 1} and {at + 1} are both named {name!r}; rename one"
            )
    return names


def _chosen(columns: list[int], names: list[str], rows: Sequence[Sequence[str]], shape: str) -> int:
    """The only column of the wanted shape, or else the only such column with a usual name."""
    columns = [at for at in columns if at < len(names)] or [len(names) - 1]
    fitting = [
        at
        for at in columns
        if any(shape.upper() in row[at][:60].upper() for row in rows if at < len(row))
    ] or columns
    usual = [at for at in fitting if names[at].lower() in _USUAL]
    if len(fitting) > 1 and len(usual) != 1:
        raise InputError(
            f"several columns hold shapes: {listing(repr(names[at]) for at in fitting)}; rename "
            "the right one to WKT, and give the others names that are not WKT or geometry"
        )
    return (usual or fitting)[0]


def _pieces(cell: str) -> tuple[list[Piece], int]:
    """With the SRID, or 0."""
    if cell.lower() in _MISSING:
        return [], 0
    if cell.startswith(("[", "{")):
        return _listed(cell), 0
    if binary := _WKB.fullmatch(cell):
        piece = from_wkb(binary[1])
        return [piece], 0 if isinstance(piece, Flaw) else int(shapely.get_srid(piece))
    found = _WKT.match(cell)
    text = cell[found.start(2) :] if found else cell
    kind = text.partition("(")[0].upper().replace("MULTISURFACE", "POLYGON")
    if "(" not in text and not found:
        return [Flaw(f"{cell[:40]!r} in place of a shape")], 0
    return attempted(kind, lambda: [_parsed(text)]), int(found[1] or 0) if found else 0


def _listed(cell: str) -> list[Piece]:
    """Also as Python and NumPy print them, with single quotes, tuples, or no commas."""
    text = re.sub(r"(?<=[\d.\]])\s+(?=[-\d\[])", ",", cell.translate(str.maketrans("'()", '"[]')))
    depth = len(bare := "".join(text[:40].split())) - len(bare.lstrip("["))
    kind = _BY_DEPTH.get(depth, "Polygon" if "Polygon" in cell else "Point")
    try:
        value = json.loads(re.sub(r"\.(?!\d)", "", text).replace("None", "null"))
    except (ValueError, RecursionError):
        value = None
    # Four numbers are a box.
    if value is None or (depth == 1 and len(value) > 3):
        error = f"{cell[:60]!r} is no list of coordinates; write one such as [10.5, 50.2]"
        return [damaged(kind, error)]
    return pieces_of({"type": kind, "coordinates": value} if depth else value)


def _parsed(text: str) -> Piece:
    if _CURVED.search(text):
        return straightened(text)
    try:
        with np.errstate(all="ignore"):  # a number that is not finite is reported later
            return shapely.from_wkt(text)
    except (shapely.errors.ShapelyError, ValueError) as error:
        # The syntax is sound then, but a ring is open or has too few corners.
        if "IllegalArgument" in str(error):
            shape = shapely.from_wkt(text, on_invalid=ON_INVALID)
            return (
                Flaw("a shape that is not closed or has too few corners")
                if shape is None
                else shape
            )
        raise InputError(
            f"{text[:60]!r} is not valid WKT; write a shape such as POINT (10.5 50.2), "
            "and put quotes round one that holds the separator"
        ) from None


def _system(srid: int) -> str:
    return f"{'ESRI' if 100_000 <= srid < 200_000 else 'EPSG'}:{srid}"
