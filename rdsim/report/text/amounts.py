"""What an object needs and what it got, in words."""

import math

from rdsim.model.results.result import ObjectResult, wait_margin

# A shortfall must show, however small it is. Below this many seconds, that takes more digits.
_SLIGHT = 0.01


def received(item: ObjectResult) -> str:
    """`needs 30 s, at worst gets 18 s`."""
    digits = 6 if item.periods_undelivered and item.surplus > -_SLIGHT else 3
    text = f"needs {seconds(item.required, digits)}, "
    if item.delivered.min < item.delivered.max or item.watched.min < item.watched.max:
        text += "at worst "
    if item.delivered.min < item.watched.min:
        text += f"is watched for {seconds(item.watched.min, digits)} but "
        return text + f"delivers {seconds(item.delivered.min, digits)}"
    return text + f"gets {seconds(item.delivered.min, digits)}"


def waited(item: ObjectResult) -> str:
    """`may wait 15 s, waits up to 18 s`."""
    longest, revisit = wait_figures(item)
    if wait_margin(item) == -math.inf:
        return f"may wait {revisit} s, is never seen"
    if not item.longest_wait:
        return f"may wait {revisit} s, is always seen"
    return f"may wait {revisit} s, waits up to {longest} s"


def wait_figures(item: ObjectResult) -> tuple[str, str]:
    """The seconds of an object's longest wait, and of its revisit."""
    digits = 6 if item.periods_late and wait_margin(item) > -_SLIGHT else 3
    return _figure(item.longest_wait or 0, digits), _figure(item.revisit or 0, 6)


def seconds(value: float, digits: int = 3) -> str:
    return f"{_figure(value, digits)} s"


def _figure(value: float, digits: int) -> str:
    return f"{value:,.{digits}f}".rstrip("0").rstrip(".")
