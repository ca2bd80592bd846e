"""Why an object fails in a plan as written."""

from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from rdsim.model.clock import TOLERANCE, to_seconds
from rdsim.model.errors import listing
from rdsim.model.geometry import polar, turn_between
from rdsim.model.plan import tours_of
from rdsim.model.result import Failure
from rdsim.simulation.stage import Stage


def seconds_text(ticks: int) -> str:
    """To the microsecond, which is as finely as the verdict tells pass from fail."""
    return f"{to_seconds(ticks):.6f}".rstrip("0").rstrip(".") + " s"


class Causes:
    def __init__(self, stage: Stage) -> None:
        self._plan = stage.plan
        self._sight = stage.sight
        self._network = stage.network
        self._views = stage.views
        self._required = stage.required
        self._falls_short = stage.falls_short

    def doomed(self, item: int) -> bool:
        """Whether the object fails even when nothing else does."""
        routed = self._network.routed
        views = [view for sensor, view in self._views.by_object[item].items() if routed[sensor]]
        return self._falls_short(item, views)

    def explain(self, item: int, period: int) -> Failure:
        """For an object that is doomed."""
        views = self._views.by_object[item]
        sensors = list(views)
        dwelt = sum(end - start for view in views.values() for start, end in view.spans)
        watched, required = self._views.total(views.values()), int(self._required[item])
        hidden = self._sight.hidden_from(item) if self._plan.obstacles else []
        facing = [sensor for sensor in hidden if self._miss(sensor, item) <= 0]
        if dwelt < required - TOLERANCE and (facing or (hidden and not self._sight.in_reach[item])):
            cause, sensors = "hidden", facing or hidden
            message = f"hidden: an obstacle blocks the view from {self._ids(sensors)}"
        elif not self._sight.in_reach[item]:
            cause, (sensors, message) = "out_of_reach", self._nearest(item)
        elif not views:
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
            message = f"no route to the sink from {self._ids(sensors)}; add relays or radio range"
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
        reach = self._plan.hardware.reach
        digits = 4 if distance > 1.01 * reach else 10  # a near miss must show
        return [int(sensor)], (
            f"out of every sensor's reach of {reach:.6g} m: "
            f"the nearest, {self._ids([int(sensor)])}, is {distance:.{digits}g} m away"
        )

    def _best_aimed(self, item: int) -> tuple[list[int], str]:
        sensors = self._sight.in_reach[item]
        miss, sensor = min((self._miss(sensor, item), sensor) for sensor in sensors)
        return sensors, (
            f"in no sector, though in reach of {self._ids(sensors)}: the nearest, of "
            f"{self._ids([sensor])}, misses it by {miss:.4g}°"
        )

    def _miss(self, sensor: int, item: int) -> float:
        """Degrees from the object to the nearest of the sensor's sectors."""
        tour = tours_of(self._plan)[sensor]
        _, bearing = polar(self._sight.objects[item] - self._sight.sensors[sensor])
        headings = np.array(tour.headings)[np.array(tour.ends) > tour.starts]
        return float(turn_between(headings, bearing).min()) - self._plan.hardware.angle / 2
