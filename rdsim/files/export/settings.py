"""The numbers that an installer sets, with the fewest digits at which the plan still holds.

Every choice of digits is simulated, since a planner may put an object on the very rim of a sector.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import permutations
from typing import NamedTuple

import numpy as np

from rdsim.files.export.cameras import (
    Cameras,
    has_pixels,
    lost_to_rounding,
    quietly_replaced,
    stop_at,
)
from rdsim.files.export.optics import rounded_optics, sharper, too_small
from rdsim.files.export.placement import (
    Aim,
    aims_of,
    facings_of,
    lonlat_in,
    nodes_and_sink,
    rounded_points,
)
from rdsim.files.export.wording import number
from rdsim.model.clock import SECOND, TOLERANCE, to_seconds, to_ticks
from rdsim.model.errors import InputError, counted, listing
from rdsim.model.geometry.plane import Floats
from rdsim.model.hardware import period_ticks
from rdsim.model.lens import Optics
from rdsim.model.motor import Motor
from rdsim.model.mounts import mounts_under
from rdsim.model.nodes import Sensor
from rdsim.model.plan import Plan, Planning, nodes_of, tours_of
from rdsim.model.results.result import Tolerance
from rdsim.model.scenario import default_periods
from rdsim.model.tour import Tour
from rdsim.simulation import (
    Network,
    PreparedPlan,
    Sight,
    suffices_alone,
    tolerance_of,
    unguaranteed,
)

_MARGINS = "plan again with margins, such as --aim-margin 1 --position-margin 0.5"
_ROUND_TIMES = "its tours have no time to spare, so plan again with --dwell-step 1 --independent"
# A degree of latitude is about 10^5 metres.
_MORE_FOR_DEGREES = 5
# Rounding may take this share of a margin that was planned for the installer's own errors.
_SHARE_OF_MARGIN = 0.1
# Degrees and metres.
_FINEST_WORK = 0.1
# Ticks by which two times may differ through floats alone, far below the verdict's tolerance.
_NOISE = TOLERANCE // 20

# Rounding takes less than this from an object.
_SPARE = SECOND // 2
# Teams are small, so delays that still grow after so many passes go round in a circle.
_MOST_PASSES = 200


class Digits(NamedTuple):
    """Decimals of degrees, of metres and of seconds."""

    bearing: int
    place: int
    time: int


_PLAIN, _FINEST = Digits(1, 1, 1), Digits(3, 3, 6)


class Setting(NamedTuple):
    bearings: list[float]
    facing: float | None
    optics: list[Optics | None]
    sensor: Sensor
    """Turned that way, with the rounded dwells and offset."""

    @property
    def dwells(self) -> list[float]:
        """Without any wait for the period's end."""
        return [stop.dwell for stop in self.sensor.stops]


class _Loss(NamedTuple):
    objects: frozenset[int]
    """Those that fail, or lose a guarantee, only with the rounded numbers."""
    links: int
    """Counted only where the plan promises a second route."""

    def within(self, other: "_Loss") -> bool:
        return self.objects <= other.objects and self.links <= other.links


class Settings(NamedTuple):
    digits: Digits
    sensors: list[Setting]
    places: list[tuple[str, str]]
    """Of the nodes, then of the sink: latitude and longitude, or x and y without a plane."""
    plan: Plan | None
    """As it is installed from these numbers. None if the hardware cannot run them."""
    holds: bool
    warning: str | None
    """If the plan tolerates too little to be installed from rounded numbers."""


