"""The weights of objects, from a column that the user names."""

from collections.abc import Collection
from dataclasses import replace

from rdsim.files.tables.columns import find_roles
from rdsim.files.tables.measures import NUMBER, measures_in, name_and_unit
from rdsim.files.tables.table import Column, Table
from rdsim.model import checks
from rdsim.model.errors import InputError

# Sums of whole weights up to this size stay exact for thousands of objects.
_HEAVIEST = 1e12
_NAMES = ("weight", "weights")


def checked_weight(value: object) -> float:
    weight = checks.not_negative("weight", value)
    if weight > _HEAVIEST:
        raise InputError(
            f"weight is {weight:g}; give at most {_HEAVIEST:g}, in a larger unit if need be"
        )
    return weight


def weight_column(table: Table, asked: object) -> int | None:
    """Only on request: a column named weight may as well hold kilograms."""
    if asked is None:
        return None
    if isinstance(asked, bool) or not isinstance(asked, Column):
        raise InputError(f"weight is {asked!r}; give a column's name, or its number from 1")
    return find_roles(table, {"weight": asked})["weight"]


def weights_in(table: Table, column: int | None, remarks: list[str]) -> list[float]:
    """Each row's own, or 1 for all without a column."""
    if column is None:
        return [1.0] * len(table.rows)
    # Only their ratios count, so a unit in the column's name does not.
    cells = measures_in(replace(table, header=()), column, "weight", NUMBER, table.place)
    table.check_values(cells, lambda weight: weight is None or checked_weight(weight), column)
    empty = "the weight is empty; fill one in, or 0 if it counts for nothing"
    table.refuse({row: empty for row, weight in enumerate(cells) if weight is None}, column)
    if not any(cells):
        remarks.append(f"every weight in {table.name(column)} is 0, so no object is worth a sensor")
    return [weight or 0.0 for weight in cells]


def unread_weights(table: Table, taken: Collection[int]) -> list[str]:
    return [
        f"{table.name(at)} was not read, so every object counts the same; "
        "if it says what each is worth, name it with --weight"
        for at, heading in enumerate(table.header)
        if at not in taken and name_and_unit(heading, NUMBER)[0] in _NAMES
    ]
