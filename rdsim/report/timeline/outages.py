"""The whole run as a timeline: when each object was out, and through what."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba, to_rgba_array
from matplotlib.patches import Patch
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from rdsim.model.clock import duration_text
from rdsim.model.errors import counted
from rdsim.model.geometry.plane import Floats
from rdsim.model.plan import Plan
from rdsim.model.results.result import Result
from rdsim.report import whole_run
from rdsim.report.colours import FAILED
from rdsim.report.drawing import figures
from rdsim.report.drawing.frame import Frame, name_rows
from rdsim.report.drawing.lettering import Lettering, height_of, text_width, thin
from rdsim.report.drawing.style import ink, legible, neutral, plain, type_size
from rdsim.report.selection import (
    check_pair,
    checked_names,
    choose_objects,
    shapes_of,
    split_by_faults,
)
from rdsim.report.text.long_runs import percent
from rdsim.report.timeline.columns import cause_of, row_names
from rdsim.report.whole_run import FAINTEST, Culprit, Grid
from rdsim.report.wording import REASON_WORDS, reasons_of, round_dates, time_text, unit_for
from rdsim.simulation import Record

# Inches of the time axis, and of one unit of the y axis, which is the height of a named row.
_WIDTH, _ROW, _TALLEST = 6.4, 0.15, 150.0
# In units of the y axis: the most that the unnamed rows take, and the gap under the lanes.
_REST, _GAP = 20.0, 1.5
# Shares of a given width, for the names and for what stands beside the rows.
_NAMES, _ACCOUNTS = 0.27, 0.3
# Points that a cell is at least wide and high, so that it is never lost between two pixels.
_CELL_WIDTH, _CELL_HEIGHT = 1.0, 0.72


def plot_outages(
    plan: Plan,
    result: Result,
    *,
    objects: Iterable[str] | None = None,
    rows: int = 20,
    ax: Axes | None = None,
    width: float | None = None,
    title: bool | str = True,
    legend: bool = True,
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
        objects: The ids of the objects to show, or names of shapes. The default is all that failed,
            but under faults not those that fail even without any.
        rows: How many of the worst get a row with their id. The others get thinner rows, as do
            those that your own axes have no room to name.
        ax: Matplotlib axes to draw on, which shrink if their labels need the room. Without them, a
            new figure is made.
        width: The width of a new figure in inches, with all its labels.
        title: False for no title, or the text of another.
        legend: False for no legend.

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
    frame = Frame(ax, width, title, legend)
    shapes, asked = shapes_of(plan, result), checked_names(objects)
    named, rest = choose_objects(result, asked, rows, shapes), []
    if asked is None:
        failed = whole_run.failed_objects(result, shapes)
        named, rest = failed[: len(named)], failed[len(named) :]
    result = Record.of(plan, result).with_outages(result)
    (anyway, others), lettering = split_by_faults(result), Lettering()
    charged = (
        result if {item.id for item in anyway} & {result.objects[n].id for n in named} else others
    )
    culprits = whole_run.find_culprits(charged) if result.faults else []
    culprits = [culprit._replace(colour=legible(culprit.colour)) for culprit in culprits]
    names = [lettering.show(c.name) if c.is_node else c.name for c in culprits]
    names += row_names(result, named, shapes, lettering)
    names = frame.column(names, _NAMES, frame.name_size, **lettering.font)
    accounts = [whole_run.culprit_account(culprit, charged) for culprit in culprits]
    accounts += _accounts(plan, result, named)
    accounts = frame.column(accounts, _ACCOUNTS, frame.side_size)
    row, thinner = 72 * _ROW * figures.growth(), _REST / 2 if frame.narrow else _REST
    lanes, pitch = len(culprits), 1.0
    if frame.fitted:
        lane, row = (_height(frame, names[part], accounts[part]) for part in np.s_[:lanes, lanes:])
        pitch = lane / row
    top, tracks = (
        -lanes * pitch - _GAP,
        [(n - lanes + 0.5) * pitch - _GAP + 0.2 for n in range(lanes)],
    )
    if (fit := frame.rows_for(row, -top * row)) and asked is None:
        thinner = min(thinner, max(fit // 3, 2))
        if len(named) + min(len(rest), thinner) > fit:
            count = max(1, int(fit - thinner))
            named, rest = named[:count], named[count:] + rest
    floor = max(len(named) + min(len(rest), thinner), 2)
    left = 0.6
    if not frame.fitted:
        left += (
            max((text_width(n, frame.name_size, **lettering.font) for n in names), default=0) / 60
        )
    tall = float(np.clip((floor - top) * row / 72, 1.0, _TALLEST))
    ax = frame.axes(_WIDTH, tall, left=left, right=2.2)
    figures.style_axes(ax)
    ax.set_ylim(floor, top)
    frame.set_title(_title(others, len(anyway)), pad=16 if culprits else 6)
    across, height = figures.size_in_points(ax)
    across = min(across, (1 - _NAMES - _ACCOUNTS) * frame.width)
    room = height * (floor - len(named)) / (floor - top) / _CELL_HEIGHT
    groups = [*([number] for number in named), *whole_run.grouped(rest, max(1, int(room)))]
    # Points that were asked for by their ids keep their own rows.
    cells = whole_run.with_whole_shapes(
        result, groups, [s for s in shapes if asked is None or s.name in asked]
    )
    grid = whole_run.outage_grid(result, cells, culprits, max(1, int(across / _CELL_WIDTH)))
    times = draw_time_axis(ax, result, grid.step)
    sizes = np.cumsum([len(group) for group in groups[len(named) :]])
    edges = [*range(len(named) + 1), *(len(named) + sizes * min(1, thinner / max(len(rest), 1)))]
    _draw_lanes(ax, result, culprits, tracks, grid.step, times)
    entries = []
    if grid.share.any():
        _draw_cells(ax, times, edges, _colours(grid, culprits), "outages")
        entries = _legend(result, grid.step)
    elif not named:
        words = "the faults failed no other object" if anyway else "no object failed"
        ax.text(times[-1] / 2, 0.5, words, ha="center", va="center", size=type_size())
    middles = [*tracks, *(place + 0.5 for place in range(len(named)))]
    name_rows(frame, ax, middles, names[: len(middles)], lettering.font)
    labels = [_beside(frame, y, account) for y, account in zip(middles, accounts, strict=False)]
    labels += _head_rows(frame, result, culprits, named)
    if rest:
        labels += _label_rest(frame, result, rest, len(named), floor)
    if frame.fitted:
        frame.detail(lambda: thin(labels))
    return frame.finish(entries)


def _height(frame: Frame, names: Sequence[str], accounts: Sequence[str]) -> float:
    """Points of a row that holds any of these."""
    return max(height_of(names, frame.name_size), height_of([*accounts, ""], frame.side_size)) + 1


def _title(result: Result, anyway: int) -> str:
    if anyway:
        apart = f"{counted(anyway, 'object')} fail{'s' * (anyway == 1)} even without faults"
        return f"{apart}; apart from that, {_title(result, 0)}" if result.objects else apart
    failed, length = sum(not o.ok for o in result.objects), result.periods * result.period
    every = counted(len(result.objects), "object")
    if not failed:
        return f"{every}; all passed in {duration_text(length)}"
    rate = 1 - sum(o.periods_lost for o in result.objects) / (result.periods * len(result.objects))
    return f"{failed:,} of {every} failed in {duration_text(length)}; availability {percent(rate)}"


def draw_time_axis(ax: Axes, result: Result, step: int) -> Floats:
    """Returns the edges of the columns, in the axis's unit."""
    unit, factor = unit_for(result.periods * result.period)
    times: Floats = np.array([*range(0, result.periods, step), result.periods]) * result.period
    ax.set_xlim(0, times[-1] / factor)
    if result.start:
        most = max(2, int(figures.size_in_points(ax)[0] / 65))
        ticks = round_dates(result.start, times[-1], most)
        ax.set_xticks([time / factor for time, _ in ticks], [label for _, label in ticks])
        figures.label_axes(ax, x=f"time, from {time_text(0, result.start)}")
        return times / factor
    figures.label_axes(ax, x=f"time ({unit})")
    ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.12g}"))
    return times / factor


