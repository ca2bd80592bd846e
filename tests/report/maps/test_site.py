from dataclasses import replace

import numpy as np
import pytest
import shapely

from rdsim import simulate
from rdsim.model.errors import InputError
from rdsim.model.geometry.obstacles import Footprints
from rdsim.model.geometry.sight_lines import SightLines
from rdsim.model.hardware import Hardware
from rdsim.model.nodes import Relay, Sensor, Stop
from rdsim.model.objects import Object
from rdsim.model.plan import Plan
from rdsim.report.drawing.figures import save_figure
from rdsim.report.maps.nodes import plot_weak_points
from rdsim.report.maps.plan import plot_map
from rdsim.report.timeline.plot import plot_timeline
from rdsim.simulation.periodic.weak_points import weak_points
from tests.report.drawn import layer, points

PLAN = Plan(
    Hardware(angle=90),
    [Object("a", 3, 0, 0.5)],
    [Sensor("old", 0, 0, [Stop(0, 60)], existing=True), Sensor("s1", 0, 20, [Stop(90, 60)])],
    [Relay("r1", 20, 0)],
)


def box(left, low, right, high):
    return [(left, low), (right, low), (right, high), (left, high)]


def seen_with(*obstacles):
    ax = plot_map(replace(PLAN, sensors=PLAN.sensors[:1], obstacles=obstacles))
    layers = [item for item in ax.collections if item.get_label() == "sector"]
    return shapely.union_all([shapely.Polygon(p.vertices) for i in layers for p in i.get_paths()])


@pytest.mark.parametrize(
    ("obstacle", "area"),
    [
        ([box(5, -50, 6, 50)], 25),
        ([box(-9, -9, 9, 9), box(-4, -4, 4, 4)], 16),
        ([box(-1, -50, 0, 50)], np.pi * 15**2 / 4),
        ([box(-50, -1, 50, 0)], np.pi * 15**2 / 8),
        ([box(0, -50, 1, 50)], 0),
        ([box(0.001, -50, 1, 50)], 0),
    ],
    ids=["wall", "courtyard", "back to a wall", "along a wall", "into a wall", "close to a wall"],
)
def test_a_sector_ends_at_an_obstacle(obstacle, area):
    assert seen_with(obstacle).area == pytest.approx(area, rel=1e-3, abs=1e-4)


def test_shadows_agree_with_sight_lines():
    obstacles = [[box(4, 1, 5, 2)], [[(7, -1), (9, -6), (11, -1), (9, -3)]], [box(8, 1, 9, 3)]]
    targets = np.random.default_rng(0).uniform((0, -10), (10, 10), (2000, 2))
    in_sector = np.abs(targets[:, 1]) < targets[:, 0]
    expected = in_sector & ~SightLines(Footprints(obstacles)).blocked(
        np.zeros_like(targets), targets
    )
    assert (shapely.contains_xy(seen_with(*obstacles), *targets.T) == expected).all()


@pytest.mark.parametrize("turn", [1, -1])
@pytest.mark.parametrize("draw", [plot_map, lambda p: plot_weak_points(p, weak_points(p))])
def test_a_hole_stays_empty_whichever_way_it_runs(draw, turn):
    ax = draw(replace(PLAN, obstacles=[[box(16, 8, 28, 20), box(19, 11, 25, 17)[::turn]]]))
    assert len(layer(ax, "obstacle").get_paths()) == 1
    ax.figure.canvas.draw()
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())[::-1]
    wall, hole = (
        pixels[y, x, 0] for x, y in ax.transData.transform([(26, 9), (22, 14)]).astype(int)
    )
    assert wall < hole == 255
    assert points(ax)["existing node"] == [[0, 0]]


def test_the_title_counts_new_nodes():
    assert plot_map(PLAN).get_title("left") == "1 object, 2 sensors (1 new), 1 relay"


def test_only_unused_mounts_are_drawn_and_far_things_do_not_widen_the_frame():
    plan = replace(PLAN, obstacles=[[box(900, 0, 910, 10)]])
    ax = plot_map(plan, mounts=[(0, 20), (5, 5), (5, 5), (-900, 0)])
    assert points(ax)["unused mount"] == [[5, 5], [-900, 0]]
    assert ax.get_xlim() == plot_map(PLAN).get_xlim()
    with pytest.raises(InputError, match="give a list of"):
        plot_map(PLAN, mounts="poles.csv")


@pytest.mark.parametrize("obstacles", [[], [[box(2, -1, 4, 1)]]])
def test_a_plan_with_no_sensors_is_drawn(tmp_path, obstacles):
    plan = Plan(Hardware(), PLAN.objects, [], sink=(0, 0), obstacles=obstacles)
    result = simulate(plan)
    assert points(plot_map(plan, result))["failed object"] == [[3, 0]]
    for ax in (plot_map(plan, result), plot_timeline(plan, result), plot_weak_points(plan, [])):
        save_figure(ax, tmp_path / "picture.png")
