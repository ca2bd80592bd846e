"""What heads the installer's sheet: whether the plan holds, also with the numbers as printed."""

from collections import Counter
from collections.abc import Iterator

from rdsim.files.export.settings import MARGINS, Settings, is_tight
from rdsim.files.export.wording import number
from rdsim.model.clock import duration_text
from rdsim.model.errors import counted, listing
from rdsim.model.plan import Plan
from rdsim.model.results.result import Result
from rdsim.model.results.spending import left_for_budget
from rdsim.simulation import simulate

_MOST_FAILURES, _MOST_NAMES = 5, 30


def headline(result: Result, settings: Settings) -> str:
    failed, every = sum(not o.ok for o in result.objects), counted(len(result.objects), "object")
    over = f"over {counted(result.periods, 'period')} of {duration_text(result.period)}"
    if failed:
        return f"FAILED: {failed:,} of {every} {'are' if failed > 1 else 'is'} not served, {over}."
    if not settings.holds:
        return "DO NOT INSTALL: the plan passes, but not with the rounded numbers of this sheet."
    return f"PASSED: every need of {every} was met, {over}."


def not_as_asked(plan: Plan, result: Result) -> Iterator[str]:
    """A run passes an object that lacks only a margin or a spare sensor."""
    passed = {item.id for item in result.objects if item.ok}
    left = [own for own in (plan.planning.unserved if plan.planning else ()) if own.id in passed]
    if left:
        yield (
            f"the planner could not serve {listing(own.id for own in left)} as the settings ask, "
            f"although this run passes. For {left[0].id}: {left[0].message}"
        )


def failures(plan: Plan, result: Result) -> Iterator[tuple[str, str]]:
    """A name and a reason for each of the first few, with a shape as one."""
    left, sizes = left_for_budget(plan), Counter(item.shape for item in plan.objects)
    reasons: dict[tuple[str, bool], list[str]] = {}
    for_budget: Counter[tuple[str, bool]] = Counter()
    for item, found in zip(plan.objects, result.objects, strict=True):
        key = item.shape or item.id, item.shape is not None
        if found.failure and item.id in left:
            for_budget[key] += 1
        elif found.failure:
            reasons.setdefault(key, []).append(found.failure.message)
    for (name, is_shape), own in list(reasons.items())[:_MOST_FAILURES]:
        share = f"{len(own):,} of {counted(sizes[name], 'point')}; the first: " * is_shape
        yield name, share + own[0]
    if len(reasons) > _MOST_FAILURES:
        yield f"{len(reasons) - _MOST_FAILURES:,} more", "rdsim simulate --all-failures says why"
    if for_budget:
        names = (
            f"{counted(count, 'point')} of {name}" if is_shape else name
            for (name, is_shape), count in for_budget.items()
        )
        why = f"the budget is too small to serve {listing(names, _MOST_NAMES)}"
        yield counted(for_budget.total(), "object"), why


def premises(plan: Plan) -> Iterator[str]:
    """What the installer can check on the site, since the verdict rests on it."""
    if revisits := sorted({item.revisit for item in plan.objects if item.revisit}):
        limits = " to ".join(dict.fromkeys(map(duration_text, (revisits[0], revisits[-1]))))
        yield f"An object with a revisit may go unseen for at most {limits}."
    if not plan.obstacles and not plan.terrain:
        yield "The plan knows of no walls or hills, so check that each view is clear."


def allowance(plan: Plan, settings: Settings) -> str | None:
    """The errors that are left for the installer, once the rounding has taken its part."""
    if not (settings.holds and settings.plan and (left := simulate(settings.plan).tolerance)):
        return None
    tight = not settings.warning and is_tight(plan, left)
    return (
        "The numbers were simulated as printed, and serve all that the plan serves. After "
        "rounding, they tolerate "
        f"aiming errors up to {number(left.aim, 4)}° (limited by {left.aim_object}), or position "
        f"errors up to {number(left.position, 4)} m (limited by {left.position_object})."
        + f" An installer cannot be that precise; {MARGINS}."
        * tight
    )
