"""Which column of a table of tours holds what."""

import difflib
from collections.abc import Collection
from dataclasses import fields

from rdsim.files.io.remarks import Caveat
from rdsim.files.problem.kinds import kind_named
from rdsim.files.tables.columns import Table
from rdsim.files.tables.measures import (
    ANGLE,
    BEARING,
    LENGTH,
    NUMBER,
    SPEED,
    TIME,
    Measure,
    measure_of,
    name_and_unit,
)
from rdsim.files.tables.names import if_garbled
from rdsim.model.errors import InputError, listing
from rdsim.model.hardware import KEYS, Hardware

HEADER = "camera,x,y,bearing,dwell"
_TIMES = [own.name for own in fields(Hardware) if own.metadata.get("time")]
EXACT = ("exact_x", "exact_y", "exact_heading", "exact_facing")
MEASURES: dict[str, Measure] = {
    **dict.fromkeys(("dwell", "offset", "period_wait", *_TIMES), TIME),
    **dict.fromkeys(("bearing", "facing"), BEARING),
    **dict.fromkeys(("range", "radio_range", "min_range"), LENGTH),
    **dict.fromkeys(("angle", "pan_range"), ANGLE),
    "speed": SPEED,
}
TRUTHS = {
    **dict.fromkeys(("true", "yes", "y", "1", "on", "wahr", "vrai", "verdadero"), True),
    **dict.fromkeys(("false", "no", "n", "0", "off", "falsch", "faux", "falso"), False),
}

# What the installer's table tells people, and what follows from its other columns and the objects.
_FOR_PEOPLE = (
    *("set_place", "set_facing", "set_bearing", "set_dwell", "set_offset"),
    *("tilt", "tilt_low", "tilt_high", "nearest", "farthest"),
    *("objects", "swept_objects", "warning"),
)
# These may as well name a row or a preset as a camera.
_VAGUE = ("id", "name", "label")
# In order of preference, as `name_and_unit` spells them.
_USUAL = {
    "camera": (
        *(
            thing + end
            for thing in ("camera", "cam", "sensor", "device", "node")
            for end in ("", "id", "name", "no", "number")
        ),
        *_VAGUE,
    ),
    "bearing": ("bearing", "compassbearing", "truebearing", "azimuth", "compass", "az"),
    "dwell": ("dwell", "dwelltime", "staytime", "stay", "waittime", "wait", "holdtime", "duration"),
    "stop": ("stop", "stopno", "stopnumber", "order", "stoporder", "sequence", "seq", "step"),
    "model": ("model", "cameramodel", "sensormodel"),
    "mount": ("mount", "mountid"),
    **{
        role: (role.replace("_", ""),)
        for role in ("offset", "facing", "kind", "existing", "period_wait", *EXACT, *KEYS)
    },
}
# Each could count from north, from east or from the camera's own zero, and either way round.
_AMBIGUOUS = ("heading", "pan", "panangle", "direction", "yaw", "orientation", "facing", "angle")
_NEEDED = {
    "camera": "the camera's name",
    "bearing": "degrees clockwise from true north",
    "dwell": "the seconds at the stop",
}


def roles_in(table: Table, remarks: list[str]) -> dict[str, int]:
    """The column, from 0, of each role that has one. The place is not among them."""
    if not table.header:
        raise InputError(f"the table has no header; give it one such as {HEADER}")
    found = {}
    for role, usual in _USUAL.items():
        names = _names(table, MEASURES.get(role, NUMBER))
        rivals = sorted((usual.index(name), at) for at, name in enumerate(names) if name in usual)
        # An empty column gives way to any other.
        rivals = [rival for rival in rivals if any(table.cells(rival[1]))] or rivals[:1]
        if rivals:
            found[role] = rivals[0][1]
        for rank, other in rivals[1:]:
            remarks += _rivalry(table, role, found[role], other, rank == rivals[0][0])
    if "kind" not in found and (column := _kind_column(table, found.values())) is not None:
        found["kind"] = column
    for role in (role for role in _NEEDED if role not in found):
        raise _missing(table, role, found.values())
    return found


