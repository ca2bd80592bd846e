"""Lines of sight over ground and roofs, against paper and against dense sampling."""

import json
import math
import shutil
import sys
from dataclasses import replace

import numpy as np
import pyproj
import pytest
from hypothesis import given, settings, strategies as st
from scipy.interpolate import RegularGridInterpolator

import rdsim
from rdsim import Hardware, InputError, Mount, Object, Plan, Problem, Sensor, Stop, Terrain
from rdsim.model.geometry.relief import relief_of
from rdsim.model.geometry.sight_lines import sight_lines_among
from tests.model.terrains import PLANE, ground, hills, write_raster

EARTH = 6_371_000 * 7 / 6
FAR = Hardware(range=60_000, wired=True)
with_files = settings(max_examples=15)


def look(raster, eye, target, **site):
    """A plan in which one sensor at (x, y, height) stares at one object."""
    heading = math.degrees(math.atan2(target[1] - eye[1], target[0] - eye[0]))
    sensor = Sensor("s", *eye[:2], [Stop(heading, 60)], height=eye[2])
    item = Object("o", *target[:2], 0.5, height=target[2])
    return Plan(FAR, [item], [sensor], **{"crs": PLANE, "terrain": raster} | site)


def sees(*arguments, **site):
    return rdsim.simulate(look(*arguments, **site), 1).ok


def ridge(x, y):
    """30 m high at x = 0, and gone 20 m to each side."""
    return np.maximum(30 - 1.5 * abs(x), 0)


def test_a_ridge_hides_what_paper_says(tmp_path):
    """From 40 m up and 400 m before it, the line over the crest is 15 m up, 600 m behind it."""
    raster = ground(tmp_path / "ridge.tif", ridge)
    lowest = 15 + 1000 * 600 / (2 * EARTH)
    assert sees(raster, (-400, 7, 40), (600, 7, lowest + 0.01))
    result = rdsim.simulate(look(raster, (-400, 7, 40), (600, 7, lowest - 0.01)), 1)
    failure = result.objects[0].failure
    assert (failure.cause, failure.message) == (
        "hidden",
        "hidden: the ground blocks the view from s",
    )


@pytest.mark.parametrize("system", ["plane", "degrees", "utm"])
@pytest.mark.parametrize(("eye", "target"), [(30, 20), (10, 0.5)])
def test_the_sea_hides_what_lies_beyond_both_horizons(tmp_path, system, eye, target):
    grids = {
        "plane": (-30_000, 30_000, 600, PLANE),
        "degrees": (8.5, 46.5, 0.01, "EPSG:4326"),
        "utm": (470_000, 5_124_000, 600, "EPSG:32632"),
    }
    raster = write_raster(tmp_path / "sea.tif", np.zeros((101, 101)), *grids[system])
    half = (math.sqrt(2 * EARTH * eye) + math.sqrt(2 * EARTH * target)) / 2 / math.sqrt(2)
    assert sees(raster, (-half + 5, -half, eye), (half, half, target))
    assert not sees(raster, (-half - 5, -half, eye), (half, half, target))


def test_a_hump_between_cell_centres_counts(tmp_path):
    """Along the diagonal between two low corners of a saddle, the ground rises to 4 m."""
    raster = write_raster(tmp_path / "saddle.tif", [[0, 8], [8, 0]], 0, 100, 100)
    assert sees(raster, (0, 100, 4.01), (100, 0, 4.01))
    assert not sees(raster, (0, 100, 3.99), (100, 0, 3.99))


def test_a_raster_in_degrees_lies_where_pyproj_puts_it(tmp_path):
    lon, lat = np.meshgrid(8.9 + np.arange(201) / 1000, 46.1 - np.arange(201) / 1000)
    slope = 5000 * (lon - 9) + 9000 * (lat - 46)
    raster = write_raster(tmp_path / "slope.tif", slope, 8.9, 46.1, 0.001, "EPSG:4326")
    points = np.random.default_rng(0).uniform(-6000, 6000, (50, 2))
    lon, lat = pyproj.Transformer.from_crs(PLANE, 4326, always_xy=True).transform(*points.T)
    found = relief_of(Terrain(raster), PLANE, (-6000, -6000, 6000, 6000)).ground(points)
    assert found == pytest.approx(5000 * (lon - 9) + 9000 * (lat - 46), abs=0.002)


def random_lines(rng, count=150):
    sites, points = rng.uniform((-900, -900, 0), (900, 900, 60), (2, count, 3))
    # Some run along the lines of cell centres, or have no length, or end on the ground.
    sites[:20, :2], points[:20, :2] = (own[:20, :2].round(-2) for own in (sites, points))
    points[:10, 0], points[10:12, :2], points[20:40, 2] = sites[:10, 0], sites[10:12, :2], 0
    return sites, points


