"""One elevation raster: whether it is whole, where it lies, and its cells as metres of altitude."""

import math
import os
import re
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdsim.model.errors import InputError, located
from rdsim.model.geometry.plane import Bools, Floats, Ints
from rdsim.model.geometry.transforms import Anchor, convert_from_lonlat, convert_to_lonlat, system
from rdsim.model.terrain import METRES_IN, Terrain, sidecars_of, tiles_of

Cells = NDArray[np.float32]
"""Metres of altitude by row and column. NaN where there is no data."""

# No land lies outside these heights. The lowest, the Dead Sea's shore, is at about -440 m.
_LOWEST, _HIGHEST = -500, 8900
_DEEPEST = -9998
# Numbers that stand for no data, though a raster may not say so. The high ones may be true feet.
_LOW_MARKS, _HIGH_MARKS = (-32768, -32767, -9999, -999), (9999, 32767, 65535, 99999)
# These hold their cells themselves, so that checksums cover them and no server is asked.
_FORMATS = ("GTiff", "AAIGrid", "SRTMHGT", "HFA", "EHdr", "GPKG", "USGSDEM", "DTED", "netCDF")
_UNITS = {
    "m": r"m|met(re|er)s?",
    "us-ft": r"us[-_ ]?(survey[-_ ]?)?f(oo|ee)?t|f(oo|ee)?t[-_ ]?us",
    "ft": r"(international )?f(oo|ee)?t",
}


class Raster(NamedTuple):
    """Places in it are (column, row), with whole numbers at the centres of its cells."""

    file: str
    crs: str | None
    """None for plain metres."""
    crs_assumed: bool
    transform: Any
    size: Ints
    """Its columns and rows."""
    metres: float | None
    """In one unit of its heights, or None if nothing names the unit."""
    downward: bool
    """Whether it holds depths."""

    @property
    def cell(self) -> float:
        """Roughly the metres across a cell, rounded so that like rasters are equal in it."""
        side = math.sqrt(abs(self.transform.determinant))
        if self.crs:
            own = system(self.crs)
            side *= own.axis_info[0].unit_conversion_factor * (6.371e6 if own.is_geographic else 1)
        return float(f"{side:.3g}")

    def points_at(self, places: Floats) -> Floats:
        """Rows (x, y) in its own system."""
        return _mapped(self.transform, *(places.T + 0.5))

    def places_of(self, points: Floats, crs: str | None, anchor: Anchor) -> Floats:
        """For points in the system `crs`. NaN for one that has no place in its own."""
        x, y = _converted(points, crs, self.crs, anchor).T
        if self.crs and system(self.crs).is_geographic:  # its longitudes may run past 180°
            middle = self.points_at(self.size[None] / 2)[0, 0]
            x = middle + (x - middle + 180) % 360 - 180
        return _mapped(~self.transform, x, y) - 0.5

    def read(self, first: Ints, last: Ints) -> Cells:
        """The cells between these two places, with both of them."""
        with _opened(self.file) as raster:
            window = (first[1], last[1] + 1), (first[0], last[0] + 1)
            stored = raster.read(1, window=window, masked=True, out_dtype="float32").filled(np.nan)
            scale, offset = raster.scales[0], raster.offsets[0]
            with np.errstate(over="ignore"):
                heights: Cells = (stored * scale + offset) * (self.metres or 1.0)
            heights *= -1 if self.downward else 1
            # With an offset, all but the least of the numbers are likely to be true heights.
            marked = np.isin(stored, _LOW_MARKS[:1] if offset else _LOW_MARKS)
            heights[_too_low(heights, marked)] = np.nan
            heights[((heights > _HIGHEST) & np.isin(stored, _HIGH_MARKS)) | (heights > 1e5)] = (
                np.nan
            )
            if (too_high := heights > _HIGHEST).any():
                # True ground rises to such heights by degrees. A spike is one more void.
                below = heights[heights <= _HIGHEST]
                if below.size < too_high.sum() or below.max() > 0.7 * _HIGHEST:
                    raise InputError(
                        f"its ground reaches {np.nanmax(heights):,.0f} m, higher than any on "
                        "earth; if its heights are feet, give --terrain-unit ft"
                    )
                heights[too_high] = np.nan
            return heights

    def is_all_zero(self) -> bool:
        """By a sample of its cells."""
        with _opened(self.file) as raster:
            return not raster.read(1, out_shape=(32, 32), masked=True).filled(0).any()


