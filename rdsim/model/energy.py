"""The nodes' batteries, and what draws on them."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import MISSING, dataclass, replace
from typing import Any

import numpy as np

from rdsim.model import checks
from rdsim.model.clock import seconds
from rdsim.model.errors import InputError, listing, located
from rdsim.model.settings import check_settings, setting

DRAWS = ("idle", "watching", "turning", "forwarding")
# The fields by their names as flags and overrides, among which `turning` is the hardware's.
ENERGY_SETTINGS = {
    f"{name}_power" if name == "turning" else name: name
    for name in ("capacity", *DRAWS, "charge", "resume")
}


def _charge(name: str, value: Any) -> Any:
    """A number, rows of seconds and watts from time 0 on, or a table that is yet to be read."""
    if isinstance(value, str):
        with suppress(ValueError):
            value = float(value.rstrip("Ww"))
    if isinstance(value, str | os.PathLike):
        return checks.identifier(name, os.fspath(value))
    if hasattr(value, "iloc"):
        return value
    if not isinstance(value, Iterable):
        return checked_watts(name, value)
    rows: list[tuple[float, float]] = []
    for number, row in enumerate(value, 1):
        with located(f"{name}, row {number}"):
            if np.shape(row) != (2,):
                raise InputError(f"it is {row!r}; give a time and watts")
            time = checks.not_negative("the time", seconds("the time", row[0]))
            if time < (rows[-1][0] + 1e-3 if rows else 0) or (time and not rows):
                raise InputError(f"the time is {time:.12g}; give times that rise from 0")
            rows.append((time, checked_watts("the watts", row[1])))
    if not rows:
        raise InputError(f"{name} has no rows; give watts, or rows of a time and watts")
    return tuple(rows)


def checked_watts(name: str, value: object) -> float:
    checks.at_most(name, watts := checks.not_negative(name, value), 1e12)
    return watts


@dataclass(frozen=True, slots=True, kw_only=True)
class Energy:
    """A battery in every node. A node whose battery is empty is down, until it has charged.

    Args:
        capacity: Watt-hours in each node at time 0.
        idle: Watts for any node that is not down.
        watching: More watts, while a sensor dwells.
        turning: More watts, while a sensor moves or settles.
        forwarding: More watts, for each sensor's stream that a node sends, its own included.
        charge: Watts that each node gains, also while it is down, up to its capacity. It may be a
            table of time and watts that repeats, such as an hourly file of PVGIS or PVWatts.
        resume: The share of its capacity at which a node that ran out returns.

    Raises:
        InputError: If the capacity is not above 0, or a power is negative.

    Examples:
        >>> plan = rdsim.make_plan(rdsim.Problem([rdsim.Object("gate", 10, 0, demand=0.5)]))
        >>> energy = rdsim.Energy(capacity=48, idle=2)
        >>> rdsim.simulate(plan, duration="2d", energy=energy).batteries[0].empty_at / 3600
        24.0
    """

    capacity: float = setting(MISSING, "WH", always=True)
    idle: float = setting(0.0, "W", checks.not_negative, always=True)
    watching: float = setting(0.0, "W", checks.not_negative, always=True)
    turning: float = setting(0.0, "W", checks.not_negative, always=True)
    forwarding: float = setting(0.0, "W", checks.not_negative, always=True)
    charge: Any = setting(None, "W|FILE", _charge, worded=True)  # noqa: RUF009
    resume: float = setting(0.2, "SHARE")

    def __post_init__(self) -> None:
        check_settings(self)
        checks.at_most("resume", self.resume, 1)
        if self.charge is None and self.resume != 0.2:
            raise InputError("resume is set, but nothing charges the batteries; give charge too")
        for name in ("capacity", *DRAWS):
            checks.at_most(name, getattr(self, name), 1e12)


def beside(file: str | os.PathLike[str], energy: Energy | None) -> Energy | None:
    """For one that stands in a `file`, from whose folder the path of its charge counts."""
    if energy and isinstance(energy.charge, str):
        return replace(energy, charge=os.path.join(os.path.dirname(file), energy.charge))
    return energy


def changed_energy(energy: Energy | None, settings: Mapping[str, float]) -> Energy | None:
    """With `settings` by the names of `ENERGY_SETTINGS`."""
    if "turning_power" in settings:
        checks.not_negative("turning_power", settings["turning_power"])
    changes = {ENERGY_SETTINGS[name]: value for name, value in settings.items()}
    if energy or not changes:
        return energy and replace(energy, **changes)
    if "capacity" not in changes:
        raise InputError(f"{listing(settings)} can draw only on a battery; give its capacity too")
    return Energy(**changes)
