"""A comparison, and each method's row in it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from rdsim.model.display import Records, Shown, Table, View
from rdsim.model.plan import Plan
from rdsim.model.results.result import ObjectResult, Result
from rdsim.model.views.comparison import comparison_table, comparison_view, contender_view

if TYPE_CHECKING:
    import pandas as pd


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
    """

    method: str
    plan: Plan | None = None
    result: Result | None = None
    planning_time: float | None = None
    error: str | None = None
    cost: float | None = None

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
            A table of one row. The guide to notebooks lists its columns and their units.

        Raises:
            ImportError: If pandas is not installed.
        """
        return comparison_table([self]).frame()

    def _view(self) -> View:
        return contender_view(self)


class Comparison(Records[Contender]):
    """The rows that `compare` returns."""

    __slots__ = ()

    def _table(self) -> Table:
        return comparison_table(self)

    def _view(self) -> View:
        return comparison_view(self)
