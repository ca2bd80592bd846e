"""What a plan's tours give each object if nothing fails, worked out without a run."""

from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar, cast

import numpy as np

from rdsim.model.plan import Plan
from rdsim.simulation.meters.waits import Waits
from rdsim.simulation.periodic.look_by_look import Rule, walk
from rdsim.simulation.periodic.looks import Looks, LookTable, merged
from rdsim.simulation.scene import NEVER, Scene

T = TypeVar("T")

_LONGEST_WALK = 65_536
_MOST_KNOWN = 100_000


class PreparedPlan(Scene):
    """For a run of `periods`, which matters only for revisits and for laps that are no period."""

    def __init__(self, plan: Plan, periods: int = 1) -> None:
        super().__init__(plan)
        self.periods = periods
        self.look_table = LookTable(plan, self.sight)
        self._known: dict[Hashable, object] = {}
        self._doomed: dict[int, int | None] = {}

    def rule(self, item: int, *, every_period: bool = False) -> Rule:
        enough, patience = self.requirements.enough.item(item), self.requirements.patience[item]
        return Rule(self.period, enough, patience, every_period)

    def delivering(self, item: int) -> dict[int, Looks]:
        """By sensor, the planned looks at an object that reach the sink."""
        routed = self.network.routed
        return {s: looks for s, looks in self.look_table.by_object[item].items() if routed[s]}

    def doomed(self, item: int) -> int | None:
        """The first period in which the object fails even without any fault."""
        if item not in self._doomed:
            self._doomed[item] = self.first_failure(item, self.delivering(item).values())
        return self._doomed[item]

    def fails(self, item: int, all_looks: Iterable[Looks], periods: range | None = None) -> bool:
        return self.first_failure(item, all_looks, periods) is not None

    def first_failure(
        self, item: int, all_looks: Iterable[Looks], periods: range | None = None
    ) -> int | None:
        """The first of the `periods`, by default the run's, that these looks do not pass."""
        own, patience = tuple(all_looks), self.requirements.patience[item]
        if not own and not periods and patience < NEVER:
            return 0  # what is never seen fails a run of any length
        first, end = (periods.start, periods.stop) if periods else (0, self.periods)
        if all(looks.repeats(self.period) for looks in own):
            if self.requirements.falls_short(self.look_table.total(own), item):
                return first
            if not own:
                return max(first, patience // self.period) if patience < end * self.period else None
            if patience >= self.period:
                return None
            end = min(end, first + 2)
        steady = (looks for looks in own if looks.spans and not looks.clock.drift)
        if not self.requirements.ticks[item] and any(s.longest_wait() <= patience for s in steady):
            return None  # one sensor alone is often enough
        asked = merged(own), first, end, self.rule(item)
        return self.once(asked, lambda: self._walk_to_failure(item, own, first, end))

    def once(self, question: Hashable, answer: Callable[[], T]) -> T:
        """What follows from the plan alone is kept, for other objects and for a study's runs."""
        if question not in self._known:
            if len(self._known) > _MOST_KNOWN:
                self._known = {}
            self._known[question] = found = answer()
            return found
        return cast(T, self._known[question])

    def _walk_to_failure(
        self, item: int, own: tuple[Looks, ...], first: int, end: int
    ) -> int | None:
        rule = self.rule(item)
        # A wait may have begun earlier.
        at = max(first - rule.patience // self.period - 1, 0) if rule.patience < NEVER else first
        waits, step = Waits([rule.patience], at * self.period), 32
        while at < end:
            since, at, step = at, min(at + step, end), min(4 * step, _LONGEST_WALK)
            runs, outline = walk(own, since * self.period, at * self.period, rule)
            if outline:
                waits.take(0, outline)
            waits.note(0, at * self.period)
            short = runs[self.requirements.falls_short(runs[:, 2], item), :2].cumsum(axis=1)
            failed = np.vstack([short, waits.late_periods(self.period)[:, 1:]])
            if len(starts := failed[failed[:, 1] > first, 0]):
                return max(int(starts.min()), first)
        return None
