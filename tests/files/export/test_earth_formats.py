"""The GeoJSON layer and the installer's table."""

import csv
import json
from dataclasses import replace

import numpy as np
import pyproj
import pytest
import shapely
from shapely.geometry import shape

from rdsim import Hardware, InputError, Notice, Object, Plan, Relay, Sensor, Stop
from rdsim.files.io.output import unguarded
from rdsim.report.export import export

GEOD = pyproj.Geod(ellps="WGS84")
IDS = ["</script><b>x", "=1+1", "a&b", "007", "树"]
# Clockwise with a counterclockwise hole: both the wrong way for GeoJSON.
COURT = [[(-9, 20), (-9, 40), (9, 40), (9, 20)], [(-3, 25), (3, 25), (3, 30), (-3, 30)]]
WALL = [[(5, 0), (6, 0), (6, 8), (5, 8)]]


def plane(lon, lat):
    return f"+proj=tmerc +lon_0={lon} +lat_0={lat} +datum=WGS84 +units=m"


PLANES = [plane(10, 60), plane(180, -17), plane(179.99997, 60), plane(-179.9999, 60), plane(0, 0)]


def site(crs=None):
    return Plan(
        Hardware(),
        [Object("a", 10, -1, 0.3), Object("far", 9000, 9000, 0.5)],
        [Sensor("s1", 0, 0, [Stop(0, 40), Stop(90, 0), Stop(180, 20)], offset=-34, existing=True)],
        [Relay("r1", -20, 0)],
        sink=(10, -5),
        obstacles=[COURT, WALL],
        crs=crs,
    )


def layer(plan, folder, **settings):
    export(plan, folder / "out.geojson", **settings)
    document = json.loads((folder / "out.geojson").read_text(encoding="utf-8"))
    assert set(document) == {"type", "features"}
    return [(item["properties"], shape(item["geometry"])) for item in document["features"]]


def table(plan, folder, **settings):
    export(plan, folder / "out.csv", **settings)
    with open(folder / "out.csv", encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def test_layer_in_plain_metres(tmp_path):
    features = layer(site(), tmp_path, crs="local")
    sector = {"kind": "sector", "sensor": "s1"}
    seen = [own.pop("objects") for own, _ in features if own["kind"] == "sector"]
    assert seen[0] == ["a"]
    assert [properties for properties, _ in features] == [
        {"kind": "obstacle", "id": "obstacle1"},
        {"kind": "obstacle", "id": "obstacle2"},
        sector | {"id": "s1/1", "stop": 1, "bearing": 90, "dwell": 40, "start": 30},
        sector | {"id": "s1/3", "stop": 3, "bearing": 270, "dwell": 20, "start": 8},
        {"kind": "link", "id": "link1", "from": "s1", "to": "r1"},
        {"kind": "link", "id": "link2", "from": "s1", "to": "sink"},
        {"kind": "object", "id": "a", "demand": 0.3},
        {"kind": "object", "id": "far", "demand": 0.5},
        {"kind": "relay", "id": "r1", "existing": False},
        {"kind": "sensor", "id": "s1", "existing": True},
        {"kind": "sink", "id": "sink"},
    ]
    shaded, whole = features[2][1], features[3][1]
    assert whole.area == pytest.approx(np.pi * 15**2 / 12, rel=1e-4)
    assert shaded.area == pytest.approx(whole.area / 2 + 12.5 * np.tan(np.pi / 12), rel=1e-4)
    assert shaded.contains(shapely.Point(10, -1))
    assert not shaded.contains(shapely.Point(10, 1))


@pytest.mark.parametrize("crs", PLANES)
def test_layer_follows_the_rfc_and_reads_back_within_a_centimetre(crs, tmp_path):
    back = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True)
    true = layer(site(crs), tmp_path, crs="local")
    for (_, drawn), (_, meant) in zip(layer(site(crs), tmp_path), true, strict=True):
        assert drawn.is_valid
        for part in shapely.get_parts(drawn):
            west, _, east, _ = part.bounds
            assert -180 <= west <= east <= min(180, west + 0.01)
            for number, ring in enumerate(shapely.get_rings(part)):
                assert ring.is_ccw == (number == 0)
        read = shapely.transform(drawn, lambda xy: np.transpose(back.transform(*xy.T.tolist())))
        assert all(meant.buffer(0.01).contains(part) for part in shapely.get_parts(read))
        assert shapely.union_all(shapely.buffer(shapely.get_parts(read), 0.01)).contains(meant)


