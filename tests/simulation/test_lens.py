"""Frames, pixels per metre and sides, against worked cases and a projection of each point."""

import math
from dataclasses import replace

import pytest
from hypothesis import given, settings, strategies as st

import rdsim
from rdsim import Fault, Hardware, InputError, Object, Plan, Sensor, Stop
from tests import reference
from tests.simulation.test_incidents import outcome, tracks
from tests.simulation.test_policies import on_tour, times
from tests.strategies import faulty_plans, lens_plans
from tests.support import gist, says

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")

# At its widest, the picture is 20 m wide and 10 m high at 10 m, with 100 pixels a metre.
LENS = Hardware(
    range=100, angle=90, pixels=2000, aspect=2, min_angle=10, zoom_time=8, tilt_speed=10, settle=1
)
LENS = replace(LENS, turning="shortest", free_running=True, wired=True)


def camera(*stops, objects=(), hardware=LENS):
    return Plan(hardware, objects, [Sensor("s", 0, 0, stops or [Stop(0, 60)], height=10)])


def failure(x, y, height, *stops, **needs):
    plan = camera(*stops, objects=[Object("o", x, y, 0.1, height=height, **needs)])
    return rdsim.simulate(plan).objects[0].failure


@pytest.mark.parametrize(
    ("place", "needs", "cause", "words"),
    [
        ((10, 10, 15), {}, None, ""),
        ((10, 10.01, 10), {}, "no_sector", "0.02863°"),
        ((10, 0, 0), {}, "out_of_frame", "18.43° ... -45°"),
        ((10, 0, 10), {"density": 100}, None, ""),
        ((10, 0, 10), {"density": "recognize"}, "too_small", "100 of the 125 ... 77.31° ... 2,500"),
        ((10, 0, 14), {"density": 100}, "too_small", "92.8 of the 100"),
        ((10, 0, 10), {"faces": 120}, None, ""),
        ((10, 0, 10), {"faces": 90}, "wrong_side", "90° ... 30° more"),
        ((10, 0, 10), {"faces": 90, "max_incidence": 90}, None, ""),
    ],
)
def test_a_failure_says_how_many_pixels_or_degrees_are_missing(place, needs, cause, words):
    found = failure(*place, **needs)
    assert (found and found.cause) == cause
    assert not found or says(found.message, words), found.message


def test_an_object_with_a_revisit_alone_gets_the_cause_of_the_lens_too():
    door = Object("o", 10, 0, revisit=30, height=10, density=125)
    found = rdsim.simulate(camera(objects=[door])).objects[0].failure
    assert found.cause == "too_small"
    assert "min_angle" not in found.message
    assert "smaller min_angle" in failure(90, 0, 10, density=250).message


def test_a_camera_that_looks_straight_down_sees_behind_its_mast():
    assert failure(-4.9, 9.9, 0, Stop(0, 60, tilt=-90)) is None
    assert failure(-5.1, 0, 0, Stop(0, 60, tilt=-90))


@pytest.mark.parametrize(
    ("stop", "seconds"),
    [(Stop(90, 9, tilt=-5), 1), (Stop(90, 9, tilt=-30), 3), (Stop(0, 9, tilt=-30, angle=50), 4)],
)
def test_a_move_takes_as_long_as_its_slowest_axis_and_then_settles(stop, seconds):
    plan = camera(Stop(0, 10), stop, objects=[Object("o", 10, 0, 0.1)])
    starts = [
        row.time_ns / 1e9 for row in rdsim.simulate(plan, trace=True).trace if row.event == "dwell"
    ]
    assert starts[:3] == [0, 11 + seconds, 21 + 2 * seconds]


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: replace(LENS, min_angle=91), "min_angle is 91"),
        (lambda: replace(LENS, angle=180), "less than 180°"),
        (lambda: replace(LENS, settle=0, sees_while_turning=True), "pixels or sees_while_turning"),
        (lambda: replace(LENS, tilt_range=(10, -10)), "lowest tilt"),
        (lambda: Hardware(zoom_time=2), "zoom_time ... `pixels`"),
        (lambda: camera(Stop(0, 9, angle=9)), "stop 1 ... 9° ... 10°"),
        (lambda: camera(Stop(0, 9), hardware=replace(LENS, tilt_range=(-80, -5))), "tilt_range"),
        (lambda: camera(Stop(0, 9, tilt=-5), hardware=Hardware()), "stop 1 ... no pixels"),
        (
            lambda: camera(objects=[Object("o", 1, 1, 1, density=9)], hardware=Hardware()),
            "'o' ... `pixels`",
        ),
        (lambda: Object("o", 1, 1, 1, density="recognition"), "did you mean 'recognize'"),
        (lambda: outcome(camera(hardware=Hardware()), (0, 1, 1), (1, 1, 1), density=9), "`pixels`"),
    ],
)
def test_a_lens_that_cannot_be_is_refused(make, words):
    with pytest.raises(InputError, match=gist(words)):
        make()


@settings(max_examples=100)
@given(faulty_plans(of=lens_plans()))
def test_both_engines_agree_with_a_projection_of_each_point(case):
    plan, faults = case
    fast, events = (
        rdsim.simulate(plan, 3, faults=faults, engine=e, per_period=True)
        for e in ("fast", "events")
    )
    assert fast == events
    for number, own in enumerate(reference.received(plan, 3, faults).values()):
        assert fast.per_period.delivered[:, number] == pytest.approx(own.delivered, abs=1e-6)


