"""The GRSD heuristic of Wang and Hsu: steps 1 to 4, which give the sensors.

1. Disks cover the objects, heaviest first.
2. The fewest sectors hold each disk's objects.
3. Each sensor takes some sectors of a disk.
4. Sensors give their spare time to the sectors of others, which can then go.
"""

import heapq
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from rdsim.model import limits
from rdsim.model.clock import to_seconds
from rdsim.model.geometry.neighbours import batches
from rdsim.model.geometry.plane import SLACK, Floats, Ints, directions, lengths, positions
from rdsim.model.hardware import monitor_ticks
from rdsim.model.nodes import Stop
from rdsim.model.problem import Problem
from rdsim.planning.drafts import Draft, needs_of, split_evenly
from rdsim.planning.safe_sight import SafeSight

# Planning uses part of the simulator's slack against rounding, and leaves it the rest.
_LEEWAY = SLACK / 2
# Pairs of neighbours in one sweep, which keeps dense fields within memory and the cache.
_BATCH = 50_000

# The last and the first heading that see an object, and the object.
_Window = tuple[float, float, int]


class Disk(NamedTuple):
    x: float
    y: float
    members: Ints


class Sector(NamedTuple):
    heading: float
    members: tuple[int, ...]


def grsd(problem: Problem, *, share: bool = True) -> list[Draft]:
    """Without `share`, step 4 is left out: the paper's GRSD-FT."""
    hardware, sight = problem.hardware, SafeSight.of(problem)
    points = positions(problem.objects)
    needs = needs_of(problem.objects, hardware)
    need: list[int] = needs.tolist()
    drafts = []
    for disk in find_disks(points, needs, sight.reach, sight.nearest):
        sectors = sectors_of(disk, points, sight)
        drafts += staff(disk, sectors, need, monitor_ticks(hardware), share=share)
    return drafts


def staff(
    disk: Disk, sectors: Sequence[Sector], need: Sequence[int], total: int, *, share: bool
) -> list[Draft]:
    """The sensors at a disk's centre: step 3, and step 4 if they may `share` sectors."""
    held = [[need[member] for member in sector.members] for sector in sectors]
    sensors = assign_sectors(held, total)
    if share:
        tours = remove_redundancy(sensors, [max(needs) for needs in held], total)
    else:
        tours = _even_dwells(sensors, total)
    return [
        Draft(
            disk.x,
            disk.y,
            tuple(tuple((item, dwell) for item in sectors[s].members) for s, dwell in tour.items()),
            stops=tuple(Stop(sectors[s].heading % 360, to_seconds(t)) for s, t in tour.items()),
        )
        for tour in tours
    ]


def find_disks(points: Floats, weights: Ints, radius: float, hole: float = 0) -> list[Disk]:
    """Take the candidate with the most unchecked weight until every point belongs to a disk.

    The candidates are the paper's: disks with two points on the rim (rules 1 and 2), and a disk
    centred on each isolated point (rule 3). There can be a quadratic number, so they are never
    listed. The heap holds, for each point, the best candidate with that point on its rim. Weights
    only fall, so an entry is worked out again only when it comes to the top out of date.

    Points within `hole` of a centre are left for another disk.
    """
    places, place_of = np.unique(points, axis=0, return_inverse=True)
    place_of = place_of.reshape(-1)
    unchecked = np.zeros(len(places), dtype=np.int64)
    np.add.at(unchecked, place_of, _summable(weights))
    tree = KDTree(places)

    limits.NEIGHBOURS.check_pairs(places, places, 2 * radius)
    crowd = np.asarray(tree.query_ball_point(places, 2 * radius, return_length=True))
    disk_of = np.zeros(len(places), dtype=np.int64)
    centres: list[tuple[float, float]] = []
    heap: list[tuple[int, int, float, float]] = []
    # Anchors that wait to be worked out together, and the most that any of them can weigh.
    stale, ceiling = list(range(len(places))), np.inf
    doubted: dict[int, tuple[int, int, float, float]] = {}
    while heap or stale:
        if stale and (not heap or -heap[0][0] < ceiling):
            anchors = np.array(stale)
            for batch in batches(crowd[anchors], _BATCH):
                for entry in _best_through(anchors[batch], places, unchecked, tree, radius):
                    heapq.heappush(heap, entry)
            stale = []
        negative_weight, anchor, x, y = entry = heapq.heappop(heap)
        if not unchecked[anchor]:
            continue
        inside = np.array(tree.query_ball_point((x, y), radius + _LEEWAY))
        # An entry that comes back unchanged is short only by rounding, and must not loop.
        if unchecked[inside].sum() < -negative_weight and doubted.pop(anchor, None) != entry:
            doubted[anchor] = entry
            stale.append(anchor)
            ceiling = -negative_weight
            continue
        if hole:
            if places[anchor].tolist() == [x, y]:
                x += (hole + radius) / 2
            inside = inside[lengths(places[inside] - (x, y)) >= hole - _LEEWAY / 5]
        disk_of[inside[unchecked[inside] > 0]] = len(centres)
        unchecked[inside] = 0
        centres.append((x, y))

    owner = disk_of[place_of]
    members = np.split(np.argsort(owner, kind="stable"), np.cumsum(np.bincount(owner))[:-1])
    return [Disk(x, y, held) for (x, y), held in zip(centres, members, strict=True)]


