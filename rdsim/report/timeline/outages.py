"""The whole run as a timeline: when each object was out, and through what."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba, to_rgba_array
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from rdsim.model.durations import duration_text
from rdsim.model.errors import counted
from rdsim.model.geometry.plane import Floats
from rdsim.model.plan import Plan
from rdsim.model.results.result import Result
from rdsim.report import figures, whole_run
from rdsim.report.colours import GREY, INK
from rdsim.report.figures import NORMAL, TITLE
from rdsim.report.lettering import Lettering, text_width
from rdsim.report.pairing import check_pair
from rdsim.report.selection import checked_names, choose_objects
from rdsim.report.shapes import shapes_of
from rdsim.report.text.long_runs import percent
from rdsim.report.timeline.row_names import row_names
from rdsim.report.times import unit_for
from rdsim.report.whole_run import FAINTEST, Culprit, Grid

# Inches of the time axis, and of one unit of the y axis, which is the height of a named row.
_WIDTH, _ROW, _TALLEST = 6.4, 0.15, 150.0
# In units of the y axis: the most that the unnamed rows take, and the gap under the lanes.
_REST, _GAP = 20.0, 1.5
# Points that a cell is at least wide and high, so that it is never lost between two pixels.
_CELL_WIDTH, _CELL_HEIGHT = 1.0, 0.72


def plot_outages(
    plan: Plan,
    result: Result,
    *,
    objects: Iterable[str] | None = None,
    rows: int = 20,
    ax: Axes | None = None,
) -> Axes:
    """Draw the whole run: a row for each object that failed, with its outages against time.

    The objects that lost most periods come first. Above them, a lane shows the faults of each of
    the nodes or areas that cost most, and an outage has the colour of its lane. Time is divided
    into steps, and a step with any outage is drawn, the darker the more of it was lost. A line or
    an area takes one row for all its points.

    Args:
        plan: The plan that was run.
        result: The result of that run. Unless it was simulated with `outages=True`, its faults are
            simulated again.
        objects: The ids of the objects to show, or names of shapes. The default is all that failed.
        rows: How many of the worst get a row with their id. The others get thinner rows.
        ax: Matplotlib axes to draw on. Without them, a new figure is made.

    Returns:
        The axes.

    Raises:
        InputError: If the result is another plan's, or an id is unknown.

    Examples:
        >>> plan = rdsim.make_plan(rdsim.Problem([rdsim.Object("gate", 10, 0, demand=0.5)]))
        >>> faults = [rdsim.RandomFault(kind="down", mttf="30d", mttr="4h")]
        >>> result = rdsim.simulate(plan, duration="1y", faults=faults, outages=True)
        >>> rdsim.save_figure(rdsim.plot_outages(plan, result), "outages.png")
    """
    check_pair(plan, result)
    shapes, asked = shapes_of(plan, result), checked_names(objects)
    named, rest = choose_objects(result, asked, rows, shapes), []
    if asked is None:
        failed = whole_run.failed_objects(result, shapes)
        named, rest = failed[: len(named)], failed[len(named) :]
    result = whole_run.with_outages(plan, result)
    culprits, lettering = whole_run.find_culprits(result), Lettering()
    names = [lettering.show(c.name) if c.is_node else c.name for c in culprits]
    names += row_names(result, named, shapes, lettering)
    top = -len(culprits) - _GAP
    floor = max(len(named) + min(len(rest), _REST), 2)
    if ax is None:
        left = max((text_width(name, NORMAL, **lettering.font) for name in names), default=0)
        height = float(np.clip((floor - top) * _ROW, 1.0, _TALLEST))
        ax = figures.new_axes(_WIDTH, height, left=left / 60 + 0.6, right=2.2)
    figures.style_axes(ax)
    ax.set_ylim(floor, top)
    ax.set_title(_title(result), fontsize=TITLE, loc="left", pad=16 if culprits else 6)
    width, height = figures.size_in_points(ax)
    room = height * (floor - len(named)) / (floor - top) / _CELL_HEIGHT
    groups = [*([number] for number in named), *whole_run.grouped(rest, max(1, int(room)))]
    # Points that were asked for by their ids keep their own rows.
    cells = whole_run.with_whole_shapes(
        result, groups, [s for s in shapes if asked is None or s.name in asked]
    )
    grid = whole_run.outage_grid(result, cells, culprits, max(1, int(width / _CELL_WIDTH)))
    times = _draw_time_axis(ax, result, grid.step)
    sizes = np.cumsum([len(group) for group in groups[len(named) :]])
    edges = [*range(len(named) + 1), *(len(named) + sizes * min(1, _REST / max(len(rest), 1)))]
    _draw_lanes(ax, result, culprits, grid.step, times)
    if grid.share.any():
        _draw_cells(ax, times, edges, _colours(grid, culprits), "outages")
        figures.legend_below(ax, _legend(result, grid.step))
    elif not named:
        ax.text(times[-1] / 2, 0.5, "no object failed", ha="center", va="center", fontsize=NORMAL)
    _label_rows(ax, result, culprits, named, names, lettering.font)
    if rest:
        _label_rest(ax, result, rest, len(named), floor)
    return ax


def _title(result: Result) -> str:
    failed, length = sum(not o.ok for o in result.objects), result.periods * result.period
    every = counted(len(result.objects), "object")
    if not failed:
        return f"{every}; all passed in {duration_text(length)}"
    rate = 1 - sum(o.periods_lost for o in result.objects) / (result.periods * len(result.objects))
    return f"{failed:,} of {every} failed in {duration_text(length)}; availability {percent(rate)}"


def _draw_time_axis(ax: Axes, result: Result, step: int) -> Floats:
    """Returns the edges of the columns, in the axis's unit."""
    unit, factor = unit_for(result.periods * result.period)
    times: Floats = np.array([*range(0, result.periods, step), result.periods]) * result.period
    ax.set_xlim(0, times[-1] / factor)
    ax.set_xlabel(f"time ({unit})", fontsize=NORMAL)
    ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.12g}"))
    return times / factor


