"""A run's incidents in pictures: where they are missed, and how soon they are detected."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from rdsim.model import checks
from rdsim.model.clock import SECOND, duration_text
from rdsim.model.errors import InputError
from rdsim.model.geometry.plane import positions
from rdsim.model.incidents import Tracks
from rdsim.model.plan import Plan
from rdsim.model.results.incidents import CAUSES, DETECTED, IncidentResult, Outcomes, detected_text
from rdsim.model.results.result import Result
from rdsim.model.sector import planned_arcs
from rdsim.report.colours import AREA, BLUE, FAILED, GREEN, ORANGE, PINK
from rdsim.report.drawing.figures import Legend, crowded, label_axes, style_axes
from rdsim.report.drawing.frame import Frame
from rdsim.report.drawing.style import ink, legible, line, neutral
from rdsim.report.land import frame_of_tracks, survey
from rdsim.report.maps import base
from rdsim.report.maps.labels import choose_labels
from rdsim.report.maps.nodes import draw_backdrop, label_nodes
from rdsim.report.maps.views import draw_faced, faced_by
from rdsim.report.selection import check_pair, plan_in_use, some_of
from rdsim.report.text.incidents import rule_text
from rdsim.report.wording import unit_for

_COLOURS = dict(
    zip(
        CAUSES,
        (ORANGE, AREA, PINK, GREEN, "#8c6d31", FAILED, BLUE, "#b5a000", "#a50f15"),
        strict=True,
    )
)
# More tracks than these would be one blot.
_MOST_TRACKS = 2_000
_MOST_NAMED = 20


def plot_incidents(
    plan: Plan,
    result: Result,
    *,
    labels: str | Iterable[str] = "auto",
    layers: str | Iterable[str] | None = None,
    ax: Axes | None = None,
    width: float | None = None,
    title: bool | str = True,
    legend: bool = True,
) -> Axes:
    """Draw a map of the incidents that were missed, by cause, over those that were detected.

    Of more than 2,000 incidents, so many are drawn, evenly over the run.

    Args:
        plan: The plan that was run.
        result: The result of a run with incidents. A result from a file does not have their tracks.
        labels: As for `plot_weak_points`.
        layers: As for `plot_weak_points`, and "sectors".
        ax: As for `plot_map`.
        width: As for `plot_map`.
        title: False for no title, or the text of another.
        legend: False for no legend.

    Returns:
        The axes.

    Raises:
        InputError: If the result has no incidents or is another plan's.
    """
    check_pair(plan, result)
    found, outcomes = _incidents_of(result)
    frame = Frame(ax, width, title, legend)
    shown, plan = base.choose_layers(layers, (*base.NODE_LAYERS, "sectors")), plan_in_use(plan)
    drawn, wanted = some_of(np.arange(found.count), _MOST_TRACKS), choose_labels(plan, labels)
    heading = detected_text(found) + rule_text(found.rule)
    heading += f"\nThe map shows {len(drawn):,} of them" * (len(drawn) < found.count)
    corners = np.vstack([base.framed(plan), frame_of_tracks(plan, outcomes.tracks)])
    ax = base.map_axes(frame, corners, heading[0].upper() + heading[1:])
    size, entries = base.marker_size(ax, len(plan.objects) + len(plan.sensors)), Legend()
    kinds = [(DETECTED, f"{found.detected:,} detected", neutral("#b5bcc5"))] + [
        (number, f"{found.causes[name]:,} {CAUSES[name]}", legible(_COLOURS[name]))
        for number, name in enumerate(CAUSES)
        if name in found.causes
    ]
    for cause, label, colour in kinds:
        # A rare cause is shown too.
        own = np.union1d(drawn, np.flatnonzero(outcomes.causes == cause)[:3])
        tracks = outcomes.tracks.only(own[outcomes.causes[own] == cause])
        entries += _draw_tracks(ax, tracks, label, colour, missed=cause != DETECTED)
    if "sensors" in shown:
        sensors = positions(plan.sensors)
        across = 1.15 * base.marker_size(ax, 60 * len(sensors))
        entries += base.draw_points(
            ax, sensors, "sensor", base.SENSOR_SHAPE, across, base.MARKS, color=ink()
        )
    # Steered sensors have no sectors that hold for the whole run.
    entries += draw_backdrop(ax, plan, size, shown - {"seen"} if result.steered else shown)
    if "sectors" in shown:
        land, steered = survey(plan), set(result.steered)
        arcs = [arc for arc in planned_arcs(plan) if plan.sensors[arc.sensor].id not in steered]
        faced, none = (faced_by(own, plan, land) for own in (arcs, ()))
        entries += draw_faced(ax, faced, none, size, land)
    named = [sensor.id for sensor in plan.sensors] * (len(plan.sensors) <= _MOST_NAMED)
    label_nodes(frame, plan, shown, wanted, dict.fromkeys(named, ""), named, insistent=False)
    return frame.finish(entries)


def _draw_tracks(ax: Axes, tracks: Tracks, label: str, colour: str, *, missed: bool) -> Legend:
    """One that stands is a dot, or if it was missed a cross, which no object looks like."""
    if not len(tracks):
        return []
    paths = np.split(tracks.places[:, :2], tracks.bounds[1:-1])
    moves = np.array([bool(np.ptp(path, axis=0).any()) for path in paths])
    style: dict[str, Any] = {"color": colour, "zorder": base.LINKS + 0.4 + 0.1 * missed}
    style |= {"label": label, "alpha": 0.8, "rasterized": crowded(len(tracks.times))}
    lines = [path for path, moving in zip(paths, moves, strict=True) if moving]
    ax.add_collection(LineCollection(lines, linewidths=line(0.7), **style), autolim=False)
    spots = tracks.places[tracks.bounds[:-1]][~moves]
    mark: dict[str, Any] = {
        "marker": "",
        "markersize": 6 if missed else 2.5,
        "mew": missed * line(1.6),
    }
    if len(spots):
        mark["marker"] = "x" if missed else "o"
        if not missed:  # a pale dot is lost on shaded ground without a rim
            mark |= {"mec": neutral(), "mew": line(0.4)}
        ax.plot(spots[:, 0], spots[:, 1], linestyle="none", **mark, **style)
    return [(Line2D([], [], color=colour, linestyle="-" if lines else "none", **mark), label)]


def plot_delays(
    result: Result,
    *,
    ax: Axes | None = None,
    width: float | None = None,
    title: bool | str = True,
    legend: bool = True,
) -> Axes:
    """Draw the share of all incidents that have been detected, against the time since their start.

    Args:
        result: The result of a run with incidents. A result from a file does not have their delays.
        ax: As for `plot_map`.
        width: As for `plot_map`.
        title: False for no title, or the text of another.
        legend: False for no legend.

    Returns:
        The axes.

    Raises:
        InputError: If the result has no incidents.
    """
    found, outcomes = _incidents_of(checks.instance("result", result, Result))
    frame, rule = Frame(ax, width, title, legend), found.rule
    ax = frame.axes(5.4, 3.6 if frame.narrow else 3.0, left=0.9, right=0.3, keep_shape=True)
    delays = np.sort(outcomes.delays[outcomes.causes == DETECTED]) / SECOND
    last = 1.05 * (max(delays.max(initial=0), rule.within or 0) or 1)
    unit, size = unit_for(last)
    ranks = some_of(np.arange(len(delays)), _MOST_TRACKS)
    times, shares = np.r_[0, delays[ranks], last] / size, np.r_[0, ranks + 1, len(delays)]
    (curve,) = ax.step(
        times, shares / max(found.count, 1), where="post", color=legible(BLUE), linewidth=line(1.5)
    )
    entries: Legend = [(curve, "detected by then")]
    if rule.catch is not None:
        asked = ax.axhline(rule.catch, color=ink(), linewidth=line(0.8), linestyle="--")
        entries.append((asked, f"{100 * rule.catch:g} % asked for"))
    if rule.within is not None:
        limit = ax.axvline(rule.within / size, color=neutral(), linewidth=line(0.8), linestyle=":")
        entries.append((limit, f"later than {duration_text(rule.within)} does not count"))
    ax.set(xlim=(-0.01 * last / size, last / size), ylim=(0, 1.03))
    ax.yaxis.set_major_formatter(PercentFormatter(1, symbol=" %"))
    label_axes(ax, f"delay since the incident began ({unit})", "share of all incidents")
    heading = detected_text(found)
    frame.set_title(heading[0].upper() + heading[1:])
    style_axes(ax)
    ax.spines[["top", "right"]].set_visible(False)
    return frame.finish(entries if entries[1:] else [])


def _incidents_of(result: Result) -> tuple[IncidentResult, Outcomes]:
    if result.incidents is None or result._outcomes is None:
        stored = "a result from a file does not hold them, so " * bool(result.incidents)
        raise InputError(f"there are no incidents to draw; {stored}simulate with incidents")
    return result.incidents, result._outcomes
