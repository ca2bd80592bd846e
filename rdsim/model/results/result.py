"""What a run gives, how near each object is to failing, and how a result shows itself.

Times are seconds.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from rdsim.model import checks
from rdsim.model.checks import OPTIONAL
from rdsim.model.display import (
    ROWS_SHOWN,
    Records,
    Shown,
    Table,
    View,
    clipped,
    first_lines,
    table_of,
)
from rdsim.model.energy import DRAWS, Energy
from rdsim.model.errors import InputError, counted, listing
from rdsim.model.faults import Fault
from rdsim.model.results.incidents import IncidentResult, Outcomes, PerIncident, detected_text
from rdsim.model.results.records import (
    LensEvent,
    Outage,
    OutageRecords,
    PerPeriod,
    Trace,
    TraceEvent,
    period_frame,
)

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, slots=True)
class Spread:
    """Seconds in a period: the least, the mean and the most over the run."""

    min: float
    mean: float
    max: float


@dataclass(frozen=True, slots=True)
class Failure:
    """Why an object failed, the first time that it did.

    Args:
        cause: "out_of_reach", "no_sector", "hidden", "short_dwell", "overlap", "no_route",
            "late", "fault", "steered", "out_of_frame", "too_small" or "wrong_side".
        period: The number of that period, from 0.
        sensors: The ids of the sensors concerned.
        message: The cause as a sentence.
        faults: The faults behind that period.
    """

    cause: str
    period: int
    sensors: tuple[str, ...]
    message: str
    faults: tuple[Fault, ...] = ()


@dataclass(frozen=True, slots=True)
class Blame:
    """The outages in which a node's faults had a part, and the (object, period) pairs that they
    were behind. A pair counts for every node that was behind it.
    """

    node: str
    outages: int
    object_periods: int


@dataclass(frozen=True, slots=True)
class Tolerance:
    """The errors of installation that the plan bears, each alone, and the object that fails first.

    Every sensor may be misaimed by up to `aim` degrees, or every node stand up to `position` metres
    from its place. Objects that fail without any error are left out. With scanners, `aim` is
    `cautious`: the plan bears that much for sure, and may bear more.
    """

    aim: float
    aim_object: str
    position: float
    position_object: str
    cautious: bool = field(default=False, metadata=OPTIONAL)


@dataclass(frozen=True, slots=True)
class CutRoutes:
    """The `share` of all losses in which a sensor was cut off from the sink by other nodes' faults,
    and the `single_share` in which one other node was enough for that.
    """

    share: float
    single_share: float


@dataclass(frozen=True, slots=True)
class Availability:
    """A failed run as a whole. An outage is an unbroken stretch of one object's failed periods.

    Args:
        rate: The share of (object, period) pairs that passed.
        outages: The number of outages.
        mean_outage: Their mean length, in seconds.
        longest_outage: The length of the longest.
        lifetime: Seconds until the first period in which any object failed.
        cut_routes: The `share` of the failed pairs that other nodes' faults cut off from the sink,
            and the `single_share` for which one node was enough.
    """

    rate: float
    outages: int
    mean_outage: float
    longest_outage: float
    lifetime: float
    cut_routes: CutRoutes


@dataclass(frozen=True, slots=True)
class Battery:
    """What one node drew from its battery in a run.

    Args:
        node: The node's id.
        idle: Watt-hours drawn for being up.
        watching: Watt-hours drawn for dwelling.
        turning: Watt-hours drawn for moving and settling.
        forwarding: Watt-hours drawn for sending.
        empty_at: Seconds until it first ran out. None if it lasted.
        spells: With a charge: the start and the end of each time that it was empty. An end is None
            if the node never returns.
        lowest: With a charge: the fewest watt-hours that it held.
        needed: With a charge: the least capacity with which it lasts, while all other nodes last.
    """

    node: str
    idle: float
    watching: float
    turning: float
    forwarding: float
    empty_at: float | None = None
    spells: tuple[tuple[float, float | None], ...] = field(
        default=(), metadata=OPTIONAL, repr=False
    )
    lowest: float | None = field(default=None, repr=False)
    needed: float | None = field(default=None, repr=False)

    @property
    def used(self) -> float:
        """Watt-hours drawn in all."""
        return self.idle + self.watching + self.turning + self.forwarding

    @property
    def cause(self) -> str:
        """What drew most: "idle", "watching", "turning" or "forwarding"."""
        return max(DRAWS, key=lambda name: getattr(self, name))


@dataclass(frozen=True, slots=True)
class ObjectResult:
    """What one object got in a run.

    Args:
        id: The object's id.
        required: Seconds that it needs in every period.
        watched: Seconds in a period for which a sensor saw it: `min`, `mean` and `max` over the
            run.
        delivered: The same, counting only sensors that had a route to the sink.
        periods_short: The periods in which it was watched for too little time.
        periods_undelivered: The periods in which too little was delivered.
        longest_gap: The most seconds in a row for which it went unwatched.
        lowest_probability: The lowest chance of detection while it was watched. None without
            fading, and if it was never seen.
        failure: Why it first failed. None if it passed.
        revisit: The most seconds that it may wait for a delivered look. This and the next three are
            None for an object without a revisit.
        periods_late: The periods in which it waited for longer than that.
        longest_wait: The most seconds in a row for which no look at it was delivered.
        periods_failed: The periods that were late, undelivered or both. All count for an object
            that is never seen, however long its revisit.
        outages: The number of unbroken stretches in which it failed. This and the next are None
            unless the result has an `availability`.
        longest_outage: Seconds in the longest of them.
        shape: The name of the line or the area of which it is one point, if any.
        periods_unwatched: For an object with a revisit, the periods in which it was watched too
            little or too seldom, whatever the routes.
    """

    id: str
    required: float
    watched: Spread
    delivered: Spread
    periods_short: int
    periods_undelivered: int
    longest_gap: float
    lowest_probability: float | None = None
    failure: Failure | None = None
    revisit: float | None = None
    periods_late: int | None = None
    longest_wait: float | None = None
    periods_failed: int | None = None
    outages: int | None = None
    longest_outage: float | None = None
    shape: str | None = field(default=None, repr=False)
    periods_unwatched: int | None = None

    @property
    def periods_lost(self) -> int:
        """The periods in which it failed, for whatever reason."""
        return self.periods_undelivered if self.periods_failed is None else self.periods_failed

    @property
    def ok(self) -> bool:
        """Whether it passed in every period."""
        return not (self.periods_short or self.periods_lost or self.periods_late)

    @property
    def surplus(self) -> float:
        """Seconds delivered beyond the requirement in the worst period; negative if short.

        It says nothing of a revisit, for which there is `longest_wait`.
        """
        return round(self.delivered.min - self.required, 9)


@dataclass(frozen=True, slots=True)
class ShapeResult:
    """What a line or an area got in a run, as far as its points tell.

    Args:
        name: The shape's name.
        points: The number of objects that stand for it.
        served: The number of those that passed in every period.
    """

    name: str
    points: int
    served: int


class Look(NamedTuple):
    """Sensor number `sensor` of the plan sees object number `object` in [start, end)."""

    sensor: int
    object: int
    start: float
    end: float
    delivered: bool


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Shown):
    """The verdict on a plan.

    Args:
        ok: Whether every object got its demand, watched and delivered, in every period, and none
            was late. With `catch`, that share of the incidents must also have been detected.
        periods: How many periods were run.
        period: Seconds in one period.
        start: The date and time of time 0, as text. None for a run without dates.
        sensors: The number of sensors.
        relays: The number of relays.
        connected: Whether every sensor reaches the sink when nothing has failed.
        wired: Whether each sensor reaches the sink by itself, without relays.
        objects: What each object got, in the plan's order.
        shapes: For each line or area among the objects: its `name`, its number of `points`, and how
            many of those were `served` in every period.
        incidents: How many were detected, and how soon. None for a run without incidents.
        tolerance: The errors of installation that the plan bears, each alone: `aim` in degrees and
            `position` in metres, with the `aim_object` and `position_object` that fail first. None
            if no object passes.
        availability: The run as a whole. None unless it failed, and either lasted two hours or more
            or had batteries.
        availability_of_others: The same without the objects that fail even without any fault. None
            unless there are such objects, and faults failed another.
        energy: The batteries that the nodes had, if any.
        batteries: What each node drew from its battery, those that ran out first at the top.
        faults: All faults that struck: scripted, drawn, or of empty batteries. An area is given in
            the plan's plane.
        blame: For each `node`, the worst first: the `outages` in which its faults had a part, and
            the `object_periods` that they were behind.
        caveats: The plan's caveats, and sentences on what the run was too short to check.
        steered: The ids of the sensors that did not keep to their tours.
        seed: The seed that chose the random faults.
        run: The number of the run that chose them.
        rdsim_version: The release that ran the plan.
        outages: If they were kept: records of `object`, `first_period`, `periods` and `faults`.
        per_period: If they were kept: the arrays `watched` and `delivered`, in seconds, with a row
            for each period and a column for each object.
        trace: If it was kept: records of `time_ns`, `node`, `event`, `heading` and `objects`.
        per_incident: If they were kept: records of `id`, `start`, `end`, `delay`, `sensor` and
            `cause`. This and the three before it each have a `to_frame()`.
    """

    ok: bool
    periods: int
    period: float
    start: str | None = None
    sensors: int
    relays: int
    connected: bool
    wired: bool = field(default=False, metadata=OPTIONAL)
    objects: tuple[ObjectResult, ...]
    shapes: tuple[ShapeResult, ...] = field(default=(), metadata=OPTIONAL)
    incidents: IncidentResult | None = None
    tolerance: Tolerance | None = None
    availability: Availability | None = None
    availability_of_others: Availability | None = None
    energy: Energy | None = None
    batteries: tuple[Battery, ...] = field(default=(), metadata=OPTIONAL)
    faults: tuple[Fault, ...] = ()
    blame: tuple[Blame, ...] = ()
    caveats: tuple[str, ...] = field(default=(), metadata=OPTIONAL)
    steered: tuple[str, ...] = field(default=(), metadata=OPTIONAL)
    seed: int = 0
    run: int = 0
    rdsim_version: str | None = None
    outages: tuple[Outage, ...] | None = field(default=None, compare=False, repr=False)
    per_period: PerPeriod | None = field(default=None, compare=False, repr=False)
    trace: tuple[TraceEvent | LensEvent, ...] | None = field(
        default=None, compare=False, repr=False
    )
    per_incident: PerIncident | None = field(default=None, compare=False, repr=False)
    # The simulator's own notes of the incidents and of the steered sensors' moves, for pictures.
    _outcomes: Outcomes | None = field(default=None, compare=False, repr=False)
    _levels: Any = field(default=None, compare=False, repr=False)
    _tape: Any = field(default=None, compare=False, repr=False)

    def to_frame(self, table: str = "objects") -> "pd.DataFrame":
        """Give one of its tables as a DataFrame of pandas.

        Args:
            table: "objects", "shapes", "blame" or "batteries", or if the run kept them,
                "per_period", "per_incident", "trace" or "outages".

        Returns:
            The table. The guide to heuristics lists its columns and their units.

        Raises:
            InputError: If there is no such table, or the run did not keep it.
            ImportError: If pandas is not installed.
        """
        if checks.choice("table", table, [*_TABLES, "per_period", *_KEPT]) in _TABLES:
            return _TABLES[table](self).frame()
        kept = getattr(self, table)
        if kept is None:
            raise InputError(f"this result has no {table}; simulate with {table}=True")
        if table == "per_period":
            return period_frame(kept, [item.id for item in self.objects])
        return _KEPT[table](kept).to_frame()

    def _view(self) -> View:
        faults = f", {counted(len(self.faults), 'fault')}" * bool(self.faults)
        headline = (
            f"Result: {finding_text(self)} over {counted(self.periods, 'period')} of "
            f"{self.period:g} s; {nodes_text(self)}{faults}"
        )
        worst = heapq.nsmallest(
            ROWS_SHOWN, self.objects, key=lambda item: (item.ok, -item.periods_lost, margin(item))
        )
        rows = (
            (
                *(item.id, item.ok, item.required, item.surplus, item.revisit, item.longest_wait),
                *(item.periods_lost, item.failure and item.failure.message),
            )
            for item in worst
        )
        caption = (
            "The objects that failed longest or had least to spare come first. Times are seconds."
        )
        return View(headline, Table(_WORST, rows, len(self.objects)), self.caveats, caption=caption)


@dataclass(frozen=True, slots=True)
class WeakPoint:
    """The damage while one node alone is down.

    Args:
        id: The node's id.
        unwatched: The number of objects that are watched too little or too seldom.
        undelivered: The number of objects that fail, which also counts lost routes.
        cut_off: The number of other sensors that lose their route to the sink.
    """

    id: str
    unwatched: int
    undelivered: int
    cut_off: int


class WeakPoints(Records[WeakPoint]):
    __slots__ = ()

    def _table(self) -> Table:
        counts = dict.fromkeys(("unwatched", "undelivered", "cut_off"), "int64")
        return table_of(self, {"id": "str"} | counts)

    def _view(self) -> View:
        lines = (
            f"without {clipped(point.id)}: {counted(point.undelivered, 'object')} undelivered"
            for point in self
        )
        headline = f"Weak points: {counted(len(self), 'node')}"
        caption = "The columns unwatched and undelivered count objects, and cut_off counts sensors."
        return View(headline, self._table(), (), first_lines(lines, len(self), 3), caption)


class Promise(NamedTuple):
    """`name` is `independent` or `redundant`. It holds if no object's id is among the `unsure`."""

    name: str
    unsure: tuple[str, ...]

    @property
    def holds(self) -> bool:
        return not self.unsure


