"""Rival plans as a chart: their rates on one scale, and what each gains over the first."""

from collections.abc import Sequence
from dataclasses import replace

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from rdsim.model.clock import duration_text
from rdsim.model.errors import counted
from rdsim.model.results.study import (
    Difference,
    Rival,
    Rivalry,
    Study,
    conclusion,
    others_of_rivals,
)
from rdsim.report import figures
from rdsim.report.charts.rates import (
    RATES,
    draw_estimates,
    draw_rates,
    is_stacked,
    panel,
    stack_gap,
    stacked,
)
from rdsim.report.layout.frame import Frame
from rdsim.report.layout.rows import name_rows
from rdsim.report.layout.thinning import thin
from rdsim.report.layout.wrapping import height_of
from rdsim.report.lettering import Lettering
from rdsim.report.style import ink, line, neutral, paper, plain
from rdsim.report.text.rivals import gain_text

# Letters in a line of a plan's name, which may take two.
_LINE = 36
# Inches of one plan's row.
_ROW = 0.52
_GAINS = "Gain over the first plan, run by run"


def draw_rivalry(rivalry: Rivalry, frame: Frame) -> Axes:
    apart = len(rivalry.plans[0].fail_anyway) if rivalry.differences_of_others else 0
    rivalry = others_of_rivals(rivalry)
    first, lettering, stack = rivalry.plans[0], Lettering(), is_stacked(frame)
    names = [_name(*pair, lettering) for pair in zip(rivalry.rivals, rivalry.plans, strict=True)]
    names = frame.column(names, 0.32 if stack else 0.2, frame.name_size, **lettering.font)
    accounts = ["the first plan", *map(_account, rivalry.differences)]
    accounts = frame.column(accounts, 0.6 if stack else 0.22, frame.side_size)
    rows = len(names) + 0.2
    name, account = height_of(names, frame.name_size) + 4, height_of(accounts, frame.side_size) + 4
    if stack:
        heights = {RATES: rows * name, _GAINS: rows * max(name, account + 14)}
        tall = (sum(heights.values()) + stack_gap()) / 72
        ax = frame.axes(6.2, tall, left=2.8, right=0.3, least=0.85 * tall)
        rates, gains = stacked(ax, heights)
    else:
        row = max(_ROW * figures.growth(), frame.fitted * max(name, account) / 72)
        ax = frame.axes(6.2, row * rows, left=2.8, right=2.8)
        rates, gains = panel(ax, (0, 0, 0.5, 1), RATES), panel(ax, (0.57, 0, 0.43, 1), _GAINS)
    ax.set_axis_off()
    frame.set_title(
        f"{counted(first.runs, 'run')} of {duration_text(first.periods * first.period)} for each "
        f"plan, under the same failures; seed {first.seed}"
        + f"\nleaving out {counted(apart, 'object')} that no plan serves even without faults"
        * bool(apart),
        pad=22,
    )
    coverage = [study.coverage_rate for study in rivalry.plans]
    legend = draw_rates(rates, coverage, [study.delivery_rate for study in rivalry.plans])
    name_rows(frame, rates, range(len(names)), names, lettering.font)
    _draw_gains(gains, rivalry, with_coverage=any(rate.mean < 1 for rate in coverage), under=stack)
    _draw_accounts(frame, gains, accounts, under=stack)
    if stack:
        name_rows(frame, gains, range(len(names)), names, lettering.font)
    for each in (rates, gains):
        for row in range(1, len(names)):
            each.axhline(row - 0.5, color=neutral() if row == 1 else neutral("#e5e5e5"), lw=0.4)
    return frame.finish(legend, under=rates)


def _name(rival: Rival, study: Study, lettering: Lettering) -> str:
    name = lettering.show(rival.name, 2 * _LINE)
    lines = [name[at : at + _LINE] for at in range(0, len(name), _LINE)]
    nodes = f"{counted(rival.sensors, 'sensor')}, {counted(rival.relays, 'relay')}"
    anyway = [f"{len(study.fail_anyway):,} failed without faults"] * bool(study.fail_anyway)
    return "\n".join([*lines, nodes, *anyway])


def _draw_gains(ax: Axes, rivalry: Rivalry, *, with_coverage: bool, under: bool) -> None:
    coverage = [None, *(d.coverage_rate if with_coverage else None for d in rivalry.differences)]
    delivery = [None, *(difference.delivery_rate for difference in rivalry.differences)]
    draw_estimates(ax, coverage, delivery, lift=0.32 * under)
    ax.axvline(0, color=ink(), linewidth=line(0.8), label="no difference", zorder=1)
    ends = [0, *(100 * end for g in (*coverage, *delivery) if g for end in (g.low, g.high))]
    margin = 0.08 * (max(ends) - min(ends)) or 1.0
    ax.set(xlim=(min(ends) - margin, max(ends) + margin), yticks=[])
    ax.spines["left"].set_visible(False)
    ax.xaxis.set_major_formatter(FuncFormatter(_signed))
    figures.label_axes(ax, x="percentage points; more is better")


def _draw_accounts(frame: Frame, ax: Axes, accounts: Sequence[str], *, under: bool) -> None:
    """Beside the panel, or else `under` the intervals."""
    labels = [
        ax.annotate(
            text,
            (0, row + 0.5) if under else (1, row),
            (2, 2) if under else (6, 0),
            xycoords=ax.get_yaxis_transform(),
            textcoords="offset points",
            va="bottom" if under else "center",
            fontsize=frame.side_size,
            color=ink() if row else neutral(),
            bbox={"facecolor": paper(), "linewidth": 0, "pad": 0.5} if under else None,
            **plain(),
        )
        for row, text in enumerate(accounts)
    ]
    if frame.fitted:
        frame.detail(lambda: thin(labels))


def _signed(value: float, _place: int) -> str:
    return f"{value:+.6g}".replace("-", "−") if abs(value) > 1e-12 else "0"


def _account(difference: Difference) -> str:
    said = conclusion(replace(difference, plan="it", against="the first"))
    return f"{said.capitalize()}\nDelivery: {gain_text(difference.delivery_rate)}"
