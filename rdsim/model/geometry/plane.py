"""Distances, bearings and sectors, with the slack that the model allows."""

from collections.abc import Iterable
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

# Metres by which an object may lie outside a sector, or a node outside the radio range.
SLACK = 1e-6
# An object this near to a sensor has bearing 0.
NEAR = 1e-3


class Placed(Protocol):
    @property
    def x(self) -> float: ...
    @property
    def y(self) -> float: ...


def positions(items: Iterable[Placed]) -> Floats:
    """One row (x, y) for each item."""
    return np.array([(item.x, item.y) for item in items], dtype=np.float64).reshape(-1, 2)


def lengths(vectors: Floats) -> Floats:
    result: Floats = np.hypot(vectors[..., 0], vectors[..., 1])
    return result


def cross(first: Floats, second: Floats) -> Floats:
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]


def directions(radians: Floats) -> Floats:
    """Unit vectors, along a new last axis."""
    return np.stack([np.cos(radians), np.sin(radians)], axis=-1)


def polar(vectors: Floats) -> tuple[Floats, Floats]:
    """Distances, and bearings in degrees in [0, 360), of objects at `vectors` from a sensor."""
    distance = lengths(vectors)
    # The second modulo folds the 360.0 that a tiny negative angle rounds to.
    bearing = np.degrees(np.arctan2(vectors[..., 1], vectors[..., 0])) % 360 % 360
    return distance, np.where(distance <= NEAR, 0.0, bearing)


def half_widths(distance: Floats, angle: Floats | float) -> Floats:
    """Degrees by which a heading may miss an object at each distance and still see it."""
    slack = np.degrees(np.arcsin(SLACK / np.maximum(distance, NEAR)))
    # A bearing of 0 by rule has no distance to scale the slack, and needs only rounding room.
    return angle / 2 + np.where(distance <= NEAR, 1e-9, slack)


def turn_between(first: Floats, second: Floats | float) -> Floats:
    """The smaller angle between two directions, in degrees."""
    return np.abs((first - second + 180) % 360 - 180)


def circle_crossings(
    first: Floats, first_radius: Floats | float, second: Floats, second_radius: Floats | float
) -> Floats:
    """Both crossings of each pair of circles, with the shape (2, pairs, 2). NaN where none."""
    gap = lengths(second - first)
    with np.errstate(divide="ignore", invalid="ignore"):
        unit = (second - first) / gap[:, None]
        along = (gap**2 + first_radius**2 - second_radius**2) / (2 * gap)
        across = np.sqrt(first_radius**2 - along**2)[:, None] * unit[:, ::-1] * (-1, 1)
        foot = first + along[:, None] * unit
    return np.stack([foot + across, foot - across])
