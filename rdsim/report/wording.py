"""Times, faults and unserved objects, in the words that pictures and the page use."""

import math
from collections.abc import Container
from datetime import datetime, timedelta
from itertools import count

from rdsim.model.clock import LONG, duration_text
from rdsim.model.dates import date_text, start_at
from rdsim.model.faults import Fault, condition, describe
from rdsim.model.plan import Plan, Unserved
from rdsim.model.results.result import Result

_UNITS = (("days", 86400), ("hours", 3600), ("min", 60), ("s", 1))


def instant(seconds: float) -> str:
    """A time to the millisecond, written out however late it is: `31,535,872.5`."""
    return f"{seconds:,.3f}".rstrip("0").rstrip(".")


def time_text(seconds: float, start: str | None = None) -> str:
    """`70.5 s`, `77 d 0 h 43 min`, or given the run's `start`, a date."""
    if start:
        return date_text(start, seconds)
    return f"{instant(seconds)} s" if seconds < LONG else duration_text(seconds)


def clock_text(seconds: float, start: str | None = None) -> str:
    """`77 d 0 h 43 min 12.5 s` or a date, for ticks that lie only seconds apart."""
    if start:
        return f"{start_at(start).after(seconds):%Y-%m-%d %H:%M:%S}"
    minutes, rest = divmod(round(seconds, 3), 60)
    return f"{duration_text(60 * minutes)} {instant(rest)} s"


def unit_for(seconds: float) -> tuple[str, int]:
    """The name and the seconds of the largest unit of which `seconds` holds a few."""
    return next((unit for unit in _UNITS if seconds >= 4 * unit[1]), _UNITS[-1])


def round_times(start: float, end: float, most: int) -> list[float]:
    """Seconds from `start` to `end` that are round in the unit that suits their distance."""
    _, factor = unit_for(end - start)
    steps = (factor * lead * 10**power for power in count() for lead in (1, 2, 3, 6))
    step = next(step for step in steps if step * most >= end - start)
    return [step * n for n in range(math.ceil(start / step), math.floor(end / step) + 1)]


def round_dates(start: str, length: float, most: int) -> list[tuple[float, str]]:
    """For an axis of a whole run: the seconds to dates that are round on its clock, and labels."""
    zero = start_at(start).after()
    midnight = datetime(zero.year, zero.month, zero.day, tzinfo=zero.tzinfo)
    if (months := math.ceil(length / (30.5 * 86400))) > 3:
        step = math.ceil(months / most)
        numbers = (divmod(zero.month - 1 + own, 12) for own in range(0, months + 2, step))
        dates = [midnight.replace(zero.year + years, month + 1, 1) for years, month in numbers]
        form = "%b %Y"
    else:
        since = (zero - midnight).total_seconds()
        dates = [midnight + timedelta(0, own) for own in round_times(since, since + length, most)]
        form = {"days": "%d %b", "s": "%H:%M:%S"}.get(unit_for(length)[0], "%H:%M")
    # In a zone, Python's difference of two dates ignores summer time.
    away = (
        own.timestamp() - zero.timestamp() if zero.tzinfo else (own - zero).total_seconds()
        for own in dates
    )
    return [
        (seconds, f"{own:{'%d %b' if form == '%H:%M' and own.hour == own.minute == 0 else form}}")
        for seconds, own in zip(away, dates, strict=True)
        if 0 <= seconds <= length
    ]


def battery_faults(result: Result) -> frozenset[Fault]:
    """The faults of the run that stand for an empty battery."""
    empty = (own for own in result.batteries if own.empty_at is not None)
    spells = ((b.node, b.spells or [(b.empty_at or 0, None)]) for b in empty)
    return frozenset(Fault("down", node, *spell) for node, own in spells for spell in own)


def condition_text(fault: Fault, empty: Container[Fault]) -> str:
    """`misaimed by 90°`, `down (battery empty)`."""
    return _with_reason(condition(fault), fault in empty)


def fault_text(fault: Fault, empty: Container[Fault], start: str | None) -> str:
    """`r1 down from 4 d 2 h on (battery empty)`."""
    return _with_reason(describe(fault, start), fault in empty)


def _with_reason(text: str, empty: bool) -> str:
    return f"{text} (battery empty)" if empty else text


# The reasons that have a mark of their own.
REASON_WORDS = {
    "hidden": "out of sight",
    "inside_obstacle": "inside an obstacle",
    "no_mount": "no mount in reach",
    "too_small": "too small in the picture",
    "out_of_frame": "above or below the picture",
    "wrong_side": "seen from the wrong side",
    "budget": "beyond the budget",
}


def unserved_of(plan: Plan | None) -> dict[int, Unserved]:
    """By the object's number."""
    if not (plan and plan.planning):
        return {}
    left = {item.id: item for item in plan.planning.unserved}
    return {number: left[item.id] for number, item in enumerate(plan.objects) if item.id in left}


def reasons_of(plan: Plan | None, result: Result | None) -> dict[int, str]:
    """By the number of a failed object, its key in `REASON_WORDS`, if it has one.

    The simulator calls an object hidden if the plan's own sensors cannot see it, also where the
    planner had a mount for it and no money.
    """
    items = result.objects if result else ()
    found = {number: item.failure.cause for number, item in enumerate(items) if item.failure}
    for number, left in unserved_of(plan).items():
        if not result or number in found:
            found[number] = left.reason
    return {number: reason for number, reason in found.items() if reason in REASON_WORDS}
