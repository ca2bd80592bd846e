"""The objects on a map, told apart by what they need and by why they fail."""

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from rdsim.model.clock import LONG, duration_text
from rdsim.model.geometry.plane import Floats, directions, positions
from rdsim.model.objects import Object
from rdsim.model.plan import Plan
from rdsim.model.results.result import ObjectResult, Result, tightest_wait
from rdsim.report.colours import BLUE, FAILED, GREEN, ORANGE, PINK, SKY
from rdsim.report.drawing import figures
from rdsim.report.drawing.figures import Legend
from rdsim.report.drawing.style import ink, legible, paper
from rdsim.report.maps.base import MARKS, OBJECTS, draw_colour_bar, draw_points, mark_size
from rdsim.report.selection import spacing_of
from rdsim.report.text.amounts import wait_figures
from rdsim.report.wording import REASON_WORDS

# Points across. A smaller marker would not print.
_SMALLEST = 1.0


class Marks:
    """The axes' limits must be final. `size` is the points across of a plain marker."""

    def __init__(self, ax: Axes, plan: Plan, size: float) -> None:
        self.ax, self.size, self.places = ax, size, positions(plan.objects)
        self._of_shape = np.array([item.shape is not None for item in plan.objects])
        metres = spacing_of(plan) or np.inf
        self._spacing = metres * figures.size_in_points(ax)[0] / abs(ax.viewLim.width)

    def sizes(self, chosen: Sequence[int], across: float, crowding: float = 0.75) -> Floats:
        """A shape's markers take at most the share `crowding` of the space between its points."""
        fine = min(across, max(crowding * self._spacing, _SMALLEST))
        return np.where(self._of_shape[list(chosen)], fine, across)

    def draw(
        self,
        chosen: Sequence[int],
        label: str,
        marker: str,
        across: float,
        layer: int,
        *,
        crowding: float = 0.75,
        edge: float = 0,
        **style: Any,
    ) -> Legend:
        """`edge` is the width of the outline, as a share of the marker's."""
        places, sizes = self.places[list(chosen)], self.sizes(chosen, across, crowding)
        legend: Legend = []
        for size in np.unique(sizes).tolist():
            own = {**style, "markeredgewidth": edge * size}
            legend = draw_points(self.ax, places[sizes == size], label, marker, size, layer, **own)
        return legend


# By the number of an object, its outcome.
_Waits = Mapping[int, ObjectResult]

# Shape and colour, from the greatest need down. With more needs, a colour bar takes over.
_NEED_STYLES = (
    ("o", BLUE),
    ("s", ORANGE),
    ("D", GREEN),
    ("v", PINK),
    ("p", SKY),
)


def draw_objects(
    marks: Marks, objects: Sequence[Object], result: Result | None, unserved: Container[int]
) -> Legend:
    """The `unserved` have marks of their own, so their waits are not put beside these marks."""
    waits = {
        n: item for n, item in enumerate(result.objects if result else ()) if n not in unserved
    }
    groups = defaultdict(list)
    for number, item in enumerate(objects):
        groups[-(item.demand or 0), item.revisit or np.inf].append(number)
    faces = _draw_faces(marks, objects)
    if len(groups) > len(_NEED_STYLES):
        return _draw_many_needs(marks, objects, waits) + faces
    legend = []
    for (_, chosen), (marker, colour) in zip(sorted(groups.items()), _NEED_STYLES, strict=False):
        demand = objects[chosen[0]].demand
        needs = (demand and f"demand {demand:.10g}", _revisits(objects, waits, chosen))
        label = ", ".join(need for need in needs if need)
        # Squares and diamonds look larger than discs of one size.
        across = marks.size * (0.8 if marker in "sD" else 0.9)
        legend += marks.draw(chosen, label, marker, across, OBJECTS, color=legible(colour))
    return legend + faces


