"""The demands of objects: in a table's cells, one for each class, or one for all."""

import re
import shlex
from collections.abc import Mapping, Sequence
from functools import cache

from rdsim.files.io.remarks import BadRows, Caveat
from rdsim.files.tables.columns import near_miss, says_percent
from rdsim.files.tables.numbers import parse_share
from rdsim.files.tables.table import Table
from rdsim.model.errors import InputError, listing, located, suggestion
from rdsim.model.objects import checked_demand

_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)")


def demand_from(value: str | float) -> float:
    """A checked demand from a number, or from text such as `0.25`, `25%` or `1/4`."""
    if not isinstance(value, str):
        return checked_demand(value)
    share = parse_share(value)
    if share is None:
        raise InputError(f"demand is {value!r}; give a share such as 0.25, 25% or 1/4")
    return checked_demand(share)


def class_demands(demands: Mapping[str, str | float] | None) -> dict[str, float]:
    if demands is not None and not isinstance(demands, Mapping):
        raise InputError(f"demands is {demands!r}; give a demand for each class, as a mapping")
    checked = {}
    for name, value in (demands or {}).items():
        with located(f"class {name!r}"):
            checked[str(name).strip()] = demand_from(value)
    return checked


def column_or_demand(demand: str | float | None) -> tuple[str | int | None, float | None]:
    """Tell the two apart. A whole number from 2 is no share, so it numbers a column."""
    if demand is None:
        return None, None
    if isinstance(demand, str) and parse_share(demand) is None:
        if demand.strip().lower() not in ("", "nan", "inf"):
            return demand, None
    elif (text := str(demand).strip()).isdecimal() and len(text) < 9 and int(text) >= 2:
        return int(text), None
    return None, demand_from(demand)


def demands_in(
    table: Table,
    columns: dict[str, int],
    by_class: dict[str, float],
    default: float | None,
    revisits: Sequence[float | None],
    remarks: list[str],
) -> list[float | None]:
    """Each row's own, or else its class's, or else the default. One with a revisit needs none."""
    if by_class and "class" not in columns:
        raise InputError("demands are given by class, but no column is; name it with --class")
    if "demand" not in columns and not by_class and default is None and not any(revisits):
        if name := near_miss(table, "demand", columns.values()):
            raise InputError(
                f"the objects have no demand; did you mean the column {name!r}? Rename it to "
                f"demand or give --demand {shlex.quote(name)}; or else give one for all, "
                "such as --demand 0.25"
            )
        raise InputError(
            "the objects have no demand; give one for all, such as --demand 0.25, "
            "or name their column with --demand; for a need such as every 30 s, use --revisit"
        )
    blank = [""] * len(table.rows)
    cells = table.cells(columns["demand"]) if "demand" in columns else blank
    classes = table.cells(columns["class"]) if "class" in columns else blank
    in_percent = "demand" in columns and says_percent(table.heading(columns["demand"]))

    @cache
    def share_in(cell: str) -> float | None:
        return demand_from(cell.removesuffix("%") + "%" if in_percent else cell) if cell else None

    table.check_values(cells, share_in, columns.get("demand"))
    known = {cell: share for cell in set(cells) if (share := share_in(cell))}
    shares, errors, lacking = [], {}, {}
    for row, (cell, kind) in enumerate(zip(cells, classes, strict=True)):
        if by_class and not cell and _ERROR.fullmatch(kind):
            errors[row] = f"the class is a spreadsheet's error, {kind}; correct it"
        share = known[cell] if cell else by_class.get(kind, default)
        if share is None and revisits[row] is None and row not in errors:
            cure = f"add its class {kind!r} to --demands" if kind else "fill one in"
            needs, flags = "demand", "--demand"
            if "revisit" in columns:
                needs, flags = "demand and no revisit", "--demand or --revisit"
            fault = f"{table.row(row)} has no {needs}; {cure}, or give {flags} for the rest"
            if kind:  # the row is sound, and the flag is incomplete
                raise InputError(fault)
            lacking[table.row(row)] = fault
        shares.append(share)
    table.refuse(errors, columns.get("class"))
    if lacking:
        raise BadRows(lacking, len(lacking))
    if in_percent and known and all("%" not in c and v <= 0.01 for c, v in known.items()):
        remarks.append(
            Caveat(
                f"{table.name(columns['demand'])} was read as percent, so no demand in it is above "
                "1 %; if it holds shares of 1, take the percent out of its name"
            )
        )
    if "demand" not in columns:
        remarks += _unread_demands(table, columns)
    if by_class:
        remarks += _unmatched_classes(by_class, cells, classes)
    if all(cells) and (by_class or default is not None):
        remarks.append("every row has its own demand, so --demand and --demands change nothing")
    return shares


def _unread_demands(table: Table, columns: dict[str, int]) -> list[str]:
    name = near_miss(table, "demand", columns.values())
    shares = [parse_share(c) for c in table.cells(table.header.index(name)) if c] if name else []
    if not name or not shares or not all(share and 0 < share <= 1 for share in shares):
        return []
    return [Caveat(f"column {name!r} was not read; if it holds the demands, rename it to demand")]


def _unmatched_classes(
    by_class: dict[str, float], cells: list[str], classes: list[str]
) -> list[str]:
    """A misspelt class is a caveat if some object took the default, perhaps in its place."""
    present = dict.fromkeys(filter(None, classes))
    rest = {kind for cell, kind in zip(cells, classes, strict=True) if not cell} - by_class.keys()
    remarks: list[str] = []
    if absent := [name for name in by_class if name not in present]:
        remark = (
            f"no object has the class {listing(map(repr, absent))}; "
            f"{suggestion(absent[0], present)}"
        )
        remarks.append(Caveat(remark) if rest else remark)
    given = {name.casefold() for name in by_class if name in present}
    if alike := sorted(kind for kind in rest if kind.casefold() in given):
        remarks.append(
            Caveat(
                f"the class {listing(map(repr, alike))} differs from one in --demands only by "
                "letter case, and took the demand for the rest; add it to --demands"
            )
        )
    return remarks
