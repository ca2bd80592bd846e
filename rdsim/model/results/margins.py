"""How near an object is to failing, by its demand or by its revisit."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

from rdsim.model.errors import counted, listing

if TYPE_CHECKING:
    from rdsim.model.results.result import ObjectResult


def has_demand(item: "ObjectResult") -> bool:
    return item.required > 0 or item.revisit is None


def fails_anyway(item: "ObjectResult") -> bool:
    """Whether it failed, and would have without any fault."""
    return item.failure is not None and item.failure.cause not in ("fault", "steered")


def anyway_text(names: Iterable[str], count: int, every: int) -> str:
    """`1 of 2 objects (b) fails even without faults`."""
    some = f"{count:,} of {counted(every, 'object')} ({listing(names, 3)})"
    return f"{some} fail{'s' * (count == 1)} even without faults"


def is_late(item: "ObjectResult") -> bool:
    """Whether it waited too long, or must do so because it is never seen."""
    return bool(item.periods_late) or item.periods_lost > item.periods_undelivered


def wait_margin(item: "ObjectResult") -> float:
    """Seconds by which its longest wait could grow; negative if late, infinite with no revisit."""
    if item.revisit is None or item.longest_wait is None:
        return math.inf
    if is_late(item) and not item.periods_late:
        return -math.inf
    return round(item.revisit - item.longest_wait, 9)


def margin(item: "ObjectResult") -> float:
    """Seconds to spare, by the tighter of its demand and its revisit."""
    return min(item.surplus if has_demand(item) else math.inf, wait_margin(item))


def tightest_wait(items: Iterable["ObjectResult"]) -> "ObjectResult | None":
    """Of the objects with a revisit, the one that is latest or nearest to being late."""
    return min((item for item in items if item.revisit is not None), key=wait_margin, default=None)
