"""The timeline of a run: who looks at each object when, and whether that is enough."""

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator, StrMethodFormatter

from rdsim.model.clock import LONG, duration_text, to_seconds
from rdsim.model.errors import counted
from rdsim.model.plan import Plan, hardware_of
from rdsim.model.results.result import Look, ObjectResult, Result, has_demand
from rdsim.report.colours import FAILED, INK
from rdsim.report.drawing import figures, style
from rdsim.report.drawing.figures import Legend
from rdsim.report.drawing.frame import Frame, name_rows
from rdsim.report.drawing.lettering import Lettering, text_width
from rdsim.report.selection import (
    check_pair,
    choose_objects,
    choose_periods,
    is_never_seen,
    result_in_use,
    shapes_of,
    telling_objects,
)
from rdsim.report.timeline.columns import Words, draw_gauge, row_names, words_of
from rdsim.report.timeline.fault_bands import Band, choose_bands, draw_bands
from rdsim.report.timeline.steering import choose_lanes
from rdsim.report.wording import REASON_WORDS, clock_text, reasons_of, time_text
from rdsim.simulation import LateWait, Record

# From Paul Tol's light scheme: safe for colour-blind readers, and black type shows on it.
_COLOURS = ("#77aadd", "#eedd88", "#44bb99", "#ffaabb", "#99ddff", "#aaaa00", "#dddddd")
# Inches of the time axis, and the most of the y axis.
_WIDTH, _TALLEST = 5.4, 150.0
# Points that the text on both sides usually takes of a given width.
_SIDES = 130.0
_PADDING = 0.25
# A row with more lanes than this gets thinner lanes, not more height.
_MOST_LANES = 8


class _Bar(NamedTuple):
    look: Look
    top: float
    bottom: float


class _Row(NamedTuple):
    """The y axis runs downwards, so `top` is the smaller number."""

    outcome: ObjectResult
    top: float
    bottom: float
    bars: list[_Bar]
    waits: float
    """The y of its waits."""

    @property
    def middle(self) -> float:
        return (self.top + self.bottom) / 2


