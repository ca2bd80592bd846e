"""Small rasters whose ground is known by a formula."""

import numpy as np
import pytest

rasterio = pytest.importorskip("rasterio")

# A plane in which x and y are true metres from one place, as in the problems that rdsim reads.
PLANE = "+proj=aeqd +lat_0=46 +lon_0=9 +datum=WGS84 +units=m"


def write_raster(path, heights, left, top, cell, crs=PLANE, **profile):
    """`heights` are by row from the north. `left` and `top` are the centre of the first cell."""
    heights, unit = np.asarray(heights), profile.pop("unit", None)
    transform = rasterio.Affine(cell, 0, left - cell / 2, 0, -cell, top + cell / 2)
    shape = {"height": heights.shape[0], "width": heights.shape[1], "count": 1}
    profile = {"driver": "GTiff", "dtype": "float32", "crs": crs, "transform": transform} | profile
    with rasterio.open(path, "w", **shape, **profile) as raster:
        raster.write(heights.astype(profile["dtype"]), 1)
        if unit:
            raster.units = [unit]
    return path


def ground(path, formula, half=1000, cell=20, **profile):
    """A square round the plane's origin, with `formula(x, y)` at the centres of its cells."""
    steps = np.arange(-half, half + cell / 2, cell)
    x, y = np.meshgrid(steps, steps[::-1])
    return write_raster(path, formula(x, y) + 0 * x, -half, half, cell, **profile)


def hills(seed, high=40):
    rng = np.random.default_rng(seed)
    waves = rng.normal(size=(6, 3)) * (1 / 120, 1 / 120, 3)
    return lambda x, y: sum(np.sin(a * x + b * y + c) for a, b, c in waves) * high / 3
