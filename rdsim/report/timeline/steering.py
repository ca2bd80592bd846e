"""The moves and the messages of steered sensors, as lanes above a timeline's rows."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from rdsim.model.clock import to_seconds
from rdsim.model.errors import counted
from rdsim.report.colours import BLUE, FAILED
from rdsim.report.drawing.figures import Legend, box
from rdsim.report.drawing.lettering import Lettering
from rdsim.report.drawing.style import ink, paper
from rdsim.simulation import Activity, Message, Record, Window

_MOST_LANES = 6
# However many there are, a lane has at most so many moves, and so many marks of each kind.
_MOST_MOVES, _MOST_MARKS = 400, 40
_LONGEST_TEXT = 20
_SENT, _ARRIVED, _LOST = "message sent", "message arrived", "message lost"
_SILENCE = "silence in the log"


class Lane(NamedTuple):
    """Of one sensor, in seconds. A lost message is marked where it should have arrived."""

    label: str
    moves: list[tuple[float, float]]
    marks: dict[str, list[float]]
    silences: list[tuple[float, float]]
    kind: str
    """How it was moved: "steered" or "logged"."""


def choose_lanes(
    record: Record, detail: Window, wanted: Iterable[int], lettering: Lettering, *, brief: bool
) -> list[Lane]:
    """For the first few of the steered sensors, beginning with the silent and the `wanted`."""
    opens, closes = detail.periods.start * record.period, detail.periods.stop * record.period
    silent = {
        sensor: [
            (to_seconds(max(start, opens)), to_seconds(min(end, closes)))
            for start, end in own
            if start < closes and end > opens
        ]
        for sensor, own in record.silences.items()
    }
    ranked = dict.fromkeys([*filter(silent.get, silent), *wanted, *sorted(record.steered)])
    sensors = [number for number in ranked if number in record.steered][:_MOST_LANES]
    messages, lanes = record.messages(detail.periods), []
    length, how = closes - opens, "logged" if record.logged else "steered"
    for sensor in sorted(sensors):
        sent = [own for own in messages if own.sender == sensor and own.sent >= opens]
        times = {
            _SENT: [own.sent for own in sent],
            _ARRIVED: [own.time for own in messages if sensor in own.reached],
            _LOST: [own.time for own in messages if sensor in own.missed],
        }
        marks = {
            kind: [*{time * _MOST_MARKS // length: to_seconds(time) for time in own}.values()]
            for kind, own in times.items()
        }
        moving = [a for a in detail.activities if a.sensor == sensor and a.action[0] in "ts"]
        label = lettering.show(record.plan.sensors[sensor].id) + _account(sent, lettering, brief)
        moves = _joined(moving, length // _MOST_MOVES)
        lanes.append(Lane(label, moves, marks, silent.get(sensor, []), how))
    return lanes


def _account(sent: Sequence[Message], lettering: Lettering, brief: bool) -> str:
    if brief or not sent:
        return f" sent {len(sent):,}" * bool(sent)
    first, *others = dict.fromkeys(own.text for own in sent)
    text = f"“{lettering.show(first, _LONGEST_TEXT)}”" + " and others" * bool(others)
    return f" sent {counted(len(sent), 'message')}: {text}"


def _joined(moving: Iterable[Activity], gap: int) -> list[tuple[float, float]]:
    spans: list[list[int]] = []
    for own in moving:
        if spans and own.start - spans[-1][1] <= gap:
            spans[-1][1] = own.end
        else:
            spans.append([own.start, own.end])
    return [(to_seconds(start), to_seconds(end)) for start, end in spans]


def draw_lanes(ax: Axes, lanes: Sequence[tuple[Lane, float]]) -> Legend:
    """Each lane comes with the y of its middle."""
    legend: Legend = []
    paint: dict[str, Any] = {"color": ink(), "linewidth": 0.3}
    if boxes := [box(*span, y + 0.1, y + 0.4) for lane, y in lanes for span in lane.moves]:
        label = f"{lanes[0][0].kind} move"
        ax.add_collection(PolyCollection(boxes, label=label, **paint), autolim=False)
        legend.append((Patch(**paint), label))
    if boxes := [box(*span, y - 0.4, y + 0.4) for lane, y in lanes for span in lane.silences]:
        paint = {"facecolor": paper(), "edgecolor": FAILED, "linewidth": 0.5, "hatch": "////"}
        ax.add_collection(PolyCollection(boxes, label=_SILENCE, **paint), autolim=False)
        legend.append((Patch(**paint), _SILENCE))
    styles: dict[str, dict[str, Any]] = {
        _ARRIVED: {"marker": "o", "color": BLUE, "markerfacecolor": paper(), "markersize": 5},
        _SENT: {"marker": "^", "color": BLUE, "markersize": 2.5},
        _LOST: {"marker": "x", "color": FAILED, "markersize": 4},
    }
    for kind, style in styles.items():
        if points := [(time, y - 0.15) for lane, y in lanes for time in lane.marks[kind]]:
            style |= {"linestyle": "none", "markeredgewidth": 0.7, "clip_on": False, "zorder": 4}
            (marks,) = ax.plot(*zip(*points, strict=True), label=kind, **style)
            legend.append((marks, kind))
    return legend
