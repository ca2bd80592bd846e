"""The part of an elevation raster that lies under a box of the plane, in metres."""

import math
import re
import shlex
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdsim.model import limits
from rdsim.model.errors import InputError, located
from rdsim.model.geometry.plane import Floats
from rdsim.model.geometry.transforms import convert_from_lonlat, convert_to_lonlat, system
from rdsim.model.terrain import METRES_IN, Terrain

# Left, low, right and high, in metres.
Box = tuple[float, float, float, float]
# The plane is tied to the raster at points so many metres apart. Between them, the error of
# interpolating is a few millimetres.
KNOT_SPACING = 250.0
# Cells beyond the box that are read too, for the slopes near its edge.
_BORDER = 18
# No ground lies outside these heights, so such a value stands for a cell without data.
_DEEPEST, _HIGHEST = -9998, 8900
# These hold their cells themselves, so that a checksum covers them and no server is asked.
_FORMATS = ("GTiff", "AAIGrid", "SRTMHGT", "HFA", "EHdr", "GPKG", "USGSDEM", "DTED", "netCDF")
_UNITS = {
    "m": r"m|met(re|er)s?",
    "us-ft": r"us[-_ ]?(survey[-_ ]?)?f(oo|ee)?t|f(oo|ee)?t[-_ ]?us",
    "ft": r"(international )?f(oo|ee)?t",
}


class Grid(NamedTuple):
    """Places in it are (column, row), with whole numbers at the centres of `heights`."""

    heights: NDArray[np.float32]
    """By row and column. NaN where the raster has no data."""
    knots: Floats
    """By steps east and north from the `origin`, the place of that point of the plane."""
    origin: Floats
    limits: Floats
    """The first and the last column and row that the raster's outer cells reach to."""
    unit_assumed: bool
    """Whether nothing said that its heights are metres."""


def read_grid(terrain: Terrain, crs: str | None, box: Box) -> Grid:
    with located(terrain.file), _opened(terrain) as raster:
        if not raster.crs or raster.transform.is_identity:
            raise InputError(
                "the raster has no coordinate system; give it its own, as with "
                f"`rio edit-info {shlex.quote(terrain.file)} --crs EPSG:32617`"
            )
        own = raster.crs.to_wkt()
        metres = _metres_per_unit(raster, own, terrain.unit)
        if crs is None:
            code = raster.crs.to_epsg()
            raise InputError(
                "the objects have no place on the earth, so they cannot be laid on the terrain; "
                "give latitude and longitude, or name the system of their x and y with --crs"
                + (f", such as the raster's own EPSG:{code}" if code else "")
            )
        origin, knots = _knots(raster, own, crs, box)
        size = np.array([raster.width, raster.height])
        corners = _corners_within(knots, origin, box)
        first = np.clip(np.floor(corners.min(axis=0)) - _BORDER, 0, size - 1).astype(int)
        last = np.clip(np.ceil(corners.max(axis=0)) + _BORDER, 0, size - 1).astype(int)
        limits.TERRAIN_CELLS.check(float(np.prod(last - first + 1.0)))
        window = (first[1], last[1] + 1), (first[0], last[0] + 1)
        heights = raster.read(1, window=window, masked=True, out_dtype="float32").filled(np.nan)
        heights[~(heights > _DEEPEST) | (heights > 1e5)] = np.nan
        heights = (heights * raster.scales[0] + raster.offsets[0]) * (metres or 1.0)
        if (heights > _HIGHEST).any():
            raise InputError(
                f"its ground reaches {np.nanmax(heights):,.0f} m, higher than any on earth; if its "
                "heights are feet, give --terrain-unit ft"
            )
        ends = np.array([first - 0.5, last + 0.5]) - first
        # A single row or column still needs two to lie between.
        heights = np.pad(heights, [(0, count == 1) for count in heights.shape], "edge")
        return Grid(heights.astype(np.float32), knots - first, origin, ends, metres is None)