def _too_low(heights: Cells, marked: Bools) -> Bools:
    """The `marked` cells and those below all land, but for a sea bed, which has many depths."""
    from scipy.ndimage import maximum_filter

    deep = heights <= _LOWEST
    possible = deep & (heights > _DEEPEST)
    bed = possible & ~marked
    if bed.sum() <= 10 * (possible & marked).sum() or len(np.unique(heights[bed])) < 16:
        return deep | marked
    # Amid such depths, -999 is one more of them.
    bed |= possible & (maximum_filter(heights, 3) <= _LOWEST)
    return (deep | marked) & ~bed


def _mapped(by: Any, x: Floats, y: Floats) -> Floats:
    return np.column_stack([by.a * x + by.b * y + by.c, by.d * x + by.e * y + by.f])


def _converted(points: Floats, source: str | None, target: str | None, anchor: Anchor) -> Floats:
    """NaN for a point that has no place in the `target`."""
    if source is None or target is None or source == target:
        return points
    found = convert_from_lonlat(target, convert_to_lonlat(source, points, anchor), anchor)
    return np.where(np.isfinite(found), found, np.nan)


def lacks_a_system(terrain: Terrain) -> bool:
    for tile in tiles_of(terrain):
        with _opened(tile.file) as raster:
            if not _system_of(raster):
                return True
    return False


def raster_of(file: str, terrain: Terrain, plane: str | None) -> Raster:
    """A tile of the terrain, if it is fit to lie under this plane."""
    with _opened(file) as raster:
        if _is_cut_short(raster):
            raise InputError("it is cut short, so some of its cells are missing; fetch it again")
        if raster.transform.is_identity or raster.transform.is_degenerate:
            raise InputError(
                "the raster does not say where it lies; put its world file, such as a .tfw, "
                "beside it, or give a GeoTIFF"
            )
        named = _system_of(raster)
        own = named.to_wkt() if named else terrain.crs
        if own is None or (own == "local" and plane is not None):
            raise InputError(
                "the raster has no coordinate system; put its .prj file beside it, or name the "
                "system with --crs, such as --crs EPSG:32617 (in Python, as the crs of a Terrain)"
            )
        own = None if own == "local" else own
        if own and plane is None:
            code = named and named.to_epsg()
            raise InputError(
                "the objects have no place on the earth, so they cannot be laid on the terrain; "
                "give latitude and longitude, or name the system of their x and y with --crs"
                + (f", such as the raster's own EPSG:{code}" if code else "")
            )
        metres, downward = _vertical(raster, own, terrain.unit)
        size = np.array([raster.width, raster.height])
        return Raster(file, own, not named, raster.transform, size, metres, downward)


def _system_of(raster: Any) -> Any:
    """GDAL itself reads no .prj beside a TIFF, though many programs write one."""
    import rasterio

    if raster.crs or not (file := sidecars_of(raster.name).get(".prj")):
        return raster.crs
    try:
        return rasterio.crs.CRS.from_wkt(Path(file).read_text("utf-8-sig", "replace").strip())
    except rasterio.errors.CRSError:
        raise InputError("its .prj file names no known system; correct or remove that") from None


