"""The looks of a few periods of a run, for pictures."""

from collections.abc import Iterable

from rdsim.model.clock import to_seconds
from rdsim.model.hardware import period_ticks
from rdsim.model.plan import Plan
from rdsim.model.result import Look, Result
from rdsim.simulation.events import EventsEngine
from rdsim.simulation.network import Network
from rdsim.simulation.sight import Sight


def looks(
    plan: Plan, result: Result, first: int, count: int, objects: Iterable[int] | None = None
) -> list[Look]:
    """Execute `count` periods from period `first` again, and return the looks at `objects`."""
    wanted = range(len(plan.objects)) if objects is None else set(objects)
    end = (first + count) * period_ticks(plan.hardware)
    found: list[Look] = []
    current: dict[int, tuple[int, tuple[int, ...], bool]] = {}

    def close(sensor: int, now: int) -> None:
        since, seen, routed = current.pop(sensor, (now, (), False))
        if since < now:
            span = to_seconds(since), to_seconds(now)
            found.extend(Look(sensor, item, *span, routed) for item in seen if item in wanted)

    def observe(now: int, sensor: int, _: str, heading: float, seen: tuple[int, ...]) -> None:
        close(sensor, now)
        current[sensor] = now, seen, engine.routed[sensor]

    engine = EventsEngine(plan, Sight(plan), Network(plan), first=first, observer=observe)
    engine.finish(end)
    for sensor in list(current):
        close(sensor, end)
    return sorted(found)