def places_in(knots: Floats, origin: Floats, points: Floats) -> Floats:
    """The place in the raster of each point of the plane. NaN beyond the knots."""
    from scipy.ndimage import map_coordinates

    steps = ((points[:, :2] - origin) / KNOT_SPACING).T
    own = (map_coordinates(knots[..., n], steps, order=1, cval=np.nan) for n in (0, 1))
    return np.column_stack([*own])


def _corners_within(knots: Floats, origin: Floats, box: Box) -> Floats:
    x, y = np.meshgrid(np.linspace(box[0], box[2], 33), np.linspace(box[1], box[3], 33))
    places = places_in(knots, origin, np.column_stack([x.ravel(), y.ravel()]))
    return np.nan_to_num(places, nan=0.0)


def _knots(raster: Any, own: str, crs: str, box: Box) -> tuple[Floats, Floats]:
    """They lie on the same lattice for every box, so that no answer depends on the box."""
    steps = [
        np.arange(math.floor(low / KNOT_SPACING) - 1, math.ceil(high / KNOT_SPACING) + 2)
        for low, high in (box[::2], box[1::2])
    ]
    limits.TERRAIN_AREA.check(len(steps[0]) * len(steps[1]) * KNOT_SPACING**2 / 1e6)
    plane = np.stack(np.meshgrid(*steps, indexing="ij"), axis=-1) * KNOT_SPACING
    middle = (
        np.array([(raster.bounds[0] + raster.bounds[2], raster.bounds[1] + raster.bounds[3])]) / 2
    )
    ((lon, lat),) = convert_to_lonlat(own, middle).tolist()
    lonlat = convert_to_lonlat(crs, plane.reshape(-1, 2).astype(np.float64), (lon, lat))
    x, y = np.nan_to_num(convert_from_lonlat(own, lonlat, (lon, lat)), posinf=np.nan).T
    if system(own).is_geographic:  # its longitudes may run past 180°
        x = middle[0, 0] + (x - middle[0, 0] + 180) % 360 - 180
    to = ~raster.transform
    places = np.column_stack([to.a * x + to.b * y + to.c, to.d * x + to.e * y + to.f]) - 0.5
    return plane[0, 0], places.reshape(plane.shape)


def _metres_per_unit(raster: Any, own: str, given: str | None) -> float | None:
    """None if nothing names the unit."""
    import pyproj

    axes = pyproj.CRS.from_user_input(own).axis_info
    upward = [axis.unit_name for axis in axes if axis.direction == "up"]
    stated = (raster.units[0] or next(iter(upward), "")).strip().lower()
    known = next((unit for unit, words in _UNITS.items() if re.fullmatch(words, stated)), None)
    if given and known and abs(METRES_IN[given] / METRES_IN[known] - 1) > 1e-3:
        raise InputError(
            f"the raster says that its heights are in {stated!r}, not {given}; leave out "
            "--terrain-unit, or correct the raster"
        )
    if unit := given or known:
        return METRES_IN[unit]
    if stated:
        raise InputError(
            f"its heights are in {stated[:40]!r}, which is not a known unit; "
            "give --terrain-unit m or ft"
        )
    if "foot" in axes[0].unit_name.lower():
        raise InputError(
            "its system is in feet, and it does not say whether its heights are too; give "
            "--terrain-unit ft or --terrain-unit m"
        )
    return None


@contextmanager
def _opened(terrain: Terrain) -> Iterator[Any]:
    try:
        import rasterio
    except ImportError:
        raise InputError(
            "reading terrain needs rasterio; in the folder of rdsim's source, "
            'run pip install ".[maps]"'
        ) from None
    try:
        with warnings.catch_warnings(), rasterio.Env():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with rasterio.io.DatasetReader(terrain.file, driver=list(_FORMATS)) as raster:
                if raster.count != 1:
                    raise InputError(
                        f"it has {raster.count} bands, as a picture has; give a raster with one "
                        "band, of the ground's heights"
                    )
                yield raster
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError):
        raise InputError(
            "it cannot be read as an elevation raster; give a whole GeoTIFF, and merge any tiles "
            "into one, as with `rio merge`"
        ) from None
