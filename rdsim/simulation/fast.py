"""The `fast` engine. SimPy runs only the faults: between them the network repeats itself."""

import math

from rdsim.model.geometry import Ints
from rdsim.simulation.conditions import Agenda
from rdsim.simulation.engine import Engine
from rdsim.simulation.ledger import Ledger, Regime
from rdsim.simulation.patterns import DARK, Patterns
from rdsim.simulation.posture import RATE_UNIT
from rdsim.simulation.routes import Routes
from rdsim.simulation.stage import Stage
from rdsim.simulation.views import View

# The ledgers are settled when about this many entries wait, which bounds memory.
_BATCH = 100_000


class FastEngine(Engine):
    """A fault costs as much as the sensors and objects that it touches, however long it lasts.

    Drift alone touches every period, and then only for the objects that the sensor sees.
    """

    def __init__(self, stage: Stage, agenda: Agenda, *, keep_rows: bool = False) -> None:
        super().__init__(stage, agenda, 0, keep_rows)
        self._routes = Routes(stage.network)
        self._patterns = Patterns(stage.views)
        self._by_sensor = stage.views.by_sensor.copy()
        self._by_object = [views.copy() for views in stage.views.by_object]
        watched = [self._regime(tuple(views.values())) for views in self._by_object]
        self._watched = Ledger(stage.views, self._patterns, self.watched, watched, gaps=True)
        delivered = [self._delivery(item) for item in range(len(watched))]
        self._delivered = Ledger(stage.views, self._patterns, self.delivered, delivered, gaps=False)
        self._batch = max(_BATCH, len(watched))
        # Ledger entries that each drifting sensor causes in a period.
        self._drift_load: dict[int, float] = {}
        self._drift_entries = 0.0
        self._reached = 0

    def run_until(self, time: int) -> None:
        super().run_until(time)
        self._catch_up(time)

    def settle(self) -> None:
        self._settle(self.now)

    def longest_gaps(self) -> Ints:
        return self._watched.longest_gaps(self.now)

    def _strike(self, now: int) -> None:
        self._catch_up(now)
        struck = self.conditions.apply(now)
        by_sensor = self._by_sensor
        touched: dict[int, object] = {}
        for node in struck:
            if node < len(by_sensor):
                touched.update(self._look_again(node))
        for item in touched:
            self._watched.change(item, now, self._regime(tuple(self._by_object[item].values())))
        for node in self._routes.update(struck, self.conditions.silent):
            if node < len(by_sensor):
                touched.update(by_sensor[node])
        change, delivery = self._delivered.change, self._delivery
        for item in touched:
            change(item, now, delivery(item))

    def _look_again(self, sensor: int) -> dict[int, View]:
        """Take in a sensor's new posture. Returns the objects that it saw or now sees."""
        posture = self.conditions.postures[sensor]
        before = self._by_sensor[sensor]
        after = self._by_sensor[sensor] = self._stage.views.of(sensor, posture)
        for item in before.keys() - after.keys():
            del self._by_object[item][sensor]
        for item, view in after.items():
            self._by_object[item][sensor] = view
        self._drift_load.pop(sensor, None)
        if posture.clock.drift and after:
            looks = sum(len(v.spans) for item in after for v in self._by_object[item].values())
            self._drift_load[sensor] = 2 * looks * (1 + max(posture.clock.drift, 0) / RATE_UNIT)
        return before | after

    def _regime(self, views: tuple[View, ...]) -> Regime:
        number = self._patterns.number(views)
        return views if number is None else number

    def _delivery(self, item: int) -> Regime:
        views, routed = self._by_object[item], self._routes.routed
        count = 0
        for sensor in views:
            count += routed[sensor]
        if count == len(views):
            return self._watched.regimes[item]
        if not count:
            return DARK
        return self._regime(tuple(view for sensor, view in views.items() if routed[sensor]))

    def _catch_up(self, now: int) -> None:
        """Settle at boundaries on the way to `now`, as often as memory asks."""
        period, target = self._stage.period, now // self._stage.period
        if self._drift_load and self._reached < target:
            load = sum(self._drift_load.values())
            while self._reached < target:
                step = min(target - self._reached, math.ceil(self._batch / load))
                self._reached += step
                self._drift_entries += step * load
                if self._drift_entries >= self._batch:
                    self._settle(self._reached * period)
        elif self._reached < target and len(self._delivered) + len(self._watched) > self._batch:
            self._settle(target * period)
        self._reached = target

    def _settle(self, end: int) -> None:
        self._watched.settle(end)
        self._delivered.settle(end)
        self._drift_entries = 0
