"""Plans on terrain and among roofs, against brute force and the simulator."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import rdsim
from rdsim import ExistingNode, Hardware, Mount, Object, Plan, Problem, Sensor, Stop, simulate
from rdsim.model.geometry import relief_steps
from rdsim.studies.comparison.site_checks import broken_promises
from tests.model.terrains import PLANE, ground, hills

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")
TOWER = Hardware(range=900, angle=60, wired=True)
with_files = settings(max_examples=6)


def hilly(tmp_path, seed, **site):
    rng = np.random.default_rng(seed)
    places = rng.uniform(-800, 800, (38, 2)).tolist()
    objects = [Object(f"o{n}", *own, revisit=120) for n, own in enumerate(places[8:])]
    mounts = [Mount(*own, height=rng.choice([5, 30, None])) for own in places[:8]]
    raster = ground(tmp_path / f"{seed}.tif", hills(seed, 25), cell=50)
    usual = {"mounts": mounts, "sensor_height": 15, "object_height": 4, "crs": PLANE}
    return Problem(objects, TOWER, terrain=raster, **usual | site)


def seen_from(problem, mount):
    """By the simulator alone."""
    stops = [Stop(heading, 10) for heading in range(0, 360, 60)]
    sensor = Sensor("s", *mount, stops, height=mount.height or problem.sensor_height)
    objects = [replace(item, height=problem.object_height) for item in problem.objects]
    plan = Plan(TOWER, objects, [sensor], crs=PLANE, terrain=problem.terrain)
    return {item.id for item in simulate(plan).objects if item.ok}


def served(plan):
    return sum(item.ok for item in simulate(plan).objects)


@with_files
@given(st.integers(0, 10**6), st.sampled_from([None, 2, 3]))
def test_towers_are_as_few_and_as_good_as_brute_force_finds(new_folder, seed, budget):
    tmp_path = new_folder()
    problem = hilly(tmp_path, seed, budget=budget)
    views = [seen_from(problem, mount) for mount in problem.mounts]
    most = [max(len(set().union(*own)) for own in combinations(views, n)) for n in range(9)]
    plan = rdsim.make_plan(problem, effort=3000, workers=1)
    assert served(plan) == most[budget or 8]
    if budget:
        assert plan.planning.upper_bound == most[budget]
    else:
        assert len(plan.sensors) == plan.planning.lower_bound == most.index(most[8])
        assert {item.reason for item in plan.planning.unserved} <= {"hidden", "no_mount"}


@with_files
@given(st.integers(0, 10**6), st.booleans(), st.booleans())
def test_margins_and_promises_hold_on_terrain(new_folder, seed, on_mounts, redundant):
    tmp_path = new_folder()
    block = [[(0, 0), (300, 0), (300, 200), (0, 200)]]
    site = {"obstacles": [block], "obstacle_heights": [12], "redundant": redundant}
    site |= {"existing": [ExistingNode("old", -300, -300, height=25)]}
    problem = hilly(tmp_path, seed, position_margin=3, aim_margin=1, **site)
    problem = problem if on_mounts else replace(problem, mounts=None)
    plan = rdsim.make_plan(problem, effort=500, workers=1)
    left = {item.id for item in plan.planning.unserved}
    own = replace(plan, objects=[item for item in plan.objects if item.id not in left])
    assert (plan.planning.stopped_by != "rejected", plan.sensors[0].height) == (True, 25)
    assert list(broken_promises(problem, own, 10)) == []
    for turn in np.arange(0, 2 * math.pi, 0.8):
        moved = [
            replace(s, x=s.x + 3 * math.cos(turn), y=s.y + 3 * math.sin(turn)) for s in own.sensors
        ]
        assert simulate(replace(own, sensors=moved)).ok


def test_without_mounts_it_finds_the_one_peak_that_sees_into_every_pit(tmp_path):
    pits = [(600 * math.cos(turn), 600 * math.sin(turn)) for turn in np.arange(5) * 1.26]

    def formula(x, y):
        rims = sum(30 * (abs(np.hypot(x - a, y - b) - 100) < 20) for a, b in pits)
        return rims + np.maximum(400 - 8 * np.hypot(x - 40, y + 20), 0)

    objects = [Object(f"o{n}", *pit, revisit=120) for n, pit in enumerate(pits)]
    raster = ground(tmp_path / "peak.tif", formula)
    problem = Problem(objects, TOWER, crs=PLANE, terrain=raster, sensor_height=10)
    plan = rdsim.make_plan(problem, effort=1, workers=1)
    (sensor,) = plan.sensors
    assert (math.dist((sensor.x, sensor.y), (40, -20)) < 0.01, served(plan)) == (True, 5)


def test_the_planner_walks_each_line_once(tmp_path, monkeypatch):
    walked, walk = [], relief_steps.walk_lines

    def counting(heights, slopes, knots, lines, *rest):
        walked.append(len(lines) * (slopes is heights))  # the others are for margins
        walk(heights, slopes, knots, lines, *rest)

    monkeypatch.setattr(relief_steps, "walk_lines", counting)
    plan = rdsim.make_plan(hilly(tmp_path, 1, budget=2), effort=20_000, workers=1)
    simulate(plan)
    simulate(plan)
    # The simulator judges the two towers for itself.
    assert 0 < sum(walked) <= (8 + 2) * 30


def test_a_camera_on_a_roof_sees_over_its_edge():
    house, door = [[(0, 0), (10, 0), (10, 10), (0, 10)]], Object("yard", 25, 5, 0.5)
    site = {"obstacles": [house], "obstacle_heights": [6], "sensor_height": 3}
    plans = [
        rdsim.make_plan(Problem([door], Hardware(range=30), mounts=[Mount(5, 5, height=h)], **site))
        for h in (8.01, 7.99, 5)
    ]
    assert [len(plan.sensors) for plan in plans] == [1, 0, 0]
    assert simulate(plans[0]).ok


def test_heights_that_do_not_count_get_a_notice():
    problem = Problem([Object("a", 0, 0, 0.5, height=3)])
    with pytest.warns(rdsim.Notice, match="heights count only with"):
        assert rdsim.make_plan(problem).sensors[0].height is None
    with pytest.raises(rdsim.InputError, match="object_height is set, but"):
        replace(problem, object_height=2)


def test_a_rival_may_neither_flatten_the_ground_nor_raise_its_masts(tmp_path):
    problem = hilly(tmp_path, 3, budget=3)
    plan = rdsim.make_plan(problem, effort=500, workers=1)
    flat = rdsim.make_plan(replace(problem, terrain=None), effort=500, workers=1)
    tall = replace(plan, sensors=[replace(sensor, height=99) for sensor in plan.sensors])
    rows = rdsim.compare(problem, {"flat": lambda _: flat, "tall": lambda _: tall})
    rows = {row.method: row for row in rows}
    assert served(rows["flat"].plan) <= served(plan) < served(flat)
    assert "higher than the problem allows" in str(rows["tall"])


def test_a_gap_in_the_terrain_is_not_explained_as_a_hill(tmp_path):
    raster = ground(tmp_path / "gap.tif", lambda x, y: np.where(abs(x - 300) < 50, np.nan, 9))
    objects = [Object("beyond", 600, 0, revisit=120), Object("near", -100, 0, revisit=120)]
    problem = Problem(objects, TOWER, mounts=[(0, 0)], sensor_height=9, terrain=raster, crs=PLANE)
    (left,) = rdsim.make_plan(problem, effort=5, workers=1).planning.unserved
    assert (left.id, "no data" in left.message, "--terrain" in left.message) == (
        "beyond",
        True,
        True,
    )
