"""Units, axes and datums, and numbers that are not what they were read as."""

import math
import re

import numpy as np
import pyproj
import pytest
from click.testing import CliRunner
from hypothesis import given, strategies as st

from rdsim.cli import main
from rdsim.files.scenarios import read_problem
from rdsim.model.errors import InputError
from rdsim.model.geometry.plane import positions
from rdsim.model.geometry.transforms import convert_from_lonlat, to_lonlat
from rdsim.model.nodes import ExistingNode
from rdsim.model.objects import Object
from tests.files.tabular import QUIET, TROUBLE, near, places, problem_of, said, save
from tests.support import gist

pytestmark = QUIET

IOWA = [(-96.40121, 42.49123), (-90.57311, 41.52227), (-93.65312, 41.61221)]
NAD27 = np.array([(564770, 4806768), (564770, 4806778)])


@pytest.mark.parametrize(
    "text",
    [
        "xy-degrees-zero.csv",
        "xy-degrees-wide.csv",
        "x,y\n-96.40,42.49\n-90.57,41.52\n-93.65,41.61",
        "x,y\n42.49123,-96.40121\n41.52227,-90.57311",
        "x,y\n263.59879,42.49123\n269.42689,41.52227",
        "x,y\n-93.6012,41.5912\n-93.7031,41.6922\n-9999,-9999",
        "x,y\n-122.41942,37.77493\n2.35222,48.85661\n151.20929,-33.86882",
    ],
)
def test_degrees_read_as_metres_are_a_caveat(tmp_path, text):
    assert "give --crs EPSG:4326" in said(problem_of(tmp_path, text))
    assert problem_of(tmp_path, text, crs="local").caveats == ()


@given(st.integers(0, 1000), st.sampled_from([30, 80, 100, 400]), st.sampled_from([0, 0.5]))
def test_a_field_round_its_origin_is_metres(seed, side, shift):
    points = (np.random.default_rng(seed).random((40, 2)) - shift) * side
    assert read_problem(points, demand=1).caveats == ()


def test_listed_objects_keep_their_caveats(tmp_path):
    items = ", ".join(f'{{id = "{x}", x = {x}, y = {y}}}' for x, y in IOWA)
    job = save(tmp_path, f"[objects]\nlist = [{items}]", "job.toml")
    assert said(read_problem(job, demand=1)).startswith("job.toml: objects: x and y look like")
    objects = [Object(str(x), x, y, 1) for x, y in IOWA]
    assert said(read_problem(objects)).startswith("the objects: x and y look like degrees")


def test_the_verdict_repeats_a_caveat(tmp_path):
    words = ["plan", str(TROUBLE / "xy-degrees-wide.csv"), "--demand", "0.3"]
    done = CliRunner().invoke(main, [*words, "--out", str(tmp_path / "plan.json")])
    assert "Caveat: xy-degrees-wide.csv: x and y look like degrees" in done.stdout


@pytest.mark.parametrize("crs", ["EPSG:3346", pyproj.CRS(3346).to_wkt("WKT1_ESRI")])
def test_northing_first_is_refused_with_the_flags(tmp_path, crs):
    with pytest.raises(InputError, match=r"outside the area.*54\.68\d* ?° N, 25\.2.*x='Y', y='X'"):
        problem_of(tmp_path, "northing-first.csv", crs=crs)
    problem = problem_of(tmp_path, "northing-first.csv", crs=crs, x="Y", y="X")
    assert places(problem)[0] == pytest.approx((25.28, 54.68), abs=0.01)


@pytest.mark.parametrize(
    ("crs", "lon", "lat"),
    [(31467, 9, 50), (2193, 174.8, -41.3), (32617, -80, 43), (3006, 18, 59), (4258, 10, 50)],
)
def test_swapped_axes_in_other_systems(crs, lon, lat):
    x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(lon, lat)
    assert read_problem([(x, y)], crs=crs, demand=1).caveats == ()
    with pytest.raises(InputError, match=gist("x and y swapped")):
        read_problem([(y, x)], crs=crs, demand=1)


def test_a_grid_may_be_used_past_its_edge_but_not_far():
    assert read_problem([(900_000, 5_800_000)], crs=25832, demand=1).caveats == ()
    assert "outside the area" in said(read_problem([(500_000, 20)], crs=25832, demand=1))


def test_one_change_of_datum_serves_every_layer(tmp_path):
    problem = problem_of(tmp_path, "datum.csv", crs="EPSG:26717")
    assert math.dist(*positions(problem.objects)) == pytest.approx(10, abs=0.01)
    for own, other in (NAD27, NAD27[::-1]):
        degrees = pyproj.Transformer.from_crs(26717, 4267, always_xy=True).transform(*other)
        crs = '"crs": {"properties": {"name": "EPSG:4267"}}'
        layer = save(tmp_path, f'{{"type": "Point", "coordinates": {list(degrees)}, {crs}}}')
        site = read_problem([own], crs=26717, demand=1, mounts=layer, sink=other)
        for point in (site.mounts[0], site.sink):
            assert math.dist(point, positions(site.objects)[0]) == pytest.approx(10, abs=0.01)


