"""The footprints of cameras with a lens hold what the simulator sees, and nothing else."""

import json
from dataclasses import replace

import numpy as np
import pytest
import shapely
from matplotlib.text import Text

import rdsim
from rdsim import Fault, Hardware, Object, Plan, Sensor, Stop, simulate
from rdsim.model.outlines import Pictures
from rdsim.model.sector import planned_arcs
from rdsim.report.land import seen_in_a_lap, survey
from rdsim.simulation import Record
from tests.report.drawn import layer, points
from tests.report.sites import EAST, NORTH, box, forecourt, ridge

LENS = Hardware(range=50, min_range=1, angle=100, min_angle=2, pixels=1920, wired=True)
STOPS = [(20, -20, 40), (20, -7, 4), (200, -80, 100), (100, 3, 60), (300, -90, 50), (0, 60, 30)]


def field(stops=STOPS, height=6):
    places = np.random.default_rng(1).uniform(-1, 1, (1000, 2))
    places *= 55 * np.hypot(*places.T)[:, None]
    objects = [Object(f"o{n}", x, y, 0.01, height=1.5) for n, (x, y) in enumerate(places)]
    tour = [Stop(heading, 5, tilt=tilt, angle=angle) for heading, tilt, angle in stops]
    hardware = replace(LENS, turning="shortest", free_running=True)
    site = {"obstacles": [[box(9, 5, 11, 7)], [box(-6, 15, -2, 17)]], "obstacle_heights": [None, 3]}
    return Plan(hardware, objects, [Sensor("s", 0, 0, tour, height=height)], **site)


def check(plan, area, seen, doubt=0.02):
    places = shapely.points([(item.x, item.y) for item in plan.objects])
    wrong = shapely.contains(area, places) != np.array(seen)
    assert (shapely.distance(area.boundary, places[wrong]) < doubt).all()


def steer(sensor):
    yield sensor.turn_to(45, tilt=-30, angle=70)
    yield sensor.dwell(5)
    yield sensor.turn_to(45, tilt=-7, angle=10)


@pytest.mark.parametrize(
    ("height", "run"),
    [
        (6, {}),
        (None, {}),
        (1, {}),
        (6, {"faults": [Fault("stuck", "s", 5.05)]}),
        (6, {"faults": [Fault("misaim", "s", 0, degrees=70), Fault("fog", "s", 0, range=20)]}),
        (6, {"policy": steer, "faults": [Fault("misaim", "s", 0, degrees=70)]}),
    ],
)
def test_the_map_fills_what_is_seen(height, run):
    plan = field(height=height)
    record = Record.of(plan, simulate(plan, 2, **run))
    period = int("policy" not in run)
    arcs, _ = record.arcs(period * record.period)
    seen = record.window(range(period, period + 1)).seconds.watched[0] > 0
    assert seen.sum() > 5
    check(plan, shapely.MultiPolygon(seen_in_a_lap(plan, survey(plan), arcs)), seen)


def test_geojson_has_each_stops_footprint(tmp_path):
    plan = field()
    rdsim.export(plan, tmp_path / "plan.geojson", crs="local")
    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    sectors = [own for own in features if own["properties"]["kind"] == "sector"]
    assert [own["properties"]["stop"] for own in sectors] == [1, 2, 3, 4, 5]  # 6 looks at the sky
    for own in sectors:
        seen = [item.id in own["properties"]["objects"] for item in plan.objects]
        check(plan, shapely.geometry.shape(own["geometry"]), seen)


@pytest.mark.parametrize(("tilt", "angle"), [(-4, 3), (-75, 100)])
def test_a_footprint_climbs_the_terrain(tmp_path, tilt, angle):
    """The ridge hides nothing on its near side, where these points lie."""
    size = (300, 15) if tilt > -45 else (60, 60)
    places = np.random.default_rng(1).uniform(-1, 1, (500, 2)) * size
    plan = ridge(tmp_path, *((f"o{n}", place) for n, place in enumerate(places)))
    tower = Sensor("tower", EAST, NORTH, [Stop(0, 60, tilt=tilt, angle=angle)], height=40)
    plan = replace(plan, hardware=replace(LENS, range=400), sensors=[tower])
    seen = [item.ok for item in simulate(plan, 1).objects]
    assert sum(seen) > 10
    check(plan, Pictures(plan, 2).footprint(*planned_arcs(plan), 2), seen, doubt=0.5)


def test_pictures_tell_the_three_causes_and_the_stops_apart():
    result = simulate(plan := forecourt(), 1)
    ax = rdsim.plot_map(plan, result)
    marks = {"too small in the picture": [0, 45], "above or below the picture": [0, 4]}
    marks["seen from the wrong side"] = [-20, 2]
    rows = " ".join(own.get_text() for own in rdsim.plot_timeline(plan, result).findobj(Text))
    for words, place in marks.items():
        assert points(ax)[f"{words} (1)"] == [place]
        assert words in rows
    assert len(layer(ax, "a stop's picture").get_paths()) == 4
    assert layer(ax, "the way that an object faces").get_offsets().tolist() == [[40, 0], [-20, 2]]
