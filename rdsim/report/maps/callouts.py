"""Labels beside points, placed so that they cover no point and no other label."""

from collections.abc import Iterator, Sequence, Set
from typing import NamedTuple

import numpy as np
import shapely
from matplotlib.axes import Axes

from rdsim.model.geometry.plane import Floats, lengths, positions
from rdsim.model.plan import Plan, sink_of
from rdsim.report.colours import FAILED
from rdsim.report.drawing import style
from rdsim.report.drawing.figures import size_in_points
from rdsim.report.drawing.frame import Frame
from rdsim.report.drawing.lettering import Lettering, text_width
from rdsim.report.maps.base import nodes_shown, objects_shown, shrinkage

# Points between a marker's centre and its label.
_GAPS = (8.0, 16.0, 26.0, 38.0)
_FAR_GAPS = (52.0, 68.0, 86.0)
# Above comes first, because a label beside a node often lies on its links.
_SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))
_MARKER = 9.0
_MOST_IDS = 3
_STEP = 14.0
_CROWD = 1_000
# A map that is fitted into a room chooses at most one label for so many square sizes of its type.
_AREA_EACH = 55
# So many labels in a row that find no room show that the map is full.
_MOST_MISSES = 300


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


def label_map(
    frame: Frame,
    plan: Plan,
    callouts: Sequence[Callout],
    shown: Set[str],
    lettering: Lettering,
    across: float = _MARKER,
    *,
    asked: bool,
) -> None:
    """Label what there is room for, earlier callouts first. Markers are `across` points wide.

    Labels that the user `asked` for try harder, and the user is told of those without room.
    """
    nodes, objects = positions(nodes_shown(plan, shown)), objects_shown(plan, shown)
    if not asked:
        drawn = {(x, y) for x, y in np.vstack([nodes, objects]).tolist()}
        callouts = [callout for callout in callouts if (callout.x, callout.y) in drawn]
    if frame.narrow:
        callouts = [callout._replace(note=None) for callout in callouts]
    sink = sink_of(plan) if "sink" in shown and not plan.hardware.wired else None
    if sink is not None:
        nodes = np.vstack([nodes, sink])

    def draw() -> int:
        sheet = _Sheet(frame.ax, nodes, objects, across, tidy=frame.fitted)
        if frame.fitted and sink is not None:
            sheet.keep_clear(sink)
        most = len(callouts) if asked or not frame.fitted else sheet.capacity
        placed = misses = 0
        # Marks on only some of the stacks would say that the others are single nodes.
        for callout in (c for c in callouts if c.ids or len(callouts) <= most):
            if placed == most or misses == _MOST_MISSES:
                break
            found = sheet.label(callout, lettering, insistent=asked or callout.insistent)
            placed, misses = placed + found, 0 if found else misses + 1
        return len(callouts) - placed if asked else 0

    frame.detail(draw)


