import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import rdsim
from tests.support import CASES, ROOT, shared

SCENARIOS = ROOT / "scenarios"


def test_run_writes_everything_and_its_plan_runs_again(cli):
    done = cli("run", SCENARIOS / "fig7.toml", "--out", "o", "--json")
    assert done.exit_code == 0
    assert json.loads(done.stdout) == json.loads(Path("o/result.json").read_text())
    assert json.loads(done.stdout)["sensors"] == 2
    assert (
        Path("o/map.png").read_bytes()[:4] == Path("o/timeline.png").read_bytes()[:4] == b"\x89PNG"
    )
    assert cli("simulate", "o/plan.json", "--json").stdout == done.stdout


def test_without_offsets_it_fails_and_says_why(cli):
    done = cli("run", SCENARIOS / "fig7-no-offsets.toml")
    assert done.exit_code == 1
    assert "FAILED: 1 of 3 objects" in done.stdout
    assert "s1, s2 look at the same time" in done.stdout


def test_fading(cli):
    done = cli("plan", SCENARIOS / "fading.toml", "--out", "p.json")
    assert done.exit_code == 0
    assert "Lowest detection probability: 0.6," in done.stdout


def test_flags_override_the_scenario(cli):
    done = cli("plan", SCENARIOS / "fig7.toml", "--out", "p.json", "--range", 5, "--json")
    assert json.loads(done.stdout) == {"method": "grsd", "sensors": 3, "relays": 0, "ok": True}
    assert rdsim.read_plan("p.json").hardware.range == 5


def test_rows_and_trace(cli):
    cli("simulate", CASES / "fig7.plan.json", "--periods", 2, "--per-period", "p", "--trace", "t")
    rows = [line.split(",") for line in Path("p").read_text().splitlines()]
    assert rows[0] == ["period", "object", "watched", "delivered"]
    assert [(row[0], row[1], float(row[2])) for row in rows[4:]] == [
        ("1", "a", 51),
        ("1", "b", 36),
        ("1", "c", 33),
    ]
    assert len(Path("t").read_text().splitlines()) == 1 + 9 + 8


@pytest.mark.parametrize(("name", "magic"), [("m.svg", b"<?xml"), ("timeline.pdf", b"%PDF-")])
def test_plot(cli, name, magic):
    assert cli("plot", CASES / "fig7.plan.json", "--out", name).exit_code == 0
    assert Path(name).read_bytes().startswith(magic)


def test_generate_round_trips(cli):
    assert cli("generate", "uneven", "--objects", 9, "--seed", 4, "--out", "f.csv").exit_code == 0
    assert rdsim.read_objects("f.csv") == rdsim.generate("uneven", objects=9, seed=4)


@pytest.mark.parametrize(
    ("table", "flags", "words"),
    [
        ("id,x,y,demand\na,0,0,0.5\na,1,1,0.5", [], ["f.csv", "'a'"]),
        ("id,x,y,demand\na,0,0,1.5", [], ["f.csv", "1.5"]),
        ("id,x,y,demand\na,NaN,0,0.5", [], ["f.csv", "nan"]),
        ("id,x,y,demand\n", [], ["f.csv", "no objects"]),
        ("id,x,y\na,0,0", [], ["f.csv", "--demand"]),
        ("id,x,y,demand\na,0,0,0.5", ["--angle", 361], ["angle is 361"]),
        ("id,x,y,demand\na,0,0,0.5", ["--method", "grds"], ["did you mean 'grsd'"]),
        ("id,x,y,demand\na,0,0,0.5", ["--sink", "1"], ["--sink"]),
    ],
)
def test_bad_input_exits_2_and_leaves_earlier_output(cli, table, flags, words):
    Path("f.csv").write_text(table)
    Path("p.json").write_text("earlier")
    done = cli("plan", "f.csv", "--out", "p.json", "--json", *flags)
    assert (done.exit_code, done.stdout, Path("p.json").read_text()) == (2, "", "earlier")
    assert all(word in done.stderr.lower() for word in words)


def test_an_input_is_never_overwritten(cli):
    Path("f.csv").write_text("x,y,demand\n0,0,1")
    assert cli("plan", "f.csv", "--out", "./f.csv").exit_code == 2
    assert Path("f.csv").read_text() == "x,y,demand\n0,0,1"


def test_an_input_named_with_its_sheet_is_not_overwritten(cli):
    done = cli("plan", "site.xlsx#trees", "--out", "site.xlsx")
    assert "also reads or writes it" in done.stderr


def test_ids_cannot_steer_the_terminal():
    plan = rdsim.make_plan(rdsim.Problem([rdsim.Object("a\x1b[2J\nb", 0, 0, 1)]))
    assert "a\\x1b[2J\\nb needs 60 s" in rdsim.verdict(rdsim.simulate(plan))


def test_the_hash_seed_changes_nothing(tmp_path):
    for seed in "12":
        command = ["-m", "rdsim", "plan", SCENARIOS / "fading.toml", "--out", tmp_path / seed]
        subprocess.run(
            [sys.executable, *command], env=os.environ | {"PYTHONHASHSEED": seed}, check=True
        )
    assert (tmp_path / "1").read_bytes() == (tmp_path / "2").read_bytes()


def test_real_trees(cli):
    flags = "--x gx --y gy --id stemID --class sp --demands litu=0.6,quru=0.5 --demand 0.25"
    done = cli("plan", shared("data/scbi_dendro_trees.csv"), *flags.split(), "--out", "p", "--json")
    assert done.exit_code == 0
    assert 250 <= json.loads(done.stdout)["sensors"] <= 268
    assert len(rdsim.read_plan("p").objects) == 670
