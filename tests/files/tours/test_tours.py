"""Tables of tours, against plans that are written out by hand."""

import contextlib
import datetime
import warnings

import openpyxl
import pandas as pd
import pytest
from pyproj import Geod

import rdsim
from rdsim import Hardware, InputError, Notice, Object, Relay, Sensor, Stop
from rdsim.model.plan import hardware_of
from tests.support import gist, says

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.model.errors.Notice")

GATE = [Object("gate", 10, 0, 0.3)]
HEAD = "camera,x,y,bearing,dwell"
TWO = f"{HEAD}\na,0,0,90,40\na,0,0,0,20\nb,5,1,225,60"
SENSORS = (Sensor("a", 0, 0, [Stop(0, 40), Stop(90, 20)]), Sensor("b", 5, 1, [Stop(225, 60)]))


@pytest.fixture
def read(tmp_path):
    def read(text, objects=GATE, **overrides):
        (tmp_path / "tours.csv").write_text(text, "utf-8")
        return rdsim.read_tours(tmp_path / "tours.csv", objects, **overrides)

    return read


def with_column(name, *cells):
    return "\n".join(map(",".join, zip(TWO.split("\n"), (name, *cells), strict=True)))


@pytest.mark.parametrize(
    "text",
    [
        TWO,
        f"{HEAD}\na,0,0,90,40\nb,5,1,-135,1min\na,,,360,20 s",
        f"{HEAD}\na,,,E,0:00:40\na,0,0,north,PT20S\nb,5,1,south-west,60",
        "Tours\nCamera ID;Easting;Northing;Azimuth (°);Dwell time (ms)\n"
        "a;0;0;90,0;40000\na;0;0;0°;20000\nb;5;1;225;60000",
        f"{HEAD}\n,m,m,deg,h\na,0,0,90,40s\na,0,0,0,20s\nb,5,1,225,60s",
        f"order,{HEAD},notes\n10,a,0,0,0,20,door\n9,a,0,0,90,40,gate\n,b,5,1,225,60,",
        f"id,{HEAD},type\n1,a,0,0,90,40,dome\n2,a,0,0,0,20,dome\n3,b,5,1,225,60,bullet",
    ],
)
def test_a_table_in_many_spellings(read, text):
    assert read(text) == rdsim.Plan(Hardware(), GATE, SENSORS)


def test_a_dataframe_and_a_workbook(tmp_path):
    rows = [("a", 0, 0, 90, 40), ("a", None, None, 0, 20), ("b", 5, 1, 225, 60)]
    rows = [(*row[:4], datetime.timedelta(seconds=row[4])) for row in rows]
    book = openpyxl.Workbook()
    for row in (HEAD.split(","), *rows):
        book.active.append(row)
    book.save(tmp_path / "tours.xlsx")
    for source in (pd.DataFrame(rows, columns=HEAD.split(",")), tmp_path / "tours.xlsx"):
        assert rdsim.read_tours(source, GATE).sensors == SENSORS


def test_the_optional_columns(read):
    plan = read(
        f"{HEAD},kind,offset,facing,model\na,0,0,90,60,camera,2min,45,long\n"
        "mast,20,0,,,repeater,,,\n,30,0,,,relay,,,\n,40,0,,,sink,,,",
        models={"long": {"range": 40, "pan_range": 100}},
    )
    assert plan.sensors == (Sensor("a", 0, 0, [Stop(0, 60)], 120, facing=45, model="long"),)
    assert (plan.relays, plan.sink) == ((Relay("mast", 20, 0), Relay("r1", 30, 0)), (40, 0))


def test_a_bearing_is_from_true_north_far_from_the_plane_s_meridian(read, tmp_path):
    """40 km east of the middle, at 70° north, the plane's north is 1° off."""
    lon, lat, _ = Geod(ellps="WGS84").fwd(21, 70, 33, 100)
    (tmp_path / "far.csv").write_text(f"id,lon,lat\nnear,{lon},{lat}\nfar,19,70")
    plan = read(
        "camera,lat,lon,bearing,dwell\na,70,21,33,60",
        tmp_path / "far.csv",
        demand=0.5,
        range=101,
        angle=0.001,
    )
    assert rdsim.simulate(plan).objects[0].watched.min == 60
    assert abs(plan.sensors[0].stops[0].heading - (90 - 33)) > 0.9


