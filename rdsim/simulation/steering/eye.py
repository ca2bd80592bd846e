"""What a steered sensor sees of the incidents while the run goes on. Times are ticks."""

import math
from collections import deque
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rdsim.model.clock import END_OF_TIME, SECOND, TOLERANCE
from rdsim.model.geometry.plane import SLACK, Floats, Ints, polar
from rdsim.model.geometry.sight_lines import SightLines
from rdsim.model.incidents import Tracks
from rdsim.model.motor import Move
from rdsim.model.sector import Bearings
from rdsim.simulation.faults.conditions import SensorState
from rdsim.simulation.incidents.looks import aims_in, faced
from rdsim.simulation.incidents.passes import Passes, lines_in_reach, passes_of
from rdsim.simulation.incidents.spans import rows, united
from rdsim.simulation.live.sensors import SteeredSensor
from rdsim.simulation.scene import Scene

# A detection is looked for so far ahead.
_AHEAD = 60 * SECOND


class Seen(NamedTuple):
    """An object or an incident, its place in metres, and the heading and tilt at which it lies."""

    id: str
    x: float
    y: float
    heading: float
    tilt: float

    @classmethod
    def at(cls, name: str, place: Sequence[float], way: Floats) -> "Seen":
        distance, heading = polar(way[:2])
        tilt = math.degrees(math.atan2(way[2], distance))
        return cls(name, float(place[0]), float(place[1]), float(heading), tilt)


class IncidentPasses:
    """A run's incidents as they pass its sensors. Nothing is worked out until a policy asks."""

    def __init__(self, scene: Scene, sources: Sequence[Tracks], needed: int) -> None:
        self.scene, self.sources, self.needed = scene, sources, needed

    @cached_property
    def tracks(self) -> Tracks:
        return Tracks.together(self.sources)

    @cached_property
    def lines(self) -> SightLines:
        return lines_in_reach(self.scene)

    @cached_property
    def passes(self) -> Passes:
        found = passes_of(self.tracks, self.scene.sight, self.lines)
        return rows(found, np.lexsort((found.start, found.sensor)))


class Eye:
    """A sensor detects an incident once, when it has itself seen it for the time that is needed."""

    def __init__(self, sensor: SteeredSensor, sights: IncidentPasses) -> None:
        self._sensor, self._sights = sensor, sights
        self._history: deque[tuple[int, Move, SensorState]] = deque()
        self._told: set[int] = set()
        self._quiet_until = 0
        self.note()

    @cached_property
    def _passes(self) -> Passes:
        every, number = self._sights.passes, self._sensor.number
        return rows(every, slice(*np.searchsorted(every.sensor, (number, number + 1))))

    @cached_property
    def _latest_ends(self) -> Ints:
        return np.maximum.accumulate(self._passes.end)

    def note(self) -> None:
        """Its course or its faults have changed."""
        now, history = self._sensor.world.now, self._history
        history.append((now, self._sensor.course, self._sensor.state))
        while len(history) > 1 and history[1][0] < now - self._sights.needed - TOLERANCE:
            history.popleft()

    def in_view(self, now: int) -> list[Seen]:
        """A microsecond on, so that one that comes into view right now is among them."""
        sensor, then = self._sensor, now + TOLERANCE
        course, state, sight = sensor.course, sensor.state, self._sights.scene.sight
        if state.sightless or not any(aims_in(course, now, now + 1, sensor.scans)):
            return []
        near = self._during(then, then + 1)
        ways, heading = near.at(near.start), sensor.heading(then)
        lying, optics = Bearings.of(ways[:, :2], sight.angle[sensor.number]), sensor.optics(then)
        picture = optics and sight.picture(sensor.number, heading, optics)
        seen = picture.holds(ways, near.density) if picture else lying.faced(heading)
        seen &= lying.spare_range(state.fog) >= 0
        return [self._seen(incident, now) for incident in np.unique(near.incident[seen]).tolist()]

    def next_detection(self, now: int) -> tuple[int, int | None]:
        """If nothing changes: when it detects which incident, or else when to ask again."""
        if now < self._quiet_until:
            return self._quiet_until, None
        if not len(self._untold(now - TOLERANCE, now + 1).start):
            starts = self._passes.start
            later = starts[np.searchsorted(starts, now, "right") :]
            self._quiet_until = int(later[0]) if len(later) else 2 * END_OF_TIME
            return self._quiet_until, None
        needed, horizon = self._sights.needed, now + _AHEAD
        near = self._untold(now - needed - TOLERANCE, horizon)
        spans = [np.empty((3, 0), dtype=np.int64)]
        untils = [*(own[0] for own in self._history), horizon][1:]
        for (since, course, state), until in zip(self._history, untils, strict=True):
            aims = aims_in(course, since, until, self._sensor.scans) if not state.sightless else ()
            for start, end, heading, turn, *optics in aims:
                own = near.cut(np.full_like(near.start, start), np.full_like(near.end, end))
                if state.fog < np.inf:
                    own = own.cut(*own.within(np.full(len(own.start), state.fog + SLACK)))
                spin = np.full(len(own.start), turn * SECOND / (end - start))
                headings = heading + state.misaim + spin * ((own.start - start) / SECOND)
                lens = np.tile(optics, (len(spin), 1))
                looks = faced(own, headings, spin, lens, own.start >= 0, self._sights.scene.sight)
                spans.append(np.array([looks.incident, looks.start, looks.end + TOLERANCE]))
        incident, begins, ends = united(*np.hstack(spans))
        due = np.maximum(begins + needed, now)
        (kept,) = (due <= ends).nonzero()
        if not len(kept) or due[first := kept[due[kept].argmin()]] >= horizon:
            return horizon, None
        return int(due[first]), int(incident[first])

    def detect(self, incident: int, now: int) -> Seen:
        self._told.add(incident)
        return self._seen(incident, now)

    def _during(self, start: int, end: int) -> Passes:
        low = np.searchsorted(self._latest_ends, start, "right")
        near = rows(self._passes, slice(low, np.searchsorted(self._passes.start, end)))
        return near.cut(np.full_like(near.start, start), np.full_like(near.end, end))

    def _untold(self, start: int, end: int) -> Passes:
        near = self._during(start, end)
        return rows(
            near, [at for at, own in enumerate(near.incident.tolist()) if own not in self._told]
        )

    def _seen(self, incident: int, now: int) -> Seen:
        tracks = self._sights.tracks
        fixes = slice(*tracks.bounds[incident : incident + 2])
        place = [np.interp(0, tracks.times[fixes] - now, own) for own in tracks.places[fixes].T]
        sensor, sight = np.array([self._sensor.number]), self._sights.scene.sight
        (way,) = sight.ways_to(sensor, np.array([place]), self._sights.lines)
        return Seen.at(tracks.ids[incident], place, way)
