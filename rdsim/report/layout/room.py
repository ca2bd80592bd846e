"""The part of a figure that a picture may fill. All boxes are in points."""

from collections.abc import Mapping

from matplotlib.axes import Axes
from matplotlib.layout_engine import ConstrainedLayoutEngine, LayoutEngine, TightLayoutEngine
from matplotlib.transforms import Bbox, BboxBase, ScaledTranslation, Transform

# Points that stay free at the edge of a figure, and beside a neighbour.
PAD = 3.0
# Of a gap, the axes to its right keep so many points for their labels, and those under it this
# share for their title.
_FOR_LABELS, _FOR_TITLE = 45.0, 0.4


def in_points(ax: Axes, pixels: BboxBase) -> Bbox:
    return Bbox(pixels.get_points() * 72 / ax.figure.dpi)


def shifted(ax: Axes, right: float, up: float) -> Transform:
    """Shares of the axes, and then so many points farther."""
    return ax.transAxes + ScaledTranslation(right / 72, up / 72, ax.figure.dpi_scale_trans)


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


def room_of(ax: Axes, homes: Mapping[Axes, Bbox], *, whole_gaps: bool = False) -> Bbox:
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
