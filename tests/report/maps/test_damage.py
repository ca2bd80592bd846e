import pytest

from rdsim.files.documents.plans import read_plan
from rdsim.model.errors import InputError
from rdsim.model.results.result import WeakPoint
from rdsim.report.maps.nodes import plot_weak_points
from tests.report.drawn import layer, posts, texts
from tests.support import CASES

PLAN = read_plan(CASES / "reroute.plan.json")


def test_damage_sets_colour_size_and_labels():
    ax = plot_weak_points(PLAN, [WeakPoint("r2", 0, 1, 1), WeakPoint("r1", 0, 0, 0)])
    relays = layer(ax, "relay")
    assert relays.get_offsets().tolist() == [[20, 10], [20, -10]]
    assert relays.get_array().tolist() == [0, 1]
    assert relays.get_sizes()[0] < relays.get_sizes()[1]
    assert texts(ax) == ["r2: 1"]


def test_no_points_make_a_bare_map():
    assert not texts(plot_weak_points(PLAN, []))


def test_refuses_the_points_of_another_plan():
    with pytest.raises(InputError, match="no node 'r9'"):
        plot_weak_points(PLAN, [WeakPoint("r9", 0, 0, 0)])


def test_stacked_sensors_are_marked():
    stacked = read_plan(CASES / "fig7.plan.json")
    assert texts(plot_weak_points(stacked, [WeakPoint("s2", 1, 1, 0)])) == ["s2: 1", "×2"]


def test_less_damage_looks_milder_on_another_map():
    plan = posts(10)
    broken, repaired, near = (
        layer(plot_weak_points(plan, [WeakPoint("s0", 0, lost, 0)], scale=scale), "sensor")
        for lost, scale in ((8, None), (2, None), (2, 4))
    )
    assert broken.get_clim() == repaired.get_clim() == (0, 10)
    assert near.get_clim() == (0, 4)
    assert repaired.get_sizes()[0] < near.get_sizes()[0] < broken.get_sizes()[0]
