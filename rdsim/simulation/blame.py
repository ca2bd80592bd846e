"""Which faults are behind an object's failure in a period."""

from bisect import bisect_left
from collections.abc import Sequence

from rdsim.model.faults import SILENCING
from rdsim.simulation.conditions import Agenda, Conditions
from rdsim.simulation.routes import Routes
from rdsim.simulation.stage import Stage

# Numbers of strikes, and the stretch of time in which they keep a sensor from its task.
_Hindrance = tuple[tuple[int, ...], int, int]


class Inquest:
    """Goes through a run's faults again. Ask about periods in rising order."""

    def __init__(self, stage: Stage, agenda: Agenda) -> None:
        self._stage = stage
        self._strikes = agenda.strikes
        self._instants = sorted(agenda.changes)
        self._applied = 0
        self._conditions = Conditions(stage.plan, agenda)
        self._routes = Routes(stage.network)
        self._site_of: list[int] = stage.network.site_of.tolist()
        self._planned_route: list[bool] = stage.network.routed.tolist()
        # Nodes struck since the routes were last brought up to date, which is done only on demand.
        self._struck: dict[int, None] = {}

    def culprits(
        self, period: int, items: Sequence[int]
    ) -> list[tuple[tuple[int, ...], tuple[int, ...]]]:
        """For each object that fails in `period`: the strikes to blame, and the sensors hindered.

        A strike is to blame if it took a planned look away from the object or from the sink, or
        put one off time.
        """
        by_object = self._stage.views.by_object
        sensors = {s for item in items for s in by_object[item] if self._planned_route[s]}
        hindered: dict[int, list[_Hindrance]] = {}
        start = period * self._stage.period
        end = start + self._stage.period
        last = bisect_left(self._instants, end, self._applied)
        while self._applied < last and self._instants[self._applied] <= start:
            self._step()
        while True:
            until = self._instants[self._applied] if self._applied < last else end
            self._examine(sensors, start, until, hindered)
            if until == end:
                break
            self._step()
            start = until
        return [self._weigh(item, hindered) for item in items]

    def _step(self) -> None:
        self._struck.update(dict.fromkeys(self._conditions.apply(self._instants[self._applied])))
        self._applied += 1

    def _examine(
        self, sensors: set[int], since: int, until: int, hindered: dict[int, list[_Hindrance]]
    ) -> None:
        conditions, routed = self._conditions, self._routes.routed
        self._routes.update(self._struck, conditions.silent)
        self._struck.clear()
        # A tour that is off time does harm whenever it looks, not only when it should have.
        always = since - self._stage.period, until
        for sensor in sensors.intersection(conditions.active):
            for number in conditions.active[sensor]:
                span = always if self._strikes[number].fault.kind == "drift" else (since, until)
                hindered.setdefault(sensor, []).append(((number,), *span))
        for sensor in sensors & conditions.restarted_by.keys():
            hindered.setdefault(sensor, []).append(
                (tuple(conditions.restarted_by[sensor]), *always)
            )
        by_site: dict[int, _Hindrance] = {}
        for sensor in sensors:
            if not routed[sensor] and sensor not in conditions.silent:
                if self._site_of[sensor] not in by_site:
                    island, barriers = self._routes.barriers(sensor)
                    cutting = tuple(
                        number
                        for node in barriers
                        for number in conditions.active[node]
                        if self._strikes[number].fault.kind in SILENCING
                    )
                    by_site.update(dict.fromkeys(island, (cutting, since, until)))
                hindered.setdefault(sensor, []).append(by_site[self._site_of[sensor]])

    def _weigh(
        self, item: int, hindered: dict[int, list[_Hindrance]]
    ) -> tuple[tuple[int, ...], tuple[int, ...]]:
        views = self._stage.views.by_object[item]
        found = [(s, *hindrance) for s in views for hindrance in hindered.get(s, ())]
        if len(found) == 1:
            return found[0][1], (found[0][0],)
        within = self._stage.views.looks_within
        found = [one for one in found if within(views[one[0]], *one[2:])] or found
        strikes = {number for _, numbers, _, _ in found for number in numbers}
        return tuple(strikes), tuple(dict.fromkeys(sensor for sensor, *_ in found))
