"""Which objects a sensor sees when it faces some way."""

import math
from functools import cached_property
from itertools import groupby, islice, pairwise
from typing import NamedTuple

import numpy as np

from rdsim.model import limits
from rdsim.model.geometry.neighbours import batches, pairs_within, spread
from rdsim.model.geometry.plane import (
    SLACK,
    Floats,
    Ints,
    half_widths,
    polar,
    turn_between,
)
from rdsim.model.geometry.sight_lines import raised
from rdsim.model.ground import check_ground, sight_lines_of
from rdsim.model.plan import Plan, hardware_of, tours_of
from rdsim.model.tour import Tour
from rdsim.simulation.faults.conditions import SensorState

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
        self.raised_objects, self.raised_sensors = raised(plan.objects), raised(plan.sensors)
        self.objects, self.sensors = self.raised_objects[:, :2], self.raised_sensors[:, :2]
        sectors = [(own.reach, own.angle, own.min_range) for own in hardware_of(plan)]
        self.reach, self.angle, self.min_range = np.reshape(sectors, (-1, 3)).T
        self.scans = [own.sees_while_turning for own in hardware_of(plan)]
        # Sensors at one place with the same sector are one site, and see the same.
        rows = np.column_stack(
            [self.raised_sensors, self.reach + SLACK, self.angle, self.min_range - SLACK]
        )
        sites, site_of = np.unique(rows, axis=0, return_inverse=True)
        self._site_of: list[int] = site_of.reshape(-1).tolist()
        eyes, sites, (reach, angle, least) = sites[:, :3], sites[:, :2], sites[:, 3:].T
        site, seen = _in_reach(sites, reach, self.objects, self.sensors, self.reach + SLACK)
        distance, bearing = polar(self.objects[seen] - sites[site])
        self.lines = sight_lines_of(plan)
        near = (least[site] <= distance) & (distance <= reach[site])
        if self.lines.relief:
            check_ground(self.lines.relief, plan.objects)
        hidden = near & self.lines.blocked(eyes[site], self.raised_objects[seen])
        self._hidden = site[hidden], seen[hidden]
        site, seen, distance, bearing = (c[near & ~hidden] for c in (site, seen, distance, bearing))
        self._all = Surroundings(seen, distance, bearing, half_widths(distance, angle[site]))
        self._bounds: list[int] = np.searchsorted(site, np.arange(len(sites) + 1)).tolist()

    def around(self, sensor: int) -> Surroundings:
        site = self._site_of[sensor]
        part = slice(self._bounds[site], self._bounds[site + 1])
        return Surroundings(*(column[part] for column in self._all))  # type: ignore[arg-type]

    def seen(self, sensor: int, heading: float, fog: float) -> tuple[int, ...]:
        near = self.around(sensor)
        facing = turn_between(near.bearing, heading) <= near.half_width
        return tuple(near.objects[facing & (near.distance <= fog + SLACK)].tolist())

    def hidden_from(self, item: int) -> list[int]:
        """The sensors in reach of an object that an obstacle or the ground keeps from seeing it."""
        sites, items = self._hidden
        return np.flatnonzero(np.isin(self._site_of, sites[items == item])).tolist()

    def by_stop(self, sensor: int, state: SensorState) -> list[tuple[int, ...]]:
        """The objects that a touring sensor sees at each of its stops."""
        headings = tours_of(self._plan)[sensor].headings
        if state.down or state.blind:
            return [()] * len(headings)
        if not state.misaim and state.fog == math.inf:
            return self.planned[sensor]
        return [self.seen(sensor, heading + state.misaim, state.fog) for heading in headings]

    def by_move(self, sensor: int, state: SensorState) -> list[list[Sweep]]:
        """What a touring sensor sweeps over after each of its stops, by the objects' numbers."""
        tour = tours_of(self._plan)[sensor]
        if not self.scans[sensor] or state.down or state.blind:
            return [[]] * len(tour.headings)
        near = self.around(sensor)
        clear = near.distance <= state.fog + SLACK
        items, bearings = near.objects[clear].tolist(), near.bearing[clear] - state.misaim
        half = self.angle[sensor] / 2
        return [
            [(items[place], start, end) for place, start, end in sweeps(tour, stop, bearings, half)]
            for stop in range(len(tour.headings))
        ]

    def while_still(self, sensor: int, state: SensorState) -> tuple[int, ...]:
        """The objects that a sensor sees while it is stuck or down."""
        if state.down or state.blind or state.stuck_at is None:
            return ()
        return self.seen(sensor, state.stuck_at + state.misaim, state.fog)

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


def _in_reach(
    sites: Floats, reach: Floats, objects: Floats, sensors: Floats, their_reach: Floats
) -> tuple[Ints, Ints]:
    """Pairs of a site and an object, in order. Each length of reach is searched by itself."""
    found = [np.empty((2, 0), dtype=np.int64)]
    for metres in sorted(set(reach.tolist())):
        limits.SIGHT_LINES.check_pairs(sensors[their_reach == metres], objects, metres)
        (own,) = (reach == metres).nonzero()
        site, item = pairs_within(sites[own], objects, metres)
        found.append(np.array([own[site], item]))
    site, item = np.hstack(found)
    order = np.argsort(site, kind="stable")
    return site[order], item[order]


# A place in the list of bearings, and the ticks of the lap in which it is seen: [start, end).
Sweep = tuple[int, int, int]


def sweeps(tour: Tour, stop: int, bearings: Floats, half_angle: float) -> list[Sweep]:
    """When the sector passes over each bearing, in the move after a stop.

    A moving edge needs no slack, since a micrometre more or less only shifts its time a little.
    """
    turn, start, ticks = tour.turns[stop], tour.ends[stop], tour.arrivals[stop] - tour.ends[stop]
    if not ticks or half_angle <= 0:
        return []
    if half_angle >= 180:  # rounding could part the two ends of a full circle by a tick
        return [(place, start, start + ticks) for place in range(len(bearings))]
    ahead = np.sign(turn) * (bearings - tour.headings[stop]) % 360
    # A move of a whole revolution may meet a bearing at its start and again at its end.
    edges = ahead[:, None, None] + np.array([[-360], [0], [360]]) + (-half_angle, half_angle)
    times = np.rint(np.clip(edges / abs(turn), 0, 1) * ticks).astype(np.int64) + start
    place, meeting = np.nonzero(times[..., 0] < times[..., 1])
    return list(zip(place.tolist(), *times[place, meeting].T.tolist(), strict=True))


def changes_of_view(found: list[Sweep], end: int) -> list[tuple[int, tuple[int, ...]]]:
    """Cuts a move that ends at `end` into steps: until when each lasts, and what is in view."""
    if not found:
        return [(end, ())]
    edges = sorted((time, what) for what, *times in found for time in times)
    in_view: set[int] = set()
    steps = []
    for time, changing in groupby(edges, key=lambda edge: edge[0]):
        steps.append((time, tuple(sorted(in_view))))
        for _, what in changing:
            in_view ^= {what}
    return [*steps, (end, ())]
