"""What a planner may count on a sensor to see."""

from dataclasses import dataclass

import numpy as np

from rdsim.model.geometry import SLACK, Floats, polar
from rdsim.model.problem import Problem


@dataclass(frozen=True)
class Optics:
    reach: float
    angle: float

    @classmethod
    def of(cls, problem: Problem) -> "Optics":
        return cls(problem.hardware.reach, problem.hardware.angle)

    def windows(self, sites: Floats, points: Floats) -> tuple[Floats, Floats]:
        """For pairs of a site and a point: the bearing, and the degrees by which a heading may
        differ from it and see the point. These are negative where no heading does.
        """
        distance, bearing = polar(points - sites)
        # Part of the simulator's slack is used against rounding, and the rest is left to it.
        return bearing, np.where(distance <= self.reach + SLACK / 2, self.angle / 2 + 4e-10, -1.0)

    def heading_for(self, site: Floats, points: Floats) -> float:
        """The middle of the headings that see all the points, which must share a sector."""
        bearing, half = self.windows(site, points)
        turned = (bearing - bearing[0] + 180) % 360 - 180
        return float(bearing[0] + ((turned - half).max() + (turned + half).min()) / 2) % 360
