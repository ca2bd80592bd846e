import json
import subprocess
import sys
from pathlib import Path

from tests.support import CASES, ROOT

FIG7 = ROOT / "scenarios" / "fig7.toml"
NOISY = """
import os, rdsim
print("loading")
def plan(problem):
    os.write(1, b"from below Python")
    return rdsim.make_plan(problem, offsets="none")
"""


def test_a_noisy_heuristic_that_fails_leaves_one_json_document(tmp_path):
    (tmp_path / "noisy.py").write_text(NOISY)
    words = ["compare", FIG7, "--methods", "grsd,mcd,noisy:plan", "--json"]
    done = subprocess.run(
        [sys.executable, "-m", "rdsim", *words], cwd=tmp_path, capture_output=True
    )
    rows = json.loads(done.stdout)["methods"]
    assert done.returncode == 1
    assert [(row["method"], row["sensors"], row["surplus"], row["ok"]) for row in rows] == [
        ("grsd", 2, 0, True),
        ("mcd", 3, 12, True),
        ("noisy:plan", 2, -24, False),
    ]


def test_bad_usage_exits_2(cli):
    assert cli("compare", FIG7, "--methods", "nothing:here").exit_code == 2
    assert cli("compare", FIG7, "--methods", "best").exit_code == 2
    assert cli("generate", "sparse", "--side", 50).exit_code == 2


def test_a_failed_row_says_how_and_why(cli):
    plan = json.loads((CASES / "relay-down.plan.json").read_text())
    Path("cut.json").write_text(json.dumps(plan | {"relays": []}))
    (item,) = plan["objects"]
    Path("o.csv").write_text("id,x,y,demand\n{id},{x},{y},{demand}\n".format(**item))
    words = ["compare", "o.csv", "--methods", "grsd,cut.json"]
    assert "FAILED: 1 object undelivered" in cli(*words).stdout
    passed, cut = json.loads(cli(*words, "--json").stdout)["methods"]
    assert (passed["failed_objects"], passed["failure"], cut["failed_objects"]) == (0, None, 1)
    assert (cut["failure"]["object"], cut["failure"]["cause"]) == (item["id"], "no_route")
