"""A plan: all that a simulation needs."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from rdsim.model import checks
from rdsim.model.cameras import expanded
from rdsim.model.checks import OPTIONAL
from rdsim.model.clock import to_seconds
from rdsim.model.display import PLACE, Shown, Table, View, chosen_frame, clipped, table_of
from rdsim.model.errors import InputError, counted, listing, notify, suggestion
from rdsim.model.geometry.obstacles import Polygon, checked_heights, checked_obstacles
from rdsim.model.hardware import Hardware, changed, checked_models
from rdsim.model.lens import OPTICS
from rdsim.model.nodes import Relay, Sensor
from rdsim.model.objects import Object, check_pixels, checked_objects, objects_table
from rdsim.model.shapes import Shape, checked_shapes
from rdsim.model.terrain import Terrain, checked_terrain
from rdsim.model.tour import Tour, make_tours, waits_needlessly

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Unserved:
    """An object that the planner had to leave, and a `message` with the reason and the cure.

    `reason` is `inside_obstacle`, `no_mount`, `hidden`, `margin`, `no_tour`, `one_mount`,
    `existing_full`, `budget`, `too_small`, `wrong_side` or `out_of_frame`.
    """

    id: str
    reason: str
    message: str


@dataclass(frozen=True)
class Purchase:
    """So many new `sensors` serve objects of this `weight` in all.

    `cost` is what they cost, where the planner chose among models.
    """

    sensors: int
    weight: float
    cost: float | None = None


@dataclass(frozen=True)
class Catch:
    """So many new `sensors` detect this `share` of the planner's sample of the incidents.

    `cost` is what they cost, where the planner chose among models.
    """

    sensors: int
    share: float
    cost: float | None = None


@dataclass(frozen=True)
class Planning:
    """How a plan was made. The simulator does not read it.

    No plan has fewer sensors than `lower_bound`. Where the planner chose among models, `cost` is
    what the new sensors cost, and `lower_bound` bounds that instead. A `redundant` plan bears the
    loss of any one sensor, or `by_mount` of all the sensors at any one place. `new_tours` are
    the existing sensors whose tours change, if their present ones were known.

    With a `budget`, no plan within it serves more weight than `upper_bound`. `curve` has the
    planner's estimate of the weight served for several numbers of new sensors, in rising order,
    or among models in the order of their cost. With `catch`, the share of incidents that it was to
    detect, `catches` has the same for the share.
    """

    method: str | None = None
    seed: int | None = None
    lower_bound: int | float | None = None
    stopped_by: str | None = None
    aim_margin: float = field(default=0.0, metadata=OPTIONAL)
    position_margin: float = field(default=0.0, metadata=OPTIONAL)
    two_routes: bool = field(default=False, metadata=OPTIONAL)
    unserved: tuple[Unserved, ...] = field(default=(), metadata=OPTIONAL)
    budget: float | None = None
    upper_bound: float | None = None
    curve: tuple[Purchase, ...] = field(default=(), metadata=OPTIONAL)
    independent: bool = field(default=False, metadata=OPTIONAL)
    redundant: bool = field(default=False, metadata=OPTIONAL)
    by_mount: bool = field(default=False, metadata=OPTIONAL)
    cost: float | None = None
    new_tours: tuple[str, ...] | None = None
    catch: float | None = None
    catches: tuple[Catch, ...] = field(default=(), metadata=OPTIONAL)


@dataclass(frozen=True, repr=False)
class Plan(Shown):
    """Objects, and the sensors and relays that serve them: all that a simulation needs.

    Args:
        hardware: What the sensors can do.
        objects: The objects to watch. A plan without any can be run only with incidents.
        sensors: The sensors, with their tours.
        relays: The relays.
        sink: The (x, y) in metres to which all data must go. Without it, that is the first sensor's
            place.
        planning: How the plan was made, which the simulator does not read. It has the keys of
            `planning` in a plan's file.
        obstacles: Polygons that block sight, as in `Problem`.
        crs: How the plane lies on the earth, as text that pyproj reads.
        caveats: Sentences on what was left out of the input or guessed at. Every verdict repeats
            them.
        models: Kinds of sensor by name, each as changes to `hardware`, such as
            `{"long": {"range": 40}}`. A sensor names its own with `model`.
        terrain: The ground, as a `Terrain`, a raster's path or a list of tiles. It needs a `crs`.
        obstacle_heights: For each obstacle, its metres above the ground, or None if it blocks at
            any height. Heights count only with `terrain`, or if some sensor has one.
        shapes: The lines and areas for which some objects stand, for random incidents.

    Raises:
        InputError: If ids repeat, a model is unknown, or a sensor's hardware cannot run its tour.

    Examples:
        >>> tour = [rdsim.Stop(heading=0, dwell=24), rdsim.Stop(heading=90, dwell=36)]
        >>> gate, camera = rdsim.Object("gate", 10, 0, 0.5), rdsim.Sensor("cam", 0, 0, tour)
        >>> (found,) = rdsim.simulate(rdsim.Plan(rdsim.Hardware(), [gate], [camera])).objects
        >>> found.surplus, found.failure.cause
        (-6.0, 'short_dwell')
    """

    hardware: Hardware
    objects: Sequence[Object]
    sensors: Sequence[Sensor]
    relays: Sequence[Relay] = ()
    sink: tuple[float, float] | None = None
    planning: Planning | None = None
    obstacles: Sequence[Polygon] = field(default=(), metadata=OPTIONAL)
    crs: str | None = None
    caveats: Sequence[str] = field(default=(), metadata=OPTIONAL)
    models: Mapping[str, Mapping[str, Any]] = field(
        default_factory=dict, metadata=OPTIONAL, hash=False, kw_only=True
    )
    terrain: Terrain | None = field(default=None, kw_only=True)
    obstacle_heights: Sequence[float | None] = field(default=(), metadata=OPTIONAL, kw_only=True)
    shapes: Sequence[Shape] = field(default=(), metadata=OPTIONAL, kw_only=True)
    _hardware: tuple[Hardware, ...] = field(init=False, repr=False, compare=False)
    _tours: tuple[Tour, ...] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        checks.instance("hardware", self.hardware, Hardware)
        checks.settle(
            self,
            objects=checked_objects(self.objects, may_lack=True),
            shapes=checked_shapes(self.shapes),
            sensors=checks.instances("sensors", self.sensors, Sensor),
            obstacles=checked_obstacles(self.obstacles),
            relays=checks.instances("relays", self.relays, Relay),
            sink=None if self.sink is None else checks.point("sink", self.sink),
            caveats=checks.sentences("caveats", self.caveats),
            models=checked_models(self.hardware, self.models),
            terrain=checked_terrain(self.terrain),
        )
        checks.settle(self, obstacle_heights=checked_heights(self.obstacle_heights, self.obstacles))
        if self.crs is not None:
            checks.identifier("crs", self.crs)
        if not self.sensors and self.sink is None:
            raise InputError("the plan has no sensors and no sink; give at least one sensor")
        checks.unique("nodes", (node.id for node in nodes_of(self)))
        checks.settle(self, _hardware=self._hardware_by_sensor())
        check_pixels(self.objects, [self.hardware, *self._kinds().values()])
        checks.settle(self, _tours=make_tours(self.sensors, self._hardware))
        self._remark()

    def with_hardware(self, **changes: Any) -> "Plan":
        """Put the same tours on other hardware, to see what would happen then.

        The period stays the same, unless `monitor_time` or `turn_time` is changed. A model keeps
        the settings that it makes itself.

        Args:
            **changes: Any arguments of `Hardware`, and `camera="preset-tour"` for the settings of
                a usual preset-tour camera, which the other changes override.

        Returns:
            The new plan.

        Raises:
            InputError: If a setting is unknown, or the new hardware cannot run a tour.
        """
        plan = replace(self, hardware=changed(self.hardware, changes))
        for remark in kept_by_models(self.models, self.sensors, expanded(changes)):
            notify(remark)
        return plan

    def to_frame(self, table: str = "sensors") -> "pd.DataFrame":
        """Give one of its tables as a DataFrame of pandas.

        Args:
            table: "sensors", "stops", "relays" or "objects".

        Returns:
            The table. The guide to heuristics lists its columns and their units.

        Raises:
            InputError: If there is no such table.
            ImportError: If pandas is not installed.
        """
        return chosen_frame(_TABLES, table, self)

    def _view(self) -> View:
        planning = self.planning
        by = f" by {clipped(planning.method)}" if planning and planning.method else ""
        headline = (
            f"Plan{by}: {counted(len(self.sensors), 'sensor')} and "
            f"{counted(len(self.relays), 'relay')} for {counted(len(self.objects), 'object')}"
        )
        if planning and planning.unserved:
            headline += f", {len(planning.unserved):,} of them unserved"
        return View(headline, _sensors_table(self), self.caveats)

    def _kinds(self) -> dict[str, Hardware]:
        return {name: changed(self.hardware, changes) for name, changes in self.models.items()}

    def _hardware_by_sensor(self) -> tuple[Hardware, ...]:
        kinds = self._kinds()
        for sensor in self.sensors:
            if sensor.model is not None and sensor.model not in kinds:
                cure = suggestion(sensor.model, kinds) if kinds else "describe it under models"
                raise InputError(f"sensor {sensor.id!r}: unknown model {sensor.model!r}; {cure}")
        return tuple(kinds.get(sensor.model or "", self.hardware) for sensor in self.sensors)

    def _remark(self) -> None:
        padded = [
            repr(sensor.id)
            for sensor, own, tour in zip(self.sensors, self._hardware, self._tours, strict=True)
            if waits_needlessly(sensor, own, tour)
        ]
        if padded:
            notify(
                f"the dwells of {listing(padded)} add up to less than the monitor_time of "
                f"{self.hardware.monitor_time:g} s; the rest goes to the last stop"
            )
        if self.hardware.wired and self.relays:
            notify(
                f"the sensors are wired, and have no use for {counted(len(self.relays), 'relay')}"
            )


def nodes_of(plan: Plan) -> list[Sensor | Relay]:
    """Sensors, then relays. A node's index in this list is its number in the simulator."""
    return [*plan.sensors, *plan.relays]


