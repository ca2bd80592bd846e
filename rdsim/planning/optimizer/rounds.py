"""Runs the search and the bound side by side, until the time or the effort is spent.

A plan is cut into regions that can be searched apart. The tasks of a round depend only on the seed
and the rounds before.
"""

import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from rdsim.model.geometry.plane import Ints, positions
from rdsim.model.problem import Problem, existing_sensors
from rdsim.planning.optimizer.bound.parts import (
    FEW_MOUNTS,
    Part,
    Places,
    parts_of,
    sites_near,
    wants_of,
)
from rdsim.planning.optimizer.bound.programs import Tally, affordable, solve_part
from rdsim.planning.optimizer.first_plan import Start
from rdsim.planning.optimizer.search.cover import improve_cover, shrink
from rdsim.planning.optimizer.search.crowds import improve_crowd, slide, tile_crowd
from rdsim.planning.optimizer.search.local_search import improve
from rdsim.planning.optimizer.search.region import CROWDED, Region, crowd, has_ample_time
from rdsim.planning.optimizer.search.steps import descend
from rdsim.planning.optimizer.teams import Team, bundles, price_of, served_by
from rdsim.planning.safe_sight import outlook_of
from rdsim.pool import Pool

# Objects in a region and steps for each object, by round. The first rounds are cheap, so that a
# large field gains everywhere before it gains more anywhere. The last three repeat.
_SHARING = ((250, 40), (250, 100), (250, 300), (250, 400), (125, 300), (250, 600))
_COVERING = ((6000, 3), (6000, 20), (6000, 80), (6000, 200), (6000, 400), (6000, 300))
_TILING = ((6000, 100), (6000, 300), (6000, 400), (6000, 400), (6000, 400), (6000, 400))
_STACKING = ((6000, 2), (6000, 3), (6000, 4), (6000, 4), (6000, 4), (6000, 4))
# With so many objects in reach of a mean one, tiles are worth a try.
_TILED = 16
# Where time is ample and sensors serve more objects each than this, a step counts as several.
_LIGHT = 20

# Called with the least price so far and the bound so far.
Progress = Callable[[int, int], None]

# The bound's units of work: those in a second, in a step of the search, and in one task.
_WORK_PER_SECOND, _WORK_PER_STEP, _BATCH = 5000, 1 / 30, 10_000
# Seconds after the deadline for which the tasks that stop there are waited for.
GRACE = 0.4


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
            return shrink
        return slide if self._stacks_in(0) and self._open else descend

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


