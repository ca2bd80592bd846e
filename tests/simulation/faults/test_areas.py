"""Faults of an area, and storms."""

import math
from dataclasses import replace

import pytest
from hypothesis import given, strategies as st

import rdsim
from rdsim import Area, Fault, Hardware, Object, Plan, RandomFault, Relay, Sensor, Stop, simulate
from tests.strategies import PLACES, faulty_plans, plans, real_plans
from tests.support import gist

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")


def figures(result):
    return [replace(item, failure=None) for item in result.objects], result.blame


@given(faulty_plans(ppms=[250_000], of=plans() | real_plans()), PLACES, st.sampled_from([4, 8, 20]))
def test_an_area_acts_like_a_fault_on_each_of_its_nodes(case, centre, radius):
    plan, (first, *others) = case
    nodes = (*plan.sensors, *(plan.relays if first.kind in ("down", "mute") else ()))
    inside = [node.id for node in nodes if math.dist((node.x, node.y), centre) <= radius]
    storm = replace(first, node=None, area=Area(x=centre[0], y=centre[1], radius=radius))
    events, fast = (
        simulate(plan, 4, faults=[storm, *others], engine=e) for e in ("events", "fast")
    )
    assert events == fast
    each = [replace(first, node=name) for name in inside]
    assert figures(fast) == figures(simulate(plan, 4, faults=[*each, *others]))


# The objects span a box of 100 m by 100 m, in the middle of which one sensor sees them all.
CORNERS = [Object(f"o{n}", 100 * (n % 2), 100 * (n // 2), 0.1) for n in range(4)]
TOUR = [Stop(heading, 15) for heading in (45, 135, 225, 315)]
MAST = Plan(Hardware(range=80), CORNERS, [Sensor("s", 50, 50, TOUR)])
STORMS = RandomFault(kind="down", radius=30, mttf="30h", mttr="10h")


def test_storms_match_the_closed_form_for_one_node():
    found = rdsim.study(MAST, [STORMS], runs=40, duration="1y")
    # Each hit also spoils the rest of the periods at its ends, which is 0.2 % of its length.
    expected = 1 - math.pi * 30**2 / 100**2 * 10 / (30 + 10)
    assert found.delivery_rate.low < expected < found.delivery_rate.high
    assert found.delivery_rate.high - found.delivery_rate.low < 0.01
    assert sum(run.faults for run in found.per_run) / 40 == pytest.approx(365 * 24 / 40, rel=0.03)


def test_every_plan_meets_the_same_storms_however_long_it_runs():
    other = replace(MAST, sensors=[Sensor("t", 40, 55, TOUR)], relays=[Relay("r", 900, 0)])
    short, long = (
        simulate(p, duration=d, faults=[STORMS]).faults for p, d in ((MAST, "20d"), (other, "40d"))
    )
    assert len(long) > len(short) > 5
    assert long[: len(short)] == short
    assert all(0 <= f.area.x <= 100 and 0 <= f.area.y <= 100 for f in long)
    assert simulate(MAST, duration="20d", faults=[STORMS], seed=1).faults != short


def test_a_rare_storm_is_one_piece_of_evidence_however_many_nodes_it_strikes():
    crowd = replace(MAST, sensors=[Sensor(f"s{n}", 50, 50, TOUR) for n in range(12)])
    rare = RandomFault(kind="down", radius=500, mttf="20d", mttr="1h")
    (found,) = rdsim.study(crowd, [rare], runs=10, duration="5d").rare_faults
    assert 0 < found.strikes < 10


def test_an_area_on_the_earth():
    places = [(4.0, 52.0), (4.01, 52.0)]
    plan = rdsim.make_plan(rdsim.read_problem(places, demand=0.5, crs="EPSG:4326", wired=True))
    east = Fault("blind", area={"lon": 4.01, "lat": 52.0, "radius": 50})
    result = simulate(plan, faults=[east])
    assert [item.ok for item in result.objects] == [True, False]
    (stored,) = result.faults
    assert math.dist((stored.area.x, stored.area.y), (plan.objects[1].x, plan.objects[1].y)) < 1e-3
    with pytest.raises(rdsim.InputError, match="plain metres"):
        simulate(MAST, faults=[east])


def test_an_area_that_holds_no_node_gets_a_notice():
    with pytest.warns(rdsim.Notice, match=gist("no node ... 9 m ... (50, 60) ... 10.00 m")):
        assert simulate(MAST, faults=[Fault("down", area=Area(x=50, y=60, radius=9))]).ok


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: Fault("down", "s", area={"x": 0, "y": 0, "radius": 1}), "both node and area"),
        (lambda: Fault("down"), "'node' is missing"),
        (lambda: Area(x=0, y=0, radius=0), "radius is 0"),
        (lambda: Area(x=0, lat=0, radius=1), "has x and lat"),
        (lambda: Area(lon=0, lat=91, radius=1), "lat is 91"),
        (lambda: replace(STORMS, radius=-1), "radius is -1"),
        (lambda: replace(STORMS, nodes="relays"), "leave out nodes or radius"),
    ],
)
def test_bad_areas_are_refused(build, words):
    with pytest.raises(rdsim.InputError, match=words):
        build()
