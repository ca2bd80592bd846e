"""The installer's table gives back the verdict of the plan that it was written from."""

import csv
from dataclasses import replace

import pytest

import rdsim
from rdsim import Hardware, Object, Plan, Sensor, Stop
from rdsim.model.plan import hardware_of, tours_of
from tests.support import ROOT, says

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.model.errors.Notice")

RELEASED = "id,kind,existing,x,y,latitude,longitude,stop,bearing,dwell,offset,start"
GATE = [Object("gate", 10, 0, 0.3)]


@pytest.fixture
def table(tmp_path):
    return tmp_path / "installer.csv"


def field(folder, where, seed, scale=1):
    """A file of objects, and the settings that it needs."""
    objects = rdsim.generate(("even", "uneven")[seed % 2], objects=60, side=120 * scale, seed=seed)
    header, x0, y0, unit = {
        "metres": ("x,y", 0, 0, 1),
        "degrees": ("lon,lat", 10.7 - 40 * seed % 170, 69.9 - 23 * seed % 130, 1e-5),
        "utm": ("x,y", 698_000, 6_643_000, 1),
    }[where]
    rows = (f"{o.id},{x0 + o.x * unit!r},{y0 + o.y * unit!r},{o.demand}" for o in objects)
    (folder / "objects.csv").write_text("\n".join([f"id,{header},demand", *rows]))
    return folder / "objects.csv", {"crs": "EPSG:25832"} if where == "utm" else {}


def assert_same_verdict(plan, back):
    ours, theirs = rdsim.simulate(plan, 3), rdsim.simulate(back, 3)
    for key in ("ok", "period", "sensors", "relays", "connected", "caveats"):
        assert getattr(theirs, key) == getattr(ours, key)
    for one, other in zip(ours.objects, theirs.objects, strict=True):
        assert (one.failure is None) == (other.failure is None)
        assert other.delivered.mean == pytest.approx(one.delivered.mean, abs=1e-6)


@pytest.mark.parametrize("where", ["metres", "degrees", "utm"])
@pytest.mark.parametrize("method", ["grsd", "grsd-ft", "mcd", "dod", "optimize"])
def test_every_method_on_many_fields(table, method, where):
    search = {"effort": 20, "workers": 1} if method == "optimize" else {}
    for seed in range(2 if search else 6):
        scale = (1, 100, 1)[seed % 3]
        objects, settings = field(table.parent, where, seed, scale)
        problem = rdsim.read_problem(objects, range=15 * scale, radio_range=30 * scale, **settings)
        plan = rdsim.make_plan(problem, method, **search)
        rdsim.export(plan, table)
        assert_same_verdict(plan, rdsim.read_tours(table, objects, **settings))


@pytest.mark.parametrize("where", ["metres", "degrees"])
@pytest.mark.parametrize(
    "changes",
    [
        {"turning": "shortest", "free_running": True, "settle": 1.5},
        {"turning": "shortest", "sees_while_turning": True, "min_range": 2},
        {"pan_range": 360, "turn_time": 20, "speed": 70, "max_dwell": 60, "wired": True},
    ],
)
def test_plans_on_other_hardware(table, where, changes):
    for seed in range(3):
        objects, _ = field(table.parent, where, seed)
        plan = rdsim.make_plan(rdsim.read_problem(objects)).with_hardware(**changes)
        rdsim.export(plan, table)
        assert_same_verdict(plan, rdsim.read_tours(table, objects))


def test_a_plan_with_every_new_key(table):
    plan = rdsim.read_plan(ROOT / "tests" / "samples" / "cameras-plan-v1.json")
    rdsim.export(plan, table)
    back = rdsim.read_tours(table, plan.objects)
    assert (tours_of(back), hardware_of(back)) == (tours_of(plan), hardware_of(plan))
    assert (back.sensors[1], back.caveats) == (plan.sensors[1], ())
    assert "sink" not in table.read_text()


@pytest.mark.parametrize(
    ("hardware", "sensor", "columns"),
    [
        ({}, {}, ""),
        ({"range": 20, "wired": True}, {}, ",range,wired"),
        ({"pan_range": 200}, {"facing": 30}, ",facing,pan_range"),
        ({"max_dwell": 25}, {}, ",max_dwell,period_wait"),
        ({"max_dwell": 25, "free_running": True}, {}, ",max_dwell,free_running"),
        ({}, {"model": "slow"}, ",model,range,speed,turn_time"),
        ({"speed": 45}, {"model": "usual"}, ",model,range,speed,turn_time"),
    ],
)
def test_columns_are_added_only_where_they_are_needed(table, hardware, sensor, columns):
    camera = Sensor("=a", 0, 0, [Stop(0, 20), Stop(90, 10)], 3, **sensor)
    models = {"slow": {"speed": 30}, "usual": {"speed": 90}}
    plan = Plan(Hardware(**hardware), GATE, [camera], models=models)
    rdsim.export(plan, table)
    assert table.read_text().partition(",set_place")[0] == RELEASED + columns
    back = rdsim.read_tours(table, GATE)
    assert tours_of(back)[0]._replace(padding=0) == tours_of(plan)[0]._replace(padding=0)
    assert (back.hardware.period, back.sensors[0].id) == (plan.hardware.period, "=a")


def test_an_object_on_the_rim_needs_exact_numbers_until_the_bearing_is_edited(table):
    """Rounding turns this sector by 4e-7°, which is 7 µm at the object."""
    objects = [Object("mast", 1000, 0, 0.5)]
    camera = Sensor("a", 0, 0, [Stop(15.0000006, 60)])
    plan = Plan(Hardware(1000, 30.0000012), objects, [camera])
    rdsim.export(plan, table)
    assert next(csv.DictReader(table.read_text().splitlines()))["exact_heading"] == "15.0000006"
    assert rdsim.simulate(rdsim.read_tours(table, objects)).ok
    table.write_text(table.read_text().replace("74.999999", "80"))
    assert rdsim.read_tours(table, objects).sensors == (replace(camera, stops=[Stop(10, 60)]),)


def test_an_edited_x_that_latitude_does_not_follow_is_a_caveat(table):
    objects, _ = field(table.parent, "degrees", 0)
    plan = rdsim.make_plan(rdsim.read_problem(objects))
    rdsim.export(plan, table)
    table.write_text(table.read_text().replace(f",{round(plan.sensors[0].x, 6)},", ",999,"))
    back = rdsim.read_tours(table, objects)
    assert back.sensors[0].x == pytest.approx(plan.sensors[0].x, abs=1e-3)
    assert says(back.caveats[0], "line 2 ... disagree ... latitude")