def settings_for(prepared: PreparedPlan, plane: str | None) -> Settings:
    """`prepared` is for a run of the default length."""
    plan, rounding = prepared.plan, _Rounding(prepared, plane)
    passing, sure = _served(prepared)
    links = links_of(prepared.network) if plan.planning and plan.planning.two_routes else set()

    @cache
    def loss(digits: Digits) -> _Loss:
        try:
            rounded = PreparedPlan(rounding.plan(digits), prepared.periods)
        except InputError:
            return _Loss(passing | sure, len(links))
        still_passing, still_sure = _served(rounded)
        gone = len(links - links_of(rounded.network)) if links else 0
        return _Loss((passing - still_passing) | (sure - still_sure), gone)

    digits = plain = _plain_digits(plan.planning or Planning())
    if any(loss(plain)) and not loss(plain).within(least := loss(_FINEST)):
        digits = _FINEST
        for name, first, last in zip(Digits._fields, plain, _FINEST, strict=True):
            trials = (digits._replace(**{name: count}) for count in range(first, last + 1))
            digits = next(trial for trial in trials if loss(trial).within(least))
    sensors = rounding.settings(digits)
    try:
        installed = rounding.plan(digits)
        pairs = zip(sensors, installed.sensors, strict=True)
        sensors = [setting._replace(sensor=sensor) for setting, sensor in pairs]
    except InputError:
        installed = None
    # What the plain digits lose is the reason for more of them, and for any warning.
    try:
        cure = _cure(plan, rounding.plan(plain), loss(plain)) if any(loss(plain)) else ""
    except InputError:
        cure = _cure(plan, None, loss(plain))
    return Settings(
        digits,
        sensors,
        rounding.places(digits),
        installed,
        holds=not any(loss(digits)),
        warning=_warning(plan, plain, digits, loss(digits), cure),
    )


def advice_for(cameras: Cameras) -> str | None:
    """If the tours hold only while every digit of their pans and places does."""
    plan, lead = cameras.plan, "the plan tolerates too little error to be installed"
    rounded, lost = lost_to_rounding(cameras, _PLAIN.bearing)
    if lost:
        cure = _cure(plan, rounded, _Loss(frozenset(lost), 0))
        angles = "pans, tilts and angles" if has_pixels(plan) else "pans"
        return (
            f"{lead} on cameras that round their {angles}: at {10**-_PLAIN.bearing:g}°, "
            f"{_names(plan, lost)} would not be sure to be served; {cure}"
        )
    if _has_margins(plan):
        return None
    if (left := tolerance_of(PreparedPlan(plan, default_periods(plan)))) and is_tight(plan, left):
        return (
            f"{lead}: the tours bear aiming errors up to {number(left.aim, 4)}°, or position "
            f"errors up to {number(left.position, 4)} m; {_MARGINS}"
        )
    return None


def is_tight(plan: Plan, left: Tolerance) -> bool:
    """Whether a plan without margins needs more precision than an installer has."""
    return not _has_margins(plan) and min(left.aim, left.position) < _FINEST_WORK


def _has_margins(plan: Plan) -> bool:
    return bool(plan.planning and plan.planning.aim_margin and plan.planning.position_margin)


def _cure(plan: Plan, rounded: Plan | None, loss: _Loss) -> str:
    """No margin of aim helps an object that a slightly wider picture leaves too few pixels."""
    blurred = too_small(rounded, Sight(plan), loss.objects) if rounded else {}
    cures = [sharper(blurred)] if blurred else []
    if loss.links or len(loss.objects) > len(blurred):
        # Both margins are far wider than the rounding, so what is left is the time of the moves.
        cures.append(_ROUND_TIMES if _has_margins(plan) else _MARGINS)
    return "; ".join(cures)


def _names(plan: Plan, items: Iterable[int]) -> str:
    objects = (plan.objects[item] for item in sorted(items))
    return listing(dict.fromkeys(item.shape or item.id for item in objects))


def _plain_digits(planning: Planning) -> Digits:
    def within(margin: float, first: int, last: int) -> int:
        fine = (n for n in range(first, last) if 10**-n / 2 <= _SHARE_OF_MARGIN * margin)
        return next(fine, last) if margin else first

    return _PLAIN._replace(
        bearing=within(planning.aim_margin, _PLAIN.bearing, _FINEST.bearing),
        place=within(planning.position_margin, _PLAIN.place, _FINEST.place),
    )


