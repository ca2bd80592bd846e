"""Maps of models, scanners, fog, revisits and wired plans. Areas are checked by formula."""

from dataclasses import replace
from math import pi

import numpy as np
import pytest
import shapely

from rdsim import Fault, Hardware, Object, Plan, Sensor, Stop, simulate, weak_points
from rdsim.report.maps.nodes import plot_weak_points
from rdsim.report.maps.plan import plot_map
from tests.report.drawn import case, layer, lidar, points, texts, wired
from tests.support import says

# It hides all that lies north of the x axis and east of the y axis, from close by.
CORNER = [[(0, 1), (1, 0), (1, 1)]]
ITEM = Object("south", 0, -10, 0.05)


def areas(ax, label):
    rings = [path.to_polygons() for path in layer(ax, label).get_paths()]
    return [shapely.Polygon(own[0], own[1:]).area for own in rings]


def ring(degrees, far, near=0):
    return pytest.approx(degrees / 360 * pi * (far**2 - near**2), rel=2e-3)


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize(("obstacles", "degrees"), [([], 10), ([CORNER], 5)])
def test_each_sensor_has_the_sector_of_its_model(obstacles, degrees):
    sensors = [Sensor("l", 0, 0, [Stop(0, 60)], model="long"), Sensor("s", 0, 0, [Stop(180, 60)])]
    models = {"long": {"range": 40, "angle": 10, "min_range": 20}}
    ax = plot_map(Plan(Hardware(), [ITEM], sensors, obstacles=obstacles, models=models))
    assert areas(ax, "sector") == [ring(degrees, 40, 20), ring(30, 15)]


def test_a_scanner_shows_what_it_sweeps():
    plan, swept = lidar(ITEM, min_range=5), "swept while turning"
    assert areas(plot_map(plan), swept) == [ring(360, 15, 5)]
    assert areas(plot_map(replace(plan, obstacles=[CORNER])), swept) == [ring(270, 15, 5)]
    wiper = replace(plan, sensors=[Sensor("s", 0, 0, [Stop(40, 0), Stop(320, 0)])])
    ax = plot_map(wiper.with_hardware(turning="shortest"))
    assert areas(ax, swept) == [ring(80 + 36, 15, 5)]
    assert layer(ax, swept).get_paths()[0].contains_point((10, 0))


def test_fog_shortens_a_sector_and_skew_does_not():
    ax = plot_map(*case("fog"))
    assert areas(ax, "sector") == [ring(30, 9)]
    assert areas(ax, "sector of a faulty sensor") == [ring(30, 15)]
    assert "s1 in fog beyond 9 m" in texts(ax)
    ax = plot_map(*case("skew"))
    assert "s3 running 10 s ahead" in texts(ax)
    assert "sector of a faulty sensor" not in legend(ax)
    plan = lidar(ITEM, min_range=5)
    ax = plot_map(plan, simulate(plan, faults=[Fault("fog", "s", range=4)]))
    assert "swept while turning" not in legend(ax)
    assert areas(ax, "sweep of a faulty sensor") == [ring(360, 15, 5)]


def test_the_legend_sets_waits_against_revisits():
    plan = lidar(Object("a", 0, 10, revisit=15), Object("b", 0, 9, 0.1, 30), ITEM)
    assert legend(plot_map(plan))[:3] == ["demand 0.1, revisit 30 s", "demand 0.05", "revisit 15 s"]
    ax = plot_map(plan, simulate(plan))
    assert points(ax)["revisit 15 s (waits up to 18 s)"] == points(ax)["failed object"] == [[0, 10]]


def test_many_revisits_share_a_scale_or_a_marker():
    objects = [Object(str(n), 0, n, revisit=10 * n) for n in range(1, 8)]
    plan, words = lidar(*objects), "revisit 10 to 70 s (at worst waits 18 of 10 s)"
    ax = plot_map(plan, simulate(plan))
    assert np.array_equal(layer(ax, "object").get_array(), range(10, 80, 10))
    assert legend(ax)[0] == f"object, {words}"
    plan = lidar(*objects, ITEM)
    assert len(points(plot_map(plan, simulate(plan)))[f"no demand, {words}"]) == 7


def test_a_wired_plan_has_no_links_relays_or_sink():
    plan, result = wired()
    for ax in (plot_map(plan, result), plot_weak_points(plan, weak_points(plan))):
        assert not {"link", "broken link", "relay", "sink", "no route"} & set(legend(ax))
        assert max(*ax.get_xlim(), *ax.get_ylim()) < 30
    counts, moment = plot_map(plan, result).get_title("left").splitlines()
    assert says(counts, "1 object ... 2 wired ... 1 object failed")
    assert says(moment, "10 s ... period 0 ... 1 faulty")
    assert not any(word in counts + moment for word in ("relay", "cut"))
