"""What many seeded runs of one plan, or of rival plans, give, and how that shows itself."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean
from typing import TYPE_CHECKING

from rdsim.model.checks import OPTIONAL
from rdsim.model.display import Shown, Table, View, chosen_frame, clipped, first_lines, table_of
from rdsim.model.errors import InputError, counted
from rdsim.model.incidents import Detection
from rdsim.model.results.result import CutRoutes, anyway_text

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
    """So many ran out in a `mean` run. The `earliest` of any run did after so many seconds.

    With a charge, one was dark for `longest` seconds, and with `needed` watt-hours none would be.
    """

    mean: float
    earliest: float | None = None
    longest: float | None = None
    needed: float | None = None


@dataclass(frozen=True, slots=True)
class CrewWaits:
    """Of so many `repairs` in all runs, so many `waited`. `mean` is over all, in seconds."""

    repairs: int
    waited: int
    mean: Estimate | None
    longest: float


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


@dataclass(frozen=True, slots=True)
class RunIncidents:
    """Of one run. `delay` is the mean of the seconds after which they were detected."""

    count: int
    detected: int
    delay: float | None = None
    longest_delay: float | None = None

    @property
    def share(self) -> float | None:
        return self.detected / self.count if self.count else None


@dataclass(frozen=True)
class IncidentRates:
    """Over all runs. `share` is None without incidents, and `delay` if none was detected."""

    count: int
    detected: int
    share: Estimate | None
    delay: Estimate | None
    per_run: tuple[RunIncidents, ...]
    rule: Detection = field(default_factory=Detection, metadata=OPTIONAL)


@dataclass(frozen=True)
class IncidentGain:
    share: Estimate | None
    delay: Estimate | None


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
        start: The date and time of time 0, as text. None for a run without dates.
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
            any run did. With a charge, also the `longest` dark spell and the capacity that is
            `needed` for none. None without batteries.
        crew_waits: The `repairs` of all runs, those that `waited` for a crew, and the `mean` and
            the `longest` wait in seconds. None without crews.
        fail_anyway: The ids of the objects that fail even without faults. All the figures above
            count them.
        others: The `coverage_rate`, `delivery_rate`, `first_violation`, `per_run` and `cut_routes`
            of the other objects. None unless some fail anyway, and some do not.
        incidents: The `count` of all runs' incidents, how many were `detected`, their `share` and
            mean `delay` in seconds with intervals, and the same `per_run`. None without incidents.
        steered: The ids of the sensors that a policy steered. With any, there is no `blame`.
        caveats: The plan's caveats, and sentences on what the rates leave out.
        rdsim_version: The release that made the runs.
    """

    runs: int
    periods: int
    period: float
    start: str | None = None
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
    crew_waits: CrewWaits | None = None
    fail_anyway: tuple[str, ...] = field(default=(), metadata=OPTIONAL)
    others: Others | None = None
    incidents: IncidentRates | None = None
    steered: tuple[str, ...] = field(default=(), metadata=OPTIONAL)
    caveats: tuple[str, ...] = field(default=(), metadata=OPTIONAL)
    rdsim_version: str | None = None

    def to_frame(self, table: str = "objects") -> "pd.DataFrame":
        """Give one of its tables as a DataFrame of pandas.

        Args:
            table: "objects", "runs" or "blame".

        Returns:
            The table. The guide to heuristics lists its columns and their units.

        Raises:
            InputError: If there is no such table.
            ImportError: If pandas is not installed.
        """
        return chosen_frame(_STUDY_TABLES, table, self)

    def _view(self) -> View:
        headline = f"Study: {_delivery(self)} over {_length(self)}"
        worst = sorted(self.objects, key=lambda item: item.delivery_rate.mean)
        caption = "The objects with the lowest delivery rate come first."
        caveats = [*self.caveats, *(fault.message for fault in self.rare_faults)]
        return View(headline, _objects_table(worst), caveats, caption=caption)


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
        incidents: The gain in the `share` of incidents detected, and the rise in their mean `delay`
            in seconds. None without incidents.
    """

    plan: str
    against: str
    coverage_rate: Estimate
    delivery_rate: Estimate
    runs_better: int
    runs_worse: int
    first_violation: Estimate | None = None
    incidents: IncidentGain | None = None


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
            The table. The guide to heuristics lists its columns and their units.

        Raises:
            InputError: If there is no such table.
            ImportError: If pandas is not installed.
        """
        return chosen_frame(_RIVALRY_TABLES, table, self)

    def _view(self) -> View:
        count, pairs = len(self.rivals), list(zip(self.rivals, self.plans, strict=True))
        lines = (f"{clipped(rival.name)}: {_delivery(study)}" for rival, study in pairs)
        shared = dict.fromkeys(caveat for study in self.plans for caveat in study.caveats)
        rare = (f"{clipped(r.name)}: {fault.message}" for r, s in pairs for fault in s.rare_faults)
        paired = list(map(_paired, self.differences[:3]))
        return View(
            f"Rivalry: {counted(count, rival_noun(self))} over {_length(self.plans[0])}",
            _plans_table(self),
            [*shared, *rare],
            [*first_lines(lines, count), *paired],
            " ".join([*paired, 'to_frame("differences") has all paired differences.']),
        )


def rival_noun(rivalry: Rivalry) -> str:
    """What the rivals are called. With policies or crews, they may all have the same plan."""
    return "rival" if any(own.steered or own.crew_waits for own in rivalry.plans) else "plan"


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


