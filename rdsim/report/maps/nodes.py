"""Maps that colour nodes by a figure: what the loss of each would cost, or when it runs out."""

from collections.abc import Iterable, Mapping, Sequence, Set

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from rdsim.model import checks
from rdsim.model.clock import duration_text
from rdsim.model.errors import InputError, counted
from rdsim.model.geometry.plane import Floats, positions
from rdsim.model.mounts import nodes_by_mount
from rdsim.model.plan import Plan, nodes_of
from rdsim.model.results.result import Battery, Result, WeakPoint, dark_times
from rdsim.report.colours import BLUE, SKY
from rdsim.report.drawing import figures
from rdsim.report.drawing.figures import Legend
from rdsim.report.drawing.frame import Frame
from rdsim.report.drawing.lettering import Lettering
from rdsim.report.drawing.style import ink, is_dark, legible, neutral, paper
from rdsim.report.land import survey
from rdsim.report.maps import base
from rdsim.report.maps.base import NODE_LAYERS, choose_layers, draw_layers, nodes_shown
from rdsim.report.maps.callouts import Callout, label_map
from rdsim.report.maps.labels import Thing, choose_labels, chosen_labels, other_labels, sensor_notes
from rdsim.report.maps.objects import Marks
from rdsim.report.maps.views import draw_land
from rdsim.report.selection import check_pair, plan_in_use, result_in_use
from rdsim.report.wording import round_times
from rdsim.simulation import Network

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
    ax = base.map_axes(frame, base.framed(plan), heading)
    size = base.marker_size(ax, len(plan.objects) + len(nodes))
    # The worst stand out most from the paper.
    colours = ScalarMappable(Normalize(0, top), colormaps["magma" if is_dark() else "magma_r"])
    damage = [(n, p.undelivered) for p in ranked for n in numbers[p.id] if n < len(nodes)]
    entries = [
        *_draw_nodes(ax, plan, damage, colours, size, shown),
        *base.draw_existing(ax, nodes_shown(plan, shown), 2.3 * size),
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
    is the charge that is left, and the lowest are labelled. Batteries that charge are coloured by
    the first time that they ran out, or else by the least that they held.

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
    charges, dark = result.energy.charge is not None, dark_times(result)
    left = (capacity - b.used if b.lowest is None else b.lowest for b in ranked)
    values = [b.empty_at or 0 for b in empty] or [max(0, 100 * own / capacity) for own in left]
    extent = base.framed(plan)
    ax = base.map_axes(frame, extent, _title(batteries, empty, length))
    size = base.marker_size(ax, len(plan.objects) + len(nodes))
    scale = _draw_scale(ax, values if empty else [], length, charges)
    # The earlier, the larger, so that the order survives printing in grey.
    across = size * (1.9 - 0.7 * np.asarray(scale.norm(np.array(values, dtype=float))))
    lasted = [numbers[b.node] for b in batteries if empty and b.empty_at is None]
    scaled = [numbers[battery.node] for battery in ranked]
    entries = [
        *draw_scaled_nodes(
            ax, plan, scaled[::-1], values[::-1], across[::-1] ** 2, scale, size, shown, _KEY
        ),
        *_draw_lasting(ax, plan, lasted, size, shown),
        *draw_backdrop(ax, plan, size, shown - {"seen"} if result.steered else shown),
    ]
    accounts = {
        b.node: _account(b, value, dark[b.node], brief=frame.narrow)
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


def _draw_scale(ax: Axes, times: Sequence[float], length: float, charges: bool) -> ScalarMappable:
    """From the first of the `times` to the last. Without any, it is a scale of charge."""
    # The end that is nearest to the paper is left out, as it would look like a node that lasted.
    ends = (0.25, 0.95) if is_dark() else (0.1, 0.88)
    colours = ListedColormap(colormaps["inferno"](np.linspace(*ends, 256)))
    if not times:
        scale = ScalarMappable(Normalize(0, 100), colours)
        base.draw_colour_bar(
            ax, scale, f"{'lowest charge' if charges else 'charge left at the end'} (%)"
        )
        return scale
    first, last = min(times), max(times)
    if last - first < max(240, last / 100):
        first, last = 0, length
    scale = ScalarMappable(Normalize(first, last), colours)
    most = int(np.clip(figures.size_in_points(ax)[1] / (18 * figures.growth()), 3, 7))
    ticks = round_times(first, last, most)
    bar = base.draw_colour_bar(ax, scale, f"battery {'first ' * charges}empty after")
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


def _account(battery: Battery, value: float, dark: float, *, brief: bool) -> str:
    """`: 4 d 2 h, forwarding`."""
    amount = f"{value:.3g} % left" if battery.empty_at is None else duration_text(value)
    amount = f"{duration_text(dark)} dark" if dark else amount
    cause = f", {_CAUSES.get(battery.cause, battery.cause)}" if battery.used and not brief else ""
    return f": {amount}{cause}"


def draw_scaled_nodes(
    ax: Axes,
    plan: Plan,
    numbers: Sequence[int],
    values: Sequence[float],
    areas: Floats,
    scale: ScalarMappable,
    size: float,
    shown: Set[str],
    key_colour: str | None = None,
) -> Legend:
    """Later nodes cover earlier ones of their kind. `areas` are in square points."""
    places = positions(nodes_of(plan))[list(numbers)]
    is_sensor = np.array(numbers) < len(plan.sensors)
    legend: Legend = []
    for label, shape, layer, chosen in (
        ("sensor", base.SENSOR_SHAPE, base.SENSORS, is_sensor),
        ("relay", base.RELAY_SHAPE, base.RELAYS, ~is_sensor),
    ):
        if chosen.any() and f"{label}s" in shown:
            ax.scatter(
                places[chosen, 0],
                places[chosen, 1],
                s=areas[chosen],
                c=np.array(values)[chosen],
                cmap=scale.get_cmap(),
                norm=Normalize(*scale.get_clim()),
                marker=shape,
                edgecolors=ink(),
                linewidths=size / 14,
                label=label,
                zorder=layer,
                rasterized=figures.crowded(len(numbers)),
            )
            key = Line2D(
                [], [], ls="none", marker=shape, color=ink(), mfc=key_colour or paper(), mew=0.6
            )
            legend.append((key, label))
    return legend


def draw_backdrop(ax: Axes, plan: Plan, size: float, shown: Set[str]) -> Legend:
    """Small objects and the network, on the land as it is without faults."""
    land, marks = survey(plan), Marks(ax, plan, size)
    every, colour = range(len(plan.objects)), legible(BLUE) if land else SKY
    return draw_layers(
        shown,
        ("sink", lambda: base.draw_sink(ax, plan, size)),
        ("obstacles", lambda: base.draw_obstacles(ax, plan.obstacles)),
        ("objects", lambda: marks.draw(every, "object", "o", size / 2, base.SECTORS, color=colour)),
        (None, lambda: draw_land(ax, plan, land, shown)),
        ("links", lambda: base.draw_links(ax, Network(plan), size)),
    )


def label_nodes(
    frame: Frame,
    plan: Plan,
    shown: Set[str],
    wanted: Sequence[Thing] | None,
    accounts: Mapping[str, str],
    worst: Sequence[str],
    *,
    insistent: bool = False,
) -> None:
    """A node's id is followed by its account. Unless others are `wanted`, the `worst` are named."""
    if wanted is None:
        nodes, notes = {node.id: node for node in nodes_of(plan)}, sensor_notes(plan)
        labels = [
            Callout([n.id], n.x, n.y, ink(), accounts[n.id], insistent, notes.get(n.id))
            for n in (nodes[name] for name in worst)
        ]
        labels += other_labels(plan, labels)
    else:
        labels = chosen_labels(plan, wanted, accounts=accounts)
    label_map(frame, plan, labels, shown, Lettering(), asked=wanted is not None)
