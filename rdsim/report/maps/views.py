"""The ground that a plan's sensors see: their sectors and sweeps, over shaded relief."""

from collections.abc import Iterable, Set
from typing import Any, NamedTuple

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import Collection, LineCollection, PathCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from rdsim.model.geometry.plane import Floats, directions
from rdsim.model.outlines import fans, outlines, polygons
from rdsim.model.plan import Plan
from rdsim.model.sector import Arc
from rdsim.report.colours import BLUE, FAILED, GREEN, SKY
from rdsim.report.drawing import figures
from rdsim.report.drawing.figures import Legend
from rdsim.report.drawing.style import is_dark, line
from rdsim.report.land import DARKEST, LIGHTEST, Land, height_text, hillshade, seen_in_a_lap
from rdsim.report.maps import base

# One array while all have as many points, which is far faster to draw.
_Outlines = Floats | list[Floats]

_SERVED = {"facecolor": to_rgba(SKY, 0.16), "edgecolor": to_rgba(BLUE, 0.35)}
_SWEPT = {"facecolor": to_rgba(GREEN, 0.09), "edgecolor": to_rgba(GREEN, 0.5)}
_UNSERVED = {"facecolor": "none", "edgecolor": FAILED, "linestyle": ":"}
_OUTLINE = {"facecolor": "none", "edgecolor": to_rgba(BLUE, 0.4)}
# More outlines than these would bury what is seen.
_MOST_OUTLINES, _MOST_PICTURES = 30, 300


class Faced(NamedTuple):
    """What some sensors see while they dwell, and while they turn."""

    sectors: _Outlines
    sweeps: list[shapely.Polygon]
    disks: list[shapely.Polygon]
    """The sectors of 360°, which have no apex in their outline and may have a hole."""
    pictures: list[shapely.Polygon]
    """The footprints of cameras with a lens. Only on terrain do they hold what is hidden."""
    aims: Floats
    """A line from each such camera to each of its footprints, which may lie far from it."""

    def corners(self) -> Floats:
        own = self.sectors if isinstance(self.sectors, list) else [self.sectors.reshape(-1, 2)]
        return np.vstack([*own, shapely.get_coordinates(self.sweeps + self.disks + self.pictures)])


def draw_faced(ax: Axes, served: Faced, unserved: Faced, size: float, land: Land | None) -> Legend:
    """On `land`, sectors show only their outlines, since not all within them is seen."""
    legend = []
    outline = _OUTLINE | {"edgecolor": to_rgba(SKY, 0.7)} if is_dark() else _OUTLINE
    if land is None:
        legend += _draw_areas(ax, served.sweeps, "swept while turning", size / 14, _SWEPT)
        legend += _draw_sectors(ax, served, "sector", size / 14, _SERVED)
    elif sum(map(len, served[:3])) <= _MOST_OUTLINES:
        legend += _draw_areas(ax, served.sweeps, "outline of a sweep", 0.3, outline)
        legend += _draw_sectors(ax, served, "outline of a sector", 0.3, outline)
    if len(served.aims) <= (_MOST_OUTLINES if land and land.relief else _MOST_PICTURES):
        legend += _draw_areas(ax, served.pictures, "a stop's picture", 0.5, outline)
        legend += _draw_aims(ax, served.aims, outline["edgecolor"])
    return [
        *legend,
        *_draw_areas(ax, unserved.pictures, "picture of a faulty sensor", size / 8, _UNSERVED),
        *_draw_areas(ax, unserved.sweeps, "sweep of a faulty sensor", size / 8, _UNSERVED),
        *_draw_sectors(ax, unserved, "sector of a faulty sensor", size / 8, _UNSERVED),
    ]


def faced_by(arcs: Iterable[Arc], plan: Plan, land: Land | None) -> Faced:
    """Without `land`, the arcs end at the obstacles, however low those are."""
    arcs, walls = dict.fromkeys(arcs), () if land else plan.obstacles
    every = list(dict.fromkeys(arc._replace(sensor=0) for arc in arcs if arc.tilt is None))
    step = 15 if figures.crowded(len(every)) else 2
    stops = [arc for arc in every if not arc.swept and arc.width < 360]

    def areas(own: list[Arc]) -> list[shapely.Polygon]:
        return polygons(list(outlines(own, walls, step)))

    sectors: _Outlines = fans(stops, step)
    if walls:
        sectors = [shapely.get_coordinates(part.exterior) for part in areas(stops)]
    elif any(arc.min_range for arc in stops):
        inner = fans([arc._replace(reach=arc.min_range) for arc in stops], step)
        sectors = np.concatenate([np.asarray(sectors)[:, 1:], inner[:, :0:-1]], axis=1)
    disks = [arc for arc in every if not arc.swept and arc.width == 360]
    pictures, aims = [], []
    for arc in arcs:
        if land and arc.tilt is not None:
            area = land.pictures.footprint(arc, land.height)
            if parts := polygons([area if land.relief else area & land.viewsheds[arc.sensor]]):
                pictures += parts
                aims.append(_aim(arc, shapely.MultiPolygon(parts)))
    sweeps = areas([arc for arc in every if arc.swept])
    return Faced(sectors, sweeps, areas(disks), pictures, np.reshape(aims, (-1, 2, 2)))


