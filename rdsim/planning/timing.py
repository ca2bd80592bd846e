"""Offsets that make sensors take turns at what they share."""

from collections import defaultdict, deque
from collections.abc import Sequence
from itertools import accumulate

from rdsim.model.clock import to_seconds
from rdsim.model.hardware import Hardware, monitor_ticks, period_ticks
from rdsim.model.nodes import Sensor
from rdsim.model.tour import Tour, make_tour
from rdsim.planning.drafts import Draft, dwell_of


def timed(drafts: Sequence[Draft], hardware: Hardware, rule: str = "timed") -> list[Draft]:
    """The aimed `drafts`, in tours whose visits to one sector follow each other without overlap.

    Sensors and shared sectors must form a forest. The rules `none` and `ignore-turning` get the
    offsets wrong on purpose, to measure what that costs.
    """
    tours = [
        sorted(zip(draft.stops, draft.visits, strict=True), key=lambda pair: pair[0].heading)
        for draft in drafts
    ]
    drafts = [
        draft._replace(stops=tuple(stop for stop, _ in tour))
        for draft, tour in zip(drafts, tours, strict=True)
    ]
    if rule == "none":
        return drafts
    sectors = [[tuple(item for item, _ in visit) for _, visit in tour] for tour in tours]
    takers: dict[tuple[int, ...], list[tuple[int, int]]] = defaultdict(list)
    for sensor, own in enumerate(sectors):
        for stop, sector in enumerate(own):
            takers[sector].append((sensor, stop))
    sharers = sorted({sensor for turn in takers.values() if len(turn) > 1 for sensor, _ in turn})
    starts = {sensor: tour_of(drafts[sensor], hardware).starts for sensor in sharers}
    dwells = {sensor: [dwell_of(visit) for _, visit in tours[sensor]] for sensor in sharers}
    period = period_ticks(hardware)

    def between(sensor: int, first: int, second: int) -> int:
        """Ticks from the start of one stop to the start of another."""
        if rule == "timed":
            return (starts[sensor][second] - starts[sensor][first]) % period
        dwelt = (0, *accumulate(dwells[sensor]))
        return (dwelt[second] - dwelt[first]) % monitor_ticks(hardware)

    # For each sensor reached: the stop that ties it to the others, and when that stop begins.
    tied: dict[int, tuple[int, int]] = {}
    for root in sharers:
        if root in tied:
            continue
        shared = (n for n, sector in enumerate(sectors[root]) if len(takers.get(sector, ())) > 1)
        tied[root] = next(shared), 0
        waiting = deque([root])
        while waiting:
            sensor = waiting.popleft()
            known, begins = tied[sensor]
            for stop, sector in enumerate(sectors[sensor]):
                free_at = begins + between(sensor, known, stop) + dwells[sensor][stop]
                for other, its_stop in takers.pop(sector, ()):
                    if other not in tied:
                        tied[other] = its_stop, free_at
                        free_at += dwells[other][its_stop]
                        waiting.append(other)
    for sensor, (stop, begins) in tied.items():
        offset = to_seconds((begins - starts[sensor][stop]) % period)
        drafts[sensor] = drafts[sensor]._replace(offset=offset)
    return drafts


def tour_of(draft: Draft, hardware: Hardware) -> Tour:
    return make_tour(Sensor("draft", draft.x, draft.y, draft.stops, facing=draft.facing), hardware)
