"""What a map names, and how it tells reasons and models apart."""

from dataclasses import replace

from rdsim import Hardware, Object, Plan, Relay, Sensor, Stop, simulate, weak_points
from rdsim.report.drawing.figures import save_figure
from rdsim.report.maps.nodes import plot_weak_points
from rdsim.report.maps.plan import plot_map
from tests.report.drawn import points, texts
from tests.report.sites import box, yard


def test_the_planners_reason_comes_before_the_simulators():
    result = simulate(yard(), 1)
    assert [item.failure.cause for item in result.objects[-3:]] == ["hidden"] * 3
    marks = points(plot_map(yard(), result))
    assert marks["inside an obstacle (1)"] == [[0, 9.1]]
    assert marks["beyond the budget (1)"] == [[0, 14]]
    assert marks["out of sight (1)"] == [[1, 12]]
    assert marks["failed object"] == [[-12, 0]]
    assert points(plot_map(yard()))["beyond the budget (1)"] == [[0, 14]]


def test_failed_objects_are_named_before_relays_on_a_crowded_map():
    objects = [Object(f"o{n}", 5 + n / 20, 0, 0.5) for n in range(70)]
    objects.append(Object("lost", 0, 30, 0.5))
    plan = Plan(Hardware(), objects, [Sensor("s", 0, 0, [Stop(0, 60)])], [Relay("r", -20, 0)])
    assert texts(plot_map(plan, simulate(plan, 1))) == ["lost ✗", "s", "r"]
    blind = replace(plan, sensors=[Sensor("s", 0, 0, [Stop(180, 60)])])
    names = texts(plot_map(blind, simulate(blind, 1)))
    assert "o0 ✗" in names
    assert "r" not in names


def test_models_and_mounts_are_shown_as_typed(tmp_path):
    sensors = [
        Sensor("s", 0, 0, [Stop(0, 60)], model="$x_$", mount="$pole_$"),
        Sensor("t", 0, 20, [Stop(0, 60)], model="wide"),
    ]
    models = {"$x_$": {"range": 20}, "wide": {"angle": 60}}
    plan = Plan(Hardware(wired=True), [Object("a", 9, 0, 0.5)], sensors, models=models)
    ax = plot_map(plan)
    assert texts(ax)[:2] == ["s ($x_$, on $pole_$)", "t (wide)"]
    assert points(ax)["sensor: wide"] == [[0, 20]]
    save_figure(ax, tmp_path / "map.png")
    assert texts(plot_weak_points(plan, weak_points(plan))) == [
        "s: 1 ($x_$, on $pole_$)",
        "t (wide)",
    ]
    assert texts(plot_map(replace(plan, sensors=sensors[:1])))[0] == "s (on $pole_$)"


def test_buildings_within_reach_do_not_shrink_the_site():
    plan = replace(yard(), hardware=Hardware(range=500), obstacles=[[box(300, 0, 310, 9)]])
    assert plot_map(plan).viewLim.width < 1.2 * 26
