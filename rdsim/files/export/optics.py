"""A stop's tilt and zoom in the numbers that an installer or a camera is given."""

import math
from collections.abc import Collection
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from rdsim.model import checks
from rdsim.model.errors import InputError, listing
from rdsim.model.hardware import Hardware, narrowest_of, tilts_of
from rdsim.model.lens import Optics, widest_for
from rdsim.model.plan import Plan, hardware_of, tours_of
from rdsim.simulation import Sight

_ZOOM_DIGITS = 9
SCALE_EXAMPLE = "the horizontal angles at evenly spaced zooms from 0 to 1, such as 60,31,14,6,3"


def zoom_ends(hardware: Hardware) -> tuple[float, float]:
    """The widest and the narrowest angle."""
    return hardware.angle, narrowest_of(hardware)


def zooms(hardware: Hardware) -> bool:
    return zoom_ends(hardware)[1] < hardware.angle


def rounded_optics(hardware: Hardware, optics: Optics, digits: int) -> Optics:
    """To so many decimals of a degree. A motor at its end stays there, and none goes beyond."""

    def rounded(degrees: float, ends: tuple[float, float]) -> float:
        if degrees in ends:
            return degrees
        return min(max(round(degrees, digits) + 0.0, min(ends)), max(ends))

    return rounded(optics[0], tilts_of(hardware)), rounded(optics[1], zoom_ends(hardware))


def too_small(plan: Plan, framed: Sight, items: Collection[int]) -> dict[int, str]:
    """The cure for each of these objects that a stop holds in `framed`, but blurs in `plan`."""
    if not any(plan.objects[item].density for item in items):
        return {}
    sight, wanted, cures = Sight(plan), set(items), {}
    for sensor, (hardware, tour) in enumerate(zip(hardware_of(plan), tours_of(plan), strict=True)):
        for held, (_, angle) in zip(framed.planned[sensor], tour.optics, strict=False):
            for item in wanted.intersection(held):
                distance = np.linalg.norm(sight.ways(sensor, item))
                widest = widest_for(hardware.pixels, sight.sharpness.density[item], distance)
                if angle > widest:
                    name, cure = plan.sensors[sensor].id, math.floor(10 * widest) / 10
                    cures[item] = (
                        f"narrow the angle of {name} to {cure:g}° for {plan.objects[item].id}"
                        if cure >= narrowest_of(hardware)
                        else f"give {name} more pixels or a longer zoom"
                    )
    return cures


def sharper(cures: dict[int, str]) -> str:
    return f"for enough pixels, {listing(dict.fromkeys(cures[item] for item in sorted(cures)), 3)}"


def magnification(hardware: Hardware, angle: float) -> float:
    """The focal length at an angle over that at the widest, which cameras show as in 4×."""
    return _focal(angle) / _focal(hardware.angle)


def _focal(angle: float) -> float:
    """The focal length, in halves of the picture's width."""
    return 1 / math.tan(math.radians(angle) / 2)


class ZoomScale(NamedTuple):
    """A camera's `angles` at evenly spaced zooms of ONVIF's generic space, from 0 to 1.

    Between them, the focal length is taken to grow evenly.
    """

    angles: tuple[float, ...]
    measured: bool

    def written(self, angle: float) -> tuple[float, float]:
        """The zoom for an angle, and the angle that the zoom's digits give."""
        steps, focals = np.linspace(0, 1, len(self.angles)), list(map(_focal, self.angles))
        zoom = round(float(np.interp(_focal(angle), focals, steps)), _ZOOM_DIGITS)
        return zoom, math.degrees(2 * math.atan2(1, np.interp(zoom, steps, focals)))


def zoom_scales(plan: Plan, given: Any) -> list[ZoomScale | None]:
    """By sensor, and None without a zoom. The `given` angles hold for lenses with their ends."""
    ends = [zoom_ends(own) if zooms(own) else None for own in hardware_of(plan)]
    if given is None:
        return [own and ZoomScale(own, False) for own in ends]
    try:
        angles = () if isinstance(given, str) else tuple(given)
    except TypeError:
        angles = ()
    angles = tuple(checks.number("an angle of zoom_scale", angle) for angle in angles)
    if len(angles) < 2 or any(wider <= narrower for wider, narrower in pairwise(angles)):
        raise InputError(f"zoom_scale is {given!r}; give {SCALE_EXAMPLE}, each below the last")
    if (fits := (angles[0], angles[-1])) not in ends:
        lens = next(filter(None, ends), None)
        raise InputError(
            f"zoom_scale runs from {fits[0]:g}° to {fits[1]:g}°, but "
            + (
                f"no lens does; begin with its angle and end with its min_angle, as {lens[0]:.12g} "
                f"and {lens[1]:.12g}"
                if lens
                else "no sensor has a zoom; leave it out"
            )
        )
    return [own and ZoomScale(angles if own == fits else own, own == fits) for own in ends]


def generic_tilt(tilt: float, low: float, high: float, digits: int) -> float:
    """In ONVIF's generic space, -1 and 1 are the camera's lowest and highest tilts."""
    return round(2 * (tilt - low) / (high - low) - 1, digits) + 0.0 if low < high else 0.0
