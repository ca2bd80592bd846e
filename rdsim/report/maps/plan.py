"""The map of a plan: what stands where, what it looks at, and how it reaches the sink."""

from collections.abc import Collection, Iterable, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.colors import to_rgba
from matplotlib.patches import Circle, Patch

from rdsim.model import checks
from rdsim.model.clock import to_ticks
from rdsim.model.errors import InputError, counted
from rdsim.model.faults import Fault, condition
from rdsim.model.geometry.areas import Area
from rdsim.model.geometry.plane import Floats, positions
from rdsim.model.nodes import Relay, Sensor
from rdsim.model.plan import Plan, nodes_of
from rdsim.model.results.result import Result
from rdsim.model.sector import Arc, planned_arcs
from rdsim.report.colours import AREA, FAILED, MODELS
from rdsim.report.drawing.figures import Legend
from rdsim.report.drawing.frame import Frame
from rdsim.report.drawing.lettering import Lettering
from rdsim.report.drawing.style import ink, legible, paper
from rdsim.report.land import survey
from rdsim.report.maps import base
from rdsim.report.maps.base import (
    MARKS,
    OBSTACLES,
    PLAN_LAYERS,
    RELAYS,
    SECTORS,
    SENSORS,
    choose_layers,
    draw_layers,
    draw_points,
    marker_size,
    nodes_shown,
)
from rdsim.report.maps.callouts import label_map
from rdsim.report.maps.labels import (
    NODE,
    OBJECT,
    SHAPE,
    Thing,
    choose_labels,
    chosen_labels,
    map_labels,
)
from rdsim.report.maps.moment import Damage, damage_at
from rdsim.report.maps.objects import Marks, draw_failures, draw_objects
from rdsim.report.maps.views import draw_faced, draw_land, faced_by
from rdsim.report.selection import check_pair, plan_in_use, result_in_use
from rdsim.report.wording import reasons_of, time_text
from rdsim.simulation import Network, Record


def plot_map(
    plan: Plan,
    result: Result | None = None,
    *,
    time: float | str | None = None,
    mounts: Iterable[tuple[float, float]] | None = None,
    labels: str | Iterable[str] = "auto",
    layers: str | Iterable[str] | None = None,
    ax: Axes | None = None,
    width: float | None = None,
    title: bool | str = True,
    legend: bool = True,
) -> Axes:
    """Draw the objects by demand, the sensors with their sectors, the relays, links and sink.

    With a result, failed objects are ringed and nodes with no route are crossed. A run with faults
    is shown at one moment, with faulty nodes boxed and their links broken. The rings are then for
    objects that fail in that period, or first fail through a fault that is active then. Storms
    and other faults of an area are disks: filled if in force, and otherwise outlined.

    Terrain is shown as shaded relief. Where heights count, the map fills what is seen at the
    objects' commonest height, and a camera with `pixels` has the footprint of each stop's picture
    in place of a sector. Unserved objects are marked by their reason, and a line or an area has one
    label, with the share of it that is served, or under faults the share of the time.

    Args:
        plan: The plan to draw.
        result: The result of a run of that plan.
        time: The moment shown, in seconds or as text such as "4h". The default is when a fault
            first fails the worst object.
        mounts: Places (x, y) in metres. Those that hold no node are drawn faintly.
        labels: "auto", "none", or a list of ids, names of shapes, and the kinds "objects",
            "sensors", "relays", "failed" and "faulty".
        layers: The layers to draw, of "objects", "sensors", "relays", "sink", "links", "obstacles",
            "terrain", "seen", "sectors", "mounts", "failures" and "faults". Names such as
            "no-links" draw all the others. The default is all.
        ax: Matplotlib axes to draw on, which shrink if their labels need the room. Without them, a
            new figure is made.
        width: The width of a new figure in inches, with all its labels.
        title: False for no title, or the text of another.
        legend: False for no legend.

    Returns:
        The axes.

    Raises:
        InputError: If the result is another plan's, `time` lies outside the run, a label or a
            layer is unknown, or the plan's terrain is gone or has changed.

    Examples:
        >>> plan = rdsim.make_plan(rdsim.Problem([rdsim.Object("gate", 10, 0, demand=0.5)]))
        >>> rdsim.save_figure(rdsim.plot_map(plan, rdsim.simulate(plan)), "map.png")
    """
    checks.instance("plan", plan, Plan)
    frame, shown = Frame(ax, width, title, legend), choose_layers(layers, PLAN_LAYERS)
    if result is not None:
        check_pair(plan, result)
        result = result_in_use(plan, result)
    elif time is not None:
        raise InputError("time is a moment of a run; give that run's result too")
    plan = plan_in_use(plan)
    spare = base.unused_mounts(plan, () if mounts is None else _checked_mounts(mounts))
    if result is None:
        network, damage, arcs, lost = Network(plan), None, list(planned_arcs(plan)), list[Arc]()
    else:
        record = Record.of(plan, result)
        network, damage = record.network, damage_at(record, result, time)
        arcs, lost = record.arcs(to_ticks(damage.time or 0))
    reasons = reasons_of(plan, result)
    failed = np.flatnonzero(damage.failed).tolist() if damage else list(reasons)
    wanted = choose_labels(plan, labels, _troubled(plan, failed, damage))
    land = survey(plan)
    served, unserved = (faced_by(own, plan, land) for own in (arcs, lost))
    objects, nodes = positions(plan.objects), positions(nodes_of(plan))
    extent = base.framed(plan, np.vstack([served.corners(), unserved.corners()]), spare)
    ax = base.map_axes(frame, extent, _title(plan, result, damage))
    size = marker_size(ax, len(objects) + len(nodes))
    marks, lettering = Marks(ax, plan, size), Lettering()
    faults = damage if "faults" in shown else None
    entries = draw_layers(
        shown,
        ("objects", lambda: draw_objects(marks, plan.objects, result, reasons)),
        ("sensors", lambda: _draw_sensors(ax, plan, size, lettering)),
        ("relays", lambda: _draw_relays(ax, plan, size)),
        ("sink", lambda: base.draw_sink(ax, plan, size)),
        (None, lambda: base.draw_existing(ax, nodes_shown(plan, shown), 1.9 * size)),
        ("mounts", lambda: base.draw_mounts(ax, spare, size)),
        ("obstacles", lambda: base.draw_obstacles(ax, plan.obstacles)),
        (None, lambda: draw_land(ax, plan, land, shown, arcs)),
        ("sectors", lambda: draw_faced(ax, served, unserved, size, land)),
        (
            "links",
            lambda: base.draw_links(ax, network, size, faults.dead_sites if faults else None),
        ),
        ("failures", lambda: draw_failures(marks, failed, reasons)),
    )
    if result and faults:
        entries += _draw_damage(ax, plan, faults, nodes, size)
        entries += draw_areas(ax, faults.faults, result.faults)
    failed = failed if "failures" in shown else []
    if wanted is None:
        callouts = map_labels(plan, result, faults, failed)
    else:
        callouts = chosen_labels(plan, wanted, result, faults, failed)
    label_map(frame, plan, callouts, shown, lettering, 1.5 * size, asked=wanted is not None)
    return frame.finish(entries, **lettering.font)


