"""What a problem takes over from an installation, and what the user must know of the rest."""

import csv
import shlex
from collections.abc import Container, Mapping, Sequence
from dataclasses import asdict, replace
from math import inf
from operator import gt
from statistics import mode
from typing import Any, NamedTuple

from rdsim.files.documents.plans import (
    mount_caveats,
    off_their_mounts,
    on_one_mount_apart,
)
from rdsim.files.documents.syntax import Document
from rdsim.files.io.remarks import Caveat
from rdsim.files.problem.installation import Installation
from rdsim.files.tours.cameras import FIXED, Camera
from rdsim.files.tours.fleet import is_sound, modelled
from rdsim.model.errors import InputError, joined_with, listing, suggestion
from rdsim.model.ground import has_heights
from rdsim.model.hardware import (
    LENS_KEYS,
    NETWORK_KEYS,
    Hardware,
    changed,
    differences,
    narrowest_of,
    tilts_of,
)
from rdsim.model.mounts import Mount
from rdsim.model.nodes import ExistingNode
from rdsim.model.plan import Plan, Planning, hardware_of
from rdsim.model.problem import Problem, must_be_independent
from rdsim.model.terrain import tiles_of

# A camera with one of these, in its cells or its model, is known to turn.
_OF_A_MOTOR = {"pan_range", "speed", "turning", "settle", "sees_while_turning", "max_stops"}
# A flag's value for one of these may rule out a camera's own cell for another.
_CLASHING = ("min_range", "settle", "sees_while_turning", "min_dwell", "max_dwell", "min_angle")


class Removal(NamedTuple):
    """The setting `without` as it was given, and what messages call it."""

    ids: str | Sequence[str] = ()
    name: str = "--without"

    def applied(self, nodes: Sequence[ExistingNode]) -> tuple[ExistingNode, ...]:
        known = dict.fromkeys(node.id for node in nodes)
        gone = self.ids
        if isinstance(gone, str):
            rows = (
                [[gone]] if gone in known else csv.reader(gone.splitlines(), skipinitialspace=True)
            )
            gone = [name.strip() for row in rows for name in row if name.strip()]
        for name in (name for name in gone if name not in known):
            raise InputError(
                f"{self.name}: there is no existing node {name[:60]!r}; {suggestion(name, known)}"
            )
        unwanted = set(gone)
        return tuple(node for node in nodes if node.id not in unwanted)


def removal_in(settings: Document, given: Document, source: str) -> Removal:
    """What is not `given` is written in the file `source`."""
    if "without" not in settings:
        return Removal()
    ids, typed = settings["without"], "without" in given
    name = "--without" if typed else f"{source}: site.without"
    if "existing" not in settings:
        flag = "--existing" if typed else "site.existing"
        raise InputError(f"{name} needs existing nodes; give them with {flag}, or leave it out")
    if isinstance(ids, str):
        return Removal(ids, name)
    if not hasattr(ids, "__len__") or not all(isinstance(each, str) for each in ids):
        raise InputError(f"{name} is {ids!r}; give ids as text, such as ['s3', 'r7']")
    return Removal(list(ids), name)


def taken_over(
    found: Installation, problem: Problem, mounts: Sequence[Mount], remarks: list[str]
) -> Document:
    """The `existing` and the `existing_models` of the problem."""
    if found.plan:
        nodes, models = found.nodes, _models(found, problem, remarks)
    else:
        nodes, models = _with_own_hardware(found, problem, remarks)
    limited = with_end_stops(nodes, problem.hardware, {**models, **problem.models})
    flaws = {node.id: found.bad_facings[node.id] for node in nodes if node.id in found.bad_facings}
    for name in (name for name in limited if name in flaws and name not in found.faced):
        raise InputError(flaws[name])
    remarks += [f"{flaw}. The sensor needs none, so it was left out" for flaw in flaws.values()][:1]
    if unfaced := [repr(name) for name in limited if name not in found.faced]:
        cure = "export the plan as csv, and " * bool(found.plan)
        remarks.append(
            Caveat(
                f"took the middle of the pan_range as east for {listing(unfaced)}; "
                f"{cure}give its bearing in a column facing"
            )
        )
    if found.hardware and (other := _other_hardware(found.hardware, problem.hardware)):
        if found.plan:
            remarks.append(f"the existing plan's hardware is not taken over: {other}")
        else:
            remarks.append(f"the table's hardware is not taken over for new sensors: {other}")
        remarks += _overrated(found, nodes, problem.hardware, {**models, **problem.models})
    astray = off_their_mounts(
        nodes, {mount.id: (mount[0], mount[1]) for mount in mounts if mount.id}
    )
    # A wrong name would join the sensor to a far mount, and send an installer there.
    nodes = tuple(replace(node, mount=None) if node.id in astray else node for node in nodes)
    if not found.plan:  # which was checked as it was read
        astray |= on_one_mount_apart(nodes)
    remarks += mount_caveats(astray)
    return {"existing": nodes, "existing_models": models}


