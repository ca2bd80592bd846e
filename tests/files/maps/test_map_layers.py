"""Shapefiles, GeoPackages and archives, and whatever else GDAL writes."""

import math
import re
import sqlite3
import struct
from contextlib import closing

import geopandas
import numpy as np
import pyogrio
import pytest
import shapely

from rdsim.files.problem.sources import open_source
from rdsim.files.scenarios import read_problem
from rdsim.files.tables.table import Subject
from rdsim.model.errors import InputError
from tests.files.maps_support import (
    EAST,
    NORTH,
    QUIET,
    areas,
    gap,
    ids_of,
    local_walls,
    objects_of,
    put,
    square,
    walls_of,
)
from tests.files.samples import CSV, zipped
from tests.support import gist, says, shared

pytestmark = [QUIET, pytest.mark.filterwarnings("ignore:'crs' was not provided")]

GRID = (
    'LOCAL_CS["Site",LOCAL_DATUM["Site",32767],UNIT["foot",0.3048],AXIS["X",EAST],AXIS["Y",NORTH]]'
)


def points(names=("a", "b"), crs=4326, step=0.001, column="name"):
    places = [shapely.Point(10 + at * step, 50) for at in range(len(names))]
    return geopandas.GeoDataFrame({column: names}, geometry=places, crs=crs)


def written(path, frame, **options):
    frame.to_file(path, **options)
    return path


def patch(path, at, new):
    data = path.read_bytes()
    path.write_bytes(data[:at] + new + data[at + len(new) :])


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.shp", {}),
        ("a.shp.zip", {"driver": "ESRI Shapefile"}),
        ("a.gpkg", {}),
        ("a.geojson", {}),
        ("a.geojson", {"RFC7946": "YES", "COORDINATE_PRECISION": 10}),
        ("a.geojsonl", {"driver": "GeoJSONSeq", "COORDINATE_PRECISION": 10}),
        ("a.json", {"driver": "JSONFG"}),
        ("a.kml", {"driver": "KML"}),
        ("a.kmz", {"driver": "LIBKML"}),
        ("a.csv", {"driver": "CSV", "GEOMETRY": "AS_WKT", "CREATE_CSVT": "YES"}),
    ],
)
def test_what_gdal_writes(tmp_path, name, options):
    if options.get("driver", "GPKG") not in pyogrio.list_drivers(write=True):
        pytest.skip("this GDAL lacks the driver")
    path = written(tmp_path / name, points(["é", "东"]).to_crs(3857), **options)
    assert (ids_of(path), objects_of(path)[1]) == (["é", "东"], "")
    assert gap(path) == pytest.approx(EAST / 1000, abs=0.002)
    yard = shapely.Polygon(square(10, 50, 3e-4), [square(10.0001, 50.0001, 1e-4)])
    both = shapely.force_3d(shapely.MultiPolygon([yard, shapely.Polygon(square(10.01, 50, 1e-4))]))
    frame = geopandas.GeoDataFrame({"name": ["x", "y"]}, geometry=[both, None], crs=4326)
    walls, _ = walls_of(written(tmp_path / f"b{name}", frame.to_crs(3857), **options))
    assert areas(walls) == pytest.approx([EAST * NORTH * 1e-8, EAST * NORTH * 8e-8], rel=1e-3)


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg"])
def test_a_sites_own_grid_in_feet(tmp_path, name):
    path = written(tmp_path / name, points(crs=GRID, step=100))
    assert gap(path) == gap(path, crs="local") == pytest.approx(30.48)
    frame = geopandas.GeoDataFrame(geometry=[shapely.box(0, 0, 10, 10)], crs=GRID)
    walls, _ = local_walls(written(tmp_path / f"b{name}", frame))
    assert areas(walls) == pytest.approx([3.048**2])
    with pytest.raises(InputError, match="own grid, whose unit is the foot"):
        gap(path, crs=32617)


def test_other_files_share_the_objects_feet(tmp_path):
    path = written(tmp_path / "a.shp", points(crs=GRID, step=100))
    problem = read_problem(path, demand=0.3, mounts=put(tmp_path, "x,y\n100,0\n"), sink=(100, 0))
    assert problem.mounts[0] == pytest.approx((30.48, 0))
    assert problem.sink == pytest.approx((30.48, 0))
    assert read_problem(path, demand=0.3, mounts=put(tmp_path, "x (m),y (m)\n7,0\n")).mounts == (
        (7, 0),
    )
    assert gap(points(crs=GRID, step=100)) == pytest.approx(30.48)


