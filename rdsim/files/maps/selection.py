"""The shapes that a use wants of a layer, repaired if need be, and a caveat for all the rest."""

import re
from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from rdsim.files.io.remarks import BadRows, Caveat
from rdsim.files.maps.layer import EMPTY, NO_AREA, Feature, parts
from rdsim.files.tables.table import ANY_SHAPE, Subject
from rdsim.model import checks
from rdsim.model.errors import InputError, counted, listing

_CURES = {
    "Point": "give a point for each",
    "Polygon": "draw each as a polygon (a wall as a thin one)",
    ANY_SHAPE: "give a point, a line or a polygon for each",
}
_POINT, _LINE, _POLYGON = "a point", "a line", "a polygon"
_SPACING = "--spacing M turns lines and areas into points"

_FAULTS = {
    "Self-intersection": "edges that cross",
    "Ring Self-intersection": "an outline that touches itself",
    "Hole lies outside shell": "a hole outside its outline",
    "Holes are nested": "a hole inside a hole",
    "Interior is disconnected": "holes that cut it apart",
}


def wanted_shapes(
    features: Sequence[Feature], subject: Subject, remarks: list[str]
) -> list[tuple[Feature, BaseGeometry]]:
    """Each single shape of the wanted type, with its feature. There is at least one."""
    kept: list[tuple[Feature, BaseGeometry]] = []
    whole, partly = [], []
    cure, damaged = "", {}
    for item in features:
        try:
            shapes, others = _sorted(item, subject.shape)
        except InputError as error:
            damaged[item.place] = f"{item.place}: {error}"
            continue
        if subject.noun == "object" and not {_LINE, _POLYGON}.isdisjoint(others):
            cure = f"; {_SPACING}"
        kept += [(item, shape) for shape in shapes]
        if not shapes:
            whole.append(f"{item.place} " + (f"is {others[0]}" if others else "has no geometry"))
        # A point in a polygon's own feature is where its label is drawn.
        elif others := [what for what in others if what not in (_POINT, EMPTY.what)]:
            partly.append(f"{item.place} holds {others[0]}")
    if damaged:
        raise BadRows(damaged)
    if not kept:
        # Notices are not shown after an error, and these may say where the shapes are.
        unread = "".join(f" ({remark})" for remark in remarks if isinstance(remark, Caveat))
        but = f", but {listing(whole, 3)}" if whole else ""
        cure = cure or f"; {_CURES[subject.shape]}"
        raise InputError(f"there are no {subject.noun}s{but}{unread}{cure}")
    noun, total = subject.shape.lower() or "shape", counted(len(features), "feature")
    if whole:
        which = f"is not a {noun}" if len(whole) == 1 else f"are not {noun}s"
        remarks.append(
            Caveat(f"left out {len(whole):,} of {total}, which {which}: {listing(whole)}{cure}")
        )
    if partly:
        remarks.append(
            Caveat(
                f"left out the parts that are not {noun}s in {len(partly):,} of {total}: "
                + listing(partly)
                + cure
            )
        )
    return kept


def repairs(kept: Sequence[tuple[Feature, BaseGeometry]]) -> list[str]:
    """A caveat for the polygons among them that have to be mended."""
    areas = [(item, shape) for item, shape in kept if isinstance(shape, shapely.Polygon)]
    faults = [f"{item.place} has {fault}" for item, shape in areas if (fault := _fault_of(shape))]
    if not faults:
        return []
    return [
        Caveat(
            f"repaired {len(faults):,} of {counted(len(areas), 'polygon')}, keeping the area that "
            f"the outline encloses: {listing(faults)}"
        )
    ]


def _sorted(item: Feature, wanted: str) -> tuple[list[BaseGeometry], list[str]]:
    """Its usable shapes, and a noun for each of its other parts."""
    for flaw in item.flaws:
        if flaw.shape and wanted in (flaw.shape, ANY_SHAPE):
            raise InputError(flaw.error)
    shapes, others = [], [flaw.what for flaw in item.flaws]
    if item.geometry is None:
        return [], others
    for shape in parts(item.geometry):
        if what := _unfit(shape, wanted):
            others.append(what)
        else:
            shapes.append(shape)
    return shapes, others or ([] if shapes else [EMPTY.what])


def _unfit(shape: BaseGeometry, wanted: str) -> str | None:
    if wanted not in (shape.geom_type, ANY_SHAPE):
        return {"Point": _POINT, "Polygon": _POLYGON}.get(shape.geom_type, _LINE)
    corners = shapely.get_coordinates(shape)
    if not np.isfinite(corners).all():
        if np.isnan(corners).all():
            return EMPTY.what
        raise InputError("a coordinate is not finite; redraw it, or remove it")
    if shape.geom_type != "Point":
        checks.coordinate("a coordinate", np.abs(corners).max())
    if shape.geom_type == "Polygon" and not shape.is_valid and not mended(shape):
        return NO_AREA.what
    return None


def _fault_of(shape: BaseGeometry) -> str | None:
    """A noun for the first fault, with its place in the shape's coordinates."""
    found = re.fullmatch(r"(.+)\[(\S+) (\S+).*\]", shapely.is_valid_reason(shape))
    if not found or _is_sound_across_the_date_line(shape):
        return None
    x, y = float(found[2]), float(found[3])
    return f"{_FAULTS.get(found[1], 'a ring without area')} at ({x:.10g}, {y:.10g})"


def mended(shape: BaseGeometry) -> list[shapely.Polygon]:
    """The area inside the outline, less the holes. A hole that lies outside it is solid too."""
    outline, *holes = map(_enclosed, shapely.get_rings(shape))
    inside = [hole for hole in holes if hole.intersection(outline).area > 0]
    outside = [hole for hole in holes if hole.intersection(outline).area == 0]
    solid = outline.difference(shapely.union_all(inside))
    return _polygons(shapely.union_all([solid, *outside]))


def _enclosed(ring: shapely.LinearRing) -> BaseGeometry:
    # make_valid leaves open what an outline circles twice, and buffer drops a reversed loop.
    drawn = shapely.Polygon(ring)
    both = (shapely.make_valid(drawn), shapely.make_valid(drawn.buffer(0)))
    return shapely.union_all([piece for shape in both for piece in _polygons(shape)])


def _polygons(shape: BaseGeometry) -> list[shapely.Polygon]:
    return [part for part in parts(shape) if isinstance(part, shapely.Polygon)]


def _is_sound_across_the_date_line(shape: BaseGeometry) -> bool:
    x = shapely.get_coordinates(shape)[:, 0]
    if not (np.abs(np.abs(x) - 175) <= 5).all():
        return False
    return bool(shapely.transform(shape, lambda p: np.c_[p[:, 0] % 360, p[:, 1]]).is_valid)
