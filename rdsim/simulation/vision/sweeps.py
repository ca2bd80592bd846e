"""What a scanner sees while it turns."""

from itertools import groupby

import numpy as np

from rdsim.model.geometry.plane import Floats
from rdsim.model.tour import Tour

# A place in the list of bearings, and the ticks of the lap in which it is seen: [start, end).
Sweep = tuple[int, int, int]


def sweeps(tour: Tour, stop: int, bearings: Floats, half_angle: float) -> list[Sweep]:
    """When the sector passes over each bearing, in the move after a stop.

    A moving edge needs no slack, since a micrometre more or less only shifts its time a little.
    """
    turn, start, ticks = tour.turns[stop], tour.ends[stop], tour.arrivals[stop] - tour.ends[stop]
    if not ticks or half_angle <= 0:
        return []
    if half_angle >= 180:  # rounding could part the two ends of a full circle by a tick
        return [(place, start, start + ticks) for place in range(len(bearings))]
    ahead = np.sign(turn) * (bearings - tour.headings[stop]) % 360
    # A move of a whole revolution may meet a bearing at its start and again at its end.
    edges = ahead[:, None, None] + np.array([[-360], [0], [360]]) + (-half_angle, half_angle)
    times = np.rint(np.clip(edges / abs(turn), 0, 1) * ticks).astype(np.int64) + start
    place, meeting = np.nonzero(times[..., 0] < times[..., 1])
    return list(zip(place.tolist(), *times[place, meeting].T.tolist(), strict=True))


def changes_of_view(found: list[Sweep], end: int) -> list[tuple[int, tuple[int, ...]]]:
    """Cuts a move that ends at `end` into steps: until when each lasts, and what is in view."""
    if not found:
        return [(end, ())]
    edges = sorted((time, what) for what, *times in found for time in times)
    in_view: set[int] = set()
    steps = []
    for time, changing in groupby(edges, key=lambda edge: edge[0]):
        steps.append((time, tuple(sorted(in_view))))
        for _, what in changing:
            in_view ^= {what}
    return [*steps, (end, ())]
