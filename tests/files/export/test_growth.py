"""Work is counted in lines of Python that are run, which no busy machine changes."""

import math
import random
import sys

import pytest

from rdsim import Hardware, Object, Plan, Sensor, Stop, as_preset_tours
from rdsim.simulation import sight
from rdsim.simulation.periodic import look_by_look as walk
from rdsim.simulation.periodic.prepared_plan import PreparedPlan

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")


def lines_run(stops, demand, **hardware):
    tour = [Stop(360 * at / stops, 1) for at in range(stops)]
    hardware = Hardware(angle=120, monitor_time=2 * stops, **hardware)
    plan = Plan(hardware, [Object("a", 10, 0, demand)], [Sensor("s", 0, 0, tour)])
    count, before = 0, sys.gettrace()

    def trace(*_):
        nonlocal count
        count += 1
        return trace

    sys.settrace(trace)
    try:
        as_preset_tours(plan)
    finally:
        sys.settrace(before)
    return count


@pytest.mark.parametrize(
    "case",
    [
        lambda stops: lines_run(stops, 0.01),
        lambda stops: lines_run(stops, 0.01, max_dwell=1, max_stops=stops),
        lambda stops: lines_run(stops, 0.9, free_running=True),
    ],
    ids=["plain", "full firmware", "free-running and failing"],
)
def test_ten_times_the_stops_are_about_ten_times_the_work(case, monkeypatch):
    monkeypatch.setattr(walk, "_allowance", [10**9])
    case(3)  # so that no import is counted
    assert case(600) < 15 * case(60)


@pytest.mark.parametrize("angle", [2, 30, 200, 360])
@pytest.mark.parametrize("turning", ["shortest", "clockwise"])
def test_a_long_tour_sees_what_trying_every_object_shows(angle, turning, monkeypatch):
    """Whole degrees put many objects on the very edge of a sector."""
    dice = random.Random(angle)
    ways = [math.radians(dice.randrange(360)) for _ in range(120)]
    objects = [Object(f"o{n}", 9 * math.cos(a), 9 * math.sin(a), 0.1) for n, a in enumerate(ways)]
    headings = [dice.randrange(360) for _ in range(110)]
    if turning == "clockwise":
        headings.sort(reverse=True)
    tours = [Stop(0, 1)], [Stop(heading, 1) for heading in headings]
    sensors = [Sensor(f"s{n}", 0, 0, tour) for n, tour in enumerate(tours)]
    hardware = Hardware(angle=angle, turning=turning, free_running=True, sees_while_turning=True)
    plan = Plan(hardware, [*objects, Object("under", 0, 0, 0.1)], sensors)
    found = PreparedPlan(plan).look_table.by_sensor
    monkeypatch.setattr(sight, "_LONG_TOUR", math.inf)
    assert found == PreparedPlan(plan).look_table.by_sensor
    assert len(found[1]) == 121
