"""A whole run's outages on a coarse grid of objects and time, with what is to blame for them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from rdsim.model.errors import counted
from rdsim.model.faults import Fault, subject
from rdsim.model.geometry.plane import Bools, Floats, Ints
from rdsim.model.results.result import Result
from rdsim.report.colours import AREA, BLUE, FAILED, GREEN, ORANGE, PINK, SKY
from rdsim.report.selection import Shape, one_per_shape, severity, split_by_faults, worst_point
from rdsim.report.wording import battery_faults, condition_text

_COLOURS = (BLUE, ORANGE, GREEN, PINK, SKY)
_NODES = "#4d4d4d"
# The opacity of the shortest outage.
FAINTEST = 0.4


class Culprit(NamedTuple):
    """A node, an area, or all the others. `lost` counts the (object, period) pairs due to it."""

    name: str
    colour: str
    faults: list[Fault]
    lost: int
    is_node: bool = False


class Grid(NamedTuple):
    """A row for each group of objects, and a column for each `step` periods."""

    step: int
    share: Floats
    """The share of a cell's (object, period) pairs that failed."""
    culprit: Ints
    """The number of the culprit with the largest part in them, or one past the last for none."""


def failed_objects(result: Result, shapes: Sequence[Shape] = ()) -> list[int]:
    """Their numbers, the worst first. Each of the `shapes` counts once, by its worst point.

    Under faults, those that fail anyway are left out.
    """
    counted_in = {item.id for item in split_by_faults(result)[1].objects if not item.ok}
    failed = (n for n in one_per_shape(result, shapes) if result.objects[n].id in counted_in)
    return sorted(failed, key=lambda number: severity(result.objects[number]))


def with_whole_shapes(
    result: Result, rows: Iterable[Sequence[int]], shapes: Sequence[Shape]
) -> list[list[int]]:
    """All of a shape's points join the row of its worst, so that none of its outages is missed."""
    apart = {item.id for item in split_by_faults(result)[0]}
    points = {
        worst_point(result, shape): [n for n in shape.points if result.objects[n].id not in apart]
        for shape in shapes
    }
    return [[point for item in row for point in points.get(item) or [item]] for row in rows]


def grouped(objects: Sequence[int], most: int) -> list[Sequence[int]]:
    """In at most `most` rows. Neighbours share a row only if they must."""
    size = max(1, -(-len(objects) // most))
    return [objects[at : at + size] for at in range(0, len(objects), size)]


def find_culprits(result: Result, most: int = len(_COLOURS)) -> list[Culprit]:
    """The `most` nodes or areas that cost most, the other areas, the other nodes, and no fault.

    A steered run blames nothing. It has the nodes and areas with the most faults, and no more.
    """
    losses: Counter[tuple[Fault, ...]] = Counter()
    for outage in result.outages or ():
        losses[outage.faults] += outage.periods
    # Two storms may have the same name, since a name gives a centre only roughly.
    own: dict[object, list[Fault]] = defaultdict(list)
    for fault in result.faults:
        own[fault.node or fault.area].append(fault)
    costs: Counter[object] = Counter()
    for faults, lost in losses.items():
        costs.update({fault.node or fault.area: lost for fault in faults})
    if result.steered:
        costs.update({key: len(faults) for key, faults in own.items()})
    named = [
        Culprit(subject(own[key][0]), colour, own.pop(key), lost, isinstance(key, str))
        for (key, lost), colour in zip(costs.most_common(most), _COLOURS, strict=False)
    ]
    others = []
    for noun, colour, of_nodes in (("areas", AREA, False), ("nodes", _NODES, True)):
        rest = {key for key in own if isinstance(key, str) == of_nodes}
        if listed := [f for f in result.faults if (f.node or f.area) in rest]:
            lost = sum(n for fs, n in losses.items() if any((f.node or f.area) in rest for f in fs))
            other = any(culprit.is_node == of_nodes for culprit in named)
            others.append(Culprit(f"other {noun}" if other else noun, colour, listed, lost))
    unaided = 0 if result.steered else losses[()]
    blameless = [Culprit("no fault", FAILED, [], unaided)] if unaided else []
    return [*named, *others, *blameless]


def culprit_account(culprit: Culprit, result: Result) -> str:
    """`9.25 %: 14 faults`, with its part in the periods lost."""
    lost = sum(item.periods_lost for item in result.objects)
    parts = [f"{100 * culprit.lost / lost:.3g} %"] if lost and not result.steered else []
    if len(culprit.faults) == 1:
        parts.append(condition_text(culprit.faults[0], battery_faults(result)))
    elif culprit.faults:
        empty = sum(fault.end is not None for fault in battery_faults(result) & {*culprit.faults})
        counts = (len(culprit.faults) - empty, "fault"), (empty, "dark spell")
        parts.append(", ".join(counted(*own) for own in counts if own[0]))
    return ": ".join(parts)


def outage_grid(
    result: Result, rows: Sequence[Sequence[int]], culprits: Sequence[Culprit], columns: int
) -> Grid:
    """An outage of several culprits goes to the one that is listed first."""
    step = -(-result.periods // columns)
    widths = np.diff([*range(0, result.periods, step), result.periods])
    row_of = {result.objects[item].id: row for row, items in enumerate(rows) for item in items}
    rank = {fault: n for n, culprit in enumerate(culprits) for fault in culprit.faults}
    shown = [outage for outage in result.outages or () if outage.object in row_of]
    blameless = len(culprits) - (not result.steered)
    chief = {
        faults: min((rank[fault] for fault in faults), default=blameless)
        for faults in dict.fromkeys(outage.faults for outage in shown)
    }
    records = [(chief[o.faults], row_of[o.object], o.first_period, o.periods) for o in shown]
    who, row, first, periods = np.array(records, dtype=np.int64).reshape(-1, 4).T
    # From its start on an outage adds a period to each period, and its end takes that back.
    changes = np.zeros((max(blameless + 1, 1), len(rows), len(widths) + 2), dtype=np.int64)
    for edge, sign in ((first, 1), (first + periods, -1)):
        column, into = np.divmod(edge, step)
        np.add.at(changes, (who, row, column), sign * (step - into))
        np.add.at(changes, (who, row, column + 1), sign * into)
    lost = changes.cumsum(axis=2)[:, :, : len(widths)]
    pairs = np.outer([len(items) for items in rows], widths)
    return Grid(step, lost.sum(axis=0) / pairs, lost.argmax(axis=0))


def columns_struck(faults: Iterable[Fault], result: Result, step: int) -> Bools:
    """Whether any of the faults is in force, in each stretch of `step` periods."""
    struck = np.zeros(-(-result.periods // step), dtype=bool)
    seconds = step * result.period
    for fault in faults:
        first = int(float(fault.start) // seconds)
        last = len(struck) if fault.end is None else int(-(-float(fault.end) // seconds))
        struck[first : max(last, first + 1)] = True
    return struck