def _colours(grid: Grid, culprits: Sequence[Culprit]) -> Floats:
    colours: Floats = to_rgba_array([culprit.colour for culprit in culprits])[grid.culprit]
    colours[..., 3] = np.where(grid.share > 0, FAINTEST + (1 - FAINTEST) * grid.share, 0)
    return colours


def _draw_cells(
    ax: Axes, times: Floats, edges: Sequence[float], colours: Floats, label: str
) -> None:
    ax.pcolormesh(times, edges, colours, label=label, rasterized=True, antialiased=False)


def _draw_lanes(
    ax: Axes, result: Result, culprits: Sequence[Culprit], step: int, times: Floats
) -> None:
    for middle, culprit in zip(_lane_middles(culprits), culprits, strict=True):
        colours = np.tile(to_rgba(culprit.colour), (1, len(times) - 1, 1))
        colours[..., 3] = whole_run.columns_struck(culprit.faults, result, step)
        ax.axhline(middle, color=culprit.colour, linewidth=0.4, zorder=0)
        _draw_cells(ax, times, [middle - 0.36, middle + 0.36], colours, f"faults of {culprit.name}")


def _lane_middles(culprits: Sequence[Culprit]) -> list[float]:
    return [lane - len(culprits) - _GAP + 0.7 for lane in range(len(culprits))]


def _label_rows(
    ax: Axes,
    result: Result,
    culprits: Sequence[Culprit],
    named: Sequence[int],
    names: Sequence[str],
    font: dict[str, Any],
) -> None:
    middles = [*_lane_middles(culprits), *(row + 0.5 for row in range(len(named)))]
    ax.set_yticks(middles, names, **font)
    ax.tick_params(axis="y", length=0)
    accounts = [whole_run.culprit_account(culprit, result) for culprit in culprits]
    accounts += [_time_lost(result, number) for number in named]
    for middle, account in zip(middles, accounts, strict=True):
        _beside(ax, middle, account)
    if culprits:
        heading = "faults" if result.ok else "part in the loss"
        _beside(ax, ax.get_ylim()[1] - 0.4, heading, fontweight="bold")
    if named:
        _beside(ax, -0.5, "time lost, worst first" if named[1:] else "time lost", fontweight="bold")
        across = ax.get_yaxis_transform()
        ax.hlines(range(len(named) + 1), 0, 1, transform=across, colors="#cccccc", linewidths=0.4)


def _label_rest(ax: Axes, result: Result, rest: Sequence[int], top: float, floor: float) -> None:
    ax.axhline(top, color=GREY, linewidth=0.6)
    _beside(ax, top + 0.6, _time_lost(result, rest[0]), color=GREY)
    if rest[1:]:
        _beside(ax, floor - 0.5, _time_lost(result, rest[-1]), color=GREY)
    ax.annotate(
        f"{len(rest):,} more",
        (0, (top + floor) / 2),
        (-3.5, 0),
        xycoords=ax.get_yaxis_transform(),
        textcoords="offset points",
        ha="right",
        va="center",
        fontsize=NORMAL,
        color=GREY,
    )


def _time_lost(result: Result, number: int) -> str:
    lost = result.objects[number].periods_lost
    return duration_text(lost * result.period) if lost else "none"


def _beside(ax: Axes, y: float, text: str, color: str = INK, **style: Any) -> None:
    place: dict[str, Any] = {"xycoords": ax.get_yaxis_transform(), "textcoords": "offset points"}
    style = {"va": "center_baseline", "fontsize": NORMAL, "annotation_clip": False, **style}
    ax.annotate(text, (1, y), (5, 0), color=color, **place, **style)


def _legend(result: Result, step: int) -> figures.Legend:
    solid, faint = (Patch(color=INK, alpha=alpha, linewidth=0) for alpha in (0.8, 0.8 * FAINTEST))
    if step == 1:
        return [(solid, "failed period, in the colour of its cause")]
    return [
        (faint, f"out for a little of {duration_text(step * result.period)}"),
        (solid, "out for all of it; the colour is that of its cause"),
    ]
