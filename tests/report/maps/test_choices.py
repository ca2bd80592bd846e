"""The labels and the layers that a user asks for."""

from dataclasses import replace

import pytest

from rdsim import InputError, Notice, Object, WeakPoint, plot_map, plot_weak_points, simulate
from rdsim.model.plan import Planning, Unserved
from tests.report.drawn import case, lidar, points, texts
from tests.report.sites import yard

PLAN, RUN = case("relay-down")


def keys(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize(
    ("labels", "shown"),
    [
        ("none", []),
        ("sensors", ["s1"]),
        (["faulty", "s1"], ["r1 down", "s1"]),
        ("failed", [f"{PLAN.objects[0].id} ✗"]),
    ],
)
def test_labels_by_kind_and_by_id(labels, shown):
    assert texts(plot_map(PLAN, RUN, labels=labels)) == shown


def test_a_shape_is_labelled_once_and_a_weak_point_with_its_damage():
    assert texts(plot_map(yard(), labels="objects"))[:2] == [
        "car park: 100 % of its points served",
        "in ✗",
    ]
    weak = [WeakPoint("r1", 0, 1, 1), WeakPoint("s1", 0, 0, 0)]
    assert texts(plot_weak_points(PLAN, weak, labels=["s1"])) == ["s1: 0"]


def test_labels_that_were_asked_for_are_not_lost_in_silence():
    crowd = replace(PLAN, objects=[Object(f"a long name {n}", 5, 0, 0.5) for n in range(30)])
    with pytest.warns(Notice, match=r"no room for \d+ labels"):
        plot_map(crowd, labels="objects", width=2)


def test_a_layer_takes_its_keys_and_labels_with_it():
    ax = plot_map(PLAN, RUN, layers=["relays", "links"])
    assert (keys(ax), texts(ax), list(points(ax))) == (["relay", "link"], ["r1"], ["relay"])
    rest = keys(plot_map(PLAN, layers=["no-links", "no-sectors"]))
    assert rest == [key for key in keys(plot_map(PLAN)) if key not in ("link", "sector")]


@pytest.mark.parametrize(
    ("how", "words"),
    [
        ({"labels": ["sensor"]}, "kinds objects, sensors, relays, failed, faulty.*'sensors'"),
        ({"labels": None}, "give auto or none"),
        ({"layers": "roads"}, "no layer 'roads'; name some of objects, sensors"),
        ({"layers": []}, "layers is empty"),
        ({"layers": ["sink", "no-links"]}, "only one sort"),
    ],
)
def test_refusals(how, words):
    with pytest.raises(InputError, match=words):
        plot_map(PLAN, **how)


def test_waits_of_objects_left_for_the_budget_are_not_put_beside_the_served():
    plan = lidar(Object("seen", 0, 10, revisit=20), Object("left", 0, 900, revisit=20))
    plan = replace(plan, planning=Planning(unserved=(Unserved("left", "budget", "no money"),)))
    assert "revisit 20 s (waits up to 18 s)" in keys(plot_map(plan, simulate(plan)))
