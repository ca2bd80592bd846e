"""A policy: keep a detected incident in view for a while, and then rejoin the tour."""


def follow(sensor, longest=30, step=0.5):
    """Follow for up to `longest` seconds, and look every `step` seconds where the target is."""
    while True:
        sensor.tour()
        target = yield sensor.detection()
        over = sensor.dwell(longest)
        while target and not over.processed:
            # A move costs sight, so stand still while the target is near the middle of the view.
            off = abs((target.heading - sensor.heading + 180) % 360 - 180)
            aim = target.heading if off > sensor.hardware.angle / 4 else sensor.heading
            yield sensor.turn_to(sensor.clamp(aim)) | over
            yield sensor.dwell(step) | over
            target = next((seen for seen in sensor.incidents if seen.id == target.id), None)
