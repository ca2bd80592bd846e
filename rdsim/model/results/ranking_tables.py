"""A ranking as flat tables of numbers, for frames and CSV."""

from dataclasses import astuple
from typing import TYPE_CHECKING

from rdsim.model.results.standings import Mean

if TYPE_CHECKING:
    from rdsim.model.results.ranking import Ranking

Table = tuple[list[str], list[list[object]]]


def summary(ranking: "Ranking") -> Table:
    columns = ["rank", "method", "fields", "passed", "pass_rate", "pass_rate_low", "pass_rate_high"]
    for name in (*ranking.measures, "difference"):
        columns += [name, f"{name}_low", f"{name}_high", f"{name}_fields"]
    rows = []
    for own in ranking.standings:
        row = [own.group, own.rank, own.method, own.fields, own.passed, *_cells(own.pass_rate)[:3]]
        for mean in (*map(own.means.get, ranking.measures), own.differences.get(ranking.measure)):
            row += _cells(mean)
        rows.append([*row, own.seconds])
    return _grouped(ranking, [*columns, "seconds"], rows)


def trials(ranking: "Ranking") -> Table:
    columns = ["field", "method", "passed", *ranking.measures, "seconds", "error"]
    rows = [[getattr(trial, name) for name in ("group", *columns)] for trial in ranking.trials]
    return _grouped(ranking, columns, rows)


def differences(ranking: "Ranking") -> Table:
    rows = [
        [own.group, own.method, ranking.baseline, name, *_cells(own.differences.get(name))]
        for own in ranking.standings
        if own.method != ranking.baseline
        for name in ranking.measures
    ]
    columns = ["method", "baseline", "measure", "mean", "low", "high", "fields"]
    return _grouped(ranking, columns, rows)


TABLES = {"summary": summary, "trials": trials, "differences": differences}


def _cells(mean: Mean | None) -> tuple[object, ...]:
    return astuple(mean) if mean else (None, None, None, 0)


def _grouped(ranking: "Ranking", columns: list[str], rows: list[list[object]]) -> Table:
    """Each row begins with its group, which is dropped if the fields were not grouped."""
    return ([ranking.by, *columns], rows) if ranking.by else (columns, [row[1:] for row in rows])
