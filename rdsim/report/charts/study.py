"""A failure study as a chart: how often objects fail, how soon, and through which nodes.

Rival plans have their rates on one scale, beside what each gains over the first.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import Bbox

from rdsim.model import checks
from rdsim.model.errors import counted
from rdsim.model.results.study import (
    Difference,
    Estimate,
    IncidentGain,
    IncidentRates,
    NodeShare,
    ObjectRates,
    Rival,
    Rivalry,
    Study,
    anyway_lines,
    conclusion,
    others_in,
    others_of_rivals,
    rival_noun,
)
from rdsim.report.colours import BLUE, FAILED, GREEN, ORANGE
from rdsim.report.drawing import figures
from rdsim.report.drawing.figures import Legend
from rdsim.report.drawing.frame import Frame, name_rows
from rdsim.report.drawing.lettering import Lettering, height_of, text_width, thin
from rdsim.report.drawing.style import ink, is_set, line, neutral, paper, plain, type_size
from rdsim.report.text.rivals import gain_text, terms_text
from rdsim.report.text.study import detection_lines
from rdsim.report.wording import unit_for

_MOST_OBJECTS, _MOST_NODES = 12, 6
_VIOLATIONS, _BLAME = "Time to the first violation", "Nodes most to blame"
# The share of a given width for the names of objects and nodes.
_NAMES = 0.3
_LONGEST_LINE = 200


def plot_study(
    study: Study | Rivalry,
    *,
    ax: Axes | None = None,
    width: float | None = None,
    title: bool | str = True,
    legend: bool = True,
) -> Axes:
    """Draw a study's rates, the time to its first violations, and the nodes most to blame.

    For rival plans, draw all their rates on one scale, and each plan's gain over the first. A
    coverage rate is left out where no coverage was lost. In a narrow picture, the panels stand
    under each other. The share of incidents that were detected stands in a study's title, and
    among the rates of rivals.

    Args:
        study: What `study` or `study_rivals` returned.
        ax: Matplotlib axes to draw on, which shrink if their labels need the room. Without them, a
            new figure is made.
        width: The width of a new figure in inches, with all its labels.
        title: False for no title, or the text of another.
        legend: False for no legend.

    Returns:
        The axes, whose `child_axes` are the panels: three, or two for rival plans.

    Raises:
        InputError: If `study` is neither a `Study` nor a `Rivalry`.
    """
    frame, lettering = Frame(ax, width, title, legend), Lettering()
    if isinstance(study, Rivalry):
        return draw_rivalry(study, frame)
    study = checks.instance("study", study, Study)
    anyway = [lettering.show(line, _LONGEST_LINE) for line in anyway_lines(study)]
    whose, study = "all the others" if study.others else "all objects", others_in(study)
    stack = is_stacked(frame)
    row = 1.4 * frame.name_size
    most = min(_MOST_OBJECTS, len(study.objects), 6 if stack else _MOST_OBJECTS)
    if fit := frame.rows_for(row, stack * 2 * stack_gap() + (8 if stack else 2) * row):
        most = min(most, fit)
    worst = sorted(study.objects, key=lambda item: item.delivery_rate.mean)[:most]
    blamed = sorted(study.blame, key=lambda node: -node.share)[
        : 3 if fit and fit < 8 else _MOST_NODES
    ]
    names = [whose, *(lettering.show(item.id) for item in worst)]
    nodes = [lettering.show(node.id) for node in blamed]
    names = frame.column(names, _NAMES, frame.name_size, **lettering.font)
    nodes = frame.column(nodes, _NAMES if stack else 0.1, frame.name_size, **lettering.font)
    if stack:
        heights = {
            RATES: max(len(names), 3) * (height_of(names, frame.name_size) + 2),
            _VIOLATIONS: 5 * row,
            _BLAME: max(len(nodes), 3) * (height_of([*nodes, ""], frame.name_size) + 2),
        }
        gaps, tall = 2 * stack_gap() / 72, sum(heights.values()) / 72
        ax = frame.axes(7.0, gaps + 1.2 * tall, left=1.6, right=0.5, least=gaps + 0.7 * tall)
        rates, violations, blame = stacked(ax, heights)
    else:
        tall = 3.7 * figures.growth()
        ax = frame.axes(7.0, tall, left=1.6, right=0.5, least=0.7 * tall)
        rates = panel(ax, (0, 0, 0.46, 1), RATES)
        violations = panel(ax, (0.6, 0.61, 0.4, 0.39), _VIOLATIONS)
        blame = panel(ax, (0.6, 0, 0.4, 0.39), _BLAME)
    ax.set_axis_off()
    unit, factor = unit_for(study.periods * study.period)
    frame.set_title(
        f"{counted(study.runs, 'run')} of {counted(study.periods, 'period')} "
        f"({study.periods * study.period / factor:,.4g} {unit}), seed {study.seed}"
        + "".join(f"\n{line}" for line in (*detection_lines(study.incidents), *anyway)),
        pad=22,
        **(lettering.font if anyway else {}),
    )
    entries = _draw_worst_rates(rates, study, worst)
    name_rows(frame, rates, range(len(names)), names, lettering.font)
    rates.get_yticklabels()[0].set_fontweight("bold")
    _draw_violations(violations, study)
    if study.steered:
        _say(blame, "not known for steered sensors")
    else:
        _draw_blame(frame, blame, blamed, nodes, lettering)
    return frame.finish(entries, under=rates)


def _draw_worst_rates(ax: Axes, study: Study, worst: Sequence[ObjectRates]) -> Legend:
    coverage = [study.coverage_rate, *(item.coverage_rate for item in worst)]
    delivery = [study.delivery_rate, *(item.delivery_rate for item in worst)]
    legend = draw_rates(ax, coverage, delivery)
    ax.axhline(0.5, color=neutral(), linewidth=0.4)
    if len(worst) < len(study.objects):
        figures.label_axes(ax, y=f"the worst {len(worst)} of {len(study.objects):,} objects")
    return legend


def _draw_violations(ax: Axes, study: Study) -> None:
    times = sorted(run.first_violation for run in study.per_run if run.first_violation is not None)
    if not times:
        _say(ax, "no run had a violation")
        return
    # Once every run has failed, the rest of a long study would only squeeze the curve.
    length = study.periods * study.period
    end = min(length, 1.05 * times[-1] + study.period) if len(times) == study.runs else length
    unit, factor = unit_for(end)
    shares = [100 * count / study.runs for count in range(len(times) + 1)]
    steps = [time / factor for time in (0, *times, end)]
    ax.step(steps, [*shares, shares[-1]], where="post", color=FAILED, lw=line(1.2), clip_on=False)
    ax.set(xlim=(0, end / factor), ylim=(0, 100), yticks=[0, 50, 100])
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    figures.label_axes(ax, f"time ({unit})", "runs failed (%)")
    median = study.first_violation.median
    if median is not None:
        ax.plot(median / factor, 50, "o", color=ink(), markersize=3, clip_on=False)
        # The curve only rises, so it is never below and right of a point, or above and left.
        early = median < end / 2
        ax.annotate(
            f"median {median / factor:,.3g} {unit}",
            (median / factor, 50),
            (5, -3) if early else (-5, 3),
            textcoords="offset points",
            ha="left" if early else "right",
            va="top" if early else "bottom",
            fontsize=type_size(),
        )


def _draw_blame(
    frame: Frame, ax: Axes, worst: Sequence[NodeShare], names: Sequence[str], lettering: Lettering
) -> None:
    if not worst:
        _say(ax, "no loss is due to a fault")
        return
    shares = [100 * node.share for node in worst]
    bars = ax.barh(range(len(worst)), shares, 0.65, color=neutral())
    labels = ax.bar_label(
        bars, [f"{share:.3g}" for share in shares], padding=2, fontsize=frame.side_size
    )
    name_rows(frame, ax, range(len(worst)), names, lettering.font)
    if frame.fitted:
        frame.detail(lambda: thin(labels))
    else:
        # Long ids go to the right, or they would run into the rates.
        widest = max(text_width(name, frame.name_size, **lettering.font) for name in names)
        if widest > 0.3 * figures.size_in_points(ax)[0]:
            ax.tick_params(axis="y", labelleft=False, labelright=True)
    ax.set(xlim=(0, 1.15 * shares[0] or 1), ylim=(max(len(worst), 3) - 0.4, -0.6))
    figures.label_axes(ax, x="share of the losses due to faults (%)")


def _say(ax: Axes, text: str) -> None:
    ax.set(xticks=[], yticks=[])
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", va="center", fontsize=type_size())


# Letters in a line of a plan's name, which may take two.
_LINE = 36
# Inches of one plan's row.
_ROW = 0.52


def draw_rivalry(rivalry: Rivalry, frame: Frame) -> Axes:
    apart = len(rivalry.plans[0].fail_anyway) if rivalry.differences_of_others else 0
    rivalry = others_of_rivals(rivalry)
    noun, lettering, stack = rival_noun(rivalry), Lettering(), is_stacked(frame)
    heading = f"Gain over the first {noun}, run by run"
    names = [_name(*pair, lettering) for pair in zip(rivalry.rivals, rivalry.plans, strict=True)]
    names = frame.column(names, 0.32 if stack else 0.2, frame.name_size, **lettering.font)
    accounts = [f"the first {noun}", *map(_gain_account, rivalry.differences)]
    accounts = frame.column(accounts, 0.6 if stack else 0.22, frame.side_size)
    rows = len(names) + 0.2
    name, account = height_of(names, frame.name_size) + 4, height_of(accounts, frame.side_size) + 4
    if stack:
        heights = {RATES: rows * name, heading: rows * max(name, account + 14)}
        tall = (sum(heights.values()) + stack_gap()) / 72
        ax = frame.axes(6.2, tall, left=2.8, right=0.3, least=0.85 * tall)
        rates, gains = stacked(ax, heights)
    else:
        row = max(_ROW * figures.growth(), frame.fitted * max(name, account) / 72)
        ax = frame.axes(6.2, row * rows, left=2.8, right=2.8)
        rates, gains = panel(ax, (0, 0, 0.5, 1), RATES), panel(ax, (0.57, 0, 0.43, 1), heading)
    ax.set_axis_off()
    frame.set_title(
        terms_text(rivalry)
        + f"\nleaving out {counted(apart, 'object')} that no {noun} serves even without faults"
        * bool(apart),
        pad=22,
    )
    coverage = [study.coverage_rate for study in rivalry.plans]
    delivery = [study.delivery_rate for study in rivalry.plans]
    legend = draw_rates(rates, coverage, delivery, [_share(own.incidents) for own in rivalry.plans])
    name_rows(frame, rates, range(len(names)), names, lettering.font)
    _draw_gains(gains, rivalry, with_coverage=any(rate.mean < 1 for rate in coverage), under=stack)
    _draw_accounts(frame, gains, accounts, under=stack)
    if stack:
        name_rows(frame, gains, range(len(names)), names, lettering.font)
    for each in (rates, gains):
        for row in range(1, len(names)):
            each.axhline(row - 0.5, color=neutral() if row == 1 else neutral("#e5e5e5"), lw=0.4)
    return frame.finish(legend, under=rates)


def _share(found: IncidentRates | IncidentGain | None) -> Estimate | None:
    return found.share if found else None


def _name(rival: Rival, study: Study, lettering: Lettering) -> str:
    name = lettering.show(rival.name, 2 * _LINE)
    lines = [name[at : at + _LINE] for at in range(0, len(name), _LINE)]
    nodes = f"{counted(rival.sensors, 'sensor')}, {counted(rival.relays, 'relay')}"
    anyway = [f"{len(study.fail_anyway):,} failed without faults"] * bool(study.fail_anyway)
    return "\n".join([*lines, nodes, *anyway])


def _draw_gains(ax: Axes, rivalry: Rivalry, *, with_coverage: bool, under: bool) -> None:
    coverage = [None, *(d.coverage_rate if with_coverage else None for d in rivalry.differences)]
    delivery = [None, *(difference.delivery_rate for difference in rivalry.differences)]
    shares = [None, *(_share(difference.incidents) for difference in rivalry.differences)]
    draw_estimates(ax, coverage, delivery, shares, lift=0.32 * under)
    ax.axvline(0, color=ink(), linewidth=line(0.8), label="no difference", zorder=1)
    ends = [
        0,
        *(100 * end for g in (*coverage, *delivery, *shares) if g for end in (g.low, g.high)),
    ]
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


def _gain_account(difference: Difference) -> str:
    said = conclusion(replace(difference, plan="it", against="the first"))
    if share := _share(difference.incidents):
        return f"{said.capitalize()}\nDetected: {gain_text(share)}"
    return f"{said.capitalize()}\nDelivery: {gain_text(difference.delivery_rate)}"


# Under so many sizes of its type across, a chart has no room for its panels side by side.
_SIDE_BY_SIDE = 56
RATES = "Rates, with 95 % intervals"


def panel(ax: Axes, bounds: tuple[float, float, float, float], title: str) -> Axes:
    made = ax.inset_axes(bounds, label=title)
    figures.style_axes(made)
    made.spines[["top", "right"]].set_visible(False)
    made.set_title(title, fontsize=type_size(), fontweight="bold", loc="left")
    return made


def is_stacked(frame: Frame) -> bool:
    return frame.width < _SIDE_BY_SIDE * figures.growth() * figures.NORMAL


def stacked(ax: Axes, heights: Mapping[str, float]) -> list[Axes]:
    """Panels under each other, by their titles. They share what their gaps leave, by `heights`."""
    panels = [panel(ax, (0, 0, 1, 1), title) for title in heights]
    edges = np.cumsum([0, *heights.values()]) / sum(heights.values())
    for number, made in enumerate(panels):
        share = edges[number], edges[number + 1]
        made.set_axes_locator(partial(_place, ax, share, number, len(panels), stack_gap()))
    return panels


def stack_gap() -> float:
    """Points between stacked panels: for ticks, an axis's label in two lines, and a title."""
    keys = ("xtick.labelsize", "axes.labelsize", "axes.labelsize", "font.size")
    return 20 + 1.2 * sum(map(type_size, keys))


