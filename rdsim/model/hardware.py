"""What the sensors of a network can do."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, fields, replace
from functools import cached_property, partial
from typing import Any

from rdsim.model import checks
from rdsim.model.cameras import expanded, naming_the_camera
from rdsim.model.clock import END_OF_TIME, to_seconds, to_ticks
from rdsim.model.datasheets import checked_aspect, checked_pixels, checked_tilts, with_aspect
from rdsim.model.errors import InputError, located
from rdsim.model.lens import Optics
from rdsim.model.settings import check_settings, setting, switch

_SHORTEST_TIME = 1e-3
_LONGEST_TIME = 1e6
# Degrees by which a table's rounding may put a stop beyond its tilt or its zoom.
_ROUNDING = 2e-6
TURNINGS = ("counterclockwise", "clockwise", "shortest")
# These are the same for every sensor, whatever its model.
NETWORK_KEYS = ("monitor_time", "turn_time", "radio_range", "wired")
LENS_KEYS = ("aspect", "min_angle", "tilt_range", "tilt_speed", "zoom_time")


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
        pixels: The picture's width in pixels, or its size such as 1920x1080, which also gives the
            aspect. With it, a sensor sees what a pinhole camera does, and `angle` is its widest
            zoom.
        aspect: The picture's width over its height, such as 4:3. The default is 16:9.
        min_angle: The narrowest horizontal angle to which it can zoom. Without it, it has no zoom.
        tilt_range: The lowest and the highest tilt, in degrees above the horizontal. The default is
            -90,90.
        tilt_speed: Degrees a second at which it tilts. The default is `speed`.
        zoom_time: Seconds that it takes to zoom from `angle` to `min_angle`.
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
    pixels: int | None = setting(None, "N", checked_pixels, worded=True)
    aspect: float = setting(16 / 9, "RATIO", checked_aspect, worded=True)
    min_angle: float | None = setting(None, "DEG")
    tilt_range: tuple[float, float] | None = setting(None, "LOW,HIGH", checked_tilts, worded=True)
    tilt_speed: float | None = setting(None, "DEG/S")
    zoom_time: float = setting(0.0, "TIME", checks.not_negative)
    cost: float = setting(1.0, "PRICE")

    def __post_init__(self) -> None:
        if isinstance(self.pixels, str) and self.aspect == Hardware.aspect:
            checks.settle(self, **with_aspect({"pixels": self.pixels}))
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
        self._check_lens()
        if self.min_range and self.min_range >= self.reach:
            raise InputError(
                f"min_range is {self.min_range:g}, so the sensor would see nothing; "
                f"give less than its reach of {self.reach:g} m"
            )

    def _check_motor(self) -> None:
        for name in ("settle", "turn_time", "min_dwell", "dwell_step", "zoom_time"):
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

    def _check_lens(self) -> None:
        if self.pixels is None:
            for name in (key for key in LENS_KEYS if getattr(self, key) != getattr(Hardware, key)):
                raise InputError(
                    f"{name} is for a lens, but there are no pixels; give --pixels too"
                )
            return
        if self.angle >= 180:
            raise InputError(f"angle is {self.angle:g}, but a lens with pixels has less than 180°")
        if (self.min_angle or 0) > self.angle:
            raise InputError(
                f"min_angle is {self.min_angle:g}, above the angle of {self.angle:g}, which is the "
                "widest; change one of them"
            )
        if self.sees_while_turning:
            raise InputError(
                "a camera with pixels sees only while it stands; leave out pixels or "
                "sees_while_turning"
            )
        if 360 / (self.tilt_speed or self.speed) > _LONGEST_TIME:
            raise InputError(
                f"tilt_speed is {self.tilt_speed:g}; give {360 / _LONGEST_TIME} or more"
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


def tilts_of(hardware: Hardware) -> tuple[float, float]:
    return hardware.tilt_range or (-90.0, 90.0)


def narrowest_of(hardware: Hardware) -> float:
    return hardware.min_angle or hardware.angle


def optics_of(hardware: Hardware, tilt: float = 0.0, angle: float | None = None) -> Optics | None:
    """None without pixels. Raises InputError for what the camera cannot reach."""
    if hardware.pixels is None:
        if tilt or angle not in (None, hardware.angle):
            raise InputError(
                "it has a tilt or an angle, but the hardware has no pixels; give --pixels"
            )
        return None
    (low, high), narrowest = tilts_of(hardware), narrowest_of(hardware)
    if not low - _ROUNDING <= tilt <= high + _ROUNDING:
        raise InputError(
            f"the tilt of {tilt:g}° is beyond the tilt_range of {low:g} to {high:g}; change either"
        )
    if angle is not None and not narrowest - _ROUNDING <= angle <= hardware.angle + _ROUNDING:
        zoom = f"zooms from {hardware.angle:g}° to {narrowest:g}°" if hardware.min_angle else ""
        raise InputError(
            f"the angle of {angle:g}° is beyond the lens, which "
            f"{zoom or f'has {narrowest:g}° and no zoom'}; change it, or angle or min_angle"
        )
    return tilt, hardware.angle if angle is None else angle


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
                    f"hardware, or with --{shared[0].replace('_', '-')}"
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
