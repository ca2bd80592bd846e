"""The nodes of a TSPLIB file, as the rows of a table."""

import re

from rdsim.files.io.remarks import Caveat
from rdsim.files.tables.cells import Grid
from rdsim.files.tables.numbers import parse_number
from rdsim.model.errors import InputError, counted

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
