"""What holds for a plan beyond one run: at any offsets, without any one sensor, and for ever."""

from bisect import bisect_left
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache, lru_cache, partial
from itertools import accumulate

from rdsim.model.errors import counted, listing
from rdsim.model.faults import SILENCING
from rdsim.model.ground import standing_caveats
from rdsim.model.mounts import mounts_under
from rdsim.model.plan import Plan, Planning
from rdsim.model.results.result import Promise
from rdsim.model.scenario import periods_for_laps
from rdsim.simulation.faults.conditions import Strike
from rdsim.simulation.periodic.looks import Looks, Spans
from rdsim.simulation.periodic.prepared_plan import PreparedPlan
from rdsim.simulation.scene import NEVER


def promises_of(plan: Plan) -> tuple[Promise, ...]:
    """Those that the plan's `planning` makes, for all objects but those it lists as unserved."""
    planning = plan.planning or Planning()
    left = {item.id for item in planning.unserved}
    names = [name for name in ("independent", "redundant") if getattr(planning, name)]
    if not names or all(item.id in left for item in plan.objects):
        return ()
    prepared, found = PreparedPlan(plan), []
    for name in names:
        items = unguaranteed(
            prepared,
            independent=planning.independent,
            redundant=name == "redundant",
            by_mount=planning.by_mount,
        )
        ids = (plan.objects[item].id for item in items)
        found.append(Promise(name, tuple(each for each in ids if each not in left)))
    return tuple(found)


def suffices_alone(prepared: PreparedPlan, item: int, looks: Looks) -> bool:
    """Whether one sensor's looks serve the object in every period, whenever its tour began."""
    least, wait = _at_worst(looks.lap, looks.spans, prepared.period)
    requirements = prepared.requirements
    return wait <= requirements.patience[item] and not requirements.falls_short(least, item)


def suffice_together(prepared: PreparedPlan, item: int, all_looks: Collection[Looks]) -> bool:
    """Whether those of the looks that lie alike in every period serve the object for ever."""
    repeating = [looks for looks in all_looks if looks.repeats(prepared.period)]
    # A run may be too short to show that an object without any look is late.
    if not repeating and prepared.requirements.patience[item] < NEVER:
        return False
    # The second period has the wait that runs across a boundary.
    return not prepared.fails(item, repeating, range(2))


def unguaranteed(
    prepared: PreparedPlan,
    *,
    independent: bool = False,
    redundant: bool = False,
    by_mount: bool = False,
    routed: bool = True,
) -> list[int]:
    """The objects that are not sure to pass in every period, however long the run.

    To be `independent`, an object needs one sensor that suffices alone. To be `redundant`, it
    must pass without any one sensor, or `by_mount` without all those on any one mount. If `routed`,
    only sensors that reach the sink count. The routes that a loss would cut are another matter.
    """
    plan = prepared.plan
    holders = mounts_under(plan.sensors) if redundant and by_mount else range(len(plan.sensors))
    watchers = prepared.delivering if routed else prepared.look_table.by_object.__getitem__
    sure = partial(is_sure, prepared, holders=holders, independent=independent, redundant=redundant)
    return [item for item in range(len(plan.objects)) if not sure(item, watchers(item))]


def is_sure(
    prepared: PreparedPlan,
    item: int,
    watchers: Mapping[int, Looks],
    holders: Sequence[int],
    *,
    independent: bool,
    redundant: bool,
) -> bool:
    """For one object, with these looks by sensor. Sensors with one holder are lost together."""

    def survivors() -> Iterator[Mapping[int, Looks]]:
        if not (redundant and watchers):
            yield watchers
        for lost in {holders[sensor] for sensor in watchers} if redundant else ():
            yield {sensor: looks for sensor, looks in watchers.items() if holders[sensor] != lost}

    enough = {s for s, looks in watchers.items() if suffices_alone(prepared, item, looks)}
    if len({holders[sensor] for sensor in enough}) > redundant:
        return True
    return all(
        not enough.isdisjoint(kept)
        or suffice_together(prepared, item, () if independent else kept.values())
        for kept in survivors()
    )


