"""What happened in one window of a run, as columns for the page's script.

Times are seconds from the window's start. Nodes and objects are numbered as in the plan.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import groupby
from math import inf
from typing import Any

import numpy as np
from scipy.sparse.csgraph import dijkstra

from rdsim.model.clock import SECOND, to_seconds, to_ticks
from rdsim.model.errors import printable
from rdsim.model.faults import Fault
from rdsim.model.geometry.neighbours import pair_graph
from rdsim.model.geometry.plane import Ints
from rdsim.model.plan import hardware_of
from rdsim.model.results.incidents import CAUSES, DETECTED
from rdsim.model.results.result import Result
from rdsim.model.sector import Arc
from rdsim.report.page.windows import Window, broken_moment
from rdsim.report.selection import some_of
from rdsim.report.wording import battery_faults, condition_text, fault_text
from rdsim.simulation import Activity, Moment, Network, Record

# Of one incident, and of all.
_MOST_FIXES, _FIXES_IN_A_WINDOW = 2_000, 100_000
_MESSAGES_IN_A_WINDOW = 2_000
# On terrain, in all windows together.
_MOST_PICTURES = 1_000


class Packer:
    def __init__(self, record: Record, result: Result) -> None:
        self._record, self._result, self._empty = record, result, battery_faults(result)
        self.hops = next_hops(record.network)
        # Each set of objects that a sensor has in view is stored once, for all windows.
        self.views: dict[tuple[int, ...], int] = {(): 0}
        # So is each picture that a camera with a lens takes, and each object that it sees.
        self.pictures: dict[Arc, int] = {}
        self.seen: dict[int, set[int]] = defaultdict(set)
        self._faults: dict[Fault, int] = {}
        self._objects = {item.id: number for number, item in enumerate(result.objects)}

    def numbered(self, faults: Iterable[Fault]) -> list[int]:
        """Their places in `faults()`, which holds each once for all windows and outages."""
        return [self._faults.setdefault(fault, len(self._faults)) for fault in faults]

    def faults(self) -> list[dict[str, Any]]:
        """Each with the nodes that it strikes. An area may hold many, or none."""
        return [
            {
                "nodes": self._record.struck_by(fault),
                "area": fault.area and [fault.area.x, fault.area.y, fault.area.radius],
                "empty": fault in self._empty,
                "kind": fault.kind,
                "since": float(fault.start),
                "text": fault_text(fault, self._empty, self._result.start),
                "condition": condition_text(fault, self._empty),
            }
            for fault in self._faults
        ]

    def pack(self, window: Window) -> dict[str, Any]:
        record, first = self._record, window.periods.start
        start, end = first * record.period, window.periods.stop * record.period
        detail, moments = record.window(window.periods), list(record.moments(start, end))
        waits = detail.waits
        return {
            "names": window.names,
            "first": first,
            "periods": len(window.periods),
            "start": to_seconds(start),
            "length": to_seconds(end - start),
            "moves": self._moves(detail.activities, start),
            **self._messages(window.periods, start),
            "moment": self._moment(window),
            "faults": self._in_force(start, end),
            "causes": self._causes(window.periods),
            "silences": [
                [sensor, to_seconds(max(since, start) - start), to_seconds(min(until, end) - start)]
                for sensor, own in record.silences.items()
                for since, until in own
                if since < end and until > start
            ],
            "incidents": self._incidents(start, end),
            "routes": self._routes(moments),
            "impairments": _impairments(moments),
            "watched": detail.seconds.watched.tolist(),
            "delivered": detail.seconds.delivered.tolist(),
            "failing": detail.failing,
            "short": detail.short,
            "undelivered": detail.undelivered,
            "late": detail.late,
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
            return window.miss and to_seconds(
                window.miss - window.periods.start * self._record.period
            )
        length = self._record.period
        moment = broken_moment(self._result, window.failure, length)
        return to_seconds(moment - window.periods.start * length)

    def _incidents(self, start: int, end: int) -> list[dict[str, Any]]:
        """Those under way in the window. Of very many, the misses come first."""
        if (outcomes := self._result._outcomes) is None:
            return []
        tracks, causes = outcomes.tracks, [*CAUSES, None]
        (present,) = ((tracks.starts < end) & (tracks.ends > start)).nonzero()
        present = present[np.argsort(outcomes.causes[present] == DETECTED, kind="stable")]
        fixes = np.minimum(np.diff(tracks.bounds)[present], _MOST_FIXES).cumsum()
        found = []
        for number in np.sort(present[fixes <= _FIXES_IN_A_WINDOW]).tolist():
            own = some_of(np.arange(*tracks.bounds[number : number + 2]), _MOST_FIXES)
            x, y, _ = tracks.places[own].round(2).T.tolist()
            times, delay = (
                ((tracks.times[own] - start) / SECOND).round(3).tolist(),
                outcomes.delays[number],
            )
            found.append(
                {"number": number, "id": tracks.ids[number], "t": times, "x": x, "y": y}
                | {"detected": None if delay < 0 else round(times[0] + delay / SECOND, 3)}
                | {"cause": causes[outcomes.causes[number]]}
            )
        return found

    def _messages(self, periods: range, start: int) -> dict[str, Any]:
        """(time, sender, receiver, lost, text) for each receiver. Of very many, an even sample."""
        messages = self._record.messages(periods)
        bounds = np.cumsum([0, *(len(own.reached) + len(own.missed) for own in messages)])
        count, rows = int(bounds[-1]), []
        for place in np.linspace(0, count - 1, min(count, _MESSAGES_IN_A_WINDOW)).round():
            number = int(np.searchsorted(bounds, place, "right")) - 1
            own, at = messages[number], int(place - bounds[number])
            to, lost = (own.reached + own.missed)[at], int(at >= len(own.reached))
            rows.append([to_seconds(own.time - start), own.sender, to, lost, printable(own.text)])
        return {"messages": rows, "allMessages": count}

    def _causes(self, periods: range) -> list[tuple[int, list[int]]]:
        """Each fault that is behind a failure in these periods, with the objects that it fails.

        It may be over already, if it left a sensor out of phase or an object waiting.
        """
        harmed: dict[Fault, set[int]] = defaultdict(set)
        for name, first, count, faults in self._result.outages or ():
            if first < periods.stop and first + count > periods.start:
                for fault in faults:
                    harmed[fault].add(self._objects[name])
        return list(zip(self.numbered(harmed), map(sorted, harmed.values()), strict=True))

    def _in_force(self, start: int, end: int) -> list[tuple[int, float, float]]:
        """A fault's number, and when it begins and ends within the window."""
        return [
            (self.numbered([fault])[0], to_seconds(since - start), to_seconds(until - start))
            for fault in self._result.faults
            for since in [max(to_ticks(float(fault.start)), start)]
            for until in [end if fault.end is None else min(to_ticks(float(fault.end)), end)]
            if since < until
        ]

    def _moves(self, made: list[Activity], start: int) -> dict[str, Any]:
        """Sensor s has the moves from bounds[s] to bounds[s + 1]. Each lasts until its next."""
        plan, views = self._record.plan, self.views
        sensors = [move.sensor for move in made]
        return {
            "bounds": np.searchsorted(sensors, np.arange(len(plan.sensors) + 1)).tolist(),
            "start": [to_seconds(move.start - start) for move in made],
            "action": "".join(move.action[0] for move in made),
            "heading": np.round([move.heading for move in made], 2).tolist(),
            "spin": [move.spin for move in made],
            "view": [views.setdefault(move.objects, len(views)) for move in made],
            "routed": [int(move.routed) for move in made],
            **(self._optics(made) if any(move.optics for move in made) else {}),
        }

    def _optics(self, made: list[Activity]) -> dict[str, Any]:
        rows = [(*(move.optics or (0, 0)), *move.optics_spin) for move in made]
        columns = zip(("tilt", "angle", "tilting", "zooming"), zip(*rows, strict=True), strict=True)
        for move in made:
            if move.optics:
                self.seen[move.sensor].update(move.objects)
        return dict(columns) | {"picture": list(map(self._picture, made))}

    def _picture(self, move: Activity) -> int | None:
        """The script finds a footprint on level ground itself, also in the middle of a move."""
        plan = self._record.plan
        if not (plan.terrain and move.optics and move.action == "dwell"):
            return None
        sensor, own = plan.sensors[move.sensor], hardware_of(plan)[move.sensor]
        arc = Arc(move.sensor, sensor.x, sensor.y, move.heading, own.reach, 0, own.min_range)
        arc = arc.with_optics(move.optics)
        if len(self.pictures) < _MOST_PICTURES:
            self.pictures.setdefault(arc, len(self.pictures))
        return self.pictures.get(arc)

    def _routes(self, moments: list[Moment]) -> list[dict[str, Any]]:
        """From each `start` on: the nodes that are silent or have no route, and unusual hops."""
        network = self._record.network
        if network.wired:
            return [{"start": 0, "silent": [], "unrouted": [], "hops": []}]
        states = []
        for silent, (moment, *_) in groupby(moments, key=lambda moment: moment.silent):
            hops = next_hops(network, silent, self.hops)
            changed = np.flatnonzero(hops != self.hops)
            states.append(
                {
                    "start": to_seconds(moment.time - moments[0].time),
                    "silent": sorted(silent),
                    "unrouted": np.flatnonzero(~moment.routed).tolist(),
                    "hops": np.column_stack([changed, hops[changed]]).tolist(),
                }
            )
        return states


