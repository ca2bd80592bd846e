"""Offsets that make sensors take turns at what they share."""

from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

from rdsim.model.clock import to_seconds
from rdsim.model.hardware import Hardware, monitor_ticks, period_ticks
from rdsim.model.nodes import Sensor, Stop
from rdsim.model.tour import make_tour


class Visit(NamedTuple):
    """A stop of `dwell` ticks. Visits for the same `objects` must follow one another."""

    heading: float
    dwell: int
    objects: tuple[int, ...]


class Draft(NamedTuple):
    """A sensor before it has an id, an order of stops and an offset."""

    x: float
    y: float
    visits: Sequence[Visit]


class Timed(NamedTuple):
    """A sensor before it has an id."""

    x: float
    y: float
    stops: Sequence[Stop]
    offset: float


def timed_sensors(drafts: Sequence[Draft], hardware: Hardware, rule: str = "timed") -> list[Sensor]:
    """Sensors s1, s2, ... whose visits to one sector follow each other without overlap.

    Sensors and shared sectors must form a forest. The rules `none` and `ignore-turning` get the
    offsets wrong on purpose, to measure what that costs.
    """
    visits = [sorted(draft.visits, key=lambda visit: visit.heading % 360) for draft in drafts]
    sensors = [
        Sensor(f"s{n}", draft.x, draft.y, [Stop(v.heading % 360, to_seconds(v.dwell)) for v in own])
        for n, (draft, own) in enumerate(zip(drafts, visits, strict=True), 1)
    ]
    if rule == "none":
        return sensors
    takers: dict[tuple[int, ...], list[tuple[int, int]]] = defaultdict(list)
    for sensor, own in enumerate(visits):
        for stop, visit in enumerate(own):
            takers[visit.objects].append((sensor, stop))
    sharers = sorted({sensor for turn in takers.values() if len(turn) > 1 for sensor, _ in turn})
    starts = {sensor: make_tour(sensors[sensor], hardware).starts for sensor in sharers}
    period = period_ticks(hardware)

    def between(sensor: int, first: int, second: int) -> int:
        """Ticks from the start of one stop to the start of another."""
        if rule == "timed":
            return (starts[sensor][second] - starts[sensor][first]) % period
        dwelt = (0, *accumulate(visit.dwell for visit in visits[sensor]))
        return (dwelt[second] - dwelt[first]) % monitor_ticks(hardware)

    # For each sensor reached: the stop that ties it to the others, and when that stop begins.
    tied: dict[int, tuple[int, int]] = {}
    for root in sharers:
        if root in tied:
            continue
        shared = (n for n, v in enumerate(visits[root]) if len(takers.get(v.objects, ())) > 1)
        tied[root] = next(shared), 0
        waiting = deque([root])
        while waiting:
            sensor = waiting.popleft()
            known, begins = tied[sensor]
            for stop, visit in enumerate(visits[sensor]):
                free_at = begins + between(sensor, known, stop) + visit.dwell
                for other, its_stop in takers.pop(visit.objects, ()):
                    if other not in tied:
                        tied[other] = its_stop, free_at
                        free_at += visits[other][its_stop].dwell
                        waiting.append(other)
    for sensor, (stop, begins) in tied.items():
        offset = to_seconds((begins - starts[sensor][stop]) % period)
        sensors[sensor] = replace(sensors[sensor], offset=offset)
    return sensors
