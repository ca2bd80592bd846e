"""What each object gets, worked out in another way than the simulator's.

It has no events and no running counts. It lists every instant at which anything could change, and
asks of each stretch between two of them, in exact fractions, who is looking where.
"""

import cmath
import math
from dataclasses import replace
from fractions import Fraction as F
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from rdsim import Object


class Piece(NamedTuple):
    """A part of a lap. The heading changes by `spin` degrees a second, and a lens goes from one
    tilt and angle to another.
    """

    start: F
    end: F
    heading: F
    spin: F
    sees: bool
    optics: tuple = ()


class Received(NamedTuple):
    """Seconds in each period, the longest gap and wait, and the numbers of the periods that
    are late, and that would be whatever the routes.
    """

    watched: list
    delivered: list
    gap: float
    wait: float
    late: set
    seldom: set


def exact(value):
    return F(repr(float(value)))


def period_of(hardware):
    turning = hardware.turn_time
    return exact(hardware.monitor_time) + (
        360 / exact(hardware.speed) if turning is None else exact(turning)
    )


def hardware_of(plan, sensor):
    return replace(plan.hardware, **plan.models.get(sensor.model, {}))


def moves(sensor, hardware):
    """Degrees counterclockwise after each stop."""
    headings = [exact(stop.heading) for stop in sensor.stops]
    if hardware.pan_range is not None:
        pans = [
            min(((h - exact(sensor.facing)) % 360 - k for k in (0, 360)), key=abs) for h in headings
        ]
        return [b - a for a, b in pairwise([*pans, pans[0]])]
    ahead = [(b - a) % 360 for a, b in pairwise([*headings, headings[0]])]
    if hardware.turning == "shortest":
        return [angle if angle <= 180 else angle - 360 for angle in ahead]
    if hardware.turning == "clockwise":
        ahead = [-(-angle % 360) for angle in ahead]
    whole = -360 if hardware.turning == "clockwise" else 360
    return [*ahead[:-1], whole - sum(ahead[:-1])]


def lap_of(sensor, hardware, period):
    """The pieces of a lap, counted from the start of the first stop."""
    speed, settle, angles = exact(hardware.speed), exact(hardware.settle), moves(sensor, hardware)
    dwells = [exact(stop.dwell) for stop in sensor.stops]
    optics = [(exact(stop.tilt), exact(stop.angle or hardware.angle)) for stop in sensor.stops]
    pairs = list(pairwise([*optics, optics[0]]))
    zoom = exact(hardware.angle - (hardware.min_angle or 0)) or 1
    times = [
        max(
            abs(angle) / speed,
            abs(a[0] - b[0]) / exact(hardware.tilt_speed or hardware.speed),
            abs(a[1] - b[1]) / zoom * exact(hardware.zoom_time)
            + F(a != b, 10**9) * (not hardware.zoom_time),
        )
        for angle, (a, b) in zip(angles, pairs, strict=True)
    ]
    if not hardware.free_running:
        dwells[-1] += period - sum(dwells) - sum(time + settle for time in times if time)
    pieces, clock = [], F(0)
    for stop, dwell, angle, time, (a, b) in zip(
        sensor.stops, dwells, angles, times, pairs, strict=True
    ):
        heading = exact(stop.heading)
        for length, *rest, lens in (
            (dwell, heading, 0, True, (a, a)),
            (time, heading, time and angle / time, hardware.sees_while_turning, (a, b)),
            (settle if time else 0, heading + angle, 0, False, (b, b)),
        ):
            if length:
                pieces.append(
                    Piece(clock, clock := clock + length, *rest, lens * bool(hardware.pixels))
                )
    return pieces


def bearing(sensor, item):
    vector = complex(item.x - sensor.x, item.y - sensor.y)
    return math.degrees(cmath.phase(vector)) if abs(vector) > 1e-3 else 0


def sees(sensor, heading, item, hardware, fog=math.inf):
    distance = math.dist((sensor.x, sensor.y), (item.x, item.y))
    near = hardware.min_range - 1e-6 <= distance <= min(hardware.reach, fog) + 1e-6
    if item.faces is not None:
        off = (bearing(item, sensor) - item.faces + 180) % 360 - 180 if distance else 90
        near &= abs(off) <= (item.max_incidence or 60) + 1e-9
    if hardware.pixels:
        return near and in_picture(sensor, *heading, item, hardware)
    off = (bearing(sensor, item) - heading + 180) % 360 - 180
    return near and abs(off) <= hardware.angle / 2 + 1e-9 and not item.density


