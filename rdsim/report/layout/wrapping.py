"""Breaking text into lines that fit a width."""

import re
from collections.abc import Iterable
from typing import Any

from matplotlib.text import Text

from rdsim.report.lettering import text_width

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
