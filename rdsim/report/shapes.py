"""Lines and areas, which pictures speak of as wholes although the model has only their points."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from rdsim.model.geometry.plane import positions
from rdsim.model.plan import Plan
from rdsim.model.results.result import Result
from rdsim.report.text.shapes import share_served


class Shape(NamedTuple):
    name: str
    points: list[int]
    """The numbers of its objects."""
    served: int
    """How many of them passed every period. Without a run, how many the planner served."""

    @property
    def ok(self) -> bool:
        return self.served == len(self.points)

    @property
    def account(self) -> str:
        return f"{share_served(self.served, len(self.points))} served"


def shapes_of(plan: Plan, result: Result | None) -> list[Shape]:
    points = defaultdict(list)
    for number, item in enumerate(plan.objects):
        if item.shape is not None:
            points[item.shape].append(number)
    if result:
        left = {item.id for item in result.objects if not item.ok}
    else:
        left = {item.id for item in plan.planning.unserved} if plan.planning else set()
    return [
        Shape(name, own, sum(plan.objects[number].id not in left for number in own))
        for name, own in points.items()
    ]


def spacing_of(plan: Plan) -> float | None:
    """The usual metres between neighbouring points of shapes, if there are any."""
    places = np.unique(positions(item for item in plan.objects if item.shape), axis=0)
    if len(places) < 2:
        return None
    from scipy.spatial import KDTree

    return float(np.median(KDTree(places).query(places, [2])[0]))


def middle_point(plan: Plan, shape: Shape) -> int:
    """The object that bears the shape's label. The centre of a bent fence is not on the fence."""
    places = positions(plan.objects[number] for number in shape.points)
    return shape.points[int(np.square(places - places.mean(axis=0)).sum(axis=1).argmin())]
