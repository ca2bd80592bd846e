"""Hardware flags, what if, and tours of one's own."""

import json
from pathlib import Path

import pytest

import rdsim
from rdsim.cli import main
from rdsim.model.hardware import KEYS
from tests.support import ROOT, says

SCENARIOS = ROOT / "scenarios"
STEP, TOURS = SCENARIOS / "out-of-step.toml", SCENARIOS / "out-of-step-tours.csv"
IDEAL = ("--turning", "counterclockwise", "--no-free-running")
REAL = ("--turning", "shortest", "--free-running")
STORED = {
    "simulate": (),
    "study": ("--faults", "faults.json", "--runs", 2),
    "plot": ("--out", "map.svg"),
    "export": ("--out", "table.csv"),
    "weak-points": (),
}


@pytest.fixture
def stored(cli):
    Path("faults.json").write_text('{"random_faults": [{"kind": "mute", "mttf": "100y"}]}')
    assert cli("plan", STEP, *IDEAL, "--out", "plan.json").exit_code == 0
    return "plan.json"


def objects_of(done):
    return {item["id"]: item for item in json.loads(done.stdout)["objects"]}


@pytest.mark.parametrize("command", ["run", "plan", "compare", *STORED])
def test_every_key_of_the_hardware_has_a_flag(command):
    flags = {param.name: param for param in main.commands[command].params}
    for key in KEYS:
        assert flags[key].opts == [f"--{key.replace('_', '-')}"]
        assert bool(flags[key].secondary_opts) == isinstance(getattr(rdsim.Hardware(), key), bool)


@pytest.mark.parametrize("command", STORED)
def test_what_if_is_noted_once_and_an_error_names_the_plan(cli, stored, command):
    done = cli(command, stored, *STORED[command], *REAL)
    assert done.exit_code == (command not in ("study", "weak-points"))
    assert done.stderr.count("what if") == 1
    assert "turning is shortest, not counterclockwise; free_running is true" in done.stderr
    done = cli(command, stored, *STORED[command], "--max-dwell", "0.25min")
    assert done.exit_code == 2
    assert says(done.stderr, "plan.json ... 'west' ... stop 1 ... 30 s ... above")


def test_the_period_stays_unless_it_is_asked_for(cli, stored):
    for flags, period in ((("--speed", 180), 64), (("--monitor-time", "2min"), 124)):
        assert json.loads(cli("simulate", stored, *flags, "--json").stdout)["period"] == period


def test_times_take_units(cli, stored):
    times = ["--settle", "2s", "--turn-time", "1min", "--min-dwell", "0.5min", "--max-dwell", "1y"]
    assert cli("plan", STEP, *times, "--dwell-step", "10 s", "--out", "b.json").exit_code < 2
    own = rdsim.read_plan("b.json").hardware
    assert (own.settle, own.turn_time, own.min_dwell, own.dwell_step) == (2, 60, 30, 10)
    assert own.max_dwell == 365 * 86400
    for name, time in (("a.png", "2min"), ("b.png", 120)):
        cli("plot", stored, "--time", time, "--out", name)
    assert Path("a.png").read_bytes() == Path("b.png").read_bytes()
    assert cli("plan", SCENARIOS / "fig7.toml", "--time-limit", "1h", "--out", "c").exit_code == 0
    assert "'2 moons'" in cli("simulate", stored, "--settle", "2 moons").stderr


def test_tours_slip_out_of_step(cli):
    """The gate gets 62 - 2k seconds in period k, and needs 48."""
    done = cli("run", STEP, "--json")
    gate = objects_of(done)["gate"]
    assert (done.exit_code, gate["failure"]["period"], gate["watched"]["min"]) == (1, 8, 44)
    assert "--aim-margin" not in done.stderr
    assert Path("rdsim-out/report.html").exists()
    for source in (["rdsim-out/plan.json"], [TOURS, "--objects", STEP]):
        assert cli("simulate", *source, "--json").stdout == done.stdout


def test_the_lidar_is_late_at_the_crane(cli):
    """It turns 105° past the crane and back, at 10°/s, and its sector is 2° wide."""
    found = objects_of(
        cli(
            "simulate",
            SCENARIOS / "lidar-tours.csv",
            "--objects",
            SCENARIOS / "lidar.toml",
            "--json",
        )
    )
    assert [name for name in found if "failure" in found[name]] == ["crane"]
    assert found["crane"]["failure"]["cause"] == "late"
    assert found["crane"]["longest_wait"] == pytest.approx(20.8, abs=1e-5)


