"""A policy: when a neighbour falls silent, watch its objects in the time that is to spare."""

import math


def take_over(sensor, every=5):
    """Once in `every` periods, tell the neighbours what it serves, and adopt what nobody does."""
    if sensor.hardware.pixels:  # This is for sensors without a lens. The others keep their tours.
        sensor.tour()
        yield sensor.dwell(math.inf)
    plan, reach, period = sensor.plan, sensor.in_reach, sensor.hardware.period
    needs = {item.id: item for item in plan.objects}
    planned = next([stop.heading for stop in s.stops] for s in plan.sensors if s.id == sensor.id)
    scans = sensor.hardware.sees_while_turning
    own = [item for item in reach if scans or any(faces(sensor, way, item) for way in planned)]
    neighbours, heard, adopted = list(neighbours_of(sensor, reach)), {}, []
    sensor.tour()
    while True:
        heartbeat = "alive", [item.id for item in own], [item.id for item in adopted]
        for name in neighbours:
            sensor.send(heartbeat, to=name)
        # Tours change only between periods, which is where that does the least harm.
        timer = sensor.dwell((round(sensor.now / period) + every) * period - sensor.now)
        while not timer.processed:
            if (mail := sensor.receive()) in (yield mail | timer):
                heard[mail.value.sender] = sensor.now, mail.value.message

        served = {item.id for item in own}
        for name, (time, (_, theirs, extra)) in heard.items():
            if sensor.now - time < 1.5 * every * period:
                # If two have adopted one object, the one with the lower id keeps it.
                served.update(theirs, extra if name < sensor.id else ())
        before, adopted = adopted, []
        for item in reach:
            if item.id not in served and stops_for(sensor, [*own, *adopted, item], needs, planned):
                adopted.append(item)
        if adopted != before:
            sensor.tour(stops_for(sensor, own + adopted, needs, planned) if adopted else None)


def stops_for(sensor, items, needs, planned):
    """A tour that serves all the items in full, or None if there is too little time for that."""
    hardware, dwells = sensor.hardware, {}
    # With whole laps in a period, each period is like the last.
    laps = math.ceil(hardware.period / min(needs[i.id].revisit or hardware.period for i in items))
    for item in items:
        ways = (way for way in [*dwells, *planned] if faces(sensor, way, item))
        way = next(ways, sensor.clamp(item.heading)) % 360
        seconds = (needs[item.id].demand or 0) * hardware.monitor_time / laps
        dwells[way] = max(dwells.get(way, 0), seconds)
    ways = sorted(dwells, reverse=hardware.turning == "clockwise")
    spare = hardware.period / laps - sensor.turning_time(ways) - sum(dwells.values())
    return [(way, dwells[way] + spare / len(ways)) for way in ways] if spare > 0 else None


def faces(sensor, heading, item):
    return abs((item.heading - heading + 180) % 360 - 180) <= sensor.hardware.angle / 2 + 1e-9


def neighbours_of(sensor, reach):
    """The ids of the other sensors that are in range of one of these objects."""
    plan = sensor.plan
    for other in plan.sensors:
        far = plan.models.get(other.model, {}).get("range", plan.hardware.range)
        near = any(math.dist((other.x, other.y), (item.x, item.y)) <= far for item in reach)
        if near and other.id != sensor.id:
            yield other.id
