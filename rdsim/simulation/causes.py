"""Why an object fails in a plan as written."""

from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from rdsim.model.clock import TOLERANCE, to_seconds
from rdsim.model.errors import listing
from rdsim.model.geometry import turn_between
from rdsim.model.plan import Plan, tours_of
from rdsim.model.result import Failure
from rdsim.simulation.network import Network
from rdsim.simulation.sight import Sight


def seconds_text(ticks: int) -> str:
    """To the microsecond, which is as finely as the verdict tells pass from fail."""
    return f"{to_seconds(ticks):.6f}".rstrip("0").rstrip(".") + " s"


class Causes:
    def __init__(self, plan: Plan, sight: Sight, network: Network) -> None:
        self._plan = plan
        self._sight = sight
        self._network = network

    def dwells_on(self, item: int) -> dict[int, int]:
        """The ticks that each sensor's tour spends on an object, where that is more than none."""
        dwells = {}
        for sensor in self._sight.in_reach[item]:
            tour = tours_of(self._plan)[sensor]
            stops = zip(tour.starts, tour.ends, self._sight.planned[sensor], strict=True)
            if ticks := sum(end - start for start, end, seen in stops if item in seen):
                dwells[sensor] = ticks
        return dwells

    def explain(self, item: int, period: int, required: int, watched: int) -> Failure:
        """For an object that fails with no fault, and is then watched for `watched` ticks."""
        dwells = self.dwells_on(item)
        sensors = list(dwells)
        dwelt = sum(dwells.values())
        if not self._sight.in_reach[item]:
            cause, (sensors, message) = "out_of_reach", self._nearest(item)
        elif not dwells:
            cause, (sensors, message) = "no_sector", self._best_aimed(item)
        elif dwelt < required - TOLERANCE:
            cause = "short_dwell"
            message = f"too little dwell: {seconds_text(dwelt)} in all, from {self._ids(sensors)}"
        elif watched < required - TOLERANCE:
            cause = "overlap"
            message = (
                f"{self._ids(sensors)} look at the same time: their dwells add up to "
                f"{seconds_text(dwelt)}, of which {seconds_text(dwelt - watched)} count twice; "
                "change their offsets"
            )
        else:
            cause = "no_route"
            sensors = [sensor for sensor in sensors if not self._network.routed[sensor]]
            message = f"no route to the sink from {self._ids(sensors)}; add relays"
        return Failure(cause, period, tuple(self._plan.sensors[s].id for s in sensors), message)

    def _ids(self, sensors: list[int]) -> str:
        return listing(self._plan.sensors[sensor].id for sensor in sensors)

    @cached_property
    def _sensor_tree(self) -> KDTree:
        return KDTree(self._sight.sensors)

    def _nearest(self, item: int) -> tuple[list[int], str]:
        if not self._plan.sensors:
            return [], "out of every sensor's reach: the plan has no sensors"
        distance, sensor = self._sensor_tree.query(self._sight.objects[item])
        return [int(sensor)], (
            f"out of every sensor's reach of {self._plan.hardware.reach:.8g} m: "
            f"the nearest, {self._ids([int(sensor)])}, is {distance:.8g} m away"
        )

    def _best_aimed(self, item: int) -> tuple[list[int], str]:
        sensors = self._sight.in_reach[item]
        misses = []
        for sensor in sensors:
            near, tour = self._sight.around(sensor), tours_of(self._plan)[sensor]
            bearing = float(near.bearing[np.searchsorted(near.objects, item)])
            headings = np.array(tour.headings)[np.array(tour.ends) > tour.starts]
            misses.append((float(turn_between(headings, bearing).min()), sensor))
        miss, sensor = min(misses)
        return sensors, (
            f"in no sector, though in reach of {self._ids(sensors)}: the nearest, of "
            f"{self._ids([sensor])}, misses it by {miss - self._plan.hardware.angle / 2:.4g}°"
        )
