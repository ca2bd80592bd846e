"""What a planner is asked for."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from rdsim.model import checks
from rdsim.model.hardware import Hardware
from rdsim.model.objects import Object, checked_objects


@dataclass(frozen=True)
class Problem:
    """Objects to watch with some hardware. Without a `sink`, the planner places it."""

    objects: Sequence[Object]
    hardware: Hardware = field(default_factory=Hardware)
    sink: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        checks.instance("hardware", self.hardware, Hardware)
        checks.settle(
            self,
            objects=checked_objects(self.objects),
            sink=None if self.sink is None else checks.point("sink", self.sink),
        )
