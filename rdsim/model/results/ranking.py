"""Methods ranked over many fields."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from rdsim.model import checks
from rdsim.model.display import frame_of
from rdsim.model.results.ranking_tables import TABLES
from rdsim.model.results.ranking_words import as_html, as_text, headline
from rdsim.model.results.standings import Standing, Trial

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
            and "failed_objects", and where they apply "cost", "served" and "loss".
        by: What the fields of a group have in common, such as "objects". None for one group.
        runs: The runs of each plan under faults. None without faults.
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
        return f"<Ranking: {headline(self)}>"

    def __str__(self) -> str:
        return as_text(self)

    def _repr_html_(self) -> str:
        return as_html(self)
