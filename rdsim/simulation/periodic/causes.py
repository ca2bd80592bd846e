"""Why an object fails in a plan as written."""

import math
from collections.abc import Callable, Collection
from functools import cached_property, partial

import numpy as np

from rdsim.model.clock import TOLERANCE, to_seconds
from rdsim.model.errors import listing
from rdsim.model.geometry.neighbours import nearest
from rdsim.model.geometry.obstacles import footprints_of
from rdsim.model.geometry.plane import Ints, lengths
from rdsim.model.ground import unknown_ground
from rdsim.model.hardware import narrowest_of
from rdsim.model.lens import Picture, off_face, widest_for
from rdsim.model.plan import hardware_of, tours_of
from rdsim.model.results.result import Failure
from rdsim.model.sector import sweeps
from rdsim.simulation.periodic.look_by_look import walk
from rdsim.simulation.periodic.looks import Looks
from rdsim.simulation.periodic.prepared_plan import PreparedPlan


def seconds_text(ticks: int) -> str:
    """To the microsecond, which is as finely as the verdict tells pass from fail."""
    return f"{to_seconds(ticks):.6f}".rstrip("0").rstrip(".") + " s"


class Causes:
    def __init__(self, prepared: PreparedPlan) -> None:
        self._plan = prepared.plan
        self._sight = prepared.sight
        self._network = prepared.network
        self._look_table = prepared.look_table
        self._requirements = prepared.requirements
        self._prepared = prepared

    def explain(self, item: int, period: int) -> Failure:
        """For an object that fails without any fault. In this run it first fails in `period`."""
        prepared = self._prepared
        number = prepared.doomed(item) or 0
        delivering = prepared.delivering(item)
        too_little = partial(self._requirements.falls_short, items=item)
        if too_little(self._in_period(item, delivering.values(), number)):
            cause, sensors, message = self._lack(item, number, too_little)
        else:
            cause, sensors = "late", list(delivering)
            revisit = seconds_text(self._requirements.patience[item] - TOLERANCE)
            if sensors:
                message = f"more than {revisit} pass between the looks of {self._laps(sensors)}"
            else:
                lack, sensors, reason = self._lack(item, number, lambda ticks: not ticks)
                cause = lack if lack in ("too_small", "out_of_frame", "wrong_side") else cause
                message = f"it never gets a look, and is late after {revisit}; {reason}"
        return Failure(cause, period, tuple(self._plan.sensors[s].id for s in sensors), message)

    def _in_period(self, item: int, all_looks: Collection[Looks], number: int) -> int:
        period, rule = self._prepared.period, self._prepared.rule(item)
        if all(looks.repeats(period) for looks in all_looks):
            return self._look_table.total(all_looks)
        return int(walk(all_looks, number * period, (number + 1) * period, rule).runs[0, -1])

    def _lack(
        self, item: int, number: int, too_little: Callable[[int], bool]
    ) -> tuple[str, list[int], str]:
        """Why period `number` delivers too little: the cause, the sensors and a message."""
        all_looks = self._look_table.by_object[item]
        sensors = list(all_looks)
        dwelt = sum(self._in_period(item, [looks], number) for looks in all_looks.values())
        watched = self._in_period(item, all_looks.values(), number)
        free = any(looks.lap != self._prepared.period for looks in all_looks.values())
        hidden = self._sight.hidden_from(item) if self._sight.lines else []
        facing = [sensor for sensor in hidden if self._miss(sensor, item) <= 0]
        if too_little(dwelt) and (facing or (hidden and not self._sight.in_reach[item])):
            sensors = facing or hidden
            return "hidden", sensors, self._hidden(item, sensors)
        if not all_looks and self._sight.has_lens and (found := self._by_the_lens(item)):
            return found
        if not self._sight.in_reach[item]:
            return "out_of_reach", *self._nearest(item)
        if not all_looks:
            return "no_sector", *self._best_aimed(item)
        if too_little(dwelt):
            whence = f"period {number:,}, from {self._laps(sensors)}" if free else ""
            whence = whence or f"all, from {self._ids(sensors)}"
            return "short_dwell", sensors, f"too little dwell: {seconds_text(dwelt)} in {whence}"
        if too_little(watched):
            cure = "change their offsets"
            if free:
                cure = f"that is in period {number:,}, and they run freely: {self._laps(sensors)}"
            elif any(hardware_of(self._plan)[sensor].free_running for sensor in sensors):
                # A lap may equal the period, and still have no clock to hold its offset.
                cure = "they run freely, so no offset keeps them apart; plan with --independent"
            message = (
                f"{self._ids(sensors)} look at the same time: their dwells add up to "
                f"{seconds_text(dwelt)}, of which {seconds_text(dwelt - watched)} count twice"
            )
            return "overlap", sensors, f"{message}; {cure}"
        sensors = [sensor for sensor in sensors if not self._network.routed[sensor]]
        message = f"no route to the sink from {self._ids(sensors)}; add relays or radio range"
        return "no_route", sensors, message

    def _by_the_lens(self, item: int) -> tuple[str, list[int], str] | None:
        """For an object that no stop sees, the flaw of the stop that comes nearest to it."""
        sight, needed = self._sight, self._sight.sharpness.density[item]
        small, askew = [], []
        for sensor in (own for own in sight.in_reach[item] if sight.pixels[own]):
            picture, way = self._pictures(sensor), sight.ways(sensor, item)
            (aside, off), held = picture.overshoot(way), picture.holds(way)
            given = picture.density(np.linalg.norm(way))
            small += [(own, sensor, np.linalg.norm(way)) for own in given[held].tolist()]
            askew += [(own, sensor) for own in off[(aside <= 0) & ~held].tolist()]
        if small:
            given, sensor, distance = max(small)
            angle = math.floor(100 * widest_for(sight.pixels[sensor], needed, distance)) / 100
            pixels = math.ceil(sight.pixels[sensor] * needed / given)
            beyond = angle < narrowest_of(hardware_of(self._plan)[sensor])
            zoom = f"zoom to {angle:g}°{', which takes a smaller min_angle' * beyond}, or "
            message = (
                f"too small: {self._ids([sensor])} gives it {math.floor(10 * given) / 10:g} of the "
                f"{needed:g} pixels per metre that it needs; {zoom * bool(angle)}use {pixels:,} "
                "pixels"
            )
            return "too_small", [sensor], message
        unfit = sight.unfit_for(item)
        facing = [sensor for sensor in unfit if self._miss(sensor, item) <= 0]
        if askew and not facing:
            off, sensor = min(askew)
            way = sight.ways(sensor, item)
            message = (
                f"out of frame: the picture of {self._ids([sensor])} misses it by {abs(off):.4g}°, "
                f"as it lies at a tilt of {np.degrees(np.arctan2(way[0, 2], lengths(way)[0])):.4g}°"
            )
            return "out_of_frame", [sensor], message
        if not (sensors := facing or ([] if sight.in_reach[item] else unfit)):
            return None
        _, faces, most = (own[item] for own in sight.sharpness)
        offs = off_face(sight.ways(np.array(sensors), item), faces)
        off, sensor = offs.min(), sensors[offs.argmin()]
        if off <= most:
            return "too_small", [sensor], f"it has a density, and {self._ids([sensor])} no pixels"
        message = (
            f"seen from the wrong side: {self._ids([sensor])} stands {off:.4g}° off the way that "
            f"it faces, which is {off - most:.4g}° more than its max_incidence of {most:g}°"
        )
        return "wrong_side", [sensor], message

    def _pictures(self, sensor: int) -> Picture:
        """Those of the stops that have a dwell."""
        tour = tours_of(self._plan)[sensor]
        stops = np.array(tour.ends) > tour.starts
        return self._sight.picture(
            sensor, np.array(tour.headings)[stops], np.array(tour.optics)[stops]
        )

    def _hidden(self, item: int, sensors: list[int]) -> str:
        lines, point = self._sight.lines, self._sight.raised_objects[[item]]
        if unknown := unknown_ground(lines, point):
            return unknown
        if lines.buried(point)[0]:
            depth = footprints_of(self._plan.obstacles).depths(point[:, :2])[0]
            return f"it lies {depth:.3g} m inside an obstacle, unseen by {self._ids(sensors)}"
        ground = lines.by_ground(self._sight.raised_sensors[sensors], point.repeat(len(sensors), 0))
        what = (
            "an obstacle"
            if not ground.any()
            else "the ground" + " or an obstacle" * (not ground.all())
        )
        return f"hidden: {what} blocks the view from {self._ids(sensors)}"

    def _laps(self, sensors: list[int]) -> str:
        tours = tours_of(self._plan)
        return listing(
            f"{self._plan.sensors[s].id} (a lap of {seconds_text(tours[s].lap)})" for s in sensors
        )

    def _ids(self, sensors: list[int]) -> str:
        return listing(self._plan.sensors[sensor].id for sensor in sensors)

    @cached_property
    def _nearest_sensors(self) -> Ints:
        return nearest(self._sight.objects, self._sight.sensors)

    def _nearest(self, item: int) -> tuple[list[int], str]:
        if not self._plan.sensors:
            return [], "out of every sensor's reach: the plan has no sensors"
        point, sight = self._sight.objects[item], self._sight
        sensor = int(self._nearest_sensors[item])
        distance = math.dist(point, sight.sensors[sensor])
        if distance < sight.min_range[sensor]:
            return [sensor], (
                f"too near to be seen: {self._ids([sensor])} is {distance:.6g} m away, within "
                f"its min_range of {sight.min_range[sensor]:g} m, and no other sensor reaches it"
            )
        reach = sight.reach[sensor]
        if self._plan.models:
            distances = lengths(sight.sensors - point)
            sensor = int(np.abs(distances - sight.reach).argmin())
            return [sensor], (
                f"out of every sensor's reach: {self._ids([sensor])} comes closest, with a reach "
                f"of {sight.reach[sensor]:.6g} m at {distances[sensor]:.10g} m"
            )
        digits = 4 if distance > 1.01 * reach else 10  # a near miss must show
        return [sensor], (
            f"out of every sensor's reach of {reach:.6g} m: "
            f"the nearest, {self._ids([sensor])}, is {distance:.{digits}g} m away"
        )

    def _best_aimed(self, item: int) -> tuple[list[int], str]:
        sensors = self._sight.in_reach[item]
        for sensor in sensors:
            if not self._sight.scans[sensor] and self._passes(sensor, item):
                return sensors, (
                    f"in no sector for any time: {self._ids([sensor])} passes it with a dwell of "
                    "0; give it a dwell there, or --sees-while-turning if it is a scanner"
                )
        miss, sensor = min((self._miss(sensor, item), sensor) for sensor in sensors)
        return sensors, (
            f"in no sector, though in reach of {self._ids(sensors)}: the nearest sector, of "
            f"{self._ids([sensor])}, misses it by {miss:.4g}°"
        )

    def _passes(self, sensor: int, item: int) -> bool:
        """For an object that it never sees: whether the sensor never halts, or faces it once."""
        tour = tours_of(self._plan)[sensor]
        return tour.starts == tour.ends or any(item in own for own in self._sight.planned[sensor])

    def _miss(self, sensor: int, item: int) -> float:
        """Degrees from the object to the nearest of the sensor's sectors."""
        tour = tours_of(self._plan)[sensor]
        if tour.optics:
            aside, _ = self._pictures(sensor).overshoot(self._sight.ways(sensor, item))
            return float(aside.min(initial=180))
        near = self._sight.between(sensor, item)
        half, scans = self._sight.angle[sensor] / 2, self._sight.scans[sensor]
        if scans and any(sweeps(move, near.bearing[None], half) for move in tour.moves()):
            return 0.0
        headings = np.array(tour.headings)[(np.array(tour.ends) > tour.starts) | scans]
        return float(-near.spare_angle(headings).max(initial=-180))
