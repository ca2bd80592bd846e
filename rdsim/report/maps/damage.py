"""The map of weak points: what the loss of each node would cost."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.ticker import MaxNLocator

from rdsim.model import checks
from rdsim.model.errors import InputError, counted
from rdsim.model.geometry.plane import positions
from rdsim.model.plan import Plan, nodes_of
from rdsim.model.results.result import WeakPoint
from rdsim.report import figures
from rdsim.report.colours import INK
from rdsim.report.figures import Legend
from rdsim.report.maps import base, site
from rdsim.report.maps.callouts import Callout, draw_callouts
from rdsim.report.maps.labels import other_labels, sensor_notes
from rdsim.report.maps.land import draw_backdrop
from rdsim.report.maps.scaled_nodes import draw_scaled_nodes
from rdsim.report.wiring import plan_in_use
from rdsim.simulation.radio.network import Network

_MOST_LABELS = 8
# Points across of the worst node's marker.
_LARGEST = 13.0


def plot_weak_points(plan: Plan, points: Sequence[WeakPoint], *, ax: Axes | None = None) -> Axes:
    """Colour and size each node by the objects that are undelivered while it alone is down.

    The worst few are labelled with that number. At one site the worst of each kind shows, a sensor
    over a relay, and ×N says how many stand there.

    Args:
        plan: The plan to draw.
        points: What `weak_points` returned for it.
        ax: Matplotlib axes to draw on. Without them, a new figure is made.

    Returns:
        The axes.

    Raises:
        InputError: If a point names a node that the plan lacks.
    """
    checks.instance("plan", plan, Plan)
    points = checks.instances("points", points, WeakPoint)
    numbers = {node.id: number for number, node in enumerate(nodes_of(plan))}
    for point in points:
        if point.id not in numbers:
            raise InputError(f"the plan has no node {point.id!r}; use the weak points of this plan")
    plan = plan_in_use(plan)
    nodes = nodes_of(plan)
    ranked = sorted((p for p in points if numbers[p.id] < len(nodes)), key=lambda p: -p.undelivered)
    most = ranked[0].undelivered if ranked else 0
    network, objects = Network(plan), positions(plan.objects)
    title = f"One node down at a time: at worst {most:,} of {counted(len(objects), 'object')}"
    extent = site.framed(plan)
    ax = base.map_axes(ax, extent, f"{title} undelivered")
    size = base.marker_size(ax, len(objects) + len(nodes))
    scale = ScalarMappable(Normalize(0, max(most, 1)), colormaps["magma_r"])
    legend = [
        *_draw_nodes(ax, plan, [(numbers[p.id], p.undelivered) for p in ranked], scale, size),
        *site.draw_existing(ax, plan, 2.3 * size),
        *base.draw_sink(ax, plan, size),
        *site.draw_obstacles(ax, plan.obstacles),
        *draw_backdrop(ax, plan, size),
        *base.draw_links(ax, network, size),
    ]
    bar = base.draw_colour_bar(ax, scale, "objects undelivered while the node is down")
    bar.set_ticks(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    notes = sensor_notes(plan)
    labels = [
        Callout(
            [point.id], node.x, node.y, INK, f": {point.undelivered:,}", note=notes.get(node.id)
        )
        for point in ranked[:_MOST_LABELS]
        if point.undelivered
        for node in [nodes[numbers[point.id]]]
    ]
    draw_callouts(ax, [*labels, *other_labels(plan, labels)], network.sites, objects)
    figures.legend_below(ax, legend)
    return ax


def _draw_nodes(
    ax: Axes, plan: Plan, ranked: Sequence[tuple[int, int]], scale: ScalarMappable, size: float
) -> Legend:
    """`ranked` holds each node's number and its damage, the worst first."""
    numbers, damage = np.array(ranked[::-1], dtype=np.int64).reshape(-1, 2).T
    # The area grows with the damage, so the ranking survives printing in grey.
    areas = size**2 + (_LARGEST**2 - size**2) * damage / damage.max(initial=1)
    return draw_scaled_nodes(ax, plan, numbers.tolist(), damage.tolist(), areas, scale, size)