@with_files
@given(st.integers(0, 10**6))
def test_lines_agree_with_dense_sampling(new_folder, seed):
    tmp_path = new_folder()
    formula, steps = hills(seed), np.arange(-1000, 1001, 50.0)
    raster = ground(tmp_path / f"{seed}.tif", formula, cell=50)
    height = RegularGridInterpolator(
        (steps, steps), formula(*np.meshgrid(steps, steps, indexing="ij"))
    )
    sites, points = random_lines(np.random.default_rng(seed))
    share = np.linspace(0, 1, 4001)[:, None]
    path = sites + (points - sites) * share[..., None]
    line = path[..., 2] + height(sites[:, :2]) * (1 - share) + height(points[:, :2]) * share
    sag = ((points - sites)[:, :2] ** 2).sum(axis=1) * share * (1 - share) / (2 * EARTH)
    gap = (line - sag - height(path[..., :2]))[1:-1].min(axis=0)
    lines = sight_lines_among((), (), relief_of(Terrain(raster), PLANE, (-950, -950, 950, 950)))
    blocked = lines.blocked(sites, points)
    assert blocked[gap < -0.002].all()
    assert not blocked[gap > 0.2].any()
    assert 0 < blocked.sum() < len(blocked)


BLOCKS = tuple(
    (((x, y), (x + 150, y), (x + 150, y + 90), (x, y + 90)),)
    for x in range(-700, 700, 400)
    for y in range(-700, 700, 300)
)


@with_files
@given(st.integers(0, 10**6), st.booleans())
def test_no_move_within_the_clearance_loses_the_view(new_folder, seed, flat):
    tmp_path = new_folder()
    rng = np.random.default_rng(seed)
    raster = ground(tmp_path / f"{seed}.tif", hills(seed, 10), cell=50)
    relief = None if flat else relief_of(Terrain(raster), PLANE, (-1000, -1000, 1000, 1000))
    heights = tuple(None if rng.random() < 0.1 else rng.uniform(0, 40) for _ in BLOCKS)
    lines, (sites, points) = sight_lines_among(BLOCKS, heights, relief), random_lines(rng)
    seen = ~lines.blocked(sites, points)
    sites, points = sites[seen], points[seen]
    room = lines.clearance(sites, points, np.full(len(sites), 40.0))
    assert np.median(room) > 3
    assert (lines.bears(sites, points, 3) == (room >= 3)).all()
    for turn in rng.uniform(0, 2 * math.pi, 30):
        moved = sites + np.outer(room * 0.999, (math.cos(turn), math.sin(turn), 0))
        assert not lines.blocked(moved, points).any()


WALL = [[(10, -5), (12, -5), (12, 5), (10, 5)]]


@pytest.mark.parametrize(
    ("eye", "target", "seen"),
    [
        # From 6 m down to the ground at 24 m, the line is 3 m up at the wall's far side.
        (6.01, (24, 0, 0), True),
        (5.99, (24, 0, 0), False),
        # From 1 m up, it is the near side that counts.
        (1, (20, 0, 5.01), True),
        (1, (20, 0, 4.99), False),
        (9, (11, 0, 3), True),
        (9, (11, 0, 2.9), False),
        (None, (24, 0, 50), False),
    ],
)
def test_a_line_passes_over_a_low_wall(eye, target, seen):
    assert sees(None, (0, 0, eye), target, obstacles=[WALL], obstacle_heights=[3]) == seen


def test_an_obstacle_without_a_height_blocks_at_any():
    assert not sees(None, (0, 0, 500), (24, 0, 500), obstacles=[WALL])


def test_a_roof_lies_above_its_highest_corner(tmp_path):
    """The ground rises by 1 m in 2, so the roof is at 6 + 3 m."""
    raster = ground(tmp_path / "slope.tif", lambda x, y: x / 2)
    site = {"obstacles": [WALL], "obstacle_heights": [3]}
    assert sees(raster, (0, 0, 9.01), (14, 0, 2.01), **site)
    assert not sees(raster, (0, 0, 8.99), (14, 0, 1.99), **site)


