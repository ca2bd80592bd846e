"""Plans that are made round the present tours of existing sensors.

A tour that was written by hand may look at a door between any two other stops. The search cannot
write that, so it also plans for just what such tours leave, and the best plan is taken.
"""

import math
from collections.abc import Collection, Container, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from rdsim.model.errors import InputError
from rdsim.model.mounts import mounts_under
from rdsim.model.plan import Plan, Planning, Unserved
from rdsim.model.problem import Problem, existing_sensors, hardware_by_model, mounts_of
from rdsim.model.results.spending import is_within, new_cost
from rdsim.planning.completion import completed
from rdsim.planning.drafts import Draft, sensors_of
from rdsim.planning.optimizer.budget import with_leftovers
from rdsim.planning.optimizer.finish import changed_tours, failing_in
from rdsim.planning.optimizer.first_plan import ONE_VIEW, Start
from rdsim.planning.optimizer.teams import served_by
from rdsim.planning.timing import tour_of
from rdsim.simulation import PreparedPlan, is_sure, sure_looks, unguaranteed

# Reasons that more money, or other tours, may cure.
_CURABLE = ("budget", "existing_full")
# A second search for so few objects takes little time.
_CHEAP = 200


class _Present:
    """What the present tours are sure to do, with the margins at their worst."""

    def __init__(self, problem: Problem, drafts: list[Draft], record: Planning) -> None:
        self.drafts, self._record, self.sensors = drafts, record, sensors_of(drafts, problem)
        self._prepared = PreparedPlan(completed(_without_radio(problem), self.sensors))
        self.looks = sure_looks(self._prepared, problem.aim_margin, problem.position_margin)
        self.every = range(len(drafts))
        self._holders = mounts_under(self.sensors) if record.by_mount else self.every
        self.views = self.views_from(self.every)

    def views_from(self, sensors: Container[int]) -> list[int]:
        """For each object: 1 if these serve it, and 2 if they must and do after any loss."""
        sure = partial(is_sure, self._prepared, independent=self._record.independent)
        found = []
        for item, all_looks in enumerate(self.looks):
            own = {sensor: looks for sensor, looks in all_looks.items() if sensor in sensors}
            asked = {False, self._record.redundant} if own else ()
            found.append(sum(sure(item, own, self._holders, redundant=twice) for twice in asked))
        return found

    def needed_for(self, items: list[int]) -> set[int]:
        """Their watchers, and all who share an object with those."""
        kept = set[int]()
        while items:
            kept.update(sensor for item in items for sensor in self.looks[item])
            items = [
                item
                for item, views in enumerate(self.views_from(kept))
                if views < self.views[item] and not kept.isdisjoint(self.looks[item])
            ]
        return kept


def ways_to_keep(problem: Problem, start: Start, record: Planning) -> Iterator["KeptTours"]:
    """All present tours, and then only those that the search cannot write."""
    if not (drafts := list(_present_drafts(problem))):
        return
    present, known = _Present(problem, drafts, record), set(served_by(start.present))
    special = present.needed_for(
        [n for n, own in enumerate(present.views) if own and n not in known]
    )
    # The search begins from ordinary tours, so only its luck can make it worse than they are.
    if special or (any(present.views) and present.views.count(0) <= _CHEAP):
        yield KeptTours(problem, start, record, present, present.every)
    if 0 < len(special) < len(drafts):
        yield KeptTours(problem, start, record, present, special)