def _with_own_hardware(
    found: Installation, problem: Problem, remarks: list[str]
) -> tuple[tuple[ExistingNode, ...], Document]:
    """A camera's own cells come first, since the flags describe the new cameras."""
    cameras: list[Camera[ExistingNode]] = [
        found.cameras[node.id]._replace(sensor=node)
        for node in found.nodes
        if node.kind == "sensor"
    ]
    remarks += _on_the_network(cameras, problem.hardware)
    cameras = _held_still(_of_known_models(cameras, problem, remarks), problem, remarks)
    cameras = [camera._replace(settings=_own_settings(camera, problem)) for camera in cameras]
    sensors, models = modelled(cameras, problem.hardware, problem.models, remarks)
    kept = {sensor.id: sensor for sensor in sensors}
    nodes = tuple(kept.get(n.id, n) for n in found.nodes if n.id in kept or n.kind != "sensor")
    return nodes, {name: own for name, own in models.items() if name not in problem.models}


def _on_the_network(cameras: Sequence[Camera[ExistingNode]], hardware: Hardware) -> list[str]:
    return [
        Caveat(
            f"left out the cells of {key}, which is the same for the whole network; to use theirs, "
            f"give {_flag(key, min(cells))}"
        )
        for key in NETWORK_KEYS
        if (cells := {c.settings[key] for c in cameras if key in c.settings})
        - {getattr(hardware, key)}
    ]


def _of_known_models(
    cameras: Sequence[Camera[ExistingNode]], problem: Problem, remarks: list[str]
) -> list[Camera[ExistingNode]]:
    """A column `model` often holds the makers' names, which say nothing unless the row does."""
    unknown = {
        c.sensor.id: repr(c.sensor.model[:60])
        for c in cameras
        if c.sensor.model and c.sensor.model not in problem.models and "range" not in c.settings
    }
    if names := dict.fromkeys(unknown.values()):
        cure = "describe each with --models FILE, or under [models] in a scenario"
        if problem.models:
            cure = f"correct the name to one of {listing(problem.models, 12)}, or {cure}"
        remarks.append(
            Caveat(
                f"nothing describes the model{'s' * (len(names) > 1)} {listing(names)}, so those "
                f"sensors were given the plain hardware; {cure}"
            )
        )
    return [
        c._replace(sensor=replace(c.sensor, model=None)) if c.sensor.id in unknown else c
        for c in cameras
    ]


def _held_still(
    cameras: Sequence[Camera[ExistingNode]], problem: Problem, remarks: list[str]
) -> list[Camera[ExistingNode]]:
    """With end stops that keep the planner from turning those that are fixed, or may be."""
    kept, guessed, lost = [], [], []
    for camera in cameras:
        own = {**problem.models.get(camera.sensor.model or "", {}), **camera.settings}
        fixed = camera.turns is False
        if camera.turns is None and camera.has_facing and not camera.sensor.stops:
            fixed = own.get("max_stops") == 1 and own.get("pan_range") is None
            if camera.has_direction and _OF_A_MOTOR.isdisjoint(own):
                fixed = True
                guessed.append(repr(camera.sensor.id))
        if fixed and not camera.has_facing:
            lost.append(repr(camera.sensor.id))
        else:
            still = FIXED | {"max_stops": len(camera.sensor.stops) or 1}
            if own.get("pixels", problem.hardware.pixels):
                still |= _fixed_lens(camera, own)
            kept.append(camera._replace(settings=camera.settings | still) if fixed else camera)
    if guessed:
        remarks.append(
            Caveat(
                f"took {listing(guessed)} as fixed, having a direction and no sign of a motor; "
                "write fixed or ptz in a column camera_type"
            )
        )
    if lost:
        remarks.append(
            Caveat(
                f"left out {listing(lost)}: nothing says which way a fixed camera looks; give "
                "that in a column bearing"
            )
        )
    return kept


