"""Exports of plans with models, scanners and free-running tours, against geometry done by hand."""

import csv
import json
import math

import pytest
import shapely

import rdsim
from rdsim import Hardware, Object, Plan, Sensor, Stop
from tests.support import ROOT, says

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.model.errors.Notice")

SAMPLE = ROOT / "tests" / "samples" / "cameras-plan-v1.json"


def features(plan, folder):
    rdsim.export(plan, folder / "a.geojson", crs="local")
    found = json.loads((folder / "a.geojson").read_text())["features"]
    return {
        f["properties"]["id"]: (f["properties"], shapely.geometry.shape(f["geometry"]))
        for f in found
    }


def ring(degrees, near, far):
    return pytest.approx(degrees / 360 * math.pi * (far**2 - near**2), rel=1e-3)


def test_the_frozen_sample_opens_whole():
    limits = {"min_dwell": 2, "max_dwell": 30, "dwell_step": 0.5, "max_stops": 8}
    motor = {"turning": "shortest", "settle": 1.5, "turn_time": 10, "free_running": True}
    lidar = {"range": 80, "angle": 2, "pan_range": 180, "settle": 0, "sees_while_turning": True}
    assert rdsim.read_plan(SAMPLE) == Plan(
        Hardware(20, 45, 35, 60, 60, min_range=1, wired=True, cost=250, **limits, **motor),
        [Object("gate", 10, 0, 0.25, 30), Object("quay", 50, 60, None, 120)],
        [
            Sensor("dome", 0, 0, [Stop(0, 20), Stop(90, 10)], 2.5),
            Sensor("scan", 50, 0, [Stop(30, 2), Stop(150, 2)], facing=90, model="lidar"),
        ],
        models={"lidar": lidar},
    )


def test_each_sensor_has_its_own_area_and_a_wired_plan_no_network(tmp_path):
    found = features(rdsim.read_plan(SAMPLE), tmp_path)
    assert {own["kind"] for own, _ in found.values()} == {"sector", "sweep", "object", "sensor"}
    assert found["dome/1"][1].area == ring(45, 1, 20)
    assert found["scan/2"][1].area == ring(2, 1, 80)
    assert [name for name in found if "sweep" in name] == ["scan/1/sweep", "scan/2/sweep"]
    told, sweep = found["scan/1/sweep"]
    assert (sweep.geom_type, sweep.area) == ("Polygon", ring(122, 1, 80))
    assert sweep.contains(shapely.Point(50, 60))
    assert (told["bearing"], told["turn"], told["start"]) == (60, -120, 2)
    assert found["scan"][0].items() >= {"model": "lidar", "reach": 80, "facing": 0}.items()


def test_a_whole_revolution_sweeps_a_ring_less_the_shadows(tmp_path):
    hardware = Hardware(10, min_range=2, sees_while_turning=True)
    parts = hardware, [Object("a", 5, 0, 0.1)], [Sensor("s", 0, 0, [Stop(10, 60)])]
    sweep = features(Plan(*parts), tmp_path)["s/1/sweep"][1]
    assert (sweep.area, len(sweep.interiors)) == (ring(360, 2, 10), 1)
    wall = [[(-4, 4), (4, 4), (4, 4.1), (-4, 4.1)]]
    sweep = features(Plan(*parts, obstacles=[wall]), tmp_path)["s/1/sweep"][1]
    assert sweep.area + (math.pi * 100 / 4 - 16) == ring(360, 2, 10)


def test_times_lie_within_a_free_running_lap(tmp_path):
    """20 s, 1 s, 10 s and 1 s make a lap of 32 s."""
    camera = Sensor("s", 0, 0, [Stop(0, 20), Stop(90, 10)], offset=50)
    plan = Plan(Hardware(turning="shortest", free_running=True), [Object("a", 5, 0, 0.1)], [camera])
    rdsim.export(plan, tmp_path / "a.csv")
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))[:2]
    assert [(row["offset"], row["start"]) for row in rows] == [("18.0", "18.0"), ("18.0", "7.0")]
    rdsim.export(plan, tmp_path / "tours", "onvif")
    assert says((tmp_path / "tours" / "s.xml").read_text(), "begins 18 s ... lap ... 32 s")
