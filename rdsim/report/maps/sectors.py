"""The ground that a plan's sensors see: the sectors of their stops, and what scanners sweep."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import Collection, PathCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch

from rdsim.model.faults import Fault
from rdsim.model.geometry.obstacles import Polygon
from rdsim.model.geometry.plane import Floats
from rdsim.model.geometry.shadows import Shade, fan, fan_outlines, in_sight
from rdsim.model.plan import Plan, hardware_of, tours_of
from rdsim.report import figures
from rdsim.report.colours import BLUE, FAILED, GREEN, SKY
from rdsim.report.layout.legend import Legend
from rdsim.report.maps import base, site
from rdsim.report.scanning import swept_arc
from rdsim.report.style import is_dark, line
from rdsim.simulation.faults.targets import Targets

# One array while all have as many points, which is far faster to draw.
_Outlines = Floats | list[Floats]

_SERVED = {"facecolor": to_rgba(SKY, 0.16), "edgecolor": to_rgba(BLUE, 0.35)}
_SWEPT = {"facecolor": to_rgba(GREEN, 0.09), "edgecolor": to_rgba(GREEN, 0.5)}
_UNSERVED = {"facecolor": "none", "edgecolor": FAILED, "linestyle": ":"}
_OUTLINE = {"facecolor": "none", "edgecolor": to_rgba(BLUE, 0.4)}
# More outlines than these would bury what is seen.
_MOST_OUTLINES = 30
# The kinds of fault under which a sensor does not watch its planned sectors.
_SIGHTLESS = ("down", "blind")
_ASTRAY = (*_SIGHTLESS, "stuck", "misaim")


class Ground(NamedTuple):
    """What some sensors see while they dwell, and while they turn."""

    sectors: _Outlines
    sweeps: list[shapely.Polygon]
    disks: list[shapely.Polygon]
    """The sectors of 360°, which have no apex in their outline and may have a hole."""

    def corners(self) -> Floats:
        own = self.sectors if isinstance(self.sectors, list) else [self.sectors.reshape(-1, 2)]
        return np.vstack([*own, shapely.get_coordinates([*self.sweeps, *self.disks])])


def reaches_under(plan: Plan, faults: Iterable[Fault]) -> dict[str, float]:
    """By a sensor's id, the metres out to which it still watches its planned sectors."""
    left = {s.id: own.reach for s, own in zip(plan.sensors, hardware_of(plan), strict=True)}
    targets = Targets(plan)
    all_round = {
        name for name, own in zip(left, hardware_of(plan), strict=True) if own.angle == 360
    }
    for fault in faults:
        for name in targets.ids_struck_by(fault):
            if fault.kind in (_SIGHTLESS if name in all_round else _ASTRAY):
                left[name] = 0
            elif fault.range is not None and name in left:
                left[name] = min(left[name], fault.range)
    return left


def grounds(plan: Plan, left: Mapping[str, float], *, cut: bool) -> tuple[Ground, Ground]:
    """What is faced with the reaches that are `left`, and what impaired sensors were to face.

    If they are to be `cut`, they end at every obstacle, however low.
    """
    planned = reaches_under(plan, ())
    impaired = {name: reach for name, reach in planned.items() if left[name] < reach}
    walls = plan.obstacles if cut else ()
    return _ground(plan, left, walls), _ground(plan, impaired, walls)


def draw_grounds(ax: Axes, served: Ground, unserved: Ground, size: float, *, cut: bool) -> Legend:
    """Sectors that are not `cut` show only their outlines, since not all within them is seen."""
    legend = []
    outline = _OUTLINE | {"edgecolor": to_rgba(SKY, 0.7)} if is_dark() else _OUTLINE
    if cut:
        legend += _draw_areas(ax, served.sweeps, "swept while turning", size / 14, _SWEPT)
        legend += _draw_sectors(ax, served, "sector", size / 14, _SERVED)
    elif sum(map(len, served)) <= _MOST_OUTLINES:
        legend += _draw_areas(ax, served.sweeps, "outline of a sweep", 0.3, outline)
        legend += _draw_sectors(ax, served, "outline of a sector", 0.3, outline)
    return [
        *legend,
        *_draw_areas(ax, unserved.sweeps, "sweep of a faulty sensor", size / 8, _UNSERVED),
        *_draw_sectors(ax, unserved, "sector of a faulty sensor", size / 8, _UNSERVED),
    ]