def _colours(grid: Grid, culprits: Sequence[Culprit]) -> Floats:
    colours: Floats = to_rgba_array([*(own.colour for own in culprits), FAILED])[grid.culprit]
    colours[..., 3] = np.where(grid.share > 0, FAINTEST + (1 - FAINTEST) * grid.share, 0)
    return colours


def _draw_cells(
    ax: Axes, times: Floats, edges: Sequence[float], colours: Floats, label: str
) -> None:
    ax.pcolormesh(times, edges, colours, label=label, rasterized=True, antialiased=False)


def _draw_lanes(
    ax: Axes,
    result: Result,
    culprits: Sequence[Culprit],
    middles: Sequence[float],
    step: int,
    times: Floats,
) -> None:
    for middle, culprit in zip(middles, culprits, strict=True):
        colours = np.tile(to_rgba(culprit.colour), (1, len(times) - 1, 1))
        colours[..., 3] = whole_run.columns_struck(culprit.faults, result, step)
        ax.axhline(middle, color=culprit.colour, linewidth=0.4, zorder=0)
        _draw_cells(ax, times, [middle - 0.36, middle + 0.36], colours, f"faults of {culprit.name}")


def _head_rows(
    frame: Frame, result: Result, culprits: Sequence[Culprit], named: Sequence[int]
) -> list[Text]:
    ax, headings = frame.ax, []
    if culprits:
        heading = "faults" if result.ok or result.steered else "part in the loss"
        headings.append(_beside(frame, ax.get_ylim()[1] - 0.4, heading, fontweight="bold"))
    if named:
        heading = "time lost, worst first" if named[1:] and not frame.narrow else "time lost"
        headings.append(_beside(frame, -0.5, heading, fontweight="bold"))
        across, rule = ax.get_yaxis_transform(), neutral("#cccccc")
        ax.hlines(range(len(named) + 1), 0, 1, transform=across, colors=rule, linewidths=0.4)
    return headings


