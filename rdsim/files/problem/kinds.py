"""Which rows of a table of nodes are sensors, relays and the sink, and which cameras turn."""

import re
import unicodedata
from collections.abc import Collection

from rdsim.files.io.remarks import Caveat
from rdsim.files.tables.columns import plain
from rdsim.files.tables.table import Table
from rdsim.model.errors import InputError, listing

KINDS = ("sensor", "relay", "sink")
# A gateway or a router may be a relay or the sink, so neither is here.
_WORDS = (
    {kind: kind for kind in KINDS}
    | dict.fromkeys(("camera", "cam", "cctv", "caméra", "cámara", "kamera", "capteur"), "sensor")
    | dict.fromkeys(("repeater", "extender", "range extender", "relais", "repetidor"), "relay")
)
_NO_SENSOR = "|".join(["gateway", "router", *(w for w in _WORDS if _WORDS[w] != "sensor")])
_THING = "(?:of)?(?:dev|device|node|equipment|hardware|hw|asset|unit|station)"
_KIND_NAME = re.compile(
    f"(?:{_THING})?(?:type?|tipo|kind|role|class|category|function)(?:{_THING})?"
    "|device|equipment|hardware"
)
# As in OpenStreetMap's camera:type, a dome turns, unless it is called fixed.
_FIXED = re.compile(r"\b(fixed|static|stationary|fixe|fij[ao]|fest|no[nt]? ptz)\b")
_TURNING = re.compile(r"\b(ptz|pan|panning|pan tilt|dome|speeddome|rotating|turning)\b")
_HOUSINGS = ("bullet", "box", "turret", "fisheye", "panoramic")


def kind_named(cell: str) -> str | None:
    """`sensor`, `relay` or `sink`, if the cell has a word for one of them, or a type of camera."""
    word = _spelled(cell)
    typed = word in _HOUSINGS or (turns(cell) is not None and not re.search(_NO_SENSOR, word))
    return _WORDS.get(word, "sensor" if typed else None)


def turns(cell: str) -> bool | None:
    """Whether a camera of this type does, if the cell says."""
    word = _spelled(cell)
    return False if _FIXED.search(word) else True if _TURNING.search(word) else None


def type_column(table: Table) -> int | None:
    """One with a name such as `type`, if it names a housing, or says whether a camera turns."""
    for at in range(len(table.header)):
        named = _names_kinds(table, at) or plain(table.heading(at)) in ("mobility", "movement")
        cells = set(table.cells(at)) if named else ()
        if any(turns(cell) is not None or _spelled(cell) in _HOUSINGS for cell in cells):
            return at
    return None


def kind_column(table: Table) -> int | None:
    """The one that holds nothing but kinds, whatever its name, or else the one named so.

    Without a header, one with any kind will do, so that a misspelt kind is reported. Words such as
    camera also serve as ids and in notes, so they count only where a kind is to be expected.
    """
    cells = [set(map(_spelled, set(table.cells(at)))) - {""} for at in range(table.width)]
    some = [at for at, values in enumerate(cells) if values & {*KINDS}]
    pure = [at for at in some if cells[at] <= {*KINDS}]
    named = [at for at, name in enumerate(table.header) if name.casefold() in ("kind", "type")]
    worded = [
        at
        for at, values in enumerate(cells)
        if values and values <= {*_WORDS} and (_names_kinds(table, at) if table.header else at)
    ]
    return next(iter(pure or (named if table.header else some) or worded), None)


def _names_kinds(table: Table, column: int) -> bool:
    return _KIND_NAME.fullmatch(plain(table.heading(column))) is not None


def _spelled(cell: str) -> str:
    return re.sub(
        r"\b[-_]\b", " ", unicodedata.normalize("NFKC", cell).casefold().removesuffix(".")
    )


def unread_kinds(table: Table, used: Collection[int], stated: bool) -> list[str]:
    """All nodes are sensors, though some column may say otherwise.

    If a column of kinds `stated` that they are, other types are only models of sensor.
    """
    caveats: list[str] = []
    for at in sorted({*range(table.width)} - {*used}):
        values, likely = sorted(set(map(_spelled, table.cells(at)))), _names_kinds(table, at)
        find = re.search if likely else re.fullmatch
        if others := [value for value in values if find(rf"\b({_NO_SENSOR})s?\b", value)]:
            says = others[0][:60]
        elif {*map(kind_named, filter(None, values))} == {"sensor"}:
            continue
        elif likely and not stated and len({re.sub(r"\d", "", value) for value in values}) > 1:
            says = listing(repr(value[:60]) for value in values)
        else:
            continue
        caveats.append(
            Caveat(
                f"every node was read as a sensor, though {table.name(at)} says {says}; write "
                "sensor, relay or sink in a column, and name it with --existing-kind"
            )
        )
    return caveats


def kinds_in(table: Table, column: int | None) -> list[str]:
    if column is None:
        return ["sensor"] * len(table.rows)
    kinds = []
    for row, cell in enumerate(table.cells(column)):
        if (kind := kind_named(cell) if _spelled(cell) else "sensor") is None:
            raise InputError(
                f"{table.place(row, column)}: the kind is {cell[:60]!r}; "
                "write sensor, relay or sink, or name another column with --existing-kind, or "
                "rename this one if all are sensors"
            )
        kinds.append(kind)
    return kinds
