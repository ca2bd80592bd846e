"""What a run gives. Times are seconds."""

from dataclasses import dataclass, field
from typing import NamedTuple

from rdsim.model.geometry import Floats


@dataclass(frozen=True, slots=True)
class Spread:
    """Seconds in a period: the least, the mean and the most over the run."""

    min: float
    mean: float
    max: float


@dataclass(frozen=True, slots=True)
class Failure:
    """Why an object failed in `period`, the first in which it did.

    `cause` is one of `out_of_reach`, `no_sector`, `short_dwell`, `overlap` and `no_route`.
    `sensors` are the ids concerned, and `message` says it in a sentence.
    """

    cause: str
    period: int
    sensors: tuple[str, ...]
    message: str


@dataclass(frozen=True, slots=True)
class ObjectResult:
    id: str
    required: float
    watched: Spread
    delivered: Spread
    periods_short: int
    periods_undelivered: int
    longest_gap: float
    lowest_probability: float | None = None
    """Of detection while watched. None without fading, and for an object that is never seen."""
    failure: Failure | None = None

    @property
    def ok(self) -> bool:
        return not (self.periods_short or self.periods_undelivered)

    @property
    def surplus(self) -> float:
        """Seconds delivered beyond the requirement in the worst period; negative if short."""
        return round(self.delivered.min - self.required, 9)


class PerPeriod(NamedTuple):
    """Seconds, with a row for each period and a column for each object."""

    watched: Floats
    delivered: Floats


class TraceEvent(NamedTuple):
    """At `time_ns`, `node` begins to `dwell` at `heading` and see `objects`, or to `turn` to it."""

    time_ns: int
    node: str
    event: str
    heading: float | None
    objects: tuple[str, ...]


class Look(NamedTuple):
    """Sensor number `sensor` of the plan sees object number `object` in [start, end)."""

    sensor: int
    object: int
    start: float
    end: float
    delivered: bool


@dataclass(frozen=True, kw_only=True)
class Result:
    """The verdict on a plan, with its objects in the plan's order.

    `period` is the length of one; `sensors` and `relays` are counts. `per_period` and `trace` are
    there if the run was asked to keep them. They go to files of their own, not into the JSON.
    """

    ok: bool
    periods: int
    period: float
    sensors: int
    relays: int
    connected: bool
    objects: tuple[ObjectResult, ...]
    rdsim_version: str | None = None
    per_period: PerPeriod | None = field(default=None, compare=False, repr=False)
    trace: tuple[TraceEvent, ...] | None = field(default=None, compare=False, repr=False)
