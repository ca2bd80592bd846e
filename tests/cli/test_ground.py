"""Terrain, heights, shapes and snapping, from the command line."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import shapely

import rdsim
from tests.support import gist, shared

EAST, NORTH = 500_000, 4_000_000
JOB = ("--crs", "EPSG:32617", "--demand", 0.1, "--range", 900, "--wired")
TOURS = ("simulate", "tours.csv", "--objects", "spot.csv", *JOB)


@pytest.fixture
def ridge(cli):
    """A ridge of 20 m halfway between a mast and a spot, so that only a mast over 40 m sees it."""
    rasterio = pytest.importorskip("rasterio")
    ground = np.zeros((100, 100), dtype="float32")
    ground[:, 50] = 20
    cells = rasterio.Affine(10, 0, EAST - 505, 0, -10, NORTH + 500)
    layout = {"width": 100, "height": 100, "count": 1, "dtype": "float32"}
    with rasterio.open("ridge.tif", "w", crs="EPSG:32617", transform=cells, **layout) as raster:
        raster.write(ground, 1)
    Path("spot.csv").write_text(f"id,x,y\nspot,{EAST + 300},{NORTH}\n")
    Path("mast.csv").write_text(f"id,x,y,height\nmast,{EAST - 300},{NORTH},42\n")
    Path("tours.csv").write_text(f"camera,x,y,bearing,dwell\nc,{EAST - 300},{NORTH},90,60\n")
    Path("job.toml").write_text(
        '[objects]\nfile = "spot.csv"\n[site]\nterrain = "ridge.tif"\nmounts = "mast.csv"\n'
    )
    return cli


@pytest.mark.parametrize(
    ("flags", "status"),
    [
        (("--sensor-height", 38), 1),
        (("--sensor-height", 42), 0),
        (("--sensor-height", 21, "--object-height", 21), 0),
        (("--sensor-height", 13, "--terrain-unit", "ft"), 0),
        (("--sensor-height", 11, "--terrain-unit", "ft"), 1),
    ],
)
def test_given_tours_are_judged_on_the_terrain(ridge, flags, status):
    assert ridge(*TOURS, "--terrain", "ridge.tif", *flags).exit_code == status


def test_a_scenario_names_the_terrain_from_its_own_folder(ridge, monkeypatch):
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    assert ridge("plan", "../job.toml", *JOB, "--out", "plan.json").exit_code == 0
    plan = json.loads(Path("plan.json").read_text())
    assert (plan["terrain"]["file"], plan["sensors"][0]["height"]) == ("../ridge.tif", 42)


def test_no_output_replaces_the_terrain(ridge):
    before = Path("ridge.tif").read_bytes()
    ridge("plan", "job.toml", *JOB, "--out", "plan.json")
    for words in (
        ("plan", "job.toml", *JOB, "--out"),
        ("plan", "spot.csv", *JOB, "--terrain", "ridge.tif", "--out"),
        ("simulate", "plan.json", "--trace"),
        ("simulate", "tours.csv", "--objects", "job.toml", *JOB, "--per-period"),
        ("export", "plan.json", "--format", "csv", "--out"),
    ):
        assert ridge(*words, "ridge.tif").exit_code == 2
        assert Path("ridge.tif").read_bytes() == before


def test_a_stored_plan_refuses_the_flags_and_lends_its_heights(ridge):
    ridge("plan", "job.toml", *JOB, "--out", "plan.json")
    done = ridge("simulate", "plan.json", "--sensor-height", 3, "--snap", 0)
    assert done.exit_code == 2
    assert "leave out --sensor-height, --snap," in done.stderr
    done = ridge("plan", "spot.csv", *JOB, "--existing", "plan.json", "--out", "next.json")
    assert "was made with mounts and terrain" in done.stderr
    assert "the ground is taken as flat" in done.stdout
    flags = ("--existing", "plan.json", "--out", "next.json")
    assert "was made with" not in ridge("plan", "job.toml", *JOB, *flags).stderr
    assert [sensor.height for sensor in rdsim.read_plan("next.json").sensors] == [42]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--terrain", "none.tif"), "none.tif: there is no such file"),
        (("--terrain", "spot.csv"), "spot.csv: "),
        (("--terrain-unit", "ft"), "--terrain-unit needs a raster"),
        (("--terrain", "ridge.tif", "--terrain-unit", "yd"), "terrain unit 'yd'"),
        (("--object-height", 2), "--object-height has no effect"),
        (("--sensor-height", -2), "sensor_height is -2"),
    ],
)
def test_bad_settings(ridge, flags, message):
    done = ridge(*TOURS, *flags)
    assert done.exit_code == 2
    assert message in done.stderr


def test_on_a_campus_no_door_stays_in_a_wall_and_the_areas_are_planned(cli):
    site = (
        *("--mounts", shared("data/ubco_poles.csv"), "--out", "plan.json"),
        *("--obstacles", shared("data/ubco_buildings.geojson")),
        *("--range", 120, "--angle", 20, "--demand", 0.1, "--wired"),
    )
    done = cli("plan", shared("data/ubco_doors.csv"), *site)
    assert "is optimal" in done.stdout
    assert "it lies" not in done.stdout
    done = cli("plan", shared("data/ubco_areas.geojson"), *site, "--spacing", 5)
    assert "car park (" in done.stdout
    assert "left out" not in done.stdout


def test_a_roof_on_a_slope_is_as_high_as_its_highest_corner_makes_it(ridge):
    """The hut reaches from the plain to the ridge, so its roof is 23 m above the plain."""
    hut = shapely.box(EAST - 30, NORTH, EAST, NORTH + 10)
    Path("hut.csv").write_text(f'height,WKT\n3,"{hut.wkt}"\n')
    Path("doors.csv").write_text(
        "x,y,height\n" + "".join(f"{EAST - 29.9},{NORTH + 5},{own}\n" for own in (22, 24))
    )
    site = ("--terrain", "ridge.tif", "--obstacles", "hut.csv", "--mounts", "mast.csv")
    done = ridge("plan", "doors.csv", *JOB, *site, "--out", "plan.json")
    assert "moved 1 object from just inside an obstacle" in done.stdout
    assert "(o1)" in done.stdout
    assert done.exit_code == 0


def test_a_table_from_a_plan_on_terrain_is_not_judged_on_flat_ground_in_silence(ridge):
    ridge("plan", "job.toml", *JOB, "--out", "plan.json")
    ridge("export", "plan.json", "--out", "table.csv")
    caveat = "Caveat: table.csv: its plan stood on the terrain 'ridge.tif', but here the ground is"
    for words in (
        ("simulate", "table.csv", "--objects", "spot.csv", *JOB),
        ("plan", "spot.csv", *JOB, "--existing", "table.csv", "--out", "again.json"),
    ):
        assert caveat in ridge(*words).stdout
        assert "Caveat" not in ridge(*words, "--terrain", "ridge.tif").stdout


def test_a_repair_names_the_objects_heights_that_it_lacks(ridge):
    ridge("plan", "job.toml", *JOB, "--object-height", 20, "--out", "plan.json")
    again = ("plan", "spot.csv", *JOB, "--terrain", "ridge.tif", "--existing", "plan.json")
    notes = ridge(*again, "--budget", 0, "--out", "new.json").stderr
    assert "give --mounts FILE --object-height 20" in notes
    assert "ground level" not in notes
    assert "--object-height" not in ridge(*again, "--object-height", 5, "--out", "new.json").stderr


def test_heights_without_a_unit_are_shown(ridge):
    words, note = ("plan", "job.toml", *JOB, "--out", "plan.json"), "taken as metres: 0 to 0 m"
    assert note in ridge(*words).stderr
    assert note not in ridge(*words, "--terrain-unit", "m").stderr


def test_an_object_just_below_a_roof_is_sent_up_and_not_out():
    hatch = rdsim.Object("hatch", 5, 5, 0.1, height=3.25)
    shed = [[(0, 0), (10, 0), (10, 10), (0, 10)]]
    problem = rdsim.Problem([hatch], obstacles=[shed], obstacle_heights=[4], sensor_height=6)
    (left,) = rdsim.make_plan(problem, effort=10).planning.unserved
    assert left.message.startswith("it lies 0.75 m below the roof")
    assert "a height of 4 " in left.message


@pytest.fixture
def tiles(ridge):
    """The ridge's raster in two halves without a coordinate system."""
    import rasterio

    Path("dem").mkdir()
    with rasterio.open("ridge.tif") as whole:
        for name, window in (("w", ((0, 100), (0, 50))), ("e", ((0, 100), (50, 100)))):
            layout = {"width": 50, "height": 100, "count": 1, "dtype": "float32"}
            corner = rasterio.Affine(10, 0, EAST - 505 + 10 * window[1][0], 0, -10, NORTH + 500)
            with rasterio.open(f"dem/{name}.tif", "w", transform=corner, **layout) as half:
                half.write(whole.read(1, window=window), 1)
    return ridge


