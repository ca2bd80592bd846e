"""In the sample, one sensor serves the gate, of weight 10. The others weigh 2.5 and 1."""

from dataclasses import replace

import pytest

import rdsim
from rdsim.report.text.planning import planning_lines
from tests.support import ROOT

PLAN = rdsim.read_plan(ROOT / "tests" / "samples" / "budget-plan-v1.json")


def lines(plan=PLAN, **planning):
    plan = replace(plan, planning=replace(plan.planning, **planning))
    return planning_lines(plan, rdsim.simulate(plan), 10)


def test_the_lines_of_a_budget():
    assert lines() == [
        "Serves 1 of 3 objects, with a weight of 10 of 13.5. "
        "It spends 400 of the budget of 500 on 1 new sensor.",
        "Not served: 2 objects, with a weight of 3.5.",
        "That is optimal: no plan within the budget serves more weight.",
        "By the planner's estimate, the next sensor would add a weight of 2.5, "
        "and a budget of 1,200 would serve all.",
    ]


def test_the_simulator_says_what_is_served_and_not_the_planner():
    first, _, bound, _ = lines(PLAN.with_hardware(range=5))
    assert first.startswith("Serves 0 of 3 objects, with a weight of 0 of 13.5.")
    assert bound == "No plan within the budget serves more than a weight of 10."


def test_a_bound_speaks_of_the_margins():
    found = lines(budget=None, unserved=(), lower_bound=1, aim_margin=1)
    assert found == ["1 sensor is optimal: no plan that allows for the margins has fewer."]


def test_objects_left_for_the_budget_share_a_line_unless_all_are_asked_for():
    result = rdsim.simulate(PLAN)
    short = rdsim.verdict(result, plan=PLAN)
    assert "The budget is too small to serve fuel, shed." in short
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
