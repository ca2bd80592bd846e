"""A ranking as a chart: a line for each method over the groups, or for one group a bar."""

from itertools import cycle, pairwise
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from rdsim.model import checks
from rdsim.model.errors import InputError, counted
from rdsim.model.results.ranking import Ranking, scale_of
from rdsim.model.results.standings import MEASURES, Standing
from rdsim.report.colours import FAILED, GREY, method_colour
from rdsim.report.drawing import style
from rdsim.report.drawing.figures import Legend, growth, label_axes, style_axes
from rdsim.report.drawing.frame import Frame
from rdsim.report.drawing.lettering import Lettering

_MARKERS = {"mcd": "s", "dod": "^", "grsd-ft": "v", "grsd": "o", "optimize": "d"}
# For methods whose names give them one colour.
_DASHES = ("-", "--", ":", "-.")
_UNITS = {"angle": " (degrees)", "speed": " (degrees/s)", "range": " (m)", "radio_range": " (m)"}
_MOST_TICKS = 8


class _Point(NamedTuple):
    group: float
    mean: float
    below: float
    above: float
    whole: bool
    """Whether every field of the group counts towards the mean."""


class _Series(NamedTuple):
    name: str
    colour: str
    marker: str
    points: list[_Point]
    remark: str


def plot_ranking(
    ranking: Ranking,
    measure: str | None = None,
    *,
    difference: bool = False,
    ax: Axes | None = None,
    width: float | None = None,
    title: bool | str = True,
    legend: bool = True,
) -> Axes:
    """Draw each method's means with their 95 % intervals, as lines over the groups or as bars.

    A mean that leaves out fields, because plans failed there, has a hollow mark or a hatched bar.

    Args:
        ranking: What `compare_fields` returned.
        measure: One of `ranking.measures`, or "pass_rate". The default is the ranking's own.
        difference: Whether to draw each method's paired difference from the baseline instead.
        ax: Matplotlib axes to draw on, which shrink if their labels need the room. Without them, a
            new figure is made.
        width: The width of a new figure in inches, with all its labels.
        title: False for no title, or the text of another.
        legend: False for no legend.

    Returns:
        The axes.

    Raises:
        InputError: If the ranking lacks the measure, or has no such differences.

    Examples:
        >>> fields = rdsim.generate_fields("even", sizes=[20, 40], seeds=3)
        >>> ranking = rdsim.compare_fields(fields, ["mcd", "grsd"])
        >>> rdsim.save_figure(rdsim.plot_ranking(ranking, "nodes"), "nodes.png")
    """
    checks.instance("ranking", ranking, Ranking)
    measure = checks.choice("measure", measure or ranking.measure, [*ranking.measures, "pass_rate"])
    if checks.flag("difference", difference) and measure == "pass_rate":
        raise InputError(
            "pass_rate has no differences; leave out difference, or use another measure"
        )
    if difference and len(ranking.methods) == 1:
        raise InputError("the ranking has only its baseline, so no differences; add a method")
    frame, lettering = Frame(ax, width, title, legend), Lettering()
    series = _all_series(ranking, measure, difference, lettering)
    label = MEASURES.get(measure, "plans that pass (%)")
    if difference:
        label += f" minus that of {lettering.show(ranking.baseline)}"
    if len({own.group for own in ranking.standings}) > 1:
        ax = frame.axes(2.7, 2.0, left=0.6, right=0.2, keep_shape=True)
        entries = _draw_lines(ax, ranking, series, label, difference, lettering.font)
    else:
        ax = frame.axes(2.3, 0.3 * growth() * len(series) + 0.1, left=1.1, right=0.1)
        entries = []
        _draw_bars(frame, series, label, lettering.font)
    frame.set_title(_title(ranking))
    ax.spines[["top", "right"]].set_visible(False)
    return frame.finish(entries, **lettering.font)


def _all_series(
    ranking: Ranking, measure: str, difference: bool, lettering: Lettering
) -> list[_Series]:
    spare = (name for name in sorted(ranking.methods) if name not in _MARKERS)
    markers = _MARKERS | dict(zip(spare, cycle("D<>hpPX*")))
    series = []
    for method in ranking.methods:
        colour, marker = style.legible(method_colour(method)), markers[method]
        standings = [own for own in ranking.standings if own.method == method]
        points = [point for own in standings if (point := _point(own, measure, difference))]
        passed, fields = (sum(getattr(own, k) for own in standings) for k in ("passed", "fields"))
        remark = f"{passed}/{fields} passed" if passed < fields else ""
        if not (difference and method == ranking.baseline):
            series.append(_Series(lettering.show(method), colour, marker, points, remark))
    return series