def _troubled(plan: Plan, failed: Sequence[int], damage: Damage | None) -> dict[str, list[Thing]]:
    """The kinds of label that only this map has. A shape stands for its failed points."""
    items, struck = (plan.objects[number] for number in failed), damage.by_node if damage else {}
    return {
        "failed": [(SHAPE, item.shape) if item.shape else (OBJECT, item.id) for item in items],
        "faulty": [(NODE, node.id) for node in nodes_of(plan) if node.id in struck],
    }


def _checked_mounts(mounts: object) -> list[tuple[float, float]]:
    if isinstance(mounts, str) or not isinstance(mounts, Iterable):
        raise InputError(f"mounts is {mounts!r}; give a list of (x, y)")
    return [checks.point(f"mounts[{number}]", mount) for number, mount in enumerate(mounts)]


def _count(nodes: Sequence[Sensor | Relay], noun: str) -> str:
    new = sum(not node.existing for node in nodes)
    return counted(len(nodes), noun) + (f" ({new:,} new)" if new < len(nodes) else "")


def _title(plan: Plan, result: Result | None, damage: Damage | None) -> str:
    wired = plan.hardware.wired
    nodes = f"{_count(plan.sensors, 'sensor')}, {_count(plan.relays, 'relay')}"
    title = f"{counted(len(plan.objects), 'object')}, "
    title += _count(plan.sensors, "wired sensor") if wired else nodes
    if result is None:
        return title
    failed = sum(not item.ok for item in result.objects)
    passed = ": passed" if result.ok else ": too few incidents were detected"
    title += f": {counted(failed, 'object')} failed" if failed else passed
    if damage is None or damage.time is None or (result.steered and not result.faults):
        period = damage.period if damage else 0
        return title + f"\nSteered sensors have the sectors of period {period:,}" * bool(
            result.steered
        )
    cut_off = "" if wired else f", {counted(int(damage.cut_off.sum()), 'node')} cut off"
    empty = f" ({len(damage.empty):,} with an empty battery)" if damage.empty else ""
    title += " at some time" * bool(failed)
    return (
        f"{title}\nAt {time_text(damage.time, result.start)}, in period {damage.period:,}: "
        f"{counted(int(damage.faulty.sum()), 'faulty node')}{empty}{cut_off}"
    )


