"""How near an object is to failing, by its demand or by its revisit."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rdsim.model.results.result import ObjectResult


def has_demand(item: "ObjectResult") -> bool:
    return item.required > 0 or item.revisit is None


def wait_margin(item: "ObjectResult") -> float:
    """Seconds by which its longest wait could grow; negative if late, infinite with no revisit."""
    if item.revisit is None or item.longest_wait is None:
        return math.inf
    return round(item.revisit - item.longest_wait, 9)


def margin(item: "ObjectResult") -> float:
    """Seconds to spare, by the tighter of its demand and its revisit."""
    return min(item.surplus if has_demand(item) else math.inf, wait_margin(item))


def tightest_wait(items: Iterable["ObjectResult"]) -> "ObjectResult | None":
    """Of the objects with a revisit, the one that is latest or nearest to being late."""
    return min((item for item in items if item.revisit is not None), key=wait_margin, default=None)