def plot_timeline(
    plan: Plan,
    result: Result,
    *,
    objects: Iterable[str] | None = None,
    first: int | None = None,
    periods: int | None = None,
    rows: int = 30,
    ax: Axes | None = None,
    width: float | None = None,
    title: bool | str = True,
    legend: bool = True,
) -> Axes:
    """Draw a row for each object, with a bar for each look that a sensor takes at it.

    Beside each row stands what it received in its worst period of the whole run. Periods in which
    it fails are tinted. Above the rows lie the faults, those to blame first, and the moves and
    messages of up to six steered sensors. A line or an area is shown by its worst point.

    Args:
        plan: The plan that was run.
        result: The result of that run.
        objects: The ids of the objects to show, or names of shapes. The default is the worst
            ones, with only a few that are never seen, and in a small plan one for each sensor.
        first: The first period shown, from 0. By default the periods lie around the first failure
            of the worst object, or of the `objects` given.
        periods: How many periods to show. The default is up to three.
        rows: How many of the worst objects to show, if `objects` is not given. Your own axes get
            no more than they have room for.
        ax: Matplotlib axes to draw on, which shrink if their labels need the room. Without them, a
            new figure is made.
        width: The width of a new figure in inches, with all its labels.
        title: False for no title, or the text of another.
        legend: False for no legend.

    Returns:
        The axes.

    Raises:
        InputError: If the result is another plan's, an id is unknown, or the periods lie outside
            the run.
    """
    check_pair(plan, result)
    frame, lettering = Frame(ax, width, title, legend), Lettering()
    result = result_in_use(plan, result)
    shapes = shapes_of(plan, result)
    chosen = choose_objects(result, objects, rows, shapes)
    record, leading = Record.of(plan, result), [result.objects[n] for n in chosen]
    if objects is None:
        chosen = telling_objects(result, rows, [set().union(*own) for own in record.planned_views])
        leading = [result.objects[n] for n in chosen if not is_never_seen(result.objects[n])][:1]
    window = choose_periods(result, leading, first, periods)
    detail = record.window(window)
    seen = _unbroken(plan, record.steered, detail.looks(set(chosen)))
    lookers = {look.sensor for look in seen}
    outcomes = [result.objects[number] for number in chosen]
    bands = choose_bands(result, record, outcomes, lookers, window, lettering)
    if record.steered:
        steered = choose_lanes(record, detail, _by_row(chosen, seen), lettering, brief=frame.narrow)
        bands += [Band(lane.label, False, [], [], lane) for lane in steered]
    reasons = {plan.objects[n].id: REASON_WORDS[why] for n, why in reasons_of(plan, result).items()}
    names = row_names(result, chosen, shapes, lettering)
    sensors = {number: lettering.show(plan.sensors[number].id) for number in sorted(lookers)}
    font = lettering.font
    text = words_of(frame, names, outcomes, reasons, bands, font)
    table = _lay_out(result, chosen, seen, text.heights)
    room = frame.rows_for(text.lane, text.lane * (text.strip.height(bands) + 2))
    if room and objects is None:
        table = [row for row in table if row.bottom <= room] or table[:1]
    count, colours = len(table), _colours(table)
    chosen, outcomes = chosen[:count], outcomes[:count]
    ax = _axes(frame, table, text, font)
    frame.set_title(_title(result, table, objects is None), pad=18)
    _draw_periods(frame, window, result.period, result.start)
    _draw_rows(frame, table, text.names[:count], font)
    failing = dict(zip(window, map(set, detail.failing), strict=True))
    failures = [[k for k in window if number in failing[k]] for number in chosen]
    entries = _tint_failures(ax, table, failures, result.period)
    lanes = {number: row.waits for number, row in zip(chosen, table, strict=True)}
    entries += draw_waits(frame, detail.waits, lanes)
    entries += draw_bands(frame, text.bands, text.strip, font)
    bars = [bar for row in table for bar in row.bars]
    entries = _draw_bars(ax, bars, colours, sensors) + entries
    frame.detail(lambda: _label_bars(frame.ax, bars, colours, sensors, font))
    middles = [row.middle for row in table]
    entries += draw_gauge(frame, outcomes, middles, text.heading, text.accounts[:count])
    return frame.finish(entries, **font)


def _axes(frame: Frame, table: Sequence[_Row], text: Words, font: dict[str, Any]) -> Axes:
    lane, units = text.lane / 72, table[-1].bottom + text.strip.height(text.bands)
    height = max(units * lane, min(0.3 * len(table), 1.5), 0.5)
    if text.bands:
        height = units * lane * (1 if frame.fitted else 1.15)
    left = 0.6
    if not frame.fitted:
        left += max(text_width(name, frame.name_size, **font) for name in text.names) / 60
    ax = frame.axes(_WIDTH, min(height, _TALLEST), left=left, right=3.3)
    figures.style_axes(ax)
    return ax


def _by_row(chosen: Sequence[int], seen: Iterable[Look]) -> list[int]:
    """The sensors that look, those of the top row first."""
    rows = {number: row for row, number in enumerate(chosen)}
    return [look.sensor for look in sorted(seen, key=lambda look: rows[look.object])]


def _unbroken(plan: Plan, steered: Container[int], seen: Iterable[Look]) -> list[Look]:
    """A scanner's look goes on while others come into view, and a free-running lap has no seam."""
    joins = [own.sees_while_turning or own.free_running for own in hardware_of(plan)]
    looks: list[Look] = []
    for look in seen:
        last = looks[-1] if looks and (joins[look.sensor] or look.sensor in steered) else None
        if last and last._replace(start=last.end, end=look.end) == look:
            looks[-1] = last._replace(end=look.end)
        else:
            looks.append(look)
    return looks