def _draw_relays(ax: Axes, plan: Plan, size: float) -> Legend:
    hollow = {"color": ink(), "markerfacecolor": paper(), "markeredgewidth": size / 6}
    relays = positions(plan.relays)
    return draw_points(ax, relays, "relay", base.RELAY_SHAPE, size * 1.1, RELAYS, **hollow)


def _draw_sensors(ax: Axes, plan: Plan, size: float, lettering: Lettering) -> Legend:
    """Each model has its own colour, if there are several."""
    models = list(dict.fromkeys(sensor.model for sensor in plan.sensors))
    # A few towers among thousands of objects must still be found.
    across = 1.15 * max(size, marker_size(ax, 60 * len(plan.sensors) + 1))
    layer = SENSORS if across <= 1.15 * size else MARKS + 1
    legend = []
    style: dict[str, Any]
    for model, colour in zip(models, cycle(MODELS)):
        label, style = "sensor", {"color": ink()}
        if models[1:]:
            label = "sensor of no model" if model is None else f"sensor: {lettering.show(model)}"
            style |= {"markerfacecolor": colour, "markeredgewidth": across / 10}
        own = positions(sensor for sensor in plan.sensors if sensor.model == model)
        legend += draw_points(ax, own, label, base.SENSOR_SHAPE, across, layer, **style)
    return legend


def _draw_damage(ax: Axes, plan: Plan, damage: Damage, nodes: Floats, size: float) -> Legend:
    drained = {fault.node for fault in damage.empty}
    empty = np.array([node.id in drained for node in nodes_of(plan)], dtype=bool)
    legend = []
    for points, label, marker in (
        (nodes[damage.cut_off], "no route", "x"),
        (nodes[damage.faulty & ~empty], "faulty node", "s"),
        (nodes[empty], "empty battery", "D"),
    ):
        across = base.mark_size(ax, size, len(points))
        style = {"color": FAILED, "markerfacecolor": "none", "markeredgewidth": across / 8}
        legend += draw_points(ax, points, label, marker, across, MARKS, **style)
    return legend


# More outlines than these would bury the plan.
_MOST_OTHERS = 60


def draw_areas(ax: Axes, in_force: Collection[Fault], of_the_run: Iterable[Fault]) -> Legend:
    """Those in force are filled, and the run's others outlined. The map's frame stays as it is."""
    now = dict.fromkeys(fault.area for fault in in_force if fault.area)
    ever = dict.fromkeys(fault.area for fault in of_the_run if fault.area)
    others = [area for area in ever if area not in now and _shows(ax, area)]
    legend: Legend = []
    style: dict[str, Any]
    colour = legible(AREA)
    if now:
        states = dict.fromkeys(condition(fault) for fault in in_force if fault.area)
        label = f"{counted(len(now), 'area')}: {', '.join(states) if len(states) < 3 else 'faulty'}"
        shown = [area for area in now if _shows(ax, area)]
        if hidden := len(now) - len(shown):
            label += f" ({hidden:,} off the map)"
        style = {"facecolor": to_rgba(colour, 0.16), "edgecolor": colour, "linewidth": 1.3}
        _draw_disks(ax, shown, label="area in force", zorder=SECTORS + 0.5, **style)
        legend.append((Patch(**style), label))
    if 0 < len(others) <= _MOST_OTHERS:
        style = {"facecolor": "none", "edgecolor": to_rgba(colour, 0.3), "linewidth": 0.5}
        _draw_disks(ax, others, label="other area", zorder=OBSTACLES + 0.5, **style)
        legend.append((Patch(**style), f"{counted(len(others), 'area')} struck at another time"))
    return legend


def _centre(area: Area) -> tuple[float, float]:
    """A result has its areas in the plane, never by longitude and latitude."""
    return area.x or 0, area.y or 0


def _shows(ax: Axes, area: Area) -> bool:
    (x, y), frame = _centre(area), ax.viewLim
    nearest = complex(min(max(x, frame.x0), frame.x1), min(max(y, frame.y0), frame.y1))
    return abs(nearest - complex(x, y)) < area.radius


def _draw_disks(ax: Axes, areas: Iterable[Area], **style: Any) -> None:
    if disks := [Circle(_centre(area), area.radius) for area in areas]:
        ax.add_collection(PatchCollection(disks, **style), autolim=False)
