"""Leaving out ticks and texts that would run into each other."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from matplotlib.axis import Axis
from matplotlib.text import Text
from matplotlib.ticker import Locator, MaxNLocator
from matplotlib.transforms import Bbox

from rdsim.report.layout.wrapping import LEADING
from rdsim.report.lettering import text_width


class Spaced(Locator):
    """The ticks of another locator, or as many as have room when the axis is drawn."""

    def __init__(self, axis: Axis) -> None:
        self._axis, self._every = axis, axis.get_major_locator()
        self._font = axis.get_major_ticks(1)[0].label1.get_fontproperties()
        self._widths: dict[str, float] = {}

    def __call__(self) -> Sequence[float]:
        low, high = sorted(self._axis.get_view_interval())
        slack = 1e-9 * (high - low)
        ticks = [tick for tick in self._every() if low - slack <= tick <= high + slack]
        # Round ticks stay round if those that are kept are multiples of their new step.
        is_round = isinstance(self._every, MaxNLocator) and len(ticks) > 1
        first = round(ticks[0] / (ticks[1] - ticks[0])) if is_round else 0
        for step in range(1, len(ticks)):
            kept = ticks[-first % step :: step]
            if self._have_room(kept, high - low):
                return kept
        return ticks[:1]

    def _have_room(self, ticks: list[float], span: float) -> bool:
        ax, size = self._axis.axes, self._font.get_size_in_points()
        labels = self._axis.get_major_formatter().format_ticks(ticks)
        if self._axis is ax.xaxis:
            length = ax.bbox.width
            sizes = [self._width(label) + size / 2 for label in labels]
        else:
            length, sizes = ax.bbox.height, [LEADING * size] * len(labels)
        apart = np.diff(ticks) / span * length * 72 / ax.figure.dpi
        return all(gap >= sum(two) / 2 for gap, two in zip(apart, pairwise(sizes), strict=True))

    def _width(self, label: str) -> float:
        """Matplotlib asks for the ticks hundreds of times, and measuring is slow."""
        if label not in self._widths:
            size, family = self._font.get_size_in_points(), self._font.get_family()
            self._widths[label] = text_width(label, size, family=family)
        return self._widths[label]


def thin(texts: Iterable[Text]) -> int:
    """Hide each text of a column that runs into an earlier one. Returns how many are hidden."""
    taken: list[Bbox] = []
    hidden = 0
    for text in texts:
        text.set_visible(True)
        box = text.get_window_extent()
        if any(box.y0 < other.y1 and other.y0 < box.y1 for other in taken):
            text.set_visible(False)
            hidden += 1
        else:
            taken.append(box)
    return hidden
