"""Figures of several panels."""

from matplotlib.figure import Figure

# As in rdsim's own charts.
COLOURS = {"mcd": "#777777", "dod": "#e69f00", "grsd-ft": "#009e73", "grsd": "#0072b2"}
COLOURS["optimize"] = "#cc79a7"


def panels(down, across, title, **shared):
    figure = Figure(figsize=(2.5 * across + 0.6, 2.2 * down + 0.9), layout="constrained")
    figure.suptitle(title, fontsize=10)
    grid = figure.subplots(down, across, squeeze=False, **shared)
    for ax in grid.flat:
        ax.tick_params(labelsize=8)
        ax.spines[["top", "right"]].set_visible(False)
    return figure, grid


def label(ax, title="", x="", y=""):
    ax.set_title(title, fontsize=9)
    ax.set_xlabel(x, fontsize=8)
    ax.set_ylabel(y, fontsize=8)


def legend(figure):
    """One for the whole figure."""
    handles, names = figure.axes[0].get_legend_handles_labels()
    if handles:
        figure.legend(
            handles, names, loc="outside lower center", ncols=7, frameon=False, fontsize=8
        )
