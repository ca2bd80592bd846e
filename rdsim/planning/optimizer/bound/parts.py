"""Cuts the objects into parts whose bounds add up. docs/optimizer.md has the argument."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from rdsim.model.geometry.neighbours import pair_graph
from rdsim.model.geometry.plane import SLACK, Floats, Ints
from rdsim.planning.optimizer.bound.cells import MOST_NEIGHBOURS
from rdsim.planning.optimizer.bound.places import FEW_MOUNTS, Places
from rdsim.planning.optimizer.bound.wants import Wants
from rdsim.planning.optimizer.search.region import crowd

# The most pairs of neighbours in one program with cells, and the most objects in any other.
_MOST_PAIRS = 6000
_MOST_OBJECTS = {"cover": 6000, "shadows": 1500, "time": 2500}
# About the most entries that a program of each kind may have before its objects are thinned out.
_MOST_ENTRIES = {"cover": 4e6, "shadows": 6e5, "time": 3e5}


class Part(NamedTuple):
    """Objects that no sensor can serve together with those of another part of its `kind`.

    Each kind is a bound by itself. `time` shares out the sensors' time. `cover` asks only who sees
    whom, and so does `shadows`, for sites anywhere among obstacles.
    """

    kind: str
    numbers: Ints
    points: Floats
    shares: Floats
    """Of the time of the model that has most."""
    times: Ints
    places: Places
    quick: int
    """A bound on the price that took no work."""
    work: float
    """For a better one, in units of about 0.2 ms."""
    deadline: float = math.inf


def parts_of(wants: Wants, places: Places, work: float, *, ample: bool = False) -> list[Part]:
    """Leaving objects out can only lower a bound, so some are left out: in crowds, as far as the
    `work` allowed asks, and along the lines on which a large part is cut. If time is `ample`, no
    part shares it out.
    """
    points, shares, times = wants.points, wants.ticks / places.ticks, wants.times
    (wanted,) = np.nonzero(shares > 0)
    if not len(wanted):
        return []
    walls = places.sight.lines and places.sight.lines.walls
    kinds = ["cover", *["shadows"] * bool(places.mounts is None and walls)]
    found = []
    for kind in kinds + ["time"] * (not ample):
        by_cells = kind == "time" and places.mounts is None
        pieces = (_by_cells if by_cells else _by_strips)(
            kind, points[wanted], shares[wanted], places, work
        )
        for own, quick, cost in pieces:
            own = wanted[own]
            least = quick * places.cheapest * int(times[own].min())
            cost *= len(places.models)
            found.append(Part(kind, own, points[own], shares[own], times[own], places, least, cost))
    return found


def _by_strips(
    kind: str, points: Floats, shares: Floats, places: Places, _: float
) -> Iterator[tuple[Ints, int, float]]:
    waiting = [np.arange(len(points))]
    few = kind == "cover" and places.mounts is not None and len(places.mounts) <= FEW_MOUNTS
    while waiting:
        own = waiting.pop()
        if not few and len(own) > _MOST_OBJECTS[kind]:
            waiting += _halves(points, own, _apart(places))
            continue
        # The most demanding stay, in an order that thins a crowd evenly.
        own = own[np.random.default_rng(0).permutation(len(own))]
        own = own[np.argsort(-shares[own], kind="stable")]
        while (entries := _entries(kind, points[own], places)) > _MOST_ENTRIES[kind] and len(
            own
        ) > 9:
            own = own[: len(own) * 3 // 4]
        yield np.sort(own), 0, len(own) + entries / (10 if kind == "time" else 100)


def _entries(kind: str, points: Floats, places: Places) -> float:
    reach = max(places.sight.reach, 0)
    if places.mounts is None:
        near = crowd(points, reach)
        return len(points) * near * (2 * near + 60 * (kind == "shadows"))
    seen = np.asarray(KDTree(points).query_ball_point(places.mounts, reach, return_length=True))
    in_a_sector = 1 + seen * places.sight.angle / 360 if kind == "time" else 1
    return float((seen * in_a_sector).sum())


def _by_cells(
    _: str, points: Floats, shares: Floats, places: Places, work: float
) -> Iterator[tuple[Ints, int, float]]:
    apart = _apart(places)
    kept = _thinned(points, shares, apart, work)
    points = points[kept]
    pairs = KDTree(points).query_pairs(apart, output_type="ndarray")
    degree = np.bincount(pairs.reshape(-1), minlength=len(points))
    label = connected_components(pair_graph(pairs, len(points)), directed=False)[1]
    waiting = np.split(np.argsort(label, kind="stable"), np.cumsum(np.bincount(label))[:-1])
    alone = _spread_out(pairs, degree)
    alone[places.seen_by_existing(points) > 0] = 0
    while waiting:
        own = waiting.pop()
        if degree[own].sum() > 2 * _MOST_PAIRS:
            waiting += _halves(points, own, apart)
        else:
            yield kept[own], int(alone[own].sum()), float(_work(degree[own]).sum())


def _apart(places: Places) -> float:
    """No sensor sees two objects that are farther apart."""
    return 2 * (max(places.sight.reach, 0) + 2 * SLACK)


def _halves(points: Floats, own: Ints, apart: float) -> list[Ints]:
    """Without a strip between them. Of a crowd that is all in the strip, half is kept."""
    along = points[own, np.ptp(points[own], axis=0).argmax()]
    middle = np.median(along)
    halves = [own[along < middle - apart / 2], own[along > middle + apart / 2]]
    if sum(map(len, halves)) < len(own) / 2:
        return [own[::2]]
    return [half for half in halves if len(half)]


def _work(degree: Ints) -> Floats:
    work: Floats = 10 + degree.astype(float) ** 4 / 260
    return work


def _thinned(points: Floats, shares: Floats, apart: float, work: float) -> Ints:
    """The most demanding objects, so few that no circle of diameter `apart` is crowded."""
    order = np.argsort(-shares, kind="stable")
    order = order[np.sort(np.unique(points[order], axis=0, return_index=True)[1])]
    tree = KDTree(points[order])
    degree = np.asarray(tree.query_ball_point(points[order], apart, return_length=True))
    for most in range(MOST_NEIGHBOURS, 5, -1):
        left = np.minimum(degree, most * 4 // 3)
        if (_work(left) * left / degree).sum() <= work:
            break
    kept = np.ones(len(order), dtype=bool)
    before = np.zeros(len(order), dtype=np.int64)
    for number in range(len(order)):
        kept[number] = before[number] < most
        if kept[number]:
            before[tree.query_ball_point(points[order[number]], apart)] += 1
    return order[kept]


def _spread_out(pairs: Ints, degree: Ints) -> Ints:
    """1 for each of a set of objects so far apart that each needs a sensor of its own."""
    neighbours: list[list[int]] = [[] for _ in degree]
    for first, second in pairs.tolist():
        neighbours[first].append(second)
        neighbours[second].append(first)
    chosen = [0] * len(degree)
    for item in np.argsort(degree, kind="stable").tolist():
        chosen[item] = not any(chosen[other] for other in neighbours[item])
    return np.array(chosen, dtype=np.int64)
