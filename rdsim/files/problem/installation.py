"""What a file says of the network that stands already."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from rdsim.files.tables.coordinates.points import Point
from rdsim.model.hardware import Hardware
from rdsim.model.nodes import ExistingNode, Sensor
from rdsim.model.plan import Plan


@dataclass(frozen=True)
class Installation:
    nodes: tuple[ExistingNode, ...]
    sink: Point | None = None
    faced: frozenset[str] = frozenset()
    """The ids of the sensors whose facing is known."""
    bad_facing: str | None = None
    """Why a column of facings could not be read. That is an error only if a sensor needs one."""
    plan: Plan | None = None
    """If the file is one."""
    hardware: Hardware | None = None
    models: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    def described(self, others: Collection[str]) -> tuple[tuple[ExistingNode, ...], list[str]]:
        """The nodes with only the models that the file or the `others` have, and the other names.

        An inventory's column `model` often holds the makers' names, which say nothing to rdsim.
        """
        known = {None, *self.models, *others}
        nodes = tuple(n if n.model in known else replace(n, model=None) for n in self.nodes)
        return nodes, [*{n.model: None for n in self.nodes if n.model and n.model not in known}]


def as_existing(sensor: Sensor) -> ExistingNode:
    return ExistingNode(
        sensor.id,
        sensor.x,
        sensor.y,
        facing=sensor.facing,
        model=sensor.model,
        mount=sensor.mount,
        stops=sensor.stops,
        offset=sensor.offset,
        height=sensor.height,
    )
