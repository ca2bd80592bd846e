"""A camera means the same in an inventory, on a map, in a table of tours and in a plan."""

import csv
import json
from dataclasses import replace
from datetime import datetime, timedelta

import pandas as pd
import pytest

import rdsim
from rdsim import Hardware, InputError, Mount, Object, Plan, Sensor, Stop
from rdsim.model.plan import hardware_of
from rdsim.model.problem import hardware_by_model
from tests.files.tabular import QUIET, said, save
from tests.support import gist, says

pytestmark = QUIET

GATE = [Object("gate", 10, 0, 0.3)]
DOORS = [Object("north", 0, 10, revisit=70), Object("west", -10, 0, revisit=70)]
HALL = [[[(100, 100), (130, 100), (130, 130), (100, 130)]]]
TOUR = "camera,x,y,bearing,dwell"


@pytest.fixture
def existing(tmp_path):
    def existing(text, objects=GATE, **settings):
        return rdsim.read_problem(objects, existing=save(tmp_path, text), wired=True, **settings)

    return existing


@pytest.fixture
def tours(tmp_path):
    def tours(text, objects=GATE, **settings):
        return rdsim.read_tours(save(tmp_path, text), objects, **settings)

    return tours


def own_hardware(problem):
    return [hardware_by_model(problem)[node.model] for node in problem.existing]


def planned(problem):
    plan = rdsim.make_plan(problem, effort=2, workers=1)
    return plan, [found.failure is None for found in rdsim.simulate(plan).objects]


def on_a_map(*tags):
    point = {"type": "Point", "coordinates": [0, 0]}
    features = [{"type": "Feature", "properties": own, "geometry": point} for own in tags]
    return json.dumps({"type": "FeatureCollection", "features": features})


@pytest.mark.parametrize(
    ("column", "cell", "key", "value"),
    [
        ("range", "5", "range", 5),
        ("Max Range (ft)", "100", "range", 30.48),
        ("detection_range_m", "7", "range", 7),
        ("FOV (deg)", "10", "angle", 10),
        ("hfov", "62°", "angle", 62),
        ("angle_of_view", "360", "angle", 360),
        ("pan_range", "90", "pan_range", 90),
        ("Pan speed (deg/s)", "45", "speed", 45),
    ],
)
def test_both_tables_read_a_column_alike(existing, tours, column, cell, key, value):
    problem = existing(f"id,x,y,facing,{column}\na,0,0,90,{cell}", range=50, angle=40, speed=60)
    plan = tours(f"{TOUR},facing,{column}\na,0,0,90,20,90,{cell}")
    assert getattr(own_hardware(problem)[0], key) == getattr(hardware_of(plan)[0], key) == value
    assert (problem.hardware.range, problem.caveats, plan.caveats) == (50, (), ())


@pytest.mark.parametrize(
    "column",
    ["Focal length", "zoom", "tilt", "panMin", "Pan limits", "camera:angle", "IR range", "rang"],
)
def test_what_looks_like_hardware_is_a_caveat(existing, tours, column):
    assert repr(column) in said(existing(f"id,x,y,{column}\na,0,0,3 to 12"))
    assert repr(column) in said(tours(f"{TOUR},{column}\na,0,0,90,60,3 to 12"))


def test_the_rest_of_an_inventory_is_no_caveat(existing):
    assert existing("id,x,y,year,operator,cost,county\na,0,0,2019,city,800,Kent").caveats == ()


def test_a_short_range_of_its_own_fails_the_doors(existing):
    text = "id,x,y,range,angle\nlobby,0,0,{},10"
    assert planned(existing(text.format(5), DOORS, budget=0))[1] == [False, False]
    assert planned(existing(text.format(11), DOORS, budget=0, range=3))[1] == [True, True]


def test_a_cell_comes_before_the_model_and_that_before_a_flag():
    frame = pd.DataFrame(
        {"x": 0, "y": 0, "model": ["long", "long", None], "range": [5, None, None]}
    )
    problem = rdsim.read_problem(GATE, existing=frame, models={"long": {"range": 40}}, range=20)
    assert [own.range for own in own_hardware(problem)] == [5, 40, 20]
    assert [*problem.models] == ["long"]


