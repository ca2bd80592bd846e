"""What the planner has to add to the verdict."""

import math
from collections.abc import Container, Iterator, Sequence

from rdsim.model.errors import counted, joined_with, listing, printable
from rdsim.model.plan import Plan, Planning
from rdsim.model.results.result import Promise, Result
from rdsim.model.results.spending import is_within, models_bought, new_cost, spending_of
from rdsim.report.text.budget import amount, amount_below, budget_lines, burdens
from rdsim.report.text.failures import unserved_failures
from rdsim.report.text.promises import promise_lines
from rdsim.simulation import promises_of

_STOPS = {
    "effort": "A larger --effort, or a --time-limit, may find {}.",
    "time_limit": "A longer --time-limit may find {}.",
    "interrupted": "The search was interrupted.",
}
# Installers do not do better than this, in degrees and metres.
_LITTLE_AIM, _LITTLE_POSITION = 0.5, 0.05


def planning_lines(
    plan: Plan,
    result: Result,
    most: int | None,
    promises: Sequence[Promise] | None = None,
    *,
    after_verdict: bool = True,
) -> list[str]:
    """At most `most` unserved objects are explained. Give the `promises` if they are at hand.

    Those that failed the run are left out `after_verdict`, since that has explained them.
    """
    if promises is None:
        promises = () if result.steered else promises_of(plan)
    planning = plan.planning or Planning()
    spending = spending_of(plan, result, but_for_faults=True)
    # A verdict that failed has said so already.
    lead = "FAILED to serve" if result.ok or not after_verdict else "Nor does the plan serve"
    lines = [
        *_fragility(plan.planning, result),
        *_old_and_new(plan),
        *(budget_lines(plan, planning, spending, after_verdict=after_verdict) if spending else ()),
        *(
            _bound(plan, planning, result)
            if planning.cost is None
            else _purchase(plan, planning, planning.cost)
        ),
        *_catches(planning, result),
        *_only_watched(planning, result, lead),
        *promise_lines(plan, promises, binding=True),
        *_unserved(planning, most, unserved_failures(plan, result) if after_verdict else (), lead),
    ]
    return list(map(printable, lines))


def _fragility(planning: Planning | None, result: Result) -> Iterator[str]:
    if not (bears := result.tolerance):
        return
    aim, position = bears.aim < _LITTLE_AIM, bears.position < _LITTLE_POSITION
    if planning is None:  # no planner made these tours, so none of its flags can help
        cures = {
            f"aim a stop more squarely at {bears.aim_object}": aim,
            f"move or turn the nodes that serve {bears.position_object}, to leave room": position,
        }
        advice = ", and ".join(cure for cure in cures if cures[cure])
    else:
        cures = {
            "--aim-margin 1": aim and not planning.aim_margin,
            "--position-margin 0.25": position and not planning.position_margin,
        }
        flags = " ".join(cure for cure in cures if cures[cure])
        advice = flags and f"plan with {flags}"
    if advice:
        yield f"That leaves an installer almost no room. To be safe, {advice}."


def _old_and_new(plan: Plan) -> Iterator[str]:
    kinds = {"sensor": [sensor.existing for sensor in plan.sensors]}
    if not plan.hardware.wired:
        kinds["relay"] = [relay.existing for relay in plan.relays]
    if any(map(any, kinds.values())):
        old, new = (
            " and ".join(counted(nodes.count(existing), noun) for noun, nodes in kinds.items())
            for existing in (True, False)
        )
        yield f"Keeps {old}, and adds {new}."
        if added := [sensor for sensor in plan.sensors if not sensor.existing]:
            places = (f"{s.id} on {s.mount}" if s.mount else s.id for s in added)
            yield f"Install {listing(places, 20)}."
    if plan.planning and (changed := plan.planning.new_tours) is not None:
        names = listing(changed, 20)
        yield f"Load new tours into {names}." if changed else "No existing sensor needs a new tour."


