"""Finding the header in a grid of cells, and which column holds what."""

import difflib
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from rdsim.files.tables.degrees import axis_named
from rdsim.files.tables.grid import Grid, is_numeric
from rdsim.files.tables.numbers import parse_number, parse_share
from rdsim.model.errors import InputError, counted, listing, suggestion

Column = str | int
"""A name, or a number from 1."""

# In order of preference, as `_plain` spells them.
_USUAL = {
    "id": ("id", "objectid", "object", "identifier", "name", "label"),
    "x": ("x", "easting", "east", "xcoord", "coordx", "xcoordinate", "posx", "xpos", "pointx"),
    "y": ("y", "northing", "north", "ycoord", "coordy", "ycoordinate", "posy", "ypos", "pointy"),
    "class": ("class", "type", "category", "kind", "species"),
    "demand": ("demand", "demands", "delta", "δ"),
}
MOST_TITLE_ROWS = 100


@dataclass(frozen=True)
class Subject:
    """What a source is read for."""

    noun: str
    header: str
    """The plainest one."""
    has_flags: bool = False
    """Whether flags can choose its columns."""
    prefix: str | None = None
    """Of the ids of rows that have none."""
    kinds: tuple[str, ...] = ()
    """The features to take from an exported plan."""
    shape: str = "Point"
    layouts: Mapping[int, tuple[str, ...]] = field(default_factory=lambda: {2: ("x", "y")})
    """The columns of an array, by their number."""

    def none_found(self) -> InputError:
        return InputError(f"there are no {self.noun}s; give at least one row of {self.header}")


@dataclass(frozen=True)
class Table:
    """Rows of data. `header` is empty if there is none; `titles` counts the rows above it."""

    subject: Subject
    header: tuple[str, ...]
    rows: list[tuple[str, ...]]
    lines: list[int]
    width: int
    titles: int = 0
    comma_locale: bool = False
    unit: str = "line"
    labels: Sequence[str] = ()
    """What messages call each row, if not by its `unit` and its number in `lines`."""

    def cells(self, column: int) -> list[str]:
        return [row[column] if column < len(row) else "" for row in self.rows]

    def only(self, rows: Sequence[int]) -> "Table":
        return replace(
            self,
            rows=[self.rows[at] for at in rows],
            lines=[self.lines[at] for at in rows],
            labels=self.labels and [self.labels[at] for at in rows],
        )

    def name(self, column: int) -> str:
        named = column < len(self.header) and self.header[column]
        return f"column {named!r}" if named else f"column {column + 1}"

    def row(self, row: int) -> str:
        return self.labels[row] if self.labels else f"{self.unit} {self.lines[row]}"

    def place(self, row: int, column: int) -> str:
        return f"{self.row(row)}, {self.name(column)}"

    def cure(self, by_flag: str) -> str:
        """How to say which columns to read: by flags where there are some, or else by a header."""
        if self.subject.has_flags:
            return by_flag
        return f"give the table a header such as {self.subject.header} or lon,lat"


def find_table(grid: Grid, subject: Subject, x: Column | None, y: Column | None) -> Table:
    """Part the titles and the header from the data. The names `x` and `y` help to find it."""
    top = grid.rows[:MOST_TITLE_ROWS]
    start, headed = _first_data_row(top, x, y)
    header = top[start - 1] if headed else ()
    rows, lines = grid.rows[start:], grid.lines[start:]
    if not rows:
        raise subject.none_found()
    if header[:1] == ("#",) and len(header) == len(rows[0]) + 1:
        header = header[1:]  # a header written as a comment
    width = len(header or rows[0])
    for line, row in zip(lines, rows, strict=True):
        if len(row) > width and any(row[width:]):
            raise InputError(
                f"{grid.unit} {line} has {len(row)} cells, but the table has {width} columns; "
                "put quotes round a cell that holds the separator"
            )
    return Table(subject, header, rows, lines, width, start - headed, grid.comma_locale, grid.unit)


