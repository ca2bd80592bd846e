"""What each further sensor buys."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from rdsim.model import checks
from rdsim.model.errors import InputError, counted
from rdsim.model.plan import Plan, Planning, Purchase
from rdsim.model.results.spending import Spending, is_within, new_cost, price_of, spending_of
from rdsim.report.colours import BLUE, ORANGE, SKY
from rdsim.report.drawing.figures import Legend, label_axes, style_axes
from rdsim.report.drawing.frame import Frame
from rdsim.report.drawing.style import ink, line, neutral
from rdsim.report.text.budget import amount, worth
from rdsim.simulation import simulate

_MOST_MARKERS = 60


def plot_budget(
    plan: Plan,
    *,
    ax: Axes | None = None,
    width: float | None = None,
    title: bool | str = True,
    legend: bool = True,
) -> Axes:
    """Draw the weight served against the number of new sensors, and the gain of each.

    The plan's own point comes from a run without faults. The other points are the planner's
    estimates, and a plan whose budget serves everything has none. Where the planner chose among
    models, the chart goes by the sensors' cost instead of their number. For a plan that was made to
    `catch` incidents, it shows the share that the planner's sample gives for each purchase.

    Args:
        plan: A plan that was made for a budget, or to catch incidents.
        ax: Matplotlib axes to draw on, which shrink if their labels need the room. Without them, a
            new figure is made.
        width: The width of a new figure in inches, with all its labels.
        title: False for no title, or the text of another.
        legend: False for no legend.

    Returns:
        The axes.

    Raises:
        InputError: If the plan has no budget.
    """
    planning = checks.instance("plan", plan, Plan).planning
    frame = Frame(ax, width, title, legend)
    if planning and planning.catches:
        return _catches(plan, planning, frame)
    budgeted = planning is not None and planning.budget is not None
    spending = spending_of(plan, simulate(plan)) if budgeted else None
    if planning is None or spending is None:
        raise InputError("the plan was not made for a budget; make one with --budget or --catch")
    ax = frame.axes(5.4, 3.6 if frame.narrow else 3.0, left=0.9, right=0.9, keep_shape=True)
    noun = "weight" if spending.weighted else "objects"
    by_cost = planning.cost is not None or any(p.cost is not None for p in planning.curve)
    own = spending.cost if by_cost else spending.sensors
    points = _points(plan, planning.curve, by_cost)
    # The bound says nothing of larger purchases, so it ends with those that the budget pays for.
    bounded = (
        (0, spending.budget) if by_cost else (-0.5, _afforded(plan, planning.curve, spending) + 0.5)
    )
    entries = _draw_plan(ax, spending, noun, own, bounded)
    if points:
        entries += _draw_estimates(ax, points, noun, by_cost)
    most = max([own, *points]) or 1
    ax.set_xlim(-0.03 * most, 1.05 * most + (0 if by_cost else 0.4))
    ax.set_ylim(0, 1.06 * (spending.total_weight or 1))
    ax.xaxis.set_major_locator(
        MaxNLocator("auto", steps=[1, 2, 5]) if by_cost else MaxNLocator(integer=True)
    )
    ax.yaxis.set_major_locator(MaxNLocator("auto", integer=not spending.weighted, steps=[1, 2, 5]))
    cost = plan.hardware.cost
    each = "new sensors" + f", at a cost of {amount(cost)} each" * (cost != 1)
    label_axes(ax, "cost of the new sensors" if by_cost else each, f"{noun} served")
    what = "more money" if by_cost else "each further sensor"
    frame.set_title(f"What {what} buys, with a budget of {amount(spending.budget)}")
    style_axes(ax)
    ax.spines[["top", "right"]].set_visible(False)
    return frame.finish(entries)


def _catches(plan: Plan, planning: Planning, frame: Frame) -> Axes:
    ax = frame.axes(5.4, 3.6 if frame.narrow else 3.0, left=0.9, right=0.3, keep_shape=True)
    by_cost, catch = planning.catches[0].cost is not None, planning.catch or 1
    spent, shares = np.array(
        [(c.cost if by_cost else c.sensors, c.share) for c in planning.catches]
    ).T
    own = new_cost(plan) if by_cost else sum(not sensor.existing for sensor in plan.sensors)
    # In steps, since nothing is known of the purchases between those that were tried.
    (curve,) = ax.step(spent, shares, where="post", color=BLUE, linewidth=line(1.2), marker=".")
    (mark,) = ax.plot(own, np.interp(own, spent, shares), "o", color=ORANGE, mec=ink(), ms=7)
    asked = ax.axhline(catch, color=ink(), linewidth=line(0.8), linestyle="--")
    ax.set(
        xlim=(spent[0] - 0.5 - 0.05 * np.ptp(spent), spent[-1] + 0.5 + 0.05 * np.ptp(spent)),
        ylim=(0, 1.05),
    )
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=not by_cost, min_n_ticks=1))
    ax.yaxis.set_major_formatter(PercentFormatter(1, symbol=" %"))
    label_axes(ax, "cost of the new sensors" if by_cost else "new sensors", "incidents detected")
    frame.set_title(f"What {'more money' if by_cost else 'each further sensor'} buys")
    style_axes(ax)
    ax.spines[["top", "right"]].set_visible(False)
    sampled = "other plans, on the planner's sample"
    return frame.finish(
        [(mark, "this plan"), (curve, sampled), (asked, f"{100 * catch:g} % asked for")]
    )


def _points(plan: Plan, curve: Sequence[Purchase], by_cost: bool) -> dict[float, float]:
    """The most weight at each cost, or at each number of sensors, in rising order."""
    pairs = ((price_of(p, plan) if by_cost else p.sensors, p.weight) for p in curve)
    return dict(sorted(pairs))


def _afforded(plan: Plan, curve: Sequence[Purchase], spending: Spending) -> int:
    """The most new sensors in the chart that the budget pays for."""
    counts = [p.sensors for p in curve if is_within(price_of(p, plan), spending.budget)]
    return max([spending.sensors, *counts])


def _draw_plan(
    ax: Axes, spending: Spending, noun: str, at: float, bounded: tuple[float, float]
) -> Legend:
    served, sensors = spending.served_weight, spending.sensors
    (own,) = ax.plot(at, served, "o", color=ORANGE, mec=ink(), ms=7, zorder=4, clip_on=False)
    legend: Legend = [
        (own, f"this plan, simulated: {counted(sensors, 'sensor')}, {worth(served, spending)}")
    ]
    if (most := spending.upper_bound) is not None:
        (bound,) = ax.plot(bounded, [most, most], color=ink(), linewidth=line(0.8), linestyle="--")
        legend.append((bound, f"upper bound within the budget: {amount(most)}"))
    everything = ax.axhline(
        spending.total_weight, color=neutral(), linewidth=line(0.8), linestyle=":"
    )
    return [*legend, (everything, f"all {noun}: {amount(spending.total_weight)}")]


def _draw_estimates(ax: Axes, points: dict[float, float], noun: str, by_cost: bool) -> Legend:
    spent, weights = np.array([*points.items()]).T
    others, unit = ("costs", "unit of cost") if by_cost else ("numbers of sensors", "sensor")
    marker = "." if len(points) <= _MOST_MARKERS else ""
    (curve,) = ax.plot(spent, weights, color=BLUE, linewidth=line(1.2), marker=marker)
    legend: Legend = [(curve, f"other {others}: the planner's estimates")]
    if len(points) < 2:
        return legend
    gains = np.diff(weights) / np.diff(spent)
    side = ax.twinx()
    edges = spent if by_cost else spent + 0.5
    steps = side.stairs(gains, edges, fill=True, color=SKY, alpha=0.4, linewidth=0)
    # The gains stay in the lower half, and behind the curve.
    side.set_ylim(0, 2 * (gains.max() or 1))
    label_axes(side, y=f"{noun} gained per {unit}")
    side.set_zorder(ax.get_zorder() - 1)
    ax.patch.set_visible(False)
    side.patch.set(visible=True, facecolor=ax.get_facecolor())
    side.grid(False)
    style_axes(side)
    side.spines[["top", "left", "bottom"]].set_visible(False)
    return [*legend, (steps, f"estimated gain per {unit} (right axis)")]
