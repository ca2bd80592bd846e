"""The marks of failed objects, which tell the reasons apart."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from rdsim.report.colours import FAILED
from rdsim.report.layout.legend import Legend
from rdsim.report.maps.base import MARKS, mark_size
from rdsim.report.maps.marks import Marks
from rdsim.report.style import paper
from rdsim.report.unserved import REASON_WORDS

# The marker, its fill if any, and its size as a share of a ring's. Each covers the object's own.
_STYLES = {
    "hidden": ("X", FAILED, 0.8),
    "inside_obstacle": ("s", FAILED, 0.55),
    "no_mount": (">", FAILED, 0.8),
    "budget": ("v", None, 0.7),
}


def draw_failures(marks: Marks, failed: Iterable[int], reasons: Mapping[int, str]) -> Legend:
    groups = defaultdict(list)
    for number in failed:
        groups[reasons.get(number)].append(number)
    across = mark_size(marks.ax, marks.size, sum(map(len, groups.values())))
    ring: dict[str, Any] = {
        "color": FAILED,
        "markerfacecolor": "none",
        "crowding": 1,
        "edge": 1 / 8,
    }
    legend = marks.draw(groups[None], "failed object", "o", across, MARKS, **ring)
    for reason, (marker, fill, share) in _STYLES.items():
        legend += marks.draw(
            groups[reason],
            f"{REASON_WORDS[reason]} ({len(groups[reason]):,})",
            marker,
            share * across,
            MARKS,
            crowding=1.1,
            edge=0 if fill else 1 / 6,
            color=FAILED,
            markerfacecolor=fill or paper(),
        )
    return legend
