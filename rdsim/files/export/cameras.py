"""The tours that cameras are given for a plan, and which objects they are sure to serve.

Pans, tilts and zooms are rounded, and stays are kept within what the firmware takes. A camera
neither waits for the period's end nor turns the long way, so its lap is shorter than the plan's
unless its stays are padded. Times are ticks.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, zip_longest
from typing import Any, NamedTuple

import numpy as np

from rdsim.files.earth import bearings_of
from rdsim.files.export.optics import (
    ZoomScale,
    generic_tilt,
    rounded_optics,
    sharper,
    too_small,
    zoom_scales,
)
from rdsim.files.export.placement import BEARING_DIGITS, lonlat_in, plane_of
from rdsim.model import checks, limits
from rdsim.model.clock import END_OF_TIME, SECOND, TOLERANCE, to_seconds, to_ticks
from rdsim.model.errors import InputError, listing, notify, without_notices
from rdsim.model.hardware import Hardware
from rdsim.model.lens import Optics
from rdsim.model.motor import Motor
from rdsim.model.nodes import Sensor, Stop
from rdsim.model.plan import Plan, hardware_of, tours_of
from rdsim.model.scenario import default_periods
from rdsim.model.tour import Tour
from rdsim.simulation import PreparedPlan, Sight, suffices_alone, unlucky_starts

# The decimals of a pan in each of ONVIF's spaces. Both resolve a millionth of a degree.
PAN_SPACES = {"degrees": BEARING_DIGITS, "generic": 9}
# Tours compare headings to this many decimals.
_HEADING_DIGITS = 9

# For each stop, the stays of the one or more tour spots at its heading.
Stays = tuple[tuple[int, ...], ...]

# Less time than this, saved in a move, comes of rounding the pans. It is also the shortest lap.
_SLIGHT = SECOND // 1000

_CAMERA_MOTOR: dict[str, Any] = {"turning": "shortest", "free_running": True}
# No camera tells a move within these degrees of 180 from the same move the other way round.
_HALF_TURN_SLACK = 1e-3

_CAMERA_SETTINGS = ("pan_range", "settle", "min_dwell", "max_dwell", "dwell_step", "max_stops")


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
    lenses: tuple["Lens", ...] = ()
    """By stop, if the camera has pixels."""

    @property
    def optics(self) -> list[Optics]:
        return [lens.optics for lens in self.lenses]


class Lens(NamedTuple):
    """A stop's `tilt` and `zoom` as they are written, and the `optics` that they give."""

    tilt: float
    zoom: float | None
    optics: Optics


def has_pixels(plan: Plan) -> bool:
    return any(hardware.pixels for hardware in hardware_of(plan))


def stop_at(heading: float, dwell: float, optics: Optics | None) -> Stop:
    tilt, angle = optics or (0.0, None)
    return Stop(heading, dwell, tilt=tilt, angle=angle)


def _lens(hardware: Hardware, optics: Optics, space: str, scale: ZoomScale | None) -> Lens:
    tilt = written = rounded_optics(hardware, optics, PAN_SPACES[space])[0]
    if space == "generic":
        if hardware.tilt_range is None:
            raise InputError(
                "a generic tilt has no unit; give the camera's lowest and highest tilt in degrees "
                "with --tilt-range, such as -90,15, or in its model, or give --pan-space degrees"
            )
        low, high = hardware.tilt_range
        written = generic_tilt(tilt, low, high, PAN_SPACES[space])
        tilt = low + (written + 1) / 2 * (high - low)
    zoom, angle = scale.written(optics[1]) if scale else (None, hardware.angle)
    return Lens(written, zoom, (tilt, angle))


def _pans_of(plan: Plan, plane: str | None, space: str) -> Iterator[Pans]:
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


def _ways_to_stay(sensor: Sensor, hardware: Hardware, planned: Tour, pans: Pans) -> list[Stays]:
    """Stays that the firmware takes. The first keep the period best, and the last are unpadded."""
    firmware, moves = _Firmware(hardware), _camera_moves(sensor, hardware, pans)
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

    filled, available = _Looks(firmware, in_place.steps), planned.lap - sum(moves)
    # A slight excess comes off the end, as it does in the plan.
    for stop in order if filled.ticks <= available else reversed(range(len(bare))):
        steps = (available + slack - filled.ticks) // firmware.step
        if not steps or (steps < 0 and hardware.dwell_step):
            break
        filled.lengthen(stop, steps)
    return [looks.stays() for looks in (filled, in_place, beyond, _Looks(firmware, bare))]


