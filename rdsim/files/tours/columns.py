"""Which column of a table of cameras holds what, be it with tours or without."""

import difflib
import re
from collections.abc import Collection, Mapping

from rdsim.files.io.remarks import Caveat
from rdsim.files.problem.kinds import kind_named, type_column
from rdsim.files.tables.columns import if_garbled
from rdsim.files.tables.measures import (
    ANGLE,
    BEARING,
    LENGTH,
    NUMBER,
    PIXELS,
    SPEED,
    TIME,
    Measure,
    measure_of,
    name_and_unit,
)
from rdsim.files.tables.table import Table
from rdsim.files.tables.times import moment_columns
from rdsim.files.tables.units import words_of
from rdsim.model.errors import InputError, listing
from rdsim.model.hardware import KEYS, LENS_KEYS, Hardware
from rdsim.model.lens import OPTICS
from rdsim.model.settings import settings_of

HEADER, LOG_HEADER = "camera,x,y,bearing,dwell", "sensor,time,bearing"
# The installer's table repeats each mount here, so that an edit to `mount` shows.
PLANNED_MOUNT = "planned_mount"
_BY_UNIT = {"TIME": TIME, "M": LENGTH, "DEG": ANGLE, "DEG/S": SPEED}
EXACT = ("exact_x", "exact_y", "exact_heading", "exact_facing")
MEASURES: dict[str, Measure] = {
    **dict.fromkeys(("dwell", "offset", "period_wait"), TIME),
    **dict.fromkeys(("bearing", "facing", "direction"), BEARING),
    **dict.fromkeys(OPTICS, ANGLE),
    "tilt_range": ANGLE,
    "pixels": PIXELS,
    **{own.name: _BY_UNIT[own.unit] for own in settings_of(Hardware) if own.unit in _BY_UNIT},
}
TRUTHS = {
    **dict.fromkeys(("true", "yes", "y", "1", "on", "wahr", "vrai", "verdadero"), True),
    **dict.fromkeys(("false", "no", "n", "0", "off", "falsch", "faux", "falso"), False),
}

# What the installer's table tells people, and what follows from its other columns and the objects.
_FOR_PEOPLE = (
    *("set_tilt", "set_stop_angle"),
    *("set_place", "set_facing", "set_bearing", "set_dwell", "set_offset"),
    *("tilt", "tilt_low", "tilt_high", "nearest", "farthest"),
    *("objects", "swept_objects", "warning", PLANNED_MOUNT),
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
    "bearing": (
        *("bearing", "compassbearing", "truebearing", "azimuth", "compass", "az"),
        *("cameradirection", "cameraazimuth", "camerabearing"),
    ),
    "dwell": ("dwell", "dwelltime", "staytime", "stay", "waittime", "wait", "holdtime", "duration"),
    "stop": ("stop", "stopno", "stopnumber", "order", "stoporder", "sequence", "seq", "step"),
    "model": ("model", "cameramodel", "sensormodel"),
    "mount": ("mount", "mountid"),
    "type": ("cameratype", "camtype", "fixed", "isfixed", "ptz", "isptz"),
    **{
        role: (role.replace("_", ""),)
        for role in ("offset", "facing", "kind", "existing", "period_wait", *EXACT, *KEYS)
    },
    # OpenStreetMap's camera:angle is none of these: some mean the tilt by it, and some the lens.
    "angle": (
        *("angle", "hfov", "horizontalfov", "fovh", "horizontalfieldofview", "angleofview"),
        *("fieldofview", "fov", "camerafov", "aov", "viewangle", "viewingangle"),
    ),
    "range": (
        *("range", "maxrange", "maximumrange", "rangemax", "camerarange", "sensorrange"),
        *("detectionrange", "sensingrange", "viewrange", "viewdistance", "viewingdistance"),
    ),
    "min_range": ("minrange", "minimumrange"),
    "speed": ("speed", "panspeed", "rotationspeed"),
    "settle": ("settle", "settletime", "settlingtime"),
    "max_stops": ("maxstops", "maxpresets"),
    "aspect": ("aspect", "aspectratio"),
    "min_angle": ("minangle", "minimumangle", "minfov", "minhfov"),
    "tilt": ("tilt", "tiltangle"),
    "stop_angle": ("stopangle",),
}
# Without pixels, a column of such a name means nothing to rdsim, and may hold anything.
_OF_A_LENS = (*LENS_KEYS, *OPTICS)
# A camera without a tour has these. Its `direction` is a compass bearing by a vaguer name.
_WITHOUT_TOUR = {
    **{
        role: _USUAL[role]
        for role in ("bearing", "facing", "model", "mount", "type", "tilt", *KEYS)
    },
    "direction": ("direction", "heading", "orientation"),
}
del _WITHOUT_TOUR["cost"]
# In the words of a name, with spaces between them.
_HARDWARE_LIKE = re.compile(
    r"fov|of ?view|focal|zoom|tilt|angle|azimut|bearing|speed|preset|dwell|sweep|pan ?(m|l|r)"
    r"|range\b|\b(aov|pan|ptz|lens|yaw|pitch|reach|radius|dist(ance)?|dori|direction|dir|heading"
    r"|orientation|rotation|facing|model|fixed|view|coverage|beam(width)?|sector|arc|port[ée]e"
    r"|alcance|[áa]ngulo|vitesse|modelo|modell|mod[èe]le)\b|reichweite|winkel|brennweite|richtung"
)
_PIXELS_LIKE = re.compile(r"resol|aufl[öo]|pixel|\b(res|mp|px)\b")
_ZOOM_LIKE = re.compile("zoom|focal|brennweite")
# Each could count from north, from east or from the camera's own zero, and either way round.
_AMBIGUOUS = ("heading", "pan", "panangle", "direction", "yaw", "orientation", "facing", "angle")
_NEEDED = {
    "camera": "the camera's name",
    "bearing": "degrees clockwise from true north",
    "dwell": "the seconds at the stop",
}


