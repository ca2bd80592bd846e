"""The records of a ranking: a trial for each plan, and a standing for each method."""

import dataclasses
from dataclasses import dataclass

# What is measured of a plan, with the words for it. Of most, less is better.
MEASURES = {
    "sensors": "sensors",
    "relays": "relays",
    "nodes": "sensors and relays",
    "cost": "cost",
    "served": "weight served",
    "loss": "loss (%)",
    "mean_gap": "mean gap (s)",
    "longest_gap": "longest gap (s)",
    "failed_objects": "failed objects",
    "share": "incidents detected (%)",
    "delay": "mean delay (s)",
}
MORE_IS_BETTER = ("served", "share")


@dataclass(frozen=True, slots=True)
class Trial:
    """One method's plan for one field. A plan that was not simulated has no measures."""

    field: str
    group: float | None
    method: str
    passed: bool
    sensors: int | None = None
    relays: int | None = None
    nodes: int | None = None
    cost: float | None = None
    served: float | None = None
    loss: float | None = None
    mean_gap: float | None = None
    longest_gap: float | None = None
    failed_objects: int | None = None
    seconds: float | None = dataclasses.field(default=None, compare=False)
    error: str | None = None
    share: float | None = None
    delay: float | None = None


@dataclass(frozen=True, slots=True)
class Mean:
    """A mean over so many `fields`, and its 95 % interval if they give one."""

    mean: float
    low: float | None
    high: float | None
    fields: int


@dataclass(frozen=True, slots=True)
class Standing:
    """One method over the fields of one group. A measure that no field gave is left out."""

    group: float | None
    rank: int | None
    method: str
    fields: int
    passed: int
    pass_rate: Mean
    means: dict[str, Mean]
    differences: dict[str, Mean]
    seconds: float | None = dataclasses.field(default=None, compare=False)
