"""Labels beside points, placed so that they cover no point and no other label."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from rdsim.model.geometry import Floats, lengths
from rdsim.report.figures import GREY, SMALL, size_in_points
from rdsim.report.lettering import Lettering, text_width

# Points between a marker's centre and its label.
_GAPS = (8.0, 16.0, 26.0, 38.0)
_SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))
_MARKER = 9.0


class Callout(NamedTuple):
    id: str
    x: float
    y: float
    colour: str
    mark: str = ""


def draw_callouts(ax: Axes, callouts: Sequence[Callout], markers: Floats) -> None:
    """Label what there is room for, earlier callouts first. The axes' limits must be final."""
    frame = Bbox.from_bounds(0, 0, *size_in_points(ax))
    to_points = ax.transLimits.transform
    spots = np.unique((to_points(markers) * frame.size).round(), axis=0)
    taken = [Bbox.from_bounds(x - _MARKER / 2, y - _MARKER / 2, _MARKER, _MARKER) for x, y in spots]
    lettering = Lettering()
    for callout in callouts:
        text = lettering.show(callout.id) + callout.mark
        anchor = to_points((callout.x, callout.y)) * frame.size
        # A label that is far off, or beside a cluster, needs a line to say whose it is.
        apart = lengths(spots - anchor)
        clustered = bool(np.any((apart > 1) & (apart < 2 * _MARKER)))
        for gap, box in _places(anchor, text_width(text, SMALL, **lettering.font) + 2, SMALL + 2):
            inside = frame.contains(box.x0, box.y0) and frame.contains(box.x1, box.y1)
            if inside and not box.count_overlaps(taken):
                taken.append(box)
                leader = {"arrowstyle": "-", "lw": 0.4, "color": GREY, "shrinkA": 0, "shrinkB": 2}
                ax.annotate(
                    text,
                    (callout.x, callout.y),
                    xytext=tuple(box.get_points().mean(axis=0) - anchor),
                    textcoords="offset points",
                    ha="center",
                    va="center",
                    fontsize=SMALL,
                    color=callout.colour,
                    bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5},
                    arrowprops=leader if clustered or gap > _GAPS[0] else None,
                    zorder=10,
                    **lettering.font,
                )
                break


def _places(anchor: Floats, width: float, height: float) -> Iterator[tuple[float, Bbox]]:
    for gap in _GAPS:
        for across, up in _SIDES:
            step = gap * 0.75 if across and up else gap
            x = anchor[0] + across * step + (across - 1) * width / 2
            y = anchor[1] + up * step + (up - 1) * height / 2
            yield gap, Bbox.from_bounds(x, y, width, height)