@settings(max_examples=100)
@given(lens_plans(), st.randoms(use_true_random=False))
def test_the_errors_that_a_plan_bears_do_no_harm(plan, rng):
    plan = plan.with_hardware(wired=True)
    result = rdsim.simulate(plan, 3)
    if bears := result.tolerance:
        ways = [rng.uniform(0, 7) for _ in plan.sensors]
        moved = [
            replace(
                s, x=s.x + bears.position * math.cos(way), y=s.y + bears.position * math.sin(way)
            )
            for s, way in zip(plan.sensors, ways, strict=True)
        ]
        faults = [Fault("misaim", s.id, degrees=bears.aim * rng.choice([-1, 1])) for s in moved]
        for after in (
            rdsim.simulate(plan, 3, faults=faults),
            rdsim.simulate(replace(plan, sensors=moved), 3),
        ):
            assert all(
                new.ok for old, new in zip(result.objects, after.objects, strict=True) if old.ok
            )


def test_the_tolerance_is_that_of_the_nearest_side_or_of_the_density():
    near_the_side = rdsim.simulate(camera(objects=[Object("o", 10, 8, 0.1, height=10)])).tolerance
    assert (near_the_side.aim, near_the_side.position) == pytest.approx((6.3402, 1.4142), abs=2e-4)
    sharp = Object("o", 10, 0, 0.1, height=10, density=80)
    assert rdsim.simulate(camera(objects=[sharp])).tolerance.position == 2.5


@pytest.mark.parametrize(
    ("fixes", "density", "found"),
    [
        ([(0, 2, 0, 0), (28, 30, 0, 0)], None, pytest.approx(18, abs=1e-5)),
        ([(0, 30, 0, 10), (20, 10, 0, 10)], 50, pytest.approx(10, abs=1e-5)),
        ([(0, 30, 0, 10), (9, 21, 0, 10)], 50, "too_small"),
        ([(0, 2, 0, 0), (9, 19, 0, 0)], None, "out_of_frame"),
        ([(0, -30, 0, 10), (9, -21, 0, 10)], None, "never_in_view"),
    ],
)
def test_a_walker_is_detected_once_it_is_in_frame_and_sharp(fixes, density, found):
    own = outcome(camera(), *fixes, density=density)
    assert (own.cause or own.delay) == found


def test_on_a_slope_the_frame_goes_by_the_altitudes(tmp_path):
    """The ground rises by 1 in 1 from 20 m on, and meets the top of the picture at 60 m."""
    row = " ".join(str(max(10 * k - 20, 0)) for k in range(12)) + "\n"
    (tmp_path / "hill.asc").write_text(
        "ncols 12\nnrows 5\nxllcorner -5\nyllcorner -25\ncellsize 10\n" + 5 * row
    )
    plan = replace(camera(), terrain=rdsim.Terrain(tmp_path / "hill.asc", crs="local", unit="m"))
    assert outcome(plan, (0, 80, 0, 0.001), (30, 50, 0, 0.001)).delay == pytest.approx(20, abs=0.01)
    spots = [Object(f"o{x}", x, 0, 0.1, height=0.001) for x in (59.9, 60.1)]
    assert [o.ok for o in rdsim.simulate(replace(plan, objects=spots)).objects] == [True, False]


@given(faulty_plans(of=lens_plans()), tracks(), st.sampled_from([None, 100]))
def test_incidents_match_brute_force(case, fixes, density):
    (plan, faults), fixes = case, [(*fix, 1.7 * (number % 3)) for number, fix in enumerate(fixes)]
    found = outcome(plan, *fixes, faults=faults, density=density)
    claimed = math.inf if found.delay is None else fixes[0][0] + found.delay
    hint, facing = [claimed + 2e-5] * (claimed < math.inf), reference.on_tours(plan, faults)
    looks = reference.looks_at(plan, faults, fixes, facing, hint, density)
    assert claimed == pytest.approx(reference.detected_at(plan, looks), abs=1e-3)


@given(lens_plans(), tracks())
def test_a_policy_that_keeps_the_tour_or_walks_it_gives_its_times(plan, fixes):
    def walk(sensor):
        while True:
            for stop in next(own.stops for own in plan.sensors if own.id == sensor.id):
                yield sensor.turn_to(stop.heading, stop.tilt, stop.angle)
                yield sensor.dwell(stop.dwell)

    rows = [("i", *fix) for fix in fixes]
    steered, plain = (rdsim.simulate(plan, 4, policy=p, incidents=rows) for p in (on_tour, None))
    assert (times(steered), steered.incidents.detected) == (times(plain), plain.incidents.detected)
    models = {name: {**own, "turning": "shortest"} for name, own in plan.models.items()}
    plan = replace(plan, models=models, sensors=[replace(s, offset=0) for s in plan.sensors])
    assert times(rdsim.simulate(plan, 4, policy=walk)) == times(rdsim.simulate(plan, 4))


def test_a_policy_zooms_in_on_what_is_too_small():
    door, seen = Object("door", 0, 40, 0.1, height=0, density=125), []

    def policy(sensor):
        (target,) = sensor.in_reach
        for angle in (None, 20):
            yield sensor.turn_to(target.heading, target.tilt, angle)
            seen.append((round(sensor.now, 2), sensor.angle, [own.id for own in sensor.objects]))
        yield sensor.turn_to(sensor.heading)

    far = replace(door, id="far", y=95)
    assert rdsim.simulate(camera(objects=[door, far]), policy=policy).objects[0].ok
    assert seen == [(2.4, 90, []), (10.4, 20, ["door"])]
