"""From the looks at each incident to its detection, or to the cause for which it was missed."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TypeVar

import numpy as np

from rdsim.model import limits
from rdsim.model.clock import END_OF_TIME, TOLERANCE, to_ticks
from rdsim.model.geometry.neighbours import batches
from rdsim.model.geometry.plane import Bools, Ints
from rdsim.model.geometry.sight_lines import SightLines
from rdsim.model.incidents import Detection, Tracks
from rdsim.model.mounts import mounts_under
from rdsim.model.results.incidents import CAUSES, DETECTED, Outcomes
from rdsim.simulation.faults.conditions import FaultSchedule
from rdsim.simulation.incidents.looks import Aims, Lookout, Looks, TooMany
from rdsim.simulation.incidents.passes import Passes, lines_in_reach, passes_of
from rdsim.simulation.incidents.spans import firsts, rows, united
from rdsim.simulation.scene import Scene

T = TypeVar("T")

_NEVER = 2 * END_OF_TIME
# So many fixes, and so many looks, are worked on at once.
_FIXES, _LOOKS = 50_000, 500_000
# Rows of what the looks at each incident come to. The first three are times.
_DETECTED, _UNROUTED, _FROM_ONE_PLACE, _LOOKED_AT, _SENSOR = range(5)


class Judge:
    """Of the incidents in a run that ends at `end`, with the faults of a `schedule`.

    `aims` are those of its steered sensors, which make the same moves without faults.
    """

    def __init__(
        self,
        scene: Scene,
        schedule: FaultSchedule,
        end: int,
        rule: Detection,
        aims: tuple[Aims, Aims] = ({}, {}),
    ) -> None:
        self._aims, self._any_aims = aims
        self._scene, self._schedule, self._end, self._rule = scene, schedule, end, rule
        self._lookout = Lookout(scene, schedule, end, self._aims)
        self._needed = to_ticks(rule.detect_after)
        self._within = END_OF_TIME if rule.within is None else to_ticks(rule.within) + TOLERANCE

    @cached_property
    def lines(self) -> SightLines:
        return lines_in_reach(self._scene)

    def outcomes(self, tracks: Tracks, *, causes: bool = True) -> Outcomes:
        """Without `causes`, which is quicker, every miss has the first."""
        parts = (tracks.only(own) for own in batches(np.diff(tracks.bounds), _FIXES))
        return Outcomes(tracks, *np.hstack([self._judged(part, causes) for part in parts]))

    def _judged(self, tracks: Tracks, explain: bool) -> Ints:
        passes = passes_of(tracks, self._scene.sight, self.lines)
        found = self._watched(self._lookout, tracks, passes)
        seen, delay = found < _NEVER, found[_DETECTED] - tracks.starts
        missed = delay > self._within
        cause = np.where(missed, 0, DETECTED)
        if explain and missed.any():
            passes = rows(passes, missed[passes.incident])
            healthy = found
            if self._schedule.strikes:
                healthy = self._watched(self._without_faults, tracks, passes)
            faced = defaultdict[str, Bools](lambda: np.zeros(len(tracks), dtype=bool))
            for by_cause in _in_parts(passes, self._at_any_time.ever_faced):
                for name, some in by_cause.items():
                    faced[name][some] = True
            holds = {
                "too_late": seen[_DETECTED],
                "no_route": seen[_UNROUTED],
                "fault": healthy[_DETECTED] - tracks.starts <= self._within,
                "too_few": seen[_FROM_ONE_PLACE],
                "too_brief": seen[_LOOKED_AT],
                "never_in_view": missed,
            }
            cause[missed] = np.argmax([(faced | holds)[name] for name in CAUSES], axis=0)[missed]
        return np.array([np.where(missed, -1, delay), np.where(missed, -1, found[_SENSOR]), cause])

    @cached_property
    def _without_faults(self) -> Lookout:
        if not self._schedule.strikes:
            return self._lookout
        return Lookout(self._scene, FaultSchedule(self._scene.plan), self._end, self._aims)

    @cached_property
    def _at_any_time(self) -> Lookout:
        return Lookout(self._scene, FaultSchedule(self._scene.plan), 0, self._any_aims)

    @cached_property
    def _places(self) -> Ints:
        return np.array(mounts_under(self._scene.plan.sensors), dtype=np.int64)

    def _watched(self, lookout: Lookout, tracks: Tracks, passes: Passes) -> Ints:
        """Most incidents are detected early, so only the others are followed for ever longer."""
        found = np.full((5, len(tracks)), _NEVER)
        span = 2 * self._scene.period + self._needed
        while len(passes.start):
            horizon = tracks.starts + min(span, END_OF_TIME)
            for looks in _in_parts(
                passes.cut(passes.start, horizon[passes.incident]), lookout.looks
            ):
                self._take_in(looks, found)
            open_ = (found[_DETECTED] == _NEVER) & (horizon < tracks.ends)
            passes, span = rows(passes, open_[passes.incident]), 8 * span
        return found

    def _take_in(self, looks: Looks, found: Ints) -> None:
        found[_LOOKED_AT, looks.incident] = 0
        self._note_enough(looks, found[_UNROUTED], found[_FROM_ONE_PLACE])
        if looks.routed.all():
            found[_DETECTED, looks.incident] = found[_UNROUTED, looks.incident]
        else:
            looks = rows(looks, looks.routed)
            self._note_enough(looks, found[_DETECTED], found[_FROM_ONE_PLACE].copy())
        moment = found[_DETECTED, looks.incident]
        then = (looks.start <= moment) & (moment <= looks.end + 2 * TOLERANCE)
        # Of several that see it then, the one whose look began last has completed the detection.
        order = np.lexsort((looks.sensor, -looks.start * (self._rule.seen_by > 1), looks.incident))
        order = order[then[order]]
        first = order[firsts(looks.incident[order])]
        found[_SENSOR, looks.incident[first]] = looks.sensor[first]

    def _note_enough(self, looks: Looks, from_all: Ints, from_one: Ints) -> None:
        """When each has been seen for long enough from all the places that it needs, and from one.

        A break of a microsecond is none, since rounding may leave that where sensors take over.
        """
        needed = self._rule.seen_by
        places = len(self._places) if needed > 1 else 1
        group = looks.incident * places + (self._places[looks.sensor] if needed > 1 else 0)
        group, start, end = united(group, looks.start, looks.end + TOLERANCE)
        group, start = (own[end - start >= self._needed] for own in (group, start))
        incident, time = group[firsts(group)] // places, start[firsts(group)] + self._needed
        time = time[np.lexsort((time, incident))]
        first = firsts(incident)
        from_one[incident[first]] = time[first]
        enough = first[np.diff(first, append=len(incident)) >= needed]
        from_all[incident[enough]] = time[enough + needed - 1] if len(enough) else 0


def _in_parts(passes: Passes, work: Callable[[Passes, int], T]) -> Iterator[T]:
    """The incidents are halved until their looks fit into memory."""
    if not len(passes.start):
        return
    low, high = passes.incident.min(), passes.incident.max()
    try:
        yield work(passes, _LOOKS if low < high else limits.LOOKS.most)
    except TooMany as error:
        limits.LOOKS.check(error.args[0] if low == high else 0)
        early = passes.incident <= (low + high) // 2
        yield from _in_parts(rows(passes, early), work)
        yield from _in_parts(rows(passes, ~early), work)
