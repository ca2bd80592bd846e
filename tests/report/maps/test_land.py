"""Relief, and what is seen over terrain and low obstacles."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from rdsim import Energy, Fault, Hardware, Object, Plan, Sensor, simulate, weak_points
from rdsim.model.ground import sight_lines_of
from rdsim.report.drawing.figures import save_figure
from rdsim.report.land import seen_in_a_lap, survey
from rdsim.report.maps.nodes import plot_batteries, plot_weak_points
from rdsim.report.maps.plan import plot_map
from tests.report.sites import ALL_ROUND, EAST, NORTH, box, ridge


def seen(plan):
    return shapely.MultiPolygon(seen_in_a_lap(plan, survey(plan)))


def colours(ax, *places):
    ax.figure.canvas.draw()
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())[::-1].astype(int)
    spots = ax.transData.transform(np.add(places, (EAST, NORTH))).astype(int)
    return [tuple(pixels[y, x, :3]) for x, y in spots]


def blue(colour):
    return bool(colour[2] > colour[0] + 20)


def test_a_ridges_shadow_ends_where_it_does_on_paper(tmp_path):
    across = shapely.LineString([(EAST - 900, NORTH + 50), (EAST + 900, NORTH + 50)])
    west, east = shapely.difference(across, seen(ridge(tmp_path))).bounds[::2]
    # On the far slope, 2 m of height keep a thing in sight for 2 / (0.21 − 19 / 300) = 13.6 m.
    assert 306 < west - EAST <= 313.7
    assert 600 <= east - EAST < 608


@pytest.mark.parametrize(
    "draw",
    [
        plot_map,
        lambda plan: plot_weak_points(plan, weak_points(plan)),
        lambda plan: plot_batteries(plan, simulate(plan, energy=Energy(capacity=9, idle=1))),
    ],
    ids=["plan", "weak points", "batteries"],
)
@pytest.mark.filterwarnings("ignore:with no node down")
def test_every_map_shows_relief_and_sight_and_is_filled_by_the_site(tmp_path, draw):
    ax = draw(ridge(tmp_path))
    places = (-500, 200), (500, 200), (360, 200), (250, 200), (1080, 200)
    plain, hidden, lee, lit, beyond = colours(ax, *places)
    assert (blue(plain), blue(hidden)) == (True, False)
    assert lee[0] < hidden[0] < 255, "the light comes from the north-west"
    assert lit[0] > plain[0]
    assert beyond == (255, 255, 255), "the raster ends within the frame"
    assert ax.viewLim.width < 2_400, "sectors of 15 km must not widen it"
    assert "seen 2 m above the ground" in [t.get_text() for t in ax.get_legend().get_texts()]


def test_fog_shortens_what_is_seen_at_that_moment(tmp_path):
    plan = ridge(tmp_path)
    result = simulate(plan, 1, faults=[Fault("fog", "tower", 10, 20, range=400)])
    for time, expected in ((5, [True, True]), (15, [True, False])):
        ax = plot_map(plan, result, time=time)
        assert list(map(blue, colours(ax, (-250, 100), (-600, 200)))) == expected


def test_the_same_map_is_the_same_file(tmp_path):
    for name in ("a.svg", "b.svg"):
        save_figure(plot_map(ridge(tmp_path)), tmp_path / name)
    assert (tmp_path / "a.svg").read_bytes() == (tmp_path / "b.svg").read_bytes()


def on_level_ground(eye, target, obstacles, heights):
    sensor, item = Sensor("s", 0, 0, ALL_ROUND, height=eye), Object("a", 1, 1, 0.1, height=target)
    hardware = Hardware(range=40, angle=90)
    return Plan(hardware, [item], [sensor], obstacles=obstacles, obstacle_heights=heights)


def test_a_low_wall_casts_a_short_shadow():
    """From 8 m, the line over a wall of 4 m that ends 11 m off meets the ground at 22 m."""
    plan = on_level_ground(8, 0, [[box(10, -5, 11, 5)]], [4])
    dark = shapely.difference(shapely.LineString([(1, 0), (39, 0)]), seen(plan))
    assert dark.bounds[::2] == pytest.approx((10, 22), abs=1e-4)


@pytest.mark.parametrize(("eye", "target"), [(9, 0), (9, 2), (1, 9), (4, 4), (4, 0), (0, 0)])
def test_shadows_of_low_obstacles_agree_with_the_simulator(eye, target):
    obstacles = [
        [box(5, -3, 5.01, 3)],
        [box(-20, -20, -5, -5), box(-17, -17, -8, -8)],
        [[(3, 8), (9, 14), (3, 11), (-4, 14)]],
        [box(-9, 2, -8, 4)],
        [box(0, -4, 2, 0)],
    ]
    plan = on_level_ground(eye, target, obstacles, [4, 3, 6, None, 5])
    places = np.random.default_rng(0).uniform(-28, 28, (4000, 2))
    eyes, ends = np.tile((0, 0, eye), (4000, 1)), np.column_stack([places, [target] * 4000])
    hidden = sight_lines_of(plan).blocked(eyes.astype(float), ends)
    assert (shapely.contains_xy(seen(plan), *places.T) == ~hidden).all()


def test_on_terrain_a_shadow_thinner_than_the_grid_is_not_lost(tmp_path):
    """A mast of 30 m and a wall of 2.2 m hide far less than the 6 m between the grid's points."""
    mast, wall = box(-200.1, 99.9, -199.9, 100.1), box(-50, -301.1, 50, -301)
    plan = ridge(
        tmp_path,
        ("by the wall", (20, -301.5)),
        obstacles=[[np.add(ring, (EAST, NORTH)).tolist()] for ring in (mast, wall)],
        obstacle_heights=[30, 2.2],
    )
    assert simulate(plan, 1).objects[-1].failure.cause == "hidden"
    places = np.add([(-400, 200), (20, -301.5), (-900, 450), (20, -330)], (EAST, NORTH))
    assert shapely.contains_xy(seen(plan), *places.T).tolist() == [False, False, True, True]


def test_terrain_without_sensors_is_drawn(tmp_path):
    plan = replace(ridge(tmp_path), sensors=[], sink=(EAST, NORTH))
    assert not blue(*colours(plot_map(plan, simulate(plan, 1)), (-500, 200)))
