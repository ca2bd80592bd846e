"""What all maps share: the frame in metres, markers, links and the sink."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colorbar import Colorbar
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from rdsim.model.geometry.plane import Bools, Floats
from rdsim.model.plan import Plan, sink_of
from rdsim.report import figures
from rdsim.report.colours import FAILED
from rdsim.report.framing import padded
from rdsim.report.layout.frame import Frame
from rdsim.report.layout.legend import Legend
from rdsim.report.layout.thinning import Spaced
from rdsim.report.maps.rescaling import Rescaler
from rdsim.report.style import ink, line, neutral, type_size
from rdsim.simulation import Network

# Each layer covers those before it.
RELIEF, SEEN = -2, -1
OBSTACLES, SECTORS, LINKS, EXISTING, SINK, RELAYS, SENSORS, OBJECTS, MARKS = range(9)
SENSOR_SHAPE, RELAY_SHAPE = "^", "h"
_SIDE = 6.0
_MARKER = 6.0


def map_axes(frame: Frame, points: Floats, title: str) -> Axes:
    """The frame's axes, with limits such that all `points` show at one scale."""
    low, high = padded(points)
    width, height = _SIDE * (high - low) / (high - low).max()
    # No map can be read at less than an inch along its longer side.
    least = height / _SIDE
    ax = frame.axes(width, height, left=1.0, right=1.0, keep_shape=True, least=least)
    _draw_frame(ax, low, high)
    if frame.fitted:
        ax.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
        ax.yaxis.set_major_locator(Spaced(ax.yaxis))
        frame.detail(Rescaler(ax))
    frame.set_title(title)
    return ax


def shrinkage(ax: Axes) -> float:
    """Markers shrink with a small map, though less than it does, so that they still print."""
    side = max(figures.size_in_points(ax)) / 72
    return float(np.clip(np.sqrt(round(side / _SIDE, 6)), 0.6, 1))


def marker_size(ax: Axes, count: int) -> float:
    """Points across, so that markers cover only a small part of the map."""
    width, height = figures.size_in_points(ax)
    return float(np.clip(0.25 * np.sqrt(width * height / count), 0.6, _MARKER * shrinkage(ax)))


def mark_size(ax: Axes, size: float, count: int) -> float:
    """Points across of a mark round a marker. A few failures stay large on a map of any size."""
    return 2 * max(size, 0.7 * marker_size(ax, max(20 * count, 1)))


def draw_points(
    ax: Axes, points: Floats, label: str, marker: str, size: float, layer: int, **style: Any
) -> Legend:
    if not len(points):
        return []
    style = {"markeredgewidth": 0.0, "linestyle": "none", "marker": marker, **style}
    ax.plot(
        *points.T,
        markersize=size,
        label=label,
        zorder=layer,
        rasterized=figures.crowded(len(points)),
        **style,
    )
    # The legend keeps its size when a crowded map shrinks the markers.
    style["markeredgewidth"] = 1.0 if style["markeredgewidth"] else 0.0
    return [(Line2D([], [], markersize=float(np.clip(size, _MARKER, 9)), **style), label)]


def draw_sink(ax: Axes, plan: Plan, size: float) -> Legend:
    if plan.hardware.wired:
        return []
    star = {"color": ink(), "markerfacecolor": "#f0e442", "markeredgewidth": 0.7}
    # The sink often shares a sensor's site: under it on a small map, and over a crowd.
    scale = shrinkage(ax)
    across, layer = (19 * scale, SINK) if size == _MARKER * scale else (12 * scale, MARKS + 1)
    return draw_points(ax, np.array([sink_of(plan)]), "sink", "*", across, layer, **star)


def draw_links(ax: Axes, network: Network, size: float, dead: Bools | None = None) -> Legend:
    """The radio links. Those of the `dead` sites are broken."""
    if not len(network.radio_links):
        return []
    broken = np.zeros(len(network.links), bool) if dead is None else dead[network.links].any(axis=1)
    # A dense mesh fades, so that it does not bury the objects.
    alpha = float(np.clip(2 * len(network.sites) / len(network.links), 0.15, 0.8))
    legend: Legend = []
    dashes: Any
    for links, label, colour, width, dashes in (
        (network.links[~broken], "link", to_rgba(neutral(), alpha), size / 7, "-"),
        (network.links[broken], "broken link", to_rgba(FAILED), size / 5, "--"),
    ):
        if len(links):
            layer = LineCollection(
                list(network.sites[links]),
                colors=colour,
                linewidths=line(width),
                linestyles=dashes,
                label=label,
                zorder=LINKS,
                rasterized=figures.crowded(len(links)),
            )
            ax.add_collection(layer, autolim=False)
            legend.append((Line2D([], [], color=colour[:3], lw=line(0.8), linestyle=dashes), label))
    return legend


def draw_colour_bar(
    ax: Axes, dots: ScalarMappable, label: str, extend: str = "neither"
) -> Colorbar:
    wide = 0.025 / shrinkage(ax)
    bar = ax.figure.colorbar(dots, cax=ax.inset_axes((1.025, 0, wide, 1)), extend=extend)
    figures.label_axes(bar.ax, y=label)
    figures.style_axes(bar.ax)
    return bar


def _draw_frame(ax: Axes, low: Floats, high: Floats) -> None:
    figures.style_axes(ax)
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    figures.label_axes(ax, "x (m)", "y (m)")
    # Whole coordinates can be looked up in the user's table; an offset of 4.3e6 cannot.
    widest = max(len(f"{x:,.1f}") for x in (low[0], high[0]))
    bins = figures.size_in_points(ax)[0] / (0.62 * type_size("xtick.labelsize") * widest + 12)
    ax.xaxis.set_major_locator(MaxNLocator(int(np.clip(bins, 2, 9)), steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(FuncFormatter(_metres))


def _metres(value: float, _place: int) -> str:
    return f"{round(value, 6) + 0.0:,.14g}".replace("-", "−")
