"""Methods ranked over many fields: in words for people, and in tables of numbers."""

import math
from dataclasses import astuple, dataclass
from typing import TYPE_CHECKING

from rdsim.model import checks
from rdsim.model.display import frame_of, html_of, text_table
from rdsim.model.errors import counted, printable
from rdsim.model.python_names import for_caller
from rdsim.model.results.standings import MEASURES, Mean, Standing, Trial

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Ranking:
    """What `compare_fields` found. `print` shows it as a table, and so does a notebook.

    Rankings that differ only in their seconds of planning are equal.

    Args:
        methods: The methods' names, in the order given.
        baseline: The method against which the others are set.
        measure: What ranks the methods that pass equally often.
        measures: All that was measured: "sensors", "relays", "nodes", "mean_gap", "longest_gap"
            and "failed_objects", and where they apply "cost", "served", "loss", and the incidents'
            "share" and "delay".
        by: What the fields of a group have in common, such as "objects". None for one group.
        runs: The runs of each plan under faults or incidents. None without either.
        seed: The seed that was given.
        standings: For each group, a record for each method, the best first. It has the `group`,
            the `rank` (None if no plan passed), the `method`, the number of `fields`, how many
            `passed`, the `pass_rate` and the mean `seconds` of planning. Its `means` are over the
            fields on which the method passed, and its `differences` (the method less the baseline)
            over those on which both did; only "failed_objects" counts every simulated plan. Both
            map a measure to its `mean`, the `low` and `high` ends of its 95 % interval (None for
            one field), and its number of `fields`.
        trials: A record for each method on each field, with the `field`, the `group`, the
            `method`, whether it `passed`, each measure, the `seconds` of planning, and the `error`
            that says why it failed.

    Examples:
        >>> ranking = rdsim.compare_fields(rdsim.generate_fields("even", 100, 3), ["mcd", "grsd"])
        >>> best = ranking.standings[0]
        >>> best.method, best.passed, best.differences["sensors"].high < 0
        ('grsd', 3, True)
    """

    methods: tuple[str, ...]
    baseline: str
    measure: str
    measures: tuple[str, ...]
    by: str | None
    runs: int | None
    seed: int
    standings: tuple[Standing, ...]
    trials: tuple[Trial, ...]

    @property
    def ok(self) -> bool:
        """Whether every plan passed."""
        return all(trial.passed for trial in self.trials)

    def to_frame(self, table: str = "summary") -> "pd.DataFrame":
        """Give one of the ranking's tables as a pandas frame.

        Args:
            table: "summary" has a row for each standing, "trials" one for each plan, and
                "differences" one for each measure of each method but the baseline.

        Returns:
            The frame. The column of the groups is named after `by`.

        Raises:
            InputError: If the table is unknown.
            ImportError: If pandas is not installed.
        """
        return frame_of(*TABLES[checks.choice("table", table, TABLES)](self))

    def __repr__(self) -> str:
        return f"<Ranking: {_headline(self)}>"

    def __str__(self) -> str:
        cells = [[printable(cell, kept="") for cell in row] for row in _overview(self)]
        table = text_table(cells, "<" * len(cells[0]))
        remarks = (printable(remark, kept="") for remark in _remarks(self))
        text = "\n".join([_headline(self), *table, *remarks])
        return for_caller(text, ids=(*self.methods, *(trial.field for trial in self.trials)))

    def _repr_html_(self) -> str:
        columns, *rows = _overview(self)
        return html_of(_headline(self), columns, rows, len(rows), most=60, notes=_remarks(self))


def scale_of(measure: str) -> int:
    """Shares are shown in per cent."""
    return 100 if measure in ("loss", "share", "pass_rate") else 1


def _headline(ranking: Ranking) -> str:
    plans, methods = len(ranking.trials), len(ranking.methods)
    under = "under faults" if "loss" in ranking.measures else "with incidents"
    faults = f", {counted(ranking.runs, 'run')} of each plan {under}" if ranking.runs else ""
    passed = sum(trial.passed for trial in ranking.trials)
    return (
        f"{counted(methods, 'method')} on {counted(plans // methods, 'field')}{faults}; "
        f"{passed:,} of {counted(plans, 'plan')} passed"
    )


def _overview(ranking: Ranking) -> list[list[str]]:
    rows = [_cells(ranking, standing) for standing in ranking.standings]
    return [list(rows[0]), *(list(row.values()) for row in rows)]


def _cells(ranking: Ranking, standing: Standing) -> dict[str, str]:
    measure, rate = ranking.measure, standing.pass_rate
    cells = {ranking.by: f"{standing.group:.10g}"} if ranking.by else {}
    cells |= {"rank": str(standing.rank or "-"), "method": standing.method}
    cells["passed"] = f"{standing.passed}/{standing.fields}"
    if rate.low is not None and rate.high is not None:
        cells["passed"] += f" ({math.floor(100 * rate.low)} to {math.ceil(100 * rate.high)} %)"
    cells[MEASURES[measure]] = _estimate(standing.means.get(measure), measure, standing.fields)
    if len(ranking.methods) > 1:
        difference = _estimate(
            standing.differences.get(measure), measure, standing.fields, sign="+"
        )
        cells["difference"] = "baseline" if standing.method == ranking.baseline else difference
    for name in (own for own in ranking.measures if own in ("share", "delay")):
        cells.setdefault(MEASURES[name], _estimate(standing.means.get(name), name, standing.fields))
    for name in ("sensors", "relays"):
        cells.setdefault(name, f"{standing.means[name].mean:.1f}" if standing.passed else "-")
    return cells | {"planning": "-" if standing.seconds is None else f"{standing.seconds:.2f} s"}