def test_a_flag_for_new_cameras_does_not_rule_out_an_old_one(existing):
    (own,) = own_hardware(existing("id,x,y,range\na,0,0,5", range=50, min_range=8))
    assert (own.range, own.min_range) == (5, 0)


def test_a_camera_too_slow_to_go_round_still_serves(existing):
    assert planned(existing("id,x,y,speed\na,0,0,2", budget=0))[1] == [True]


@pytest.mark.parametrize("cell", ["unknown", "-1", "0", "5-10"])
def test_one_odd_cell_is_a_caveat(existing, cell):
    problem = existing(f"id,x,y,range\na,0,0,5\nb,1,0,{cell}", range=20)
    assert [own.range for own in own_hardware(problem)] == [5, 20]
    assert "line 3, column 'range'" in said(problem)


@pytest.mark.parametrize("settings", [{}, {"camera": "preset-tour"}, {"aim_margin": 1}])
@pytest.mark.parametrize(
    "text",
    [
        on_a_map({"camera:type": "fixed", "camera:direction": "350"}),
        "id,x,y,azimuth,angle_of_view\na,0,0,350,40",
        "id,x,y,type,facing\na,0,0,Fixed dome,-10",
        "id,x,y,PTZ,bearing\na,0,0,no,350",
        "id,x,y,pan_range,facing\na,0,0,0,350",
        f"{TOUR},fixed\na,0,0,350,30,yes",
    ],
)
def test_a_fixed_camera_is_never_turned(existing, text, settings):
    plan, passed = planned(existing(text, DOORS, budget=0, crs="local", **settings))
    assert passed == [True, False]
    assert [stop.heading for stop in plan.sensors[0].stops] == [pytest.approx(100, abs=1e-5)]


def test_it_stays_fixed_from_plan_to_plan(tours, tmp_path):
    plan = tours(f"{TOUR},type\na,0,0,90,60,fixed", wired=True)
    rdsim.export(plan, tmp_path / "out.csv")
    for old in (plan, tmp_path / "out.csv"):
        assert planned(rdsim.read_problem(DOORS, existing=old, budget=0))[1] == [False, False]
    with pytest.raises(InputError, match="the camera is fixed, but has another bearing"):
        tours(f"{TOUR},type\na,0,0,90,30,fixed\na,0,0,0,30,")


def test_the_tags_of_openstreetmap(existing):
    tags = [
        {"camera:type": "fixed", "camera:direction": "SW", "camera:mount": "wall"},
        {"camera:type": "fixed", "direction": "180"},
        {"camera:type": "dome", "camera:direction": "0"},
        {"camera:type": "panning"},
        {"camera:type": "fixed"},
    ]
    problem = existing(on_a_map(*tags), crs="local")
    assert [(n.facing, n.mount) for n in problem.existing] == [(f, None) for f in (225, 270, 90, 0)]
    assert [own.pan_range is None for own in own_hardware(problem)] == [False, False, True, True]
    assert ["left out 'e5'" in caveat for caveat in problem.caveats] == [True]
    assert problem.reserved_ids == ("e5",)


def test_a_table_of_tours_as_existing_has_one_camera_for_its_rows(existing):
    (node,) = existing(f"{TOUR}\nc,0,0,90,40\nc,0,0,0,20").existing
    assert (node.id, node.stops) == ("c", (Stop(0, 40), Stop(90, 20)))
    assert "'c' stands on several" in said(existing("camera,x,y,bearing\nc,0,0,90\nc,0,0,0"))


def test_an_installers_cells_come_before_the_flags(tmp_path):
    old = Plan(Hardware(range=5), GATE, [Sensor("a", 0, 0, [Stop(0, 60)])])
    rdsim.export(old, tmp_path / "out.csv")
    problem = rdsim.read_problem(GATE, existing=tmp_path / "out.csv", range=50)
    assert (own_hardware(problem)[0].range, problem.caveats) == (5, ())


