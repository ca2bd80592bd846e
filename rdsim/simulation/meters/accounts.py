"""What each object has got so far, in memory that does not grow with the periods."""

from collections.abc import Callable

import numpy as np

from rdsim.model.clock import SECOND
from rdsim.model.geometry.plane import Ints
from rdsim.model.results.records import PerPeriod, rows_per_period
from rdsim.simulation.meters.outages import Outages
from rdsim.simulation.meters.recorder import Activity
from rdsim.simulation.meters.waits import Meter, Waits
from rdsim.simulation.scene import NEVER, Requirements, Scene

# Readings are entered in the totals in blocks of about this many numbers.
_BLOCK = 20_000


class Accounts:
    """From period `first` on. Either engine fills them, and the result is read off them.

    Unless `keep_outages` is set, an object's later outages are sure to be kept only if they are
    `wanted`, since there may be no end of them.
    """

    def __init__(
        self,
        scene: Scene,
        first: int = 0,
        *,
        keep_rows: bool = False,
        keep_outages: bool = False,
        wanted: Callable[[int], bool] = lambda _: False,
    ) -> None:
        self.scene, self.first = scene, first
        requirements, start, objects = scene.requirements, first * scene.period, scene.plan.objects
        self.watched = Totals(requirements, first, rows=keep_rows)
        self.delivered = Totals(requirements, first, rows=keep_rows)
        self.gaps = Waits(requirements.patience, start)
        """Between any looks."""
        self.waits = Waits(requirements.patience, start)
        """Between delivered looks. It holds only for objects with a revisit."""
        self.late = Outages(len(objects), first, None)
        self.unwatched = Outages(len(objects), first, None)
        """Too little or too seldom, whatever the routes. It is kept only if there are revisits."""
        self.outages = Outages(len(objects), first, lambda item: keep_outages or wanted(item))
        self.sightings: set[tuple[int, int]] = set()
        """Pairs of a steered sensor and an object that it saw, if any detection fades."""

    def note_sightings(self, activity: Activity) -> None:
        self.sightings.update((activity.sensor, item) for item in activity.objects)

    def close_periods(self, short: Ints, undelivered: Ints, end: int) -> None:
        """The periods before `end` are over, and all their waits are noted."""
        late = self.waits.late_periods(self.scene.period)
        if self.scene.requirements.has_revisits:
            self.late.add(late, end)
            self.unwatched.add(np.vstack([short, self.gaps.late_periods(self.scene.period)]), end)
        self.outages.add(np.vstack([undelivered, late]), end)

    def per_period(self) -> PerPeriod:
        """The settled periods. Their rows must have been kept."""
        ids = tuple(item.id for item in self.scene.plan.objects)
        return rows_per_period(self.watched.rows() / SECOND, self.delivered.rows() / SECOND, ids)


class Meters:
    """Live sensors tell these two of each look, and their readings go into the accounts."""

    def __init__(self, accounts: Accounts, now: int) -> None:
        self._accounts = accounts
        self.watched, self.delivered = Meter(accounts.gaps), Meter(accounts.waits)
        self._readings = [[self.watched.reading(now), self.delivered.reading(now)]]
        self._read_at = now

    def read(self, now: int) -> None:
        """At the end of a period."""
        if now > self._read_at:
            self._readings.append([self.watched.reading(now), self.delivered.reading(now)])
            self._read_at = now
            if len(self._readings) * len(self._readings[0][0]) > _BLOCK:
                self.settle(now)

    def settle(self, now: int) -> None:
        self.read(now)
        accounts, readings = self._accounts, np.array(self._readings, dtype=np.int64)
        if len(rows := readings[1:] - readings[:-1]):
            del self._readings[:-1]
            if accounts.scene.requirements.has_revisits:
                self.watched.note_open_waits(now)
                self.delivered.note_open_waits(now)
            short = accounts.watched.add_rows(rows[:, 0])
            undelivered = accounts.delivered.add_rows(rows[:, 1])
            accounts.close_periods(short, undelivered, now // accounts.scene.period)


class Totals:
    """One measure (watched or delivered ticks) of every object, over the periods so far.

    Both ways to add periods return those that fall short, as rows (object, first period, end).
    """

    def __init__(self, requirements: Requirements, first: int, *, rows: bool) -> None:
        self._falls_short = requirements.falls_short
        self.least = np.full_like(requirements.ticks, NEVER)
        self.most, self.sum, self.failed = np.zeros((3, len(self.least)), dtype=np.int64)
        self.keeps_rows = rows
        self._kept: list[Ints] = []
        self._next = first

    def add_rows(self, rows: Ints) -> Ints:
        """The next periods: a row for each, and a column for each object."""
        np.minimum(self.least, rows.min(axis=0), out=self.least)
        np.maximum(self.most, rows.max(axis=0), out=self.most)
        self.sum += rows.sum(axis=0)
        periods, items = np.nonzero(self._falls_short(rows))
        self.failed += np.bincount(items, minlength=len(self.failed))
        if self.keeps_rows:
            self._kept.append(rows)
        periods += self._next
        self._next += len(rows)
        return np.column_stack([items, periods, periods + 1])

    def add_runs(self, runs: Ints) -> Ints:
        """The next periods, as columns (object, first period, periods, least, most, sum).

        The runs come by object, then in order, with no period left out. The periods of one run all
        pass or all fail, and are equal if rows are kept.
        """
        items, firsts, counts, least, most, sums = runs
        heads = np.flatnonzero(np.diff(items, prepend=-1))
        np.minimum(self.least, np.minimum.reduceat(least, heads), out=self.least)
        np.maximum(self.most, np.maximum.reduceat(most, heads), out=self.most)
        self.sum += np.add.reduceat(sums, heads)
        short = self._falls_short(least, items)
        self.failed += np.add.reduceat(short * counts, heads)
        if self.keeps_rows:
            self._kept.append(np.repeat(least, counts).reshape(len(heads), -1).T)
        return np.column_stack([items[short], firsts[short], (firsts + counts)[short]])

    def rows(self) -> Ints:
        return np.vstack(self._kept)
