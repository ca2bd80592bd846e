"""A ranking for people to read, in a terminal or a notebook."""

import math
from typing import TYPE_CHECKING

from rdsim.model.display import html_of
from rdsim.model.errors import counted, printable
from rdsim.model.results.standings import MEASURES, Mean, Standing

if TYPE_CHECKING:
    from rdsim.model.results.ranking import Ranking


def headline(ranking: "Ranking") -> str:
    plans, methods = len(ranking.trials), len(ranking.methods)
    faults = f", {counted(ranking.runs, 'run')} of each plan under faults" if ranking.runs else ""
    passed = sum(trial.passed for trial in ranking.trials)
    return (
        f"{counted(methods, 'method')} on {counted(plans // methods, 'field')}{faults}; "
        f"{passed:,} of {counted(plans, 'plan')} passed"
    )


def as_text(ranking: "Ranking") -> str:
    cells = [[printable(cell, kept="") for cell in row] for row in _overview(ranking)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    table = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
    remarks = (printable(remark, kept="") for remark in _remarks(ranking))
    return "\n".join([headline(ranking), *table, *remarks])


def as_html(ranking: "Ranking") -> str:
    columns, *rows = _overview(ranking)
    return html_of(headline(ranking), columns, rows, len(rows), most=60, notes=_remarks(ranking))


def scale_of(measure: str) -> int:
    """Shares are shown in per cent."""
    return 100 if measure in ("loss", "pass_rate") else 1


def _overview(ranking: "Ranking") -> list[list[str]]:
    rows = [_cells(ranking, standing) for standing in ranking.standings]
    return [list(rows[0]), *(list(row.values()) for row in rows)]


def _cells(ranking: "Ranking", own: Standing) -> dict[str, str]:
    measure, rate = ranking.measure, own.pass_rate
    cells = {ranking.by: f"{own.group:.10g}"} if ranking.by else {}
    cells |= {"rank": str(own.rank or "-"), "method": own.method}
    cells["passed"] = f"{own.passed}/{own.fields}"
    if rate.low is not None and rate.high is not None:
        cells["passed"] += f" ({math.floor(100 * rate.low)} to {math.ceil(100 * rate.high)} %)"
    cells[MEASURES[measure]] = _estimate(own.means.get(measure), measure, own.fields)
    if len(ranking.methods) > 1:
        difference = _estimate(own.differences.get(measure), measure, own.fields, sign="+")
        cells["difference"] = "baseline" if own.method == ranking.baseline else difference
    for name in ("sensors", "relays"):
        cells.setdefault(name, f"{own.means[name].mean:.1f}" if own.passed else "-")
    return cells | {"planning": "-" if own.seconds is None else f"{own.seconds:.2f} s"}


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


def _remarks(ranking: "Ranking") -> list[str]:
    by = MEASURES[ranking.measure].partition(" (")[0]
    remarks = [f"Methods are ranked by the plans that pass, and then by {by}."]
    if ranking.measure == "loss":
        remarks.append(
            "The loss is the share of (object, period) pairs that fail under the faults."
        )
    elif ranking.runs and ranking.measure.endswith("_gap"):
        remarks.append("The gaps are those of a mean run under the faults.")
    elif ranking.runs:
        remarks.append("The faults have no part in this measure, only in the loss and the gaps.")
    if "served" in ranking.measures:
        remarks.append("With a budget, a plan may pass without serving every object.")
    if len(ranking.methods) > 1:
        remarks.append(f"A difference is the method minus {ranking.baseline}, on the same fields.")
    if any(own.fields > 1 for own in ranking.standings):
        remarks.append("Brackets hold 95 % intervals over the fields.")
    alone = [own.means.get(ranking.measure) for own in ranking.standings if own.fields == 1]
    if any(mean and mean.low is not None for mean in alone):
        remarks.append(
            "One field gives no interval over fields, so its brackets are over the runs."
        )
    elif alone or any(own.passed == 1 for own in ranking.standings):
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