def test_one_change_of_datum_serves_the_way_back():
    lonlat = to_lonlat("EPSG:26717", NAD27)
    assert pyproj.Geod(ellps="WGS84").inv(*lonlat.ravel())[2] == pytest.approx(10, abs=0.01)
    assert convert_from_lonlat("EPSG:26717", lonlat) == pytest.approx(NAD27, abs=0.01)


@pytest.mark.parametrize(
    ("text", "metres"),
    [
        ("x (ft),y (ft)\n100,200", 30.48),
        ("X_FT,Y_FT\n100,200", 30.48),
        ("eastingFeet,northingFeet\n100,200", 30.48),
        ("x in feet,y in feet\n100,200", 30.48),
        ("x,y\nft,ft\n100,200", 30.48),
        ("x,y\n100 ft,200ft", 30.48),
        ("Easting (US survey feet),Northing (ftUS)\n3937,7874", 1200),
        ("x [km];y [km]\n1,5;3", 1500),
        ("x_cm,y_cm\n150,300", 1.5),
        ("x (in),y (in)\n100,200", 2.54),
        ("x (100 m),y (100 m)\n3,6", 300),
        ("x (ft),y (ft),x (m),y (m)\n1,1,7,14", 7),
    ],
)
def test_units(tmp_path, text, metres):
    problem = problem_of(tmp_path, text)
    assert (places(problem), problem.caveats) == (near((metres, 2 * metres)), ())


def test_a_unit_counts_in_chosen_columns_and_in_a_system(tmp_path):
    problem = problem_of(tmp_path, "gx_km,gy_km\n564.77,4806.768", x=1, y=2, crs=32617)
    assert places(problem) == near(*places(read_problem(NAD27[:1], crs=32617, demand=1)))
    feet = problem_of(tmp_path, "x (ft),y (ft)\n1000000,200000\n1000100,200000", crs=2263)
    assert math.dist(*positions(feet.objects)) == pytest.approx(30.48, abs=0.01)


def test_the_site_follows_the_objects_unit(tmp_path):
    text, square = "x (ft),y (ft)\n100,0", [(0, 0), (10, 0), (10, 10), (0, 0)]
    site = {"sink": (10, 0), "obstacles": [[square]], "existing": [ExistingNode("e", 10, 0)]}
    problem = problem_of(tmp_path, text, mounts=[(10, 0)], **site)
    found = [
        problem.sink,
        *problem.mounts,
        problem.obstacles[0][0][1],
        *positions(problem.existing),
    ]
    assert (np.array(found), problem.caveats) == (near(*[(3.048, 0)] * 4), ())
    own = problem_of(tmp_path, text, mounts=save(tmp_path, "x (m),y (m)\n10,0", "m.csv"))
    assert (own.mounts, own.caveats) == (((10, 0),), ())
    bare = problem_of(tmp_path, text, mounts=save(tmp_path, "x,y\n10,0", "m.csv"))
    assert np.array(bare.mounts) == near((3.048, 0))
    assert "read in the objects' feet" in said(bare)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("x (ft),y (m)\n1,2", {}, "give x and y the same unit"),
        ("x,y\n1 ft,2 ft\n3 km,4 ft", {}, "line 3, column 'x': x is '3 km'"),
        ("x (ft),y (ft)\n5e5,4e6", {"crs": 32617}, "name a system in feet"),
        ("x (m),y (m)\n1e6,2e5", {"crs": 2263}, "name a system in metres"),
        ("id,x,y\na,1,2\nb,3,6\nAverage,2,4", {}, "line 4 is a row of averages"),
    ],
)
def test_conflicts_are_refused(tmp_path, text, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        problem_of(tmp_path, text, **options)


@pytest.mark.parametrize(
    ("text", "caveat"),
    [
        ("Coordinates in feet\nx,y\n1,2", "a title mentions feet"),
        ("x,y,units\n1,2,ft", "column 'units' mentions feet"),
        ("x,y,EPSG\n1e6,2e5,2263", "names the system '2263'"),
        ("zone,easting,northing\n17T,740000,4e6\n18T,260000,4e6", "several systems (17, 18)"),
        ("x;y\n1.234;2", "was read as a decimal point"),
        ("10 20 5\n70 40 5\n30 10 6", "column 1 was taken for ids"),
        ("a,1,2\nid,x,y\nb,3,4", "look like data (line 1)"),
        ("lat,lon\n50.5,0.5\n50.5,9.5", "too large for one plane"),
    ],
)
def test_doubts_are_caveats(tmp_path, text, caveat):
    assert caveat in said(problem_of(tmp_path, text))
