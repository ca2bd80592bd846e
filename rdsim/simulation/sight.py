"""Which objects a sensor sees when it faces some way."""

from functools import cached_property
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from rdsim.model import limits
from rdsim.model.geometry import SLACK, Floats, Ints, half_widths, polar, positions, turn_between
from rdsim.model.nearness import batches, pairs_within, spread
from rdsim.model.obstacles import Walls
from rdsim.model.plan import Plan, tours_of

_BATCH = 1_000_000


class Surroundings(NamedTuple):
    """The objects within reach of one site and not hidden from it, by rising number."""

    objects: Ints
    distance: Floats
    bearing: Floats
    half_width: Floats


class Sight:
    """Sensors and objects are numbered as in the plan."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.objects = positions(plan.objects)
        self.sensors = positions(plan.sensors)
        sites, site_of = np.unique(self.sensors, axis=0, return_inverse=True)
        self._site_of: list[int] = site_of.reshape(-1).tolist()
        reach = plan.hardware.reach + SLACK
        limits.SIGHT_LINES.check_pairs(self.sensors, KDTree(self.objects), reach)
        site, seen = pairs_within(sites, self.objects, reach)
        self.walls = Walls(plan.obstacles)
        blocked = self.walls.block(sites[site], self.objects[seen])
        self._hidden = site[blocked], seen[blocked]
        site, seen = site[~blocked], seen[~blocked]
        distance, bearing = polar(self.objects[seen] - sites[site])
        self._all = Surroundings(
            seen, distance, bearing, half_widths(distance, plan.hardware.angle)
        )
        self._bounds: list[int] = np.searchsorted(site, np.arange(len(sites) + 1)).tolist()

    def around(self, sensor: int) -> Surroundings:
        site = self._site_of[sensor]
        part = slice(self._bounds[site], self._bounds[site + 1])
        return Surroundings(*(column[part] for column in self._all))  # type: ignore[arg-type]

    def seen(self, sensor: int, heading: float) -> tuple[int, ...]:
        near = self.around(sensor)
        return tuple(near.objects[turn_between(near.bearing, heading) <= near.half_width].tolist())

    def hidden_from(self, item: int) -> list[int]:
        """The sensors in reach of an object that an obstacle keeps from seeing it."""
        sites, items = self._hidden
        return np.flatnonzero(np.isin(self._site_of, sites[items == item])).tolist()

    def by_stop(self, sensor: int, misaim: float) -> list[tuple[int, ...]]:
        if not misaim:
            return self.planned[sensor]
        return [self.seen(sensor, h + misaim) for h in tours_of(self._plan)[sensor].headings]

    @cached_property
    def planned(self) -> list[list[tuple[int, ...]]]:
        """For each sensor and each of its stops, the objects seen when nothing has failed."""
        tours = tours_of(self._plan)
        headings = np.array([heading for tour in tours for heading in tour.headings])
        sites = np.repeat(np.array(self._site_of, dtype=np.int64), [len(t.headings) for t in tours])
        bounds = np.array(self._bounds)
        counts = bounds[sites + 1] - bounds[sites]
        views: list[tuple[int, ...]] = []
        for stops in batches(counts, _BATCH):
            stop, step = spread(counts[stops])
            look = bounds[sites[stops]][stop] + step
            seen = (
                turn_between(self._all.bearing[look], headings[stops][stop])
                <= self._all.half_width[look]
            )
            items = self._all.objects[look[seen]].tolist()
            ends = np.searchsorted(stop[seen], np.arange(len(stops) + 1)).tolist()
            views += (tuple(items[first:last]) for first, last in pairwise(ends))
        every = iter(views)
        return [list(islice(every, len(tour.headings))) for tour in tours]

    @cached_property
    def in_reach(self) -> list[list[int]]:
        """For each object, the sensors that could see it if they faced it."""
        sensors: list[list[int]] = [[] for _ in self.objects]
        for sensor in range(len(self.sensors)):
            for item in self.around(sensor).objects.tolist():
                sensors[item].append(sensor)
        return sensors
