"""What many seeded runs of one plan give."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Estimate:
    """A mean over runs, and the ends of its 95 % interval."""

    mean: float
    low: float
    high: float


@dataclass(frozen=True, slots=True)
class ObjectRates:
    id: str
    coverage_rate: Estimate
    delivery_rate: Estimate


@dataclass(frozen=True, slots=True)
class NodeShare:
    """The (object, period) pairs lost in outages that a node's faults began, in a mean run, and
    their share of all such losses.
    """

    id: str
    object_periods: float
    share: float


@dataclass(frozen=True, slots=True)
class RunSummary:
    """`first_violation` is the start, in seconds, of the first period in which an object fails."""

    coverage_rate: float
    delivery_rate: float
    faults: int
    first_violation: float | None = None


@dataclass(frozen=True, slots=True)
class FirstViolation:
    """Seconds to the first failed period. `runs` had one. `median` is over all runs, and None if
    half or more had none.
    """

    runs: int
    earliest: float | None = None
    median: float | None = None


@dataclass(frozen=True, kw_only=True)
class Study:
    """A rate is the share of (object, period) pairs that are not short, or not undelivered."""

    runs: int
    periods: int
    period: float
    seed: int
    coverage_rate: Estimate
    delivery_rate: Estimate
    first_violation: FirstViolation
    blame: tuple[NodeShare, ...]
    objects: tuple[ObjectRates, ...]
    per_run: tuple[RunSummary, ...]
    rdsim_version: str | None = None
