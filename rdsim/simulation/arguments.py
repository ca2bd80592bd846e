"""From the arguments of a run to what happens in it, and to its length.

A file or a DataFrame may be given as it is, so this module alone in the simulator calls readers.
"""

from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from difflib import get_close_matches
from typing import Any

import numpy as np

from rdsim.model import checks
from rdsim.model.clock import END_OF_TIME, duration_text, to_seconds, to_ticks
from rdsim.model.dates import Timestamp
from rdsim.model.energy import ENERGY_SETTINGS
from rdsim.model.errors import InputError, listing, suggestion
from rdsim.model.faults import AnyFault, energy_in
from rdsim.model.hardware import KEYS, period_ticks
from rdsim.model.incidents import (
    DETECTION_KEYS,
    AnyIncidents,
    Detection,
    Incidents,
    RandomIncident,
    Tracks,
    lifetime,
)
from rdsim.model.lens import checked_density
from rdsim.model.log import AnyLog, Log
from rdsim.model.plan import Plan, hardware_of
from rdsim.model.problem import Problem, hardware_by_model
from rdsim.model.scenario import is_given, periods_in
from rdsim.simulation.faults.checks import listed

# A run of no given length expects so many random incidents: as a rule, and to prove a `catch`.
_ENOUGH, ENOUGH_FOR_CATCH = 1_000, 10_000
# For their sake it grows to at most so many periods, which is about a year by default.
_LONGEST_DEFAULT = 500_000


def happenings(
    site: Plan | Problem,
    faults: Iterable[AnyFault | RandomIncident],
    energy: Any,
    incidents: AnyIncidents,
    settings: Mapping[str, Any],
) -> tuple[tuple[AnyFault, ...], Incidents]:
    """From the arguments of a run to its faults with their batteries, and its incidents."""
    every = listed(faults, energy)
    # The files' key works too, but `incidents` is the way.
    for name in (n for n in settings if n not in (*DETECTION_KEYS, "density", "random_incidents")):
        raise InputError(f"unknown argument {name!r}; {_cure(name)}")
    changes = {name: value for name, value in settings.items() if value is not None}
    streams = [own for own in every if isinstance(own, RandomIncident)]
    streams += checks.instances(
        "random_incidents", changes.pop("random_incidents", ()), RandomIncident
    )
    found = incidents if isinstance(incidents, Incidents) else _read(site, incidents)
    # A scenario's come both from `read_faults` and with its `incidents`, and must not count twice.
    random = (*found.random, *(own for own in streams if own not in found.random))
    density = changes.pop("density", found.density if found.given or random else None)
    found = _with_density(
        site, Incidents(found.given, random, replace(found.rule, **changes)), density
    )
    if not found and (
        unused := [k for k, v in vars(Detection()).items() if v != getattr(found.rule, k)]
    ):
        raise InputError(
            f"there are no incidents, so there is no use for {listing(unused)}; give --incidents, "
            "or [[random_incidents]] in the scenario or the file of faults. A problem or a plan "
            "does not keep a scenario's incidents"
        )
    return tuple(own for own in every if not isinstance(own, RandomIncident)), found


def _cure(argument: str) -> str:
    homes = {
        f"give energy=Energy({argument}=...)": ENERGY_SETTINGS,
        "give it to read_problem": [own.name for own in fields(Problem)],
        "give it to read_problem, or to a plan's with_hardware": KEYS,
        "give it to study_rivals": ("policies", "crews"),
    }
    for cure in (cure for cure in homes if argument in homes[cure]):
        return cure
    close = get_close_matches(argument, (*DETECTION_KEYS, "density"), n=1, cutoff=0.75)
    return f"did you mean {close[0]!r}?" if close else "help() on the function lists them"


def with_charge_read(faults: tuple[AnyFault, ...], start: Timestamp | None) -> tuple[AnyFault, ...]:
    """A table of charge becomes rows that count from the run's `start`."""
    energy = energy_in(faults)
    if not energy or isinstance(energy.charge, float | tuple | None):
        return faults
    from rdsim.files.charge import read_charge

    read = replace(energy, charge=read_charge(energy.charge, start.after() if start else None))
    return tuple(read if own is energy else own for own in faults)


