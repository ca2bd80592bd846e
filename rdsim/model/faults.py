"""What can go wrong with a node: at a given time, or at random."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rdsim.model import checks
from rdsim.model.clock import LONG, duration_text, seconds
from rdsim.model.dates import Timestamp, date_text, is_dated, timestamp
from rdsim.model.energy import Energy
from rdsim.model.errors import InputError, listing
from rdsim.model.geometry.areas import Area

KINDS = ("down", "blind", "mute", "stuck", "misaim", "drift", "skew", "fog")
# The kinds that need a value, by the name of its field.
VALUES = {"degrees": "misaim", "ppm": "drift", "seconds": "skew", "range": "fog"}
# The kinds that stop a node from forwarding. They are the only ones that a relay can have.
SILENCING = ("down", "mute")
GROUPS = ("all", "sensors", "relays")
STANDSTILL_PPM = -1_000_000
_MOST_PPM = 10_000_000
_CHECKS = {"seconds": seconds, "range": checks.not_negative}


@dataclass(frozen=True, slots=True)
class Fault:
    """Something that goes wrong at a given time, with one node or with all those in an area.

    Args:
        kind: "down", "blind", "mute", "stuck", "misaim", "drift", "skew" or "fog".
        node: The node's id. None for a fault with an `area`.
        start: Seconds, or text such as "4h", which is stored as seconds. Or a date, a datetime or
            text such as "2026-03-31 14:05", which is stored as text.
        end: The time at which it is over, given like `start`. None means never. After a date,
            "+4h" means so much later.
        restart: For "down": the sensor begins its tour anew when the fault ends.
        degrees: For "misaim": degrees by which every heading is off, counterclockwise.
        ppm: For "drift": parts per million by which the tour runs fast, or slow if negative.
        seconds: For "skew": seconds by which the tour runs ahead, or behind if negative.
        range: For "fog": metres beyond which the sensor sees nothing.
        area: In place of `node`: an `Area`, or a mapping of its arguments. The fault strikes every
            node in it that can have its kind.

    Raises:
        InputError: If the kind is unknown, lacks its value or has another kind's, the fault ends
            before it starts, or it has not exactly one of `node` and `area`.
    """

    kind: str
    node: str | None = None
    start: float | str = field(default=0.0, metadata=checks.DATED)
    end: float | str | None = field(default=None, metadata=checks.DATED)
    restart: bool = False
    degrees: float | None = None
    ppm: float | None = None
    seconds: float | None = field(default=None, metadata=checks.TIME)
    range: float | None = None
    area: Area | None = field(default=None, kw_only=True)
    # Where it stands in a table, for errors.
    _row: str | None = field(default=None, kw_only=True, compare=False, repr=False)

    def __post_init__(self) -> None:
        _settle_kind(self)
        start, end = (
            _time("start", self.start),
            None if self.end is None else _time("end", self.end),
        )
        if isinstance(start, str):
            end = end if end is None else _end_after(start, end, self.end)
        elif checks.not_negative("start", start) > (end if isinstance(end, float) else math.inf):
            raise InputError(
                f"end is {end:.12g} s, before the start at {start:.12g} s; "
                "give the time at which the fault ends, not how long it lasts"
            )
        checks.settle(self, start=start, end=end)
        if self.area is None:
            if self.node is None:
                raise InputError("the key 'node' is missing; add it, or give an area")
            checks.settle(self, node=checks.identifier("node", self.node))
        elif self.node is None:
            checks.settle(self, area=checks.built("area", self.area, Area))
        else:
            raise InputError("a fault has both node and area; give only one of them")


@dataclass(frozen=True, slots=True, kw_only=True)
class RandomFault:
    """A fault that strikes each of some nodes at random, again and again.

    Args:
        kind: As for `Fault`.
        nodes: "all", "sensors", "relays", or a list of ids.
        mttf: The mean time to failure, in seconds or as text such as "30d".
        mttr: The mean time to repair, given like `mttf`. Repair times are exponential. None means
            no repair.
        shape: The shape of Weibull times to failure. Without it, they are exponential.
        restart: For "down": the sensor begins its tour anew when the fault ends.
        degrees: For "misaim": degrees by which every heading is off, counterclockwise.
        ppm: For "drift": parts per million by which the tour runs fast, or slow if negative.
        seconds: For "skew": seconds by which the tour runs ahead, or behind if negative.
        range: For "fog": metres beyond which the sensor sees nothing.
        radius: Metres. With it, the fault is a series of storms: `mttf` and `mttr` are those of the
            whole field, and each storm strikes the nodes in a disk at a random place among the
            objects.
        crews: At most so many of these repairs go on at once, first come, first served. `mttr` is
            then the work alone, and a node stays failed while it waits.

    Raises:
        InputError: If a value is of the wrong type or out of its range.
    """

    kind: str
    nodes: str | Sequence[str] = "all"
    mttf: float | str
    mttr: float | str | None = None
    shape: float | None = None
    restart: bool = False
    degrees: float | None = None
    ppm: float | None = None
    seconds: float | None = field(default=None, metadata=checks.TIME)
    range: float | None = None
    radius: float | None = None
    crews: int | None = None

    def __post_init__(self) -> None:
        _settle_kind(self)
        if self.crews is not None:
            checks.settle(self, crews=checks.whole("crews", self.crews, 1))
            if self.mttr is None:
                raise InputError("crews is set, but nothing is repaired; give mttr too")
            if self.radius is not None:
                raise InputError(
                    "a storm ends by itself, and needs no crew; leave out crews or radius"
                )
        if self.radius is not None:
            checks.settle(self, radius=checks.positive("radius", self.radius))
            if not isinstance(self.nodes, str) or self.nodes != "all":
                raise InputError(
                    "a storm strikes all nodes within its radius; leave out nodes or radius"
                )
        for name in ("mttf",) if self.mttr is None else ("mttf", "mttr"):
            checks.settle(self, **{name: checks.positive(name, seconds(name, getattr(self, name)))})
        if self.shape is not None:
            checks.settle(self, shape=checks.positive("shape", self.shape))
            if self.shape < 0.05:
                raise InputError(f"shape is {self.shape:g}; give 0.05 or more")
        if isinstance(self.nodes, str) or not isinstance(self.nodes, Iterable):
            if self.nodes not in GROUPS:
                raise InputError(
                    f'nodes is {self.nodes!r}; give "all", "sensors", "relays" or a list of ids'
                )
            if self.nodes == "relays" and self.kind not in SILENCING:
                raise InputError(f"a relay cannot have the fault {self.kind!r}; use down or mute")
        else:
            ids = tuple(checks.identifier("a node's id", name) for name in self.nodes)
            if not ids:
                raise InputError("nodes is empty; give at least one id")
            checks.unique("nodes", ids)
            checks.settle(self, nodes=ids)


# Given one node's own random stream, its id and the run's length in seconds, yields its faults.
FailureModel = Callable[["np.random.Generator", str, float], Iterable[Fault]]
# What a list of faults may hold. Batteries belong there, as they are one more way to go down.
# So does the start from which the times in their file count.
AnyFault = Fault | RandomFault | FailureModel | Energy | Timestamp


def _time(name: str, value: object) -> float | str:
    return str(timestamp(name, value)) if is_dated(value) else seconds(name, value)


def _end_after(start: str, end: float | str, written: object) -> str:
    if not isinstance(end, str):
        if not str(written).startswith("+"):
            raise InputError(
                f'start is a date, but end is {written!r}; give a date, or a length such as "+4h"'
            )
        return f"+{end!r}"
    since, until = timestamp("start", start), timestamp("end", end)
    if bool(since.zone) == bool(until.zone) and until.ticks < since.ticks:
        raise InputError(f"the end, {end}, is before the start, {start}; correct one of them")
    return end


def has_dates(fault: Fault) -> bool:
    return isinstance(fault.start, str) or isinstance(fault.end, str)


def condition(fault: Fault) -> str:
    """`down`, `misaimed by 90°`."""
    skew = fault.seconds or 0
    return {
        "misaim": f"misaimed by {fault.degrees or 0:g}°",
        "drift": f"drifting by {fault.ppm or 0:,.10g} ppm",
        "skew": f"running {abs(skew):,.10g} s {'behind' if skew < 0 else 'ahead'}",
        "fog": f"in fog beyond {fault.range or 0:,.10g} m",
    }.get(fault.kind, fault.kind)


def subject(fault: Fault) -> str:
    """`r1`, `all within 40 m of (120, 80)`."""
    return fault.node or f"all {fault.area}"


def describe(fault: Fault, zero: str | None = None, *, exact: bool = False) -> str:
    """`r1 down from 70 s to 100 s`. Late times are rounded to the minute, unless `exact`.

    Given the run's start as `zero`, it gives dates.
    """
    start, end = float(fault.start), None if fault.end is None else float(fault.end)
    if not zero and (exact or max(start, end or 0) < LONG):
        since, until = f"{start:,.12g} s", "on" if end is None else f"to {end:,.12g} s"
    else:
        since = date_text(zero, start) if zero else duration_text(start)
        until = "on" if end is None else f"for {duration_text(end - start)}"
    again = ", then restarted out of phase" if fault.restart and end is not None else ""
    return f"{subject(fault)} {condition(fault)} from {since} {until}{again}"


def values_of(fault: Fault | RandomFault) -> tuple[float | None, ...]:
    """The fields that `VALUES` names, in its order, which is also that of `Fault`."""
    return fault.degrees, fault.ppm, fault.seconds, fault.range


def in_order(faults: Iterable[Fault]) -> tuple[Fault, ...]:
    """An order that does not depend on how the faults were given."""

    def key(f: Fault) -> tuple[object, ...]:
        place = f.node or "", repr(f.area)
        return f.start, *place, f.kind, f.end or math.inf, f.restart, *values_of(f)

    return tuple(sorted(faults, key=key))


def scripted_in(faults: Iterable[AnyFault]) -> list[Fault]:
    return [fault for fault in faults if isinstance(fault, Fault)]


def random_in(faults: Iterable[AnyFault]) -> list[RandomFault | FailureModel]:
    return [fault for fault in faults if not isinstance(fault, Fault | Energy | Timestamp)]


def energy_in(faults: Iterable[AnyFault]) -> Energy | None:
    return next((fault for fault in faults if isinstance(fault, Energy)), None)


def with_crews(faults: Sequence[AnyFault], crews: int | None) -> tuple[AnyFault, ...]:
    """With so many for each random fault that is repaired, unless that is None."""
    repaired = [isinstance(f, RandomFault) and f.mttr and not is_storm(f) for f in faults]
    if crews is None:
        return tuple(faults)
    if not any(repaired):
        raise InputError("crews is set, but no random fault is repaired; give one an mttr")
    pairs: Any = zip(faults, repaired, strict=True)
    return tuple(replace(own, crews=crews) if mended else own for own, mended in pairs)


def is_storm(fault: AnyFault) -> bool:
    return isinstance(fault, RandomFault) and fault.radius is not None


def random_fault_names(faults: Iterable[AnyFault]) -> list[str]:
    """`random_faults[0] (down, mttf 30 d)`, for each that is not scripted."""
    return [
        f"random_faults[{number}] ({_outline(fault)})"
        for number, fault in enumerate(random_in(faults))
    ]


def _outline(fault: RandomFault | FailureModel) -> str:
    if not isinstance(fault, RandomFault):
        return f"the failure model {getattr(fault, '__name__', type(fault).__name__)}"
    where = "" if isinstance(fault.nodes, str) else f" on {listing(fault.nodes, 3)}"
    storms = " in storms" if is_storm(fault) else ""
    return f"{fault.kind}{where}{storms}, mttf {duration_text(float(fault.mttf))}"


def _settle_kind(fault: Fault | RandomFault) -> None:
    if fault.kind not in KINDS:
        checks.choice("kind of fault", fault.kind, KINDS)
    if not isinstance(fault.restart, bool):
        raise InputError(f"restart is {fault.restart!r}; give true or false")
    if fault.restart and fault.kind != "down":
        raise InputError(f"restart belongs to the kind 'down', not {fault.kind!r}; leave it out")
    for name, kind in VALUES.items():
        value = getattr(fault, name)
        if fault.kind == kind:
            if value is None:
                raise InputError(f"a fault of the kind {kind!r} needs {name}; add it")
            checks.settle(fault, **{name: _CHECKS.get(name, checks.number)(name, value)})
        elif value is not None:
            raise InputError(
                f"{name} belongs to the kind {kind!r}, not {fault.kind!r}; leave it out"
            )
    if fault.ppm is not None and not STANDSTILL_PPM < fault.ppm <= _MOST_PPM:
        raise InputError(
            f"ppm is {fault.ppm:,.10g}; give more than {STANDSTILL_PPM:,}, where the tour would "
            f"stand still, and at most {_MOST_PPM:,}"
        )


def weibull_scale(fault: RandomFault) -> float:
    """Seconds, such that the times to failure have the mean `mttf`."""
    return float(fault.mttf) / math.gamma(1 + 1 / (fault.shape or 1.0))