def test_a_plan_moves_with_its_terrain(tmp_path):
    (tmp_path / "a" / "out").mkdir(parents=True)
    plan = look(ground(tmp_path / "a" / "ridge.tif", ridge), (-400, 0, 40), (600, 0, 20))
    rdsim.write_plan(plan, tmp_path / "a" / "out" / "plan.json")
    assert rdsim.read_plan(tmp_path / "a" / "out" / "plan.json") == plan
    shutil.move(tmp_path / "a", tmp_path / "b")
    file = tmp_path / "b" / "out" / "plan.json"
    stored = {"file": "../ridge.tif", "sha256": plan.terrain.sha256, "sidecars": {}}
    assert json.loads(file.read_text())["terrain"] == stored
    assert rdsim.simulate(rdsim.read_plan(file)).ok
    ground(tmp_path / "b" / "ridge.tif", lambda x, y: 0)
    with pytest.raises(InputError, match=r"ridge\.tif has changed since the plan was made"):
        rdsim.simulate(rdsim.read_plan(file))
    (tmp_path / "b" / "ridge.tif").unlink()
    with pytest.raises(InputError, match=r"ridge\.tif is gone"):
        rdsim.simulate(rdsim.read_plan(file))


def problem_on(raster, **site):
    objects = [Object("a", 600, 0, 0.5), Object("b", 600, 300, 0.5)]
    site = {"mounts": [Mount(-400, 0, "tower", 40)], "crs": PLANE} | site
    return Problem(objects, Hardware(range=2000, wired=True), terrain=raster, **site)


def gap(x, y):
    return np.where((abs(x) < 30) & (y < 50), -9999, 0)


@pytest.mark.filterwarnings("ignore:Dataset has no geotransform")
@pytest.mark.parametrize(
    ("profile", "site", "message"),
    [
        ({"crs": None}, {}, "has no coordinate system"),
        ({}, {"crs": None}, "have no place on the earth.*`crs`"),
        ({"half": 500}, {}, "every object lies outside the raster"),
        ({}, {"mounts": [Mount(0, 1011, "far")]}, "every mount lies outside the raster"),
        ({"formula": gap}, {"mounts": [(0, 0)]}, "every mount .* on cells without data"),
        ({"formula": lambda x, y: 7 * (x > 0), "nodata": 7}, {}, "every object .* without data"),
        ({"formula": lambda x, y: 14_000}, {}, "if its heights are feet, give .*terrain_unit='ft'"),
        ({"crs": PLANE.replace("=m", "=us-ft")}, {}, "does not say whether its heights are too"),
        ({"unit": "dB"}, {}, "not a known unit"),
    ],
)
def test_a_raster_that_cannot_be_used_is_refused(tmp_path, profile, site, message):
    raster = ground(tmp_path / "bad.tif", **{"formula": ridge} | profile)
    with pytest.raises(InputError, match=f"bad.tif: .*{message}"):
        problem_on(raster, **site)


@pytest.mark.parametrize("text", ["", "id,x,y\n", '<VRTDataset rasterXSize="1" rasterYSize="1"/>'])
def test_a_file_that_is_no_raster_is_refused(tmp_path, text):
    (tmp_path / "bad.tif").write_text(text)
    with pytest.raises(InputError, match="cannot be read as an elevation raster"):
        problem_on(tmp_path / "bad.tif")


def test_without_the_extra_the_cure_is_its_install_command(tmp_path, monkeypatch):
    raster = ground(tmp_path / "ridge.tif", ridge)
    monkeypatch.setitem(sys.modules, "rasterio", None)
    with pytest.raises(InputError, match=r'pip install "\.\[maps\]"'):
        problem_on(raster)


@pytest.mark.parametrize(
    ("stated", "given"), [("ft", None), ("US survey foot", None), (None, "ft")]
)
def test_feet_are_converted(tmp_path, stated, given):
    raster = ground(tmp_path / "feet.tif", lambda x, y: ridge(x, y) / 0.3048, unit=stated)
    terrain = Terrain(raster, unit=given)
    assert sees(terrain, (-400, 0, 40), (600, 0, 15.1))
    assert not sees(terrain, (-400, 0, 40), (600, 0, 15))
    if stated:
        with pytest.raises(InputError, match="says that its heights are in"):
            sees(replace(terrain, unit="m"), (-400, 0, 40), (600, 0, 15))


def test_only_the_part_under_the_site_is_read(tmp_path):
    raster = write_raster(tmp_path / "wide.tif", np.zeros((2000, 2000)), -1000, 1000, 1)
    assert relief_of(Terrain(raster), PLANE, (0, 0, 50, 50))._grid.heights.size < 100**2


@pytest.mark.parametrize("heights", [(), (3,)])
def test_a_mast_above_its_object_has_only_so_much_room(heights):
    lines = sight_lines_among((tuple(map(tuple, WALL)),), heights)
    room = lines.clearance(np.array([(6.0, 0, 2)]), np.array([(6.0, 0, 0)]), np.array([50.0]))
    assert room == pytest.approx(4, abs=1e-4)
