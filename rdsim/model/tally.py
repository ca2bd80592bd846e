"""What a study asks of each run, and what it keeps of it."""

from dataclasses import dataclass
from typing import NamedTuple

from rdsim.model.faults import AnyFault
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
    rdsim_version: str = __version__


class Tally(NamedTuple):
    """Whole numbers only, so that sums over runs do not depend on their order.

    `short` and `undelivered` count periods for each object, and `blame` counts lost
    (object, period) pairs for each node.
    """

    run: int
    faults: int
    first_failed_period: int | None
    short: list[int]
    undelivered: list[int]
    blame: dict[str, int]