def unread_columns(table: Table, used: Collection[int], has_offset: bool) -> list[str]:
    """A caveat for those that may hold a setting, and a remark on any others."""
    doubtful, plain = [], []
    for at, name in enumerate(_names(table, NUMBER)):
        cells = {cell.casefold() for cell in table.cells(at)} - {""}
        # The installer's table gives each stop's start, which follows from the offset.
        if at in used or not cells or (name == "start" and has_offset):
            continue
        if has_offset and table.heading(at) in _FOR_PEOPLE and "start" in table.header:
            continue
        if any(name in usual for usual in _USUAL.values()):
            continue  # it gave way to another column, and `roles_in` has weighed that
        known = {usual[0]: role for role, usual in _USUAL.items() if role not in EXACT}
        close = difflib.get_close_matches(name, known, n=1, cutoff=0.8)
        shown = repr(table.heading(at)[:60]) if table.heading(at) else str(at + 1)
        if close:
            doubtful.append(f"{shown} (did you mean {known[close[0]]}?)")
        elif all(cell in TRUTHS or _is_quantity(cell) for cell in cells):
            doubtful.append(shown)
        else:
            plain.append(shown)
    remarks: list[str] = []
    if doubtful:
        remarks.append(
            Caveat(
                f"left out the column{'s' * (len(doubtful) > 1)} {listing(doubtful, 12)}; if one "
                "should be read, rename it to stop, offset, facing or a hardware setting such as "
                "angle"
            )
        )
    if plain:
        remarks.append(f"ignored the text in {listing(plain, 12)}")
    return remarks


def _names(table: Table, measure: Measure) -> list[str]:
    return [name_and_unit(heading, measure)[0] for heading in table.header]


def _is_quantity(cell: str) -> bool:
    return any(measure_of(cell, kind) is not None for kind in (TIME, LENGTH, ANGLE, SPEED))


def _rivalry(table: Table, role: str, chosen: int, other: int, same_name: bool) -> list[str]:
    ours, theirs = table.cells(chosen), table.cells(other)
    if ours == theirs:
        return []
    if same_name:
        raise InputError(
            f"columns {chosen + 1} and {other + 1} ({table.heading(chosen)!r} and "
            f"{table.heading(other)!r}) both give the {role}; remove or rename one"
        )
    if role == "camera":
        alike = len({*ours}) == len({*theirs}) == len({*zip(ours, theirs, strict=True)})
        if alike or _names(table, NUMBER)[chosen] not in _VAGUE:
            return []
    return [
        Caveat(
            f"the {role} was read from {table.name(chosen)}, not from {table.name(other)}; "
            f"name the right one {role}"
        )
    ]


def _kind_column(table: Table, used: Collection[int]) -> int | None:
    """Under any other name, only a column of nothing but kinds is one: a type may be a dome."""
    for at in (at for at in range(table.width) if at not in used):
        kinds = {kind_named(cell) for cell in set(table.cells(at)) if cell}
        if None not in kinds and kinds - {"sensor"}:
            return at
    return None


def _missing(table: Table, role: str, used: Collection[int]) -> InputError:
    names = _names(table, MEASURES.get(role, NUMBER))
    if role == "bearing" and (vague := [names.index(name) for name in _AMBIGUOUS if name in names]):
        return InputError(
            f"{table.name(vague[0])} does not say where its zero is, or which way it turns; if it "
            "holds degrees clockwise from true north, rename it to bearing, and else add such a "
            "column"
        )
    free = {name: table.header[at] for at, name in enumerate(names) if at not in used}
    close = difflib.get_close_matches(role, free, n=1, cutoff=0.7)
    cure = f"rename {free[close[0]]!r} to {role}, if it holds" if close else "add one with"
    return InputError(
        f"there is no column {role} among {listing(map(repr, filter(None, table.header)), 30)}; "
        f"{cure} {_NEEDED[role]}, as in {HEADER}{if_garbled(table.header)}"
    )