def anyway_lines(study: Study) -> list[str]:
    """`1 of 2 objects (b) fails even without faults, and is never covered`, if any does."""
    if not (ids := dict.fromkeys(study.fail_anyway)):
        return []
    share = fmean(item.coverage_rate.mean for item in study.objects if item.id in ids)
    covered = f"covered in {100 * share:.4g} % of the periods" if share else "never covered"
    text = anyway_text(map(clipped, ids), len(ids), len(study.objects))
    return [f"{text}, and {'is' if len(ids) == 1 else 'are'} {covered}"]


def conclusion(difference: Difference) -> str:
    """`b.json delivers more than a.json`. It claims only what the whole interval supports."""
    gain, plan, against = _main_gain(difference), difference.plan, difference.against
    verb = "delivers" if gain is difference.delivery_rate else "detects"
    if re.fullmatch(r"\d+ crews", plan):
        verb = verb.removesuffix("s")
    if gain.low > 0 or gain.high < 0:
        return f"{plan} {verb} {'more' if gain.low > 0 else 'less'} than {against}"
    if gain.low == gain.high:
        return f"{plan} {verb} exactly as much as {against}"
    return f"These runs cannot tell {plan} from {against}"


def _main_gain(difference: Difference) -> Estimate:
    return (difference.incidents and difference.incidents.share) or difference.delivery_rate


def _paired(difference: Difference) -> str:
    mean, low, high = (f"{value:+.3g}" for value in _ends(_main_gain(difference)))
    return f"{conclusion(difference)}: run by run, the rates differ by {mean} ({low} to {high})."


def _length(study: Study) -> str:
    return f"{counted(study.runs, 'run')} of {counted(study.periods, 'period')}"


def _delivery(study: Study) -> str:
    rate = (study.others or study).delivery_rate
    mean, low, high = map(_share, (rate.mean, rate.low, rate.high))
    whose = "the others' " * bool(study.others)
    text = f"{whose}delivery rate {mean} (95 % interval {low} to {high})"
    caught = study.incidents and study.incidents.share
    detected = [f"share of incidents detected {_share(caught.mean)}"] if caught else []
    return "; ".join([*detected, *anyway_lines(study), text])


def _share(share: float) -> str:
    """A rate with any loss in it is never rounded up to 1."""
    return next(
        text for digits in (4, 6, 9, 17) if (text := f"{share:.{digits}g}") != "1" or share == 1
    )


RATES = {
    f"{of}_{end}": "float64" for of in ("coverage", "delivery") for end in ("rate", "low", "high")
}
_RUNS = {
    **{"run": "int64", "coverage_rate": "float64", "delivery_rate": "float64"},
    **{"faults": "int64", "first_violation": "float64"},
}
_INCIDENTS = {f"{of}{end}": "float64" for of in ("share", "delay") for end in ("", "_low", "_high")}
_DIFFERENCES = {
    **{"plan": "str", "against": "str", **RATES, "runs_better": "int64", "runs_worse": "int64"},
    **{f"first_violation{end}": "float64" for end in ("", "_low", "_high")},
}


def _rates(of: Study | ObjectRates | Difference) -> tuple[float | None, ...]:
    return *_ends(of.coverage_rate), *_ends(of.delivery_rate)


def _ends(rate: Estimate | None) -> tuple[float | None, ...]:
    return (rate.mean, rate.low, rate.high) if rate else (None,) * 3


def _objects_table(objects: Sequence[ObjectRates]) -> Table:
    return Table({"id": "str"} | RATES, ((o.id, *_rates(o)) for o in objects), len(objects))


def _of_incidents(found: IncidentRates | IncidentGain | None) -> tuple[float | None, ...]:
    return (*_ends(found.share), *_ends(found.delay)) if found else ()


def _runs_table(study: Study) -> Table:
    rows: list[tuple[object, ...]] = [
        (number, run.coverage_rate, run.delivery_rate, run.faults, run.first_violation)
        for number, run in enumerate(study.per_run)
    ]
    if not study.incidents:
        return Table(_RUNS, rows, len(rows))
    both = zip(rows, study.incidents.per_run, strict=True)
    columns = _RUNS | {"incidents": "int64", "share": "float64", "delay": "float64"}
    return Table(columns, [(*row, run.count, run.share, run.delay) for row, run in both], len(rows))


def _plans_table(rivalry: Rivalry) -> Table:
    rows = (
        (rival.name, rival.sensors, rival.relays, *_rates(study), *_of_incidents(study.incidents))
        for rival, study in zip(rivalry.rivals, rivalry.plans, strict=True)
    )
    columns = {"name": "str", "sensors": "int64", "relays": "int64"} | RATES
    return Table(
        columns | (_INCIDENTS if rivalry.plans[0].incidents else {}), rows, len(rivalry.rivals)
    )


def _differences_table(rivalry: Rivalry) -> Table:
    rows = (
        (
            *(d.plan, d.against, *_rates(d), d.runs_better, d.runs_worse),
            *(*_ends(d.first_violation), *_of_incidents(d.incidents)),
        )
        for d in rivalry.differences
    )
    columns = _DIFFERENCES | (_INCIDENTS if rivalry.plans[0].incidents else {})
    return Table(columns, rows, len(rivalry.differences))


_STUDY_TABLES: dict[str, Callable[[Study], Table]] = {
    "objects": lambda study: _objects_table(study.objects),
    "runs": _runs_table,
    "blame": lambda study: table_of(
        study.blame, {"id": "str", "object_periods": "float64", "share": "float64"}
    ),
}
_RIVALRY_TABLES: dict[str, Callable[[Rivalry], Table]] = {
    "plans": _plans_table,
    "differences": _differences_table,
}