def has_tours(table: Table) -> bool:
    return all(_rivals(table, role, _USUAL[role], ()) for role in ("bearing", "dwell"))


def has_pixels(table: Table) -> bool:
    return any(any(table.cells(at)) for _, at in _rivals(table, "pixels", _USUAL["pixels"], ()))


def optics_roles(table: Table, remarks: list[str]) -> dict[str, int]:
    """The columns of a stop's tilt and angle."""
    found = _roles(table, {role: _USUAL[role] for role in OPTICS}, (), remarks, strict=True)
    return {role: found[role] for role in OPTICS if role in found}


def _known(
    usual: Mapping[str, tuple[str, ...]], table: Table, lens: bool
) -> dict[str, tuple[str, ...]]:
    """`lens` says whether anything but the table gives pixels."""
    lens = lens or has_pixels(table)
    return {role: names for role, names in usual.items() if lens or role not in _OF_A_LENS}


def is_installers(table: Table) -> bool:
    """Such a table is silent only on what is the default."""
    return {"existing", "offset", "start"} <= {*table.header}


def camera_names(table: Table) -> list[str]:
    """Empty without such a column."""
    rivals = _rivals(table, "camera", _USUAL["camera"], ())
    return table.cells(rivals[0][1]) if rivals else []


def tour_roles(
    table: Table,
    chosen: Mapping[str, int],
    remarks: list[str],
    *,
    logged: bool = False,
    lens: bool = False,
) -> dict[str, int]:
    """The column, from 0, of each role that has one. The place is not among them."""
    header = LOG_HEADER if logged else HEADER
    if not table.header:
        raise InputError(f"the table has no header; give it one such as {header}")
    wanted = {
        role: names for role, names in _known(_USUAL, table, lens).items() if role not in chosen
    }
    found = {**chosen, **_roles(table, wanted, (), remarks, strict=True)}
    if "kind" not in found and (column := _kind_column(table, found.values())) is not None:
        found["kind"] = column
    if "bearing" not in found:
        vague = _rivals(table, "direction", _WITHOUT_TOUR["direction"], ())
        if vague and is_compass(table, vague[0][1]):
            found["bearing"] = vague[0][1]
    for role in (
        role for role in _NEEDED if role not in found and not (logged and role == "dwell")
    ):
        raise _missing(table, role, found.values(), header)
    return found


def inventory_roles(
    table: Table, used: Collection[int], lens: bool, remarks: list[str]
) -> dict[str, int]:
    """As `tour_roles`, for a row for each camera. A stop's bearing says nothing of its camera."""
    skipped = ("bearing", "direction", "tilt") * has_tours(table)
    wanted = {
        role: names
        for role, names in _known(_WITHOUT_TOUR, table, lens).items()
        if role not in skipped
    }
    found = _roles(table, wanted, used, remarks, strict=False)
    return {role: at for role, at in found.items() if any(table.cells(at))}