def _camera_moves(sensor: Sensor, hardware: Hardware, pans: Pans) -> list[int]:
    """The time from the end of each stay to the start of the next."""
    motor = Motor.of(hardware, sensor.facing)._replace(turning="shortest")
    return motor.move_times([heading % 360 for heading in pans.headings], pans.optics)


class Cameras(NamedTuple):
    """What is written for a plan. The XML and the verdict both come from this."""

    planned: Plan
    plan: Plan
    """As cameras run it, with a stop for each tour spot, and still with the planned offsets."""
    space: str
    pans: list[Pans]
    scales: list[ZoomScale | None]
    stays: list[Stays]
    at_risk: list[int]
    """The objects that no one camera serves whenever its tour began."""


def cameras_for(plan: Plan, plane: str | None, space: str | None, zoom_scale: object) -> Cameras:
    """Pad each sensor's stays to keep the period, unless other stays serve more objects."""
    space = checks.choice("pan_space", "degrees" if space is None else space, PAN_SPACES)
    scales = zoom_scales(plan, zoom_scale)
    each = zip(_pans_of(plan, plane, space), hardware_of(plan), tours_of(plan), scales, strict=True)
    pans = [
        at._replace(lenses=tuple(_lens(own, optics, space, scale) for optics in tour.optics))
        for at, own, tour, scale in each
    ]
    sensors = zip(plan.sensors, hardware_of(plan), tours_of(plan), pans, strict=True)
    ways = [_ways_to_stay(sensor, own, tour, at) for sensor, own, tour, at in sensors]
    served: list[dict[Stays, set[int]]] = [{} for _ in ways]
    # A camera serves an object alone or not at all, so one trial tries a way for each of them.
    while any(len(known) < len(set(own)) for own, known in zip(ways, served, strict=True)):
        trial = [
            next((way for way in own if way not in known), own[0])
            for own, known in zip(ways, served, strict=True)
        ]
        found = _served_alone(_on_cameras(plan, pans, trial))
        for known, way, items in zip(served, trial, found, strict=True):
            known[way] = items
    stays = _best(ways, served)
    safe = set().union(*(known[way] for known, way in zip(served, stays, strict=True)))
    at_risk = [item for item in range(len(plan.objects)) if item not in safe]
    return Cameras(plan, _on_cameras(plan, pans, stays), space, pans, scales, stays, at_risk)


def lost_to_rounding(cameras: Cameras, digits: int) -> tuple[Plan, list[int]]:
    """The plan with poses set to so many decimals of a degree, and what loses its guarantee."""
    plan, pans = cameras.planned, []
    for sensor, hardware, written in zip(
        plan.sensors, hardware_of(plan), cameras.pans, strict=True
    ):
        half, rounded = (hardware.pan_range or 360) / 2, []
        pointing: dict[float, float] = {}  # spots with one pan have no move between them
        for pan, heading in zip(written.values, written.headings, strict=True):
            # The motor halts at its end stop.
            degrees = min(max(round(pan * written.unit, digits), -half), half)
            turned = heading + pan * written.unit - degrees
            if hardware.pan_range is not None and abs(degrees) == half:
                turned = sensor.facing - math.copysign(min(half, 180 - _HALF_TURN_SLACK), degrees)
            rounded.append(pointing.setdefault(degrees, turned % 360))
        lenses = (
            lens._replace(optics=rounded_optics(hardware, lens.optics, digits))
            for lens in written.lenses
        )
        pans.append(written._replace(headings=tuple(rounded), lenses=tuple(lenses)))
    coarse = _on_cameras(plan, pans, cameras.stays)
    kept = set(cameras.at_risk).union(*_served_alone(coarse))
    return coarse, [item for item in range(len(plan.objects)) if item not in kept]


