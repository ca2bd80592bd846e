"""The lines of a verdict that say which objects and shapes failed, and why."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from rdsim.model.errors import counted, listing
from rdsim.model.faults import Fault
from rdsim.model.plan import Plan, Unserved
from rdsim.model.results.result import ObjectResult, Result, ShapeResult, fails_anyway, has_demand
from rdsim.model.results.spending import left_for_budget
from rdsim.report.text.amounts import received, waited
from rdsim.report.text.long_runs import object_outages
from rdsim.report.text.shapes import names_by_shape, shape_line

Group = list[ObjectResult]


def failure_lines(
    result: Result, failed: Sequence[ObjectResult], most: int | None, plan: Plan | None
) -> list[str]:
    """`failed` has the worst first. With a `most`, objects that fail alike are told together."""
    left, reasons = _left(plan, failed, most), unserved_failures(plan, result)
    apart = {item.id for item in left} | reasons.keys()
    unserved = [item for item in failed if item.id in reasons]
    rest, lines = [item for item in failed if item.id not in apart], [*_shapes(result.shapes, most)]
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
        heading = (
            "Worst of the others:" if unserved else "Worst objects:" * bool(result.availability)
        )
        lines += [*_unserved(unserved, reasons, most), *_others(result, rest, most, heading)]
    if left:
        lines.append(f"  The budget is too small to serve {listing(names_by_shape(left))}.")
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


def _shapes(shapes: Sequence[ShapeResult], most: int | None) -> Iterator[str]:
    ranked = sorted(shapes, key=lambda shape: shape.served / shape.points)
    shown = ranked[:most]
    yield from (f"{shape_line(shape)}." for shape in shown)
    if rest := ranked[len(shown) :]:
        whole = sum(shape.served == shape.points for shape in rest)
        yield (
            f"{counted(len(rest), 'more shape')}, with {whole:,} served in full; "
            "--all-failures lists every one."
        )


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
        alike = (
            item.shape and most is not None and (item.shape, item.failure and item.failure.cause)
        )
        groups.setdefault(alike or item.id, []).append(item)
    shown = [*groups.values()][:most]
    if shown and heading:
        yield heading
    told: set[tuple[tuple[Fault, ...], int]] = set()
    for item, *more in shown:
        name = f"{item.id}, the worst of {len(more) + 1:,} points" if more else item.id
        story = object_outages(item, result) if result.availability else account(item)
        yield f"  {name}: {story}; {_lost(item, result.periods)}"
        if not item.failure:
            continue
        if result.availability and not item.failure.faults:
            yield f"      {account(item)}"
        # In a long run the worst objects mostly share one story, which a summary tells once.
        elif result.availability and most and (item.failure.faults, item.failure.period) in told:
            continue
        # So do all objects of a plan without sensors.
        if result.sensors or not told:
            yield f"      {item.failure.message}"
        told.update((item.failure.faults, item.failure.period + step) for step in (-1, 0, 1))
    yield from _rest(len(objects) - sum(map(len, shown)))


def _rest(count: int) -> Iterator[str]:
    if count:
        yield f"  and {count:,} more; --all-failures explains every one"


def _lost(item: ObjectResult, periods: int) -> str:
    share = f"{item.periods_lost:,} of {counted(periods, 'period')}"
    if not item.periods_late or item.periods_lost > item.periods_late + item.periods_undelivered:
        return f"fails in {share}"
    if not item.periods_undelivered:
        return f"late in {share}"
    return f"fails in {share}: short in {item.periods_undelivered:,}, late in {item.periods_late:,}"