def test_an_unreadable_prj_is_not_taken_for_metres(tmp_path):
    path = written(tmp_path / "a.shp", points())
    put(tmp_path, 'PROJCS["cut short', "a.prj")
    with pytest.raises(InputError, match=gist("cut short' ... cannot be read ... `crs`")):
        gap(path)
    assert gap(path, crs=4326) == pytest.approx(EAST / 1000, abs=0.001)
    assert gap(path, crs="local") == pytest.approx(0.001)


@pytest.mark.parametrize("srs", [None, -1, 0])
def test_a_geopackage_without_a_system_is_in_metres(tmp_path, srs):
    options = {} if srs is None else {"layer_options": {"SRID": srs}}
    assert gap(written(tmp_path / "a.gpkg", points(crs=None, step=7), **options)) == 7


def test_parts_in_any_letter_case(tmp_path):
    path = written(tmp_path / "a.shp", points())
    (tmp_path / "a.prj").rename(tmp_path / "A.Prj")
    archive = put(tmp_path, zipped(contents(tmp_path)))
    assert gap(path) == gap(archive) == pytest.approx(EAST / 1000, abs=0.001)


@pytest.mark.parametrize(
    ("name", "encoding", "cpg", "mark", "asked", "is_guess"),
    [
        ("东门", "utf-8", None, 0, None, False),
        ("东门", "utf-8", None, 0x57, None, False),
        ("东门", "gbk", None, 0, "gbk", False),
        ("东门", "gbk", "UTF-8", 0, "gbk", False),
        ("东门", "utf-8", "UTF-8", 0, "gbk", False),
        ("东门", "gbk", "936", 0, None, False),
        ("东门", "utf-8", "\ufeff65001\r\n", 0, None, False),
        ("Врата", "cp1251", "ANSI 1251", 0, None, False),
        ("Врата", "iso-8859-5", "88595", 0, None, False),
        ("Врата", "cp1251", None, 0xC9, None, False),
        ("café", "cp1252", None, 0x57, None, False),
        ("café", "cp1252", None, 0, None, True),
        ("cœur", "cp1252", "System", 0, None, True),
    ],
)
def test_code_pages(tmp_path, name, encoding, cpg, mark, asked, is_guess):
    path = written(tmp_path / "a.shp", points([name], column=name), encoding=encoding)
    patch(tmp_path / "a.dbf", 29, bytes([mark]))
    (tmp_path / "a.cpg").unlink(missing_ok=True)
    if cpg:
        put(tmp_path, cpg, "a.cpg")
    remarks = []
    (item,) = open_source(path, Subject("object", "x,y"), remarks, asked).features
    assert item.attributes == {name: name}
    assert any(type(remark) is not str for remark in remarks) == is_guess


def test_a_wrong_code_page_points_to_the_flag(tmp_path):
    path = written(tmp_path / "a.shp", points(["Врата"]), encoding="cp1251")
    put(tmp_path, "UTF-8", "a.cpg")
    with pytest.raises(InputError, match=r"feature 1, field 'name'.*`encoding`"):
        ids_of(path)


def test_deleted_rows_and_a_missing_dbf_are_told(tmp_path):
    path = written(tmp_path / "a.shp", points())
    patch(tmp_path / "a.dbf", 65, b"*")
    assert ids_of(path) == ["b"]
    assert says(objects_of(path)[1], "1 of 2 ... .dbf ... deleted")
    (tmp_path / "a.dbf").unlink()
    assert "left out all attributes" in objects_of(path)[1]


@pytest.mark.parametrize("part", ["a.shp", "a.shx", "a.dbf"])
def test_a_part_that_is_cut_short(tmp_path, part):
    path = written(tmp_path / "a.shp", points())
    put(tmp_path, (tmp_path / part).read_bytes()[:-8], part)
    with pytest.raises(InputError, match=f"{part} is cut short"):
        ids_of(path)


def test_a_dbf_of_another_layer(tmp_path):
    path = written(tmp_path / "a.shp", points(["a", "b", "c"]))
    written(tmp_path / "b.shp", points()).with_suffix(".dbf").replace(tmp_path / "a.dbf")
    with pytest.raises(InputError, match="2 rows for 3 shapes"):
        ids_of(path)


