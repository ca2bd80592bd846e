"""Coordinates on the earth become true metres in one plane."""

import math
from itertools import combinations
from operator import attrgetter

import numpy as np
import pyproj
import pytest

import rdsim
from rdsim.files.scenarios import read_problem
from rdsim.files.tables.numbers import parse_degrees
from rdsim.model.errors import InputError, Notice
from rdsim.model.geometry.plane import positions
from rdsim.model.geometry.transforms import convert_from_lonlat, to_lonlat
from rdsim.report.export import export
from tests.files.samples import CSV, GEOJSON
from tests.support import gist, shared

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.model.errors.Notice")

GEOD = pyproj.Geod(ellps="WGS84")


@pytest.fixture
def saved(tmp_path):
    def saved(text, name="input"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return saved


def lonlat(problem):
    return to_lonlat(problem.crs, positions(problem.objects))


@pytest.mark.parametrize(
    ("lon", "lat", "crs"),
    [
        (25, 60, "EPSG:4326"),
        (25, 60, "EPSG:3857"),
        (180, -17, "EPSG:4326"),
        (180, 65, "EPSG:3857"),
        (0, -90, "EPSG:4326"),
        (-74, 40.7, "EPSG:2263"),
        (-78, 39, "+proj=utm +zone=17 +datum=WGS84"),
    ],
)
def test_distances_are_geodesic_on_a_site_of_20_km(lon, lat, crs):
    places = [GEOD.fwd(lon, lat, bearing, 10_000)[:2] for bearing in range(10, 360, 50)]
    given = convert_from_lonlat(crs, np.array(places))
    problem = read_problem(given, crs=crs, demand=1, sink=given[0])
    points = positions(problem.objects)
    for a, b in combinations(range(len(places)), 2):
        true = GEOD.inv(*places[a], *places[b])[2]
        assert math.dist(points[a], points[b]) == pytest.approx(true, rel=2e-6)
    assert problem.sink == pytest.approx(points[0])
    assert read_problem(given[::-1], crs=crs, demand=1).crs == problem.crs


@pytest.mark.parametrize(
    "text",
    [
        "-3.7125",
        "−3,7125",
        "3.7125 W",
        "－３．７１２５",
        "W 3°42.75'",
        "3°42'45\"O",
        "3º 42' 45''o",
        "-3:42:45",
    ],
)
def test_longitudes(text):
    assert parse_degrees(text, "longitude") == pytest.approx(-3.7125)


@pytest.mark.parametrize("text", ["91", "40°61'N", "40°25'E", "-40 N", "40.5°30'", "404.238.823"])
def test_no_latitudes(text):
    assert parse_degrees(text, "latitude") is None


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("x,y,Lat,Long\n1,2,40.425,-3.712", {}),
        ("Stops\nstop_lat;stop_lon\n40,425;-3,712", {}),
        ("decimalLatitude,decimalLongitude\n40°25'30\"N,3°42'43.2\"W", {}),
        ("x,y\n3°42'43.2\"W,40°25'30\"N", {}),
        ("a -3.712 40.425", {"crs": 4326}),
        ("lat,lon\n40.425,-3.712", {"crs": "EPSG:25830"}),
        ("lat,lon\n40.425,-3.712", {"x": "lon", "y": "lat"}),
    ],
)
def test_tables_of_degrees(saved, text, options):
    problem = read_problem(saved(text), demand=1, **options)
    assert lonlat(problem)[0] == pytest.approx((-3.712, 40.425), abs=1e-9)


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        (CSV, "WGS 84 ... 17 m ... 22 m ... 60.1700° N, 24.9412"),
        ("gx,gy,lat,lon\n1,2,3,4", "gx/gy ... `x` ... `y`"),
        ("lat,lon\n50,0\n50,9", "too large ... 0.1 %"),
        ("x,y\n179.91234,60.1234\n-179.51234,61.1234", "look like degrees"),
        ("a 1 2\nb 31 42", "y from column 3 ... metres ... 30 m ... 40 m"),
    ],
)
def test_notices(saved, text, notice):
    with pytest.warns(Notice, match=gist(notice)):
        read_problem(saved(text), demand=1)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (CSV, {"crs": "local"}, "are degrees, not metres; leave out crs='local'"),
        (CSV, {"crs": "EPSG:0"}, "'EPSG:0' ... not a known"),
        (CSV, {"sink": (60.17, 24.94)}, "sink ... (60.17, 24.94) ... WGS 84 ... lies more"),
        (CSV + "lost,0,0,oak", {}, "line 4 ... (0, 0) ... 3,000 km"),
        (CSV + "bad,24.9,601.7,oak", {}, "line 4 ... 'lat' ... '601.7' ... latitude"),
        ("x,y\n5e5,9e7", {"crs": "EPSG:32617"}, "line 2 ... (500000, 90000000) ... not a valid"),
    ],
)
def test_mistakes(saved, text, options, message):
    with pytest.raises(InputError, match=gist(message)):
        read_problem(saved(text), demand=1, **options)


