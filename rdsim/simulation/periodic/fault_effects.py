"""What the faults of a run do to each sensor, as a timeline that blame can look things up in."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from rdsim.model.faults import SILENCING
from rdsim.model.geometry.neighbours import members_of
from rdsim.model.geometry.plane import Ints
from rdsim.simulation.faults.conditions import Conditions, FaultSchedule, SensorState
from rdsim.simulation.periodic.prepared_plan import PreparedPlan
from rdsim.simulation.radio.network import Routes

# Numbers of faults in the schedule.
Strikes = tuple[int, ...]


class Trouble(NamedTuple):
    """The faults that act on one sensor for a while, by what they do to it."""

    losing: Strikes = ()
    """These take all its looks: it is down, blind or mute, or they cut its route."""
    aiming: Strikes = ()
    """These turn it away from its planned headings, or shorten its sight."""
    shifting: Strikes = ()
    """These put its tour off time."""
    state: SensorState | None = None
    """Given only if it is turned away or off time."""
    unsteady: bool = False
    """Whether its error of time grows, or will jump back, as after a drift or a skew."""


NO_TROUBLE = Trouble()
_EARLIER_DRIFTS = 3


class _Island(NamedTuple):
    """Working sites that reach each other but not the sink."""

    sites: list[int]
    trouble: Trouble


class Troubles:
    """Goes through the faults before the time `end` once. Only sensors with a route count."""

    def __init__(self, prepared: PreparedPlan, schedule: FaultSchedule, end: int) -> None:
        self._strikes = schedule.strikes
        self._conditions = Conditions(prepared.plan, schedule)
        self._routes = Routes(prepared.network)
        self._planned = self._conditions.origins.copy()
        self._site_of: list[int] = prepared.network.site_of.tolist()
        self._nodes_at = prepared.network.nodes_at
        self._islands: dict[int, _Island] = {}
        # For each dead site, one site of each island that may lie beside it.
        self._beside: dict[int, list[int]] = defaultdict(list)
        self._drifted: dict[int, Strikes] = {}
        self._times = [[0] for _ in self._planned]
        self._troubles = [[NO_TROUBLE] for _ in self._planned]
        self.by_sensor = list(zip(self._times, self._troubles, strict=True))
        """For each sensor: the times at which its troubles begin, and those troubles."""
        routed = prepared.network.routed[: len(self._planned)].nonzero()[0]
        self._sensors = set(routed.tolist())
        for now in sorted(time for time in schedule.changes if time < end):
            self._step(now)

    def during(self, sensor: int, since: int, until: int) -> tuple[list[int], list[Trouble]]:
        """The troubles that a sensor has in [since, until), and the time at which each begins.

        The first may have begun earlier.
        """
        times = self._times[sensor]
        part = slice(bisect_right(times, since) - 1, bisect_left(times, until))
        return times[part], self._troubles[sensor][part]

    def _step(self, now: int) -> None:
        struck = self._conditions.apply(now)
        touched = {*struck, *self._routes.update(struck, self._conditions.silent)}
        touched.update(self._forget_islands(self._site_of[node] for node in struck))
        conditions, routed, islands = self._conditions, self._routes.routed, self._islands
        for sensor in touched & self._sensors:
            trouble = NO_TROUBLE
            if not routed[sensor] and sensor not in conditions.silent:
                site = self._site_of[sensor]
                trouble = (islands.get(site) or self._new_island(site)).trouble
            if sensor in conditions.active or sensor in conditions.restarted_by:
                trouble = self._with_own(sensor, trouble)
            elif self._drifted:
                self._drifted.pop(sensor, None)
            times, troubles = self.by_sensor[sensor]
            if trouble != troubles[-1]:
                times.append(now)
                troubles.append(trouble)

    def _forget_islands(self, sites: Iterable[int]) -> list[int]:
        """What cuts an island off changes only by a fault on it or its rim. Returns their nodes."""
        nodes = []
        for site in sites:
            for member in (site, *self._beside.pop(site, ())):
                if island := self._islands.get(member):
                    for own in island.sites:
                        del self._islands[own]
                        nodes += self._nodes_at[own]
        return nodes

    def _with_own(self, sensor: int, cut: Trouble) -> Trouble:
        """What the sensor's own faults add to those that `cut` it off."""
        conditions = self._conditions
        own = conditions.active.get(sensor, ())
        if (
            len(own) == 1
            and sensor not in conditions.restarted_by
            and self._strikes[own[0]].fault.kind in SILENCING
        ):
            self._drifted.pop(sensor, None)
            return Trouble((own[0],))
        state, shifting = conditions.states[sensor], self._drifts(sensor)
        shifting += self._active(sensor, "skew")
        unsteady = bool(shifting)
        if conditions.origins[sensor] != self._planned[sensor]:
            shifting += tuple(conditions.restarted_by[sensor])
        aiming = self._active(sensor, "stuck", "misaim", "fog")
        losing = tuple(sorted(self._active(sensor, "blind", *SILENCING) + cut.losing))
        return Trouble(losing, aiming, shifting, state if aiming or shifting else None, unsteady)

    def _drifts(self, sensor: int) -> Strikes:
        """Those in force, and the strongest that ended earlier in their unbroken stretch."""
        active, earlier = self._active(sensor, "drift"), self._drifted.pop(sensor, ())
        if active:
            strongest = sorted({*earlier} - {*active}, key=self._gain)[-_EARLIER_DRIFTS:]
            self._drifted[sensor] = (*strongest, *active)
        return self._drifted.get(sensor, ())

    def _gain(self, number: int) -> tuple[float, int]:
        start, end, _, fault = self._strikes[number]
        return abs(fault.ppm or 0) * (end - start), number

    def _new_island(self, site: int) -> _Island:
        sites, rim, barriers = self._routes.island(site)
        nodes = (node for barrier in barriers for node in self._nodes_at[barrier])
        cutting = sorted(n for node in nodes for n in self._active(node, *SILENCING))
        island = _Island(sites, Trouble(tuple(cutting)))
        self._islands.update(dict.fromkeys(sites, island))
        for dead in rim:
            self._beside[dead].append(site)
        return island

    def _active(self, node: int, *kinds: str) -> Strikes:
        numbers = self._conditions.active.get(node, ())
        return tuple(number for number in numbers if self._strikes[number].fault.kind in kinds)


