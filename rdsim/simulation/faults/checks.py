"""Refuses faults that do not fit a plan, and tells of those that never strike, lest a quiet run
pass for a robust plan.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import TypeVar

from rdsim.model import checks, limits
from rdsim.model.clock import END_OF_TIME, LONG, duration_text
from rdsim.model.dates import Timestamp
from rdsim.model.energy import Energy
from rdsim.model.errors import InputError, counted, listing, located, notify
from rdsim.model.faults import (
    SILENCING,
    STANDSTILL_PPM,
    AnyFault,
    Fault,
    RandomFault,
    describe,
    has_dates,
    is_storm,
    random_fault_names,
    random_in,
    scripted_in,
)
from rdsim.model.hardware import check_length, period_ticks
from rdsim.model.plan import Plan
from rdsim.simulation.faults.targets import Targets

T = TypeVar("T")


def listed(faults: Iterable[T], energy: Energy | None = None) -> tuple[T | Energy, ...]:
    """With `energy` in place of any that the list has."""
    if isinstance(faults, str) or not isinstance(faults, Iterable):
        raise InputError(
            "faults is not a list; give a list of Fault, RandomFault or functions, or for a file "
            "rdsim.read_faults(path)"
        )
    if energy is None:
        return tuple(faults)
    others = (fault for fault in faults if not isinstance(fault, Energy))
    return *others, checks.built("energy", energy, Energy)


def check_faults(
    plan: Plan, faults: Iterable[AnyFault], periods: int, places: Sequence[str] = ()
) -> tuple[AnyFault, ...]:
    """Refuse faults that do not fit the plan, without drawing any. Areas come back in its plane.

    `places` name the faults in errors, where their numbers in the list would not.
    """
    check_length(plan.hardware, periods)
    given = list(listed(faults))
    if not given:
        return ()
    targets, expected = Targets(plan), 0.0
    for number, fault in enumerate(given):
        place = places[number] if places else f"faults[{number}]"
        if isinstance(fault, Fault):
            with located(fault._row or place):
                given[number] = targets.checked(fault)
            expected += 1
        elif isinstance(fault, RandomFault):
            with located(place):
                processes = 1 if is_storm(fault) else len(targets.at_risk(fault))
            cycle = float(fault.mttf) + (math.inf if fault.mttr is None else float(fault.mttr))
            expected += processes * periods * plan.hardware.period / cycle
        elif not (callable(fault) or isinstance(fault, Energy | Timestamp)):
            checks.instance("an item of faults", fault, Fault)
    if sum(isinstance(fault, Energy) for fault in given) > 1:
        raise InputError("faults holds more than one Energy; give one, for all nodes")
    limits.FAULTS.check(expected)
    check_drifts(targets, (own for own in scripted_in(given) if not has_dates(own)))
    return tuple(given)


def check_drifts(targets: Targets, faults: Iterable[Fault]) -> None:
    """Overlapping drifts add up, and must still leave the tour moving forward."""
    steps: dict[str, dict[float, float]] = defaultdict(lambda: defaultdict(float))
    for fault in faults:
        if fault.ppm is not None:
            for node in targets.ids_struck_by(fault):
                steps[node][float(fault.start)] += fault.ppm
                if fault.end is not None:
                    steps[node][float(fault.end)] -= fault.ppm
    for node, by_time in steps.items():
        times = sorted(by_time)
        for time, ppm in zip(times, accumulate(by_time[time] for time in times), strict=True):
            if ppm <= STANDSTILL_PPM + 1e-3:
                raise InputError(
                    f"the drifts of {node!r} add up to {ppm:,.0f} ppm at {time:,.12g} s, so its "
                    f"tour would stop; keep their sum above {STANDSTILL_PPM:,}"
                )


def notify_too_short(
    plan: Plan, faults: Sequence[AnyFault], periods: int, struck: Sequence[int], start: str | None
) -> None:
    """Of scripted faults past the end, and of random ones that miss most runs.

    `struck` counts the random faults that struck a node in each run.
    """
    horizon = periods * plan.hardware.period
    length = f"{counted(periods, 'period')} ({_length(horizon)})"
    scripted = scripted_in(faults)
    late = [fault for fault in scripted if float(fault.start) >= horizon]
    if late:
        last = max(late, key=lambda fault: float(fault.start))
        notify(
            f"the run of {length} ends before {counted(len(late), 'fault')} can strike "
            f"({'the last: ' if late[1:] else ''}{describe(last, start)})"
            + _cure(plan, periods, math.floor(float(last.start) / plan.hardware.period) + 1)
        )
    quiet = struck.count(0)
    if random_in(faults) and 2 * quiet > len(struck):
        runs = f"{quiet:,} of {len(struck):,} runs" if struck[1:] else "this run"
        mttf = min((float(f.mttf) for f in faults if isinstance(f, RandomFault)), default=0)
        notify(
            f"no random fault struck in {runs} of {length}"
            + _cure(plan, periods, math.ceil(mttf / plan.hardware.period))
            + ". Storms count only if they reach a node, so check their radius too"
            * any(map(is_storm, faults))
        )


def notify_harmless(plan: Plan, faults: Sequence[AnyFault]) -> None:
    """Of areas that hold no node, and of storms that cannot recur."""
    targets, empty = Targets(plan), []
    for given in scripted_in(faults):
        fault = targets.checked(given)
        if fault.area and not targets.struck_by(fault):
            empty.append((given, targets.distances(fault.kind, fault.area)))
    if empty:
        (fault, distances), *others = empty
        node = "node" if fault.kind in SILENCING else "sensor"
        far = distances.min(initial=math.inf)
        nearest = (
            f"; the nearest is {far:,.{0 if far > 100 else 2}f} m from there"
            if len(distances)
            else ""
        )
        if fault.area and fault.area.x is None and far > 100_000:
            nearest += ", so lon and lat may be swapped"
        more = f". So it is with {counted(len(others), 'more area')}" if others else ""
        notify(
            f"there is no {node} {fault.area}, so that {fault.kind!r} fault strikes nothing"
            f"{nearest}; check its centre and radius{more}"
        )
    for model, name in zip(random_in(faults), random_fault_names(faults), strict=True):
        if isinstance(model, RandomFault) and is_storm(model) and model.mttr is None:
            notify(f"{name} has no mttr, so its first storm never ends and no other follows")


def notify_absent(faults: Sequence[AnyFault], strikes: Sequence[int]) -> None:
    """Of the random faults that never struck in a run in which others did."""
    names = random_fault_names(faults)
    absent = [name for name, count in zip(names, strikes, strict=True) if not count]
    if absent and any(strikes):
        notify(f"this run says nothing of {listing(absent)}, which never struck; give a longer one")


def _length(seconds: float) -> str:
    return f"{seconds:,.12g} s" if seconds < LONG else duration_text(seconds)


def _cure(plan: Plan, periods: int, wanted: int) -> str:
    if periods < wanted <= END_OF_TIME // period_ticks(plan.hardware):
        return f"; give a longer run, such as --periods {wanted}"
    return "; check the faults, or give more --periods"