def _draw_faces(marks: Marks, objects: Sequence[Object]) -> Legend:
    """A stroke from each object that faces some way."""
    if not (chosen := [number for number, item in enumerate(objects) if item.faces is not None]):
        return []
    ax, label = marks.ax, "the way that an object faces"
    ways = directions(np.radians([objects[number].faces or 0 for number in chosen]))
    strokes = [[(0, 0), tip] for tip in 1.7 * marks.sizes(chosen, marks.size)[:, None] * ways / 72]
    layer = LineCollection(strokes, offsets=marks.places[chosen], offset_transform=ax.transData)
    layer.set(color=ink(), linewidth=marks.size / 7, label=label, zorder=OBJECTS - 0.5)
    layer.set_transform(ax.figure.dpi_scale_trans)
    ax.add_collection(layer, autolim=False)
    return [(Line2D([], [], color=ink(), linewidth=0.9), label)]


def _draw_many_needs(marks: Marks, objects: Sequence[Object], waits: _Waits) -> Legend:
    """The scale is for demands, or for revisits if no object has a demand."""
    ax, points, size = marks.ax, marks.places, marks.size
    scaled = [number for number, item in enumerate(objects) if item.demand]
    others = [number for number, item in enumerate(objects) if not item.demand]
    if scaled:
        name, colours, values = "demand", "viridis_r", [objects[n].demand for n in scaled]
    else:
        name, colours, values = "revisit (s)", "viridis", [item.revisit for item in objects]
        scaled, others = others, []
    dots = ax.scatter(
        points[scaled, 0],
        points[scaled, 1],
        c=np.array(values),
        s=marks.sizes(scaled, size) ** 2,
        cmap=colours,
        edgecolors=ink(),
        linewidths=size / 25 if size > 2 else 0,
        label="object",
        zorder=OBJECTS,
        rasterized=figures.crowded(len(scaled)),
    )
    draw_colour_bar(ax, dots, name)
    key = Line2D([], [], linestyle="none", marker="o", color="#21918c", ms=5)
    label = ", ".join(filter(None, ("object", _revisits(objects, waits, scaled))))
    rest = f"no demand, {_revisits(objects, waits, others)}"
    return [
        (key, label),
        *marks.draw(others, rest, "s", 0.8 * size, OBJECTS, color=PINK),
    ]


def _revisits(objects: Sequence[Object], waits: _Waits, chosen: Sequence[int]) -> str:
    """`revisit 15 s (waits up to 18 s)`, or nothing if none of the `chosen` has a revisit."""
    revisits = [own for number in chosen if (own := objects[number].revisit)]
    if not revisits:
        return ""
    least, most = min(revisits), max(revisits)
    text = f"revisit {least:,.10g}" + (f" to {most:,.10g} s" if least < most else " s")
    worst = tightest_wait(waits[number] for number in chosen if number in waits)
    if not worst:
        return text
    longest, revisit = wait_figures(worst)
    if (wait := worst.longest_wait or 0) >= LONG:
        return f"{text} (waits up to {duration_text(wait)})"
    if least < most:
        return f"{text} (at worst waits {longest} of {revisit} s)"
    return f"{text} (waits up to {longest} s)"


# The marker, its fill if any, and its size as a share of a ring's. Each covers the object's own.
_REASON_STYLES = {
    "hidden": ("X", FAILED, 0.8),
    "inside_obstacle": ("s", FAILED, 0.55),
    "no_mount": (">", FAILED, 0.8),
    "too_small": ("p", None, 0.8),
    "out_of_frame": ("d", FAILED, 0.75),
    "wrong_side": ("P", FAILED, 0.8),
    "budget": ("v", None, 0.7),
}


def draw_failures(marks: Marks, failed: Iterable[int], reasons: Mapping[int, str]) -> Legend:
    groups = defaultdict(list)
    for number in failed:
        groups[reasons.get(number)].append(number)
    across = mark_size(marks.ax, marks.size, sum(map(len, groups.values())))
    ring: dict[str, Any] = {
        "color": FAILED,
        "markerfacecolor": "none",
        "crowding": 1,
        "edge": 1 / 8,
    }
    legend = marks.draw(groups[None], "failed object", "o", across, MARKS, **ring)
    for reason, (marker, fill, share) in _REASON_STYLES.items():
        legend += marks.draw(
            groups[reason],
            f"{REASON_WORDS[reason]} ({len(groups[reason]):,})",
            marker,
            share * across,
            MARKS,
            crowding=1.1,
            edge=0 if fill else 1 / 6,
            color=FAILED,
            markerfacecolor=fill or paper(),
        )
    return legend
