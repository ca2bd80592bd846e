"""Mounts, heights, tilts and each stop's objects in the exports, against geometry done by hand."""

import csv
import json
import math
import warnings
from dataclasses import replace

import numpy as np
import pytest
import rasterio
import shapely
from lxml import etree

import rdsim
from rdsim import Hardware, InputError, Notice, Object, Plan, Sensor, Stop
from rdsim.model.ground import sight_lines_of
from tests.support import gist

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")

CRS = "+proj=tmerc +lon_0=-70 +lat_0=-30 +datum=WGS84"
WIDE = Hardware(100, 30, wired=True)


def pole(mount="P-7", height=10):
    """From 10 m up, the gate is 45° down, and the lawn 26.57° to 14.04°. The mast is 45° up."""
    lawn = [Object(f"lawn/{n}", 0, y, 0.1, shape="lawn") for n, y in enumerate((40, 20, 30))]
    objects = [Object("gate", 10, 0, 0.1), *lawn, Object("mast", -10, 0, 0.1, height=20)]
    stops = [Stop(0, 20), Stop(90, 20), Stop(180, 10), Stop(270, 10)]
    return Plan(WIDE, objects, [Sensor("s", 0, 0, stops, mount=mount, height=height)], crs=CRS)


def rows(plan, folder):
    rdsim.export(plan, folder / "a.csv")
    with open(folder / "a.csv", newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def features(plan, folder):
    rdsim.export(plan, folder / "a.geojson", crs="local")
    found = json.loads((folder / "a.geojson").read_text())["features"]
    return {
        f["properties"]["id"]: (f["properties"], shapely.geometry.shape(f["geometry"]))
        for f in found
    }


def tilts(plan, folder, **form):
    rdsim.export(plan, folder, "onvif", **form)
    found = etree.parse(folder / "s.xml").iterfind(".//{*}PTZPosition/{*}PanTilt")
    return [float(position.get("y")) for position in found]


def box(left, low, right, high):
    return [[(left, low), (right, low), (right, high), (left, high)]]


def test_the_table_lists_objects_and_tilts_after_the_released_columns(tmp_path):
    found = rows(pole(), tmp_path)
    assert ",".join(found[0]).startswith(
        "id,kind,existing,x,y,latitude,longitude,stop,bearing,dwell,offset,start,range,wired,mount,"
    )
    columns = "objects", "nearest", "farthest", "tilt", "tilt_low", "tilt_high"
    assert [[row[name] for name in columns] for row in found] == [
        ["gate (10 m)", "10", "10", "-45.0", "-45.0", "-45.0"],
        ["lawn (3 points, 20 to 40 m)", "20", "40", "-20.3", "-26.6", "-14.0"],
        ["mast (10 m)", "10", "10", "45.0", "45.0", "45.0"],
        [""] * 6,
    ]
    assert (found[3]["mount"], found[3]["height"]) == ("P-7", "10.0")
    assert found[0]["set_place"] == "30.000000 S, 70.000000 W"


def test_heights_that_do_not_count_are_not_written(tmp_path):
    plan = replace(pole(height=None), obstacles=[box(5, -9, 6, 9)], obstacle_heights=[0.1])
    assert {"height", "tilt"}.isdisjoint(rows(plan, tmp_path)[0])
    found = features(plan, tmp_path)
    assert not any({"height", "tilt"} & own.keys() for own, _ in found.values())
    assert found["s/1"][1].bounds[2] == 5
    assert tilts(plan, tmp_path / "tours") == [0] * 4


def test_objects_that_span_more_tilt_than_the_angle_are_pointed_out(tmp_path):
    plan = replace(pole(), objects=[*pole().objects, Object("road", 100, 0, 0.1)])
    with pytest.warns(Notice, match=gist("1 stop ... s/1 ... more tilt")):
        found = rows(plan, tmp_path)
    assert "span 39.3° of tilt" in found[0]["warning"]  # 45° − atan(10 / 100)
    assert found[1]["warning"] == ""


def test_a_scanner_keeps_one_tilt_and_lists_what_it_passes(tmp_path):
    scanner = Sensor("s", 0, 0, [Stop(0, 30), Stop(45, 30)], height=10)
    plan = replace(pole(), hardware=replace(WIDE, sees_while_turning=True), sensors=[scanner])
    found = rows(plan, tmp_path)
    assert [row["tilt"] for row in found] == ["0.0", "0.0"]
    assert found[1]["swept_objects"] == "mast (10 m), lawn (3 points, 20 to 40 m)"


def test_cells_stay_text_and_within_a_spreadsheets_limit(tmp_path):
    objects = [Object(f"={'🌲' * 50}{n}", 10 + n / 100, 0, 0.1) for n in range(1000)]
    row = rows(replace(pole("@cmd"), objects=objects), tmp_path)[0]
    assert (row["mount"], row["objects"][:2]) == ("'@cmd", "'=")
    assert 30_000 < len(row["objects"].encode("utf-16-le")) / 2 <= 32_767
    assert f"and {1000 - row['objects'].count('=')} more (" in row["objects"]


def test_the_readers_take_the_new_columns_in_silence(tmp_path):
    site = [(-70, -30), (-70.0002, -30.0001), (-70.0001, -29.9998)]
    options = {"demand": 0.2, "crs": "EPSG:4326", "pan_range": 300}
    plan = rdsim.make_plan(rdsim.read_problem(site, **options), effort=50)
    plan = replace(plan, sensors=[replace(s, height=4, mount="m") for s in plan.sensors])
    rows(plan, tmp_path)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        again = rdsim.read_tours(tmp_path / "a.csv", site, demand=0.2, crs="EPSG:4326")
        problem = rdsim.read_problem(site, existing=tmp_path / "a.csv", **options)
    assert rdsim.simulate(again).ok
    sensors = [node for node in problem.existing if node.kind == "sensor"]
    assert [(s.mount, len(s.stops)) for s in sensors] == [("m", len(s.stops)) for s in plan.sensors]
    words = "set_", "tilt", "nearest", "'objects'"
    assert [own.message for own in said if any(word in str(own.message) for word in words)] == []


def test_the_layer_has_mounts_heights_shapes_and_what_is_seen(tmp_path):
    walls = [box(-9, 35, 9, 36), box(50, 50, 51, 51)]
    found = features(replace(pole(), obstacles=walls, obstacle_heights=[None, 3]), tmp_path)
    assert found["s"][0].items() >= {"mount": "P-7", "height": 10}.items()
    assert [found[f"obstacle{n}"][0]["height"] for n in (1, 2)] == [None, 3]
    assert (found["lawn/0"][0]["shape"], found["mast"][0]["height"]) == ("lawn", 20)
    assert found["s/2"][0]["objects"] == ["lawn/1", "lawn/2"]
    assert found["s/2"][0]["tilt"] == -22.5  # atan(1/2) + atan(1/3) = 45°


@pytest.mark.parametrize(
    ("eye", "target", "top", "dark"),
    [
        (10, 0, 5, (20, 44)),  # the line from 10 m over 5 m at 22 m lands at 44 m
        (10, 6, 5, None),
        (10, 0, 12, (20, 100)),
        (2, 8, 5, (40, 100)),  # it rises through 5 m half way, so the near wall hides from 40 m
    ],
)
def test_a_roof_shadows_only_what_the_line_does_not_clear(eye, target, top, dark, tmp_path):
    sensor = Sensor("s", 0, 0, [Stop(0, 60)], height=eye)
    plan = Plan(WIDE, [Object("a", 5, 0, 0.1, height=target)], [sensor])
    plan = replace(plan, obstacles=[box(20, -50, 22, 50)], obstacle_heights=[top])
    told, area = features(plan, tmp_path)["s/1"]
    hidden = shapely.LineString([(0, 0), (99.99, 0)]).difference(area)
    assert told["object_height"] == target
    assert hidden.bounds[::2] == pytest.approx(dark, abs=0.02) if dark else hidden.is_empty


@pytest.mark.parametrize("seed", range(8))
def test_areas_among_roofs_agree_with_the_simulators_lines(seed, tmp_path):
    """The first building has a courtyard, and the sensor stands over its roof."""
    random = np.random.default_rng(seed)
    blocks = [box(x, y, x + 12, y + 7) for x, y in random.uniform(-70, 70, (12, 2)).tolist()]
    blocks = [box(-9, -9, 30, 30) + box(5, 5, 20, 20), *blocks]
    eye, target = 8, [0, 2, 9, 14][seed % 4]
    heights = [[3, 6.5][seed // 4], None, *random.uniform(1, 13, 11).tolist()]
    hardware = replace(WIDE, sees_while_turning=True, min_range=3)
    sensor = Sensor("s", 0, 0, [Stop(0, 60)], height=eye)
    plan = Plan(hardware, [Object("a", 5, 0, 0.1, height=target)], [sensor])
    plan = replace(plan, obstacles=blocks, obstacle_heights=heights)
    area = features(plan, tmp_path)["s/1/sweep"][1]
    points = np.column_stack([random.uniform(-70, 70, (2000, 2)), np.full(2000, target)])
    points = points[np.hypot(*points.T[:2]) > 3.01]
    blocked = sight_lines_of(plan).blocked(np.tile([0.0, 0, eye], (len(points), 1)), points)
    assert (shapely.contains_xy(area, *points.T[:2]) == ~blocked).all()


def test_on_terrain_a_sector_says_that_it_is_uncut_and_what_it_sees(tmp_path):
    """The ground is at 100 m, with a ridge of 130 m across the view, 60 m to the east."""
    ground = np.full((1, 41, 41), 100, "float32")
    ground[:, :, 26] = 130
    layout = {"crs": CRS, "transform": rasterio.Affine(10, 0, -205, 0, -10, 205)}
    with rasterio.open(tmp_path / "a.tif", "w", "GTiff", 41, 41, 1, dtype="float32", **layout) as f:
        f.write(ground)
    objects = [Object("near", 10, 0, 0.1), Object("behind", 90, 0, 0.1)]
    plan = replace(pole(), objects=objects, terrain=tmp_path / "a.tif")
    with pytest.warns(Notice, match="include ground hidden by hills"):
        told, area = features(plan, tmp_path)["s/1"]
    assert (told["uncut"], told["objects"], told["tilt"]) == (True, ["near"], -45)
    assert area.area == pytest.approx(math.pi * 100**2 / 12, rel=1e-3)


def test_tours_look_down_with_negative_tilts_and_an_empty_stop_keeps_the_last(tmp_path):
    with pytest.warns(Notice, match="cannot look above the horizon"):
        assert tilts(pole(), tmp_path) == [-45, -20.3, 45, 45]


def test_generic_tilts_are_spread_over_the_cameras_range(tmp_path):
    with pytest.raises(InputError, match="`tilt_range`"):
        tilts(pole(), tmp_path, pan_space="generic")
    with pytest.warns(Notice, match="outside the range of -90° to 10°"):
        found = tilts(pole(), tmp_path, pan_space="generic", tilt_range=(-90, 10))
    assert found == [-0.1, 0.394, 1, 1]


@pytest.mark.parametrize("limits", [(10, -90), (0, 0), (-200, 0), (math.nan, 0), 5, "-90,15"])
def test_a_bad_tilt_range_is_refused(limits, tmp_path):
    with pytest.raises(InputError, match="tilt"):
        tilts(pole(), tmp_path, tilt_range=limits)


def test_a_move_that_tilts_farther_than_it_pans_is_pointed_out(tmp_path):
    """Two moves of 90° in tilt and 45° in pan take half a second more each."""
    objects = [Object("gate", 10, 0, 0.1), Object("mast", 7.0711, 7.0711, 0.1, height=20)]
    plan = Plan(WIDE, objects, [Sensor("s", 0, 0, [Stop(0, 30), Stop(45, 30)], height=10)])
    with pytest.warns(Notice, match="adds up to 1 s to a lap"):
        tilts(plan, tmp_path)


@pytest.mark.parametrize("mount", ["P-7", '--><a b="&---', "a\r\nb-"])
def test_every_request_names_the_mount_as_text(mount, tmp_path):
    rdsim.export(pole(mount), tmp_path, "onvif", presets=True)
    requests = [etree.parse(file) for file in tmp_path.iterdir()]
    assert len(requests) == 9
    for request in requests:
        said = request.xpath("/*/comment()")[0].text.partition("on the mount ")[2]
        assert json.JSONDecoder().raw_decode(said)[0] == mount
    tour = etree.parse(tmp_path / "s.xml")
    assert tour.find("{*}PresetTour").get("{urn:rdsim}mount") == mount
    assert "Preset rdsim-1: pan 90, tilt -45." in tour.xpath("/*/comment()")[0].text
    assert etree.parse(tmp_path / "s.preset-1-move.xml").find(".//{*}PanTilt").get("y") == "-45"
