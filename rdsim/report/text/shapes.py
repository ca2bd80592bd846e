"""The lines and areas that were judged at points, in words."""

from collections import Counter
from collections.abc import Iterable

from rdsim.model.errors import counted
from rdsim.model.results.result import ObjectResult, ShapeResult


def share_served(served: int, points: int) -> str:
    """Rounded down, so that only the whole is 100 %, but only nothing is 0 %."""
    whole = 100 * served // points
    return "less than 1 %" if served and not whole else f"{whole} %"


def shape_line(shape: ShapeResult) -> str:
    points = f"{shape.served:,} of {counted(shape.points, 'point')}"
    return f"{shape.name}: {points} served ({share_served(shape.served, shape.points)})"


def names_by_shape(objects: Iterable[ObjectResult]) -> list[str]:
    """`gate` and `12 points of car park`, in the order in which each first appears."""
    objects = list(objects)
    counts = Counter(item.shape for item in objects)
    names = (
        f"{counts[item.shape]:,} points of {item.shape}"
        if item.shape and counts[item.shape] > 1
        else item.id
        for item in objects
    )
    return list(dict.fromkeys(names))
