"""Heights above the ground, from a column of a table or a property of a map.

A cell that may mean several heights is read on the side that hides most: the highest for an
obstacle, and the lowest for a sensor or an object.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from rdsim.files.io.remarks import Caveat, Routine
from rdsim.files.tables.measures import (
    LENGTH,
    NUMBER,
    Measure,
    bounds_of,
    measure_of,
    measures_in,
    name_and_unit,
)
from rdsim.files.tables.numbers import parse_number
from rdsim.files.tables.table import Table
from rdsim.files.tables.units import Unit, unit_named, unit_spelled, units_in, words_of
from rdsim.model import checks
from rdsim.model.errors import InputError, counted, listing

TERRAIN_COLUMN = "terrain_file"
_OF_SENSORS = ("mountheight", "mountingheight", "sensorheight", "cameraheight")
# Beside `height`, by what the table is read for, as `name_and_unit` spells them.
_NAMES = {
    "object": ("objectheight",),
    "obstacle": ("obstacleheight", "buildingheight"),
}
# These languages have the same word for an altitude.
_OR_ALTITUDE = (
    "h(?:ö|oe?)he|hoogte|h(?:ö|ø|oe?)[jy]de?|wysoko[sś][cć]|v[yý][sš]ka|korkeus|y[uü]kseklik"
    "|высота|висота|高度"
)
_FOREIGN = f"hauteur|altura|altezza|高さ|높이|{_OR_ALTITUDE}"
_FOREIGN_OF_SENSORS = "(?:montage|kamera)h(?:ö|oe)he|hauteur(?:de)?(?:montage|pose|cam[eé]ra)"
_FOREIGN_NAMES = {"object": "objekth(?:ö|oe)he", "obstacle": "geb(?:ä|ae)udeh(?:ö|oe)he"}
_ABOVE_GROUND = re.compile(
    r"[ _,]*(?<![a-z])(?:agl|above[ _](?:the[ _])?ground(?:[ _]level)?|(?:ü|ue)ber[ _]grund"
    r"|hors[ _]sol)",
    re.I,
)
_GLUED_UNIT = re.compile(r"(?<=height)(?=(?:m|ft|feet)$)", re.IGNORECASE)
_ALTITUDE = re.compile(
    r"(?:ground|base|gps)?(?:z|ele|elev|elevation|alt|altitude)|pointz|zcoord|.*(?:asl|msl)"
    r"|.*(?:ellipsoid|orthometric|sealevel).*"
)
# The height of a pole is not that of the camera on it, and a roof has several.
_LOOKALIKE = re.compile(
    f"height|heigth|hieght|hight|hgt|^ht?$|(?:levels|floors|storeys|stories)$|{_FOREIGN}"
)
_STOREYS = re.compile(
    r"(?:building|bldg)?(?:n|nb|no|num|number|nombre|anzahl)?(?:of|de?)?"
    r"(?:levels|floors|storeys|stories|[eé]tages|niveaux|(?:voll)?geschosse|stockwerke|etagen"
    r"|plantas|pisos|piani)|(?:floor|storey|story|level)s?count"
)
_UNDERSIDE = re.compile("(?:building|render)?min(?:height|level|floor)")
_STOREY = 3.0
# Metres that even a low storey takes.
_LOWEST_STOREY = 2.0
_MISSING = ("na", "n/a", "nan", "null", "none", "-")
_FEET_AND_INCHES = re.compile(
    r"(\d+) ?(?:['′’]|ft|feet)[ -]{0,3}(\d+(?:\.\d+)?) ?(?:[\"″”]|''|in|inches)?"
)
_FEET = re.compile(
    r"\d ?(?:['′’](?!\d{3})|(?:us ?)?(?:ft|feet|foot|pies|pieds|фут|英尺))", re.IGNORECASE
)
# Metres that hardly a mast or a building reaches, but much of the land does.
_TALL = 300


def _in_feet_and_inches(cell: str) -> float | None:
    found = _FEET_AND_INCHES.fullmatch(cell)
    return round((12 * int(found[1]) + float(found[2])) * 0.0254, 9) if found else None


_HEIGHT = Measure(
    LENGTH.factor, "give metres above the ground, or a length such as 30 ft", _in_feet_and_inches
)


@dataclass
class Heights:
    """Reads the heights of one job. If they do not `count`, it says so once for all its files."""

    count: bool = False
    told: bool = False
    flat: bool = False
    """Whether the job has no terrain."""

    @classmethod
    def on_request(cls, heights: object) -> "Heights":
        """For a file that is read alone, and belongs to no job whose flags could be named."""
        return cls(checks.flag("heights", heights), told=True)

    def of(
        self,
        table: Table,
        used: Collection[int],
        remarks: list[str],
        *,
        metres_per_unit: float = 1.0,
        on_map: bool = False,
    ) -> list[float | None]:
        """Each row's metres, or None. `metres_per_unit` is for the file's coordinates."""
        if self.flat and TERRAIN_COLUMN in table.header:
            remarks += _terrain_left_out(table)
        free = [at for at in range(len(table.header)) if at not in used and any(table.cells(at))]
        names = {at: _parted(table.heading(at))[0] for at in free}
        columns = [at for at in height_columns(table) if at not in used]
        storeys = _named(names, _STOREYS) if _blocks(table) else []
        undersides = _named(names, _UNDERSIDE) if _blocks(table) else []
        remarks += _overhangs(table, undersides)
        heights: list[float | None] = [None] * len(table.rows)
        if not self.count:
            held = [at for at in (*columns, *storeys) if any(_bounds(table, at))]
            if held and not self.told:
                self.told = True
                remarks.append(
                    f"{table.name(held[0])} counts only with --sensor-height or --terrain"
                )
            return heights
        if columns:
            heights = _read(table, columns, metres_per_unit, on_map, remarks)
        if storeys:
            heights = _with_storeys(table, heights, columns, storeys, names, remarks)
        read = {
            *columns,
            *storeys,
            *undersides,
            *_named(names if storeys else {}, "roof(levels|height)"),
        }
        unread = _unread(table, {at: names[at] for at in free if at not in read}, heights)
        remarks += unread or ([] if columns or storeys else _only_altitudes(table, names, on_map))
        if _blocks(table) and (columns or storeys):
            remarks += _odd_obstacles(table, heights)
        return heights


def _blocks(table: Table) -> bool:
    return table.subject.noun == "obstacle"


def _named(names: dict[int, str], pattern: re.Pattern[str] | str) -> list[int]:
    return [at for at, name in names.items() if re.fullmatch(pattern, name)]


def _terrain_left_out(table: Table) -> list[str]:
    """An installer's table names the raster of its plan."""
    named = next(filter(None, table.cells(table.header.index(TERRAIN_COLUMN))), None)
    if named is None:
        return []
    return [
        Caveat(
            f"its plan stood on the terrain {named[:60]!r}, but here the ground is taken as flat; "
            "give --terrain"
        )
    ]