def _label_rest(
    frame: Frame, result: Result, rest: Sequence[int], top: float, floor: float
) -> list[Text]:
    ax, grey = frame.ax, neutral()
    ax.axhline(top, color=grey, linewidth=0.6)
    labels = [
        _beside(
            frame, top + (0.5 if frame.fitted else 0.6), _time_lost(result, rest[0]), color=grey
        )
    ]
    if rest[1:]:
        labels.append(_beside(frame, floor - 0.5, _time_lost(result, rest[-1]), color=grey))
    ax.annotate(
        f"{len(rest):,} more",
        (0, (top + floor) / 2),
        (-3.5, 0),
        xycoords=ax.get_yaxis_transform(),
        textcoords="offset points",
        ha="right",
        va="center",
        fontsize=frame.name_size,
        color=grey,
    )
    return labels


def _accounts(plan: Plan, result: Result, named: Sequence[int]) -> Iterator[str]:
    """Without faults no lane tells the cause, so it stands beside the time lost."""
    reasons = reasons_of(plan, result)
    for number in named:
        item = result.objects[number]
        why = REASON_WORDS[reasons[number]] if number in reasons else cause_of(item)
        yield _time_lost(result, number) + f": {why}" * (not item.ok and not result.faults)


def _time_lost(result: Result, number: int) -> str:
    lost = result.objects[number].periods_lost
    return duration_text(lost * result.period) if lost else "none"


def _beside(frame: Frame, y: float, text: str, **style: Any) -> Text:
    ax, level = frame.ax, "center" if frame.fitted else "center_baseline"
    place: dict[str, Any] = {"xycoords": ax.get_yaxis_transform(), "textcoords": "offset points"}
    style = {"va": level, "fontsize": frame.side_size, "color": ink(), **plain(), **style}
    return ax.annotate(text, (1, y), (5, 0), annotation_clip=False, **place, **style)


def _legend(result: Result, step: int) -> figures.Legend:
    blames = bool(result.faults) and not result.steered
    colour, most = (ink(), 0.8) if blames else (FAILED, 1)
    solid, faint = (Patch(color=colour, alpha=most * own, linewidth=0) for own in (1, FAINTEST))
    if step == 1:
        return [(solid, "failed period" + ", in the colour of its cause" * blames)]
    return [
        (faint, f"out briefly, within a step of {duration_text(step * result.period)}"),
        (solid, "out for the whole step" + "; the colour is that of its cause" * blames),
    ]
