"""From a text table, whatever separates its cells, or a TSPLIB file to a grid of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from rdsim.files.io import limits
from rdsim.files.io.remarks import Caveat
from rdsim.files.tables.numbers import is_numeric, parse_number
from rdsim.files.tables.table import Grid
from rdsim.model.errors import InputError, counted

_SEP_LINE = re.compile(r'\s*"?sep=([^\r\n"])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_LINE_WITH_DIGIT = re.compile(r"\d[^\r\n]*")
_QUOTED_FIRST = re.compile(r'^"[^\n]*"\r?\n"[^\n]*?[\s,;|]-?\d[\d.,]*(?:[\s,;|]|$)', re.MULTILINE)
_FENCE = re.compile(r"^```\w*(?=\r?$)", re.MULTILINE)
_SAMPLE_ROWS = 200
_SAMPLE_CHARACTERS = 500_000


def grid_in(text: str) -> Grid:
    if text.count("\n") + text.count("\r") >= limits.MOST_OBJECTS:
        lines = islice(_LINE_WITH_DIGIT.finditer(text), limits.MOST_OBJECTS + 1)
        limits.check_count(sum(1 for _ in lines))
    if text.lstrip().startswith("```"):
        text = _FENCE.sub("", text)  # pasted from Markdown
    if is_tsplib(text):
        return tsplib_grid(text)
    if declared := _SEP_LINE.match(text):
        separator = declared[1]
        # The line ends stay, so that line numbers are those of the file.
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    else:
        separator = _find_separator(text[:_SAMPLE_CHARACTERS])
    quotes_first = _QUOTED_FIRST.search(text, 0, 20_000) is not None
    grid = Grid([], [], separator == ";", separator=separator, quotes_first=quotes_first)
    for line, row in _split(text, separator):
        grid.lines.append(line)
        grid.rows.append(row)
    return grid


def _split(text: str, separator: str) -> Iterator[tuple[int, tuple[str, ...]]]:
    lines = io.StringIO(text, newline="").readlines()
    if separator == " ":
        lines = [line.replace("\t", " ").replace("\u00a0", " ").strip() + "\n" for line in lines]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    done = 0
    try:
        for row in reader:
            if reader.line_num > done + 1:
                # A stray quote would swallow the rows after it, so such a row is read strictly.
                span = lines[done : reader.line_num]
                list(csv.reader(span, delimiter=separator, skipinitialspace=True, strict=True))
            cells = tuple(map(str.strip, row))
            if any(cells):
                yield done + 1, cells
            done = reader.line_num
    except csv.Error as error:
        raise InputError(
            f'line {done + 1} cannot be split into cells ({error}); close or remove its quote (")'
        ) from None


def _find_separator(text: str) -> str:
    # On a tie the earlier wins: commas are also decimal marks, and spaces are also in names.
    fits = {separator: _fit(text, separator) for separator in "\t;|, "}
    # A date such as 28 Mar 2026 is a pair of numbers too, but its header is not parted by spaces.
    first, least = text.partition("\n")[0], 1 if re.search(r" \d\d?:\d\d", text) else 2
    headed = (fits[own][1] > fits[" "][1] and first.count(own) >= least for own in "\t;|,")
    if any(fits[separator][0] for separator in "\t;|") or any(headed):
        del fits[" "]  # splitting at spaces would close up empty cells
    return max(fits, key=fits.__getitem__)


def _fit(text: str, separator: str) -> tuple[bool, int, int]:
    """Whether pairs of numbers appear, how many rows are equally wide, and how many hold pairs."""
    rows = []
    try:
        for _, row in islice(_split(text, separator), _SAMPLE_ROWS):
            rows.append(row)
    except InputError:
        pass  # the rows before the damage still tell, and the full reading reports it
    pairs = sum(sum(map(is_numeric, row)) >= 2 for row in rows)
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return pairs > 0, max(widths.values(), default=0), pairs


_KEY = re.compile(r"\s*([A-Z_]+)\s*:\s*(.*)")
_SECTION = re.compile(r"\s*([A-Z_]+_SECTION|EOF)\s*:?\s*")
_MARK = re.compile(
    r"(?:^|[\r\n])[ \t]*(?:NODE_COORD|EDGE_WEIGHT|EDGE_DATA|DISPLAY_DATA|TOUR)_SECTION[ \t:]*[\r\n]"
)
_PLANAR = ("EUC_2D", "CEIL_2D", "MAN_2D", "MAX_2D")
_SPATIAL = ("EUC_3D", "MAN_3D", "MAX_3D")
_ON_EARTH = ("GEO", "GEOM")
Rows = dict[int, list[str]]
"""The words of each line, by its number."""


def is_tsplib(text: str) -> bool:
    return "_SECTION" in text[:20_000] and _MARK.search(text, 0, 20_000) is not None


def tsplib_grid(text: str) -> Grid:
    """Lengths are taken as metres. GEO and GEOM give the latitude first."""
    keys, sections = _parsed(text)
    kind = keys.get("EDGE_WEIGHT_TYPE", "EUC_2D")
    nodes = sections.get("NODE_COORD_SECTION")
    remarks: list[str] = []
    if nodes is None:
        nodes, kind = sections.get("DISPLAY_DATA_SECTION"), "EXPLICIT"
    if not nodes:
        raise InputError("this TSPLIB file gives no places; use one with a NODE_COORD_SECTION")
    if (size := keys.get("DIMENSION")) and parse_number(size) != len(nodes):
        raise InputError(
            f"DIMENSION is {size[:60]}, but the file gives {counted(len(nodes), 'node')}; "
            "get the whole file, or correct DIMENSION"
        )
    spatial = kind in _SPATIAL or keys.get("NODE_COORD_TYPE") == "THREED_COORDS"
    if spatial:
        remarks.append(Caveat("the nodes have three coordinates, and the third was left out"))
    elif kind not in _PLANAR + _ON_EARTH:
        remarks.append(
            Caveat(
                f"the file's distances ({kind[:60]}) are not those between its coordinates, "
                "which were read as metres"
            )
        )
    if "DEMAND_SECTION" in sections:
        remarks.append("DEMAND_SECTION holds loads, not shares of time, and was ignored")
    header = ("id", "latitude", "longitude") if kind in _ON_EARTH else ("id", "x", "y")
    rows: list[tuple[str, ...]] = [header]
    for line, words in nodes.items():
        numbers = [value for word in words[1:] if (value := parse_number(word)) is not None]
        if not len(numbers) == len(words) - 1 == 2 + spatial:
            raise InputError(
                f"line {line} is {' '.join(words)[:60]!r}; give a node's number and its "
                f"{'three' if spatial else 'two'} coordinates"
            )
        if kind == "GEO":
            if any(abs(value) % 1 > 0.605 for value in numbers) and not remarks:
                remarks.append(
                    Caveat(
                        f"line {line} has more than 60 minutes, but was read as GEO's degrees and "
                        "minutes; for decimal degrees, write EDGE_WEIGHT_TYPE: GEOM"
                    )
                )
            # 38.24 is 38 degrees and 24 minutes.
            numbers = [int(value) + (value - int(value)) / 0.6 for value in numbers]
        rows.append((words[0], *map(repr, numbers[:2])))
    return Grid(rows, [min(nodes) - 1, *nodes], remarks=remarks)


def _parsed(text: str) -> tuple[dict[str, str], dict[str, Rows]]:
    keys: dict[str, str] = {}
    sections: dict[str, Rows] = {}
    current: Rows = {}
    for number, line in enumerate(re.split(r"\r\r\n|\r\n?|\n", text), 1):
        if section := _SECTION.fullmatch(line):
            if section[1] in sections and section[1] != "EOF":
                raise InputError(f"line {number} begins a second {section[1]}; keep one")
            current = sections.setdefault(section[1], {})
        elif key := _KEY.fullmatch(line):
            keys[key[1]] = "".join(key[2].upper().split()[:1])
        elif words := line.split():
            current[number] = words
    if after := sections.get("EOF"):
        raise InputError(f"line {min(after)} stands after EOF; move it up, or remove it")
    return keys, sections
