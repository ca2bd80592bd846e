"""Obstacles from a map."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from rdsim.files.earth import LOCAL, Plane, checked_crs, degrees_remark, described
from rdsim.files.io.input import StrPath, checked_encoding
from rdsim.files.io.remarks import Caveat, Routine, reading
from rdsim.files.maps.layer import Layer
from rdsim.files.maps.selection import mended, repairs, wanted_shapes
from rdsim.files.maps.systems import footing_of, metres_per_unit
from rdsim.files.maps.wkt import wkt_layer
from rdsim.files.problem.heights import Heights
from rdsim.files.problem.places import as_points, features_of, table_of
from rdsim.files.problem.sources import open_source
from rdsim.files.tables.table import Grid, Subject, Table
from rdsim.model import checks
from rdsim.model.errors import InputError, counted, located
from rdsim.model.geometry.obstacles import Polygon, checked_polygon
from rdsim.model.geometry.plane import Floats

_OBSTACLES = Subject("obstacle", "polygons", kinds=("obstacle",), shape="Polygon")
# Square metres below which a piece that mending cuts off is only rounding.
_SPECK = 1e-6


def read_obstacles(
    path: StrPath, *, crs: str | None = None, encoding: str | None = None
) -> tuple[Polygon, ...]:
    """Read the polygons that block sight.

    Args:
        path: A map.
        crs: "local" says that the file holds plain metres. GeoJSON needs that, as its standard says
            degrees.
        encoding: The encoding of a file that does not show its own, such as "cp949".

    Returns:
        Each polygon as closed rings of (x, y) in metres, the outer one first. `read_problem` also
        reads their heights.

    Raises:
        InputError: If the file cannot be read, or holds places on the earth. `read_problem` takes
            those, and lines them up with the objects.
    """
    plane, encoding = Plane(checked_crs(crs)), checked_encoding(encoding)
    return obstacles_in(path, plane, encoding, Heights.on_request(False))[0]


def obstacles_in(
    source: object, plane: Plane, encoding: str | None, heights: Heights
) -> tuple[tuple[Polygon, ...], tuple[float | None, ...]]:
    """The polygons, and the height of each."""
    with reading(source, _OBSTACLES.noun) as remarks:
        layer = _layer(source, encoding, remarks)
        features = features_of(layer, _OBSTACLES)
        if not features and not any(isinstance(remark, Caveat) for remark in remarks):
            remarks.append("there are no obstacles in this file")
            return (), ()
        kept = wanted_shapes(features, _OBSTACLES, remarks)
        places, polygons = [item.place for item, _ in kept], [_rings(shape) for _, shape in kept]
        corners = _corners(polygons)
        own, unit = footing_of(
            corners, layer, layer.degrees_by_default, plane.setting, plane, remarks
        )
        pieces = _placed(polygons, places, own, plane, unit)
        placed = tuple(piece for own in pieces for piece in own)
        remarks += repairs(kept)
        remarks += degrees_remark(corners, own)
        if plane.setting != LOCAL:
            read = Routine(
                f"read {counted(len(placed), 'obstacle')} from the {layer.format}'s polygons "
                f"and their parts; {described(own)}; {plane.extent(_corners(placed))}"
            )
            remarks.append(read.of(len(placed), "obstacle"))
        table = table_of([item for item, _ in kept], _OBSTACLES)
        metres = metres_per_unit(layer, own, unit)
        tops = heights.of(table, (), remarks, metres_per_unit=metres, on_map=True)
        return placed, tuple(top for top, own in zip(tops, pieces, strict=True) for _ in own)


def placed_polygons(
    polygons: Sequence[Polygon], places: Sequence[str], own: str | None, plane: Plane
) -> tuple[Polygon, ...]:
    """Checked, and in the plane. `own` is their system, and `places` name them in messages."""
    return tuple(piece for pieces in _placed(polygons, places, own, plane, 1.0) for piece in pieces)


def _layer(source: object, encoding: str | None, remarks: list[str]) -> Layer:
    content = open_source(source, _OBSTACLES, remarks, encoding)
    layer = (
        wkt_layer(content, _OBSTACLES, remarks) if isinstance(content, Grid | Table) else content
    )
    if not isinstance(layer, Layer):
        raise InputError(
            "this is not GeoJSON or another map; give polygons as GeoJSON, KML, GeoPackage, "
            "a Shapefile, or a table with a column of WKT"
        )
    return layer


def _placed(
    polygons: Sequence[Polygon], places: Sequence[str], own: str | None, plane: Plane, unit: float
) -> list[list[Polygon]]:
    """The pieces of each, since mending may part one."""
    owners = np.repeat(range(len(polygons)), [sum(map(len, rings)) for rings in polygons])
    points = plane.place(_corners(polygons) * unit, own, lambda at: places[owners[at]])
    corners = iter(as_points(points))
    placed: list[list[Polygon]] = []
    for place, rings in zip(places, polygons, strict=True):
        with located(place):
            moved = [[checks.point("a corner", next(corners)) for _ in ring] for ring in rings]
            # Even a sound polygon may need mending here: the plane bends the file's straight
            # lines a little, so a corner that touched an edge may now cross it.
            shape = shapely.Polygon(moved[0], moved[1:])
            pieces = [moved] if shape.is_valid else map(_rings, _without_specks(mended(shape)))
            placed.append(list(map(checked_polygon, pieces)))
    if polygons and not any(placed):
        raise InputError(f"{places[0]}: the polygon has no area; redraw it")
    return placed


def _without_specks(pieces: list[shapely.Polygon]) -> list[shapely.Polygon]:
    return [piece for piece in pieces if piece.area > _SPECK] or pieces


def _rings(shape: BaseGeometry) -> Polygon:
    return [as_points(shapely.get_coordinates(ring)) for ring in shapely.get_rings(shape)]


def _corners(polygons: Sequence[Polygon]) -> Floats:
    return np.array([corner for rings in polygons for ring in rings for corner in ring])
