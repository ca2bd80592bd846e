"""A cheap plan that detects a share of the incidents, beside serving the objects.

The optimiser knows only objects. So it gets further ones, called *probes*, where a sample of the
incidents happens. Plans are made for several revisits of the probes, and for budgets that leave
some of them out. The simulator tells what share of the sample each plan detects.
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rdsim.model.clock import END_OF_TIME, SECOND
from rdsim.model.errors import InputError, joined_with, without_notices
from rdsim.model.geometry.neighbours import pairs_within
from rdsim.model.geometry.plane import Bools, Floats, Ints, lengths, positions
from rdsim.model.hardware import Hardware
from rdsim.model.incidents import Detection, Incidents, Tracks
from rdsim.model.objects import Object
from rdsim.model.plan import Catch, Plan, Planning
from rdsim.model.problem import (
    Problem,
    existing_sensors,
    hardware_by_model,
    height_of,
    heights_count,
    models_for_sale,
    mounts_of,
    objects_aloft,
    sight_lines_in,
)
from rdsim.model.results.spending import new_cost
from rdsim.planning.interrupts import Interrupts
from rdsim.simulation import ENOUGH_FOR_CATCH, judged_alone, tracks_of

# Makes a plan within so many seconds, if they are limited.
Planner = Callable[[Problem, float | None], Plan]

# A probe's revisit as a multiple of the time for which its incident can be detected, from the
# laxest on. With 0, it is watched all the time.
_PACES = (8, 4, 2.8, 2, 1.4, 1.2, 1, 0.85, 0.7, 0.5, 0.35, 0.25, 0.12, 0.06, 0)
# A probe goes where its incident first can be seen, at these shares of its time.
_MOMENTS = (0.5, 0.3, 0.7, 0.1, 0.9)
_PROBES, _FIXES = 300, 200_000
# From so many given incidents on, half of them are kept from the planner.
_ENOUGH_TO_HALVE = 100
# Standard errors by which the sample's share must pass the one that is asked for.
_SAFETY = 2.5
# The plan for the objects alone may take this share of a time limit, and each other plan this share
# of what is left.
_FOR_OBJECTS, _FOR_PROBES = 1 / 2, 1 / 4
# So many points make the curve.
_CURVE = 6


class _Candidate(NamedTuple):
    plan: Plan
    pace: float | None
    cost: float
    lost: float
    """The weight of the real objects that it leaves, beyond what the plan for those alone does."""
    share: float


def plan_to_catch(
    problem: Problem,
    incidents: Incidents,
    planner: Planner,
    seed: int,
    time_limit: float | None,
    interrupts: Interrupts,
) -> Plan:
    """With a budget, it detects as many as it can. The objects come first in any case."""
    if (rule := incidents.rule).seen_by > 2:
        raise InputError(
            "the planner can catch incidents for a seen_by of 1 or 2; give one of those"
        )
    search = _Search(problem, incidents, planner, seed, time_limit, interrupts)
    catch = rule.catch or 1.0
    error = math.sqrt(catch * (1 - catch) * (1 / search.independent + 1 / ENOUGH_FOR_CATCH))
    wanted = min(catch + _SAFETY * error, 1) if problem.budget is None else 1
    with without_notices():
        if problem.budget is None:
            search.cheapest(wanted)
        else:
            search.most(problem.budget)
        search.fill_in_the_curve(search.best(wanted))
    best = search.best(wanted)
    record = replace(best.plan.planning or Planning(), catch=rule.catch, catches=search.curve())
    caveats = [*best.plan.caveats, *search.caveats, *_for_objects_only(problem)]
    if best.share < catch:
        caveats.append(
            f"the planner found no plan for {100 * catch:g} % of the incidents: "
            + search.hindrance(best)
        )
        if record.stopped_by == "optimal":
            record = replace(record, stopped_by=None)
    elif search.cut_short:
        caveats.append(f"{search.cut_short}, so a cheaper or better plan may have been missed")
    with without_notices():
        return replace(best.plan, planning=record, caveats=caveats)


def _for_objects_only(problem: Problem) -> list[str]:
    asked = {
        "after the loss of a sensor": problem.redundant,
        "with errors of aim": problem.aim_margin,
        "with errors of position": problem.position_margin,
    }
    if not (cases := [case for case in asked if asked[case]]):
        return []
    return [f"only the objects are sure to pass {joined_with('or', cases)}, not the share to catch"]


class _Search:
    def __init__(
        self,
        problem: Problem,
        incidents: Incidents,
        planner: Planner,
        seed: int,
        time_limit: float | None,
        interrupts: Interrupts,
    ) -> None:
        self._problem, self._rule, self._interrupts = problem, incidents.rule, interrupts
        self._deadline = time.time() + (time_limit or math.inf)
        self._planner, self._hurried = planner, False
        self._plain = planner(problem, time_limit and time_limit * _FOR_OBJECTS)
        self._sample, self.independent, self.caveats = _sample(self._plain, incidents, seed)
        self._probes = _probes(problem, self._sample, self._rule)
        kinds = hardware_by_model(problem)
        self._unit = min(kinds[model].cost for model in models_for_sale(problem))
        self._tried: dict[tuple[float | None, float | None], _Candidate] = {}
        self._tried[None, None] = self._judged(self._plain, None)

    def cheapest(self, wanted: float) -> None:
        """First the laxest pace that is enough with all probes, and then as few as will do."""
        if self._tried[None, None].share >= wanted:
            return
        first = _PACES.index(1)
        for pace in _PACES[first:]:
            if self._plan(pace).share >= wanted:
                break
        for pace in reversed(_PACES[:first]):
            if self._plan(pace).share < wanted:
                break
        best = self.best(wanted)
        if best.pace is None:
            return
        wanted = min(wanted, best.share)
        for pace in _PACES[_PACES.index(best.pace) :][:3]:
            low, high = self._tried[None, None].cost - self._unit, self.best(wanted).cost
            budget = high - self._unit
            while low < budget:
                found = self._plan(pace, budget)
                low, high = (
                    (low, budget) if found.share >= wanted and not found.lost else (budget, high)
                )
                budget = high - self._unit * max(round((high - low) / self._unit) // 2, 1)

    def most(self, budget: float) -> None:
        """From the middle pace outwards."""
        first = _PACES.index(1)
        self._along(_PACES[first:], budget)
        self._along(_PACES[:first][::-1], budget, losses=first)
        self._plan(0, budget)

    def fill_in_the_curve(self, best: _Candidate) -> None:
        """Fewer sensors have less time for each probe, so laxer paces may suit them better."""
        least = self._tried[None, None].cost
        steps = round((best.cost - least) / self._unit)
        for step in np.unique(np.linspace(0, steps, _CURVE).round()).tolist()[:-1]:
            if best.pace is not None:
                paces = _PACES[_PACES.index(best.pace) :: -2]
                self._along(paces, least + step * self._unit, patience=1)

    def _along(
        self, paces: Sequence[float], budget: float, losses: int = 0, patience: int = 2
    ) -> None:
        """Until so many in a row bring nothing, apart from the first `losses` of objects."""
        idle = 0
        for pace in paces:
            within = (c for c in self._tried.values() if c.cost <= budget and c.lost <= 0)
            before = max((c.share for c in within), default=0)
            if before == 1 or idle == patience:
                break
            known, found = (pace, budget) in self._tried, self._plan(pace, budget)
            if found.lost > 0 and losses:
                losses -= 1
            elif not known:
                idle = 0 if found.lost <= 0 and found.share > before else idle + 1

    def best(self, wanted: float) -> _Candidate:
        return min(
            self._tried.values(), key=lambda c: (c.lost, -min(c.share, wanted), c.cost, -c.share)
        )

    def curve(self) -> tuple[Catch, ...]:
        """The plans that serve the objects, and detect more than any cheaper one."""
        points: list[Catch] = []
        for own in sorted(self._tried.values(), key=lambda own: (own.cost, -own.share)):
            share = round(own.share, 6)
            if own.lost <= 0 and (not points or share > points[-1].share):
                new = sum(not sensor.existing for sensor in own.plan.sensors)
                points.append(Catch(new, share, own.cost if self._problem.models else None))
        return tuple(points)

    @property
    def cut_short(self) -> str | None:
        """What ended the search early, if anything did."""
        when = "before" if len(self._tried) == 1 else "while"
        if self._interrupts.pressed:
            return f"the search was interrupted {when} the incidents were planned for"
        if self._hurried:
            return f"the --time-limit ran out {when} the incidents were planned for"
        return None

    def hindrance(self, best: _Candidate) -> str:
        """Why the `best` plan detects no more, and the cure."""
        if self.cut_short:
            return f"{self.cut_short}; give it more time"
        budgeted = self._problem.budget is not None
        cure = "raise --budget" if budgeted else "add mounts or range"
        rival = max(self._tried.values(), key=lambda own: own.share)
        if rival.share > best.share and rival.lost > best.lost:
            return (
                f"one detects {int(100 * rival.share)} %, but serves the objects less well, and "
                f"they come first; {cure} or --effort, or ask less of the objects"
            )
        if budgeted:
            return f"none that it tried within the budget detects more; {cure}, or lower --catch"
        places = "two places" if self._rule.seen_by > 1 else "any place"
        return (
            f"more sensors did not help, so the others may not be seen long enough from {places} "
            f"where one can stand; {cure}, or lower --catch"
        )

    def _plan(self, pace: float, budget: float | None = None) -> _Candidate:
        if (pace, budget) not in self._tried:
            left = self._deadline - time.time()
            if self._interrupts.pressed or left <= 0:
                self._hurried |= left <= 0
                return self._tried[None, None]
            probed = _with_probes(self._problem, self._probes, self._rule, pace, budget)
            plan = self._planner(probed, left * _FOR_PROBES if left < math.inf else None)
            self._hurried |= (plan.planning or Planning()).stopped_by == "time_limit"
            self._tried[pace, budget] = self._judged(self._stripped(plan), pace)
        return self._tried[pace, budget]

    def _stripped(self, plan: Plan) -> Plan:
        """For the real problem. The bounds of the plan for its objects alone still hold."""
        plain, made, real = (
            self._plain,
            plan.planning or Planning(),
            {o.id for o in self._plain.objects},
        )
        record = replace(
            plain.planning or Planning(),
            unserved=tuple(own for own in made.unserved if own.id in real),
            stopped_by=made.stopped_by if made.stopped_by != "optimal" else None,
            cost=new_cost(plan) if self._problem.models else None,
            new_tours=made.new_tours,
        )
        sensors = plan.sensors
        if self._problem.mounts is None:
            sensors = [own if own.existing else replace(own, mount=None) for own in sensors]
        return replace(plain, sensors=sensors, relays=plan.relays, sink=plan.sink, planning=record)

    def _judged(self, plan: Plan, pace: float | None) -> _Candidate:
        def left(own: Plan) -> float:
            ids = {item.id for item in own.planning.unserved} if own.planning else set()
            weighed = self._problem.budget is not None
            return math.fsum(o.weight if weighed else 1 for o in own.objects if o.id in ids)

        share = float((judged_alone(plan, self._sample, self._rule).delays >= 0).mean())
        return _Candidate(plan, pace, new_cost(plan), left(plan) - left(self._plain), share)


def _sample(plan: Plan, incidents: Incidents, seed: int) -> tuple[Tracks, int, list[str]]:
    """Incidents that no run meets, how many of them are independent, and any caveat."""
    parts, caveats, count = list[Tracks](), [], 0
    if incidents.random:
        seconds = ENOUGH_FOR_CATCH / sum(1 / float(stream.every) for stream in incidents.random)
        # Incidents do not affect each other, so rare ones may come closer together here.
        crowding = min(1, END_OF_TIME / 4 / SECOND / seconds)
        streams = tuple(replace(s, every=float(s.every) * crowding) for s in incidents.random)
        end = int(seconds * crowding * SECOND)
        parts += tracks_of(plan, Incidents(random=streams), end, f"planning {seed}").values()
        count += sum(map(len, parts))
    if given := incidents.given:
        halved = len(given) >= _ENOUGH_TO_HALVE
        known = given.only(np.arange(0, len(given), 1 + halved))
        copies = max(min(_FIXES // len(known.times), ENOUGH_FOR_CATCH // len(known)), 1)
        again = Tracks.together([known] * copies)
        later = np.random.default_rng(seed).integers(0, 10**6 * SECOND, len(again))
        parts.append(replace(again, times=again.times + (later - again.starts)[again.owners]))
        count += len(known)
        caveats.append(
            f"the planner knew the paths of {'every second' if halved else 'each'} given incident, "
            "though not the times, so new ones may be detected less often"
        )
    return Tracks.together(parts), count, caveats


class _Probes(NamedTuple):
    places: Floats
    seconds: Floats
    """For which its incident can be detected."""
    counts: Ints
    """The incidents of the sample for which it stands."""
    densities: Floats


def _probes(problem: Problem, sample: Tracks, rule: Detection) -> _Probes:
    lasting = (sample.ends - sample.starts) / SECOND
    usable = np.minimum(lasting, math.inf if rule.within is None else rule.within)
    places, open_ = np.zeros((len(sample), 3)), np.ones(len(sample), dtype=bool)
    for moment in _MOMENTS:
        places[open_] = sample.at(moment * usable / lasting)[open_]
        if open_.any():
            open_[open_] = ~_in_sight(problem, places[open_])
    places, seconds = places[~open_], np.maximum(usable[~open_] - rule.detect_after, 0.1)
    densities = sample.needed[~open_]
    # The finest grid with few enough cells. Each has one probe for incidents that are alike.
    cell, most = 0.1, max(_PROBES, 2 * len(problem.objects))
    while True:
        keys = np.column_stack(
            [(places - places.min(axis=0, initial=0)) // cell, np.log2(seconds) // 1, densities]
        )
        _, first, counts = np.unique(keys, axis=0, return_index=True, return_counts=True)
        if len(first) <= most:
            return _Probes(places[first], seconds[first], counts, densities[first])
        cell *= 1.25


def _in_sight(problem: Problem, places: Floats) -> Bools:
    """Whether a sensor could see each, from where one may stand."""
    corners = places.min(axis=0)[:2], places.max(axis=0)[:2]
    wide = [Object(f"corner {n} of the incidents", x, y, 1) for n, (x, y) in enumerate(corners)]
    lines = sight_lines_in(replace(problem, objects=[*problem.objects, *wide]))
    if problem.mounts is None:
        return ~lines.buried(places)
    eyes = [(*mount, mount.height) for mount in mounts_of(problem)]
    eyes += ((node.x, node.y, node.height) for node in existing_sensors(problem).values())
    sites = np.array([(x, y, height_of(problem, height) or 0) for x, y, height in eyes])
    reach = max(own.reach for own in hardware_by_model(problem).values())
    place, site = pairs_within(places[:, :2], sites[:, :2], reach)
    found = np.zeros(len(places), dtype=bool)
    found[place[~lines.blocked(sites[site], places[place])]] = True
    return found


def _with_probes(
    problem: Problem, probes: _Probes, rule: Detection, pace: float, budget: float | None
) -> Problem:
    objects = objects_aloft(problem)
    if problem.budget is None:
        objects = [replace(item, weight=1) for item in objects]
    # All probes together weigh less than any object.
    weight = min((o.weight for o in objects if o.weight), default=1) / (probes.counts.sum() + 1)
    prefix = "?" * max(len(item.id) for item in objects)
    more = (
        Object(
            f"{prefix}{number}",
            x,
            y,
            None if pace else 1,
            pace * seconds or None,
            weight=weight * count,
            height=height if heights_count(problem) else None,
            density=density or None,
        )
        for number, ((x, y, height), seconds, count, density) in enumerate(
            zip(*(column.tolist() for column in probes), strict=True)
        )
    )
    problem = replace(problem, objects=[*objects, *more], budget=budget)
    if rule.seen_by > 1:
        problem = replace(problem, redundant=True, mounts=problem.mounts or _lattice(problem))
    if not rule.detect_after:
        return problem
    kinds = hardware_by_model(problem)
    models = {
        name: {**changes, "min_dwell": _long_enough(kinds[name], rule.detect_after)}
        for name, changes in problem.models.items()
    }
    least = _long_enough(problem.hardware, rule.detect_after)
    return replace(problem, hardware=replace(problem.hardware, min_dwell=least), models=models)


def _long_enough(hardware: Hardware, look: float) -> float:
    """The shortest dwell that makes such a look, as far as the firmware and the period allow."""
    return max(
        hardware.min_dwell or 0, min(look, hardware.max_dwell or look, hardware.monitor_time)
    )


def _lattice(problem: Problem) -> list[tuple[float, float]]:
    """Places round the objects, since only mounts make a redundant plan use two places."""
    kinds = hardware_by_model(problem)
    step = max(min(kinds[model].reach for model in models_for_sale(problem)) / 3, 1.0)
    cells = np.unique((positions(problem.objects) // step), axis=0)
    around = np.array([(x, y) for x in range(-2, 4) for y in range(-2, 4)])
    around = around[lengths(around - 0.5) < 3]
    places = np.unique((cells[:, None] + around).reshape(-1, 2), axis=0) * step
    return [(x, y) for x, y in places.tolist()]
