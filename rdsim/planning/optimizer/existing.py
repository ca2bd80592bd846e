"""Tours for the existing sensors: those that they have now, and those that serve the most."""

import math
import random
import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from rdsim.model.clock import to_ticks
from rdsim.model.errors import InputError
from rdsim.model.geometry.neighbours import pairs_within
from rdsim.model.geometry.plane import SLACK, Floats, Ints, positions, turn_between
from rdsim.model.nodes import Stop
from rdsim.model.problem import Problem
from rdsim.planning.drafts import Draft, Site, Visit, dwell_of, objects_of
from rdsim.planning.optimizer.laps import is_fixed, seen_from
from rdsim.planning.optimizer.repertoire import Repertoire
from rdsim.planning.optimizer.scheduler import Scheduler
from rdsim.planning.optimizer.search.local_search import improve_spending
from rdsim.planning.optimizer.search.region import Region
from rdsim.planning.optimizer.solver import Program
from rdsim.planning.optimizer.stacks import cut_to_fit, fullest
from rdsim.planning.optimizer.teams import Team, served_by, untimed
from rdsim.planning.safe_sight import SafeSight
from rdsim.planning.timing import tour_of

# Time may be shared out in many ways, and only some allow offsets. So many are tried.
_TRIES = 30
_MOST_SECTORS = 20_000

# The number of a sensor in its group, and the objects that it sees at one heading.
_Sector = tuple[int, tuple[int, ...]]


class Service(NamedTuple):
    """Every existing sensor is in one of the `teams`."""

    teams: list[Team]
    undecided: set[int]
    """The objects of those groups of sensors that might be able to serve more."""


def serve_by_existing(
    drafts: list[Draft],
    scheduler: Scheduler,
    points: Floats,
    lacking: Mapping[int, Site | None],
    deadline: float,
) -> Service:
    """For the objects that new sensors leave `lacking`, each with the mount that serves it once."""
    if not scheduler.repertoire.ideal:
        return _by_real_sensors(drafts, scheduler, points, lacking)
    sight, total = scheduler.repertoire.sight, scheduler.repertoire.routines[0].total
    need = {item: scheduler.needs[item].ticks for item in lacking}
    service = Service([], set())
    for own in _groups(drafts, points, list(need), sight):
        wanted = {item: need[item] for items in own.values() for item in items}
        group = _Group(own, wanted, points, sight, total)
        teams = group.greedy()
        if _served(teams) < len(wanted):
            shared, most = group.shared(scheduler, _served(teams), deadline)
            teams = max(teams, shared, key=_served)
            if _served(teams) < most:
                service.undecided.update(wanted)
        service.teams.extend(scheduler.plain(team) or () for team in teams)
    return service


def _by_real_sensors(
    drafts: list[Draft], scheduler: Scheduler, points: Floats, lacking: Mapping[int, Site | None]
) -> Service:
    """Each in turn serves as many as it can. A short search then tries for more."""
    repertoire, teams = scheduler.repertoire, list[Team]()
    sites = {item: [site] if site else [] for item, site in lacking.items()}
    wanted = np.array(list(lacking), dtype=np.int64)
    sensor, near = pairs_within(positions(drafts), points[wanted], repertoire.sight.reach + SLACK)
    for number, draft in enumerate(drafts):
        items = [
            item
            for item in wanted[near[sensor == number]].tolist()
            if len(sites[item]) < scheduler.needs[item].times
            and not (repertoire.by_mount and repertoire.mount_at(draft) in sites[item])
        ]
        teams += scheduler.untangled([(fullest(draft, items, scheduler),)])[0]
        for item in objects_of(teams[-1]):
            sites[item].append(repertoire.mount_at(draft))
    objects = sorted(set(wanted[near].tolist()))
    if len(served_by(teams)) < len(objects) and not repertoire.redundant:
        needs, steps = [scheduler.needs[item] for item in objects], min(300 * len(objects), 10**5)
        no_mounts = np.empty((0, 2))
        region = Region(
            teams,
            objects,
            points[objects],
            needs,
            repertoire,
            no_mounts,
            no_mounts,
            (0,),
            steps,
            math.inf,
        )
        teams = max(teams, improve_spending(region, np.ones(len(objects)), 0, False), key=_served)
    return Service(teams, set(objects))


def _served(teams: list[Team]) -> int:
    return sum(len(objects_of(team)) for team in teams)


def _groups(
    drafts: list[Draft], points: Floats, items: list[int], sight: SafeSight
) -> list[dict[Draft, list[int]]]:
    """Sensors with the `items` that each can see, in groups that have no object in common."""
    sites, wanted = positions(drafts), np.array(items, dtype=np.int64)
    draft, near = pairs_within(sites, points[wanted], max(sight.reach, 0) + SLACK)
    seen = sight.windows(sites[draft], points[wanted[near]])[1] >= 0
    sees: list[list[int]] = [[] for _ in drafts]
    together = DisjointSet(range(len(drafts)))
    first_to_see: dict[int, int] = {}
    for number, item in zip(draft[seen].tolist(), wanted[near[seen]].tolist(), strict=True):
        sees[number].append(item)
        together.merge(first_to_see.setdefault(item, number), number)
    groups = sorted(map(sorted, together.subsets()))
    return [{drafts[number]: sees[number] for number in group} for group in groups]