def _served(prepared: PreparedPlan) -> tuple[frozenset[int], frozenset[int]]:
    """The objects that pass the run, and those that are sure to for ever, with any promises."""
    planning, every = prepared.plan.planning or Planning(), range(len(prepared.plan.objects))
    unsure = unguaranteed(
        prepared,
        independent=planning.independent,
        redundant=planning.redundant,
        by_mount=planning.by_mount,
    )
    passing = frozenset(item for item in every if prepared.doomed(item) is None)
    return passing, frozenset(every).difference(unsure)


def _warning(plan: Plan, plain: Digits, digits: Digits, loss: _Loss, cure: str) -> str | None:
    lead = "the plan tolerates too little error to be installed from rounded numbers"
    if any(loss):
        harm = f"{_names(plan, loss.objects)} would not be served as planned"
        if not loss.objects:
            harm = f"it would lose {counted(loss.links, 'link')}, and may lose a second route"
        return f"{lead}: with them, {harm}; {cure}"
    needs = []
    if digits.bearing > plain.bearing:
        angles = "bearings, tilts and angles" if has_pixels(plan) else "bearings"
        needs.append(f"{angles} to {10**-digits.bearing:g}°")
    if digits.place > plain.place:
        needs.append(f"places to {10 ** (3 - digits.place)} mm")
    return f"{lead}: it needs {' and '.join(needs)}; {cure}" if needs else None


class _Rounding:
    def __init__(self, prepared: PreparedPlan, plane: str | None) -> None:
        plan, self._handovers = prepared.plan, _handovers_in(prepared)
        self._plan, self._aims = plan, list(aims_of(plan, plane))
        self._facings = facings_of(plan, plane)
        self._lonlat = None if plane is None else lonlat_in(plan, plane)
        self._points = nodes_and_sink(plan)
        # A mount or an existing node stands where it stands, whatever digits name its place.
        fixed = {(node.x, node.y) for node in nodes_of(plan) if node.existing}
        fixed |= {(sensor.x, sensor.y) for sensor in plan.sensors if sensor.mount}
        self._free = np.array([(x, y) not in fixed for x, y in self._points.tolist()])

    def settings(self, digits: Digits) -> list[Setting]:
        pairs = zip(self._aims, self._facings, strict=True)
        return [_setting(aims, facing, digits) for aims, facing in pairs]

    def places(self, digits: Digits) -> list[tuple[str, str]]:
        points, count = self._points, digits.place
        if self._lonlat:
            points, count = self._lonlat(points)[:, ::-1], count + _MORE_FOR_DEGREES
        rounded = rounded_points(points, count).tolist()
        return [(f"{first:.{count}f}", f"{second:.{count}f}") for first, second in rounded]

    def plan(self, digits: Digits) -> Plan:
        """Raises InputError if the hardware cannot run the rounded tours."""
        plan, count = self._plan, len(self._plan.sensors)
        *points, sink = np.where(self._free[:, None], self._moved(digits), self._points).tolist()
        tours = zip(self.settings(digits), points, strict=False)
        places = zip(plan.relays, points[count:], strict=True)
        rounded = quietly_replaced(
            plan,
            sensors=[replace(setting.sensor, x=x, y=y) for setting, (x, y) in tours],
            relays=[replace(relay, x=x, y=y) for relay, (x, y) in places],
            sink=tuple(sink),
        )
        if not self._handovers:
            return rounded
        offsets = _rounded_offsets(self._handovers, tours_of(plan), tours_of(rounded), digits.time)
        starts = zip(rounded.sensors, offsets, strict=True)
        return quietly_replaced(rounded, sensors=[replace(s, offset=at) for s, at in starts])

    def _moved(self, digits: Digits) -> Floats:
        if not self._lonlat:
            return self._points.round(digits.place)
        exact = self._lonlat(self._points)
        error = exact.round(digits.place + _MORE_FOR_DEGREES) - exact
        # Over centimetres, degrees are linear in metres.
        steps = [self._lonlat(self._points + step) - exact for step in np.eye(2)]
        per_metre = (np.stack(steps, axis=2) + 180) % 360 - 180
        moved: Floats = self._points + (np.linalg.pinv(per_metre) @ error[:, :, None])[:, :, 0]
        return moved


