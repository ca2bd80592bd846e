"""A sensor in the making, as every method knows it.

Demands are whole ticks, in which five shares of 0.2 fill a sensor exactly.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from rdsim.model.geometry.neighbours import nearest
from rdsim.model.geometry.plane import SLACK, Ints, positions
from rdsim.model.hardware import Hardware, monitor_ticks
from rdsim.model.mounts import ONE_MOUNT
from rdsim.model.nodes import Sensor, Stop, fresh_ids
from rdsim.model.objects import Object, exact_share
from rdsim.model.problem import Problem, height_of, mount_places, mounts_by_place, mounts_of

# What one stop is for: each of its objects, with the ticks of the stop that count for that object.
Visit = tuple[tuple[int, int], ...]
Site = tuple[float, float]


class Draft(NamedTuple):
    """A sensor without an id. Objects are numbered as in the problem."""

    x: float
    y: float
    visits: tuple[Visit, ...]
    existing: int = -1
    """Its number among the problem's existing nodes, if it is one."""
    stops: tuple[Stop, ...] = ()
    """One for each visit, once it is aimed. Timing makes them into the stops of the tour."""
    offset: float = 0.0
    routine: int = 0
    """The optimiser's number for its model and its way of touring."""
    price: int = 1
    """What it costs if it is new, in the optimiser's whole units."""
    facing: float = 0.0
    model: str | None = None


def dwell_of(visit: Visit) -> int:
    """The fewest ticks that the stop may last."""
    return max(ticks for _, ticks in visit)


def objects_of(drafts: Iterable[Draft]) -> list[int]:
    return sorted({item for draft in drafts for visit in draft.visits for item, _ in visit})


def sensors_of(drafts: Iterable[Draft], problem: Problem) -> list[Sensor]:
    """The existing sensors in their own order, and then s1, s2 and so on."""
    ids = fresh_ids("s", {*problem.reserved_ids, *(node.id for node in problem.existing)})
    mounts = mounts_by_place(problem)
    sensors = []
    for draft in sorted(drafts, key=lambda d: (d.existing < 0, d.existing)):
        old = problem.existing[draft.existing] if draft.existing >= 0 else None
        mount = mounts.get(draft[:2])
        sensors.append(
            Sensor(
                old.id if old else next(ids),
                *draft[:2],
                draft.stops,
                draft.offset,
                old is not None,
                facing=draft.facing,
                model=draft.model,
                mount=(old.mount if old else None)
                or (mount.id if mount else _mount_beside(draft, problem)),
                height=height_of(problem, own.height if (own := old or mount) else None),
            )
        )
    return sensors


def _mount_beside(draft: Draft, problem: Problem) -> str | None:
    """An existing sensor may stand on a mount without saying so."""
    if not problem.mounts:
        return None
    mount = mounts_of(problem)[nearest(positions([draft]), mount_places(problem)).item()]
    return mount.id if math.dist(mount, draft[:2]) <= ONE_MOUNT - SLACK else None


def needs_of(objects: Sequence[Object], hardware: Hardware) -> Ints:
    """δ·T rounded down, so that three thirds fit; the verdict forgives a thousand times more."""
    total = monitor_ticks(hardware)
    by_demand = {
        demand: max(1, math.floor(exact_share(demand, total)))
        for demand in {item.demand for item in objects}
    }
    return np.array([by_demand[item.demand] for item in objects], dtype=np.int64)


def split_evenly(ticks: int, parts: int) -> list[int]:
    share, extra = divmod(ticks, parts)
    return [share + (part < extra) for part in range(parts)]
