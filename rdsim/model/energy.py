"""The nodes' batteries, and what draws on them."""

from collections.abc import Mapping
from dataclasses import MISSING, dataclass, replace

from rdsim.model import checks
from rdsim.model.errors import InputError, listing
from rdsim.model.settings import check_settings, setting

DRAWS = ("idle", "watching", "turning", "forwarding")
# The fields by their names as flags and overrides, among which `turning` is the hardware's.
ENERGY_SETTINGS = {
    f"{name}_power" if name == "turning" else name: name for name in ("capacity", *DRAWS)
}


@dataclass(frozen=True, slots=True, kw_only=True)
class Energy:
    """A battery in every node. A node whose battery is empty is down for good.

    Args:
        capacity: Watt-hours in each node at time 0.
        idle: Watts for any node that is not down.
        watching: More watts, while a sensor dwells.
        turning: More watts, while a sensor moves or settles.
        forwarding: More watts, for each sensor's stream that a node sends, its own included.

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

    def __post_init__(self) -> None:
        check_settings(self)
        for name in ("capacity", *DRAWS):
            checks.at_most(name, getattr(self, name), 1e12)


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
