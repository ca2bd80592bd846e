"""Text that a picture can show: users' ids, broken into lines and thinned where they collide."""

import re
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib import font_manager
from matplotlib.axis import Axis
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.ticker import Locator, MaxNLocator
from matplotlib.transforms import Bbox

from rdsim.model.errors import notify
from rdsim.report.drawing import style

_LONGEST = 24
_FALLBACKS = (
    "Noto Sans CJK JP",
    "Noto Sans CJK SC",
    "WenQuanYi Zen Hei",
    "Arial Unicode MS",
    "Microsoft YaHei",
    "Malgun Gothic",
)

# The height of a line, as a multiple of the size of its type.
LEADING = 1.25
# Where to break, the best first: after a clause, after a word unless its unit follows, after any
# word, and anywhere.
_BREAKS = (
    r"(?<=[;:,] )(?! )|(?<=  )(?! )|(?<= )(?=\([^)]{5})",
    r"(?<= )(?<![✗/] )(?! |[/%]|\(%|(?:s|m|h|d|min)\b)",
    r"(?<= )",
    r"(?<=[/_-])",
    r"(?<=.)",
)
# Drawn letters snap to pixels, which can make a line a little wider than its measure.
SAFETY = 1.03


class Lettering:
    """Prepares the ids of one picture, and gives at most one notice about them."""

    def __init__(self) -> None:
        self._families = style.families()
        self._noticed = False

    @property
    def font(self) -> dict[str, Any]:
        """Text properties for the ids shown so far. With them, `$` and `_` are plain letters."""
        return style.plain() | {"family": list(dict.fromkeys([*self._families, "sans-serif"]))}

    def show(self, name: str, longest: int = _LONGEST) -> str:
        """`name` as typed, with an escape for each letter that cannot be drawn.

        A long name loses its middle, because ids tend to differ at their ends.
        """
        head = longest // 2
        if len(name) > longest:
            name = f"{name[:head]}…{name[head + 1 - longest :]}"
        pieces = [self._letter(letter) for letter in name]
        while sum(map(len, pieces)) > 2 * longest:
            middle = len(pieces) // 2
            pieces[middle - 1 : middle + 1] = ["…"]
        return "".join(pieces)

    def _letter(self, letter: str) -> str:
        if letter.isprintable():
            if letter.isascii():
                return letter
            for family in (style.FAMILY, *_FALLBACKS):
                if ord(letter) in _letters_of(family):
                    if family not in self._families:
                        self._families.append(family)
                    return letter
            if not self._noticed:
                self._noticed = True
                notify(
                    "some ids have letters that the pictures' fonts lack; they are drawn as "
                    "Unicode escapes (\\uXXXX). The page and the files keep them as typed"
                )
        # Unlike the font's empty boxes, escapes keep different ids different.
        return letter.encode("unicode_escape").decode("ascii")


def text_width(text: str, size: float, **font: Any) -> float:
    """Points that one line of `text` takes in type of `size` points."""
    if not text:
        return 0.0
    family = font.get("family") or style.families()
    properties = FontProperties(family=family, size=size, weight=font.get("weight"))
    return float(text_to_path.get_text_width_height_descent(text, properties, ismath=False)[0])


@cache
def _letters_of(family: str) -> frozenset[int]:
    """The code points that an installed font has; none if it is not installed."""
    if family not in font_manager.get_font_names():
        return frozenset()
    path = font_manager.findfont(FontProperties(family=[family]))
    return frozenset(font_manager.get_font(path).get_charmap())


def wrap(text: str, width: float, size: float, **font: Any) -> str:
    """`text` in lines of at most `width` points, in type of `size` points."""

    def fits(line: str) -> bool:
        return SAFETY * text_width(line.rstrip(), size, **font) <= width

    def broken(line: str, level: int) -> list[str]:
        if level == len(_BREAKS) or fits(line):
            return [line]
        lines: list[str] = []
        for piece in filter(None, re.split(_BREAKS[level], line)):
            if lines and fits(lines[-1] + piece):
                lines[-1] += piece
            else:
                lines += broken(piece, level + 1)
        return lines

    def fewest(line: str) -> list[str]:
        """Whole clauses are not worth a third line."""
        lines = broken(line, 0)
        return min(lines, broken(line, 1), key=len) if len(lines) > 2 else lines

    return "\n".join(part.rstrip() for line in text.split("\n") for part in fewest(line))


def height_of(texts: Iterable[str], size: float) -> float:
    """Points that the tallest of the `texts` takes."""
    return LEADING * size * max((text.count("\n") + 1 for text in texts), default=0)


class Wrapper:
    """Wraps texts again and again from their first wording, or from the user's later one."""

    def __init__(self) -> None:
        self._wordings: dict[Text, tuple[str, str]] = {}

    def wrap(self, text: Text, width: float) -> float:
        """Returns the points that it then takes across."""
        whole, shown = self._wordings.get(text, ("", ""))
        if text.get_text() != shown:
            whole = text.get_text()
        size = text.get_fontproperties().get_size_in_points()
        font = {"family": text.get_fontfamily(), "weight": text.get_fontweight()}
        # A break within a user's formula would spoil it.
        formula = "$" in whole and text.get_parse_math()
        shown = whole if formula else wrap(whole, width, size, **font)
        text.set_text(shown)
        self._wordings[text] = whole, shown
        return SAFETY * max(text_width(line, size, **font) for line in shown.split("\n"))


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
