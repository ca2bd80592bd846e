"""Markers for objects. The points of a shape lie close together, so theirs are smaller."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from rdsim.model.geometry.plane import Floats, positions
from rdsim.model.plan import Plan
from rdsim.report import figures
from rdsim.report.layout.legend import Legend
from rdsim.report.maps.base import draw_points
from rdsim.report.shapes import spacing_of

# Points across. A smaller marker would not print.
_SMALLEST = 1.0


class Marks:
    """The axes' limits must be final. `size` is the points across of a plain marker."""

    def __init__(self, ax: Axes, plan: Plan, size: float) -> None:
        self.ax, self.size, self.places = ax, size, positions(plan.objects)
        self._of_shape = np.array([item.shape is not None for item in plan.objects])
        metres = spacing_of(plan) or np.inf
        self._spacing = metres * figures.size_in_points(ax)[0] / abs(ax.viewLim.width)

    def sizes(self, chosen: Sequence[int], across: float, crowding: float = 0.75) -> Floats:
        """A shape's markers take at most the share `crowding` of the space between its points."""
        fine = min(across, max(crowding * self._spacing, _SMALLEST))
        return np.where(self._of_shape[list(chosen)], fine, across)

    def draw(
        self,
        chosen: Sequence[int],
        label: str,
        marker: str,
        across: float,
        layer: int,
        *,
        crowding: float = 0.75,
        edge: float = 0,
        **style: Any,
    ) -> Legend:
        """`edge` is the width of the outline, as a share of the marker's."""
        places, sizes = self.places[list(chosen)], self.sizes(chosen, across, crowding)
        legend: Legend = []
        for size in np.unique(sizes).tolist():
            own = {**style, "markeredgewidth": edge * size}
            legend = draw_points(self.ax, places[sizes == size], label, marker, size, layer, **own)
        return legend