def dark_spells(result: Result) -> list[tuple[float, float, str]]:
    """For each time that a charging battery was empty: its length, its start and the node."""
    length = result.periods * result.period
    spells = ((b.node, start, end) for b in result.batteries for start, end in b.spells)
    return [(min(end or length, length) - start, start, node) for node, start, end in spells]


def dark_times(result: Result) -> defaultdict[str, float]:
    """The seconds of those spells in all, by node."""
    times = defaultdict[str, float](float)
    for length, _, node in dark_spells(result):
        times[node] += length
    return times


def darkest(result: Result) -> tuple[float, float]:
    """The longest of those spells, and watt-hours with which there is none, to four digits."""
    needed = max((own.needed or 0 for own in result.batteries), default=0)
    unit = 10.0 ** (math.floor(math.log10(needed or 1)) - 3)
    enough = float(f"{(math.floor(needed / unit + 1e-6) + 1) * unit:.5g}") if needed else 0.0
    return max(dark_spells(result), default=[0.0])[0], enough


def ids_in(result: Result) -> Iterator[str]:
    """Of the objects, shapes and nodes that its verdict may name."""
    yield from (name for item in result.objects for name in (item.id, item.shape) if name)
    yield from (own.node for own in result.blame)
    yield from (own.node for own in result.batteries)


