"""Panels of a study's chart, and rates with their intervals in them."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import Bbox

from rdsim.model.results.study import Estimate
from rdsim.report import figures
from rdsim.report.colours import BLUE, ORANGE
from rdsim.report.layout.frame import Frame
from rdsim.report.layout.legend import Legend
from rdsim.report.style import is_set, line, neutral, type_size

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


def draw_rates(ax: Axes, coverage: Sequence[Estimate], delivery: Sequence[Estimate]) -> Legend:
    """A row for each pair of rates, on an axis that ends at 100 %.

    A coverage that was never lost is left out. Its interval, which allows for unseen losses, would
    dwarf the real ones.
    """
    telling = [rate if rate.mean < 1 else None for rate in coverage]
    legend = draw_estimates(ax, telling, delivery)
    if any(telling) and not all(telling):
        legend[0] = (legend[0][0], "coverage, where any was lost")
    elif not any(telling):
        legend[0] = (legend[0][0], "delivery; no coverage was lost")
    least = 100 * min(rate.low for rate in (*telling, *delivery) if rate)
    span = 100 - least or 1.0
    ax.set_xlim(100 - 1.04 * span, 100 + 0.04 * span)
    figures.label_axes(ax, x="periods in which an object's needs are met (%)")
    return legend


def draw_estimates(
    ax: Axes,
    coverage: Sequence[Estimate | None],
    delivery: Sequence[Estimate | None],
    lift: float = 0,
) -> Legend:
    """A dot on its interval for each, in hundredths. The rows run downwards.

    With a `lift`, the dots lie that share of a row above its middle, and closer together.
    """
    legend: Legend = []
    apart = (0.06 if lift else 0.16) if any(coverage) else 0
    for label, estimates, colour, marker, shift in (
        ("coverage", coverage, BLUE, "o", -apart),
        ("delivery", delivery, ORANGE, "s", apart),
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
