import csv
import subprocess
import sys

from tests.support import ROOT


def test_a_quick_sweep_writes_its_rows_and_chart(tmp_path):
    script = ROOT / "analysis" / "sweep.py"
    subprocess.run([sys.executable, script, "--quick", "--out", tmp_path], check=True)
    rows = list(csv.DictReader((tmp_path / "sweep.csv").read_text().splitlines()))
    assert [row["mttf"] for row in rows if row["method"] == "grsd"] == ["259200.0", "2592000.0"]
    assert (tmp_path / "sweep.png").stat().st_size