def has_demand(item: ObjectResult) -> bool:
    return item.required > 0 or item.revisit is None


def fails_anyway(item: ObjectResult) -> bool:
    """Whether it failed, and would have without any fault."""
    return item.failure is not None and item.failure.cause not in ("fault", "steered")


def is_late(item: ObjectResult) -> bool:
    """Whether it waited too long, or must do so because it is never seen."""
    return bool(item.periods_late) or item.periods_lost > item.periods_undelivered


def wait_margin(item: ObjectResult) -> float:
    """Seconds by which its longest wait could grow; negative if late, infinite with no revisit."""
    if item.revisit is None or item.longest_wait is None:
        return math.inf
    if is_late(item) and not item.periods_late:
        return -math.inf
    return round(item.revisit - item.longest_wait, 9)


def margin(item: ObjectResult) -> float:
    """Seconds to spare, by the tighter of its demand and its revisit."""
    return min(item.surplus if has_demand(item) else math.inf, wait_margin(item))


def tightest_wait(items: Iterable[ObjectResult]) -> ObjectResult | None:
    """Of the objects with a revisit, the one that is latest or nearest to being late."""
    return min((item for item in items if item.revisit is not None), key=wait_margin, default=None)


def anyway_text(names: Iterable[str], count: int, every: int) -> str:
    """`1 of 2 objects (b) fails even without faults`."""
    some = f"{count:,} of {counted(every, 'object')} ({listing(names, 3)})"
    return f"{some} fail{'s' * (count == 1)} even without faults"


