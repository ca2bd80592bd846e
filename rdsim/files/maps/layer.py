"""What every map format is read into. Positions that make no geometry become a flaw."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry, BaseMultipartGeometry

from rdsim.model.errors import InputError


class Flaw(NamedTuple):
    """A part of a feature that gives no geometry. `what` is a noun, such as `a damaged line`.

    It is left out, unless `shape` is the one that is wanted: then `error` stops the reading.
    """

    what: str
    shape: str = ""
    error: str = ""


class Feature(NamedTuple):
    """`place` names it in a message, such as `features[2] (name 'shed')`."""

    place: str
    geometry: BaseGeometry | None
    attributes: dict[str, str]
    flaws: tuple[Flaw, ...] = ()


class Layer(NamedTuple):
    """Features in the file's own coordinates, and the system that the file names, if any.

    `crs` is as the file gives it, so it may be a site's own grid, or unreadable.
    """

    features: list[Feature]
    format: str
    crs: str | None = None
    degrees_by_default: bool = False
    fixes: Callable[[], list[tuple[str, tuple[str, ...]]]] | None = None
    """For GPX: each point of a track as messages call it, with its id, time, lon and lat."""


def feature(place: str, geometry: BaseGeometry | None, attributes: dict[str, str]) -> Feature:
    """With its name, or else its id, added to `place`."""
    known = {key.lower(): value for key, value in attributes.items()}
    name = next((f" ({key} {known[key][:60]!r})" for key in ("name", "id") if known.get(key)), "")
    return Feature(place + name, geometry, attributes)


def with_defaults(attributes: dict[str, str], **defaults: str) -> dict[str, str]:
    """Add what the format itself holds, unless an attribute has that name in any letter case."""
    taken = set(map(str.lower, attributes))
    return {key: text for key, text in defaults.items() if text and key not in taken} | attributes


def parts(geometry: BaseGeometry) -> Iterator[BaseGeometry]:
    """Single points, lines and polygons."""
    if isinstance(geometry, BaseMultipartGeometry):
        for part in geometry.geoms:
            yield from parts(part)
    elif not geometry.is_empty:
        yield geometry


Positions = Sequence[Sequence[float]]
Piece = BaseGeometry | Flaw

NO_AREA = Flaw("a polygon without area")
EMPTY = Flaw("an empty shape")


def line(points: Positions) -> Piece:
    if len(points) < 2:
        return Flaw("a line of one position") if points else EMPTY
    return shapely.LineString(points)


def attempted_lines(build: Callable[[], Iterable[Positions]]) -> list[Piece]:
    """If they are damaged, that stops only a reading that wants lines."""
    try:
        return [line(points) for points in build()] or [EMPTY]
    except InputError as error:
        return [Flaw("a line", "Line", str(error))]


def polygon(rings: Sequence[Positions]) -> Piece:
    """The outer ring comes first. A hole without area changes nothing, and is dropped."""
    if not any(rings):
        return EMPTY
    if not _has_corners(rings[0]):
        return NO_AREA
    return shapely.Polygon(rings[0], [ring for ring in rings[1:] if _has_corners(ring)])


def nested_polygons(rings: Sequence[Positions]) -> list[Piece]:
    """Of rings in any order and direction: one inside an odd number of others is a hole."""
    sound = list(filter(_has_corners, rings))
    if len(sound) < 2:
        return [polygon([ring]) for ring in rings]
    areas = shapely.make_valid([shapely.Polygon(ring) for ring in sound])
    sizes = shapely.area(areas)
    around: list[list[int]] = [[] for _ in sound]
    for inner, outer in shapely.STRtree(areas).query(areas, "intersects").T.tolist():
        # Not quite all of it, since rounding lets a hole that touches the outline poke through.
        if sizes[outer] > sizes[inner] and (
            areas[outer].intersection(areas[inner]).area > 0.999 * sizes[inner]
        ):
            around[inner].append(outer)
    groups: dict[int, list[Positions]] = {}
    for at in sorted(range(len(sound)), key=lambda at: -sizes[at]):
        parent = min(around[at], key=sizes.__getitem__, default=None)
        if parent is not None and parent in groups:
            groups[parent].append(sound[at])
        else:
            groups[at] = [sound[at]]
    return [polygon(groups[at]) for at in sorted(groups)] + [NO_AREA] * (len(rings) - len(sound))


def attempted(kind: str, build: Callable[[], Iterable[Piece]]) -> list[Piece]:
    """The pieces of a geometry of this `kind`, or one flaw if `build` finds it damaged."""
    try:
        return list(build())
    except InputError as error:
        return [damaged(kind, str(error))]


def damaged(kind: str, error: str) -> Flaw:
    """`kind` is a type's name in any format, such as MultiPolygon."""
    shape = next((name for name in ("Point", "Polygon") if name.lower() in kind.lower()), "")
    wanted_as = shape or "Line" * ("linestring" in kind.lower())
    return Flaw(f"a damaged {shape.lower() or 'shape'}", wanted_as, error)


def with_pieces(item: Feature, pieces: Iterable[Piece]) -> Feature:
    every = list(pieces)
    shapes = [piece for piece in every if not isinstance(piece, Flaw)]
    geometry = shapely.GeometryCollection(shapes) if len(shapes) > 1 else next(iter(shapes), None)
    return item._replace(geometry=geometry, flaws=tuple(p for p in every if isinstance(p, Flaw)))


def _has_corners(ring: Positions) -> bool:
    return len(set(map(tuple, ring))) >= 3
