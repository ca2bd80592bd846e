"""The map of the batteries: when each node runs out."""

from collections.abc import Iterable, Sequence, Set

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize

from rdsim.model.clock import duration_text
from rdsim.model.errors import InputError
from rdsim.model.geometry.plane import positions
from rdsim.model.plan import Plan, nodes_of
from rdsim.model.results.result import Battery, Result
from rdsim.report import figures
from rdsim.report.layout.frame import Frame
from rdsim.report.layout.legend import Legend
from rdsim.report.maps import base, site
from rdsim.report.maps.label_choice import choose_labels
from rdsim.report.maps.layers import NODE_LAYERS, choose_layers
from rdsim.report.maps.node_map import draw_backdrop, label_nodes
from rdsim.report.maps.scaled_nodes import draw_scaled_nodes
from rdsim.report.pairing import check_pair
from rdsim.report.style import is_dark, neutral, paper
from rdsim.report.times import round_times
from rdsim.report.wiring import plan_in_use, result_in_use

_NAMED = 5
_KEY = "#bc3754"
_CAUSES = {"idle": "idling"}


def plot_batteries(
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
    """Colour each node by the time at which its battery ran out. Those that lasted are hollow.

    The first few are labelled with that time and with what drew most. If none ran out, the colour
    is the charge that is left, and the lowest are labelled.

    Args:
        plan: The plan that was run.
        result: The result of a run of that plan with batteries.
        labels: "auto", "none", or a list of ids and of the kinds "objects", "sensors" and "relays".
        layers: The layers to draw, of "objects", "sensors", "relays", "sink", "links", "obstacles",
            "terrain" and "seen". Names such as "no-links" draw all the others. The default is all.
        ax: Matplotlib axes to draw on, which shrink if their labels need the room. Without them, a
            new figure is made.
        width: The width of a new figure in inches, with all its labels.
        title: False for no title, or the text of another.
        legend: False for no legend.

    Returns:
        The axes.

    Raises:
        InputError: If the result is another plan's, the run had no batteries, or a label or a
            layer is unknown.

    Examples:
        >>> plan = rdsim.make_plan(rdsim.Problem([rdsim.Object("gate", 10, 0, demand=0.5)]))
        >>> result = rdsim.simulate(plan, duration="2d", energy=rdsim.Energy(capacity=48, idle=2))
        >>> rdsim.save_figure(rdsim.plot_batteries(plan, result), "batteries.png")
    """
    check_pair(plan, result)
    frame, shown = Frame(ax, width, title, legend), choose_layers(layers, NODE_LAYERS)
    if result.energy is None:
        raise InputError(
            "the run has no batteries; give --capacity and a power such as --idle, or a faults "
            "file with [energy]; in Python, simulate with energy=Energy(...)"
        )
    capacity, length = result.energy.capacity, result.periods * result.period
    batteries, plan = result_in_use(plan, result).batteries, plan_in_use(plan)
    nodes, wanted = nodes_of(plan), choose_labels(plan, labels)
    numbers = {node.id: number for number, node in enumerate(nodes)}
    if any(battery.node not in numbers for battery in batteries):
        raise InputError("the result is of another plan; simulate this plan and use its result")
    empty = [battery for battery in batteries if battery.empty_at is not None]
    ranked = empty or batteries
    values = [b.empty_at or 0 if empty else max(0, 100 * (1 - b.used / capacity)) for b in ranked]
    extent = site.framed(plan)
    ax = base.map_axes(frame, extent, _title(batteries, empty, length))
    size = base.marker_size(ax, len(plan.objects) + len(nodes))
    scale = _draw_scale(ax, values if empty else [], length)
    # The earlier, the larger, so that the order survives printing in grey.
    across = size * (1.9 - 0.7 * np.asarray(scale.norm(np.array(values, dtype=float))))
    lasted = [numbers[b.node] for b in batteries if empty and b.empty_at is None]
    scaled = [numbers[battery.node] for battery in ranked]
    entries = [
        *draw_scaled_nodes(
            ax, plan, scaled[::-1], values[::-1], across[::-1] ** 2, scale, size, shown, _KEY
        ),
        *_draw_lasting(ax, plan, lasted, size, shown),
        *draw_backdrop(ax, plan, size, shown),
    ]
    accounts = {
        b.node: _account(b, value, brief=frame.narrow)
        for b, value in zip(ranked, values, strict=True)
    }
    worst = [battery.node for battery in ranked[: 3 if frame.narrow else _NAMED]]
    label_nodes(frame, plan, shown, wanted, accounts, worst, insistent=True)
    return frame.finish(entries)


def _title(batteries: Sequence[Battery], empty: Sequence[Battery], length: float) -> str:
    if not empty:
        return f"No battery ran out in {duration_text(length)}"
    every = f"{len(batteries):,} batteries" if batteries[1:] else "1 battery"
    return (
        f"{len(empty):,} of {every} ran out in {duration_text(length)}, "
        f"the first after {duration_text(empty[0].empty_at or 0)}"
    )


def _draw_scale(ax: Axes, times: Sequence[float], length: float) -> ScalarMappable:
    """From the first of the `times` to the last. Without any, it is a scale of charge."""
    # The end that is nearest to the paper is left out, as it would look like a node that lasted.
    ends = (0.25, 0.95) if is_dark() else (0.1, 0.88)
    colours = ListedColormap(colormaps["inferno"](np.linspace(*ends, 256)))
    if not times:
        scale = ScalarMappable(Normalize(0, 100), colours)
        base.draw_colour_bar(ax, scale, "charge left at the end (%)")
        return scale
    first, last = min(times), max(times)
    if last - first < max(240, last / 100):
        first, last = 0, length
    scale = ScalarMappable(Normalize(first, last), colours)
    most = int(np.clip(figures.size_in_points(ax)[1] / (18 * figures.growth()), 3, 7))
    ticks = round_times(first, last, most)
    bar = base.draw_colour_bar(ax, scale, "battery empty after")
    bar.set_ticks(ticks, labels=[duration_text(tick) for tick in ticks])
    return scale


def _draw_lasting(
    ax: Axes, plan: Plan, numbers: Sequence[int], size: float, shown: Set[str]
) -> Legend:
    places, sensors = positions(nodes_of(plan)), len(plan.sensors)
    hollow = {"color": neutral(), "markerfacecolor": paper(), "markeredgewidth": size / 9}
    legend = []
    for label, shape, chosen in (
        (
            "sensor that lasted",
            base.SENSOR_SHAPE,
            [n for n in numbers if n < sensors and "sensors" in shown],
        ),
        (
            "relay that lasted",
            base.RELAY_SHAPE,
            [n for n in numbers if n >= sensors and "relays" in shown],
        ),
    ):
        legend += base.draw_points(ax, places[chosen], label, shape, size, base.EXISTING, **hollow)
    return legend


def _account(battery: Battery, value: float, *, brief: bool) -> str:
    """`: 4 d 2 h, forwarding`."""
    amount = f"{value:.3g} % left" if battery.empty_at is None else duration_text(value)
    cause = f", {_CAUSES.get(battery.cause, battery.cause)}" if battery.used and not brief else ""
    return f": {amount}{cause}"
