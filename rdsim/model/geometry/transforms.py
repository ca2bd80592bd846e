"""Between a coordinate system and longitude and latitude on WGS 84.

Points are always (east, north), whatever order a system's own definition has. pyproj loads at the
first call, and is kept off the network.

Between two datums PROJ may know several operations, metres apart, and left to itself it picks one
for each point. Here all points take the one that it picks for a single place, the anchor.
"""

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from rdsim.model.errors import InputError
from rdsim.model.geometry.plane import Floats

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

LONLAT = "EPSG:4326"
# Metres.
_FAR = 100_000
Anchor = tuple[float, float]
"""A longitude and a latitude."""


def to_lonlat(crs: str, points: Floats, anchor: Anchor | None = None) -> Floats:
    """Rows of (longitude, latitude) in degrees, for rows of (x, y) in `crs`."""
    return _finite(convert_to_lonlat(crs, points, anchor), points, crs)


def convert_to_lonlat(crs: str, points: Floats, anchor: Anchor | None = None) -> Floats:
    """As `to_lonlat`, but a point that has no place becomes infinite."""
    if crs == LONLAT:
        return np.array(points, dtype=float).reshape(-1, 2)
    return _applied(_operation(crs, anchor or anchor_of(crs, points)), points, "INVERSE")


def convert_from_lonlat(crs: str, lonlat: Floats, anchor: Anchor | None = None) -> Floats:
    """Rows of (x, y) in `crs`. A point that has no place there becomes infinite."""
    return _applied(_operation(crs, anchor or centre_of(lonlat)), lonlat, "FORWARD")


def placed_near(points: Floats, crs: str | None, site: Floats) -> Floats:
    """Points that name no system, in the plane `crs`, whose `site` is some places.

    They are longitude and latitude if those lie on the site, and else the plane's own metres.
    """
    if crs is None or not len(site):
        return points

    def gap(places: Floats) -> float:
        beyond = np.maximum(site.min(axis=0) - places, places - site.max(axis=0)).max(axis=1)
        return float(beyond.min())

    if (np.abs(points) <= (180, 90)).all() and np.ptp(points, axis=0).max() < 5:
        placed = convert_from_lonlat(crs, points)
        if np.isfinite(placed).all() and gap(placed) < _FAR:
            return placed
    if gap(points) > _FAR:
        raise InputError(
            f"({points[0, 0]:.9g}, {points[0, 1]:.9g}) lies more than {_FAR // 1000} km from the "
            "plan, so it is in another system; give longitude and latitude, or for a table name "
            "its system with --crs"
        )
    return points


def anchor_of(crs: str, points: Floats) -> Anchor:
    """The middle of these points, to within the difference between operations."""
    return centre_of(points if crs == LONLAT else _applied(_transformer(crs), points, "INVERSE"))


def centre_of(lonlat: Floats) -> Anchor:
    """The middle of the box round these places. It does not depend on their order."""
    places = np.reshape(lonlat, (-1, 2))
    rays = rays_of(places[np.isfinite(places).all(axis=1)])
    x, y, z = rays.min(axis=0) + rays.max(axis=0) if len(rays) else (1.0, 0.0, 0.0)
    return float(np.degrees(np.arctan2(y, x))), float(np.degrees(np.arctan2(z, np.hypot(x, y))))


def rays_of(lonlat: Floats) -> Floats:
    """As directions from the earth's centre, places have no seam at the date line or the poles."""
    lon, lat = np.radians(lonlat).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


@lru_cache(maxsize=32)
def area_of(crs: str) -> tuple[float, float, float, float] | None:
    """West, south, east and north of the area that the system is meant for, if that is known."""
    import pyproj

    found = system(crs)
    # The text of a .prj file gives no area, but as it is written it often matches a known system.
    if found.area_of_use is None and found.name != "unknown":
        code = pyproj.CRS.from_user_input(crs).to_epsg()
        found = pyproj.CRS.from_epsg(code) if code else found
    return found.area_of_use.bounds if found.area_of_use else None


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
            f"the crs {crs[:80]!r} is not a known system of map coordinates; give a code such as "
            "EPSG:32617, or PROJ text"
        )
    return found


@lru_cache(maxsize=32)
def _operation(crs: str, anchor: Anchor) -> "Transformer":
    """The single operation from longitude and latitude to `crs` that PROJ picks at the anchor."""
    import pyproj

    every = _transformer(crs)
    every.transform(*anchor)
    try:
        return every.get_last_used_operation()
    except pyproj.exceptions.ProjError:  # there was nothing to pick from
        return every


def _applied(operation: "Transformer", points: Floats, direction: str) -> Floats:
    x, y = np.asarray(points, dtype=float).reshape(-1, 2).T
    # Lists, because pyproj takes an array of one element for a scalar.
    return np.column_stack(operation.transform(x.tolist(), y.tolist(), direction=direction))


@lru_cache(maxsize=32)
def _transformer(crs: str) -> "Transformer":
    import pyproj

    # PROJ_NETWORK=ON would otherwise let PROJ download grids.
    pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
    try:
        return pyproj.Transformer.from_crs(system(LONLAT), system(crs), always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"the crs {crs[:80]!r} cannot be turned into longitude and latitude on the earth; "
            "give a code such as EPSG:32617"
        ) from None


def _finite(converted: Floats, given: Floats, crs: str) -> Floats:
    lost = ~np.isfinite(converted).all(axis=1)
    if lost.any():
        x, y = np.reshape(given, (-1, 2))[lost.argmax()]
        raise InputError(f"({x:g}, {y:g}) lies outside the crs {crs[:80]!r}; check the crs")
    return converted
