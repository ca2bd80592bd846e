"""Things to be noticed, given or random, and what counts as detecting one."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from rdsim.model import checks
from rdsim.model.clock import END_OF_TIME, SECOND, duration_text, to_seconds
from rdsim.model.display import Shown, Table, View, frame_of_columns
from rdsim.model.errors import InputError, counted
from rdsim.model.geometry.neighbours import spread
from rdsim.model.geometry.plane import Floats, Ints
from rdsim.model.lens import checked_density
from rdsim.model.settings import check_settings, setting, settings_of
from rdsim.model.shapes import Line, checked_line

if TYPE_CHECKING:
    import pandas as pd

_FIXES = {"id": "str"} | dict.fromkeys(("time", "x", "y", "height"), "float64")


@dataclass(frozen=True, eq=False, repr=False)
class Tracks(Shown):
    """Incidents with their fixes, which say where each was at some times.

    Between two fixes an incident moves in a straight line at a steady speed. Each has at least two.
    """

    ids: Sequence[str]
    bounds: Ints
    """Incident k has the fixes from `bounds[k]` up to `bounds[k + 1]`."""
    times: Ints
    """Ticks, which rise within each incident."""
    places: Floats
    """Rows of x, y and the height above the ground."""
    caveats: tuple[str, ...] = ()
    origin: int | None = None
    """If the times were timestamps, the ticks from 1970 to time 0."""
    densities: Floats | None = None
    """The pixels per metre that each needs, or 0. None stands for all 0."""
    zone: tzinfo | None = None
    """That of the `origin`, if the timestamps name one."""

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def starts(self) -> Ints:
        return self.times[self.bounds[:-1]]

    @cached_property
    def ends(self) -> Ints:
        return self.times[self.bounds[1:] - 1]

    @cached_property
    def owners(self) -> Ints:
        """For each fix, the number of its incident."""
        return np.repeat(np.arange(len(self)), np.diff(self.bounds))

    def only(self, numbers: Ints) -> "Tracks":
        counts = self.bounds[numbers + 1] - self.bounds[numbers]
        owner, step = spread(counts)
        fixes = self.bounds[numbers][owner] + step
        ids = [self.ids[number] for number in numbers.tolist()]
        path = np.append(0, counts.cumsum()), self.times[fixes], self.places[fixes]
        return Tracks(ids, *path, densities=self.needed[numbers])

    @cached_property
    def needed(self) -> Floats:
        return np.zeros(len(self)) if self.densities is None else self.densities

    @classmethod
    def together(cls, parts: Sequence["Tracks"]) -> "Tracks":
        counts = np.concatenate([[0], *(np.diff(part.bounds) for part in parts)])
        return cls(
            [name for part in parts for name in part.ids],
            counts.cumsum(),
            np.concatenate([part.times for part in parts]),
            np.concatenate([part.places for part in parts]),
            densities=np.concatenate([part.needed for part in parts]),
        )

    def at(self, share: Floats | float) -> Floats:
        """Where each incident is when that `share` of its time has passed."""
        age = (self.times - self.starts[self.owners]) / (self.ends - self.starts)[self.owners]
        wanted, known = 2 * np.arange(len(self)) + share, 2 * self.owners + age
        return np.column_stack([np.interp(wanted, known, axis) for axis in self.places.T])

    def digest(self) -> str:
        arrays = (self.bounds, self.times, self.places, self.needed)
        return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()

    def to_frame(self) -> "pd.DataFrame":
        """A DataFrame with a row for each fix."""
        ids = np.array(self.ids, dtype=object)[self.owners]
        columns = [ids, self.times / SECOND, *self.places.T]
        if not self.needed.any():
            return frame_of_columns(_FIXES, columns)
        needed = np.where(self.needed, self.needed, np.nan)[self.owners]
        return frame_of_columns(_FIXES | {"density": "float64"}, [*columns, needed])

    def _view(self) -> View:
        fixes = zip(self.owners, self.times, self.places, strict=True)
        rows = ((self.ids[at], to_seconds(int(time)), *place.tolist()) for at, time, place in fixes)
        headline = (
            f"Incidents: {counted(len(self), 'track')} with {len(self.times):,} fixes, "
            f"until {duration_text(to_seconds(int(self.ends.max(initial=0))))}"
        )
        return View(headline, Table(_FIXES, rows, len(self.times)), self.caveats)


def _length_of_time(name: str, value: object) -> float:
    checked = checks.number(name, value)
    if not 1e-6 <= checked <= END_OF_TIME / SECOND:
        raise InputError(f"{name} is {checked:g}; give a time from a microsecond to 126 years")
    return checked


def _wait(name: str, value: object) -> float:
    checks.at_most(name, checked := checks.not_negative(name, value), END_OF_TIME / SECOND)
    return checked


def _share(name: str, value: object) -> float:
    if not 0 < (checked := checks.number(name, value)) <= 1:
        raise InputError(f"{name} is {checked:g}; give a share above 0 and at most 1, such as 0.95")
    return checked


@dataclass(frozen=True, kw_only=True)
class RandomIncident:
    """A stream of incidents at random times, which stand `at` places or walk `across` a line.

    It depends on no sensor, so rival plans meet the same incidents.

    Args:
        at: "objects", or a list of objects' ids and shapes' names. Each is chosen by its weight,
            which a shape has once for each of its points. On a shape, it may be anywhere.
        across: A shape's name, or a line as a list of (x, y). Each incident walks at right angles
            through a random point of the line or the outline, from either side.
        every: The mean time between two, in seconds or as text such as "2h".
        lasts: For `at`: the time for which each exists.
        speed: For `across`: metres a second.
        depth: For `across`: the metres that each walks on either side of the line.
        height: Metres above the ground. The default is that of the object or the shape.
        density: The pixels per metre that each needs to be seen, or the name of a level.

    Raises:
        InputError: If a value is missing or out of its range, or belongs to the other kind.

    Examples:
        >>> gate = rdsim.Object("gate", 10, 0, demand=0.25)
        >>> camera = rdsim.Sensor("cam", 0, 0, [rdsim.Stop(0, 16), rdsim.Stop(180, 44)])
        >>> plan = rdsim.Plan(rdsim.Hardware(), [gate], [camera])
        >>> visits = rdsim.RandomIncident(at="objects", every="1min", lasts=16)
        >>> round(rdsim.simulate(plan, incidents=[visits]).incidents.share, 1)
        0.5
    """

    at: str | Sequence[str] | None = None
    across: str | Line | None = None
    every: float | str = setting(None, "TIME", _length_of_time)
    lasts: float | str | None = setting(None, "TIME", _length_of_time)
    speed: float | None = setting(None, "M/S")
    depth: float | None = setting(None, "M")
    height: float | None = setting(None, "M", checks.height)
    density: float | str | None = setting(None, "PX/M", checked_density)

    def __post_init__(self) -> None:
        check_settings(self)
        if (self.at is None) == (self.across is None):
            raise InputError(
                "give either at, for incidents that stand, or across, for those that walk"
            )
        kind, needed = ("across", ("speed", "depth")) if self.at is None else ("at", ("lasts",))
        for name in ("every", "lasts", "speed", "depth"):
            if getattr(self, name) is None and name in ("every", *needed):
                raise InputError(f"the key {name!r} is missing; add it")
            if getattr(self, name) is not None and name not in ("every", *needed):
                raise InputError(f"{name} does not go with {kind}; leave it out")
        if isinstance(named := getattr(self, kind), str):
            checks.identifier(kind, named)
        elif self.at is None:
            checks.settle(self, across=checked_line("across", self.across))
        else:
            checks.settle(self, at=checks.sentences("at", self.at))
            checks.unique("items of at", self.at)
            if not self.at:
                raise InputError('at is empty; give ids, or "objects"')
        _length_of_time("the time of a walk", lifetime(self))


def lifetime(stream: RandomIncident) -> float:
    """Seconds for which each of its incidents exists."""
    return (
        2 * stream.depth / stream.speed
        if stream.depth and stream.speed
        else float(stream.lasts or 0)
    )


def stream_name(stream: RandomIncident) -> str:
    """`across fence`, `at the objects`."""
    if stream.at is None:
        return f"across {stream.across if isinstance(stream.across, str) else 'a line'}"
    names = [stream.at] if isinstance(stream.at, str) else stream.at
    more = f" and {len(names) - 2:,} more" * (len(names) > 2)
    return "at the objects" if stream.at == "objects" else f"at {', '.join(names[:2])}{more}"


@dataclass(frozen=True, kw_only=True)
class Detection:
    """What counts as detecting an incident.

    Args:
        detect_after: The time for which an incident must be seen without a break. By default, any
            look will do.
        seen_by: From so many different places it must be seen for that long, at whatever times.
        within: Only a delay up to this time counts as detected.
        catch: The share of incidents that must be detected for the run to pass, such as 0.95. It is
            also a demand on the planner.
    """

    detect_after: float = setting(0.0, "TIME", _wait)
    seen_by: int = setting(1, "N", partial(checks.whole, least=1))
    within: float | None = setting(None, "TIME", _wait)
    catch: float | None = setting(None, "SHARE", _share)

    def __post_init__(self) -> None:
        check_settings(self)
        if self.within is not None and self.within < self.detect_after:
            raise InputError(
                f"within is {self.within:g} s, so nothing could be seen for the detect_after of "
                f"{self.detect_after:g} s in time; change one of them"
            )


DETECTION_KEYS = tuple(own.name for own in settings_of(Detection))


@dataclass(frozen=True)
class Incidents:
    """All that a run needs to know of its incidents. It is false if there are none."""

    given: Tracks | None = None
    random: tuple[RandomIncident, ...] = ()
    rule: Detection = field(default_factory=Detection)
    density: float | None = None
    """For those that have none, among them any that are added later."""

    def __bool__(self) -> bool:
        return bool(self.given or self.random)


NO_INCIDENTS = Incidents()
# What `incidents=` takes: a path, a DataFrame, rows, random incidents, or what a reader gave.
AnyIncidents = Any