@pytest.mark.parametrize("names", [["dem"], ["dem/*.tif"], ["dem/w.tif", "dem/e.tif"]])
def test_tiles_are_named_by_flags_or_in_a_scenario(tiles, names):
    flags = [word for name in names for word in ("--terrain", name)]
    Path("job.toml").write_text(f'[objects]\nfile = "spot.csv"\n[site]\nterrain = {names}\n')
    for height, status in ((38, 1), (42, 0)):
        for objects in (["spot.csv", *flags], ["job.toml"]):
            done = tiles(
                "simulate", "tours.csv", "--objects", *objects, *JOB, "--sensor-height", height
            )
            assert done.exit_code == status


def test_a_caveat_of_the_ground_reaches_every_verdict(tiles):
    site = ("spot.csv", "--mounts", "mast.csv", "--terrain", "dem", *JOB)
    for words in (
        ("plan", *site, "--out", "plan.json"),
        ("simulate", "plan.json"),
        ("export", "plan.json", "--format", "onvif", "--out", "onvif"),
    ):
        done = tiles(*words)
        assert done.exit_code == 0
        assert len(re.findall(gist("1 more tile ... no coordinate system"), done.stdout)) == 1
    assert tiles("plan", *site, "--out", "dem/w.tif").exit_code == 2
