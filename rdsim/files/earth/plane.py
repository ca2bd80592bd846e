"""The plane of a problem, and how coordinates in any system come into it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rdsim.files.earth.crs import ASK_FOR_CRS, LOCAL, described, is_degrees
from rdsim.files.earth.lookalikes import degrees_outside, look_like_degrees, place_if_swapped
from rdsim.files.io.remarks import BadRows, Caveat
from rdsim.files.tables.units import Unit
from rdsim.model.errors import InputError
from rdsim.model.geometry.plane import Bools, Floats
from rdsim.model.geometry.transforms import (
    LONLAT,
    Anchor,
    anchor_of,
    centre_of,
    convert_from_lonlat,
    convert_to_lonlat,
    rays_of,
    system,
)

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
