"""A picture shows once in a notebook that is really executed."""

import nbformat
from nbclient import NotebookClient

from tests.support import CASES, ROOT

# Each cell, and how many pictures it shows.
CELLS = [
    (f"import rdsim, sys; plan = rdsim.read_plan({str(CASES / 'fig7.plan.json')!r})", 0),
    ("rdsim.plot_map(plan)", 1),
    (
        "from rdsim.report.drawing.figures import new_axes; new_axes(1, 1, left=1, right=1).figure",
        1,
    ),
    ("assert 'matplotlib.pyplot' not in sys.modules; import matplotlib.pyplot as plt", 0),
    ("figure, ax = plt.subplots(); rdsim.plot_map(plan, ax=ax)", 1),
    ("ax.clear(); rdsim.plot_map(plan, ax=ax)", 1),
    ("rdsim.plot_map(plan)", 1),
    ("kept = rdsim.plot_map(plan); assert not plt.get_fignums()", 0),
]


def test_each_picture_shows_once(tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    book = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code) for code, _ in CELLS])
    NotebookClient(book, timeout=120, resources={"metadata": {"path": ROOT}}).execute()
    shown = [sum("image/png" in out.get("data", ()) for out in cell.outputs) for cell in book.cells]
    assert shown == [count for _, count in CELLS]