def split(bundles: Sequence[list[Team]], size: int, rng: np.random.Generator) -> list[list[Team]]:
    """Groups of neighbouring bundles with about `size` objects each, cut anew on every call."""
    places = np.array([teams[0][0][:2] for teams in bundles])
    counts = np.array([len(served_by(teams)) for teams in bundles])
    groups: list[list[Team]] = []

    def halve(members: Ints, parts: int) -> None:
        if parts < 2 or len(members) < 4:
            groups.append([team for number in members.tolist() for team in bundles[number]])
            return
        # The widest of three random directions keeps regions compact without repeating a cut.
        angles = rng.uniform(0, np.pi, 3)
        along = places[members, :1] * np.cos(angles) + places[members, 1:] * np.sin(angles)
        members = members[np.argsort(along[:, along.std(axis=0).argmax()], kind="stable")]
        first = int(rng.integers(max(parts // 3, 1), parts // 2 + 1))
        held = np.cumsum(counts[members])
        cut = int(np.clip(np.searchsorted(held, held[-1] * first / parts), 2, len(members) - 2))
        halve(members[:cut], first)
        halve(members[cut:], parts - first)

    halve(np.arange(len(bundles)), round(int(counts.sum()) / size))
    return groups


class Task(NamedTuple):
    work: Callable[[], Any]
    key: int


def do(task: Task) -> Any:
    return task.work()


def bound_work(steps: float, deadline: float, workers: int) -> float:
    """As much as half of what the search gets."""
    by_time = (deadline - time.time()) * _WORK_PER_SECOND * min(workers, 2) / 2
    return min(max(steps * _WORK_PER_STEP, 10_000), by_time)


def _solve(parts: dict[int, Part], second_pass: bool) -> dict[int, tuple[int, bool]]:
    return {number: solve_part(part, second_pass=second_pass) for number, part in parts.items()}


class Driver:
    """The rounds depend only on those before, and `best` is the first plan with the least price.
    So neither the number of workers nor the moment at which the bound arrives can change it.
    """

    def __init__(
        self, problem: Problem, rounds: Rounds, start: Sequence[Team], deadline: float, workers: int
    ) -> None:
        self._rounds, self._deadline, self._workers = rounds, deadline, workers
        self.best = start
        self._groups: list[Sequence[Team]] = [start]
        # By group, the number of the attempt whose teams it has.
        self._winners: dict[int, int] = {}
        self._attempts: list[Attempt] = []
        self._tally = Tally()
        self._work = bound_work(rounds.steps, deadline, workers)
        self._parts: list[Part] | None = None
        # The parts that await their first pass, and those that a second might raise.
        self._unsolved, self._again = set[int](), set[int]()
        wants = wants_of(problem, rounds.needs).of(rounds.served)
        places = Places.of(problem, rounds.repertoire)
        first = partial(parts_of, wants, places, self._work, ample=rounds.ample)
        self._bounding: deque[Callable[[], Any]] = deque([first])

    @property
    def least(self) -> int:
        """The bound so far."""
        return self._tally.bound

    def run(
        self, pool: Pool[Task, Any], progress: Progress | None, give_up: Callable[[], bool]
    ) -> str:
        """Returns why it stopped. It asks between rounds whether to `give_up`."""
        waiting: deque[int] = deque()
        searching = bounding = 0
        while time.time() < self._deadline or pool.pending:
            if not waiting and not searching:
                teams = self.close_round()
                if give_up():
                    break
                if self._rounds.steps > 0 and time.time() < self._deadline:
                    self._groups, self._attempts = self._rounds.next(teams, self._deadline)
                    waiting.extend(range(len(self._attempts)))
            if price_of(self.best) == self.least:
                return "optimal"
            # One worker is left to the search, while there is any.
            most_bounding = 1 if waiting or searching else self._workers
            while pool.has_room and time.time() < self._deadline:
                # A single worker first makes a round, which is worth more than a bound.
                may_bound = self._workers > 1 or not waiting or self._rounds.made > 1
                if self._bounding and bounding < most_bounding and may_bound:
                    bounding += 1
                    pool.submit(Task(self._bounding.popleft(), -1))
                elif waiting:
                    searching += 1
                    pool.submit(Task(self._attempts[waiting[0]].work, waiting.popleft()))
                else:
                    break
            if not pool.pending:
                break
            if finished := pool.collect(0.1):
                task, answer = finished
                if task.key < 0:
                    bounding -= 1
                    self._take_bound(answer)
                else:
                    searching -= 1
                    self._take_teams(task.key, answer)
            elif time.time() > self._deadline + GRACE:
                break
            if progress:
                progress(sum(map(price_of, self._groups)), self.least)
        return "time_limit" if time.time() >= self._deadline else "effort"

    def close_round(self) -> list[Team]:
        teams = [team for group in self._groups for team in group]
        self._groups, self._winners = [teams], {}
        if price_of(teams) < price_of(self.best):
            self.best = teams
        return teams

    def _take_teams(self, attempt: int, teams: Sequence[Team]) -> None:
        group = self._attempts[attempt].group
        rival = price_of(self._groups[group]), self._winners.get(group, math.inf)
        if (price_of(teams), attempt) < rival:
            self._groups[group], self._winners[group] = teams, attempt

    def _take_bound(self, answer: Any) -> None:
        if self._parts is None:
            self._parts, self._tally = answer, Tally(answer)
            self._unsolved.update(chosen := affordable(answer, self._work))
            self._queue(chosen, second_pass=False)
            return
        for number, (least, _) in answer.items():
            self._tally.raise_to(number, least)
        self._unsolved -= answer.keys()
        self._again.update(number for number, (_, more) in answer.items() if more)
        # Only now is it the same for any number of workers which parts are hopeless.
        if not self._unsolved:
            again, self._again = sorted(self._again), set()
            self._queue([n for n in again if not self._tally.is_hopeless(n)], second_pass=True)

    def _queue(self, numbers: list[int], *, second_pass: bool) -> None:
        batch: dict[int, Part] = {}
        for place, number in enumerate(numbers, 1):
            batch[number] = (self._parts or [])[number]._replace(deadline=self._deadline)
            if place == len(numbers) or sum(part.work for part in batch.values()) > _BATCH:
                self._bounding.append(partial(_solve, batch, second_pass))
                batch = {}
