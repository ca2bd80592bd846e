"""A piece of the problem, as one worker searches it."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from rdsim.model.geometry.neighbours import tree_of
from rdsim.model.geometry.plane import Floats, Ints
from rdsim.planning.drafts import Draft
from rdsim.planning.optimizer.routines.needs import NEVER, Need
from rdsim.planning.optimizer.routines.repertoire import Repertoire
from rdsim.planning.optimizer.teams import Team, untimed
from rdsim.planning.optimizer.timing.tours import Scheduler
from rdsim.planning.safe_sight import SafeSight


class Region(NamedTuple):
    """Some teams with all their objects, whose numbers in the problem are `objects`."""

    teams: Sequence[Team]
    objects: list[int]
    points: Floats
    needs: list[Need]
    repertoire: Repertoire
    mounts: Floats | None
    hilltops: Floats
    """Without mounts, the places to try first."""
    seed: tuple[int, ...]
    steps: int
    deadline: float
    """On the clock of `time.time`, which all processes share."""

    @property
    def need(self) -> Ints:
        return np.array([need.ticks for need in self.needs], dtype=np.int64)

    @property
    def sight(self) -> SafeSight:
        return self.repertoire.sight

    @property
    def total(self) -> int:
        """The ticks for which an ideal sensor dwells."""
        return self.repertoire.routines[0].total

    def drafts(self) -> list[Draft]:
        return list(untimed(draft for team in self.teams for draft in team))

    def scheduler(self) -> Scheduler:
        points = dict(zip(self.objects, self.points, strict=True))
        needs = dict(zip(self.objects, self.needs, strict=True))
        return Scheduler(points, needs, self.repertoire, known=self.teams)


def crowd(points: Floats, reach: float) -> float:
    """The objects within reach of a mean one."""
    sample = points[:: len(points) // 300 + 1]
    return float(
        np.mean(tree_of(points).query_ball_point(sample, max(reach, 0), return_length=True))
    )


def ample_half(needs: Iterable[Need], repertoire: Repertoire) -> float:
    """A sensor has time for any objects whose windows reach so many degrees to each side."""
    distinct, best = set(needs), math.inf
    if repertoire.redundant or len({routine.model for routine in repertoire.routines}) > 1:
        return best
    for number, routine in enumerate(repertoire.routines):
        dwell = max(need.dwells[number] for need in distinct)
        if routine.copies > 1 or routine.sight != repertoire.sight or dwell == NEVER:
            continue
        dwell, pan = routine.rounded_up(dwell), routine.hardware.pan_range
        room = routine.total - routine.moving(0, 360)
        visits = (
            min(room // (dwell + routine.settle), routine.stops // routine.stops_for(dwell))
            if dwell
            else 10**6
        )
        # Between end stops that cannot be turned, one sector may fall into two.
        visits -= pan is not None
        behind = 0 if pan is None else (360 - routine.widest) / 2
        if visits > 1 and not (routine.sweeps and behind):
            best = min(best, max(180 / visits, behind))
    return best


def has_ample_time(needs: Iterable[Need], repertoire: Repertoire) -> bool:
    """Whether a sensor can serve all that it sees at half its reach, however that lies round it."""
    sight = repertoire.sight
    return ample_half(needs, repertoire) <= sight.half_at(sight.reach / 2)