def test_columns_of_hardware_become_models_where_they_differ(read):
    text = f"{HEAD},range (ft),settle,Free running,speed\n"
    text += "a,0,0,90,40,100,1.5,yes,30\na,0,0,0,20,,,,\nb,5,1,225,60,50,1.5,TRUE,60"
    plan = read(text)
    assert plan.hardware == Hardware(settle=1.5, free_running=True)
    assert plan.models == {
        "model1": {"range": 30.48, "speed": 30},
        "model2": {"range": 15.24, "speed": 60},
    }
    plan = read(text, range=20, speed=45, free_running=False, turn_time=20)
    assert (plan.hardware, plan.models) == (Hardware(20, speed=45, settle=1.5, turn_time=20), {})


def test_cells_that_only_hold_together(read):
    plan = read(f"{HEAD},range,min_range\na,0,0,90,60,40,20\nb,5,1,0,60,50,20")
    assert [(own.range, own.min_range) for own in hardware_of(plan)] == [(40, 20), (50, 20)]
    assert read(f"{HEAD},range\na,0,0,90,60,40", min_range=20).hardware.min_range == 20


def test_a_cell_comes_before_the_model_and_the_scenario(read, tmp_path):
    (tmp_path / "job.toml").write_text(
        "[hardware]\nangle = 20\nspeed = 45\n[models.long]\nrange = 40\nangle = 10\n"
        '[objects]\ngenerate = {placement = "even", objects = 3}\n[planning]\neffort = 5'
    )
    text = f"{HEAD},model,angle\na,0,0,0,60,long,\nb,0,0,0,60,long,5\nc,0,0,0,60,,\nd,0,0,0,60,,7"
    with pytest.warns(Notice) as notices:
        plan = read(text, tmp_path / "job.toml")
    assert [(own.range, own.angle, own.speed) for own in hardware_of(plan)] == [
        (40, 10, 45),
        (40, 5, 45),
        (15, 20, 45),
        (15, 7, 45),
    ]
    assert [sensor.model for sensor in plan.sensors] == ["long", "long-2", None, "model1"]
    told = "".join(f"{notice.message}\n" for notice in notices)
    assert "count here, not planning.effort\n" in told
    assert "override the scenario's angle\n" in told


@pytest.mark.parametrize(
    ("text", "overrides", "message"),
    [
        (TWO.replace("bearing", "heading"), {}, "column 'heading' ... zero"),
        (TWO.replace("bearing", "Pan (deg)"), {}, "rename it to bearing"),
        (TWO.replace("bearing", "bearing (magnetic)"), {}, "'magnetic' is not a unit"),
        (TWO.replace("dwell", "dwel"), {}, "rename 'dwel' to dwell"),
        (TWO.replace("a,0,0,0", "a,0,2,0"), {}, "line 3 ... 'a' ... stop 2 ... place ... 2 m"),
        (TWO.replace("b,5,1", "b,,"), {}, "line 4 ... 'b' ... stop 1 ... no coordinates"),
        (TWO.replace("b,5", ",5"), {}, "line 4, column 'camera': the camera is empty"),
        (TWO.replace(",20", ","), {}, "line 3 ... 'dwell' ... 'a' ... stop 2 ... empty"),
        (TWO.replace(",20", ",-1"), {}, "sensor 'a', stop 2: dwell is -1"),
        (TWO.replace(",20", ",1:30"), {}, "'a' ... stop 2 ... dwell ... '1:30' ... seconds"),
        (TWO.replace("225", "2250"), {}, "sensor 'b', stop 1: bearing is 2250"),
        (TWO, {"min_dwell": 25}, "line 3 ... 'a' ... stop 2 ... 20 s ... below"),
        (TWO, {"max_stops": 1}, "line 3 ... 'a' ... stop 2 ... 2 stops"),
        (TWO, {"pan_range": 90}, "line 3 ... 'a' ... stop 2 ... 90°"),
        (TWO, {"monitor_time": 30}, "line 2: sensor 'a' dwells for 60 s"),
        (with_column("stop", "1", "1", "1"), {}, "line 3 ... column 'stop' ... 'a' ... stop 1"),
        (with_column("stop", "1", "", "1"), {}, "number all of the camera's stops"),
        (with_column("offset", "1", "2", ""), {}, "give one offset for the whole camera"),
        (with_column("wired", "yes", "", "no"), {}, "give one wired for the whole network"),
        (with_column("wired", "perhaps", "", ""), {}, "give true or false"),
        (with_column("angle", "", "", "400"), {}, "line 4: sensor 'b': angle is 400"),
        (with_column("angle", "400", "", "400"), {}, "line 2: sensor 'a': angle is 400"),
        (with_column("radio_range", "", "", "-1"), {}, "line 4, column 'radio_range'"),
        (with_column("dwell", "1", "2", "3"), {}, "both give the dwell"),
        (with_column("kind", "", "", "relay"), {}, "relay 'b': only a camera has a bearing"),
        (with_column("kind", "", "relay", ""), {}, "id 'a' ... also ... sensor"),
        (with_column("kind", "", "", "router"), {}, "the kind is 'router'"),
        (with_column("model", "", "", "x"), {}, "line 4: sensor 'b': unknown model 'x'; describe"),
        (with_column("model", "", "", "lnog"), {"models": {"long": {}}}, "did you mean 'long'?"),
    ],
)
def test_bad_tours_name_the_place(read, text, overrides, message):
    with pytest.raises(InputError, match=r"tours\.csv: .*" + gist(message)):
        read(text, **overrides)