def find_roles(table: Table, asked: dict[str, Column | None]) -> dict[str, int]:
    """The column, from 0, of each role in `asked` that has one."""
    found = {role: _find(table, role, name) for role, name in asked.items() if name is not None}
    usual = _by_name(table, asked) if table.header else _by_place(table, found)
    found |= {role: at for role, at in usual.items() if at not in found.values()}
    return {role: found[role] for role in asked if role in found}


def find_columns(table: Table, asked: dict[str, Column | None]) -> dict[str, int]:
    """As `find_roles`, but there are always `x` and `y`."""
    found = find_roles(table, asked)
    if "x" not in found or "y" not in found:
        among = listing(map(repr, filter(None, table.header)), 30) or counted(table.width, "column")
        raise InputError(
            f"cannot tell x and y among {among}{_with_numbers(table)}; "
            + table.cure("give their names or numbers with --x and --y")
        )
    if found["x"] == found["y"]:
        raise InputError(f"x and y are both {table.name(found['x'])}; change --x or --y")
    return found


def names_coordinates(row: Sequence[str]) -> bool:
    """Whether this is a header with usual names for x and y, or for longitude and latitude."""
    names = set(map(_plain, row))
    axes = {named[0] for cell in row if len(cell) < 40 and (named := axis_named(cell))}
    return len(axes) == 2 or all(names & {*_USUAL[role]} for role in "xy")


def shared_names(content: object, x: Column | None, y: Column | None) -> dict[str, Column | None]:
    """Another table's names for x and y, if they are unusual and this is a table that has both."""
    top = content.rows[:MOST_TITLE_ROWS] if isinstance(content, Grid) else []
    top = [content.header] if isinstance(content, Table) else top
    if isinstance(x, str) and isinstance(y, str) and not (x.isdecimal() or y.isdecimal()):
        wanted = {x.strip().casefold(), y.strip().casefold()}
        if wanted != {"x", "y"} and any(wanted <= set(map(str.casefold, row)) for row in top):
            return {"x": x, "y": y}
    return {"x": None, "y": None}


def near_miss(table: Table, role: str, taken: Collection[int]) -> str | None:
    """The name of a free column that looks like a misspelling of `role`."""
    free = {_plain(name): name for at, name in enumerate(table.header) if at not in taken}
    close = difflib.get_close_matches(role, free, n=1, cutoff=0.7)
    return free[close[0]] if close else None


def _with_numbers(table: Table) -> str:
    numeric = []
    for at in range(table.width):
        cells = [row[at] for row in table.rows[:100] if at < len(row) and row[at]]
        if sum(parse_number(cell) is not None for cell in cells) > len(cells) / 2:
            numeric.append(table.name(at).removeprefix("column "))
    return f" (the columns of numbers: {listing(numeric, 30) or 'none'})"


def _plain(name: str) -> str:
    """`X (m)`, `x_m` and `x` are one name."""
    return re.sub(r"[\W_]+", "", re.sub(r"[ _(\[/]+(m|metres|meters)[)\]]?$", "", name.casefold()))


def _first_data_row(
    rows: list[tuple[str, ...]], x: Column | None, y: Column | None
) -> tuple[int, bool]:
    """Its index, and whether the row before it is a header."""
    wanted = [
        {*_USUAL[role], *([_plain(name)] if isinstance(name, str) and not name.isdecimal() else [])}
        for role, name in (("x", x), ("y", y))
    ]
    numbers = [sum(map(is_numeric, row)) for row in rows]
    filled = [sum(map(bool, row)) for row in rows]
    # A title may hold numbers too, but then it is mostly words and unlike the rows below.
    first = next(
        (
            at
            for at, count in enumerate(numbers)
            if count >= 2 and (count >= filled[at] - 2 or len(rows[at]) == len(rows[-1]))
        ),
        None,
    )
    for at, row in enumerate(rows):
        names = set(map(_plain, row))
        is_header = all(names & known for known in wanted) or names_coordinates(row)
        if is_header and (numbers[at] < 2 or at == first):
            return at + 1, True
    if first is None:
        first = next((at for at, count in enumerate(numbers) if count >= 2), None)
    if first is None:
        return (1, True) if rows and not numbers[0] else (0, False)
    # A damaged first row must be reported, not dropped as a title.
    while first and numbers[first - 1] and filled[first - 1] >= max(2, filled[first] - 1):
        first -= 1
    above = rows[first - 1] if first else ()
    # A comment is a header only if it names x and y, and then it was found above.
    is_comment = any(cell.startswith("#") for cell in above[:1]) and not isinstance(x, str)
    return first, sum(map(bool, above)) >= 2 and len(above) >= len(rows[first]) and not is_comment


