"""The type, colours and lines of pictures: the user's Matplotlib settings, or else our own.

A setting is the user's if it differs from Matplotlib's default. Settings are only read.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib import rc_context, rcParams, rcParamsDefault
from matplotlib.colors import to_hex, to_rgb, to_rgba
from matplotlib.font_manager import FontProperties

from rdsim.model.errors import InputError
from rdsim.report.colours import GREY, INK

# Sizes of type in points, where the user has set none.
TITLE, NORMAL, SMALL = 9.5, 8.0, 6.5
# It ships with matplotlib, so most pictures are the same on every machine.
FAMILY = "DejaVu Sans"
# The least type that journals take, in points.
_LEGIBLE = 6.0


def is_set(key: Any) -> bool:
    return bool(rcParams[key] != rcParamsDefault[key])


def setting(key: Any, default: Any) -> Any:
    return rcParams[key] if is_set(key) else default


def type_size(key: Any = "font.size", default: float = NORMAL) -> float:
    """Points of the type that a setting such as `axes.titlesize` governs."""
    if is_set(key) or is_set("font.size"):
        return float(FontProperties(size=rcParams[key]).get_size_in_points())
    return default


def small() -> float:
    """Points of the type of labels that stand among the data."""
    return max(type_size() * SMALL / NORMAL, min(type_size(), _LEGIBLE))


def families() -> list[str]:
    """The user's fonts come first, and ours supplies the signs that they lack."""
    chosen = is_set("font.family") or is_set("font.sans-serif")
    return list(dict.fromkeys([*(rcParams["font.family"] if chosen else ()), FAMILY]))


def plain() -> dict[str, Any]:
    """Text properties with which `$`, `%` and `_` are plain letters."""
    return {"family": families(), "parse_math": False, "usetex": False}


def line(width: float) -> float:
    """A line's `width` in points, grown or shrunk as the user's lines are."""
    return float(width * rcParams["lines.linewidth"] / rcParamsDefault["lines.linewidth"])


def ink() -> str:
    """The colour of text, and of marks that have no colour of their own."""
    return to_hex(setting("text.color", INK))


def paper() -> str:
    """The colour behind the data."""
    colours = (rcParams["axes.facecolor"], rcParams["figure.facecolor"], "white")
    return next(to_hex(colour) for colour in colours if to_rgba(colour)[3])


def is_dark() -> bool:
    return sum(to_rgb(paper())) < 1.5


def neutral(colour: str = GREY) -> str:
    """A grey that was chosen for white paper, as far from the paper when that is dark."""
    if not is_dark():
        return colour
    ground, depth = np.array(to_rgb(paper())), 1 - np.mean(to_rgb(colour))
    red, green, blue = ground + (1 - ground) * depth**0.8
    return to_hex((red, green, blue))


def legible(colour: str) -> str:
    """A colour that was chosen for white paper, made lighter if it would sink into a dark one."""
    red, green, blue = (0.5 + part / 2 for part in to_rgb(colour))
    return to_hex((red, green, blue)) if is_dark() and sum(to_rgb(colour)) < 1.25 else colour


def snapshot() -> dict[Any, Any]:
    """The settings of now, for what is drawn later. Reading the backend would choose one."""
    return {key: rcParams[key] for key in rcParams if key not in ("backend", "interactive")}


def read_styles(names: Sequence[str]) -> dict[Any, Any]:
    """The settings with these styles applied, later ones over earlier ones."""
    known = ["default", *(name for name in matplotlib.style.available if name[0] != "_")]
    cure = f"give a .mplstyle file, or one of {', '.join(known)}"
    if not names:
        raise InputError(f"style is empty; {cure}")
    with rc_context():
        for name in names:
            if name not in known and not Path(name).is_file():
                raise InputError(f"unknown style {name!r}; {cure}")
            try:
                # Matplotlib would fetch a text that looks like an address, but not a path.
                matplotlib.style.use(name if name in known else Path(name).resolve())
            except (OSError, ValueError):
                raise InputError(f"{name}: cannot be read as a style; {cure}") from None
        return snapshot()
