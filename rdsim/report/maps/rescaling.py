"""Markers that follow their map when it shrinks to make room for its title and its legend."""

from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.lines import Line2D

from rdsim.model.geometry.plane import Floats
from rdsim.report import figures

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
        for line, (size, edge) in self._lines.items():
            line.set(markersize=factor * size, markeredgewidth=factor * edge)
        for dots, areas in self._dots.items():
            dots.set_sizes(factor**2 * areas)
