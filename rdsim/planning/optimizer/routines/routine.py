"""A routine: a model of sensor, with the rhythm in which it goes through its stops."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rdsim.model import limits
from rdsim.model.clock import SECOND, to_ticks
from rdsim.model.geometry.plane import Floats
from rdsim.model.hardware import Hardware, period_ticks
from rdsim.planning.safe_sight import SafeSight

# The dwell of a sector that a scanner serves in passing, without a stop.
SWEPT = 1
# Degrees by which headings keep off the end stops, so that rounding takes none beyond.
_INSET = 1e-5


@dataclass(frozen=True)
class Routine:
    """Times are ticks. Each sector is visited once in every `cycle`, or sooner."""

    model: str | None
    hardware: Hardware
    sight: SafeSight
    price: int
    """Of all its `copies`. It is 0 if only existing sensors can have the routine."""
    cycle: int
    repeats: int = 1
    """How often the stops are listed in a lap that must last a whole period."""
    copies: int = 1
    """Sensors at one site that have the same tour, and follow each other evenly."""
    sweeps: bool = False
    """Whether a scanner passes over all that it can face, wherever it stops."""
    shares: bool = False
    """Whether its time on an object can be added to that of other sensors."""

    @cached_property
    def goes_round(self) -> bool:
        """Whether the motor makes one revolution in every lap, whatever its stops."""
        return self.hardware.turning != "shortest" and self.hardware.pan_range is None

    @cached_property
    def holds(self) -> bool:
        """Whether a single stop is watched for all the time there is, however short its dwell."""
        return not self.sweeps and not (self.goes_round and self.hardware.free_running)

    @cached_property
    def step(self) -> int:
        return to_ticks(self.hardware.dwell_step or 0) or 1

    @cached_property
    def least(self) -> int:
        """The shortest stop that the firmware takes."""
        return -(-to_ticks(self.hardware.min_dwell or 0) // self.step) * self.step

    @cached_property
    def most(self) -> int:
        """The longest."""
        ample = 2 * (self.cycle * self.copies + self.least + self.step)
        ticks = ample if self.hardware.max_dwell is None else to_ticks(self.hardware.max_dwell)
        return min(ticks, ample) // self.step * self.step

    @cached_property
    def grain(self) -> int:
        """The widest gap between two lengths that a visit of one or more stops can have."""
        return max(self.step, 2 * self.least - self.most)

    @cached_property
    def settle(self) -> int:
        return to_ticks(self.hardware.settle)

    @cached_property
    def revolution(self) -> int:
        return to_ticks(360 / self.hardware.speed)

    @cached_property
    def widest(self) -> float:
        """Degrees over which the headings may spread."""
        pan = self.hardware.pan_range
        return math.inf if pan is None else pan - min(2 * _INSET, pan / 2)

    @cached_property
    def waypoints(self) -> tuple[float, ...]:
        """Headings, from the sensor's facing, of the stops that make a scanner sweep all round."""
        if not self.sweeps:
            return ()
        if self.hardware.pan_range is not None:
            return -self.widest / 2, self.widest / 2
        return (0.0,) if self.goes_round else (0.0, 120.0, 240.0)

    @cached_property
    def overhead(self) -> int:
        """The part of a round of the stops that does not depend on them."""
        turning = self.revolution if self.goes_round or self.sweeps else 0
        if self.sweeps and self.hardware.pan_range is not None:
            turning = math.ceil(2 * self.widest / self.hardware.speed * SECOND) + 2
        return turning + self.least * len(self.waypoints)

    @cached_property
    def total(self) -> int:
        """What a round has for its dwells, and for the moves that depend on them."""
        lap = self.cycle if self.copies == 1 else period_ticks(self.hardware)
        return lap - self.overhead

    @cached_property
    def per_degree(self) -> float:
        """Ticks of turning for each degree over which the headings spread, there and back."""
        return 0.0 if self.goes_round or self.sweeps else 2 * SECOND / self.hardware.speed

    @cached_property
    def longest_turning(self) -> int:
        """Without end stops, going round is never longer than going there and back."""
        return self.revolution if self.hardware.pan_range is None else 2 * self.revolution + 4

    @cached_property
    def most_stops(self) -> int:
        """In a round, beside the waypoints."""
        most = min(self.hardware.max_stops or limits.STOPS.most, limits.STOPS.most)
        return most // self.repeats - len(self.waypoints)

    @cached_property
    def stops(self) -> int:
        """Those that the visits may take. A round that repeats needs others to fill its cycle."""
        return self.most_stops - (self.repeats > 1) * ((self.cycle + self.grain) // self.most)

    @cached_property
    def probe(self) -> Hardware:
        """The same motor, on which any tour is valid and shows how long its moves take."""
        unlimited = dict.fromkeys(("min_dwell", "max_dwell", "dwell_step", "max_stops"))
        return replace(self.hardware, free_running=True, **unlimited)  # type: ignore[arg-type]

    def rounded_up(self, ticks: int) -> int:
        """The shortest visit of at least these ticks, in one or more stops at one heading."""
        if self.sweeps and ticks == SWEPT:
            return 0
        ticks = -(-ticks // self.step) * self.step
        return max(ticks, self.stops_for(ticks) * self.least)

    def rounded_down(self, ticks: int) -> int:
        ticks = ticks // self.step * self.step
        count = self.stops_for(ticks)
        return ticks if ticks >= count * self.least else (count - 1) * self.most

    def stops_for(self, ticks: int) -> int:
        return -(-ticks // self.most)

    def moving(self, visits: int, span: float) -> int:
        """Ticks of settling and turning beyond the `overhead`, for headings over `span` degrees."""
        settling = self.settle * visits if visits > 1 or self.goes_round else 0
        if span <= 0 or not self.per_degree:
            return settling
        return settling + min(math.ceil(span * self.per_degree) + 1, self.longest_turning)

    def fits(self, dwells: list[int], span: float) -> bool:
        """Whether a round has time and stops for visits of at least these lengths."""
        room = self.total - self.moving(len(dwells), span)
        if len(dwells) == 1 and self.holds:
            return dwells[0] <= room
        dwells = list(map(self.rounded_up, dwells))
        stops = sum(map(self.stops_for, dwells))
        return span <= self.widest and sum(dwells) <= room and stops <= self.stops

    def within_pan(self, bearing: Floats, half: Floats, facing: Floats | float) -> Floats:
        """The windows of headings that are left between the end stops of a sensor that stands.

        Returns rows of their middles, as degrees from the `facing`, and of their half widths.
        """
        pan, end = (bearing - facing + 180) % 360 - 180, self.widest / 2
        low, high = np.maximum(pan - half, -end), np.minimum(pan + half, end)
        lost = (half < 0) | (np.abs(pan) > end) & self.sweeps
        return np.array([(low + high) / 2, np.where(lost, -1, (high - low) / 2)])
