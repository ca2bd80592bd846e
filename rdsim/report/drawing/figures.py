"""The look that all pictures share, their legends, and writing or showing them."""

import sys
from collections.abc import Sequence
from functools import partial
from io import BytesIO
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import matplotlib
import numpy as np
from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.legend import Legend as Drawn
from matplotlib.transforms import ScaledTranslation, Transform

from rdsim.files.io.output import atomic
from rdsim.model.errors import InputError
from rdsim.report.drawing import style
from rdsim.report.drawing.lettering import SAFETY, text_width, wrap
from rdsim.report.drawing.style import NORMAL as NORMAL

# Dots to the inch of a picture of its own size, and of one whose size was chosen, as for print.
_DPI, _PRINT_DPI = 200, 300
# The attribute of a figure of ours that says whether saving crops it to its content.
_CROPPED = "_rdsim_cropped"
# Past this many shapes in a layer, a vector file is too slow to open.
_MOST_VECTORS = 5_000
# Without dates, the same picture is the same file.
_METADATA: dict[str, dict[str, Any]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}

Legend = list[tuple[Artist, str]]

# In sizes of the type: a key, the space after it, and the space between columns.
_KEY, _AFTER, _BETWEEN = 1.5, 0.5, 1.2

# A screen shows 100 of its own pixels to the inch, and a sharp one twice as many.
_NOTEBOOK_DPI, _SHARPNESS = 200, 2


def new_axes(width: float, height: float, *, left: float, right: float) -> Axes:
    """Axes of `width` by `height` inches between side margins, in a figure of their own.

    The layout is fixed, so what fits is known while drawing, and saving twice moves nothing.
    """
    below, above = 1.2, 0.6
    across, up = left + width + right, below + height + above
    figure = Figure(figsize=(across, up))
    figure.set_layout_engine("none")
    FigureCanvasAgg(figure)
    vars(figure)[_CROPPED] = True
    ax = figure.add_axes((left / across, below / up, width / across, height / up))
    show_in_notebooks(figure)
    show_in_notebooks(ax)
    return ax


def keep_size(ax: Axes) -> None:
    """Have the figure of new axes saved whole, and not cropped to its content."""
    vars(ax.figure)[_CROPPED] = False


def style_axes(ax: Axes) -> None:
    """Thin grey edges and small type, wherever the user's style says nothing else."""
    name: Literal["x", "y"]
    for name in ("x", "y"):
        ax.tick_params(
            axis=name,
            labelsize=style.type_size(f"{name}tick.labelsize"),
            length=style.setting(f"{name}tick.major.size", 2.5),
            width=style.setting(f"{name}tick.major.width", 0.6),
            color=style.setting(f"{name}tick.color", style.neutral()),
        )
    for spine in ax.spines.values():
        spine.set_linewidth(style.setting("axes.linewidth", 0.6))
        spine.set_edgecolor(style.setting("axes.edgecolor", style.neutral()))


def label_axes(ax: Axes, x: str | None = None, y: str | None = None) -> None:
    for axis, text in ((ax.xaxis, x), (ax.yaxis, y)):
        if text is not None:
            axis.set_label_text(text, fontsize=style.type_size("axes.labelsize"), **style.plain())


def growth() -> float:
    """How many times larger than ours the user's type is. Rows and gaps grow with it."""
    keys = ("font.size", "xtick.labelsize", "ytick.labelsize")
    return max(style.type_size(key) for key in keys) / NORMAL


def size_in_points(ax: Axes) -> tuple[float, float]:
    ax.apply_aspect()
    scale = 72 / ax.figure.dpi
    return ax.bbox.width * scale, ax.bbox.height * scale


def box(left: float, right: float, top: float, bottom: float) -> list[tuple[float, float]]:
    return [(left, top), (right, top), (right, bottom), (left, bottom)]


def crowded(shapes: int) -> bool:
    """Whether a layer of so many shapes should be rasterized."""
    return shapes > _MOST_VECTORS


def legend_below(ax: Axes, entries: Legend, **font: Any) -> None:
    """A legend under the x label, where it can hide no data."""
    if not entries:
        return
    size = style.type_size("legend.fontsize")
    columns = _columns_for([label for _, label in entries], 1.1 * size_in_points(ax)[0], size, font)
    above = style.type_size("xtick.labelsize") + style.type_size("axes.labelsize")
    hang(draw_legend(ax, entries, columns, size, font), ax, 0, 14 + above)


