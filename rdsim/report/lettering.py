"""Users' ids as text that a picture can show."""

from functools import cache
from typing import Any

from matplotlib import font_manager
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from rdsim.model.errors import notify
from rdsim.report import style

_LONGEST = 24
_FALLBACKS = (
    "Noto Sans CJK JP",
    "Noto Sans CJK SC",
    "WenQuanYi Zen Hei",
    "Arial Unicode MS",
    "Microsoft YaHei",
    "Malgun Gothic",
)


class Lettering:
    """Prepares the ids of one picture, and gives at most one notice about them."""

    def __init__(self) -> None:
        self._families = style.families()
        self._noticed = False

    @property
    def font(self) -> dict[str, Any]:
        """Text properties for the ids shown so far. With them, `$` and `_` are plain letters."""
        return {
            "family": list(dict.fromkeys([*self._families, "sans-serif"])),
            "parse_math": False,
            "usetex": False,
        }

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
