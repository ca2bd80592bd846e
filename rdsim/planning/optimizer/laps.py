"""From one sensor's visits to the stops of its lap, within its end stops and its firmware."""

from collections.abc import Sequence
from itertools import accumulate, islice, pairwise
from typing import NamedTuple

import numpy as np

from rdsim.model.clock import to_seconds
from rdsim.model.geometry.plane import Floats
from rdsim.model.hardware import monitor_ticks, period_ticks
from rdsim.model.lens import Optics
from rdsim.model.motor import Motor
from rdsim.model.nodes import Stop
from rdsim.planning.drafts import Draft, split_evenly
from rdsim.planning.optimizer.routines import Routine
from rdsim.planning.safe_lens import Pose
from rdsim.planning.safe_sight import side_by_side

# The first and the last heading at which a visit's objects are all seen. For a scanner that must
# pass over them, it is their last bearing and their first.
Window = tuple[float, float]


class Aim(NamedTuple):
    headings: list[float]
    """By visit, and then for the routine's waypoints."""
    order: list[int]
    facing: float
    optics: Sequence[Optics] = ()

    def stop(self, visit: int, ticks: int) -> Stop:
        tilt, angle = self.optics[visit] if self.optics else (0.0, None)
        return Stop(self.headings[visit], to_seconds(ticks), tilt=tilt, angle=angle)


def is_fixed(routine: Routine, draft: Draft) -> bool:
    """Whether the sensor has end stops that the planner cannot turn."""
    return draft.existing >= 0 and routine.hardware.pan_range is not None


def seen_from(routine: Routine, draft: Draft, points: Floats, *, in_view: bool = False) -> Floats:
    """Rows of bearings and of half widths, as from `SafeSight.windows`, but within end stops."""
    sight = routine.sight.unhindered if in_view else routine.sight
    bearing, half = sight.windows(np.array(draft[:2]), points)
    if is_fixed(routine, draft):
        return routine.within_pan(bearing, half, draft.facing)
    return np.array([bearing, half])


def poses_of(routine: Routine, draft: Draft, points: Floats) -> list[Pose | None]:
    """For each visit of a camera with a lens. Between fixed end stops, a heading is a pan."""
    lens, found = routine.sight.framed, []
    assert lens
    disks = lens.disks(np.array(draft[:2]), points)
    for first, end in pairwise(accumulate(map(len, draft.visits), initial=0)):
        pose = lens.pose(disks.rows(slice(first, end)))
        if pose and is_fixed(routine, draft):
            pan = (pose.heading - draft.facing + 180) % 360 - 180
            pose = pose._replace(heading=pan) if abs(pan) <= routine.widest / 2 + 1e-9 else None
        found.append(pose)
    return found


def lens_ticks(routine: Routine, optics: Sequence[Optics]) -> int:
    """The most that a move between any two of them takes."""
    if not optics:
        return 0
    tilts, angles = zip(*optics, strict=True)
    ends = (min(tilts), min(angles)), (max(tilts), max(angles))
    return Motor.of(routine.hardware).lens_ticks(*ends)


def windows_of(routine: Routine, draft: Draft, points: Floats) -> list[Window]:
    """`points` are those of the draft's objects, visit after visit."""
    rows = seen_from(routine, draft, points, in_view=True)
    if wide := routine.sight.angle >= 180 and not is_fixed(routine, draft) and len(points) > 0:
        sizes = list(map(len, draft.visits))
        rows[0] = side_by_side(np.repeat(np.arange(len(sizes)), sizes), *rows)
    seen = iter(rows.T.tolist())
    windows = []
    for visit in draft.visits:
        own = list(islice(seen, len(visit)))
        origin = 0 if wide else own[0][0]
        turned = own if wide else [((b - origin + 180) % 360 - 180, half) for b, half in own]
        low, high = max(b - half for b, half in turned), min(b + half for b, half in turned)
        if routine.sweeps and routine.hardware.pan_range is not None:
            low, high = max(turned)[0], min(turned)[0]
        windows.append((origin + low, origin + high))
    return windows


