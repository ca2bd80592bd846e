"""What a budget buys, in words."""

from collections.abc import Iterator, Sequence
from decimal import ROUND_FLOOR, Context

from rdsim.model.errors import counted
from rdsim.model.plan import Plan, Planning, Purchase
from rdsim.model.results.spending import Spending, is_within, price_of
from rdsim.report.text.promises import loss_borne

_STOPS = {
    "effort": " A larger --effort, or a --time-limit, may serve more.",
    "time_limit": " A longer --time-limit may serve more.",
    "interrupted": " The search was interrupted.",
}


def amount(value: float) -> str:
    """A weight or a cost, to six digits but never with an exponent if it is large."""
    return f"{value:,.0f}" if value >= 1e5 else f"{value:,.6g}"


def amount_below(value: float) -> str:
    """A lower bound is rounded down, so that it stays true."""
    six_digits = Context(6, ROUND_FLOOR).create_decimal(f"{value:.12g}")
    return amount(value // 1 if value >= 1e5 else float(six_digits))


def burdens(planning: Planning) -> str:
    """`allows for the margins and the loss of any one sensor`, or as much as was asked for."""
    margins = planning.aim_margin or planning.position_margin
    borne = ["the margins"] * bool(margins) + [loss_borne(planning)] * planning.redundant
    return f"allows for {' and '.join(borne)}" if borne else ""


def worth(weight: float, spending: Spending) -> str:
    """`a weight of 12.5`, or `12 objects` where all count the same."""
    return (
        f"a weight of {amount(weight)}" if spending.weighted else counted(round(weight), "object")
    )


def budget_lines(
    plan: Plan, planning: Planning, spending: Spending, *, after_verdict: bool
) -> Iterator[str]:
    """`after_verdict`, the objects have been counted already."""
    total = len(plan.objects)
    served = [f"{spending.served:,} of {counted(total, 'object')}"] * (not after_verdict)
    if spending.weighted:
        served += [
            f"a weight of {amount(spending.served_weight)} of {amount(spending.total_weight)}"
        ]
    yield (
        f"The plan spends {amount(spending.cost)} of the budget of {amount(spending.budget)} on "
        f"{counted(spending.sensors, 'new sensor')}"
        + f", and serves {', with '.join(served)}" * bool(served)
        + "."
    )
    if spending.served == total:
        return
    rival = "no plan within the budget"
    if borne := burdens(planning):
        rival += f" that {borne}"
    if spending.is_optimal:
        # For a plan that is also to catch incidents, the bound tells only half.
        lead = "As for the objects," if planning.catch else "That is optimal:"
        yield f"{lead} {rival} serves more{' weight' if spending.weighted else ''}."
    elif spending.upper_bound is not None:
        advice = _STOPS.get(planning.stopped_by or "", "") if planning.curve else ""
        most = worth(spending.upper_bound, spending)
        if is_within(spending.total_weight, spending.upper_bound):
            yield f"A better plan within the budget might serve all.{advice}"
        else:
            yield f"{rival.capitalize()} serves more than {most}.{advice}"
    yield from _next_purchase(plan, planning.curve, spending)


def _next_purchase(plan: Plan, curve: Sequence[Purchase], spending: Spending) -> Iterator[str]:
    """From the curve alone, so that the faults of a run do not count as a sensor's gain."""
    afforded = (p.weight for p in curve if is_within(price_of(p, plan), spending.budget))
    now = max(afforded, default=spending.served_weight)
    # Among models, a dearer purchase may well have fewer sensors.
    larger = [p for p in curve if p.cost is not None or p.sensors > spending.sensors]
    better = [p for p in larger if not is_within(p.weight, now)]
    if not better:
        return
    first, last = better[0], max(better, key=lambda p: p.weight)
    more = first.sensors - spending.sensors
    if first.cost is not None:
        bought = f"a budget of {amount(first.cost)}"
    else:
        bought = "the next sensor" if more == 1 else f"{more:,} more sensors"
    line = f"By the planner's estimate, {bought} would add {worth(first.weight - now, spending)}"
    if last is not first:
        everything = is_within(spending.total_weight, last.weight)
        line += (
            f", and a budget of {amount(price_of(last, plan))} would serve "
            f"{'all' if everything else worth(last.weight, spending)}"
        )
    yield f"{line}."
