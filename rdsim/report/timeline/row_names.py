"""What stands before a row of a timeline."""

from collections.abc import Iterable, Sequence

from rdsim.model.results.result import Result
from rdsim.report.lettering import Lettering
from rdsim.report.selection import worst_point
from rdsim.report.shapes import Shape


def row_names(
    result: Result, chosen: Iterable[int], shapes: Sequence[Shape], lettering: Lettering
) -> list[str]:
    """An object's id, or for the worst point of a shape `car park: 96 % served (worst: 12)`."""
    shape_of = {worst_point(result, shape): shape for shape in shapes}
    names = []
    for number in chosen:
        name = result.objects[number].id
        if shape := shape_of.get(number):
            point = lettering.show(name.removeprefix(f"{shape.name}/"))
            names.append(f"{lettering.show(shape.name)}: {shape.account} (worst: {point})")
        else:
            names.append(lettering.show(name))
    return names
