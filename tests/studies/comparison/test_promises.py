"""No plan wins a comparison by breaking a promise, or by sensors that are not for sale."""

from dataclasses import replace

import pytest

import rdsim
from rdsim import ExistingNode, Hardware, Object, Problem, Sensor, Stop
from rdsim.files.documents.results import comparison_summary
from rdsim.model.plan import Planning, Unserved
from rdsim.report.text.comparison import comparison_table
from tests.support import says

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.model.errors.Notice")

PROBLEM = Problem([Object("a", 10, 0, 0.5)], Hardware(wired=True))


def sensor(name, seconds=60, x=0, **more):
    return Sensor(name, x, 0, [Stop(0, seconds), Stop(80, 60 - seconds)], **more)


def judged(problem, *sensors):
    (row,) = rdsim.compare(problem, [lambda own: rdsim.complete_plan(own, sensors)])
    return row.error or row.ok


def test_independence():
    in_turns = sensor("s1", 15), sensor("s2", 15, offset=15)
    assert judged(PROBLEM, *in_turns) is True
    free = replace(PROBLEM, hardware=Hardware(wired=True, free_running=True))
    for problem in (replace(PROBLEM, independent=True), free):
        assert says(judged(problem, *in_turns), "not sure ... starts ... object a")
        assert judged(problem, sensor("s1")) is True
        assert judged(problem, sensor("s1", 15)) is False


def test_redundancy():
    problem = replace(PROBLEM, redundant=True)
    assert "loss of any one sensor (object a)" in judged(problem, sensor("s1"))
    assert judged(problem, sensor("s1"), sensor("s2")) is True
    problem = replace(problem, mounts=[(0, 0), (1, 0)])
    assert "loss of any one mount" in judged(problem, sensor("s1"), sensor("s2", x=5e-7))
    assert judged(problem, sensor("s1"), sensor("s2", x=1)) is True


def test_to_list_an_object_as_unserved_gains_nothing():
    problem = replace(PROBLEM, redundant=True)
    left = Planning(unserved=(Unserved("a", "budget", "too dear"),))
    plan = replace(rdsim.complete_plan(problem, [sensor("s1")]), planning=left)
    assert rdsim.compare(problem, [plan])[0].error
    (summary,) = comparison_summary(rdsim.compare(replace(problem, budget=1), [plan]))["methods"]
    assert (summary["error"], summary["served"]) == (None, 0)


def test_existing_sensors_stay_as_they_are():
    old = ExistingNode("old", 0, 0, facing=10, model="dome")
    problem = replace(PROBLEM, existing=[old], existing_models={"dome": {"pan_range": 180}})
    kept = sensor("old", facing=370, model="dome")
    assert judged(problem, kept, sensor("s1")) is True
    assert "changes the facing of" in judged(problem, replace(kept, facing=0))
    assert "changes the model of" in judged(problem, replace(kept, model=None))
    assert "only existing ones may have (s1)" in judged(problem, kept, sensor("s1", model="dome"))
    wider = replace(rdsim.complete_plan(problem, [kept]), models={"dome": {"pan_range": 300}})
    assert "alters the model 'dome'" in rdsim.compare(problem, [wider])[0].error


def test_with_models_the_cheapest_plan_that_passes_comes_first():
    problem = replace(PROBLEM, models={"ptz": {"cost": 900}, "fixed": {"cost": 200}})
    fleets = {
        "plain": [sensor("s1")],
        "fails": [sensor("s1", 5, model="fixed")],
        "few": [sensor("s1", model="ptz")],
        "cheap": [sensor("s1", model="fixed"), sensor("s2", model="fixed")],
    }
    rows = rdsim.compare(problem, {k: rdsim.complete_plan(problem, v) for k, v in fleets.items()})
    found = [(row["method"], row["cost"]) for row in comparison_summary(rows)["methods"]]
    assert found == [("cheap", 400), ("few", 900), ("fails", 200), ("plain", None)]
    assert says(rows[3].error, "none ... ptz, fixed ... s1")
    assert comparison_table(rows).splitlines()[1].split()[:3] == ["cheap", "2", "400"]
