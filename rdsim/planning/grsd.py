"""The GRSD heuristic of Wang and Hsu: steps 1 to 4, which give the sensors."""

from rdsim.model.geometry import polar, positions
from rdsim.model.hardware import monitor_ticks
from rdsim.model.problem import Problem
from rdsim.planning.disks import find_disks
from rdsim.planning.placing import assign_sectors
from rdsim.planning.redundancy import remove_redundancy
from rdsim.planning.sectors import find_sectors
from rdsim.planning.shares import needs_of
from rdsim.planning.timing import Draft, Visit


def grsd(problem: Problem) -> list[Draft]:
    hardware = problem.hardware
    points = positions(problem.objects)
    needs = needs_of(problem.objects, hardware)
    need: list[int] = needs.tolist()
    total = monitor_ticks(hardware)
    drafts = []
    for number, disk in enumerate(find_disks(points, needs, hardware.reach)):
        _, bearings = polar(points[disk.members] - (disk.x, disk.y))
        sectors = find_sectors(disk.members.tolist(), bearings.tolist(), hardware.angle)
        held = [[need[member] for member in sector.members] for sector in sectors]
        sensors = assign_sectors(held, total)
        for dwells in remove_redundancy(sensors, [max(own) for own in held], total):
            visits = [Visit(sectors[s].heading, dwell, (number, s)) for s, dwell in dwells.items()]
            drafts.append(Draft(disk.x, disk.y, visits))
    return drafts