def in_picture(sensor, heading, tilt, angle, item, hardware):
    """Turns the point into the camera's frame, and projects it onto the pixels."""
    flat = complex(item.x - sensor.x, item.y - sensor.y) / cmath.rect(1, math.radians(heading))
    rise = 0 if sensor.height is None else (item.height or 0) - sensor.height
    side = complex(flat.real, rise) / cmath.rect(1, math.radians(tilt))
    if side.real <= 1e-9:
        return False
    focal = hardware.pixels / 2 / math.tan(math.radians(angle) / 2)
    column, row = focal * flat.imag / side.real, focal * side.imag / side.real
    sharp = focal / math.hypot(abs(flat), rise) >= (item.density or 0) - 1e-9
    return sharp and max(abs(column), abs(row) * hardware.aspect) <= hardware.pixels / 2 + 1e-6


def routed(plan, silent=()):
    waiting = [node for node in (*plan.sensors, *plan.relays) if node.id not in silent]
    if plan.hardware.wired:
        return {node.id for node in waiting}
    reached, places = set(), [plan.sink or (plan.sensors[0].x, plan.sensors[0].y)]
    for place in places:
        for node in waiting:
            near = math.dist(place, (node.x, node.y)) <= plan.hardware.radio_range + 1e-6
            if near and node.id not in reached:
                reached.add(node.id)
                places.append((node.x, node.y))
    return reached


def stretches(faults, node, kind):
    """The union of one kind of a node's faults, as [start, end, whether it ends in a restart]."""
    merged = []
    for fault in sorted(faults, key=lambda fault: fault.start):
        start, end = exact(fault.start), math.inf if fault.end is None else exact(fault.end)
        if (fault.node, fault.kind) != (node, kind) or start == end:
            continue
        if merged and start <= merged[-1][1]:
            merged[-1][1:] = max(merged[-1][1], end), merged[-1][2] or fault.restart
        else:
            merged.append([start, end, fault.restart])
    return merged


def in_force(faults, now, *kinds):
    return [
        f for f in faults if f.kind in kinds and f.start <= now and (f.end is None or now < f.end)
    ]


def own_time(sensor, faults, now):
    restarts = [
        end for _, end, again in stretches(faults, sensor.id, "down") if again and end <= now
    ]
    drifting = [
        start for start, end, _ in stretches(faults, sensor.id, "drift") if start <= now < end
    ]
    since = max([*drifting, *restarts]) if drifting else now
    gained = sum(
        exact(f.ppm)
        / 10**6
        * max((now if f.end is None else min(now, exact(f.end))) - max(since, exact(f.start)), 0)
        for f in faults
        if (f.node, f.kind) == (sensor.id, "drift") and f.end != f.start
    )
    gained += sum(exact(f.seconds) for f in own(sensor, faults, now, "skew"))
    return now - (restarts[-1] if restarts else exact(sensor.offset)) + gained


def own(sensor, faults, now, *kinds):
    return [fault for fault in in_force(faults, now, *kinds) if fault.node == sensor.id]


def watching(sensor, lap, faults, now):
    """The heading at which a sensor watches, or None. With a lens, also its tilt and angle."""
    if own(sensor, faults, now, "down", "blind"):
        return None
    stuck = [start for start, end, _ in stretches(faults, sensor.id, "stuck") if start <= now < end]
    phase = own_time(sensor, faults, stuck[0] if stuck else now) % lap[-1].end
    (piece,) = (piece for piece in lap if piece.start <= phase < piece.end)
    if not (piece.sees or stuck):
        return None
    error = sum(f.degrees for f in own(sensor, faults, now, "misaim"))
    heading = piece.heading + (phase - piece.start) * piece.spin + error
    done = (phase - piece.start) / (piece.end - piece.start)
    lens = [a + done * (b - a) for a, b in zip(*piece.optics, strict=True)]
    return (heading, *lens) if lens else heading


def edges(plan, sensor, lap, error):
    """The times in a lap at which what the sensor sees may change."""
    half = hardware_of(plan, sensor).angle / 2
    for piece in lap:
        yield piece.start
        for item in plan.objects if piece.spin and piece.sees else ():
            for side in (-half, half):
                way = exact(round(bearing(sensor, item) + side - error, 11)) - piece.heading
                yield piece.start + way / piece.spin % (360 / abs(piece.spin))


