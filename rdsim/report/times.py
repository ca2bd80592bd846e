"""Times as pictures write them: in seconds early in a run, and later in days, hours and minutes."""

import math
from itertools import count

from rdsim.model.clock import LONG, duration_text

_UNITS = (("days", 86400), ("hours", 3600), ("min", 60), ("s", 1))


def instant(seconds: float) -> str:
    """A time to the millisecond, written out however late it is: `31,535,872.5`."""
    return f"{seconds:,.3f}".rstrip("0").rstrip(".")


def time_text(seconds: float) -> str:
    """`70.5 s`, `77 d 0 h 43 min`."""
    return f"{instant(seconds)} s" if seconds < LONG else duration_text(seconds)


def clock_text(seconds: float) -> str:
    """`77 d 0 h 43 min 12.5 s`, for ticks that lie only seconds apart."""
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
