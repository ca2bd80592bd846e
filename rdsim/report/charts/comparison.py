"""A comparison of methods as bars."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from rdsim.model import checks
from rdsim.model.results.comparison import Contender
from rdsim.report.colours import FAILED, method_colour
from rdsim.report.drawing import style
from rdsim.report.drawing.figures import Legend, growth, label_axes, style_axes
from rdsim.report.drawing.frame import Frame, name_rows
from rdsim.report.drawing.lettering import Lettering, height_of, text_width, thin
from rdsim.report.text.budget import amount
from rdsim.report.text.comparison import all_wired, outcome, wait_of

# Shares of a given width: for the names, and for an account under its bar or beside it.
_NAMES, _UNDER, _BESIDE = 0.24, 0.66, 0.36
# Points of a bar that has its account under it.
_BAR = 8.0


def plot_comparison(
    rows: Sequence[Contender],
    *,
    ax: Axes | None = None,
    width: float | None = None,
    title: bool | str = True,
    legend: bool = True,
) -> Axes:
    """Draw each method's sensors and relays as a bar. A plan that fails is hatched.

    Args:
        rows: What `compare` returned.
        ax: Matplotlib axes to draw on, which shrink if their labels need the room. Without them, a
            new figure is made.
        width: The width of a new figure in inches, with all its labels.
        title: False for no title, or the text of another.
        legend: False for no legend.

    Returns:
        The axes.

    Raises:
        InputError: If a row is no `Contender`.
    """
    rows = checks.instances("rows", rows, Contender)
    frame, lettering, wired = Frame(ax, width, title, legend), Lettering(), all_wired(rows)
    names = [lettering.show(row.method) for row in rows]
    names = frame.column(names, _NAMES, frame.name_size, **lettering.font)
    size, share = frame.side_size, _UNDER if frame.narrow else _BESIDE
    accounts = frame.column([_account(row, wired) for row in rows], share, size)
    text = height_of(accounts, size) + frame.narrow * _BAR
    each = max(text, height_of(names, frame.name_size)) + 5
    each = each if frame.narrow else max(each, 25.2 * growth())
    ax = frame.axes(4.6, each * len(rows) / 72 + 0.2, left=2.0, right=2.2)
    style_axes(ax)
    thickness, labels = _BAR / each if frame.narrow else 0.65, []
    for place, (row, account) in enumerate(zip(rows, accounts, strict=True)):
        sensors, relays = _nodes(row, wired)
        ax.barh(
            place,
            [sensors, relays],
            thickness,
            [0, sensors],
            color=_shades(style.legible(method_colour(row.method))),
            hatch=None if row.ok else "////",
            edgecolor=style.paper(),
            linewidth=0,
        )
        label = ax.annotate(
            account,
            (0, place + thickness / 2) if frame.narrow else (sensors + relays, place),
            (2, -1.5) if frame.narrow else (4, 0),
            textcoords="offset points",
            va="top" if frame.narrow else "center",
            fontsize=size,
            color=style.ink() if row.ok else FAILED,
            **style.plain(),
        )
        labels.append(label)
    name_rows(frame, ax, range(len(rows)), names, lettering.font)
    if frame.fitted:
        frame.detail(lambda: thin(labels))
    else:
        ax.tick_params(axis="y", length=style.setting("ytick.major.size", 2.5))
    ax.set_ylim((len(rows) - 0.1, -0.4) if frame.narrow else (len(rows) - 0.4, -0.6))
    ax.set_xlim(0, max(ax.get_xlim()[1], 1))
    if frame.fitted and not frame.narrow:
        # The accounts stay within the axes, so that their margin does not depend on their width.
        lines = (line for account in accounts for line in account.split("\n"))
        taken = (max((text_width(line, size) for line in lines), default=0) + 4) / frame.width
        ax.set_xlim(0, ax.get_xlim()[1] / (1 - taken / (1 - _NAMES)))
    ax.xaxis.set_major_locator(MaxNLocator(5 if frame.narrow else 10, integer=True))
    label_axes(ax, x="nodes")
    frame.set_title("Nodes by method, and the simulator's verdict")
    ax.spines[["top", "right"]].set_visible(False)
    full, pale = (Patch(color=shade, linewidth=0) for shade in _shades(style.ink()))
    keys: Legend = [(full, "sensors"), (pale, "relays")]
    return frame.finish(keys[:1] if wired else keys)


def _shades(colour: str) -> list[tuple[float, float, float, float]]:
    """For the sensors, and for the relays."""
    return [to_rgba(colour), to_rgba(colour, 0.4)]


def _nodes(row: Contender, wired: bool) -> tuple[int, int]:
    sensors, relays = (row.result.sensors, row.result.relays) if row.result else (0, 0)
    return sensors, 0 if wired else relays


def _account(row: Contender, wired: bool) -> str:
    sensors, relays = _nodes(row, wired)
    nodes = f"{sensors:,}, " if wired else f"{sensors:,} + {relays:,}, "
    nodes += "" if row.cost is None else f"cost {amount(row.cost)}, "
    waits = f"; waits {wait}" if (wait := wait_of(row)) else ""
    return (nodes if row.result else "") + outcome(row) + waits
