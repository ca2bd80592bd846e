"""Collects the events of a run."""

from rdsim.model.plan import Plan, nodes_of
from rdsim.model.results.result import Trace, TraceEvent
from rdsim.simulation.faults.conditions import FaultSchedule

_FAULT, _ROUTE, _TOUR = range(3)


class Tracer:
    """An observer for the events engine."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._events: dict[tuple[int, int, int], tuple[str, float | None, tuple[int, ...]]] = {}

    def __call__(
        self, now: int, node: int, event: str, heading: float | None, seen: tuple[int, ...]
    ) -> None:
        # Of two things that a sensor begins at one instant, the first lasts no time.
        rank = _ROUTE if event in ("cut_off", "rejoined") else _TOUR
        self._events[now, rank, node] = event, heading, seen

    def events(self, schedule: FaultSchedule, end: int) -> Trace:
        """By time; at one instant faults come first, then routes, then tours, each by node."""
        rows = list(self._events.items())
        for start, stop, node, fault in schedule.strikes:
            for time, event in ((start, fault.kind), (stop, f"{fault.kind}_end")):
                if start < stop and time < end:
                    rows.append(((time, _FAULT, node), (event, None, ())))
        rows.sort(key=lambda row: (row[0], row[1][0]))
        nodes = nodes_of(self._plan)
        names = {
            seen: tuple(self._plan.objects[i].id for i in seen) for seen in {r[1][2] for r in rows}
        }
        return Trace(
            TraceEvent(time, nodes[node].id, event, heading, names[seen])
            for (time, _, node), (event, heading, seen) in rows
            if event != "idle"
        )
