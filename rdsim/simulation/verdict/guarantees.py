"""What holds for a plan beyond one run: at any offsets, and without any one sensor."""

from collections.abc import Iterable, Iterator, Mapping

from rdsim.simulation.engines.prepared_plan import PreparedPlan
from rdsim.simulation.faults.sensor_state import Clock
from rdsim.simulation.vision.looks import Looks


def suffices_alone(prepared: PreparedPlan, item: int, looks: Looks) -> bool:
    """Whether one sensor's looks serve the object in every period, whenever its tour began."""
    spans, own = sorted(looks.spans), looks._replace(clock=Clock(0))
    # The poorest period begins just as a look ends.
    least = min(own.ticks_within(end, end + prepared.period) for _, end in spans)
    starts = [*(start for start, _ in spans[1:]), spans[0][0] + looks.lap]
    wait = max(start - end for (_, end), start in zip(spans, starts, strict=True))
    requirements = prepared.requirements
    return not requirements.falls_short(least, item) and wait <= requirements.patience[item]


def unguaranteed(
    prepared: PreparedPlan,
    *,
    independent: bool = False,
    redundant: bool = False,
    by_mount: bool = False,
) -> list[int]:
    """The objects that are not sure to be watched enough. Routes are another matter.

    To be `independent`, an object needs one sensor that suffices alone. To be `redundant`, it
    must pass without any one sensor, or `by_mount` without all those at any one place.
    """

    def passes(item: int, kept: Iterable[Looks]) -> bool:
        if independent:
            return any(suffices_alone(prepared, item, looks) for looks in kept)
        return not prepared.fails(item, kept)

    def survivors(watchers: Mapping[int, Looks]) -> Iterator[Iterable[Looks]]:
        yield watchers.values()
        for lost in {holders[sensor] for sensor in watchers} if redundant else ():
            yield [looks for sensor, looks in watchers.items() if holders[sensor] != lost]

    holders = [(s.x, s.y) if by_mount else s.id for s in prepared.plan.sensors]
    return [
        item
        for item, watchers in enumerate(prepared.look_table.by_object)
        if not all(passes(item, kept) for kept in survivors(watchers))
    ]
