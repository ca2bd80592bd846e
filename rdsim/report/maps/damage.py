"""The map of weak points: what the loss of each node would cost."""

from collections.abc import Iterable, Sequence, Set

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.ticker import MaxNLocator

from rdsim.model import checks
from rdsim.model.errors import InputError, counted
from rdsim.model.mounts import nodes_by_mount
from rdsim.model.plan import Plan, nodes_of
from rdsim.model.results.result import WeakPoint
from rdsim.report.layout.frame import Frame
from rdsim.report.layout.legend import Legend
from rdsim.report.maps import base, site
from rdsim.report.maps.label_choice import choose_labels
from rdsim.report.maps.layers import NODE_LAYERS, choose_layers, nodes_shown
from rdsim.report.maps.node_map import draw_backdrop, label_nodes
from rdsim.report.maps.scaled_nodes import draw_scaled_nodes
from rdsim.report.style import is_dark
from rdsim.report.wiring import plan_in_use

_MOST_LABELS = 8
# Points across of a marker at the top of the scale.
_LARGEST = 13.0


def plot_weak_points(
    plan: Plan,
    points: Sequence[WeakPoint],
    *,
    by_mount: bool = False,
    scale: int | None = None,
    labels: str | Iterable[str] = "auto",
    layers: str | Iterable[str] | None = None,
    ax: Axes | None = None,
    width: float | None = None,
    title: bool | str = True,
    legend: bool = True,
) -> Axes:
    """Colour and size each node by the objects that are undelivered while it alone is down.

    The worst few are labelled with that number. At one site the worst of each kind shows, a sensor
    over a relay, and ×N says how many stand there.

    Args:
        plan: The plan to draw.
        points: What `weak_points` returned for it.
        by_mount: As it was given to `weak_points`. All nodes on a mount then show its damage.
        scale: The number of objects at the top of the scale of colour and size. The default is all
            the plan's objects, so that the maps of two plans for one site can be compared. Give
            both the same smaller number to tell slight damage apart.
        labels: "auto", "none", or a list of ids and of the kinds "objects", "sensors" and "relays".
        layers: The layers to draw, of "objects", "sensors", "relays", "sink", "links", "obstacles",
            "terrain" and "seen". Names such as "no-links" draw all the others. The default is all.
        ax: Matplotlib axes to draw on, which shrink if their labels need the room. Without them, a
            new figure is made.
        width: The width of a new figure in inches, with all its labels.
        title: False for no title, or the text of another.
        legend: False for no legend and no colour bar, as when another map has the same scale.

    Returns:
        The axes.

    Raises:
        InputError: If a point names a node that the plan lacks, or a label or a layer is unknown.
    """
    checks.instance("plan", plan, Plan)
    points = checks.instances("points", points, WeakPoint)
    frame, shown = Frame(ax, width, title, legend), choose_layers(layers, NODE_LAYERS)
    top = max(1, len(plan.objects) if scale is None else checks.whole("scale", scale, 0))
    numbers = {node.id: [number] for number, node in enumerate(nodes_of(plan))}
    unit = "mount" if checks.flag("by_mount", by_mount) else "node"
    if by_mount:
        numbers = nodes_by_mount(plan.sensors, plan.relays)
    for point in points:
        if point.id not in numbers:
            raise InputError(
                f"the plan has no {unit} {point.id!r}; use the weak points of this plan, and the "
                "same by_mount as for them"
            )
    plan = plan_in_use(plan)
    nodes = nodes_of(plan)
    ranked = sorted(
        (p for p in points if numbers[p.id][0] < len(nodes)), key=lambda p: -p.undelivered
    )
    most = ranked[0].undelivered if ranked else 0
    wanted, every = choose_labels(plan, labels), counted(len(plan.objects), "object")
    heading = f"One {unit} down at a time: at worst {most:,} of {every} undelivered"
    ax = base.map_axes(frame, site.framed(plan), heading)
    size = base.marker_size(ax, len(plan.objects) + len(nodes))
    # The worst stand out most from the paper.
    colours = ScalarMappable(Normalize(0, top), colormaps["magma" if is_dark() else "magma_r"])
    damage = [(n, p.undelivered) for p in ranked for n in numbers[p.id] if n < len(nodes)]
    entries = [
        *_draw_nodes(ax, plan, damage, colours, size, shown),
        *site.draw_existing(ax, nodes_shown(plan, shown), 2.3 * size),
        *draw_backdrop(ax, plan, size, shown),
    ]
    if legend:
        beyond = "max" if most > top else "neither"
        bar = base.draw_colour_bar(ax, colours, f"objects undelivered without the {unit}", beyond)
        bar.set_ticks(
            MaxNLocator("auto" if frame.fitted else 10, integer=True, steps=[1, 2, 5, 10])
        )
    first = {point.id: nodes[numbers[point.id][0]].id for point in ranked}
    accounts = {first[p.id]: f": {p.undelivered:,}" for p in ranked}
    worst = [
        first[point.id]
        for point in ranked[: 5 if frame.narrow else _MOST_LABELS]
        if point.undelivered
    ]
    label_nodes(frame, plan, shown, wanted, accounts, worst, insistent=frame.fitted)
    return frame.finish(entries)


def _draw_nodes(
    ax: Axes,
    plan: Plan,
    ranked: Sequence[tuple[int, int]],
    scale: ScalarMappable,
    size: float,
    shown: Set[str],
) -> Legend:
    """`ranked` holds each node's number and its damage, the worst first."""
    numbers, damage = np.array(ranked[::-1], dtype=np.int64).reshape(-1, 2).T
    # The area grows with the damage, so the ranking survives printing in grey.
    shares, largest = np.minimum(damage / scale.get_clim()[1], 1), _LARGEST * base.shrinkage(ax)
    areas = size**2 + (largest**2 - size**2) * shares
    return draw_scaled_nodes(ax, plan, numbers.tolist(), damage.tolist(), areas, scale, size, shown)
