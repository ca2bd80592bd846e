"""Settings that would be lost, or would mislead, if nothing spoke of them."""

import pytest

import rdsim
from rdsim import InputError, Notice
from tests.support import gist

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")


def read(**settings):
    return rdsim.read_problem([(10, 0), (200, 0)], demand=0.2, **settings)


def test_a_new_node_never_takes_the_id_of_a_lost_one():
    old = rdsim.make_plan(read())
    plan = rdsim.make_plan(read(existing=old, without="s1,r1"), effort=1)
    assert len(plan.sensors) == 2
    assert {"s1", "r1"}.isdisjoint(node.id for node in (*plan.sensors, *plan.relays))


def test_a_model_without_a_cost_beside_priced_ones_is_a_caveat():
    models = {"long": {"range": 40, "cost": 900}, "short": {"range": 20}}
    assert "but not 'short'" in read(models=models).caveats[0]
    assert not read(models=models, cost=500).caveats
    assert not read(models={"short": {"range": 20}}).caveats


def test_what_an_existing_plan_was_made_with_is_named_with_its_flags():
    settings = {"aim_margin": 1, "position_margin": 0.5, "redundant": True, "two_routes": True}
    old = rdsim.make_plan(read(**settings), effort=1)
    with pytest.warns(
        Notice, match="give aim_margin=1, position_margin=0.5, redundant=True, two_routes=True"
    ):
        read(existing=old)
    with pytest.warns(Notice, match=gist("made with two routes")):
        read(existing=old, **settings | {"two_routes": False})


def test_free_running_sensors_cannot_be_made_dependent():
    with pytest.warns(Notice, match="independent=False changes nothing"):
        read(camera="preset-tour", independent=False)


def test_a_refusal_names_the_camera():
    with pytest.raises(InputError, match=gist("mounts ... camera='preset-tour'")):
        rdsim.make_plan(read(camera="preset-tour", mounts=[(0, 0)]), "grsd")
    with pytest.raises(InputError, match="honour mounts, turning or settle;"):
        rdsim.make_plan(read(turning="shortest", settle=1, mounts=[(0, 0)]), "grsd")