def _summable(weights: Ints) -> Ints:
    """Weights small enough that millions of them add up within 64 bits."""
    scaled: Ints = np.maximum(weights // (int(weights.max()) // 10**12 + 1), 1)
    return scaled


def _best_through(
    anchors: Ints, places: Floats, weight: Ints, tree: KDTree, radius: float
) -> list[tuple[int, int, float, float]]:
    """Heap entries (-weight, anchor, x, y) for the heaviest disk with each anchor on its rim."""
    near = KDTree(places[anchors]).sparse_distance_matrix(
        tree, 2 * radius + _LEEWAY / 2, output_type="ndarray"
    )
    near = near[near["j"] != anchors[near["i"]]]
    gain, centre = _sweep(places[anchors], near["i"], near["j"], places, weight, radius)
    total = (-(gain + weight[anchors])).tolist()
    return list(zip(total, anchors.tolist(), *centre.T.tolist(), strict=True))


def _sweep(
    anchors: Floats, row: Ints, other: Ints, places: Floats, weight: Ints, radius: float
) -> tuple[Ints, Floats]:
    """Swing a disk round each anchor. Its neighbour `other` is inside for one arc of the swing,
    and the arcs' starts are the candidates. Returns the most weight gained, and that centre.
    """
    gain = np.zeros(len(anchors), dtype=np.int64)
    centre = anchors.copy()
    if not len(row):
        return gain, centre
    vector = places[other] - anchors[row]
    half_arc = np.arccos(np.minimum(lengths(vector) / (2 * radius), 1))
    enter = (np.arctan2(vector[:, 1], vector[:, 0]) - half_arc) % (2 * np.pi)
    # Arcs last a little longer, so that points which share a circle, as on a grid, all count.
    leave = enter + 2 * half_arc + min(_LEEWAY / 2 / radius, 1e-3)
    wraps = leave >= 2 * np.pi
    gained = weight[other]
    # An arc that weighs nothing offers its start as a candidate, but its end changes nothing.
    (ending,) = gained.nonzero()
    angle = np.concatenate([enter, (leave - 2 * np.pi * wraps)[ending]])
    # One sort of whole numbers puts the events in order of anchor, then of angle.
    keys = np.concatenate([row, row[ending]]) << 40 | (angle * 2**37).astype(np.int64)
    order = np.argsort(keys)
    held = np.cumsum(np.concatenate([gained, -gained[ending]])[order])
    entering = order < len(row)
    held, order = held[entering], order[entering]
    ordered = row[order]
    first = np.flatnonzero(np.diff(ordered, prepend=-1))
    own = ordered[first]
    gain[own] = np.maximum.reduceat(held, first)
    best = np.flatnonzero(held == gain[ordered])
    direction = enter[order[best[np.searchsorted(best, first)]]]
    gain[own] += np.add.reduceat((gained * wraps)[order], first)
    centre[own] += radius * directions(direction)
    return gain, centre


def sectors_of(
    disk: Disk, points: Floats, sight: SafeSight, *, every_anchor: bool = True
) -> list[Sector]:
    bearings, halves = sight.windows(np.array(disk[:2]), points[disk.members])
    return find_sectors(
        disk.members.tolist(), bearings.tolist(), halves.tolist(), every_anchor=every_anchor
    )


def find_sectors(
    members: Sequence[int],
    bearings: Sequence[float],
    halves: Sequence[float],
    *,
    every_anchor: bool = True,
) -> list[Sector]:
    """Anchor-based sector finding, for objects seen from headings within `halves` of `bearings`.

    Each sector turns as far as it can without losing its anchor, and is then aimed at the middle of
    what its objects allow. After a gap any anchor is as good as another. Without one, the choice
    can cost a sector, so every anchor that matters is tried. Without `every_anchor` it is the
    lowest bearing, which gives the sectors of the baselines' SC operation.
    """
    windows = sorted(
        (bearing + half, bearing - half, member)
        for member, bearing, half in zip(members, bearings, halves, strict=True)
        if half >= 0
    )
    if not windows:
        return []
    # Windows may lie across 0°, so the laps before and after count too.
    laps = sorted((low + turn, high + turn) for high, low, _ in windows for turn in (-360, 0, 360))
    covered = -720.0
    for low, high in laps:
        if covered < low and 0 <= low < 360:
            return _cut(windows, (low + covered) / 2)
        covered = max(covered, high)
    high, low, _ = windows[0]
    # Some sector of the best cut holds the first object, and can end at another's last heading.
    anchors = [
        high,
        *(high - back for end, _, _ in windows if (back := (high - end) % 360) <= high - low),
    ]
    return min(
        (_cut(windows, anchor) for anchor in anchors[: None if every_anchor else 1]), key=len
    )


def _cut(windows: list[_Window], start: float) -> list[Sector]:
    """One sector for all that the heading `start` sees, then the others in order from there."""
    first: list[_Window] = []
    rest: list[_Window] = []
    for high, low, member in windows:
        ahead = (high - start) % 360
        (first if ahead <= high - low else rest).append((ahead, ahead - (high - low), member))
    groups = [first] if first else []
    heading = -360.0
    for window in sorted(rest):
        if window[1] > heading:
            heading = window[0]
            groups.append([])
        groups[-1].append(window)
    return [
        Sector(
            (start + (min(group)[0] + max(low for _, low, _ in group)) / 2) % 360,
            tuple(sorted(member for _, _, member in group)),
        )
        for group in groups
    ]


def assign_sectors(sectors: Sequence[Sequence[int]], total: int) -> list[list[int]]:
    """`sectors` holds the needs of each sector's objects. Returns each sensor's sector numbers.

    The largest need δmax goes first, and lets a sensor take ⌊1/δmax⌋ sectors. Among the sets that
    hold an object of that need, the sensor takes the most objects, then the most of that need.
    """
    largest_in = [max(needs) for needs in sectors]
    left = list(range(len(sectors)))
    sensors = []
    while left:
        largest = max(largest_in[sector] for sector in left)
        rank = {s: (-len(sectors[s]), -sectors[s].count(largest), s) for s in left}
        left.sort(key=rank.__getitem__)
        # The best sector with the largest need is in some best set, so it can be taken first.
        left.sort(key=next(s for s in left if largest_in[s] == largest).__ne__)
        taken = total // largest
        sensors.append(left[:taken])
        left = left[taken:]
    return sensors


def _even_dwells(sensors: Sequence[Sequence[int]], total: int) -> list[dict[int, int]]:
    """Each sensor's dwell by sector number, as step 3 leaves it: T/k for each of k sectors."""
    return [
        dict(zip(sectors, split_evenly(total, len(sectors)), strict=True)) for sectors in sensors
    ]


def remove_redundancy(
    sensors: Sequence[Sequence[int]], needs: Sequence[int], total: int
) -> list[dict[int, int]]:
    """Each remaining sensor's dwell by sector number, where sector s needs `needs[s]` ticks.

    By the paper's Eq. 2 and 3, ⌈Σ needs / T⌉ sensors remain. The most loaded go, and their sectors
    are poured into the others, filling each before the next. So sensors and shared sectors form
    no cycle, and offsets that keep the sharers apart always exist.
    """
    keep = -(-sum(needs) // total)
    if keep == len(sensors):
        return _even_dwells(sensors, total)
    by_load = sorted(sensors, key=lambda sectors: -sum(needs[sector] for sector in sectors))
    to_pour = [(sector, needs[sector]) for sectors in by_load[:-keep] for sector in sectors][::-1]
    remaining = []
    for sectors in by_load[-keep:]:
        dwells = {sector: needs[sector] for sector in sectors}
        spare = total - sum(dwells.values())
        while spare and to_pour:
            sector, wanted = to_pour.pop()
            dwells[sector] = min(wanted, spare)
            if wanted > spare:
                to_pour.append((sector, wanted - spare))
            spare -= dwells[sector]
        for sector, extra in zip(sectors, split_evenly(spare, len(sectors)), strict=True):
            dwells[sector] += extra
        remaining.append(dwells)
    return remaining
