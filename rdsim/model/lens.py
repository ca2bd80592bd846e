"""What a pinhole camera has in its picture, and how sharply. Angles are degrees.

A *way* is a row of the metres east, north and up from a camera to a point.
"""

from typing import Any, NamedTuple

import numpy as np

from rdsim.model import checks
from rdsim.model.errors import InputError, suggestion
from rdsim.model.geometry.plane import NEAR, SLACK, Bools, Floats, lengths, polar, turn_between

# Pixels per metre. The first four are those of IEC 62676-4:2014, the others of its 2025 edition.
LEVELS = {"detect": 25.0, "observe": 62.5, "recognize": 125.0, "identify": 250.0}
LEVELS |= {"overview": 20.0, "outline": 40.0, "discern": 80.0, "perceive": 125.0}
LEVELS |= {"characterize": 250.0, "validate": 500.0, "scrutinize": 1500.0}
MAX_INCIDENCE = 60.0

# A camera's tilt above the horizontal, and the horizontal angle to which it has zoomed.
Optics = tuple[float, float]
# Their columns in tables, where `angle` is the hardware's.
OPTICS = {"tilt": "float64", "stop_angle": "float64"}


def level_named(text: str) -> float | None:
    return LEVELS.get(text.strip().lower().replace("ise", "ize"))


def checked_density(name: str, value: object) -> float:
    """Pixels per metre, from a number or the name of a level."""
    if not isinstance(value, str):
        return checks.positive(name, value)
    try:
        return level_named(value) or checks.positive(name, float(value))
    except ValueError:
        raise InputError(
            f"{name} is {value!r}; give pixels per metre above 0 or a level: "
            f"{suggestion(value.lower(), LEVELS)}"
        ) from None


def widest_for(pixels: Any, density: Any, distance: Any) -> Floats:
    """The widest angle that gives this density at this distance."""
    return np.asarray(2 * np.degrees(np.arctan2(pixels, 2 * density * distance)))


def off_face(ways: Floats, faces: Floats) -> Floats:
    """How far each camera stands off the heading that its object `faces`, seen from above.

    It is 0 for an object that faces no way, which is NaN, and 90 from right above.
    """
    distance, bearing = polar(-ways[..., :2])
    return np.nan_to_num(np.where(distance <= NEAR, 90 + 0 * faces, turn_between(bearing, faces)))


class Picture(NamedTuple):
    """One, or in arrays one for each way."""

    heading: Any
    tilt: Any
    angle: Any
    aspect: Any
    pixels: Any

    @property
    def vertical_angle(self) -> Floats:
        return np.asarray(2 * np.degrees(np.arctan(self._half_width / self.aspect)))

    @property
    def _half_width(self) -> Any:
        return np.tan(np.radians(self.angle) / 2)

    def density(self, distance: Any) -> Floats:
        return np.asarray(self.pixels / (2 * np.maximum(distance, SLACK) * self._half_width))

    def sharp_within(self, density: Any) -> Floats:
        """Metres up to which it gives a density. That may be 0."""
        with np.errstate(divide="ignore"):
            return np.asarray(self.density(1.0) / density + SLACK)

    def axes(self) -> tuple[Floats, Floats, Floats]:
        """Unit vectors forward, to the right and up."""
        heading, tilt = np.broadcast_arrays(np.radians(self.heading), np.radians(self.tilt))
        x, y, level, rise = np.cos(heading), np.sin(heading), np.cos(tilt), np.sin(tilt)
        return (
            np.stack([x * level, y * level, rise], axis=-1),
            np.stack([y, -x, 0 * x], axis=-1),
            np.stack([-x * rise, -y * rise, level], axis=-1),
        )

    def sides(self) -> Floats:
        """The unit normals of its four sides, which point inwards, along the last axis but one."""
        (forward, right, up), found = self.axes(), []
        for across, angle in ((right, self.angle), (up, self.vertical_angle)):
            half = np.radians(np.asarray(angle) / 2)[..., None]
            found += [forward * np.sin(half) + way * across * np.cos(half) for way in (-1, 1)]
        return np.stack(np.broadcast_arrays(*found), axis=-2)

    def holds(self, ways: Floats, density: Any = 0.0) -> Bools:
        distance = np.linalg.norm(ways, axis=-1)
        inside = ((self.sides() * ways[..., None, :]).sum(axis=-1) >= -SLACK).all(axis=-1)
        return np.asarray(inside & (distance > NEAR) & (distance <= self.sharp_within(density)))

    def overshoot(self, ways: Floats) -> tuple[Floats, Floats]:
        """Degrees by which each lies beyond the left or right side, and the top or bottom."""
        forward, right, up = ((axis * ways).sum(axis=-1) for axis in self.axes())
        aside = np.minimum(
            np.degrees(np.arctan2(abs(right), forward)),
            turn_between(polar(ways[..., :2])[1], self.heading),
        )
        return aside - self.angle / 2, np.degrees(
            np.arctan2(abs(up), forward)
        ) - self.vertical_angle / 2

    def pan_edges(self, ways: Floats) -> Floats:
        """The turns of the camera, up to eight and else NaN, at which a side passes each way."""
        _, level, turn, fixed = self._as_it_pans(ways)
        with np.errstate(divide="ignore", invalid="ignore"):
            half = np.degrees(np.arccos(-fixed / level))
        return np.asarray((np.concatenate([turn - half, turn + half], axis=-1) + 180) % 360 - 180)

    def spare_shift(self, ways: Floats, density: Any, aim: float, slope: Floats) -> Floats:
        """Metres that the camera can move and keep each, while it is misaimed by up to `aim`.

        The ground rises or falls by at most `slope` for each of them.
        """
        sides, level, turn, fixed = self._as_it_pans(ways)
        inside = level * np.cos(np.radians(np.minimum(abs(turn) + aim, 180))) + fixed
        framed = inside / (lengths(sides) + slope[..., None] * abs(sides[..., 2]) + 1e-12)
        farther = self.sharp_within(density) - np.linalg.norm(ways, axis=-1)
        return np.asarray(np.minimum(framed.min(axis=-1), farther / np.hypot(1, slope)))

    def _as_it_pans(self, ways: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Panned by p, a way lies `level` · cos(`turn` − p) + `fixed` inside each of the sides."""
        sides, ways = self.sides(), ways[..., None, :]
        turn = np.arctan2(ways[..., 1], ways[..., 0]) - np.arctan2(sides[..., 1], sides[..., 0])
        fixed = sides[..., 2] * ways[..., 2] + SLACK
        return sides, lengths(sides) * lengths(ways), (np.degrees(turn) + 180) % 360 - 180, fixed
