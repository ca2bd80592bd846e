"""Nodes on a map, coloured by a figure that each has."""

from collections.abc import Sequence, Set

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D

from rdsim.model.geometry.plane import Floats, positions
from rdsim.model.plan import Plan, nodes_of
from rdsim.report import figures
from rdsim.report.layout.legend import Legend
from rdsim.report.maps import base
from rdsim.report.style import ink, paper


def draw_scaled_nodes(
    ax: Axes,
    plan: Plan,
    numbers: Sequence[int],
    values: Sequence[float],
    areas: Floats,
    scale: ScalarMappable,
    size: float,
    shown: Set[str],
    key_colour: str | None = None,
) -> Legend:
    """Later nodes cover earlier ones of their kind. `areas` are in square points."""
    places = positions(nodes_of(plan))[list(numbers)]
    is_sensor = np.array(numbers) < len(plan.sensors)
    legend: Legend = []
    for label, shape, layer, chosen in (
        ("sensor", base.SENSOR_SHAPE, base.SENSORS, is_sensor),
        ("relay", base.RELAY_SHAPE, base.RELAYS, ~is_sensor),
    ):
        if chosen.any() and f"{label}s" in shown:
            ax.scatter(
                places[chosen, 0],
                places[chosen, 1],
                s=areas[chosen],
                c=np.array(values)[chosen],
                cmap=scale.get_cmap(),
                norm=Normalize(*scale.get_clim()),
                marker=shape,
                edgecolors=ink(),
                linewidths=size / 14,
                label=label,
                zorder=layer,
                rasterized=figures.crowded(len(numbers)),
            )
            key = Line2D(
                [], [], ls="none", marker=shape, color=ink(), mfc=key_colour or paper(), mew=0.6
            )
            legend.append((key, label))
    return legend
