"""Shaded relief on a map, and what of it is seen."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import to_rgba
from matplotlib.image import AxesImage
from matplotlib.patches import Patch

from rdsim.model.plan import Plan
from rdsim.report import figures
from rdsim.report.colours import BLUE, SKY
from rdsim.report.figures import Legend
from rdsim.report.land.coverage import seen_in_a_lap
from rdsim.report.land.hillshade import DARKEST, LIGHTEST, hillshade
from rdsim.report.land.survey import Land, height_text, survey
from rdsim.report.maps import base, site
from rdsim.report.maps.marks import Marks

_PIXELS = 900


def draw_backdrop(ax: Axes, plan: Plan, size: float) -> Legend:
    """For a map that is about the nodes: small objects, on the land as it is without faults."""
    land, marks = survey(plan), Marks(ax, plan, size)
    every, colour = range(len(plan.objects)), BLUE if land else SKY
    return [
        *marks.draw(every, "object", "o", size / 2, base.SECTORS, color=colour),
        *draw_land(ax, plan, land),
    ]


def draw_land(
    ax: Axes, plan: Plan, land: Land | None, reaches: Mapping[str, float] | None = None
) -> Legend:
    """The map's frame stays as it is. With `reaches`, each sensor sees only so far."""
    if land is None:
        return []
    legend: Legend = []
    style: dict[str, Any] = {
        "facecolor": to_rgba(SKY, 0.36 if land.relief else 0.22),
        "edgecolor": to_rgba(BLUE, 0.4),
        "linewidth": 0.15 if land.relief else 0.4,
    }
    if paths := [site.path_of(polygon) for polygon in seen_in_a_lap(plan, land, reaches)]:
        layer = PathCollection(paths, label="seen", zorder=base.SEEN, **style)
        layer.set_rasterized(figures.crowded(len(paths)))
        ax.add_collection(layer, autolim=False)
        legend.append((Patch(**style), f"seen {height_text(land)}"))
    if land.relief:
        light = hillshade(land.relief, land.corners, _PIXELS)
        grey = DARKEST + (LIGHTEST - DARKEST) * np.nan_to_num(light)
        (left, low), (right, high) = land.corners
        # imshow would move the frame to the picture's edges.
        image = AxesImage(ax, origin="upper", extent=(left, right, low, high), zorder=base.RELIEF)
        image.set(data=np.dstack([grey, grey, grey, np.isfinite(light)]), label="relief")
        image.set(interpolation="bilinear", clip_path=ax.patch)
        ax.add_image(image)
        legend.append((Patch(facecolor="#d2d2d2"), "not seen"))
    return legend