def _aim(arc: Arc, area: shapely.MultiPolygon) -> Floats:
    """Along the heading, unless an obstacle leaves nothing there."""
    camera = np.array([arc.x, arc.y])
    met = area & shapely.LineString(
        [camera, camera + arc.reach * directions(np.radians(arc.heading))]
    )
    line = shapely.shortest_line(shapely.Point(camera), area if met.is_empty else met)
    return shapely.get_coordinates(line)


def _draw_aims(ax: Axes, aims: Floats, colour: Any) -> Legend:
    if not len(aims):
        return []
    style = {"color": colour, "linewidth": line(0.5), "linestyle": (0, (4, 3))}
    label = "line of aim"
    layer = LineCollection(list(aims), label=label, zorder=base.SECTORS, **style)
    ax.add_collection(layer, autolim=False)
    return [(Line2D([], [], **style), label)]


def _draw_sectors(
    ax: Axes, ground: Faced, label: str, width: float, style: dict[str, Any]
) -> Legend:
    corners: Any = ground.sectors  # one array takes a fast path, which matplotlib's types omit
    drawn = _add(ax, PolyCollection(corners, linewidths=line(width), label=label, **style), style)
    return _draw_areas(ax, ground.disks, label, width, style) or drawn


def _draw_areas(
    ax: Axes, areas: list[shapely.Polygon], label: str, width: float, style: dict[str, Any]
) -> Legend:
    paths = [base.path_of(polygon) for polygon in areas]
    return _add(ax, PathCollection(paths, linewidths=line(width), label=label, **style), style)


def _add(ax: Axes, layer: Collection, style: dict[str, Any]) -> Legend:
    if not (count := len(layer.get_paths())):
        return []
    layer.set(zorder=base.SECTORS, rasterized=figures.crowded(count))
    ax.add_collection(layer, autolim=False)
    return [(Patch(linewidth=0.5, **style), str(layer.get_label()))]


_PIXELS = 900
_DIMMING = 0.55


def draw_land(
    ax: Axes,
    plan: Plan,
    land: Land | None,
    shown: Set[str],
    arcs: Iterable[Arc] | None = None,
) -> Legend:
    """The map's frame stays as it is. The `arcs` are by default the planned ones."""
    if land is None:
        return []
    legend: Legend = []
    style: dict[str, Any] = {
        "facecolor": to_rgba(SKY, 0.36 if land.relief else 0.22),
        "edgecolor": to_rgba(BLUE, 0.4),
        "linewidth": 0.15 if land.relief else 0.4,
    }
    seen = seen_in_a_lap(plan, land, arcs) if "seen" in shown else []
    if paths := [base.path_of(polygon) for polygon in seen]:
        layer = PathCollection(paths, label="seen", zorder=base.SEEN, **style)
        layer.set_rasterized(figures.crowded(len(paths)))
        ax.add_collection(layer, autolim=False)
        legend.append((Patch(**style), f"seen {height_text(land)}"))
    if land.relief and "terrain" in shown:
        light = hillshade(land.relief, land.corners, _PIXELS)
        grey = DARKEST + (LIGHTEST - DARKEST) * np.nan_to_num(light)
        # Light marks and labels need dark ground.
        grey = np.maximum(grey - _DIMMING * is_dark(), 0)
        (left, low), (right, high) = land.corners
        # imshow would move the frame to the picture's edges.
        image = AxesImage(ax, origin="upper", extent=(left, right, low, high), zorder=base.RELIEF)
        image.set(data=np.dstack([grey, grey, grey, np.isfinite(light)]), label="relief")
        image.set(interpolation="bilinear", clip_path=ax.patch)
        ax.add_image(image)
        key = Patch(facecolor="#464646" if is_dark() else "#d2d2d2")
        legend.append((key, "not seen" if "seen" in shown else "terrain"))
    return legend
