"""Tours that the hardware cannot run, and settings that nothing may ignore."""

from dataclasses import replace

import pytest

import rdsim
from rdsim import Hardware, InputError, Notice, Object, Plan, Problem, Sensor, Stop
from tests.support import says

OBJECTS = [Object("a", 10, 0, 0.1)]
pytestmark = pytest.mark.filterwarnings("ignore:the dwells:rdsim.Notice")


def plan(*stops, model=None, models=None, **hardware):
    sensor = Sensor("cam", 0, 0, [Stop(*stop) for stop in stops], model=model)
    return Plan(Hardware(**hardware), OBJECTS, [sensor], models=models or {})


@pytest.mark.parametrize(
    ("stops", "settings", "words"),
    [
        ([(0, 9), (100, 9)], {"pan_range": 180}, "'cam', stop 2.* 100°.* 90°"),
        ([(0, 9), (9, 4)], {"min_dwell": 5}, "'cam', stop 2.*below the min_dwell of 5 s"),
        ([(0, 31)], {"max_dwell": "0.5min"}, "'cam', stop 1.*above the max_dwell of 30 s"),
        ([(0, 9.5)], {"dwell_step": 1}, "'cam', stop 1.*no multiple"),
        ([(0, 1)] * 3, {"max_stops": 2}, "'cam', stop 3: the tour has 3 stops"),
        (
            [(0, 30), (90, 30)],
            {"turning": "shortest", "settle": 1.5},
            "lap of 65 s.*turn_time=5 ",
        ),
        ([(0, 0)], {"turning": "shortest", "free_running": True}, "its lap takes 0 s"),
        ([(0, 1), (90, 1), (180, 1)], {"turning": "clockwise"}, "stop 3.*clockwise order"),
        ([(0, 1)], {"model": "lnog", "models": {"long": {}}}, "'cam'.*did you mean 'long'"),
        ([(0, 1)], {"models": {"m": {"wired": True}}}, "model 'm': wired belongs to the whole"),
        ([(0, 1)], {"models": {"m": {"rnage": 4}}}, "model 'm'.*did you mean 'range'"),
        ([(0, 1)], {"sees_while_turning": True, "settle": 1}, "leave out settle"),
        ([(0, 1)], {"min_dwell": 5, "max_dwell": 4}, "above the max_dwell"),
        ([(0, 1)], {"min_range": 15}, "would see nothing"),
        ([(0, 1)], {"turning": "short"}, "did you mean 'shortest'"),
        ([(0, 1)], {"wired": "yes"}, "true or false"),
    ],
)
def test_refusals(stops, settings, words):
    with pytest.raises(InputError, match=words):
        plan(*stops, **settings)


def test_the_limits_are_for_the_stops_as_written():
    waiting = plan((0, 30), max_dwell=30, dwell_step=2, turning="shortest")
    assert rdsim.simulate(waiting).objects[0].watched.min == 64


@pytest.mark.parametrize(
    ("changes", "period"),
    [({"speed": 180}, 64), ({"monitor_time": "2min"}, 124), ({"speed": 180, "turn_time": 9}, 69)],
)
def test_other_hardware_keeps_the_period_unless_that_is_what_changes(changes, period):
    assert plan((0, 60)).with_hardware(**changes).hardware.period == period


def test_a_model_has_the_networks_period_and_keeps_its_own_settings():
    slow = plan((0, 50), model="slow", models={"slow": {"speed": 36}})
    with pytest.warns(Notice, match="a model's own comes first"):
        result = rdsim.simulate(slow.with_hardware(speed=720))
    assert (result.period, result.objects[0].watched.min) == (64, 54)


REAL = {
    "turning": "shortest",
    "pan_range": 350,
    "settle": 1,
    "turn_time": 0,
    "min_dwell": 1,
    "max_dwell": 30,
    "dwell_step": 1,
    "max_stops": 8,
    "free_running": True,
    "sees_while_turning": True,
    "min_range": 1,
}


@pytest.mark.parametrize("method", ["grsd", "mcd"])
@pytest.mark.parametrize("name", [*REAL, "models", "revisit"])
def test_a_planner_refuses_by_name_what_it_cannot_honour(name, method):
    problem = {
        "models": Problem(OBJECTS, models={"m": {}}),
        "revisit": Problem([Object("a", 0, 0, revisit=30)]),
    }.get(name) or Problem(OBJECTS, Hardware(**{name: REAL[name]}))
    with pytest.raises(InputError, match=f"cannot honour {name}"):
        rdsim.make_plan(problem, method)
    assert rdsim.make_plan(problem, effort=1).planning.method == "optimize"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"models": {"m": {"range": 99}}}, "model 'm' ... range ... 99.0 ... 20.0"),
        ({"models": {"m": {"range": 20, "angle": 99}}}, "angle is 99.0, not 30.0"),
        ({"objects": [Object("a", 10, 0, 0.1, 999)]}, "changes the revisit of 1 object"),
        ({"hardware": Hardware()}, "settle is 0.0, not 1.0"),
    ],
)
def test_an_easier_sensor_or_revisit_wins_no_comparison(change, words):
    fair = plan((0, 50), model="m", models={"m": {"range": 20}}, settle=1)
    problem = Problem(OBJECTS, fair.hardware, models=fair.models)
    rows = rdsim.compare(problem, [fair, replace(fair, **change)])
    assert rows[0].ok
    assert says(rows[1].error, words)
    assert "does not have" in rdsim.compare(replace(problem, models={}), [fair])[0].error