@pytest.mark.parametrize(("mast", "passes"), [(9, True), (3, False)])
def test_an_exported_mast_reads_back_with_its_height(tmp_path, mast, passes):
    """The line to the gate's top clears the wall's far edge at (mast + 1) / 2."""
    wall = pd.DataFrame({"WKT": ["POLYGON ((4 -3, 5 -3, 5 3, 4 3, 4 -3))"], "height": [4.8]})
    gate = save(tmp_path, "id,x,y,demand,height\ngate,10,0,0.4,1")
    site = rdsim.read_problem(gate, obstacles=wall, sensor_height=1)
    sensors = [Sensor("s", 0, 0, [Stop(0, 60)], height=mast)]
    plan = Plan(Hardware(), site.objects, sensors, obstacles=site.obstacles, obstacle_heights=[4.8])
    rdsim.export(plan, tmp_path / "out.csv")
    back = rdsim.read_tours(tmp_path / "out.csv", gate, obstacles=wall)
    assert rdsim.simulate(plan).ok == rdsim.simulate(back).ok == passes


@pytest.mark.parametrize("snap", [None, 0])
def test_what_stands_indoors_is_a_caveat(existing, tours, snap):
    site = {"obstacles": HALL, "snap": snap}
    problem = existing("id,x,y\nyard,0,0\ns1,110,110", mounts=[(0, 1), (120, 120)], **site)
    assert ([node.id for node in problem.existing], problem.reserved_ids) == (["yard"], ("s1",))
    assert says(said(problem), "left out 1 existing ... obstacle ... 's1'")
    assert "1 mount inside an obstacle ('m2')" in said(problem)
    plan = tours(f"{TOUR}\nyard,0,0,90,60\nhall,110,110,0,60", wired=True, **site)
    assert rdsim.simulate(plan).ok
    assert "1 camera inside an obstacle ('hall')" in said(plan)


BEGUN = datetime.fromisoformat("2026-07-01T23:59:30+00:00")
CLOCKS = {
    "time": lambda at: at.isoformat(),
    "seen": lambda at: f"{at:%Y-%m-%d %H:%M:%S}",
    "Start time": lambda at: f"{at:%m/%d/%Y %I:%M:%S %p}",
    "date,time": lambda at: f"{at:%d.%m.%Y,%H:%M:%S}",
    "created_at": lambda at: at.isoformat(),
    "moment": lambda at: f"{at - timedelta(hours=12):%H:%M:%S}",
    "ts": lambda at: at.timestamp(),
    "logged_ms": lambda at: int(at.timestamp() * 1000),
    "t": lambda at: (at - BEGUN).total_seconds(),
}


def log(column, starts, cameras="cccc"):
    times = (CLOCKS[column](BEGUN + timedelta(seconds=start)) for start in starts)
    rows = (
        f"{t},{c},0,0,{90 * (n % 2)},20"
        for n, (t, c) in enumerate(zip(times, cameras, strict=True))
    )
    return "\n".join([f"{column},{TOUR}", *rows])


@pytest.mark.parametrize("column", CLOCKS)
def test_a_log_is_no_tour(tours, existing, column):
    real = {"camera": "preset-tour"}
    for read in (tours, existing):
        with pytest.raises(InputError, match=gist("line 4 ... a log ... 10,759 s ... line 3")):
            read(log(column, (0, 21, 10_800, 10_821)), **real)
    with pytest.raises(InputError, match=gist("a log ... overlaps ... line 2 ... 15 s")):
        tours(log(column, (0, 5, 26, 47)), **real)
    with pytest.raises(InputError, match=r"is a log.* cover 41 of 10,841 s"):
        tours(log(column, (0, 21, 10_800, 10_821), "aabb"), **real)
    assert "as in a log" in said(tours(log(column, (0, 21, 42, 63)), **real))


def test_the_times_of_edits_make_no_log(tours):
    text = log("seen", (0, 900, 7, 5)).replace("seen", "last_edited")
    assert tours(text, camera="preset-tour").caveats == ()


@pytest.fixture
def on_poles():
    sensors = [
        Sensor("a", 0, 0, [Stop(0, 40), Stop(90, 20)], 3, facing=45, mount="p1"),
        Sensor("b", 340, 0, [Stop(0, 60)], mount="p2"),
    ]
    return Plan(Hardware(wired=True, pan_range=200), GATE, sensors)


