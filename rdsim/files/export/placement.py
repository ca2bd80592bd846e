"""Where a plan lies on the earth, and which way its sensors face there."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from rdsim.files.earth import LOCAL, bearings_of, steps
from rdsim.model import checks
from rdsim.model.clock import to_seconds, to_ticks
from rdsim.model.errors import InputError
from rdsim.model.geometry.plane import Floats, positions
from rdsim.model.geometry.transforms import anchor_of, system, to_lonlat
from rdsim.model.hardware import Hardware
from rdsim.model.lens import Optics
from rdsim.model.nodes import Sensor
from rdsim.model.objects import Sharpness
from rdsim.model.plan import Plan, hardware_of, nodes_of, sink_of, tours_of

# Decimals: a tenth of a millimetre in degrees, and the model's own slack in metres.
DEGREE_DIGITS, METRE_DIGITS = 9, 6
BEARING_DIGITS = 6
# The share by which a plane's metre may be off without a remark. UTM stays within a thousandth.
_STRETCH = 0.005


class Aim(NamedTuple):
    """A stop as the simulator runs it. Times are seconds, and `start` lies within the lap."""

    sensor: Sensor
    hardware: Hardware
    number: int
    """Counted from 1."""
    heading: float
    bearing: float
    """Degrees clockwise from north, in [0, 360)."""
    dwell: float
    offset: float
    start: float
    lap: float
    wait: float
    """By how much `dwell` is longer than the stop as written, to fill the period."""
    turn: float
    """Degrees of the move that follows, counterclockwise if positive."""
    optics: Optics | None

    @property
    def has_dwell_limits(self) -> bool:
        return bool(self.hardware.min_dwell or self.hardware.max_dwell or self.hardware.dwell_step)


def plane_of(plan: Plan, crs: str | None, needed: bool) -> str | None:
    """The system of the plan's x and y, or None for plain metres, which `needed` makes opt-in."""
    if crs is not None and checks.identifier("crs", crs).strip().lower() == LOCAL:
        return None
    stated = None if plan.crs == LOCAL else plan.crs
    plane = stated or crs
    if plane is None:
        if needed:
            raise InputError(
                "the plan has no crs, and GeoJSON needs longitude and latitude; plan again with "
                "--crs, or export with --crs EPSG:32617 or whichever system its x and y are in, "
                "or with --crs local for plain metres"
            )
        return None
    if stated and crs and not system(stated).equals(system(crs)):
        raise InputError(f"the plan already has a crs, which is not {crs[:80]!r}; leave out --crs")
    axis = system(plane).axis_info[0]
    if not system(plane).is_projected or axis.unit_conversion_factor != 1:
        raise InputError(
            f"the unit of the crs {plane[:80]!r} is the {axis.unit_name}, but a plan is in metres; "
            "plan again with that --crs, which converts the input"
        )
    return plane


def lonlat_in(plan: Plan, plane: str) -> Callable[[Floats], Floats]:
    """Converts the plan's points, all by the same change of datum."""
    return partial(to_lonlat, plane, anchor=anchor_of(plane, np.array([sink_of(plan)])))


def nodes_and_sink(plan: Plan) -> Floats:
    return np.vstack([positions(nodes_of(plan)), sink_of(plan)])


def rounded_points(points: Floats, digits: int) -> Floats:
    return points.round(digits) + 0.0  # the sum turns -0.0 into 0.0


def stretch_remarks(plan: Plan, plane: str) -> Iterator[str]:
    """In Web Mercator, or far from a system's zone, the plan's metres are not the ground's."""
    _, metres = steps(lonlat_in(plan, plane), np.array([sink_of(plan)] * 2), np.array([0.0, 90.0]))
    worst = metres[np.abs(metres - 1).argmax()]
    if abs(worst - 1) > _STRETCH:
        yield (
            f"a metre of the plan is {worst:.3f} m on the ground in {plane[:80]!r}, so its ranges "
            "do not hold there; check the crs, and plan again with --crs"
        )


def aims_of(plan: Plan, plane: str | None) -> Iterator[list[Aim]]:
    """Each sensor's stops, with bearings from true north, or from +y without a plane."""
    tours = list(zip(plan.sensors, tours_of(plan), strict=True))
    table = np.reshape([(s.x, s.y, way) for s, tour in tours for way in tour.headings], (-1, 3))
    bearings = iter(_bearings(plan, plane, table[:, :2], table[:, 2]))
    for (sensor, tour), hardware in zip(tours, hardware_of(plan), strict=True):
        stops = zip(
            tour.headings, islice(bearings, len(tour.headings)), tour.starts, tour.ends, strict=True
        )
        yield [
            Aim(
                sensor,
                hardware,
                number,
                heading,
                bearing,
                dwell=to_seconds(end - start),
                offset=to_seconds(tour.offset),
                start=to_seconds((tour.offset + start) % tour.lap),
                lap=to_seconds(tour.lap),
                wait=to_seconds(end - start - to_ticks(sensor.stops[number - 1].dwell)),
                turn=tour.turns[number - 1],
                optics=tour.optics_at(number - 1),
            )
            for number, (heading, bearing, start, end) in enumerate(stops, 1)
        ]


def facings_of(plan: Plan, plane: str | None) -> list[float | None]:
    """The bearing of each sensor's `facing`. None where it has neither that nor end stops."""
    pairs = zip(plan.sensors, hardware_of(plan), strict=True)
    matters = [bool(sensor.facing or hardware.pan_range) for sensor, hardware in pairs]
    if not any(matters):
        return [None] * len(matters)
    headings = np.array([sensor.facing for sensor in plan.sensors])
    bearings = _bearings(plan, plane, positions(plan.sensors), headings)
    return [bearing if told else None for bearing, told in zip(bearings, matters, strict=True)]


def sides_of(plan: Plan, plane: str | None) -> list[tuple[float, float]]:
    """For each object that `faces` some way: that bearing, and its `max_incidence`."""
    if not (faced := [item for item in plan.objects if item.faces is not None]):
        return []
    _, faces, most = Sharpness.of(faced)
    return list(zip(_bearings(plan, plane, positions(faced), faces), most.tolist(), strict=True))


def _bearings(plan: Plan, plane: str | None, sites: Floats, headings: Floats) -> list[float]:
    azimuths = bearings_of(None if plane is None else lonlat_in(plan, plane), sites, headings)
    return [round(value % 360, BEARING_DIGITS) % 360 for value in azimuths.tolist()]
