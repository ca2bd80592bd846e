"""From the teams that a search found to a plan that the simulator has judged."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from rdsim.model.clock import to_seconds, to_ticks
from rdsim.model.errors import without_notices
from rdsim.model.nodes import Sensor
from rdsim.model.plan import Plan, Planning
from rdsim.model.problem import Problem, existing_sensors
from rdsim.planning.completion import completed
from rdsim.planning.drafts import Draft, objects_of, sensors_of
from rdsim.planning.optimizer.existing import as_they_are, least_changed
from rdsim.planning.optimizer.first_plan import Start
from rdsim.planning.optimizer.repertoire import Repertoire, cost_in
from rdsim.planning.optimizer.teams import Team, price_of, served_by
from rdsim.simulation import PreparedPlan, first_beyond, unguaranteed

# Enough to show a wait that runs from one period into the next.
_PERIODS = 3


def sensors_in(teams: Iterable[Team], problem: Problem, repertoire: Repertoire) -> list[Sensor]:
    def copies(draft: Draft) -> Iterator[Draft]:
        routine = repertoire.routines[draft.routine]
        yield draft
        others = repertoire.followers.get(draft.existing, [-1] * (routine.copies - 1))
        for place, number in enumerate(others, 1):
            behind = place % routine.copies * routine.cycle
            # Followers that the routine does not need spread over the period all the same.
            behind = behind or place * routine.cycle // (len(others) + 1)
            yield draft._replace(
                existing=number, offset=to_seconds(to_ticks(draft.offset) + behind)
            )

    return sensors_of((own for team in teams for draft in team for own in copies(draft)), problem)


def changed_tours(problem: Problem, sensors: Sequence[Sensor]) -> tuple[str, ...]:
    """The ids of the existing sensors that have new tours. They come first among the `sensors`."""
    pairs = zip(existing_sensors(problem).values(), sensors, strict=False)
    return tuple(a.id for a, b in pairs if (a.stops, a.offset) != (b.stops, b.offset))


def plan_of(problem: Problem, start: Start, teams: Sequence[Team], record: Planning) -> Plan:
    cost = cost_in(price_of(teams), start.repertoire.unit) if problem.models else None
    sensors = sensors_in(teams, problem, start.repertoire)
    new_tours = changed_tours(problem, sensors) if start.present else None
    record = replace(record, unserved=start.unserved, cost=cost, new_tours=new_tours)
    return completed(problem, sensors, record, thrifty=True)


def failing_in(plan: Plan, start: Start) -> set[int]:
    """The objects for which the simulator's looks do not keep the plan's promises."""
    record = plan.planning or Planning()
    # A sensor that is walled in beyond the radio's range is none of the search's doing.
    judge = partial(unguaranteed, PreparedPlan(plan), independent=record.independent, routed=False)
    failing = set(judge())
    if record.redundant:
        twice = judge(redundant=True, by_mount=record.by_mount)
        failing.update(item for item in twice if start.needs[item].times > 1)
    return failing


def with_present_tours(
    problem: Problem, start: Start, teams: Sequence[Team], record: Planning
) -> Sequence[Team]:
    """Teams that serve as much, in which existing sensors keep their tours where they can."""
    if not start.present:
        return teams
    kept, changed = least_changed(start.present, teams)
    untouched = [as_they_are(team, problem, start.repertoire) for team in kept]
    while untouched != kept:
        sensors = sensors_in(untouched + changed, problem, start.repertoire)
        with without_notices():
            plan = completed(replace(problem, two_routes=False), sensors, record)
        failing = failing_in(plan, start)
        failing.update(_beyond_margins(plan, problem, served_by(kept)))
        wrong = [n for n, team in enumerate(kept) if not failing.isdisjoint(objects_of(team))]
        if not wrong:
            break
        if all(untouched[number] == kept[number] for number in wrong):
            return kept + changed
        for number in wrong:
            untouched[number] = kept[number]
    return untouched + changed


def _beyond_margins(plan: Plan, problem: Problem, items: list[int]) -> list[int]:
    """All of them, if any is not sure to bear the margins."""
    margins = problem.aim_margin, problem.position_margin
    if not (any(margins) and items):
        return []
    own = replace(plan, objects=[plan.objects[item] for item in items])
    return items if first_beyond(PreparedPlan(own, _PERIODS), *margins) else []