def _point(standing: Standing, measure: str, difference: bool) -> _Point | None:
    means = standing.differences if difference else standing.means
    found = standing.pass_rate if measure == "pass_rate" else means.get(measure)
    if found is None:
        return None
    below = 0 if found.low is None else found.mean - found.low
    above = 0 if found.high is None else found.high - found.mean
    mean, below, above = (scale_of(measure) * value for value in (found.mean, below, above))
    return _Point(standing.group or 0, mean, below, above, found.fields == standing.fields)


def _draw_lines(
    ax: Axes,
    ranking: Ranking,
    series: list[_Series],
    label: str,
    difference: bool,
    font: dict[str, Any],
) -> Legend:
    legend: Legend = []
    unfilled: dict[str, Any] = {"markerfacecolor": style.paper(), "markersize": 5.5}
    for place, own in enumerate(series):
        twins = sum(other.colour == own.colour for other in series[:place])
        look: dict[str, Any] = {
            "linestyle": _DASHES[twins % len(_DASHES)],
            "color": own.colour,
            "marker": own.marker,
            "ms": 3.5,
            "lw": style.line(1),
        }
        if own.points:
            x, y, below, above, _ = zip(*own.points, strict=True)
            ax.errorbar(x, y, [below, above], capsize=2, label=own.name, **look)
        for point in own.points:
            if not point.whole:
                ax.plot(point.group, point.mean, own.marker, c=own.colour, zorder=3, **unfilled)
        name = f"{own.name} ({own.remark})" if own.remark else own.name
        legend.append((Line2D([], [], **look), name))
    if not all(point.whole for own in series for point in own.points):
        hollow = Line2D([], [], color=GREY, marker="o", linestyle="none", **unfilled)
        legend.append((hollow, "some fields left out"))
    groups = sorted({own.group or 0 for own in ranking.standings})
    if difference:
        ax.axhline(0, color=GREY, linewidth=0.6, zorder=1)
    else:
        # As data, so that axes which share their scale still fit what is drawn later.
        (zero,) = ax.plot(groups[0], 0, color="none", marker="none")
        if all(point.mean for own in series for point in own.points):
            zero.sticky_edges.y.append(0)
    steps = [after - before for before, after in pairwise(groups)]
    if min(steps) * _MOST_TICKS > groups[-1] - groups[0]:
        ax.set_xticks(groups)
    style_axes(ax)
    by = ranking.by or ""
    label_axes(ax, by.replace("_", " ") + _UNITS.get(by, ""), label)
    ax.yaxis.label.set(**font)
    return legend


def _draw_bars(frame: Frame, series: list[_Series], label: str, font: dict[str, Any]) -> None:
    ax = frame.ax
    for place, own in enumerate(series):
        for _, mean, below, above, whole in own.points:
            hatch = None if whole else "////"
            edge = style.paper()
            ax.barh(place, mean, 0.65, color=own.colour, hatch=hatch, ec=edge, lw=0)
            if below or above:
                ax.errorbar(
                    mean,
                    place,
                    xerr=[[below], [above]],
                    color=style.ink(),
                    lw=style.line(1),
                    capsize=2,
                    # The rim keeps it in sight on a dark bar.
                    path_effects=[withStroke(linewidth=style.line(2.2), foreground=edge)],
                )
    style_axes(ax)
    names = ["\n".join(filter(None, (own.name, own.remark))) for own in series]
    ax.set_yticks(range(len(series)), frame.column(names, 0.45, frame.name_size, **font), **font)
    for tick, own in zip(ax.yaxis.get_major_ticks(), series, strict=True):
        if own.remark:
            tick.label1.set_color(FAILED)
    ax.set_ylim(len(series) - 0.4, -0.6)
    ax.axvline(0, color=GREY, linewidth=0.6)
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    label_axes(ax, label)
    ax.xaxis.label.set(**font)


def _title(ranking: Ranking) -> str:
    fewest, *_, most = sorted(2 * [own.fields for own in ranking.standings])
    if most > 1:
        fields = counted(most, "field") if fewest == most else f"{fewest} to {most} fields"
        return f"Means of {fields}, 95 % intervals"
    if any(mean.low is not None for own in ranking.standings for mean in own.means.values()):
        subject = "with" if "share" in ranking.measures else "the loss has"
        return f"One field; {subject} intervals over runs"
    return "One field, so no intervals"
