"""Between a coordinate system and longitude and latitude on WGS 84.

Points are always (east, north), whatever order a system's own definition has. pyproj loads at the
first call, and is kept off the network.
"""

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from rdsim.model.errors import InputError
from rdsim.model.geometry import Floats

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

LONLAT = "EPSG:4326"


def to_lonlat(crs: str, points: Floats) -> Floats:
    """Rows of (longitude, latitude) in degrees, for rows of (x, y) in `crs`."""
    return _finite(convert(crs, LONLAT, points), points, crs)


def from_lonlat(crs: str, lonlat: Floats) -> Floats:
    """Rows of (x, y) in `crs`, for rows of (longitude, latitude) in degrees."""
    return _finite(convert(LONLAT, crs, lonlat), lonlat, crs)


def convert(source: str, target: str, points: Floats) -> Floats:
    """Rows of (x, y) in another system. A point that has no place there becomes infinite."""
    x, y = np.asarray(points, dtype=float).reshape(-1, 2).T
    # Lists, because pyproj takes an array of one element for a scalar.
    return np.column_stack(_transformer(source, target).transform(x.tolist(), y.tolist()))


@lru_cache(maxsize=32)
def system(crs: str) -> "CRS":
    """The horizontal system that `crs` names: a code such as EPSG:32617, PROJ text or WKT."""
    import pyproj

    try:
        found = pyproj.CRS.from_user_input(crs).to_2d()
    except (pyproj.exceptions.CRSError, ValueError, RecursionError):
        found = None
    if found is None or not (found.is_geographic or found.is_projected):
        raise InputError(
            f"the crs {crs[:80]!r} is no known system of map coordinates; give a code such as "
            "EPSG:32617, or PROJ text"
        )
    return found


@lru_cache(maxsize=32)
def _transformer(source: str, target: str) -> "Transformer":
    import pyproj

    # PROJ_NETWORK=ON would otherwise let PROJ download grids.
    pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
    try:
        return pyproj.Transformer.from_crs(system(source), system(target), always_xy=True)
    except pyproj.exceptions.ProjError:
        odd = target if source == LONLAT else source
        raise InputError(
            f"the crs {odd[:80]!r} cannot be turned into longitude and latitude on the earth; "
            "give a code such as EPSG:32617"
        ) from None


def _finite(converted: Floats, given: Floats, crs: str) -> Floats:
    lost = ~np.isfinite(converted).all(axis=1)
    if lost.any():
        x, y = np.reshape(given, (-1, 2))[lost.argmax()]
        raise InputError(f"({x:g}, {y:g}) lies outside the crs {crs[:80]!r}; check the crs")
    return converted
