"""Writes down what the sensors do. Times are ticks, and nodes are numbered as in the plan."""

from typing import Any, NamedTuple

from rdsim.model.lens import Optics
from rdsim.model.plan import Plan, has_pixels, nodes_of
from rdsim.model.results.records import LensEvent, Trace, TraceEvent
from rdsim.simulation.faults.conditions import FaultSchedule

_FAULT, _ROUTE, _TOUR = range(3)


class Activity(NamedTuple):
    """What a sensor does in [start, end): `dwell`, `turn`, `settle` or `idle`.

    It points at `heading` at the start, and turns to `target` at `spin` degrees a second,
    counterclockwise. `routed` says whether what it sees reaches the sink.
    """

    sensor: int
    start: int
    end: int
    action: str
    heading: float
    spin: float
    target: float
    objects: tuple[int, ...]
    routed: bool
    optics: Optics | None = None
    """Its tilt and its angle at the start, if it has a lens."""
    optics_spin: Optics = (0.0, 0.0)
    """Degrees a second by which each of the two grows."""


class Recorder:
    """Keeps everything, so it is for a few periods or for a trace."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._by_sensor: list[list[Activity]] = [[] for _ in plan.sensors]
        self.routes: list[tuple[int, int, bool]] = []
        """When a node lost its route (False) or regained it."""

    def add(self, activity: Activity) -> None:
        """It cuts the sensor's last one short. One that is left with no time never was."""
        own = self._by_sensor[activity.sensor]
        if own and own[-1].end > activity.start and (last := own.pop()).start < activity.start:
            own.append(last._replace(end=activity.start))
        own.append(activity)

    def activities(self, end: int) -> list[Activity]:
        """By sensor and then by time, for a run that stands at `end`."""
        every = (activity for own in self._by_sensor for activity in own)
        return [own if own.end <= end else own._replace(end=end) for own in every]

    def trace(self, schedule: FaultSchedule, end: int) -> Trace:
        """By time; at one instant faults come first, then routes, then sensors, each by node."""
        rows: list[tuple[int, int, int, str, float | None, tuple[int, ...], Any]] = [
            (own.start, _TOUR, own.sensor, own.action, own.target, own.objects, own.optics)
            for own in self.activities(end)
            if own.action != "idle"
        ]
        for time, node, routed in self.routes:
            rows.append((time, _ROUTE, node, "rejoined" if routed else "cut_off", None, (), None))
        for start, stop, node, fault in schedule.strikes:
            for time, event in ((start, fault.kind), (stop, f"{fault.kind}_end")):
                if start < stop and time < end:
                    rows.append((time, _FAULT, node, event, None, (), None))
        rows.sort(key=lambda row: row[:4])
        nodes, objects = nodes_of(self._plan), self._plan.objects
        names = {seen: tuple(objects[i].id for i in seen) for seen in {row[5] for row in rows}}
        events = (
            TraceEvent(time, nodes[node].id, event, heading, names[seen])
            for time, _, node, event, heading, seen, _ in rows
        )
        if not has_pixels(self._plan):
            return Trace(events)
        return Trace(
            LensEvent(*own, *(row[6] if row[6] and own.event != "turn" else (None, None)))
            for own, row in zip(events, rows, strict=True)
        )