def _setting(aims: list[Aim], facing: float | None, digits: Digits) -> Setting:
    sensor, bearings = aims[0].sensor, [round(aim.bearing, digits.bearing) % 360 for aim in aims]
    middle, rounded = sensor.facing, None
    if facing is not None:
        rounded = round(facing, digits.bearing) % 360
        middle = (middle + facing - rounded) % 360
    headings = list(_headings(aims, bearings, middle))
    optics = [at.optics and rounded_optics(at.hardware, at.optics, digits.bearing) for at in aims]
    dwells = _dwells(aims, _time_for_dwells(aims[0], headings, optics, middle), digits.time)
    offset = round(aims[0].offset, digits.time)
    stops = list(map(stop_at, headings, dwells, optics))
    turned = replace(sensor, stops=stops, offset=offset, facing=middle)
    return Setting(bearings, rounded, optics, turned)


def _time_for_dwells(
    aim: Aim, headings: list[float], optics: list[Optics | None], middle: float
) -> int | None:
    """The ticks that the period leaves for dwells, after the moves between these headings."""
    hardware = aim.hardware
    if hardware.free_running:
        return None
    return period_ticks(hardware) - sum(
        Motor.of(hardware, middle).move_times([h % 360 for h in headings], [*filter(None, optics)])
    )


