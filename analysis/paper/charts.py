"""The charts of docs/paper.md, from the rankings."""

from support.charts import COLOURS, label, legend, panels

import rdsim
from paper.runs import FIELDS


def all_charts(found, ring):
    fig8 = found["fig8"]
    (objects, offsets), *_ = by_size(found, "offsets")
    by_angle = [(own, "sensors", f"sensors for {n} objects") for n, own in by_size(found, "fig9")]
    charts = {
        "fig8": by_field(
            "Fig. 8: nodes against the number of objects",
            [(fig8, "sensors", "sensors"), (fig8, "nodes", "sensors and relays")],
        ),
        "fig10": by_demand(ring),
        "fig11": by_field(
            "Fig. 11: 50 objects in disjoint disks", [(found["fig11"], None, "")], sharey=False
        ),
        "offsets": by_field(
            "Objects that fail under GRSD, by how its offsets are set",
            [(offsets, None, f"failed objects, of {objects}")],
            scale="log",
        ),
        "gaps": by_field(
            "The longest time for which an object goes unwatched",
            [
                (fig8, "mean_gap", "mean over objects (s)"),
                (fig8, "longest_gap", "worst object (s)"),
            ],
        ),
    }
    if by_angle:
        charts["fig9"] = by_field("Fig. 9: sensors against the sector's angle", by_angle)
    return charts


def by_size(found, experiment):
    return [(name.split()[1], own) for name, own in found.items() if name.split()[0] == experiment]


def by_field(title, rows, scale=None, sharey="row"):
    """A column for each field, and a row for each (rankings, measure, label)."""
    figure, grid = panels(len(rows), len(FIELDS), title, sharex=True, sharey=sharey)
    # Fixed margins, as fitting so many panels under a layout engine is slow.
    figure.set_layout_engine(None)
    high = figure.get_figheight()
    margins = {"left": 0.06, "right": 0.99, "bottom": 0.85 / high, "top": 1 - 0.6 / high}
    figure.subplots_adjust(**margins, wspace=0.12 if sharey else 0.35, hspace=0.45)
    for axes, (rankings, measure, name) in zip(grid, rows, strict=True):
        for ax, ranking, (field, setting) in zip(axes, rankings, FIELDS, strict=True):
            rdsim.plot_ranking(ranking, measure, ax=ax, title=False, legend=False)
            label(ax, f"{field}, setting {setting}", ax.get_xlabel(), name * (ax is axes[0]))
            ax.tick_params(labelbottom=True)
            if scale:
                ax.set_xscale(scale)
    legend(figure)
    return figure


def by_demand(rows):
    figure, (axes,) = panels(1, 2, "Fig. 10: what a sensor can do without sharing")
    names = {"sectors": "most sectors", "residual": "least residual time (T)"}
    for ax, (key, name) in zip(axes, names.items(), strict=True):
        ax.bar([r["demand"] for r in rows], [r[key] for r in rows], 0.035, color=COLOURS["grsd-ft"])
        label(ax, x="largest demand", y=name)
    return figure
