"""Sizes past which rdsim refuses a job at once, rather than run out of memory or patience."""

from typing import TYPE_CHECKING, NamedTuple

from rdsim.model.errors import InputError

if TYPE_CHECKING:
    from rdsim.model.geometry.plane import Floats

_SAMPLE = 300


class Limit(NamedTuple):
    most: int
    what: str
    cure: str

    def check(self, count: float) -> None:
        if count > self.most:
            raise InputError(
                f"the limit is {self.most:,} {self.what}, and this needs {count:,.0f} or so; "
                f"{self.cure}"
            )

    def check_pairs(self, points: "Floats", others: "Floats", distance: float) -> None:
        """For the pairs of a point and one of the `others`, which a sample tells in no time."""
        if len(points) * len(others) > self.most:
            from scipy.spatial import KDTree

            sample = points[:: -(-len(points) // _SAMPLE)]
            found = KDTree(others).query_ball_point(sample, distance, return_length=True)
            self.check(float(found.mean()) * len(points))


_FEWER_PERIODS = "give fewer periods"
_UNITS = "check the coordinates' unit, or"

OBJECTS = Limit(2_000_000, "objects", "split the field")
STOPS = Limit(10_000, "stops for a sensor", "merge some")
RELAYS = Limit(500_000, "relays", f"{_UNITS} give a longer radio_range")
NEIGHBOURS = Limit(
    200_000_000, "pairs of objects within twice the range", f"{_UNITS} give a shorter range"
)
SIGHT_LINES = Limit(
    20_000_000, "pairs of a sensor and an object in its range", f"{_UNITS} give a shorter range"
)
LINKS = Limit(20_000_000, "pairs of sites in radio range", f"{_UNITS} give a shorter radio_range")
TERRAIN_CELLS = Limit(
    200_000_000, "cells of terrain under the site", "make the raster coarser, as with `rio warp`"
)
TERRAIN_AREA = Limit(250_000, "square kilometres of a site on terrain", f"{_UNITS} split the site")
FAULTS = Limit(1_000_000, "faults in a run", "give a longer mttf, or fewer periods")
STRIKES = Limit(
    2_000_000, "nodes struck by the faults of a run", "give a smaller radius, or fewer periods"
)
REROUTINGS = Limit(
    20_000_000_000,
    "links to go over as faults and empty batteries shift the load",
    "give a longer mttf or fewer periods, or split the field",
)
SPELLS = Limit(
    10_000,
    "times that a node's battery runs out",
    "give a larger capacity or resume, or fewer periods",
)
CHARGES = Limit(5_000_000, "changes of the charge in a run", "give longer rows, or fewer periods")
OUTAGES = Limit(20_000_000, "outages in a run", "give a longer mttf, or fewer periods")
DWELLS = Limit(
    1_000_000_000, "dwells on the events engine", f"use the fast one, or {_FEWER_PERIODS}"
)
DRIFTING_DWELLS = Limit(1_000_000_000, "dwells of free-running or drifting sensors", _FEWER_PERIODS)
TRACE_ROWS = Limit(5_000_000, "rows in a trace", _FEWER_PERIODS)
PERIOD_ROWS = Limit(20_000_000, "rows of objects by period", _FEWER_PERIODS)
INCIDENTS = Limit(2_000_000, "incidents in a run", "give a longer every, or fewer periods")
FIXES = Limit(2_000_000, "fixes of incidents", "thin the tracks out, or split the file")
PASSES = Limit(
    20_000_000, "pairs of a sensor and a leg of a track near it", f"{_UNITS} give fewer fixes"
)
TRACK_STEPS = Limit(
    200_000_000, "steps along tracks among roofs or on terrain", "give shorter tracks"
)
LOOKS = Limit(5_000_000, "looks at one incident before it is detected", "give a shorter incident")
POLICY_STEPS = Limit(
    100_000,
    "steps of a policy in a second of the run",
    "let each loop wait, as with `yield sensor.dwell(1)`",
)
MESSAGES = Limit(1_000_000, "messages under way", "send fewer, or give a shorter latency")
UNREAD = Limit(10_000, "unread messages for a sensor", "the oldest are then dropped, with a caveat")
LOG_ROWS = Limit(2_000_000, "rows in a log", "split it by time, or keep two rows of each dwell")
RUNS = Limit(1_000_000, "runs in a study", "give fewer runs")
