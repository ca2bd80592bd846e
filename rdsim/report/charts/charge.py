"""What the worst nodes' batteries held over a run."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from rdsim.model import checks
from rdsim.model.clock import duration_text
from rdsim.model.errors import InputError
from rdsim.model.results.result import Result, dark_spells, dark_times, darkest
from rdsim.report.colours import BLUE, FAILED, SKY
from rdsim.report.drawing.figures import style_axes
from rdsim.report.drawing.frame import Frame, name_rows
from rdsim.report.drawing.lettering import Lettering
from rdsim.report.drawing.style import legible, line, neutral
from rdsim.report.timeline.outages import draw_time_axis
from rdsim.report.wording import unit_for

_ROWS = 6
# The share of its row that a full battery takes.
_FULL = 0.8


def plot_charge(
    result: Result,
    *,
    ax: Axes | None = None,
    width: float | None = None,
    title: bool | str = True,
    legend: bool = True,
) -> Axes:
    """Draw what the six worst batteries held over the run, each in a row from empty to full.

    The worst are those that were dark for longest, and then those that came nearest to it.

    Args:
        result: The result of a run whose `Energy` has a `charge`.
        ax: As for `plot_map`.
        width: As for `plot_map`.
        title: False for no title, or the text of another.
        legend: False for no legend.

    Returns:
        The axes.

    Raises:
        InputError: If nothing charged the batteries, or the result is from a file.
    """
    energy = checks.instance("result", result, Result).energy
    if not energy or energy.charge is None:
        raise InputError("nothing charges batteries in this run; give --capacity and --charge")
    if result._levels is None:
        raise InputError("a result from a file does not hold the charge over time; simulate again")
    frame, length = Frame(ax, width, title, legend), result.periods * result.period
    nodes, size = list(result._levels.ranges)[:_ROWS], unit_for(length)[1]
    ax = frame.axes(6.4, 0.6 + 0.45 * len(nodes), left=1.4, right=0.3)
    colours = {"always held": legible(BLUE), "held at times": SKY, "dark": FAILED}
    spells, dark = dark_spells(result), dark_times(result)
    for row, node in enumerate(nodes):
        low, high = _FULL * result._levels.ranges[node] / energy.capacity - row
        edges = np.minimum(np.arange(len(low) + 1) * result._levels.step, length) / size
        for held, name in ((high, "held at times"), (low, "always held")):
            ax.stairs(held, edges, baseline=-row, fill=True, color=colours[name], linewidth=0)
        own = [(start / size, lasts / size) for lasts, start, name in spells if name == node]
        ax.broken_barh(own, (-row - 0.11, 0.09), color=FAILED, linewidth=line(0.4))
        ax.hlines([-row, _FULL - row], 0, length / size, neutral(), linewidth=line(0.4))
    lowest = {own.node: 100 * (own.lowest or 0) / energy.capacity for own in result.batteries}
    lettering = Lettering()
    names = [
        f"{lettering.show(node)}\n"
        + (f"{duration_text(dark[node])} dark" if dark[node] else f"lowest {lowest[node]:.3g} %")
        for node in nodes
    ]
    ax.set(ylim=(0.8 - len(nodes), 0.9))
    draw_time_axis(ax, result, result.periods)
    style_axes(ax)
    name_rows(frame, ax, [_FULL / 2 - row for row in range(len(nodes))], names, lettering.font)
    ax.spines[["top", "right", "left"]].set_visible(False)
    frame.set_title(
        f"Charge of the worst nodes, from 0 to {energy.capacity:,.10g} Wh"
        + f"; with {darkest(result)[1]:,.10g} Wh none runs out" * bool(spells)
    )
    shown = list(colours)[: 2 + bool(spells)]
    return frame.finish([(Patch(color=colours[name]), name) for name in shown])
