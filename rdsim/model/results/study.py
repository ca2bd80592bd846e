"""What many seeded runs of one plan give."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from rdsim.model.checks import OPTIONAL
from rdsim.model.display import Shown, View, chosen_frame
from rdsim.model.errors import InputError, counted
from rdsim.model.results.result import CutRoutes
from rdsim.model.views.study import RIVALRY_TABLES, STUDY_TABLES, rivalry_view, study_view

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, slots=True)
class Estimate:
    """A rate that was measured over many runs, as a share from 0 to 1.

    Args:
        mean: The mean over the runs.
        low: The lower end of its 95 % interval.
        high: The upper end.
    """

    mean: float
    low: float
    high: float


@dataclass(frozen=True, slots=True)
class ObjectRates:
    id: str
    coverage_rate: Estimate
    delivery_rate: Estimate


@dataclass(frozen=True, slots=True)
class NodeShare:
    """The (object, period) pairs that a node's faults were behind, in a mean run, and
    their share of all such losses.
    """

    id: str
    object_periods: float
    share: float


@dataclass(frozen=True, slots=True)
class RunSummary:
    """`first_violation` is the start, in seconds, of the first period in which an object fails."""

    coverage_rate: float
    delivery_rate: float
    faults: int
    first_violation: float | None = None


@dataclass(frozen=True, slots=True)
class FirstViolation:
    """Seconds to the first failed period. `runs` had one. `median` is over all runs, and None if
    half or more had none.
    """

    runs: int
    earliest: float | None = None
    median: float | None = None


@dataclass(frozen=True, slots=True)
class EmptyBatteries:
    """So many ran out in a `mean` run. The `earliest` of any run did after so many seconds."""

    mean: float
    earliest: float | None = None


@dataclass(frozen=True, slots=True)
class RareFault:
    """A random fault that struck too seldom for a study to tell what it costs.

    `name` gives its place among the random faults, and `strikes` counts those of all runs.
    """

    name: str
    strikes: int

    @property
    def message(self) -> str:
        return (
            f"{self.name} struck too seldom to judge, {counted(self.strikes, 'time')} in all; the "
            "intervals allow for what it may cost, and more runs would narrow them"
        )


@dataclass(frozen=True)
class Others:
    """A study's figures without the objects that fail even without faults."""

    coverage_rate: Estimate
    delivery_rate: Estimate
    first_violation: FirstViolation
    per_run: tuple[RunSummary, ...]
    cut_routes: CutRoutes | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class Study(Shown):
    """What many seeded runs of one plan give.

    Args:
        runs: The number of runs.
        periods: The periods in each run.
        period: Seconds in one period.
        seed: The seed of the random faults.
        coverage_rate: The share of (object, period) pairs that were watched long enough and often
            enough, whatever the routes.
        delivery_rate: The share of those pairs of which enough was delivered.
        first_violation: The `runs` in which an object failed, and the `earliest` and `median`
            seconds until the first period in which one did.
        blame: For each node, the worst first: its `id`, the `object_periods` that it was behind in
            a mean run, and its `share` of them all.
        objects: For each object: its `id`, `coverage_rate` and `delivery_rate`.
        per_run: For each run: both rates, the number of `faults`, and the seconds to its
            `first_violation`.
        rare_faults: The random faults that struck too seldom to judge, each with its `name` and its
            `strikes`. The intervals allow for what they may cost.
        cut_routes: As in `Availability`, over all runs. None if no run has an availability.
        empty_batteries: How many ran out in a `mean` run, and the seconds until the `earliest` of
            any run did. None without batteries.
        fail_anyway: The ids of the objects that fail even without faults. All the figures above
            count them.
        others: The `coverage_rate`, `delivery_rate`, `first_violation`, `per_run` and `cut_routes`
            of the other objects. None unless some fail anyway, and some do not.
        caveats: The plan's caveats, and sentences on what the rates leave out.
        rdsim_version: The release that made the runs.
    """

    runs: int
    periods: int
    period: float
    seed: int
    coverage_rate: Estimate
    delivery_rate: Estimate
    first_violation: FirstViolation
    blame: tuple[NodeShare, ...]
    objects: tuple[ObjectRates, ...]
    per_run: tuple[RunSummary, ...]
    rare_faults: tuple[RareFault, ...] = field(default=(), metadata=OPTIONAL)
    cut_routes: CutRoutes | None = None
    empty_batteries: EmptyBatteries | None = None
    fail_anyway: tuple[str, ...] = field(default=(), metadata=OPTIONAL)
    others: Others | None = None
    caveats: tuple[str, ...] = field(default=(), metadata=OPTIONAL)
    rdsim_version: str | None = None

    def to_frame(self, table: str = "objects") -> "pd.DataFrame":
        """Give one of its tables as a DataFrame of pandas.

        Args:
            table: "objects", "runs" or "blame".

        Returns:
            The table. The guide to notebooks lists its columns and their units.

        Raises:
            InputError: If there is no such table.
            ImportError: If pandas is not installed.
        """
        return chosen_frame(STUDY_TABLES, table, self)

    def _view(self) -> View:
        return study_view(self)