class KeptTours:
    """The `kept` sensors go on as they are, and the search plans for what they leave."""

    def __init__(
        self,
        problem: Problem,
        start: Start,
        record: Planning,
        present: _Present,
        kept: Collection[int],
    ) -> None:
        self._problem, self._start, self._record = problem, start, record
        self._drafts, self._views = present.drafts, present.views_from(kept)
        self._sensors = [present.sensors[number] for number in sorted(kept)]
        lone = {item.id for item in start.unserved if item.reason == "one_mount"}
        most = [1 + (record.redundant and item.id not in lone) for item in problem.objects]
        # The objects that need nothing more, and those that have one of their two views.
        self._done = {item for item, views in enumerate(self._views) if views >= most[item]}
        self._halved = {item for item, views in enumerate(self._views) if 0 < views < most[item]}
        self._mounts = problem.mounts
        if record.by_mount and self._halved:
            self._leave_mounts(
                {s for item in self._halved for s in present.looks[item] if s in kept}
            )

    def _leave_mounts(self, firsts: set[int]) -> None:
        """A second view must come from another mount than the first, so these get no sensors."""
        mount_at, kept = self._start.repertoire.mount_at, {sensor.id for sensor in self._sensors}
        taken = {mount_at(self._drafts[number]) for number in firsts}
        others = (n for n in existing_sensors(self._problem).values() if n.id not in kept)
        free = [m for m in mounts_of(self._problem) if mount_at(Draft(*m, ())) not in taken]
        if free and taken.isdisjoint(mount_at(Draft(n.x, n.y, ())) for n in others):
            self._mounts = free
        else:
            self._halved = set()

    def rest(self) -> tuple[Problem, set[int]] | None:
        """The problem that is left, and those of its objects that need only one more view."""
        problem, kept = self._problem, {sensor.id for sensor in self._sensors}
        others = [node for node in existing_sensors(problem).values() if node.id not in kept]
        items = [item for item in range(len(problem.objects)) if item not in self._done]
        if not (items or others):
            return None
        rest = replace(
            _without_radio(problem),
            # Sensors without a tour need one, even if nothing is left for them.
            objects=[problem.objects[item] for item in items or [0]],
            budget=problem.budget if items else 0,
            existing=others,
            mounts=self._mounts,
            reserved_ids=[*problem.reserved_ids, *(node.id for node in problem.existing)],
        )
        return rest, {place for place, item in enumerate(items) if item in self._halved}

    def plan(self, rest: Plan | None) -> Plan | None:
        """With the plan for the `rest`, unless the simulator rejects it. It has no bounds yet."""
        problem, made = self._problem, (rest and rest.planning) or Planning()
        order = {node.id: number for number, node in enumerate(problem.existing)}
        sensors = [*self._sensors, *(rest.sensors if rest else ())]
        sensors.sort(key=lambda sensor: order.get(sensor.id, len(order)))
        changed = changed_tours(problem, sensors)
        cost = (new_cost(rest) if rest else 0.0) if problem.models else None
        unserved = tuple(self._unserved(made))
        record = replace(self._record, unserved=unserved, cost=cost, new_tours=changed)
        plan = completed(problem, sensors, record, thrifty=True)
        failing = {problem.objects[item].id for item in failing_in(plan, self._start)}
        return plan if failing <= _left(plan) else None

    def _unserved(self, rest: Planning) -> Iterator[Unserved]:
        first = {item.id: item for item in self._start.unserved}
        last = {item.id: item for item in rest.unserved}
        for number, item in enumerate(self._problem.objects):
            if number in self._done:
                if self._views[number] <= self._record.redundant:
                    yield first[item.id]
            elif (left := last.get(item.id)) is None:
                continue
            elif number in self._halved and left.reason not in _CURABLE:
                yield Unserved(item.id, "one_mount", ONE_VIEW)
            else:
                yield left


def bounded(plan: Plan, searched: Planning | None) -> Plan:
    """With the bounds of the search for the whole problem, which allow for any tours.

    A perfect plan needs no such search.
    """
    record = plan.planning or Planning()
    price = len(plan.sensors) if record.cost is None else record.cost
    searched = searched or Planning(lower_bound=price, stopped_by="optimal")
    left, beyond = _left(plan), {o.id for o in searched.unserved if o.reason not in _CURABLE}
    # A bound on the price speaks only of the objects that its search served.
    least = searched.lower_bound if left <= {o.id for o in searched.unserved} else None
    most = searched.upper_bound
    optimal = least is not None and is_within(price, least)
    if most is not None:
        most += math.fsum(o.weight for o in plan.objects if o.id in beyond and o.id not in left)
        served = math.fsum(o.weight for o in plan.objects if o.id not in left)
        optimal = is_within(most, served) if least is None else optimal
    stopped_by = "effort" if searched.stopped_by == "optimal" else searched.stopped_by
    record = replace(
        record,
        lower_bound=least,
        upper_bound=most,
        curve=searched.curve,
        stopped_by="optimal" if optimal else stopped_by,
    )
    plan = replace(plan, planning=record)
    if record.budget is None:
        return plan
    hopeless = {item.id for item in record.unserved if item.reason not in _CURABLE}
    servable = [n for n, item in enumerate(plan.objects) if item.id not in hopeless]
    failing = {n for n, item in enumerate(plan.objects) if item.id in left}
    return with_leftovers(plan, failing, servable, set(servable) - failing)


def is_perfect(plan: Plan) -> bool:
    return not _left(plan) and all(sensor.existing for sensor in plan.sensors)


def rank(plan: Plan) -> tuple[float, int, float, int]:
    """The better of two plans for one problem comes first."""
    record, left = plan.planning or Planning(), _left(plan)
    weights = (1 if record.budget is None else o.weight for o in plan.objects if o.id in left)
    unwatched = unguaranteed(PreparedPlan(plan), routed=False) if left and record.redundant else ()
    return math.fsum(weights), len(unwatched), new_cost(plan), len(record.new_tours or ())


def _left(plan: Plan) -> set[str]:
    return {item.id for item in (plan.planning or Planning()).unserved}


def _present_drafts(problem: Problem) -> Iterator[Draft]:
    """The existing sensors whose tours are known, and fit their hardware."""
    kinds = hardware_by_model(problem)
    for number, n in existing_sensors(problem).items():
        draft = Draft(
            n.x, n.y, (), number, tuple(n.stops), n.offset, facing=n.facing, model=n.model
        )
        with suppress(InputError):
            tour_of(draft, kinds[n.model])
            yield draft


def _without_radio(problem: Problem) -> Problem:
    """Relays are placed once, for the whole plan."""
    hardware, sensors = replace(problem.hardware, wired=True), existing_sensors(problem).values()
    return replace(problem, hardware=hardware, existing=[*sensors], two_routes=False)
