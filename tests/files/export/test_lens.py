"""Each stop's tilt and zoom on the sheet, in the table and in GeoJSON."""

from dataclasses import replace

import pytest

import rdsim
from rdsim import Hardware, InputError, Notice, Object, Plan, Sensor, Stop
from rdsim.files.export.cameras import cameras_for
from rdsim.files.export.settings import advice_for
from tests.files.export.test_heights import features, rows
from tests.files.export.test_sheet import sheet as page_of

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")

LENS = {"pixels": 1920, "aspect": 4 / 3, "min_angle": 3, "tilt_range": (-90, 20.5)}
CAMERA = Hardware(200, 58.37, wired=True, free_running=True, tilt_speed=10, zoom_time=2, **LENS)


def yard(density=125, height=10):
    """The gate is 100.499 m away, so 8.46° give it 129.15 px/m, and 8.5° give it 128.54."""
    objects = [Object("step", 10, 0, 0.1, faces=180), Object("gate", 100, 0, 0.1, density=density)]
    stops = [Stop(0, 10, tilt=-40.123456789), Stop(0, 10, tilt=-5, angle=8.46)]
    return Plan(
        replace(CAMERA, turning="shortest"), objects, [Sensor("s", 0, 0, stops, height=height)]
    )


def sheet(plan, folder):
    return " ".join(" ".join(page_of(plan, folder).itertext()).split())


@pytest.mark.parametrize("height", [10, None])
def test_the_table_has_each_stops_own_tilt_and_angle(height, tmp_path):
    columns = "tilt", "stop_angle", "set_tilt", "set_stop_angle", "angle", "pixels"
    assert [[row[name] for name in columns] for row in rows(yard(height=height), tmp_path)] == [
        ["-40.123456789", "58.37", "-40.1", "58.37", "58.37", "1920"],
        ["-5.0", "8.46", "-5.0", "8.5", "58.37", "1920"],
    ]


def test_the_table_reads_back_with_its_lens(tmp_path):
    plan = yard()
    rdsim.export(plan, tmp_path / "a.csv")
    (tmp_path / "o.csv").write_text("id,x,y,demand\nstep,10,0,0.1\ngate,100,0,0.1\n")
    again = rdsim.read_tours(tmp_path / "a.csv", objects=tmp_path / "o.csv")
    assert (replace(again.hardware, turn_time=None), again.caveats) == (plan.hardware, ())
    optics = [(stop.tilt, stop.angle or 58.37) for stop in again.sensors[0].stops]
    assert optics == [(-40.123456789, 58.37), (-5, 8.46)]


@pytest.mark.parametrize(
    ("old", "new", "role"), [(",-40.1,", ",-30,", "tilt"), (",8.5,", ",9,", "stop_angle")]
)
def test_an_edit_to_the_rounded_optics_alone_gets_a_caveat(old, new, role, tmp_path):
    rdsim.export(yard(), path := tmp_path / "a.csv")
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    (caveat,) = rdsim.read_tours(path, objects=[(10, 0)], demand=0.1).caveats
    assert f"disagrees with the {role}" in caveat


def test_a_sensor_without_pixels_beside_one_with_them_is_still_aimed_at_its_objects(tmp_path):
    plan = yard(None)
    plain = Sensor("t", 0, 0, [Stop(0, 10)], height=10)
    sensors = [replace(plan.sensors[0], model="dome"), plain]
    mixed = Plan(Hardware(200, 60, wired=True), plan.objects, sensors, models={"dome": LENS})
    found = [(row["tilt"], row["stop_angle"]) for row in rows(mixed, tmp_path)]
    assert found[1:] == [("-5.0", "8.46"), ("-25.4", "")]
    rdsim.export(mixed, tmp_path / "out", "onvif", pan_space="generic", tilt_range=(-50.8, 0))
    assert 'x="0.5" y="0"' in (tmp_path / "out/t.xml").read_text()
    assert "tilt 1 is 20.5" in (tmp_path / "out/s.xml").read_text()


def test_the_sheet_times_a_lap_that_only_tilts_and_zooms(tmp_path):
    """Each move tilts 35.1° at 10°/s. The zoom is tan 29.185° / tan 4.25°."""
    text = sheet(yard(), tmp_path)
    for words in ("PASSED", "1,920 × 1,440", "Turns never", "Lap 27 s", "−5.0° 8.5° 7.52×"):
        assert words in text


def test_an_angle_gets_the_digits_that_its_objects_need(tmp_path):
    with pytest.warns(Notice, match="tilts and angles to 0.01°; [^;]* s to 8.4° for gate$"):
        assert "−5.0° 8.46°" in sheet(yard(129), tmp_path)


def advice(plan):
    return advice_for(cameras_for(plan, None, None, (58.37, 20, 3)))


def zoomed(plan, angle):
    (sensor,) = plan.sensors
    stops = [sensor.stops[0], replace(sensor.stops[1], angle=angle)]
    return replace(plan, sensors=[replace(sensor, stops=stops)])


def test_an_object_that_a_rounded_zoom_leaves_too_small_is_cured_by_zoom_and_not_by_margins():
    assert advice(yard(129)).endswith("s to 8.4° for gate")
    assert "margin" not in advice(yard(129))
    assert advice(zoomed(yard(129), 8.4)) is None


def test_an_object_that_a_rounded_zoom_cuts_off_still_asks_for_margins():
    """It lies 4.21° aside, which 8.44° hold and 8.4° do not."""
    plan = zoomed(yard(), 8.44)
    step, gate = plan.objects
    assert "--aim-margin" in advice(replace(plan, objects=[step, replace(gate, y=7.395)]))


@pytest.mark.parametrize(("density", "cure"), [(200, "s to 5.4° for gate"), (900, "more pixels")])
def test_no_new_timing_is_advised_for_what_is_too_small_on_cameras(density, cure):
    caveats = " ".join(rdsim.as_preset_tours(yard(density)).caveats)
    assert cure in caveats
    assert "--independent" not in caveats


def test_the_layer_has_the_optics_of_stops_and_the_needs_of_objects(tmp_path):
    found = {name: own for name, (own, _) in features(yard(), tmp_path).items()}
    assert [found["s/2"][key] for key in ("tilt", "angle", "objects")] == [-5, 8.46, ["gate"]]
    assert (found["step"]["faces"], found["step"]["max_incidence"]) == (270, 60)
    assert found["gate"]["density"] == 125


def test_with_pixels_the_tilt_range_is_the_hardwares_in_any_format(tmp_path):
    rdsim.export(yard(), tmp_path / "a.csv", tilt_range=(-45, 0))
    assert "-45,0" in (tmp_path / "a.csv").read_text()
    with pytest.raises(InputError, match="beyond the tilt_range"):
        rdsim.export(yard(), tmp_path / "a.csv", tilt_range=(-30, 0))