def _half_turns(plan: Plan) -> Iterator[tuple[int, int]]:
    """(sensor, stop) before each sweep that a camera may make either way round."""
    for sensor, (hardware, tour) in enumerate(zip(hardware_of(plan), tours_of(plan), strict=True)):
        if hardware.sees_while_turning and hardware.pan_range is None:
            for stop, turn in enumerate(tour.turns):
                if abs(turn) > 180 - _HALF_TURN_SLACK:
                    yield sensor, stop


def quietly_replaced(plan: Plan, **changes: Any) -> Plan:
    with without_notices():
        return replace(plan, **changes)


def _on_cameras(plan: Plan, pans: Sequence[Pans], stays: Sequence[Stays]) -> Plan:
    sensors = []
    for sensor, written, looks in zip(plan.sensors, pans, stays, strict=True):
        stops = zip_longest(written.headings, looks, written.optics)
        spots = [stop_at(way, to_seconds(stay), at) for way, look, at in stops for stay in look]
        sensors.append(replace(sensor, stops=spots))
    models = {
        name: {key: value for key, value in changes.items() if key not in _CAMERA_MOTOR}
        for name, changes in plan.models.items()
    }
    hardware = replace(plan.hardware, **_CAMERA_MOTOR)
    return quietly_replaced(plan, hardware=hardware, models=models, sensors=sensors)


def _served_alone(plan: Plan) -> Iterator[set[int]]:
    """For each sensor, the objects for which its delivered looks are enough in every window."""
    prepared, unsure = PreparedPlan(plan), set(_half_turns(plan))
    sweepers = {sensor for sensor, _ in unsure}

    def is_sure(sensor: int, tour: Tour, start: int) -> bool:
        stop = tour.stop_at(start)
        return (sensor, stop) not in unsure or start < tour.ends[stop]

    for sensor, tour in enumerate(tours_of(plan)):
        seen = prepared.look_table.by_sensor[sensor] if prepared.network.routed[sensor] else {}
        if sensor in sweepers:
            seen = {
                item: looks._replace(spans=spans)
                for item, looks in seen.items()
                if (spans := tuple(s for s in looks.spans if is_sure(sensor, tour, s[0])))
            }
        yield {item for item, looks in seen.items() if suffices_alone(prepared, item, looks)}


def _best(ways: Sequence[list[Stays]], served: Sequence[dict[Stays, set[int]]]) -> list[Stays]:
    """Each sensor's first way among those that serve most objects which no other serves."""

    def servers_with(stays: list[Stays]) -> Counter[int]:
        return Counter(item for own, way in zip(served, stays, strict=True) for item in own[way])

    # No step below loses ground, so padding never serves fewer objects than bare stays do.
    padded, bare = [own[0] for own in ways], [own[-1] for own in ways]
    stays = max(padded, bare, key=lambda start: len(servers_with(start)))
    servers, settled = servers_with(stays), False
    while not settled:
        settled = True
        for sensor, (own, known) in enumerate(zip(ways, served, strict=True)):
            servers.subtract(known[stays[sensor]])
            gains = [sum(not servers[item] for item in known[way]) for way in own]
            way = own[gains.index(max(gains))]
            settled &= way == stays[sensor]
            stays[sensor] = way
            servers.update(known[way])
    return stays


class Judgement(NamedTuple):
    plan: Plan
    """With the starts that were found as its offsets, and with caveats on what is at risk."""
    periods: int
    """A run of so many shows every failure that was found."""
    at_risk: list[str]
    """The ids of the objects that no one camera serves whenever its tour began."""
    undecided: list[str]
    """Those of them that do not fail at these starts."""


