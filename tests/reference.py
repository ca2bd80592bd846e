"""What each object gets, worked out in another way than the simulator's.

It has no events and no running counts. It lists every instant at which anything could change, and
asks of each stretch between two of them, in exact fractions, who is looking where.
"""

import cmath
import math
from fractions import Fraction as F
from itertools import pairwise


def exact(value):
    return F(repr(float(value)))


def tour(sensor, hardware):
    """(heading, start, end) for each stop, counted from the start of the first."""
    stops, clock = [], F(0)
    for number, stop in enumerate(sensor.stops):
        if number:
            clock += (exact(stop.heading) - stops[-1][0]) % 360 / exact(hardware.speed)
        stops.append((exact(stop.heading), clock, clock + exact(stop.dwell)))
        clock = stops[-1][2]
    return stops


def sees(sensor, heading, item, hardware):
    vector = complex(item.x - sensor.x, item.y - sensor.y)
    direction = vector if abs(vector) > 1e-3 else 1
    off = cmath.phase(direction / cmath.rect(1, math.radians(heading)))
    return (
        abs(vector) <= hardware.reach + 1e-6 and abs(off) <= math.radians(hardware.angle / 2) + 1e-9
    )


def routed(plan, silent=()):
    waiting = [node for node in (*plan.sensors, *plan.relays) if node.id not in silent]
    reached, places = set(), [plan.sink or (plan.sensors[0].x, plan.sensors[0].y)]
    for place in places:
        for node in waiting:
            near = math.dist(place, (node.x, node.y)) <= plan.hardware.radio_range + 1e-6
            if near and node.id not in reached:
                reached.add(node.id)
                places.append((node.x, node.y))
    return reached


def received(plan, periods):
    """{id: (watched by period, delivered by period, longest gap)}, in seconds."""
    hardware = plan.hardware
    period = exact(hardware.monitor_time) + 360 / exact(hardware.speed)
    tours = [tour(sensor, hardware) for sensor in plan.sensors]
    cuts = {period * k for k in range(periods + 1)}
    for sensor, stops in zip(plan.sensors, tours, strict=True):
        for _, *edges in stops:
            for edge in edges:
                cuts |= {
                    (edge + exact(sensor.offset)) % period + period * k for k in range(periods)
                }
    reached = routed(plan)
    found = {item.id: ([0] * periods, [0] * periods, [0]) for item in plan.objects}
    for start, end in pairwise(sorted(cuts)):
        now = (start + end) / 2
        facing = [
            (sensor, heading)
            for sensor, stops in zip(plan.sensors, tours, strict=True)
            for heading, begin, leave in stops
            if begin <= (now - exact(sensor.offset)) % period < leave
        ]
        for item in plan.objects:
            watched, delivered, gaps = found[item.id]
            lookers = {s.id for s, heading in facing if sees(s, heading, item, hardware)}
            if lookers:
                watched[now // period] += end - start
                gaps.append(0)
            else:
                gaps[-1] += end - start
            if lookers & reached:
                delivered[now // period] += end - start
    return {
        name: ([float(t) for t in watched], [float(t) for t in delivered], float(max(gaps)))
        for name, (watched, delivered, gaps) in found.items()
    }
