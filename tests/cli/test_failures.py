import json
from pathlib import Path

import pytest

from tests.support import CASES, ROOT

CHAIN = CASES / "relay-down.plan.json"


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("relay-outage", "in period 1: r1 down from 70 s to 100 s, which cut s1 off from the sink"),
        ("restart", "a: needs 48 s, gets 24 s; fails in 8 of 10 periods"),
        ("drift", "in period 3,750: s2 drifting by 50 ppm"),
        ("year", "Most to blame"),
    ],
)
def test_scenarios(cli, name, words):
    done = cli("run", ROOT / "scenarios" / f"{name}.toml")
    assert done.exit_code == 1
    assert words in done.stdout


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
    assert "f.json" in done.stderr
    assert "did you mean 'r1'" in done.stderr


def test_weak_points(cli):
    done = cli("weak-points", CHAIN, "--json", "--chart", "w.png")
    assert done.exit_code == 0
    assert json.loads(done.stdout)["nodes"] == [
        {"id": "s1", "unwatched": 1, "undelivered": 1, "cut_off": 0},
        {"id": "r1", "unwatched": 0, "undelivered": 1, "cut_off": 1},
    ]
