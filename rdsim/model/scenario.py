"""A whole job: the problem, how to plan it, and how to run the plan."""

from dataclasses import dataclass, field

from rdsim.model import checks
from rdsim.model.clock import END_OF_TIME, seconds, to_ticks
from rdsim.model.dates import timestamp
from rdsim.model.display import Shown, View, some
from rdsim.model.energy import Energy
from rdsim.model.errors import InputError
from rdsim.model.faults import Fault, RandomFault
from rdsim.model.hardware import Hardware, check_length, period_ticks
from rdsim.model.incidents import NO_INCIDENTS, Incidents
from rdsim.model.plan import Plan, tours_of
from rdsim.model.problem import Problem, contents_text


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


def periods_to_be_late(plan: Plan) -> int:
    """So many show whether the object with the longest revisit is late."""
    longest = max((item.revisit or 0 for item in plan.objects), default=0)
    return int(longest // plan.hardware.period) + 2


def periods_for_laps(plan: Plan) -> int:
    """So many hold the longest lap twice: each of its looks, and the whole wait after it."""
    longest = max((tour.lap for tour in tours_of(plan)), default=0)
    return -(-2 * longest // period_ticks(plan.hardware))


def default_periods(plan: Plan) -> int:
    """Ten, or more where a long revisit or a long lap could hide a failure from ten."""
    room = max(END_OF_TIME // period_ticks(plan.hardware) - 1, 0)
    needed = max(periods_to_be_late(plan), periods_for_laps(plan))
    return max(int(DEFAULT_PERIODS), min(needed, _LONGEST_DEFAULT, room))


def periods_in(plan: Plan, periods: int, duration: float | str | None = None) -> int:
    """The length of a run, which may be given either way, or not at all."""
    if not is_given(periods, duration):
        periods = default_periods(plan)
    return periods_given(plan.hardware, periods, duration)


def is_given(periods: int, duration: float | str | None) -> bool:
    return duration is not None or not isinstance(periods, _Default)


def periods_given(hardware: Hardware, periods: int, duration: float | str | None) -> int:
    """A duration is rounded up. The default stays the default, for each plan to settle."""
    if not is_given(periods, duration):
        return periods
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
    latency: float | str = field(default=0.0, metadata=checks.TIME)
    start: str | None = field(default=None, metadata=checks.DATED)

    def __post_init__(self) -> None:
        if self.start is not None:
            checks.settle(self, start=str(timestamp("start", self.start)))
        checks.settle(
            self, latency=checks.not_negative("latency", seconds("latency", self.latency))
        )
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
        simulation: The `periods`, `seed`, `engine`, `latency` and `start` for `simulate`, as
            attributes.
        faults: The scripted faults.
        random_faults: The random faults.
        tours: The plan that the scenario's own tours make, if it gives any. Nothing is then left
            to plan.
        energy: The nodes' batteries, if it gives any.
        incidents: The given and the random incidents with what counts as detecting one, for the
            argument `incidents` of `simulate` and `make_plan`. It is false if there are none.
    """

    problem: Problem
    planning: PlanningOptions = field(default_factory=PlanningOptions)
    simulation: SimulationOptions = field(default_factory=SimulationOptions)
    faults: tuple[Fault, ...] = ()
    random_faults: tuple[RandomFault, ...] = ()
    tours: Plan | None = None
    energy: Energy | None = None
    incidents: Incidents = NO_INCIDENTS

    def _view(self) -> View:
        tours = self.tours
        counts = {
            "touring sensor": len(tours.sensors) if tours else 0,
            "fault": len(self.faults),
            "random fault": len(self.random_faults),
            "given incident": len(self.incidents.given or ()),
            "random incident": len(self.incidents.random),
        }
        method = self.planning.method
        job = [*some(counts), *["batteries"] * bool(self.energy), *[f"by {method}"] * bool(method)]
        headline = "; ".join(filter(None, [contents_text(self.problem), ", ".join(job)]))
        return View(f"Scenario: {headline}", caveats=(tours or self.problem).caveats)
