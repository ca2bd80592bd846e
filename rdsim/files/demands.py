"""The demands that a user gives beside a table: one for all, or one for each class."""

from collections.abc import Mapping

from rdsim.files.tables.numbers import parse_share
from rdsim.model.errors import InputError, located
from rdsim.model.objects import checked_demand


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
