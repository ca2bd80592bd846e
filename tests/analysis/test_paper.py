import ast
import csv
import subprocess
import sys

import pytest

import rdsim
from tests.support import ROOT


def test_the_quick_run_with_a_users_heuristic(tmp_path):
    (tmp_path / "mine.py").write_text("from rdsim import make_plan as plan")
    command = [sys.executable, ROOT / "analysis" / "paper.py", "--quick", "--add", "mine:plan"]
    printed = subprocess.check_output([*command, "--out", "o"], cwd=tmp_path, text=True)
    assert "too few objects to compare with the paper" in printed
    assert "Difference" not in printed
    assert len(list((tmp_path / "o").glob("*.png"))) == 6
    rows = list(csv.DictReader((tmp_path / "o" / "rows.csv").read_text().splitlines()))

    def column(key, experiment, method):
        return [
            float(r[key]) for r in rows if (r["experiment"], r["method"]) == (experiment, method)
        ]

    assert column("sensors", "fig8", "mine:plan") == column("sensors", "fig8", "grsd") != []
    # For demands 0.1, 0.4, 0.7 and 1: ⌊1/δ⌋ and 1 − δ⌊1/δ⌋.
    assert column("sectors", "fig10", "grsd-ft") == [10, 2, 1, 1]
    assert column("residual", "fig10", "grsd-ft") == [0, 0.2, 0.3, 0]
    assert set(column("failed_objects", "offsets", "timed")) == {0}
    assert min(column("failed_objects", "offsets", "none")) > 0
    for figure in ("fig8", "fig11"):
        pairs = zip(*(column("sensors", figure, m) for m in ("optimize", "grsd")), strict=True)
        assert max(ours - theirs for ours, theirs in pairs) <= 0
    assert column("sensors", "fig9", "optimize") == [] != column("sensors", "fig9", "grsd")


def test_reproduce_takes_named_methods_and_returns_a_row_for_each_plan(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "analysis")
    import paper

    monkeypatch.setattr(paper, "all_charts", lambda *_: {})
    rows = paper.reproduce({"mine": rdsim.make_plan}, tmp_path, quick=True, workers=1)
    key = {"experiment": "fig9", "field": "uneven", "setting": 2, "angle": 120, "seed": 1}
    (row,) = (row for row in rows if key.items() <= row.items())
    objects = rdsim.generate("uneven", objects=30, setting=2, seed=1)
    plan = rdsim.make_plan(rdsim.Problem(objects, rdsim.Hardware(angle=120)))
    assert (row["method"], row["ok"], row["relays"]) == ("mine", True, len(plan.relays))


@pytest.mark.parametrize("script", sorted((ROOT / "analysis").rglob("*.py")), ids=lambda p: p.name)
def test_analysis_uses_the_public_api_only(script):
    for node in ast.walk(ast.parse(script.read_text())):
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "rdsim":
            assert node.attr in rdsim.__all__
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert "rdsim." not in ast.unparse(node)
