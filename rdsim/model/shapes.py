"""The lines and areas for which some of the objects stand."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from rdsim.model import checks
from rdsim.model.errors import InputError, located
from rdsim.model.geometry.obstacles import Polygon, checked_polygon

Line = Sequence[tuple[float, float]]


@dataclass(frozen=True)
class Shape:
    """A line or an area, such as a fence or a car park, on which random incidents can happen.

    Args:
        name: What the objects that stand for it have as their `shape`.
        lines: Each is a list of (x, y) in metres.
        areas: Each is a list of such rings, the outer one first.

    Raises:
        InputError: If it has neither lines nor areas, or an area is no valid polygon.
    """

    name: str
    lines: Sequence[Line] = field(default=(), metadata=checks.OPTIONAL)
    areas: Sequence[Polygon] = field(default=(), metadata=checks.OPTIONAL)

    def __post_init__(self) -> None:
        with located(f"shape {checks.identifier('name', self.name)!r}"):
            lines = tuple(checked_line("a line", line) for line in self.lines)
            checks.settle(self, lines=lines, areas=tuple(map(checked_polygon, self.areas)))
            if not (self.lines or self.areas):
                raise InputError("it has no lines and no areas; give at least one")


def checked_line(name: str, line: object) -> Line:
    if isinstance(line, str) or not hasattr(line, "__iter__"):
        raise InputError(f"{name} is {line!r}; give a list of [x, y]")
    points = tuple(checks.point(f"a point of {name}", point) for point in line)
    if len(set(points)) < 2:
        raise InputError(f"{name} has no length; give two or more different points")
    return points


def checked_shapes(shapes: object) -> tuple[Shape, ...]:
    checked = checks.instances("shapes", shapes, Shape)
    checks.unique("shapes", (shape.name for shape in checked))
    return checked
