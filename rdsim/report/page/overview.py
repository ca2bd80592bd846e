"""The whole run as a strip, for the page's script."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rdsim.model.clock import duration_text
from rdsim.model.geometry.plane import Bools, Floats, Ints
from rdsim.model.results.result import Result
from rdsim.report import whole_run
from rdsim.report.selection import split_by_faults
from rdsim.report.shapes import Shape
from rdsim.report.times import round_times

# So few that a row is a pixel high. Columns overlap where the screen has too few pixels.
_ROWS, _COLUMNS = 72, 600
_CULPRITS = 3
_LEVELS = 9


def varies(result: Result) -> bool:
    """Without faults, objects that fail to the end of the run would make one solid block."""
    ends = (outage.first_period + outage.periods for outage in result.outages or ())
    return any(result.faults or end < result.periods for end in ends)


def overview(result: Result, shapes: Sequence[Shape]) -> dict[str, Any]:
    """A row of cells is text, with a digit for each column. Only a cell with no loss has a 0."""
    failed, others = whole_run.failed_objects(result, shapes), split_by_faults(result)[1]
    rows, culprits = whole_run.grouped(failed, _ROWS), whole_run.find_culprits(others, _CULPRITS)
    grid = whole_run.outage_grid(
        result, whole_run.with_whole_shapes(result, rows, shapes), culprits, _COLUMNS
    )
    ticks = round_times(0, result.periods * result.period, 8)
    return {
        "step": grid.step,
        "failed": len(failed),
        "worstOfRow": [row[0] for row in rows],
        "levels": [_digits(row) for row in np.ceil(_LEVELS * grid.share)],
        "blame": [_digits(row) for row in grid.culprit],
        "faintest": whole_run.FAINTEST,
        "culprits": [
            {
                "name": culprit.name,
                "colour": culprit.colour,
                "account": whole_run.culprit_account(culprit, others),
                "struck": _digits(whole_run.columns_struck(culprit.faults, result, grid.step)),
            }
            for culprit in culprits
        ],
        "ticks": [(tick / result.period, duration_text(tick) if tick else "0") for tick in ticks],
    }


def _digits(row: Floats | Ints | Bools) -> str:
    return "".join(map(str, row.astype(int).tolist()))