def _with_density(site: Plan | Problem, incidents: Incidents, density: object) -> Incidents:
    """For those that have none."""
    given, random = incidents.given, incidents.random
    if density is not None:
        if not incidents:
            raise InputError("there are no incidents, so there is no use for density; give some")
        needed = checked_density("density", density)
        given = given and replace(given, densities=np.where(given.needed, given.needed, needed))
        random = tuple(replace(own, density=own.density or needed) for own in random)
    kinds = [*hardware_by_model(site).values()] if isinstance(site, Problem) else hardware_of(site)
    wanted = (given and given.needed.any()) or any(own.density for own in random)
    if wanted and kinds and not any(own.pixels for own in kinds):
        raise InputError(
            "incidents have a density, but no hardware has pixels; give the picture's width with "
            "--pixels"
        )
    return Incidents(given, random, incidents.rule)


def _read(site: Plan | Problem, incidents: AnyIncidents) -> Incidents:
    streams: list[RandomIncident] = []
    if isinstance(incidents, list | tuple | RandomIncident):
        items = [incidents] if isinstance(incidents, RandomIncident) else incidents
        streams = [item for item in items if isinstance(item, RandomIncident)]
        rest = [item for item in items if not isinstance(item, RandomIncident)]
        is_source = len(rest) == 1 and not isinstance(rest[0], list | tuple)
        incidents = rest[0] if is_source else rest or None
    if incidents is not None and not isinstance(incidents, Tracks):
        from rdsim.files.incidents import read_incidents

        incidents = read_incidents(incidents, site)
    return Incidents(incidents, tuple(streams))


def periods_with(
    plan: Plan,
    periods: int,
    duration: float | str | None,
    incidents: Incidents,
    log: Log | None = None,
) -> int:
    """The length of a run. Unless it is given, it holds all given incidents and enough random.

    With a log, it is the whole periods which that spans.
    """
    length, period = periods_in(plan, periods, duration), period_ticks(plan.hardware)
    if is_given(periods, duration):
        return length
    if log and log.end < period:
        raise InputError(
            f"the log spans less than one period of {duration_text(to_seconds(period))}; give a "
            "longer log, or a shorter --monitor-time"
        )
    if log:
        return log.end // period
    if incidents.given:
        length = max(length, -(-int(incidents.given.ends.max()) // period))
    if incidents.random:
        enough = _ENOUGH if incidents.rule.catch is None else ENOUGH_FOR_CATCH
        seconds = enough / sum(1 / float(stream.every) for stream in incidents.random)
        ticks = to_ticks(seconds + max(map(lifetime, incidents.random)))
        length = max(length, min(-(-ticks // period), _LONGEST_DEFAULT))
    return min(length, END_OF_TIME // period)


def log_for(plan: Plan, log: AnyLog, policy: object, engine: str) -> Log | None:
    if log is None:
        return None
    if policy is not None:
        raise InputError("a log says what the sensors did, so no policy can steer them; give one")
    if engine == "fast":
        raise InputError(
            "the fast engine runs only fixed tours, not a log; use the engine events or auto"
        )
    if not isinstance(log, Log):
        from rdsim.files.logs import log_in

        return log_in(log, plan)
    ids = [sensor.id for sensor in plan.sensors]
    for name in sorted(log.sensors.keys() - {*ids}):
        raise InputError(f"log: the plan has no sensor {name!r}; {suggestion(name, ids)}")
    return log


def refuse_motor_faults(faults: Iterable[object]) -> None:
    for fault in faults:
        kind = "restart" if getattr(fault, "restart", False) else getattr(fault, "kind", None)
        if kind in ("stuck", "drift", "skew", "restart"):
            raise InputError(
                f"a log says where the sensors pointed, so {kind} cannot act on their motors or "
                f"clocks; leave {kind} out of the faults"
            )