def finding_text(result: Result) -> str:
    """`PASSED, 3 objects served` or `FAILED, 1 of 3 objects not served`."""
    failed, every = sum(not item.ok for item in result.objects), len(result.objects)
    objects = f"{counted(every, 'object')} served"
    found = [f"{failed:,} of {counted(every, 'object')} not served" if failed else objects]
    found = found * bool(every) + [detected_text(own) for own in [result.incidents] if own]
    return f"{'PASSED' if result.ok and not failed else 'FAILED'}, {', '.join(found)}"


def nodes_text(result: Result) -> str:
    return f"{counted(result.sensors, 'sensor')}, {counted(result.relays, 'relay')}"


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


def _objects_table(result: Result) -> Table:
    paths = {name: name.replace("_", ".") for name in _SPREADS}
    figures = table_of(result.objects, _OBJECTS, **paths).rows
    failures = (item.failure for item in result.objects)
    rows = (
        (*row, *((why.cause, why.period, why.message) if why else (None,) * 3))
        for row, why in zip(figures, failures, strict=True)
    )
    return Table(_OBJECTS | _FAILURE, rows, len(result.objects))


def _batteries_table(result: Result) -> Table:
    if not result.energy or result.energy.charge is None:
        return table_of(result.batteries, _BATTERIES)
    columns, dark = _BATTERIES | {"lowest": "float64", "needed": "float64"}, dark_times(result)
    pairs = zip(table_of(result.batteries, columns).rows, result.batteries, strict=True)
    rows = ((*row, len(own.spells), dark[own.node]) for row, own in pairs)
    return Table(columns | {"spells": "int64", "dark": "float64"}, rows, len(result.batteries))


_KEPT: dict[str, type[Records[Any]]] = {
    "per_incident": PerIncident,
    "trace": Trace,
    "outages": OutageRecords,
}
_TABLES: dict[str, Callable[[Result], Table]] = {
    "objects": _objects_table,
    "shapes": lambda r: table_of(r.shapes, {"name": "str", "points": "int64", "served": "int64"}),
    "blame": lambda r: table_of(
        r.blame, {"node": "str", "outages": "int64", "object_periods": "int64"}
    ),
    "batteries": _batteries_table,
}
