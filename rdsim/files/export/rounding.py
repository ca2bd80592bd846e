"""Whether the digits of the installer's table are enough to give the plan back.

A planner may put an object on the very rim of a sector, and a relay at the very end of a link.
"""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rdsim.files.earth.bearings import headings_of
from rdsim.files.export.placement import METRE_DIGITS, Aim, lonlat_in
from rdsim.model.clock import TOLERANCE
from rdsim.model.errors import InputError, Notice
from rdsim.model.geometry.plane import positions
from rdsim.model.nodes import Stop
from rdsim.model.plan import Plan, hardware_of, sink_of, tours_of
from rdsim.simulation import Network, Sight


def survives_rounding(
    plan: Plan, plane: str | None, tours: Sequence[list[Aim]], facings: Sequence[float | None]
) -> bool:
    """Whether the rounded plan has the same views, moves and links.

    A plan in a plane that rdsim did not lay is read back into another, so more digits are no use.
    """
    if not plan.sensors or (plane is not None and not plane.startswith("+proj=tmerc")):
        return True
    try:
        rounded = _rounded(plan, plane, tours, facings)
        return _same_moves(plan, rounded) and _facts(plan) == _facts(rounded)
    except InputError:
        return False


def _rounded(
    plan: Plan, plane: str | None, tours: Sequence[list[Aim]], facings: Sequence[float | None]
) -> Plan:
    lonlat = None if plane is None else lonlat_in(plan, plane)
    sites = positions(plan.sensors).round(METRE_DIGITS)
    bearings = np.array([aim.bearing for aims in tours for aim in aims])
    at_stops = np.repeat(sites, list(map(len, tours)), axis=0)
    headings = iter(headings_of(lonlat, at_stops, bearings).tolist())
    middles = headings_of(lonlat, sites, np.array([facing or 0.0 for facing in facings])).tolist()
    sensors = [
        replace(s, x=x, y=y, facing=way, stops=[Stop(next(headings), at.dwell) for at in s.stops])
        for s, (x, y), way in zip(plan.sensors, sites.tolist(), middles, strict=True)
    ]
    places = zip(plan.relays, positions(plan.relays).round(METRE_DIGITS).tolist(), strict=True)
    relays = [replace(relay, x=x, y=y) for relay, (x, y) in places]
    x, y = np.round(sink_of(plan), METRE_DIGITS).tolist()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Notice)  # given when the plan was first built
        return replace(plan, sensors=sensors, relays=relays, sink=(x, y))


def _same_moves(plan: Plan, rounded: Plan) -> bool:
    """An error in a free-running lap adds up, and a scanner's view changes all through a move."""
    for ours, theirs, own in zip(tours_of(plan), tours_of(rounded), hardware_of(plan), strict=True):
        slack = 0 if own.free_running or own.sees_while_turning else TOLERANCE // 10
        times = zip((*ours.starts, ours.lap), (*theirs.starts, theirs.lap), strict=True)
        if any(abs(a - b) > slack for a, b in times):
            return False
        if any(a * b < 0 for a, b in zip(ours.turns, theirs.turns, strict=True)):
            return False
    return True


def _facts(plan: Plan) -> tuple[Any, ...]:
    sight = Sight(plan)
    return sight.planned, sight.in_reach, links_of(Network(plan))


def links_of(network: Network) -> set[frozenset[int]]:
    """Sites are numbered by their places, so each goes by its first node."""
    first = [nodes[0] if nodes else -1 for nodes in network.nodes_at]
    return {frozenset((first[a], first[b])) for a, b in network.radio_links.tolist()}
