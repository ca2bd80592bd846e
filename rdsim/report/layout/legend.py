"""A legend under a picture, where it can hide no data."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.legend import Legend as Drawn

from rdsim.report import style
from rdsim.report.layout.room import shifted
from rdsim.report.layout.wrapping import SAFETY, wrap
from rdsim.report.lettering import text_width

Legend = list[tuple[Artist, str]]

# In sizes of the type: a key, the space after it, and the space between columns.
_KEY, _AFTER, _BETWEEN = 1.5, 0.5, 1.2


def arranged(
    labels: Sequence[str], room: float, size: float, font: dict[str, Any]
) -> tuple[list[str], int]:
    """The labels and the number of columns, for the fewest lines within `room` points."""
    options = []
    for share in (1, 2):
        most = (room - (share - 1) * _BETWEEN * size) / share - (_KEY + _AFTER + 0.8) * size
        wrapped = [wrap(label, most, size, **font) for label in labels]
        columns = columns_for(wrapped, room / SAFETY + 0.4 * size, size, font)
        lines = np.array_split([label.count("\n") + 1.3 for label in wrapped], columns)
        # Whole labels read better, so breaking them has to save more than a line.
        options.append((max(part.sum() for part in lines) + 1.5 * share, wrapped, columns))
    return min(options, key=lambda option: option[0])[1:]


def columns_for(labels: Sequence[str], room: float, size: float, font: dict[str, Any]) -> int:
    """Columns for the fewest rows of entries that fit into `room` points."""
    widths = [
        max(text_width(line, size, **font) for line in label.split("\n"))
        + (_KEY + _AFTER + _BETWEEN) * size
        for label in labels
    ]
    for rows in range(1, len(widths)):
        columns = -(-len(widths) // rows)
        if sum(part.max() for part in np.array_split(widths, columns)) <= room:
            return columns
    return 1


def draw_legend(
    ax: Axes,
    entries: Sequence[tuple[Artist, str]],
    columns: int,
    size: float,
    font: dict[str, Any],
    **spacing: Any,
) -> Drawn:
    legend = ax.legend(
        [handle for handle, _ in entries],
        # Some releases of matplotlib drop an entry whose label begins with an underscore.
        ["entry"] * len(entries),
        loc="upper center",
        ncols=columns,
        fontsize=size,
        frameon=False,
        handlelength=_KEY,
        handletextpad=_AFTER,
        columnspacing=_BETWEEN,
        **spacing,
    )
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        text.set(text=label, **(style.plain() | font))
    return legend


def hang(legend: Drawn, ax: Axes, aside: float, drop: float) -> None:
    """Put the middle of its top so many points from the middle of the axes' lower edge."""
    legend.set_bbox_to_anchor((0.5, 0), shifted(ax, aside, -drop))