TANGLED = -1


def plain_causes(
    troubles: Troubles,
    watchers: list[tuple[int, ...]],
    outages: Ints,
    number_of: Callable[[Strikes], int],
    *,
    period: int,
    lone: bool,
) -> Ints:
    """For rows (first period, object, periods): `number_of` the faults behind each, or TANGLED.

    In a long run most outages are *plain*, and leave nothing to weigh: whenever one of the object's
    sensors has any trouble during one, the very same faults take all of that sensor's looks.
    The objects have `watchers`, of which there must be some. They are `lone` if each has only one.
    """
    firsts, items, lengths = outages.T
    # One axis of periods for all sensors, each with a stretch of this length.
    axis = int((firsts + lengths).max()) + 1
    opens, closes, causes = _table(troubles, number_of, period, axis, lone)
    changes = np.cumsum(np.diff(causes, prepend=TANGLED) != 0)
    outage, sensor = members_of(watchers, items)
    since = sensor * axis + firsts[outage]
    low = np.searchsorted(closes, since, side="right")
    high = np.searchsorted(opens, since + lengths[outage])
    outage, low, high = (column[low < high] for column in (outage, low, high))
    found = np.where(changes[high - 1] == changes[low], causes[low], TANGLED)
    some = np.full(len(outages), TANGLED)
    some[outage] = found
    some[outage[found != some[outage]]] = TANGLED
    return some


def _table(
    troubles: Troubles, number_of: Callable[[Strikes], int], period: int, axis: int, lone: bool
) -> Ints:
    """Every trouble of every sensor: where on the axis it opens and closes, and its cause."""
    rows: list[int] = []
    numbers: dict[int, int | None] = {}
    for sensor, (times, own) in enumerate(troubles.by_sensor):
        base, last = sensor * axis, axis - 1
        for start, end, trouble in zip(times, [*times[1:], last * period], own, strict=True):
            if trouble is NO_TROUBLE or start >= last * period:
                continue
            if id(trouble) not in numbers:  # the sensors of an island share one
                seen = for_a_lone_sensor(trouble) if lone else trouble
                plain = number_of(seen.losing) if seen.losing else None
                numbers[id(trouble)] = TANGLED if seen.state else plain
            if (number := numbers[id(trouble)]) is not None:
                rows += base + start // period, base + min(-(-end // period), last), number
    return np.array(rows, dtype=np.int64).reshape(-1, 3).T


def for_a_lone_sensor(trouble: Trouble) -> Trouble:
    """A tour that is only out of phase does no harm to an object that no other sensor watches."""
    if trouble.state is None or trouble.aiming or trouble.unsteady:
        return trouble
    return Trouble(trouble.losing)
