"""Durations, batteries, rivals and the verdict on a long run, as a user meets them."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import rdsim
from rdsim import Fault, Hardware, Object, Plan, Relay, Sensor, Stop
from rdsim.model.clock import duration_text
from tests.support import ROOT, says

SAMPLES = ROOT / "tests" / "samples"
DAY = 86400
# `far` reaches the sink only through the relay. A period takes 100 s.
PLAN = Plan(
    Hardware(turn_time=40),
    [Object("a", 5, 0, 0.5), Object("z", 55, 0, 0.5)],
    [Sensor("near", 0, 0, [Stop(0, 60)]), Sensor("far", 50, 0, [Stop(0, 60)])],
    [Relay("r", 25, 0)],
    (0, 0),
)
FAULTS = [
    Fault("blind", "near", DAY, DAY + 3600),
    Fault("down", "r", 77 * DAY + 2600, 78 * DAY + 2600),
    Fault("down", "r", 90 * DAY, 90 * DAY + 7200),
]


@pytest.fixture
def files(cli):
    rdsim.write_plan(PLAN, "plan.json")
    rdsim.write_faults(FAULTS, "faults.toml")
    return cli


@pytest.mark.parametrize(
    ("seconds", "text"),
    [
        (6_655_366.09612, "77 d 0 h 43 min"),
        (365 * DAY, "365 d"),
        (DAY - 1, "1 d"),
        (1530, "25 min 30 s"),
        (3599.7, "1 h"),
        (64, "64 s"),
    ],
)
def test_times_read_well(seconds, text):
    assert duration_text(seconds) == text


def test_a_long_verdict_leads_with_the_run_as_a_whole(files):
    done = files("simulate", "plan.json", "--faults", "faults.toml", "--duration", "100d")
    # 27 of 4,800 hours of objects are lost, 26 of them through the relay.
    headline, outages, first, blame, cure = done.stdout.splitlines()[:5]
    assert says(headline, "FAILED ... 99.44 % ... 2 of 2 ... short")
    assert says(done.stdout, "Simulated ... for 100 d")
    assert says(outages, "3 outages ... 9 h ... 1 d ... z")
    assert says(first, "first ... 1 d")
    assert says(blame, "r ... 96.3 % ... near ... 3.7 %")
    assert says(cure, "96 % ... --two-routes")
    assert done.stdout.index("  z: available 98.92 %") < done.stdout.index("  a: available")
    assert says(done.stdout, "r down ... 77 d 0 h 43 min ... 1 d")
    early = files("simulate", "plan.json", "--faults", "faults.toml", "--duration", "2d")
    assert "--two-routes" not in early.stdout


@pytest.mark.parametrize(
    "words",
    [
        ["simulate", "plan.json", "--json"],
        ["study", "plan.json", "--faults", "faults.toml", "--runs", "1", "--json"],
    ],
)
def test_a_duration_is_rounded_up(files, words):
    assert json.loads(files(*words, "--duration", "1001").stdout)["periods"] == 11
    both = files(*words, "--duration", "1h", "--periods", "10")
    assert (both.exit_code, "leave out one" in both.stderr) == (2, True)
    assert files(*words, "--duration", "0").exit_code == 2


def test_every_command_with_periods_takes_a_duration():
    from rdsim.cli import main

    names = [{p.name for p in command.params} for command in main.commands.values()]
    assert [("duration" in own) for own in names] == [("periods" in own) for own in names]


def test_flags_and_a_scenario_give_the_length_and_the_batteries(files):
    objects = "[objects]\nlist = [{ id = 'a', x = 1, y = 0, demand = 0.5 }]\n"
    Path("s.toml").write_text(f"{objects}[simulation]\nduration = '1h'\n[energy]\ncapacity = 2\n")
    assert rdsim.read_scenario("s.toml").simulation.periods == 57
    assert rdsim.read_scenario("s.toml", periods=3).simulation.periods == 3
    assert rdsim.read_scenario("s.toml", turning_power=3).energy == rdsim.Energy(
        capacity=2, turning=3
    )
    done = files("simulate", "plan.json", "--faults", "s.toml", "--idle", "60", "--json")
    assert [b["empty_at"] for b in json.loads(done.stdout)["batteries"]] == [120] * 3
    assert "not the file's 36" in done.stderr
    assert "give its capacity" in files("simulate", "plan.json", "--idle", "1").stderr
    assert "without the scenario's batteries" in files("plan", "s.toml", "--out", "p.json").stderr


def test_the_relays_near_the_sink_run_out_first():
    scenario = rdsim.read_scenario(ROOT / "scenarios" / "batteries.toml")
    plan = rdsim.make_plan(scenario.problem)
    result = rdsim.simulate(plan, energy=scenario.energy, **vars(scenario.simulation))
    first = {battery.node for battery in result.batteries[:2]}
    assert [r.y < 10 for r in plan.relays if r.id in first] == [True, True]


def test_rivals_as_json(files):
    rdsim.write_plan(PLAN.with_hardware(radio_range=50), "strong.json")
    run = ["--faults", "faults.toml", "--duration", "100d", "--runs", "2", "--json"]
    done = files("study", "plan.json", "strong.json", *run)
    found = json.loads(done.stdout)
    assert found["plans"][1] == json.loads(files("study", "strong.json", *run).stdout)
    assert found["differences"][0]["delivery_rate"]["mean"] == pytest.approx(26 / 4800)
    text = files("study", "plan.json", "strong.json", *run[:-1]).stdout
    assert "strong.json delivers more than plan.json" in text
    assert "plan.json: Cut routes cause 96 %" in text


@pytest.mark.parametrize(
    ("name", "read", "write"),
    [
        ("storms-v1.toml", rdsim.read_faults, rdsim.write_faults),
        ("batteries-result-v1.json", rdsim.read_result, rdsim.write_result),
        ("rivalry-v1.json", rdsim.read_rivalry, rdsim.write_study),
    ],
)
def test_the_frozen_samples_open_whole(tmp_path, name, read, write):
    write(read(SAMPLES / name), tmp_path / name)
    assert (tmp_path / name).read_text() == (SAMPLES / name).read_text()


@pytest.mark.parametrize(
    "more", [[], ["--faults", "faults.toml", "--duration", "100d"], ["--range", "1"]]
)
def test_a_small_job_loads_no_large_library(files, more):
    command = [sys.executable, "-X", "importtime", "-m", "rdsim", "simulate", "plan.json", *more]
    lines = subprocess.run(command, capture_output=True, text=True, check=False).stderr.splitlines()
    loaded = {line.rpartition("|")[2].strip().partition(".")[0] for line in lines}
    assert "simpy" in loaded
    assert not loaded & {"scipy", "networkx", "numba", "llvmlite", "shapely", "matplotlib"}


def test_studies_and_replays_speak_of_their_batteries(files):
    run = ["plan.json", "--capacity", "2", "--idle", "1"]
    assert "No battery ran out in any run" in files("study", *run, "--runs", "1").stdout
    long = [*run, "--duration", "3h"]
    assert says(files("study", *long, "--runs", "1").stdout, "3.0 ... earliest ... 2 h")
    assert "as a `down` fault" in files("simulate", *long, "--save-faults", "saved.toml").stderr
    again = files("simulate", *long, "--capacity", "9", "--faults", "saved.toml").stdout
    assert says(again, "Lifetime ... 2 h ... violation ... no battery")
