"""Which column of a table holds what."""

import difflib
from collections.abc import Collection, Sequence
from itertools import islice

from rdsim.files.tables.cells import Grid
from rdsim.files.tables.headers import MOST_TITLE_ROWS as MOST_TITLE_ROWS, find_table as find_table
from rdsim.files.tables.names import (
    USUAL,
    bare,
    if_garbled,
    names_coordinates as names_coordinates,
    plain,
)
from rdsim.files.tables.numbers import parse_number, parse_share
from rdsim.files.tables.table import Column as Column, Subject as Subject, Table as Table
from rdsim.model.errors import InputError, counted, listing, suggestion

# Names may well repeat, and then they are no ids.
_LABELS = ("name", "label", "rownames")
# The keys that a GIS adds. They stand in for a column of ids that does not tell the rows apart.
_KEYS = ("fid", "oid", "gid", "ogcfid", "osmid", "globalid", "guid", "uuid")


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
            + table.cure(f"give their names or numbers with {table.subject.flags_xy}")
            + if_garbled(table.header)
        )
    if found["x"] == found["y"]:
        flags = " or ".join(map(table.subject.flag, "xy"))
        raise InputError(f"x and y are both {table.name(found['x'])}; change {flags}")
    return found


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
    free = {plain(name): name for at, name in enumerate(table.header) if at not in taken}
    close = difflib.get_close_matches(role, free, n=1, cutoff=0.7)
    return free[close[0]] if close else None


def _with_numbers(table: Table) -> str:
    numeric = []
    for at in range(table.width):
        cells = [row[at] for row in table.rows[:100] if at < len(row) and row[at]]
        if sum(parse_number(cell) is not None for cell in cells) > len(cells) / 2:
            numeric.append(table.name(at).removeprefix("column "))
    return f" (the columns of numbers: {listing(numeric, 30) or 'none'})"


def _find(table: Table, role: str, asked: Column) -> int:
    text = str(asked).strip()
    role = table.subject.flag(role) if table.subject.flag_prefix else role
    if isinstance(asked, str) and text:
        for spell in (str, str.casefold, plain, bare):
            # Asked for with a unit, as x (m), a column is not the one with another, x (ft).
            wanted = text.casefold() if spell is bare else spell(text)
            if wanted and (at := _only(table, [spell(n) == wanted for n in table.header])):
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
    raise InputError(f"there is no column {asked!r} for {role}; {cure}{if_garbled(table.header)}")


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
    found = {}
    for role in (role for role in asked if asked[role] is None and role != "id"):
        for spell in (plain, bare):
            names = list(map(spell, table.header))
            usual = next((name for name in USUAL.get(role, ()) if name in names), None)
            if number := _only(table, [name == usual for name in names]):
                found[role] = number - 1
                break
    if "id" in asked and asked["id"] is None and (column := _id_column(table)) is not None:
        found["id"] = column
    return found


def _id_column(table: Table) -> int | None:
    """The first by a usual name that tells the rows apart, or else one to report as faulty."""
    names = list(map(plain, table.header))

    def called(usual: Sequence[str]) -> list[int]:
        columns = [at for at, name in enumerate(names) if name in usual]
        return sorted(columns, key=lambda at: (usual.index(names[at]), len(table.header[at])))

    meant = [at for at in called(USUAL["id"]) if names[at] not in _LABELS]
    faulty = {column for _, column in table.faults}
    for at in [*meant, *(called(_KEYS) if meant else ()), *called(_LABELS)]:
        cells = table.ids(at)
        # A sink needs no id.
        blanks = int(at in meant and "sink" in table.subject.kinds and len(cells) > 1)
        sound = at in meant or at not in faulty
        if sound and len(set(cells)) == len(cells) and cells.count("") <= blanks:
            return at
    return meant[0] if meant else None


def _by_place(table: Table, given: dict[str, int]) -> dict[str, int]:
    """Without a header: `x y`, `id x y`, `x y demand` or `id x y demand`, where the cells agree."""
    labels = given.get("class"), given.get("kind"), given.get("weight")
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
