"""The `crs` setting: the coordinate system of input that does not name its own."""

from typing import Any

from rdsim.model.errors import InputError
from rdsim.model.geometry.transforms import system

LOCAL = "local"
ASK_FOR_CRS = "name its system with --crs, such as --crs EPSG:32617"


def checked_crs(crs: Any = None) -> str | None:
    """`LOCAL` means plain metres in every file. With None, each format has its own default."""
    if crs is None:
        return None
    text = (crs.to_wkt() if hasattr(crs, "to_wkt") else str(crs)).strip()
    if text.lower() == LOCAL:
        return LOCAL
    try:
        system(text)
    except InputError:
        raise InputError(
            f"crs is {text[:80]!r}, which is not a known system of map coordinates; give a code "
            "such as EPSG:32617, PROJ text, or local for plain metres"
        ) from None
    return text


def is_degrees(crs: str | None) -> bool:
    return crs is not None and crs != LOCAL and system(crs).is_geographic


def described(crs: str | None) -> str:
    """The name and the unit, for a message."""
    if crs is None:
        return "plain metres"
    found = system(crs)
    unit = found.axis_info[0].unit_name.lower()
    units = unit.replace("foot", "feet") if "foot" in unit else f"{unit}s"
    return f"{units} of {crs[:80] if found.name == 'unknown' else found.name}"
