"""What a bound may assume of the objects and the site, and the parts whose bounds add up.

It assumes all that a sensor can really see, and a hair more. `__init__.py` has the argument.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from rdsim.model.clock import TOLERANCE, to_ticks
from rdsim.model.geometry.neighbours import pair_graph
from rdsim.model.geometry.plane import (
    NEAR,
    SLACK,
    Bools,
    Floats,
    Ints,
    half_widths,
    polar,
    positions,
)
from rdsim.model.geometry.shadows import areas_that_see
from rdsim.model.geometry.sight_lines import SightLines
from rdsim.model.hardware import Hardware, period_ticks
from rdsim.model.problem import Problem, existing_sensors, hardware_by_model, mount_places
from rdsim.planning.drafts import Site
from rdsim.planning.optimizer.bound.cells import MOST_NEIGHBOURS
from rdsim.planning.optimizer.repertoire import Repertoire
from rdsim.planning.optimizer.routines import Need, Wish, wishes_of
from rdsim.planning.optimizer.search.region import crowd
from rdsim.planning.safe_sight import Outlook, SafeSight

# A choice among so few mounts is best made for all objects at once, however many those are.
FEW_MOUNTS = 100

# The most pairs of neighbours in one program with cells, and the most objects in any other.
_MOST_PAIRS = 6000
_MOST_OBJECTS = {"cover": 6000, "shadows": 1500, "time": 2500}
# About the most entries that a program of each kind may have before its objects are thinned out.
_MOST_ENTRIES = {"cover": 4e6, "shadows": 6e5, "time": 3e5}


class Wants(NamedTuple):
    points: Floats
    ticks: Floats
    """Of a mean period. An object with none above 0 passes without any look."""
    times: Ints

    def of(self, numbers: Ints | list[int]) -> "Wants":
        return Wants(self.points[numbers], self.ticks[numbers], self.times[numbers])


def wants_of(problem: Problem, needs: Sequence[Need]) -> Wants:
    wishes, kinds = wishes_of(problem.objects, problem.hardware), hardware_by_model(problem)
    ticks = {
        wish: max(
            wish.demand - TOLERANCE - 1,
            min(_for_revisit(wish, hardware) for hardware in kinds.values()),
        )
        for wish in set(wishes)
    }
    times = np.array([need.times for need in needs])
    return Wants(positions(problem.objects), np.array([ticks[wish] for wish in wishes]), times)


def _for_revisit(wish: Wish, hardware: Hardware) -> float:
    """A stop takes its dwell and its settling, and is good for its dwell and one revisit."""
    if wish.revisit is None:
        return 0.0
    look = 0 if hardware.sees_while_turning else to_ticks(hardware.min_dwell or 0)
    share = min((look + to_ticks(hardware.settle)) / (look + wish.revisit + TOLERANCE), 1)
    # A lap may lose a millisecond of its dwells, and no object can do without a look.
    return max(share * period_ticks(hardware) * 0.999 - 2e6, 1.0)


@dataclass(frozen=True)
class GenerousSight(SafeSight):
    """Errs on the other side: it grants every look that may hold under the margins."""

    def windows(self, sites: Floats, points: Floats) -> tuple[Floats, Floats]:
        distance, bearing = polar(points - sites)
        half = half_widths(distance, self.angle) + 1e-7
        if self.lens:
            by_lens = self.lens.generous_halves(sites, points)
            half = by_lens if self.framed else np.minimum(half, by_lens)
        half[distance > self.reach + 1.5 * SLACK] = -1
        shift = max(self.shift - 2 * SLACK, 0)
        if shift > NEAR and not (self.all_round or self.framed):
            half -= np.degrees(np.arcsin(shift / np.maximum(distance, shift)))
        half[distance < self.least - 3 * SLACK] = -1
        return bearing, self._clear(sites, points, half, shift)

    @staticmethod
    def _lines_in(outlook: Outlook) -> SightLines:
        return outlook.generous

    @staticmethod
    def _bears(lines: SightLines, sites: Floats, points: Floats, shift: float) -> Bools:
        """Only among walls is it known exactly which lines do not."""
        return lines.among_walls(sites, points, np.full(len(sites), shift)) >= shift

    @property
    def widest(self) -> float:
        """Degrees of the sector that the margins leave at the farthest."""
        if self.framed:  # a picture that is tilted far enough holds every bearing
            return 360.0
        shift = self.shift - 2 * SLACK if self.shift > 2 * NEAR and not self.all_round else 0
        return self.angle - 2 * math.degrees(math.asin(min(shift / max(self.reach, NEAR), 1)))

    def areas(self, points: Floats) -> Any:
        """For each point, an area that holds every site that sees it. None without walls."""
        if not (self.lines and self.lines.walls):
            return None
        return areas_that_see(points, self.lines.walls, self.reach + 2 * SLACK)


class Model(NamedTuple):
    """What a bound grants every sensor of one model."""

    sight: GenerousSight
    price: int
    """It is 0 if none can be bought."""
    ticks: int
    """Of a period, in which it can watch or settle."""
    stops: int | None
    """The most headings at which it sees anything."""
    existing: Floats


class Places(NamedTuple):
    """Where sensors may stand, and what they may see from there."""

    models: tuple[Model, ...]
    mounts: Floats | None
    by_mount: bool
    same_mount: Mapping[Site, Site]

    @classmethod
    def of(cls, problem: Problem, repertoire: Repertoire) -> "Places":
        models: dict[str | None, Model] = {}
        for routine in repertoire.routines:
            hardware, nodes = routine.hardware, existing_sensors(problem).values()
            blind = routine.goes_round and not (
                hardware.free_running or hardware.sees_while_turning
            )
            models.setdefault(
                routine.model,
                Model(
                    GenerousSight.of(problem, hardware),
                    routine.price,
                    period_ticks(hardware) - routine.revolution * blind,
                    None if hardware.sees_while_turning else hardware.max_stops,
                    positions(node for node in nodes if node.model == routine.model),
                ),
            )
        mounts = None if problem.mounts is None else mount_places(problem)
        return cls(tuple(models.values()), mounts, repertoire.by_mount, repertoire.same_mount)

    @property
    def sight(self) -> GenerousSight:
        """That which reaches farthest."""
        return max((model.sight for model in self.models), key=lambda sight: sight.reach)

    @property
    def ticks(self) -> int:
        return max(1, *(model.ticks for model in self.models))

    @property
    def cheapest(self) -> int:
        return min(model.price for model in self.models if model.price)

    def seen_by_existing(self, points: Floats) -> Ints:
        """For each point, the number of existing sensors that see it, or `by_mount` of mounts."""
        if self.by_mount:
            items = np.array([item for _, item in self.mounts_in_use(points)], dtype=np.int64)
        else:
            items = np.concatenate([m.sight.views(m.existing, points).item for m in self.models])
        return np.bincount(items, minlength=len(points))

    def mounts_in_use(self, points: Floats) -> set[tuple[Site, int]]:
        """Pairs of a mount and a point that an existing sensor sees from there."""
        found = set()
        for model in self.models:
            site, item, _, _ = model.sight.views(model.existing, points)
            for (x, y), number in zip(model.existing[site].tolist(), item.tolist(), strict=True):
                found.add((self.same_mount.get((x, y), (x, y)), number))
        return found

    def around(self, points: Floats) -> "Places":
        """Those that matter to these points."""
        reach, lines = self.sight.reach, self.sight.around(points).lines
        models = (
            model._replace(
                sight=replace(model.sight, lines=lines),
                existing=sites_near(model.existing, points, reach),
            )
            for model in self.models
        )
        mounts = None if self.mounts is None else sites_near(self.mounts, points, reach)
        return self._replace(models=tuple(models), mounts=mounts)


def sites_near(sites: Floats, points: Floats, reach: float) -> Floats:
    within = (points.min(axis=0) - reach - 1 <= sites) & (sites <= points.max(axis=0) + reach + 1)
    near: Floats = sites[within.all(axis=1)]
    return near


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
        for items, quick, cost in pieces:
            items = wanted[items]
            least = quick * places.cheapest * int(times[items].min())
            cost *= len(places.models)
            found.append(
                Part(kind, items, points[items], shares[items], times[items], places, least, cost)
            )
    return found


def _by_strips(
    kind: str, points: Floats, shares: Floats, places: Places, _: float
) -> Iterator[tuple[Ints, int, float]]:
    waiting, most = [np.arange(len(points))], _MOST_ENTRIES[kind]
    few = kind == "cover" and places.mounts is not None and len(places.mounts) <= FEW_MOUNTS
    while waiting:
        items = waiting.pop()
        if not few and len(items) > _MOST_OBJECTS[kind]:
            waiting += _halves(points, items, _apart(places))
            continue
        # The most demanding stay, in an order that thins a crowd evenly.
        items = items[np.random.default_rng(0).permutation(len(items))]
        items = items[np.argsort(-shares[items], kind="stable")]
        while (entries := _entries(kind, points[items], places)) > most and len(items) > 9:
            items = items[: len(items) * 3 // 4]
        yield np.sort(items), 0, len(items) + entries / (10 if kind == "time" else 100)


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
        items = waiting.pop()
        if degree[items].sum() > 2 * _MOST_PAIRS:
            waiting += _halves(points, items, apart)
        else:
            yield kept[items], int(alone[items].sum()), float(_work(degree[items]).sum())


def _apart(places: Places) -> float:
    """No sensor sees two objects that are farther apart."""
    return 2 * (max(places.sight.reach, 0) + 2 * SLACK)


def _halves(points: Floats, items: Ints, apart: float) -> list[Ints]:
    """Without a strip between them. Of a crowd that is all in the strip, half is kept."""
    along = points[items, np.ptp(points[items], axis=0).argmax()]
    middle = np.median(along)
    halves = [items[along < middle - apart / 2], items[along > middle + apart / 2]]
    if sum(map(len, halves)) < len(items) / 2:
        return [items[::2]]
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
