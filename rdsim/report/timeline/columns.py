"""What stands beside a timeline's rows: their names, their text and the gauge."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import compress
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from rdsim.model.clock import LONG, duration_text
from rdsim.model.results.result import ObjectResult, Result, has_demand, is_late
from rdsim.report.colours import FAILED
from rdsim.report.drawing import figures
from rdsim.report.drawing.figures import Legend
from rdsim.report.drawing.frame import Frame
from rdsim.report.drawing.lettering import Lettering, height_of, thin
from rdsim.report.drawing.style import ink, neutral, paper, plain
from rdsim.report.selection import Shape, is_never_seen, worst_point
from rdsim.report.text.amounts import wait_figures
from rdsim.report.timeline.fault_bands import Band, Strip


def row_names(
    result: Result, chosen: Iterable[int], shapes: Sequence[Shape], lettering: Lettering
) -> list[str]:
    """An object's id, or for the worst point of a shape `car park: 96 % served (worst: 12)`."""
    shape_of = {worst_point(result, shape): shape for shape in shapes}
    names = []
    for number in chosen:
        name = result.objects[number].id
        if shape := shape_of.get(number):
            point = lettering.show(name.removeprefix(f"{shape.name}/"))
            names.append(f"{lettering.show(shape.name)}: {shape.account} (worst: {point})")
        else:
            names.append(lettering.show(name))
    return names


# Points of a lane, which is one unit of the y axis, and of a narrow picture's.
_LANE_POINTS, _NARROW_LANE = 9.72, 8.0
# Shares of a given width: for the rows' names, for what stands beside the gauge, and for the gauge.
_NAMES, _ACCOUNTS, _GAUGE = 0.21, 0.29, 0.05


class Words(NamedTuple):
    names: list[str]
    accounts: list[str]
    heading: str
    bands: list[Band]
    lane: float
    """Points of one unit of the y axis."""
    heights: list[float]
    """The units that the text of each row takes."""
    strip: Strip


def words_of(
    frame: Frame,
    names: Sequence[str],
    outcomes: Sequence[ObjectResult],
    reasons: Mapping[str, str],
    bands: Sequence[Band],
    font: dict[str, Any],
) -> Words:
    """The `reasons`, by id, take the place of the simulator's causes."""
    size, lane = (
        frame.side_size,
        (_NARROW_LANE if frame.narrow else _LANE_POINTS) * figures.growth(),
    )
    names = frame.column(names, _NAMES, frame.name_size, **font)
    accounts = [
        frame.column([account_of(item, reasons.get(item.id))], _ACCOUNTS, size, weight=weight)[0]
        for item in outcomes
        for weight in ["normal" if item.ok else "bold"]
    ]
    beside = [gauge_heading(outcomes), *(band.label for band in bands)]
    heading, *labels = frame.column(beside, _ACCOUNTS + _GAUGE, size, **font)
    bands = [band._replace(label=label) for band, label in zip(bands, labels, strict=True)]
    heights, strip = [0.0] * len(names), Strip()
    if frame.fitted:
        heights = [
            (max(height_of([name], frame.name_size), height_of([account], size)) + 2) / lane
            for name, account in zip(names, accounts, strict=True)
        ]
        strip = Strip((height_of(labels, size) + 2) / lane, (height_of([heading], size) + 9) / lane)
    return Words(names, accounts, heading, bands, lane, heights, strip)


_CAUSES = {
    "out_of_reach": "out of reach",
    "no_sector": "in no sector",
    "short_dwell": "too little dwell",
    "overlap": "seen at the same time",
}
# Every revisit is marked at this share of the gauge's width, so a wait is drawn as a part of it.
# The mark moves left to make room for long waits, but only so far. Longer ones are cut.
_REVISIT_AT, _LEFTMOST = 0.6, 0.1


def gauge_heading(outcomes: Sequence[ObjectResult]) -> str:
    headings = (
        any(map(has_demand, outcomes)) and "received / required, run's worst period",
        any(item.revisit for item in outcomes) and "wait / revisit",
    )
    return "; ".join(heading for heading in headings if heading)


