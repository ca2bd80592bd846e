"""What the coordinate system that a map names means for its numbers."""

import math
from typing import NamedTuple

from rdsim.files.earth import ASK_FOR_CRS, Plane, described, is_degrees, system_of
from rdsim.files.io.remarks import Caveat
from rdsim.files.maps.layer import Layer
from rdsim.model.errors import InputError, listing
from rdsim.model.geometry.plane import Floats
from rdsim.model.geometry.transforms import system


class Footing(NamedTuple):
    """A source's system, or None for plain metres, and the factor to apply to its numbers first."""

    own: str | None
    unit: float = 1.0


def only_system(names: list[str]) -> str | None:
    """The one system that a file names, perhaps once for each feature."""
    distinct = list(dict.fromkeys(names))
    if len(distinct) > 1 and not all(_same(distinct[0], name) for name in distinct[1:]):
        raise InputError(
            f"the features are in several systems: {listing(repr(n[:60]) for n in distinct)}; "
            "export them all in one"
        )
    return distinct[0] if distinct else None


def is_known(crs: str) -> bool:
    """Whether this is a system on the earth that PROJ knows."""
    try:
        system(crs)
    except InputError:
        return False
    return True


def footing_of(
    points: Floats,
    layer: Layer | None,
    degrees: bool,
    setting: str | None,
    plane: Plane | None,
    remarks: list[str],
) -> Footing:
    """`layer` is None for a table, and `plane` for the objects. `setting` is the user's `--crs`."""
    stated = layer.crs if layer else None
    named = stated if stated and is_known(stated) else None
    fallback = plane.origin if plane else None
    own = system_of(points, setting, named, degrees and stated == named, fallback)
    if stated is None:
        if layer and own is None and plane and plane.unit:
            remarks.append(
                Caveat(f"the objects are in {plane.unit.name}, but this map was read in metres")
            )
    elif named is None:
        return _off_the_earth(stated, own, setting, remarks)
    elif own is None and not is_degrees(named) and _unit(named) != 1:
        remarks.append(
            Caveat(
                f"this map is in {described(named)}, but was read as metres because of --crs local"
            )
        )
    return Footing(own)


def metres_per_unit(layer: Layer | None, own: str | None, unit: float) -> float:
    """Of a source's coordinates, whose footing is `own` and `unit`. It is 1 for degrees."""
    named = own or (layer.crs if layer and layer.crs and is_known(layer.crs) else None)
    return unit if named is None or is_degrees(named) else _unit(named)


def _off_the_earth(
    stated: str, own: str | None, setting: str | None, remarks: list[str]
) -> Footing:
    if (grid := _grid_unit(stated)) is None:
        fault = f"its coordinate system {stated[:60]!r} cannot be read"
        if own is None and setting is None:
            raise InputError(f"{fault}; {ASK_FOR_CRS}, or give --crs local for plain metres")
        remark = f"{fault}, so it was read as {described(own)}"
        # Only the objects' system is a guess: --crs is the user's word.
        remarks.append(remark if setting else Caveat(remark))
        return Footing(own)
    name, unit = grid
    if own is None:
        if unit != 1:
            remarks.append(f"its unit, the {name} of {unit:.7g} m, was turned into metres")
        return Footing(None, unit)
    # Programs write metres for a grid of which they know nothing, so only other units tell.
    if unit != 1 and (is_degrees(own) or not math.isclose(unit, _unit(own), rel_tol=1e-5)):
        raise InputError(
            f"this is on a site's own grid, whose unit is the {name}, so it cannot be in "
            f"{described(own)}; export it in a system on the earth, or give every file on that "
            "grid and leave out --crs"
        )
    return Footing(own)


def _grid_unit(crs: str) -> tuple[str, float] | None:
    """The name and the metres of the unit, if this is a site's own grid."""
    import pyproj

    try:
        found = pyproj.CRS.from_user_input(crs)
    except (pyproj.exceptions.CRSError, ValueError, RecursionError):
        return None
    flat = found.sub_crs_list[0] if found.is_compound else found
    if not flat.is_engineering or not flat.axis_info:
        return None
    name, unit = flat.axis_info[0].unit_name, flat.axis_info[0].unit_conversion_factor
    is_length = not any(word in name.lower() for word in ("deg", "rad"))
    return (name, unit) if is_length and 0 < unit < math.inf else None


def _unit(crs: str) -> float:
    return system(crs).axis_info[0].unit_conversion_factor


def _same(first: str, second: str) -> bool:
    return (
        is_known(first)
        and is_known(second)
        and system(first).equals(system(second), ignore_axis_order=True)
    )
