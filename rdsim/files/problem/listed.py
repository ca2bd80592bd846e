"""Objects that come from no table: those that a scenario lists or generates."""

from dataclasses import replace

from rdsim.files.documents.syntax import Document
from rdsim.files.earth import LOCAL, Plane, degrees_remark, plane_round
from rdsim.files.io.remarks import reading
from rdsim.files.problem.demands import demand_from
from rdsim.files.problem.objects import Sited
from rdsim.files.problem.places import as_points
from rdsim.files.problem.revisits import revisit_from
from rdsim.files.problem.sharpness import Needs, with_needs
from rdsim.files.problem.weights import checked_weight
from rdsim.model.errors import InputError, located
from rdsim.model.geometry.plane import positions
from rdsim.model.objects import Object, checked_objects

NEEDS = {"demand": demand_from, "revisit": revisit_from}


def listed_objects(items: list[Document], defaults: Document, place: str) -> tuple[Object, ...]:
    """`defaults` are the demand and the revisit for the items that have none of their own."""
    objects = []
    for index, item in enumerate(items):
        with located(f"{place}[{index}] (id {item['id']!r})"):
            needs: Document = {key: read(item[key]) for key, read in NEEDS.items() if key in item}
            if not (needs or defaults):
                raise InputError("the object has no demand; add one, or give --demand")
            checked_weight(item.get("weight", 1))
            objects.append(Object(**defaults | item | needs))
    with located(place):
        return checked_objects(objects)


def sited(
    objects: tuple[Object, ...],
    needs: Needs,
    crs: str | None,
    place: str,
    into: Plane | None = None,
) -> Sited:
    """Objects whose x and y are in `crs`, moved `into` the plane of others or one round them."""
    points = placed = positions(objects)
    plane = into or Plane(crs)

    def name(at: int) -> str:
        return f"id {objects[at].id!r}"

    with reading(place, "object") as remarks:
        if into:
            placed = into.place(points * into.per_unit, into.origin, name)
        elif crs != LOCAL:
            remarks += degrees_remark(points, crs, however_wide=True)
            plane, placed = plane_round(points, crs, crs, name, remarks)
    if placed is not points:
        moved = zip(objects, as_points(placed), strict=True)
        objects = tuple(replace(item, x=x, y=y) for item, (x, y) in moved)
    needing, unfaced = with_needs(objects, [needs] * len(objects), plane)
    return Sited(needing, plane, (), unfaced)
