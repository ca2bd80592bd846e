"""Plans as JSON, and the check that their sensors stand on the mounts that they name."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, replace
from pathlib import Path

from rdsim.files.documents.schema import from_document, to_document
from rdsim.files.documents.syntax import Document, read_stamped, stamped_json, unstamped
from rdsim.files.io.input import StrPath, read_bytes
from rdsim.files.io.output import check_target, write_text
from rdsim.files.io.remarks import Caveat, reading
from rdsim.model import checks
from rdsim.model.errors import counted, located
from rdsim.model.nodes import ExistingNode, Sensor
from rdsim.model.plan import Plan

_FORMAT = "rdsim-plan"
_VERSION = 1
_CURE = "make a plan with `rdsim plan`"


@dataclass(frozen=True)
class _Mount:
    id: str
    x: float
    y: float


@dataclass(frozen=True)
class _Mounts:
    """Where the sensors' mounts were when the file was written, so that an edit shows."""

    mounts: tuple[_Mount, ...] = ()


def read_plan(path: StrPath) -> Plan:
    """Read a plan.

    Args:
        path: A plan's JSON file, of this release or an earlier one.

    Returns:
        The plan.

    Raises:
        InputError: If the file cannot be read, or is not a valid plan.
    """
    document = read_stamped(path, _FORMAT, _VERSION, _CURE)
    with located(os.fspath(path)):
        return _beside(path, document)


def is_plan(path: StrPath) -> bool:
    """Whether a file says that it is a plan. A pipe is not asked, as it cannot be read twice."""
    if not os.path.isfile(path):
        return False
    with located(os.fspath(path)):
        letters = read_bytes(Path(path)).replace(b"\0", b"")  # of UTF-16 too
    return re.search(rb'"format"\s*:\s*"%b"' % _FORMAT.encode(), letters) is not None


def plan_from(document: Document, path: StrPath) -> Plan:
    return _beside(path, unstamped(document, _FORMAT, _VERSION, _CURE))


def _beside(path: StrPath, document: Document) -> Plan:
    """The terrain's path in the file is from the plan's own folder."""
    if "terrain" in document:
        document = document | {"terrain": deepcopy(document["terrain"])}
    for tile in _tiles_in(document):
        tile["file"] = os.path.join(os.path.dirname(os.path.realpath(path)), tile["file"])
    record = from_document(_Mounts, {"mounts": document.get("mounts", [])})
    plan = from_document(Plan, {key: document[key] for key in document if key != "mounts"})
    return _with_doubts(plan, {mount.id: (mount.x, mount.y) for mount in record.mounts}, path)


def _with_doubts(plan: Plan, places: dict[str, tuple[float, float]], path: StrPath) -> Plan:
    """A caveat, and no refusal, for sensors that do not stand on the mounts that they name."""
    names = {place: name for name, place in places.items()}
    doubts = off_their_mounts(plan.sensors, {**places_of_mounts(plan.sensors), **places})
    for sensor in plan.sensors:
        if sensor.mount and sensor.mount not in places and (sensor.x, sensor.y) in names:
            doubts[sensor.id] = renamed_mount(sensor.mount, names[sensor.x, sensor.y])
    with reading(path, "plan") as remarks:
        remarks += mount_caveats(doubts)
    new = [str(text) for text in remarks if not any(text in old for old in plan.caveats)]
    return replace(plan, caveats=[*plan.caveats, *new]) if new else plan


def _tiles_in(document: Document) -> list[Document]:
    """Those that name a file. The schema refuses any others."""
    terrain = document.get("terrain")
    more = terrain.get("more_tiles") if isinstance(terrain, dict) else None
    tiles = [
        own for own in (terrain, *(more if isinstance(more, list) else ())) if isinstance(own, dict)
    ]
    return [tile for tile in tiles if isinstance(tile.get("file"), str) and tile["file"]]


def write_plan(plan: Plan, path: StrPath) -> None:
    """Write a plan as JSON. `read_plan` gives back an equal plan.

    Args:
        plan: The plan.
        path: The file to write.

    Raises:
        InputError: If the file cannot be written. An earlier file then stays whole.
    """
    check_target(path)
    document = to_document(checks.instance("plan", plan, Plan))
    if plan.sink is not None:
        document["sink"] = {"x": plan.sink[0], "y": plan.sink[1]}
    if places := places_of_mounts(plan.sensors):
        document["mounts"] = [{"id": name, "x": x, "y": y} for name, (x, y) in places.items()]
    for tile in _tiles_in(document):
        # On Windows, there is no relative path to another drive.
        with suppress(ValueError):
            relative = os.path.relpath(tile["file"], os.path.dirname(os.path.realpath(path)))
            tile["file"] = Path(relative).as_posix()
    write_text(path, stamped_json(_FORMAT, _VERSION, document))


Places = Mapping[str, tuple[float, float]]

# Metres. An arm, or two surveys of one pole, part a sensor from its mount by less.
_ON_THE_MOUNT = 5.0


def places_of_mounts(sensors: Sequence[Sensor | ExistingNode]) -> Places:
    """By a mount's id, the place of the first sensor that names it."""
    places: dict[str, tuple[float, float]] = {}
    for sensor in sensors:
        if sensor.mount:
            places.setdefault(sensor.mount, (sensor.x, sensor.y))
    return places


def off_their_mounts(sensors: Sequence[Sensor | ExistingNode], places: Places) -> dict[str, str]:
    """By the id of each sensor that is far from the place of its mount, words that say so."""
    gaps = ((s, math.dist((s.x, s.y), places.get(s.mount or "", (s.x, s.y)))) for s in sensors)
    return {
        sensor.id: f"names the mount {sensor.mount!r}, which is {gap:,.0f} m from its coordinates"
        for sensor, gap in gaps
        if gap > _ON_THE_MOUNT
    }


def on_one_mount_apart(sensors: Sequence[Sensor | ExistingNode]) -> dict[str, str]:
    """The same where only the sensors say where a mount is, so that either of two may be wrong."""
    first = {sensor.mount: sensor.id for sensor in reversed(sensors)}
    doubts = off_their_mounts(sensors, places_of_mounts(sensors))
    return {
        sensor.id: f"{doubts[sensor.id]} if {first[sensor.mount]!r} stands on that mount"
        for sensor in sensors
        if sensor.id in doubts
    }


def renamed_mount(name: str, planned: str) -> str:
    return f"names the mount {name!r}, but has the coordinates of {planned!r}"


def mount_caveats(doubts: Mapping[str, str]) -> list[str]:
    if not doubts:
        return []
    (name, doubt), *others = doubts.items()
    more = f", and so it is with {counted(len(others), 'more sensor')}" * bool(others)
    return [
        Caveat(
            f"the mount and the place of sensor {name!r} disagree: it {doubt}{more}. The "
            "coordinates were used; to move a sensor, change those too"
        )
    ]
