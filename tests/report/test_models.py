"""Plans whose planner chose among models. Each sensor serves one object of its own."""

import json
from dataclasses import replace

import pytest

import rdsim
from rdsim import Hardware, Object, Plan, Sensor, Stop
from rdsim.files.documents.results import plan_summary
from rdsim.model.plan import Planning, Purchase, Unserved
from rdsim.model.results.spending import spending_of
from rdsim.report.text.planning import planning_lines
from tests.support import ROOT, says

KINDS = ["fixed", "ptz", "fixed", "old"]
PLAN = Plan(
    Hardware(wired=True),
    [Object(f"o{n}", 100 * n + 5, 0, 0.5) for n in range(4)],
    [
        Sensor(f"s{n}", 100 * n, 0, [Stop(0, 60)], 0, kind == "old", model=kind, mount=f"m{n}")
        for n, kind in enumerate(KINDS)
    ],
    models={"ptz": {"cost": 1000}, "fixed": {"cost": 250.5}, "old": {"cost": 9999}},
    planning=Planning(cost=1501, lower_bound=1400.5, stopped_by="effort"),
)
FAR = [Object(f"far{n}", 0, 500 * n, 0.5) for n in (1, 2)]
CURVE = Purchase(0, 1, 0), Purchase(3, 4, 1501), Purchase(2, 5, 2000), Purchase(3, 6, 3000)
SHORT = replace(
    PLAN,
    objects=[*PLAN.objects, *FAR],
    planning=Planning(cost=1501, budget=1600, upper_bound=4, curve=CURVE),
)


def lines(plan=PLAN, **planning):
    plan = replace(plan, planning=replace(plan.planning, **planning))
    return planning_lines(plan, rdsim.simulate(plan), 10)


@pytest.mark.parametrize(
    ("planning", "bound", "effort"),
    [
        ({}, "existing ... less than 1,400.5", True),
        ({"lower_bound": 1501}, "optimal ... existing", False),
        ({"lower_bound": 1400.9999, "stopped_by": None}, "existing ... less than 1,400.99", False),
        ({"lower_bound": None}, None, False),
        ({"cost": 3}, None, False),
    ],
)
def test_what_was_bought(planning, bound, effort):
    line = lines(**planning)[-1]
    assert says(line, "1 ptz ... 2 fixed ... 1,501")
    assert says(line, bound) if bound else line.endswith("1,501.")
    assert ("optimal" in line) == (planning.get("lower_bound") == 1501)
    assert ("--effort" in line, "--time-limit" in line) == (effort, effort)


def test_a_bound_on_sensors_speaks_of_redundancy():
    found = lines(cost=None, lower_bound=4, redundant=True, by_mount=True, aim_margin=1)
    assert says(found[-2], "4 sensors ... optimal ... existing ... margins ... one mount")


def test_the_summary():
    summary = plan_summary(PLAN, rdsim.simulate(PLAN))
    assert (summary["cost"], summary["lower_bound"]) == (1501, 1400.5)
    assert summary["bought"] == {"ptz": 1, "fixed": 2}


def test_a_budget_goes_by_cost_though_the_sensors_do_not_rise():
    found = "\n".join(lines(SHORT))
    assert says(found, "1,501 ... 1,600 ... 3 new")
    assert says(found, "2,000 ... 1 object ... 3,000 ... all")
    assert "weight" not in found
    ax = rdsim.plot_budget(SHORT)
    own, bound, _, curve = (line.get_xydata().tolist() for line in ax.lines)
    assert (own, bound) == ([[1501, 4]], [[0, 4], [1600, 4]])
    assert curve == [[0, 1], [1501, 4], [2000, 5], [3000, 6]]


@pytest.mark.parametrize(
    ("promise", "served"), [("two_routes", 4), ("independent", 3), ("redundant", 3)]
)
def test_an_object_that_passes_without_the_promise_is_not_served(promise, served):
    left = (Unserved("o0", "one_mount", "only one mount is in reach"),)
    plan = replace(SHORT, planning=replace(SHORT.planning, unserved=left, **{promise: True}))
    assert spending_of(plan, rdsim.simulate(plan)).served == served


def test_the_new_keys_read_back(tmp_path):
    promises = {"independent": True, "redundant": True, "by_mount": True, "lower_bound": 2.5}
    plan = replace(SHORT, planning=replace(SHORT.planning, **promises))
    rdsim.write_plan(plan, tmp_path / "plan.json")
    assert rdsim.read_plan(tmp_path / "plan.json") == plan


@pytest.mark.parametrize("name", ["plan", "site-plan", "budget-plan", "cameras-plan"])
def test_an_old_plan_gains_no_keys(tmp_path, name):
    sample = ROOT / "tests" / "samples" / f"{name}-v1.json"
    rdsim.write_plan(rdsim.read_plan(sample), tmp_path / "plan.json")
    old, new = (json.loads(path.read_text()) for path in (sample, tmp_path / "plan.json"))
    assert repr(new.get("planning", {}).get("lower_bound")) == repr(
        old.get("planning", {}).get("lower_bound")
    )
    assert new.get("planning") == old.get("planning")
    assert not any("mount" in sensor for sensor in new["sensors"])
