"""What a planner is asked for."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from rdsim.model import checks
from rdsim.model.display import PLACE, Shown, Table, View, chosen_frame, some, table_of
from rdsim.model.errors import InputError, listing, suggestion
from rdsim.model.geometry.obstacles import (
    Polygon,
    checked_heights,
    checked_obstacles,
)
from rdsim.model.geometry.plane import Floats, positions
from rdsim.model.geometry.sight_lines import SightLines, sight_lines_among
from rdsim.model.ground import check_ground, places_in_play, relief_under
from rdsim.model.hardware import Hardware, changed, checked_models
from rdsim.model.mounts import Mount, checked_mounts
from rdsim.model.nodes import ExistingNode
from rdsim.model.objects import Object, check_pixels, checked_objects, objects_table
from rdsim.model.shapes import Shape, checked_shapes
from rdsim.model.terrain import Terrain, checked_terrain

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Problem(Shown):
    """What a planner is asked for.

    Args:
        objects: The objects to watch. For a DataFrame of them, use `read_problem`.
        hardware: What the sensors can do.
        sink: The (x, y) in metres to which all data must go. Without it, the planner places the
            sink.
        mounts: The only places for new sensors, each a `Mount` or a pair (x, y) in metres. None
            lets them stand anywhere.
        obstacles: Polygons that block sight and hold no node. Each is a list of rings of (x, y) in
            metres, the outer ring first.
        existing: Nodes that stay where they are.
        aim_margin: Degrees by which every sensor may be misaimed without harm.
        position_margin: Metres by which every node may stand off its place without harm, together
            with the `aim_margin`.
        two_routes: Whether no single node's failure may cut another sensor off from the sink.
        crs: How the plane lies on the earth, as text that pyproj reads. It goes into the plan.
        caveats: Sentences on what was left out of the input or guessed at. They go into the plan.
        models: Kinds of sensor by name, each as changes to `hardware`, as in `Plan`. The planner
            chooses among these, for the least cost.
        budget: The most that the new sensors may cost, each at its own `cost`. The objects that
            are served then weigh as much as the planner can manage.
        independent: Whether the plan must pass whatever the sensors' offsets are, so that they
            need no common clock. Free-running sensors are always planned so.
        redundant: Whether every object must pass without any one sensor. With `mounts`, it must
            pass without all the sensors at any one place.
        existing_models: Like `models`, for kinds that existing sensors have and that are not to be
            bought.
        terrain: The ground, as a `Terrain`, a raster's path or a list of tiles. It needs a `crs`.
        sensor_height: Metres above the ground of each sensor whose mount has no height, or that has
            none itself. Heights count only with this or with `terrain`.
        object_height: The same, for each object that has no height.
        obstacle_heights: For each obstacle, its metres above the ground, or None if it blocks at
            any height.
        reserved_ids: Ids that no new node may get, such as those of nodes that were lost.
        shapes: The lines and areas for which some objects stand. They go into the plan.

    Raises:
        InputError: If a value is out of its range, ids repeat, an existing node is inside an
            obstacle, or the terrain cannot be read or covers no object.
    """

    objects: Sequence[Object]
    hardware: Hardware = field(default_factory=Hardware)
    sink: tuple[float, float] | None = None
    _: KW_ONLY
    mounts: Sequence[tuple[float, float]] | None = None
    obstacles: Sequence[Polygon] = ()
    existing: Sequence[ExistingNode] = ()
    aim_margin: float = 0.0
    position_margin: float = 0.0
    two_routes: bool = False
    crs: str | None = None
    caveats: Sequence[str] = ()
    models: Mapping[str, Mapping[str, Any]] = field(default_factory=dict, hash=False)
    budget: float | None = None
    independent: bool = False
    redundant: bool = False
    existing_models: Mapping[str, Mapping[str, Any]] = field(default_factory=dict, hash=False)
    terrain: Terrain | None = None
    sensor_height: float | None = None
    object_height: float | None = None
    obstacle_heights: Sequence[float | None] = ()
    reserved_ids: Sequence[str] = ()
    shapes: Sequence[Shape] = ()

    def __post_init__(self) -> None:
        checks.instance("hardware", self.hardware, Hardware)
        for name in ("mounts", "obstacles", "existing"):
            checks.no_frame(name, getattr(self, name), f"read_problem(objects, {name}=frame)")
        checks.settle(
            self,
            objects=checked_objects(self.objects),
            sink=None if self.sink is None else checks.point("sink", self.sink),
            mounts=None if self.mounts is None else checked_mounts(self.mounts),
            obstacles=checked_obstacles(self.obstacles),
            existing=checks.instances("existing", self.existing, ExistingNode),
            aim_margin=checks.not_negative("aim_margin", self.aim_margin),
            position_margin=checks.not_negative("position_margin", self.position_margin),
            caveats=checks.sentences("caveats", self.caveats),
            models=checked_models(self.hardware, self.models),
            existing_models=checked_models(self.hardware, self.existing_models),
            budget=None if self.budget is None else checks.not_negative("budget", self.budget),
            reserved_ids=checks.sentences("reserved_ids", self.reserved_ids),
            shapes=checked_shapes(self.shapes),
            terrain=checked_terrain(self.terrain),
            sensor_height=checks.height("sensor_height", self.sensor_height),
            object_height=checks.height("object_height", self.object_height),
        )
        checks.settle(self, obstacle_heights=checked_heights(self.obstacle_heights, self.obstacles))
        if self.object_height is not None and not heights_count(self):
            raise InputError(
                "object_height is set, but heights count only with --sensor-height or --terrain; "
                "give one of those too"
            )
        if self.crs is not None:
            checks.identifier("crs", self.crs)
        for name in ("two_routes", "independent", "redundant"):
            checks.flag(name, getattr(self, name))
        known = all_models(self)
        for node in self.existing:
            if node.model is not None and node.model not in known:
                cure = suggestion(node.model, known) if known else "describe it under models"
                raise InputError(f"existing node {node.id!r}: unknown model {node.model!r}; {cure}")
        check_pixels(self.objects, hardware_by_model(self).values())
        widest = max(own.angle for own in hardware_by_model(self).values())
        if self.aim_margin >= widest / 2:
            raise InputError(
                f"aim_margin is {self.aim_margin:g}, which leaves nothing of the sector; "
                f"give less than half the angle, {widest / 2:g}"
            )
        if self.position_margin >= self.hardware.radio_range / 2 and not self.hardware.wired:
            raise InputError(
                f"position_margin is {self.position_margin:g}, so no link would be sure; "
                f"give less than half the radio_range, {self.hardware.radio_range / 2:g}"
            )
        checks.unique("existing nodes", (node.id for node in self.existing))
        if self.terrain and (relief := sight_lines_in(self).relief):
            check_ground(relief, self.objects, mount_places(self)[: 0 if self.existing else None])
        if self.existing and self.obstacles:
            # A relay stands on the ground.
            nodes = [
                (n.x, n.y, (height_of(self, n.height) or 0) * (n.kind == "sensor"))
                for n in self.existing
            ]
            inside = sight_lines_in(self).buried(np.array(nodes))
            if names := [repr(n.id) for n, bad in zip(self.existing, inside, strict=True) if bad]:
                raise InputError(
                    f"the existing nodes {listing(names)} stand inside an obstacle; correct their "
                    "places in the file of --existing, or the polygons of --obstacles, or give a "
                    "larger --snap"
                )

    def to_frame(self, table: str = "objects") -> "pd.DataFrame":
        """Give one of its tables as a DataFrame of pandas.

        Args:
            table: "objects", "mounts" or "existing". `read_problem` reads each of them back.

        Returns:
            The table. The guide to heuristics lists its columns and their units.

        Raises:
            InputError: If there is no such table.
            ImportError: If pandas is not installed.
        """
        return chosen_frame(_TABLES, table, self)

    def _view(self) -> View:
        return View(f"Problem: {contents_text(self)}", objects_table(self.objects), self.caveats)

    @cached_property
    def _mount_places(self) -> Floats:
        return np.array(self.mounts or (), dtype=float).reshape(-1, 2)

    @cached_property
    def _objects_aloft(self) -> Sequence[Object]:
        if not heights_count(self):
            return self.objects
        height = self.object_height or 0.0
        return tuple(replace(o, height=height) if o.height is None else o for o in self.objects)

    @cached_property
    def _sight_lines(self) -> SightLines:
        relief = None
        if self.terrain:
            # Without mounts, a sensor may stand anywhere in reach of an object.
            reach = max(own.reach for own in hardware_by_model(self).values())
            eyes = np.vstack([positions(self.existing), mount_places(self)])
            places = places_in_play(self, eyes, reach)
            relief = relief_under(self, places, 0 if self.mounts else reach)
        heights = self.obstacle_heights if heights_count(self) else ()
        return sight_lines_among(self.obstacles, heights, relief)


def heights_count(problem: Problem) -> bool:
    return problem.terrain is not None or problem.sensor_height is not None


def height_of(problem: Problem, own: float | None) -> float | None:
    """Of a sensor, given its own or its mount's. None if heights do not count."""
    if not heights_count(problem):
        return None
    return (problem.sensor_height or 0.0) if own is None else own