def height_columns(table: Table) -> list[int]:
    """Those that are not empty, and whose names say that they hold heights above the ground."""
    noun, parted = table.subject.noun, dict(enumerate(map(_parted, table.header)))
    usual = ("height", *_NAMES.get(noun, _OF_SENSORS))
    if found := [at for at, (name, _) in parted.items() if name in usual and any(table.cells(at))]:
        return found
    # With a unit such as `m ü. NN`, or without any number, it holds something else.
    names = {at: name for at, (name, unit) in parted.items() if not unit or _HEIGHT.factor(unit)}
    for pattern in (_FOREIGN_NAMES.get(noun, _FOREIGN_OF_SENSORS), _FOREIGN):
        if found := [at for at in _named(names, pattern) if any(_bounds(table, at))]:
            return found
    return []


def _parted(heading: str) -> tuple[str, str]:
    """The name and the unit."""
    heading = re.sub(r"(?<=[ _(])e[nm](?=[ _])", "in", heading[:200])
    bare = re.sub(r"[(\[] *[)\]]", "", _ABOVE_GROUND.sub("", heading))
    name, unit = name_and_unit(_GLUED_UNIT.sub(" ", bare), _HEIGHT)
    if bare != heading and (not name or unit_spelled(name)):  # `AGL`, or `agl_ft`
        return "height", unit or name
    return name, unit