def _impairments(moments: list[Moment]) -> list[dict[str, Any]]:
    """Each change in what faults do to a sensor's view, in order of time."""
    changes, known = [], dict[int, object]()
    for moment in moments:
        for sensor, state in enumerate(moment.states):
            now = state.blind, state.stuck, state.misaim, None if state.fog == inf else state.fog
            if now != known.get(sensor, (False, False, 0, None)):
                known[sensor], start = now, to_seconds(moment.time - moments[0].time)
                facts = zip(("blind", "stuck", "misaim", "fog"), now, strict=True)
                changes.append({"start": start, "sensor": sensor, **dict(facts)})
    return changes


NOWHERE = -1


def next_hops(network: Network, silent: Collection[int] = (), usual: Ints | None = None) -> Ints:
    """For each site, the next on a route of fewest hops to the sink, or NOWHERE.

    The `silent` nodes do not forward. A site keeps its `usual` hop if that is as good as any, so
    that a fault changes no more of the picture than it must.
    """
    alive = np.zeros(len(network.sites), dtype=bool)
    alive[np.delete(network.site_of, list(silent))] = alive[network.sink] = True
    links = network.radio_links
    graph = pair_graph(links[alive[links].all(axis=1)], len(alive))
    (depth,), (before,) = dijkstra(
        graph, directed=False, indices=[network.sink], unweighted=True, return_predecessors=True
    )
    hops: Ints = np.maximum(before, NOWHERE).astype(np.int64)
    if usual is None:
        return hops
    return np.where((hops != NOWHERE) & (depth[usual] == depth - 1), usual, hops)
