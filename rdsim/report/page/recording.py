"""What the simulator does in one window, as columns for the page's script.

Times are seconds from the window's start. Nodes and objects are numbered as in the plan.
"""

from typing import Any

import numpy as np

from rdsim.model.clock import SECOND, to_seconds, to_ticks
from rdsim.model.geometry.plane import Floats
from rdsim.model.results.result import Result
from rdsim.report.fault_words import battery_faults, condition_text, fault_text
from rdsim.report.page.incidents import broken_moment
from rdsim.report.page.routes import next_hops
from rdsim.report.page.windows import Window
from rdsim.simulation.faults.conditions import Conditions, FaultSchedule
from rdsim.simulation.periodic.prepared_plan import PreparedPlan
from rdsim.simulation.record import LateWait, Move, Replay, late_waits


class Recorder:
    def __init__(self, prepared: PreparedPlan, result: Result) -> None:
        self._prepared, self._result, self._empty = prepared, result, battery_faults(result)
        self._schedule = FaultSchedule(prepared.plan, result.faults)
        self.hops = next_hops(prepared.network)
        # Each set of objects that a sensor has in view is stored once, for all windows.
        self.views: dict[tuple[int, ...], int] = {(): 0}

    def record(self, window: Window) -> dict[str, Any]:
        first = window.periods.start
        start, end = first * self._prepared.period, window.periods.stop * self._prepared.period
        replay = Replay(self._prepared, self._schedule, first, end)
        rows, failing = replay.per_period(), replay.failing(self._result)
        assert rows is not None
        waits = late_waits(self._prepared, self._schedule, window.periods, replay.moves)
        return {
            "names": window.names,
            "first": first,
            "periods": len(window.periods),
            "start": to_seconds(start),
            "length": to_seconds(end - start),
            "moves": self._moves(replay.moves, start),
            "moment": self._moment(window),
            "faults": self._faults(start, end),
            "routes": self._routes(start, end),
            "watched": rows.watched.tolist(),
            "delivered": rows.delivered.tolist(),
            "failing": [failing[period] for period in window.periods],
            "short": self._short(rows.watched),
            "undelivered": self._short(rows.delivered),
            "late": self._late(waits, window.periods),
            "waits": {
                "item": [wait.item for wait in waits],
                "start": [to_seconds(wait.start - start) for wait in waits],
                "due": [to_seconds(wait.due - start) for wait in waits],
                "end": [to_seconds(wait.end - start) for wait in waits],
                "whole": [int(wait.whole) for wait in waits],
            },
        }

    def _moment(self, window: Window) -> float | None:
        """When the map shows the failure for which the window was chosen."""
        if window.failure is None:
            return None
        length = self._prepared.period
        moment = broken_moment(self._result, window.failure, length)
        return to_seconds(moment - window.periods.start * length)

    def _faults(self, start: int, end: int) -> list[dict[str, Any]]:
        """Each fault once, with the nodes that it strikes. An area may hold many, or none."""
        return [
            {
                "nodes": self._schedule.targets.struck_by(fault),
                "area": fault.area and [fault.area.x, fault.area.y, fault.area.radius],
                "empty": fault in self._empty,
                "kind": fault.kind,
                "start": to_seconds(since - start),
                "end": to_seconds(until - start),
                "text": fault_text(fault, self._empty),
                "condition": condition_text(fault, self._empty),
                "degrees": fault.degrees,
                "range": fault.range,
            }
            for fault in self._schedule.faults
            for since in [max(to_ticks(float(fault.start)), start)]
            for until in [end if fault.end is None else min(to_ticks(float(fault.end)), end)]
            if since < until
        ]

    def _short(self, seconds: Floats) -> list[list[int]]:
        """By period, the objects for which so many seconds are too few."""
        ticks = np.rint(seconds * SECOND).astype(np.int64)
        short = self._prepared.requirements.falls_short(ticks)
        return [np.flatnonzero(row).tolist() for row in short]

    def _late(self, waits: list[LateWait], periods: range) -> list[list[int]]:
        """By period, the objects that are late."""
        late: dict[int, set[int]] = {period: set() for period in periods}
        for wait in waits:
            own = wait.periods(self._prepared.period)
            for period in range(max(own.start, periods.start), own.stop):
                late[period].add(wait.item)
        return [sorted(items) for items in late.values()]

    def _moves(self, made: list[Move], start: int) -> dict[str, Any]:
        """Sensor s has the moves from bounds[s] to bounds[s + 1]. Each lasts until its next."""
        plan, views = self._prepared.plan, self.views
        sensors = [move.sensor for move in made]
        return {
            "bounds": np.searchsorted(sensors, np.arange(len(plan.sensors) + 1)).tolist(),
            "start": [to_seconds(move.start - start) for move in made],
            "action": "".join(move.action[0] for move in made),
            "heading": np.round([move.heading for move in made], 2).tolist(),
            "spin": [move.spin for move in made],
            "view": [views.setdefault(move.objects, len(views)) for move in made],
            "routed": [int(move.routed) for move in made],
        }

    def _routes(self, start: int, end: int) -> list[dict[str, Any]]:
        """From each `start` on: the nodes with no route, and the hops that are not as usual."""
        network = self._prepared.network
        if network.wired:
            return [{"start": 0, "unrouted": [], "hops": []}]
        conditions = Conditions.at(self._prepared.plan, self._schedule, start)
        states, silent = [], None
        for now in (start, *sorted(t for t in self._schedule.changes if start < t < end)):
            if now > start:
                conditions.apply(now)
            if conditions.silent != silent:
                silent = set(conditions.silent)
                hops = next_hops(network, silent, self.hops)
                changed = np.flatnonzero(hops != self.hops)
                states.append(
                    {
                        "start": to_seconds(now - start),
                        "unrouted": np.flatnonzero(~network.routed_without(silent)).tolist(),
                        "hops": np.column_stack([changed, hops[changed]]).tolist(),
                    }
                )
        return states
