from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

from rdsim import simulate
from rdsim.files.documents.plans import read_plan
from rdsim.model.errors import InputError
from rdsim.model.hardware import Hardware
from rdsim.model.nodes import Relay, Sensor, Stop
from rdsim.model.objects import Object
from rdsim.model.plan import Plan
from rdsim.model.random_fields import generate
from rdsim.report.maps.plan import plot_map
from tests.report.drawn import layer, points, texts
from tests.support import CASES

GAP = Plan(
    Hardware(),
    [Object("near", 10, 0, 0.5), Object("far", 90, 0, 0.25)],
    [Sensor("s1", 0, 0, [Stop(0, 60)]), Sensor("s2", 80, 0, [Stop(0, 60)])],
    [Relay("r1", 28, 0)],
)


def test_everything_stands_where_the_plan_puts_it():
    ax = plot_map(GAP)
    assert points(ax) == {
        "demand 0.5": [[10, 0]],
        "demand 0.25": [[90, 0]],
        "sensor": [[0, 0], [80, 0]],
        "relay": [[28, 0]],
        "sink": [[0, 0]],
    }
    assert [sorted(link.tolist()) for link in layer(ax, "link").get_segments()] == [
        [[0, 0], [28, 0]]
    ]
    assert {text.get_text() for text in ax.texts} == {"near", "far", "s1", "s2", "r1"}
    assert ax.get_aspect() == 1


def test_a_result_marks_failed_objects_and_nodes_with_no_route():
    ax = plot_map(GAP, simulate(GAP))
    assert points(ax)["failed object"] == [[90, 0]]
    assert points(ax)["no route"] == [[80, 0]]
    assert ax.texts[0].get_text() == "far ✗"
    assert ax.get_title("left").endswith("1 object failed")


def test_sectors_end_at_the_reach():
    plan = replace(GAP, hardware=Hardware(decay=0.1, min_probability=0.5))
    arc = layer(plot_map(plan), "sector").get_paths()[0].vertices[1:-1]
    assert np.hypot(*arc.T) == pytest.approx(plan.hardware.reach)
    assert np.degrees(np.arctan2(arc[[0, -1], 1], arc[[0, -1], 0])) == pytest.approx([-15, 15])


def test_many_demands_get_a_colour_bar():
    objects = [Object(f"o{i}", i, 0, i / 10) for i in range(1, 10)]
    ax = plot_map(replace(GAP, objects=objects))
    assert layer(ax, "object").get_array().tolist() == [item.demand for item in objects]
    assert ax.child_axes[0].get_ylabel() == "demand"


def test_labels_of_close_objects_do_not_overlap():
    ax = plot_map(read_plan(CASES / "edges.plan.json"))
    ax.figure.draw_without_rendering()
    boxes = [Text.get_window_extent(text) for text in ax.texts]
    assert len(boxes) == 5
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert not ax.get_legend().get_window_extent().overlaps(ax.bbox)


def test_large_coordinates_are_written_out_even_without_sensors():
    plan = Plan(Hardware(), [Object("a", 747_390, 4_308_660, 1)], [], sink=(747_400, 4_308_670))
    ax = plot_map(plan, simulate(plan))
    assert "4,308,660" in [label.get_text() for label in ax.get_yticklabels()]


def test_big_layers_are_rasterized_and_only_nodes_are_labelled():
    ax = plot_map(replace(GAP, objects=generate("even", objects=18_000)))
    assert all(line.get_rasterized() for line in ax.lines if "demand" in line.get_label())
    assert set(texts(ax)) == {"s1", "s2", "r1"}


def test_stacked_sensors_are_counted():
    stack = [Sensor(f"t{n}", 40, 5, [Stop(0, 60)]) for n in range(4)]
    assert "t0, t1, … ×4" in texts(plot_map(replace(GAP, sensors=[*GAP.sensors, *stack])))


def test_draws_on_the_axes_given():
    ax = Figure().add_subplot()
    assert plot_map(GAP, ax=ax) is ax


def test_refuses_the_result_of_another_plan():
    with pytest.raises(InputError, match="another plan"):
        plot_map(replace(GAP, relays=[]), simulate(GAP))
