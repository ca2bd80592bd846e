"""Several rasters as one terrain, and the files that go with each."""

import json
import shutil

import numpy as np
import pyproj
import pytest

import rdsim
from rdsim import InputError, Terrain
from rdsim.model.geometry.relief import relief_of
from tests.model.terrains import PLANE, ground, hills, rasterio, write_raster
from tests.model.test_terrain import look, ridge
from tests.support import ROOT

BOX = (-900, -900, 900, 900)
POINTS = np.random.default_rng(0).uniform(-900, 900, (3000, 2))
EYE, TARGET = (-400, 0, 40), (600, 0, 20)


def heights(tiles, points=POINTS, box=BOX):
    return relief_of(Terrain(tiles), PLANE, box, BOX).ground(np.array(points, dtype=float))


def tile(path, formula, left, right, cell=20, **profile):
    """From north to south, between the centres of its first and last column."""
    x, y = np.meshgrid(np.arange(left, right + 1, cell), np.arange(1000, -1001, -cell))
    return write_raster(path, formula(x, y) + 0 * x, left, 1000, cell, **profile)


def slope(x, y):
    return 500 + x / 10 + y / 20


def tile_in(crs, cell, path, formula, left, right):
    """In another system, with no data beyond `left` and `right` of the plane."""
    to = pyproj.Transformer.from_crs(PLANE, crs, always_xy=True)
    west, south, east, north = to.transform_bounds(left, -1000, right, 1000)
    own = np.meshgrid(np.arange(west, east, cell), np.arange(north, south, -cell))
    x, y = to.transform(*own, direction="INVERSE")
    cells = np.where((left <= x) & (x <= right), formula(x, y), np.nan)
    return write_raster(path, cells, west, north, cell, crs)


@pytest.mark.parametrize("overlap", [0, 20, 200])
def test_tiles_give_the_ground_of_the_raster_that_they_were_cut_from(tmp_path, overlap):
    formula = hills(1)
    west = tile(tmp_path / "w.tif", formula, -1000, overlap)
    east = tile(tmp_path / "e.asc", formula, 20, 1000, driver="AAIGrid")
    whole = heights(ground(tmp_path / "whole.tif", formula))
    assert heights([west, east]) == pytest.approx(whole, abs=1e-3)
    assert relief_of(Terrain([east, west]), PLANE, BOX).caveats == []


@pytest.mark.parametrize(("crs", "cell"), [(None, 50), ("EPSG:32633", 30), ("EPSG:4326", 0.0002)])
def test_tiles_of_other_cells_or_systems_join_without_a_seam(tmp_path, crs, cell):
    west = tile(tmp_path / "w.tif", slope, -1000, 0)
    if crs:
        east = tile_in(crs, cell, tmp_path / "e.tif", slope, -100, 1100)
    else:
        east = tile(tmp_path / "e.tif", slope, 35, 1000, cell)
    error = heights([west, east]) - slope(*POINTS.T)
    assert np.abs(error[np.abs(POINTS[:, 0]) > 150]).max() < 0.01
    assert np.abs(error).max() < 5
    assert (heights([east, west]) == heights([west, east])).all()
    part = POINTS[(POINTS > 200).all(axis=1)]
    smaller = heights([west, east], part, (200, 200, 900, 900))
    assert smaller == pytest.approx(heights([west, east], part), abs=1e-3)


def test_resampling_cuts_off_no_crest(tmp_path):
    fine = tile(tmp_path / "w.tif", lambda x, y: 100, -1000, 0, 20)
    wall = tile(tmp_path / "e.tif", lambda x, y: 100 + 30 * (x == 310), 10, 1000, 25)
    assert heights([fine, wall], [(310, 0)])[0] == pytest.approx(130, abs=0.01)
    result = rdsim.simulate(look([fine, wall], (0, 0, 29), (600, 0, 29)), 1)
    assert not result.ok
    assert "resampled" in result.caveats[0]


def test_the_finer_tile_holds_but_not_with_its_voids_or_its_margin_of_zeros(tmp_path):
    coarse = ground(tmp_path / "coarse.tif", lambda x, y: 200, cell=100)
    cells = lambda x, y: np.select([x < -100, x > 100], [-9999, 0], 150)  # noqa: E731
    fine = ground(tmp_path / "fine.tif", cells, half=300, cell=10)
    places = [(-200, 0), (0, 0), (200, 0), (800, 0)]
    assert heights([coarse, fine], places).tolist() == [200, 150, 200, 200]


