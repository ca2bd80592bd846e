"""Work is counted in lines of Python that are run, which no busy machine changes."""

import sys

import pytest

from rdsim import Hardware, Object, Plan, Sensor, Stop, as_preset_tours
from rdsim.simulation.periodic.walk import walk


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
