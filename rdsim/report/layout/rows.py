"""The names before the rows of a chart."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from rdsim.report.layout.frame import Frame
from rdsim.report.layout.thinning import thin


def name_rows(
    frame: Frame, ax: Axes, middles: Sequence[float], names: Sequence[str], font: dict[str, Any]
) -> None:
    """Rows are no scale, so they have neither ticks nor a grid."""
    ax.tick_params(axis="y", length=0, labelsize=frame.name_size)
    ax.set_yticks(middles, names, **font)
    ax.yaxis.set_minor_locator(NullLocator())
    ax.yaxis.grid(False)
    if frame.fitted:
        labels = ax.get_yticklabels()
        for label in labels:
            label.set_verticalalignment("center")
        frame.detail(lambda: thin(labels))
