"""Obstacles from a map file."""

import os
from collections.abc import Iterator

import shapely

from rdsim.files.crs import LOCAL, checked_crs
from rdsim.files.geojson import read_features
from rdsim.files.points import degrees_remark
from rdsim.files.text import StrPath
from rdsim.model.errors import InputError, located, notify
from rdsim.model.obstacles import Polygon, checked_polygon


def read_obstacles(path: StrPath, *, crs: str | None = None) -> tuple[Polygon, ...]:
    """The polygons of a GeoJSON file, each as closed rings of (x, y), the outer one first.

    GeoJSON holds degrees by its standard, so `crs` must be "local", which says that it is metres.
    """
    crs = checked_crs(crs)
    features = read_features(path)
    source = os.fspath(path)
    if crs != LOCAL:
        raise InputError(
            f"{source}: GeoJSON holds degrees, which cannot be read; if its numbers are metres in "
            """the objects' plane, give --crs local (in a scenario, crs = "local" in [objects])"""
        )
    polygons: list[Polygon] = []
    for feature in features:
        with located(f"{source}: {feature.place}"):
            polygons += map(checked_polygon, _polygons(feature.geometry))
    corners = [corner for polygon in polygons for corner in polygon[0]]
    for remark in degrees_remark(corners) if corners else ["there are no obstacles in this file"]:
        notify(f"{source}: {remark}")
    return tuple(polygons)


def _polygons(geometry: shapely.Geometry) -> Iterator[list[list[list[float]]]]:
    if shapely.is_empty(geometry):
        raise InputError("the geometry is empty; draw its polygon, or remove the feature")
    if isinstance(geometry, shapely.Polygon):
        yield [shapely.get_coordinates(ring).tolist() for ring in shapely.get_rings(geometry)]
    elif isinstance(geometry, shapely.MultiPolygon | shapely.GeometryCollection):
        for part in geometry.geoms:
            yield from _polygons(part)
    else:
        raise InputError(
            f"a {type(geometry).__name__} has no inside to block sight; "
            "draw it as a polygon (a wall as a thin one), or remove it"
        )