def _vertical(raster: Any, own: str | None, given: str | None) -> tuple[float | None, bool]:
    """The metres in its unit of height, or None if nothing names one, and whether it is depth."""
    import pyproj

    axes = pyproj.CRS.from_user_input(own).axis_info if own and system(own) else []
    vertical = [axis for axis in axes if axis.direction in ("up", "down")]
    downward = any(axis.direction == "down" for axis in vertical)
    downward |= raster.tags(1).get("positive", "").lower() == "down"  # as netCDF says it
    stated = (raster.units[0] or (vertical[0].unit_name if vertical else "")).strip().lower()
    known = next((unit for unit, words in _UNITS.items() if re.fullmatch(words, stated)), None)
    if given and known and abs(METRES_IN[given] / METRES_IN[known] - 1) > 1e-3:
        raise InputError(
            f"the raster says that its heights are in {stated!r}, not {given}; leave out "
            "--terrain-unit, or correct the raster"
        )
    if unit := given or known:
        return METRES_IN[unit], downward
    if stated:
        raise InputError(
            f"its heights are in {stated[:40]!r}, which is not a known unit; "
            "give --terrain-unit m or ft"
        )
    if axes and "foot" in axes[0].unit_name.lower():
        raise InputError(
            "its system is in feet, and it does not say whether its heights are too; give "
            "--terrain-unit ft or --terrain-unit m"
        )
    return None, downward


def _is_cut_short(raster: Any) -> bool:
    """For the formats whose missing cells GDAL may give as 0. It refuses to read the others."""
    import rasterio

    size, itemsize = os.path.getsize(raster.name), np.dtype(raster.dtypes[0]).itemsize
    with open(raster.name, "rb") as stream:
        head = stream.read(32)
    if raster.driver == "EHdr":
        try:
            raster.read(1, window=((raster.height - 1, raster.height), (0, raster.width)))
        except rasterio.errors.RasterioError:
            return True
    if raster.driver == "GPKG":  # SQLite's header has the size of a page, and their number
        page, pages = struct.unpack(">16xH10xI", head)
        return bool(size < pages * (65536 if page == 1 else page))
    if raster.driver == "HFA" and raster.compression is None:
        size += sum(os.path.getsize(f) for f in raster.files if f.lower().endswith(".ige"))
        blocks = zip(raster.shape, raster.block_shapes[0], strict=True)
        return bool(size < itemsize * math.prod(math.ceil(n / side) * side for n, side in blocks))
    if head[:4] in (b"CDF\x01", b"CDF\x02"):
        return not _is_whole_netcdf(raster.name)
    return head[:3] == b"CDF" and size < itemsize * raster.width * raster.height


def _is_whole_netcdf(file: str) -> bool:
    from scipy.io import netcdf_file

    with open(file, "rb") as stream:
        try:
            netcdf_file(stream, mmap=True).close()  # this maps every variable, and reads none
        except (ValueError, IndexError, TypeError):
            return False
    return True


@contextmanager
def _opened(file: str) -> Iterator[Any]:
    """Errors inside are given the file's name."""
    with located(file):
        try:
            import rasterio
        except ImportError:
            raise InputError(
                "reading terrain needs rasterio; in the folder of rdsim's source, "
                'run pip install ".[maps]"'
            ) from None
        try:
            # In one big read, GDAL would pad a raw file with zeros, and say nothing.
            with warnings.catch_warnings(), rasterio.Env(GDAL_ONE_BIG_READ="NO"):
                warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
                with rasterio.io.DatasetReader(file, driver=list(_FORMATS)) as raster:
                    if raster.count != 1:
                        raise InputError(
                            f"it has {raster.count} bands, as a picture has; give a raster with "
                            "one band, of the ground's heights"
                        )
                    yield raster
        except (rasterio.errors.RasterioError, rasterio.errors.CRSError):
            raise InputError(
                "it cannot be read as an elevation raster, or is cut short; give a whole GeoTIFF. "
                "Tiles need no merging and no VRT: give --terrain for each, or their folder"
            ) from None