def picture_format(path: str | PathLike[str]) -> str:
    """`png`, `svg` or `pdf`, by the suffix of `path`. Raises InputError for any other."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in _METADATA:
        raise InputError(f"{path}: not the name of a picture; end it in .png, .svg or .pdf")
    return kind


def save_figure(picture: Figure | Axes, path: str | PathLike[str]) -> None:
    """Write a picture to a file. The same picture gives the same bytes.

    A picture that was given a `width` is exactly that wide. A figure of your own keeps its size
    too, unless something lies outside it. Both have 300 dots to the inch, and other pictures 200,
    unless Matplotlib's `savefig.dpi` is set.

    Args:
        picture: A Matplotlib figure, or axes of one.
        path: A name that ends in .png, .svg or .pdf.

    Raises:
        InputError: If the name has another ending, or the file cannot be written.
    """
    kind = picture_format(path)
    figure = _figure_of(picture)
    # These have no arguments of their own. Text stays text, and journals refuse Type 3 fonts.
    settings: dict[Any, Any] = {"svg.hashsalt": "rdsim", "svg.fonttype": "none", "pdf.fonttype": 42}
    ours = vars(figure).get(_CROPPED)
    dpi = style.setting("savefig.dpi", _DPI if ours else _PRINT_DPI)
    cropped = _spills(figure) if ours is None else ours
    settings["savefig.bbox"] = "tight" if cropped else "standard"
    with rc_context(settings), atomic(Path(path)) as temporary:
        figure.savefig(temporary, format=kind, dpi=dpi, metadata=_METADATA[kind])


def _figure_of(picture: Figure | Axes) -> Figure:
    return picture if isinstance(picture, Figure) else picture.figure.figure


def _spills(figure: Figure) -> bool:
    figure.draw_without_rendering()
    content, sheet = figure.get_tightbbox(), figure.bbox_inches.padded(0.01)
    return not (sheet.contains(*content.min) and sheet.contains(*content.max))


def arranged(
    labels: Sequence[str], width: float, size: float, font: dict[str, Any]
) -> tuple[list[str], int]:
    """The labels and the number of columns, for the fewest lines within `width` points."""
    options = []
    for share in (1, 2):
        most = (width - (share - 1) * _BETWEEN * size) / share - (_KEY + _AFTER + 0.8) * size
        wrapped = [wrap(label, most, size, **font) for label in labels]
        columns = _columns_for(wrapped, width / SAFETY + 0.4 * size, size, font)
        lines = np.array_split([label.count("\n") + 1.3 for label in wrapped], columns)
        # Whole labels read better, so breaking them has to save more than a line.
        options.append((max(part.sum() for part in lines) + 1.5 * share, wrapped, columns))
    return min(options, key=lambda option: option[0])[1:]


def _columns_for(labels: Sequence[str], width: float, size: float, font: dict[str, Any]) -> int:
    """Columns for the fewest rows of entries that fit into `width` points."""
    widths = [
        max(text_width(line, size, **font) for line in label.split("\n"))
        + (_KEY + _AFTER + _BETWEEN) * size
        for label in labels
    ]
    for rows in range(1, len(widths)):
        columns = -(-len(widths) // rows)
        if sum(part.max() for part in np.array_split(widths, columns)) <= width:
            return columns
    return 1


def draw_legend(
    ax: Axes,
    entries: Legend,
    columns: int,
    size: float,
    font: dict[str, Any],
    **spacing: Any,
) -> Drawn:
    legend = ax.legend(
        [handle for handle, _ in entries],
        # Some releases of matplotlib drop an entry whose label begins with an underscore.
        ["entry"] * len(entries),
        loc="upper center",
        ncols=columns,
        fontsize=size,
        frameon=False,
        handlelength=_KEY,
        handletextpad=_AFTER,
        columnspacing=_BETWEEN,
        **spacing,
    )
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        text.set(text=label, **(style.plain() | font))
    return legend


def shifted(ax: Axes, right: float, up: float) -> Transform:
    """Shares of the axes, and then so many points farther."""
    return ax.transAxes + ScaledTranslation(right / 72, up / 72, ax.figure.dpi_scale_trans)


def hang(legend: Drawn, ax: Axes, aside: float, drop: float) -> None:
    """Put the middle of its top so many points from the middle of the axes' lower edge."""
    legend.set_bbox_to_anchor((0.5, 0), shifted(ax, aside, -drop))


def show_in_notebooks(picture: Axes | Figure) -> None:
    """Give this one object the method that IPython asks for. Its type stays what it is."""
    figure = _figure_of(picture)
    vars(picture)["_repr_png_"] = partial(_png, figure)


def _png(figure: Figure) -> tuple[bytes, dict[str, int]] | None:
    if _pyplot_will_show(figure):
        return None
    buffer = BytesIO()
    figure.savefig(buffer, format="png", dpi=_NOTEBOOK_DPI, bbox_inches="tight")
    data = buffer.getvalue()
    # A PNG's header holds its width in these bytes.
    return data, {"width": int.from_bytes(data[16:20], "big") // _SHARPNESS}


def _pyplot_will_show(figure: Figure) -> bool:
    """It shows its open figures when a cell ends. Those of earlier cells are closed."""
    pyplot, manager = sys.modules.get("matplotlib.pyplot"), figure.canvas.manager
    if pyplot is None or manager is None or not matplotlib.is_interactive():
        return False
    from matplotlib._pylab_helpers import Gcf

    return manager in Gcf.get_all_fig_managers()