def _bounds(
    table: Table, column: int, measure: Measure = _HEIGHT
) -> list[tuple[float, float] | None]:
    """The least and the most that each cell may mean."""
    cells, unit = table.cells(column), _parted(table.heading(column))[1]
    unit = unit if measure.factor(unit) else ""
    known = {cell: bounds_of(cell, measure, unit) for cell in set(cells)}
    return [known[cell] for cell in cells]


def _read(
    table: Table, columns: list[int], metres_per_unit: float, on_map: bool, remarks: list[str]
) -> list[float | None]:
    column, *others = columns
    table.check_cells(columns, remarks)
    heights, *rivals = (_metres(table, at, metres_per_unit, on_map, remarks) for at in columns)
    for other, rival in zip(others, rivals, strict=True):
        heights = _merged(table, (column, other), heights, rival, remarks)
    if known := [height for height in heights if height is not None]:
        low, high = min(known), max(known)
        span = f"{low:g} m" if low == high else f"{low:g} to {high:g} m"
        empty = 0 if _blocks(table) else len(heights) - len(known)
        read = Routine(f"heights from {table.name(column)}: {span} above the ground")
        remarks.append(f"{read}; it gives none in {counted(empty, 'row')}" if empty else read)
        heading = table.heading(column)
        cure = "the height above the ground; if it is an altitude, subtract the ground's"
        if high > _TALL:
            place = table.place(heights.index(high), column)
            remarks.append(Caveat(f"{place}: {high:g} m was taken as {cure}"))
        elif re.fullmatch(_OR_ALTITUDE, _parted(heading)[0]) and not _ABOVE_GROUND.search(heading):
            remarks.append(Caveat(f"{table.name(column)} was taken as {cure}"))
    return heights


def _merged(
    table: Table,
    columns: tuple[int, int],
    first: list[float | None],
    second: list[float | None],
    remarks: list[str],
) -> list[float | None]:
    heights = [two if one is None else one for one, two in zip(first, second, strict=True)]
    pairs = enumerate(zip(first, second, strict=True))
    both = {row: (one, two) for row, (one, two) in pairs if one is not None and two is not None}
    # Twins in metres and in feet differ by their rounding.
    if not (differing := [row for row, (one, two) in both.items() if abs(one - two) > 0.5]):
        return heights
    fault = f"{' and '.join(map(table.name, columns))} give different heights"
    if len(differing) == len(both) and not _blocks(table):
        raise InputError(f"{table.row(differing[0])}: {fault}; remove or rename one")
    for row in differing:
        heights[row] = max(both[row]) if _blocks(table) else min(both[row])
    side = "higher" if _blocks(table) else "lower"
    remarks.append(Caveat(f"{fault}, so the {side} was taken for {_rows(table, differing)}"))
    return heights


def _rows(table: Table, rows: Sequence[int]) -> str:
    """The parts of one feature are named once."""
    return listing(dict.fromkeys(map(table.row, rows)))


def _odd_obstacles(table: Table, heights: list[float | None]) -> list[str]:
    remarks: list[str] = []
    if unknown := heights.count(None):
        remarks.append(f"there is no height for {counted(unknown, 'obstacle')}{_fate(table)}")
    if 0 in heights:
        remarks.append(
            Caveat(
                "a height of 0 blocks nothing, and the file gives that for "
                f"{counted(heights.count(0), 'obstacle')}, first {table.row(heights.index(0))}; "
                "if it stands for unknown, empty it"
            )
        )
    return remarks


def _fate(table: Table) -> str:
    return ", so those block at any height" * _blocks(table)


