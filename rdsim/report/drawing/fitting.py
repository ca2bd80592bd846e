"""Sizing a picture's axes so that all which stands round them stays within its part of a figure.

A user's figure changes after it is drawn in, so it is fitted again then. All boxes are in points.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.layout_engine import ConstrainedLayoutEngine, LayoutEngine, TightLayoutEngine
from matplotlib.legend import Legend as Drawn
from matplotlib.text import Text
from matplotlib.transforms import Bbox, BboxBase

from rdsim.model.geometry.plane import Floats
from rdsim.report.drawing import style
from rdsim.report.drawing.figures import Legend, arranged, draw_legend, hang, shifted
from rdsim.report.drawing.lettering import SAFETY, Wrapper

# Points that stay free at the edge of a figure, and beside a neighbour.
PAD = 3.0
# Of a gap, the axes to its right keep so many points for their labels, and those under it this
# share for their title.
_FOR_LABELS, _FOR_TITLE = 45.0, 0.4

# It draws what depends on the axes' final size, and may return how many labels found no room.
Detail = Callable[[], int | None]

# Points: the least that axes are shrunk to, and the space above a legend and under a title.
SMALLEST, _SPACE = 24.0, 4.0
# Text wraps anew when the axes change, so a fit takes a few rounds.
_ROUNDS = 6

# Wrapped text changes the margins that an engine gives, and those change the wrapping.
_ENGINE_ROUNDS = 2


def in_points(ax: Axes, pixels: BboxBase) -> Bbox:
    return Bbox(pixels.get_points() * 72 / ax.figure.dpi)


def place_of(ax: Axes, position: Bbox | None = None) -> Bbox:
    """Where the axes were put, before a fixed aspect shrank them. `position` is in shares."""
    position = ax.get_position(original=True) if position is None else position
    return in_points(ax, position.transformed(ax.figure.transSubfigure))


def move(ax: Axes, place: Bbox) -> None:
    pixels = Bbox(place.get_points() * ax.figure.dpi / 72)
    laid_out = ax.get_in_layout()
    ax.set_position(pixels.transformed(ax.figure.transSubfigure.inverted()))
    ax.set_in_layout(laid_out)  # moving takes axes out of their figure's layout


def engine_of(ax: Axes) -> LayoutEngine | None:
    """What will make room round these axes when their figure is drawn, if anything."""
    engine = ax.figure.figure.get_layout_engine()
    active = isinstance(engine, ConstrainedLayoutEngine | TightLayoutEngine)
    return engine if active and ax.get_subplotspec() else None


def free_box(ax: Axes, homes: Mapping[Axes, Bbox], *, whole_gaps: bool = False) -> Bbox:
    """Out to the figure's edges, or to the axes' part of the gaps to their neighbours.

    `homes` has the positions that axes had before they were shrunk to fit.
    """
    if ax not in ax.figure.axes:
        return in_points(ax, ax.bbox)
    home = place_of(ax, homes.get(ax))
    left, bottom, right, top = in_points(ax, ax.figure.bbox).padded(-PAD).extents
    others = [(place_of(other, homes.get(other)), whole_gaps) for other in ax.figure.axes]
    others += [
        (in_points(ax, artist.get_window_extent()), True)
        for artist in (*ax.figure.texts, *ax.figure.legends)
    ]
    for other, whole in others:
        beside = other.y0 < home.y1 and other.y1 > home.y0
        in_line = other.x0 < home.x1 and other.x1 > home.x0
        if beside and (gap := home.x0 - other.x1) >= 0:
            left = max(left, home.x0 - (gap if whole else min(gap, _FOR_LABELS)) + PAD)
        elif beside and (gap := other.x0 - home.x1) >= 0:
            right = min(right, other.x0 - (PAD if whole else min(gap, _FOR_LABELS)))
        elif in_line and (gap := home.y0 - other.y1) >= 0:
            bottom = max(bottom, other.y1 + (0 if whole else _FOR_TITLE * gap) + PAD)
        elif in_line and (gap := other.y0 - home.y1) >= 0:
            top = min(top, home.y1 + (gap - PAD if whole else _FOR_TITLE * gap))
    return Bbox.from_extents(left, bottom, right, top)


@dataclass
class Fit:
    """One picture. Lengths are in points, and margins are left, bottom, right and top."""

    ax: Axes
    title: Text | None
    entries: Legend
    legend_size: float
    font: dict[str, Any]
    details: Sequence[Detail]
    home: Bbox
    """Where the user put the axes, in shares of the figure."""
    settings: dict[Any, Any] = field(default_factory=style.snapshot)

    def __post_init__(self) -> None:
        self._wrapper, self._heading = Wrapper(), self.ax.title
        self._legend: Drawn | None = None
        self._arrangement: tuple[list[str], int] | None = None
        self._moved_to = self.ax.get_position(original=True).frozen()
        self._detailed: tuple[float, ...] = ()
        self._texts: list[Text] = []

    @property
    def alive(self) -> bool:
        """Clearing axes gives them a new title."""
        return self.ax.title is self._heading and self.ax in self.ax.figure.axes

    def fill_figure(self, height: Callable[[float], float]) -> None:
        """Fill the width of a figure of its own. `height` gives the axes' from their width."""
        figure = self.ax.figure.figure
        across, sides = 72 * figure.get_figwidth(), np.zeros(2)
        for _ in range(_ROUNDS):
            margins = self.arrange((PAD, across - PAD)) + PAD
            sides = np.maximum(sides, margins[::2])
            width = max(across - sides.sum(), SMALLEST)
            place = Bbox.from_bounds(sides[0], margins[1], width, height(width))
            settled = np.allclose(place.extents, place_of(self.ax).extents, atol=0.05)
            figure.set_figheight((place.y1 + margins[3]) / 72)
            move(self.ax, place)
            if settled:
                break
        self.home = self._moved_to = self.ax.get_position(original=True).frozen()

    def note_moves(self) -> None:
        """Where the user or a layout engine has moved the axes to becomes their home."""
        now = self.ax.get_position(original=True)
        if not np.allclose(now.extents, self._moved_to.extents):
            self.home = self._moved_to = now.frozen()

    def shrink(self, homes: Mapping[Axes, Bbox]) -> None:
        """Move and shrink the axes from their home, no more than it takes."""
        managed = engine_of(self.ax) is not None
        free, home = free_box(self.ax, homes, whole_gaps=managed), place_of(self.ax, self.home)
        span = self.span_under_an_engine() if managed else (free.x0, free.x1)
        move(self.ax, home)
        margins = np.zeros(4)
        for turn in range(_ROUNDS):
            # Margins that only grow cannot swing to and fro. The first are of too large axes.
            margins = np.maximum(margins * (turn > 1), self.arrange(span))
            low, high = free.min + margins[:2], free.max - margins[2:]
            size = np.minimum(home.size, np.maximum(high - low, SMALLEST))
            corner = np.maximum(low, np.minimum(home.min, high - size))
            place = Bbox([corner, corner + size])
            if np.allclose(place.extents, place_of(self.ax).extents, atol=0.05):
                break
            move(self.ax, place)
        self._moved_to = self.ax.get_position(original=True).frozen()

    def span_under_an_engine(self) -> tuple[float, float]:
        """A title and a legend within this ask the engine for no wider margins."""
        both = Bbox.union([place_of(self.ax), self._extent(bare=True)])
        return both.x0, both.x1

    def arrange(self, span: tuple[float, float]) -> Floats:
        """Fit the title and the legend between two x. Returns the margins that the axes need."""
        with rc_context(self.settings):
            self._place_panels()
            for panel in (*self._twins(), *self.ax.child_axes):
                if isinstance(panel, Axes):
                    self._wrap_labels(panel, span)
            body, box = self._extent(bare=True), in_points(self.ax, self.ax.bbox)
            self._place_title(span, body, box)
            self._place_legend(span, body, box)
            whole = self._extent(bare=False)
        return np.array([box.x0 - body.x0, box.y0 - whole.y0, body.x1 - box.x1, whole.y1 - box.y1])

    def draw_details(self) -> int:
        """Anew, if the axes have changed. Returns how many labels found no room."""
        ax = self.ax
        self._place_panels()
        state = (*np.round(in_points(ax, ax.bbox).size), *ax.viewLim.extents)
        if state == self._detailed:
            return 0
        for text in set(self._texts).intersection(ax.texts):
            text.remove()
        before = len(ax.texts)
        with rc_context(self.settings):
            missing = sum(detail() or 0 for detail in self.details)
        self._detailed, self._texts = state, list(ax.texts)[before:]
        for text in self._texts:
            text.set_in_layout(False)
        return missing

    def _place_panels(self) -> None:
        """Matplotlib would do this only while it draws."""
        self.ax.apply_aspect()
        for panel in self.ax.child_axes:
            locator: Any = panel.get_axes_locator()
            panel.apply_aspect(locator(panel, None) if locator else None)

    def _twins(self) -> list[Axes]:
        shared, place = self.ax.get_shared_x_axes(), place_of(self.ax).extents
        return [a for a in shared.get_siblings(self.ax) if np.allclose(place_of(a).extents, place)]

    def _extent(self, *, bare: bool) -> Bbox:
        """If `bare`, without the title and the legend."""
        hidden = [a for a in (self.title, self._legend) if bare and a and a.get_visible()]
        for artist in hidden:
            artist.set_visible(False)
        boxes = [box for ax in self._twins() if (box := ax.get_tightbbox())]
        for artist in hidden:
            artist.set_visible(True)
        return in_points(self.ax, Bbox.union(boxes or [self.ax.bbox]))

    def _wrap_labels(self, panel: Axes, span: tuple[float, float]) -> None:
        box = in_points(panel, panel.bbox)
        self._wrapper.wrap(panel.xaxis.label, max(box.width + 12, 0.4 * (span[1] - span[0])))
        self._wrapper.wrap(panel.yaxis.label, max(box.height + 12, 60))
        if panel is not self.ax and (name := panel.get_title("left")):
            title = next(t for t in panel.findobj(Text) if t.get_text() == name)
            self._wrapper.wrap(title, max(box.width, 60))

    def _place_title(self, span: tuple[float, float], body: Bbox, box: Bbox) -> None:
        """It starts above the axes' left edge, or as far left of that as it must."""
        if self.title:
            width = self._wrapper.wrap(self.title, span[1] - span[0])
            start = (
                box.x0 if box.x0 + width <= span[1] else max(span[0], min(body.x0, span[1] - width))
            )
            self.title.set_position((0, 1))
            self.title.set_verticalalignment("bottom")
            lift = body.y1 - box.y1 + _SPACE / 2
            self.title.set_transform(shifted(self.ax, start - box.x0, lift))

    def _place_legend(self, span: tuple[float, float], body: Bbox, box: Bbox) -> None:
        if not self.entries or (self._legend and self.ax.get_legend() is not self._legend):
            return
        handles, labels = zip(*self.entries, strict=True)
        size = self.legend_size
        arrangement = arranged(labels, span[1] - span[0], size, self.font)
        if self._legend is None or arrangement != self._arrangement:
            entries = list(zip(handles, arrangement[0], strict=True))
            tight = {"borderpad": 0.1, "borderaxespad": 0, "labelspacing": 0.35}
            self._legend = draw_legend(self.ax, entries, arrangement[1], size, self.font, **tight)
            self._arrangement = arrangement
        half = SAFETY * in_points(self.ax, self._legend.get_window_extent()).width / 2
        centre = (box.x0 + box.x1) / 2
        half = min(half, (span[1] - span[0]) / 2)
        middle = max(span[0] + half, min(centre, span[1] - half))
        hang(self._legend, self.ax, middle - centre, box.y0 - body.y0 + _SPACE)