def _place(
    ax: Axes, share: tuple[float, float], number: int, count: int, gap: float, *_: object
) -> Bbox:
    whole = ax.bbox
    gap = min(gap * ax.figure.dpi / 72, 0.9 * whole.height / (count - 1))
    top, bottom = whole.y1 - number * gap - np.array(share) * (whole.height - (count - 1) * gap)
    place = Bbox.from_extents(whole.x0, bottom, whole.x1, top)
    return place.transformed(ax.figure.transSubfigure.inverted())


def draw_rates(
    ax: Axes,
    coverage: Sequence[Estimate],
    delivery: Sequence[Estimate],
    shares: Sequence[Estimate | None] = (),
) -> Legend:
    """A row for each pair of rates, on an axis that ends at 100 %.

    A coverage that was never lost is left out. Its interval, which allows for unseen losses, would
    dwarf the real ones.
    """
    telling = [rate if rate.mean < 1 else None for rate in coverage]
    legend = draw_estimates(ax, telling, delivery, shares)
    if any(telling) and not all(telling):
        legend[0] = (legend[0][0], "coverage, where any was lost")
    elif not any(telling):
        legend[0] = (legend[0][0], "delivery; no coverage was lost")
    least = 100 * min(rate.low for rate in (*telling, *delivery, *shares) if rate)
    span = 100 - least or 1.0
    ax.set_xlim(100 - 1.04 * span, 100 + 0.04 * span)
    met = "periods in which an object's needs are met (%)"
    figures.label_axes(ax, x="share of periods, or of incidents (%)" if any(shares) else met)
    return legend


