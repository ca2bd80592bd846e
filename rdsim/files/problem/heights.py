"""Heights above the ground, from a column of a table or a property of a map."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

from rdsim.files.io.remarks import Caveat
from rdsim.files.tables.measures import LENGTH, Measure, measure_of, measures_in, name_and_unit
from rdsim.files.tables.numbers import parse_number
from rdsim.files.tables.table import Table
from rdsim.files.tables.units import Unit, unit_named, unit_spelled, units_in, words_of
from rdsim.model import checks
from rdsim.model.errors import InputError, counted, located

TERRAIN_COLUMN = "terrain_file"
_OF_SENSORS = ("mountheight", "mountingheight", "sensorheight", "cameraheight")
# Beside `height`, by what the table is read for, as `name_and_unit` spells them.
_NAMES = {
    "object": ("objectheight",),
    "obstacle": ("obstacleheight", "buildingheight"),
}
_ABOVE_GROUND = re.compile(
    r"[ _,]*(?<![a-z])(?:agl|above[ _](?:the[ _])?ground(?:[ _]level)?)", re.I
)
_GLUED_UNIT = re.compile(r"(?<=height)(?=(?:m|ft|feet)$)", re.IGNORECASE)
_ALTITUDE = re.compile(
    r"(?:ground|base|gps)?(?:z|ele|elev|elevation|alt|altitude)|pointz|zcoord|.*(?:asl|msl)"
    r"|.*(?:ellipsoid|orthometric|sealevel).*"
)
# The height of a pole is not that of the camera on it, and a roof has several.
_LOOKALIKE = re.compile("height|heigth|hight|hgt|^ht?$|höhe|hoehe|hauteur|altura|altezza|levels$")
_MISSING = ("na", "n/a", "nan", "null", "none", "-")
_FEET_AND_INCHES = re.compile(r"(\d+) ?(?:['′’]|ft)[ -]?(\d+(?:\.\d+)?) ?(?:[\"″”]|''|in)")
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
        columns = [at for at in height_columns(table) if at not in used]
        if self.count and columns:
            return _read(table, columns, metres_per_unit, remarks)
        if self.count:
            remarks += _without_heights(table, used, on_map)
        elif not self.told and (held := [at for at in columns if _has_lengths(table, at)]):
            self.told = True
            remarks.append(f"{table.name(held[0])} counts only with --sensor-height or --terrain")
        return [None] * len(table.rows)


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
    usual = ("height", *_NAMES.get(table.subject.noun, _OF_SENSORS))
    named = (at for at, heading in enumerate(table.header) if _parted(heading)[0] in usual)
    return [at for at in named if any(table.cells(at))]


def _parted(heading: str) -> tuple[str, str]:
    """The name and the unit."""
    bare = re.sub(r"[(\[] *[)\]]", "", _ABOVE_GROUND.sub("", heading[:200]))
    name, unit = name_and_unit(_GLUED_UNIT.sub(" ", bare), _HEIGHT)
    if bare != heading[:200] and (not name or unit_spelled(name)):  # `AGL`, or `agl_ft`
        return "height", unit or name
    return name, unit


def _has_lengths(table: Table, column: int) -> bool:
    return any(measure_of(cell, _HEIGHT) for cell in set(table.cells(column)))


def _read(
    table: Table, columns: list[int], metres_per_unit: float, remarks: list[str]
) -> list[float | None]:
    column, *others = columns
    table.check_cells(columns, remarks)
    heights = _metres(table, column, metres_per_unit)
    for other in others:
        pairs = zip(heights, _metres(table, other, metres_per_unit), strict=True)
        for row, (one, two) in enumerate(pairs):
            # Twins in metres and in feet differ by their rounding.
            if one is not None and two is not None and abs(one - two) > 0.5:
                raise InputError(
                    f"{table.row(row)}: {table.name(column)} and {table.name(other)} give "
                    "different heights; remove or rename one"
                )
            heights[row] = two if one is None else one
    if known := [height for height in heights if height is not None]:
        low, high = min(known), max(known)
        span = f"{low:g} m" if low == high else f"{low:g} to {high:g} m"
        empty = len(heights) - len(known)
        remarks.append(
            f"heights from {table.name(column)}: {span} above the ground"
            + (f"; it is empty in {counted(empty, 'row')}{_fate(table)}" if empty else "")
        )
        remarks += _doubts(table, column, heights, high)
    return heights


def _doubts(table: Table, column: int, heights: list[float | None], highest: float) -> list[str]:
    doubts: list[str] = []
    if highest > _TALL:
        doubts.append(
            Caveat(
                f"{table.place(heights.index(highest), column)}: {highest:g} m was taken as the "
                "height above the ground; if it is an altitude, subtract the ground's"
            )
        )
    if table.subject.noun == "obstacle" and 0 in heights:
        doubts.append(
            Caveat(
                f"a height of 0 blocks nothing, and {table.name(column)} gives that for "
                f"{counted(heights.count(0), 'obstacle')}, first {table.row(heights.index(0))}; "
                "if it stands for unknown, empty it"
            )
        )
    return doubts


def _fate(table: Table) -> str:
    return ", so those block at any height" * (table.subject.noun == "obstacle")


def _metres(table: Table, column: int, metres_per_unit: float) -> list[float | None]:
    named = _parted(table.heading(column))[1]
    if named and not _HEIGHT.factor(named):
        raise InputError(
            f"{table.name(column)}: {named[:60]!r} is not a unit that rdsim knows for a height; "
            "give heights above the ground, in a column named height_m or height_ft"
        )
    cells = _with_units(table, column)
    if not named:
        _refuse_doubtful_unit(table, column, cells, metres_per_unit)
    plain = replace(
        table,
        header=("",) * column + (f"height ({named})" if named else "height",),
        rows=[("",) * column + (cell,) for cell in cells],
    )
    heights = measures_in(plain, column, "height", _HEIGHT, table.place)
    for height in dict.fromkeys(heights):
        try:
            checks.height("height", height)
        except InputError as error:
            with located(table.place(heights.index(height), column)):
                raise InputError(f"{error}, or empty the cell if it is unknown") from None
    return heights


def _with_units(table: Table, column: int) -> list[str]:
    """The cells, each with the unit that a column such as `height_unit` gives it."""
    cells = ["" if cell.casefold() in _MISSING else cell for cell in table.cells(column)]
    for at, heading in enumerate(table.header):
        if re.fullmatch("height(units?|uom)", "".join(words_of(heading))):
            pairs = zip(cells, table.cells(at), strict=True)
            return [c if parse_number(c) is None else f"{c} {unit}".strip() for c, unit in pairs]
    return cells


def _refuse_doubtful_unit(
    table: Table, column: int, cells: list[str], metres_per_unit: float
) -> None:
    """A bare number is metres only if nothing in its file suggests another unit."""
    bare = (
        row
        for row, (cell, line) in enumerate(zip(cells, table.lines, strict=True))
        if parse_number(cell) and not table.printed.get((line, column))
    )
    if (row := next(bare, None)) is None:
        return
    if metres_per_unit not in (1, 1000):
        feet = abs(metres_per_unit - 0.3048) < 1e-5
        hint: str | None = f"the coordinates are {'in feet' if feet else 'not in metres'}"
    else:
        hint = _other_unit(table, column, cells)
    if hint:
        raise InputError(
            f"{table.place(row, column)}: the height {cells[row]} names no unit, and {hint}; "
            "rename the column to height_ft or height_m"
        )


def _other_unit(table: Table, column: int, cells: list[str]) -> str | None:
    for cell in dict.fromkeys(cells):
        if _in_feet_and_inches(cell) or _is_feet(unit_spelled(cell.lstrip("0123456789.,+ "))):
            return f"another is {cell[:60]!r}"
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


def _without_heights(table: Table, used: Collection[int], on_map: bool) -> list[str]:
    """What might have been expected to give them."""
    names = {
        at: _parted(heading)[0]
        for at, heading in enumerate(table.header)
        if at not in used and any(table.cells(at))
    }
    altitudes = [at for at, name in names.items() if _ALTITUDE.fullmatch(name)]
    for at, name in names.items():
        if at not in altitudes and _LOOKALIKE.search(name) and _has_lengths(table, at):
            return [
                Caveat(
                    f"{table.name(at)} was not read; if it holds metres above the ground, "
                    "rename it to height"
                )
            ]
    if not altitudes and not on_map:
        return []
    what = table.name(altitudes[0]) if altitudes else "a Z coordinate"
    return [
        f"no {'property' if on_map else 'column'} height gives the {table.subject.noun}s' metres "
        f"above the ground{_fate(table)}; {what} is an altitude, and is not read"
    ]
