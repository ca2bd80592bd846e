"""What cameras really did, as their log has it. Times are ticks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from rdsim.model.clock import duration_text, to_seconds, to_ticks
from rdsim.model.display import Shown, View
from rdsim.model.errors import counted
from rdsim.model.hardware import Hardware
from rdsim.model.plan import Plan

# What `log=` takes: a path, a DataFrame, rows, or what `read_log` gave.
AnyLog = Any
# So many usual steps without a row are no silence yet.
MISSED_STEPS = 3


class Watch(NamedTuple):
    """A sensor stood at `heading` in [start, end). A lone row makes one with no length."""

    start: int
    end: int
    heading: float


class SensorLog(NamedTuple):
    watches: Sequence[Watch]
    step: int
    """The median time from one poll to the next, or 0 if the rows give whole dwells."""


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

    def _view(self) -> View:
        length = duration_text(to_seconds(self.end))
        return View(f"Log: {counted(len(self.sensors), 'camera')}, {length}", caveats=self.caveats)


def longest_move(hardware: Hardware) -> int:
    return to_ticks(360 / hardware.speed) + to_ticks(hardware.settle)


def turn_between(heading: float, target: float) -> float:
    """Degrees by the short way, counterclockwise if positive."""
    return (target - heading + 180) % 360 - 180