def _fixed_lens(camera: Camera[ExistingNode], own: Container[str]) -> Document:
    """It keeps any tilt that it has, and gets no zoom from the new cameras."""
    stops, fixed = camera.sensor.stops, dict[str, Any]()
    if camera.tilt is not None and "tilt_range" not in own:
        tilts = [stop.tilt for stop in stops] or [camera.tilt]
        fixed["tilt_range"] = min(tilts), max(tilts)
    if "min_angle" not in own and not any(stop.angle for stop in stops):
        fixed["min_angle"] = None
    return fixed


def _own_settings(camera: Camera[ExistingNode], problem: Problem) -> Document:
    """With another value in place of a setting for new cameras that this one cannot have."""
    own = {key: value for key, value in camera.settings.items() if key not in NETWORK_KEYS}
    usual = asdict(problem.hardware) | dict(problem.models.get(camera.sensor.model or "", {}))
    if 360 / own.get("speed", inf) >= problem.hardware.period:  # too slow to go round in a period
        own.setdefault("turning", "shortest")
    defaults = [{key: getattr(Hardware, key)} for key in _CLASHING]
    every = {key: getattr(Hardware, key) for key in _CLASHING}
    no_lens = {key: getattr(Hardware, key) for key in ("pixels", *LENS_KEYS)}
    trials = (more | own for more in ({}, *defaults, every, no_lens, every | no_lens) if own)
    return next((trial for trial in trials if is_sound(usual | trial)), own)


def _overrated(
    found: Installation,
    nodes: Sequence[ExistingNode],
    hardware: Hardware,
    models: Mapping[str, Mapping[str, Any]],
) -> list[str]:
    """A caveat if the job's hardware lets the sensors of an old plan see more than they did."""
    if found.plan:
        had = dict(zip((s.id for s in found.plan.sensors), hardware_of(found.plan), strict=True))
    else:
        had = {k: Hardware(**c.settings) for k, c in found.cameras.items() if is_sound(c.settings)}
    kinds = {
        name: changed(hardware, models.get(name or "", {})) for name in {n.model for n in nodes}
    }

    def sight(own: Hardware) -> tuple[float, ...]:
        (low, high), zoom = tilts_of(own), narrowest_of(own)
        lens = (own.pixels, -own.aspect, -zoom, -low, high) if own.pixels else (inf,) * 5
        return own.reach, own.angle, -own.min_range, own.pan_range or 360, *lens

    better = [
        repr(node.id)
        for node in nodes
        if node.id in had and any(map(gt, sight(kinds[node.model]), sight(had[node.id])))
    ]
    if not better:
        return []
    return [
        Caveat(
            f"this job's hardware lets {listing(better)} see more than in the old plan; if only "
            "the new cameras have it, describe those with --models"
        )
    ]


def settings_not_kept(plan: Plan, problem: Problem, settings: Container[str]) -> list[str]:
    """What an existing plan was made with, and this job lacks. `settings` are those of its site."""
    had, lost = plan.planning or Planning(), {}
    if any(sensor.mount for sensor in plan.sensors) and "mounts" not in settings:
        lost["mounts"] = "--mounts FILE"
    for name, noun in (("aim_margin", "an aim margin"), ("position_margin", "a position margin")):
        if (margin := getattr(had, name)) and not getattr(problem, name):
            lost[noun] = _flag(name, margin)
    if had.redundant and not problem.redundant:
        lost["redundancy"] = "--redundant"
    if had.two_routes and not problem.two_routes:
        lost["two routes"] = "--two-routes"
    # For free-running sensors it follows from the hardware, which has its own notice.
    asked = had.independent and not all(own.free_running for own in hardware_of(plan))
    if asked and not must_be_independent(problem):
        lost["independent tours"] = "--independent"
    if plan.terrain and "terrain" not in settings:
        unit = f" --terrain-unit {plan.terrain.unit}" if plan.terrain.unit else ""
        tiles = (f"--terrain {shlex.quote(tile.file)}" for tile in tiles_of(plan.terrain))
        lost["terrain"] = " ".join(tiles) + unit
    if has_heights(plan):
        lost |= _heights_not_kept(plan, problem, settings)
    if not lost:
        return []
    remark = (
        f"the existing plan was made with {joined_with('and', lost)}, and "
        f"this job is not. To keep that, give {' '.join(lost.values())}"
    )
    # The other settings only ask for more, but flat ground shows what a hill hides.
    flat = Caveat("its plan stood on terrain, but here the ground is taken as flat")
    return [remark, flat] if "terrain" in lost else [remark]


