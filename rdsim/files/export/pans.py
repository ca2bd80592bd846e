"""The pans that a camera is given for its stops, and where those really point once rounded."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from rdsim.files.earth.bearings import bearings_of
from rdsim.files.export.placement import BEARING_DIGITS, lonlat_in
from rdsim.model.plan import Plan, hardware_of

# The decimals of a pan in each of ONVIF's spaces. Both resolve a millionth of a degree.
PAN_SPACES = {"degrees": BEARING_DIGITS, "generic": 9}
# Tours compare headings to this many decimals.
_HEADING_DIGITS = 9


class Pans(NamedTuple):
    """One sensor's. A pan grows as the camera turns right, like a bearing."""

    zero: float
    """The bearing of pan 0: north, or with end stops the middle between them."""
    y_axis: float | None
    """The true bearing of the plan's +y. None in plain metres, where +y stands for north."""
    unit: float
    """Degrees from pan 0 to pan 1."""
    values: tuple[float, ...]
    """By stop, as they are written for a camera whose pan is not reversed."""
    headings: tuple[float, ...]
    """By stop, where the written pan points in the plan's plane."""


def pans_of(plan: Plan, plane: str | None, space: str) -> Iterator[Pans]:
    ways = [[90.0, s.facing, *(_plain(stop.heading) for stop in s.stops)] for s in plan.sensors]
    rows = [(s.x, s.y, way) for s, own in zip(plan.sensors, ways, strict=True) for way in own]
    table = np.reshape(rows, (-1, 3))
    lonlat = lonlat_in(plan, plane) if plane and rows else None
    bearings = iter(bearings_of(lonlat, table[:, :2], table[:, 2]).tolist())
    for (_, facing, *headings), hardware in zip(ways, hardware_of(plan), strict=True):
        y_axis, middle, *own = islice(bearings, len(headings) + 2)
        half = (hardware.pan_range or 360) / 2
        unit, digits = half if space == "generic" else 1, PAN_SPACES[space]
        stops = zip(headings, own, strict=True)
        if hardware.pan_range is None:
            zero, found = 0.0, [_endless(*stop, unit, digits) for stop in stops]
        else:
            zero = round(middle % 360, BEARING_DIGITS) % 360
            found = [_between_ends(h - facing, b - middle, half, unit, digits) for h, b in stops]
            found = [(pan, facing + turn) for pan, turn in found]
        # Stops that are given one pan have no move between them.
        pointed = {pan: _plain(heading) for pan, heading in reversed(found)}
        values = tuple(pan for pan, _ in found)
        headings = [pointed[pan] for pan in values]
        yield Pans(zero, y_axis if plane else None, unit, values, tuple(headings))


def _endless(heading: float, bearing: float, unit: float, digits: int) -> tuple[float, float]:
    """The pan and its heading, for a motor without end stops."""
    pan = round(_signed(bearing) / unit, digits) + 0.0  # the sum turns -0.0 into 0.0
    if pan * unit == -180:
        pan = -pan
    return pan, heading + _signed(bearing - pan * unit)


def _between_ends(
    left: float, right: float, half: float, unit: float, digits: int
) -> tuple[float, float]:
    """The pan, and its turn from the middle, of a stop so far `left` in the plane.

    On the earth it lies so far `right`, which differs by more than the sign if the plane bends
    angles.
    """
    left = _signed(round(left, _HEADING_DIGITS))
    exact = _signed(right + left) - left
    # A range of 360° has both ends at one heading, and a tour takes that for the left one.
    rightmost = min(half, 180 - 10.0**-BEARING_DIGITS)
    pan = round(min(max(exact, -half), rightmost) / unit, digits) + 0.0
    return pan, min(max(left + exact - pan * unit, -rightmost), half)


def _signed(degrees: float) -> float:
    """Above -180, and up to 180."""
    return 180 - (180 - degrees) % 360


def _plain(heading: float) -> float:
    return round(heading % 360, _HEADING_DIGITS) % 360
