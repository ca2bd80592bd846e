"""GRSD step 2: the fewest sectors that hold a disk's objects."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from rdsim.model.geometry import Floats, polar
from rdsim.planning.disks import Disk

# Degrees of rounding that a sector forgives: objects exactly θ apart share one.
_ROOM = 1e-9


class Sector(NamedTuple):
    heading: float
    members: tuple[int, ...]


def sectors_of(
    disk: Disk, points: Floats, angle: float, *, every_anchor: bool = True
) -> list[Sector]:
    _, bearings = polar(points[disk.members] - (disk.x, disk.y))
    return find_sectors(disk.members.tolist(), bearings.tolist(), angle, every_anchor=every_anchor)


def find_sectors(
    members: Sequence[int], bearings: Sequence[float], angle: float, *, every_anchor: bool = True
) -> list[Sector]:
    """Anchor-based sector finding, each sector aimed at the middle of its objects' bearings.

    After a gap wider than `angle` any anchor is as good as another. Without one, the choice can
    cost a sector, so every anchor is tried. Without `every_anchor` it is the lowest bearing, which
    gives the sectors of the baselines' SC operation.
    """
    ordered = sorted(zip(bearings, members, strict=True))
    count = len(ordered)
    around = [bearing for bearing, _ in ordered]
    around += [bearing + 360 for bearing in around]
    after_gap = (
        i for i in range(count) if around[i + count] - around[i + count - 1] > angle + _ROOM
    )
    anchor = next(after_gap, None if every_anchor else 0)
    if anchor is None:
        # Some sector of the best cut starts within the first sector's span, or just after it.
        anchors = range(min(bisect_right(around, around[0] + angle + _ROOM) + 1, count))
    else:
        anchors = range(anchor, anchor + 1)
    cut = min((_cut(around, first, first + count, angle) for first in anchors), key=len)
    return [
        Sector(
            (around[start] + around[stop - 1]) / 2 % 360,
            tuple(ordered[index % count][1] for index in range(start, stop)),
        )
        for start, stop in cut
    ]


def _cut(around: list[float], start: int, end: int, angle: float) -> list[tuple[int, int]]:
    spans = []
    while start < end:
        stop = bisect_right(around, around[start] + angle + _ROOM, start, end)
        spans.append((start, stop))
        start = stop
    return spans