def unchecked_share(plan: Plan, asked: float | None = None) -> tuple[str, ...]:
    """A caveat, if the plan was made to catch a larger share than is `asked` of a run."""
    if (catch := (plan.planning or Planning()).catch or 0) <= (asked or 0):
        return ()
    return (
        f"the plan's share of {100 * catch:g} % of incidents is not checked here; simulate it with "
        f"--catch {catch:g}, and --faults SCENARIO or --incidents",
    )


def serves_all(plan: Plan) -> bool:
    """An object that the planner left may pass a run all the same, but without its margins."""
    return not (plan.planning and plan.planning.unserved)


def hardware_of(plan: Plan) -> Sequence[Hardware]:
    """Each sensor's hardware. Read `plan.hardware` only for what belongs to the whole network."""
    return plan._hardware


def has_pixels(plan: Plan) -> bool:
    return any(own.pixels for own in plan._hardware)


def tours_of(plan: Plan) -> tuple[Tour, ...]:
    return plan._tours


def sink_of(plan: Plan) -> tuple[float, float]:
    return plan.sink if plan.sink is not None else (plan.sensors[0].x, plan.sensors[0].y)


def kept_by_models(
    models: Mapping[str, Mapping[str, Any]], sensors: Sequence[Sensor], keys: Iterable[str]
) -> Iterator[str]:
    """A remark for each key of the hardware that some of the sensors' models set themselves."""
    for key in keys:
        if own := [s.model for s in sensors if s.model and key in models.get(s.model, ())]:
            some = f"{len(own):,} of {counted(len(sensors), 'sensor')}"
            yield (
                f"the new {key} does not apply to {some if sensors[len(own) :] else 'any sensor'}, "
                "since a model's own comes first; "
                f"change it in {listing(map(repr, dict.fromkeys(own)))}"
            )


