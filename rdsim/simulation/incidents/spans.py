"""Stretches of time [start, end) in arrays, and what is done to many of them at once."""

from typing import Any, TypeVar

import numpy as np

from rdsim.model.geometry.plane import Ints

Columns = TypeVar("Columns", bound=tuple[Any, ...])


def rows(table: Columns, index: Any, **changed: Any) -> Columns:
    """Of a named tuple of arrays, some rows, perhaps with other columns."""
    named = zip(table._fields, table, strict=True)  # type: ignore[attr-defined]
    return type(table)(*(changed[name] if name in changed else own[index] for name, own in named))


def stacked(*tables: Columns) -> Columns:
    return type(tables[0])(*map(np.concatenate, zip(*tables, strict=True)))


def last_at_most(values: Ints, low: Ints, high: Ints, wanted: Ints) -> Ints:
    """In each rising `values[low:high]`, the place of the last that is at most `wanted`, or
    `low - 1` if there is none.
    """
    for _ in range(int((high - low).max(initial=0)).bit_length()):
        middle = (low + high) // 2
        beyond = (low < high) & (values.take(middle, mode="clip") <= wanted)
        low, high = np.where(beyond, middle + 1, low), np.where(beyond, high, middle)
    return low - 1


def united(group: Ints, start: Ints, end: Ints) -> tuple[Ints, Ints, Ints]:
    """For each group the union of its spans, in order. Those that touch become one."""
    groups, times = np.tile(group, 2), np.concatenate([start, end])
    order = np.lexsort((times, groups))  # it is stable, so starts come before ends
    depth = np.where(order < len(start), 1, -1).cumsum()
    opens, closes = order[(depth == 1) & (order < len(start))], order[depth == 0]
    return groups[opens], times[opens], times[closes]


def left_over(
    start: Ints, end: Ints, row: Ints, since: Ints, until: Ints
) -> tuple[Ints, Ints, Ints]:
    """What is left of each span without the holes [since, until) in some `row`, and its row."""
    since, until = (np.clip(own, start[row], end[row]) for own in (since, until))
    row, since, until = united(*(own[since < until] for own in (row, since, until)))
    every = np.concatenate([np.arange(len(start)), row])
    starts, ends = np.concatenate([start, until]), np.concatenate([end, since])
    first, last = np.lexsort((starts, every)), np.lexsort((ends, every))
    kept = starts[first] < ends[last]
    return every[first][kept], starts[first][kept], ends[last][kept]


def firsts(group: Ints) -> Ints:
    """The place of the first row of each group, for rows in the order of their groups."""
    return np.flatnonzero(np.diff(group, prepend=-1))
