"""A failure study as a chart: how often objects fail, how soon, and through which nodes."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from rdsim.model import checks
from rdsim.model.errors import counted
from rdsim.model.results.study import (
    NodeShare,
    ObjectRates,
    Rivalry,
    Study,
    anyway_lines,
    others_in,
)
from rdsim.report import figures
from rdsim.report.charts.rates import RATES, draw_rates, is_stacked, panel, stack_gap, stacked
from rdsim.report.charts.rivals import draw_rivalry
from rdsim.report.colours import FAILED
from rdsim.report.layout.frame import Frame
from rdsim.report.layout.legend import Legend
from rdsim.report.layout.rows import name_rows
from rdsim.report.layout.thinning import thin
from rdsim.report.layout.wrapping import height_of
from rdsim.report.lettering import Lettering, text_width
from rdsim.report.style import ink, line, neutral, type_size
from rdsim.report.times import unit_for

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
    under each other.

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
        + "".join(f"\n{line}" for line in anyway),
        pad=22,
        **(lettering.font if anyway else {}),
    )
    entries = _draw_rates(rates, study, worst)
    name_rows(frame, rates, range(len(names)), names, lettering.font)
    rates.get_yticklabels()[0].set_fontweight("bold")
    _draw_violations(violations, study)
    _draw_blame(frame, blame, blamed, nodes, lettering)
    return frame.finish(entries, under=rates)


def _draw_rates(ax: Axes, study: Study, worst: Sequence[ObjectRates]) -> Legend:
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