def narrowest(routine: Routine, windows: Sequence[Window], fixed: bool) -> list[Window]:
    """The windows, each turned by whole revolutions so that the shortest arc meets them all."""
    if fixed or not (routine.per_degree or routine.hardware.pan_range):
        return list(windows)

    def after(start: float) -> list[Window]:
        shifts = ((high - start + 1e-9) // 360 * 360 for _, high in windows)
        return [(low - by, high - by) for (low, high), by in zip(windows, shifts, strict=True)]

    return min((after(high) for _, high in windows), key=span_of)


def span_of(windows: Sequence[Window]) -> float:
    """Degrees of the shortest arc that meets them all as they lie. Negative if they overlap."""
    return max(low for low, _ in windows) - min(high for _, high in windows)


def aimed(
    routine: Routine,
    draft: Draft,
    windows: Sequence[Window],
    dwells: list[int],
    optics: Sequence[Optics] = (),
) -> Aim | None:
    """Each heading is as near the middle of its window as can be. None if no tour fits."""
    fixed = is_fixed(routine, draft)
    windows = narrowest(routine, windows, fixed)
    span = span_of(windows)
    if not routine.fits(dwells, span, lens_ticks(routine, optics)):
        return None
    headings = [(low + high) / 2 for low, high in windows]
    allowed = routine.widest
    if routine.per_degree and len(dwells) > 1:
        spare = (
            routine.total - routine.moving(len(dwells), 0) - sum(map(routine.rounded_up, dwells))
        )
        if spare < routine.longest_turning:
            allowed = min(allowed, max(spare - 2, 0) / routine.per_degree)
    middle = min(high for _, high in windows) + span / 2
    if not routine.sweeps:
        if max(headings) - min(headings) > allowed:
            reach = max(allowed, span) / 2
            headings = [min(max(heading, middle - reach), middle + reach) for heading in headings]
        middle = (min(headings) + max(headings)) / 2
    if routine.hardware.pan_range is None:
        headings = [heading % 360 for heading in (*headings, *routine.waypoints)]
        backwards = routine.hardware.turning == "clockwise"
        order = sorted(range(len(headings)), key=headings.__getitem__, reverse=backwards)
        return Aim(headings, order, draft.facing, optics)
    headings += [way + (0 if fixed else middle) for way in routine.waypoints]
    order = sorted(range(len(headings)), key=headings.__getitem__)
    if fixed:
        return Aim(
            [(heading + draft.facing) % 360 for heading in headings], order, draft.facing, optics
        )
    return Aim([heading % 360 for heading in headings], order, middle % 360, optics)


class Lap(NamedTuple):
    stops: tuple[Stop, ...]
    firsts: dict[int, int]
    """By visit, the number of its first stop."""


def _lone_stop(routine: Routine, aim: Aim) -> Lap:
    """For a sensor that has no other stop to go to."""
    longest = min(
        monitor_ticks(routine.hardware), routine.total - routine.moving(1, 0), routine.most
    )
    ticks = max(routine.rounded_down(max(longest, 0)), routine.least)
    ticks = ticks or routine.step * routine.hardware.free_running
    return Lap((aim.stop(0, ticks),), {0: 0})


def lap_of(routine: Routine, aim: Aim, dwells: Sequence[int], *, hurried: bool) -> Lap:
    """The visits last as long as `dwells` at least, and share the spare time evenly.

    A single dwell of 0 is that of an idle sensor. A free-running sensor that is `hurried` by a
    revisit spends only half of that time.
    """
    if len(dwells) == 1 and not routine.sweeps and (routine.holds or not dwells[0]):
        if (
            not (routine.goes_round and routine.holds)
            or routine.stops_for(routine.total) > routine.stops
        ):
            return _lone_stop(routine, aim)
        dwells = [1]
    needed = [*map(routine.rounded_up, dwells), *[routine.least] * len(routine.waypoints)]
    # A sector that is swept needs no stop. A waypoint does, even if it has no dwell.
    order = [visit for visit in aim.order if needed[visit] or visit >= len(dwells)]
    takers = [visit for visit in range(len(dwells)) if needed[visit]] or order
    moving, period = _moving(routine, aim, order), period_ticks(routine.hardware)
    stops: list[Stop] = []
    firsts: dict[int, int] = {}
    spent = 0
    for number in range(1, routine.repeats + 1):
        spare = number * period // routine.repeats - spent - moving - sum(needed)
        if routine.hardware.free_running:
            spare = max(min(routine.cycle, period) - moving - sum(needed), 0) // (1 + hurried)
        lengths = _filled(routine, needed, takers, max(spare, 0))
        spent += moving + sum(lengths)
        for visit in order:
            firsts.setdefault(visit, len(stops))
            parts = split_evenly(
                lengths[visit] // routine.step, routine.stops_for(lengths[visit]) or 1
            )
            stops += (aim.stop(visit, n * routine.step) for n in parts)
    return Lap(tuple(stops), firsts)


def _moving(routine: Routine, aim: Aim, order: list[int]) -> int:
    """Ticks of turning and settling in one round."""
    if routine.goes_round and not (routine.settle or aim.optics):
        return routine.revolution
    moves = Motor.of(routine.hardware, aim.facing).move_times(
        [aim.headings[v] % 360 for v in order], aim.optics and [aim.optics[v] for v in order]
    )
    return sum(moves) + (routine.repeats > 1)


def _filled(routine: Routine, needed: list[int], takers: list[int], spare: int) -> list[int]:
    lengths = needed.copy()
    used = sum(map(routine.stops_for, needed[: len(needed) - len(routine.waypoints)]))
    # Only a lap that must last the period is worth further stops.
    further = 0 if routine.hardware.free_running else routine.most_stops - used
    # What one visit cannot take goes to the next, and in a second pass to those before.
    for place, visit in [*enumerate(takers), *((len(takers) - 1, visit) for visit in takers)]:
        if not spare:
            break
        before, stops = lengths[visit], routine.stops_for(lengths[visit]) or 1
        share = -(-spare // (len(takers) - place))
        longest = min(before + share, (stops + further) * routine.most)
        lengths[visit] = max(routine.rounded_down(longest), before)
        spare -= lengths[visit] - before
        further -= (routine.stops_for(lengths[visit]) or 1) - stops
    return lengths
