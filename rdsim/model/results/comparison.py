"""A comparison, and each method's row in it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from rdsim.model.display import Records, Row, Shown, Table, View, clipped, first_lines
from rdsim.model.errors import counted
from rdsim.model.plan import Plan
from rdsim.model.python_names import with_arguments
from rdsim.model.results.result import ObjectResult, Result, finding_text, nodes_text
from rdsim.model.results.spending import spending_of

if TYPE_CHECKING:
    import pandas as pd


_COLUMNS = {
    **{"method": "str", "ok": "bool", "sensors": "Int64", "relays": "Int64"},
    **dict.fromkeys(("cost", "served_weight", "planning_time", "surplus"), "float64"),
    **{"failed_objects": "Int64", "caveats": "Int64", "failure": "str", "error": "str"},
}


@dataclass(frozen=True, repr=False)
class Contender(Shown):
    """One method's row in a comparison.

    Args:
        method: The method's name.
        plan: Its plan. None if it made no valid one.
        result: The simulator's result. None if there is an `error`.
        planning_time: Wall-clock seconds that it took. None for a plan that came ready made.
        error: What ruled the plan out, such as a crash or a change to the problem.
        cost: What its new sensors cost, if the problem has models and the plan was admitted.
        policy: The policy that it brought with its plan, if any.
    """

    method: str
    plan: Plan | None = None
    result: Result | None = None
    planning_time: float | None = None
    error: str | None = None
    cost: float | None = None
    policy: Any = None

    @property
    def ok(self) -> bool:
        """Whether the plan was admitted and passed."""
        return self.result is not None and self.result.ok

    @property
    def surplus(self) -> float | None:
        """Seconds beyond its requirement that the tightest object gets in its worst period."""
        return None if self.result is None else min(item.surplus for item in self.result.objects)

    @property
    def failed(self) -> tuple[ObjectResult, ...]:
        """The objects that are short, undelivered or late, those with the least surplus first."""
        objects = self.result.objects if self.result else ()
        return tuple(sorted((item for item in objects if not item.ok), key=lambda o: o.surplus))

    def to_frame(self) -> "pd.DataFrame":
        """Give the row as a DataFrame of pandas. What `compare` returns has this method too.

        Returns:
            A table of one row. The guide to heuristics lists its columns and their units.

        Raises:
            ImportError: If pandas is not installed.
        """
        return Comparison([self]).to_frame()

    def _view(self) -> View:
        return View(f"Contender {_outcome(self)}", Comparison([self])._table(), _caveats([self]))


class Comparison(Records[Contender]):
    """The rows that `compare` returns."""

    __slots__ = ()

    def _table(self) -> Table:
        return Table(_COLUMNS, map(_cells, self), len(self))

    def _view(self) -> View:
        passed = sum(row.ok for row in self)
        counts = {"PASSED": passed, "FAILED": len(self) - passed}
        parts = [
            counted(len(self), "method"),
            *(f"{n:,} {word}" for word, n in counts.items() if n),
        ]
        lines = first_lines(map(_outcome, self), len(self), 6)
        return View(f"Comparison: {', '.join(parts)}", self._table(), _caveats(self), lines)


def _cells(row: Contender) -> Row:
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


def _outcome(row: Contender) -> str:
    if row.result is None:
        why = with_arguments(row.error or "no result")
        return f"{clipped(row.method)}: FAILED, {clipped(why, 120)}"
    return f"{clipped(row.method)}: {finding_text(row.result)}; {nodes_text(row.result)}"


def _caveats(rows: Sequence[Contender]) -> list[str]:
    return list(dict.fromkeys(text for row in rows if row.result for text in row.result.caveats))
