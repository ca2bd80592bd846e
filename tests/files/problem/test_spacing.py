"""Lines and areas among the objects, from every format."""

import json

import numpy as np
import pyproj
import pytest
import shapely

import rdsim
from rdsim import InputError
from tests.support import says

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")
EARTH = pyproj.Geod(ellps="WGS84")
FENCE = [[10.0, 60.0], [10.001, 60.0]]


def collection(path, *features):
    every = [
        {"type": "Feature", "properties": properties, "geometry": shapely.geometry.mapping(shape)}
        for shape, properties in features
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": every}))
    return path


def lonlat(problem):
    to_earth = pyproj.Transformer.from_crs(problem.crs, "EPSG:4326", always_xy=True)
    return np.array([to_earth.transform(item.x, item.y) for item in problem.objects])


@pytest.fixture
def site(tmp_path):
    return collection(
        tmp_path / "site.geojson",
        (
            shapely.LineString([(0, 0), (20, 0)]),
            {"name": "fence", "revisit": 30, "height": 2, "w": 3},
        ),
        (shapely.Point(5, 5), {"name": "gate", "demand": 0.5, "w": 1}),
        (shapely.MultiPoint([(1, 1), (2, 2)]), {"name": "lamps", "demand": 0.1, "w": 1}),
        (shapely.box(30, 0, 32, 2), {"name": "shed", "demand": 0.2, "w": 1}),
    )


def test_points_inherit_from_their_shape_and_survive_a_table(site, tmp_path):
    problem = rdsim.read_problem(site, crs="local", spacing=5, sensor_height=4, weight="w")
    fence = {"revisit": 30, "weight": 3, "height": 2, "shape": "fence"}
    assert problem.objects == (
        rdsim.Object("fence/1", 5, 0, **fence),
        rdsim.Object("fence/2", 15, 0, **fence),
        rdsim.Object("gate", 5, 5, 0.5),
        rdsim.Object("lamps/1", 1, 1, 0.1),
        rdsim.Object("lamps/2", 2, 2, 0.1),
        rdsim.Object("shed/1", 31, 1, 0.2, shape="shed"),
    )
    assert says(problem.caveats[0], "2 shapes ... 3 points")
    rdsim.write_objects(problem.objects, tmp_path / "points.csv")
    again = rdsim.read_objects(tmp_path / "points.csv", weight="weight", heights=True)
    assert again == problem.objects


def test_a_column_shape_that_says_something_else_is_ignored(tmp_path):
    (tmp_path / "a.csv").write_text("id,x,y,demand,Shape\na/1,0,0,1,Point\n")
    assert rdsim.read_objects(tmp_path / "a.csv")[0].shape is None


def test_without_a_spacing_the_caveat_and_the_error_name_it(site, tmp_path):
    (caveat,) = rdsim.read_problem(site, crs="local").caveats
    assert says(caveat, "polygon ... --spacing")
    lines = collection(tmp_path / "lines.geojson", (shapely.LineString(FENCE), {}))
    with pytest.raises(InputError, match="is a line; `spacing` turns"):
        rdsim.read_problem(lines, demand=0.1)


TEXTS = {
    "kml": "<kml><Placemark><name>fence</name><LineString><coordinates>10,60,0 10.001,60,0"
    "</coordinates></LineString></Placemark></kml>",
    "gpx": '<gpx><rte><name>fence</name><rtept lon="10" lat="60"/><rtept lon="10.001" lat="60"/>'
    "</rte></gpx>",
    "json": json.dumps(
        {
            "spatialReference": {"wkid": 4326},
            "features": [{"attributes": {"name": "fence"}, "geometry": {"paths": [FENCE]}}],
        }
    ),
    "csv": 'name,lon,lat,WKT\nfence,10,60,"SRID=4326;LINESTRING Z (10 60 5, 10.001 60 9)"\n',
}


@pytest.mark.parametrize("suffix", [*TEXTS, "gpkg", "shp", "frame"])
def test_every_format_is_sampled_in_true_metres(suffix, tmp_path):
    source = tmp_path / f"fence.{suffix}"
    if suffix in TEXTS:
        source.write_text(TEXTS[suffix])
    else:
        frame = pytest.importorskip("geopandas").GeoDataFrame(
            {"name": ["fence"]}, geometry=[shapely.LineString(FENCE)], crs=4326
        )
        # At 60° north, a unit of this system is half a metre.
        frame = frame.to_crs(3857)
        source = frame if suffix == "frame" else frame.to_file(source) or source
    problem = rdsim.read_problem(source, demand=0.1, spacing=5)
    assert 50 < EARTH.inv(*FENCE[0], *FENCE[1])[2] < 60
    assert [item.id for item in problem.objects] == [f"fence/{n}" for n in range(1, 7)]
    assert lonlat(problem)[:, 0] == pytest.approx(10 + (np.arange(6) + 0.5) / 6000, abs=1e-8)


@pytest.mark.parametrize(("west", "east"), [(10, 10.4), (179.8, -179.8)])
def test_a_long_edge_keeps_its_course(west, east, tmp_path):
    """The chord between its ends would lie 17 m north of the parallel."""
    line = collection(tmp_path / "a.geojson", (shapely.LineString([(west, 60), (east, 60)]), {}))
    problem = rdsim.read_problem(line, demand=0.1, spacing=500)
    assert len(problem.objects) == 23
    assert lonlat(problem)[:, 1] == pytest.approx(60, abs=1e-7)


def test_a_crossed_outline_is_mended_with_a_caveat(tmp_path):
    bow = shapely.Polygon([(0, 0), (40, 20), (40, 0), (0, 20)])
    path = collection(tmp_path / "a.geojson", (bow, {}))
    problem = rdsim.read_problem(path, crs="local", demand=0.1, spacing=5)
    assert {item.x < 20 for item in problem.objects} == {True, False}
    assert "repaired 1 of 1 polygon" in problem.caveats[0]


def test_too_many_points_are_refused_before_any_is_made(site, tmp_path, monkeypatch):
    monkeypatch.setattr("rdsim.files.problem.spacing.sampled", None)
    big = collection(tmp_path / "big.geojson", (shapely.box(0, 0, 1e5, 1e5), {}))
    with pytest.raises(
        InputError, match=r"big.geojson: .* about 3,849,001,795 objects.* give 5\d "
    ):
        rdsim.read_problem(big, crs="local", demand=0.1, spacing=1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"spacing": 0}, "spacing is 0"),
        ({"spacing": float("nan")}, "spacing is nan"),
        ({"spacing": 1e-200}, "0.001 or more"),
        ({"spacing": 5, "x": "a", "y": "b"}, "leave out one or the other"),
    ],
)
def test_bad_settings(site, settings, message):
    with pytest.raises(InputError, match=message):
        rdsim.read_problem(site, crs="local", **settings)


def test_an_id_that_a_point_would_repeat_is_refused(tmp_path):
    features = (shapely.box(0, 0, 1, 1), {"id": "a"}), (shapely.Point(3, 3), {"id": "a/1"})
    with pytest.raises(InputError, match=r"features\[1\].*also that of a point of features\[0\]"):
        rdsim.read_problem(
            collection(tmp_path / "a.json", *features), demand=1, spacing=5, crs="local"
        )


def test_a_damaged_line_stops_only_a_reading_that_wants_it(tmp_path):
    point = "<Placemark><Point><coordinates>10,60</coordinates></Point></Placemark></kml>"
    (path := tmp_path / "a.kml").write_text(
        TEXTS["kml"].replace("10.001", "x").replace("</kml>", point)
    )
    assert len(rdsim.read_problem(path, demand=1).objects) == 1
    with pytest.raises(InputError, match=r"placemark 1.*give numbers"):
        rdsim.read_problem(path, demand=1, spacing=5)


def test_a_spacing_without_shapes_gets_a_notice():
    with pytest.warns(rdsim.Notice, match="`spacing` changes nothing"):
        rdsim.read_problem([(0, 0)], demand=1, spacing=5)
