"""Where the texts of a figure lie once it is rendered."""

from itertools import combinations
from unittest import mock

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text


def rendered(figure):
    """Each text that is really drawn, with its box in pixels. A leader is no part of the box."""
    drawn, draw = {}, Text.draw

    def noting(text, renderer):
        if text.get_visible() and text.get_text().strip():
            drawn[text] = Text.get_window_extent(text, renderer)
        draw(text, renderer)

    with mock.patch.object(Text, "draw", noting):
        FigureCanvasAgg(figure).draw()
    return drawn


def flaws(figure):
    """Texts that overlap, that lie outside the figure, or that are too small to print."""
    boxes, sheet = rendered(figure), figure.bbox.padded(0.5)
    found = [
        f"{one.get_text()!r} overlaps {other.get_text()!r}"
        for one, other in combinations(boxes, 2)
        if boxes[one].padded(-0.3).overlaps(boxes[other].padded(-0.3))
    ]
    for text, box in boxes.items():
        if not (sheet.contains(*box.min) and sheet.contains(*box.max)):
            found.append(f"{text.get_text()!r} spills")
        if text.get_fontsize() < 6:
            found.append(f"{text.get_text()!r} is too small")
    return found
