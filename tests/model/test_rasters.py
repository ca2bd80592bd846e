"""Rasters with voids, fills, depths and missing ends never give a pass in silence."""

import os

import numpy as np
import pytest

import rdsim
from rdsim import Hardware, InputError, Mount, Object, Problem, Terrain
from tests.model.terrains import PLANE, ground, rasterio, write_raster
from tests.model.test_terrain import look, ridge, sees
from tests.support import says

EYE, TARGET = (-400, 0, 10), (600, 0, 2)
pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")


def judged(raster, eye=EYE, target=TARGET):
    result = rdsim.simulate(look(raster, eye, target), 1)
    return result.ok, " ".join(result.caveats)


def band(value, land=200):
    return lambda x, y: np.where(abs(x) < 50, value, land)


@pytest.mark.parametrize("unit", ["m", "ft"])
@pytest.mark.parametrize(
    "void", [-999, -9999, -32767, -32768, -3.4e38, 3.4e38, 32767, 65535, np.nan, -np.inf, -2000]
)
def test_a_void_that_is_not_declared_blocks_with_a_caveat(tmp_path, void, unit):
    ok, said = judged(ground(tmp_path / "a.tif", band(void), unit=unit))
    assert not ok
    assert says(said, "'s' ... 'o' ... without data")


@pytest.mark.parametrize("spike", [9999, 20_000])
def test_a_spike_is_a_void_and_no_sign_of_feet(tmp_path, spike):
    assert "without data" in judged(ground(tmp_path / "a.tif", band(spike)))[1]


def test_the_shore_of_the_dead_sea_is_land(tmp_path):
    ok, said = judged(ground(tmp_path / "a.tif", lambda x, y: -430))
    assert ok
    assert "below 0" in said
    assert not judged(ground(tmp_path / "b.tif", lambda x, y: ridge(x, y) - 430))[0]


def test_a_sea_bed_is_a_caveat_only_where_the_water_would_hide(tmp_path):
    bed = lambda x, y: np.where(abs(x) < 14_500, -40, 1)  # noqa: E731
    raster = ground(tmp_path / "a.tif", bed, 16_000, 200)
    ok, said = judged(raster, (-15_000, 0, 10), (15_000, 0, 2))
    assert ok
    assert "below 0" in said
    assert judged(raster, (-15_000, 0, 100), (15_000, 0, 2)) == (True, "")


def test_a_deep_sea_bed_is_known_ground_but_a_gap_beside_it_is_not(tmp_path):
    bed = lambda x, y: np.where(abs(x - 100) < 450, -999 + y + x / 20, 1)  # noqa: E731
    assert judged(ground(tmp_path / "a.tif", bed)) == (True, "")
    gap = lambda x, y: np.where((x == -380) & (abs(y) < 50), -999, bed(x, y))  # noqa: E731
    assert not judged(ground(tmp_path / "b.tif", gap), (-500, 0, 10))[0]


def test_packed_heights_are_unpacked_before_voids_are_looked_for(tmp_path):
    """The plain is stored as -9999, and the ridge far above it."""
    raster = ground(tmp_path / "a.tif", lambda x, y: 20 * ridge(x, y) - 9999, dtype="int16")
    with rasterio.open(raster, "r+") as own:
        own.scales, own.offsets = [0.05], [1500]
    assert judged(raster, (-400, 0, 40), (600, 0, 15.2)) == (True, "")
    assert judged(raster, (-400, 0, 40), (600, 0, 14.9)) == (False, "")


def test_depths_are_turned_into_heights(tmp_path):
    x = np.arange(-1000, 1001, 20)
    depths = np.tile(-200 - ridge(x, 0), (11, 1))
    raster = write_raster(tmp_path / "a.tif", depths, 499_000, 100, 20, "EPSG:32632+5715")
    assert sees(raster, (499_600, 0, 40), (500_600, 0, 15.2), crs="EPSG:32632")
    assert not sees(raster, (499_600, 0, 40), (500_600, 0, 14.9), crs="EPSG:32632")


@pytest.mark.parametrize(
    ("name", "driver", "kept"),
    [
        *(("a.bil", "EHdr", 0.4), ("a.bil", "EHdr", 0.99), ("a.nc", "netCDF", 0.97)),
        *(("a.gpkg", "GPKG", 0.98), ("a.img", "HFA", 0.4), ("a.asc", "AAIGrid", 0.4)),
    ],
)
def test_a_file_that_was_cut_short_is_refused(tmp_path, name, driver, kept):
    from rasterio.shutil import copy

    cells = np.random.default_rng(0).integers(200, 203, (60, 60))
    write_raster(tmp_path / "a.tif", cells, 8.97, 46.03, 0.001, "EPSG:4326", dtype="int16")
    copy(tmp_path / "a.tif", file := tmp_path / name, driver=driver)
    assert judged(file, target=(600, 0, 10)) == (True, "")
    os.truncate(file, int(file.stat().st_size * kept))
    with pytest.raises(InputError, match="cut short"):
        judged(file)


