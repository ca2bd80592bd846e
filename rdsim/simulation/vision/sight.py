"""Which objects a sensor sees when it faces some way."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import islice, pairwise
from typing import Any, NamedTuple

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
from rdsim.simulation.faults.sensor_state import SensorState
from rdsim.simulation.vision.sweeps import Sweep, sweeps

_BATCH = 1_000_000
_LONG_TOUR = 100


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
        if not _is_long(len(tour.headings), len(items)):
            every = (sweeps(tour, stop, bearings, half) for stop in range(len(tour.headings)))
            return [[(items[place], start, end) for place, start, end in move] for move in every]
        turns = np.array(tour.turns)
        arcs = _within_arcs(bearings, tour.headings + turns / 2, half + np.abs(turns) / 2)
        return [
            [
                (items[arc[at]], start, end)
                for at, start, end in sweeps(tour, stop, bearings[arc], half)
            ]
            for stop, arc in enumerate(arcs)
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
        lengths = [len(tour.headings) for tour in tours]
        sites = np.repeat(np.array(self._site_of, dtype=np.int64), lengths)
        bounds = np.array(self._bounds)
        counts = bounds[sites + 1] - bounds[sites]
        is_long = _is_long(np.array(lengths, dtype=np.int64), np.diff(bounds)[self._site_of])
        counts[np.repeat(is_long, lengths)] = 0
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
        found = [list(islice(every, length)) for length in lengths]
        for sensor in np.flatnonzero(is_long).tolist():
            found[sensor] = list(self._on_long_tour(sensor, np.array(tours[sensor].headings)))
        return found

    def _on_long_tour(self, sensor: int, headings: Floats) -> Iterator[tuple[int, ...]]:
        near = self.around(sensor)
        arcs = _within_arcs(near.bearing, headings, near.half_width.max())
        for heading, arc in zip(headings.tolist(), arcs, strict=True):
            facing = turn_between(near.bearing[arc], heading) <= near.half_width[arc]
            yield tuple(near.objects[arc[facing]].tolist())

    @cached_property
    def in_reach(self) -> list[list[int]]:
        """For each object, the sensors that could see it if they faced it."""
        sensors: list[list[int]] = [[] for _ in self.objects]
        for sensor in range(len(self.sensors)):
            for item in self.around(sensor).objects.tolist():
                sensors[item].append(sensor)
        return sensors


def _is_long(stops: Ints | int, objects: Ints | int) -> Any:
    """Whether it pays to sort a sensor's objects by bearing, and not try each at every stop."""
    return (stops > _LONG_TOUR) & (objects > _LONG_TOUR)


def _within_arcs(bearings: Floats, middles: Floats, halves: Floats | float) -> Iterator[Ints]:
    """For each arc, the rising places of the bearings in it, and of any that just miss it."""
    order = np.argsort(bearings % 360)
    ring = bearings[order] % 360
    ring, twice, halves = np.concatenate([ring, ring + 360]), np.tile(order, 2), halves + 1e-6
    lows = (middles - halves) % 360
    firsts = np.searchsorted(ring, lows)
    lasts = np.minimum(np.searchsorted(ring, lows + 2 * halves), firsts + len(order))
    return (np.sort(twice[first:last]) for first, last in zip(firsts, lasts, strict=True))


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