def draw_estimates(
    ax: Axes,
    coverage: Sequence[Estimate | None],
    delivery: Sequence[Estimate | None],
    shares: Sequence[Estimate | None] = (),
    lift: float = 0,
) -> Legend:
    """A dot on its interval for each, in hundredths. The rows run downwards.

    With a `lift`, the dots lie that share of a row above its middle, and closer together.
    """
    legend: Legend = []
    apart = (0.06 if lift else 0.16) if any(coverage) else 0
    third = (0.1 if lift else 0.26) * any(shares)
    for label, estimates, colour, marker, shift in (
        ("coverage", coverage, BLUE, "o", -(third or apart)),
        ("delivery", delivery, ORANGE, "s", 0 if third else apart),
        ("incidents detected", shares, GREEN, "D", third),
    ):
        if drawn := [
            (row + shift - lift, 100 * rate.low, 100 * rate.mean, 100 * rate.high)
            for row, rate in enumerate(estimates)
            if rate
        ]:
            rows, lows, means, highs = zip(*drawn, strict=True)
            ax.hlines(
                rows, lows, highs, colors=colour, linewidths=line(1.2), label=f"{label} interval"
            )
            (dots,) = ax.plot(means, rows, marker, color=colour, markersize=3.5, label=label)
            legend.append((dots, label))
    ax.set_ylim(len(delivery) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.12g}"))
    if not is_set("axes.grid"):
        ax.grid(axis="x", color=neutral("#e5e5e5"), linewidth=0.5)
    ax.set_axisbelow(True)
    return legend