def _find(table: Table, role: str, asked: Column) -> int:
    text = str(asked).strip()
    if isinstance(asked, str) and text:
        for spell in (str, str.casefold, _plain):
            if spell(text) and (
                at := _only(table, [spell(n) == spell(text) for n in table.header])
            ):
                return at - 1
    if text.isdecimal():
        if len(text) > 9 or not 1 <= int(text) <= table.width:
            raise InputError(f"there is no column {text} for {role}; give 1 to {table.width}")
        return int(text) - 1
    cure = (
        suggestion(text, filter(None, table.header))
        if table.header
        else f"the table has no header, so give a number from 1 to {table.width}"
    )
    raise InputError(f"there is no column {asked!r} for {role}; {cure}")


def _only(table: Table, matches: list[bool]) -> int | None:
    """The number, from 1, of the one column that matches."""
    numbers = [number for number, match in enumerate(matches, 1) if match]
    if len(numbers) > 1:
        raise InputError(
            f"columns {numbers[0]} and {numbers[1]} are both named "
            f"{table.header[numbers[0] - 1]!r}; rename one"
            + (", or choose one by its number" if table.subject.has_flags else "")
        )
    return numbers[0] if numbers else None


def _by_name(table: Table, asked: dict[str, Column | None]) -> dict[str, int]:
    names = list(map(_plain, table.header))
    found = {}
    for role in asked:
        usual = next((name for name in _USUAL.get(role, ()) if name in names), None)
        if asked[role] is None and (number := _only(table, [name == usual for name in names])):
            found[role] = number - 1
    # Names may well repeat, and then they are no ids.
    if "id" in found and names[found["id"]] in ("name", "label"):
        cells = table.cells(found["id"])
        if not all(cells) or len(set(cells)) < len(cells):
            del found["id"]
    return found


def _by_place(table: Table, given: dict[str, int]) -> dict[str, int]:
    """Without a header: `x y`, `id x y`, `x y demand` or `id x y demand`, where the cells agree."""
    labels = given.get("class"), given.get("kind")
    used = [at for at in range(table.width) if at not in labels and any(table.cells(at))]
    if not 2 <= len(used) <= 4:
        return {}
    first = [parse_number(cell) for cell in islice(table.cells(used[0]), 1000)]
    last = [parse_share(cell) for cell in islice(filter(None, table.cells(used[-1])), 1000)]
    shares = [value is not None and 0 < value <= 1 for value in last]
    named = None in first or given.get("id") == used[0] or given.get("x") == used[1]
    counting = all(value is None or value.is_integer() for value in first)
    roles: tuple[str, ...] = ()
    if len(used) == 2:
        roles = ("x", "y")
    elif len(used) == 3 and not named and all(shares):
        # Whole numbers in front could be ids as well as x.
        if not counting or given.get("x") == used[0] or given.get("demand") == used[2]:
            roles = ("x", "y", "demand")
    elif named or counting:
        demands = all(shares) if "x" in given else any(shares)
        roles = ("id", "x", "y", "demand") if demands else ("id", "x", "y")
    layout = dict(zip(roles, used, strict=False))
    if any(layout.get(role) != given[role] for role in ("x", "y") if role in given):
        return {}
    return {role: at for role, at in layout.items() if role not in given}
