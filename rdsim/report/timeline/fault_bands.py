"""The faults of a timeline's window, as labelled bands above its rows."""

from collections import defaultdict
from collections.abc import Sequence, Set
from typing import Any, NamedTuple

from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from rdsim.model.clock import LONG, duration_text
from rdsim.model.errors import counted
from rdsim.model.faults import Fault, subject
from rdsim.model.results.result import ObjectResult, Result
from rdsim.report.colours import FAILED
from rdsim.report.drawing.figures import Legend, box
from rdsim.report.drawing.frame import Frame
from rdsim.report.drawing.lettering import Lettering, thin
from rdsim.report.drawing.style import ink, neutral, paper
from rdsim.report.maps.moment import end_of
from rdsim.report.timeline.steering import Lane, draw_lanes
from rdsim.report.wording import battery_faults, condition_text, instant, time_text
from rdsim.simulation import Record

# With more faults than lanes, the last lane holds all the rest.
_MOST_LANES = 8
# In units of the y axis. The gap under the lanes holds the gauge's heading.
_LANE, _GAP = 1.15, 1.8


class Band(NamedTuple):
    """One lane: when its faults last, and when a restart leaves the sensor out of phase.

    Those of the faults are followed by one for each steered `sensor`.
    """

    label: str
    blamed: bool
    active: list[tuple[float, float]]
    shifted: list[tuple[float, float]]
    sensor: Lane | None = None


def choose_bands(
    result: Result,
    record: Record,
    shown: Sequence[ObjectResult],
    lookers: Set[int],
    window: range,
    lettering: Lettering,
) -> list[Band]:
    """Faults to blame for the `shown` objects, then those of the `lookers`, then the others.

    The `lookers` are numbers of sensors.
    """
    opens, closes = window.start * result.period, window.stop * result.period
    blamed, empty = _blamed(result, shown, window), battery_faults(result)
    restarts = _restarts(result, record)

    def clipped(start: float, end: float) -> list[tuple[float, float]]:
        start, end = max(start, opens), min(end, closes)
        return [(start, end)] if start < end else []

    bands = []
    begun = (fault for fault in result.faults if float(fault.start) < closes)
    present = [f for f in begun if end_of(f) > opens or (f.restart and f in blamed)]
    for fault in sorted(
        present, key=lambda f: (f not in blamed, lookers.isdisjoint(record.struck_by(f)), f.start)
    ):
        active, shifted = clipped(float(fault.start), end_of(fault)), []
        if fault.restart:
            # A later restart of a sensor sets its phase anew. An area's lasts until the last one.
            ended = end_of(fault)
            anew = (
                min((time for time in restarts[node] if time > ended), default=closes)
                for node in record.struck_by(fault)
                if node < result.sensors
            )
            shifted = clipped(ended, max(anew, default=ended))
        if active or shifted:
            name = lettering.show(fault.node) if fault.node else subject(fault)
            label = f"{name} {_account(fault, bool(active), empty, result.start)}"
            bands.append(Band(label, fault in blamed, active, shifted))
    if len(bands) <= _MOST_LANES:
        return bands
    rest = bands[_MOST_LANES - 1 :]
    guilty = sum(band.blamed for band in rest)
    label = f"and {counted(len(rest), 'more fault')}" + (f", {guilty:,} to blame" if guilty else "")
    spans = [span for band in rest for span in band.active]
    return [*bands[: _MOST_LANES - 1], Band(label, False, spans, [])]


class Strip(NamedTuple):
    """The heights of a lane and of the gap under the lanes, in units of the y axis."""

    lane: float = _LANE
    gap: float = _GAP

    def height(self, bands: Sequence[Band]) -> float:
        return len(bands) * self.lane + self.gap if bands else 0


def _styles() -> dict[str, dict[str, Any]]:
    grey = neutral()
    return {
        "fault to blame": {"facecolor": FAILED, "linewidth": 0.5, "edgecolor": FAILED},
        "fault": {"facecolor": neutral("#bbbbbb"), "linewidth": 0.5, "edgecolor": grey},
        "out of phase": {
            "facecolor": paper(),
            "linewidth": 0.3,
            "edgecolor": grey,
            "hatch": "....",
        },
    }


