"""When each incident is within a sensor's range and not hidden from it, whatever the heading.

Times come from solving for them. Only over roofs and terrain is a track tested in steps.
"""

from typing import NamedTuple

import numpy as np

from rdsim.model import limits
from rdsim.model.clock import SECOND
from rdsim.model.geometry.neighbours import batches, pairs_within, spread
from rdsim.model.geometry.obstacles import Footprints
from rdsim.model.geometry.plane import SLACK, Bools, Floats, Ints, cross, lengths
from rdsim.model.geometry.sight_lines import SightLines
from rdsim.model.ground import sight_lines_of
from rdsim.model.incidents import Tracks
from rdsim.simulation.incidents.spans import left_over, rows, stacked
from rdsim.simulation.scene import Scene
from rdsim.simulation.sight import Sight

# Metres between two tests among roofs. Over terrain alone, it is a part of a cell.
_ROOF_STEP, _OF_A_CELL = 0.25, 0.25
# A step in which the answer changes is halved so many times.
_HALVINGS = 10
_BATCH = 200_000


class Passes(NamedTuple):
    """In [start, end), an incident moves straight past a sensor, or stands.

    At the time `since` it is at `place`, whose x and y count from the sensor. `place` also has its
    height, which for a sensor with a lens counts from the sensor too. `velocity` is in metres a
    second, and `density` is the one that the incident needs.
    """

    incident: Ints
    sensor: Ints
    start: Ints
    end: Ints
    since: Ints
    place: Floats
    velocity: Floats
    density: Floats

    def at(self, time: Ints) -> Floats:
        return self.place + self.velocity * ((time - self.since) / SECOND)[:, None]

    def ticks(self, seconds: Floats) -> Ints:
        """The times so long after `since`, but within each pass."""
        low, high = self.start - self.since, self.end - self.since
        ticks = np.rint(np.clip(seconds * SECOND, low - 1e4, high + 1e4)).astype(np.int64)
        return self.since + np.clip(ticks, low, high)

    def cut(self, start: Ints, end: Ints) -> "Passes":
        start, end = np.maximum(start, self.start), np.minimum(end, self.end)
        return rows(self._replace(start=start, end=end), start < end)

    def without(self, row: Ints, since: Ints, until: Ints) -> "Passes":
        row, start, end = left_over(self.start, self.end, row, since, until)
        return rows(self, row, start=start, end=end)

    def within(self, metres: Floats, axes: int = 2) -> tuple[Ints, Ints]:
        """From when until when each is at most so far from its sensor, in the plane or in space."""
        place, way = self.place[:, :axes], self.velocity[:, :axes]
        square = (way**2).sum(axis=1)
        with np.errstate(divide="ignore", invalid="ignore"):
            nearest = np.where(square > 0, -(place * way).sum(axis=1) / square, 0)
            gap = np.linalg.norm(place + nearest[:, None] * way, axis=1)
            half = np.where(square > 0, np.sqrt((metres**2 - gap**2) / square), np.inf)
        half = np.where(gap <= metres, half, 0)
        return self.ticks(nearest - half), self.ticks(nearest + half)


def lines_in_reach(scene: Scene) -> SightLines:
    """Unlike the objects, incidents may be anywhere in the sensors' reach."""
    return sight_lines_of(scene.plan, float(scene.sight.reach.max(initial=0)))


def passes_of(tracks: Tracks, sight: Sight, lines: SightLines) -> Passes:
    passes = _in_sight(_in_range(tracks, sight), sight, lines)
    framed = sight.pixels[passes.sensor] > 0
    plain = rows(passes, ~framed & (passes.density == 0))
    return (
        stacked(plain, _from_the_lens(rows(passes, framed), sight, lines))
        if framed.any()
        else plain
    )


def _from_the_lens(passes: Passes, sight: Sight, lines: SightLines) -> Passes:
    """Over terrain they are cut into steps, along which the ground is taken to be straight."""
    ticks = passes.end - passes.start
    metres = lengths(passes.velocity) * ticks / SECOND
    steps = np.ceil(metres / (_OF_A_CELL * lines.relief.cell)) if lines.relief else 0 * ticks
    limits.PASSES.check(steps.sum())
    row, step = spread(steps := np.clip(steps, 1, ticks).astype(np.int64))
    own, length = rows(passes, row), ticks[row] // steps[row]
    start = own.start + step * length
    end = np.where(step + 1 == steps[row], own.end, start + length)
    eyes = sight.raised_sensors[own.sensor] * (1, 1, 0)
    first, last = (sight.ways_to(own.sensor, own.at(time) + eyes, lines) for time in (start, end))
    climb = (last - first)[:, 2] * SECOND / (end - start)
    velocity = np.column_stack([own.velocity[:, :2], climb])
    return own._replace(start=start, end=end, since=start, place=first, velocity=velocity)


def _in_sight(passes: Passes, sight: Sight, lines: SightLines) -> Passes:
    if not lines:
        return passes
    moving = passes.velocity.any(axis=1)
    still, passes = rows(passes, ~moving), rows(passes, moving)
    # Many incidents may stand at one object.
    spots = np.column_stack([still.sensor, still.place])
    _, first, same = np.unique(spots, axis=0, return_index=True, return_inverse=True)
    hidden = _hidden(rows(still, first), still.start[first], sight, lines)[same.reshape(-1)]
    if lines.walls:
        buried = lines.walls.contain(sight.sensors)
        passes = _past_walls(rows(passes, ~buried[passes.sensor]), sight, lines.walls)
    if lines.roofs or lines.relief:
        passes = _in_steps(passes, sight, SightLines(Footprints(()), lines.roofs, lines.relief))
    return stacked(rows(still, ~hidden), passes)


