"""Headings, dwells and offsets for a team, whose shared objects may form cycles."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import combinations, takewhile
from typing import NamedTuple

import networkx as nx
import numpy as np

from rdsim.model.clock import TOLERANCE, to_seconds
from rdsim.model.geometry.plane import Floats
from rdsim.model.hardware import period_ticks, tilts_of
from rdsim.model.lens import Optics
from rdsim.planning.drafts import Draft, dwell_of, objects_of, split_evenly
from rdsim.planning.optimizer.laps import Aim, Window, aimed, lap_of, poses_of, windows_of
from rdsim.planning.optimizer.repertoire import Repertoire
from rdsim.planning.optimizer.routines import Need
from rdsim.planning.optimizer.solver import Program
from rdsim.planning.optimizer.teams import Duties, Offer, Team, untimed, without
from rdsim.planning.timing import tour_of

# For each sensor, the ticks of each stop.
Dwells = list[list[int]]
Shares = list[list[Offer]]


class Scheduler(Duties):
    """Times teams whose objects lie at `points`. The `known` teams keep their tours."""

    def __init__(
        self,
        points: Mapping[int, Floats],
        needs: Mapping[int, Need],
        repertoire: Repertoire,
        known: Iterable[Team] = (),
    ) -> None:
        super().__init__(needs, repertoire)
        self.points = points
        self._total = repertoire.routines[0].total
        self._plain: dict[Team, Team | None] = {untimed(team): team for team in known}

    def plain(self, team: Team) -> Team | None:
        """Tours in which each sensor spreads its spare time evenly, if offsets exist for them."""
        if not team[0].visits:  # an existing sensor that nothing needs
            idle = self.repertoire.draft(team[0], self.repertoire.open_to(team[0])[0], ())
            routine = self.repertoire.routines[idle.routine]
            level = float(np.clip(0, *tilts_of(routine.hardware))), routine.hardware.angle
            aim = Aim([idle.facing % 360], [0], idle.facing, [level] * bool(routine.sight.framed))
            lap = lap_of(routine, aim, [0], hurried=False)
            return (idle._replace(stops=lap.stops),)
        if team not in self._plain:
            dwells = [[dwell_of(visit) for visit in draft.visits] for draft in team]
            self._plain[team] = self._timed(team, dwells, self.shares(team) if team[1:] else [])
        return self._plain[team]

    def untangled(self, teams: Iterable[Team]) -> tuple[list[Team], set[int]]:
        """Timed teams, and the objects that were left out because they stood in the way of that."""
        waiting, found, left_out = list(teams), list[Team](), set[int]()
        while waiting:
            team = waiting.pop()
            if timed := self.plain(team):
                found.append(timed)
                continue
            sharers = Counter(item for draft in team for visit in draft.visits for item, _ in visit)
            left_out.add(item := sharers.most_common(1)[0][0])
            # Served twice, the object may have another team.
            for teams in (found, waiting) if self.needs[item].times > 1 else ():
                if others := [other for other in teams if item in objects_of(other)]:
                    teams[:] = [other for other in teams if other not in others]
                    team = sum(others, team)
            waiting += self.teams_of(without(team, left_out))
        return found, left_out

    def relieved(self, teams: Sequence[Team], items: Collection[int]) -> list[Team]:
        """Timed teams that no longer serve these objects."""
        if not items:
            return list(teams)
        drafts = without((draft for team in teams for draft in team), items)
        return self.untangled(self.teams_of(drafts))[0]

    def generous(self, timed: Team) -> Team:
        """Tours in which the team's spare time goes to its tightest objects, where that can be."""
        team = untimed(timed)
        if self.repertoire.ideal and (dwells := self._fairest(team)):
            shares = []
            for share in self.shares(team):
                left, own = self._total, []
                for sensor, stop, _ in share:
                    own.append((sensor, stop, min(dwells[sensor][stop], left)))
                    left -= own[-1][2]
                shares.append([claim for claim in own if claim[2]])
            if tours := self._timed(team, dwells, shares):
                return tours
        return timed

    def windows(self, draft: Draft) -> tuple[list[Window], list[Optics]]:
        """For each visit, and with a lens its optics. They end at one that fits no picture."""
        points = np.array([self.points[item] for visit in draft.visits for item, _ in visit])
        routine = self.repertoire.routines[draft.routine]
        if not routine.sight.framed:
            return windows_of(routine, draft, points), []
        poses = list(filter(None, takewhile(bool, poses_of(routine, draft, points))))
        return [(own.heading, own.heading) for own in poses], [own[1:] for own in poses]

    def _filled(self, dwells: list[int]) -> list[int]:
        extras = split_evenly(self._total - sum(dwells), len(dwells))
        return [dwell + extra for dwell, extra in zip(dwells, extras, strict=True)]

    def _fairest(self, team: Team) -> Dwells | None:
        """Raise the least surplus, and after that each object's, up to a twentieth of the time."""
        program = Program()
        least = program.variable(cost=-1000, high=1)
        dwell = [[program.variable() for _ in draft.visits] for draft in team]
        for own in dwell:
            program.require([(variable, 1) for variable in own], high=1)
        needs: dict[tuple[tuple[int, int], ...], int] = defaultdict(int)
        for share in self.shares(team):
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

    def _timed(self, team: Team, dwells: Dwells, shares: Shares) -> Team | None:
        toured, firsts = [], []
        for draft, ticks_by_visit in zip(team, dwells, strict=True):
            routine = self.repertoire.routines[draft.routine]
            windows, optics = self.windows(draft)
            if len(windows) < len(draft.visits):
                return None
            if (aim := aimed(routine, draft, windows, ticks_by_visit, optics)) is None:
                return None
            hurried = any(self.needs[item].waits for visit in draft.visits for item, _ in visit)
            lap = lap_of(routine, aim, ticks_by_visit, hurried=hurried)
            toured.append(draft._replace(stops=lap.stops, facing=aim.facing))
            firsts.append(lap.firsts)
        if len(team) == 1:
            return tuple(toured)
        hardware = [self.repertoire.routines[draft.routine].hardware for draft in team]
        starts = [tour.starts for tour in map(tour_of, toured, hardware)]
        claims = (
            [Claim(s, starts[s][firsts[s][k]], ticks) for s, k, ticks in share]
            for share in shares
            if share[1:]
        )
        offsets = offsets_apart(claims, len(team), period_ticks(hardware[0]))
        if offsets is None:
            return None
        return tuple(
            draft._replace(offset=to_seconds(offset))
            for draft, offset in zip(toured, offsets, strict=True)
        )


