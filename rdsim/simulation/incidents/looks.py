"""When a sensor's sector holds an incident that passes it, as its moves and its faults have it."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from rdsim.model.clock import END_OF_TIME, SECOND
from rdsim.model.geometry.neighbours import spread
from rdsim.model.geometry.plane import SLACK, Bools, Floats, Ints
from rdsim.model.incidents import Tracks
from rdsim.model.motor import Move
from rdsim.model.plan import Plan, hardware_of, tours_of
from rdsim.model.sector import Paths
from rdsim.simulation.faults.conditions import RATE_UNIT, Conditions, FaultSchedule
from rdsim.simulation.incidents.passes import Passes
from rdsim.simulation.incidents.spans import last_at_most, rows, stacked, united
from rdsim.simulation.meters.tape import Tape
from rdsim.simulation.radio.network import Routes
from rdsim.simulation.scene import Scene
from rdsim.simulation.sight import Sight

# From when until when a steered sensor sees, its heading at first, the degrees that it turns,
# and its tilt and angle.
Aim = tuple[int, int, float, float, float, float]
_NO_LENS = (0.0, 0.0)
Aims = dict[int, list[Aim]]
_GLANCE = 10  # ticks


class Looks(NamedTuple):
    incident: Ints
    sensor: Ints
    start: Ints
    end: Ints
    routed: Bools


class TooMany(Exception):
    """So many looks would have to be tried at once."""


class _Steps(NamedTuple):
    """The parts of a lap in which a sensor sees, by sensor and in order. It faces `heading` at the
    `start` of one, and has turned by `turn` degrees at its `end`.
    """

    sensor: Ints
    start: Ints
    end: Ints
    heading: Floats
    turn: Floats
    tilt: Floats
    angle: Floats


class _Spells(NamedTuple):
    """From `start` until a sensor's next spell, its faults and its route stay as they are.

    Its lap is at `phase` at the start, and its clock gains `drift` ticks in each. `stuck_at` is NaN
    while it can turn, and `fog` is negative while it sees nothing.
    """

    sensor: Ints
    start: Ints
    phase: Ints
    drift: Floats
    stuck_at: Floats
    misaim: Floats
    fog: Floats
    tilt: Floats
    angle: Floats
    routed: Bools


class Lookout:
    """What the sensors face in a run with the faults of a `schedule`."""

    def __init__(self, scene: Scene, schedule: FaultSchedule, end: int, aims: Aims) -> None:
        """The steps of a steered sensor are its `aims`, in one lap that never ends."""
        self._sight, every = scene.sight, np.arange(len(scene.plan.sensors) + 1)
        self._laps = np.array([tour.lap for tour in tours_of(scene.plan)], dtype=np.int64)
        self._laps[[*aims]] = END_OF_TIME
        self._steps = _steps_of(scene.plan, aims)
        self._spells = _spells_of(scene, schedule, end, aims)
        self._step_bounds = np.searchsorted(self._steps.sensor, every)
        self._spell_bounds = np.searchsorted(self._spells.sensor, every)
        is_last = np.diff(self._spells.sensor, append=-1) != 0
        self._spell_ends = np.where(is_last, END_OF_TIME, np.roll(self._spells.start, -1))

    def looks(self, passes: Passes, most: int) -> Looks:
        """Raises TooMany rather than try more than `most`."""
        passes, spells = self._by_spell(passes, most)
        stuck = ~np.isnan(spells.stuck_at)
        held, theirs = rows(passes, stuck), rows(spells, stuck)
        aims = theirs.stuck_at + theirs.misaim, np.zeros(len(held.start)), _optics(theirs)
        touring = self._by_step(rows(passes, ~stuck), rows(spells, ~stuck), most)
        return stacked(faced(held, *aims, theirs.routed, self._sight), faced(*touring, self._sight))

    def ever_faced(self, passes: Passes, most: int) -> dict[str, Ints]:
        """By the cause of a miss, the incidents of whose tracks some stop or sweep covers a part at
        whatever time, or would but for its lens.
        """
        low = self._step_bounds[passes.sensor]
        row, step = _spread(self._step_bounds[passes.sensor + 1] - low, most)
        steps, framed = (
            rows(self._steps, low[row] + step),
            self._sight.pixels[passes.sensor[row]] > 0,
        )
        ahead, incident = self._may_face(passes, row, steps.heading, steps), passes.incident[row]
        own, aims = rows(passes, row[framed]), rows(steps, framed)
        sharp, any_size = (
            np.less(*_in_picture(some, aims.heading, _optics(aims), self._sight))
            for some in (own, own._replace(density=0 * own.density))
        )
        return {
            "between_looks": np.append(incident[ahead & ~framed], own.incident[sharp]),
            "too_small": own.incident[any_size],
            "out_of_frame": incident[ahead & framed],
        }

    def _by_spell(self, passes: Passes, most: int) -> tuple[Passes, _Spells]:
        bounds = self._spell_bounds[passes.sensor], self._spell_bounds[passes.sensor + 1]
        first = last_at_most(self._spells.start, *bounds, passes.start)
        last = last_at_most(self._spells.start, *bounds, passes.end - 1)
        row, later = _spread(last - first + 1, most)
        passes, spells = rows(passes, row), rows(self._spells, first[row] + later)
        start = np.maximum(passes.start, spells.start)
        end = np.minimum(passes.end, self._spell_ends[first[row] + later])
        passes = passes._replace(start=start, end=end)
        (dim,) = (spells.fog < np.inf).nonzero()
        start[dim], end[dim] = rows(passes, dim).within(spells.fog[dim] + SLACK)
        return rows(passes, start < end), rows(spells, start < end)

    def _by_step(
        self, passes: Passes, spells: _Spells, most: int
    ) -> tuple[Passes, Floats, Floats, Floats, Bools]:
        """Cut at the steps. For each part also the heading at its start, the degrees a second by
        which that turns, the optics, and whether there is a route.
        """
        low, high = self._step_bounds[passes.sensor], self._step_bounds[passes.sensor + 1]
        lap, count = self._laps[passes.sensor], high - low

        def step_at(time: Ints) -> Ints:
            """Counted on through the laps, from the one in which the spell began."""
            elapsed = time - spells.start
            laps, phase = np.divmod(spells.phase + elapsed + _whole(elapsed * spells.drift), lap)
            return np.asarray(
                laps * count + last_at_most(self._steps.start, low, high, phase) - low
            )

        # First each step once, since most never face the pass. The others come again in each lap.
        first, last = step_at(passes.start), step_at(passes.end)
        row, number = _spread(np.minimum(last - first + 1, count), most)
        number += first[row]
        steps = rows(self._steps, low[row] + number % count[row])
        kept = self._may_face(passes, row, steps.heading + spells.misaim[row], steps)
        kept |= self._sight.pixels[passes.sensor[row]] > 0  # a steep picture spans more headings
        row, number, steps = row[kept], number[kept], rows(steps, kept)
        again, later = _spread((last[row] - number) // count[row] + 1, most)
        row, number, steps = row[again], number[again], rows(steps, again)
        passes, spells = rows(passes, row), rows(spells, row)
        lap_start = (number // count[row] + later) * lap[row] - spells.phase

        def moment(phase: Ints) -> Ints:
            shown = lap_start + phase
            return spells.start + shown - _whole(shown * (spells.drift / (1 + spells.drift)))

        begins, ends = moment(steps.start), moment(steps.end)
        start, end = np.maximum(begins, passes.start), np.minimum(ends, passes.end)
        spin = steps.turn * SECOND / np.maximum(ends - begins, 1)
        heading = steps.heading + spells.misaim + spin * ((start - begins) / SECOND)
        kept = start < end
        passes = rows(passes._replace(start=start, end=end), kept)
        return passes, heading[kept], spin[kept], _optics(steps)[kept], spells.routed[kept]

    def _may_face(self, passes: Passes, row: Ints, heading: Floats, steps: _Steps) -> Bools:
        angles = np.where(self._sight.pixels > 0, 0, self._sight.angle)
        middle, half = _paths(passes, angles).span((passes.end - passes.start) / SECOND)
        apart = np.abs((middle[row] - heading - steps.turn / 2 + 180) % 360 - 180)
        return np.asarray(apart <= half[row] + (np.abs(steps.turn) + steps.angle) / 2)


def faced(
    passes: Passes, heading: Floats, spin: Floats, optics: Floats, routed: Bools, sight: Sight
) -> Looks:
    """Each pass is met by a sector that turns from its `heading` at `spin` degrees a second, or by
    a picture that stands.
    """
    if not (framed := sight.pixels[passes.sensor] > 0).any():
        return _in_sector(passes, heading, spin, routed, sight.angle)
    own, plain = rows(passes, framed), ~framed
    start, end = _in_picture(own, heading[framed], optics[framed], sight)
    looks = rows(Looks(own.incident, own.sensor, start, end, routed[framed]), start < end)
    others = rows(passes, plain), heading[plain], spin[plain], routed[plain]
    return stacked(looks, _in_sector(*others, sight.angle))


def _in_picture(passes: Passes, heading: Floats, optics: Floats, sight: Sight) -> tuple[Ints, Ints]:
    picture = sight.picture(passes.sensor, heading, optics)
    inside, gain = (
        np.einsum("psa,pa->ps", picture.sides(), own) for own in (passes.place, passes.velocity)
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        crossing = -(inside + SLACK) / gain
    enters = np.where(
        gain > 0, crossing, np.where((gain == 0) & (inside < -SLACK), np.inf, -np.inf)
    )
    leaves = np.where(gain < 0, crossing, np.inf)
    near, far = passes.within(picture.sharp_within(passes.density), axes=3)
    start, end = passes.ticks(enters.max(axis=1)), passes.ticks(leaves.min(axis=1))
    return np.maximum(start, near), np.minimum(end, far)


def _optics(table: _Steps | _Spells) -> Floats:
    return np.column_stack([table.tilt, table.angle])


def _in_sector(
    passes: Passes, heading: Floats, spin: Floats, routed: Bools, angles: Floats
) -> Looks:
    lasting = (passes.end - passes.start) / SECOND
    row, enters, leaves = _paths(passes, angles).faced(heading, spin, lasting)
    own = rows(passes, row)
    own = own._replace(since=own.start)
    start, end = own.ticks(enters), np.where(leaves < lasting[row], own.ticks(leaves), own.end)
    return rows(Looks(own.incident, own.sensor, start, end, routed[row]), start < end)


def _paths(passes: Passes, angles: Floats) -> Paths:
    return Paths.of(passes.at(passes.start), passes.velocity, angles[passes.sensor])


def aims_in(course: Move, since: int, until: int, scans: bool) -> Iterator[Aim]:
    """The parts of [since, until) in which a sensor sees on its course."""
    if scans and since < (end := min(course.arrival, until)):
        turn = course.spin_at(since) * (end - since) / SECOND
        yield since, end, course.heading_at(since), turn, *_NO_LENS
    if (start := max(since, course.settled)) < until:
        yield start, until, course.target, 0.0, *(course.optics_at() or _NO_LENS)


def aims_on(tape: Tape, scans: Sequence[bool], tracks: Tracks, end: int) -> tuple[Aims, Aims]:
    """Those while any incident is under way, and one of all others for each whole degree."""
    _, *spans = united(np.zeros(len(tracks), dtype=np.int64), tracks.starts, tracks.ends)
    starts, ends = (own.tolist() for own in spans)
    found: Aims = {sensor: [] for sensor in tape.sensors}
    kinds: dict[int, dict[tuple[int, ...], Aim]] = {sensor: {} for sensor in tape.sensors}
    held: dict[int, tuple[int, Move]] = {}
    closing = [(end, sensor, Move.standing(end, 0)) for sensor in tape.sensors]
    for time, sensor, course in chain(tape.since(0), closing):
        since, last = held.get(sensor, (time, course))
        # A sensor that turns the moment it detects must still have had a look of some length.
        until = max(time + _GLANCE * ((sensor, time) in tape.detections), since)
        held[sensor] = until, course
        for aim in aims_in(last, since, min(until, end), scans[sensor]):
            kinds[sensor].setdefault(tuple(map(round, aim[2:])), aim)
            if bisect_right(ends, aim[0]) < bisect_left(starts, aim[1]):
                found[sensor].append(aim)
    return found, {sensor: list(own.values()) for sensor, own in kinds.items()}


def _spread(counts: Ints, most: int) -> tuple[Ints, Ints]:
    if (total := counts.sum(dtype=float)) > most:
        raise TooMany(total)
    return spread(counts)


def _whole(ticks: Floats) -> Ints:
    return np.rint(ticks).astype(np.int64)


def _steps_of(plan: Plan, aims: Aims) -> _Steps:
    found: list[tuple[int, int, int, float, float, float, float]] = []
    for sensor, (tour, own) in enumerate(zip(tours_of(plan), hardware_of(plan), strict=True)):
        if sensor in aims:
            found += [(sensor, *aim) for aim in aims[sensor]]
            continue
        for start, move in zip(tour.starts, tour.moves(), strict=True):
            optics = move.optics[0] if move.optics else _NO_LENS
            found.append((sensor, start, move.start, move.heading, 0.0, *optics))
            if own.sees_while_turning:
                found.append((sensor, move.start, move.arrival, move.heading, move.turn, *optics))
    columns = [("", np.int64)] * 3 + [("", np.float64)] * 4
    table = np.array([step for step in found if step[1] < step[2]], dtype=columns)
    return _Steps(*(table[name].copy() for name in table.dtype.names or ()))


def _spells_of(scene: Scene, schedule: FaultSchedule, end: int, steered: Aims) -> _Spells:
    conditions, routes = Conditions(scene.plan, schedule), Routes(scene.network)
    laps, found = [tour.lap for tour in tours_of(scene.plan)], []

    def note(sensor: int, now: int) -> None:
        state = conditions.states[sensor]
        clock = state.clock.reading(now) % laps[sensor], state.clock.drift / RATE_UNIT
        stuck_at = np.nan if state.stuck_at is None else state.stuck_at
        if sensor in steered:  # its aims hold all that its clock and its motor did
            clock, stuck_at = (now, 0.0), np.nan
        fog = -1.0 if state.sightless else state.fog
        view = stuck_at, state.misaim, fog, *(state.stuck_optics or _NO_LENS)
        found.append((sensor, now, *clock, *view, routes.routed[sensor]))

    for sensor in range(len(laps)):
        note(sensor, 0)
    for now in sorted(time for time in schedule.changes if time < end):
        struck = conditions.apply(now)
        for node in {*struck, *routes.update(struck, conditions.silent)}:
            if node < len(laps):
                note(node, now)
    table = np.array(found, dtype=[("", np.int64)] * 3 + [("", np.float64)] * 6 + [("", bool)])
    order = np.argsort(table["f0"], kind="stable")
    return _Spells(*(table[name][order] for name in table.dtype.names or ()))
