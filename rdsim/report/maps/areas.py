"""Storms and other faults of an area, as disks on a map."""

from collections.abc import Collection, Iterable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.colors import to_rgba
from matplotlib.patches import Circle, Patch

from rdsim.model.errors import counted
from rdsim.model.faults import Fault, condition
from rdsim.model.geometry.areas import Area
from rdsim.report.colours import AREA
from rdsim.report.layout.legend import Legend
from rdsim.report.maps.base import OBSTACLES, SECTORS
from rdsim.report.style import legible

# More outlines than these would bury the plan.
_MOST_OTHERS = 60


def draw_areas(ax: Axes, in_force: Collection[Fault], of_the_run: Iterable[Fault]) -> Legend:
    """Those in force are filled, and the run's others outlined. The map's frame stays as it is."""
    now = dict.fromkeys(fault.area for fault in in_force if fault.area)
    ever = dict.fromkeys(fault.area for fault in of_the_run if fault.area)
    others = [area for area in ever if area not in now and _shows(ax, area)]
    legend: Legend = []
    style: dict[str, Any]
    colour = legible(AREA)
    if now:
        states = dict.fromkeys(condition(fault) for fault in in_force if fault.area)
        label = f"{counted(len(now), 'area')}: {', '.join(states) if len(states) < 3 else 'faulty'}"
        shown = [area for area in now if _shows(ax, area)]
        if hidden := len(now) - len(shown):
            label += f" ({hidden:,} off the map)"
        style = {"facecolor": to_rgba(colour, 0.16), "edgecolor": colour, "linewidth": 1.3}
        _draw_disks(ax, shown, label="area in force", zorder=SECTORS + 0.5, **style)
        legend.append((Patch(**style), label))
    if 0 < len(others) <= _MOST_OTHERS:
        style = {"facecolor": "none", "edgecolor": to_rgba(colour, 0.3), "linewidth": 0.5}
        _draw_disks(ax, others, label="other area", zorder=OBSTACLES + 0.5, **style)
        legend.append((Patch(**style), f"{counted(len(others), 'area')} struck at another time"))
    return legend


def _centre(area: Area) -> tuple[float, float]:
    """A result has its areas in the plane, never by longitude and latitude."""
    return area.x or 0, area.y or 0


def _shows(ax: Axes, area: Area) -> bool:
    (x, y), frame = _centre(area), ax.viewLim
    nearest = complex(min(max(x, frame.x0), frame.x1), min(max(y, frame.y0), frame.y1))
    return abs(nearest - complex(x, y)) < area.radius


def _draw_disks(ax: Axes, areas: Iterable[Area], **style: Any) -> None:
    if disks := [Circle(_centre(area), area.radius) for area in areas]:
        ax.add_collection(PatchCollection(disks, **style), autolim=False)