def as_preset_tours(
    plan: Plan,
    *,
    crs: str | None = None,
    pan_space: str | None = None,
    zoom_scale: Sequence[float] | None = None,
) -> Plan:
    """Give the plan that cameras run when they are loaded with this plan's ONVIF export.

    Its sensors have the poses and stays of the XML, take the short way and are free-running. A
    camera starts its tour at any time, so the offsets are those at which most objects were found
    to fail. Simulate it for the verdict that `rdsim export --format onvif` prints.

    Args:
        plan: The plan to export.
        crs: As for `export`.
        pan_space: As for `export`. It decides how the pans are rounded.
        zoom_scale: As for `export`. It decides how the zooms are rounded.

    Returns:
        The cameras' plan. It has no more `caveats` than `plan` exactly if every object is sure to
        be served, whenever each tour is started.

    Raises:
        InputError: If `crs` does not fit the plan, or `pan_space` or `zoom_scale` is not valid.

    Warns:
        Notice: If a run of the default length passes, although that is not guaranteed.

    Examples:
        Two sensors take turns at a gate, which cameras without a common clock cannot do.

        >>> tour = [rdsim.Stop(heading=0, dwell=30), rdsim.Stop(heading=90, dwell=30)]
        >>> pair = [rdsim.Sensor("a", 0, 0, tour), rdsim.Sensor("b", 0, 0, tour, offset=32)]
        >>> plan = rdsim.Plan(rdsim.Hardware(), [rdsim.Object("gate", 10, 0, 0.9)], pair)
        >>> rdsim.simulate(plan).ok, rdsim.simulate(rdsim.as_preset_tours(plan)).ok
        (True, False)
    """
    checks.instance("plan", plan, Plan)
    found = judgement_of(
        cameras_for(plan, plane_of(plan, crs, needed=False), pan_space, zoom_scale)
    )
    if found.at_risk and (
        found.undecided == found.at_risk or found.periods > default_periods(plan)
    ):
        notify(
            f"a run may pass, but on cameras {listing(map(repr, found.at_risk))} cannot be "
            "guaranteed; the plan's caveats give the cure"
        )
    return found.plan


def judgement_of(cameras: Cameras) -> Judgement:
    plan, usual = cameras.plan, default_periods(cameras.plan)
    if not cameras.at_risk:
        return Judgement(plan, usual, [], [])
    starts, failures = unlucky_starts(PreparedPlan(plan, usual), cameras.at_risk)
    sensors = [replace(s, offset=to_seconds(starts[at])) for at, s in enumerate(plan.sensors)]
    ids = {item: plan.objects[item].id for item in cameras.at_risk}
    undecided = [name for item, name in ids.items() if item not in failures]
    periods = max(usual, max(failures.values(), default=0) + 1)
    found = Judgement(plan, periods, list(ids.values()), undecided)
    caveats = [*plan.caveats, *_caveats(found)]
    return found._replace(plan=quietly_replaced(plan, sensors=sensors, caveats=caveats))


def _caveats(found: Judgement) -> Iterator[str]:
    plan = found.plan
    yield (
        "cameras take the short way and keep no offsets, so this run starts their tours at the "
        "worst times that were found"
    )
    if found.periods > default_periods(plan):
        yield f"it takes a run of {found.periods:,} periods to show every missed revisit"
    if found.undecided:
        yield (
            f"it is not guaranteed that cameras serve {listing(found.undecided)}, since no one "
            "camera is enough alone, although no failure was found at the start times that were "
            "tried"
        )
        if scanners := dict.fromkeys(plan.sensors[sensor].id for sensor, _ in _half_turns(plan)):
            yield (
                f"a camera may make a move of 180° either way round, so what {listing(scanners)} "
                "sweeps over in it is not guaranteed; add a stop within that move"
            )
    left = {item.id for item in plan.planning.unserved} if plan.planning else set()
    curable = set(found.at_risk) - left
    if blurred := _never_sharp(plan, curable):
        yield sharper(blurred)
    if len(curable) > len(blurred):
        yield (
            f"for tours that pass on cameras, plan again with {_flags(plan.hardware)}, "
            "or for a usual camera with --camera preset-tour"
        )


def _never_sharp(plan: Plan, ids: set[str]) -> dict[int, str]:
    """No timing cures an object that is too small in every picture which holds it."""
    items = {n for n, item in enumerate(plan.objects) if item.density and item.id in ids}
    if not items:
        return {}
    items = items.difference(*(seen for stops in Sight(plan).planned for seen in stops))
    plain = quietly_replaced(plan, objects=[replace(item, density=None) for item in plan.objects])
    return too_small(plan, Sight(plain), items)


def _flags(hardware: Hardware) -> str:
    values = {key: getattr(hardware, key) for key in _CAMERA_SETTINGS}
    flags = [f"--{key.replace('_', '-')} {value:.12g}" for key, value in values.items() if value]
    scans = ["--sees-while-turning"] * hardware.sees_while_turning
    return " ".join(["--independent --turning shortest --free-running", *flags, *scans])
