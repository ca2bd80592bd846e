"""Headings, dwells and offsets for a crew."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from rdsim.model.clock import TOLERANCE, to_seconds
from rdsim.model.geometry import Floats
from rdsim.model.hardware import Hardware, monitor_ticks, period_ticks
from rdsim.model.nodes import Sensor, Stop
from rdsim.model.tour import make_tour
from rdsim.planning.optics import Optics
from rdsim.planning.optimizer.offsets import Claim, offsets_apart
from rdsim.planning.optimizer.solver import Program
from rdsim.planning.optimizer.teams import Crew, Duty, Post, least_dwell
from rdsim.planning.shares import split_evenly
from rdsim.planning.timing import Timed

# For each sensor, the ticks of each stop.
Dwells = list[list[int]]
# For each object, (sensor, stop, ticks that must not overlap the others').
Shares = list[list[tuple[int, int, int]]]


class Scheduler:
    """Times crews whose objects lie at `points`."""

    def __init__(self, points: Mapping[int, Floats], hardware: Hardware, optics: Optics) -> None:
        self._points = points
        self._hardware = hardware
        self._optics = optics
        self._total = monitor_ticks(hardware)
        self._plain: dict[Crew, tuple[Timed, ...] | None] = {}

    def plain(self, crew: Crew) -> tuple[Timed, ...] | None:
        """Tours in which each sensor spreads its spare time evenly, if offsets exist for them."""
        if not crew[0].duties:  # an existing sensor that nothing needs
            return (Timed(*crew[0][:2], (Stop(0, self._hardware.monitor_time),), 0),)
        if crew not in self._plain:
            dwells = [self._filled([least_dwell(duty) for duty in post.duties]) for post in crew]
            self._plain[crew] = self._timed(crew, dwells, _shares(crew))
        return self._plain[crew]

    def generous(self, crew: Crew) -> tuple[Timed, ...] | None:
        """Tours in which the crew's spare time goes to its tightest objects, where that can be."""
        if len(crew) > 1 and (dwells := self._fairest(crew)):
            shares = []
            for share in _shares(crew):
                left, own = self._total, []
                for sensor, stop, _ in share:
                    own.append((sensor, stop, min(dwells[sensor][stop], left)))
                    left -= own[-1][2]
                shares.append([claim for claim in own if claim[2]])
            if tours := self._timed(crew, dwells, shares):
                return tours
        return self.plain(crew)

    def _filled(self, dwells: list[int]) -> list[int]:
        extras = split_evenly(self._total - sum(dwells), len(dwells))
        return [dwell + extra for dwell, extra in zip(dwells, extras, strict=True)]

    def _fairest(self, crew: Crew) -> Dwells | None:
        """Raise the least surplus, and after that each object's, up to a twentieth of the time."""
        program = Program()
        least = program.variable(cost=-1000, high=1)
        dwell = [[program.variable() for _ in post.duties] for post in crew]
        for own in dwell:
            program.require([(variable, 1) for variable in own], high=1)
        needs: dict[tuple[tuple[int, int], ...], int] = defaultdict(int)
        for share in _shares(crew):
            stops = tuple(claim[:2] for claim in share)
            needs[stops] = max(needs[stops], sum(claim[2] for claim in share))
        for stops, need in needs.items():
            for surplus in (least, program.variable(cost=-1, high=0.05)):
                terms = [(surplus, -1), *((dwell[sensor][stop], 1) for sensor, stop in stops)]
                program.require(terms, low=need / self._total)
        values = program.solve().values
        if values is None:
            return None
        found = [self._filled([round(values[v] * self._total) for v in own]) for own in dwell]
        lost = max(need - sum(found[s][k] for s, k in stops) for stops, need in needs.items())
        return found if lost < TOLERANCE // 10 and min(map(min, found)) > 0 else None

    def _timed(self, crew: Crew, dwells: Dwells, shares: Shares) -> tuple[Timed, ...] | None:
        tours, starts = [], []
        for post, own in zip(crew, dwells, strict=True):
            headings = [self._heading(post, duty) for duty in post.duties]
            order = sorted(range(len(own)), key=headings.__getitem__)
            tours.append(tuple(Stop(headings[k], to_seconds(own[k])) for k in order))
            tour = make_tour(Sensor("s", post.x, post.y, tours[-1]), self._hardware)
            starts.append(dict(zip(order, tour.starts, strict=True)))
        claims = ([Claim(s, starts[s][k], ticks) for s, k, ticks in share] for share in shares)
        offsets = offsets_apart(claims, len(crew), period_ticks(self._hardware))
        if offsets is None:
            return None
        return tuple(
            Timed(post.x, post.y, stops, to_seconds(offset))
            for post, stops, offset in zip(crew, tours, offsets, strict=True)
        )

    def _heading(self, post: Post, duty: Duty) -> float:
        points = np.array([self._points[item] for item, _ in duty])
        return self._optics.heading_for(np.array([post.x, post.y]), points)


def _shares(crew: Crew) -> Shares:
    by_object: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
    for sensor, post in enumerate(crew):
        for stop, duty in enumerate(post.duties):
            for item, ticks in duty:
                by_object[item].append((sensor, stop, ticks))
    return list(by_object.values())