def _lay_out(
    result: Result, chosen: Sequence[int], seen: Iterable[Look], least: Sequence[float]
) -> list[_Row]:
    """Each row is at `least` so high, for the text beside it."""
    by_object = defaultdict(list)
    for look in sorted(seen, key=lambda look: (look.start, look.sensor)):
        by_object[look.object].append(look)
    table, top = [], 0.0
    for number, needed in zip(chosen, least, strict=True):
        lanes = _lanes(by_object[number])
        count = max(lanes, default=0) + 1
        height = min(count, _MOST_LANES)
        item = result.objects[number]
        # A lane more holds waits apart from undelivered looks, or a gauge's second bar.
        lost = not all(look.delivered for look in by_object[number])
        extra = bool(item.revisit and (lost or has_demand(item)))
        padding = max(_PADDING, (needed - height - extra) / 2)
        edges = [top + padding + lane * height / count for lane in range(count + 1)]
        bars = [
            _Bar(look, edges[lane], edges[lane + 1])
            for look, lane in zip(by_object[number], lanes, strict=True)
        ]
        end = edges[-1] + extra
        table.append(_Row(item, top, end + padding, bars, end - 0.5))
        top = table[-1].bottom
    return table


def _lanes(seen: Sequence[Look]) -> list[int]:
    """The first free lane for each look, so that looks are stacked only if they overlap."""
    ends: list[float] = []
    lanes = []
    for look in seen:
        lane = next((n for n, end in enumerate(ends) if end <= look.start), len(ends))
        ends[lane : lane + 1] = [look.end]
        lanes.append(lane)
    return lanes


def _colours(table: Sequence[_Row]) -> dict[int, str]:
    """One colour for each sensor. Where they must repeat, those that share a row differ."""
    neighbours: dict[int, set[int]] = defaultdict(set)
    for row in table:
        sensors = {bar.look.sensor for bar in row.bars}
        for sensor in sensors:
            neighbours[sensor] |= sensors
    colours: dict[int, str] = {}
    for place, sensor in enumerate(sorted(neighbours)):
        turn = place % len(_COLOURS)
        used = [colours.get(other) for other in neighbours[sensor]]
        colours[sensor] = min(_COLOURS[turn:] + _COLOURS[:turn], key=used.count)
    return colours


def _title(result: Result, table: Sequence[_Row], by_surplus: bool) -> str:
    shown = counted(len(result.objects), "object")
    if len(table) < len(result.objects):
        shown = f"{len(table):,} of {shown}"
    if by_surplus and len(table) > 1:
        shown += ", worst first"
    failed = sum(not item.ok for item in result.objects)
    verdict = f"{counted(failed, 'object')} failed" if failed else "all passed"
    if never := sum(map(is_never_seen, result.objects)):
        verdict += f" ({never:,} never seen)"
    return f"{shown}; {verdict} in a run of {duration_text(result.periods * result.period)}"


