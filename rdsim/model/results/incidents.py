"""What became of a run's incidents. Times are seconds."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rdsim.model.checks import OPTIONAL
from rdsim.model.clock import SECOND
from rdsim.model.display import Records, Table, View
from rdsim.model.errors import counted
from rdsim.model.geometry.plane import Ints
from rdsim.model.incidents import Detection, Tracks

# A miss has the first of these causes that holds.
CAUSES = {
    "too_late": "detected too late",
    "no_route": "seen only by sensors without a route",
    "fault": "lost to a fault",
    "too_few": "seen from too few places",
    "too_brief": "seen too briefly",
    "between_looks": "passed between two looks",
    "too_small": "too small in the picture",
    "out_of_frame": "above or below the picture",
    "never_in_view": "where no sensor ever looks",
}
DETECTED = -1


@dataclass(frozen=True)
class Delay:
    """From an incident's start until it was detected. 95 % took no longer than `p95`."""

    mean: float
    median: float
    p95: float
    max: float


@dataclass(frozen=True)
class SourceResult:
    """The given incidents, or those of one random stream."""

    name: str
    count: int
    detected: int


@dataclass(frozen=True, kw_only=True)
class IncidentResult:
    """How many of a run's incidents were detected, how soon, and why the others were not.

    Args:
        count: The incidents that ended within the run.
        detected: How many of those were detected.
        share: That as a share from 0 to 1. None if the count is 0.
        delay: The `mean`, `median`, `p95` and `max` of the seconds from an incident's start to its
            detection, over those detected. None if there are none.
        unfinished: The incidents that the run's end cut off. They are left out, detected or not.
        causes: The number of misses for each cause that occurred.
        sources: For the given incidents and each random stream: its `name`, `count` and `detected`.
        rule: The run's `detect_after`, `seen_by`, `within` and `catch`.
    """

    count: int
    detected: int
    share: float | None
    delay: Delay | None
    unfinished: int
    causes: dict[str, int] = field(hash=False)
    sources: tuple[SourceResult, ...]
    rule: Detection = field(default_factory=Detection, metadata=OPTIONAL)

    @property
    def ok(self) -> bool:
        """Whether the share reaches `catch`, or none was asked for."""
        return self.rule.catch is None or (self.share or 0) >= self.rule.catch


class Outcomes(NamedTuple):
    """For each of the `tracks`: its delay in ticks and the number of the sensor that detected it,
    or else the number of its cause among the `CAUSES`. What does not apply is -1.
    """

    tracks: Tracks
    delays: Ints
    sensors: Ints
    causes: Ints


class Outcome(NamedTuple):
    """A miss has a `cause`, and neither a `delay` nor a `sensor`."""

    id: str
    start: float
    end: float
    delay: float | None
    sensor: str | None
    cause: str | None


PER_INCIDENT = dict(zip(Outcome._fields, ("str", *["float64"] * 3, "str", "str"), strict=True))


class PerIncident(Records[Outcome]):
    __slots__ = ()

    def _table(self) -> Table:
        return Table(PER_INCIDENT, self, len(self))

    def _view(self) -> View:
        return View(f"PerIncident: {counted(len(self), 'incident')}", self._table())


def per_incident_of(outcomes: Outcomes, sensors: list[str]) -> PerIncident:
    tracks, names = outcomes.tracks, list(CAUSES)
    times = (own / SECOND for own in (tracks.starts, tracks.ends, outcomes.delays))
    columns = (np.asarray(own).tolist() for own in (*times, outcomes.sensors, outcomes.causes))
    return PerIncident(
        Outcome(name, start, end, delay, sensors[sensor], None)
        if cause == DETECTED
        else Outcome(name, start, end, None, None, names[cause])
        for name, start, end, delay, sensor, cause in zip(tracks.ids, *columns, strict=True)
    )


def share_text(detected: int, count: int) -> str:
    """Rounded down, so that a share that falls short never reads as if it did not."""
    return f"{1000 * detected // count / 10:g} %"


def detected_text(found: IncidentResult | SourceResult) -> str:
    """`253 of 434 incidents were detected (58.2 %)`."""
    if not found.count:
        return "no incident ended within the run"
    return (
        f"{found.detected:,} of {counted(found.count, 'incident')} "
        f"{'was' if found.detected == 1 else 'were'} detected "
        f"({share_text(found.detected, found.count)})"
    )
