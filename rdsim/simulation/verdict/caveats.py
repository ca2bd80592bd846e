"""What a run leaves unchecked."""

from collections.abc import Sequence
from functools import cache

from rdsim.model.errors import counted, listing
from rdsim.model.faults import SILENCING
from rdsim.model.ground import standing_caveats
from rdsim.model.scenario import periods_for_laps
from rdsim.simulation.engines.prepared_plan import PreparedPlan
from rdsim.simulation.engines.requirements import NEVER
from rdsim.simulation.faults.conditions import Strike
from rdsim.simulation.verdict.guarantees import suffice_together, suffices_alone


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
