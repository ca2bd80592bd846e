"""Which objects a sensor sees when it faces some way."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import groupby, islice, pairwise
from typing import Any

import numpy as np

from rdsim.model import limits
from rdsim.model.geometry.neighbours import batches, pairs_within, spread
from rdsim.model.geometry.plane import (
    NEAR,
    SLACK,
    Floats,
    Ints,
    lengths,
)
from rdsim.model.geometry.sight_lines import SightLines, raised
from rdsim.model.ground import check_ground, has_heights, sight_lines_of
from rdsim.model.lens import Optics, Picture, off_face
from rdsim.model.motor import Move
from rdsim.model.objects import Sharpness
from rdsim.model.plan import Plan, hardware_of, tours_of
from rdsim.model.sector import Bearings, Sweep, sweeps
from rdsim.simulation.faults.conditions import HEALTHY, SensorState

_BATCH = 1_000_000
_LONG_TOUR = 100


class Sight:
    """Sensors and objects are numbered as in the plan."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.raised_objects, self.raised_sensors = raised(plan.objects), raised(plan.sensors)
        self.objects, self.sensors = self.raised_objects[:, :2], self.raised_sensors[:, :2]
        sectors = [(own.reach, own.angle, own.min_range) for own in hardware_of(plan)]
        self.reach, self.angle, self.min_range = np.reshape(sectors, (-1, 3)).T
        self.scans = [own.sees_while_turning for own in hardware_of(plan)]
        lenses = [(own.aspect, own.pixels or 0) for own in hardware_of(plan)]
        self._aspect, self.pixels = np.reshape(lenses, (-1, 2)).T
        self._flat = not has_heights(plan)
        self.has_lens = bool(self.pixels.any()) or any(o.density for o in plan.objects)
        # Sensors at one place with the same sector are one site, and see the same.
        rows = np.column_stack([self.raised_sensors, *np.reshape(sectors, (-1, 3)).T, self.pixels])
        sites, site_of = np.unique(rows, axis=0, return_inverse=True)
        self._site_of: list[int] = site_of.reshape(-1).tolist()
        eyes, sites, (reach, angle, least, pixels) = sites[:, :3], sites[:, :2], sites[:, 3:].T
        site, seen = _in_reach(sites, reach + SLACK, self.objects, self.sensors, self.reach + SLACK)
        bearings = Bearings.of(self.objects[seen] - sites[site], angle[site])
        self.lines = sight_lines_of(plan)
        near = bearings.spare_range(reach[site], least[site]) >= 0
        if self.lines.relief:
            check_ground(self.lines.relief, plan.objects)
        hidden = near & self.lines.blocked(eyes[site], self.raised_objects[seen])
        self._hidden = site[hidden], seen[hidden]
        near, unfit = near & ~hidden, np.zeros(len(near), dtype=bool)
        if self.has_lens:
            unfit = self.spare_side(self.objects[seen] - sites[site], seen) < 0
            unfit = near & (unfit | (self.sharpness.density[seen] > 0) & (pixels[site] == 0))
        self._unfit, near = (site[unfit], seen[unfit]), near & ~unfit
        self._items, self._all = seen[near], bearings.part(near)
        bounds = np.searchsorted(site[near], np.arange(len(sites) + 1))
        self._bounds: list[int] = bounds.tolist()

    def between(self, sensors: Ints | int, items: Ints | int) -> Bearings:
        """How objects lie from sensors, pair by pair, whether or not they are in sight."""
        return Bearings.of(self.objects[items] - self.sensors[sensors], self.angle[sensors])

    def around(self, sensor: int, fog: float = math.inf) -> tuple[Ints, Bearings]:
        """The objects in a sensor's reach that are not hidden from it, by rising number."""
        site = self._site_of[sensor]
        part = slice(self._bounds[site], self._bounds[site + 1])
        items, near = self._items[part], self._all.part(part)
        if fog == math.inf:
            return items, near
        clear = near.spare_range(fog) >= 0
        return items[clear], near.part(clear)

    def seen(
        self,
        sensor: int,
        heading: float,
        state: SensorState = HEALTHY,
        optics: Optics | None = None,
    ) -> tuple[int, ...]:
        """The objects that a sensor sees while its motor stands at a heading."""
        if state.sightless:
            return ()
        items, near = self.around(sensor, state.fog)
        if optics is None:
            return tuple(items[near.faced(heading + state.misaim)].tolist())
        picture = self.picture(sensor, heading + state.misaim, optics)
        held = picture.holds(self.ways(sensor, items), self.sharpness.density[items])
        return tuple(items[held].tolist())

    @cached_property
    def sharpness(self) -> Sharpness:
        return Sharpness.of(self._plan.objects)

    def picture(self, sensors: Ints | int, heading: Any, optics: Any) -> Picture:
        """`optics` is a pair, or has a row for each picture."""
        tilt, angle = np.asarray(optics).T
        return Picture(heading, tilt, angle, self._aspect[sensors], self.pixels[sensors])

    def ways(self, sensors: Ints | int, items: Ints | int) -> Floats:
        """Metres east, north and up to objects, pair by pair."""
        sensors, items = np.broadcast_arrays(sensors, np.atleast_1d(items))
        return self.ways_to(sensors, self.raised_objects[items], self.lines)

    def ways_to(self, sensors: Ints, points: Floats, lines: SightLines) -> Floats:
        return lines.ways(self.raised_sensors[sensors], points) * (1, 1, not self._flat)

    def spare_side(self, ways: Floats, items: Ints) -> Floats:
        """Metres from each sensor to where it would stand too far off its object's face."""
        _, faces, most = (own[items] for own in self.sharpness)
        spare = np.radians(np.clip(most - off_face(ways, faces), -90, 90))
        metres = np.maximum(lengths(ways), NEAR) * np.sin(spare) + SLACK
        return np.where(np.isnan(faces) | (most >= 180), np.inf, metres)

    def swept(
        self, sensor: int, moves: Sequence[Move], state: SensorState = HEALTHY
    ) -> list[list[Sweep]]:
        """When a scanner sees each object during each move. Other sensors see nothing then."""
        if not self.scans[sensor] or state.sightless:
            return [[]] * len(moves)
        items, near = self.around(sensor, state.fog)
        bearings, half = near.bearing - state.misaim, self.angle[sensor] / 2
        arcs: Iterable[Ints] = [np.arange(len(items))] * len(moves)
        if _is_long(len(moves), len(items)):
            headings, turns = np.array([(move.heading, move.turn) for move in moves]).T
            arcs = _within_arcs(bearings, headings + turns / 2, half + np.abs(turns) / 2)
        return [
            [
                (items.item(arc[at]), start, end)
                for at, start, end in sweeps(move, bearings[arc], half)
            ]
            for move, arc in zip(moves, arcs, strict=True)
        ]

    def hidden_from(self, item: int) -> list[int]:
        """The sensors in reach of an object that an obstacle or the ground keeps from seeing it."""
        return self._sensors_in(*self._hidden, item)

    def unfit_for(self, item: int) -> list[int]:
        """Those that stand on its wrong side, or have no pixels for its density."""
        return self._sensors_in(*self._unfit, item)

    def _sensors_in(self, sites: Ints, items: Ints, item: int) -> list[int]:
        return np.flatnonzero(np.isin(self._site_of, sites[items == item])).tolist()

    def by_stop(self, sensor: int, state: SensorState) -> list[tuple[int, ...]]:
        """The objects that a touring sensor sees at each of its stops."""
        if not (state.sightless or state.misaim) and state.fog == math.inf:
            return self.planned[sensor]
        return self._stop_by_stop(sensor, state)

    def _stop_by_stop(self, sensor: int, state: SensorState) -> list[tuple[int, ...]]:
        tour = tours_of(self._plan)[sensor]
        return [self.seen(sensor, h, state, tour.optics_at(k)) for k, h in enumerate(tour.headings)]

    @cached_property
    def planned(self) -> list[list[tuple[int, ...]]]:
        """For each sensor and each of its stops, the objects seen when nothing has failed."""
        tours = tours_of(self._plan)
        headings = np.array([heading for tour in tours for heading in tour.headings])
        sizes = [len(tour.headings) for tour in tours]
        sites = np.repeat(np.array(self._site_of, dtype=np.int64), sizes)
        bounds = np.array(self._bounds)
        counts = bounds[sites + 1] - bounds[sites]
        is_long = _is_long(np.array(sizes, dtype=np.int64), np.diff(bounds)[self._site_of])
        counts[np.repeat(is_long, sizes)] = 0
        views: list[tuple[int, ...]] = []
        for stops in batches(counts, _BATCH):
            stop, step = spread(counts[stops])
            look = bounds[sites[stops]][stop] + step
            seen = self._all.part(look).faced(headings[stops][stop])
            items = self._items[look[seen]].tolist()
            ends = np.searchsorted(stop[seen], np.arange(len(stops) + 1)).tolist()
            views += (tuple(items[first:last]) for first, last in pairwise(ends))
        every = iter(views)
        found = [list(islice(every, size)) for size in sizes]
        for sensor in np.flatnonzero(is_long).tolist():
            found[sensor] = list(self._on_long_tour(sensor, np.array(tours[sensor].headings)))
        for sensor in np.flatnonzero(self.pixels).tolist():
            found[sensor] = self._stop_by_stop(sensor, HEALTHY)
        return found

    def _on_long_tour(self, sensor: int, headings: Floats) -> Iterator[tuple[int, ...]]:
        items, near = self.around(sensor)
        arcs = _within_arcs(near.bearing, headings, near.half_width.max())
        for heading, arc in zip(headings.tolist(), arcs, strict=True):
            yield tuple(items[arc[near.part(arc).faced(heading)]].tolist())

    @cached_property
    def in_reach(self) -> list[list[int]]:
        """For each object, the sensors that could see it if they faced it."""
        sensors: list[list[int]] = [[] for _ in self.objects]
        for sensor in range(len(self.sensors)):
            for item in self.around(sensor)[0].tolist():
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


def changes_of_view(swept: list[Sweep], end: int) -> Iterator[tuple[int, tuple[int, ...]]]:
    """Cuts a move that ends at `end` into steps: until when each lasts, and what is in view."""
    edges = sorted((time, item) for item, *times in swept for time in times)
    in_view: set[int] = set()
    for time, changing in groupby(edges, key=lambda edge: edge[0]):
        yield time, tuple(sorted(in_view))
        for _, item in changing:
            in_view ^= {item}
    yield end, ()
