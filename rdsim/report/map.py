"""The map of a plan: what stands where, what it looks at, and how it reaches the sink."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from rdsim.model import checks
from rdsim.model.errors import counted
from rdsim.model.geometry import Floats, positions
from rdsim.model.plan import Plan, nodes_of, sink_of, tours_of
from rdsim.model.result import Result
from rdsim.report import figures
from rdsim.report.callouts import Callout, draw_callouts
from rdsim.report.figures import FAILED, GREY, INK, NORMAL, TITLE
from rdsim.report.pairing import check_pair
from rdsim.simulation.network import Network

_Legend = list[tuple[Artist, str]]

# Shape and colour, from the highest demand down. With more demands, a colour bar takes over.
_DEMAND_STYLES = (
    ("o", figures.BLUE),
    ("s", figures.ORANGE),
    ("D", figures.GREEN),
    ("v", figures.PINK),
    ("p", figures.SKY),
)
_SIDE = 6.0
_MARKER = 6.0
_MOST_LABELS = 60
# Each layer covers those before it.
_SECTORS, _LINKS, _SINK, _NODES, _OBJECTS, _MARKS = range(1, 7)


def plot_map(plan: Plan, result: Result | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw objects by demand, sensors with their sectors, relays, links and the sink.

    With a `result`, failed objects are ringed and nodes with no route to the sink are crossed.
    """
    checks.instance("plan", plan, Plan)
    if result is not None:
        check_pair(plan, result)
    network = Network(plan)
    objects, nodes, sectors = positions(plan.objects), positions(nodes_of(plan)), _sectors(plan)
    low, high = _bounds(np.vstack([objects, network.sites, sectors.reshape(-1, 2)]))
    if ax is None:
        width, height = _SIDE * (high - low) / (high - low).max()
        ax = figures.new_axes(width, height, left=1.0, right=1.0)
    _draw_frame(ax, low, high, _title(plan, result))
    size = _marker_size(ax, len(objects) + len(nodes))
    legend = [
        *_draw_objects(ax, plan, objects, size),
        *_draw_nodes(ax, plan, nodes, size),
        *_draw_sectors(ax, sectors, size),
        *_draw_links(ax, network, size),
    ]
    if result is not None:
        failed = objects[[not item.ok for item in result.objects]]
        legend += _draw_failures(ax, failed, nodes[~network.routed], size)
    if len(objects) + len(nodes) <= _MOST_LABELS:
        draw_callouts(ax, _callouts(plan, result), np.vstack([objects, network.sites]))
    figures.legend_below(ax, legend)
    return ax


def _title(plan: Plan, result: Result | None) -> str:
    title = (
        f"{counted(len(plan.objects), 'object')}, {counted(len(plan.sensors), 'sensor')}, "
        f"{counted(len(plan.relays), 'relay')}"
    )
    if result is None:
        return title
    failed = sum(not item.ok for item in result.objects)
    return f"{title}: {counted(failed, 'object')} failed" if failed else f"{title}: passed"


def _callouts(plan: Plan, result: Result | None) -> list[Callout]:
    """Failed objects come first and are marked: one ring may hold several objects."""
    failed = {item.id for item in result.objects if not item.ok} if result else set()
    return [
        *(Callout(o.id, o.x, o.y, FAILED, " ✗") for o in plan.objects if o.id in failed),
        *(Callout(o.id, o.x, o.y, INK) for o in plan.objects if o.id not in failed),
        *(Callout(node.id, node.x, node.y, "#555555") for node in nodes_of(plan)),
    ]


def _bounds(points: Floats) -> tuple[Floats, Floats]:
    """Corners of a box with a margin, never so thin that a row of objects has no room."""
    low, high = points.min(axis=0), points.max(axis=0)
    longest = max(float((high - low).max()), 1.0)
    half = np.maximum(high - low, longest * np.array([0.6, 0.3])) / 2 + 0.05 * longest
    return (low + high) / 2 - half, (low + high) / 2 + half


