"""The `fast` engine. SimPy runs only the faults: between them the network repeats itself."""

from collections.abc import Iterable
from functools import partial

from rdsim.model import limits
from rdsim.model.hardware import period_ticks
from rdsim.model.plan import Plan, tours_of
from rdsim.model.tour import Tour
from rdsim.simulation.faults.conditions import FaultSchedule, Strike
from rdsim.simulation.live.batteries import Batteries
from rdsim.simulation.live.world import World
from rdsim.simulation.meters.accounts import Accounts
from rdsim.simulation.periodic.ledger import DARK, Ledger, Patterns, Regime
from rdsim.simulation.periodic.look_by_look import Walk, walk
from rdsim.simulation.periodic.looks import Looks, merged
from rdsim.simulation.periodic.prepared_plan import PreparedPlan
from rdsim.simulation.scene import NEVER

# The ledgers are settled when about this many entries wait, which bounds memory.
_BATCH = 100_000
# Looks that do not repeat are walked through for about so many batches of periods at a time.
_WALK_BATCHES = 20
_LONGEST_WALK = 65_536


class FastEngine(World):
    """A fault costs as much as the sensors and objects that it touches, however long it lasts.

    Only looks that do not repeat cost something in every period: those of a sensor that drifts, or
    whose lap is not the period.
    """

    def __init__(
        self,
        prepared: PreparedPlan,
        schedule: FaultSchedule,
        accounts: Accounts,
        batteries: Batteries | None = None,
    ) -> None:
        super().__init__(prepared, schedule, accounts, batteries)
        self._prepared, first = prepared, accounts.first
        self._patterns = Patterns(prepared.look_table)
        self._by_sensor = prepared.look_table.by_sensor.copy()
        self._by_object = [all_looks.copy() for all_looks in prepared.look_table.by_object]
        for sensor in range(len(self._by_sensor)) if first else ():
            self._look_again(sensor)
        # Many objects have the same looks, and all that is watched is mostly delivered too.
        self._walked: dict[object, Walk] = {}
        every_period = accounts.watched.keeps_rows
        self._rules = [
            prepared.rule(n, every_period=every_period) for n in range(len(self._by_object))
        ]
        self._stride = 0
        ledger = partial(Ledger, self._patterns, self._walk, start=self.now)
        watched = [self._regime(tuple(all_looks.values())) for all_looks in self._by_object]
        self._watched = ledger(watched, waits=accounts.gaps, followed=[True] * len(watched))
        revisits = [patience < NEVER for patience in prepared.requirements.patience]
        delivered = [self._delivery(item) for item in range(len(watched))]
        self._delivered = ledger(delivered, waits=accounts.waits, followed=revisits)
        self._batch = max(_BATCH, len(watched))
        self._reached = first

    def run_until(self, time: int) -> None:
        super().run_until(time)
        self._catch_up(time)

    def settle(self) -> None:
        self._settle(self.now)

    def finish(self) -> None:
        self._watched.note_open_waits(self.now)

    def _changed(self, now: int, struck: list[int], rerouted: list[int]) -> None:
        self._catch_up(now)
        by_sensor = self._by_sensor
        touched: dict[int, object] = {}
        for node in struck:
            if node < len(by_sensor):
                touched.update(self._look_again(node))
        for item in touched:
            self._watched.change(item, now, self._regime(tuple(self._by_object[item].values())))
        for node in rerouted:
            if node < len(by_sensor):
                touched.update(by_sensor[node])
        change, delivery = self._delivered.change, self._delivery
        for item in touched:
            change(item, now, delivery(item))

    def _look_again(self, sensor: int) -> dict[int, Looks]:
        """Take in a sensor's new state. Returns the objects that it saw or now sees."""
        state = self.conditions.states[sensor]
        before = self._by_sensor[sensor]
        after = self._by_sensor[sensor] = self._prepared.look_table.of(sensor, state)
        for item in before.keys() - after.keys():
            del self._by_object[item][sensor]
        for item, looks in after.items():
            self._by_object[item][sensor] = looks
        return before | after

    def _regime(self, all_looks: tuple[Looks, ...]) -> Regime:
        number = self._patterns.number(all_looks)
        return merged(all_looks) if number is None else number

    def _delivery(self, item: int) -> Regime:
        all_looks, routed = self._by_object[item], self.routed
        count = 0
        for sensor in all_looks:
            count += routed[sensor]
        if count == len(all_looks):
            return self._watched.regimes[item]
        if not count:
            return DARK
        return self._regime(tuple(looks for sensor, looks in all_looks.items() if routed[sensor]))

    def _walk(self, item: int, all_looks: tuple[Looks, ...], since: int, until: int) -> Walk:
        asked = all_looks, since, until, self._rules[item]
        if (found := self._walked.get(asked)) is None:
            found = self._walked[asked] = walk(*asked)
        return found

    def _catch_up(self, now: int) -> None:
        """Settle at boundaries on the way to `now`, as often as memory asks."""
        period, target = self._prepared.period, now // self._prepared.period
        if self._reached == target:
            return
        if walking := len(self._watched.walking):
            while (end := self._next_settling(walking)) <= target:
                self._settle(end * period)
        if len(self._delivered) + len(self._watched) > self._batch:
            self._settle(target * period)
        self._reached = target

    def _next_settling(self, walking: int) -> int:
        stride = max(self._stride, _WALK_BATCHES * self._batch // walking, 1)
        settled = self._watched.settled // self._prepared.period
        return max(settled + min(stride, _LONGEST_WALK), self._reached + 1)

    def _settle(self, end: int) -> None:
        if end > self._watched.settled:
            if self._prepared.requirements.has_revisits:
                self._watched.note_open_waits(end)
                self._delivered.note_open_waits(end)
            periods = (end - self._watched.settled) // self._prepared.period
            watched, delivered = self._watched.settle(end), self._delivered.settle(end)
            # While the periods are much alike, ever more of them fit into memory at once.
            rows = len(watched.T) + len(delivered.T) + len(self.accounts.waits)
            self._stride = (
                periods * 2
                if rows < 2 * self._batch and not self.accounts.watched.keeps_rows
                else 0
            )
            short = self.accounts.watched.add_runs(watched)
            undelivered = self.accounts.delivered.add_runs(delivered)
            self.accounts.close_periods(short, undelivered, end // self._prepared.period)
            self._walked.clear()


def check_drifting(plan: Plan, periods: int, strikes: Iterable[Strike] = ()) -> None:
    """Refuses too many dwells of sensors whose looks do not repeat."""
    period, tours = period_ticks(plan.hardware), tours_of(plan)
    dwells = periods * sum(_dwells(tour, period) for tour in tours if tour.lap != period)
    for start, end, node, fault in strikes:
        if fault.ppm:
            rate = (tours[node].lap == period) + max(fault.ppm, 0) / 1e6
            lasting = max(min(end / period, periods) - start / period, 0)
            dwells += lasting * rate * _dwells(tours[node], period)
    limits.DRIFTING_DWELLS.check(dwells)


def dwells_in(plan: Plan, periods: int) -> float:
    """A period with no sensor at all still takes an event."""
    period = period_ticks(plan.hardware)
    return periods * max(sum(_dwells(tour, period) for tour in tours_of(plan)), 1)


def _dwells(tour: Tour, period: int) -> float:
    return len(tour.headings) * period / tour.lap
