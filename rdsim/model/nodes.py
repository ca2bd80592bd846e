"""The things that a plan installs: sensors with their stops, and relays."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from itertools import count

from rdsim.model import checks
from rdsim.model.errors import InputError


@dataclass(frozen=True, slots=True)
class Stop:
    """`dwell` seconds with the sector centred on `heading`, degrees counterclockwise from +x."""

    heading: float
    dwell: float

    def __post_init__(self) -> None:
        checks.settle(
            self,
            heading=checks.number("heading", self.heading),
            dwell=checks.not_negative("dwell", self.dwell),
        )


@dataclass(frozen=True, slots=True)
class Sensor:
    """Tours its `stops` counterclockwise, once a period; the first begins at `offset` seconds."""

    id: str
    x: float
    y: float
    stops: Sequence[Stop]
    offset: float = 0.0

    def __post_init__(self) -> None:
        _settle_node(self)
        checks.settle(
            self,
            stops=checks.instances("stops", self.stops, Stop),
            offset=checks.number("offset", self.offset),
        )
        if not self.stops:
            raise InputError(f"sensor {self.id!r} has no stops; give at least one")


@dataclass(frozen=True, slots=True)
class Relay:
    """A node that only forwards."""

    id: str
    x: float
    y: float

    def __post_init__(self) -> None:
        _settle_node(self)


def fresh_ids(prefix: str, taken: Container[str]) -> Iterator[str]:
    """`r1`, `r2` and so on, without those that are taken."""
    return (name for number in count(1) if (name := f"{prefix}{number}") not in taken)


def _settle_node(node: Sensor | Relay) -> None:
    checks.settle(
        node,
        id=checks.identifier("id", node.id),
        x=checks.coordinate("x", node.x),
        y=checks.coordinate("y", node.y),
    )