@pytest.mark.parametrize(
    ("formula", "doubted"),
    [
        (band(0), True),
        (band(0, land=8), True),
        (lambda x, y: 200 * (abs(x + y) > 90), True),
        (lambda x, y: 200 * (x > 2500), True),
        (lambda x, y: np.maximum(abs(x) - 100, 0) / 3, False),
        (lambda x, y: 200 * (abs(y - 200) > 50), False),
        (lambda x, y: 0, False),
    ],
    ids=["tile", "lowland", "slanted", "all round", "shore", "beside the line", "open sea"],
)
def test_a_fill_of_zeros_under_a_line_is_a_caveat(tmp_path, formula, doubted):
    ok, said = judged(ground(tmp_path / "a.tif", formula, half=3000))
    assert (ok, "exactly 0" in said) == (True, doubted)


@pytest.mark.parametrize("rows", [100, 20_100])
def test_the_datum_is_changed_as_for_the_objects_however_far_the_raster_goes(tmp_path, rows):
    """North of 49°, PROJ leaves NAD27 by another operation, which misses this pillar."""
    cells = np.full((rows, 100), 200)
    cells[-52:-48, 48:52] = 230
    top = 48.799 + (rows - 0.5) * 5e-5
    raster = write_raster(tmp_path / "a.tif", cells, -120.502475, top, 5e-5, "EPSG:4267")
    site = {"crs": "EPSG:4267", "terrain": raster, "sensor_height": 10, "range": 1000}
    plan = rdsim.read_tours([("c", -120.5, 48.8, 0, 60)], [(-120.5, 48.803)], demand=0.5, **site)
    assert rdsim.simulate(plan, 1).objects[0].failure.cause == "hidden"


def planned(raster, objects=(), **site):
    objects = [Object("w", -600, 0, 0.5), Object("e", 600, 0, 0.5), *objects]
    hardware = Hardware(range=2000, wired=True)
    problem = Problem(objects, hardware, crs=PLANE, terrain=raster, sensor_height=20, **site)
    plan = rdsim.make_plan(problem, effort=1, workers=1)
    return plan, rdsim.simulate(plan, 1)


@pytest.mark.parametrize("mounts", [None, [(-700, 0), (700, 0)]])
def test_the_planner_puts_a_sensor_on_each_side_of_a_gap(tmp_path, mounts):
    plan, result = planned(ground(tmp_path / "a.tif", band(-9999)), mounts=mounts)
    assert (result.ok, len(plan.sensors)) == (True, 2)
    assert "counts as blocked" in result.caveats[0]


def test_mounts_without_ground_are_left_out_and_named_if_in_reach(tmp_path):
    mounts = [Mount(0, 0, "home"), Mount(1100, 0, "off"), Mount(40_000, 0, "far"), Mount(3e6, 0)]
    shed = [[(300, 300), (320, 300), (320, 320)]]
    site = {"obstacles": [shed], "obstacle_heights": [3], "position_margin": 1}
    plan, result = planned(ground(tmp_path / "a.tif", lambda x, y: 9), mounts=mounts, **site)
    assert (result.ok, {sensor.mount for sensor in plan.sensors}) == (True, {"home"})
    (caveat,) = result.caveats
    assert "no height for mount 'off'," in caveat


@pytest.mark.parametrize("mounts", [None, [(-700, 0), (700, 0)]])
def test_an_object_without_ground_fails_alone(tmp_path, mounts):
    lost = [Object("void", 0, 0, 0.5), Object("off", 1500, 0, 0.5)]
    plan, result = planned(ground(tmp_path / "a.tif", band(-9999)), lost, mounts=mounts)
    assert [own.id for own in result.objects if own.failure] == ["void", "off"]
    assert all("no height" in own.message for own in plan.planning.unserved)
    assert "no height for object 'void', object 'off'" in result.caveats[0]


def test_a_camera_without_ground_sees_nothing(tmp_path):
    ok, said = judged(ground(tmp_path / "a.tif", lambda x, y: 9), (1500, 0, 50))
    assert not ok
    assert "no height for sensor 's'" in said


def test_a_system_that_is_given_serves_only_a_raster_without_one(tmp_path):
    bare = ground(tmp_path / "a.asc", ridge, crs=None, driver="AAIGrid")
    ok, said = judged(Terrain(bare, crs=PLANE))
    assert not ok
    assert "names no coordinate system" in said
    assert not sees(Terrain(bare, crs="local"), EYE, TARGET, crs=None)
    assert not sees(Terrain(ground(tmp_path / "b.tif", ridge), crs="EPSG:32617"), EYE, TARGET)


def test_a_prj_file_beside_a_tiff_names_its_system(tmp_path):
    bare = ground(tmp_path / "a.tif", ridge, crs=None)
    (tmp_path / "a.prj").write_text(rasterio.crs.CRS.from_string(PLANE).to_wkt())
    assert judged(Terrain(bare, crs="EPSG:32617")) == (False, "")
