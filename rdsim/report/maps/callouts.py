"""Labels beside points, placed so that they cover no point and no other label."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from rdsim.model.geometry.plane import Floats, lengths
from rdsim.report.colours import GREY
from rdsim.report.figures import SMALL, size_in_points
from rdsim.report.lettering import Lettering, text_width

# Points between a marker's centre and its label.
_GAPS = (8.0, 16.0, 26.0, 38.0)
_FAR_GAPS = (52.0, 68.0, 86.0)
# Above comes first, because a label beside a node often lies on its links.
_SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))
_MARKER = 9.0
_MOST_IDS = 3
_CROWD = 1_000


class Note(NamedTuple):
    """What a label says of a sensor if there is room. The mount is the first to go."""

    model: str | None
    mount: str | None


class Callout(NamedTuple):
    """The label is the `ids` of what stands at a point, and then the `mark`.

    An `insistent` one goes farther off than others to find room, and at last covers markers.
    """

    ids: Sequence[str]
    x: float
    y: float
    colour: str
    mark: str = ""
    insistent: bool = False
    note: Note | None = None


def draw_callouts(
    ax: Axes,
    callouts: Sequence[Callout],
    markers: Floats,
    minor: Floats,
    across: float = _MARKER,
    lettering: Lettering | None = None,
) -> None:
    """Label what there is room for, earlier callouts first. The axes' limits must be final.

    Markers are `across` points wide. The `minor` ones are covered only if no other place is free.
    """
    frame = np.array(size_in_points(ax))
    to_points = ax.transLimits.transform
    spots, lesser = (np.unique((to_points(p) * frame).round(), axis=0) for p in (markers, minor))
    taken, avoided = (np.hstack([p - across / 2, p + across / 2]) for p in (spots, lesser))
    spots = np.vstack([spots, lesser])
    # In a crowd of objects, a label that flees them all ends up far from what it names.
    farthest = _GAPS[1] if len(lesser) > _CROWD else np.inf
    lettering, first_label = lettering or Lettering(), len(taken)
    for callout in callouts:
        anchor = to_points((callout.x, callout.y)) * frame
        *longer, bare = _texts(callout, lettering)
        for text in (*longer, bare):
            gaps = _GAPS + _FAR_GAPS * callout.insistent if text == bare else _GAPS[:3]
            width = text_width(text, SMALL, **lettering.font) + 2
            inside = [
                (gap, box)
                for gap, box in _places(anchor, width, gaps)
                if (box[:2] >= 0).all() and (box[2:] <= frame).all()
            ]
            if free := [place for place in inside if not _hits(place[1], taken)]:
                break
        if callout.insistent and not free:
            free = [place for place in inside if not _hits(place[1], taken[first_label:])]
        if not free:
            continue
        clear = (p for p in free if p[0] <= farthest and not _hits(p[1], avoided))
        gap, box = next(clear, free[0])
        taken = np.vstack([taken, box])
        # A label that is far off, or beside a cluster, needs a line to say whose it is.
        apart = lengths(spots - anchor)
        clustered = bool(np.any((apart > 1) & (apart < 2 * _MARKER)))
        leader = {"arrowstyle": "-", "lw": 0.4, "color": GREY, "shrinkA": 0, "shrinkB": 2}
        ax.annotate(
            text,
            (callout.x, callout.y),
            xytext=tuple((box[:2] + box[2:]) / 2 - anchor),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=SMALL,
            color=callout.colour,
            bbox={"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 0.5},
            arrowprops=leader if clustered or gap > _GAPS[0] else None,
            zorder=10,
            **lettering.font,
        )


def _texts(callout: Callout, lettering: Lettering) -> Iterator[str]:
    """The longest first."""
    names = [lettering.show(name) for name in callout.ids[:_MOST_IDS]]
    if len(callout.ids) > _MOST_IDS:
        names[-1] = "…"
    text = ", ".join(names) + callout.mark
    model, mount = callout.note or (None, None)
    kind = [lettering.show(model)] if model else []
    if mount:
        yield f"{text} ({', '.join([*kind, f'on {lettering.show(mount)}'])})"
    if kind:
        yield f"{text} ({kind[0]})"
    yield text if names else text.lstrip()


def _hits(box: Floats, others: Floats) -> bool:
    """Boxes are (left, bottom, right, top)."""
    return bool(((others[:, :2] < box[2:]) & (others[:, 2:] > box[:2])).all(axis=1).any())


def _places(anchor: Floats, width: float, gaps: Sequence[float]) -> Iterator[tuple[float, Floats]]:
    height = SMALL + 2
    for gap in gaps:
        for across, up in _SIDES:
            step = gap * 0.75 if across and up else gap
            x = anchor[0] + across * step + (across - 1) * width / 2
            y = anchor[1] + up * step + (up - 1) * height / 2
            yield gap, np.array([x, y, x + width, y + height])
