import json
from pathlib import Path

import pytest

from tests.support import CASES, ROOT, says

CHAIN = CASES / "relay-down.plan.json"


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("relay-outage", "period 1 ... r1 down ... 70 s ... 100 s ... cut s1"),
        ("restart", "a: ... 48 s ... 24 s ... 8 of 10"),
        ("drift", "period 3,750 ... s2 drifting ... 50 ppm"),
        ("year --duration 60d", "Most to blame"),
    ],
)
def test_scenarios(cli, name, words):
    name, *flags = name.split()
    done = cli("run", ROOT / "scenarios" / f"{name}.toml", *flags)
    assert done.exit_code == 1
    assert says(done.stdout, words)


def test_saved_faults_and_outages(cli):
    Path("f.toml").write_text('[[random_faults]]\nkind = "down"\nmttf = "1h"\nmttr = "5min"')
    run = ["simulate", CHAIN, "--periods", 500, "--json"]
    first = cli(*run, "--faults", "f.toml", "--save-faults", "s.json", "--outages", "o.csv")
    assert cli(*run, "--faults", "s.json", "--engine", "events").stdout == first.stdout
    lost = sum(int(row.split(",")[2]) for row in Path("o.csv").read_text().splitlines()[1:])
    assert lost == json.loads(first.stdout)["objects"][0]["periods_undelivered"] > 0


def test_an_unknown_node_names_the_file(cli):
    Path("f.json").write_text('{"faults": [{"kind": "down", "node": "r11"}]}')
    done = cli("simulate", CHAIN, "--faults", "f.json")
    assert done.exit_code == 2
    assert "f.json: faults[0]: " in done.stderr
    assert "did you mean 'r1'" in done.stderr


def test_weak_points(cli):
    done = cli("weak-points", CHAIN, "--json", "--chart", "w.png")
    assert done.exit_code == 0
    assert json.loads(done.stdout)["nodes"] == [
        {"id": "s1", "unwatched": 1, "undelivered": 1, "cut_off": 0},
        {"id": "r1", "unwatched": 0, "undelivered": 1, "cut_off": 1},
    ]


def test_a_random_fault_is_placed_in_its_own_list(cli):
    blind = {"kind": "blind", "nodes": ["r1"], "mttf": 5}
    lists = {"faults": [{"kind": "down", "node": "r1"}], "random_faults": [blind]}
    Path("f.json").write_text(json.dumps(lists))
    done = cli("simulate", CHAIN, "--faults", "f.json")
    assert "f.json: random_faults[0]: 'r1' is a relay" in done.stderr


@pytest.mark.parametrize("command", ["simulate", "study"])
@pytest.mark.parametrize(
    ("text", "periods"),
    [
        ('[[faults]]\nkind = "down"\nnode = "r1"\nstart = "1d"', 1351),
        ('[[random_faults]]\nkind = "down"\nmttf = "30d"', 40500),
        ("faults = []\n[simulation]\nperiods = 77", 77),
    ],
)
def test_a_run_that_is_too_short_gets_one_notice(cli, command, text, periods):
    Path("f.toml").write_text(text)
    words = [command, CHAIN, "--faults", "f.toml"]
    assert cli(*words).stderr.count(f"--periods {periods}") == 1
    assert "--periods" not in cli(*words, "--periods", periods).stderr


@pytest.mark.parametrize("words", ["plot --out map.png", "plot --out p.html", "export --out p.csv"])
def test_every_command_that_judges_a_failed_plan_exits_1(cli, words):
    done = cli(*words.split(), CASES / "fig7-aligned.plan.json")
    assert (done.exit_code, done.stdout[:7]) == (1, "FAILED:")


def test_the_verdict_explains_the_object_that_lacks_most_first(cli):
    """a, b and c lack 48 s, 36 s and 33 s."""
    Path("f.json").write_text(
        json.dumps({"faults": [{"kind": "down", "node": f"s{k}"} for k in (2, 3)]})
    )
    lines = cli("simulate", CASES / "fig7.plan.json", "--faults", "f.json").stdout.splitlines()
    assert [line.split(":")[0] for line in lines if "needs" in line] == ["  a", "  b", "  c"]