def _dwells(aims: list[Aim], available: int | None, digits: int) -> list[float]:
    """Each to the nearest step, unless together they would not fit into the `available` ticks."""
    step, exact = SECOND // 10**digits, [to_ticks(stop.dwell) for stop in aims[0].sensor.stops]
    ticks = [round(dwell / step) * step for dwell in exact]
    excess = 0 if available is None else -((available + _NOISE - sum(ticks)) // step)
    if excess > 0:
        # A dwell that is round already is likely to be a demand, with nothing to spare.
        coarse = SECOND // 100
        odd = [
            at
            for at, planned in enumerate(exact)
            if min(planned % coarse, -planned % coarse) > _NOISE
        ]
        givers = sorted(odd or range(len(exact)), key=lambda at: exact[at] - ticks[at])
        for rank, at in enumerate(givers):
            share = excess // len(givers) + (rank < excess % len(givers))
            ticks[at] = max(ticks[at] - share * step, 0)
    return list(map(to_seconds, ticks))


def _headings(aims: list[Aim], bearings: list[float], middle: float) -> Iterator[float]:
    """Stops that are given one bearing have no move between them."""
    known: dict[float, float] = {}
    for aim, bearing in zip(aims, bearings, strict=True):
        heading = aim.heading + aim.bearing - bearing
        if aim.hardware.pan_range is not None:
            # The motor halts at its end stop.
            half = aim.hardware.pan_range / 2
            heading = middle + min(max(180 - (180 - heading + middle) % 360, -half), half)
        yield known.setdefault(bearing, heading % 360)


def links_of(network: Network) -> set[frozenset[int]]:
    """Sites are numbered by their places, so each goes by its first node."""
    first = [nodes[0] if nodes else -1 for nodes in network.nodes_at]
    return {frozenset((first[a], first[b])) for a, b in network.radio_links.tolist()}


def timed_sensors(prepared: PreparedPlan) -> set[int]:
    """Those that look at an object which no one sensor serves whenever its tour began.

    A redundant plan needs two such sensors, since it has to do without either.
    """
    plan, found = prepared.plan, set[int]()
    spare = bool(plan.planning and plan.planning.redundant)
    by_mount = plan.planning and plan.planning.by_mount
    holder = mounts_under(plan.sensors) if by_mount else range(len(plan.sensors))
    for item in range(len(plan.objects)):
        watchers = prepared.delivering(item)
        enough = [s for s, looks in watchers.items() if suffices_alone(prepared, item, looks)]
        holders = {holder[sensor] for sensor in enough}
        if len(holders) > spare or len(enough) == len(watchers):
            continue
        # A lone sensor can pass by its start alone, if its lap is not the period.
        if len(watchers) > 1 or prepared.doomed(item) is None:
            found.update(watchers.keys() - enough)
    return found


class _Handover(NamedTuple):
    """The `second` sensor's stop begins `gap` ticks after that of the `first` has ended.

    The gap is negative if the two overlap, and the second ends later.
    """

    first: int
    first_stop: int
    second: int
    second_stop: int
    gap: int


def _handovers_in(prepared: PreparedPlan) -> set[_Handover]:
    """Between stops that take turns at an object with a demand. Planners leave no gap there."""
    tours, period, found = tours_of(prepared.plan), prepared.period, set()
    looks: dict[int, list[tuple[int, int]]] = {}
    for sensor in (own for own in timed_sensors(prepared) if tours[own].lap == period):
        for stop, items in enumerate(prepared.sight.planned[sensor]):
            for item in (own for own in items if prepared.plan.objects[own].demand):
                looks.setdefault(item, []).append((sensor, stop))
    for item, own in looks.items():
        total = prepared.look_table.total(prepared.look_table.by_object[item].values())
        is_tight = prepared.requirements.falls_short(total - _SPARE, item)
        for (a, i), (b, j) in permutations(own, 2):
            one, other = tours[a], tours[b]
            gap = other.offset + other.starts[j] - one.offset - one.ends[i]
            gap = (gap + TOLERANCE) % period - TOLERANCE
            dwells = one.ends[i] - one.starts[i], other.ends[j] - other.starts[j]
            if a != b and gap + sum(dwells) <= period + TOLERANCE:
                found.add(_Handover(a, i, b, j, max(gap, 0)))
            elif a != b and is_tight and period - gap < min(dwells):
                found.add(_Handover(a, i, b, j, gap - period))
    return found


def _rounded_offsets(
    handovers: Collection[_Handover], planned: Sequence[Tour], rounded: Sequence[Tour], digits: int
) -> list[float]:
    """Seconds near the planned offsets at which the `rounded` tours still take turns, if any do."""
    step = SECOND // 10**digits
    nearest = [round(tour.offset / step) for tour in planned]
    leads = []
    for a, i, b, j, gap in handovers:
        later = rounded[a].ends[i] - planned[a].ends[i]
        earlier = planned[b].starts[j] - rounded[b].starts[j]
        if gap < 0:
            # Together they have to last as long as they did.
            later = rounded[a].starts[i] - planned[a].starts[i]
            earlier = planned[b].ends[j] - rounded[b].ends[j]
        least = planned[b].offset - planned[a].offset - max(gap, 0) + later + earlier - _NOISE
        leads.append((a, b, -(-least // step)))
    steps = _delayed(nearest, sorted(leads))
    # A start beyond the lap is named within it, unless that takes more digits.
    return [
        to_seconds(count * step % tour.lap if tour.lap % step == 0 else count * step)
        for count, tour in zip(steps, rounded, strict=True)
    ]


def _delayed(starts: list[int], leads: list[tuple[int, int, int]]) -> list[int]:
    """The least delays that put each `b` at least `lead` after its `a`, by Bellman and Ford.

    The sensors of a team for which there are none keep their starts.
    """
    given, starts = starts, list(starts)
    for _ in range(_MOST_PASSES):
        before = list(starts)
        for a, b, lead in leads:
            starts[b] = max(starts[b], starts[a] + lead)
        if starts == before:
            return starts
    return [
        new if new == old else first for first, old, new in zip(given, before, starts, strict=True)
    ]