def test_shapes_are_cut_at_the_date_line(tmp_path):
    shapes = {p["id"]: drawn for p, drawn in layer(site(plane(179.99997, 60)), tmp_path)}
    assert shapes["link2"].geom_type == "MultiLineString"
    for name in ("obstacle1", "s1/1"):
        assert shapes[name].geom_type == "MultiPolygon"
        assert shapes[name].bounds[::2] == (-180, 180)


def test_a_shape_round_the_pole_is_refused_and_earlier_output_stays(tmp_path):
    (tmp_path / "out.geojson").write_text("earlier")
    plan = replace(site("EPSG:3031"), obstacles=[[[(-9, -9), (9, -9), (9, 9), (-9, 9)]]])
    with pytest.raises(InputError, match=r"out\.geojson: obstacle 'obstacle1'.*pole.*crs='local'"):
        layer(plan, tmp_path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize(
    ("crs", "x", "y"),
    [
        ("EPSG:32632", 660_000, 6_655_000),
        ("EPSG:3035", 5_100_000, 4_200_000),
        (plane(180, 60), -3, 0),
        (plane(179.9, -17), 15_000, 200),
    ],
)
def test_bearings_are_geodesic_azimuths(crs, x, y, tmp_path):
    headings = np.array([0, 37.5, 90, 180, 269, 359])
    sensor = Sensor("s", x, y, [Stop(heading, 10) for heading in headings])
    rows = table(Plan(Hardware(), [Object("a", x, y, 0.1)], [sensor], crs=crs), tmp_path)
    degrees = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform
    for row, way in zip(rows[:-1], np.radians(headings), strict=True):
        here = float(row["longitude"]), float(row["latitude"])
        assert GEOD.inv(*here, *degrees(x, y))[2] < 0.01
        azimuth = GEOD.inv(*here, *degrees(x + 50 * np.cos(way), y + 50 * np.sin(way)))[0]
        assert abs((float(row["bearing"]) - azimuth + 180) % 360 - 180) < 1e-3


def test_grid_north_is_off_by_the_meridian_convergence(tmp_path):
    plan = replace(site(), sensors=[Sensor("s", 660_000, 6_655_000, [Stop(90, 60)])], sink=None)
    row = table(plan, tmp_path, crs="EPSG:32632")[0]
    factors = pyproj.Proj("EPSG:32632").get_factors(float(row["longitude"]), float(row["latitude"]))
    assert factors.meridian_convergence > 2
    assert float(row["bearing"]) == pytest.approx(factors.meridian_convergence, abs=1e-4)


def test_table_in_plain_metres_has_the_dwells_that_run(tmp_path):
    with pytest.warns(Notice, match="rest goes to the last stop"):
        plan = replace(site(), sensors=[Sensor("s", 0, 0, [Stop(90, 40), Stop(180, 5)], 94, True)])
    with pytest.warns(Notice, match=r"\+y as north"):
        table(plan, tmp_path)
    lines = (tmp_path / "out.csv").read_text().splitlines()
    assert [",".join(line.split(",")[:12]) for line in lines] == [
        "id,kind,existing,x,y,latitude,longitude,stop,bearing,dwell,offset,start",
        "s,sensor,true,0.0,0.0,,,1,0.0,40.0,30.0,30.0",
        "s,sensor,true,0.0,0.0,,,2,270.0,20.0,30.0,7.0",
        "r1,relay,false,-20.0,0.0,,,,,,,",
        "sink,sink,,10.0,-5.0,,,,,,,",
    ]


def test_ids_stay_text_in_a_plan_without_sensors(tmp_path):
    plan = replace(site(PLANES[0]), sensors=[], relays=[Relay(name, 0, 0) for name in IDS])
    cells = [row["id"] for row in table(plan, tmp_path)[:-1]]
    assert "'=1+1" in cells
    assert list(map(unguarded, cells)) == IDS
    assert [p["id"] for p, _ in layer(plan, tmp_path) if p["kind"] == "relay"] == IDS


@pytest.mark.parametrize(
    ("own", "given", "message"),
    [
        (None, None, "plan again with `crs`"),
        (None, "EPSG:4326", "is the degree"),
        (None, "EPSG:2263", "foot"),
        (None, "nonsense", "not a known system"),
        (PLANES[0], "EPSG:32632", "leave out `crs`"),
    ],
)
def test_a_plane_that_cannot_be_is_refused(own, given, message, tmp_path):
    with pytest.raises(InputError, match=message):
        layer(site(own), tmp_path, crs=given)
    assert not list(tmp_path.iterdir())


def test_a_stretched_plane_gets_a_notice(tmp_path):
    with pytest.warns(Notice, match=r"is 0\.50\d m on the ground"):
        table(replace(site(), sink=(0, 8_400_000)), tmp_path, crs="EPSG:3857")
