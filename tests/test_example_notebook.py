"""The example notebook runs as `rdsim examples` hands it out."""

import nbclient
import nbformat
from click.testing import CliRunner

from rdsim.cli import main
from tests.support import ROOT


def test_it_shows_three_pictures_and_floods_no_cell(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    CliRunner().invoke(main, ["examples", str(tmp_path)], catch_exceptions=False)
    book = nbformat.read(tmp_path / "heuristic.ipynb", as_version=4)
    nbclient.execute(book, cwd=tmp_path)
    outputs = [output for cell in book.cells for output in cell.get("outputs", [])]
    shown = [output.get("data") or {"text/plain": output.text} for output in outputs]
    assert sum("image/png" in data for data in shown) == 3
    assert sum("<iframe" in data.get("text/html", "") for data in shown) == 1
    assert max(len(data["text/plain"]) for data in shown) < 2000
    assert "90 of 90 plans passed" in str(shown)
    assert (tmp_path / "sensors.pdf").read_bytes().startswith(b"%PDF")
