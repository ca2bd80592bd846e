"""The tilts that cameras are given for their pans."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from rdsim.files.export.cameras import Cameras
from rdsim.files.export.pans import PAN_SPACES
from rdsim.files.export.views import views_of
from rdsim.files.export.wording import number, tilt_remarks
from rdsim.model import checks
from rdsim.model.errors import InputError, listing
from rdsim.model.ground import has_heights
from rdsim.model.plan import hardware_of, tours_of
from rdsim.simulation import Sight

TiltRange = tuple[float, float]
_EXAMPLE = "such as -90,15"
# Seconds in a lap that are not worth a notice.
_SLIGHT = 0.05


class Tilts(NamedTuple):
    degrees: list[dict[float, float]]
    """By sensor and pan, above the horizontal. That is also the sign of ONVIF's spherical space."""
    limits: TiltRange | None
    space: str
    remarks: list[str]

    def written(self, sensor: int, pan: float) -> float:
        """In the generic space, -1 and 1 are the camera's lowest and highest tilts."""
        tilt = self.degrees[sensor][pan]
        if self.space != "generic" or self.limits is None:
            return tilt
        low, high = self.limits
        return round(2 * (tilt - low) / (high - low) - 1, PAN_SPACES[self.space]) + 0.0


def tilts_for(cameras: Cameras, tilt_range: object) -> Tilts:
    limits = None if tilt_range is None else _checked(tilt_range)
    wanted = [dict.fromkeys(pans.values, 0.0) for pans in cameras.pans]
    remarks: list[str] = []
    if has_heights(cameras.plan):
        if cameras.space == "generic" and limits is None:
            raise InputError(
                "the plan has heights, but a generic tilt has no unit; give the camera's lowest "
                f"and highest tilt in degrees with --tilt-range, {_EXAMPLE}, or --pan-space degrees"
            )
        wanted = list(_wanted(cameras, remarks))
    low, high = limits or (-90.0, 90.0)
    degrees = [{pan: min(max(tilt, low), high) for pan, tilt in own.items()} for own in wanted]
    names = [repr(sensor.id) for sensor in cameras.plan.sensors]
    if held := [name for name, a, b in zip(names, wanted, degrees, strict=True) if a != b]:
        remarks.append(
            f"some tilts of {listing(held, 3)} lie outside the range of {low:g}° to {high:g}°, "
            "and were set to its nearer end; check that the objects are still in the picture"
        )
    upward = [name for name, own in zip(names, degrees, strict=True) if max(own.values()) > 0]
    if upward and limits is None:
        remarks.append(
            "some cameras cannot look above the horizon, which is needed in the tour of "
            f"{listing(upward, 3)}; give your camera's --tilt-range"
        )
    return Tilts(degrees, limits, cameras.space, [*remarks, *_on_slow_moves(cameras, degrees)])


def _checked(value: Any) -> TiltRange:
    cure = f"give the lowest and then the highest tilt, in degrees above the horizon, {_EXAMPLE}"
    try:
        low, high = value
    except (TypeError, ValueError):
        raise InputError(f"tilt_range is {value!r}; {cure}") from None
    low, high = checks.number("the lowest tilt", low), checks.number("the highest tilt", high)
    if not -180 <= low < high <= 180:
        raise InputError(f"tilt_range is {low:g},{high:g}; {cure}")
    return low, high


def _wanted(cameras: Cameras, remarks: list[str]) -> Iterator[dict[float, float]]:
    views = views_of(cameras.plan, Sight(cameras.plan))
    remarks += tilt_remarks(cameras.plan, views)
    for sensor, own in enumerate(views):
        pans = _pans_by_spot(cameras, sensor)
        found = {pan: view.tilt.middle for pan, view in zip(pans, own, strict=True) if view.tilt}
        # A pan with nothing to see keeps the tilt before it, which costs no move.
        last = next((found[pan] for pan in reversed(pans) if pan in found), 0.0)
        for pan in pans:
            last = found.setdefault(pan, last)
        yield found


def _pans_by_spot(cameras: Cameras, sensor: int) -> list[float]:
    stops = zip(cameras.pans[sensor].values, cameras.stays[sensor], strict=True)
    return [pan for pan, look in stops for _ in look]


def _on_slow_moves(cameras: Cameras, degrees: list[dict[float, float]]) -> Iterator[str]:
    """Both axes move at once, and the verdict times only the pan."""
    plan, delays = cameras.plan, {}
    for sensor, (own, tour) in enumerate(zip(hardware_of(plan), tours_of(plan), strict=True)):
        tilts = [degrees[sensor][pan] for pan in _pans_by_spot(cameras, sensor)]
        moves = zip(pairwise([*tilts, tilts[0]]), tour.turns, strict=True)
        delay = sum(max(abs(b - a) - abs(turn), 0) for (a, b), turn in moves) / own.speed
        if delay > _SLIGHT:
            delays[repr(plan.sensors[sensor].id)] = delay
    if delays:
        yield (
            f"some moves of {listing(delays, 3)} tilt farther than they pan, which adds up to "
            f"{number(max(delays.values()), 2)} s to a lap that the verdict does not count; "
            "allow for it with --settle"
        )
