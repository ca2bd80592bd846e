"""The settings of a lens as datasheets write them: 1920x1080, 16:9, or -90° to +20°."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from rdsim.model import checks
from rdsim.model.errors import InputError
from rdsim.model.settings import Check

_SIZE = re.compile(r"([1-9]\d{0,8})(?:\.0)?(?: ?[x×*] ?([1-9]\d{0,8}))?(?: ?(?:px|pixels))?")
_NUMBER = r"\d+(?:[.,]\d+)?"
_RATIO = re.compile(rf"({_NUMBER})(?: ?[:/] ?({_NUMBER}))?")
_TILT = rf"([-+]?{_NUMBER}) ?(?:°|deg)?"
_TILTS = re.compile(rf"[(\[]?{_TILT} ?(?:[,;/~… ]|\.\.+|to) ?{_TILT}[)\]]?")


def _parts(pattern: re.Pattern[str], text: str) -> list[float]:
    found = pattern.fullmatch(" ".join(text.split()).casefold().replace("−", "-"))
    return [float(part.replace(",", ".")) for part in found.groups() if part] if found else []


def with_aspect(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Pixels such as 1920x1080 also give the aspect, unless the settings have one."""
    pixels = settings.get("pixels")
    if not isinstance(pixels, str) or len(size := _parts(_SIZE, pixels)) != 2:
        return dict(settings)
    return {"aspect": f"{size[0]}:{size[1]}", **settings, "pixels": int(size[0])}


def checked_pixels(name: str, value: object) -> int:
    if not isinstance(value, str):
        return checks.whole(name, value, least=1)
    if not (size := _parts(_SIZE, value)):
        raise InputError(
            f"{name} is {value[:60]!r}; give the picture's width or size, as 1920 or 1920x1080"
        )
    return int(size[0])


def checked_aspect(name: str, value: object) -> float:
    if not isinstance(value, str):
        return checks.positive(name, value)
    if not (parts := _parts(_RATIO, value)) or not all(parts):
        raise InputError(f"{name} is {value[:60]!r}; give width over height, as 16:9, 4/3 or 1.5")
    return checks.positive(name, parts[0] / [*parts, 1][1])


def checked_tilts(name: str, value: Any) -> tuple[float, float]:
    pair = _parts(_TILTS, value) if isinstance(value, str) and value.count(",") < 2 else value
    if not isinstance(pair, list | tuple | np.ndarray) or len(pair) != 2:
        example = "-90,20" if isinstance(value, str) else "[-90, 20]"
        raise InputError(f"{name} is {value!r}; give the lowest and the highest tilt, as {example}")
    low, high = (checks.number(name, own) for own in pair)
    if not -90 <= low <= high <= 90:
        raise InputError(
            f"{name} is {low:g},{high:g}; give the lowest tilt and then the highest, from -90 to 90"
        )
    return low, high


WORDED: dict[str, Check] = {
    "pixels": checked_pixels,
    "aspect": checked_aspect,
    "tilt_range": checked_tilts,
}


def in_numbers(settings: Mapping[str, Any]) -> dict[str, Any]:
    """As `Hardware` would store these three, so that two spellings compare as equal."""
    every = with_aspect(settings)
    return every | {key: check(key, every[key]) for key, check in WORDED.items() if key in every}
