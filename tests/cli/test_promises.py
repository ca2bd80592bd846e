"""The commands round the planner, which is replaced here by plans that are written by hand."""

import json
import re
import shlex
from dataclasses import replace
from pathlib import Path

import pytest

import rdsim
from rdsim import Hardware, Object, Plan, Sensor, Stop
from rdsim.model.plan import Planning
from tests.support import ROOT, says

CAMERAS = ROOT / "tests" / "samples" / "cameras-plan-v1.json"
TOUR = [Stop(0, 30), Stop(180, 30)]
TWINS = Plan(
    Hardware(wired=True),
    [Object("a", 10, 0, 0.5)],
    [Sensor("s1", 0, 0, TOUR), Sensor("s2", 0, 0, TOUR)],
    planning=Planning("optimize", independent=True, redundant=True),
)


@pytest.fixture
def planner(cli, monkeypatch):
    """Sets the plan that the planner returns. Returns a list of the problems that it then gets."""
    Path("objects.csv").write_text("id,x,y,demand\na,10,0,0.5\n")

    def planner(plan):
        asked = []
        monkeypatch.setattr(
            "rdsim.planning.methods.make_plan", lambda problem, **_: asked.append(problem) or plan
        )
        return asked

    return planner


def test_flags_reach_the_planner_and_override_the_scenario(cli, planner):
    asked = planner(TWINS)
    Path("job.toml").write_text('[objects]\nfile = "objects.csv"\n[planning]\nredundant = true')
    cli("plan", "job.toml", "--out", "a.json", "--independent")
    cli("plan", "job.toml", "--out", "a.json", "--no-redundant", "--camera", "preset-tour")
    found = [(p.independent, p.redundant, p.hardware.max_stops) for p in asked]
    assert found == [(True, True, None), (False, False, 32)]


def test_promises_that_hold(cli, planner):
    planner(TWINS)
    done = cli("plan", "objects.csv", "--out", "a.json")
    assert done.exit_code == 0
    independent, redundant = done.stdout.splitlines()[-2:]
    assert says(independent, "Independent ... every object")
    assert says(redundant, "Redundant ... every object ... one sensor ... starts")


@pytest.mark.parametrize("command", ["plan", "run"])
def test_the_planners_word_is_not_taken(cli, planner, command):
    planner(replace(TWINS, planning=Planning(redundant=True, by_mount=True)))
    done = cli(command, "objects.csv", "--out", "out")
    assert (done.exit_code, done.stdout[:6]) == (1, "PASSED")
    assert says(done.stdout, "FAILED ... redundant ... 1 object ... (a)")


def test_the_summary_has_the_promises(cli, planner):
    planner(replace(TWINS, sensors=TWINS.sensors[:1]))
    summary = json.loads(cli("plan", "objects.csv", "--out", "a.json", "--json").stdout)
    assert summary["ok"] is False
    assert summary["promises"] == {
        "independent": {"holds": True, "unsure": []},
        "redundant": {"holds": False, "unsure": ["a"]},
    }


def test_simulate_only_informs(cli):
    """With the settling, a lap takes 65 s, so that some period has only 29 s of looks."""
    rdsim.write_plan(TWINS, "a.json")
    assert "Independent: every" in cli("simulate", "a.json").stdout
    flags = "--camera", "preset-tour", "--settle", 0.5, "--periods", 1
    done = cli("simulate", "a.json", *flags)
    assert done.exit_code == 0
    assert "Not sure to be independent: 1 object (a)" in done.stdout
    assert "settle is 0.5, not 0" in done.stderr
    assert "max_stops is 32, not unset" in done.stderr
    assert json.loads(cli("simulate", "a.json", *flags, "--json").stdout)["ok"]


@pytest.mark.parametrize("flags", ["--independent", "--redundant", "--without s1", "--mounts-id 1"])
def test_given_tours_refuse_them_by_name(cli, planner, flags):
    Path("tours.csv").write_text("camera,x,y,bearing,dwell\nc,0,0,90,60\n")
    done = cli("plan", "objects.csv", "--tours", "tours.csv", "--out", "a.json", *flags.split())
    assert done.exit_code == 2
    assert f"no use for {flags.split()[0]};" in done.stderr


def test_the_flags_of_the_notice_give_the_existing_plans_hardware(cli, planner):
    asked = planner(TWINS)
    command = "plan", "objects.csv", "--out", "a.json", "--existing", CAMERAS
    flags = re.search("To keep it, give (.*)", cli(*command).stderr)[1]
    assert "not taken over" not in cli(*command, *shlex.split(flags)).stderr
    assert asked[1].hardware == rdsim.read_plan(CAMERAS).hardware
