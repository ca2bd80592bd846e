"""The settings of a site that concern its ground: terrain, heights and snapping."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace

from rdsim.files.documents.syntax import Document
from rdsim.files.io.remarks import Caveat, reading
from rdsim.files.problem.snapping import DEFAULT_SNAP, Snapper, Spot
from rdsim.files.tours.table import Tours
from rdsim.model import checks
from rdsim.model.errors import InputError, counted, listing, notify
from rdsim.model.geometry.obstacles import checked_heights
from rdsim.model.geometry.rasters import lacks_a_system
from rdsim.model.mounts import Mount, checked_mounts
from rdsim.model.nodes import ExistingNode
from rdsim.model.objects import Object
from rdsim.model.problem import Problem
from rdsim.model.terrain import METRES_IN, Terrain, checked_terrain

GROUND_KEYS = {
    "terrain": str | list[str],
    "terrain_unit": str,
    "sensor_height": float,
    "object_height": float,
    "snap": float,
}


@dataclass(frozen=True)
class GroundSettings:
    """Each is None unless it was set."""

    terrain: Terrain | None
    sensor_height: float | None
    object_height: float | None
    snap: float | None

    @property
    def heights_count(self) -> bool:
        return self.terrain is not None or self.sensor_height is not None


def checked_ground(
    terrain: object = None,
    terrain_unit: str | None = None,
    sensor_height: object = None,
    object_height: object = None,
    snap: object = None,
    crs: str | None = None,
) -> GroundSettings:
    """`crs` is the user's system for input that names none."""
    if terrain_unit is not None:
        checks.choice("terrain unit", terrain_unit, METRES_IN)
        if terrain is None:
            raise InputError("--terrain-unit needs a raster; give --terrain, or leave it out")
    if isinstance(terrain, str | os.PathLike | list | tuple):
        terrain = checked_terrain(terrain)
    if terrain is not None and not isinstance(terrain, Terrain):
        raise InputError(f"terrain is {repr(terrain)[:60]}; give the path of an elevation raster")
    if terrain and crs and not terrain.crs and lacks_a_system(terrain):
        terrain = replace(terrain, crs=crs)
    ground = GroundSettings(
        terrain and replace(terrain, unit=terrain_unit or terrain.unit),
        checks.height("sensor_height", sensor_height),
        checks.height("object_height", object_height),
        checks.height("snap", snap),
    )
    if ground.object_height is not None and not ground.heights_count:
        raise InputError(
            "--object-height has no effect, since heights count only with --sensor-height or "
            "--terrain; give one of those too"
        )
    return ground


def on_the_ground(
    ground: GroundSettings,
    problem: Problem,
    values: Document,
    tours: Tours | None,
    obstacles: object,
) -> tuple[Document, Tours | None]:
    """The `values` for the problem and the tours, with all out of the walls that `snap` allows.

    `obstacles` is the source that messages name.
    """
    if ground.object_height is not None and all(o.height is not None for o in problem.objects):
        notify("every object has its own height, so --object-height changes nothing")
    values = values | {
        "terrain": ground.terrain,
        "sensor_height": ground.sensor_height,
        "object_height": ground.object_height,
    }
    if not (polygons := values.get("obstacles")):
        if ground.snap:
            notify("there are no obstacles, so --snap changes nothing")
        return values, tours
    snapper = Snapper(
        DEFAULT_SNAP if ground.snap is None else ground.snap,
        polygons,
        checked_heights(values.get("obstacle_heights", ()), polygons),
        ground.terrain,
        problem.crs,
    )
    values["objects"] = _objects(snapper, ground, problem.objects)
    if "mounts" in values:
        values["mounts"] = _mounts(snapper, ground, values["mounts"], problem.position_margin)
    if "existing" in values:
        nodes = _nodes(snapper, ground, values["existing"], problem.position_margin)
        indoors = [spot.id for spot in snapper.buried if spot.noun == "existing node"]
        values["existing"] = [node for node in nodes if node.id not in indoors]
        values["reserved_ids"] = [*values["reserved_ids"], *indoors]
    if tours:
        tours = _cameras(snapper, ground, tours)
    with reading(obstacles, "obstacle") as remarks:
        remarks += snapper.remarks() + _indoors(snapper.buried)
    return values, tours


def _indoors(buried: Sequence[Spot]) -> list[str]:
    """An object there has its own reason in the plan and in the verdict."""
    fates = {
        "existing node": "left out",
        "mount": "no sensor can stand on",
        "camera": "nothing is seen by",
    }
    return [
        Caveat(
            f"{fate} {counted(len(names), noun)} inside an obstacle ({listing(names)}); for one "
            "that is outdoors, correct its place or its height, or give a larger --snap"
        )
        for noun, fate in fates.items()
        if (names := [repr(spot.id) for spot in buried if spot.noun == noun])
    ]


def _either(own: float | None, default: float | None) -> float | None:
    return default if own is None else own


def _objects(snapper: Snapper, ground: GroundSettings, objects: Sequence[Object]) -> list[Object]:
    spots = [
        Spot("object", o.id, o.x, o.y, _either(o.height, ground.object_height)) for o in objects
    ]
    pairs = zip(objects, snapper.places(spots), strict=True)
    return [
        item if (item.x, item.y) == (x, y) else replace(item, x=x, y=y) for item, (x, y) in pairs
    ]


def _mounts(
    snapper: Snapper, ground: GroundSettings, mounts: Sequence[Mount], room: float
) -> list[Mount]:
    mounts = checked_mounts(mounts)
    spots = [
        Spot("mount", m.id or "", m[0], m[1], _either(m.height, ground.sensor_height), room)
        for m in mounts
    ]
    pairs = zip(mounts, snapper.places(spots), strict=True)
    return [Mount(*place, mount.id, mount.height) for mount, place in pairs]


def _nodes(
    snapper: Snapper, ground: GroundSettings, nodes: Sequence[ExistingNode], room: float
) -> list[ExistingNode]:
    def height(node: ExistingNode) -> float | None:
        """A relay stands on the ground."""
        return _either(node.height, ground.sensor_height) if node.kind == "sensor" else None

    spots = [Spot("existing node", n.id, n.x, n.y, height(n), room) for n in nodes]
    pairs = zip(nodes, snapper.places(spots), strict=True)
    return [replace(node, x=x, y=y) for node, (x, y) in pairs]


def _cameras(snapper: Snapper, ground: GroundSettings, tours: Tours) -> Tours:
    sensors = [camera.sensor for camera in tours.cameras]
    spots = [
        Spot("camera", s.id, s.x, s.y, _either(s.height, ground.sensor_height)) for s in sensors
    ]
    pairs = zip(tours.cameras, snapper.places(spots), strict=True)
    return tours._replace(
        cameras=[own._replace(sensor=replace(own.sensor, x=x, y=y)) for own, (x, y) in pairs]
    )