class _Group:
    def __init__(
        self,
        sees: dict[Draft, list[int]],
        need: dict[int, int],
        points: Floats,
        sight: SafeSight,
        total: int,
    ) -> None:
        self._drafts = list(sees)
        self._sites = positions(sees)
        self._sees = list(sees.values())
        self._need = need
        self._points = points
        self._sight = sight
        self._total = total

    def greedy(self) -> list[Team]:
        """The least demanding objects first, each wholly to the sensor that it costs least."""
        watchers = defaultdict(list)
        for number, items in enumerate(self._sees):
            for item in items:
                watchers[item].append(number)
        drafts = self._drafts.copy()
        for item in sorted(self._need, key=lambda item: (self._need[item], item)):
            choices = [
                (cost, number, visits)
                for number in watchers[item]
                for cost, visits in self._with(item, number, drafts[number].visits)
            ]
            if choices:
                _, number, visits = min(choices)
                drafts[number] = drafts[number]._replace(visits=visits)
        return [(draft,) for draft in drafts]

    def _with(
        self, item: int, number: int, visits: tuple[Visit, ...]
    ) -> Iterator[tuple[int, tuple[Visit, ...]]]:
        """The ways to add an object to a sensor's `visits`, each with the ticks that it costs."""
        for joined in (*visits, ()):
            visit = (*joined, (item, self._need[item]))
            after = (*(other for other in visits if other != joined), visit)
            spent = sum(map(dwell_of, after))
            points = self._points[[other for other, _ in visit]]
            if spent <= self._total and self._sight.share_a_sector(self._sites[number], points):
                yield spent - sum(map(dwell_of, visits)), after

    def shared(
        self, scheduler: Scheduler, to_beat: int, deadline: float
    ) -> tuple[list[Team], float]:
        """Teams whose sensors share objects, and a number of objects that no tours can exceed."""
        sectors = [(n, held) for n in range(len(self._drafts)) for held in self._sectors(n)]
        if len(sectors) > _MOST_SECTORS:
            return [], math.inf
        chosen, most = self._most_objects(sectors, (deadline - time.time()) / 2)
        best: list[Team] = []
        rng, costs = random.Random(0), [1.0] * len(sectors)
        for _ in range(_TRIES):
            if len(chosen) <= max(to_beat, _served(best)) or time.time() > deadline:
                break
            teams = self._timeable(self._dwelling(sectors, chosen, costs), scheduler)
            best = max(best, teams, key=_served)
            # New prices round the objects that were left out lead to another sharing there.
            lost = set(chosen).difference(*map(objects_of, teams))
            near = {number for number, held in sectors if not lost.isdisjoint(held)}
            costs = [
                rng.uniform(1, 4) if number in near else cost
                for (number, _), cost in zip(sectors, costs, strict=True)
            ]
        return best, most

    def _sectors(self, number: int) -> list[tuple[int, ...]]:
        """The largest sets of objects that a sensor can see at once."""
        items = np.array(self._sees[number])
        bearing, half = self._sight.windows(self._sites[number], self._points[items])
        held = turn_between(bearing, (bearing + half)[:, None]) <= half + 1e-10
        sets = {frozenset(items[row].tolist()) for row in held}
        return sorted(tuple(sorted(own)) for own in sets if not any(own < other for other in sets))

    def _program(
        self, sectors: list[_Sector], costs: list[float]
    ) -> tuple[Program, dict[int, list[tuple[int, float]]]]:
        """Variable k is the dwell on sector k, in monitor times. Also each object's terms."""
        program = Program()
        spent, given = defaultdict(list), defaultdict(list)
        for (number, held), cost in zip(sectors, costs, strict=True):
            dwell = program.variable(cost=cost)
            spent[number].append((dwell, 1.0))
            for item in held:
                given[item].append((dwell, 1.0))
        for terms in spent.values():
            program.require(terms, high=1)
        return program, given

    def _most_objects(self, sectors: list[_Sector], seconds: float) -> tuple[list[int], float]:
        """The most objects for which the dwells suffice, whatever the offsets, and a bound."""
        program, given = self._program(sectors, [0.0] * len(sectors))
        served = {item: program.variable(cost=-1, high=1, whole=True) for item in given}
        for item, terms in given.items():
            program.require([*terms, (served[item], -self._need[item] / self._total)], low=0)
        values, bound = program.solve(nodes=100, seconds=seconds)
        chosen = [] if values is None else [i for i in served if values[served[i]] > 0.5]
        return chosen, math.floor(1e-4 - bound) if math.isfinite(bound) else math.inf

    def _dwelling(
        self, sectors: list[_Sector], chosen: list[int], costs: list[float]
    ) -> list[Draft]:
        """Sensors whose dwells add up to what the `chosen` objects need, at the least cost."""
        program, given = self._program(sectors, costs)
        for item in chosen:
            program.require(given[item], low=self._need[item] / self._total)
        values = program.solve(method="simplex").values
        visits: list[list[Visit]] = [[] for _ in self._drafts]
        spare, wanted = [self._total] * len(self._drafts), set(chosen)
        for (number, held), share in zip(sectors, () if values is None else values, strict=False):
            ticks = min(round(share * self._total), spare[number])
            if ticks > 0 and (visit := tuple((item, ticks) for item in held if item in wanted)):
                spare[number] -= ticks
                visits[number].append(visit)
        return [p._replace(visits=tuple(own)) for p, own in zip(self._drafts, visits, strict=True)]

    def _timeable(self, drafts: list[Draft], scheduler: Scheduler) -> list[Team]:
        """Teams for which offsets exist. Objects that stand in the way of that are left out."""
        teams = scheduler.teams_of(scheduler.wholly_served(drafts))
        return list(map(untimed, scheduler.untangled(teams)[0]))