def draw_bands(frame: Frame, bands: Sequence[Band], strip: Strip, font: dict[str, Any]) -> Legend:
    """Extend the y axis, which runs downwards, above 0, and draw the lanes there."""
    if not bands:
        return []
    ax, styles, labels = frame.ax, _styles(), []
    top, floor = -strip.height(bands), ax.get_ylim()[0]
    ax.set_ylim(floor, top)
    ax.axhline(0, color=neutral(), linewidth=0.6)
    beside: dict[str, Any] = {
        "xycoords": ax.get_yaxis_transform(),
        "textcoords": "offset points",
        "va": "center" if frame.fitted else "center_baseline",
        "fontsize": frame.side_size,
        **font,
    }
    ax.yaxis.label.set_y(floor / (floor - top) / 2)
    middles = [top + (lane + 0.5) * strip.lane + 0.2 * _LANE for lane in range(len(bands))]
    steered = [(band.sensor, y) for band, y in zip(bands, middles, strict=True) if band.sensor]
    faults = len(bands) - len(steered)
    kind = steered[0][0].kind if steered else ""
    for name, own in (("faults", middles[:faults]), (kind, middles[faults:])):
        if own:
            ax.annotate(name, (0, (own[0] + own[-1]) / 2), (-3.5, 0), ha="right", **beside)
    for _, y in steered:
        ax.axhline(y + 0.25, color=neutral("#cccccc"), linewidth=0.4, zorder=0)
    boxes: dict[str, list[list[tuple[float, float]]]] = {label: [] for label in styles}
    for band, middle in zip(bands, middles, strict=True):
        edges = middle - 0.4, middle + 0.4
        boxes["fault to blame" if band.blamed else "fault"] += [
            box(*span, *edges) for span in band.active
        ]
        boxes["out of phase"] += [box(*span, *edges) for span in band.shifted]
        colour = FAILED if band.blamed else ink()
        labels.append(ax.annotate(band.label, (1.025, middle), (0, 0), color=colour, **beside))
        if band.blamed:
            # Lines down through the rows tie the fault to the looks that it cut.
            times = [time for span in band.active for time in span if time not in ax.get_xlim()]
            ax.vlines(times, middle, floor, colors=FAILED, linewidths=0.6, zorder=3)
    if frame.fitted:
        frame.detail(lambda: thin(labels))
    legend: Legend = []
    for label, style in styles.items():
        if boxes[label]:
            ax.add_collection(PolyCollection(boxes[label], label=label, **style), autolim=False)
            legend.append((Patch(**style), label))
    return legend + draw_lanes(ax, steered)


def _restarts(result: Result, record: Record) -> dict[int, list[float]]:
    """By the number of a node, the times at which it restarts."""
    times = defaultdict(list)
    for fault in result.faults:
        for node in record.struck_by(fault) if fault.restart else ():
            times[node].append(end_of(fault))
    return times


def _account(fault: Fault, in_window: bool, empty: Set[Fault], zero: str | None) -> str:
    start, end, state = float(fault.start), end_of(fault), condition_text(fault, empty)
    if not in_window:
        return f"restarted out of phase at {time_text(end, zero)}"
    if fault.end is None:
        return f"{state} from {time_text(start, zero)}"
    again = ", then restarted" if fault.restart else ""
    if zero or end >= LONG:
        return f"{state} from {time_text(start, zero)} for {duration_text(end - start)}{again}"
    return f"{state}, {instant(start)} to {instant(end)} s{again}"


def _blamed(result: Result, shown: Sequence[ObjectResult], window: range) -> set[Fault]:
    """Behind the objects' first failures, and behind their outages if the run kept those."""
    blamed = {fault for item in shown if item.failure for fault in item.failure.faults}
    ids = {item.id for item in shown}
    for name, first, periods, faults in result.outages or ():
        if name in ids and first < window.stop and first + periods > window.start:
            blamed.update(faults)
    return blamed