class Claim(NamedTuple):
    """A sensor watches an object for `ticks`, from `start` ticks into its tour."""

    sensor: int
    start: int
    ticks: int


class _OffsetRange(NamedTuple):
    """The offset of `second` less that of `first` is in [low, low + width], modulo the period."""

    first: int
    second: int
    low: int
    width: int


def offsets_apart(shares: Iterable[Sequence[Claim]], sensors: int, period: int) -> list[int] | None:
    """Offsets at which no two claims on one object overlap, or None if none are found."""
    windows = sorted(
        {
            _OffsetRange(
                a.sensor,
                b.sensor,
                (a.start + a.ticks - b.start) % period,
                period - a.ticks - b.ticks,
            )
            for claims in shares
            for a, b in combinations(sorted(claims), 2)
            if a.sensor != b.sensor
        }
    )
    offsets = _one_after_another(windows, sensors)
    if all((offsets[b] - offsets[a] - low) % period <= width for a, b, low, width in windows):
        return [offset % period for offset in offsets]
    return _solved(windows, sensors, period)


def _one_after_another(windows: list[_OffsetRange], sensors: int) -> list[int]:
    """Enough for a forest, which most teams are."""
    shift = {(a, b): low for a, b, low, _ in windows} | {(b, a): -low for a, b, low, _ in windows}
    offsets = [0] * sensors
    for known, new in nx.dfs_edges(nx.from_edgelist(shift)):
        offsets[new] = offsets[known] + shift[known, new]
    return offsets


def _solved(windows: list[_OffsetRange], sensors: int, period: int) -> list[int] | None:
    """HiGHS finds how many periods each window wraps. Shortest paths then give exact offsets."""
    program = Program()
    offsets = [program.variable(high=float(sensor > 0)) for sensor in range(sensors)]
    wraps = [program.variable(low=-1, high=3, whole=True) for _ in windows]
    for (a, b, low, width), wrap in zip(windows, wraps, strict=True):
        terms = [(offsets[b], 1.0), (offsets[a], -1.0), (wrap, 1.0)]
        program.require(terms, low=low / period, high=(low + width) / period)
    values = program.solve(nodes=200).values
    if values is None:
        return None
    limits: nx.MultiDiGraph[int] = nx.MultiDiGraph()
    for (a, b, low, width), wrap in zip(windows, wraps, strict=True):
        least = low - round(values[wrap]) * period
        limits.add_edge(a, b, weight=least + width)
        limits.add_edge(b, a, weight=-least)
    # The sensors may fall into groups that share nothing, so paths start at one of each.
    groups = nx.weakly_connected_components(limits)
    limits.add_weighted_edges_from([(-1, min(group), 0) for group in list(groups)])
    try:
        exact = nx.single_source_bellman_ford_path_length(limits, -1)
    except nx.NetworkXUnbounded:  # it held only within the solver's tolerance
        return None
    return [int(exact.get(sensor, 0)) % period for sensor in range(sensors)]