def present_teams(problem: Problem, scheduler: Scheduler, points: Floats) -> list[Team]:
    """All existing sensors, timed anew for the objects that their present tours serve."""
    drafts = list(scheduler.repertoire.idle(problem))
    reach = scheduler.repertoire.sight.reach + SLACK
    sensor, item = pairs_within(positions(drafts), points, reach)
    near = np.split(item, np.searchsorted(sensor, np.arange(1, len(drafts))))
    drafts = [
        _as_it_tours(problem, scheduler, *pair, points) for pair in zip(drafts, near, strict=True)
    ]
    return scheduler.untangled(scheduler.teams_of(scheduler.wholly_served(drafts)))[0]


def _as_it_tours(
    problem: Problem, scheduler: Scheduler, idle: Draft, near: Ints, points: Floats
) -> Draft:
    """Under the routine in which its dwells are worth most."""
    repertoire, node = scheduler.repertoire, problem.existing[idle.existing]
    dwells: Counter[Stop] = Counter()
    for stop in node.stops:
        dwells[replace(stop, heading=stop.heading % 360, dwell=0)] += to_ticks(stop.dwell)
    best, most = idle, 0.0
    for number in repertoire.open_to(idle):
        routine, visits, worth = repertoire.routines[number], list[Visit](), dict[int, float]()
        bearing, half = seen_from(routine, idle, points[near])
        bearing += idle.facing * is_fixed(routine, idle)
        swept = ((Stop(own, 0), 1) for own in bearing.tolist() * routine.sweeps)
        for stop, ticks in (*dwells.most_common(), *swept):
            held = turn_between(bearing, stop.heading) <= half + 1e-9
            if lens := routine.sight.framed:
                held = (half >= 0) & lens.holds(np.array(idle[:2]), points[near], stop)
            ticks = max(ticks // routine.repeats, 1)
            if len(dwells) == 1 and routine.holds:
                ticks = routine.total - routine.moving(1, 0)
            visit = []
            for item in near[held].tolist():
                need = scheduler.needs[item]
                if item not in worth and (given := need.given(number, routine, ticks)):
                    visit.append((item, min(ticks, need.dwells[number])))
                    worth[item] = given / need.ticks
            visits += [tuple(visit)] * bool(visit)
        draft = cut_to_fit(repertoire.draft(idle, number, tuple(visits)), scheduler)
        if node.stops and (total := sum(worth[item] for item in objects_of([draft]))) > most:
            best, most = draft, total
    return best


def least_changed(present: Sequence[Team], found: Sequence[Team]) -> tuple[list[Team], list[Team]]:
    """The `present` teams that can stay, and the teams that were `found` for the other sensors.

    Between them they serve all that was found.
    """
    every = [*present, *found]
    together, first = DisjointSet(range(len(every))), dict[int, int]()
    for number, team in enumerate(every):
        for draft in (draft for draft in team if draft.existing >= 0):
            together.merge(first.setdefault(draft.existing, number), number)
    # By object, the groups of sensors on which it depends, before and after.
    before, after = defaultdict[int, set[int]](set), defaultdict[int, set[int]](set)
    for number, team in enumerate(every):
        for item in objects_of(team):
            (before if number < len(present) else after)[item].add(together[number])
    changed = {together[n] for n, team in enumerate(every) if any(d.existing < 0 for d in team)}
    while needed := {
        group
        for item, groups in after.items()
        if item not in before or before[item] & changed
        for group in groups - changed
    }:
        changed |= needed
    return (
        [team for n, team in enumerate(present) if together[n] not in changed],
        [team for n, team in enumerate(found, len(present)) if together[n] in changed],
    )


def as_they_are(team: Team, problem: Problem, repertoire: Repertoire) -> Team:
    """With the very tours that they have now, if their hardware can run them."""
    nodes = (problem.existing[draft.existing] for draft in team)
    old = [
        d._replace(stops=tuple(n.stops), offset=n.offset) for d, n in zip(team, nodes, strict=True)
    ]
    with suppress(InputError):
        for draft in old:
            tour_of(draft, repertoire.routines[draft.routine].hardware)
        return tuple(old)
    return team
