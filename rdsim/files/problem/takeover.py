"""What a problem takes over from an installation, and what the user must know of the rest."""

import csv
import shlex
from collections.abc import Container, Mapping, Sequence
from dataclasses import replace
from statistics import mode
from typing import Any, NamedTuple

from rdsim.files.documents.syntax import Document
from rdsim.files.io.remarks import Caveat
from rdsim.files.problem.installation import Installation
from rdsim.model.errors import InputError, joined_with, listing, suggestion
from rdsim.model.ground import has_heights
from rdsim.model.hardware import Hardware, changed, differences
from rdsim.model.nodes import ExistingNode
from rdsim.model.plan import Plan, Planning, hardware_of
from rdsim.model.problem import Problem, must_be_independent
from rdsim.model.terrain import tiles_of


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


def taken_over(found: Installation, problem: Problem, remarks: list[str]) -> Document:
    """The `existing` and the `existing_models` of the problem."""
    nodes, unknown = found.described(problem.models)
    if unknown:
        cure = "describe each with --models FILE, or under [models] in a scenario"
        if problem.models:
            cure = f"correct the name to one of {listing(problem.models, 12)}, or {cure}"
        remarks.append(
            Caveat(
                f"nothing describes the model{'s' * (len(unknown) > 1)} "
                f"{listing(repr(name[:60]) for name in unknown)}, so those sensors were given the "
                f"plain hardware; {cure}"
            )
        )
    models = _models(found, problem, remarks)
    limited = with_end_stops(nodes, problem.hardware, {**models, **problem.models})
    if found.bad_facing:
        if limited:
            raise InputError(found.bad_facing)
        remarks.append(f"{found.bad_facing}. No sensor has a pan_range, so the column was left out")
    if unfaced := [repr(name) for name in limited if name not in found.faced]:
        cure = "export the plan as csv, and " * bool(found.plan)
        remarks.append(
            Caveat(
                f"took the middle of the pan_range as east for {listing(unfaced)}; "
                f"{cure}give its bearing in a column facing"
            )
        )
    if found.hardware and (other := _other_hardware(found.hardware, problem.hardware)):
        whose = "existing plan's" if found.plan else "table's"
        remarks.append(f"the {whose} hardware is not taken over: {other}")
    return {"existing": nodes, "existing_models": models}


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
    return f"--{name} {str(value).removesuffix('.0')}"
