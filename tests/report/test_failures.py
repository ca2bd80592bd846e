"""What the verdict says of shapes, and of objects that the planner could not serve."""

from dataclasses import replace

import pytest

import rdsim
from rdsim import Object
from rdsim.report.text.planning import planning_lines
from rdsim.report.text.shapes import share_served
from tests.support import says

HOUSE = [[(0, 0), (10, 0), (10, 10), (0, 10)]]


@pytest.fixture
def fence():
    """300 points at 0.1 m steps, of which a range of 15 m reaches 150."""
    points = [Object(f"fence/{n}", n / 10, 0, 0.1, shape="fence") for n in range(1, 301)]
    return rdsim.Plan(rdsim.Hardware(), points, [rdsim.Sensor("s", 0, 0, [rdsim.Stop(0, 60)])])


@pytest.mark.parametrize(
    ("served", "text"), [(0, "0 %"), (1, "less than 1 %"), (999, "99 %"), (1000, "100 %")]
)
def test_a_share_is_never_rounded_to_all_or_nothing(served, text):
    assert share_served(served, 1000) == text


def test_a_stored_result_speaks_of_the_shape_and_not_of_each_point(fence, tmp_path):
    rdsim.write_result(rdsim.simulate(fence), tmp_path / "result.json")
    result = rdsim.read_result(tmp_path / "result.json")
    assert result.shapes == (rdsim.ShapeResult("fence", 300, 150),)
    text = rdsim.verdict(result)
    assert "fence: 150 of 300 points served (50 %)." in text
    assert "the worst of 150 points" in text
    assert len(text.splitlines()) < 10
    assert rdsim.verdict(result, failures=None).count(": needs") == 150


def test_the_planners_reason_is_the_only_one_and_is_given_once():
    objects = [Object("safe", 5, 2, 0.1), Object("far", 90, -3, 0.1)]
    objects += [Object(f"hall/{n}", n, 5, 0.1, shape="hall") for n in range(1, 10)]
    plan = rdsim.make_plan(rdsim.Problem(objects, obstacles=[HOUSE], mounts=[(5, -3)]), effort=1)
    result = rdsim.simulate(plan)
    text = "\n".join([rdsim.verdict(result, plan=plan), *planning_lines(plan, result, 10)])
    assert text.count("  safe: it lies 2 m inside an obstacle") == text.count("safe") == 1
    assert says(text, "far: ... no mount ... 85.0 m")
    assert says(text, "9 points ... hall ... hall/1 ... 1 m inside")
    assert "no sensors" not in text
    assert rdsim.verdict(result).count("the plan has no sensors") == 1


def test_an_object_that_passes_without_its_margins_is_still_named(fence):
    unserved = rdsim.model.plan.Unserved("fence/1", "margin", "the margins are too wide")
    plan = replace(fence, planning=rdsim.model.plan.Planning(unserved=(unserved,)))
    assert "  fence/1: the margins are too wide" in planning_lines(plan, rdsim.simulate(plan), 10)
