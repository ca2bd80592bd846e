"""Shaded relief on a map, and what of it is seen."""

from collections.abc import Iterable, Set
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import to_rgba
from matplotlib.image import AxesImage
from matplotlib.patches import Patch

from rdsim.model.plan import Plan
from rdsim.model.sector import Arc
from rdsim.report import figures
from rdsim.report.colours import BLUE, SKY
from rdsim.report.land.coverage import seen_in_a_lap
from rdsim.report.land.hillshade import DARKEST, LIGHTEST, hillshade
from rdsim.report.land.survey import Land, height_text
from rdsim.report.layout.legend import Legend
from rdsim.report.maps import base, site
from rdsim.report.style import is_dark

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
    if paths := [site.path_of(polygon) for polygon in seen]:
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