def near_any(tracks: Tracks, sight: Sight) -> Bools:
    """Whether each incident ever comes into the range of a sensor."""
    near = np.zeros(len(tracks), dtype=bool)
    for own in batches(np.diff(tracks.bounds), _BATCH):
        near[own[_in_range(tracks.only(own), sight).incident]] = True
    return near


def _in_range(tracks: Tracks, sight: Sight) -> Passes:
    (fix,) = (tracks.owners[:-1] == tracks.owners[1:]).nonzero()
    way, reach = tracks.places[fix + 1] - tracks.places[fix], sight.reach.max(initial=0) + SLACK
    middles, found = tracks.places[fix, :2] + way[:, :2] / 2, [np.empty((2, 0), dtype=np.int64)]
    # Legs of about one length are searched together, so that a long one widens no other's search.
    sizes = np.ceil(np.log2(np.maximum(lengths(way) / 2, reach / 8)))
    for size in np.unique(sizes).tolist():
        (own,) = (sizes == size).nonzero()
        limits.PASSES.check_pairs(middles[own], sight.sensors, reach + 2**size)
        leg, sensor = pairs_within(middles[own], sight.sensors, reach + 2**size)
        found.append(np.array([own[leg], sensor]))
    leg, sensor = np.hstack(found)
    start, end = tracks.times[fix[leg]], tracks.times[fix[leg] + 1]
    place = tracks.places[fix[leg]] - sight.raised_sensors[sensor] * (1, 1, 0)
    velocity = way[leg] / ((end - start) / SECOND)[:, None]
    owner = tracks.owners[fix[leg]]
    passes = Passes(owner, sensor, start, end, start, place, velocity, tracks.needed[owner])
    passes = passes.cut(*passes.within(sight.reach[sensor] + SLACK))
    if not sight.min_range.any():
        return passes
    too_near = passes.within(sight.min_range[passes.sensor] - SLACK)
    return passes.without(np.arange(len(passes.start)), *too_near)


def _hidden(passes: Passes, times: Ints, sight: Sight, lines: SightLines) -> Bools:
    eyes = sight.raised_sensors[passes.sensor]
    return lines.blocked(eyes, passes.at(times) + eyes * (1, 1, 0))


def _swept(passes: Passes, sight: Sight) -> object:
    """The triangle that the line of sight sweeps in each pass."""
    import shapely

    ends = [0 * passes.place, passes.at(passes.start), passes.at(passes.end)]
    corners = np.stack(ends, axis=1)[..., :2] + sight.sensors[passes.sensor, None]
    return shapely.convex_hull(np.asarray(shapely.linestrings(corners)))


def _past_walls(passes: Passes, sight: Sight, walls: Footprints) -> Passes:
    """An edge hides what lies beyond its line, and between the rays through its two ends."""
    edges, _, tree = walls.edges
    row, edge = tree.query(np.asarray(_swept(passes, sight)), "intersects")
    near = rows(passes, row)
    first, second = (edges[edge] - sight.sensors[near.sensor, None]).swapaxes(0, 1)
    side = np.sign(cross(first, second))
    since, until = np.where(side == 0, np.inf, -np.inf), np.full(len(row), np.inf)
    for way, through in ((first, 0 * first), (-second, 0 * first), (first - second, first)):
        value = side * cross(way, near.place[:, :2] - through)
        slope = side * cross(way, near.velocity)
        with np.errstate(divide="ignore", invalid="ignore"):
            crossing = -value / slope
        since = np.where(slope > 0, np.maximum(since, crossing), since)
        until = np.where(slope < 0, np.minimum(until, crossing), until)
        until[(slope == 0) & (value < 0)] = -np.inf
    # Rounding must leave no chink between the shadows of two edges that meet.
    return passes.without(row, near.ticks(since - 1e-7), near.ticks(until + 1e-7))


def _in_steps(passes: Passes, sight: Sight, lines: SightLines) -> Passes:
    step = np.full(len(passes.start), _OF_A_CELL * lines.relief.cell if lines.relief else np.inf)
    if lines.roofs:
        roofed = lines.roofs.footprints.tree.query(np.asarray(_swept(passes, sight)), "intersects")
        step[roofed[0]] = np.minimum(step[roofed[0]], _ROOF_STEP)
    metres = np.linalg.norm(passes.velocity, axis=1) * (passes.end - passes.start) / SECOND
    steps = np.ceil(metres / step).astype(np.int64)
    limits.TRACK_STEPS.check(int(steps.sum()))
    (tested,) = steps.nonzero()
    holes = [np.empty((3, 0), dtype=np.int64)]
    for batch in batches(steps[tested] + 1, _BATCH):
        owner, number = spread(steps[tested[batch]] + 1)
        row = tested[batch][owner]
        own, is_last = rows(passes, row), number == steps[row]
        ticks = ((own.end - own.start) * (number / steps[row])).astype(np.int64)
        times = np.where(is_last, own.end, own.start + ticks)
        hidden = _hidden(own, times, sight, lines)
        (left,) = (~is_last & (hidden | np.roll(hidden, -1))).nonzero()
        since, until = times[left], times[left + 1]
        changes = hidden[left] != hidden[left + 1]
        edge, low, high = left[changes], since[changes], until[changes]
        for _ in range(_HALVINGS if len(edge) else 0):
            middle = (low + high) // 2
            same = _hidden(rows(own, edge), middle, sight, lines) == hidden[edge]
            low, high = np.where(same, middle, low), np.where(same, high, middle)
        since[changes] = np.where(hidden[edge], since[changes], low)
        until[changes] = np.where(hidden[edge], high, until[changes])
        holes.append(np.array([row[left], since, until]))
    return passes.without(*np.hstack(holes))