class _Sheet:
    """What is taken of a map, in points. The axes' size and limits must be final.

    The `minor` markers are covered only if no other place is free. On a `tidy` map only an
    insistent label or a failure's covers them at all, and no leader crosses a label.
    """

    def __init__(
        self, ax: Axes, markers: Floats, minor: Floats, across: float, *, tidy: bool
    ) -> None:
        self._ax, self._tidy, self._type = ax, tidy, style.small()
        self._frame, self._scale = np.array(size_in_points(ax)), shrinkage(ax)
        spots, lesser = (np.unique(self._points(p).round(), axis=0) for p in (markers, minor))
        self._markers, self._minor = (
            np.hstack([p - across / 2, p + across / 2]) for p in (spots, lesser)
        )
        self._spots, self._labels = np.vstack([spots, lesser]), np.empty((0, 4))
        self._leaders: list[shapely.LineString] = []
        self._outlines: list[shapely.Polygon] = []
        # In a crowd of objects, a label that flees them all ends up far from what it names.
        self._farthest = _GAPS[1] if len(lesser) > _CROWD else np.inf
        self.capacity = max(3, int(self._frame.prod() / (_AREA_EACH * self._type**2)))

    def keep_clear(self, place: tuple[float, float]) -> None:
        """Not even an insistent label may cover the marker there."""
        centre, half = self._points(np.array(place)), 0.75 * _MARKER * self._scale
        self._labels = np.vstack([self._labels, [*(centre - half), *(centre + half)]])

    def label(self, callout: Callout, lettering: Lettering, *, insistent: bool) -> bool:
        """Returns whether it found room."""
        anchor = self._points(np.array([callout.x, callout.y]))
        if (anchor < 0).any() or (anchor > self._frame).any():
            return False
        *longer, bare = _texts(callout, lettering)
        options: list[tuple[str, Sequence[float], bool]] = [
            (text, _GAPS[:3], False) for text in longer
        ]
        near = _GAPS[:3] if self._tidy else _GAPS
        options.append((bare, _GAPS + _FAR_GAPS if insistent else near, insistent))
        for text, gaps, insists in options:
            width = text_width(text, self._type, **lettering.font) + 2
            may_cover = not self._tidy or (text == bare and (insists or callout.colour == FAILED))
            if place := self._place(anchor, width, gaps, insists, may_cover):
                self._draw(callout, text, anchor, place, lettering)
                return True
        return False

    def _points(self, places: Floats) -> Floats:
        points: Floats = self._ax.transLimits.transform(places) * self._frame
        return points

    def _place(
        self, anchor: Floats, width: float, gaps: Sequence[float], insists: bool, may_cover: bool
    ) -> tuple[float, Floats] | None:
        open_ = [
            (gap, box)
            for gap, box in _places(anchor, width, self._type + 2, gaps, self._scale)
            if (box[:2] >= 0).all() and (box[2:] <= self._frame).all()
            if not _hits(box, self._labels) and not self._crosses(anchor, box)
        ]
        free = [place for place in open_ if not _hits(place[1], self._markers)]
        free = free or open_ * insists
        if self._tidy and may_cover and free:
            # A long leader is hard to follow, so each step farther counts like a covered marker.
            covered = np.vstack([self._markers, self._markers, self._minor])
            return min(free, key=lambda place: _hits(place[1], covered) + place[0] / _STEP)
        for gap, box in free:
            if gap <= self._farthest and not _hits(box, self._minor):
                return gap, box
        return free[0] if free and may_cover else None

    def _crosses(self, anchor: Floats, box: Floats) -> bool:
        """Whether its leader would run through a label, or an earlier leader through it."""
        if not self._tidy or not self._leaders:
            return False
        return bool(
            shapely.intersects(_leader(anchor, box), self._outlines).any()
            or shapely.intersects(shapely.box(*box), self._leaders).any()
        )

    def _draw(
        self,
        callout: Callout,
        text: str,
        anchor: Floats,
        place: tuple[float, Floats],
        lettering: Lettering,
    ) -> None:
        gap, box = place
        self._labels = np.vstack([self._labels, box])
        self._outlines.append(shapely.box(*box))
        self._leaders.append(_leader(anchor, box))
        # A label that is far off, or beside a cluster, needs a line to say whose it is.
        apart = lengths(self._spots - anchor)
        clustered = bool(np.any((apart > 1) & (apart < 2 * _MARKER * self._scale)))
        leader = {
            "arrowstyle": "-",
            "lw": 0.4,
            "color": style.neutral(),
            "shrinkA": 0,
            "shrinkB": 2,
        }
        self._ax.annotate(
            text,
            (callout.x, callout.y),
            xytext=tuple((box[:2] + box[2:]) / 2 - anchor),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=self._type,
            color=callout.colour,
            bbox={"facecolor": style.paper(), "alpha": 0.85, "linewidth": 0, "pad": 0.5},
            arrowprops=leader if clustered or gap > _GAPS[0] else None,
            zorder=10,
            **lettering.font,
        )


def _leader(anchor: Floats, box: Floats) -> shapely.LineString:
    return shapely.LineString([anchor, (box[:2] + box[2:]) / 2])


def _texts(callout: Callout, lettering: Lettering) -> Iterator[str]:
    """The longest first."""
    names = [lettering.show(name) for name in callout.ids[:_MOST_IDS]]
    if len(callout.ids) > _MOST_IDS:
        names[-1] = "…"
    # A stack whose nodes are all named needs no count.
    counts = len(callout.ids) <= _MOST_IDS and callout.mark == f" ×{len(names)}"
    text = ", ".join(names) + callout.mark * (not counts)
    model, mount = callout.note or (None, None)
    kind = [lettering.show(model)] if model else []
    if mount:
        yield f"{text} ({', '.join([*kind, f'on {lettering.show(mount)}'])})"
    if kind:
        yield f"{text} ({kind[0]})"
    yield text if names else text.lstrip()


def _hits(box: Floats, others: Floats) -> int:
    """How many of the `others` it overlaps. Boxes are (left, bottom, right, top)."""
    return int(((others[:, :2] < box[2:]) & (others[:, 2:] > box[:2])).all(axis=1).sum())


def _places(
    anchor: Floats, width: float, height: float, gaps: Sequence[float], scale: float
) -> Iterator[tuple[float, Floats]]:
    for gap in gaps:
        for across, up in _SIDES:
            step = scale * (gap * 0.75 if across and up else gap)
            x = anchor[0] + across * step + (across - 1) * width / 2
            y = anchor[1] + up * step + (up - 1) * height / 2
            yield gap, np.array([x, y, x + width, y + height])
