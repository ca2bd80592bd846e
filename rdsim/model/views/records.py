"""The tables of what a run keeps on request. Their CSV files have the same columns."""

import csv
import io
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from rdsim.model.clock import to_seconds
from rdsim.model.display import Row, Table, frame_of_columns
from rdsim.model.faults import describe

if TYPE_CHECKING:
    import pandas as pd

    from rdsim.model.results.result import Outage, PerPeriod, TraceEvent

PER_PERIOD = {"period": "int64", "object": "str", "watched": "float64", "delivered": "float64"}
TRACE = {"time": "float64", "node": "str", "event": "str", "heading": "float64", "objects": "str"}
_OUTAGES = {"object": "str", "first_period": "int64", "periods": "int64", "faults": "str"}


def period_rows(per_period: "PerPeriod", ids: Sequence[str]) -> Iterator[Row]:
    periods = zip(per_period.watched, per_period.delivered, strict=True)
    for period, (watched, delivered) in enumerate(periods):
        for row in zip(ids, watched.tolist(), delivered.tolist(), strict=True):
            yield period, *row


def period_frame(per_period: "PerPeriod", ids: Sequence[str]) -> "pd.DataFrame":
    """The same rows, made from whole arrays, as there may be many millions."""
    periods = len(per_period.watched)
    numbers = np.repeat(np.arange(periods), len(ids))
    objects = np.tile(np.array(ids, dtype=object), periods)
    return frame_of_columns(PER_PERIOD, [numbers, objects, *(own.ravel() for own in per_period)])


def trace_table(trace: Sequence["TraceEvent"]) -> Table:
    rows = (
        (to_seconds(item.time_ns), item.node, item.event, item.heading, joined(item.objects))
        for item in trace
    )
    return Table(TRACE, rows, len(trace))


def outages_table(outages: Sequence["Outage"]) -> Table:
    rows = (
        (
            item.object,
            item.first_period,
            item.periods,
            "; ".join(describe(fault, exact=True) for fault in item.faults),
        )
        for item in outages
    )
    return Table(_OUTAGES, rows, len(outages))


@lru_cache(maxsize=4096)
def joined(ids: tuple[str, ...]) -> str:
    """Parted by spaces, and quoted as in CSV where an id holds one."""
    stream = io.StringIO(newline="")
    csv.writer(stream, delimiter=" ").writerow(ids)
    return stream.getvalue().removesuffix("\r\n")
