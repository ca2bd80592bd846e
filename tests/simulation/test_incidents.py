"""Whether and when incidents are detected, against closed forms, brute force and Stone Soup."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import rdsim
from rdsim import Fault, Hardware, Object, Plan, RandomIncident, Sensor, Stop
from rdsim.simulation.incidents import judge
from tests import reference
from tests.strategies import faulty_plans, real_plans
from tests.support import shared

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")

GATE = Object("gate", 10, 0, 0.25)
# East is watched in [0, 16) of every 64 s, and west in [18, 62).
TOURING = Plan(Hardware(wired=True), [GATE], [Sensor("s", 0, 0, [Stop(0, 16), Stop(180, 44)])])
STARING = Hardware(angle=90, range=20, turning="shortest", wired=True)


def staring(*places, hardware=STARING, **rest):
    sensors = [Sensor(f"s{n}", x, y, [Stop(to, 60)]) for n, (x, y, to) in enumerate(places)]
    return Plan(hardware, [], sensors, **rest)


def outcome(plan, *fixes, **arguments):
    rows = [("i", *fix) for fix in fixes]
    (found,) = rdsim.simulate(plan, incidents=rows, per_incident=True, **arguments).per_incident
    return found


def delay(*arguments, **named):
    return outcome(*arguments, **named).delay


@pytest.mark.parametrize(("lasts", "after"), [(8, 0), (30, 0), (30, 5), (100, 0)])
def test_standing_incidents_match_the_closed_form_for_one_tour(lasts, after):
    """The look is long enough in 16 - `after` s of 64, and the others wait for the next."""
    stream = RandomIncident(at="objects", every=5, lasts=lasts)
    found = rdsim.simulate(TOURING, 5000, incidents=[stream], detect_after=after).incidents
    at_once, waited = 16 - after, min(lasts - after, 48 + after)
    assert found.count == pytest.approx(5000 * 64 / 5, rel=0.01)
    assert found.share == pytest.approx((at_once + waited) / 64, abs=0.006)
    assert found.delay.mean == pytest.approx(after + waited**2 / 2 / (at_once + waited), rel=0.02)
    assert found.delay.max == pytest.approx(after + waited, abs=0.02)


def test_a_walker_is_detected_where_it_enters_the_side_or_the_range():
    plan = staring((0, 0, 0))
    assert delay(plan, (0, 10, -30), (30, 10, 30)) == pytest.approx(10, abs=1e-5)
    assert delay(plan, (5, 50, 12), (55, 0, 12)) == pytest.approx(50 - 16, abs=1e-5)
    assert delay(plan, (0, -5, 0), (10, 5, 0)) == pytest.approx(5, abs=1e-5)


def test_a_wall_hides_a_walker_until_it_passes_the_corner():
    plan = staring((0, 0, 0), obstacles=[[[(4, -9), (5, -9), (5, 1), (4, 1)]]])
    assert delay(plan, (0, 12, -6), (12, 12, 6)) == pytest.approx(6 + 3, abs=1e-3)


def test_a_roof_hides_a_walker_until_it_leaves_the_shadow():
    """From 6 m up, the far edge of a 3 m roof at 5 m shades 1.5 m of height up to 7.5 m."""
    plan = staring(
        (0, 0, 0), obstacles=[[[(4, -9), (5, -9), (5, 9), (4, 9)]]], obstacle_heights=[3]
    )
    plan = replace(plan, sensors=[replace(plan.sensors[0], height=6)])
    assert delay(plan, (0, 6, 0, 1.5), (10, 16, 0, 1.5)) == pytest.approx(1.5, abs=1e-3)


def test_over_terrain_a_walker_comes_into_view_where_an_object_would(tmp_path):
    ridge = "0 0 0 0 0 4 0 0 0 0 0 0 0 0 0 0 0 0 0 0\n"
    header = "ncols 20\nnrows 5\nxllcorner -5\nyllcorner -25\ncellsize 10\n"
    (tmp_path / "ridge.asc").write_text(header + 5 * ridge)
    ground = rdsim.Terrain(tmp_path / "ridge.asc", crs="local", unit="m")
    tower = Sensor("s", 0, 0, [Stop(0, 60)], height=8)
    plan = Plan(replace(STARING, range=180), [], [tower], terrain=ground)
    x = 70 + delay(plan, (0, 70, 0, 0), (100, 170, 0, 0))
    assert x == pytest.approx(100, abs=1)
    around = [Object(f"o{n}", x + step, 0, 0.5, height=0) for n, step in enumerate((-0.01, 0.01))]
    assert [o.ok for o in rdsim.simulate(replace(plan, objects=around)).objects] == [False, True]


def test_one_sensor_takes_over_from_another_without_a_break():
    """Each sees the walker for 10 s, and their sectors only touch."""
    plan, walk = staring((0, 0, 90), (10, 0, 90)), ((0, -10, 5), (30, 20, 5))
    assert outcome(plan, *walk, detect_after=15)[3:] == (pytest.approx(20, abs=1e-4), "s1", None)
    assert outcome(plan, *walk, detect_after=21).cause == "too_brief"
    assert delay(plan, *walk, detect_after=4, seen_by=2) == pytest.approx(19, abs=1e-4)


def test_two_sensors_on_one_pole_are_one_place():
    assert (
        outcome(staring((0, 0, 0), (0, 0, 0)), (0, 5, 0), (9, 5, 0), seen_by=2).cause == "too_few"
    )


@pytest.mark.parametrize(
    ("cause", "start", "end", "x", "y", "arguments"),
    [
        ("too_late", 20, 70, 10, 0, {"within": 43.9}),
        (None, 20, 70, 10, 0, {"within": 44}),
        ("no_route", 0, 9, 10, 0, {"faults": [Fault("mute", "s")]}),
        ("fault", 0, 9, 10, 0, {"faults": [Fault("blind", "s")]}),
        ("too_few", 0, 9, 10, 0, {"seen_by": 2}),
        ("too_brief", 10, 30, 10, 0, {"detect_after": 7}),
        ("between_looks", 16, 64, 10, 0, {}),
        ("between_looks", 16, 64, 10, 0, {"faults": [Fault("blind", "s")]}),
        ("never_in_view", 0, 200, 0, 10, {}),
    ],
)
def test_a_miss_has_the_first_cause_that_holds(cause, start, end, x, y, arguments):
    assert outcome(TOURING, (start, x, y), (end, x, y), **arguments).cause == cause


def test_the_run_lasts_until_the_last_incident_and_one_that_is_cut_off_is_left_out():
    rows = [("a", 0, 10, 0), ("a", 5, 10, 0), ("b", 0, 10, 0), ("b", 1000, 10, 0)]
    assert rdsim.simulate(TOURING, incidents=rows).periods == 16
    result = rdsim.simulate(TOURING, 15, incidents=rows)
    assert (result.incidents.count, result.incidents.unfinished) == (1, 1)
    assert "1 of 2 given" in rdsim.verdict(result)


def test_only_catch_lets_incidents_change_the_verdict():
    rows = [("a", 0, 10, 0), ("a", 5, 10, 0), ("b", 20, 10, 0), ("b", 25, 10, 0)]
    verdicts = [rdsim.simulate(TOURING, incidents=rows, catch=c).ok for c in (None, 0.5, 0.51)]
    assert verdicts == [True, True, False]


def test_walkers_cross_a_line_evenly_and_from_both_sides():
    """The sector holds 20 m of the line's 80, and 24 m at the walk's far end."""
    stream = RandomIncident(across=[(10, -40), (10, 40)], speed=2, depth=2, every=1)
    result = rdsim.simulate(staring((0, 0, 0)), 500, incidents=[stream], per_incident=True)
    at_once = np.mean([own.delay == 0 for own in result.per_incident])
    assert result.incidents.share == pytest.approx(24 / 80, abs=0.01)
    assert at_once == pytest.approx((24 + 16) / 2 / 80, abs=0.01)


def test_objects_are_chosen_by_weight():
    plan = replace(staring((0, 0, 0)), objects=[replace(GATE, weight=3), Object("b", -9, 0, 0.1)])
    stream = RandomIncident(at="objects", every=1, lasts=1)
    assert rdsim.simulate(plan, 300, incidents=[stream]).incidents.share == pytest.approx(
        0.75, 0.02
    )


def test_rivals_and_longer_runs_meet_the_same_incidents_and_other_seeds_do_not():
    def starts(plan, periods, **arguments):
        stream = RandomIncident(at="objects", every=30, lasts=1)
        result = rdsim.simulate(plan, periods, incidents=[stream], per_incident=True, **arguments)
        return [own.start for own in result.per_incident][:15]

    rival = replace(staring((3, 3, 0), (1, 1, 90)), objects=[GATE])
    assert starts(TOURING, 20) == starts(rival, 40, faults=[Fault("down", "s0")])
    assert starts(TOURING, 20, seed=1) != starts(TOURING, 20) != starts(TOURING, 20, run=1)


def test_a_fault_that_is_added_on_the_way_counts():
    rows, fault = [("a", 128, 10, 0), ("a", 140, 10, 0)], Fault("blind", "s", 120, 133)
    run = rdsim.Simulation(TOURING, incidents=rows)
    run.run_until(100)
    run.add_fault(fault)
    assert run.finish().incidents.delay.max == 5
    assert run.finish() == rdsim.simulate(TOURING, incidents=rows, faults=[fault])


def test_a_sensor_with_an_empty_battery_detects_nothing():
    energy = rdsim.Energy(capacity=1, watching=36, turning=36)
    assert delay(TOURING, (64, 10, 0), (70, 10, 0), energy=energy) == 0
    assert outcome(TOURING, (128, 10, 0), (140, 10, 0), energy=energy).cause == "fault"


def test_the_square_agrees_with_stone_soup_but_for_looks_shorter_than_its_step():
    plan = rdsim.read_plan(shared("cases/square.plan.json"))
    result = rdsim.simulate(plan, incidents=shared("data/ucy_students.csv"), per_incident=True)
    theirs = json.loads(shared("cases/square.stone-soup.json").read_text())
    ours = {own.id: own.delay for own in result.per_incident if own.cause is None}
    assert (result.incidents.count, ours.keys()) == (434, theirs.keys())
    later = [theirs[name] - ours[name] for name in ours]
    assert min(later) > -1e-3
    assert sum(seconds > 0.101 for seconds in later) <= 5


@st.composite
def tracks(draw, grid=False):
    """On the `grid` they pass through sensors and along sides, where any answer holds."""
    axis = st.integers(-4, 4).map(lambda k: 4 * k + (0 if grid else draw(st.floats(0.3, 1.7))))
    fixes = [(draw(st.integers(0, 200)) + 0.37 * (not grid), draw(axis), draw(axis))]
    for _ in range(draw(st.integers(1, 3))):
        place = fixes[-1][1:] if draw(st.integers(0, 3)) == 0 else (draw(axis), draw(axis) * 0.93)
        fixes.append((fixes[-1][0] + draw(st.sampled_from([1, 4, 9])), *place))
    return fixes


WALLS = st.lists(
    st.sampled_from([[(1, 1), (3, 1), (3, 6.5), (1, 6.5)], [(-7, -2), (2, -3), (-5, -1)]]),
    unique_by=str,
)
RULES = st.fixed_dictionaries(
    {"detect_after": st.sampled_from([0, 0, 0.7, 3.1]), "seen_by": st.sampled_from([1, 1, 2])}
)


@settings(max_examples=150)
@given(faulty_plans(of=real_plans()), tracks(), WALLS, RULES)
def test_moving_incidents_match_brute_force(case, fixes, walls, rule):
    plan, faults = replace(case[0], obstacles=[[w] for w in walls]), case[1]
    found, start = outcome(plan, *fixes, faults=faults, **rule), fixes[0][0]
    claimed = math.inf if found.delay is None else start + found.delay
    # A look may be shorter than the reference's step, so it is told where to look as well.
    hint = [claimed - rule["detect_after"] + 2e-5] * (found.delay is not None)
    looks = reference.looks_at(plan, faults, fixes, reference.on_tours(plan, faults), hint)
    assert claimed == pytest.approx(reference.detected_at(plan, looks, **rule), abs=1e-3)
    if found.delay is None:
        unrouted = [(*look[:3], look[2]) for look in looks]
        assert (found.cause == "no_route") == (
            reference.detected_at(plan, unrouted, **rule) < math.inf
        )


@given(faulty_plans(of=real_plans()), st.lists(tracks(grid=True), min_size=1, max_size=6), RULES)
def test_neither_the_engine_nor_the_size_of_a_batch_changes_an_outcome(case, every, rule):
    plan, faults = case
    rows = [(f"i{n}", *fix) for n, fixes in enumerate(every) for fix in fixes]

    def outcomes(engine):
        arguments = {"faults": faults, "incidents": rows, "engine": engine, **rule}
        return list(rdsim.simulate(plan, 4, per_incident=True, **arguments).per_incident)

    whole = outcomes("events")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(judge, "_FIXES", 5)
        patch.setattr(judge, "_LOOKS", 3)
        assert outcomes("fast") == whole


def test_a_plan_without_objects_runs_for_long_and_under_random_faults():
    wear = rdsim.RandomFault(kind="down", mttf="9h", mttr="1h")
    stream = RandomIncident(across=[(10, -5), (10, 5)], speed=2, depth=2, every="5min")
    result = rdsim.simulate(staring((0, 0, 0)), duration="300d", faults=[wear], incidents=[stream])
    assert result.incidents.share == pytest.approx(0.9, abs=0.02)