@lru_cache(maxsize=4096)
def _at_worst(lap: int, spans: Spans, period: int) -> tuple[int, int]:
    """The ticks watched in the poorest period, and the longest wait."""
    starts, ends = zip(*sorted(spans), strict=True)
    sums = [0, *accumulate(end - start for start, end in zip(starts, ends, strict=True))]

    def watched_before(time: int) -> int:
        laps, phase = divmod(time, lap)
        begun = bisect_left(starts, phase)
        still_to_come = max(ends[begun - 1] - phase, 0) if begun else 0
        return laps * sums[-1] + sums[begun] - still_to_come

    # The poorest period begins just as a look ends.
    least = min(watched_before(end + period) - watched_before(end) for end in ends)
    following = (*starts[1:], starts[0] + lap)
    return least, max(start - end for end, start in zip(ends, following, strict=True))


def caveats_of(
    prepared: PreparedPlan, *, passed: bool, strikes: Sequence[Strike] = ()
) -> tuple[str, ...]:
    """The plan's own caveats, and those of a run that is too short to show every failure."""
    found = list(standing_caveats(prepared.plan))
    period, periods = prepared.period, prepared.periods
    overdue: dict[str, int] = {}
    for item, patience in enumerate(prepared.requirements.patience):
        if (periods - 2) * period < patience < NEVER and prepared.doomed(item) is None:
            looks = prepared.delivering(item).values()
            if all(own.repeats(period) for own in looks):
                late = prepared.first_failure(item, looks, range(patience // period + 2))
                overdue |= {} if late is None else {prepared.plan.objects[item].id: late + 1}
    if overdue:
        found.append(
            f"the run is too short to show that {listing(overdue)} will be late; "
            f"give --periods {max(overdue.values())} or more"
        )
    if own_laps := passed and len(_out_of_step(prepared, strikes)):
        least = periods_for_laps(prepared.plan)
        found.append(
            f"the lap of {counted(own_laps, 'sensor')} is not the period, so periods differ, "
            f"and one after these {periods:,} may still fail"
            + f"; to run the longest lap and the wait after it, give --periods {least} or more"
            * (periods < least)
        )
    return tuple(found)


def _out_of_step(prepared: PreparedPlan, strikes: Sequence[Strike]) -> set[int]:
    """The sensors with a lap of their own that see an object which is not sure to pass for ever.

    A fault that outlasts the run takes its sensor, and the routes through it, out of that proof.
    A skew or a restart only shifts a tour, which is no harm to a sensor that suffices alone.
    """
    period, table = prepared.period, prepared.look_table
    seen = {
        sensor: items
        for sensor, own in enumerate(table.by_sensor)
        if (items := [item for item, looks in own.items() if looks.lap != period])
    }
    if not seen:
        return set()
    lasting = [s for s in strikes if s.end > max(prepared.periods * period, s.start)]
    struck = {s.node for s in lasting if s.fault.kind != "skew"}
    shifted = {s.node for s in lasting} | {s.node for s in strikes if s.fault.restart}
    silent = {s.node for s in lasting if s.fault.kind in SILENCING}
    routed = prepared.network.routed_without(silent).tolist()

    @cache
    def is_sure(item: int) -> bool:
        sound = [pair for pair in table.by_object[item].items() if pair[0] not in struck]
        sound = [pair for pair in sound if routed[pair[0]]]
        return any(suffices_alone(prepared, item, looks) for _, looks in sound) or suffice_together(
            prepared, item, [looks for sensor, looks in sound if sensor not in shifted]
        )

    # These may be serving objects that their plan does not show.
    misaimed = {s.node for s in lasting if s.fault.kind == "misaim"}
    return {s for s, items in seen.items() if s in misaimed or not all(map(is_sure, items))}
