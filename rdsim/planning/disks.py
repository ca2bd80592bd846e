"""GRSD step 1: disks that cover the objects, heaviest first."""

import heapq
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from rdsim.model.geometry import SLACK, Floats, Ints, lengths

# Planning uses part of the simulator's slack against rounding, and leaves it the rest.
_ROOM = SLACK / 2


class Disk(NamedTuple):
    x: float
    y: float
    members: Ints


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

    heap = _best_through(np.arange(len(places)), places, unchecked, tree, radius)
    heapq.heapify(heap)
    disk_of = np.zeros(len(places), dtype=np.int64)
    centres: list[tuple[float, float]] = []
    outdated = np.zeros(len(places), dtype=bool)
    while heap:
        negative_weight, anchor, x, y = heapq.heappop(heap)
        if not unchecked[anchor]:
            continue
        inside = np.array(tree.query_ball_point((x, y), radius + _ROOM))
        if outdated[anchor] and unchecked[inside].sum() < -negative_weight:
            outdated[anchor] = False
            (entry,) = _best_through(np.array([anchor]), places, unchecked, tree, radius)
            heapq.heappush(heap, entry)
            continue
        if hole:
            if places[anchor].tolist() == [x, y]:
                x += (hole + radius) / 2
            inside = inside[lengths(places[inside] - (x, y)) >= hole - _ROOM / 5]
        disk_of[inside[unchecked[inside] > 0]] = len(centres)
        unchecked[inside] = 0
        outdated[tree.query_ball_point((x, y), 3 * (radius + _ROOM))] = True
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
    reach = 2 * radius + _ROOM / 2
    if len(anchors) == 1:
        batches = [anchors]
    else:  # bounded batches keep dense fields within memory
        pairs = np.cumsum(tree.query_ball_point(places[anchors], reach, return_length=True))
        batches = np.split(anchors, np.flatnonzero(np.diff(pairs // 200_000)) + 1)
    entries: list[tuple[int, int, float, float]] = []
    for batch in batches:
        found: Any = tree.query_ball_point(places[batch], reach, return_sorted=True)
        row = np.repeat(np.arange(len(batch)), [len(near) for near in found])
        other = np.concatenate(found)
        distinct = other != batch[row]
        gain, centre = _sweep(places[batch], row[distinct], other[distinct], places, weight, radius)
        total = (-(gain + weight[batch])).tolist()
        entries += zip(total, batch.tolist(), *centre.T.tolist(), strict=True)
    return entries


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
    leave = enter + 2 * half_arc + min(_ROOM / 2 / radius, 1e-3)
    wraps = leave >= 2 * np.pi
    angle = np.concatenate([enter, leave - 2 * np.pi * wraps])
    rows = np.concatenate([row, row])
    order = np.lexsort((angle, rows))
    held = np.cumsum(np.concatenate([weight[other], -weight[other]])[order])
    entering = order < len(row)
    held, order = held[entering], order[entering]
    first = np.flatnonzero(np.diff(row, prepend=-1))
    most = np.maximum.reduceat(held, first)
    gain[row[first]] = most
    best = np.flatnonzero(held == gain[row])
    direction = enter[order[best[np.searchsorted(best, first)]]]
    gain[row[first]] += np.add.reduceat(weight[other] * wraps, first)
    centre[row[first]] += radius * np.column_stack([np.cos(direction), np.sin(direction)])
    return gain, centre