def test_the_fleet_passes_on_its_own_models_only(cli):
    fleet = SCENARIOS / "fleet.toml"
    assert cli("plan", fleet, "--out", "plan.json").exit_code == 0
    Path("m.json").write_text('{"models": {"long": {"range": 60}, "dome": {"range": 20}}}')
    done = cli(
        "simulate",
        SCENARIOS / "fleet-tours.csv",
        "--objects",
        fleet,
        "--models",
        "m.json",
        "--json",
    )
    failed = [name for name, item in objects_of(done).items() if "failure" in item]
    assert failed == ["fence-west", "fence-east"]


def test_a_scenario_with_models_may_have_faults(cli):
    cli("examples")
    with open("scenarios/fleet.toml", "a") as file:
        file.write('[[faults]]\nkind = "skew"\nnode = "mast"\nseconds = "1min"')
    assert rdsim.read_faults("scenarios/fleet.toml")[0].seconds == 60


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["simulate", TOURS], "name the objects with --objects"),
        (["simulate", "plan.json", "--class", "a", "--sink", "0,0"], "leave out --class, --sink"),
        (["simulate", "plan.json", "--objects", STEP], "leave out --objects"),
        (["simulate", TOURS, "--objects", "faults.json", "--trace", "faults.json"], "also reads"),
        (["run", STEP, "--method", "grsd", "--two-routes"], "no use for --method, --two-routes"),
        (["run", SCENARIOS / "yard.toml", "--tours", TOURS], "site.mounts, site.existing"),
        (["run", STEP, "--tours", "plan.json"], "this is a plan"),
        (["run", STEP, "--models", "faults.json"], "faults.json: there are no models"),
        (["run", STEP, "--models", "wired.toml"], "wired.toml: model 'a': wired belongs to"),
        (["compare", STEP], "no use for site.tours"),
        (
            ["run", SCENARIOS / "fig7.toml", "--revisit", "30", "--method", "dod"],
            "cannot honour revisit",
        ),
        (
            [
                "run",
                SCENARIOS / "fig7.toml",
                "--models",
                SCENARIOS / "fleet.toml",
                "--method",
                "mcd",
            ],
            "honour models",
        ),
        (
            ["compare", SCENARIOS / "fig7.toml", "--settle", 1, "--methods", "grsd"],
            "cannot honour settle",
        ),
    ],
)
def test_refusals(cli, stored, words, message):
    Path("wired.toml").write_text("[models.a]\nwired = true")
    done = cli(*words)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr


def test_a_wired_verdict_speaks_of_no_relay(cli):
    fleet = SCENARIOS / "fleet.toml"
    planned = cli("plan", fleet, "--wired", "--out", "plan.json")
    assert "3 wired sensors " in planned.stdout
    assert "relay" not in planned.stdout + cli("weak-points", "plan.json").stdout


def test_the_cure_for_long_laps_serves_every_sensor(cli):
    plan = rdsim.make_plan(rdsim.Problem(rdsim.generate("even", objects=30, side=60)))
    rdsim.write_plan(plan, "plan.json")
    words = ["simulate", "plan.json", "--turning", "shortest", "--settle", "1.5"]
    cure = cli(*words).stderr.partition("--turn-time ")[2].split()[0]
    assert cli(*words, "--turn-time", cure).exit_code != 2


def test_a_sensor_that_never_dwells_is_told_so():
    lidar = rdsim.Sensor("lidar", 0, 0, [rdsim.Stop(0, 0)])
    plan = rdsim.Plan(rdsim.Hardware(free_running=True), [rdsim.Object("a", 0, 5, 0.01)], [lidar])
    assert "--sees-while-turning" in rdsim.simulate(plan).objects[0].failure.message


@pytest.mark.parametrize("name", ["max gap", "every", "Longest wait"])
def test_a_column_that_may_hold_revisits_gets_a_caveat(tmp_path, name):
    (tmp_path / "o.csv").write_text(f"id,x,y,demand,{name}\na,1,2,0.1,5 s\n")
    (caveat,) = rdsim.read_problem(tmp_path / "o.csv").caveats
    assert "--revisit" in caveat
