"""What the simulator does in one window, as columns for the page's script.

Times are seconds from the window's start. Nodes and objects are numbered as in the plan.
"""

from collections import defaultdict
from typing import Any

import numpy as np

from rdsim.model.clock import SECOND, to_seconds
from rdsim.model.faults import Fault, describe
from rdsim.report.page.routes import next_hops
from rdsim.report.page.windows import Window
from rdsim.simulation.conditions import Agenda, Conditions, Strike
from rdsim.simulation.events import EventsEngine
from rdsim.simulation.replay import Move, moves
from rdsim.simulation.stage import Stage


class Recorder:
    def __init__(self, stage: Stage, faults: tuple[Fault, ...]) -> None:
        self._stage = stage
        self._agenda = Agenda(stage.plan, faults)
        self.hops = next_hops(stage.network)
        # Each set of objects that a sensor has in view is stored once, for all windows.
        self.views: dict[tuple[int, ...], int] = {(): 0}

    def record(self, window: Window) -> dict[str, Any]:
        first = window.periods.start
        start, end = first * self._stage.period, window.periods.stop * self._stage.period
        strikes = [s for s in self._agenda.strikes if max(s.start, start) < min(s.end, end)]
        return {
            "names": window.names,
            "first": first,
            "periods": len(window.periods),
            "start": to_seconds(start),
            "length": to_seconds(end - start),
            "moves": self._moves(moves(self._stage, self._agenda, first, end), start, strikes),
            "faults": [
                {
                    "node": strike.node,
                    "kind": strike.fault.kind,
                    "start": to_seconds(max(strike.start, start) - start),
                    "end": to_seconds(min(strike.end, end) - start),
                    "text": describe(strike.fault),
                }
                for strike in strikes
            ],
            "routes": self._routes(start, end),
            **self._figures(first, end),
        }

    def _moves(self, made: list[Move], start: int, strikes: list[Strike]) -> dict[str, Any]:
        """Sensor s has the moves from bounds[s] to bounds[s + 1]. Each lasts until its next."""
        plan, views = self._stage.plan, self.views
        drifts: dict[int, list[Strike]] = defaultdict(list)
        for strike in strikes:
            if strike.fault.ppm:
                drifts[strike.node].append(strike)

        def spin(move: Move) -> float:
            own = drifts.get(move.sensor, ())
            ppm = sum(s.fault.ppm or 0 for s in own if s.start <= move.start < s.end)
            return plan.hardware.speed * (1 + ppm / 1e6)

        sensors = [move.sensor for move in made]
        return {
            "bounds": np.searchsorted(sensors, np.arange(len(plan.sensors) + 1)).tolist(),
            "start": [to_seconds(move.start - start) for move in made],
            "action": "".join(move.action[0] for move in made),
            "heading": np.round([move.heading for move in made], 2).tolist(),
            "spin": [spin(move) if move.action == "turn" else 0 for move in made],
            "view": [views.setdefault(move.objects, len(views)) for move in made],
            "routed": [int(move.routed) for move in made],
        }

    def _routes(self, start: int, end: int) -> list[dict[str, Any]]:
        """From each `start` on: the nodes with no route, and the hops that are not as usual."""
        network = self._stage.network
        conditions = Conditions.at(self._stage.plan, self._agenda, start)
        states, silent = [], None
        for now in (start, *sorted(t for t in self._agenda.changes if start < t < end)):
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

    def _figures(self, first: int, end: int) -> dict[str, Any]:
        """For each period: every object's seconds, and the objects that the engine fails."""
        engine = EventsEngine(self._stage, self._agenda, first=first, keep_rows=True)
        engine.run_until(end)
        engine.settle()
        watched, delivered = engine.watched.rows(), engine.delivered.rows()
        assert watched is not None
        assert delivered is not None
        failing: list[list[int]] = [[] for _ in watched]
        for since, item, periods in engine.delivered.outages().tolist():
            for period in range(since, since + periods):
                failing[period].append(item)
        return {
            "watched": (watched / SECOND).tolist(),
            "delivered": (delivered / SECOND).tolist(),
            "failing": failing,
        }
