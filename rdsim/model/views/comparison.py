"""What a comparison and its rows show, and their table."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from rdsim.model.display import Row, Table, View, clipped, first_lines
from rdsim.model.errors import counted
from rdsim.model.results.spending import spending_of
from rdsim.model.views.result import finding, nodes

if TYPE_CHECKING:
    from rdsim.model.results.comparison import Contender

_COLUMNS = {
    **{"method": "str", "ok": "bool", "sensors": "Int64", "relays": "Int64"},
    **dict.fromkeys(("cost", "served_weight", "planning_time", "surplus"), "float64"),
    **{"failed_objects": "Int64", "caveats": "Int64", "failure": "str", "error": "str"},
}


def comparison_table(rows: Sequence["Contender"]) -> Table:
    return Table(_COLUMNS, map(_cells, rows), len(rows))


def _cells(row: "Contender") -> Row:
    result, failed = row.result, row.failed
    spending = spending_of(row.plan, result) if row.plan and result else None
    return (
        *(row.method, row.ok),
        *((result.sensors, result.relays) if result else (None, None)),
        *((spending.cost, spending.served_weight) if spending else (row.cost, None)),
        *(row.planning_time, row.surplus),
        *((len(failed), len(result.caveats)) if result else (None, None)),
        f"{failed[0].id}: {why.message}" if failed and (why := failed[0].failure) else None,
        row.error,
    )


def contender_view(row: "Contender") -> View:
    return View(f"Contender {_outcome(row)}", comparison_table([row]), _caveats([row]))


def comparison_view(rows: Sequence["Contender"]) -> View:
    passed = sum(row.ok for row in rows)
    counts = {"PASSED": passed, "FAILED": len(rows) - passed}
    parts = [counted(len(rows), "method"), *(f"{n:,} {word}" for word, n in counts.items() if n)]
    lines = first_lines(map(_outcome, rows), len(rows), 6)
    return View(f"Comparison: {', '.join(parts)}", comparison_table(rows), _caveats(rows), lines)


def _outcome(row: "Contender") -> str:
    if row.result is None:
        return f"{clipped(row.method)}: FAILED, {clipped(row.error or 'no result', 120)}"
    return f"{clipped(row.method)}: {finding(row.result)}; {nodes(row.result)}"


def _caveats(rows: Sequence["Contender"]) -> list[str]:
    return list(dict.fromkeys(text for row in rows if row.result for text in row.result.caveats))
