"""The relief and what is in sight, small enough for the page's script."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely

from rdsim.model.plan import Plan, hardware_of
from rdsim.report.land.coverage import polygons, seen_in_a_lap
from rdsim.report.land.hillshade import DARKEST, LIGHTEST, hillshade
from rdsim.report.land.survey import Land, height_text, survey

_PIXELS, _GREYS = 420, 24
# An outline's corners are whole numbers of this share of the shortest reach, or of the map.
_GRAIN = 1 / 3000


def land_content(plan: Plan) -> dict[str, Any] | None:
    if (land := survey(plan)) is None:
        return None
    longest = float(np.ptp(land.corners, axis=0).max())
    unit = _GRAIN * min([longest, *(own.reach for own in hardware_of(plan))])
    numbers = {area: number for number, area in enumerate(dict.fromkeys(land.viewsheds))}
    return {
        "corners": land.corners.tolist(),
        "height": height_text(land),
        "relief": _relief(land),
        "unit": unit,
        "seen": _rings(seen_in_a_lap(plan, land), land, unit),
        "viewsheds": [_rings(polygons([area]), land, unit) for area in numbers],
        "viewshedOf": [numbers[area] for area in land.viewsheds],
    }


def _relief(land: Land) -> dict[str, Any] | None:
    """A letter for each pixel, from A for the darkest grey. A space has no data."""
    if not land.relief:
        return None
    light = hillshade(land.relief, land.corners, _PIXELS)
    letters = np.nan_to_num(ord("A") + np.rint(light * (_GREYS - 1)), nan=ord(" "))
    return {
        "columns": light.shape[1],
        "greys": np.rint(255 * np.linspace(DARKEST, LIGHTEST, _GREYS)).tolist(),
        "pixels": letters.astype(np.uint8).tobytes().decode(),
    }


def _rings(areas: Iterable[shapely.Polygon], land: Land, unit: float) -> list[list[int]]:
    """Each is x, y, x, y, …: the steps from corner to corner, the first from the map's own."""
    rings = []
    for area in areas:
        for ring in shapely.get_rings(area.simplify(unit / 2)):
            corners = np.rint((shapely.get_coordinates(ring)[:-1] - land.corners[0]) / unit)
            rings.append(np.diff(corners.astype(np.int64), axis=0, prepend=0).ravel().tolist())
    return rings
