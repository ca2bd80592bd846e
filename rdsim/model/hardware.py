"""What the sensors of a network can do."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, fields, replace
from functools import cached_property, partial
from typing import Any

from rdsim.model import checks
from rdsim.model.cameras import expanded, naming_the_camera
from rdsim.model.clock import END_OF_TIME, to_seconds, to_ticks
from rdsim.model.errors import InputError, located
from rdsim.model.settings import check_settings, setting, switch

_SHORTEST_TIME = 1e-3
_LONGEST_TIME = 1e6
TURNINGS = ("counterclockwise", "clockwise", "shortest")
# These are the same for every sensor, whatever its model.
NETWORK_KEYS = ("monitor_time", "turn_time", "radio_range", "wired")


@dataclass(frozen=True)
class Hardware:
    """What a sensor can do: its sector, its radio and its motor.

    The defaults are the ideal sensor of Wang and Hsu's paper. A time may also be given as text,
    such as "2min".

    Args:
        range: Metres to which a sensor sees (the paper's r_s).
        angle: Degrees across its sector, above 0 and up to 360 (θ).
        radio_range: Metres of the longest link between two nodes (r_c).
        speed: Degrees a second at which a sensor turns (v).
        monitor_time: Seconds (T) of which a demand is a share.
        decay: Per metre (ξ). With it, the chance of detection at the distance d is exp(−ξd).
        min_probability: The least chance of detection that counts as seeing (p_th). Give it
            together with `decay`.
        turning: "counterclockwise" and "clockwise" go once round in a lap. "shortest" takes the
            short way to each stop.
        pan_range: Degrees between two end stops, centred on the sensor's `facing`. The motor then
            goes straight from stop to stop, whatever `turning` says.
        settle: Seconds after each move in which the sensor sees nothing.
        turn_time: Seconds that a period has beyond the `monitor_time`. The default is 360 /
            `speed`.
        min_dwell: The fewest seconds that the firmware takes for a stop.
        max_dwell: The most seconds that the firmware takes for a stop.
        dwell_step: Seconds of which every dwell must be a multiple.
        max_stops: The most stops that the firmware takes in a tour.
        free_running: Whether the next lap begins as soon as the last has ended, and not with the
            next period.
        sees_while_turning: Whether a sensor is a scanner, which also sees what it sweeps over.
        min_range: Metres within which a sensor sees nothing.
        wired: Whether each sensor reaches the sink by itself, without relays or links.
        cost: What a sensor costs, in any unit. The simulator does not read it.

    Raises:
        InputError: If a value is out of its range, or two settings contradict each other.

    Examples:
        >>> rdsim.Hardware(speed=30).period
        72.0
    """

    range: float = setting(15.0, "M", always=True)
    angle: float = setting(30.0, "DEG", always=True)
    radio_range: float = setting(30.0, "M", always=True)
    speed: float = setting(90.0, "DEG/S", always=True)
    monitor_time: float = setting(60.0, "TIME", always=True)
    decay: float | None = setting(None, "1/M")
    min_probability: float | None = setting(None, "P")
    _: KW_ONLY
    turning: str = setting("counterclockwise", "WAY", partial(checks.choice, known=TURNINGS))
    pan_range: float | None = setting(None, "DEG")
    settle: float = setting(0.0, "TIME", checks.not_negative)
    turn_time: float | None = setting(None, "TIME", checks.not_negative)
    min_dwell: float | None = setting(None, "TIME", checks.not_negative)
    max_dwell: float | None = setting(None, "TIME")
    dwell_step: float | None = setting(None, "TIME")
    max_stops: int | None = setting(None, "N", partial(checks.whole, least=1))
    free_running: bool = switch()
    sees_while_turning: bool = switch()
    min_range: float = setting(0.0, "M", checks.not_negative)
    wired: bool = switch()
    cost: float = setting(1.0, "PRICE")

    def __post_init__(self) -> None:
        check_settings(self)
        checks.coordinate("range", self.range)
        checks.coordinate("radio_range", self.radio_range)
        if self.angle > 360:
            raise InputError(f"angle is {self.angle:g}; give degrees above 0 and up to 360")
        if not _SHORTEST_TIME <= self.monitor_time <= _LONGEST_TIME:
            raise InputError(
                f"monitor_time is {self.monitor_time:g}; "
                f"give seconds from {_SHORTEST_TIME} to {_LONGEST_TIME:,.0f}"
            )
        if 360 / self.speed > _LONGEST_TIME:
            raise InputError(
                f"speed is {self.speed:g}; give {360 / _LONGEST_TIME} degrees per second or more"
            )
        if (self.decay is None) != (self.min_probability is None):
            raise InputError("only one of decay and min_probability is set; give both or neither")
        if self.min_probability is not None and self.min_probability >= 1:
            raise InputError(f"min_probability is {self.min_probability:g}; give a number below 1")
        self._check_motor()
        if self.min_range and self.min_range >= self.reach:
            raise InputError(
                f"min_range is {self.min_range:g}, so the sensor would see nothing; "
                f"give less than its reach of {self.reach:g} m"
            )

    def _check_motor(self) -> None:
        for name in ("settle", "turn_time", "min_dwell", "dwell_step"):
            if (getattr(self, name) or 0) > _LONGEST_TIME:
                raise InputError(
                    f"{name} is {getattr(self, name):g}; give {_LONGEST_TIME:,.0f} seconds or fewer"
                )
        if self.pan_range is not None and self.pan_range > 360:
            raise InputError(
                f"pan_range is {self.pan_range:g}; give 360 degrees or fewer, "
                "or leave it out for a motor without end stops"
            )
        if self.dwell_step is not None and self.dwell_step < _SHORTEST_TIME:
            raise InputError(f"dwell_step is {self.dwell_step:g}; give {_SHORTEST_TIME} or more")
        if self.max_dwell is not None and (self.min_dwell or 0) > self.max_dwell:
            raise InputError(
                f"min_dwell is {self.min_dwell:g} s, above the max_dwell of {self.max_dwell:g} s; "
                "change one of them"
            )
        if self.sees_while_turning and self.settle:
            raise InputError(
                f"settle is {self.settle:g}, but a sensor that sees while turning has no need to "
                "settle; leave out settle or sees_while_turning"
            )

    @cached_property
    def reach(self) -> float:
        """Metres that a sensor sees: the range, or less where detection fades first."""
        if self.decay is None or self.min_probability is None:
            return self.range
        return min(self.range, -math.log(self.min_probability) / self.decay)

    @property
    def period(self) -> float:
        """Seconds in a period: L = `monitor_time` + `turn_time`."""
        return to_seconds(period_ticks(self))


KEYS = tuple(own.name for own in fields(Hardware))


def hardware_from(**settings: Any) -> Hardware:
    """As `Hardware`, but a `camera` may supply the settings that are not given."""
    with naming_the_camera(settings) as every:
        return Hardware(**every)


def differences(found: Hardware, wanted: Hardware) -> list[tuple[str, object, object]]:
    """(name, found, wanted) for each setting in which two differ."""
    pairs = ((key, getattr(found, key), getattr(wanted, key)) for key in KEYS)
    return [pair for pair in pairs if pair[1] != pair[2]]


def monitor_ticks(hardware: Hardware) -> int:
    return to_ticks(hardware.monitor_time)


def period_ticks(hardware: Hardware) -> int:
    return monitor_ticks(hardware) + turn_ticks(hardware)


def turn_ticks(hardware: Hardware) -> int:
    return to_ticks(360 / hardware.speed if hardware.turn_time is None else hardware.turn_time)


def changed(hardware: Hardware, changes: Mapping[str, Any]) -> Hardware:
    """Other hardware in the same period, unless the `changes` are to the period itself."""
    for name in changes:
        checks.choice("hardware setting", name, (*KEYS, "camera"))
    if "speed" in changes and changes.keys().isdisjoint(("monitor_time", "turn_time")):
        same = changes["speed"] == hardware.speed
        changes = changes if same else {**changes, "turn_time": to_seconds(turn_ticks(hardware))}
    with naming_the_camera(changes) as every:
        return replace(hardware, **every)


def checked_models(hardware: Hardware, models: object) -> dict[str, dict[str, Any]]:
    """Each model's changes to the `hardware`, as that would store them."""
    if not isinstance(models, Mapping):
        raise InputError(f"models is {models!r}; give the changes to the hardware for each name")
    checked = {}
    for name, changes in models.items():
        with located(f"model {checks.identifier('the name of a model', name)!r}"):
            if not isinstance(changes, Mapping):
                raise InputError(f'it is {changes!r}; give its changes, such as {{"range": 40}}')
            if shared := [key for key in NETWORK_KEYS if key in changes]:
                raise InputError(
                    f"{shared[0]} belongs to the whole network, not to a model; set it in "
                    f"hardware, or with the flag --{shared[0].replace('_', '-')}"
                )
            own = changed(hardware, changes)
            checked[name] = {key: getattr(own, key) for key in expanded(changes)}
    return checked


def check_length(hardware: Hardware, periods: int) -> None:
    most = END_OF_TIME // period_ticks(hardware)
    if periods > most:
        raise InputError(
            f"periods is {periods:,}, past the limit of 126 years; give at most {most:,}"
        )
