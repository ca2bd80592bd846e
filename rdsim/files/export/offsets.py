"""Which sensors have to start their tours on time, and at which round times."""

from collections.abc import Collection, Sequence
from itertools import permutations
from typing import NamedTuple

from rdsim.model.clock import SECOND, TOLERANCE, to_seconds
from rdsim.model.mounts import mounts_under
from rdsim.model.plan import tours_of
from rdsim.model.tour import Tour
from rdsim.simulation import PreparedPlan, suffices_alone

# Ticks for which two looks may overlap. That is float noise, and far below the verdict's tolerance.
_OVERLAP = TOLERANCE // 20
# Rounding takes less than this from an object.
_SPARE = SECOND // 2
# Teams are small, so delays that still grow after so many passes go round in a circle.
_MOST_PASSES = 200


def timed_sensors(prepared: PreparedPlan) -> set[int]:
    """Those that look at an object which no one sensor serves whenever its tour began.

    A redundant plan needs two such sensors, since it has to do without either.
    """
    plan, found = prepared.plan, set[int]()
    spare = bool(plan.planning and plan.planning.redundant)
    by_mount = plan.planning and plan.planning.by_mount
    holder = mounts_under(plan.sensors) if by_mount else range(len(plan.sensors))
    for item in range(len(plan.objects)):
        watchers = prepared.delivering(item)
        enough = [s for s, looks in watchers.items() if suffices_alone(prepared, item, looks)]
        holders = {holder[sensor] for sensor in enough}
        if len(holders) > spare or len(enough) == len(watchers):
            continue
        # A lone sensor can pass by its start alone, if its lap is not the period.
        if len(watchers) > 1 or prepared.doomed(item) is None:
            found.update(watchers.keys() - enough)
    return found


class Handover(NamedTuple):
    """The `second` sensor's stop begins `gap` ticks after that of the `first` has ended.

    The gap is negative if the two overlap, and the second ends later.
    """

    first: int
    first_stop: int
    second: int
    second_stop: int
    gap: int


def handovers_in(prepared: PreparedPlan) -> set[Handover]:
    """Between stops that take turns at an object with a demand. Planners leave no gap there."""
    tours, period, found = tours_of(prepared.plan), prepared.period, set()
    looks: dict[int, list[tuple[int, int]]] = {}
    for sensor in (own for own in timed_sensors(prepared) if tours[own].lap == period):
        for stop, items in enumerate(prepared.sight.planned[sensor]):
            for item in (own for own in items if prepared.plan.objects[own].demand):
                looks.setdefault(item, []).append((sensor, stop))
    for item, own in looks.items():
        total = prepared.look_table.total(prepared.look_table.by_object[item].values())
        is_tight = prepared.requirements.falls_short(total - _SPARE, item)
        for (a, i), (b, j) in permutations(own, 2):
            one, other = tours[a], tours[b]
            gap = other.offset + other.starts[j] - one.offset - one.ends[i]
            gap = (gap + TOLERANCE) % period - TOLERANCE
            dwells = one.ends[i] - one.starts[i], other.ends[j] - other.starts[j]
            if a != b and gap + sum(dwells) <= period + TOLERANCE:
                found.add(Handover(a, i, b, j, max(gap, 0)))
            elif a != b and is_tight and period - gap < min(dwells):
                found.add(Handover(a, i, b, j, gap - period))
    return found


def rounded_offsets(
    handovers: Collection[Handover], planned: Sequence[Tour], rounded: Sequence[Tour], digits: int
) -> list[float]:
    """Seconds near the planned offsets at which the `rounded` tours still take turns, if any do."""
    step = SECOND // 10**digits
    nearest = [round(tour.offset / step) for tour in planned]
    leads = []
    for a, i, b, j, gap in handovers:
        later = rounded[a].ends[i] - planned[a].ends[i]
        earlier = planned[b].starts[j] - rounded[b].starts[j]
        if gap < 0:
            # Together they have to last as long as they did.
            later = rounded[a].starts[i] - planned[a].starts[i]
            earlier = planned[b].ends[j] - rounded[b].ends[j]
        least = planned[b].offset - planned[a].offset - max(gap, 0) + later + earlier - _OVERLAP
        leads.append((a, b, -(-least // step)))
    steps = _delayed(nearest, sorted(leads))
    # A start beyond the lap is named within it, unless that takes more digits.
    return [
        to_seconds(count * step % tour.lap if tour.lap % step == 0 else count * step)
        for count, tour in zip(steps, rounded, strict=True)
    ]


def _delayed(starts: list[int], leads: list[tuple[int, int, int]]) -> list[int]:
    """The least delays that put each `b` at least `lead` after its `a`, by Bellman and Ford.

    The sensors of a team for which there are none keep their starts.
    """
    given, starts = starts, list(starts)
    for _ in range(_MOST_PASSES):
        before = list(starts)
        for a, b, lead in leads:
            starts[b] = max(starts[b], starts[a] + lead)
        if starts == before:
            return starts
    return [
        new if new == old else first for first, old, new in zip(given, before, starts, strict=True)
    ]
