"""A policy: keep a detected incident in view for a while, and then rejoin the tour."""


def follow(sensor, longest=30, step=0.5):
    """Follow for up to `longest` seconds, and look every `step` seconds where the target is."""
    hardware = sensor.hardware
    lowest, highest = hardware.tilt_range or (-90, 90)
    while True:
        sensor.tour()
        target = yield sensor.detection()
        over = sensor.dwell(longest)
        while target and not over.processed:
            # A move costs sight, so stand still while the target is near the middle of the view.
            off = abs((target.heading - sensor.heading + 180) % 360 - 180)
            aim = target.heading if off > sensor.angle / 4 else sensor.heading
            tilt = sensor.tilt
            if hardware.pixels and abs(target.tilt - tilt) > sensor.angle / hardware.aspect / 4:
                tilt = min(max(target.tilt, lowest), highest)
            yield sensor.turn_to(sensor.clamp(aim), tilt) | over
            yield sensor.dwell(step) | over
            target = next((seen for seen in sensor.incidents if seen.id == target.id), None)
