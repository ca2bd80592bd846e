"""What a bound may assume of the site: all that a sensor can really see, and a hair more."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from rdsim.model.geometry.plane import (
    NEAR,
    SLACK,
    Bools,
    Floats,
    Ints,
    half_widths,
    polar,
    positions,
)
from rdsim.model.geometry.shadows import areas_that_see
from rdsim.model.geometry.sight_lines import SightLines
from rdsim.model.hardware import period_ticks
from rdsim.model.problem import Problem, existing_sensors, mount_places
from rdsim.planning.drafts import Site
from rdsim.planning.ground import Outlook
from rdsim.planning.optimizer.routines.repertoire import Repertoire
from rdsim.planning.safe_sight import SafeSight

# A choice among so few mounts is best made for all objects at once, however many those are.
FEW_MOUNTS = 100


@dataclass(frozen=True)
class GenerousSight(SafeSight):
    """Errs on the other side: it grants every look that may hold under the margins."""

    def windows(self, sites: Floats, points: Floats) -> tuple[Floats, Floats]:
        distance, bearing = polar(points - sites)
        half = half_widths(distance, self.angle) + 1e-7
        half[distance > self.reach + 1.5 * SLACK] = -1
        shift = max(self.shift - 2 * SLACK, 0)
        if shift > NEAR and not self.all_round:
            half -= np.degrees(np.arcsin(shift / np.maximum(distance, shift)))
        half[distance < self.least - 3 * SLACK] = -1
        return bearing, self._clear(sites, points, half, shift)

    @staticmethod
    def _lines_in(outlook: Outlook) -> SightLines:
        return outlook.generous

    @staticmethod
    def _bears(lines: SightLines, sites: Floats, points: Floats, shift: float) -> Bools:
        """Only among walls is it known exactly which lines do not."""
        return lines.among_walls(sites, points, np.full(len(sites), shift)) >= shift

    @property
    def widest(self) -> float:
        """Degrees of the sector that the margins leave at the farthest."""
        shift = self.shift - 2 * SLACK if self.shift > 2 * NEAR and not self.all_round else 0
        return self.angle - 2 * math.degrees(math.asin(min(shift / max(self.reach, NEAR), 1)))

    def areas(self, points: Floats) -> Any:
        """For each point, an area that holds every site that sees it. None without walls."""
        if not (self.lines and self.lines.walls):
            return None
        return areas_that_see(points, self.lines.walls, self.reach + 2 * SLACK)


class Model(NamedTuple):
    """What a bound grants every sensor of one model."""

    sight: GenerousSight
    price: int
    """It is 0 if none can be bought."""
    ticks: int
    """Of a period, in which it can watch or settle."""
    stops: int | None
    """The most headings at which it sees anything."""
    existing: Floats


class Places(NamedTuple):
    """Where sensors may stand, and what they may see from there."""

    models: tuple[Model, ...]
    mounts: Floats | None
    by_mount: bool
    same_mount: Mapping[Site, Site]

    @classmethod
    def of(cls, problem: Problem, repertoire: Repertoire) -> "Places":
        models: dict[str | None, Model] = {}
        for routine in repertoire.routines:
            own, nodes = routine.hardware, existing_sensors(problem).values()
            blind = routine.goes_round and not (own.free_running or own.sees_while_turning)
            models.setdefault(
                routine.model,
                Model(
                    GenerousSight.of(problem, own),
                    routine.price,
                    period_ticks(own) - routine.revolution * blind,
                    None if own.sees_while_turning else own.max_stops,
                    positions(node for node in nodes if node.model == routine.model),
                ),
            )
        mounts = None if problem.mounts is None else mount_places(problem)
        return cls(tuple(models.values()), mounts, repertoire.by_mount, repertoire.same_mount)

    @property
    def sight(self) -> GenerousSight:
        """That which reaches farthest."""
        return max((model.sight for model in self.models), key=lambda sight: sight.reach)

    @property
    def ticks(self) -> int:
        return max(1, *(model.ticks for model in self.models))

    @property
    def cheapest(self) -> int:
        return min(model.price for model in self.models if model.price)

    def seen_by_existing(self, points: Floats) -> Ints:
        """For each point, the number of existing sensors that see it, or `by_mount` of mounts."""
        if self.by_mount:
            items = np.array([item for _, item in self.mounts_in_use(points)], dtype=np.int64)
        else:
            items = np.concatenate([m.sight.views(m.existing, points).item for m in self.models])
        return np.bincount(items, minlength=len(points))

    def mounts_in_use(self, points: Floats) -> set[tuple[Site, int]]:
        """Pairs of a mount and a point that an existing sensor sees from there."""
        found = set()
        for model in self.models:
            site, item, _, _ = model.sight.views(model.existing, points)
            for (x, y), number in zip(model.existing[site].tolist(), item.tolist(), strict=True):
                found.add((self.same_mount.get((x, y), (x, y)), number))
        return found

    def around(self, points: Floats) -> "Places":
        """Those that matter to these points."""
        reach, lines = self.sight.reach, self.sight.around(points).lines
        models = (
            model._replace(
                sight=replace(model.sight, lines=lines),
                existing=sites_near(model.existing, points, reach),
            )
            for model in self.models
        )
        mounts = None if self.mounts is None else sites_near(self.mounts, points, reach)
        return self._replace(models=tuple(models), mounts=mounts)


def sites_near(sites: Floats, points: Floats, reach: float) -> Floats:
    within = (points.min(axis=0) - reach - 1 <= sites) & (sites <= points.max(axis=0) + reach + 1)
    near: Floats = sites[within.all(axis=1)]
    return near
