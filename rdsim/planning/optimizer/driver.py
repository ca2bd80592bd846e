"""Runs the search and the bound side by side, until the time or the effort is spent."""

import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from rdsim.model.problem import Problem
from rdsim.planning.optimizer.bound.fewest import Tally, affordable, solve_part
from rdsim.planning.optimizer.bound.parts import Part, parts_of
from rdsim.planning.optimizer.bound.places import Places
from rdsim.planning.optimizer.bound.wants import wants_of
from rdsim.planning.optimizer.rounds import Attempt, Rounds
from rdsim.planning.optimizer.teams import Team, price_of
from rdsim.pool import Pool

# Called with the least price so far and the bound so far.
Progress = Callable[[int, int], None]

# The bound's units of work: those in a second, in a step of the search, and in one task.
_WORK_PER_SECOND, _WORK_PER_STEP, _BATCH = 5000, 1 / 30, 10_000
# Seconds after the deadline for which the tasks that stop there are waited for.
GRACE = 0.4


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
