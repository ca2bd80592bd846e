"""What every picture begins and ends with: its axes, title, legend and the names of its rows."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.text import Text
from matplotlib.ticker import NullLocator

from rdsim.model import checks
from rdsim.model.errors import InputError, counted, notify
from rdsim.report.drawing import figures, style
from rdsim.report.drawing.figures import Legend, show_in_notebooks
from rdsim.report.drawing.fitting import (
    SMALLEST,
    Detail,
    Fit,
    engine_of,
    free_box,
    in_points,
    place_of,
    refitter_of,
)
from rdsim.report.drawing.lettering import Spaced, thin, wrap
from rdsim.report.drawing.style import NORMAL, TITLE

# Inches.
_NARROWEST, _WIDEST = 2.0, 50.0
# Under so many sizes of its type across, a picture takes its narrow form: 5.5 inches at 8 points.
_NARROW = 49.5


def checked_width(width: object) -> float:
    inches = checks.number("width", width)
    if not _NARROWEST <= inches <= _WIDEST:
        raise InputError(
            f"width is {inches:g}; give {_NARROWEST:g} to {_WIDEST:g} inches, such as 3.5 for a "
            "journal's column"
        )
    return inches


class Frame:
    """Takes the arguments that all plot functions share.

    With neither axes nor a width, a picture is as large as its content asks. Otherwise it is
    `fitted` into a room of `width` by `height` points. A length that is free is infinite.
    """

    def __init__(
        self, ax: Axes | None, width: float | None, title: bool | str, legend: bool
    ) -> None:
        if not isinstance(title, bool | str):
            raise InputError(f"title is {title!r}; give True, False or the text of a title")
        self._title, self._legend = title, checks.flag("legend", legend)
        self.width = self.height = math.inf
        if ax is not None:
            if not isinstance(ax, Axes):
                raise InputError(f"ax has the type {type(ax).__name__}; give one Matplotlib Axes")
            if width is not None:
                raise InputError("give ax or width, not both; your axes have a width already")
            self.ax = ax
            self.width, self.height = map(float, free_box(ax, refitter_of(ax).homes()).size)
        elif width is not None:
            self.width = 72 * checked_width(width)
        self._given, self.fitted = ax is not None, self.width < math.inf
        self.narrow = self.width < _NARROW * style.type_size()
        self._details: list[Detail] = []
        self._heading: Text | None = None
        self._shape, self._least = (0.0, 0.0), 0.0

    @property
    def side_size(self) -> float:
        """Points of the type in the columns beside a picture's rows."""
        return style.small() if self.narrow else style.type_size()

    @property
    def name_size(self) -> float:
        """Points of the type of the rows' names, which are the labels of ticks."""
        return self.side_size if self.narrow else style.type_size("ytick.labelsize")

    def column(self, texts: Iterable[str], share: float, size: float, **font: Any) -> list[str]:
        """The `texts`, wrapped to a share of the picture's width."""
        return [wrap(t, share * self.width, size, **font) if self.fitted else t for t in texts]

    def rows_for(self, each: float, others: float) -> int | None:
        """How many rows of `each` points fit beside `others` points, if the height is not free."""
        if not self._given:
            return None
        around = 3.4 + 2.8 * bool(self._title) + 3.4 * self._legend
        return max(1, int((self.height - others - around * style.type_size()) / each))

    def axes(
        self,
        width: float,
        height: float,
        *,
        left: float,
        right: float,
        keep_shape: bool = False,
        least: float = 0,
    ) -> Axes:
        """The user's axes, or new ones. The lengths are those of `new_axes`, in inches.

        In a given width the axes keep their `height`, or else their shape. The user is told if
        their own axes end up less than `least` inches high.
        """
        self._shape = (height / width, 0.0) if keep_shape else (0.0, 72 * height)
        self._least = 72 * least
        if self._given:
            show_in_notebooks(self.ax)
        elif self.fitted:
            inner = self.width / 72 * width / (left + width + right)
            side = (self.width / 72 - inner) / 2
            self.ax = figures.new_axes(inner, self._height(72 * inner) / 72, left=side, right=side)
            self.ax.figure.figure.set_figwidth(self.width / 72)
            figures.keep_size(self.ax)
        else:
            self.ax = figures.new_axes(width, height, left=left, right=right)
        return self.ax

    def set_title(self, text: str, pad: float | None = None, **font: Any) -> None:
        """`text` is the picture's own title, and `pad` the points under it in type of 8 points."""
        if not self._title:
            return
        size = style.type_size("axes.titlesize", NORMAL + 0.5 if self.narrow else TITLE)
        place: dict[str, Any] = {"y": 1} if self.fitted else {}
        if pad is not None:
            place["pad"] = pad * figures.growth()
        text = text if self._title is True else self._title
        self._heading = self.ax.set_title(
            text, fontsize=size, loc="left", **place, **style.plain() | font
        )

    def detail(self, draw: Detail) -> None:
        """Have labels drawn once the axes have their size, and again whenever that changes."""
        if self.fitted:
            self._details.append(draw)
        else:
            _tell_of(draw() or 0)

    def finish(self, legend: Legend, under: Axes | None = None, **font: Any) -> Axes:
        """Add the legend, and fit the picture. One of its own size has it `under` a panel."""
        ax, entries = self.ax, legend if self._legend else []
        if not self.fitted:
            figures.legend_below(under or ax, entries, **font)
            return ax
        for panel in (ax, *ax.child_axes):
            if panel.axison and not isinstance(panel.xaxis.get_major_locator(), Spaced):
                panel.xaxis.set_major_locator(Spaced(panel.xaxis))
        size = style.type_size("legend.fontsize", NORMAL - self.narrow)
        refitter = refitter_of(ax)
        home = refitter.homes().get(ax, ax.get_position(original=True).frozen())
        fit = Fit(ax, self._heading, entries, size, font, self._details, home)
        if not self._given:
            fit.fill_figure(self._height)
        elif ax not in ax.figure.axes:
            fit.arrange((in_points(ax, ax.bbox).x0, in_points(ax, ax.bbox).x1))
        else:
            refitter.fits[ax] = fit
            self._fit_given(fit)
        _tell_of(fit.draw_details())
        return ax

    def _height(self, width: float) -> float:
        return self._shape[0] * width + self._shape[1]

    def _fit_given(self, fit: Fit) -> None:
        ax = self.ax
        if engine := engine_of(ax):
            fit.arrange(fit.span_under_an_engine())
            engine.execute(ax.figure.figure)
        fit.shrink(refitter_of(ax).homes())
        width, height = place_of(ax).size
        if width <= SMALLEST + 1 or height <= max(SMALLEST + 1, self._least):
            notify(
                "the axes are too small for this picture and its labels; make the figure larger, "
                "leave out the title or the legend, or give width= instead of ax="
            )


def _tell_of(missing: int) -> None:
    if missing:
        notify(
            f"the picture has no room for {counted(missing, 'label')}; make it larger, or ask "
            "for fewer"
        )


def name_rows(
    frame: Frame, ax: Axes, middles: Sequence[float], names: Sequence[str], font: dict[str, Any]
) -> None:
    """Rows are no scale, so they have neither ticks nor a grid."""
    ax.tick_params(axis="y", length=0, labelsize=frame.name_size)
    ax.set_yticks(middles, names, **font)
    ax.yaxis.set_minor_locator(NullLocator())
    ax.yaxis.grid(False)
    if frame.fitted:
        labels = ax.get_yticklabels()
        for label in labels:
            label.set_verticalalignment("center")
        frame.detail(lambda: thin(labels))
