"""What a file says of the network that stands already."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from rdsim.files.tables.coordinates import Point
from rdsim.files.tours.cameras import Camera
from rdsim.model.hardware import Hardware
from rdsim.model.nodes import ExistingNode, Sensor
from rdsim.model.plan import Plan


@dataclass(frozen=True)
class Installation:
    nodes: tuple[ExistingNode, ...]
    sink: Point | None = None
    faced: frozenset[str] = frozenset()
    """The ids of the sensors whose facing is known."""
    bad_facings: Mapping[str, str] = field(default_factory=dict)
    """By id, why a facing could not be read. That is an error only if the sensor needs one."""
    cameras: Mapping[str, Camera[Any]] = field(default_factory=dict)
    """By id, if the file is a table or a map."""
    plan: Plan | None = None
    """If the file is one."""
    hardware: Hardware | None = None
    models: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)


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
