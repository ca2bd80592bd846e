"""The ranking of weak points as text."""

from collections.abc import Sequence

from rdsim.model.display import text_table
from rdsim.model.errors import counted
from rdsim.model.results.result import WeakPoint


def weak_points_table(
    points: Sequence[WeakPoint], objects: int, top: int, *, wired: bool = False, unit: str = "node"
) -> str:
    if wired:  # no sensor cuts another off, and all that is watched is delivered
        losses = [[point.id, f"{point.undelivered:,}"] for point in points[:top]]
        head = f"The objects that fail while one {unit} is down, of {objects:,} in all:"
        return "\n".join([head, *text_table([[unit, "failed"], *losses], "<>")])
    cutting = sum(point.cut_off > 0 for point in points)
    rows = [
        [p.id, f"{p.undelivered:,}", f"{p.unwatched:,}", f"{p.cut_off:,}"] for p in points[:top]
    ]
    return "\n".join(
        [
            f"{cutting:,} of {counted(len(points), unit)} cut other sensors off when they fail. "
            f"There {'is' if objects == 1 else 'are'} {counted(objects, 'object')}.",
            *text_table([[unit, "undelivered", "unwatched", "sensors cut off"], *rows], "<>>>"),
            f"While the {unit} is down, unwatched objects are seen too little, and undelivered "
            "ones also count those whose sensors are cut off.",
        ]
    )