@dataclass(frozen=True, kw_only=True)
class Difference:
    """One plan's figures less another's, run by run under the same seeds.

    Args:
        plan: The name of the later plan.
        against: The name of the first plan.
        coverage_rate: The gain in the coverage rate, with its 95 % interval. A loss is negative.
        delivery_rate: The gain in the delivery rate.
        runs_better: The runs in which the later plan had the higher delivery rate.
        runs_worse: The runs in which it had the lower one.
        first_violation: Seconds by which its first violation came later. None unless every run of
            both plans had one.
    """

    plan: str
    against: str
    coverage_rate: Estimate
    delivery_rate: Estimate
    runs_better: int
    runs_worse: int
    first_violation: Estimate | None = None


@dataclass(frozen=True, slots=True)
class Rival:
    name: str
    sensors: int
    relays: int


@dataclass(frozen=True, kw_only=True, repr=False)
class Rivalry(Shown):
    """Several plans for the same objects, under the same failures.

    Args:
        rivals: For each plan: its `name`, and its numbers of `sensors` and `relays`.
        plans: A study of each plan, in the same order.
        differences: Each later plan, set against the first.
        differences_of_others: The same for the `others` of the studies. It is empty unless the same
            objects fail anyway in every plan.
    """

    rivals: tuple[Rival, ...]
    plans: tuple[Study, ...]
    differences: tuple[Difference, ...]
    differences_of_others: tuple[Difference, ...] = field(default=(), metadata=OPTIONAL)

    def __post_init__(self) -> None:
        if not 2 <= len(self.rivals) == len(self.plans) == len(self.differences) + 1:
            raise InputError(
                "rivals, plans and differences do not fit; give two or more rivals, a study for "
                "each, and a difference for each but the first"
            )

    def to_frame(self, table: str = "plans") -> "pd.DataFrame":
        """Give one of its tables as a DataFrame of pandas.

        Args:
            table: "plans" or "differences".

        Returns:
            The table. The guide to notebooks lists its columns and their units.

        Raises:
            InputError: If there is no such table.
            ImportError: If pandas is not installed.
        """
        return chosen_frame(RIVALRY_TABLES, table, self)

    def _view(self) -> View:
        return rivalry_view(self)


def others_in(study: Study) -> Study:
    """What the faults cost: the study without the objects that fail anyway."""
    if study.others is None:
        return study
    apart = set(study.fail_anyway)
    objects = tuple(item for item in study.objects if item.id not in apart)
    return replace(study, objects=objects, fail_anyway=(), others=None, **vars(study.others))


def others_of_rivals(rivalry: Rivalry) -> Rivalry:
    """Objects stay in if they fail anyway in only some plans, since that tells the plans apart."""
    if not rivalry.differences_of_others:
        return rivalry
    plans, differences = tuple(map(others_in, rivalry.plans)), rivalry.differences_of_others
    return Rivalry(rivals=rivalry.rivals, plans=plans, differences=differences)
