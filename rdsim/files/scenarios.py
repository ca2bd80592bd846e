"""Scenarios: a TOML file or a bare table of objects, with settings that override it."""

import dataclasses
import os
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast, get_type_hints

from rdsim.files.crs import checked_crs
from rdsim.files.demands import class_demands, column_or_demand, demand_from
from rdsim.files.documents import Document, read_toml
from rdsim.files.objects import read_objects
from rdsim.files.schema import hints_of, record, validate
from rdsim.files.site import SITE_FILES, read_site
from rdsim.files.text import StrPath
from rdsim.model.errors import InputError, located, suggestion
from rdsim.model.fields import generate
from rdsim.model.hardware import Hardware
from rdsim.model.objects import Object, checked_objects
from rdsim.model.problem import Problem
from rdsim.model.scenario import Scenario

T = TypeVar("T")

_SOURCES = ("file", "generate", "list")
_TABLE_KEYS = {
    **dict.fromkeys(("x", "y", "id", "class"), str | int),
    "demand": str | int | float,
    "demands": dict[str, str | float],
}
# The fields of Scenario that are dataclasses are sections; any other is a key at the top.
_PARTS = {name: hint for name, hint in hints_of(Scenario).items() if name != "problem"}
_OPTIONS = {name: hint for name, hint in _PARTS.items() if dataclasses.is_dataclass(hint)}
_SECTIONS = {
    "hardware": hints_of(Hardware),
    "objects": _TABLE_KEYS | {"crs": str},
    "site": {"sink": hints_of(Problem)["sink"], **dict.fromkeys(SITE_FILES, str)},
    **{name: hints_of(kind) for name, kind in _OPTIONS.items()},
}
# These are written under [planning], but bind any planner, so they belong to the problem.
_PROMISES = ("aim_margin", "position_margin", "two_routes")
_SECTIONS["planning"] |= {name: hints_of(Problem)[name] for name in _PROMISES}


def read_scenario(path: StrPath, **overrides: Any) -> Scenario:
    """The scenario in a `.toml` file, or the default one for a table of objects.

    An override is any key of a section, such as `range`, `demand` or `sink` (`class_` for
    `class`). It applies to every section that has the key. None means that it is not given.
    `mounts`, `obstacles` and `existing` are paths from the current folder, or values as in
    `Problem`; `existing` may also be a plan.
    """
    given = _by_section(overrides)
    source = os.fspath(path)
    document: Document = {}
    if is_toml := Path(path).suffix.lower() == ".toml":
        document = read_toml(path)
        with located(source):
            document = validate(_shape(), document)

    def section(name: str, build: Callable[..., T]) -> T:
        return _build(build, document.get(name, {}), given[name], f"{source}: {name}")

    def apart(name: str, *keys: str) -> tuple[Document, Document]:
        """Take these keys out of a section: as written, and as given."""
        return _taken(document.get(name, {}), keys), _taken(given[name], keys)

    promises = apart("planning", *_PROMISES)
    crs = _build(checked_crs, *apart("objects", "crs"), f"{source}: objects")
    hardware = section("hardware", Hardware)
    parts = {name: document[name] for name in _PARTS if name in document}
    parts |= {name: section(name, cast(Any, kind)) for name, kind in _OPTIONS.items()}
    if is_toml:
        objects = _objects(source, document.get("objects", {}), given["objects"])
    else:
        objects = _read_table(path, given["objects"])
    problem = _build(partial(Problem, objects, hardware), *promises, f"{source}: planning")
    table = document.get("objects", {}) | given["objects"]
    site = _site(source, document.get("site", {}), given["site"])
    if site:
        values = read_site(site, crs, (table.get("x"), table.get("y")))
        problem = dataclasses.replace(problem, **values)
    return Scenario(problem, **parts)


def _taken(section: Document, keys: Iterable[str]) -> Document:
    return {key: section.pop(key) for key in keys if key in section}


