"""What a study asks of each run, and what it keeps of it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from rdsim.model.faults import AnyFault
from rdsim.model.incidents import NO_INCIDENTS, Incidents
from rdsim.model.plan import Plan
from rdsim.model.version import __version__


@dataclass(frozen=True)
class Job:
    """All that a run depends on but its number."""

    plan: Plan
    faults: tuple[AnyFault, ...]
    periods: int
    seed: int
    engine: str
    incidents: Incidents = NO_INCIDENTS
    policy: Mapping[str, Callable[..., Any]] | None = None
    """By the ids of the steered sensors."""
    latency: float = 0.0
    start: str | None = None
    caveats: tuple[str, ...] = ()
    """On its dates."""
    rdsim_version: str = __version__


class Strikes(NamedTuple):
    """What one random fault did in a run."""

    by_node: dict[str, int]
    longest: int
    """The most periods that one of them lasted, up to the length of the run."""
    hits: int
    """The faults that struck any node. A storm counts once, however many it struck."""


class Tally(NamedTuple):
    """Counts are whole numbers, so that sums over runs do not depend on their order.

    `short` and `undelivered` count periods for each object, and `blame` counts lost
    (object, period) pairs for each node. `strikes` has an item for each random fault, and `digest`
    is a hash of the faults that struck. `cut_off` counts the pairs behind both shares of
    `CutRoutes`, if the run's result has those.
    """

    run: int
    faults: int
    first_failed_period: int | None
    short: list[int]
    undelivered: list[int]
    blame: dict[str, int]
    strikes: list[Strikes]
    digest: str
    cut_off: tuple[int, int] | None
    emptied: list[float]
    """The times at which batteries ran out."""
    anyway: list[int]
    """The objects that fail even without faults."""
    first_of_others: int | None
    """The first period in which another failed."""
    gaps: tuple[float, float]
    """The mean and the most of the objects' longest gaps, in seconds."""
    incidents: tuple[int, int, float | None, float | None] | None = None
    """Their count, those detected, and the mean and the longest delay."""
    drew: bool = False
    """Whether a policy used its random stream."""
    caveats: tuple[str, ...] = ()
    """Of its policies."""
    waits: tuple[int, int, float, float] | None = None
    """With crews: the repairs, those that waited, and the sum and the longest of the waits."""
    dark: tuple[float, float] | None = None
    """With a charge: the longest spell with an empty battery, and the capacity that has none."""
