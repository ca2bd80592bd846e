"""A sensor without pixels sees at any tilt. This finds the stops at which a real one would not."""

from itertools import chain

import numpy as np

from rdsim.model.errors import counted, notify
from rdsim.model.geometry.neighbours import batches, spread
from rdsim.model.geometry.plane import Floats
from rdsim.model.ground import has_heights
from rdsim.model.hardware import Hardware
from rdsim.model.lens import Picture
from rdsim.model.plan import Plan, hardware_of, tours_of
from rdsim.simulation.sight import Sight

_BATCH = 1_000_000
# Degrees too few to show in the notice.
_SLIGHT = 0.1


def notify_tall_stops(plan: Plan, sight: Sight) -> None:
    if not has_heights(plan):
        return
    stops = [
        (sensor, stop)
        for sensor, (own, tour) in enumerate(zip(hardware_of(plan), tours_of(plan), strict=True))
        # Neither a scanner nor so wide a sector can be given pixels.
        if not (own.pixels or own.sees_while_turning) and own.angle < 180
        for stop, items in enumerate(sight.planned[sensor])
        if len(items) > 1 and tour.ends[stop] > tour.starts[stop]
    ]
    if not stops:
        return
    sizes = np.array([len(sight.planned[sensor][stop]) for sensor, stop in stops])
    parts = ([stops[at] for at in part] for part in batches(sizes, _BATCH))
    needed = np.concatenate([_degrees_tall(plan, sight, part) for part in parts])
    angles = sight.angle[[sensor for sensor, _ in stops]]
    held = Picture(0, 0, angles, Hardware.aspect, None).vertical_angle
    if count := int((needed - held > _SLIGHT).sum()):
        worst = int((needed - held).argmax())
        sensor, stop = stops[worst]
        notify(
            f"at {counted(count, 'stop')} the objects would not fit a 16:9 picture: those of "
            f"{plan.sensors[sensor].id!r}, stop {stop + 1}, need one {needed[worst]:.1f}° tall, "
            f"but at {angles[worst]:g}° wide it is {held[worst]:.1f}°. The verdict ignores this; "
            "for cameras, plan with --pixels"
        )


def _degrees_tall(plan: Plan, sight: Sight, stops: list[tuple[int, int]]) -> Floats:
    """What each stop's objects span as seen from its side, where a picture's edges are lines."""
    tours, seen = tours_of(plan), [sight.planned[sensor][stop] for sensor, stop in stops]
    row, step = spread(np.array(list(map(len, seen))))
    sensors = np.array([sensor for sensor, _ in stops])
    east, north, up = sight.ways(sensors[row], np.fromiter(chain(*seen), np.int64)).T
    headings = np.radians([tours[sensor].headings[stop] for sensor, stop in stops])
    tilts = np.arctan2(
        up, np.maximum(east * np.cos(headings)[row] + north * np.sin(headings)[row], 0)
    )
    firsts = np.flatnonzero(step == 0)
    return np.asarray(
        np.degrees(np.maximum.reduceat(tilts, firsts) - np.minimum.reduceat(tilts, firsts))
    )