def objects_aloft(problem: Problem) -> Sequence[Object]:
    """The objects as a plan has them: each with a height, if heights count."""
    return problem._objects_aloft


def sight_lines_in(problem: Problem) -> SightLines:
    return problem._sight_lines


def mounts_by_place(problem: Problem) -> dict[tuple[float, float], Mount]:
    """Of several at one place, the first of the highest, which sees all that the others do."""
    ranked = sorted(mounts_of(problem), key=lambda mount: -(height_of(problem, mount.height) or 0))
    return {(mount[0], mount[1]): mount for mount in reversed(ranked)}


def all_models(problem: Problem) -> dict[str, Mapping[str, Any]]:
    return {**problem.existing_models, **problem.models}


def mounts_of(problem: Problem) -> Sequence[Mount]:
    return cast(Sequence[Mount], problem.mounts or ())


def mount_places(problem: Problem) -> Floats:
    """A row (x, y) for each mount."""
    return problem._mount_places


def existing_sensors(problem: Problem) -> dict[int, ExistingNode]:
    """By their numbers among the existing nodes."""
    return {number: node for number, node in enumerate(problem.existing) if node.kind == "sensor"}


def models_for_sale(problem: Problem) -> list[str | None]:
    """None stands for the problem's own `hardware`, which is bought only if there are no models."""
    return [*problem.models] or [None]