def test_layers_in_different_systems_line_up(saved):
    degrees = read_problem(saved(CSV), demand=1, obstacles=saved(GEOJSON, "walls"))
    utm = convert_from_lonlat("EPSG:32635", lonlat(degrees))
    site = {"obstacles": saved(GEOJSON), "mounts": utm, "sink": utm[1]}
    problem = read_problem(utm, crs="EPSG:32635", demand=1, **site)
    assert np.allclose(problem.obstacles, degrees.obstacles, atol=1e-3)
    assert np.allclose([problem.mounts[0], problem.sink], positions(degrees.objects), atol=1e-3)


def test_an_existing_plan_moves_into_the_new_plane(saved):
    plan = rdsim.make_plan(read_problem(saved(CSV), demand=1, sink=(24.9412, 60.17)))
    problem = read_problem(saved("lon,lat\n24.95,60.18"), demand=1, existing=plan)
    before = to_lonlat(plan.crs, positions([*plan.sensors, *plan.relays]))
    assert np.allclose(to_lonlat(problem.crs, positions(problem.existing)), before, 0, 1e-9)
    assert np.allclose(to_lonlat(problem.crs, np.array([problem.sink])), (24.9412, 60.17), 0, 1e-9)
    with pytest.raises(InputError, match="the objects are in plain metres"):
        read_problem([(1, 2)], demand=1, existing=plan)


@pytest.mark.parametrize("format", ["geojson", "csv"])
def test_an_export_reads_back_within_a_centimetre(saved, tmp_path, format):
    walls, path = saved(GEOJSON, "walls"), tmp_path / "export"
    problem = read_problem(saved(CSV), demand=0.3, range=30, sink=(24.9412, 60.1712))
    plan = rdsim.make_plan(problem)
    export(plan, path, format=format)
    source = path if format == "geojson" else walls
    back = read_problem(source, demand=0.3, existing=path, mounts=path)
    nodes = sorted([*plan.sensors, *plan.relays], key=attrgetter("id"))
    existing = sorted(back.existing, key=attrgetter("id"))
    assert [(o.id, o.demand) for o in back.objects] == [("007", 0.3), ("café", 0.3)]
    assert [node.id for node in existing] == [node.id for node in nodes]
    assert np.allclose(positions(existing), positions(nodes), atol=0.01)
    assert np.allclose(back.mounts, positions(plan.sensors), atol=0.01)
    assert back.sink == pytest.approx(plan.sink, abs=0.01)


@pytest.mark.parametrize(
    ("name", "count", "first"),
    [
        ("scbi_dendro_trees.csv", 670, (-78.147594, 38.892069)),
        ("bases_bicimad.csv", 269, (-3.701998, 40.417111)),
        ("gbpa_fire_hydrants.kml", 176, (-78.739751, 26.526662)),
        ("estaciones_calidad_aire.csv", 24, (-3.712197, 40.423883)),
    ],
)
def test_real_files(name, count, first):
    problem = read_problem(shared(f"data/{name}"), demand=0.3)
    assert len(problem.objects) == count
    assert lonlat(problem)[0] == pytest.approx(first, abs=1e-6)


def test_real_damage_is_named():
    with pytest.warns(Notice, match=r"'LONGITUD' and 'LATITUD' are damaged.*'-37\.122\.567'"):
        read_problem(shared("data/estaciones_calidad_aire.csv"), demand=0.3)


def test_real_footprints(saved):
    objects = saved("lat,lon\n49.9395,-119.3960")
    problem = read_problem(objects, demand=1, obstacles=shared("data/ubco_buildings.geojson"))
    assert len(problem.obstacles) >= 51
