"""The shapes that a use wants of a layer, and a caveat that names all the rest."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from rdsim.files.io.remarks import BadRows, Caveat
from rdsim.files.maps.layer import Feature, parts
from rdsim.files.maps.repair import fault_of, mended
from rdsim.files.maps.shapes import EMPTY, NO_AREA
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
    faults = [f"{item.place} has {fault}" for item, shape in areas if (fault := fault_of(shape))]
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
