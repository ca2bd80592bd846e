"""The periods of a short window in which objects fail. A result keeps only each one's first."""

from collections import defaultdict
from collections.abc import Iterable

from rdsim.model.clock import TOLERANCE, to_ticks
from rdsim.model.hardware import period_ticks
from rdsim.model.plan import Plan
from rdsim.model.result import Look, Result


def failed_periods(
    plan: Plan, result: Result, seen: Iterable[Look], objects: Iterable[int], window: range
) -> dict[int, list[int]]:
    """For each of `objects`, the periods of `window` in which the looks deliver too little."""
    period = period_ticks(plan.hardware)
    delivered: dict[tuple[int, int], int] = defaultdict(int)
    counted_to: dict[int, int] = defaultdict(int)
    for look in sorted((look for look in seen if look.delivered), key=lambda look: look.start):
        start, end = max(to_ticks(look.start), counted_to[look.object]), to_ticks(look.end)
        while start < end:
            stop = min(end, (start // period + 1) * period)
            delivered[look.object, start // period] += stop - start
            start = counted_to[look.object] = stop
    failures = {}
    for number in objects:
        item = result.objects[number]
        least = to_ticks(item.required) - TOLERANCE
        failures[number] = [] if item.ok else [k for k in window if delivered[number, k] < least]
    return failures