def _estimate(found: Mean | None, measure: str, fields: int, sign: str = "") -> str:
    """`7.5 (6.1 to 8.9)`, with `over 8` if some of the `fields` do not count."""
    if found is None:
        return "-"
    values = [scale_of(measure) * x for x in (found.mean, found.low, found.high) if x is not None]
    # Enough digits to tell the ends of the interval apart.
    spread = max(values) - min(values) or abs(values[0]) / 10 or 1
    digits = min(max(1, -math.floor(math.log10(spread / 3))), 6)
    mean, *ends = (f"{value:{sign}z.{digits}f}" for value in values)
    interval = f" ({' to '.join(ends)})" if ends else ""
    return mean + interval + (f" over {found.fields}" if found.fields < fields else "")


def _remarks(ranking: Ranking) -> list[str]:
    by = MEASURES[ranking.measure].partition(" (")[0]
    remarks = [f"Methods are ranked by the plans that pass, and then by {by}."]
    if ranking.measure == "loss":
        remarks.append(
            "The loss is the share of (object, period) pairs that fail under the faults."
        )
    elif "loss" not in ranking.measures or ranking.measure in ("share", "delay"):
        remarks += ["All methods meet the same incidents."] * ("share" in ranking.measures)
    elif ranking.measure.endswith("_gap"):
        remarks.append("The gaps are those of a mean run under the faults.")
    else:
        remarks.append("The faults have no part in this measure, only in the loss and the gaps.")
    if "served" in ranking.measures:
        remarks.append("With a budget, a plan may pass without serving every object.")
    if len(ranking.methods) > 1:
        remarks.append(f"A difference is the method minus {ranking.baseline}, on the same fields.")
    if any(standing.fields > 1 for standing in ranking.standings):
        remarks.append("Brackets hold 95 % intervals over the fields.")
    alone = [
        standing.means.get(ranking.measure)
        for standing in ranking.standings
        if standing.fields == 1
    ]
    if any(mean and mean.low is not None for mean in alone):
        remarks.append(
            "One field gives no interval over fields, so its brackets are over the runs."
        )
    elif alone or any(standing.passed == 1 for standing in ranking.standings):
        remarks.append("One field gives no interval.")
    if not ranking.ok and ranking.measure != "failed_objects":
        remarks.append(
            "A mean is over the fields on which the method passed, and a difference over those on "
            "which both did."
        )
    for method in ranking.methods:
        if failed := [t for t in ranking.trials if t.method == method and not t.passed]:
            remarks.append(
                f"{method} FAILED on {counted(len(failed), 'field')}, "
                f"{'the first being ' if failed[1:] else ''}{failed[0].field}: {failed[0].error}"
            )
    return remarks


# The columns and the rows of a table of numbers, for a frame or CSV.
_Flat = tuple[list[str], list[list[object]]]


def _summary_table(ranking: Ranking) -> _Flat:
    columns = ["rank", "method", "fields", "passed", "pass_rate", "pass_rate_low", "pass_rate_high"]
    for name in (*ranking.measures, "difference"):
        columns += [name, f"{name}_low", f"{name}_high", f"{name}_fields"]
    rows = []
    for standing in ranking.standings:
        row = [
            standing.group,
            standing.rank,
            standing.method,
            standing.fields,
            standing.passed,
            *_numbers(standing.pass_rate)[:3],
        ]
        for mean in (
            *map(standing.means.get, ranking.measures),
            standing.differences.get(ranking.measure),
        ):
            row += _numbers(mean)
        rows.append([*row, standing.seconds])
    return _grouped(ranking, [*columns, "seconds"], rows)


def _trials_table(ranking: Ranking) -> _Flat:
    columns = ["field", "method", "passed", *ranking.measures, "seconds", "error"]
    rows = [[getattr(trial, name) for name in ("group", *columns)] for trial in ranking.trials]
    return _grouped(ranking, columns, rows)


def _differences_table(ranking: Ranking) -> _Flat:
    rows = [
        [
            standing.group,
            standing.method,
            ranking.baseline,
            name,
            *_numbers(standing.differences.get(name)),
        ]
        for standing in ranking.standings
        if standing.method != ranking.baseline
        for name in ranking.measures
    ]
    columns = ["method", "baseline", "measure", "mean", "low", "high", "fields"]
    return _grouped(ranking, columns, rows)


TABLES = {"summary": _summary_table, "trials": _trials_table, "differences": _differences_table}


def _numbers(mean: Mean | None) -> tuple[object, ...]:
    return astuple(mean) if mean else (None, None, None, 0)


def _grouped(ranking: Ranking, columns: list[str], rows: list[list[object]]) -> _Flat:
    """Each row begins with its group, which is dropped if the fields were not grouped."""
    return ([ranking.by, *columns], rows) if ranking.by else (columns, [row[1:] for row in rows])