class Refitter(Artist):
    """It shows nothing. A figure draws it first of all, just after its layout engine has run."""

    zorder = -np.inf

    def __init__(self) -> None:
        super().__init__()
        self.set_in_layout(False)
        self.fits: dict[Axes, Fit] = {}
        self._state: list[float] = []

    def __reduce__(self) -> tuple[Callable[[], "Refitter"], tuple[Any, ...]]:
        """A pickled figure keeps the fit that it has."""
        return Refitter, ()

    def homes(self) -> dict[Axes, Bbox]:
        self.fits = {ax: fit for ax, fit in self.fits.items() if fit.alive}
        for fit in self.fits.values():
            fit.note_moves()
        return {ax: fit.home for ax, fit in self.fits.items()}

    def draw(self, renderer: RendererBase) -> None:
        self.homes()
        now = self._now()
        if len(now) == len(self._state) and np.allclose(now, self._state, rtol=0, atol=0.01):
            return
        managed = [(fit, engine) for ax, fit in self.fits.items() if (engine := engine_of(ax))]
        for _ in range(_ENGINE_ROUNDS if managed else 0):
            for fit, _engine in managed:
                fit.arrange(fit.span_under_an_engine())
            fit, engine = managed[0]
            engine.execute(fit.ax.figure.figure)
        homes = self.homes()
        for fit in self.fits.values():
            fit.shrink(homes)
            fit.draw_details()
        self._state = self._now()

    def _now(self) -> list[float]:
        """What a fit depends on. Cropping a figure as it is saved changes none of this."""
        return [
            value
            for ax in self.fits
            for value in (*place_of(ax).size, *ax.get_position(True).min, *ax.viewLim.extents)
        ]


def refitter_of(ax: Axes) -> Refitter:
    figure = ax.figure.figure
    refitter = next((artist for artist in figure.artists if isinstance(artist, Refitter)), None)
    if refitter is None:
        figure.add_artist(refitter := Refitter())
    return refitter
