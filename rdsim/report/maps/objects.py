"""The objects on a plan's map, told apart by what they need."""

from collections import defaultdict
from collections.abc import Container, Mapping, Sequence

import numpy as np
from matplotlib.lines import Line2D

from rdsim.model.clock import LONG, duration_text
from rdsim.model.objects import Object
from rdsim.model.results.result import ObjectResult, Result, tightest_wait
from rdsim.report import figures
from rdsim.report.colours import BLUE, GREEN, ORANGE, PINK, SKY
from rdsim.report.layout.legend import Legend
from rdsim.report.maps.base import OBJECTS, draw_colour_bar
from rdsim.report.maps.marks import Marks
from rdsim.report.style import ink, legible
from rdsim.report.text.amounts import wait_figures

# By the number of an object, its outcome.
_Waits = Mapping[int, ObjectResult]

# Shape and colour, from the greatest need down. With more needs, a colour bar takes over.
_STYLES = (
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
    if len(groups) > len(_STYLES):
        return _draw_many_needs(marks, objects, waits)
    legend = []
    for (_, chosen), (marker, colour) in zip(sorted(groups.items()), _STYLES, strict=False):
        demand = objects[chosen[0]].demand
        needs = (demand and f"demand {demand:.10g}", _revisits(objects, waits, chosen))
        label = ", ".join(need for need in needs if need)
        # Squares and diamonds look larger than discs of one size.
        across = marks.size * (0.8 if marker in "sD" else 0.9)
        legend += marks.draw(chosen, label, marker, across, OBJECTS, color=legible(colour))
    return legend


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
