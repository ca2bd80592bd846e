"""How much of the plane a map shows, so that the site fills it."""

import numpy as np

from rdsim.model.geometry.plane import Floats, positions
from rdsim.model.plan import Plan, hardware_of, nodes_of, sink_of

# So few objects and nodes can be told apart even in the middle of their whole sectors.
_HANDFUL = 8
# As shares of the site's longer side: the longest sectors that are shown whole, and the margin.
_WHOLE, _MARGIN = 2.0, 0.02


def site_corners(plan: Plan) -> Floats:
    """The lower left and the upper right corner of the objects, the nodes and the sink."""
    points = np.vstack([positions(plan.objects), positions(nodes_of(plan)), sink_of(plan)])
    return np.array([points.min(axis=0), points.max(axis=0)])


def widest_frame(plan: Plan) -> Floats:
    """The corners beyond which sectors, obstacles and mounts no longer widen a map."""
    low, high = site_corners(plan)
    longest = float((high - low).max())
    reach = max((own.reach for own in hardware_of(plan)), default=plan.hardware.reach)
    few = len(plan.objects) + len(nodes_of(plan)) <= _HANDFUL and not plan.terrain
    whole = not longest or (few and reach <= _WHOLE * longest)
    room = max(reach, longest / 4) if whole else _MARGIN * longest
    return np.array([low - room, high + room])


def padded(points: Floats) -> tuple[Floats, Floats]:
    """Corners of a box with a margin, never so thin that a row of objects has no room."""
    low, high = points.min(axis=0), points.max(axis=0)
    longest = max(float((high - low).max()), 1.0)
    half = np.maximum(high - low, longest * np.array([0.6, 0.3])) / 2 + 0.05 * longest
    return (low + high) / 2 - half, (low + high) / 2 + half
