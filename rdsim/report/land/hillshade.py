"""The relief as a grey picture."""

import numpy as np

from rdsim.model.geometry.plane import Floats
from rdsim.model.geometry.relief import Relief

# Greys from 0 for black to 1 for white. They are pale, so that every mark shows on them.
DARKEST, LIGHTEST = 0.42, 1.0
# Gentle ground is drawn steeper, until its steep parts have this slope, but only so many times.
_STEEP, _MOST_EXAGGERATION = 0.6, 5.0


def hillshade(relief: Relief, corners: Floats, most: int) -> Floats:
    """Light from 0 to 1, or NaN without data, in rows from the north, and at most `most` across."""
    from matplotlib.colors import LightSource

    size = corners[1] - corners[0]
    counts = np.maximum(np.ceil(size / max(size.max() / most, relief.cell / 2)), 2).astype(int)
    dx, dy = size / counts
    x, y = (np.arange(count) + 0.5 for count in counts)
    grid = np.stack(np.meshgrid(corners[0, 0] + dx * x, corners[1, 1] - dy * y), axis=-1)
    ground = relief.ground(grid.reshape(-1, 2)).reshape(grid.shape[:2])
    south, east = np.gradient(ground, dy, dx)
    known = np.isfinite(east + south + ground)
    steep = np.quantile(np.hypot(east, south)[known], 0.95) if known.any() else 0
    scale = np.clip(_STEEP / max(steep, 1e-9), 1, _MOST_EXAGGERATION)
    normals = np.dstack([-scale * east, scale * south, np.ones_like(ground)])
    normals /= np.linalg.norm(normals, axis=2, keepdims=True)
    # LightSource.hillshade would stretch the contrast, and make mountains of a lawn.
    light = np.clip(normals @ LightSource(azdeg=315, altdeg=45).direction, 0, 1)
    return np.where(known, light, np.nan)
