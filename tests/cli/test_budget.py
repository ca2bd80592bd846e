import json
import signal
from pathlib import Path

import pytest

from rdsim.cli import planning
from tests.support import ROOT

DEPOT = ROOT / "scenarios" / "budget.toml"


def test_the_summary_of_a_budget(cli):
    """The objects are far apart, so two sensors serve the two heaviest."""
    Path("a.csv").write_text("x,y,value\n0,0,1\n100,0,5\n200,0,3\n")
    flags = "--demand 0.5 --weight value --budget 5 --cost 2 --effort 50 --json --out p.json"
    done = cli("plan", "a.csv", *flags.split())
    wanted = {"sensors": 2, "budget": 5, "served": 2, "served_weight": 8, "upper_bound": 8}
    assert done.exit_code == 1
    assert wanted.items() <= json.loads(done.stdout).items()


def test_a_plan_without_sensors_is_drawn_and_exported(cli):
    done = cli("run", DEPOT, "--budget", 0, "--no-wired", "--crs", "EPSG:32631", "--out", ".")
    assert "8 of 8 objects were never seen" in done.stdout
    assert Path("budget.png").exists()
    for command in (
        "plot plan.json --kind budget --out b.svg",
        "export plan.json --format csv --out a.csv",
        "export plan.json --format geojson --out a.geojson",
    ):
        assert cli(*command.split()).exit_code == 1, command


@pytest.mark.parametrize(("method", "status"), [("optimize", 0), ("grsd", 130)])
def test_an_interrupt_after_the_search_still_leaves_a_plan(cli, monkeypatch, method, status):
    def interrupted(*args, judged=planning.judged, **settings):
        signal.raise_signal(signal.SIGINT)
        return judged(*args, **settings)

    monkeypatch.setattr(planning, "judged", interrupted)
    Path("a.csv").write_text("x,y,demand\n0,0,0.5\n")
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        done = cli("plan", "a.csv", "--method", method, "--out", "p.json")
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert (done.exit_code, Path("p.json").exists()) == (status, status == 0)
