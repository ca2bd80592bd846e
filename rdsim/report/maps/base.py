"""What all maps share: the frame in metres, the layers, markers, links, the sink and the site."""

from collections.abc import Callable, Iterable, Sequence, Set
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colorbar import Colorbar
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, MaxNLocator
from shapely.geometry.polygon import orient

from rdsim.model import checks
from rdsim.model.errors import InputError
from rdsim.model.geometry.obstacles import Polygon
from rdsim.model.geometry.plane import Bools, Floats, positions
from rdsim.model.nodes import Relay, Sensor
from rdsim.model.plan import Plan, nodes_of, sink_of
from rdsim.report.colours import FAILED
from rdsim.report.drawing import figures
from rdsim.report.drawing.figures import Legend
from rdsim.report.drawing.frame import Frame
from rdsim.report.drawing.lettering import Spaced
from rdsim.report.drawing.style import ink, line, neutral, paper, type_size
from rdsim.report.land import padded, site_corners, widest_frame
from rdsim.simulation import Network

# Those of a map that is about the nodes, and those of a plan's map.
NODE_LAYERS = ("objects", "sensors", "relays", "sink", "links", "obstacles", "terrain", "seen")
PLAN_LAYERS = (*NODE_LAYERS, "sectors", "mounts", "failures", "faults")
_WITHOUT = "no-"


def choose_layers(asked: str | Iterable[str] | None, known: Sequence[str]) -> frozenset[str]:
    """Those that are named, or all but those that are named with `no-` in front."""
    if asked is None:
        return frozenset(known)
    names = checks.instances("layers", [asked] if isinstance(asked, str) else asked, str)
    cure = f"name some of {', '.join(known)}, or leave one out as in no-links"
    if not names:
        raise InputError(f"layers is empty; {cure}")
    for name in names:
        if name.removeprefix(_WITHOUT) not in known:
            raise InputError(f"this map has no layer {name!r}; {cure}")
    dropped = [name.removeprefix(_WITHOUT) for name in names if name.startswith(_WITHOUT)]
    if 0 < len(dropped) < len(names):
        raise InputError("layers names some to draw and some to leave out; give only one sort")
    return frozenset(known).difference(dropped) if dropped else frozenset(names)


def draw_layers(shown: Set[str], *layers: tuple[str | None, Callable[[], Legend]]) -> Legend:
    """Draw those that are `shown`. One without a name looks at `shown` itself."""
    return [entry for name, draw in layers if name is None or name in shown for entry in draw()]


def nodes_shown(plan: Plan, shown: Set[str]) -> list[Sensor | Relay]:
    return [
        *(plan.sensors if "sensors" in shown else ()),
        *(plan.relays if "relays" in shown else ()),
    ]


def objects_shown(plan: Plan, shown: Set[str]) -> Floats:
    return positions(plan.objects) if "objects" in shown else np.empty((0, 2))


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
    return float(
        np.clip(0.25 * np.sqrt(width * height / max(count, 1)), 0.6, _MARKER * shrinkage(ax))
    )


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


# Markers shrink a little less than their map, so that they still print.
_POWER = 0.8


class Rescaler:
    """Make it before the markers are drawn. What the axes hold by then is the user's."""

    def __init__(self, ax: Axes) -> None:
        self._ax, self._side = ax, max(figures.size_in_points(ax))
        self._theirs = {*ax.lines, *ax.collections}
        self._lines: dict[Line2D, tuple[float, float]] | None = None
        self._dots: dict[PathCollection, Floats] = {}

    def __call__(self) -> None:
        ax = self._ax
        if self._lines is None:
            self._lines = {
                line: (line.get_markersize(), line.get_markeredgewidth())
                for line in ax.lines
                if line not in self._theirs
            }
            self._dots = {
                dots: dots.get_sizes()
                for dots in ax.collections
                if isinstance(dots, PathCollection) and dots not in self._theirs
            }
        factor = min(1, max(figures.size_in_points(ax)) / self._side) ** _POWER
        for drawn, (size, edge) in self._lines.items():
            drawn.set(markersize=factor * size, markeredgewidth=factor * edge)
        for dots, areas in self._dots.items():
            dots.set_sizes(factor**2 * areas)


def framed(plan: Plan, sectors: Floats | None = None, mounts: Floats | None = None) -> Floats:
    """Points that a map must show: the site, and as much round it as does not shrink it."""
    low, high = widest_frame(plan)
    corners = np.array([c for polygon in plan.obstacles for c in polygon[0]]).reshape(-1, 2)
    points = corners if mounts is None else np.vstack([corners, mounts])
    near = ((points >= low) & (points <= high)).all(axis=1)
    cut = [] if sectors is None else [np.clip(sectors, low, high)]
    return np.vstack([site_corners(plan), points[near], *cut])


def unused_mounts(plan: Plan, mounts: Sequence[tuple[float, float]]) -> Floats:
    used = {(node.x, node.y) for node in nodes_of(plan)}
    return np.array([m for m in dict.fromkeys(mounts) if m not in used]).reshape(-1, 2)


def draw_obstacles(ax: Axes, obstacles: Sequence[Polygon]) -> Legend:
    if not obstacles:
        return []
    paths = [path_of(shapely.Polygon(polygon[0], polygon[1:])) for polygon in obstacles]
    style: dict[str, Any] = {
        "facecolor": neutral("#d9d5cc"),
        "edgecolor": neutral("#6b665c"),
        "linewidth": 0.6,
    }
    layer = PathCollection(paths, label="obstacle", zorder=OBSTACLES, **style)
    layer.set_rasterized(figures.crowded(len(paths)))
    ax.add_collection(layer, autolim=False)
    return [(Patch(**style), "obstacle")]


def draw_mounts(ax: Axes, points: Floats, size: float) -> Legend:
    across = 0.8 * min(size, marker_size(ax, max(len(points), 1)))
    style = {"color": neutral(), "alpha": 0.6, "markeredgewidth": across / 7}
    return draw_points(ax, points, "unused mount", "+", across, LINKS, **style)


def draw_existing(ax: Axes, nodes: Sequence[Sensor | Relay], across: float) -> Legend:
    """A diamond behind each existing node, which tells it from a new one in grey print too."""
    points = positions(node for node in nodes if node.existing)
    style = {"color": ink(), "markerfacecolor": paper(), "markeredgewidth": min(across / 14, 0.8)}
    return draw_points(ax, points, "existing node", "D", across, EXISTING, **style)


def path_of(polygon: shapely.Polygon) -> Path:
    # matplotlib leaves a ring unfilled only if it runs against the outer one.
    rings = shapely.get_rings(orient(polygon))
    return Path.make_compound_path(*(Path(shapely.get_coordinates(r), closed=True) for r in rings))
