"""What a run keeps on request: outages, seconds by period, and the trace.

Their CSV files have the same columns as their tables.
"""

import csv
import io
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from rdsim.model.clock import to_seconds
from rdsim.model.display import Records, Row, Shown, Table, View, frame_of_columns
from rdsim.model.errors import counted
from rdsim.model.faults import Fault, describe
from rdsim.model.geometry.plane import Floats
from rdsim.model.lens import OPTICS

if TYPE_CHECKING:
    import pandas as pd

PER_PERIOD = {"period": "int64", "object": "str", "watched": "float64", "delivered": "float64"}
_TRACE = {"time": "float64", "node": "str", "event": "str", "heading": "float64", "objects": "str"}
_OUTAGES = {"object": "str", "first_period": "int64", "periods": "int64", "faults": "str"}


class _Seconds(NamedTuple):
    watched: Floats
    delivered: Floats


class PerPeriod(Shown, _Seconds):
    """Seconds, with a row for each period and a column for each object.

    It unpacks as these two arrays, so the objects' ids are kept beside the tuple.
    """

    _ids: Sequence[str] | None = None

    def _named(self, ids: Sequence[str] | None) -> Self:
        self._ids = ids
        return self

    def _replace(self, **arrays: Floats) -> Self:
        return super()._replace(**arrays)._named(self._ids)

    def to_frame(self) -> "pd.DataFrame":
        """A DataFrame with a row for each period and each object."""
        return period_frame(self, self._names())

    def _names(self) -> Sequence[str]:
        """Arrays that were put together anew have only the numbers of their columns."""
        count = self.watched.shape[1]
        return self._ids if self._ids and len(self._ids) == count else [*map(str, range(count))]

    def _view(self) -> View:
        periods, objects = self.watched.shape
        rows = period_rows(self, self._names())
        return View(
            f"PerPeriod: seconds watched and delivered, for {counted(periods, 'period')} and "
            f"{counted(objects, 'object')}",
            Table(PER_PERIOD, rows, periods * objects),
        )


def rows_per_period(watched: Floats, delivered: Floats, ids: Sequence[str]) -> PerPeriod:
    return PerPeriod(watched, delivered)._named(ids)


def period_rows(per_period: PerPeriod, ids: Sequence[str]) -> Iterator[Row]:
    periods = zip(per_period.watched, per_period.delivered, strict=True)
    for period, (watched, delivered) in enumerate(periods):
        for row in zip(ids, watched.tolist(), delivered.tolist(), strict=True):
            yield period, *row


def period_frame(per_period: PerPeriod, ids: Sequence[str]) -> "pd.DataFrame":
    """The same rows, made from whole arrays, as there may be many millions."""
    periods = len(per_period.watched)
    numbers = np.repeat(np.arange(periods), len(ids))
    objects = np.tile(np.array(ids, dtype=object), periods)
    return frame_of_columns(
        PER_PERIOD, [numbers, objects, *(array.ravel() for array in per_period)]
    )


class TraceEvent(NamedTuple):
    """At `time_ns`, `node` begins to `dwell` at `heading` and see `objects`, or to `turn` to it.

    Other events are a fault's kind when it starts, `KIND_end`, `cut_off` and `rejoined`.
    """

    time_ns: int
    node: str
    event: str
    heading: float | None
    objects: tuple[str, ...]


class LensEvent(NamedTuple):
    """The `TraceEvent` of a plan with pixels. A camera that stands has a `tilt` and an `angle`."""

    time_ns: int
    node: str
    event: str
    heading: float | None
    objects: tuple[str, ...]
    tilt: float | None
    angle: float | None


def trace_table(events: Sequence[TraceEvent | LensEvent], seconds: Callable[[int], Any]) -> Table:
    rows = ((seconds(own.time_ns), *own[1:4], joined(own.objects), *own[5:]) for own in events)
    lens = OPTICS if events and isinstance(events[0], LensEvent) else {}
    return Table(_TRACE | lens, rows, len(events))


class Trace(Records[TraceEvent | LensEvent]):
    __slots__ = ()

    def _table(self) -> Table:
        return trace_table(self, to_seconds)

    def _view(self) -> View:
        return View(f"Trace: {counted(len(self), 'event')}", self._table())


@lru_cache(maxsize=4096)
def joined(ids: tuple[str, ...]) -> str:
    """Parted by spaces, and quoted as in CSV where an id holds one."""
    stream = io.StringIO(newline="")
    csv.writer(stream, delimiter=" ").writerow(ids)
    return stream.getvalue().removesuffix("\r\n")


class Outage(NamedTuple):
    """An object fails in `periods` periods in a row, and `faults` are behind each of them.

    Where the faults behind an unbroken outage change, a new record begins.
    """

    object: str
    first_period: int
    periods: int
    faults: tuple[Fault, ...]


class OutageRecords(Records[Outage]):
    __slots__ = ()

    def _table(self) -> Table:
        return outages_table(self)

    def _view(self) -> View:
        objects = counted(len({item.object for item in self}), "object")
        return View(f"Outages: {counted(len(self), 'record')} of {objects}", self._table())


def outages_table(outages: Sequence[Outage]) -> Table:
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
