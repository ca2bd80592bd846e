"""In the sample, one sensor serves the gate, of weight 10. The others weigh 2.5 and 1."""

from dataclasses import replace

import pytest

import rdsim
from rdsim.report.text.planning import planning_lines
from tests.support import ROOT, says

PLAN = rdsim.read_plan(ROOT / "tests" / "samples" / "budget-plan-v1.json")


def lines(plan=PLAN, **planning):
    plan = replace(plan, planning=replace(plan.planning, **planning))
    return planning_lines(plan, rdsim.simulate(plan), 10)


def test_the_lines_of_a_budget():
    served, bound, more = lines()
    assert says(served, "400 ... 500 ... 1 new sensor ... 10 of 13.5")
    assert says(bound, "optimal ... weight")
    assert says(more, "next sensor ... 2.5 ... 1,200 ... all")


def test_the_simulator_says_what_is_served_and_not_the_planner():
    first, bound, _ = lines(PLAN.with_hardware(range=5))
    assert says(first, "weight of 0 of 13.5")
    assert says(bound, "more than ... 10")
    assert "optimal" not in bound


def test_a_plan_that_is_best_for_its_budget_fails_once_and_with_one_count():
    plan = replace(PLAN, objects=[*PLAN.objects[:2], replace(PLAN.objects[0], id="fuel")])
    plan = replace(plan, planning=replace(PLAN.planning, aim_margin=1))
    result = rdsim.simulate(plan)
    text = "\n".join([rdsim.verdict(result, plan=plan), *planning_lines(plan, result, 10)])
    assert (text.count("FAILED"), text.count(" of 3 objects")) == (1, 1)
    assert says(text, "1 of 3 ... beyond the budget")
    assert says(text, "fuel ... margins")


def test_a_fault_does_not_change_what_the_budget_buys():
    struck = rdsim.simulate(PLAN, faults=[rdsim.Fault("down", PLAN.sensors[0].id, 70, 200)])
    assert planning_lines(PLAN, struck, 10) == lines()


def test_a_bound_speaks_of_the_margins():
    (bound,) = lines(budget=None, unserved=(), lower_bound=1, aim_margin=1)
    assert says(bound, "1 sensor ... optimal ... margins")


def test_objects_left_for_the_budget_share_a_line_unless_all_are_asked_for():
    result = rdsim.simulate(PLAN)
    short = rdsim.verdict(result, plan=PLAN)
    assert says(short, "budget ... fuel, shed")
    assert "shed:" not in short
    assert "shed:" in rdsim.verdict(result, plan=PLAN, failures=None)


def test_the_chart_has_the_curve_the_plan_the_bound_and_the_gains():
    ax = rdsim.plot_budget(PLAN)
    own, bound, _, curve = (line.get_xydata().tolist() for line in ax.lines)
    assert (own, bound[0][1]) == ([[1, 10]], 10)
    assert curve == [[0, 0], [1, 10], [2, 12.5], [3, 13.5]]
    assert ax.figure.axes[1].patches[0].get_data().values.tolist() == [10, 2.5, 1]
    with pytest.raises(rdsim.InputError, match="not made for a budget"):
        rdsim.plot_budget(replace(PLAN, planning=None))
