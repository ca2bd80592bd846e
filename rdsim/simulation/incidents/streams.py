"""Draws random incidents. They depend on the objects and the shapes, and on no node.

A longer run meets the incidents of a shorter one first.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from rdsim.model import limits
from rdsim.model.clock import SECOND, to_ticks
from rdsim.model.errors import InputError, located, suggestion
from rdsim.model.geometry.obstacles import Polygon
from rdsim.model.geometry.plane import Floats, Ints, lengths, positions
from rdsim.model.geometry.sight_lines import raised
from rdsim.model.geometry.transforms import placed_near
from rdsim.model.incidents import RandomIncident, Tracks, lifetime
from rdsim.model.objects import Object
from rdsim.model.plan import Plan
from rdsim.model.shapes import Line, Shape
from rdsim.simulation.faults.sampling import stream_of


def check_streams(streams: Sequence[RandomIncident], end: int) -> None:
    limits.INCIDENTS.check(sum(end / SECOND / float(stream.every) for stream in streams))


def draw_incidents(
    plan: Plan, streams: Sequence[RandomIncident], end: int, key: str
) -> list[Tracks]:
    """For each stream, those that start before `end`. Each `key` gives others."""
    check_streams(streams, end)
    drawn = []
    for number, stream in enumerate(streams):
        with located(f"random_incidents[{number}]"):
            own = f"incidents {key} {number}"
            starts = _starts(float(stream.every), end, own)
            dice = stream_of(f"{own} places").random((len(starts), 2))
            ways = (_walks if stream.at is None else _spots)(_Site(plan), stream, dice, own)
        if stream.height is not None:
            ways[..., 2] = stream.height
        ids = [f"random{number + 1}-{at + 1}" for at in range(len(starts))]
        times = np.column_stack([starts, starts + to_ticks(lifetime(stream))]).ravel()
        bounds, caveats = np.arange(0, len(times) + 1, 2), _guesses(plan, stream, number)
        densities = np.full(len(ids), float(stream.density or 0))
        drawn.append(Tracks(ids, bounds, times, ways.reshape(-1, 3), caveats, densities=densities))
    return drawn


def _placed(plan: Plan, line: Line) -> Floats:
    around = np.vstack([positions(plan.objects), positions(plan.sensors)])
    return placed_near(np.array(line), plan.crs, around)


def _guesses(plan: Plan, stream: RandomIncident, number: int) -> tuple[str, ...]:
    if isinstance(line := stream.across, str | None) or np.array_equal(_placed(plan, line), line):
        return ()
    return (
        f"the line of random_incidents[{number}] was read as longitude and latitude, since as such "
        "it lies near the site",
    )


def _starts(every: float, end: int, key: str) -> Ints:
    """Whole microseconds. So many are drawn that they all but surely pass the end."""
    mean = end / SECOND / every
    gaps = stream_of(key).exponential(every, int(mean + 10 * mean**0.5 + 30))
    seconds = gaps.cumsum()
    return np.asarray((seconds[seconds < end / SECOND] * 1e6).astype(np.int64) * 1000)


class _Site:
    def __init__(self, plan: Plan) -> None:
        self.plan, self._shapes = plan, {shape.name: shape for shape in plan.shapes}
        self.points: dict[str, list[Object]] = defaultdict(list)
        for item in plan.objects:
            if item.shape is not None:
                self.points[item.shape].append(item)

    def shape(self, name: str, others: Sequence[str] = ()) -> Shape:
        if name in self._shapes:
            return self._shapes[name]
        if name in self.points:
            raise InputError(
                f"the plan has the points of {name!r} but not its shape, as it is an older plan or "
                "was made from a table; make it again from the map with --spacing, or give the "
                "points' ids or the line's [x, y]"
            )
        known = [*self._shapes, *others]
        cure = suggestion(name, known) if known else "give a line as [[x, y], ...]"
        raise InputError(f"the plan has no shape{' or object' * bool(others)} {name!r}; {cure}")

    def height(self, name: str) -> float:
        return next((item.height or 0.0 for item in self.points.get(name, ())), 0.0)


def _walks(site: _Site, stream: RandomIncident, dice: Floats, _: str) -> Floats:
    """The first and the last place of each, with its height."""
    if isinstance(stream.across, str):
        shape, height = site.shape(stream.across), site.height(stream.across)
        rings = ((*ring, ring[0]) for area in shape.areas for ring in area)
        lines: list[Line | Floats] = [*shape.lines, *rings]
    else:
        lines, height = [_placed(site.plan, stream.across or ())], 0.0
    middles, along = _on_lines(lines, dice[:, 0])
    half = along[:, ::-1] * (-1, 1) * np.where(dice[:, 1:] < 0.5, 1, -1) * (stream.depth or 0)
    ends = np.stack([middles - half, middles + half], axis=1)
    return np.concatenate([ends, np.full((len(dice), 2, 1), height)], axis=2)


def _spots(site: _Site, stream: RandomIncident, dice: Floats, key: str) -> Floats:
    objects = {item.id: item for item in site.plan.objects}
    named = [stream.at] if isinstance(stream.at, str) else list(stream.at or ())
    if stream.at == "objects":
        named = list({item.shape or item.id for item in site.plan.objects})
    named.sort()  # rival plans may list their objects in another order
    shapes = {
        at: site.shape(name, list(objects))
        for at, name in enumerate(named)
        if name in site.points or name not in objects
    }
    groups = [site.points[n] if at in shapes else [objects[n]] for at, n in enumerate(named)]
    weights = np.array([sum(item.weight for item in group) for group in groups])
    if not named:
        raise InputError('the plan has no objects for at = "objects"; give some, or use across')
    if not weights.any():
        raise InputError("no object that it names has any weight; give one a weight above 0")
    chosen = _by_weight(weights, dice[:, 0])
    places = raised(group[0] if group else Object("none", 0, 0, 1) for group in groups)[chosen]
    for at, shape in shapes.items():
        (own,) = (chosen == at).nonzero()
        if shape.areas:
            places[own, :2] = _in_areas(shape.areas, dice[own, 1], f"{key} {shape.name}")
        else:
            places[own, :2] = _on_lines(shape.lines, dice[own, 1])[0]
    return np.stack([places, places], axis=1)


def _by_weight(weights: Floats, dice: Floats) -> Ints:
    sums = weights.cumsum()
    return np.searchsorted(sums / sums[-1], dice, "right")


def _on_lines(lines: Sequence[Line | Floats], dice: Floats) -> tuple[Floats, Floats]:
    """Uniform points, and the line's direction at each."""
    starts = np.vstack([np.array(line)[:-1] for line in lines])
    ways = np.vstack([np.diff(line, axis=0) for line in lines])
    metres = lengths(ways)
    piece, sums = _by_weight(metres, dice), metres.cumsum()
    along = ways[piece] / metres[piece, None]
    return starts[piece] + along * (dice * sums[-1] - (sums - metres)[piece])[:, None], along


def _in_areas(areas: Sequence[Polygon], dice: Floats, key: str) -> Floats:
    """Uniform points: those of the rectangle round an area that fall into it."""
    import shapely

    polygons = [shapely.Polygon(rings[0], rings[1:]) for rings in areas]
    chosen, found = _by_weight(shapely.area(polygons), dice), np.empty((len(dice), 2))
    for number in np.unique(chosen).tolist():
        area, (waiting,) = polygons[number], (chosen == number).nonzero()
        box, rng = shapely.oriented_envelope(area), stream_of(f"{key} {number}")
        corner, right, _, up = shapely.get_coordinates(box)[:4]
        shapely.prepare(area)
        while len(waiting):
            tries = min(int(2 * len(waiting) * box.area / area.area), 1_000_000)
            points = corner + rng.random((tries, 2)) @ np.array([right - corner, up - corner])
            points = points[shapely.intersects_xy(area, *points.T)][: len(waiting)]
            found[waiting[: len(points)]], waiting = points, waiting[len(points) :]
    return found
