"""MCD and DOD, reconstructed from the sketch in Wang and Hsu's paper.

Both know one demand only, so every object gets the largest. docs/methods.md lists the choices that
the sketch leaves open.
"""

import heapq

import numpy as np
from scipy.spatial import KDTree

from rdsim.model.geometry.plane import SLACK, Floats, positions
from rdsim.model.hardware import monitor_ticks
from rdsim.model.problem import Problem
from rdsim.planning.drafts import Draft, needs_of
from rdsim.planning.grsd import Disk, Sector, find_disks, sectors_of, staff
from rdsim.planning.safe_sight import SafeSight


def mcd(problem: Problem) -> list[Draft]:
    """Maximum covering deployment: each disk serves its own objects."""
    points, sight = positions(problem.objects), SafeSight.of(problem)
    disks = _disks_by_count(points, sight)
    return _staffed(problem, disks, [_cut(disk, points, sight) for disk in disks])


def dod(problem: Problem) -> list[Draft]:
    """Disk-overlapping deployment: first the sectors that hold objects of several disks."""
    points, sight = positions(problem.objects), SafeSight.of(problem)
    disks = _disks_by_count(points, sight)
    tree = KDTree(points)
    reach = sight.reach + SLACK / 2
    whole = [
        disk._replace(members=np.array(tree.query_ball_point((disk.x, disk.y), reach)))
        for disk in disks
    ]
    joint = np.bincount(np.concatenate([disk.members for disk in whole])) > 1
    heap = [
        (-len(sector.members), number, sector)
        for number, disk in enumerate(disks)
        for sector in {*_cut(disk, points, sight), *_cut(whole[number], points, sight)}
    ]
    heapq.heapify(heap)
    unserved = np.ones(len(points), dtype=bool)
    chosen: list[list[Sector]] = [[] for _ in disks]
    while heap:
        negative_count, number, sector = heapq.heappop(heap)
        left = [member for member in sector.members if unserved[member]]
        if not joint[left].any():
            continue
        if len(left) < -negative_count:
            heapq.heappush(heap, (-len(left), number, sector))
        else:
            chosen[number].append(sector._replace(members=tuple(left)))
            unserved[left] = False
    for disk, sectors in zip(disks, chosen, strict=True):
        if len(rest := disk.members[unserved[disk.members]]):
            sectors += _cut(disk._replace(members=rest), points, sight)
    return _staffed(problem, disks, chosen)


def _disks_by_count(points: Floats, sight: SafeSight) -> list[Disk]:
    return find_disks(points, np.ones(len(points), np.int64), sight.reach, sight.nearest)


def _cut(disk: Disk, points: Floats, sight: SafeSight) -> list[Sector]:
    return sectors_of(disk, points, sight, every_anchor=False)


def _staffed(problem: Problem, disks: list[Disk], sectors: list[list[Sector]]) -> list[Draft]:
    need = [int(needs_of(problem.objects, problem.hardware).max())] * len(problem.objects)
    total = monitor_ticks(problem.hardware)
    return [
        draft
        for disk, own in zip(disks, sectors, strict=True)
        for draft in staff(disk, own, need, total, share=False)
    ]