def test_where_like_tiles_disagree_the_higher_holds_with_a_caveat(tmp_path):
    west = tile(tmp_path / "w.tif", lambda x, y: 100, -1000, 100)
    east = tile(tmp_path / "e.tif", lambda x, y: 100 + 2 * ridge(x, y), -100, 1000)
    for tiles in ([west, east], [east, west]):
        result = rdsim.simulate(look(tiles, EYE, TARGET), 1)
        assert not result.ok
        assert "differ by up to 60 m" in result.caveats[0]


def test_a_missing_tile_blocks_and_is_not_flat(tmp_path):
    tile(tmp_path / "w.tif", slope, -1000, -100), tile(tmp_path / "e.tif", slope, 100, 1000)
    result = rdsim.simulate(look(tmp_path, EYE, TARGET), 1)
    assert not result.ok
    assert "crosses cells without data" in result.caveats[0]


def test_a_tile_of_another_land_changes_nothing(tmp_path):
    here = ground(tmp_path / "here.tif", hills(2))
    far = write_raster(tmp_path / "far.tif", np.ones((9, 9)), 500_000, 4e6, 1, "EPSG:32717")
    assert (heights([far, here]) == heights(here)).all()


def test_a_plan_records_and_checks_every_tile(tmp_path):
    (folder := tmp_path / "a" / "dem [1]").mkdir(parents=True)
    tile(folder / "1.tif", slope, -1000, 0), tile(folder / "2.bil", slope, 20, 1000, driver="EHdr")
    (folder / "notes.txt").write_text("no raster")
    plan = look(folder, EYE, TARGET)
    assert plan.terrain == Terrain(folder / "*") == Terrain([folder / "1.tif", folder])
    rdsim.write_plan(plan, tmp_path / "a" / "plan.json")
    assert rdsim.read_plan(tmp_path / "a" / "plan.json") == plan
    file = shutil.move(tmp_path / "a", tmp_path / "b") / "plan.json"
    (second,) = json.loads(file.read_text())["terrain"]["more_tiles"]
    assert second["file"] == "dem [1]/2.bil"
    assert rdsim.simulate(rdsim.read_plan(file)).ok
    (file.parent / second["file"]).write_bytes(b"other")
    with pytest.raises(InputError, match=r"2\.bil has changed"):
        rdsim.simulate(rdsim.read_plan(file))


@pytest.mark.parametrize(
    ("name", "message"), [("", "holds no raster"), ("*.tif", "no such file"), (None, "empty list")]
)
def test_no_tiles_are_refused(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        Terrain([] if name is None else tmp_path / name)


@pytest.mark.parametrize(
    "name", ["a.tfw", "A.TFW", "a.tifw", "a.wld", "a.prj", "a.hdr", "a.tif.aux.xml", "a.tif.msk"]
)
def test_a_sidecar_that_is_new_different_or_gone_is_noticed(tmp_path, name):
    raster, sidecar = ground(tmp_path / "a.tif", slope), tmp_path / name
    plan = look(raster, EYE, TARGET)
    assert rdsim.simulate(plan, 1).ok
    sidecar.write_text("1")
    with pytest.raises(InputError, match=r"has changed .* is new"):
        rdsim.simulate(plan, 1)
    plan = look(raster, EYE, TARGET)
    sidecar.write_text("2")
    with pytest.raises(InputError, match=r"has changed .* is different"):
        rdsim.simulate(plan, 1)
    sidecar.unlink()
    with pytest.raises(InputError, match=r"has changed .* is gone"):
        rdsim.simulate(plan, 1)


def test_statistics_that_a_gis_leaves_are_no_change(tmp_path):
    plan = look(ground(tmp_path / "a.tif", slope), EYE, TARGET)
    with rasterio.open(tmp_path / "a.tif") as raster:
        raster.stats()
    assert (tmp_path / "a.tif.aux.xml").exists()
    assert rdsim.simulate(plan, 1).ok


@pytest.mark.parametrize("recorded", [True, False])
def test_one_process_does_not_keep_the_ground_of_an_earlier_sidecar(tmp_path, recorded):
    raster = ground(tmp_path / "a.tif", ridge)

    def passes():
        terrain = Terrain(raster) if recorded else Terrain(raster, Terrain(raster).sha256)
        return rdsim.simulate(look(terrain, EYE, TARGET), 1).ok

    assert passes()
    (tmp_path / "a.tif.aux.xml").write_text(
        '<PAMDataset><PAMRasterBand band="1"><Scale>3</Scale></PAMRasterBand></PAMDataset>'
    )
    assert not passes()


def test_a_plan_from_before_sidecars_were_recorded_still_passes():
    plan = rdsim.read_plan(ROOT / "tests" / "samples" / "terrain-plan-v1.json")
    result = rdsim.simulate(plan)
    assert (result.ok, result.caveats, plan.terrain.sidecars) == (True, (), None)
