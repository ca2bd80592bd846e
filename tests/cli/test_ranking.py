"""`rdsim compare` over many fields."""

import csv
import json
from pathlib import Path

import pytest

import rdsim
from tests.support import says

GENERATE = "--generate even --sizes 4 --seeds 2 --methods grsd"
FILES = {
    # Both objects are in one sector of one sensor, or else they are far apart.
    "=near.csv": "id,x,y,demand\na,0,0,0.5\nb,1,0,0.5",
    "far.csv": "id,x,y,demand\na,0,0,0.5\nb,100,0,0.5",
    "long.toml": '[objects]\nfile = "far.csv"\n[simulation]\nperiods = 20',
    "named.toml": '[[faults]]\nkind = "down"\nnode = "s1"',
    "outage.toml": '[[faults]]\nkind = "down"\nend = 128\narea = { x = 0, y = 0, radius = 500 }',
    "bad.py": "def plan(problem): print('noise')",
}


@pytest.fixture
def compare(cli):
    for name, text in FILES.items():
        Path(name).write_text(text)
    return lambda words: cli("compare", *words.split())


def test_files_give_a_ranking_with_its_tables_and_chart(compare):
    outputs = "--json --csv plans.csv --summary means.csv --chart c.svg"
    done = compare(f"=near.csv far.csv --methods bad.py:plan,grsd --baseline grsd {outputs}")
    best, last = json.loads(done.stdout)["standings"]
    assert (done.exit_code, best["means"]["sensors"]["mean"], last["rank"]) == (1, 1.5, None)
    plans, means = (
        [*csv.DictReader(Path(n).read_text().splitlines())] for n in ("plans.csv", "means.csv")
    )
    assert [(r["field"], r["sensors"]) for r in plans[1::2]] == [
        ("'=near.csv", "1"),
        ("far.csv", "2"),
    ]
    assert [(r["method"], r["sensors"]) for r in means] == [("grsd", "1.5"), ("bad.py:plan", "")]
    assert "0/2 passed" in Path("c.svg").read_text()


def test_the_generators_flags_and_the_hardwares_reach_the_fields(compare):
    flags = "--sizes 9,12 --seeds 2 --setting 2 --side 300 --mix uneven --range 20 --angle 90"
    done = compare(f"--generate sparse {flags} --methods grsd --workers 2")
    own = {
        "setting": 2,
        "side": 300,
        "mix": "uneven",
        "hardware": rdsim.Hardware(range=20, angle=90),
    }
    ranking = rdsim.compare_fields(rdsim.generate_fields("sparse", [9, 12], 2, **own), ["grsd"])
    assert done.exit_code == 0
    # All but the planning time.
    assert [line.split()[:-2] for line in done.stdout.splitlines()] == [
        line.split()[:-2] for line in str(ranking).splitlines()
    ]


@pytest.mark.parametrize(
    ("words", "loss"), [("far.csv", 0.2), ("long.toml", 0.1), ("long.toml --duration 512", 0.25)]
)
def test_one_field_under_an_outage_of_two_periods(compare, words, loss):
    done = compare(f"{words} --methods grsd --faults outage.toml --json")
    assert json.loads(done.stdout)["trials"][0]["loss"] == pytest.approx(loss)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "Missing argument"),
        (f"far.csv {GENERATE}", "INPUT and --generate"),
        ("far.csv --seeds 3", "--seeds needs --generate"),
        (f"{GENERATE} --runs 3", "--runs needs --faults"),
        (f"{GENERATE} --sizes 1,x", "such as 100,200"),
        (f"{GENERATE} --demand 0.3", "leave out --demand"),
        (f"{GENERATE} --effort 9", "effort is for optimize"),
        (f"{GENERATE} --faults named.toml", "named.toml: faults[0] names 's1'"),
        (f"{GENERATE} --chart c.bmp", "end it in .png"),
        ("far.csv ./far.csv", "given twice"),
        ("far.csv long.toml", "periods ... 10 ... far.csv ... 20 ... long.toml ... --periods"),
        ("long.toml --methods grsd --csv far.csv", "also reads or writes it"),
    ],
)
def test_bad_input_is_refused_by_name(compare, words, message):
    done = compare(words)
    assert (done.exit_code, done.stdout) == (2, "")
    assert says(done.stderr, message)
