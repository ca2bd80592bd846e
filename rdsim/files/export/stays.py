"""How long a camera stays at each stop, within what its firmware takes.

A camera neither waits for the period's end nor turns the long way, so its lap is shorter than the
plan's unless its stays are padded. Times are ticks.
"""

from collections.abc import Sequence
from dataclasses import replace

from rdsim.model import limits
from rdsim.model.clock import END_OF_TIME, SECOND, TOLERANCE, to_ticks
from rdsim.model.hardware import Hardware
from rdsim.model.nodes import Sensor, Stop
from rdsim.model.tour import Tour, make_tour

# For each stop, the stays of the one or more tour spots at its heading.
Stays = tuple[tuple[int, ...], ...]

# Less time than this, saved in a move, comes of rounding the pans. It is also the shortest lap.
_SLIGHT = SECOND // 1000


class _Firmware:
    """The limits of a stay, counted in steps."""

    def __init__(self, hardware: Hardware) -> None:
        self.step = to_ticks(hardware.dwell_step or 0) or 1
        slack = TOLERANCE if hardware.dwell_step else 0
        longest = END_OF_TIME if hardware.max_dwell is None else to_ticks(hardware.max_dwell)
        self.least = max(-((slack - to_ticks(hardware.min_dwell or 0)) // self.step), 0)
        self.most = max((longest + slack) // self.step, self.least, 1)
        self.spots = min(hardware.max_stops or limits.STOPS.most, limits.STOPS.most)

    def nearest(self, ticks: int) -> int:
        return min(max((ticks + self.step // 2) // self.step, self.least), self.most)

    def spots_for(self, steps: int) -> int:
        return max(-(-steps // self.most), 1)


class _Looks:
    """The steps spent at each stop. Their sums are kept, since a tour may have thousands."""

    def __init__(self, firmware: _Firmware, steps: Sequence[int]) -> None:
        self._firmware, self.steps = firmware, list(steps)
        self.ticks = sum(steps) * firmware.step
        self._spots = sum(map(firmware.spots_for, steps))

    def lengthen(self, stop: int, extra: int, *, up: bool = False) -> None:
        """To the longest look within `extra` steps more, or with `up` to the next beyond."""
        firmware, before = self._firmware, self.steps[stop]
        self._spots -= firmware.spots_for(before)
        steps, free = max(before + extra, firmware.least), firmware.spots - self._spots
        spots = firmware.spots_for(steps)
        if spots > free:
            steps = free * firmware.most
        elif spots * firmware.least > steps:
            steps = spots * firmware.least if up else (spots - 1) * firmware.most
        self.steps[stop] = steps
        self.ticks += (steps - before) * firmware.step
        self._spots += firmware.spots_for(steps)

    def stays(self) -> Stays:
        """Each look in as few spots as it takes, of nearly one length."""
        step, counts = self._firmware.step, map(self._firmware.spots_for, self.steps)
        return tuple(
            tuple((look + spot) // count * step for spot in reversed(range(count)))
            for look, count in zip(self.steps, counts, strict=True)
        )


def ways_to_stay(
    sensor: Sensor, hardware: Hardware, planned: Tour, headings: Sequence[float]
) -> list[Stays]:
    """Stays that the firmware takes. The first keep the period best, and the last are not padded.

    `headings` are those of the written pans.
    """
    firmware, moves = _Firmware(hardware), _camera_moves(sensor, hardware, headings)
    bare = [firmware.nearest(to_ticks(stop.dwell)) for stop in sensor.stops]
    if sum(bare) * firmware.step + sum(moves) < _SLIGHT:
        # All the lap was a revolution, which the camera leaves out.
        bare[-1] = firmware.nearest(max(SECOND, firmware.step))
    if hardware.free_running:
        return [_Looks(firmware, bare).stays()]

    # A stop that takes up what is saved after it leaves every look where the plan has it.
    saved = [
        after - start - move - look * firmware.step
        for start, after, move, look in zip(
            planned.starts, (*planned.starts[1:], planned.lap), moves, bare, strict=True
        )
    ]
    order = sorted(range(len(bare)), key=lambda stop: (saved[stop], stop), reverse=True)
    # Rounded pans must not cost a whole step.
    slack = TOLERANCE // 2 if hardware.dwell_step else 0
    extras = {stop: saved[stop] for stop in order[1:] if saved[stop] >= _SLIGHT}
    extras = {order[0]: sum(saved) - sum(extras.values()), **extras}
    in_place, beyond = _Looks(firmware, bare), _Looks(firmware, bare)
    for stop, ticks in extras.items():
        steps = max(ticks + slack, 0) // firmware.step
        in_place.lengthen(stop, steps)
        steps = -(-max(ticks - slack, 0) // firmware.step)
        beyond.lengthen(stop, steps, up=True)

    filled, room = _Looks(firmware, in_place.steps), planned.lap - sum(moves)
    # A slight excess comes off the end, as it does in the plan.
    for stop in order if filled.ticks <= room else reversed(range(len(bare))):
        steps = (room + slack - filled.ticks) // firmware.step
        if not steps or (steps < 0 and hardware.dwell_step):
            break
        filled.lengthen(stop, steps)
    return [looks.stays() for looks in (filled, in_place, beyond, _Looks(firmware, bare))]


def _camera_moves(sensor: Sensor, hardware: Hardware, headings: Sequence[float]) -> list[int]:
    """The time from the end of each stay to the start of the next."""
    motor = Hardware(
        speed=hardware.speed,
        settle=hardware.settle,
        pan_range=hardware.pan_range,
        turning="shortest",
        free_running=True,
    )
    tour = make_tour(replace(sensor, stops=[Stop(heading, 1) for heading in headings]), motor)
    return [b - a for a, b in zip(tour.ends, (*tour.starts[1:], tour.lap), strict=True)]
