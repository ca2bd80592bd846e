"""How a motor gets from one heading to another, and how long that takes. Times are ticks."""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

from rdsim.model.clock import END_OF_TIME, SECOND, to_ticks
from rdsim.model.hardware import Hardware
from rdsim.model.lens import Optics

# Headings are compared in whole billionths of a degree, so that 0.1 and 360.1 are one heading.
DEGREE = 10**9
REVOLUTION = 360 * DEGREE
# A stop may lie so far beyond an end stop, since bearings are written with six decimals.
_PAN_SLACK = 2 * DEGREE // 10**6
NEVER_SETTLED = 2 * END_OF_TIME + 1


class Move(NamedTuple):
    """From `start` until `arrival`, a motor turns from `heading` to `target`. It then settles.

    `turn` is the way there in degrees, counterclockwise if positive, and `speed` is in degrees a
    second. Before and after, the motor stands still. A camera with a lens has its `optics` before
    and after the move, and all its axes arrive together.
    """

    start: int
    arrival: int
    settled: int
    heading: float
    target: float
    turn: float = 0.0
    speed: float = 0.0
    optics: tuple[Optics, Optics] | None = None

    @classmethod
    def standing(cls, since: int, heading: float, optics: Optics | None = None) -> "Move":
        return cls(since, since, since, heading, heading, optics=optics and (optics, optics))

    def halted(self, time: int) -> "Move":
        return self.standing(time, self.heading_at(time), self.optics_at(time))

    def optics_at(self, time: int = END_OF_TIME) -> Optics | None:
        if self.optics is None or time >= self.arrival:
            return self.optics and self.optics[1]
        done = max(time - self.start, 0) / max(self.arrival - self.start, 1)
        tilt, angle = (a + done * (b - a) for a, b in zip(*self.optics, strict=True))
        return tilt, angle

    @classmethod
    def idle(cls, since: int, heading: float) -> "Move":
        """It neither turns nor sees, as in a log's silence."""
        return cls(since, since, NEVER_SETTLED, heading, heading)

    def spin_at(self, time: int) -> float:
        """Degrees a second, counterclockwise."""
        if not self.start <= time < self.arrival:
            return 0.0
        return self.speed if self.turn > 0 else -self.speed

    def heading_at(self, time: int) -> float:
        if time >= self.arrival:
            return self.target
        return (self.heading + (time - self.start) * self.spin_at(time) / SECOND) % 360


class Motor(NamedTuple):
    """One sensor's motor. Its turns are billionths of a degree, counterclockwise if positive."""

    speed: float
    settle: int
    turning: str
    pan_range: float | None
    facing: float
    per_tilt: float
    per_zoom: float
    """Ticks for a degree of each."""

    @classmethod
    def of(cls, hardware: Hardware, facing: float = 0.0) -> "Motor":
        settle, zoom = to_ticks(hardware.settle), hardware.angle - (hardware.min_angle or 0)
        lens = (
            SECOND / (hardware.tilt_speed or hardware.speed),
            zoom and SECOND * hardware.zoom_time / zoom,
        )
        return cls(hardware.speed, settle, hardware.turning, hardware.pan_range, facing, *lens)

    @property
    def goes_round(self) -> bool:
        """Whether it turns only one way, and so once round in each lap."""
        return self.pan_range is None and self.turning != "shortest"

    def pan(self, heading: float) -> int:
        """The turn from where the sensor faces, which is midway between its end stops."""
        return _short_way(round(heading * DEGREE) - round(self.facing % 360 * DEGREE))

    def reaches(self, heading: float) -> bool:
        most = self.pan_range
        return most is None or 2 * (abs(self.pan(heading)) - _PAN_SLACK) <= most * DEGREE

    def turn(self, heading: float, target: float) -> int:
        if self.pan_range is not None:
            return self.pan(target) - self.pan(heading)
        ahead = round(target * DEGREE) - round(heading * DEGREE)
        if self.turning == "shortest":
            return _short_way(ahead)
        return ahead % REVOLUTION if self.turning == "counterclockwise" else -(-ahead % REVOLUTION)

    def turning_ticks(self, turn: int) -> int:
        ticks, parts = _revolution(self.speed)
        return (abs(turn) * ticks + parts * REVOLUTION // 2) // (parts * REVOLUTION)

    def lens_ticks(self, before: Optics, after: Optics) -> int:
        """A move that changes either takes at least a tick."""
        tilt, zoom = abs(after[0] - before[0]), abs(after[1] - before[1])
        return max(round(max(tilt * self.per_tilt, zoom * self.per_zoom)), max(tilt, zoom) > 1e-9)

    def move(
        self, start: int, heading: float, target: float, optics: tuple[Optics, Optics] | None = None
    ) -> Move:
        turn = self.turn(heading, target)
        ticks = max(self.turning_ticks(turn), self.lens_ticks(*optics) if optics else 0)
        if not (turn or ticks):
            return Move.standing(start, target, optics and optics[1])
        speed = abs(turn) / DEGREE * SECOND / ticks if optics and ticks else self.speed
        times = start, start + ticks, start + ticks + self.settle
        return Move(*times, heading, target, turn / DEGREE, speed, optics)

    def turns(self, headings: Sequence[float]) -> list[int]:
        """The turn after each stop of a lap."""
        turns = [self.turn(*pair) for pair in pairwise([*headings, headings[0]])]
        if self.goes_round and not any(turns):
            turns[-1] = REVOLUTION if self.turning == "counterclockwise" else -REVOLUTION
        return turns

    def turning_times(self, turns: Sequence[int]) -> list[int]:
        """The ticks of each turn of a lap. Rounding their sums lets no error add up."""
        angles = list(accumulate(map(abs, turns)))
        if angles[-1] == REVOLUTION:  # it takes the very ticks that the period has for it
            ticks = to_ticks(360 / self.speed)
            sums = [(angle * ticks + REVOLUTION // 2) // REVOLUTION for angle in angles]
        else:
            sums = list(map(self.turning_ticks, angles))
        return [after - before for before, after in pairwise([0, *sums])]

    def legs(self, turns: Sequence[int], optics: Sequence[Optics] = ()) -> list[tuple[int, int]]:
        """The ticks of moving and of settling after each stop of a lap."""
        lens = [self.lens_ticks(*pair) for pair in pairwise([*optics, *optics[:1]])] or [0] * len(
            turns
        )
        every = zip(turns, self.turning_times(turns), lens, strict=True)
        return [(max(pan, own), self.settle * bool(turn or own)) for turn, pan, own in every]

    def move_times(self, headings: Sequence[float], optics: Sequence[Optics] = ()) -> list[int]:
        """The ticks from the end of each stop of a lap to the start of the next."""
        return list(map(sum, self.legs(self.turns(headings), optics)))


@lru_cache(maxsize=64)
def _revolution(speed: float) -> tuple[int, int]:
    return (360 * SECOND / Fraction(repr(speed))).as_integer_ratio()


def _short_way(angle: int) -> int:
    """Half a revolution goes counterclockwise."""
    return REVOLUTION // 2 - (REVOLUTION // 2 - angle) % REVOLUTION