def _with_storeys(
    table: Table,
    heights: list[float | None],
    columns: list[int],
    storeys: list[int],
    names: dict[int, str],
    remarks: list[str],
) -> list[float | None]:
    """For obstacles. As in OpenStreetMap, the roof comes on top of the storeys."""

    def most(among: list[int], measure: Measure, end: int = 1) -> list[float]:
        every = [_bounds(table, at, measure) for at in among]
        rows = range(len(heights))
        return [max((own[row] or (0, 0))[end] for own in every) if every else 0 for row in rows]

    counts, at_least = most(storeys, NUMBER), most(columns, _HEIGHT, 0)
    attics, roofs = (
        most(_named(names, "rooflevels"), NUMBER),
        most(_named(names, "roofheight"), _HEIGHT),
    )
    found, guessed, squat = list(heights), [], []
    for row, (height, count) in enumerate(zip(heights, counts, strict=True)):
        guess = _STOREY * count + max(_STOREY * attics[row], roofs[row])
        if height:
            squat += [row] * (height < _LOWEST_STOREY * count)
        elif count and at_least[row] < guess <= checks.MAX_COORDINATE:
            found[row] = guess
            guessed.append(row)
    if guessed:
        remarks.append(
            Caveat(
                f"the height of {counted(len(guessed), 'obstacle')} was guessed from "
                f"{table.name(storeys[0])}, at {_STOREY:g} m a storey: {_rows(table, guessed)}; "
                "where a view passes close above one, give its height"
            )
        )
    if squat:
        remarks.append(
            Caveat(
                f"the height was used, though it is too low for the storeys in "
                f"{table.name(storeys[0])}, for {_rows(table, squat)}; check both"
            )
        )
    return found


def _overhangs(table: Table, undersides: list[int]) -> list[str]:
    raised = {
        at: [row for row, own in enumerate(_bounds(table, at)) if own and own[1]]
        for at in undersides
    }
    return [
        Caveat(
            f"{table.name(at)} lifts {counted(len(rows), 'obstacle')} off the ground, but each is "
            f"taken to reach the ground, so no view passes under {_rows(table, rows)}; remove any "
            "that is above every sensor and object"
        )
        for at, rows in raised.items()
        if rows
    ]


def _metres(
    table: Table, column: int, metres_per_unit: float, on_map: bool, remarks: list[str]
) -> list[float | None]:
    named = _parted(table.heading(column))[1]
    if named and not _HEIGHT.factor(named):
        raise InputError(
            f"{table.name(column)}: {named[:60]!r} is not a unit that rdsim knows for a height; "
            "give heights above the ground, in a column named height_m or height_ft"
        )
    cells, units = _with_units(table, column)
    odd = {cell for cell in set(cells) if cell and not _is_height(cell)}
    measure = _HEIGHT
    if on_map and _blocks(table) and not named:
        # A map's many authors write 12.345 beside 3,5, so no cell is a witness for another.
        measure = _HEIGHT._replace(below_thousand=True)
        odd |= {cell for cell in set(cells) if re.search(r"\d,\d{3}(?![\d.])", cell)}
    if not named:
        remarks += _doubtful_unit(table, column, cells, units, metres_per_unit, on_map)
    plain = replace(
        table,
        header=("",) * column + (f"height ({named})" if named else "height",),
        rows=[("",) * column + ("" if cell in odd else cell,) for cell in cells],
    )
    heights = measures_in(plain, column, "height", measure, table.place)
    if not (rows := [row for row, cell in enumerate(cells) if cell in odd]):
        return heights
    for row in rows:
        if bounds := bounds_of(cells[row], _HEIGHT, units[row] or named):
            safe = bounds[_blocks(table)]
            heights[row] = safe if safe <= checks.MAX_COORDINATE else None
    # An obstacle without a height hides most, but a sensor without one may stand too high.
    if not _blocks(table) and {*heights} == {None}:
        cell = cells[rows[0]][:60]
        shown = cell if parse_number(cell) else repr(cell)
        raise InputError(
            f"{table.place(rows[0], column)}: height is {shown}; "
            f"{_HEIGHT.cure}, or empty the cell if it is unknown"
        )
    taken = {
        f"{table.row(row)} has {cells[row][:30]!r}, taken as "
        + ("unknown" if (height := heights[row]) is None else f"{height:g} m"): None
        for row in rows
    }
    side, unknown = (
        ("highest", "blocks at any height") if _blocks(table) else ("lowest", "counts as empty")
    )
    remarks.append(
        Caveat(
            f"{table.name(column)} gives no single height in {counted(len(taken), 'cell')}, so the "
            f"{side} that each may mean was used, and an unknown one {unknown}: {listing(taken)}"
        )
    )
    return heights


def _is_height(cell: str) -> bool:
    value = measure_of(cell, _HEIGHT)
    return value is not None and 0 <= value <= checks.MAX_COORDINATE


