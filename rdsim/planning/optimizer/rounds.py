"""Cuts the search into rounds of tasks. They depend only on the seed and the rounds before."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from rdsim.model.geometry.plane import positions
from rdsim.model.problem import Problem, existing_sensors
from rdsim.planning.ground import outlook_of
from rdsim.planning.optimizer.bound.places import FEW_MOUNTS, sites_near
from rdsim.planning.optimizer.search import cover_steps, tile_steps
from rdsim.planning.optimizer.search.cover import improve_cover
from rdsim.planning.optimizer.search.crowds import improve_crowd
from rdsim.planning.optimizer.search.local_search import improve
from rdsim.planning.optimizer.search.region import Region, crowd, has_ample_time
from rdsim.planning.optimizer.search.regions import split
from rdsim.planning.optimizer.search.sites import CROWDED
from rdsim.planning.optimizer.search.tiling import tile_crowd
from rdsim.planning.optimizer.search.walks import descend
from rdsim.planning.optimizer.start.first_plan import Start
from rdsim.planning.optimizer.teams import Team, bundles, served_by

# Objects in a region and steps for each object, by round. The first rounds are cheap, so that a
# large field gains everywhere before it gains more anywhere. The last three repeat.
_SHARING = ((250, 40), (250, 100), (250, 300), (250, 400), (125, 300), (250, 600))
_COVERING = ((6000, 3), (6000, 20), (6000, 80), (6000, 200), (6000, 400), (6000, 300))
_TILING = ((6000, 100), (6000, 300), (6000, 400), (6000, 400), (6000, 400), (6000, 400))
# With so many objects in reach of a mean one, tiles are worth a try.
_TILED = 16
_LIGHT = 20
_STACKING = ((6000, 2), (6000, 3), (6000, 4), (6000, 4), (6000, 4), (6000, 4))


class Attempt(NamedTuple):
    group: int
    work: Callable[[], Sequence[Team]]


class Round(NamedTuple):
    groups: list[Sequence[Team]]
    attempts: list[Attempt]


def default_effort(objects: int) -> int:
    return 2500 * min(objects, 500) + 50 * max(objects - 500, 0)


class Rounds:
    """`steps` are those that are left, for the objects of the `start`."""

    def __init__(self, problem: Problem, start: Start, seed: int, steps: float) -> None:
        self.repertoire, self.needs, self._seed = start.repertoire, start.needs, seed
        self.points, sight = positions(problem.objects), start.repertoire.sight
        self.served = served_by(start.teams)
        self.steps = steps if self.served else 0
        self._mounts = None if problem.mounts is None else np.array(problem.mounts)
        self._hilltops = outlook_of(problem).hilltops
        self.ample = has_ample_time(self.needs, self.repertoire)
        stacks = self.repertoire.ideal and not existing_sensors(problem)
        self._crowd = crowd(self.points, sight.reach) if stacks else 0
        self._open = problem.mounts is None and sight.is_disk
        self.made = 0
        # A step takes the longer, the more objects a sensor serves. It then counts as several.
        self._heavy = (
            max(len(self.served) / (len(start.teams) or 1) / _LIGHT, 1) if self.ample else 1
        )

    @property
    def loop(self) -> Callable[..., Any]:
        """The compiled one with which the first round begins."""
        if self.ample:
            return cover_steps.shrink
        return tile_steps.slide if self._stacks_in(0) and self._open else descend

    def _stacks_in(self, number: int) -> bool:
        """Only in a large crowd are stacks sure to do better. Elsewhere the searches take turns."""
        if self._crowd > CROWDED and len(self.served) > 1000:
            return True
        return self._crowd > (_TILED if self._open else CROWDED) and bool(number % 2)

    def next(self, teams: Sequence[Team], deadline: float) -> Round:
        number, self.made = self.made, self.made + 1
        search, table, tries = improve, _SHARING, 1
        if self.ample:
            search, table = improve_cover, _COVERING
        elif self._stacks_in(number):
            search, table = (tile_crowd, _TILING) if self._open else (improve_crowd, _STACKING)
            tries = 2
        size, steps_each = table[min(number, 3 + number % 3)]
        if self.ample and self._mounts is not None and len(self._mounts) <= FEW_MOUNTS:
            size = len(self.served)
        # Two regions at least, in all but every third round, keep two cores at work.
        if search is improve and number % 3 and len(self.served) > 60:
            size = min(size, len(self.served) // 2)
        apart = bundles(teams) if self.repertoire.redundant else [[team] for team in teams]
        groups = split(apart, size, np.random.default_rng((self._seed, number)))
        members = list(map(served_by, groups))
        # Objects that are served twice may tie all teams together. Two tries then use two cores.
        if self.repertoire.redundant and max(map(len, members)) > len(self.served) * 2 / 3:
            tries = 2
        wanted = [max(steps_each * len(own), 300) * bool(own) for own in members]
        share = min(self.steps / (tries * sum(wanted)), 1)
        self.steps = self.steps - tries * sum(wanted) if share == 1 else 0
        attempts = []
        for place, (own, objects) in enumerate(zip(groups, members, strict=True)):
            for again in range(tries if objects else 0):
                seed, steps = (number, place, again), math.ceil(share * wanted[place])
                region = self.region(own, objects, seed, steps, deadline)
                attempts.append(Attempt(place, partial(search, region)))
        return Round([*groups], attempts)

    def region(
        self,
        teams: Sequence[Team],
        objects: list[int],
        seed: tuple[int, ...],
        steps: int,
        deadline: float,
    ) -> Region:
        points, reach = self.points[objects], self.repertoire.sight.reach
        mounts = None if self._mounts is None else sites_near(self._mounts, points, reach)
        steps = math.ceil(steps / self._heavy)
        tops = sites_near(self._hilltops, points, reach)
        place = points, [self.needs[item] for item in objects], self.repertoire.around(points)
        return Region(teams, objects, *place, mounts, tops, (self._seed, *seed), steps, deadline)