def hardware_by_model(problem: Problem) -> dict[str | None, Hardware]:
    """Of the models for sale, and then of those that only existing sensors have."""
    changes = all_models(problem)
    names = [*models_for_sale(problem), *(n.model for n in existing_sensors(problem).values())]
    return {
        name: problem.hardware if name is None else changed(problem.hardware, changes[name])
        for name in dict.fromkeys(names)
    }


def has_lens(problem: Problem) -> bool:
    return any(own.pixels for own in hardware_by_model(problem).values())


def must_be_independent(problem: Problem) -> bool:
    """Whether that was asked for, or no sensor keeps the network's time anyway."""
    kinds = hardware_by_model(problem).values()
    return problem.independent or all(own.free_running for own in kinds)


def contents_text(problem: Problem) -> str:
    counts = {
        "object": len(problem.objects),
        "mount": len(problem.mounts or ()),
        "obstacle": len(problem.obstacles),
        "existing node": len(problem.existing),
        "model": len(problem.models),
    }
    parts = [*some(counts), *["terrain"] * bool(problem.terrain)]
    if problem.budget is not None:
        parts.append(f"a budget of {problem.budget:,.10g}")
    hardware = problem.hardware
    # Each model has a sector of its own.
    sector = "" if problem.models else f"range {hardware.range:g} m, angle {hardware.angle:g}°, "
    return f"{', '.join(parts)}; {sector}period {hardware.period:g} s"


def _mounts_table(problem: Problem) -> Table:
    mounts = mounts_of(problem)
    rows = ((mount.id, *mount, mount.height) for mount in mounts)
    return Table(PLACE | {"height": "float64"}, rows, len(mounts))


_EXISTING = PLACE | {"kind": "str", "model": "str", "mount": "str", "height": "float64"}
_TABLES: dict[str, Callable[[Problem], Table]] = {
    "objects": lambda problem: objects_table(problem.objects),
    "mounts": _mounts_table,
    "existing": lambda problem: table_of(problem.existing, _EXISTING),
}