def _ground(plan: Plan, reaches: Mapping[str, float], walls: Sequence[Polygon]) -> Ground:
    """Of the sensors in `reaches`, each out to so many metres, and as far as it is in sight."""
    # Rows of x, y, heading, reach, angle and min_range, each only once.
    stops: dict[tuple[float, ...], None] = {}
    sweeps: dict[tuple[float, ...], None] = {}
    disks: dict[tuple[float, ...], None] = {}
    for sensor, tour, own in zip(plan.sensors, tours_of(plan), hardware_of(plan), strict=True):
        if (reach := reaches.get(sensor.id, 0)) <= own.min_range:
            continue
        if own.angle == 360:
            if own.sees_while_turning or tour.ends != tour.starts:
                disks[sensor.x, sensor.y, 0, reach, 360, own.min_range] = None
            continue
        for heading, start, end in zip(tour.headings, tour.starts, tour.ends, strict=True):
            if end > start:
                stops[sensor.x, sensor.y, heading, reach, own.angle, own.min_range] = None
        if own.sees_while_turning and any(tour.turns):
            middle, width = swept_arc(tour, own.angle)
            sweeps[sensor.x, sensor.y, middle, reach, width, own.min_range] = None
    step = 15 if figures.crowded(len(stops) + len(sweeps) + len(disks)) else 2
    areas = (_areas(walls, list(rows), step) for rows in (sweeps, disks))
    return Ground(_sectors(walls, list(stops), step), *areas)


def _sectors(walls: Sequence[Polygon], rows: Sequence[tuple[float, ...]], step: float) -> _Outlines:
    table = np.array(rows, dtype=np.float64).reshape(-1, 6)
    heading, reach, angle, near = table[:, 2:].T
    whole = fan_outlines(table[:, :2], heading, reach, angle, step)
    if walls:
        return in_sight(whole, walls, near)
    if not near.any():
        return whole
    inner = fan_outlines(table[:, :2], heading, near, angle, step)
    return np.concatenate([whole[:, 1:], inner[:, :0:-1]], axis=1)


def _areas(
    walls: Sequence[Polygon], rows: Sequence[tuple[float, ...]], step: float
) -> list[shapely.Polygon]:
    if not rows:
        return []
    shade, pieces = Shade(walls), []
    for x, y, middle, reach, width, near in rows:
        apex = np.array([x, y])
        pieces += shade.cut(fan(apex, middle, reach, width, step), apex, near)
    return pieces


def _draw_sectors(
    ax: Axes, ground: Ground, label: str, width: float, style: dict[str, Any]
) -> Legend:
    outlines: Any = ground.sectors  # one array takes a fast path, which matplotlib's types omit
    fans = _add(ax, PolyCollection(outlines, linewidths=line(width), label=label, **style), style)
    return _draw_areas(ax, ground.disks, label, width, style) or fans


def _draw_areas(
    ax: Axes, areas: list[shapely.Polygon], label: str, width: float, style: dict[str, Any]
) -> Legend:
    paths = [site.path_of(polygon) for polygon in areas]
    return _add(ax, PathCollection(paths, linewidths=line(width), label=label, **style), style)


def _add(ax: Axes, layer: Collection, style: dict[str, Any]) -> Legend:
    if not (count := len(layer.get_paths())):
        return []
    layer.set(zorder=base.SECTORS, rasterized=figures.crowded(count))
    ax.add_collection(layer, autolim=False)
    return [(Patch(linewidth=0.5, **style), str(layer.get_label()))]