def received(plan, periods, faults=()):
    """A `Received` for each object's id."""
    period = period_of(plan.hardware)
    kinds = {sensor: hardware_of(plan, sensor) for sensor in plan.sensors}
    laps = {sensor: lap_of(sensor, kinds[sensor], period) for sensor in plan.sensors}
    cuts = {period * k for k in range(periods + 1)}
    cuts |= {exact(t) for f in faults for t in (f.start, f.end) if t and t < period * periods}
    for start, end in pairwise(sorted(cuts)):
        for sensor, lap in laps.items():
            begin = own_time(sensor, faults, start)
            rate = (own_time(sensor, faults, (start + end) / 2) - begin) * 2 / (end - start)
            error = sum(f.degrees for f in own(sensor, faults, start, "misaim"))
            for edge in set(edges(plan, sensor, lap, error)):
                moment = start + (edge - begin) % lap[-1].end / rate
                while moment < end:
                    cuts.add(moment)
                    moment += lap[-1].end / rate
    found = {
        item.id: ([0] * periods, [0] * periods, [0], [0], set(), set()) for item in plan.objects
    }
    for start, end in pairwise(sorted(cuts)):
        if end - start < 1e-10:  # between two roundings of one edge
            continue
        now = (start + end) / 2
        reached = routed(plan, {f.node for f in in_force(faults, now, "down", "mute")})
        facing = [
            (s, heading, min((f.range for f in own(s, faults, now, "fog")), default=math.inf))
            for s, lap in laps.items()
            if (heading := watching(s, lap, faults, now)) is not None
        ]
        for item in plan.objects:
            watched, delivered, gaps, waits, late, seldom = found[item.id]
            lookers = {s.id for s, heading, fog in facing if sees(s, heading, item, kinds[s], fog)}
            for seconds, between, lit in (
                (watched, gaps, lookers),
                (delivered, waits, lookers & reached),
            ):
                if lit:
                    seconds[now // period] += end - start
                    between.append(0)
                else:
                    between[-1] += end - start
            for between, marked in ((waits, late), (gaps, seldom)):
                if between[-1] > (item.revisit or math.inf) + 1e-6:
                    marked.add(now // period)
    return {
        name: Received(
            [*map(float, watched)],
            [*map(float, delivered)],
            float(max(gaps)),
            float(max(waits)),
            late,
            seldom,
        )
        for name, (watched, delivered, gaps, waits, late, seldom) in found.items()
    }


def place_at(fixes, now, density):
    """`fixes` are rows of time, x, y and perhaps the height."""
    times, *axes = zip(*fixes, strict=True)
    x, y, *height = (float(np.interp(now, times, axis)) for axis in axes)
    return Object("incident", x, y, 1, height=sum(height), density=density)


def looks_at(plan, faults, fixes, facing, also=(), density=None):
    """Stretches of an incident's life as (start, end, the ids of those who see it, and of those
    among them that have a route). `facing(sensor, now)` gives a heading or None.

    It is tested every 0.1 s and `also` at some moments, and each change is found by halving.
    """
    walls = shapely.union_all([shapely.Polygon(rings[0]) for rings in plan.obstacles])

    def state(now):
        item, found = place_at(fixes, now, density), set()
        for s in plan.sensors:
            fog = min((f.range for f in own(s, faults, now, "fog")), default=math.inf)
            heading, line = facing(s, now), shapely.LineString([(s.x, s.y), (item.x, item.y)])
            if heading is not None and sees(s, heading, item, hardware_of(plan, s), fog):
                found |= set() if walls.intersects(line) else {s.id}
        silent = {f.node for f in in_force(faults, now, "down", "mute")}
        return found, found and found & routed(plan, silent)

    def changes(low, before, high, after):
        if before != after and high - low < 1e-5:
            yield high, after
        elif before != after:
            between = state(middle := (low + high) / 2)
            yield from changes(low, before, middle, between)
            yield from changes(middle, between, high, after)

    start, end = fixes[0][0], fixes[-1][0]
    tests = [(t, state(t)) for t in sorted({*np.arange(start + 1e-6, end, 0.1), end - 1e-6, *also})]
    edges = [(start, tests[0][1]), *(c for a, b in pairwise(tests) for c in changes(*a, *b))]
    return [(a, b, *who) for (a, who), (b, _) in pairwise([*edges, (end, None)])]


def on_tours(plan, faults):
    period = period_of(plan.hardware)
    laps = {s.id: lap_of(s, hardware_of(plan, s), period) for s in plan.sensors}
    return lambda sensor, now: watching(sensor, laps[sensor.id], faults, exact(now))


def detected_at(plan, looks, detect_after=0, seen_by=1):
    """The first moment at which enough sensors with a route have seen it for long enough."""
    place = {s.id: (s.x, s.y) if seen_by > 1 else None for s in plan.sensors}
    since, done = {}, {}
    for start, end, _, ids in looks:
        since = {place[name]: since.get(place[name], start) for name in ids}
        for where, begin in since.items():
            if end - begin >= detect_after:
                done.setdefault(where, begin + detect_after)
    return sorted([*done.values(), *[math.inf] * seen_by])[seen_by - 1]
