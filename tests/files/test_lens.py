"""Every way in which a lens, a density or a side comes in."""

import json
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import rdsim
from rdsim import Hardware, InputError, Notice, Object, Plan, Sensor, Stop
from rdsim.studies.comparison.fairness import departures
from tests.support import gist, says

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")

LENS = {"pixels": 1920, "min_angle": 3, "angle": 60, "range": 100, "wired": True}
LENS |= {"turning": "shortest", "free_running": True, "zoom_time": 2}
HOUSE = [[[(0, 0), (10, 0), (10, 10), (0, 10)]]]
# From 10 m up, one lies 45° down and the other 11.3°. At 51 m, 10° give 215 px/m and 60° give 33.
NEAR, FAR = Object("near", 10, 0, 0.1, height=0), Object("far", 50, 0, 0.1, height=0, density=125)
STOPS = (Stop(0, 10, tilt=-45), Stop(0, 10, tilt=-11, angle=10))
PLAN = Plan(Hardware(**LENS), [NEAR, FAR], [Sensor("c", 0, 0, STOPS, height=10)])


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(text, name="t.csv"):
    Path(name).write_text(text, "utf-8")
    return name


@pytest.mark.parametrize(
    ("keys", "cells"),
    [
        ('pixels = "1280x960"\ntilt_range = [-90, 20]', '1280 × 960,,"-90,20"'),
        ('pixels = 1280\naspect = "4:3"\ntilt_range = "-90,20"', "1280 px,4/3,-90° to +20°"),
        (
            'pixels = "1280x720"\naspect = "4/3"\ntilt_range = [-90, 20]',
            "1280x720,04:03:00,-90\xa0to\xa020",
        ),
    ],
)
def test_a_datasheet_means_the_same_as_keys_a_model_and_cells(keys, cells):
    wanted = Hardware(pixels=1280, aspect=4 / 3, tilt_range=(-90, 20))
    objects = "[objects]\ngenerate = {placement = 'even', objects = 3}\n"
    assert rdsim.read_problem(saved(f"{objects}[hardware]\n{keys}", "a.toml")).hardware == wanted
    problem = rdsim.read_problem([(1, 1)], demand=1, models=saved(f"[models.m]\n{keys}", "m.toml"))
    assert Hardware(**problem.models["m"]) == wanted == replace(wanted, pixels="1280x720")
    table = saved(f"camera,x,y,bearing,dwell,pixels,aspect,tilt_range\nc,0,0,0,60,{cells}")
    assert rdsim.read_tours(table).hardware == wanted


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ("2MP,,,", "column 'pixels' ... '2MP' ... 1920x1080"),
        ("1920,20 to -90,,", "column 'tilt_range' ... lowest tilt and then"),
        ("1920,-30 to 0,-40,", "stop 1 ... -40° is beyond the tilt_range"),
        ("1920,,,20", "stop 1 ... 20° is beyond the lens"),
    ],
)
def test_a_bad_cell_of_a_lens_is_named(cells, words):
    table = saved(f"camera,x,y,bearing,dwell,pixels,tilt_range,tilt,stop_angle\nc,0,0,0,60,{cells}")
    with pytest.raises(InputError, match=gist(f"t.csv: line 2 ... {words}")):
        rdsim.read_tours(table)


def test_without_pixels_such_columns_may_hold_anything():
    tours = saved("camera,x,y,bearing,dwell,aspect,tilt,min_angle\nc,0,0,90,60,south,a bit,99")
    objects = saved("id,x,y,demand,density,faces\na,5,0,1,thick,6 of them", "o.csv")
    with pytest.warns(Notice, match=gist("'density' is not read")):
        plan = rdsim.read_tours(tours, objects)
    assert (plan.hardware, plan.sensors[0].stops) == (Hardware(), (Stop(0, 60),))
    assert plan.objects == (Object("a", 5, 0, 1),)
    assert not rdsim.read_problem(objects, existing=tours).existing_models


def test_in_a_mixed_fleet_only_the_cameras_with_pixels_tilt():
    rows = "old,0,0,90,60,,-5,,\nnew,0,0,90,60,1920,-5,10,3"
    tours = saved(f"camera,x,y,bearing,dwell,pixels,tilt,stop_angle,min_angle\n{rows}")
    plan = rdsim.read_tours(tours, [(5, 0)], demand=1, density="identify")
    assert [s.stops for s in plan.sensors] == [(Stop(0, 60),), (Stop(0, 60, tilt=-5, angle=10),)]
    assert list(plan.models.values()) == [{"pixels": 1920, "min_angle": 3}]