@pytest.mark.parametrize(
    ("text", "overrides", "caveat"),
    [
        (
            TWO.replace("a,0,0,0", ",,,0"),
            {},
            "1 row ... camera above",
        ),
        (with_column("zoom", "4x", "4x", "30x"), {}, "left out the column 'zoom'"),
        (with_column("turnig", "shortest", "", ""), {}, "did you mean turning?"),
        (with_column("azimuth", "1", "2", "3"), {}, "not from column 'azimuth'"),
        (with_column("stop", "gate", "door", "all"), {}, "the stops are in the rows' order"),
        (TWO, {"pan_range": 360}, "pan_range ... east ... 'a', 'b'"),
    ],
)
def test_a_guess_stays_with_the_plan(read, text, overrides, caveat):
    plan = read(text, **overrides)
    assert plan.sensors == SENSORS
    assert [says(text, caveat) for text in plan.caveats] == [True]


def test_a_slip_in_a_name_is_a_caveat(read):
    assert "'a' and 'A' stand at one place" in read(TWO.replace("a,0,0,0", "A,0,0,0")).caveats[0]
    assert read(TWO.replace("b,5", "A,5")).caveats == ()


def test_no_cell_crashes_the_reader(read):
    header = (
        f"{HEAD},stop,offset,facing,kind,model,range,speed,max_stops,settle,period_wait,exact_x"
    )
    cells = [
        "a",
        "0",
        "0",
        "90",
        "40",
        "1",
        "0",
        "0",
        "sensor",
        "m",
        "20",
        "90",
        "3",
        "1",
        "1",
        "0",
    ]
    for at in range(len(cells)):
        for odd in ("", "-1", "0", "1e300", "-1e308 y", "1e-320", "nan", "²", "9" * 400, "1.5"):
            row = ",".join([*cells[:at], odd, *cells[at + 1 :]])
            with contextlib.suppress(InputError):
                rdsim.simulate(read(f"{header}\n{row}\nb,1,1,0,9", free_running=True), 1)


@pytest.mark.parametrize(("x", "wired", "told"), [(31, None, 1), (29, None, 0), (31, True, 0)])
def test_cameras_without_a_route_are_pointed_to_wired(read, x, wired, told):
    with warnings.catch_warnings(record=True) as notices:
        warnings.simplefilter("always")
        read(TWO.replace("b,5", f"b,{x}"), wired=wired)
    assert sum("wired=True" in str(notice.message) for notice in notices) == told


@pytest.mark.parametrize("setting", [{"method": "grsd"}, {"mounts": [(0, 0)]}, {"periods": 3}])
def test_settings_without_a_use_are_refused(read, setting):
    with pytest.raises(InputError, match=f"no use for `?{next(iter(setting))}"):
        read(TWO, **setting)