def is_compass(table: Table, column: int) -> bool:
    """Whether a column such as `direction` surely counts from north, as OpenStreetMap's does."""
    cells = [cell for cell in table.cells(column) if cell]
    if not {"man_made", "camera:type", "surveillance:type"}.isdisjoint(table.header):
        return True
    return bool(cells) and None not in map(BEARING.worded, cells)


def unread_columns(
    table: Table, roles: Mapping[str, int], used: Collection[int], lens: bool
) -> list[str]:
    """A caveat for those that may hold a setting, and a remark on any others.

    In a table of tours, any number may be one. An inventory is full of other numbers and texts.
    """
    doubtful, plain, toured = [], [], "dwell" in roles
    lens = lens or bool({*roles} & {*_OF_A_LENS})
    usual = _known(_USUAL if toured else _WITHOUT_TOUR, table, lens)
    known = {names[0]: role for role, names in usual.items() if role not in EXACT}
    # What gave way to another column has been weighed against that.
    weighed = {
        at for role in {*roles} & {*usual} for _, at in _rivals(table, role, usual[role], ())
    }
    installers = {"offset", "start"} <= {*table.header}
    for at, name in enumerate(_names(table, NUMBER)):
        cells, heading = {cell.casefold() for cell in table.cells(at)} - {""}, table.heading(at)
        if at in used or at in roles.values() or at in weighed or not cells:
            continue
        # The installer's table gives each stop's start, which follows from the offset.
        if (name == "start" and "offset" in roles) or (installers and heading in _FOR_PEOPLE):
            continue
        if (
            not toured
            and has_tours(table)
            and any(name in names for names in _known(_USUAL, table, False).values())
        ):
            continue
        close = difflib.get_close_matches(name, known, n=1, cutoff=0.8 if toured else 0.85)
        shown = repr(heading[:60]) if heading else str(at + 1)
        numeric = all(cell in TRUTHS or _is_quantity(cell) for cell in cells)
        words = " ".join(words_of(heading[:200]))
        if close:
            doubtful.append(f"{shown} (did you mean {known[close[0]]}?)")
        elif lens and _PIXELS_LIKE.search(words):
            doubtful.append(f"{shown} (did you mean pixels, the picture's width?)")
        elif lens and toured and _ZOOM_LIKE.search(words):
            doubtful.append(f"{shown} (did you mean stop_angle, the picture's width in degrees?)")
        elif _HARDWARE_LIKE.search(words) or (numeric and toured):
            doubtful.append(shown)
        elif toured or (numeric and heading):
            plain.append(shown)
    remarks: list[str] = []
    if doubtful:
        remarks.append(
            Caveat(
                f"left out the column{'s' * (len(doubtful) > 1)} {listing(doubtful, 12)}; if one "
                f"should be read, rename it to {'stop, offset' if toured else 'bearing'}, facing "
                "or a hardware setting such as angle"
            )
        )
    if plain:
        remarks.append(f"ignored the {'text' if toured else 'numbers'} in {listing(plain, 12)}")
    return remarks


def _roles(
    table: Table,
    wanted: Mapping[str, tuple[str, ...]],
    used: Collection[int],
    remarks: list[str],
    strict: bool,
) -> dict[str, int]:
    found = {}
    for role, usual in wanted.items():
        rivals = _rivals(table, role, usual, used)
        if rivals:
            found[role] = rivals[0][1]
        for rank, other in rivals[1:]:
            remarks += _rivalry(table, role, found[role], other, strict and rank == rivals[0][0])
    if "type" not in found and (column := type_column(table)) is not None:
        found["type"] = column
    return found


def _rivals(
    table: Table, role: str, usual: tuple[str, ...], used: Collection[int]
) -> list[tuple[int, int]]:
    """The rank and the number of each column with a usual name. An empty one gives way."""
    names = enumerate(_names(table, MEASURES.get(role, NUMBER)))
    rivals = sorted((usual.index(n), at) for at, n in names if n in usual and at not in used)
    return [rival for rival in rivals if any(table.cells(rival[1]))] or rivals[:1]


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


def _missing(table: Table, role: str, used: Collection[int], header: str) -> InputError:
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
    is_log = role == "dwell" and "time" in moment_columns(table, used)
    return InputError(
        f"there is no column {role} among {listing(map(repr, filter(None, table.header)), 30)}; "
        f"{cure} {_NEEDED[role]}, as in {header}{if_garbled(table.header)}"
        + ", or if this is a log, give it with --log"
        * is_log
    )
