import json
from pathlib import Path

from tests.support import ROOT


def test_an_object_seen_without_its_margin_is_not_served(cli):
    """The sensor for b happens to see a, but from too near for the margin."""
    Path("o.csv").write_text("id,x,y,demand\na,0.5,0,0.5\nb,10,0,0.5")
    Path("m.csv").write_text("x,y\n0,0")
    flags = ["--mounts", "m.csv", "--position-margin", 0.25, "--crs", "local"]
    done = cli("plan", "o.csv", *flags, "--out", "p.json", "--json")
    summary = json.loads(done.stdout)
    assert (done.exit_code, summary["ok"], summary["unserved"][0]["id"]) == (1, False, "a")
    assert cli("simulate", "p.json").exit_code == 0


def test_a_method_that_cannot_honour_the_site_exits_2(cli):
    done = cli("run", ROOT / "scenarios" / "yard.toml", "--method", "grsd")
    assert done.exit_code == 2
    assert "use the method optimize" in done.stderr


def test_the_bound_is_in_the_summary(cli):
    words = [
        "plan",
        ROOT / "scenarios" / "fig7.toml",
        "--method",
        "optimize",
        "--out",
        "p",
        "--json",
    ]
    assert json.loads(cli(*words).stdout)["lower_bound"] == 2
