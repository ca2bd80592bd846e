"""The lines of a verdict that say which objects and shapes failed, and why."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from rdsim.model.errors import counted, listing
from rdsim.model.plan import Plan, Unserved
from rdsim.model.results.result import ObjectResult, Result, fails_anyway, has_demand
from rdsim.model.results.spending import left_for_budget
from rdsim.report.text.amounts import received, waited
from rdsim.report.text.long_runs import object_outages, percent
from rdsim.report.text.shapes import names_by_shape, shape_line

Group = list[ObjectResult]


def failure_lines(
    result: Result, failed: Sequence[ObjectResult], most: int | None, plan: Plan | None
) -> list[str]:
    """`failed` has the worst first. With a `most`, objects that fail alike are told together."""
    left, reasons = _left(plan, failed, most), unserved_failures(plan, result)
    apart = {item.id for item in left} | reasons.keys()
    unserved = [item for item in failed if item.id in reasons]
    rest, lines = [item for item in failed if item.id not in apart], [*_shapes(result, most)]
    if result.shapes and not result.incidents:
        lines.append(
            "A served point is looked at only now and then, so something may cross a shape unseen. "
            "To learn how often, give incidents."
        )
    if (result.faults or result.energy) and any(map(fails_anyway, failed)):
        struck = [item for item in rest if not fails_anyway(item)]
        lines += _others(result, struck, most, "Worst under the faults:")
        lines += _unserved(unserved, reasons, most)
        rest = [item for item in rest if fails_anyway(item)]
        lines += _others(replace(result, availability=None), rest, most, "Even without faults:")
    else:
        heading = "Worst of the others:" if unserved else "Worst objects:"
        lines += [*_unserved(unserved, reasons, most), *_others(result, rest, most, heading)]
    if left:
        lines.append(f"The budget is too small to serve {listing(names_by_shape(left))}.")
    return lines


def unserved_failures(plan: Plan | None, result: Result) -> dict[str, Unserved]:
    """By id, the objects that failed because the planner could not serve them at any budget.

    The simulator can only say that no sensor sees them, and the planner knows why there is none.
    """
    unserved = plan.planning.unserved if plan and plan.planning else ()
    unaided = {o.id for o in result.objects if o.failure and not o.failure.faults}
    return {item.id: item for item in unserved if item.id in unaided and item.reason != "budget"}


def account(item: ObjectResult) -> str:
    parts = (has_demand(item) and received(item), item.revisit and waited(item))
    return "; ".join(part for part in parts if part)


def _left(plan: Plan | None, failed: Sequence[ObjectResult], most: int | None) -> Group:
    """The failed objects that were left for the budget, the heaviest first."""
    if plan is None or most is None:
        return []
    left = left_for_budget(plan)
    by_id = {item.id: item for item in failed if item.id in left}
    objects = [item for item in plan.objects if item.id in by_id]
    return [by_id[item.id] for item in sorted(objects, key=lambda item: -item.weight)]


def _shapes(result: Result, most: int | None) -> Iterator[str]:
    """Those that are served in full share a line."""
    ranked = sorted(result.shapes, key=lambda shape: shape.served / shape.points)
    partial = [shape for shape in ranked if shape.served < shape.points]
    lost = Counter[str | None]()
    for item in result.objects:
        lost[item.shape] += item.periods_lost
    for shape in partial[:most]:
        share = 1 - lost[shape.name] / shape.points / result.periods
        yield (
            f"{shape.name}: available {percent(share)}, over {counted(shape.points, 'point')}."
            if result.availability
            else f"{shape_line(shape)}."
        )
    if most is not None:
        yield from _rest(len(partial[most:]))
    if whole := [f"{own.name} ({counted(own.points, 'point')})" for own in ranked[len(partial) :]]:
        yield f"Served in full: {listing(whole, len(whole) if most is None else 5)}."


def _unserved(objects: Group, reasons: Mapping[str, Unserved], most: int | None) -> Iterator[str]:
    if not objects:
        return
    yield f"The planner could not serve {counted(len(objects), 'object')}:"
    groups: dict[object, Group] = {}
    for item in objects:
        why = reasons[item.id]
        # The messages of a shape's points differ only in their distances.
        alike = (item.shape, why.reason) if item.shape else why.message
        groups.setdefault(item.id if most is None else alike, []).append(item)
    shown = [*groups.values()][:most]
    for group in shown:
        first = group[0]
        names = listing(names_by_shape(group), 3)
        if group[1:]:
            names = f"{names}, such as {first.id}" if first.shape else f"each of {names}"
        yield f"  {names}: {reasons[first.id].message}"
    yield from _rest(len(objects) - sum(map(len, shown)))


def _others(result: Result, objects: Group, most: int | None, heading: str) -> Iterator[str]:
    groups: dict[object, Group] = {}
    for item in objects:
        alike: object = None
        if item.shape:
            alike = item.shape, item.failure and item.failure.cause
        elif result.availability and item.failure and item.failure.faults:  # as in one storm
            near = [(item.failure.faults, item.failure.period + step) for step in (0, -1, 1)]
            alike = next((key for key in near if key in groups), near[0])
        groups.setdefault((most is not None and alike) or item.id, []).append(item)
    shown = [*groups.values()][:most]
    if shown:
        yield heading
    for number, (item, *more) in enumerate(shown):
        kind = "points" if item.shape else "that first fail together"
        name = f"{item.id}, the worst of {len(more) + 1:,} {kind}" if more else item.id
        if result.availability:
            yield f"  {name}: {object_outages(item, result)}"
        else:
            yield f"  {name}: {account(item)}{_lost(item, result.periods)}"
        if item.failure and result.availability and not item.failure.faults:
            yield f"      {account(item)}"
        # All objects of a plan without sensors have one story.
        if item.failure and (result.sensors or not number):
            yield f"      {item.failure.message}"
    yield from _rest(len(objects) - sum(map(len, shown)))


def _rest(count: int) -> Iterator[str]:
    if count:
        yield f"  and {count:,} more; --all-failures explains every one"


def _lost(item: ObjectResult, periods: int) -> str:
    """How often, unless it is always, or periods are nothing that the user asked about."""
    if not has_demand(item) or (item.periods_undelivered == periods and not item.periods_late):
        return ""
    share = f"{item.periods_lost:,} of {counted(periods, 'period')}"
    if not item.periods_late or item.periods_lost > item.periods_late + item.periods_undelivered:
        return f"; fails in {share}"
    if not item.periods_undelivered:
        return f"; late in {share}"
    return (
        f"; fails in {share}: short in {item.periods_undelivered:,}, late in {item.periods_late:,}"
    )