def _with_units(table: Table, column: int) -> tuple[list[str], list[str]]:
    """The cells, each number with the unit that a column such as `height_unit` gives, and those."""
    cells = ["" if cell.casefold() in _MISSING else cell for cell in table.cells(column)]
    for at, heading in enumerate(table.header):
        if re.fullmatch("height(units?|uom)", "".join(words_of(heading))):
            pairs = zip(cells, units := table.cells(at), strict=True)
            return [c if parse_number(c) is None else f"{c} {u}".strip() for c, u in pairs], units
    return cells, [""] * len(cells)


def _doubtful_unit(
    table: Table,
    column: int,
    cells: list[str],
    units: list[str],
    metres_per_unit: float,
    on_map: bool,
) -> list[str]:
    """A bare number is refused if its file suggests another unit than metres."""
    bare = (
        row
        for row, (cell, line) in enumerate(zip(cells, table.lines, strict=True))
        if not (units[row] or table.printed.get((line, column)))
        # A cell names no unit if one that is supplied changes it.
        if bounds_of(cell, _HEIGHT, "") != bounds_of(cell, _HEIGHT, "ft")
    )
    in_feet = next((cell for cell in dict.fromkeys(cells) if _FEET.search(cell)), None)
    if metres_per_unit not in (1, 1000):
        feet = abs(metres_per_unit - 0.3048) < 1e-5
        hint: str | None = f"the coordinates are {'in feet' if feet else 'not in metres'}"
    else:
        hint = _other_unit(table, column)
    if not (hint or in_feet) or (row := next(bare, None)) is None:
        return []
    fault = f"{table.place(row, column)}: the height {cells[row]} names no unit"
    another = f"another is {(in_feet or '')[:60]!r}"
    if hint or not on_map:
        raise InputError(
            f"{fault}, and {hint or another}; rename the column to height_ft or height_m"
        )
    # That is the rule in OpenStreetMap. If it is wrong here, an obstacle only hides too much.
    remark = f"{fault}, so it and its like were read as metres, though {another}"
    return [remark if _blocks(table) else Caveat(remark)]


def _other_unit(table: Table, column: int) -> str | None:
    if any(_is_feet(unit_spelled(v)) for (_, at), v in table.printed.items() if at == column):
        return "another is shown in feet"
    for at, heading in enumerate(table.header):
        if _is_feet(unit_named(heading)[0]):
            return f"{table.name(at)} is in feet"
        of_units = re.fullmatch("(z|vertical|length)?(units?|uom)", "".join(words_of(heading)))
        if of_units and any(_is_feet(unit_spelled(cell)) for cell in set(table.cells(at))):
            return f"{table.name(at)} mentions feet"
    return "a title mentions feet" if any(map(_is_feet, units_in(table.preamble))) else None


def _is_feet(unit: Unit | None) -> bool:
    return unit is not None and "feet" in unit.name


def _unread(table: Table, names: dict[int, str], heights: list[float | None]) -> list[str]:
    """For the columns that look like heights. It is a caveat where they might change a view."""
    remarks: list[str] = []
    for at, name in names.items():
        if _ALTITUDE.fullmatch(name) or not (_LOOKALIKE.search(name) or _STOREYS.fullmatch(name)):
            continue
        pairs = [
            (own, height) for own, height in zip(_bounds(table, at), heights, strict=True) if own
        ]
        matters = any(
            height is None or (high > height if _blocks(table) else low < height)
            for (low, high), height in pairs
        )
        remark = (
            f"{table.name(at)} was not read; if it is meant, give its values as metres above the "
            "ground in a column named height"
        )
        if pairs:
            remarks.append(Caveat(remark) if matters else remark)
    return remarks


def _only_altitudes(table: Table, names: dict[int, str], on_map: bool) -> list[str]:
    altitudes = _named(names, _ALTITUDE)
    if not altitudes and not on_map:
        return []
    what = table.name(altitudes[0]) if altitudes else "a Z coordinate"
    text = (
        f"no {'property' if on_map else 'column'} height gives the {table.subject.noun}s' metres "
        f"above the ground{_fate(table)}; {what} is an altitude, and is not read"
    )
    return [text if altitudes or _fate(table) else Routine(text)]
