"""What lies just inside an obstacle moves to its surface."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given, strategies as st
from shapely import affinity

import rdsim
from rdsim import InputError
from tests.support import says

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")
HOUSE = shapely.box(0, 0, 10, 10)


def read(points, shapes=(HOUSE,), heights=None, **settings):
    obstacles = [[list(shape.exterior.coords)] for shape in shapes]
    if heights:
        frame = pytest.importorskip("pandas").DataFrame
        obstacles = frame({"WKT": [shape.wkt for shape in shapes], "height": heights})
    return rdsim.read_problem(points, obstacles=obstacles, demand=0.1, wired=True, **settings)


def place(problem):
    return pytest.approx((problem.objects[0].x, problem.objects[0].y), abs=0.002)


@given(st.integers(0, 10**6))
def test_all_that_is_shallow_ends_outside_every_obstacle_and_the_rest_stays(seed):
    random = np.random.default_rng(seed)
    boxes = [shapely.box(x, y, x + 2, y + 2) for x, y in random.integers(0, 4, (4, 2))]
    shapes = [*boxes, affinity.rotate(shapely.box(1, 1, 6, 2), random.uniform(0, 180))]
    solid, points = shapely.union_all(shapes), random.uniform(0, 5, (25, 2))
    for before, item in zip(points, read(points, shapes).objects, strict=True):
        start, end = shapely.Point(before), shapely.Point(item.x, item.y)
        if solid.contains(start) and solid.boundary.distance(start) < 0.24:
            assert not solid.intersects(end)
            assert start.distance(end) < 0.255
        elif not solid.contains(start) or solid.boundary.distance(start) >= 0.25:
            assert start == end


@pytest.mark.parametrize("gap", [0, 1e-5, 0.05])
def test_a_door_beside_a_party_wall_goes_to_the_street(gap):
    problem = read([(9.98, 0.1)], [HOUSE, shapely.box(10 + gap, 0, 20, 10)])
    assert place(problem) == (9.98, 0)


@pytest.mark.parametrize(("door", "pole"), [((5, 0.2), (9, -5)), ((9.9, -0.1), (5, -5))])
def test_a_door_is_seen_from_its_own_side_with_a_margin(door, pole):
    """The second is in the inner corner between two buildings."""
    shapes = [HOUSE, shapely.box(9.8, -10, 20, 10)]
    plan = rdsim.make_plan(read([door], shapes, mounts=[pole], position_margin=0.25), effort=1)
    assert rdsim.simulate(plan).tolerance.position >= 0.25
    assert not plan.planning.unserved


def test_a_mount_on_a_wall_gets_room_for_its_margin():
    problem = read([(5, -8)], mounts=[rdsim.Mount(5, 0.1, "wall")], position_margin=0.25)
    plan = rdsim.make_plan(problem, effort=1)
    assert [sensor.mount for sensor in plan.sensors] == ["wall"]
    assert not plan.planning.unserved
    assert math.dist(problem.mounts[0], (5, -0.25)) < 0.01


def test_one_caveat_tells_of_all_that_moved():
    nodes = [rdsim.ExistingNode("old", 0.1, 5)]
    (caveat,) = read([(5, 0.03), (5, 5)], mounts=[(9.9, 5)], existing=nodes).caveats
    assert says(caveat, "moved ... 1 object ... 1 mount ... 1 existing")
    assert "up to 0.11 m" in caveat
    assert not read([(5, 5), (5, 0)]).caveats


def test_the_depth_is_a_setting():
    assert place(read([(5, 0.1)], snap=0)) == (5, 0.1)
    assert place(read([(5, 0.3)])) == (5, 0.3)
    assert place(read([(5, 0.3)], snap=0.35)) == (5, 0)
    with pytest.raises(InputError, match="snap is -1"):
        read([(5, 0.1)], snap=-1)
    with pytest.warns(rdsim.Notice, match="`snap` changes nothing"):
        rdsim.read_problem([(0, 0)], demand=1, snap=1)


def test_what_is_on_a_roof_stays():
    def at(height, shapes=(HOUSE,), heights=(6,)):
        return place(read([(5, 0.1)], shapes, heights, sensor_height=1, object_height=height))

    assert [at(5.9), at(6), at(7)] == [(5, 0), (5, 0.1), (5, 0.1)]
    podium = {"shapes": [HOUSE, shapely.box(-9, -9, 19, 19)], "heights": [30, 3]}
    assert [at(5, **podium), at(2, **podium)] == [(5, 0), (5, 0.1)]
    assert place(read([(5, 0.1)], heights=[0])) == (5, 0)


def test_a_given_camera_moves_too():
    walls = [[list(HOUSE.exterior.coords)]]
    plan = rdsim.read_tours([("c", 5, 0.1, 180, 60)], [(5, -8)], demand=0.5, obstacles=walls)
    assert rdsim.simulate(plan).ok
    assert "moved 1 camera" in plan.caveats[0]
