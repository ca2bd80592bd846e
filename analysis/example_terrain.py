"""Writes the invented hills of the wildfire scenario, and the towers that could stand on them."""

from pathlib import Path

import numpy as np
import rasterio
from pyproj import Transformer
from scipy.ndimage import gaussian_filter, maximum_filter

FOLDER = Path(__file__).resolve().parents[1] / "scenarios"
CELLS, CELL, LEFT, TOP = 140, 100, 500_000, 4_414_000

rng = np.random.default_rng(4)
layers = (gaussian_filter(rng.normal(size=(CELLS, CELLS)), size) for size in (12, 6, 3, 1.5))
# Folding noise at its middle gives ridges and valleys.
ground = sum(
    -abs(own / own.std()) * high for own, high in zip(layers, (130, 60, 22, 6), strict=True)
)
ground = (ground - ground.min() + 300).round().astype("int16")
place = {"crs": "EPSG:32630", "transform": rasterio.Affine(CELL, 0, LEFT, 0, -CELL, TOP)}
size = {"width": CELLS, "height": CELLS, "count": 1, "dtype": "int16"}
with rasterio.open(
    FOLDER / "wildfire-ground.tif", "w", **size, **place, compress="deflate", predictor=2
) as raster:
    raster.write(ground, 1)
    raster.units = ["m"]

peaks = ground + rng.uniform(0, 0.1, ground.shape)
to_degrees = Transformer.from_crs(place["crs"], "EPSG:4326", always_xy=True).transform
rows = ["id,lon,lat,height"]
for row, column in np.argwhere(peaks == maximum_filter(peaks, 15)).tolist():
    if min(row, column) > 3 and max(row, column) < CELLS - 4:
        lon, lat = to_degrees(LEFT + (column + 0.5) * CELL, TOP - (row + 0.5) * CELL)
        rows.append(f"hill-{len(rows)},{lon:.6f},{lat:.6f},{rng.choice([20, 30])}")
(FOLDER / "wildfire-towers.csv").write_text("\n".join(rows) + "\n")
