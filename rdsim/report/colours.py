"""The colours of pictures. The page shares some, and does not load Matplotlib for them."""

from zlib import crc32

INK, GREY = "#1a1a1a", "#777777"
# From Okabe and Ito's palette for colour-blind readers. Vermilion is kept for failures alone.
BLUE, ORANGE, GREEN, PINK, SKY = "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9"
FAILED = "#d55e00"
# The fills of sensors, where a plan has several models.
MODELS = (INK, "#f0e442", GREEN, PINK, "#ffffff", ORANGE, GREY)
# Storms and other faults of an area.
AREA = "#5e3c99"

_METHODS = {"mcd": GREY, "dod": ORANGE, "grsd-ft": GREEN, "grsd": BLUE, "optimize": PINK}
_OTHER_METHODS = (INK, SKY, AREA, "#8c6d31", "#b5a000", "#882255", "#225522")


def method_colour(name: str) -> str:
    """It follows from the name alone, so it is the same in every chart, among any rivals."""
    number = crc32(name.encode(errors="replace"))
    return _METHODS.get(name) or _OTHER_METHODS[number % len(_OTHER_METHODS)]
