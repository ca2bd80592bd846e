"""The plane of a problem, and how coordinates and compass bearings come into it.

Headings run counterclockwise from the plane's +x, and bearings clockwise from true north.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rdsim.files.io.remarks import BadRows, Caveat
from rdsim.files.tables.units import Unit
from rdsim.model.errors import InputError
from rdsim.model.geometry.plane import Bools, Floats, directions
from rdsim.model.geometry.transforms import (
    LONLAT,
    Anchor,
    anchor_of,
    area_of,
    centre_of,
    convert_from_lonlat,
    convert_to_lonlat,
    rays_of,
    system,
)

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


Namer = Callable[[int], str]
"""Names the point of this index, for a message."""

_EARTH_RADIUS = 6_371_000.0
_TRUE_TO = 0.001
# Further from the rest than this, an object is a mistake, such as 0, 0 for a missing place.
_FARTHEST_OBJECT = 3_000_000.0
# Further from every object than this, a layer is in another system than it was read in.
_FARTHEST_LAYER = 100_000.0
# Degrees beyond a system's area: from where swapped axes are suspected, from where they are taken
# as certain, and from where the system itself is in doubt. Grids are often used past their edges.
_SUSPECT, _SWAPPED, _ASTRAY = 0.5, 2.0, 10.0


class SwappedAxes(InputError):
    """The points fit their system only with x and y exchanged."""


@dataclass(frozen=True)
class Plane:
    """`crs` is the plane, and `origin` the objects' own system; both are None for plain metres.

    `setting` is the user's `--crs`. `radius` is the metres from the centre to the farthest object.
    `anchor` picks the change of datum for every layer. `unit` is the one that the objects' table
    names, unless that is the unit of their system, and `per_unit` turns it into that.
    """

    setting: str | None = None
    origin: str | None = None
    crs: str | None = None
    radius: float = 0.0
    anchor: Anchor | None = None
    unit: Unit | None = None
    per_unit: float = 1.0

    def place(self, points: Floats, own: str | None, name: Namer) -> Floats:
        """Rows of (x, y) in the plane. `own` is their system, or None for plain metres."""
        if own == self.crs or not len(points):
            return points
        if own is None or self.crs is None:
            raise InputError(
                f"these coordinates are in {described(own)}, but the objects are in "
                f"{described(self.origin)}; name the system of the metres with --crs, such as "
                "--crs EPSG:32617, or give --crs local if every file holds metres in one plane"
            )
        placed = convert_from_lonlat(self.crs, _lonlat(points, own, self.anchor, name))
        distances = np.hypot(*placed.T) - self.radius
        astray = ~np.isfinite(distances) | (distances.min() > _FARTHEST_LAYER)
        if astray.any():
            fault = (
                f"in {described(own)} lies more than {_FARTHEST_LAYER / 1000:g} km from the "
                "objects; give x or longitude first, and check --crs"
            )
            raise _bad_points(points, astray, name, fault)
        return placed

    def strays(self, points: Floats, placed: Floats, name: Namer) -> BadRows | None:
        """The `points` of a layer that were `placed` on another continent, as 0, 0 mostly is."""
        far = np.hypot(*placed.T) - self.radius > _FARTHEST_OBJECT
        if self.crs is None or not far.any():
            return None
        fault = f"lies more than {_FARTHEST_OBJECT / 1000:,.0f} km from the objects; correct it"
        return _bad_points(points, far, name, fault)

    def extent(self, placed: Floats) -> str:
        """The size of the points' box, and where on the earth its middle lies."""
        low, high = placed.min(axis=0), placed.max(axis=0)
        size = " by ".join(map(_length, high - low))
        if self.crs is None:
            return size
        lon, lat = convert_to_lonlat(self.crs, (low + high) / 2)[0]
        return f"{size}, centred on {_on_earth(lon, lat)}"


