"""The plane of a problem, and how coordinates in any system come into it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rdsim.files.crs import ASK_FOR_CRS, LOCAL, described, is_degrees
from rdsim.files.earth import LONLAT, convert, system
from rdsim.model.errors import InputError
from rdsim.model.geometry import Bools, Floats

Namer = Callable[[int], str]
"""Names the point of this index, for a message."""

_EARTH_RADIUS = 6_371_000.0
_TRUE_TO = 0.001
# Further from the rest than this, an object is a mistake, such as 0, 0 for a missing place.
_FARTHEST_OBJECT = 3_000_000.0
# Further from every object than this, a layer is in another system than it was read in.
_FARTHEST_LAYER = 100_000.0


@dataclass(frozen=True)
class Plane:
    """`crs` is the plane, and `origin` the objects' own system; both are None for plain metres.

    `setting` is the user's `--crs`. `radius` is the metres from the centre to the farthest object.
    """

    setting: str | None = None
    origin: str | None = None
    crs: str | None = None
    radius: float = 0.0

    def place(self, points: Floats, own: str | None, name: Namer) -> Floats:
        """Rows of (x, y) in the plane. `own` is their system, or None for plain metres."""
        if own == self.crs or not len(points):
            return points
        if own is None or self.crs is None:
            raise InputError(
                f"this is in {described(own)}, but the objects are in {described(self.origin)}; "
                "name the system of the metres with --crs, such as --crs EPSG:32617, or give "
                "--crs local if every file holds metres in one plane"
            )
        placed = convert(LONLAT, self.crs, _lonlat(points, own, name))
        distances = np.hypot(*placed.T) - self.radius
        if distances.min() > _FARTHEST_LAYER or not np.isfinite(distances).all():
            at = int(distances.argmax())
            raise InputError(
                f"{name(at)}: {_shown(points[at])} in {described(own)} lies more than "
                f"{_FARTHEST_LAYER / 1000:g} km from the objects; give x or longitude first, "
                "and check --crs"
            )
        return placed

    def extent(self, placed: Floats) -> str:
        """The size of the points' box, and where on the earth its middle lies."""
        low, high = placed.min(axis=0), placed.max(axis=0)
        size = " by ".join(map(_length, high - low))
        if self.crs is None:
            return size
        lon, lat = convert(self.crs, LONLAT, (low + high) / 2)[0]
        north, east = "NS"[int(lat < 0)], "EW"[int(lon < 0)]
        return f"{size}, centred on {abs(lat):.4f}° {north}, {abs(lon):.4f}° {east}"


def plane_round(
    points: Floats, own: str | None, setting: str | None, name: Namer, remarks: list[str]
) -> tuple[Plane, Floats]:
    """The plane centred on these objects, and their places in it.

    It is a transverse Mercator on WGS 84 with true scale on its central meridian, so it keeps
    angles, and its error of scale at x metres east or west is x² / 2R².
    """
    if own is None:
        return Plane(setting), points
    lonlat = _lonlat(points, own, name)
    # As directions from the earth's centre, places have no seam at the date line or the poles.
    lon, lat = np.radians(lonlat).T
    rays = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    apart = np.linalg.norm(rays - np.median(rays, axis=0), axis=1) * _EARTH_RADIUS
    odd = int(apart.argmax())
    if apart[odd] > _FARTHEST_OBJECT:
        raise InputError(
            f"{name(odd)}: {_shown(points[odd])} lies more than {_FARTHEST_OBJECT / 1000:,.0f} km "
            "from the other objects; correct or remove it, or plan each site by itself"
        )
    x, y, z = rays.min(axis=0) + rays.max(axis=0)
    lat_0, lon_0 = np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)])
    crs = f"+proj=tmerc +lat_0={lat_0:.6f} +lon_0={lon_0:.6f} +k=1 +datum=WGS84 +units=m"
    placed = convert(LONLAT, crs, lonlat)
    error = (np.abs(placed[:, 0]).max() / _EARTH_RADIUS) ** 2 / 2
    if error > _TRUE_TO:
        remarks.append(
            f"the site is too large for one plane to be true to {_TRUE_TO * 100:g} %: distances "
            f"at its edges are {error * 100:.2f} % too long; plan it in parts, or check "
            f"{name(odd)}, which lies farthest out"
        )
    return Plane(setting, own, crs, float(np.hypot(*placed.T).max())), placed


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


def degrees_remark(points: Floats, own: str | None) -> list[str]:
    """A remark if numbers that were taken as lengths are far likelier to be degrees."""
    if is_degrees(own) or not len(points) or not 1 < np.abs(points).max() <= 180:
        return []
    extent = max(min(np.ptp(values), np.ptp(values % 360)) for values in points.T)
    fine = np.mean(np.abs(points - points.round(3)) > 1e-9) > 0.75
    if 0 < extent < 0.5 or (fine and extent < 5):
        return [
            f"x and y look like degrees, but were read as {described(own)}; "
            "if they are longitude and latitude, give --crs EPSG:4326"
        ]
    return []


def _in_range(points: Floats) -> Bools:
    return np.asarray(((points >= (-180, -90)) & (points <= (360, 90))).all(axis=1))


def _lonlat(points: Floats, own: str, name: Namer) -> Floats:
    lonlat = convert(own, LONLAT, points)
    sound = _in_range(lonlat)
    if system(own).is_projected:
        # Far outside its area a projection may wrap round, and then it does not lead back.
        with np.errstate(invalid="ignore"):
            sound &= np.abs(convert(LONLAT, own, lonlat) - points)[:, 1] < 1000
    if not sound.all():
        at = int(sound.argmin())
        raise InputError(
            f"{name(at)}: {_shown(points[at])} is no place in {described(own)}; give x or "
            f"longitude first, or {ASK_FOR_CRS} (--crs local for plain metres)"
        )
    return lonlat


def _shown(point: Floats) -> str:
    return f"({point[0]:.10g}, {point[1]:.10g})"


def _length(metres: float) -> str:
    return f"{metres / 1000:,.1f} km" if metres >= 10_000 else f"{metres:,.{int(metres < 10)}f} m"
