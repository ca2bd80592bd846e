"""What a newcomer tries first either works or names the cure."""

from dataclasses import replace

import pytest

import rdsim
from rdsim.report.text.rivals import rivalry_summary

PROBLEM = rdsim.Problem([rdsim.Object("gate", 10, 0, 0.5)])


@pytest.mark.parametrize(
    ("call", "cure"),
    [
        (lambda: rdsim.compare([PROBLEM, PROBLEM]), "compare_fields"),
        (lambda: rdsim.compare_fields(PROBLEM, faults="wear.toml"), "read_faults"),
        (lambda: rdsim.make_plan(PROBLEM, rdsim.make_plan), "call it with the problem"),
        (lambda: rdsim.read_problem([(0, 0)], hardware=rdsim.Hardware()), "range=20"),
        (lambda: rdsim.Object(7, 0, 0, 0.5), "such as '7'"),
    ],
)
def test_the_error_names_the_cure(call, cure):
    with pytest.raises(rdsim.InputError, match=cure):
        call()


def test_all_stands_for_the_built_in_methods_and_fields_count_from_zero():
    ranking = rdsim.compare_fields([PROBLEM], ["all", lambda problem: None], effort=1)
    assert ranking.methods == ("grsd", "grsd-ft", "mcd", "dod", "optimize", "<lambda>")
    assert "field 0: returned nothing" in str(ranking)


def test_a_rivalry_shows_which_plan_is_better():
    one = rdsim.make_plan(PROBLEM)
    (sensor,) = one.sensors
    spared = [
        replace(one, sensors=[replace(sensor, id=f"s{n}") for n in range(k)]) for k in (1, 2, 4)
    ]
    wear = rdsim.RandomFault(kind="down", mttf="3h", mttr="1h")
    found = rdsim.study_rivals(spared, [wear], duration="2d")
    for shown in (repr(found), found._repr_html_()):
        assert "plan 2 delivers more than plan 1" in shown
    assert "plan 3 has the highest delivery" in rivalry_summary(found)


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        ({"capacity": 5}, "Energy"),
        ({"budget": 3}, "read_problem"),
        ({"range": 3}, "with_hardware"),
        ({"crews": 1}, "study_rivals"),
        ({"witin": 3}, "'within'"),
        ({"incidents": "site.toml"}, "read_scenario"),
        ({"policy": "tour,mine.py:cover"}, "policies="),
    ],
)
def test_an_argument_in_the_wrong_place_is_shown_its_home(arguments, cure):
    plan = rdsim.make_plan(rdsim.Problem([rdsim.Object("a", 0, 0, 0.5)]))
    with pytest.raises(rdsim.InputError, match=cure):
        rdsim.simulate(plan, **arguments)
