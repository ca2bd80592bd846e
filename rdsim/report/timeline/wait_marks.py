"""The waits that are too long, as lines along a timeline's rows."""

from collections.abc import Iterable, Mapping
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from rdsim.model.clock import to_seconds
from rdsim.report import figures, style
from rdsim.report.colours import FAILED
from rdsim.report.layout.frame import Frame
from rdsim.report.layout.legend import Legend
from rdsim.report.lettering import text_width
from rdsim.report.times import time_text
from rdsim.simulation import LateWait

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
