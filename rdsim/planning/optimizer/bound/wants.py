"""The least that each object takes of the sensors' time, in any plan that passes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rdsim.model.clock import TOLERANCE, to_ticks
from rdsim.model.geometry.plane import Floats, Ints, positions
from rdsim.model.hardware import Hardware, period_ticks
from rdsim.model.problem import Problem, hardware_by_model
from rdsim.planning.optimizer.routines.needs import Need, Wish, wishes_of


class Wants(NamedTuple):
    points: Floats
    ticks: Floats
    """Of a mean period. An object with none above 0 passes without any look."""
    times: Ints

    def of(self, numbers: Ints | list[int]) -> "Wants":
        return Wants(self.points[numbers], self.ticks[numbers], self.times[numbers])


def wants_of(problem: Problem, needs: Sequence[Need]) -> Wants:
    wishes, kinds = wishes_of(problem.objects, problem.hardware), hardware_by_model(problem)
    ticks = {
        wish: max(
            wish.demand - TOLERANCE - 1, min(_for_revisit(wish, own) for own in kinds.values())
        )
        for wish in set(wishes)
    }
    times = np.array([need.times for need in needs])
    return Wants(positions(problem.objects), np.array([ticks[wish] for wish in wishes]), times)


def _for_revisit(wish: Wish, hardware: Hardware) -> float:
    """A stop takes its dwell and its settling, and is good for its dwell and one revisit."""
    if wish.revisit is None:
        return 0.0
    look = 0 if hardware.sees_while_turning else to_ticks(hardware.min_dwell or 0)
    share = min((look + to_ticks(hardware.settle)) / (look + wish.revisit + TOLERANCE), 1)
    # A lap may lose a millisecond of its dwells, and no object can do without a look.
    return max(share * period_ticks(hardware) * 0.999 - 2e6, 1.0)
