"""The experiments of Wang and Hsu's paper. `analysis/paper.py` is their command."""

import os
from pathlib import Path

from support.publish import write_rows

import rdsim
from paper.charts import all_charts
from paper.runs import METHODS, by_demand, experiments, rows_of


def reproduce(methods=METHODS, out="out/paper", *, seeds=10, quick=False, workers=None):
    """Run the experiments, write `rows.csv` and the charts into `out`, and return the rows.

    `methods` are as for `rdsim.compare`.
    """
    return run(methods, [Path(out)], seeds, quick, workers)[1]


def run(methods, folders, seeds, quick, workers):
    """The rankings and the rows. The charts go into all `folders`, and the rows into the first."""
    found = experiments(methods, 2 if quick else seeds, quick, workers or os.cpu_count())
    ring = [by_demand(step / 20) for step in range(2, 21, 6 if quick else 1)]
    rows = [*ring, *rows_of(found)]
    write_rows(rows, folders[0] / "rows.csv")
    for name, figure in all_charts(found, ring).items():
        for folder in folders:
            rdsim.save_figure(figure, folder / f"{name}.png")
    return found, rows
