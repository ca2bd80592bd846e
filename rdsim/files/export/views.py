"""What each stop sees, how far away that is, and how far to tilt for it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rdsim.model.geometry.plane import lengths
from rdsim.model.ground import has_heights
from rdsim.model.plan import Plan, tours_of
from rdsim.simulation import Sight

# No pan-tilt head is set more finely than a tenth of a degree, but a narrow sector may need it.
_TILT_DIGITS, _NARROW = 1, 2.0


class Target(NamedTuple):
    """An object, or the points of one shape that are seen. Distances are horizontal metres."""

    name: str
    points: int | None
    """None for an object that is no part of a shape."""
    nearest: float
    farthest: float


class Tilt(NamedTuple):
    """Degrees above the horizontal, rounded. `middle` is midway between the other two."""

    middle: float
    low: float
    high: float
    too_wide: bool
    """Whether they span more than the sector's angle, and no lens has judged that."""


class View(NamedTuple):
    items: Sequence[int]
    """The numbers of the objects that are seen at the stop."""
    targets: list[Target]
    """The same by name, the nearest first."""
    swept: Sequence[int]
    """What a scanner passes over in the move that follows."""
    on_the_way: list[Target]
    """Those of them that neither this stop nor the next one sees."""
    tilt: Tilt | None
    """None if heights do not count, or nothing is seen."""


def views_of(plan: Plan, sight: Sight) -> list[list[View]]:
    """By sensor and stop."""
    tilted = has_heights(plan)
    return [list(_views(plan, sight, sensor, tilted)) for sensor in range(len(plan.sensors))]


def _views(plan: Plan, sight: Sight, sensor: int, tilted: bool) -> Iterator[View]:
    tour, scans = tours_of(plan)[sensor], sight.scans[sensor]
    stops = zip(sight.planned[sensor], tour.starts, tour.ends, strict=True)
    seen = [items if end > start else () for items, start, end in stops]
    moves = sight.swept(sensor, tour.moves())
    swept = [sorted({item for item, _, _ in move}) for move in moves]
    # A scanner sees while it moves, so it keeps one tilt for all that it passes.
    whole = _tilt(sight, sensor, list(set().union(*seen, *swept))) if tilted and scans else None
    for items, passed, following in zip(seen, swept, [*seen[1:], seen[0]], strict=True):
        between = sorted(set(passed).difference(items, following))
        yield View(
            items,
            _targets(plan, sight, sensor, items),
            passed,
            _targets(plan, sight, sensor, between),
            whole or (_tilt(sight, sensor, list(items)) if tilted else None),
        )


def _targets(plan: Plan, sight: Sight, sensor: int, items: Sequence[int]) -> list[Target]:
    if not items:
        return []
    distances = lengths(sight.objects[list(items)] - sight.sensors[sensor]).tolist()
    groups: dict[tuple[str, bool], list[float]] = {}
    for distance, item in sorted(zip(distances, items, strict=True)):
        own = plan.objects[item]
        groups.setdefault((own.shape or own.id, own.shape is not None), []).append(distance)
    return [
        Target(name, len(own) if is_shape else None, own[0], own[-1])
        for (name, is_shape), own in groups.items()
    ]


def _tilt(sight: Sight, sensor: int, items: list[int]) -> Tilt | None:
    if not items:
        return None
    eyes = np.repeat(sight.raised_sensors[[sensor]], len(items), axis=0)
    tilts = sight.lines.tilts(eyes, sight.raised_objects[items])
    low, high, angle = float(tilts.min()), float(tilts.max()), float(sight.angle[sensor])
    digits = _TILT_DIGITS + 2 * (angle < _NARROW)
    # The sum turns -0.0 into 0.0.
    middle, least, most = (round(tilt, digits) + 0.0 for tilt in ((low + high) / 2, low, high))
    return Tilt(middle, least, most, high - low > angle + 1e-9 and not sight.pixels[sensor])