def test_a_fixed_camera_keeps_its_tilt_and_gets_no_zoom():
    nodes = saved("id,x,y,camera_type,bearing,tilt\nc,0,0,fixed,90,-20")
    (model,) = rdsim.read_problem([NEAR], existing=nodes, **LENS).existing_models.values()
    assert (model["tilt_range"], model["min_angle"]) == ((-20, -20), None)


def test_an_existing_plan_keeps_tilt_and_zoom_in_another_plane():
    plan = replace(PLAN, crs="+proj=tmerc +lat_0=50 +lon_0=8 +datum=WGS84")
    objects = saved("lon,lat,demand\n8.01,50,0.1")
    (node,) = rdsim.read_problem(objects, existing=plan, **LENS).existing
    assert [(stop.tilt, stop.angle) for stop in node.stops] == [(-45, None), (-11, 10)]


def test_cells_come_before_the_settings_for_all_and_read_back():
    rows = "a,0,0,identify,NE,\nb,1,0,80 px/m,,20\nc,2,0,,180,"
    table = saved(f"id,x,y,need,faces,max incidence (deg)\n{rows}")
    problem = rdsim.read_problem(table, demand=1, density="need", faces="W", pixels=640)
    found = [(o.density, o.faces, o.max_incidence) for o in problem.objects]
    assert found == [(250, 45, None), (80, 180, 20), (None, 270, None)]
    assert rdsim.read_problem(problem.to_frame(), pixels=640).objects == problem.objects
    rdsim.write_objects(problem.objects, "o.csv")
    assert rdsim.read_objects("o.csv", lens=True) == problem.objects


def test_objects_on_a_wall_face_out_of_it():
    rows = "south,5,0.1,\neast,10.3,5,\ncorner,0,10,\nown,5,10,E\nfree,20,5,"
    table = saved(f"id,x,y,faces\n{rows}")
    with pytest.warns(Notice, match=gist("3 objects on a wall")):
        problem = rdsim.read_problem(table, demand=1, obstacles=HOUSE, max_incidence=50, **LENS)
    assert [o.faces for o in problem.objects] == [270, 0, 135, 0, None]
    assert [o.max_incidence for o in problem.objects] == [50, 50, 50, 50, None]
    assert says(problem.caveats[1], "1 object at a corner ... corner")
    assert says(problem.caveats[2], "1 object on no wall (free)")


def test_a_courtyard_is_outside_and_a_shared_wall_is_none():
    yard = [(-9, -9), (-9, 0), (-5, 0), (-5, -9)]
    block = [[(-20, -20), (0, -20), (0, 20), (-20, 20)], yard]
    points = [(-5, -4), (0, 5)]
    problem = rdsim.read_problem(
        points, demand=1, obstacles=[block, *HOUSE], max_incidence=60, **LENS
    )
    assert [o.faces for o in problem.objects] == [180, None]


def test_several_tables_of_objects_share_one_plane():
    saved("lon,lat\n0,0.001", "doors.csv")
    line = {"type": "LineString", "coordinates": [[0.001, 0.001], [0.001, 0.00101]]}
    saved(json.dumps({"type": "Feature", "geometry": line, "properties": {}}), "fence.geojson")
    job = saved(
        "[hardware]\npixels = 1920\n[site]\nsensor_height = 5\nobject_height = 1\n"
        "[[objects]]\nfile = 'doors.csv'\ndemand = 0.5\ndensity = 'recognize'\nheight = 2\n"
        "[[objects]]\nfile = 'fence.geojson'\nspacing = 9\nrevisit = 30\ndensity = 25\nfaces = 'S'",
        "job.toml",
    )
    problem = rdsim.read_problem(job)
    door, post, *_ = problem.objects
    assert door == Object("o1", door.x, door.y, 0.5, height=2, density=125)
    assert (post.id, post.shape, problem.shapes[0].name) == ("fence:o1/1", "fence:o1", "fence:o1")
    assert (post.revisit, post.density, post.height) == (30, 25, None)
    # A thousandth of a degree on the equator.
    assert (post.x - door.x, post.faces) == pytest.approx((111.32, 270), abs=0.01)
    assert {o.density for o in rdsim.read_problem(job, density=40).objects} == {40}
    saved(Path(job).read_text().replace("= 25", "= -1"), job)
    with pytest.raises(InputError, match=gist("job.toml: objects[1]: density is -1")):
        rdsim.read_problem(job)


