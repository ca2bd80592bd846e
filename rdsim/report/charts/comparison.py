"""A comparison of methods as bars."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from rdsim.model import checks
from rdsim.model.results.comparison import Contender
from rdsim.report.colours import BLUE, FAILED, INK, SKY
from rdsim.report.figures import NORMAL, TITLE, legend_below, new_axes, style_axes
from rdsim.report.lettering import Lettering
from rdsim.report.text.budget import amount
from rdsim.report.text.comparison import all_wired, outcome, wait_of


def plot_comparison(rows: Sequence[Contender], *, ax: Axes | None = None) -> Axes:
    """Draw each method's sensors and relays as a bar. A plan that fails is hatched.

    Args:
        rows: What `compare` returned.
        ax: Matplotlib axes to draw on. Without them, a new figure is made.

    Returns:
        The axes.

    Raises:
        InputError: If a row is no `Contender`.
    """
    rows = checks.instances("rows", rows, Contender)
    if ax is None:
        ax = new_axes(4.6, 0.35 * len(rows) + 0.2, left=2.0, right=2.2)
    lettering, wired = Lettering(), all_wired(rows)
    for place, row in enumerate(rows):
        sensors, relays = (row.result.sensors, row.result.relays) if row.result else (0, 0)
        relays = 0 if wired else relays
        nodes = f"{sensors:,}, " if wired else f"{sensors:,} + {relays:,}, "
        nodes += "" if row.cost is None else f"cost {amount(row.cost)}, "
        waits = f"; waits {wait}" if (wait := wait_of(row)) else ""
        hatch = None if row.ok else "////"
        ax.barh(
            place,
            [sensors, relays],
            0.65,
            [0, sensors],
            color=[BLUE, SKY],
            hatch=hatch,
            edgecolor="white",
            linewidth=0,
        )
        ax.annotate(
            (nodes if row.result else "") + outcome(row) + waits,
            (sensors + relays, place),
            (4, 0),
            textcoords="offset points",
            va="center",
            fontsize=NORMAL,
            color=INK if row.ok else FAILED,
        )
    names = [lettering.show(row.method) for row in rows]
    ax.set_yticks(range(len(rows)), names, **lettering.font)
    ax.set_ylim(len(rows) - 0.4, -0.6)
    ax.set_xlim(0, max(ax.get_xlim()[1], 1))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set_xlabel("nodes", fontsize=NORMAL)
    ax.set_title("Nodes by method, and the simulator's verdict", loc="left", fontsize=TITLE)
    style_axes(ax)
    ax.spines[["top", "right"]].set_visible(False)
    keys = [(Patch(color=BLUE), "sensors"), (Patch(color=SKY), "relays")]
    legend_below(ax, keys[:1] if wired else keys)
    return ax
