from dataclasses import replace

import rdsim
from rdsim import Object, Plan, Sensor, Stop
from rdsim.files.documents.results import comparison_summary
from rdsim.report.text.comparison import comparison_table
from tests.support import says

HARDWARE = rdsim.Hardware(wired=True, cost=0.1)
OBJECTS = [Object(f"o{n}", 100 * n, 0, 0.5, weight=w) for n, w in enumerate([1, 1, 1, 9])]
PROBLEM = rdsim.Problem(OBJECTS, HARDWARE, budget=0.3)


def watching(*numbers, existing=False):
    sensors = [Sensor(f"s{n}", 100 * n - 5, 0, [Stop(0, 60)], existing=existing) for n in numbers]
    return Plan(HARDWARE, [replace(item, weight=50) for item in OBJECTS], sensors)


def test_plans_are_ranked_by_the_problems_weights_and_none_may_overspend():
    plans = {
        "all": watching(0, 1, 2, 3),
        "claims old ones": watching(0, 1, 2, 3, existing=True),
        "many": watching(0, 1, 2),
        "heavy": watching(3),
    }
    rows = rdsim.compare(PROBLEM, plans)
    found = comparison_summary(rows)["methods"]
    assert [(m["method"], m["budget"], m["served"], m["served_weight"]) for m in found] == [
        ("heavy", 0.3, 1, 9),
        ("many", 0.3, 3, 3),
        ("all", 0.3, None, None),
        ("claims old ones", 0.3, None, None),
    ]
    assert says(rows[2].error, "0.4 ... budget ... 0.3")
    header, first, *_ = comparison_table(rows).splitlines()
    assert header.split()[:5] == ["method", "sensors", "cost", "served", "weight"]
    assert first.split()[:5] == ["heavy", "1", "0.1", "1", "9"]


def test_a_bound_for_another_budget_is_dropped():
    problem = replace(PROBLEM, budget=0.1)
    (row,) = rdsim.compare(PROBLEM, [rdsim.make_plan(problem, effort=50)])
    assert (row.plan.planning.budget, row.plan.planning.upper_bound) == (0.3, None)
