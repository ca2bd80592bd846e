"""Ten periods last 640 s, in which even an unseen object keeps a revisit of 15 minutes."""

import json
from pathlib import Path

import pytest

import rdsim

JOB = ("doors.csv", "--revisit", "15min", "--wired", "--budget", 1, "--effort", 10)


@pytest.fixture(autouse=True)
def one_camera_for_two_doors(cli):
    Path("doors.csv").write_text("id,x,y\nnear,0,0\nfar,100,0\n")
    cli("plan", *JOB, "--out", "plan.json")


@pytest.mark.parametrize(
    "words",
    [
        ("plan", *JOB, "--out", "again.json"),
        ("simulate", "plan.json"),
        ("export", "plan.json", "--out", "sheet.html"),
        ("compare", *JOB),
    ],
    ids=lambda words: words[0],
)
def test_a_default_run_is_long_enough_to_fail_the_unseen_door(cli, words):
    done = cli(*words)
    assert (done.exit_code, "FAILED" in done.stdout) == (1, True)


def test_a_length_that_is_given_stays(cli):
    plan = rdsim.read_plan("plan.json")
    assert (rdsim.simulate(plan).periods, rdsim.simulate(plan, 10).periods) == (900 // 64 + 2, 10)
    assert "FAILED: 1 of 2" in cli("plan", *JOB, "--periods", 10, "--out", "again.json").stdout


def test_weak_points_see_the_damage_or_say_that_they_cannot(cli):
    (camera,) = json.loads(cli("weak-points", "plan.json", "--json").stdout)["nodes"]
    assert camera["undelivered"] == 2
    assert "give --periods 16 or more" in cli("weak-points", "plan.json", "--periods", 10).stderr


def test_the_chart_of_the_budget_counts_only_the_door_that_is_seen():
    ax = rdsim.plot_budget(rdsim.read_plan("plan.json"))
    labels = [text.get_text() for text in ax.figure.findobj(lambda own: hasattr(own, "get_text"))]
    assert "this plan, simulated: 1 sensor, 1 object" in labels