_NODE = PLACE | {"existing": "bool"}
# The readers take a column `facing` for a compass bearing, which this is not.
_SENSORS = (
    _NODE
    | {"stops": "int64", "offset": "float64", "lap": "float64", "facing_heading": "float64"}
    | {"model": "str", "mount": "str", "height": "float64"}
)
_STOPS = PLACE | {"stop": "int64", "heading": "float64", "dwell": "float64", "start": "float64"}


def _sensors_table(plan: Plan) -> Table:
    rows = (
        (
            *(s.id, s.x, s.y, s.existing, len(s.stops)),
            *map(to_seconds, (tour.offset, tour.lap)),
            None if hardware.pan_range is None else s.facing,
            *(s.model, s.mount, s.height),
        )
        for s, hardware, tour in zip(plan.sensors, plan._hardware, plan._tours, strict=True)
    )
    return Table(_SENSORS, rows, len(plan.sensors))


def _stops_table(plan: Plan) -> Table:
    """As the simulator runs them, and as the installer's table gives them."""
    lens = OPTICS if has_pixels(plan) else {}
    rows = (
        (
            *(sensor.id, sensor.x, sensor.y, number, heading),
            *map(to_seconds, (end - start, (tour.offset + start) % tour.lap)),
            *(tour.optics_at(number - 1) or [None] * len(lens)),
        )
        for sensor, tour in zip(plan.sensors, plan._tours, strict=True)
        for number, (heading, start, end) in enumerate(
            zip(tour.headings, tour.starts, tour.ends, strict=True), 1
        )
    )
    return Table(_STOPS | lens, rows, sum(len(sensor.stops) for sensor in plan.sensors))


_TABLES: dict[str, Callable[[Plan], Table]] = {
    "sensors": _sensors_table,
    "stops": _stops_table,
    "relays": lambda plan: table_of(plan.relays, _NODE),
    "objects": lambda plan: objects_table(plan.objects),
}
