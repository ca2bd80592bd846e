"""One method's row in a comparison."""

from dataclasses import dataclass

from rdsim.model.plan import Plan
from rdsim.model.result import ObjectResult, Result


@dataclass(frozen=True)
class Contender:
    """A method's plan and the simulator's result, or else the `error` that ruled it out.

    `planning_time` is wall-clock seconds, and None for a plan that came ready made.
    """

    method: str
    plan: Plan | None = None
    result: Result | None = None
    planning_time: float | None = None
    error: str | None = None

    @property
    def ok(self) -> bool:
        return self.result is not None and self.result.ok

    @property
    def surplus(self) -> float | None:
        """Seconds beyond its requirement that the tightest object gets in its worst period."""
        return None if self.result is None else min(item.surplus for item in self.result.objects)

    @property
    def failed(self) -> tuple[ObjectResult, ...]:
        """The objects that are short or undelivered, the worst first."""
        objects = self.result.objects if self.result else ()
        return tuple(sorted((item for item in objects if not item.ok), key=lambda o: o.surplus))
