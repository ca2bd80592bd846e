"""A whole job: the problem, how to plan it, and how to run the plan."""

from dataclasses import dataclass, field

from rdsim.model import checks
from rdsim.model.clock import END_OF_TIME, to_ticks
from rdsim.model.display import Shown, View
from rdsim.model.durations import seconds
from rdsim.model.energy import Energy
from rdsim.model.errors import InputError
from rdsim.model.faults import Fault, RandomFault
from rdsim.model.hardware import Hardware, check_length, period_ticks
from rdsim.model.plan import Plan
from rdsim.model.problem import Problem
from rdsim.model.views.problem import scenario_view


class _Default(int):
    """A number that can be told from an equal one that the caller gave."""


DEFAULT_PERIODS: int = _Default(10)
BOTH_LENGTHS = "periods and duration both give the run's length; leave out one of them"
METHOD_NAMES = ("grsd", "grsd-ft", "mcd", "dod", "optimize")
SEARCH_OPTIONS = ("time_limit", "effort", "workers")
ENGINES = ("auto", "events", "fast")
OFFSET_RULES = ("timed", "ignore-turning", "none")
# A default run grows to this at most, so that it stays quick.
_LONGEST_DEFAULT = 20_000


def periods_to_be_late(subject: Plan | Problem) -> int:
    """So many show whether the object with the longest revisit is late."""
    longest = max((item.revisit or 0 for item in subject.objects), default=0)
    return int(longest // subject.hardware.period) + 2


def default_periods(subject: Plan | Problem) -> int:
    """Ten, or more for a long revisit: in a shorter run, even an unseen object would pass."""
    room = max(END_OF_TIME // period_ticks(subject.hardware) - 1, 0)
    return max(int(DEFAULT_PERIODS), min(periods_to_be_late(subject), _LONGEST_DEFAULT, room))


def periods_in(subject: Plan | Problem, periods: int, duration: float | str | None) -> int:
    """The length of a run, which may be given either way, or not at all."""
    if duration is None and isinstance(periods, _Default):
        periods = default_periods(subject)
    return periods_given(subject.hardware, periods, duration)


def periods_given(hardware: Hardware, periods: int, duration: float | str | None) -> int:
    """A duration is rounded up."""
    if duration is None:
        periods = checks.whole("periods", periods, 1)
    elif not isinstance(periods, _Default):
        raise InputError(BOTH_LENGTHS)
    else:
        ticks = to_ticks(checks.positive("duration", seconds("duration", duration)))
        if ticks > END_OF_TIME - period_ticks(hardware):
            raise InputError(f"duration is {duration!r}, past the limit of 126 years; give less")
        periods = max(-(-ticks // period_ticks(hardware)), 1)
    check_length(hardware, periods)
    return periods


@dataclass(frozen=True, kw_only=True)
class PlanningOptions:
    """The keyword arguments of `make_plan`."""

    method: str | None = None
    offsets: str = "timed"
    seed: int = 0
    time_limit: float | None = field(default=None, metadata=checks.TIME)
    effort: int | None = None
    workers: int | None = None

    def __post_init__(self) -> None:
        if callable(self.method):
            raise InputError(
                "method is a function; call it with the problem, or give it to compare"
            )
        if self.method is not None:
            checks.choice("method", self.method, METHOD_NAMES)
        checks.choice("offsets", self.offsets, OFFSET_RULES)
        checks.settle(self, seed=checks.whole("seed", self.seed, 0))
        if self.time_limit is not None:
            limit = seconds("time_limit", self.time_limit)
            checks.settle(self, time_limit=checks.positive("time_limit", limit))
        for name in ("effort", "workers"):
            if getattr(self, name) is not None:
                checks.settle(self, **{name: checks.whole(name, getattr(self, name), 1)})


@dataclass(frozen=True, kw_only=True)
class SimulationOptions:
    """The keyword arguments of `simulate` that a scenario can set."""

    periods: int = DEFAULT_PERIODS
    seed: int = 0
    engine: str = "auto"

    def __post_init__(self) -> None:
        checks.choice("engine", self.engine, ENGINES)
        if not isinstance(self.periods, _Default):
            checks.settle(self, periods=checks.whole("periods", self.periods, 1))
        checks.settle(self, seed=checks.whole("seed", self.seed, 0))


@dataclass(frozen=True, repr=False)
class Scenario(Shown):
    """A whole job, as `read_scenario` gives it.

    Args:
        problem: What is to be planned.
        planning: The keyword arguments for `make_plan`, as attributes.
        simulation: The `periods`, `seed` and `engine` for `simulate`, as attributes.
        faults: The scripted faults.
        random_faults: The random faults.
        tours: The plan that the scenario's own tours make, if it gives any. Nothing is then left
            to plan.
        energy: The nodes' batteries, if it gives any.
    """

    problem: Problem
    planning: PlanningOptions = field(default_factory=PlanningOptions)
    simulation: SimulationOptions = field(default_factory=SimulationOptions)
    faults: tuple[Fault, ...] = ()
    random_faults: tuple[RandomFault, ...] = ()
    tours: Plan | None = None
    energy: Energy | None = None

    def _view(self) -> View:
        return scenario_view(self)
