"""The policies that `rdsim examples` hands out, on cases that are worked by hand."""

import runpy
from dataclasses import replace
from functools import partial

import pandas as pd
import pytest

import rdsim
from rdsim import Fault, Hardware, Object, Plan, Sensor, Stop
from tests.support import ROOT

follow = runpy.run_path(ROOT / "scenarios" / "follow.py")["follow"]
take_over = partial(runpy.run_path(ROOT / "scenarios" / "take_over.py")["take_over"], every=1)
MOTORS = [{"turning": "shortest"}, {}, {"turning": "clockwise"}, {"pan_range": 200}]
# The last heartbeat is at 64 s, and is missed at 192 s. The next, at 384 s, is acted on at 448 s.
B_DOWN = [Fault("down", "b", 100, 384)]


def pair(own=0.3, theirs=0.3, revisit=None, **motor):
    """a stares east at its own object. b stares at one that lies due north of a."""
    objects = [Object("own", 10, 0, own), Object("theirs", 0, 10, theirs, revisit)]
    sensors = [Sensor("a", 0, 0, [Stop(0, 60)]), Sensor("b", -10, 10, [Stop(0, 60)])]
    return Plan(Hardware(wired=True, **motor), objects, sensors)


def failed_periods(plan, faults=B_DOWN, **settings):
    result = rdsim.simulate(
        plan, 10, faults=faults, policy=take_over, outages=True, trace=True, **settings
    )
    failed = {item.id: [] for item in plan.objects}
    for outage in result.outages:
        failed[outage.object] += range(outage.first_period, outage.first_period + outage.periods)
    return failed, result


def turns(result, node, heading=None):
    rows = (row for row in result.trace if (row.node, row.event) == (node, "turn"))
    return [row.time_ns / 1e9 for row in rows if heading in (None, row.heading)]


@pytest.mark.parametrize("motor", MOTORS, ids=str)
def test_a_neighbour_takes_over_and_gives_back(motor):
    failed, result = failed_periods(pair(**motor))
    assert failed == {"own": [], "theirs": [2]}
    assert [time // 64 for time in turns(result, "a", 90)] == [3, 4, 5, 6]


def test_a_sensor_that_was_never_heard_is_taken_over_too():
    assert failed_periods(pair(), [Fault("down", "b", 0)])[0] == {"own": [], "theirs": [0]}


def test_an_adopted_revisit_is_kept():
    failed, _ = failed_periods(pair(theirs=None, revisit=20, turning="shortest"))
    assert failed == {"own": [], "theirs": [1, 2, 3]}


@pytest.mark.parametrize("plan", [pair(own=0.8), pair(pan_range=90)], ids=["time", "end stop"])
def test_nothing_is_adopted_that_cannot_be_served_beside_its_own(plan):
    failed, result = failed_periods(plan)
    assert failed == {"own": [], "theirs": [2, 3, 4, 5]}
    assert not turns(result, "a", 90)


def test_of_two_that_adopt_one_object_the_first_keeps_it():
    plan = pair(turning="shortest")
    plan = replace(plan, sensors=[*plan.sensors, Sensor("c", 0, 20, [Stop(90, 60)])])
    result = failed_periods(plan, [Fault("down", "b", 100)], latency=1)[1]
    assert max(turns(result, "a", 90)) > 9 * 64
    assert max(turns(result, "c")) < 6 * 64


@pytest.mark.filterwarnings("ignore::rdsim.Notice")
@pytest.mark.parametrize("name", ["neighbours", "fleet", "lidar", "fig7"])
@pytest.mark.parametrize("policy", [take_over, follow], ids=["take_over", "follow"])
def test_with_nothing_to_react_to_the_tours_are_kept(name, policy):
    scenario = rdsim.read_scenario(ROOT / "scenarios" / f"{name}.toml")
    plan = scenario.tours or rdsim.make_plan(scenario.problem)
    toured, steered = (rdsim.simulate(plan, 10, policy=own).objects for own in (None, policy))
    assert [item.watched for item in steered] == [item.watched for item in toured]


def followed(fixes, **motor):
    """The tour looks east until 10 s, and then north. The incident has fixes of (time, x, y)."""
    sensor = Sensor("s", 0, 0, [Stop(0, 10), Stop(90, 50)])
    plan = Plan(Hardware(wired=True, **motor), [Object("north", 0, 10, 0.5)], [sensor])
    track = pd.DataFrame(fixes, columns=["time", "x", "y"]).assign(id="it")
    with pytest.warns(rdsim.Notice):
        return rdsim.simulate(plan, 2, incidents=track, policy=follow, trace=True)


@pytest.mark.parametrize("motor", MOTORS, ids=str)
def test_one_that_stays_is_watched_for_30_s(motor):
    assert turns(followed([(5, 10, 0), (60, 10, 0)], **motor), "s")[0] == pytest.approx(35)


def test_the_tour_goes_on_when_the_target_is_out_of_range():
    # At 1 m/s from 5 m, it is past the range of 15 m at 15.2 s, and the next look is at 15.5 s.
    assert turns(followed([(5, 4.8, 0), (45, 44.8, 0)]), "s")[0] == pytest.approx(15.5)


@pytest.mark.parametrize("motor", [{"turning": "shortest"}, {"pan_range": 180}], ids=str)
def test_the_camera_turns_with_a_walker(motor):
    # It walks from due east to 45° south of that, and stays there.
    result = followed([(5, 10, 0), (20, 10, -10), (60, 10, -10)], **motor)
    aims = [row.heading for row in result.trace if row.event == "turn" and row.time_ns < 35e9]
    assert aims == sorted(aims, reverse=True)
    assert aims[-1] == pytest.approx(315, abs=7.5)


def test_a_target_is_followed_only_as_far_as_the_end_stop():
    result = followed([(5, 5, 0), (15, 0, -5), (25, -5, 0)], pan_range=180)
    assert min(row.heading for row in result.trace if (row.heading or 0) > 90) == 270
    assert 15 < turns(result, "s", 90)[0] < 20


def lens_plan(**lens):
    """From 10 m up, it sees the door at 10 m, and then what lies 30 m to the east."""
    stops = [Stop(90, 10, tilt=-45), Stop(0, 50, tilt=-18, angle=20)]
    hardware = Hardware(range=40, angle=60, wired=True, pixels=1920, min_angle=5, **lens)
    return Plan(hardware, [Object("door", 0, 10, 0.1)], [Sensor("s", 0, 0, stops, height=10)])


@pytest.mark.filterwarnings("ignore::rdsim.Notice")
@pytest.mark.parametrize(("lowest", "last"), [(-90, -63.4), (-50, -50)])
def test_a_camera_with_a_lens_tilts_with_a_walker_as_far_as_it_can(lowest, last):
    plan = lens_plan(turning="shortest", tilt_range=(lowest, 0))
    track = pd.DataFrame({"id": "it", "time": [15, 40, 60], "x": [30, 5, 5], "y": 0})
    trace = rdsim.simulate(plan, 1, incidents=track, policy=follow, trace=True).to_frame("trace")
    assert trace.tilt.min() == pytest.approx(last, abs=3)


@pytest.mark.filterwarnings("ignore::rdsim.Notice")
@pytest.mark.parametrize("policy", [take_over, follow], ids=["take_over", "follow"])
def test_a_camera_with_a_lens_keeps_its_tour(policy):
    plan = lens_plan(turning="shortest")
    toured, steered = (rdsim.simulate(plan, 10, policy=own).objects[0] for own in (None, policy))
    assert steered.ok
    assert steered.watched == toured.watched