def _bound(plan: Plan, planning: Planning, result: Result) -> Iterator[str]:
    if planning.lower_bound is None or len(planning.unserved) == len(plan.objects):
        return
    share = (result.incidents and result.incidents.share) or 0
    if planning.catch and (planning.lower_bound < len(plan.sensors) or share < planning.catch):
        return  # the bound is for the objects alone
    sensors, rival = counted(len(plan.sensors), "sensor"), _rival(plan, planning)
    if planning.lower_bound == len(plan.sensors):
        yield f"{sensors} is optimal: {rival} has fewer."
    else:
        advice = _STOPS.get(planning.stopped_by or "", "").format("fewer")
        least = f"{rival} has fewer than {planning.lower_bound:,}"
        yield f"This plan has {sensors}, and {least}. {advice}".rstrip()


def _purchase(plan: Plan, planning: Planning, planned_cost: float) -> Iterator[str]:
    """Where the planner chose among models, so that the bound is on their cost."""
    counts, cost, bound = models_bought(plan), new_cost(plan), planning.lower_bound
    if not counts:
        return
    bought = joined_with("and", (f"{count:,} {name}" for name, count in counts.items()))
    bought = f"Buys {bought} for {amount(cost)}"
    # At other prices than the planner's, its bound says nothing. It is for the objects alone.
    if bound is None or planning.catch or not math.isclose(cost, planned_cost, rel_tol=1e-6):
        yield f"{bought}."
    elif is_within(cost, bound):
        yield f"{bought}, which is optimal: {_rival(plan, planning)} costs less."
    else:
        advice = _STOPS.get(planning.stopped_by or "", "").format("a cheaper one")
        least = f"{_rival(plan, planning)} costs less than {amount_below(bound)}"
        yield f"{bought}; {least}. {advice}".rstrip()


def _catches(planning: Planning, result: Result) -> Iterator[str]:
    """What each further sensor buys, and why a run may miss a share that the planner reached."""
    if planning.catches:
        first = planning.catches[0]
        size = "new sensors" if first.cost is None else "cost"
        points = (
            f"{own.sensors if own.cost is None else amount(own.cost)}: "
            f"{int(1000 * own.share + 1e-6) / 10:.1f} %"
            for own in planning.catches
        )
        advice = _STOPS.get(planning.stopped_by or "", "").format("a better plan")
        best = f"The best shares that the planner found in its own sample, by {size}"
        yield f"{best}: {', '.join(points)}. {advice}".rstrip()
        found = result.incidents
        if found and not found.ok and planning.catches[-1].share >= (found.rule.catch or 1):
            yield (
                "The sample reached the share, but this run has other incidents, or faults. To "
                "leave room for that, plan with a higher --catch."
            )


def _rival(plan: Plan, planning: Planning) -> str:
    """The plans of which a bound speaks."""
    keeps = any(sensor.existing for sensor in plan.sensors)
    conditions = ["keeps the existing ones" * keeps, burdens(planning)]
    kept = " and ".join(filter(None, conditions))
    # The bound also counts the sensors for objects that are watched from only one mount.
    which = "watched" if planning.redundant else "served"
    served = f" for the objects {which}" if planning.unserved else ""
    return f"no plan{f' that {kept}' if kept else ''}{served}"


def _only_watched(planning: Planning, result: Result, lead: str) -> Iterator[str]:
    """Objects may pass a run, and still lack what the budget could not buy for them."""
    asked = [burdens(planning), "holds at any offsets" * planning.independent]
    left = {item.id for item in planning.unserved if item.reason == "budget"}
    if any(asked) and (passed := [own.id for own in result.objects if own.ok and own.id in left]):
        yield (
            f"{lead} {listing(passed)} as the settings ask: the run passes "
            f"{'them' if passed[1:] else 'it'}, but the budget is too small for a plan that "
            f"{' and '.join(filter(None, asked))}."
        )


def _unserved(
    planning: Planning, most: int | None, told: Container[str], lead: str
) -> Iterator[str]:
    """Those that no budget would serve."""
    unserved = [
        item for item in planning.unserved if item.reason != "budget" and item.id not in told
    ]
    if unserved:
        noun = "more object" if told else "object"
        yield f"{lead} {counted(len(unserved), noun)} as the settings ask:"
    shown = unserved[:most]
    for item in shown:
        yield f"  {item.id}: {item.message}"
    if rest := len(unserved) - len(shown):
        yield f"  and {rest:,} more, which the plan's file lists"
