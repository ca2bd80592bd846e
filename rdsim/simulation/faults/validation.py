"""Refuses faults that do not fit a plan."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import accumulate

from rdsim.model import checks, limits
from rdsim.model.energy import Energy
from rdsim.model.errors import InputError, located
from rdsim.model.faults import (
    STANDSTILL_PPM,
    AnyFault,
    Fault,
    RandomFault,
    is_storm,
    scripted_in,
)
from rdsim.model.hardware import check_length
from rdsim.model.plan import Plan
from rdsim.simulation.faults.targets import Targets


def listed(faults: Iterable[AnyFault], energy: Energy | None = None) -> tuple[AnyFault, ...]:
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
            with located(place):
                given[number] = targets.checked(fault)
            expected += 1
        elif isinstance(fault, RandomFault):
            with located(place):
                processes = 1 if is_storm(fault) else len(targets.at_risk(fault))
            cycle = float(fault.mttf) + (math.inf if fault.mttr is None else float(fault.mttr))
            expected += processes * periods * plan.hardware.period / cycle
        elif not (callable(fault) or isinstance(fault, Energy)):
            checks.instance("an item of faults", fault, Fault)
    if sum(isinstance(fault, Energy) for fault in given) > 1:
        raise InputError("faults holds more than one Energy; give one, for all nodes")
    limits.FAULTS.check(expected)
    check_drifts(targets, scripted_in(given))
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
