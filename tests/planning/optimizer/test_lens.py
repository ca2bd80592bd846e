"""The optimiser chooses each stop's tilt and zoom, and the simulator judges that."""

import math
import warnings
from dataclasses import replace

import pytest
from hypothesis import given, settings, strategies as st

import rdsim
from rdsim import (
    ExistingNode,
    Fault,
    Hardware,
    InputError,
    Mount,
    Object,
    Problem,
    RandomIncident,
    Stop,
)
from tests.strategies import PLACES
from tests.support import says

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")

LENS = Hardware(
    range=100, angle=60, pixels=1920, min_angle=5, zoom_time=2, turning="shortest", wired=True
)


def planned(objects, hardware=LENS, **site):
    problem = Problem(objects, hardware, sensor_height=6, **site)
    return rdsim.make_plan(problem, effort=200, workers=1)


@st.composite
def lens_problems(draw):
    motor = draw(
        st.sampled_from(
            [
                {},
                {"turning": "counterclockwise", "settle": 1},
                {"pan_range": 200, "tilt_range": (-40, 10), "tilt_speed": 8},
                {"free_running": True, "settle": 1.5, "min_dwell": 5, "dwell_step": 1},
                {"min_angle": None, "angle": 25, "aspect": 0.8, "min_range": 3},
            ]
        )
    )
    objects = [
        Object(
            f"o{number}",
            *(2 * own for own in draw(PLACES)),
            *draw(st.sampled_from([(0.1, None), (0.6, None), (None, 30)])),
            height=draw(st.sampled_from([0, 1.6, 12])),
            density=draw(st.sampled_from([None, 62.5, 250, 1500])),
            faces=draw(st.sampled_from([None, None, 0, 135])),
        )
        for number in range(draw(st.integers(1, 9)))
    ]
    places = st.lists(PLACES, min_size=1, max_size=5, unique=True)
    old = ExistingNode("old", 1, 2, facing=90, height=4, stops=[Stop(80, 10, tilt=-10)])
    return Problem(
        objects,
        replace(LENS, **motor),
        mounts=draw(st.none() | places),
        existing=draw(st.sampled_from([(), (), [old]])),
        obstacles=draw(st.sampled_from([(), [[[(2, 5), (3, 5), (3, 11), (2, 11)]]]])),
        models=draw(st.sampled_from([{}, {}, {"wide": {"pixels": 640}, "sharp": {"cost": 3}}])),
        sensor_height=6,
        **draw(
            st.sampled_from(
                [{}, {"aim_margin": 1, "position_margin": 0.3}, {"redundant": True}, {"budget": 2}]
            )
        ),
    )


@settings(max_examples=40)
@given(lens_problems(), st.floats(0, 7))
def test_all_that_it_serves_passes_with_its_margins_and_the_bound_holds(problem, way):
    with warnings.catch_warnings(record=True) as notices:
        warnings.simplefilter("always")
        plan = rdsim.make_plan(problem, effort=60, workers=1)
    assert not [own for own in notices if "rejected" in str(own.message)]
    left, shift = {own.id for own in plan.planning.unserved}, problem.position_margin
    moved = [
        replace(s, x=s.x + shift * math.cos(way), y=s.y + shift * math.sin(way))
        for s in plan.sensors
    ]
    faults = [Fault("misaim", s.id, degrees=problem.aim_margin * (-1) ** int(way)) for s in moved]
    result = rdsim.simulate(replace(plan, sensors=moved), faults=faults)
    assert {item.id for item in result.objects if not item.ok} <= left
    assert [(o.x, o.y) for o in plan.objects] == [(o.x, o.y) for o in problem.objects]
    assert (plan.planning.lower_bound or 0) <= (plan.planning.cost or len(plan.sensors))


def test_objects_that_fit_no_one_picture_take_turns_or_two_cameras():
    """From the pole, they lie at one bearing, but 50° of tilt apart."""
    near, far = Object("near", 4, 0, 0.4), Object("far", 60, 0, 0.4, density="recognize")
    (sensor,) = planned([near, far], mounts=[(0, 0)]).sensors
    poses = sorted((round(stop.tilt), round(stop.angle)) for stop in sensor.stops)
    assert poses == [(-56, 60), (-6, 14)]
    assert len(planned([replace(near, demand=0.7), far], mounts=[(0, 0)]).sensors) == 2


def test_the_bound_allows_for_a_steep_picture_that_holds_opposite_bearings():
    ring = [Object(f"o{n}", x, y, 1) for n, (x, y) in enumerate([(1, 0), (-1, 0), (0, 1), (0, -1)])]
    for mounts in (None, [(0, 0)]):
        plan = planned(ring, mounts=mounts)
        assert (len(plan.sensors), plan.planning.lower_bound) == (1, 1)


def test_the_two_faces_of_one_gate_get_a_camera_each():
    faces = [Object(name, 0, 0, 0.2, faces=way) for name, way in (("in", 0), ("out", 180))]
    plan = planned(faces)
    assert rdsim.simulate(plan).ok
    assert sorted(sensor.x > 0 for sensor in plan.sensors) == [False, True]


@pytest.mark.parametrize(
    ("needs", "lens", "reason", "words", "cure"),
    [
        (
            {"density": 500},
            {},
            "too_small",
            "439 of the 500 ... 4.39 ... 2184",
            {"min_angle": 4.39},
        ),
        ({"density": 500}, {}, "too_small", "--pixels", {"pixels": 2184}),
        ({"faces": 100}, {}, "wrong_side", "max_incidence of 80", None),
        ({}, {"tilt_range": (20, 40)}, "out_of_frame", "-6.89°", {"tilt_range": (-7, 40)}),
    ],
)
def test_an_unserved_object_comes_with_what_would_do(needs, lens, reason, words, cure):
    objects = [Object("door", math.sqrt(50**2 - 36), 0, 0.2, **needs)]
    (left,) = planned(objects, replace(LENS, **lens), mounts=[Mount(0, 0)]).planning.unserved
    assert left.reason == reason
    assert says(left.message, words), left.message
    if cure:
        assert rdsim.simulate(planned(objects, replace(LENS, **lens | cure), mounts=[(0, 0)])).ok


def test_a_margin_that_leaves_no_picture_is_named():
    door = [Object("door", 50, 0, 0.2, density=400)]
    (left,) = planned(door, mounts=[(0, 0)], aim_margin=2).planning.unserved
    assert left.reason == "margin"
    assert says(left.message, "aim ... tilt")


def test_a_catch_minds_the_density_of_the_incidents():
    walkers = RandomIncident(across=[(40, -9), (40, 9)], speed=1, depth=2, every=60, density=125)
    problem = Problem([Object("door", -9, 0, 0.2)], LENS, mounts=[(0, 0)], sensor_height=6)
    plan = rdsim.make_plan(problem, incidents=[walkers], catch=0.9, effort=50, workers=1)
    assert rdsim.simulate(plan, incidents=[walkers], catch=0.9).ok
    assert min(stop.angle for sensor in plan.sensors for stop in sensor.stops) < 23


def test_the_papers_methods_refuse_a_lens_by_name():
    with pytest.raises(InputError, match="pixels"):
        rdsim.make_plan(Problem([Object("o", 0, 0, 0.2)], Hardware(pixels=640)), method="grsd")