def test_a_geopackages_key_is_an_attribute(tmp_path):
    assert ids_of(written(tmp_path / "a.gpkg", points([101, 205], column="id"), FID="id")) == [
        "101",
        "205",
    ]
    path = written(tmp_path / "b.gpkg", points())
    assert (ids_of(path), ids_of(path, id="fid")) == (["a", "b"], ["1", "2"])


def test_edits_in_the_wal_file(tmp_path):
    (folder := tmp_path / "open").mkdir()
    path = written(folder / "a.gpkg", points(["a", "b", "c"]), SPATIAL_INDEX="NO")
    (link := tmp_path / "link.gpkg").symlink_to(path)
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("UPDATE a SET name = 'new' WHERE name = 'a'")
        database.execute("DELETE FROM a WHERE name = 'b'")
        before = contents(folder)
        archive = put(tmp_path, zipped(before))
        assert ids_of(path) == ids_of(link) == ids_of(archive) == ["new", "c"]
        assert contents(folder) == before


def test_an_unfinished_edit_is_undone(tmp_path):
    names = [f"{at:0200}" for at in range(300)]
    path = written(tmp_path / "a.gpkg", points(names, step=1e-5), SPATIAL_INDEX="NO")
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA cache_size = 1")  # so that the edit spills into the file
        database.execute("UPDATE a SET name = replace(name, '0', 'x')")
        assert ids_of(path) == names


def test_layers_that_are_not_read_are_named(tmp_path):
    path = written(tmp_path / "a.gpkg", points(), layer="trees")
    written(path, points(["c"]), layer="mixed", geometry_type="Unknown")
    assert says(objects_of(path)[1], "read 'trees' ... 1 other ... 'mixed'")
    assert objects_of(f"{path}#trees")[1] == ""
    written(tmp_path / "b.shp", points(["d"]))
    files = {f"site/{name}": data for name, data in contents(tmp_path).items()}
    archive = put(tmp_path, zipped(files | {"more.csv": CSV}), "all.zip")
    assert re.search("left out 2 other files: 'site/a.gpkg', 'more.csv'", objects_of(archive)[1])
    parts = ("b", "site/b", "more.csv", "a.gpkg#mixed", "site/a.gpkg")
    assert [ids_of(f"{archive}#{part}")[0] for part in parts] == ["d", "d", "007", "c", "a"]


def test_curves_in_a_geopackage(tmp_path):
    # Little-endian WKB of a CurvePolygon with one CircularString through (0 0), (2 0), (0 0).
    disc = struct.pack("<BIIBII6d", 1, 10, 1, 1, 8, 3, 0, 0, 2, 0, 0, 0)
    path = tmp_path / "a.gpkg"
    shapes = np.array([disc], dtype=object)
    pyogrio.raw.write(path, shapes, [], [], geometry_type="Unknown", driver="GPKG")
    assert areas(local_walls(path)[0]) == pytest.approx([math.pi], rel=0.002)


def test_real_files():
    hydrants, caveats = objects_of(shared("data/gbpa_fire_hydrants.kml"))
    assert (len(hydrants), caveats) == (176, "")
    buildings = shared("data/ubco_buildings.geojson")
    problem = read_problem(shared("data/ubco_doors.csv"), demand=0.3, obstacles=buildings, snap=0)
    expected = geopandas.read_file(buildings).explode().to_crs(problem.crs).area
    found = areas(shapely.Polygon(rings[0], rings[1:]) for rings in problem.obstacles)
    assert (found, problem.caveats) == (pytest.approx(sorted(expected)), ())


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE gpkg_spatial_ref_sys SET definition = 'junk', organization = 'x'",
        "DELETE FROM gpkg_spatial_ref_sys",
    ],
)
def test_a_geopackages_unreadable_system_is_not_taken_for_metres(tmp_path, damage):
    path = written(tmp_path / "a.gpkg", points(crs=2263, step=100))
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute(f"{damage} WHERE srs_id = 2263")
    with pytest.raises(InputError, match="'srs_id 2263' cannot be read"):
        gap(path)


@pytest.mark.parametrize("count", [0, 1, 3, 10**9])
def test_a_geopackages_stale_count_is_not_trusted(tmp_path, count):
    path = written(tmp_path / "a.gpkg", points(["a", "b"]))
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("UPDATE gpkg_ogr_contents SET feature_count = ?", [count])
    before = path.read_bytes()
    assert ids_of(path) == ["a", "b"]
    assert path.read_bytes() == before
