"""The search within one region: serve its objects with one sensor fewer, again and again."""

import random
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from rdsim.model.geometry import Floats, Ints
from rdsim.model.hardware import Hardware, monitor_ticks
from rdsim.planning.optics import Optics
from rdsim.planning.optimizer.layouts import UNSEEN, Layouts, layouts_at, undominated
from rdsim.planning.optimizer.placement import Placer
from rdsim.planning.optimizer.sites import candidate_sites
from rdsim.planning.optimizer.teams import Crew, Post, Team, crews_of
from rdsim.planning.optimizer.tours import Scheduler

# The share of the steps that is kept for finding another plan with as many sensors as the best.
_SIDEWAYS = 0.15
_MOST_SITES = 30_000


class Region(NamedTuple):
    """Some teams with all their objects, whose numbers in the problem are `objects`."""

    teams: Sequence[Team]
    objects: list[int]
    points: Floats
    need: Ints
    hardware: Hardware
    optics: Optics
    seed: tuple[int, ...]
    steps: int
    deadline: float
    """On the clock of `time.time`, which all processes share."""


def improve(region: Region) -> Sequence[Team]:
    """Teams for the same objects, with no more sensors."""
    scheduler = Scheduler(
        dict(zip(region.objects, region.points, strict=True)), region.hardware, region.optics
    )
    crews = _Search(region, scheduler).run()
    known = {team.crew: team for team in region.teams}
    return [known.get(crew) or Team(crew, scheduler.generous(crew) or ()) for crew in crews]


class _Search:
    """Local search with weights, as for set cover.

    With one sensor too few, some objects lack time. Each step takes out the sensor that is missed
    least, and puts in the best one for a lacking object. Objects that go on lacking gain weight,
    until they outweigh those that are served. When none lacks, and offsets exist, the plan is kept.
    """

    def __init__(self, region: Region, scheduler: Scheduler) -> None:
        self._region = region
        self._scheduler = scheduler
        self._need = dict(zip(region.objects, region.need.tolist(), strict=True))
        self._column = {item: column for column, item in enumerate(region.objects)}
        rng = np.random.default_rng(region.seed)
        self._rng = random.Random(int(rng.integers(2**62)))
        self._best: list[Crew] = [team.crew for team in region.teams]
        self._timed = set(self._best)
        posts = [post for crew in self._best for post in crew]
        self._layouts = self._candidates(posts, rng)
        self._placer = Placer(self._layouts, region.need, monitor_ticks(region.hardware), self._rng)
        # A row of `given` for each of `sensors`: the ticks that it gives each object.
        self._sensors: list[tuple[float, float, list[tuple[list[int], int]]]] = []
        self._given = np.zeros((len(posts), len(region.objects)), dtype=np.int64)
        self._lack = region.need.copy()
        self._weight = 1 / region.need
        for post in posts:
            stops = [
                ([self._column[item] for item, _ in duty], max(ticks for _, ticks in duty))
                for duty in post.duties
            ]
            self._add(post.x, post.y, stops)

    def run(self) -> list[Crew]:
        steps, need = self._region.steps, self._region.need
        growth = 1 / need / need.mean()
        fewest = len(self._sensors)
        self._remove(self._least_missed())
        for step in range(steps):
            if not step % 32 and time.time() > self._region.deadline:
                break
            sideways = step > steps * (1 - _SIDEWAYS)
            (lacking,) = (self._lack > 0).nonzero()
            if not len(lacking):
                if self._keep():
                    fewest = sum(map(len, self._best))
                    if sideways:
                        break
                    while len(self._sensors) >= fewest:
                        self._remove(self._least_missed())
                continue
            item = int(lacking[self._rng.randrange(len(lacking))])
            if len(self._sensors) >= fewest - (not sideways):
                if not self._sensors:
                    break
                # Taking from nearby rearranges a neighbourhood; taking from anywhere feeds it.
                near = item if self._rng.random() < 0.5 else None
                self._remove(self._least_missed(near, spared=2))
                (lacking,) = (self._lack > 0).nonzero()
                item = int(lacking[self._rng.randrange(len(lacking))])
            layout, stops = self._placer.place(item, self._lack, self._weight)
            x, y = self._layouts.sites[layout].tolist()
            self._add(x, y, stops)
            self._weight += np.maximum(self._lack, 0) * growth
        return self._best

    def _candidates(self, posts: list[Post], rng: np.random.Generator) -> Layouts:
        region = self._region
        # Preparing sites should not take longer than the steps that use them, however dense it is.
        crowd = KDTree(region.points).count_neighbors(KDTree(region.points), region.optics.reach)
        most = min(3 * region.steps, _MOST_SITES) * 10 // max(10, int(crowd) // len(region.points))
        sites = candidate_sites(region.points, region.optics, most, rng)
        fresh = layouts_at(sites, region.points, region.optics, rng)
        # The present sensors' own layouts make sure that every object has one.
        labels = np.full((len(posts), len(region.objects)), UNSEEN, dtype=np.int16)
        for row, post in zip(labels, posts, strict=True):
            for sector, duty in enumerate(post.duties):
                row[[self._column[item] for item, _ in duty]] = sector
        present = np.array([post[:2] for post in posts])
        both = Layouts(np.vstack([present, fresh.sites]), np.vstack([labels, fresh.labels]))
        return undominated(both)

    def _keep(self) -> bool:
        """Take the present plan as the best if it can be timed. If not, break what cannot."""
        objects = self._region.objects
        posts = [
            Post(x, y, tuple(tuple((objects[i], dwell) for i in held) for held, dwell in stops))
            for x, y, stops in self._sensors
        ]
        crews = crews_of(posts, self._need)
        for crew in crews:
            if len(crew) > 1 and crew not in self._timed and not self._scheduler.plain(crew):
                self._remove([post[:2] for post in posts].index(self._rng.choice(crew)[:2]))
                return False
        self._best = crews
        return True

    def _least_missed(self, near: int | None = None, spared: int = 0) -> int:
        """The newest `spared` sensors stay, or a step would undo the one before."""
        given = self._given[: max(len(self._sensors) - spared, 1)]
        loss = np.maximum(given + np.minimum(self._lack, 0), 0) @ self._weight
        if near is not None:
            loss[given @ self._placer.near(near) == 0] = np.inf
        return int(loss.argmin())

    def _add(self, x: float, y: float, stops: list[tuple[list[int], int]]) -> None:
        row = self._given[len(self._sensors)]
        row[:] = 0
        for members, dwell in stops:
            for item in members:
                row[item] = dwell
        np.minimum(row, self._region.need, out=row)
        self._lack -= row
        self._sensors.append((x, y, stops))

    def _remove(self, sensor: int) -> None:
        self._lack += self._given[sensor]
        self._given[sensor:-1] = self._given[sensor + 1 :]
        del self._sensors[sensor]
