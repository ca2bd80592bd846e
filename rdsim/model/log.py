"""What cameras really did, as their log has it. Times are ticks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any, NamedTuple

from rdsim.model.clock import duration_text, to_seconds, to_ticks
from rdsim.model.display import Shown, View
from rdsim.model.errors import counted
from rdsim.model.hardware import Hardware, tilts_of
from rdsim.model.lens import Optics
from rdsim.model.plan import Plan

# What `log=` takes: a path, a DataFrame, rows, or what `read_log` gave.
AnyLog = Any
# So many usual steps without a row are no silence yet.
MISSED_STEPS = 3
# A camera is at a stop within so many degrees of its heading and its tilt.
AT_A_STOP = 1.0
# A zoom is the same within this share of its angle, for each degree that a tilt may be off.
_ZOOM_PER_DEGREE = 0.02


class Watch(NamedTuple):
    """A sensor stood at `heading` in [start, end). A lone row makes one with no length."""

    start: int
    end: int
    heading: float
    optics: Optics | None = None


class SensorLog(NamedTuple):
    watches: Sequence[Watch]
    step: int
    """The usual time from one poll to the next, or 0 if the rows give whole dwells."""
    trusted: int = 0
    """The longest time between two rows in which it is taken to have watched."""


@dataclass(frozen=True, eq=False, repr=False)
class Log(Shown):
    """Its `plan` was given, or else was made of the log's cameras and has no real tours."""

    plan: Plan
    has_tours: bool
    sensors: Mapping[str, SensorLog]
    end: int
    origin: int
    """Time 0 on the log's own clock, which counts from 1970 if it is `stamped`."""
    stamped: bool
    caveats: tuple[str, ...] = ()
    zone: tzinfo | None = None
    """That of its timestamps, if they name one."""

    def _view(self) -> View:
        length = duration_text(to_seconds(self.end))
        return View(f"Log: {counted(len(self.sensors), 'camera')}, {length}", caveats=self.caveats)


def longest_move(hardware: Hardware) -> int:
    low, high = tilts_of(hardware)
    tilting = (high - low) / (hardware.tilt_speed or hardware.speed)
    return to_ticks(max(360 / hardware.speed, tilting, hardware.zoom_time)) + to_ticks(
        hardware.settle
    )


def same_optics(one: Sequence[float | None], other: Sequence[float | None], degrees: float) -> bool:
    """Whether two pairs of a tilt and an angle agree, as far as both are known."""
    (tilt, angle), (other_tilt, other_angle) = one, other
    if tilt is not None and other_tilt is not None and abs(tilt - other_tilt) > degrees:
        return False
    return not (angle and other_angle) or abs(angle / other_angle - 1) <= degrees * _ZOOM_PER_DEGREE


def signed_turn(heading: float, target: float) -> float:
    """Degrees by the short way, counterclockwise if positive."""
    return (target - heading + 180) % 360 - 180