def draw_gauge(
    frame: Frame,
    outcomes: Sequence[ObjectResult],
    middles: Sequence[float],
    heading: str,
    accounts: Sequence[str],
) -> Legend:
    """A gauge beside each row, with a bar for a demand and a hollow one for a revisit."""
    ax = frame.ax
    gauge = ax.inset_axes((1.025, 0, 0.14, 1), sharey=ax, label="received")
    gauge.grid(False)
    figures.style_axes(gauge)
    # An object with both has the one bar above the other.
    rows = [
        (item, middle, 0.5 if has_demand(item) and item.revisit else 0)
        for item, middle in zip(outcomes, middles, strict=True)
    ]
    demands = [(item, middle - apart) for item, middle, apart in rows if has_demand(item)]
    revisits = [(item, middle + apart) for item, middle, apart in rows if item.revisit]
    width = 1.08 * max([1e-9, *(max(item.delivered.min, item.required) for item, _ in demands)])
    legend = [*_draw_demands(gauge, demands), *_draw_revisits(gauge, revisits, width)]
    limits = (demands and "required", revisits and "revisit")
    mark = Line2D([], [], color=ink(), linestyle="none", marker="|", markersize=8)
    legend.append((mark, " or ".join(limit for limit in limits if limit)))
    gauge.set_xlim(0, width)
    gauge.set_xticks([])  # the numbers stand beside each row
    gauge.tick_params(axis="y", left=False, labelleft=False)
    gauge.spines["left"].set_bounds(0, ax.get_ylim()[0])
    gauge.set_facecolor("none")
    gauge.spines[["top", "right", "bottom"]].set_visible(False)
    beside: dict[str, Any] = {"textcoords": "offset points", "fontsize": frame.side_size, **plain()}
    gauge.annotate(
        heading,
        (0, 0),
        (0, 3),
        xycoords=gauge.get_yaxis_transform(),
        va="bottom",
        annotation_clip=False,
        **beside,
    )
    labels = [
        gauge.annotate(
            account,
            (1, middle),
            (3, 0),
            xycoords=gauge.get_yaxis_transform(),
            va="center" if frame.fitted else "center_baseline",
            color=ink() if item.ok else FAILED,
            fontweight="normal" if item.ok else "bold",
            **beside,
        )
        for item, middle, account in zip(outcomes, middles, accounts, strict=True)
    ]
    if frame.fitted:
        frame.detail(lambda: thin(labels))
    return legend


def _draw_demands(gauge: Axes, rows: Sequence[tuple[ObjectResult, float]]) -> Legend:
    """The seconds delivered in the worst period, against the required."""
    if not rows:
        return []
    colours = [FAILED if item.periods_undelivered else neutral() for item, _ in rows]
    gauge.barh([y for _, y in rows], [item.delivered.min for item, _ in rows], 0.55, color=colours)
    _mark(gauge, [item.required for item, _ in rows], [y for _, y in rows])
    return [(Line2D([], [], color=neutral(), linewidth=4, solid_capstyle="butt"), "received")]


def _draw_revisits(gauge: Axes, rows: Sequence[tuple[ObjectResult, float]], width: float) -> Legend:
    """The longest wait, against the revisit."""
    if not rows:
        return []
    middles = [y for _, y in rows]
    ratios = [(item.longest_wait or 0) / (item.revisit or 1) for item, _ in rows]
    # A wait without an end would squeeze all the others.
    ended = [r for r, (item, _) in zip(ratios, rows, strict=True) if not is_never_seen(item)]
    longest = min(max([*ended, 1 / _REVISIT_AT]), 1 / _LEFTMOST)
    mark, cut = width / longest, [ratio > longest for ratio in ratios]
    waits = [min(mark * ratio, width) for ratio in ratios]
    colours = [FAILED if is_late(item) else neutral() for item, _ in rows]
    gauge.barh(middles, waits, 0.55, color=paper(), edgecolor=colours, linewidth=0.9, clip_on=False)
    _mark(gauge, [mark] * len(rows), middles)
    legend: Legend = [(Patch(facecolor=paper(), edgecolor=neutral()), "longest wait")]
    if ends := list(compress(middles, cut)):
        style: dict[str, Any] = {"color": FAILED, "markersize": 5, "clip_on": False}
        (tips,) = gauge.plot([0.94 * width] * len(ends), ends, ">", label="cut", **style)
        legend.append((tips, "longer than drawn"))
    return legend


def _mark(gauge: Axes, places: Sequence[float], middles: Sequence[float]) -> None:
    gauge.vlines(places, [y - 0.5 for y in middles], [y + 0.5 for y in middles], colors=ink(), lw=1)


def account_of(item: ObjectResult, reason: str | None) -> str:
    """`18 / 30 s; waits 40 / 20 s  ✗ no route`. A `reason` replaces the simulator's cause."""
    parts = (
        has_demand(item) and _received(item),
        item.revisit and _waited(item),
    )
    account = "; ".join(part for part in parts if part)
    return account if item.ok else f"{account}  ✗ {reason or cause_of(item)}"


def cause_of(item: ObjectResult) -> str:
    cause = item.failure.cause if item.failure else "failed"
    if cause == "steered":  # no cause is known, so it says how the object failed
        cause = "short" if item.periods_undelivered else "late"
    return _CAUSES.get(cause, cause.replace("_", " "))


def _waited(item: ObjectResult) -> str:
    """`waits 40 / 20 s`, `waits 4 h 2 min / 20 s`."""
    if is_never_seen(item):
        return "never seen"
    longest, revisit = wait_figures(item)
    if (wait := item.longest_wait or 0) >= LONG:
        longest = duration_text(wait)
    return f"waits {longest} / {revisit} s"


def _received(item: ObjectResult) -> str:
    """`18 / 30 s`, with the digits that it takes to see a shortfall."""
    for digits in range(3, 16):
        received, required = (
            f"{value:.{max(digits, len(str(int(value))))}g}"
            for value in (item.delivered.min, item.required)
        )
        if not item.periods_undelivered or received != required:
            break
    return f"{received} / {required} s"
