"""A piece of the problem, as one worker searches it, and the places worth trying in it."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.spatial import KDTree

from rdsim.model.geometry.neighbours import pairs_among, tree_of
from rdsim.model.geometry.plane import NEAR, Floats, Ints, circle_crossings, directions, lengths
from rdsim.planning.drafts import Draft
from rdsim.planning.optimizer.repertoire import Repertoire
from rdsim.planning.optimizer.routines import NEVER, Need
from rdsim.planning.optimizer.scheduler import Scheduler
from rdsim.planning.optimizer.teams import Team, untimed
from rdsim.planning.safe_sight import SafeSight

_Rows = TypeVar("_Rows", Floats, Ints)

# Sites stay inside the curves by this share, so that rounding cannot lose an object.
_INSIDE = 1 - 1e-6
_MOST_SITES = 30_000
# With so many objects in reach of a mean one, a field is a crowd.
CROWDED = 40


class Region(NamedTuple):
    """Some teams with all their objects, whose numbers in the problem are `objects`."""

    teams: Sequence[Team]
    objects: list[int]
    points: Floats
    needs: list[Need]
    repertoire: Repertoire
    mounts: Floats | None
    hilltops: Floats
    """Without mounts, the places to try first."""
    seed: tuple[int, ...]
    steps: int
    deadline: float
    """On the clock of `time.time`, which all processes share."""

    @property
    def need(self) -> Ints:
        return np.array([need.ticks for need in self.needs], dtype=np.int64)

    @property
    def sight(self) -> SafeSight:
        return self.repertoire.sight

    @property
    def total(self) -> int:
        """The ticks for which an ideal sensor dwells."""
        return self.repertoire.routines[0].total

    def drafts(self) -> list[Draft]:
        return list(untimed(draft for team in self.teams for draft in team))

    def scheduler(self) -> Scheduler:
        points = dict(zip(self.objects, self.points, strict=True))
        needs = dict(zip(self.objects, self.needs, strict=True))
        return Scheduler(points, needs, self.repertoire, known=self.teams)


def crowd(points: Floats, reach: float) -> float:
    """The objects within reach of a mean one."""
    sample = points[:: len(points) // 300 + 1]
    return float(
        np.mean(tree_of(points).query_ball_point(sample, max(reach, 0), return_length=True))
    )


def ample_half(needs: Iterable[Need], repertoire: Repertoire) -> float:
    """A sensor has time for any objects whose windows reach so many degrees to each side."""
    distinct, best = set(needs), math.inf
    models = {routine.model for routine in repertoire.routines}
    if repertoire.redundant or len(models) > 1 or repertoire.sight.lens:
        return best
    for number, routine in enumerate(repertoire.routines):
        dwell = max(need.dwells[number] for need in distinct)
        if routine.copies > 1 or routine.sight != repertoire.sight or dwell == NEVER:
            continue
        dwell, pan = routine.rounded_up(dwell), routine.hardware.pan_range
        available = routine.total - routine.moving(0, 360)
        visits = (
            min(available // (dwell + routine.settle), routine.stops // routine.stops_for(dwell))
            if dwell
            else 10**6
        )
        # Between end stops that cannot be turned, one sector may fall into two.
        visits -= pan is not None
        behind = 0 if pan is None else (360 - routine.widest) / 2
        if visits > 1 and not (routine.sweeps and behind):
            best = min(best, max(180 / visits, behind))
    return best


def has_ample_time(needs: Iterable[Need], repertoire: Repertoire) -> bool:
    """Whether a sensor can serve all that it sees at half its reach, however that lies round it."""
    sight = repertoire.sight
    return ample_half(needs, repertoire) <= sight.half_at(sight.reach / 2)


def sites_for(
    region: Region, sight: SafeSight, present: Floats, rng: np.random.Generator
) -> Floats:
    """Places worth trying for new sensors with this sight, beside those that are `present`."""
    # Preparing sites should not take longer than the steps that use them, however dense it is.
    near = crowd(region.points, sight.reach)
    most = min(max(region.steps, 25 * len(region.points)), _MOST_SITES + 3 * len(region.points))
    most = int(most * 10 / max(10, near) / math.sqrt(len(region.repertoire.for_sale))) + 50
    if region.mounts is not None:
        mounts = sample(region.mounts, max(most, 1000), rng)
        if region.repertoire.ideal:
            return mounts
        # A real sensor may get to only a few of a mount's sectors, so more cuts of them pay.
        return np.repeat(mounts, max(min(most // max(len(mounts), 1), 12, int(near)), 1), axis=0)
    if sight.nearest > sight.reach:
        return present[:0]
    tops, most = hilltops_among(region, most, rng)
    if near > CROWDED and len(region.points) > 600:
        return np.vstack([tops, scattered_sites(region.points, present, sight.reach, most, rng)])
    return np.vstack([tops, candidate_sites(region.points, sight, most, rng)])


def hilltops_among(region: Region, most: int, rng: np.random.Generator) -> tuple[Floats, int]:
    """As many hilltops as `most`, and the number of other sites that are worth trying beside them.

    What a hilltop sees is known already, while any other site costs a walk along each line.
    """
    tops = region.hilltops
    if not len(tops):
        return tops, most
    best, others = tops[: most // 2], sample(tops[most // 2 :], most // 2, rng)
    # Where a hilltop or two lie in reach of each object, the ground hardly matters.
    rugged = len(tops) * crowd(region.points, region.sight.reach) > 20 * len(region.points)
    return np.vstack([best, others]), most // 6 + 1 if rugged else most


def scattered_sites(
    points: Floats, present: Floats, reach: float, most: int, rng: np.random.Generator
) -> Floats:
    """For a crowd, in which crossings are too many to list: half near the `present` sites."""
    homes = points[rng.integers(len(points), size=most)]
    spread = np.full((most, 1), reach / 3)
    if len(present):
        homes[::2] = present[rng.integers(len(present), size=len(homes[::2]))]
        spread[::2] *= 10 ** rng.uniform(-1.5, -0.3, spread[::2].shape)
    sites: Floats = homes + spread * rng.normal(size=homes.shape)
    return sites


def corner_sites(points: Floats, radius: float) -> Floats:
    """Any points that fit into a circle of this radius fit into one round one of these sites."""
    first, second = points[pairs_among(points, 2 * radius)].swapaxes(0, 1)
    # Going round the area that sees some points, one corner leads from a lower number to a higher.
    corners = circle_crossings(first, radius, second, radius)[0]
    corners = np.where(np.isfinite(corners), corners, (first + second) / 2)
    return np.vstack([points, corners])


def candidate_sites(
    points: Floats, sight: SafeSight, most: int, rng: np.random.Generator
) -> Floats:
    """About `most` sites at the most.

    What a site can see changes only across a circle of the reach round an object, or across a
    circle from which two objects lie one sector's width apart. The best sites are therefore where
    such circles cross, and right beside objects, which can then be had at any bearing.
    """
    reach = sight.reach * _INSIDE
    # A position margin narrows the sector by distance. Each call aims at another distance.
    distance = max(reach * rng.uniform(0.5, 1), sight.nearest * 1.01)
    width = (np.radians(sight.angle) - 2 * np.arcsin(sight.shift / distance)) * _INSIDE
    pairs = sample(KDTree(points).query_pairs(2 * reach, output_type="ndarray"), most, rng)
    first, second = points[pairs[:, 0]], points[pairs[:, 1]]
    gap = lengths(second - first)

    close = (gap > 0) & (gap <= reach * max(1, 2 * np.sin(width / 2))) & (not sight.all_round)
    close &= rng.random(len(gap)) * close.sum() <= 3 * len(points)
    middle, half = (first + second)[close] / 2, (second - first)[close] / 2
    rise = half[:, ::-1] * (-1, 1) / np.tan(width)
    centres = np.vstack([points, middle + rise, middle - rise])
    radii = np.concatenate([np.full(len(points), reach), *[lengths(half) / np.sin(width)] * 2])
    # A circle matters only within reach of its objects, which `homes` stand for.
    homes = np.vstack([points, middle, middle])
    met = sample(KDTree(homes).query_pairs(2 * reach, output_type="ndarray"), 4 * most, rng)
    one, other = met.T
    crossings = circle_crossings(centres[one], radii[one], centres[other], radii[other])
    useful = (lengths(crossings - homes[one]) <= sight.reach) & (
        lengths(crossings - homes[other]) <= sight.reach
    )

    start, aim = np.vstack([first, second]), np.vstack([second - first, first - second])
    turns = np.arctan2(aim[:, 1], aim[:, 0])[:, None] + np.array([-0.99, 0, 0.99]) * width
    step = max(reach / 1000, 2 * NEAR) + sight.nearest * rng.uniform(1, 3, (*turns.shape, 1))
    beside = (start[:, None] - step * directions(turns)).reshape(-1, 2)
    # The circles say less where margins and shadows bend the curves, so more is left to chance.
    bent = not sight.is_disk
    anywhere = sample(np.repeat(points, 40 if bent else 4, axis=0), most // (1 if bent else 4), rng)
    anywhere += (
        reach
        * np.sqrt(rng.random((len(anywhere), 1)))
        * directions(rng.uniform(0, 2 * np.pi, len(anywhere)))
    )
    return np.vstack(
        [sample(crossings[useful], most * 2 // 3, rng), sample(beside, most // 3, rng), anywhere]
    )


def sample(rows: _Rows, most: int, rng: np.random.Generator) -> _Rows:
    return rows if len(rows) <= most else rows[rng.choice(len(rows), most, replace=False)]