def plane_round(
    points: Floats, own: str | None, setting: str | None, name: Namer, remarks: list[str]
) -> tuple[Plane, Floats]:
    """The plane centred on these objects, and their places in it.

    It is a transverse Mercator on WGS 84 with true scale on its central meridian, so it keeps
    angles, and its error of scale at x metres east or west is x² / 2R².
    """
    if own is None:
        return Plane(setting), points
    anchor = anchor_of(own, points)
    _check_area(points, own, anchor, remarks)
    lonlat = _lonlat(points, own, anchor, name)
    rays = rays_of(lonlat)
    # However many rows have 0, 0 for a missing place, the site is where the others are.
    filled = rays[points.any(axis=1)] if points.any() else rays
    apart = np.linalg.norm(rays - np.median(filled, axis=0), axis=1) * _EARTH_RADIUS
    odd = int(apart.argmax())
    if apart[odd] > _FARTHEST_OBJECT:
        fault = (
            f"lies more than {_FARTHEST_OBJECT / 1000:,.0f} km from the other objects; correct or "
            "remove it, or plan each site by itself"
        )
        raise _bad_points(points, apart > _FARTHEST_OBJECT, name, fault)
    lon_0, lat_0 = centre_of(lonlat)
    crs = f"+proj=tmerc +lat_0={lat_0:.6f} +lon_0={lon_0:.6f} +k=1 +datum=WGS84 +units=m"
    placed = convert_from_lonlat(crs, lonlat)
    error = (np.abs(placed[:, 0]).max() / _EARTH_RADIUS) ** 2 / 2
    if error > _TRUE_TO:
        remarks.append(
            Caveat(
                f"the site is too large for one plane to be accurate to {_TRUE_TO * 100:g} %: "
                f"distances at its edges are {error * 100:.2f} % too long; plan it in parts, or "
                f"check {name(odd)}, which lies farthest out"
            )
        )
    return Plane(setting, own, crs, float(np.hypot(*placed.T).max()), anchor), placed


def system_of(
    points: Floats, setting: str | None, named: str | None, degrees: bool, fallback: str | None
) -> str | None:
    """The system of a source's points, or None for plain metres.

    `named` is the one that the source names, and `degrees` says that its format or its columns'
    names imply degrees. `fallback` is for numbers of which nothing is known.
    """
    if setting == LOCAL:
        return None
    if named is not None:
        return named
    if degrees and not is_degrees(setting) and (setting is None or _in_range(points).all()):
        return LONLAT
    return setting or fallback


def degrees_remark(points: Floats, own: str | None, however_wide: bool = False) -> list[str]:
    """A caveat if numbers that were taken as lengths are far likelier to be degrees."""
    if is_degrees(own) or not len(points) or not look_like_degrees(points, however_wide):
        return []
    return [
        Caveat(
            f"x and y look like degrees, but were read as {described(own)}; "
            "if they are longitude and latitude, give --crs EPSG:4326"
        )
    ]


def _check_area(points: Floats, own: str, anchor: Anchor, remarks: list[str]) -> None:
    """Refuse points that fit the system only when swapped, and remark on others far from it."""
    lonlat = convert_to_lonlat(own, points, anchor)
    lost = not _in_range(lonlat).any()
    outside = np.inf if lost else degrees_outside(own, lonlat)
    if outside <= _SUSPECT or (lost and is_degrees(own)):
        return
    where = "" if lost else f", at {_on_earth(*centre_of(lonlat))}"
    fault = f"the points lie outside the area of {system(own).name}{where}"
    if swapped := place_if_swapped(own, points):
        fault += (
            f", but with x and y swapped they would lie in it, at {_on_earth(*swapped)}; "
            "x must be east and y north"
        )
        if outside > _SWAPPED:
            raise SwappedAxes(fault)
        remarks.append(Caveat(fault))
    elif outside > _ASTRAY:
        remarks.append(Caveat(f"{fault}; check the system"))


def _on_earth(lon: float, lat: float) -> str:
    return f"{abs(lat):.4f}° {'NS'[int(lat < 0)]}, {abs(lon):.4f}° {'EW'[int(lon < 0)]}"


def _in_range(points: Floats) -> Bools:
    return np.asarray(((points >= (-180, -90)) & (points <= (360, 90))).all(axis=1))


def _lonlat(points: Floats, own: str, anchor: Anchor | None, name: Namer) -> Floats:
    lonlat = convert_to_lonlat(own, points, anchor)
    sound = _in_range(lonlat)
    if system(own).is_projected:
        # Far outside its area a projection may wrap round, and then it does not lead back.
        with np.errstate(invalid="ignore"):
            sound &= np.abs(convert_from_lonlat(own, lonlat, anchor) - points)[:, 1] < 1000
    if not sound.all():
        fault = (
            f"is not a valid place in {described(own)}; give x or longitude first, or "
            f"{ASK_FOR_CRS} (--crs local for plain metres)"
        )
        raise _bad_points(points, ~sound, name, fault)
    return lonlat


def _bad_points(points: Floats, bad: Bools, name: Namer, fault: str) -> BadRows:
    faults: dict[str, str] = {}
    for at in np.flatnonzero(bad).tolist():
        faults.setdefault(name(at), f"{name(at)}: {_shown(points[at])} {fault}")
    return BadRows(faults, int((bad & ~points.any(axis=1)).sum()))