def test_a_plan_reads_back_from_its_frames_and_its_file():
    stops, objects = PLAN.to_frame("stops"), PLAN.to_frame("objects")
    stops = stops.assign(bearing=90 - stops.heading).drop(columns=["heading", "start"])
    plan = rdsim.read_tours(stops, objects, sensor_height=10, **LENS)
    assert plan.sensors[0].stops == (replace(STOPS[0], angle=60), STOPS[1])
    assert plan.objects == PLAN.objects
    plan = plan.with_hardware(pixels="1280x960", tilt_range=(-90, 0))
    rdsim.write_plan(plan, "plan.json")
    assert rdsim.read_plan("plan.json") == plan


def polls(**columns):
    return pd.DataFrame({"sensor": "c", "time": range(65), "bearing": 90, **columns})


def watched(plan, log):
    return [own.watched.mean for own in rdsim.simulate(plan, log=log).objects]


def test_a_change_of_tilt_or_zoom_ends_a_watch():
    log = polls(tilt=[-45] * 21 + [-11] * 44, stop_angle=[60] * 40 + [10] * 25)
    assert watched(PLAN, log) == [20, 24]
    own = rdsim.read_log(log.assign(x=0, y=0, height=10), objects=[NEAR, FAR], **LENS)
    assert watched(own.plan, own) == [20, 24]
    assert says(rdsim.simulate(PLAN, log=log).caveats[-1], "a tilt of -11° and an angle of 60°")
    with pytest.raises(InputError, match=gist("sensor 'c' ... 70° is beyond the lens")):
        watched(PLAN, polls(tilt=0, stop_angle=70))


@pytest.mark.parametrize(
    ("tilt", "angle", "cause"), [(-11, 10, None), (-11, 60, "too_small"), (-45, 10, "out_of_frame")]
)
def test_a_logs_tilt_and_zoom_are_judged(tilt, angle, cause):
    visit = pd.DataFrame({"start": [5], "end": 9, "x": 50, "y": 0, "height": 0, "density": 125})
    plan, log = replace(PLAN, objects=[FAR]), polls(tilt=tilt, stop_angle=angle)
    result = rdsim.simulate(plan, log=log, incidents=visit)
    assert (result.objects[0].ok, result.incidents.detected) == (not cause, not cause)
    assert [*result.incidents.causes] == [cause] * bool(cause)


def test_a_log_without_optics_takes_those_of_the_only_stop_that_fits():
    with pytest.raises(InputError, match=gist("no tilt ... stops that differ")):
        watched(PLAN, polls())
    assert watched(PLAN, polls(tilt=-11)) == [0, 64]
    plan = replace(PLAN, sensors=[replace(PLAN.sensors[0], stops=[STOPS[0], Stop(90, 10)])])
    assert watched(plan, polls()) == [64, 0]
    assert says(rdsim.read_log(polls(), plan).caveats[0], "from the plan's stop")


def test_a_trace_with_a_lens_reads_as_a_log():
    result = rdsim.simulate(PLAN, periods=3, trace=True)
    assert (result.trace[0].tilt, result.trace[0].angle) == (-45, 60)
    rdsim.write_trace(result, "trace.csv")
    again = rdsim.simulate(PLAN, log="trace.csv")
    assert [own.watched for own in again.objects] == [own.watched for own in result.objects]
    assert not any("strayed" in caveat for caveat in again.caveats)


@pytest.mark.parametrize(
    ("of_object", "of_hardware", "words"),
    [
        ({"density": None}, {}, "changes the density of 1 object"),
        ({"faces": None}, {}, "changes the side of"),
        ({"max_incidence": 90}, {}, "changes the side of"),
        ({"faces": 360, "max_incidence": 60}, {"pixels": 3840}, "pixels is 3840, not 1920"),
    ],
)
def test_a_heuristic_may_not_ease_the_lens(of_object, of_hardware, words):
    problem = rdsim.Problem([door := replace(FAR, faces=0)], PLAN.hardware)
    plan = replace(PLAN, objects=[replace(door, **of_object)]).with_hardware(**of_hardware)
    (found,) = departures(problem, plan)
    assert says(found, words)


def test_a_column_that_may_hold_the_pixels_is_not_dropped_in_silence():
    nodes = saved("id,x,y,resolution\nc,0,0,720p")
    (caveat,) = rdsim.read_problem([NEAR], existing=nodes, **LENS).caveats
    assert says(caveat, "'resolution' ... pixels")
    assert not rdsim.read_problem([(1, 1)], demand=1, existing=nodes).caveats
