"""What was on the site before the plan: obstacles, mounts and existing nodes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.patches import Patch
from matplotlib.path import Path
from shapely.geometry.polygon import orient

from rdsim.model.geometry.obstacles import Polygon
from rdsim.model.geometry.plane import Floats, positions
from rdsim.model.nodes import Relay, Sensor
from rdsim.model.plan import Plan, nodes_of
from rdsim.report import figures
from rdsim.report.framing import site_corners, widest_frame
from rdsim.report.layout.legend import Legend
from rdsim.report.maps import base
from rdsim.report.style import ink, neutral, paper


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
    layer = PathCollection(paths, label="obstacle", zorder=base.OBSTACLES, **style)
    layer.set_rasterized(figures.crowded(len(paths)))
    ax.add_collection(layer, autolim=False)
    return [(Patch(**style), "obstacle")]


def draw_mounts(ax: Axes, points: Floats, size: float) -> Legend:
    across = 0.8 * min(size, base.marker_size(ax, max(len(points), 1)))
    style = {"color": neutral(), "alpha": 0.6, "markeredgewidth": across / 7}
    return base.draw_points(ax, points, "unused mount", "+", across, base.LINKS, **style)


def draw_existing(ax: Axes, nodes: Sequence[Sensor | Relay], across: float) -> Legend:
    """A diamond behind each existing node, which tells it from a new one in grey print too."""
    points = positions(node for node in nodes if node.existing)
    style = {"color": ink(), "markerfacecolor": paper(), "markeredgewidth": min(across / 14, 0.8)}
    return base.draw_points(ax, points, "existing node", "D", across, base.EXISTING, **style)


def path_of(polygon: shapely.Polygon) -> Path:
    # matplotlib leaves a ring unfilled only if it runs against the outer one.
    rings = shapely.get_rings(orient(polygon))
    return Path.make_compound_path(*(Path(shapely.get_coordinates(r), closed=True) for r in rings))