def _shown(point: Floats) -> str:
    return f"({point[0]:.10g}, {point[1]:.10g})"


def _length(metres: float) -> str:
    return f"{metres / 1000:,.1f} km" if metres >= 10_000 else f"{metres:,.{int(metres < 10)}f} m"


def look_like_degrees(points: Floats, however_wide: bool = False) -> bool:
    """Whether numbers that were taken as lengths are far likelier to be degrees.

    `however_wide` also counts places that are spread over a country. That suits a site's objects,
    but a shed or a few poles in metres may look the same.
    """
    points = points[points.any(axis=1)]  # 0, 0 stands for a missing place
    # Either axis may be the latitude. A few rows far out of range are typos or placeholders.
    reach = (np.sort(np.abs(points), axis=1) / (90, 360)).max(axis=1)
    kept = points[reach <= 1]
    if 2 * len(kept) <= len(points) or ((reach > 1) & (reach < 2)).any():
        return False
    if np.abs(kept).max() <= 1:
        return False
    low, high = np.quantile(kept, (0.02, 0.98), axis=0, method="nearest")
    spans = np.array([min(np.ptp(values), np.ptp(values % 360)) for values in kept.T])
    fine = _share_finer(kept, 3) > 0.75
    if 0 < spans.max() < 0.5 or (fine and spans.max() < 5):
        return True
    if not however_wide:
        return False
    # A site in metres has its origin in it or near it, and the earth's origin is at sea.
    spans, gaps = high - low, np.maximum(np.maximum(low, -high), 0)
    if fine:
        worldwide = low.min() < -60 and spans.max() > max(150, 1.5 * spans.min())
        return bool(worldwide or (gaps > 0.3 * spans.max()).any())
    return bool(_share_finer(kept, 1) > 0.75 and 0 < spans.max() < min(10, gaps.max() / 5))


def degrees_outside(crs: str, lonlat: Floats) -> float:
    """How far the middle of the places lies from the area that the system is meant for."""
    area = area_of(crs)
    if area is None:
        return 0.0
    west, south, east, north = area
    lon, lat = centre_of(lonlat)
    past = (lon - west) % 360 - (east - west if east > west else east - west + 360)
    sideways = min(past, (west - lon) % 360) if past > 0 else 0.0
    return float(max(sideways * np.cos(np.radians(lat)), south - lat, lat - north, 0.0))


def place_if_swapped(crs: str, points: Floats) -> tuple[float, float] | None:
    """The longitude and latitude of the points with x and y swapped, if that is in the area."""
    lonlat = convert_to_lonlat(crs, points[:, ::-1])
    if area_of(crs) is None or not (np.abs(lonlat) <= (360, 90)).all():
        return None
    return centre_of(lonlat) if degrees_outside(crs, lonlat) < 0.25 else None


def _share_finer(points: Floats, decimals: int) -> float:
    """The share of the numbers that have more decimals, beyond the noise of single precision."""
    return float(np.mean(np.abs(points - points.round(decimals)) > 1e-7 * np.abs(points) + 1e-9))


ToLonLat = Callable[[Floats], Floats]
# Tours compare headings to this many decimals.
_DIGITS = 9


def bearings_of(lonlat: ToLonLat | None, sites: Floats, headings: Floats) -> Floats:
    """For each site's heading. Without a place on the earth, north is +y."""
    return 90 - headings if lonlat is None else steps(lonlat, sites, headings)[0]


def headings_of(lonlat: ToLonLat | None, sites: Floats, bearings: Floats) -> Floats:
    """The inverse of `bearings_of` in a plane that keeps angles, as every problem's plane does.

    All bearings at one site turn by the same angle, so opposite ones stay exactly opposite.
    """
    of_y = bearings_of(lonlat, sites, np.full(len(sites), 90.0)).round(_DIGITS)
    headings: Floats = ((90 + of_y - bearings) % 360).round(_DIGITS) % 360
    return headings


def steps(lonlat: ToLonLat, sites: Floats, headings: Floats) -> tuple[Floats, Floats]:
    """The true azimuth and length of one metre in the plane, from each site along its heading.

    Unlike a sum with the meridian convergence, this also holds in a plane that bends angles.
    """
    from pyproj import Geod

    here = lonlat(sites)
    ahead = lonlat(sites + directions(np.radians(headings)))
    lon, lat, to_lon, to_lat = np.hstack([here, ahead]).T.tolist()
    azimuths, _, metres = Geod(ellps="WGS84").inv(lon, lat, to_lon, to_lat)
    return np.array(azimuths), np.array(metres)