def _draw_periods(frame: Frame, window: range, period: float, start: str | None) -> None:
    ax, size = frame.ax, frame.side_size if frame.narrow else style.type_size("xtick.labelsize")
    ax.set_xlim(window.start * period, window.stop * period)
    late = bool(start) or window.start * period >= LONG
    figures.label_axes(ax, x="time" if late else "time (s)")
    width = min(figures.size_in_points(ax)[0], max(frame.width - _SIDES, 30))
    room = max(
        1, int(width / (text_width(f"period {window.stop:,}", size) + (3 if frame.narrow else 14)))
    )
    named = window[:: -(-len(window) // room)]
    clock = FuncFormatter(lambda seconds, _: clock_text(seconds, start))
    ax.xaxis.set_major_formatter(clock if late else StrMethodFormatter("{x:,.12g}"))
    if late:
        most = max(
            1,
            int(width / (text_width("888 d 88 h 88 min 88 s", size) + (3 if frame.narrow else 14))),
        )
        bounds = range(window.start, window.stop + 1, -(-len(window) // most))
        ax.set_xticks([k * period for k in bounds])
    elif len(named) == len(window) > 1:
        ax.set_xticks([k * period for k in range(window.start, window.stop + 1)])
    else:
        ax.xaxis.set_major_locator(MaxNLocator(min(room, 8), steps=[1, 2, 5, 10]))
    above = ax.secondary_xaxis("top")
    above.set_xticks([(k + 0.5) * period for k in named], [f"period {k:,}" for k in named])
    above.tick_params(labelsize=size, length=0, pad=3)
    above.minorticks_off()
    above.spines["top"].set_visible(False)
    ax.vlines(
        [k * period for k in window[1:]],
        0,
        1,
        transform=ax.get_xaxis_transform(),
        colors=style.ink(),
        # Many boundaries at full weight would hide the bars.
        linewidths=style.line(min(0.7, 0.05 * width / len(window))),
        linestyles="dashed",
        label="period boundary",
        zorder=3,
    )


def _draw_rows(
    frame: Frame, table: Sequence[_Row], names: Sequence[str], font: dict[str, Any]
) -> None:
    ax = frame.ax
    ax.set_ylim(table[-1].bottom, 0)
    figures.label_axes(ax, y=None if frame.narrow else "object")
    name_rows(frame, ax, [row.middle for row in table], names, font)
    rules = [row.top for row in table[1:]]
    ax.hlines(
        rules,
        0,
        1,
        transform=ax.get_yaxis_transform(),
        colors=style.neutral("#cccccc"),
        linewidths=0.4,
    )
    for row, label in zip(table, ax.get_yticklabels(), strict=True):
        if not row.outcome.ok:
            label.set_color(FAILED)


def _tint_failures(
    ax: Axes, table: Sequence[_Row], failures: Sequence[Sequence[int]], period: float
) -> Legend:
    boxes = [
        figures.box(k * period, (k + 1) * period, row.top, row.bottom)
        for row, periods in zip(table, failures, strict=True)
        for k in periods
    ]
    if not boxes:
        return []
    tint: dict[str, Any] = {"facecolor": FAILED, "alpha": 0.14, "linewidth": 0}
    short = any(row.outcome.periods_undelivered for row in table)
    label = "failed period" if short else "late period"
    layer = PolyCollection(boxes, label=label, zorder=0, **tint)
    layer.set_rasterized(figures.crowded(len(boxes)))
    ax.add_collection(layer, autolim=False)
    return [(Patch(**tint), label)]


def _draw_bars(
    ax: Axes, bars: Sequence[_Bar], colours: dict[int, str], sensors: dict[int, str]
) -> Legend:
    delivered = [bar for bar in bars if bar.look.delivered]
    lost = [bar for bar in bars if not bar.look.delivered]
    legend: Legend = []
    if delivered:
        fills = [colours[bar.look.sensor] for bar in delivered]
        _draw_boxes(ax, delivered, label="delivered", facecolor=fills, edgecolor="#444444")
        if len(colours) <= len(_COLOURS):
            drawn = sorted({bar.look.sensor for bar in delivered})
            keys = [(colours[number], f"sensor {sensors[number]}") for number in drawn]
        else:
            keys = [(_COLOURS[0], "a sensor's look (colours repeat)")]
        legend += [(Patch(fc=fill, ec="#444444", lw=0.3), label) for fill, label in keys]
    if lost:
        hatched: dict[str, Any] = {
            "facecolor": style.paper(),
            "edgecolor": FAILED,
            "hatch": "/////",
        }
        _draw_boxes(ax, lost, label="undelivered", **hatched)
        legend.append((Patch(linewidth=0.3, **hatched), "watched, not delivered"))
    return legend


def _draw_boxes(ax: Axes, bars: Sequence[_Bar], **paint: Any) -> None:
    boxes = [figures.box(look.start, look.end, top, bottom) for look, top, bottom in bars]
    layer = PolyCollection(boxes, linewidths=0.3, rasterized=figures.crowded(len(bars)), **paint)
    ax.add_collection(layer, autolim=False)


def _label_bars(
    ax: Axes,
    bars: Sequence[_Bar],
    colours: dict[int, str],
    sensors: dict[int, str],
    font: dict[str, Any],
) -> None:
    width, height = figures.size_in_points(ax)
    per_second, per_lane = width / ax.viewLim.width, height / abs(ax.viewLim.height)
    size = style.small()
    needed = {number: text_width(name, size, **font) + 3 for number, name in sensors.items()}
    for look, top, bottom in bars:
        wide = (look.end - look.start) * per_second >= needed[look.sensor]
        if wide and (bottom - top) * per_lane >= size + 1:
            # The backing keeps hatching and period boundaries out of the letters.
            backing = colours[look.sensor] if look.delivered else style.paper()
            ax.text(
                (look.start + look.end) / 2,
                (top + bottom) / 2,
                sensors[look.sensor],
                ha="center",
                va="center_baseline",
                fontsize=size,
                color=INK if look.delivered else style.ink(),
                bbox={"facecolor": backing, "linewidth": 0, "pad": 0.2},
                zorder=4,
                in_layout=False,
                **font,
            )


_WIDTHS = {"wait that is too long": 0.7, "past its revisit": 2.8}


def draw_waits(frame: Frame, waits: Iterable[LateWait], lanes: Mapping[int, float]) -> Legend:
    """`lanes` has the y of the waits of each object that is shown."""
    ax, shown = frame.ax, [wait for wait in waits if wait.item in lanes]
    whole, overdue = [], []
    for wait in shown:
        y, (start, due, end) = lanes[wait.item], _times(ax, wait)
        whole.append([(start, y), (end, y)])
        overdue.append([(due, y), (end, y)])
    frame.detail(lambda: _label_waits(ax, shown, lanes))
    legend: Legend = []
    for (label, width), lines in zip(_WIDTHS.items(), (whole, overdue), strict=True):
        if lines:
            layer = LineCollection(
                lines, colors=FAILED, linewidths=style.line(width), label=label, zorder=3
            )
            layer.set(capstyle="butt", rasterized=figures.crowded(len(lines)))
            ax.add_collection(layer, autolim=False)
            legend.append(
                (Line2D([], [], color=FAILED, lw=style.line(width), solid_capstyle="butt"), label)
            )
    return legend


def _times(ax: Axes, wait: LateWait) -> list[float]:
    return [max(to_seconds(time), ax.viewLim.x0) for time in (wait.start, wait.due, wait.end)]


def _label_waits(ax: Axes, waits: Iterable[LateWait], lanes: Mapping[int, float]) -> None:
    (width, height), size = figures.size_in_points(ax), style.small()
    if height / abs(ax.viewLim.height) < 0.8 * size:
        return
    per_second = width / ax.viewLim.width
    look: dict[str, Any] = {
        "ha": "center",
        "va": "center_baseline",
        "fontsize": size,
        **style.plain(),
    }
    look["bbox"] = {"facecolor": style.paper(), "linewidth": 0, "pad": 0.6}
    for wait in waits:
        start, due, end = _times(ax, wait)
        if (end - start) * per_second < 2 * size:
            continue  # no label fits, and measuring one takes time
        length = time_text(to_seconds(wait.end - wait.start))
        text = length if wait.whole else f"≥ {length}"
        room = (text_width(text, size) + 6) / per_second
        # Where it can, the label leaves the overdue part in sight.
        if until := next((time for time in (due, end) if time - start >= room), None):
            x, y = (start + until) / 2, lanes[wait.item]
            ax.text(x, y, text, color=FAILED, zorder=4, in_layout=False, **look)
