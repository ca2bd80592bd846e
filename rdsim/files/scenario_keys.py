"""The keys of a scenario: their sections and types, and which of them only a planner uses."""

import dataclasses
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, cast, get_type_hints

from rdsim.files.documents.models import HARDWARE, MODELS
from rdsim.files.documents.schema import hints_of, record, validate
from rdsim.files.documents.syntax import Document, read_toml
from rdsim.files.problem.ground import GROUND_KEYS
from rdsim.files.problem.sharpness import SHARPNESS_KEYS
from rdsim.files.problem.site import SITE_COLUMNS, SITE_FILES
from rdsim.model.energy import ENERGY_SETTINGS
from rdsim.model.errors import InputError, located, suggestion
from rdsim.model.incidents import DETECTION_KEYS, Detection, RandomIncident
from rdsim.model.objects import Object
from rdsim.model.problem import Problem
from rdsim.model.random_fields import generate
from rdsim.model.scenario import Scenario

FILES = (*SITE_FILES, "tours")
_TABLE_KEYS = {
    **dict.fromkeys(("x", "y", "id", "class", "weight"), str | int),
    "demand": str | int | float,
    "demands": dict[str, str | float],
    "revisit": str | float,
    "spacing": float,
    **dict.fromkeys(SHARPNESS_KEYS, str | float),
}
# These hold for every file of a job, in whichever table of objects they stand.
_OF_ALL_FILES = {"crs": str, "encoding": str, "skip_bad_rows": bool}
# The fields of Scenario that are dataclasses are sections; any other is a key at the top.
PARTS = {
    name: hint
    for name, hint in hints_of(Scenario).items()
    if name not in ("problem", "tours", "incidents")
}
OPTIONS = {name: hint for name, hint in PARTS.items() if dataclasses.is_dataclass(hint)}
_SECTIONS = {
    "hardware": HARDWARE,
    "objects": _TABLE_KEYS | _OF_ALL_FILES,
    "site": {
        "sink": hints_of(Problem)["sink"],
        **dict.fromkeys(FILES, str),
        **dict.fromkeys(SITE_COLUMNS, str | int),
        "without": list[str] | str,
        **GROUND_KEYS,
    },
    **{name: hints_of(kind) for name, kind in OPTIONS.items()},
}
_SECTIONS["simulation"]["duration"] = str | float
READING_KEYS = ("incidents", "date_order")
INCIDENT_KEYS = (*READING_KEYS, *DETECTION_KEYS)
_SECTIONS["simulation"] |= dict.fromkeys(READING_KEYS, str) | hints_of(Detection)
# These are written under [planning], but bind any planner, so they belong to the problem.
PROMISES = ("aim_margin", "position_margin", "two_routes", "budget", "independent", "redundant")
_SECTIONS["planning"] |= {name: hints_of(Problem)[name] for name in PROMISES}
# The keys that only a planner uses, by section.
PLANNERS = {
    "planning": [*_SECTIONS["planning"]],
    "site": ["mounts", "existing", "without", *SITE_COLUMNS],
}


def name_of(path: Any) -> str:
    return os.fspath(path) if isinstance(path, str | os.PathLike) else ""


def is_scenario(path: Any) -> bool:
    return Path(name_of(path)).suffix.lower() == ".toml"


def written_settings(path: Any) -> Document:
    """A scenario's settings as written. Bare objects have none."""
    if not is_scenario(path):
        return {}
    document = read_toml(path)
    with located(name_of(path)):
        several = isinstance(document.get("objects"), list)
        checked: Document = validate(_shape(several), document)
        return checked | {"objects": _gathered(checked["objects"])} if several else checked


def _gathered(tables: Sequence[Document]) -> Document:
    """Several [[objects]] as one section, with the keys that they share."""
    shared: Document = {}
    for number, table in enumerate(tables):
        for key in (key for key in _OF_ALL_FILES if key in table):
            if (value := table.pop(key)) != shared.setdefault(key, value):
                raise InputError(
                    f"objects[{number}].{key} is {value!r}, but an earlier table has "
                    f"{shared[key]!r}; it holds for all files, so give it once"
                )
    return shared | {"tables": tables} if tables else {}


def object_tables(section: Document) -> Sequence[Document]:
    """The one or more tables of the section `objects`."""
    return cast(Sequence[Document], section.get("tables", [section]))


def planners_keys(sections: Document) -> list[str]:
    """`planning.method` and the like."""
    pairs = ((name, key) for name, keys in PLANNERS.items() for key in keys)
    return [f"{name}.{key}" for name, key in pairs if key in sections.get(name, {})]


def refuse_planning(source: str, document: Document, given: dict[str, Document]) -> None:
    # As a flag, the seed is also that of the faults.
    keys = [key.partition(".")[2] for key in planners_keys(given) if key != "planning.seed"]
    flags = [f"--{key.replace('_', '-')}" for key in keys]
    if names := flags or planners_keys(document):
        raise InputError(
            f"{'' if flags else f'{source}: '}with given tours nothing is planned, so there is no "
            f"use for {', '.join(names)}; leave out either that or the tours"
        )


def _shape(several: bool) -> Any:
    """With `several` tables of objects, or with one."""
    field = {key: hint for key, hint in get_type_hints(generate).items() if key != "return"}
    listed = record(hints_of(Object) | {"demand": str | float}, required=("id", "x", "y"))
    sources = {
        "file": str,
        "generate": record(field, required=["placement"]),
        "list": cast(Any, list)[listed],
    }
    sections = _SECTIONS | {"objects": sources | _SECTIONS["objects"] | {"height": float}}
    sections["simulation"] = sections["simulation"] | {"density": str | float}
    sections["planning"] = sections["planning"] | {"catch": float}  # it is a demand too
    others = {name: hint for name, hint in PARTS.items() if name not in OPTIONS}
    return record(
        {name: record(keys) for name, keys in sections.items()}
        | ({"objects": cast(Any, list)[record(sections["objects"])]} if several else {})
        | others
        | {"models": MODELS, "random_incidents": list[RandomIncident]}
    )


def by_section(overrides: dict[str, Any]) -> dict[str, Document]:
    sections = {**_SECTIONS, "models": ["models"], "energy": ENERGY_SETTINGS}
    known = {key: None for keys in sections.values() for key in keys}
    given = {name.removesuffix("_"): value for name, value in overrides.items()}
    for name in given:
        if name == "hardware":
            raise InputError("give the hardware's settings one by one, such as range=20")
        if name not in known:
            raise InputError(f"unknown setting {name!r}; {suggestion(name, known)}")
    return {
        section: {key: given[key] for key in keys if given.get(key) is not None}
        for section, keys in sections.items()
    }
