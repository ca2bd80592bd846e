"""What a result shows, and its tables."""

import heapq
from collections.abc import Callable
from typing import TYPE_CHECKING

from rdsim.model.display import ROWS_SHOWN, Table, View, table_of
from rdsim.model.errors import counted
from rdsim.model.results.margins import margin

if TYPE_CHECKING:
    from rdsim.model.results.result import ObjectResult, Result

_SPREADS = [f"{of}_{end}" for of in ("watched", "delivered") for end in ("min", "mean", "max")]
_OBJECTS = {
    **{"id": "str", "ok": "bool"},
    **dict.fromkeys(("required", "surplus", *_SPREADS), "float64"),
    **dict.fromkeys(("periods_lost", "periods_short", "periods_undelivered"), "int64"),
    **{"periods_late": "Int64", "longest_gap": "float64"},
    **dict.fromkeys(("revisit", "longest_wait", "lowest_probability"), "float64"),
    **{"outages": "Int64", "longest_outage": "float64", "shape": "str"},
}
_FAILURE = {"cause": "str", "first_period": "Int64", "message": "str"}
_WORST = {
    name: (_OBJECTS | _FAILURE)[name]
    for name in (
        *("id", "ok", "required", "surplus", "revisit", "longest_wait", "periods_lost"),
        "message",
    )
}
_BATTERIES = {"node": "str"} | dict.fromkeys(
    ("used", "idle", "watching", "turning", "forwarding", "empty_at"), "float64"
)


def _objects_table(result: "Result") -> Table:
    paths = {name: name.replace("_", ".") for name in _SPREADS}
    figures = table_of(result.objects, _OBJECTS, **paths).rows
    failures = (item.failure for item in result.objects)
    rows = (
        (*row, *((why.cause, why.period, why.message) if why else (None,) * 3))
        for row, why in zip(figures, failures, strict=True)
    )
    return Table(_OBJECTS | _FAILURE, rows, len(result.objects))


TABLES: dict[str, Callable[["Result"], Table]] = {
    "objects": _objects_table,
    "shapes": lambda r: table_of(r.shapes, {"name": "str", "points": "int64", "served": "int64"}),
    "blame": lambda r: table_of(
        r.blame, {"node": "str", "outages": "int64", "object_periods": "int64"}
    ),
    "batteries": lambda r: table_of(r.batteries, _BATTERIES),
}


def finding(result: "Result") -> str:
    """`PASSED, 3 objects served` or `FAILED, 1 of 3 objects not served`."""
    failed, every = sum(not item.ok for item in result.objects), len(result.objects)
    if result.ok and not failed:
        return f"PASSED, {counted(every, 'object')} served"
    return f"FAILED, {failed:,} of {counted(every, 'object')} not served"


def nodes(result: "Result") -> str:
    return f"{counted(result.sensors, 'sensor')}, {counted(result.relays, 'relay')}"


def result_view(result: "Result") -> View:
    faults = f", {counted(len(result.faults), 'fault')}" * bool(result.faults)
    headline = (
        f"Result: {finding(result)} over {counted(result.periods, 'period')} of "
        f"{result.period:g} s; {nodes(result)}{faults}"
    )
    rows = (
        (
            *(item.id, item.ok, item.required, item.surplus, item.revisit, item.longest_wait),
            *(item.periods_lost, item.failure and item.failure.message),
        )
        for item in _worst(result)
    )
    caption = "The objects that failed longest or had least to spare come first. Times are seconds."
    return View(headline, Table(_WORST, rows, len(result.objects)), result.caveats, caption=caption)


def _worst(result: "Result") -> list["ObjectResult"]:
    return heapq.nsmallest(
        ROWS_SHOWN, result.objects, key=lambda item: (item.ok, -item.periods_lost, margin(item))
    )