@pytest.mark.parametrize("crs", [None, "+proj=tmerc +lat_0=-33 +lon_0=-70 +ellps=WGS84"])
@pytest.mark.parametrize(
    ("column", "cell", "caveat"),
    [
        ("mount", "p2", "sensor 'a' disagree: it names the mount 'p2'"),
        ("mount", "p9", "mount 'p9' ... coordinates ... 'p1'"),
        ("set_bearing", "91", "'91' disagrees with the bearing"),
        ("set_facing", "50", "'50' disagrees with the facing"),
        ("set_dwell", "39", "'39' disagrees with the dwell"),
        ("set_offset", "9", "'9' disagrees with the offset"),
        ("set_place", "x 1.0, y 0.0", "disagrees with the coordinates"),
        ("set_place", "33.00001 S, 70.0 W", "disagrees with the coordinates"),
    ],
)
def test_an_edit_to_one_of_two_cells_is_a_caveat(tmp_path, on_poles, crs, column, cell, caveat):
    path, objects = tmp_path / "out.csv", GATE
    rdsim.export(replace(on_poles, crs=crs), path)
    if crs:
        objects = save(tmp_path, "id,lon,lat,demand\ngate,-70,-33.0001,0.3")
    assert rdsim.read_tours(path, objects).caveats == ()
    rows = list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
    pd.DataFrame([r | {column: cell} if r["id"] == "a" else r for r in rows]).to_csv(
        path, index=False
    )
    assert says(said(rdsim.read_tours(path, objects)), caveat)
    assert says(said(rdsim.read_problem(objects, existing=path)), caveat)


@pytest.mark.parametrize(
    ("edit", "stored", "caveat"),
    [
        ({"mount": "p1"}, False, "'b' ... mount 'p1' ... 340 m"),
        ({"mount": "p1"}, True, "'b' ... mount 'p1' ... 340 m"),
        ({"mount": "p9"}, False, "mount 'p9' ... coordinates ... 'p2'"),
        ({"x": 300}, False, "mount 'p2' ... 40 m"),
        ({"mount": "p9", "x": 300}, False, None),
        ({}, False, None),
    ],
)
def test_an_edited_mount_in_a_plan(tmp_path, on_poles, edit, stored, caveat):
    path = tmp_path / "plan.json"
    rdsim.write_plan(on_poles, path)
    document = json.loads(path.read_text())
    document["sensors"][1] |= edit
    if stored:
        del document["mounts"]
    path.write_text(json.dumps(document))
    plan = rdsim.read_plan(path)
    assert [says(text, caveat) for text in plan.caveats] == [True] * bool(caveat)
    problem = rdsim.read_problem(GATE, existing=path)
    assert not caveat or says(said(problem), caveat)
    rdsim.write_plan(plan, path)
    assert rdsim.read_plan(path) == plan


@pytest.mark.parametrize(("x", "mount"), [(0.04, "p1"), (0.2, "p1"), (340, None)])
def test_an_existing_camera_keeps_the_mount_that_it_stands_on(existing, x, mount):
    problem = existing(f"id,x,y,mount\ncam,{x},0,p1", mounts=[Mount(0, 0, "p1")])
    assert [node.mount for node in problem.existing] == [mount]
    assert ("340 m from its coordinates" in said(problem)) == (mount is None)


@pytest.mark.parametrize("column", ["type", "device_type", "camera_type"])
def test_an_inventory_of_only_bullets_is_not_turned_in_silence(existing, column):
    assert says(" ".join(existing(f"id,x,y,{column}\nc,0,0,bullet").caveats), "'bullet' ... turn")


def test_of_two_cameras_that_name_one_mount_from_afar_both_are_named(tmp_path):
    table = save(tmp_path, f"{TOUR},mount\na,0,0,90,60,p2\nb,12,0,270,60,p2")
    (caveat,) = rdsim.read_tours(table, GATE, wired=True).caveats
    assert says(caveat, "'b' ... 'p2' ... 12 m ... 'a'")