def _draw_frame(ax: Axes, low: Floats, high: Floats, title: str) -> None:
    figures.style_axes(ax)
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    ax.set_title(title, fontsize=TITLE, loc="left")
    ax.set_xlabel("x (m)", fontsize=NORMAL)
    ax.set_ylabel("y (m)", fontsize=NORMAL)
    # Whole coordinates can be looked up in the user's table; an offset of 4.3e6 cannot.
    widest = max(len(f"{x:,.1f}") for x in (low[0], high[0]))
    bins = figures.size_in_points(ax)[0] / (0.62 * NORMAL * widest + 12)
    ax.xaxis.set_major_locator(MaxNLocator(int(np.clip(bins, 2, 9)), steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(FuncFormatter(_metres))


def _metres(value: float, _place: int) -> str:
    return f"{round(value, 6) + 0.0:,.14g}".replace("-", "−")


def _marker_size(ax: Axes, count: int) -> float:
    """Points across, so that markers cover only a small part of the map."""
    width, height = figures.size_in_points(ax)
    return float(np.clip(0.25 * np.sqrt(width * height / count), 0.6, _MARKER))


def _draw_points(
    ax: Axes, points: Floats, label: str, marker: str, size: float, layer: int, **style: Any
) -> _Legend:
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


def _draw_objects(ax: Axes, plan: Plan, points: Floats, size: float) -> _Legend:
    demands = np.array([item.demand for item in plan.objects])
    distinct = np.unique(demands)[::-1]
    if len(distinct) > len(_DEMAND_STYLES):
        return _draw_objects_on_scale(ax, points, demands, size)
    legend = []
    for demand, (marker, colour) in zip(distinct, _DEMAND_STYLES, strict=False):
        label = f"demand {demand:.10g}"
        # Squares and diamonds look larger than discs of one size.
        across = size * (0.8 if marker in "sD" else 0.9)
        chosen = points[demands == demand]
        legend += _draw_points(ax, chosen, label, marker, across, _OBJECTS, color=colour)
    return legend


def _draw_objects_on_scale(ax: Axes, points: Floats, demands: Floats, size: float) -> _Legend:
    dots = ax.scatter(
        points[:, 0],
        points[:, 1],
        c=demands,
        s=size**2,
        cmap="viridis_r",
        edgecolors=INK,
        linewidths=size / 25 if size > 2 else 0,
        label="object",
        zorder=_OBJECTS,
        rasterized=figures.crowded(len(points)),
    )
    bar = ax.figure.colorbar(dots, cax=ax.inset_axes((1.025, 0, 0.025, 1)))
    bar.set_label("demand", fontsize=NORMAL)
    figures.style_axes(bar.ax)
    return [(Line2D([], [], linestyle="none", marker="o", color="#21918c", ms=5), "object")]


def _draw_nodes(ax: Axes, plan: Plan, points: Floats, size: float) -> _Legend:
    sensors, relays = points[: len(plan.sensors)], points[len(plan.sensors) :]
    hollow = {"color": INK, "markerfacecolor": "white", "markeredgewidth": size / 6}
    star = {"color": INK, "markerfacecolor": "#f0e442", "markeredgewidth": 0.7}
    # The sink often shares a sensor's site: under it on a small map, and over a crowd.
    sink_size, sink_layer = (19, _SINK) if size == _MARKER else (12, _MARKS + 1)
    return [
        *_draw_points(ax, sensors, "sensor", "^", size * 1.15, _NODES, color=INK),
        *_draw_points(ax, relays, "relay", "h", size * 1.1, _NODES, **hollow),
        *_draw_points(ax, np.array([sink_of(plan)]), "sink", "*", sink_size, sink_layer, **star),
    ]


def _sectors(plan: Plan) -> Floats:
    """The outline of each sector that a sensor dwells in: its apex, then points along its arc."""
    stops = {
        (sensor.x, sensor.y, heading): None
        for sensor, tour in zip(plan.sensors, tours_of(plan), strict=True)
        for heading, start, end in zip(tour.headings, tour.starts, tour.ends, strict=True)
        if end > start
    }
    table = np.array(list(stops), dtype=np.float64).reshape(-1, 3)
    angle, apexes = plan.hardware.angle, table[:, None, :2]
    steps = 2 + int(angle / (15 if figures.crowded(len(table)) else 2))
    bearings = np.radians(table[:, 2:] + np.linspace(-angle / 2, angle / 2, steps))
    arcs = apexes + plan.hardware.reach * np.stack([np.cos(bearings), np.sin(bearings)], axis=-1)
    return np.concatenate([apexes, arcs], axis=1)


def _draw_sectors(ax: Axes, sectors: Floats, size: float) -> _Legend:
    if not len(sectors):
        return []
    style: dict[str, Any] = {
        "facecolor": to_rgba(figures.SKY, 0.16),
        "edgecolor": to_rgba(figures.BLUE, 0.35),
    }
    outlines: Any = sectors  # one array takes matplotlib's fast path, which its types leave out
    layer = PolyCollection(outlines, linewidths=size / 14, label="sector", zorder=_SECTORS, **style)
    layer.set_rasterized(figures.crowded(len(sectors)))
    ax.add_collection(layer, autolim=False)
    return [(Patch(linewidth=0.5, **style), "sector")]


def _draw_links(ax: Axes, network: Network, size: float) -> _Legend:
    if not len(network.links):
        return []
    # A dense mesh fades, so that it does not bury the objects.
    alpha = float(np.clip(2 * len(network.sites) / len(network.links), 0.15, 0.8))
    layer = LineCollection(
        list(network.sites[network.links]),
        colors=to_rgba(GREY, alpha),
        linewidths=size / 7,
        label="link",
        zorder=_LINKS,
        rasterized=figures.crowded(len(network.links)),
    )
    ax.add_collection(layer, autolim=False)
    return [(Line2D([], [], color=GREY, linewidth=0.8), "link")]


def _draw_failures(ax: Axes, objects: Floats, nodes: Floats, size: float) -> _Legend:
    legend = []
    for points, label, marker in ((objects, "failed object", "o"), (nodes, "no route", "x")):
        # A few failures stay large on a map of any size.
        across = 2 * max(size, 0.7 * _marker_size(ax, max(20 * len(points), 1)))
        style = {"color": FAILED, "markerfacecolor": "none", "markeredgewidth": across / 8}
        legend += _draw_points(ax, points, label, marker, across, _MARKS, **style)
    return legend