def _site(source: str, written: Document, given: Document) -> Document:
    """The settings of the site, with every path from the current folder."""
    paths = {
        key: _beside(source, f"site.{key}", written[key])
        for key in SITE_FILES
        if key in written and key not in given
    }
    return written | paths | given


def _beside(source: str, key: str, name: str) -> Path:
    path = Path(source).parent / name
    if not name or not os.path.exists(path):
        raise InputError(
            f"{source}: {key}: there is no file {str(path) if name else name!r}; "
            "give its path from the scenario's folder"
        )
    return path


def _shape() -> Any:
    field = {key: hint for key, hint in get_type_hints(generate).items() if key != "return"}
    listed = record(hints_of(Object) | {"demand": str | float}, required=("id", "x", "y"))
    sources = {
        "file": str,
        "generate": record(field, required=["placement"]),
        "list": cast(Any, list)[listed],
    }
    sections = _SECTIONS | {"objects": sources | _SECTIONS["objects"]}
    others = {name: hint for name, hint in _PARTS.items() if name not in _OPTIONS}
    return record({name: record(keys) for name, keys in sections.items()} | others)


def _by_section(overrides: dict[str, Any]) -> dict[str, Document]:
    known = {key: None for keys in _SECTIONS.values() for key in keys}
    given = {name.removesuffix("_"): value for name, value in overrides.items()}
    for name in given:
        if name not in known:
            raise InputError(f"unknown setting {name!r}; {suggestion(name, known)}")
    return {
        section: {key: given[key] for key in keys if given.get(key) is not None}
        for section, keys in _SECTIONS.items()
    }


def _build(build: Callable[..., T], written: Document, given: Document, place: str) -> T:
    """Build from the file's values and the overrides, which are only valid or not together.

    The file is blamed only for an error that it also causes without the overrides.
    """
    try:
        return build(**written | given)
    except InputError as error:
        message = str(error)
    for values in (written, {key: written[key] for key in written if key not in given}):
        try:
            build(**values)
        except InputError as error:
            if str(error) == message:
                raise InputError(f"{place}: {message}") from None
    raise InputError(message)


def _objects(source: str, written: Document, given: Document) -> tuple[Object, ...]:
    place = f"{source}: objects"
    chosen = [key for key in _SOURCES if key in written]
    if len(chosen) != 1:
        found = f"has {' and '.join(chosen)}" if chosen else "names no objects"
        raise InputError(f"{source}: [objects] {found}; give one of file, generate and list")
    kind = chosen[0]
    own = {key: value for key, value in written.items() if key != kind and key not in given}
    if kind == "file":
        with located(place):
            column_or_demand(own.get("demand"))
            class_demands(own.get("demands"))
        return _read_table(_beside(source, "objects.file", written["file"]), own | given)
    for key in own | given:
        if (kind, key) != ("list", "demand"):
            name = f"{place}.{key}" if key in own else f"--{key}"
            raise InputError(f"{name} needs a file of objects, not `{kind}`; leave it out")
    if kind == "generate":
        with located(f"{place}.generate"):
            return generate(**written["generate"])
    default = demand_from(given["demand"]) if given else None
    if own:
        with located(place):
            default = demand_from(own["demand"])
    return _listed(written["list"], default, f"{place}.list")


def _listed(items: list[Document], default: float | None, place: str) -> tuple[Object, ...]:
    objects = []
    for index, item in enumerate(items):
        with located(f"{place}[{index}] (id {item['id']!r})"):
            demand = item.get("demand", default)
            if demand is None:
                raise InputError("the object has no demand; add one, or give --demand")
            values: Document = {**item, "demand": demand_from(demand)}
            objects.append(Object(**values))
    with located(place):
        return checked_objects(objects)


def _read_table(path: StrPath, keys: Document) -> tuple[Object, ...]:
    arguments = {"class_" if key == "class" else key: value for key, value in keys.items()}
    return read_objects(path, **arguments)
