"""The revisit times of objects: in a table's cells, or one for all."""

import difflib
import re
from collections.abc import Collection

from rdsim.files.io.remarks import Caveat
from rdsim.files.tables.columns import find_roles
from rdsim.files.tables.measures import TIME, measure_of, measures_in, name_and_unit
from rdsim.files.tables.table import Table
from rdsim.model.errors import InputError
from rdsim.model.objects import checked_revisit

_NAMES = ("revisit", "revisits", "revisittime", "revisitinterval", "maxrevisit", "maxrevisittime")
# Names under which people write such a time, but which may also mean something else.
_LOOKALIKE = re.compile(
    r"revisit|^(seen?|check)?every$|^(max(imum)?|longest)(gap|wait|interval)|^interval$"
)


def revisit_from(value: object) -> float:
    """A checked revisit from seconds, or from text such as `30 s` or `2min`."""
    time = measure_of(value.strip(), TIME) if isinstance(value, str) else None
    return checked_revisit(value if time is None else time)


def column_or_revisit(revisit: object) -> tuple[str | None, float | None]:
    """Tell the two apart. A number is always seconds, so a column goes by its name."""
    if revisit is None:
        return None, None
    if isinstance(revisit, str) and revisit.strip() and measure_of(revisit.strip(), TIME) is None:
        return revisit, None
    return None, revisit_from(revisit)


def revisit_column(table: Table, asked: str | None) -> int | None:
    if asked is not None:
        try:
            return find_roles(table, {"revisit": asked})["revisit"]
        except InputError:
            names, wanted = _names(table), name_and_unit(asked, TIME)
            if not wanted[1] and names.count(wanted[0]) == 1:
                return names.index(wanted[0])
            if asked.strip()[0].isdigit():
                revisit_from(asked)
            raise
    found = [at for at, name in enumerate(_names(table)) if name in _NAMES]
    if len(found) > 1:
        raise InputError(
            f"{table.name(found[0])} and {table.name(found[1])} may both be the revisit; "
            "name one with --revisit, or rename the other"
        )
    return found[0] if found else None


def revisits_in(
    table: Table, columns: dict[str, int], default: float | None, remarks: list[str]
) -> list[float | None]:
    """Each row's own, or else the default."""
    if "revisit" not in columns:
        remarks += _unread_revisits(table, columns.values())
        return [default] * len(table.rows)
    times = measures_in(table, columns["revisit"], "revisit", TIME)
    table.check_values(
        times, lambda time: time is None or checked_revisit(time), columns["revisit"]
    )
    if default is not None and None not in times:
        remarks.append("every row has its own revisit, so --revisit changes nothing")
    return [default if time is None else time for time in times]


def _names(table: Table) -> list[str]:
    return [name_and_unit(heading, TIME)[0] for heading in table.header]


def _unread_revisits(table: Table, taken: Collection[int]) -> list[str]:
    return [
        Caveat(f"{table.name(at)} was not read; if it holds revisit times, name it with --revisit")
        for at, name in enumerate(_names(table))
        if at not in taken
        if _LOOKALIKE.search(name) or difflib.get_close_matches(name, ["revisit"], cutoff=0.85)
        if (cells := set(table.cells(at)) - {""}) and all(measure_of(c, TIME) for c in cells)
    ]