def _heights_not_kept(plan: Plan, problem: Problem, settings: Container[str]) -> dict[str, str]:
    lost = {}
    if not plan.terrain and not any(key in settings for key in ("terrain", "sensor_height")):
        lost["sensors' heights"] = _flag("sensor_height", mode(s.height or 0 for s in plan.sensors))
    bare = {item.id for item in problem.objects if item.height is None}
    had = [item.height for item in plan.objects if item.height and item.id in bare]
    if had and "object_height" not in settings:
        lost["objects' heights"] = _flag("object_height", mode(had))
    return lost


def with_end_stops(
    nodes: Sequence[ExistingNode], hardware: Hardware, models: Mapping[str, Mapping[str, Any]]
) -> list[str]:
    """The ids of the sensors that have a pan_range."""
    return [
        node.id
        for node in nodes
        if node.kind == "sensor"
        and models.get(node.model or "", {}).get("pan_range", hardware.pan_range) is not None
    ]


def _models(found: Installation, problem: Problem, remarks: list[str]) -> Document:
    """Those of the installation that the problem does not define."""
    used, ours, kept = {node.model for node in found.nodes}, problem.hardware, {}
    for name, changes in found.models.items():
        if name in problem.models:
            wanted = changed(ours, problem.models[name])
            had = {key: getattr(ours, key) for key in problem.models[name]} | dict(changes)
            if told := [
                (k, v, getattr(wanted, k)) for k, v in had.items() if v != getattr(wanted, k)
            ]:
                remarks.append(
                    f"the problem's model {name!r} comes before this file's, which has "
                    f"{_contrast(told)}; rename the problem's to keep both"
                )
            continue
        try:
            changed(ours, changes)
            kept[name] = changes
        except InputError as error:
            if name in used:
                other = _other_hardware(found.hardware or ours, ours)
                raise InputError(
                    f"its model {name!r} does not fit the new hardware: {error}"
                    + (f". The file's hardware is not taken over: {other}" if other else "")
                ) from None
    return kept


def _other_hardware(theirs: Hardware, ours: Hardware) -> str | None:
    """How it differs, and the flags that would make ours the same."""
    if theirs.turn_time is None and ours.turn_time is not None:
        theirs = replace(theirs, turn_time=360 / theirs.speed)
    found = differences(theirs, ours)
    if theirs.period == ours.period and {name for name, _, _ in found} <= {"turn_time"}:
        return None
    cures = []
    if flags := [_flag(name, had) for name, had, _ in found if had is not None]:
        cures.append(f"give {' '.join(flags)}")
    if unset := [name for name, had, _ in found if had is None]:
        cures.insert(0, f"leave {', '.join(unset)} unset")
    return f"it has {_contrast(found)}. To keep it, {', and '.join(cures)}"


def _contrast(found: Sequence[tuple[str, object, object]]) -> str:
    def shown(value: object) -> str:
        return "unset" if value is None else str(value).lower()

    return "; ".join(f"{name} {shown(had)}, not {shown(has)}" for name, had, has in found)


def _flag(name: str, value: object) -> str:
    name = name.replace("_", "-")
    if isinstance(value, bool):
        return f"--{name}" if value else f"--no-{name}"
    values = value if isinstance(value, tuple) else [value]
    return f"--{name} {','.join(str(own).removesuffix('.0') for own in values)}"
