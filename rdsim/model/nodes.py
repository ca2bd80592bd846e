"""The things that a plan installs: sensors with their stops, and relays."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, field
from itertools import count

from rdsim.model import checks, limits
from rdsim.model.checks import OPTIONAL
from rdsim.model.errors import InputError


@dataclass(frozen=True, slots=True)
class Stop:
    """One halt in a sensor's tour.

    Args:
        heading: The middle of the sector, in degrees counterclockwise from +x.
        dwell: Seconds for which the sensor stays there.
        tilt: For hardware with `pixels`: degrees above the horizontal.
        angle: For such hardware: the horizontal angle of its zoom. The default is the widest.

    Raises:
        InputError: If a value is of the wrong type or out of its range.
    """

    heading: float
    dwell: float
    tilt: float = field(default=0.0, metadata=OPTIONAL, kw_only=True)
    angle: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        checks.settle(
            self,
            heading=checks.number("heading", self.heading),
            dwell=checks.not_negative("dwell", self.dwell),
            tilt=checks.number("tilt", self.tilt),
            angle=None if self.angle is None else checks.positive("angle", self.angle),
        )

    def __repr__(self) -> str:
        lens = f", tilt={self.tilt!r}, angle={self.angle!r}" * bool(self.tilt or self.angle)
        return f"Stop(heading={self.heading!r}, dwell={self.dwell!r}{lens})"


@dataclass(frozen=True, slots=True)
class Sensor:
    """A node that tours its stops, lap after lap, and also forwards.

    Args:
        id: Text that no other node has.
        x: Metres east in the plane.
        y: Metres north in the plane.
        stops: At least one `Stop`, in the order of the tour.
        offset: The time, in seconds, at which the first stop begins in one of its laps.
        existing: Whether it stood there before the plan.
        facing: The middle of its `pan_range`, in degrees counterclockwise from +x.
        model: The name of one of the plan's `models`. None means the plan's own `hardware`.
        mount: The id of the mount on which it stands. The simulator does not read it.
        height: Metres above the ground.

    Raises:
        InputError: If a value is of the wrong type or out of its range.
    """

    id: str
    x: float
    y: float
    stops: Sequence[Stop]
    offset: float = 0.0
    existing: bool = field(default=False, metadata=OPTIONAL)
    facing: float = field(default=0.0, metadata=OPTIONAL, kw_only=True)
    model: str | None = field(default=None, kw_only=True)
    mount: str | None = field(default=None, kw_only=True, repr=False)
    height: float | None = field(default=None, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        _settle_sensor(self)
        if not self.stops:
            raise InputError(f"sensor {self.id!r} has no stops; give at least one")


@dataclass(frozen=True, slots=True)
class Relay:
    """A node that only forwards.

    Args:
        id: Text that no other node has.
        x: Metres east in the plane.
        y: Metres north in the plane.
        existing: Whether it stood there before the plan.

    Raises:
        InputError: If a value is of the wrong type or out of its range.
    """

    id: str
    x: float
    y: float
    existing: bool = field(default=False, metadata=OPTIONAL)

    def __post_init__(self) -> None:
        _settle_node(self)


@dataclass(frozen=True, slots=True)
class ExistingNode:
    """A node that is already installed, and that a plan must keep.

    Args:
        id: Text that no other node has.
        x: Metres east in the plane.
        y: Metres north in the plane.
        kind: "sensor" or "relay".
        facing: A sensor's `facing`, which it keeps.
        model: A sensor's `model`, which it keeps.
        mount: The id of the mount on which a sensor stands.
        stops: A sensor's present tour, if it is known. The planner starts from it, and keeps it
            where another would gain nothing.
        offset: The offset of that tour, in seconds.
        height: A sensor's metres above the ground.

    Raises:
        InputError: If a value is of the wrong type or out of its range.
    """

    id: str
    x: float
    y: float
    kind: str = "sensor"
    _: KW_ONLY
    facing: float = field(default=0.0, repr=False)
    model: str | None = field(default=None, repr=False)
    mount: str | None = field(default=None, repr=False, compare=False)
    stops: Sequence[Stop] = field(default=(), repr=False, compare=False)
    offset: float = field(default=0.0, repr=False, compare=False)
    height: float | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        _settle_sensor(self)
        checks.choice("kind of node", self.kind, ("sensor", "relay"))


def fresh_ids(prefix: str, taken: Container[str]) -> Iterator[str]:
    """`r1`, `r2` and so on, without those that are taken."""
    return (name for number in count(1) if (name := f"{prefix}{number}") not in taken)


def _settle_node(node: Sensor | Relay | ExistingNode) -> None:
    checks.settle(
        node,
        id=checks.identifier("id", node.id),
        x=checks.coordinate("x", node.x),
        y=checks.coordinate("y", node.y),
    )


def _settle_sensor(sensor: Sensor | ExistingNode) -> None:
    _settle_node(sensor)
    checks.settle(
        sensor,
        stops=checks.instances("stops", sensor.stops, Stop),
        offset=checks.number("offset", sensor.offset),
        facing=checks.number("facing", sensor.facing),
        height=checks.height("height", sensor.height),
    )
    if sensor.model is not None:
        checks.identifier("model", sensor.model)
    if sensor.mount is not None:
        checks.identifier("mount", sensor.mount)
    limits.STOPS.check(len(sensor.stops))
